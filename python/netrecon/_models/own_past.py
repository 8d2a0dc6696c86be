"""How much of its own past each node of a linear time series needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._data.table import Table, positions
from .._support.types import Floats
from .residuals import less

_DEEPEST, _LONGEST_FILTER, _MOST_STEPS, _KEPT_SHARE = 12, 20, 5000, 0.85
_MOST_NODES, _CLEAR_GAIN = 40, 10  # For the test of a filter; the second is a log-likelihood.


def own_past(
    values: Floats, table: Table, lags: int, least: float, own_weights: bool
) -> list[list[int]]:
    """A node has its own lags up to the last that adds to all the nodes' first `lags`. A smooth
    node's are so alike that they are drawn together, from the second on."""
    place, nodes = positions(table.series), len(values)
    deepest = _affordable(place, lags, min(_DEEPEST, (300 if own_weights else 1500) // nodes))
    now = np.flatnonzero(place >= deepest)
    now = now[:: 1 + len(now) // _MOST_STEPS]
    own_lags: list[list[int]] = [[] for _ in values]
    if deepest < 2 or len(now) < 50:
        return own_lags
    z, seen = standard(values), ~np.isnan(values)
    windows = now - np.arange(deepest + 1)[:, None]
    causes = table.covariates[:, now]
    if jointly := nodes * lags <= min(300, len(now) / 10):
        causes = np.vstack([causes, z[:, windows[1 : lags + 1]].reshape(-1, len(now))])
    deeper = [0, *range(lags + 1, deepest + 1)]
    rests = less(z[:, windows[deeper]].reshape(-1, len(now)), causes).reshape(nodes, -1, len(now))
    for node, rest in enumerate(rests):
        whole = seen[node, windows].all(axis=0)
        if whole.sum() < 50 or not z[node].any():
            continue
        own = z[node, windows[:, whole]]
        given = own[:0] if jointly else less(own[1 : lags + 1], causes[:, whole])
        partial = _partial_correlations(rest[0, whole], np.vstack([given, rest[1:, whole]]))
        needed = np.abs(partial[len(given) :]) > max(3.5 / np.sqrt(whole.sum()), least)
        last = lags + int(np.flatnonzero(np.append(True, needed))[-1])
        own_lags[node] = list(range(2 if _is_smooth(own) else lags + 1, last + 1))
    return own_lags


def _partial_correlations(target: Floats, inputs: Floats) -> Floats:
    """Of the target with each input, given the inputs before that one."""
    rows = np.vstack([inputs, target])
    products = rows @ rows.T
    last = np.linalg.cholesky(products + 1e-10 * (products.max() + 1) * np.eye(len(rows)))[-1]
    return np.asarray(last / np.sqrt(np.cumsum(last[::-1] ** 2)[::-1]))[:-1]


def common_filter(values: Floats, table: Table, lags: int) -> tuple[list[float], list[int]]:
    """The autoregression that undoes a filter, and the nodes that have been through that; or none.

    A filter spreads each effect over all its lags, so the effects are among the signals from before
    it. Smooth dynamics, in contrast, act through the values as they are. So the smooth nodes'
    common autoregression is taken off only if they then foretell the others better.
    """
    place = positions(table.series)
    order = _affordable(place, lags, _LONGEST_FILTER + lags) - lags
    now = np.flatnonzero(place >= order + lags)[:_MOST_STEPS]
    if order < 2 or len(now) < 10 * order:
        return [], []
    z = np.where(np.isnan(values), np.nan, standard(values))
    smooth = [node for node, row in enumerate(z) if _is_smooth(row[now - np.arange(3)[:, None]])]
    chosen = [*smooth, *sorted(set(range(len(z))) - set(smooth))][:_MOST_NODES]
    windows = z[chosen][:, now - np.arange(order + lags + 1)[:, None]]
    windows = windows[..., ~np.isnan(windows).any(axis=(0, 1))]
    steps, some = windows.shape[2], min(len(smooth), _MOST_NODES)
    if not smooth or steps < max(0.6 * len(now), 3 * (order + lags * len(chosen))):
        return [], []
    pooled = np.hstack(list(windows[:some, : order + 1]))
    needed = np.abs(_partial_correlations(pooled[0], pooled[1:])) > 3.5 / np.sqrt(steps)
    order = max(int(np.flatnonzero(np.append(True, needed))[-1]), 1)
    coefficients = np.linalg.lstsq(pooled[1 : order + 1].T, pooled[0])[0]
    raw = windows[:, 1 : lags + 1]
    undone = raw.copy()
    for lag, coefficient in enumerate(coefficients, 1):
        undone[:some] -= coefficient * windows[:some, lag + 1 : lag + lags + 1]

    def log_likelihood(inputs: Floats) -> float:
        total = 0.0
        for own in windows[windows[:, 0].any(axis=1)]:
            design = np.vstack([np.ones(steps), own[1:], *inputs]).T
            rest = own[0] - design @ np.linalg.lstsq(design, own[0], rcond=1e-12)[0]
            total -= steps * np.log(rest.std() + 1e-12)
        return total

    if log_likelihood(undone) < log_likelihood(raw) + _CLEAR_GAIN:
        return [], []
    # Rounded, so that every machine agrees on them.
    return [float(f"{value:.7g}") for value in coefficients], smooth


def filtered(
    values: Floats, series: Sequence[int], coefficients: Sequence[float], nodes: Sequence[int]
) -> Floats:
    """These nodes less that autoregression. The first samples of each run are lost."""
    if not coefficients:
        return values
    rest = np.array(values, dtype=np.float64)
    for lag, coefficient in enumerate(coefficients, 1):
        rest[nodes, lag:] -= coefficient * values[nodes, :-lag]
    rest[:, positions(series) < len(coefficients)] = np.nan
    return rest


def _affordable(place: NDArray[np.intp], lags: int, most: int) -> int:
    """The greatest depth that costs few of the steps: each run loses that many."""
    steps = _KEPT_SHARE * (place >= lags).sum()
    return next((depth for depth in range(most, lags, -1) if (place >= depth).sum() >= steps), lags)


def _is_smooth(window: Floats) -> bool:
    """From the rows of a node's values, and of those one and two steps before."""
    window = window[:3, ~np.isnan(window[:3]).any(axis=0)]
    first, second = _partial_correlations(window[0], window[1:])
    return bool(abs(first) > 0.9 or abs(second) > 0.5)
