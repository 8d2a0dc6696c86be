"""Checks of each sample's total: one that never varies, and one that carries all the counts."""

import numpy as np

from .._data.kinds import blocks, standard
from .._data.table import MAX_RATING_LEVELS
from .._models.residuals import less
from .._support.types import Floats
from .finding import DROP, Finding, few, offer
from .view import View, off_diagonal, some

_MIN_COMPLETE = 15


def totals(view: View) -> tuple[Floats, float]:
    """Each sample's sum over all nodes, and the variance that unrelated nodes would give it."""
    total, variance = np.zeros(view.samples), 0.0
    for rows in blocks(view.whole.values):
        block = np.nan_to_num(view.whole.values[rows].astype(np.float64), copy=False)
        total += block.sum(axis=0)
        variance += block.var(axis=1).sum()
    return total, variance


def constant_total(view: View, total: Floats, variance: float) -> Finding | None:
    if len(view.whole.names) < 3 or view.has("compositional"):
        return None
    # A gap may be a part that was lost, or one too small to record.
    complete = view.seen.all(axis=0)
    if complete.sum() >= _MIN_COMPLETE and total[complete].var() < 0.1 * total.var():
        total = total[complete]
        variance = min(
            variance,
            view.values[:, complete].var(axis=1).sum() * len(view.whole.names) / len(view.values),
        )
    # Shares from which a few columns were left out still nearly fill 1, or 100.
    filled = any(0.7 * top < np.median(total) and total.max() <= 1.01 * top for top in (1, 100))
    shares = filled and np.nanmin(view.values) >= 0 and view.normal.all()
    if not total.var() < (0.25 if shares else 0.04) * variance:
        return None
    level = 0 if abs(total.mean()) < 0.1 * np.sqrt(variance) else total.mean()
    ratios = view.amounts and offer(view, "compositional")
    remedy = (
        f"If they are parts of a whole, use {ratios}"
        if ratios
        else f"Leave one out with {DROP}, or join indicators into one column"
    )
    return Finding(
        f"the columns ({few(view.whole.names)}) sum to about {level:.4g} in every sample, so each "
        f"is fixed by the rest and unrelated ones will be joined. {remedy}",
    )


def unequal_depth(view: View) -> Finding | None:
    """Counts of which nearly all pairs rise together. A sparse network leaves most pairs alone."""
    values = view.values
    if view.model.time_series or len(values) < 4 or np.nanmin(values) < 0:
        return None
    whole = not (values % 1 > 0).any()
    rows = values[some(np.ones(len(values), bool))]
    logs = np.log(rows + rows[rows > 0].min() / 2)
    if not _are_abundances(rows, logs, whole):
        return None
    logs = standard(logs)
    if len(view.table.covariates):
        logs = standard(less(logs, view.table.covariates))
    low, middle, high = np.quantile(off_diagonal(logs @ logs.T) / view.samples, [0.25, 0.5, 0.75])
    # Among few nodes, or values that are no counts, only much the same tie for every pair will do.
    spreads = 1 if len(logs) < 10 or not whole else 0.5 if len(logs) < 20 else 0.25
    if middle < max(0.02 + 4 / np.sqrt(view.samples * len(logs)), spreads * (high - low)):
        return None
    if not (ratios := offer(view, "compositional")):
        return None
    least, most = np.quantile(np.nansum(values, axis=0), [0.05, 0.95])
    return Finding(
        f"the samples differ in depth: the columns ({few(view.table.names)}) rise and fall "
        f"together, the total by a factor of {most / max(least, most / 999):.3g}, so unrelated "
        f"ones will be joined. If only their shares matter, use {ratios}"
    )


def _are_abundances(rows: Floats, logs: Floats, whole: bool) -> bool:
    """A common factor in ratings, marks or measurements of the body is no matter of depth."""
    means, high = np.nanmean(rows, axis=1), np.fmax.reduce(rows, axis=1)
    # Most items of a rating scale reach its top.
    if whole and high.max() < MAX_RATING_LEVELS and np.mean(high == high.max()) > 0.3:
        return False
    if np.mean(means < 0.42 * high) > 0.7:  # They pile up near zero.
        return bool(high.max() >= 4 or not whole)
    depth = np.nan_to_num(logs - np.nanmean(logs, axis=1, keepdims=True)).mean(axis=0)
    return bool(whole and means.max() > 5 * means.min() and depth.std() > 0.15)
