"""Where the first sweep leaves a chain, on dense and on sparse data."""

import numpy as np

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
