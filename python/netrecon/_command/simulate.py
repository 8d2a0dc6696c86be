"""``netrecon simulate``."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._data.limits import check_shape
from .._results import covariance, prediction
from .._results.outcome import result_of
from .._support.messages import count, number_text, quote
from .._support.spreadsheet import as_spreadsheet_text, write_csv
from .._support.types import Floats
from ..posterior import Posterior
from ..simulation import simulate
from . import output, results, values
from .console import say

Edges = tuple[list[str], NDArray[np.intp], NDArray[np.intp], Floats]

_SIMULATION = output.Product("a simulation")

SUMMARY = "draw data from a known network"
DESCRIPTION = """\
Draw data from a network, and write it with the nodes in columns. The network is
a list of edges (columns source, target, and weight or mean), the results of
`fit` (their MP estimate, or one draw of several layers), or a random one.

examples:
  netrecon simulate --random 50 --truth edges.csv -o data.csv
  netrecon simulate edges.csv --model kinetic_ising --directed -o data.csv
  netrecon simulate results --samples 200 -o data.csv"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True).add_argument
    which("network", nargs="?", type=Path, metavar="NETWORK", help="edges, or results of `fit`")
    which("--random", type=values.number(int, 2), metavar="N", help="a random network of N nodes")
    add = parser.add_argument
    real = values.number(float, -1e300, 1e300)
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the CSV file to write")
    add("--model", help="as for `fit` (default: that of the results, else ising)")
    add("--samples", type=values.number(int, 1), default=1000, metavar="M", help="default: 1000")
    add("--directed", action="store_true", help="edges act from source to target only")
    add("--theta", type=real, help="every node's parameter (default: the model's)")
    add("--zeros", action="store_true", help="give an Ising model its zero state")
    add("--seed", type=values.number(int, 0), default=0, help="fixes the result (default: 0)")
    add = parser.add_argument_group("a random network").add_argument
    add("--degree", type=values.number(float, 0), default=3, help="the mean degree (default: 3)")
    add("--weight", type=real, default=0.25, help="every edge's weight (default: 0.25)")
    add("--truth", type=Path, metavar="FILE", help="write its edges to this CSV file")


def run(arguments: argparse.Namespace) -> None:
    rng = np.random.default_rng(arguments.seed)
    path = arguments.network
    if arguments.truth and path:
        raise ValueError("--truth goes with --random")
    if arguments.truth and arguments.truth.resolve() == arguments.output.resolve():
        raise ValueError(f"{arguments.truth} is named for two outputs, the data and their edges")
    read = output.inputs(arguments)
    output.check([file for file in (arguments.output, arguments.truth) if file], _SIMULATION, read)
    if path and (path.is_dir() or path.suffix == ".netrecon"):
        post = results.load(path)
        names, model = post.names, arguments.model or post.model
        if model == post.model:
            data = _like_the_fitted_data(post, arguments, rng)
        else:
            data = _under_model(post.mp, model, arguments, rng)
    else:
        names, source, target, weight = _listed(arguments) if path else _random(arguments, rng)
        weights = sparse.csr_array((weight, (source, target)), shape=(len(names), len(names)))
        if not arguments.directed:
            weights = weights + sparse.triu(weights, 1).T + sparse.tril(weights, -1).T
        model = arguments.model or ("kinetic_ising" if arguments.directed else "ising")
        data = _under_model(weights, model, arguments, rng)
    header = [as_spreadsheet_text(name) for name in names]
    with output.file_of(arguments.output, _SIMULATION, read) as made:
        write_csv(made, header, (map(number_text, sample) for sample in data.T))
    if arguments.truth:
        rows = zip(source, target, weight.tolist(), strict=True)
        edges = ((header[i], header[j], w) for i, j, w in rows)
        with output.file_of(arguments.truth, _SIMULATION, read) as made:
            write_csv(made, ["source", "target", "weight"], edges)
    size = f"{count(len(names), 'node')} and {count(arguments.samples, 'sample')}"
    say(f"Wrote {size} of model {model} to {arguments.output}")


def _under_model(
    weights: Any, model: str, arguments: argparse.Namespace, rng: np.random.Generator
) -> Floats:
    check_shape(arguments.samples, weights.shape[0])
    return simulate(
        weights, model, arguments.samples, theta=arguments.theta, rng=rng, has_zero=arguments.zeros
    )


def _like_the_fitted_data(
    post: Posterior, arguments: argparse.Namespace, rng: np.random.Generator
) -> Floats:
    check_shape(arguments.samples, len(post.names))
    if len(post.layers) > 1:
        if arguments.zeros or arguments.theta is not None:
            raise ValueError("--theta and --zeros do not go with results of several layers")
        return post.simulate(arguments.samples, rng=rng)
    if arguments.theta is None and not arguments.zeros:
        refit = covariance.simulate(result_of(post).draws, post.mp, arguments.samples, rng)
        if refit is not None:
            return refit
    meta = replace(result_of(post).meta, has_zero=True) if arguments.zeros else result_of(post).meta
    theta = (
        post.theta_mean if arguments.theta is None else np.full(len(post.names), arguments.theta)
    )
    return prediction.simulate(meta, post.mp, theta, arguments.samples, rng)


def _listed(arguments: argparse.Namespace) -> Edges:
    from .._data.pairs import read_edges

    sources, targets, weights = read_edges(arguments.network)
    number: dict[str, int] = {}
    seen = set()
    for pair in zip(sources, targets, strict=True):
        key = pair if arguments.directed else frozenset(pair)
        if key in seen:
            hint = "" if arguments.directed else "; if edges have a direction, use --directed"
            raise ValueError(f"the pair {quote(pair[0])}, {quote(pair[1])} is listed twice{hint}")
        seen.add(key)
        for name in pair:
            number.setdefault(name, len(number))
    source, target = (np.array([number[name] for name in end]) for end in (sources, targets))
    return list(number), source, target, weights


def _random(arguments: argparse.Namespace, rng: np.random.Generator) -> Edges:
    """Distinct pairs, chosen uniformly; a directed edge points either way."""
    nodes = arguments.random
    check_shape(max(arguments.samples, round(arguments.degree)), nodes)
    pairs = nodes * (nodes - 1) // 2
    chosen = rng.choice(pairs, min(pairs, round(nodes * arguments.degree / 2)), replace=False)
    # Pair k is (i, j), with k = j (j - 1) / 2 + i and i < j.
    j = ((1 + np.sqrt(1 + 8 * np.sort(chosen))) // 2).astype(np.intp)
    i = np.sort(chosen) - j * (j - 1) // 2
    flip = arguments.directed & (rng.random(len(i)) < 0.5)
    names = [f"n{k}" for k in range(nodes)]
    return names, np.where(flip, j, i), np.where(flip, i, j), np.full(len(i), arguments.weight)
