"""Gaps are sampled, so they cost precision but bring no bias."""

import numpy as np
import pytest

from netrecon import NetReconState, simulate
from netrecon.models import spec

NODES = 12


def posterior_with_gaps(model, weight, missing):
    """The posterior of a ring, and where the ring's edges are."""
    rng = np.random.default_rng(1)
    directed = spec(model).time_series
    ring = np.roll(np.eye(NODES, dtype=bool), 1, axis=1)
    if not directed:
        ring |= ring.T
    X = simulate(weight * ring, model, 1500, rng=rng)
    X[rng.random(X.shape) < missing] = np.nan
    state = NetReconState(X, model, directed=directed, threads=1, rng=rng)
    posterior = None
    for _ in range(15):
        state.mcmc_sweep(niter=4, missing=1)
        posterior = state.collect_marginal(posterior)
    return posterior, ring


@pytest.mark.parametrize("missing", [0.2, 0.4])
@pytest.mark.parametrize(
    ("model", "weight"),
    [("ising", 0.5), ("kinetic_ising", 0.5), ("gaussian", 0.35), ("var", 0.5), ("potts", 1.0)],
)
def test_weights_do_not_shrink(model, weight, missing):
    posterior, ring = posterior_with_gaps(model, weight, missing)
    # Filling the gaps with zeros or means would take off about the share that is missing.
    assert posterior.mean.toarray()[ring].mean() == pytest.approx(weight, rel=0.1)
    assert (posterior.edge_prob.toarray()[~ring] > 0.5).sum() <= 4


@pytest.mark.parametrize("missing", [0.3, 0.6])
def test_a_gaussian_keeps_its_variance(missing):
    posterior, _ = posterior_with_gaps("gaussian", 0.35, missing)
    assert posterior.theta_mean.mean() == pytest.approx(1, abs=0.07)


def test_copies_impute_apart():
    X = simulate(0.5 * np.eye(4, k=1), "var", 60, rng=1)
    X[:, ::5] = np.nan
    state = NetReconState(X, "var", directed=True, rng=1)
    before, twin = state.entropy(), state.copy()
    twin.mcmc_sweep(niter=5, missing=1)
    state.verify()
    assert state.entropy() == before != twin.entropy()
