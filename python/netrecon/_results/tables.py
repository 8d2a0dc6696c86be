"""A posterior as tables: for pandas and for ArviZ."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._sampling.contrasts import combination
from .._sampling.record.network import pair_ends
from .._support.checks import share
from .._support.extras import optional
from .draws import Draws, joint_networks
from .estimates import Estimates, entries
from .summary import measures, tails

if TYPE_CHECKING:
    import pandas as pd


def edges(
    result: Estimates, min_probability: float, fdr: float | None, level: float
) -> pd.DataFrame:
    import pandas as pd

    order = ranked(result, min_probability, fdr)
    return pd.DataFrame(edge_columns(result, order, level, pd.Index(result.names)))


def ranked(result: Estimates, min_probability: float, fdr: float | None) -> NDArray[np.intp]:
    """Places in the marginals, the most probable first."""
    marginals = result.draws.marginals
    keys, probability, mean = marginals.keys(), marginals.probability(), marginals.mean()
    order = np.flatnonzero(probability >= share("min_probability", min_probability))
    order = order[np.lexsort((keys[order], -np.abs(mean[order]), -probability[order]))]
    if fdr is not None:
        false_edges = np.cumsum(1 - probability[order])
        allowed = share("fdr", fdr) * np.arange(1, len(order) + 1)
        order = order[false_edges <= allowed * (1 + 1e-9)]
    return order


def edge_columns(
    result: Estimates, order: NDArray[np.intp], level: float, names: Any
) -> dict[str, Any]:
    """``names`` is an array or an index of the nodes' names."""
    marginals = result.draws.marginals
    keys, mean = marginals.keys()[order], marginals.mean()[order]
    source, target = pair_ends(keys)
    lower, upper = (marginals.quantile(tail)[order] for tail in tails(level))
    return {
        "source": names[source],
        "target": names[target],
        "probability": marginals.probability()[order],
        "mean": mean,
        "std": marginals.deviation()[order],
        "lower": lower,
        "upper": upper,
        "mc_error": result.probabilities.error[np.searchsorted(result.probabilities.keys, keys)],
    } | measures(result.signed(source, target, mean), result.spec.partial_correlations)


def difference_columns(
    result: Estimates,
    min_probability: float,
    fdr: float | None,
    level: float,
    pair: tuple[int, int] | None = None,
) -> dict[str, Any]:
    """For a layer of differences: those of a `pair` of groups, or else of all."""
    order = ranked(result, min_probability, fdr)
    columns = edge_columns(result, order, level, np.array(result.names, dtype=object))
    del columns["strength"]
    columns["fdr"] = np.cumsum(1 - columns["probability"]) / np.arange(1, len(order) + 1)
    ends = pair_ends(result.draws.marginals.keys()[order])
    shown = {f"in_{label}": k for k, label in enumerate(result.meta.terms)}
    if pair or len(shown) == 2:
        shown = dict(zip(("first", "second"), pair or (0, 1), strict=True))
    columns |= {name: entries(result.term_means[k], *ends) for name, k in shown.items()}
    if result.spec.partial_correlations:
        signed = result.signed_by_term(*ends)
        columns |= {f"{name}_partial_correlation": signed[k] for name, k in shown.items()}
    return columns


def pair_of_groups(result: Estimates, first: int, second: int) -> Estimates:
    """The second group's weights less the first's, from the draws that were kept whole."""
    layers, last = result.of_name[1:], result.of_name[-1]
    factors = [own.meta.loadings[second] - own.meta.loadings[first] for own in layers]
    draws = Draws.empty(
        replace(last.meta, may_be_empty=False, loadings=[0] * len(last.meta.terms)), last.best
    )
    for networks in joint_networks(layers):
        draws.add(combination(networks, factors, len(result.names)))
    pair = Estimates([*result.layers, draws], result.diagnosis, len(result.layers))
    pair.names = result.names
    return pair


def statistics(result: Estimates, level: float) -> pd.DataFrame:
    import pandas as pd

    quantiles, labels, rows = tails(level), [], [np.empty((0, 4))]
    for name, values in result.statistic_draws.items():
        shape = values.shape[2:]
        if shape == (len(result.names),):
            elements = result.names
        else:
            elements = [", ".join(map(str, index)) for index in np.ndindex(shape)]
        labels += [(name, element) for element in elements]
        flat = values.reshape(values.shape[0] * values.shape[1], len(elements))
        lower, upper = np.quantile(flat, quantiles, axis=0)
        rows.append(np.column_stack([flat.mean(axis=0), flat.std(axis=0), lower, upper]))
    index = pd.MultiIndex.from_tuples(labels, names=["statistic", "element"])
    return pd.DataFrame(np.concatenate(rows), index, ["mean", "std", "lower", "upper"])


def datatree(result: Estimates) -> Any:
    xarray = optional("xarray", "to_datatree")
    history = result.draws.histories[0]
    stride = history.statistics.stride
    variables: dict[str, Any] = {
        name: (("chain", "draw"), trace[:, ::stride]) for name, trace in result.traces.items()
    }
    coords: dict[str, Any] = {
        "chain": range(len(result.draws.histories)),
        "draw": range(0, len(history), stride),
    }
    for name, values in result.statistic_draws.items():
        label = name.replace("/", "_")  # A slash would be a path in the tree.
        dims = [f"{label}_dim_{axis}" for axis in range(values.ndim - 2)]
        if values.shape[2:] == (len(result.names),):
            dims, coords["node"] = ["node"], result.names
        variables[label] = (("chain", "draw", *dims), values)
    keys, weights = result.diagnosis.watched[0]
    source, target = (np.array(result.names, dtype=object)[end] for end in pair_ends(keys))
    ends = pair_ends(keys)
    signed = result.signed(*ends, entries(result.mean, *ends))
    sizes = measures(signed, result.spec.partial_correlations)
    uncertain = xarray.Dataset(
        {"weight": (("chain", "draw", "pair"), np.moveaxis(weights, 0, 2))},
        {
            "chain": range(len(result.draws.histories)),
            "draw": np.arange(weights.shape[2]) * history.watched.stride,
            "pair": range(len(keys)),
            "source": ("pair", source),
            "target": ("pair", target),
            **{name: ("pair", column) for name, column in sizes.items()},
        },
    )
    whole = xarray.Dataset(variables, coords, {"inference_library": "netrecon"})
    return xarray.DataTree.from_dict({"posterior": whole, "uncertain_edges": uncertain})
