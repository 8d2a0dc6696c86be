"""Scoring other data under a posterior of several layers, and simulating data from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._data.table import Table, positions, subjects
from .._models.likelihood import core_table
from .._models.stacking import windows
from .._models.stepping import covariance_root, linear_series, stacked_series
from .._sampling.record.metadata import Metadata
from .._sampling.record.network import Network
from .._support.checks import whole
from .._support.types import Floats
from . import prediction
from .draws import Draws, joint_networks
from .held_out import coded_alike, read_alike

_MOST_DRAWS = 64
_SAMPLES_OF_THE_PRIOR = 2  # What the population's mean counts for, in that of a new series.


def log_predictive(
    layers: Sequence[Draws],
    X: Any,
    nodes: str | None,
    levels: Sequence[Any] | None,
    same_time: bool = False,
) -> Floats:
    """As `prediction.log_predictive`, from the population's lagged networks. With `same_time`, a
    value is also given the rest of its sample, if there is such a network."""
    lags, meta = [own for own in layers if own.meta.part == 0], layers[0].meta
    table = read_alike(meta, X, nodes)
    values, draws = coded_alike(meta, table, levels), joint_networks(lags)
    draws = draws[:: -(-len(draws) // _MOST_DRAWS)]
    known = prediction.covariates_of(meta, table, values.shape[1]) if meta.covariate_names else None
    if "own_means" in meta.choices:
        tied = [own for own in layers if own.meta.part == 1 and same_time]
        scores = _linear_scores(meta, draws, table, values, known, *map(_mean_shares, tied))
    else:
        scores = _stacked_scores(meta, draws, table, values, known)
    scores -= np.log(len(draws))
    scores[np.flatnonzero(meta.spread == 0)] = np.nan  # A constant has no density.
    return scores


def _mean_shares(same_time: Draws) -> tuple[Floats, Floats]:
    """Each node's regression on the others' errors, and the variance that this leaves."""
    networks = same_time.networks()
    shares: Any = sum(
        -same_time.meta.weights(n).toarray() * n.theta[:, None] ** 2 for n in networks
    )
    return shares / len(networks), np.mean([n.theta**2 for n in networks], axis=0)


def _linear_scores(
    meta: Metadata,
    draws: list[tuple[Network, ...]],
    table: Table,
    values: Floats,
    known: Any,
    tied: tuple[Floats, Floats] | None = None,
) -> Floats:
    """A series' own mean is that of its samples so far. A missing input counts as that mean, and
    adds its variance."""
    depth = max([len(draws[0]), *meta.deep_lags]) + len(meta.choices["filter"])
    now = np.flatnonzero(positions(table.series) >= depth)
    if not len(now):
        raise ValueError(
            f"there are no samples to predict: the first {depth} of a series are given"
        )
    seen = ~np.isnan(values)
    rest = np.where(seen, values - meta.centre[:, None], 0)
    level = np.zeros(rest.shape)
    if meta.choices["own_means"]:
        level = _so_far(rest, table) / (_so_far(seen, table) + _SAMPLES_OF_THE_PRIOR)
    past = np.vstack(
        [(rest[:, now - k] - level[:, now]) * seen[:, now - k] for k in range(1, depth + 1)]
    )
    doubt = np.vstack([~seen[:, now - k] * meta.spread[:, None] ** 2 for k in range(1, depth + 1)])
    total: Any = -np.inf
    for networks in draws:
        weights, noise, effects = linear_parts(
            meta, [meta.weights(n) for n in networks], networks[0].theta
        )
        flat = weights.reshape(-1, len(noise)).T
        error = (rest - level)[:, now] - flat @ past
        if known is not None:
            error -= effects @ (known[:, now] - np.array(meta.covariate_means)[:, None])
        variance = noise[:, None] ** 2 + flat**2 @ doubt
        if tied:
            shares, left = tied
            error -= shares @ (error * seen[:, now])
            variance += (left - noise**2)[:, None] + shares**2 @ (variance * ~seen[:, now])
        total = np.logaddexp(total, -(error**2 / variance + np.log(2 * np.pi * variance)) / 2)
    scores = np.full(values.shape, np.nan)
    scores[:, now] = np.where(seen[:, now], total, np.nan)
    return scores


def _so_far(rows: Any, table: Table) -> Floats:
    """The sums of each series' earlier samples."""
    sums = np.cumsum(rows, axis=1) - rows
    _, first, who = np.unique(subjects(table), return_index=True, return_inverse=True)
    return np.asarray(sums - sums[:, first[who]], dtype=np.float64)


