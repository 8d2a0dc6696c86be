"""The check for causes that no one thought of: a quick fit to columns that cannot be related."""

from dataclasses import replace
from typing import Literal

import numpy as np

from .._data.table import clusters, take_nodes, take_samples
from .._models.dataset import prepare
from .._models.grouped import GroupedData
from .._sampling.settings import Settings
from .._support.messages import count, recording_warnings
from .._support.types import Floats
from .finding import COVARIATES, Finding, few
from .order import sorted_by
from .view import View, some

_MAX_NODES = 120
_MAX_CELLS = 70_000
_SEED = 0


def broken_ties(view: View, min_weight: float | Literal["auto"]) -> Finding | None:
    """Whatever a greedy search finds in the copy is the model's fault."""
    model = view.model
    if model.data in ("binary", "sir", "positive") or model.overdispersed:
        return None  # These cannot be reordered, or owe their spread to their edges.
    if len(view.table.covariates):
        return None  # The memory that covariates explain would pass for the model's fault.
    plan = view.dynamics
    if view.lags > 1 or (plan and (plan.own_means or plan.filter or plan.deep_lags())):
        return None  # One lag of one network is no stand-in for these.
    most = min(_MAX_NODES, view.samples // 2, max(24, _MAX_CELLS // view.samples))
    table = take_nodes(view.table, some(np.ones(len(view.values), bool), most))
    samples = min(view.samples, _MAX_CELLS // len(table.names))
    rng = np.random.default_rng(_SEED)
    # A rotation keeps each column's memory and seasons. In a time series the edges give memory too,
    # for which a self-loop can stand in where the model is nearly linear.
    loops = model.time_series and view.amounts and not model.precision
    shuffle = (model.time_series and not loops) or len(sorted_by(view)) > 0
    shuffle = shuffle or clusters(table) is not None  # Their likeness is allowed for.
    offsets = rng.permutation(len(table.names)) * (view.samples // len(table.names))
    rows = [
        _without_gaps(rng.permutation(row) if shuffle else np.roll(row, offset), samples)
        for row, offset in zip(table.values.astype(np.float64), offsets, strict=True)
    ]
    copy = replace(
        take_samples(table, np.arange(view.samples) < samples),
        values=np.array(rows),
        series=(samples,),
    )
    settings = Settings(directed=model.time_series, self_loops=loops, min_weight=min_weight)
    try:
        with recording_warnings(quiet=True):
            data = prepare(copy, model.without_same_time or model.name, directed=model.time_series)
            _, sampler = settings.pose(GroupedData.of(data), _SEED, threads=1)
    except ValueError:
        return None  # If the whole table is at fault, the fit itself will say so.
    sampler.sweep({"beta": np.inf, "niter": 1}, False, None)
    (draw,) = sampler.draws()
    ends = np.array([draw.source, draw.target])[:, draw.source != draw.target]
    edges = ends.shape[1]
    if edges < max(3, len(data.names) / 8):
        return None
    degrees = np.bincount(ends.ravel(), minlength=len(data.names))
    worst = [data.names[i] for i in np.argsort(-degrees, kind="stable") if degrees[i]]
    part = f" among {len(rows)} of the columns" if len(rows) < view.fitted.sum() else ""
    return Finding(
        f"unrelated columns like these give at least {count(edges, 'edge')}{part}: model "
        f"{model.name!r} found that many in a copy with every tie broken ({few(worst)}). Mend "
        f"any other warning, try another model, or give a cycle or a batch to {COVARIATES}",
    )


def _without_gaps(row: Floats, samples: int) -> Floats:
    """Gaps would cost more to sample than the fit does, so a short row is gone through again."""
    return np.resize(row[~np.isnan(row)], samples)
