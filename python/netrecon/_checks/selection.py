"""Samples that were chosen by their total, as patients are by a cut-off on a score."""

import numpy as np

from .._support.types import Floats
from .finding import Finding
from .view import View


def selected(view: View, total: Floats, variance: float) -> Finding | None:
    """The totals end at a cliff, short of where the columns' own ranges would end them."""
    if view.model.time_series or not 3 <= len(view.values) == view.fitted.sum():
        return None
    complete = view.seen.all(axis=0)
    total, values = total[complete], view.values[:, complete]
    if len(total) < 100 or not np.ptp(total) > 0:
        return None
    steps = np.diff(np.unique(total.round(6)))
    step = float(np.median(steps)) if len(steps) else np.inf
    width = step * np.ceil(0.3 * np.sqrt(min(total.var(), variance)) / step)
    for sign, side in (1, "below"), (-1, "above"):
        least = (sign * total).min()
        room = least - (sign * values).min(axis=1).sum()
        counts = np.bincount(
            ((sign * total - least) / width + 1e-6).astype(int).clip(0, 4), None, 5
        )
        cliff = counts[0] >= max(20, 0.05 * len(total), 0.6 * counts[1:4].max())
        if cliff and room > 1.5 * width and _could_be_less(sign * values, least, width):
            cut = sign * least + np.nansum(view.whole.values[~view.fitted][:, complete.argmax()])
            return Finding(
                f"many samples have a sum near {cut:.4g}, and none {side} it, as if they were "
                "chosen by their total score. Among such samples one high item makes the others "
                "low, so expect false negative edges. Fit the whole sample, or choose by a "
                "measure that is not made of these columns"
            )
    return None


def _could_be_less(values: Floats, least: float, width: float) -> bool:
    """Whether the same columns, each shuffled, often give a total beyond the cliff."""
    shuffled = np.random.default_rng(0).permuted(values, axis=1).sum(axis=0)
    return bool((shuffled < least - 1e-6 * width).mean() > 0.02)
