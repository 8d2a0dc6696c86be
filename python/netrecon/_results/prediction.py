"""Scoring other data under a posterior, and simulating data from it."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .. import _core
from .._models.catalogue import spec
from .._models.covariates import design
from .._models.dataset import Dataset
from .._models.likelihood import build_model, core_table
from .._models.simulation import draw_data
from .._sampling.record.about import About
from .._support.checks import whole
from .._support.types import Floats
from .held_out import as_states, as_values, coded_alike, read_alike
from .pooled import Pooled

# For each kind of data that is neither scaled nor in levels: a row that its models accept.
_STAND_IN_ROWS: dict[str, list[float]] = {
    "spins": [-1, 1],
    "bounded": [-0.5, 0.5],
    "binary": [0, 1],
    "sir": [0, 1, 2],
    "counts": [0, 1],
}


def log_predictive(held: Pooled, X: Any, nodes: str | None, levels: Sequence[Any] | None) -> Floats:
    """Nodes x samples: the log of each value's conditional probability, averaged over draws."""
    about, networks = held.about, held.networks()
    table = read_alike(about, X, nodes)
    samples = table.values.shape[1]
    if samples <= (len(table.series) if spec(about.model).time_series else 0):
        raise ValueError("there are no samples to predict; in a time series, the first is given")
    values = coded_alike(about, table, levels)
    model = _stand_in(about)
    data = core_table(values, table.series, about.names)
    more = {"covariates": _design(about, table, samples)} if about.covariate_names else {}
    total: Any = -np.inf
    with np.errstate(invalid="ignore"):
        for seed, network in enumerate(networks):
            terms = model.log_probabilities(*data, *network, about.directed, seed, **more)
            total = np.logaddexp(total, terms)
    scores = np.full(values.shape, np.nan)
    predicted = np.ones(samples, dtype=bool)
    if spec(about.model).time_series:
        predicted[np.cumsum([0, *table.series[:-1]])] = False
    scores[:, predicted] = total - np.log(len(networks))
    scores[np.flatnonzero(about.spread == 0)] = np.nan  # A constant has no density.
    return scores


def simulate(
    about: About,
    weights: csr_array,
    theta: Floats,
    n_samples: int,
    rng: np.random.Generator,
    start: ArrayLike | None = None,
    sweeps: int = 10,
    covariates: Any = None,
) -> Floats:
    """Data like the posterior's own, with their states and their means, from these weights."""
    centred = spec(about.model).centred
    if start is not None and np.shape(start) in ((), (len(about.names),)):
        start = _start(about, start) - (about.centre if centred else 0)
    own, coefficients = np.split(theta.reshape(len(about.names), -1), [about.own_parameters], 1)
    more: dict[str, Any] = _mixed_scales(about)
    if covariates is not None:
        if not about.covariate_names:
            raise ValueError("covariates were given, but the fit had none")
        more["covariates"] = _design(about, covariates, whole("n_samples", n_samples, 1, 2**62))
        more |= {"coefficients": coefficients, "covariate_means": about.covariate_means}
    levels = about.node_levels or about.levels or None
    values = draw_data(
        weights, about.model, n_samples, own, rng, about.has_zero, levels, start, sweeps, **more
    )
    if centred:
        values += about.centre[:, None]
    constant = np.flatnonzero(about.spread == 0)
    values[constant] = about.centre[constant, None]
    return as_values(about, values)


def _start(about: About, start: ArrayLike) -> Floats:
    """Values of the fit's own data are coded as those were. Any others are the model's states."""
    values = np.broadcast_to(np.asarray(start, dtype=np.float64), len(about.names))
    if about.codebook and about.codebook.levels:
        with contextlib.suppress(ValueError):
            return as_states(about, values[:, None])[:, 0]
    return values


def _design(about: About, given: Any, samples: int) -> Floats:
    levels = about.codebook.covariates if about.codebook else {}
    return design(given, about.covariate_names, levels, samples)


def _mixed_scales(about: About) -> dict[str, Any]:
    if not about.node_levels:
        return {}
    spreads = np.where(about.spread == 0, 1, about.spread)
    return {"centres": about.centre.tolist(), "spreads": spreads.tolist()}


def _stand_in(about: About) -> _core.Model:
    """The fit's model, from a few samples that have the same centres and levels as its data."""
    kind, size, sides = spec(about.model).data, len(about.names), np.array([-1.0, 1.0])
    if len(about.centre):
        # Scores are in the data's units, so any spread will do that leaves the values positive.
        spread = np.minimum(about.spread, about.centre / 2) if kind == "positive" else about.spread
        values = about.centre[:, None] + spread[:, None] * sides
        values[np.flatnonzero(about.node_levels)] = 0, 1
    else:
        row = np.array(_STAND_IN_ROWS.get(kind, range(about.levels)), np.float64)
        values = np.tile(row, (size, 1))
    values = np.repeat(values, 2, axis=1)
    swings = np.outer(about.covariate_spreads, np.resize(sides, values.shape[1]))
    data = Dataset(
        about.model,
        values,
        tuple(about.names),
        (values.shape[1],),
        about.has_zero,
        (),
        covariates=np.array(about.covariate_means)[:, None] + swings,
        covariate_names=tuple(about.covariate_names),
        node_levels=tuple(about.node_levels),
    )
    return build_model(data, **_mixed_scales(about))
