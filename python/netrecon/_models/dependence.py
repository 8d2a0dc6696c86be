"""How much less the samples say of a pair than as many independent ones would.

The evidence for an edge is a sum of scores, one a sample: one node's residual times the other's
value. If the scores of a cluster are alike, their sum varies more than the likelihood assumes. The
ratio of the two variances is the design effect, and the likelihood's weight is divided by it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._data.table import Table, clusters, runs, subjects
from .._support.messages import option, warn
from .._support.types import Floats
from .residuals import count_residuals, innovations, is_commonest, less
from .spec import ModelSpec

_MOST_NODES, _MOST_CELLS = 40, 2_000_000
_STRETCHES = 10
_BURSTY = 4
_FEWEST_SERIES = 10


def dependence(table: Table, model: ModelSpec, by_series: bool) -> tuple[float, list[str]]:
    """The design effect, and a note on it if there is anything to say. Unless `by_series`, the
    model itself allows for series that differ."""
    if (labels := clusters(table)) is not None:
        if model.same_time and not by_series and _same_parts(labels, subjects(table)):
            return 1, []
        effect, cause = _of_clusters(table, model, labels), "the rows of a cluster are alike"
    elif (effect := _of_bursts(table, model)) > 1:
        cause = "the counts come in long bursts"
        warn(
            f"{cause}, which one step of their own past cannot explain. Bursts that overlap by "
            f"chance would pass for edges, so {effect:,.0f} steps count as one, and only strong "
            "edges can be found. If you know what starts them, give it to "
            + option("--covariates", "covariates=")
        )
    elif by_series and (effect := _of_series(table, model)) > 1:
        cause = "the series differ"
    else:
        return 1, []
    worth = f"{table.values.shape[1]:,} samples count as {table.values.shape[1] / effect:,.0f}"
    return effect, [f"{cause}, so {worth}" if effect > 1 else "the clusters cost no evidence"]


def _same_parts(first: NDArray[np.intp], second: NDArray[np.intp]) -> bool:
    return np.unique([first, second], axis=1).shape[1] == len(set(first)) == len(set(second))


def _of_series(table: Table, model: ModelSpec) -> float:
    """Nobody has said that the series differ, so they must show it beyond chance. Epidemics and
    populations take unlike courses by their own edges, which a linear stand-in cannot follow."""
    size = len(np.unique(subjects(table)))
    if not _FEWEST_SERIES <= size < table.values.shape[1] / 2:
        return 1
    if model.data in ("binary", "sir", "positive"):
        return 1
    effect = _of_clusters(table, model, subjects(table))
    pairs = min(len(table.names), _MOST_NODES) - 1
    return effect if effect > 1.15 + 3 * np.sqrt(2 / (size * pairs)) else 1


def _of_clusters(table: Table, model: ModelSpec, labels: NDArray[np.intp]) -> float:
    values = _some_nodes(table)
    if model.data == "categories":
        values = np.array([is_commonest(row) for row in values])
    seen = ~np.isnan(values)
    z = standard(less(standard(values), table.covariates) * seen)
    if not model.time_series:
        return _ratio(z, z, labels)
    steps = np.flatnonzero(np.diff(runs(table.series)) == 0)
    rest = innovations(z[:, steps + 1], z[:, steps], seen[:, steps + 1])
    return _ratio(rest, z[:, steps], labels[steps + 1])


def _of_bursts(table: Table, model: ModelSpec) -> float:
    """That of long stretches of time, for counts whose own last value cannot explain their bursts.

    The residuals show such bursts. A model that fits so badly has no scores to trust, so the effect
    is that of the counts themselves, by which a burst is about one sample.
    """
    steps = np.flatnonzero(np.diff(runs(table.series)) == 0)[:5000]
    if not (model.data == "counts" and model.self_loops) or len(steps) < 20 * _STRETCHES:
        return 1
    values = _some_nodes(table)
    inputs = standard(np.log1p(values[:, steps]))
    known = standard(table.covariates[:, steps + 1])
    rest = np.zeros(inputs.shape)
    for node, counts in enumerate(values[:, steps + 1]):
        seen = ~np.isnan(counts)
        own = np.vstack([inputs[node], known])[:, seen]
        rest[node, seen] = count_residuals(counts[seen], own, inputs[:, seen], 3)
    stretches = _STRETCHES * np.arange(len(steps)) // len(steps)
    if _ratio(rest, inputs, stretches) < _BURSTY:
        return 1
    return _ratio(inputs, inputs, stretches)


def _some_nodes(table: Table) -> Floats:
    varying = np.fmax.reduce(table.values, axis=1) > np.fmin.reduce(table.values, axis=1)
    most = np.clip(_MOST_CELLS // table.values.shape[1], 8, _MOST_NODES)
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(varying))[:most]
    return np.asarray(table.values[chosen], dtype=np.float64)


def _ratio(residuals: Floats, inputs: Floats, labels: NDArray[Any]) -> float:
    """Pooled over each node's pairs. False edges are among the nodes with the highest.

    It is rounded, so that every machine agrees on it.
    """
    order = np.argsort(labels, kind="stable")
    starts = np.unique(labels[order], return_index=True)[1]
    residuals, inputs = residuals[:, order], inputs[:, order]
    ratios = []
    for node, row in enumerate(residuals):
        scores = np.delete(inputs, node, axis=0) * row
        present = scores != 0
        scores -= (
            present * scores.sum(axis=1, keepdims=True) / present.sum(1, keepdims=True).clip(1)
        )
        if (alone := (scores**2).sum()) > 0:
            ratios.append((np.add.reduceat(scores, starts, axis=1) ** 2).sum() / alone)
    # Centring takes one cluster's worth of the variance, and more if their sizes differ.
    left = 1 - ((np.diff([*starts, len(labels)]) / len(labels)) ** 2).sum()
    if not ratios or left <= 0:
        return 1
    return max(1, float(f"{np.quantile(ratios, 0.75) / left:.3g}"))
