"""Whether chains have converged, or are still drifting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._support.types import Floats
from . import mixing
from .errors import CERTAIN_WITHIN, Sampled, mean_errors
from .history import History, spaced
from .network import Keys

if TYPE_CHECKING:
    import pandas as pd

RHAT_GOAL = 1.05
ERROR_GOAL = 0.02
FEWEST_DRAWS = 32

_WATCHED = {
    "edge_weights": "the uncertain edges' weights",
    "sure_weights": "the sure edges' weights",
    "node_parameters": "the node parameters",
}
_HIGH_QUANTILE = 0.95
_MOST_SERIES = 128
# Among many quantities, chance alone takes some past the goal, but none as far as this. An
# uncertain edge can get there, by a few spells in one chain; its probability has its own goal.
_STUCK = 1.25
_GROUP_ERROR = 0.05
_ROUNDING = 1e-10


def is_drifting(histories: Sequence[History]) -> bool:
    """Whether a trace moved from its first quarter to its last half by far more than it varies.

    Chains in equilibrium move too, in a stretch of a few autocorrelation times, but not all the
    same way. So shifts that cancel count for less. A small drift is left to be outweighed.
    """
    for name in "log_likelihood", "edges":
        trace = np.array([history.trace(name) for history in histories])
        early, late = trace[:, : trace.shape[1] // 4], trace[:, trace.shape[1] // 2 :]
        shifts = early.mean(axis=1) - late.mean(axis=1)
        shift = max(shifts.mean() ** 2 / 3, np.mean(shifts**2) / 8)
        # A count can stand still for a whole half, yet a shift of under half an edge is no drift.
        variance = max(late.var(axis=1).mean(), 0 if name == "log_likelihood" else 0.5**2 / 3)
        if not _is_constant(trace) and shift > variance:
            return True
    return False


class Diagnosis:
    """The diagnostics of chains of equal length. Each is computed when it is first needed."""

    def __init__(self, layers: Sequence[Sampled]) -> None:
        self._layers = layers
        self._histories = layers[0].histories  # These have the nodes' parameters and groups.
        self._counted = {f"{layer.meta.noun}s": layer.histories for layer in layers}
        counts = {name: f"the number of {name}" for name in self._counted}
        self._judged = {"log_likelihood": "the log-likelihood"} | counts | _WATCHED
        self._errors = [row for layer in layers for row in mean_errors(layer)]
        self.error = float(np.max([0, *(e for *_, e in self._errors if e is not None)]))

    @cached_property
    def shortfall(self) -> str | None:
        """The first goal that is missed, cheapest first, or None if the chains have converged."""
        if (draws := len(self._histories[0])) < FEWEST_DRAWS:
            return f"it takes {FEWEST_DRAWS} draws a chain to judge, and there are {draws}"
        for _, words, error in self._errors:
            if error is not None and not error < ERROR_GOAL:
                return f"{words} is {error:.3f}, not under {ERROR_GOAL}"
        for name, words in self._judged.items():
            if np.isinf(rhat := self._rhat(name)):
                return f"the chains are stuck at different values of {words}"
            if rhat >= RHAT_GOAL:
                return f"the R-hat of {words} is {rhat:.3f}, not under {RHAT_GOAL}"
        return None

    @cached_property
    def watched(self) -> list[tuple[Keys, Floats]]:
        """For each layer, some uncertain pairs, and their weights as pairs x chains x draws."""
        return [_weights(layer, layer.uncertain(), _MOST_SERIES) for layer in self._layers]

    @cached_property
    def group_error(self) -> float:
        """The standard error, by the chains' spread, of the probability that two nodes are in one
        group: its mean over the pairs for which that is above 0.05. NaN if there is no spread."""
        groups = [history.groups() for history in self._histories]
        if len(groups) < 2 or not groups[0].size:
            return np.nan
        pairs = np.triu_indices(groups[0].shape[1], 1)
        together = np.array([(own[:, pairs[0]] == own[:, pairs[1]]).mean(axis=0) for own in groups])
        together = together[:, together.mean(axis=0) > CERTAIN_WITHIN]
        errors = together.std(axis=0, ddof=1) / np.sqrt(len(groups))
        return float(errors.mean()) if len(errors) else np.nan

    @property
    def groups_differ(self) -> bool:
        return self.group_error >= _GROUP_ERROR

    def table(self) -> pd.DataFrame:
        import pandas as pd

        rows, columns = self.rows(), ["rhat", "ess", "mc_error", "ok"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="quantity"), columns)

    def rows(self) -> dict[str, tuple[float, float, float, bool]]:
        """Each quantity's R-hat, effective sample size and Monte Carlo error, and if they pass."""

        def row(series: Floats, rhat: float) -> tuple[float, float, float, bool]:
            judged = series.shape[2] >= 4 or not len(series)
            return rhat, _ess(series), np.nan, judged and not rhat >= RHAT_GOAL

        rows = {}
        for name in self._judged:
            rows[name] = row(self._series(name), self._rhat(name))
            for kind, _, error in self._errors if name == "edge_weights" else ():
                met = error is None or error < ERROR_GOAL
                rows[kind] = (np.nan, np.nan, np.nan if error is None else error, met)
        rows["groups"] = (np.nan, np.nan, self.group_error, not self.groups_differ)
        for name in self._histories[0].shapes:
            values = np.array([history.statistic(name) for history in self._histories])
            series = spaced(np.moveaxis(values.reshape(*values.shape[:2], -1), 2, 0), _MOST_SERIES)
            label = f"{name} (statistic)" if name in rows else name
            rows[label] = row(series, _quantile(_rhats(series), _HIGH_QUANTILE))
        return rows

    def _rhat(self, name: str) -> float:
        """A high quantile of the row's R-hats, or the worst if that is beyond chance."""
        values = _rhats(self._series(name))
        if name != "edge_weights" and (values > _STUCK).any():
            return float(values.max())
        return _quantile(values, _HIGH_QUANTILE)

    def _series(self, name: str) -> Floats:
        """Quantities x chains x draws."""
        if name == "edge_weights":
            return np.concatenate([weights for _, weights in self.watched])
        if name == "sure_weights":
            return np.concatenate([_sure_weights(layer) for layer in self._layers])
        if name == "node_parameters":
            return np.stack([history.parameters().T for history in self._histories], axis=1)
        if name in self._counted:
            return np.array([[history.trace("edges") for history in self._counted[name]]])
        return np.array([[history.trace(name) for history in self._histories]])


