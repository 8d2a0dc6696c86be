"""Where the first sweep leaves a chain, on dense and on sparse data."""

import numpy as np
import pytest

from netrecon import NetReconState, datasets, simulate


def test_dense_data_ends_with_far_more_edges_than_the_map_estimate():
    state = NetReconState(datasets.senate(), model="ising", rng=1)
    state.mcmc_sweep(beta=np.inf)
    best = state.get_x().nnz
    state.mcmc_sweep()
    assert state.get_x().nnz > 2.5 * best


def test_sparse_data_keeps_no_weak_edges_from_the_trial():
    ring = 0.25 * np.roll(np.eye(200), 1, axis=1)
    data = simulate(ring + ring.T, "kinetic_ising", 300, rng=1)
    for seed in range(5):
        state = NetReconState(data, model="kinetic_ising", rng=seed)
        state.mcmc_sweep()
        assert np.mean(state.get_x().data > 0.2) > 0.9


@pytest.mark.parametrize("samples", [700, 1500, 6000])
def test_strong_edges_bring_no_weak_false_ones_with_them(samples):
    """A slab that had the true edges in its tail would keep as many false ones at its centre."""
    ring = np.roll(np.diag(np.resize([0.3, -0.3, -0.3], 30)), 1, axis=1)
    data = simulate(ring + ring.T, "gaussian", samples, rng=1)
    for seed in range(3):
        state = NetReconState(data, "gaussian", prior="smooth", threads=1, rng=seed)
        state.mcmc_sweep(niter=20)
        assert 30 <= state.get_x().nnz / 2 <= 34


def random_network(groups, rng):
    """Of 300 nodes and a mean degree of 5, with every edge inside a group."""
    label = np.arange(300) % groups
    W = np.triu(rng.random((300, 300)) < groups / 60, 1) & (label[:, None] == label)
    return 0.2 * (W + W.T)


@pytest.mark.parametrize("groups", [1, 4])
def test_the_warm_up_keeps_real_groups_and_invents_none(groups):
    data = simulate(random_network(groups, np.random.default_rng(1)), "kinetic_ising", 400, rng=1)
    for seed in range(3):
        state = NetReconState(data, "kinetic_ising", prior="smooth", threads=1, rng=seed)
        state.mcmc_sweep()
        large = np.count_nonzero(np.bincount(state.get_blocks()) >= 15)
        assert large == 1 if groups == 1 else large >= groups


def test_a_strong_edge_between_rare_events_is_born():
    rng = np.random.default_rng(1)
    events = rng.random((3, 20_000)) < [[0.003], [0.02], [0.02]]
    events[0] |= events[1] & (rng.random(20_000) < 0.08)
    for seed in range(5):
        state = NetReconState(events, "ising", prior="smooth", x=np.zeros((3, 3)), rng=seed)
        state.theta_mcmc_sweep(niter=20)
        for _ in range(50):
            state.edge_mcmc_sweep()
            state.theta_mcmc_sweep()
        assert 0.6 < state.get_x()[0, 1] < 1.1  # A quarter of the log odds ratio is 0.85.
