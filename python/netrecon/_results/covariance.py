"""Gaussian networks, refitted under the true likelihood.

The pseudo-likelihood finds a network well, but its weights need not be those of any distribution,
and near a common factor their small errors add up. So only a draw's edges are kept. The likeliest
covariance with those edges equals the data's at them and on the diagonal (Dempster's covariance
selection), and is positive definite.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._sampling.record.metadata import Metadata
from .._support.checks import whole
from .._support.types import Floats
from .draws import Draws
from .fitted_data import problem_of
from .prediction import covariates_of

MOST_SAVED_NODES, MOST_SIMULATED_NODES = 500, 4000
_DRAWS, _MOST_SWEEPS, _TOLERANCE = 16, 200, 1e-4


def moments(draws: Draws) -> dict[str, Any] | None:
    """The data's "correlation" and "spread" given the covariates, and their "slopes" on those. None
    if the model is another, if nodes were set from outside, or if the data are not at hand."""
    meta = draws.meta
    if not meta.spec.partial_correlations or meta.layer or len(meta.interventions):
        return None
    if draws.moments is None and (problem := problem_of(draws)):
        draws.moments = _measured(problem.dataset.values, problem.dataset.covariates)
    return draws.moments


def _measured(values: Floats, covariates: Floats | None) -> dict[str, Any]:
    seen = ~np.isnan(values)
    known = values[:0] if covariates is None else covariates
    design = np.vstack([np.ones(values.shape[1]), known - known.mean(axis=1, keepdims=True)])
    rest, slopes = np.zeros(values.shape), np.zeros((len(values), len(known)))
    for node, own in enumerate(seen):
        row = values[node, own] - values[node, own][0]  # A constant becomes exactly zero.
        fit = np.linalg.lstsq(design[:, own].T, row, rcond=None)[0]
        rest[node, own], slopes[node] = row - fit @ design[:, own], fit[1:]
    spread = np.sqrt((rest**2).sum(axis=1) / seen.sum(axis=1))
    rest /= np.where(spread > 0, spread, 1)[:, None]
    together = seen.shape[1] if seen.all() else seen.astype(np.float64) @ seen.T
    # One more sample, of unrelated nodes, keeps the matrix from being singular.
    correlation = rest @ rest.T / (together + 1)
    np.fill_diagonal(correlation, 1)
    if not seen.all():  # Pairs that were seen in different samples may contradict each other.
        sizes, vectors = np.linalg.eigh(correlation)
        correlation = vectors * sizes.clip(max(-sizes[0], 1e-6)) @ vectors.T
        correlation /= np.sqrt(np.outer(correlation.diagonal(), correlation.diagonal()))
    return {"correlation": correlation, "spread": spread, "slopes": slopes}


def refitted(correlation: Floats, edges: csr_array) -> Floats:
    """Each node in turn is regressed on its neighbours, and takes the covariances with all other
    nodes that this implies. Every step keeps the matrix positive definite."""
    fit = correlation.copy()
    neighbours = np.split(edges.indices, edges.indptr[1:-1])
    for _ in range(_MOST_SWEEPS):
        before = fit.copy()
        for node, near in enumerate(neighbours):
            rows = fit[near]
            row = np.linalg.solve(rows[:, near], correlation[node, near]) @ rows
            row[node] = correlation[node, node]
            fit[node] = fit[:, node] = row
        if np.abs(fit - before).max() < _TOLERANCE:
            break
    return fit


def covariance(draws: Draws) -> Floats:
    """The mean over some draws, with what the factors add."""
    meta, known = draws.meta, moments(draws)
    if not meta.spec.partial_correlations or meta.layer:
        raise ValueError(f"a covariance matrix is for model 'gaussian', not {meta.model!r}")
    if len(meta.interventions):
        raise ValueError("samples under interventions have no one covariance: fit those without")
    if known is None:
        raise ValueError("this posterior lacks its data: give the data of the fit as data=")
    networks = draws.networks()
    networks = networks[:: -(-len(networks) // _DRAWS)]
    total: Any = sum(refitted(known["correlation"], meta.weights(own)) for own in networks)
    common = factor_loadings(draws)
    own = total / len(networks) * np.outer(known["spread"], known["spread"])
    return np.asarray(own + common @ common.T)


def factor_loadings(draws: Draws) -> Floats:
    """Nodes x the factors that were set aside, in the data's units."""
    meta = draws.meta
    return meta.factors.reshape(len(meta.names), meta.factors.shape[-1]) * meta.spread[:, None]


def simulate(
    draws: Draws,
    edges: csr_array,
    n_samples: int,
    rng: np.random.Generator,
    covariates: Any = None,
    factors: bool = True,
) -> Floats | None:
    """Nodes x samples, or None if there can be no refit."""
    meta, samples = draws.meta, whole("n_samples", n_samples, 1, 2**62)
    if covariates is not None and not meta.covariate_names:
        raise ValueError("covariates were given, but the fit had none")
    if len(meta.names) > MOST_SIMULATED_NODES or (known := moments(draws)) is None:
        return None
    root = np.linalg.cholesky(refitted(known["correlation"], edges)) * known["spread"][:, None]
    root = np.hstack([root, factor_loadings(draws)]) if factors else root
    noise = root @ rng.standard_normal((root.shape[1], samples))
    return np.asarray(means(meta, known, covariates, samples) + noise)


def means(meta: Metadata, known: dict[str, Any], covariates: Any, samples: int) -> Floats:
    """Of the nodes in each sample. Covariates that are not given stay at their own means."""
    if covariates is None or not meta.covariate_names:
        return meta.centre[:, None]
    causes = covariates_of(meta, covariates, samples) - np.array(meta.covariate_means)[:, None]
    return np.asarray(meta.centre[:, None] + known["slopes"] @ causes)