def _weights(layer: Sampled, chosen: Any, most: int) -> tuple[Keys, Floats]:
    """Of the pairs in the mask ``chosen``, up to ``most`` that every chain has watched."""
    keys = layer.pairs.keys[chosen]
    choosiest = max(layer.histories, key=lambda history: history.watch_level)
    keys = spaced(keys[choosiest.watches(keys)], most)
    return keys, np.stack([history.weights(keys) for history in layer.histories], axis=1)


def _sure_weights(layer: Sampled) -> Floats:
    sure = ~layer.uncertain() & (layer.pairs.probability > 0.5)
    return _weights(layer, sure, 2 * _MOST_SERIES)[1]


def _is_constant(series: Floats, axis: Any = None) -> Any:
    size = np.abs(series).max(axis=axis)
    return np.isfinite(size) & (np.ptp(series, axis=axis) <= _ROUNDING * size)


def _rhats(series: Floats) -> Floats:
    """Those of the quantities that change. One that changes in no chain, or is not finite, is
    infinite."""
    if series.shape[1] == 1:  # A lone chain is judged by its quarters.
        half = series.shape[2] // 2
        series = np.concatenate([series[..., :half], series[..., half : 2 * half]], axis=1)
    return _estimates(series, mixing.rhat, np.inf)


def _ess(series: Floats) -> float:
    """A low quantile of the bulk effective sample sizes. Chains that stand still have none."""
    return _quantile(_estimates(series, mixing.ess, np.nan), 1 - _HIGH_QUANTILE)


def _estimates(series: Floats, estimator: Callable[[Floats], Floats], stuck: float) -> Floats:
    if series.shape[2] < 4 or not len(series):
        return np.empty(0)
    with np.errstate(invalid="ignore"):
        series = series[~_is_constant(series, (1, 2))]
        moving = np.isfinite(series).all(axis=(1, 2)) & ~_is_constant(series, 2).all(axis=1)
    values = estimator(series[moving]) if moving.any() else np.empty(0)
    # Splitting a chain of odd length drops its middle draw, which may be the only one that differs.
    return np.append(values[~np.isnan(values)], np.full(np.count_nonzero(~moving), stuck))


def _quantile(values: Floats, share: float) -> float:
    """NaN if there is nothing to judge."""
    values = np.sort(values[~np.isnan(values)])
    return float(values[round(share * (len(values) - 1))]) if len(values) else np.nan
