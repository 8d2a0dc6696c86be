"""Counts that vary more than a Poisson model allows, even given the step before."""

import numpy as np

from .._data.kinds import standard
from .._models.residuals import count_residuals
from .._support.types import Floats
from .finding import Finding, few
from .view import View, some

_NODES = 16
_INPUTS = 12
_MAX_STEPS = 2000
_ALLOWED = 1.4


def overdispersion(view: View) -> Finding | None:
    """Edges widen the counts too, so each of a few nodes is first regressed on its best inputs."""
    wider = view.model.overdispersed
    steps = np.flatnonzero(view.follows)[:_MAX_STEPS]
    if not wider or len(steps) < 2 * _INPUTS:
        return None
    inputs = standard(np.vstack([np.log1p(view.values), view.table.covariates])[:, steps])
    tried = some(view.seen[:, steps + 1].sum(axis=1) >= 2 * _INPUTS, _NODES)
    excess = np.zeros(len(tried))
    for node in np.flatnonzero(tried):
        seen = view.seen[node, steps + 1]
        excess[node] = _dispersion(view.values[node, steps + 1][seen], inputs[:, seen])
    flagged = excess > _ALLOWED + 4 * np.sqrt(2 / len(steps))
    if flagged.sum() < max(2, tried.sum() / 4):
        return None
    return Finding(
        f"the counts vary about {np.median(excess[flagged]):.3g} times as much as model "
        f"{view.model.name!r} allows ({few(view.names(flagged, excess))}), and it will explain "
        f"that by false edges. Use model {wider!r}",
    )


def _dispersion(counts: Floats, inputs: Floats) -> float:
    """Pearson's statistic for each degree of freedom, after a forward Poisson regression."""
    most = min(_INPUTS, len(inputs), len(counts) // 8)
    rest = count_residuals(counts, inputs[:0], inputs, most)
    return float(rest @ rest / (len(counts) - most - 1))
