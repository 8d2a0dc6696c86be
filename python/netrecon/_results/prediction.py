"""Scoring other data under a posterior, and simulating data from it."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .. import _core
from .._data.table import interventions
from .._models.catalogue import spec
from .._models.covariates import design
from .._models.dataset import Dataset
from .._models.likelihood import INTERCEPT, build_model, core_table, with_ones
from .._models.saturation import bent, log_slopes, straightened
from .._models.simulation import draw_data
from .._sampling.record.metadata import Metadata
from .._support.checks import whole
from .._support.types import Floats
from .draws import Draws
from .held_out import as_states, as_values, coded_alike, read_alike

# For each kind of data that is neither scaled nor in levels: a row that its models accept.
_STAND_IN_ROWS: dict[str, list[float]] = {
    "spins": [-1, 1],
    "bounded": [-0.5, 0.5],
    "binary": [0, 1],
    "sir": [0, 1, 2],
    "counts": [0, 1],
}


def log_predictive(held: Draws, X: Any, nodes: str | None, levels: Sequence[Any] | None) -> Floats:
    """Nodes x samples: the log of each value's conditional probability, averaged over draws."""
    meta, networks = held.meta, held.networks()
    table = read_alike(meta, X, nodes)
    samples = table.values.shape[1]
    if samples <= (len(table.series) if spec(meta.model).time_series else 0):
        raise ValueError("there are no samples to predict; in a time series, the first is given")
    values = coded_alike(meta, table, levels)
    model = stand_in(meta)
    data = core_table(bent(values, meta.bend), table.series, meta.names)
    known = covariates_of(meta, table, samples) if meta.covariate_names else None
    more: dict[str, Any] = {"interventions": interventions(table).ravel().tolist()}
    more["covariates"] = with_ones(known, samples) if _has_intercept(meta) else known
    total: Any = -np.inf
    with np.errstate(invalid="ignore"):
        for seed, network in enumerate(networks):
            terms = model.log_probabilities(*data, *network, meta.directed, seed, **more)
            total = np.logaddexp(total, terms)
    scores = np.full(values.shape, np.nan)
    predicted = np.ones(samples, dtype=bool)
    if spec(meta.model).time_series:
        predicted[np.cumsum([0, *table.series[:-1]])] = False
    scores[:, predicted] = total - np.log(len(networks))
    scores += log_slopes(values, meta.bend)
    scores[np.flatnonzero(meta.spread == 0)] = np.nan  # A constant has no density.
    return scores


def simulate(
    meta: Metadata,
    weights: csr_array,
    theta: Floats,
    n_samples: int,
    rng: np.random.Generator,
    start: ArrayLike | None = None,
    sweeps: int = 10,
    covariates: Any = None,
) -> Floats:
    """Data like the posterior's own, with their states and their means, from these weights."""
    states = simulate_states(meta, weights, theta, n_samples, rng, start, sweeps, covariates)
    return as_values(meta, straightened(states, meta.bend))


def _has_intercept(meta: Metadata) -> bool:
    return INTERCEPT in meta.parameter_names[: meta.own_parameters]


def simulate_states(
    meta: Metadata,
    weights: csr_array,
    theta: Floats,
    n_samples: int,
    rng: np.random.Generator,
    start: ArrayLike | None = None,
    sweeps: int = 10,
    covariates: Any = None,
    held: Floats | None = None,
) -> Floats:
    """As the model has them. So is `held`: nodes x samples, with NaN where a node is free."""
    centred = spec(meta.model).centred
    if start is not None and np.shape(start) in ((), (len(meta.names),)):
        start = _start(meta, start) - (meta.centre if centred else 0)
    own, coefficients = np.split(theta.reshape(len(meta.names), -1), [meta.own_parameters], 1)
    more: dict[str, Any] = _mixed_scales(meta)
    if covariates is not None:
        if not meta.covariate_names:
            raise ValueError("covariates were given, but the fit had none")
        more["covariates"] = covariates_of(
            meta, covariates, whole("n_samples", n_samples, 1, 2**62)
        )
        more |= {"coefficients": coefficients, "covariate_means": meta.covariate_means}
    if _has_intercept(meta):
        more["covariates"] = with_ones(
            more.get("covariates"), whole("n_samples", n_samples, 1, 2**62)
        )
        more["coefficients"] = np.hstack([own[:, -1:], more.get("coefficients", own[:, :0])])
        own, more["covariate_means"] = own[:, :-1], [0, *more.get("covariate_means", ())]
    if held is not None:
        more["held"] = held - meta.centre[:, None] if centred else held
    levels = meta.node_levels or meta.levels or None
    values = draw_data(
        weights, meta.model, n_samples, own, rng, meta.has_zero, levels, start, sweeps, **more
    )
    if centred:
        values += meta.centre[:, None]
    constant = np.flatnonzero(meta.spread == 0)
    values[constant] = meta.centre[constant, None]
    return values


def _start(meta: Metadata, start: ArrayLike) -> Floats:
    """Values of the fit's own data are coded as those were. Any others are the model's states."""
    values = np.broadcast_to(np.asarray(start, dtype=np.float64), len(meta.names))
    if meta.codebook and meta.codebook.levels:
        with contextlib.suppress(ValueError):
            return as_states(meta, values[:, None])[:, 0]
    return values


def covariates_of(meta: Metadata, given: Any, samples: int) -> Floats:
    levels = meta.codebook.covariates if meta.codebook else {}
    return design(given, meta.covariate_names, levels, samples)


def _mixed_scales(meta: Metadata) -> dict[str, Any]:
    if not meta.node_levels:
        return {}
    spreads = np.where(meta.spread == 0, 1, meta.spread)
    return {"centres": meta.centre.tolist(), "spreads": spreads.tolist()}


def stand_in(meta: Metadata) -> _core.Model:
    """The fit's model, from a few samples that have the same centres and levels as its data."""
    kind, size, sides = spec(meta.model).data, len(meta.names), np.array([-1.0, 1.0])
    if len(meta.centre):
        # Scores are in the data's units, so any spread will do that leaves the values positive.
        spread = np.minimum(meta.spread, meta.centre / 2) if kind == "positive" else meta.spread
        values = meta.centre[:, None] + spread[:, None] * sides
        values[np.flatnonzero(meta.node_levels)] = 0, 1
    else:
        row = np.array(_STAND_IN_ROWS.get(kind, range(meta.levels)), np.float64)
        values = np.tile(row, (size, 1))
    values = np.repeat(values, 2, axis=1)
    swings = np.outer(meta.covariate_spreads, np.resize(sides, values.shape[1]))
    data = Dataset(
        meta.model,
        values,
        tuple(meta.names),
        (values.shape[1],),
        meta.has_zero,
        (),
        covariates=np.array(meta.covariate_means)[:, None] + swings,
        covariate_names=tuple(meta.covariate_names),
        node_levels=tuple(meta.node_levels),
        interventions=np.zeros((int(_has_intercept(meta)), 2), np.intp),
    )
    return build_model(data, **_mixed_scales(meta))
