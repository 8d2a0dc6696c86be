"""Remove each node's own memory, which would make independent nodes look tied."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, option
from ..._support.types import Floats
from ..kinds import blocks
from ..table import Table, noted, positions, take_samples

_MAX_ORDER = 5


def whitened(table: Table) -> Table:
    """The residuals of each node's autoregression, whose order is the same for all nodes.

    A node's filter also spreads a covariate's effect over the steps, so the covariates' earlier
    values become covariates too.
    """
    place = positions(table.series)
    orders = [p for p in range(1, _MAX_ORDER + 1) if (place >= p).sum() >= 10 * p]
    if not orders:
        raise ValueError(
            f"{option('--whiten', 'whiten=')} needs at least 10 samples that follow another in "
            f"their series, and there are {int((place > 0).sum())}"
        )
    # Each order costs a sample at the start of every run, and one more after every missing value.
    some = table.values[:: 1 + len(table.values) // 500].astype(np.float64)
    usable = [np.isfinite(_lagged(some, place, p).sum(axis=1)).sum() for p in orders]
    orders = [p for p, cells in zip(orders, usable, strict=True) if cells >= 0.7 * usable[0]]
    order = _order(_lagged(some, place, orders[-1]), orders)

    place = place - _unsettled(
        _innovations(_lagged(some, place, order)), place[place >= order] - order
    )
    values = np.empty((len(table.values), int((place >= order).sum())))
    for block in blocks(np.broadcast_to(0, (len(values), len(place) * (order + 1)))):
        values[block] = _innovations(_lagged(table.values[block].astype(np.float64), place, order))
    lags = _lagged(table.covariates, place, order)
    kept = take_samples(table, place >= order)
    note = f"removed each node's own memory of {count(order, 'step')}, which cost " + count(
        len(place) - values.shape[1], "sample"
    )
    return _with_lags(noted(kept, note, values=values), lags)


def _lagged(rows: Floats, place: NDArray[np.intp], order: int) -> Floats:
    """Rows x lags (0 to `order`) x the samples that have so many before them."""
    samples = np.flatnonzero(place >= order)
    return np.stack([rows[:, samples - lag] for lag in range(order + 1)], axis=1)


def _innovations(lagged: Floats) -> Floats:
    """What least squares on the later lags leaves of lag 0. It is missing where any lag is."""
    present = ~np.isnan(lagged).any(axis=1, keepdims=True)
    lagged = np.where(present, lagged - np.fmax.reduce(lagged, axis=2, keepdims=True), 0)
    lagged -= (
        present * lagged.sum(axis=2, keepdims=True) / present.sum(axis=2, keepdims=True).clip(1)
    )
    now, past = lagged[:, :1], lagged[:, 1:]
    grams, moments = past @ past.swapaxes(1, 2), now @ past.swapaxes(1, 2)
    rest = now - moments @ np.linalg.pinv(grams, 1e-12, hermitian=True) @ past
    return np.where(present, rest, np.nan)[:, 0]


def _unsettled(rest: Floats, place: NDArray[np.intp]) -> int:
    """How many first steps of the series are much louder than the later ones.

    A filter, such as a moving average, starts from few values and needs time to settle. The cut is
    where the likelihood ratio of a variance of 4 to one of 1 peaks, if that is beyond chance.
    """
    late = rest[:, place > np.median(place)]
    scales = np.nansum(late**2, axis=1) / (~np.isnan(late)).sum(axis=1).clip(1)
    squares = rest[scales > 0] ** 2 / scales[scales > 0, None]
    evidence = np.bincount(place, np.nansum(3 / 8 * squares.clip(0, 25) - np.log(2), axis=0))
    totals = np.cumsum(evidence)[: 1 + int(np.median(place)) // 2]
    return int(totals.argmax()) + 1 if totals.max() > 15 else 0


def _order(lagged: Floats, orders: list[int]) -> int:
    """The order that BIC finds enough for nine nodes in ten, all judged on the same samples."""
    lagged = np.where(np.isnan(lagged).any(axis=1, keepdims=True), np.nan, lagged)
    samples = (~np.isnan(lagged[:, 0])).sum(axis=1)
    squares = [np.nansum(_innovations(lagged[:, : p + 1]) ** 2, axis=1) for p in orders]
    scores = samples * np.log(np.array(squares) + 1e-300) + np.outer(orders, np.log(samples + 1))
    return orders[int(np.quantile(scores.argmin(axis=0), 0.9, method="lower"))]


def _with_lags(table: Table, lags: Floats) -> Table:
    """Add the covariates' earlier values, but none that the others imply, as a sine's do."""
    rows, names = [np.ones(lags.shape[2]), *table.covariates], [*table.covariate_names]
    for lag in range(1, lags.shape[1]):
        for name, row in zip(table.covariate_names, lags[:, lag], strict=True):
            known = np.array(rows).T
            rest = row - known @ np.linalg.lstsq(known, row, rcond=None)[0]
            if rest.std() > 0.05 * row.std() > 0:
                rows.append(row)
                names.append(f"{name}[-{lag}]")
    if not (added := len(names) - len(table.covariate_names)):
        return table
    table = replace(table, covariates=np.array(rows[1:]), covariate_names=tuple(names))
    return noted(table, f"added {count(added, 'covariate')} for the covariates' earlier values")
