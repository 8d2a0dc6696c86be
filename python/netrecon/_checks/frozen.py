"""A column that describes its series, such as a daily answer among hourly ones."""

import numpy as np

from .finding import COVARIATES, DROP, Finding, few
from .view import View

_FEWEST_STEPS = 20
_STILL = 1e-4  # A mean squared step in standard scores. It is not 0 once a trend is taken off.


def frozen_columns(view: View) -> Finding | None:
    """Its own last value gives it exactly, so its noise falls to nothing and chains stick."""
    if not (view.model.time_series and view.model.centred) or len(view.table.series) < 2:
        return None
    both = view.seen[:, 1:] & view.seen[:, :-1] & view.follows
    steps = both.sum(axis=1)
    change = (np.diff(view.z) ** 2 * both).sum(axis=1) / np.maximum(steps, 1)
    if not (flagged := (steps >= _FEWEST_STEPS) & (change < _STILL)).any():
        return None
    return Finding(
        "some columns change between series but not within them "
        f"({few(view.names(flagged, -change))}), so the chains may not converge. "
        f"Give them to {COVARIATES}, or use {DROP}"
    )
