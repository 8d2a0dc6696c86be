"""Every node's expected value while some are held, in each of a posterior's draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._models.saturation import bent, straightened
from .._models.stepping import is_stable
from .._sampling.record.metadata import Metadata
from .._sampling.record.network import Network
from .._support.messages import listing, number_text, quote, suggestion, warn
from .._support.types import Floats
from . import covariance, lagged, prediction
from .draws import Draws, joint_networks
from .held_out import as_states, codings
from .summary import tails

if TYPE_CHECKING:
    import pandas as pd

# For each draw: the nodes' values with the intervention and without it, or None if it is unstable.
Outcomes = Iterator[Floats | None]

_SLOW_DRAWS = 96  # Where each one takes a simulation or a refit.
_FEWEST_STEPS, _MOST_UPDATES = 1000, 400_000


def table(layers: Sequence[Draws], values: Any, level: float) -> pd.DataFrame:
    import pandas as pd

    meta, quantiles = layers[0].meta, tails(level)
    if not meta.spec.interventions and not meta.spec.linear:
        raise ValueError(f"model {meta.model!r} has no lasting state for an intervention to change")
    given = _given(meta, values)
    rng = np.random.default_rng(0)
    if meta.spec.centred:
        found = list(_steady_states(layers, bent(given[:, None], meta.bend)[:, 0], rng))
    else:
        found = list(_simulated(layers[0], given, rng))
    stable = [outcome for outcome in found if outcome is not None]
    _report(meta, len(found) - len(stable), len(found))

    after, before = np.array([straightened(own, meta.bend) for own in stable]).transpose(2, 0, 1)
    columns: dict[str, Any] = {"node": meta.names}
    if meta.spec.data == "categories":
        words = {
            state: word for word, state in (meta.codebook.words if meta.codebook else {}).items()
        }
        levels = codings(meta)[0][0] if codings(meta) else range(meta.levels)
        labels = [words.get(level, number_text(level)) for level in levels]
        columns = {"node": np.repeat(meta.names, len(labels)), "category": labels * len(meta.names)}
    elif meta.spec.centred:
        after[:, ~np.isnan(given)] = given[~np.isnan(given)]
    lower, upper = np.quantile(after, quantiles, axis=0)
    columns |= {"mean": after.mean(axis=0), "lower": lower, "upper": upper}
    result = pd.DataFrame(columns | {"change": (after - before).mean(axis=0)})
    result.attrs = {
        "draws": len(found),
        "unstable": len(found) - len(stable),
        "causal": meta.directed,
    }
    return result


def _given(meta: Metadata, values: Any) -> Floats:
    """A number for each node that is held, and NaN for the others."""
    if not isinstance(values, Mapping) or not values:
        raise TypeError(f"give the nodes to hold and their values as a dict, not {values!r}")
    words = {w.casefold(): x for w, x in (meta.codebook.words if meta.codebook else {}).items()}
    given = np.full(len(meta.names), np.nan)
    for which, value in values.items():
        if isinstance(which, str) and which not in meta.names:
            raise ValueError(f"no node is named {quote(which)}{suggestion(which, meta.names)}")
        node = meta.node(which)
        try:
            given[node] = words.get(value.casefold(), value) if isinstance(value, str) else value
        except (TypeError, ValueError):
            given[node] = np.nan
        if not math.isfinite(given[node]):
            takes = f"a number or one of {listing(words)}" if words else "a finite number"
            raise ValueError(
                f"node {quote(meta.names[node])} must be held at {takes}, not {value!r}"
            )
    return given


def _report(meta: Metadata, unstable: int, draws: int) -> None:
    if unstable == draws:
        raise ValueError(
            f"all {draws} draws are unstable, so the network has no state to settle in"
        )
    if unstable:
        warn(
            f"{unstable} of {draws} draws are unstable, with the intervention or without it. They "
            "have no state to settle in, so the result is that of the others",
            UserWarning,
        )
    if not meta.directed:
        warn(
            "the network is undirected, so this shows association only: what the other nodes are "
            "like where these have such values. Holding them may do less, or nothing",
            UserWarning,
        )


def _some(draws: list[Any]) -> list[Any]:
    return draws[:: -(-len(draws) // _SLOW_DRAWS)]


def _steady_states(layers: Sequence[Draws], given: Floats, rng: np.random.Generator) -> Outcomes:
    """Solve z = W'z + b about the centres, without the equations of the nodes that are held."""
    meta, held = layers[0].meta, ~np.isnan(given)
    shift = np.where(held, given - meta.centre, 0)
    for weights, push in _equations(layers, rng):
        cut = weights * ~held
        if not (_settles(meta, weights) and _settles(meta, cut)):
            yield None
            continue
        sides = (cut, np.where(held, shift, push)), (weights, push)
        states = [np.linalg.solve(np.eye(len(b)) - W.sum(axis=0).T, b) for W, b in sides]
        yield np.transpose(states) * (held | (meta.spread > 0))[:, None] + meta.centre[:, None]


