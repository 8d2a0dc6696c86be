"""A posterior as tables: for pandas, for ArviZ, and as a few lines of text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._exports import optional
from ._messages import printable
from ._record.network import pair_ends
from ._ties import share
from .models import spec

if TYPE_CHECKING:
    import pandas as pd

    from .posterior import Posterior

_SUMMARY_STATISTICS = 8


def tails(level: float) -> tuple[float, float]:
    """The quantiles that bound the central interval of this probability."""
    outside = (1 - share("level", level)) / 2
    return outside, 1 - outside


def edges(post: Posterior, min_probability: float, fdr: float | None, level: float) -> pd.DataFrame:
    import pandas as pd

    marginals = post._held.marginals
    keys, probability, mean = marginals.keys(), marginals.probability(), marginals.mean()
    order = np.flatnonzero(probability >= share("min_probability", min_probability))
    order = order[np.lexsort((keys[order], -np.abs(mean[order]), -probability[order]))]
    if fdr is not None:
        false_edges = np.cumsum(1 - probability[order])
        allowed = share("fdr", fdr) * np.arange(1, len(order) + 1)
        order = order[false_edges <= allowed * (1 + 1e-9)]
    names = pd.Index(post.names)
    source, target = pair_ends(keys[order])
    lower, upper = (marginals.quantile(tail)[order] for tail in tails(level))
    return pd.DataFrame(
        {
            "source": names[source],
            "target": names[target],
            "probability": probability[order],
            "mean": mean[order],
            "std": marginals.deviation()[order],
            "lower": lower,
            "upper": upper,
            "mc_error": post._estimates.error[np.searchsorted(post._estimates.keys, keys[order])],
        }
    )


def nodes(post: Posterior) -> pd.DataFrame:
    import pandas as pd

    size, parameters = len(post.names), post.parameter_names
    columns: dict[str, Any] = {
        "name": post.names,
        "group": post.groups,
        "group_probability": post.group_prob[np.arange(size), post.groups],
    }
    for key, values in ("theta_mean", post.theta_mean), ("theta_std", post.theta_std):
        for k, column in enumerate(values.reshape(size, len(parameters)).T):
            columns[key if len(parameters) == 1 else f"{key}_{k}"] = column
    for axis, key in ((0, "in_degree"), (1, "out_degree")) if post.directed else ((0, "degree"),):
        columns[key] = post.edge_prob.sum(axis=axis)
    return pd.DataFrame(columns)


def statistics(post: Posterior, level: float) -> pd.DataFrame:
    import pandas as pd

    quantiles, labels, rows = tails(level), [], [np.empty((0, 4))]
    for name, values in post.statistic_draws.items():
        shape = values.shape[2:]
        if shape == (len(post.names),):
            elements = post.names
        else:
            elements = [", ".join(map(str, index)) for index in np.ndindex(shape)]
        labels += [(name, element) for element in elements]
        flat = values.reshape(values.shape[0] * values.shape[1], len(elements))
        lower, upper = np.quantile(flat, quantiles, axis=0)
        rows.append(np.column_stack([flat.mean(axis=0), flat.std(axis=0), lower, upper]))
    index = pd.MultiIndex.from_tuples(labels, names=["statistic", "element"])
    return pd.DataFrame(np.concatenate(rows), index, ["mean", "std", "lower", "upper"])


def datatree(post: Posterior) -> Any:
    xarray = optional("xarray", "to_datatree")
    history = post._held.histories[0]
    stride = history.statistics.stride
    variables: dict[str, Any] = {
        name: (("chain", "draw"), trace[:, ::stride]) for name, trace in post.traces.items()
    }
    coords: dict[str, Any] = {"chain": range(post.chains), "draw": range(0, post.draws, stride)}
    for name, values in post.statistic_draws.items():
        label = name.replace("/", "_")  # A slash would be a path in the tree.
        dims = [f"{label}_dim_{axis}" for axis in range(values.ndim - 2)]
        if values.shape[2:] == (len(post.names),):
            dims, coords["node"] = ["node"], post.names
        variables[label] = (("chain", "draw", *dims), values)
    keys, weights = post._diagnosis.watched
    source, target = (np.array(post.names, dtype=object)[end] for end in pair_ends(keys))
    uncertain = xarray.Dataset(
        {"weight": (("chain", "draw", "pair"), np.moveaxis(weights, 0, 2))},
        {
            "chain": range(post.chains),
            "draw": np.arange(weights.shape[2]) * history.watched.stride,
            "pair": range(len(keys)),
            "source": ("pair", source),
            "target": ("pair", target),
        },
    )
    whole = xarray.Dataset(variables, coords, {"inference_library": "netrecon"})
    return xarray.DataTree.from_dict({"posterior": whole, "uncertain_edges": uncertain})


def summary(post: Posterior) -> str:
    probability = post._estimates.probability
    low, high = np.quantile(post.traces["edges"], tails(0.95), method="nearest")
    kind = "directed" if post.directed else "undirected"
    units = " between standardised nodes" if spec(post.model).data == "real" else ""
    shortfall = post._diagnosis.shortfall
    lines = {
        "edges": f"{np.count_nonzero(probability > 0.5):,} with probability above 1/2; "
        f"{low:,.0f} to {high:,.0f} in a draw (95%)",
        "min_weight": f"{post.min_weight:.3g}: an edge is a weight at least this large{units}"
        if post.min_weight
        else "0: an edge is any weight but zero",
        "groups": f"{post.groups.max() + 1:,}",
        "draws": f"{post.draws:,} in "
        + (f"each of {post.chains} chains" if post.chains > 1 else "1 chain"),
        "converged": f"NO: {shortfall}" if shortfall else "yes",
    }
    rows = list(lines.items())
    for name, values in list(post.statistic_draws.items())[:_SUMMARY_STATISTICS]:
        if values.ndim == 2:
            low, high = np.quantile(values, tails(0.95))
            rows.append((printable(name), f"{values.mean():.4g}; {low:.4g} to {high:.4g} (95%)"))
    width = max(len(key) for key, _ in rows)
    head = f"Posterior of {len(post.names):,} nodes, {kind}, model {post.model!r}"
    return "\n".join([head, *(f"  {key:<{width}}  {text}" for key, text in rows)])