def linear_parts(
    meta: Metadata, lags: Sequence[Any], theta: Floats
) -> tuple[Floats, Floats, Floats]:
    """The weights of every lag, with the nodes' own past and any filter; theta; the
    coefficients."""
    size, theta = len(meta.names), theta.reshape(len(meta.names), -1)
    weights = np.zeros((max([len(lags), *meta.deep_lags]), size, size))
    weights[: len(lags)] = [own.toarray() for own in lags]
    for k, lag in enumerate(meta.deep_lags, 1):
        weights[lag - 1] += np.diag(theta[:, k])
    if undoing := meta.choices["filter"]:  # The product of two polynomials in the lag.
        smooth = np.isin(range(size), meta.choices["smooth"])[:, None]
        plain = np.concatenate([-np.eye(size)[None], weights])
        weights = np.concatenate([weights, np.zeros((len(undoing), size, size))])
        for k, coefficient in enumerate(undoing):
            weights[k : k + len(plain)] -= coefficient * smooth * plain
    return weights, theta[:, 0], theta[:, meta.own_parameters :]


def _stacked(meta: Metadata, lags: int) -> Metadata:
    centre, spread = np.tile(meta.centre, lags), np.tile(meta.spread, lags)
    return replace(meta, names=meta.names * lags, centre=centre, spread=spread, directed=True)


def _stacked_scores(
    meta: Metadata, draws: list[tuple[Network, ...]], table: Table, values: Floats, known: Any
) -> Floats:
    lags, size = len(draws[0]), len(meta.names)
    kept, series = windows(values, table.series, lags)
    wide = _stacked(meta, lags)
    data = core_table(np.vstack([values[:, kept - k] for k in range(lags)]), series, wide.names)
    model, total = prediction.stand_in(wide), np.array(-np.inf)
    for networks in draws:
        edges = sp.coo_array(sp.vstack([meta.weights(network) for network in networks]))
        fit = edges.row, edges.col, edges.data, np.tile(networks[0].theta, lags)
        terms = model.log_probabilities(
            *data, *fit, True, 0, None if known is None else known[:, kept]
        )
        total = np.logaddexp(total, terms[:size])
    scores = np.full(values.shape, np.nan)
    scores[:, kept[positions(series) > 0]] = total
    return scores


def simulate(
    layers: Sequence[Draws],
    n_samples: int,
    rng: np.random.Generator,
    start: ArrayLike | None,
    covariates: Any,
    draw: tuple[Network, ...] | None = None,
) -> Floats:
    """One series of the population, from this draw or a random one."""
    layers = [own for own in layers if own.meta.part < 2]
    draws = [draw] if draw else joint_networks(layers)
    networks, meta = draws[rng.integers(len(draws))], layers[0].meta
    weights = [own.meta.weights(network) for own, network in zip(layers, networks, strict=True)]
    samples, known = whole("n_samples", n_samples, 1, 2**62), None
    if covariates is not None:
        if not meta.covariate_names:
            raise ValueError("covariates were given, but the fit had none")
        known = prediction.covariates_of(meta, covariates, samples)
    if start is not None and np.shape(start) not in ((), (len(meta.names),)):
        raise ValueError(
            f"start has shape {np.shape(start)}, but there are {len(meta.names)} nodes"
        )
    if "own_means" not in meta.choices:
        return _simulate_stacked(meta, weights, networks[0].theta, samples, rng, start, known)
    ties = weights.pop().toarray() if layers[-1].meta.part else None
    lags, noise, effects = linear_parts(meta, weights, networks[0].theta)
    root = np.diag(noise)
    if ties is not None:  # A pseudo-likelihood's draw need not be positive definite.
        scale = np.outer(networks[-1].theta, networks[-1].theta)
        shift = max(1, 0.01 - np.linalg.eigvalsh(ties * scale)[0])
        root = covariance_root(
            (ties * scale + shift * np.eye(len(noise))) / scale, "the same-time network"
        )
        root *= noise / np.linalg.norm(root, axis=0)
    drive = None if known is None else effects @ (known - np.array(meta.covariate_means)[:, None])
    first = None if start is None else np.asarray(start, dtype=np.float64) - meta.centre
    values = linear_series(lags, root * (meta.spread > 0), samples, rng, first, drive)
    return values + meta.centre[:, None]


def _simulate_stacked(
    meta: Metadata, weights: Any, theta: Floats, samples: int, rng: Any, start: Any, known: Any
) -> Floats:
    wide, thetas = _stacked(meta, len(weights)), np.tile(theta, len(weights))

    def step(network: Any, state: Floats, t: int) -> Floats:
        causes = None if known is None else known[:, t - 1 : t + 1]
        return prediction.simulate(wide, network, thetas, 2, rng, state, 1, causes)[:, 1]

    first = prediction.simulate(meta, weights[0], theta, 1, rng, start)[:, 0]
    return stacked_series(weights, samples, first, step)