def _settles(meta: Metadata, weights: Floats) -> bool:
    """Without steps in time, nodes relax towards their equations: dz/dt = W'z + b - z."""
    if meta.spec.time_series:
        return is_stable(weights)
    return bool(np.linalg.eigvals(weights[0]).real.max() < 1)


def _equations(
    layers: Sequence[Draws], rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Each draw's W, as lags x sources x targets, and its b. Where the model takes the centres for
    known, b is drawn with their standard errors."""
    meta, size = layers[0].meta, len(layers[0].meta.names)
    samples = meta.sizes.get("samples", math.inf)

    def error(noise: Floats) -> Floats:
        return np.asarray(noise * rng.standard_normal(size) / math.sqrt(samples))

    if meta.layer:
        if "own_means" not in meta.choices:
            raise ValueError(
                "intervene takes several lags only of directed 'var' and 'graphical_var'"
            )
        for networks in joint_networks([own for own in layers if own.meta.part == 0]):
            lags = [meta.weights(network) for network in networks]
            weights, noise, _ = lagged.linear_parts(meta, lags, networks[0].theta)
            yield weights, error(noise)
    elif size <= covariance.MOST_SAVED_NODES and (known := covariance.moments(layers[0])):
        # A refit has no doubt of its weights, so each one is to a new sample of the same size.
        root, unit = (
            np.linalg.cholesky(known["correlation"]),
            np.where(known["spread"] > 0, known["spread"], 1),
        )
        for network in _some(layers[0].networks()):
            fresh = root @ _wishart_root(size, int(samples), rng)
            products = (fresh @ fresh.T + np.eye(size)) / (samples + 1)
            precision = np.linalg.inv(covariance.refitted(products, meta.weights(network)))
            weights = (np.eye(size) - precision / precision.diagonal()) * unit / unit[:, None]
            yield weights[None], (np.eye(size) - weights.T) @ (unit * (root @ error(np.ones(size))))
    else:
        places = [
            k
            for k, name in enumerate(meta.parameter_names[: meta.own_parameters])
            if "intercept" in name
        ]
        for network in layers[0].networks():
            theta = network.theta.reshape(size, -1)
            gain = -(theta[:, 0] ** 2) if meta.spec.precision else np.ones(size)
            push = np.abs(gain) * theta[:, places[0]] if places else error(theta[:, 0])
            yield (meta.weights(network).toarray() * gain)[None], push


def _wishart_root(size: int, samples: int, rng: np.random.Generator) -> Floats:
    """A matrix with the Gram matrix of size x samples white noise, by Bartlett's decomposition."""
    if samples <= size:
        return rng.standard_normal((size, samples))
    lengths = np.sqrt(rng.chisquare(samples - np.arange(size)))
    return np.asarray(np.tril(rng.standard_normal((size, size)), -1) + np.diag(lengths))


def _simulated(draws: Draws, given: Floats, rng: np.random.Generator) -> Outcomes:
    """Long averages. The two runs of a draw share their random numbers."""
    meta = draws.meta
    if meta.layer:
        raise ValueError(f"intervene takes one lag of model {meta.model!r}, not several")
    states = as_states(meta, given[:, None]) if codings(meta) else given[:, None]
    steps = max(_FEWEST_STEPS, min(4 * meta.sizes.get("samples", 0), _MOST_UPDATES // len(given)))
    held, mean = np.broadcast_to(states, (len(given), steps)), _averager(meta)

    def run(network: Network, seed: int, cells: Floats | None) -> Floats:
        fit = meta.weights(network), meta.per_node(network.theta)
        generator = np.random.default_rng(seed)
        values = prediction.simulate_states(meta, *fit, steps, generator, sweeps=1, held=cells)
        return mean(values[:, steps // 10 :])

    for network in _some(draws.networks()):
        seed = int(rng.integers(2**63))
        try:
            yield np.transpose([run(network, seed, held), run(network, seed, None)])
        except ValueError as error:
            if "unstable" not in str(error):
                raise
            yield None


def _averager(meta: Metadata) -> Callable[[Floats], Floats]:
    """From nodes x states to their means in the data's units, or to each category's share."""
    if meta.spec.data == "categories":
        return lambda states: (states[:, None] == np.arange(meta.levels)[:, None]).mean(2).ravel()
    coded = codings(meta) or [([], [])] * len(meta.names)
    return lambda states: np.array(
        [
            (np.interp(row, own, levels) if levels else row).mean()
            for row, (levels, own) in zip(states, coded, strict=True)
        ]
    )
