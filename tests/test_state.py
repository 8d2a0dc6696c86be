import copy
import os
import pickle
import signal
import threading
import time

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from netrecon import NetReconState, datasets, similarity, simulate
from netrecon._sampling import memory

METHODS = [
    "mcmc_sweep",
    "edge_mcmc_sweep",
    "swap_mcmc_sweep",
    "edge_multiflip_mcmc_sweep",
    "xvals_sweep",
    "theta_mcmc_sweep",
    "theta_multiflip_mcmc_sweep",
    "tvals_sweep",
    "sbm_mcmc_sweep",
    "missing_mcmc_sweep",
]
RATES = ["edge", "edge_swap", "edge_multiflip", "xvals", "theta", "theta_multiflip", "tvals", "sbm"]


def ring(nodes, weight=0.3):
    half = weight * np.roll(np.eye(nodes), 1, axis=1)
    return sp.csr_array(half + half.T)


@pytest.fixture(scope="module")
def spins():
    return simulate(ring(20), "kinetic_ising", 500, rng=1)


def same(a, b):
    return (a.get_x() != b.get_x()).nnz == 0 and a.entropy() == b.entropy()


@pytest.mark.parametrize("model", ["ising", "kinetic_ising", "gaussian"])
def test_two_lines_recover_a_network(model):
    state = NetReconState(simulate(ring(30), model, 1500, rng=2), model=model, rng=3)
    before = state.entropy()
    change, attempts, moves = state.mcmc_sweep(niter=100)
    assert change == pytest.approx(state.entropy() - before)
    assert attempts >= 100 * 30 > 0 < moves
    assert isinstance(state.get_x(), sp.csr_array)
    assert similarity(state.get_x(), ring(30)) > 0.85


def test_strong_ties_in_the_senate_are_within_a_party():
    """One draw has only a few different weights, so it takes a mean to rank the ties."""
    total = 0
    for seed in range(3):
        state = NetReconState(datasets.senate(), model="ising", rng=seed, threads=1)
        state.mcmc_sweep(niter=100)
        for _ in range(30):
            state.mcmc_sweep(niter=10)
            total += state.get_x()
    party = np.array([name.split("(")[1][0] for name in state.names])
    ties = sp.triu(total).tocoo()
    strongest = np.argsort(-ties.data)[:100]
    # Chance gives 0.5. One chain gives 0.885 with a deviation of 0.04, so three have one of 0.023.
    assert (party[ties.row[strongest]] == party[ties.col[strongest]]).mean() > 0.8


def test_groups_of_a_planted_network_are_found():
    rng = np.random.default_rng(4)
    label = np.arange(60) % 3
    upper = np.triu((label[:, None] == label) & (rng.random((60, 60)) < 0.4), 1)
    data = simulate(0.12 * (upper + upper.T), "kinetic_ising", 2000, rng=5)
    for nested in (True, False):
        state = NetReconState(data, "kinetic_ising", nested=nested, rng=6)
        state.mcmc_sweep(beta=np.inf)
        assert (state.get_blocks() == label).all()
        sizes = [len(level) for level in state.get_bs()] + [1] * nested
        assert sizes[:2] == ([60, 3] if nested else [60])
        assert [level.max() + 1 for level in state.get_bs()[: len(sizes) - 1]] == sizes[1:]


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.tuples(st.sampled_from(METHODS), st.sampled_from([0, 0.5, 1, np.inf])), max_size=8),
    st.sampled_from(["extremes", "independent"]),
    st.booleans(),
)
def test_changes_sum_to_the_entropy(spins, calls, prior, directed):
    state = NetReconState(
        spins[:8, :80], "kinetic_ising", category_prior=prior, directed=directed, max_m=5, rng=1
    )
    total = state.entropy()
    for method, beta in calls:
        total += getattr(state, method)(beta=beta, niter=2)[0]
        assert total == pytest.approx(state.entropy(), abs=1e-6)
        state.verify()


def test_reading_a_state(spins):
    state = NetReconState(spins, "kinetic_ising", rng=1)
    state.mcmc_sweep(niter=10)
    terms = state.entropy_terms()
    assert list(terms) == ["likelihood", "weights", "theta", "sbm", "edge_count"]
    assert sum(terms.values()) == state.entropy()
    values, counts = np.unique(sp.triu(state.get_x()).data, return_counts=True)
    assert (state.get_xvals() == values).all()
    assert (state.get_xhist() == counts).all()
    assert (state.get_tvals() == np.unique(state.get_theta())).all()
    assert f"{counts.sum()} edges" in repr(state)
    empty = state.get_candidate_edges(2)
    assert empty.shape == (40, 2)
    assert not state.get_x()[empty[:, 0], empty[:, 1]].any()


@pytest.mark.parametrize("search", ["exact", "nn_descent"])
def test_candidates_of_the_empty_network_are_the_true_edges(spins, search):
    found = NetReconState(spins, "kinetic_ising", search=search).get_candidate_edges(1)
    assert (ring(20)[found[:, 0], found[:, 1]] != 0).mean() >= 0.9


@pytest.mark.parametrize("name", RATES)
def test_a_rate_runs_its_own_moves_alone(spins, name):
    state = NetReconState(spins, "kinetic_ising", x=ring(20), search_sweeps=0, rng=1)
    state.mcmc_sweep(niter=5, **dict.fromkeys(RATES, 0) | {name: 2})
    ran = {kind for kind, (attempts, _) in state.get_move_stats().items() if attempts}
    assert ran == {
        "edge": {"edge", "multiplicity"},
        "edge_swap": {"replace", "swap"},
        "xvals": {"xvals", "xstretch"},
        "tvals": {"tvals", "tstretch"},
        "sbm": {"sbm", "sbm_multiflip"},
    }.get(name, {name})


def test_the_typical_set_follows_the_searches(spins):
    start = ring(20).toarray() * (np.add.outer(np.arange(20), np.arange(20)) < 10)
    sizes = []
    for searches in (0, 3):
        state = NetReconState(spins, "kinetic_ising", x=start, search_sweeps=searches, rng=1)
        state.mcmc_sweep(
            k=1, edge_mcmc_args={"pcandidates": 2, "puniform": 1, "pnearby": 1, "d": 3}
        )
        frozen = state.get_typical_edges()
        state.mcmc_sweep(niter=50)
        assert (state.get_typical_edges() == frozen).all()
        sizes.append(len(frozen))
    assert sizes[0] == 5
    assert 5 + 20 <= sizes[1] <= 5 + 3 * 20  # Each search gives one candidate a node.
    assert np.count_nonzero(ring(20)[frozen[:, 0], frozen[:, 1]]) == 20


def test_a_start_is_kept_in_the_datas_units():
    scale = 10.0 ** np.arange(-3, 3)
    data = simulate(ring(6), "gaussian", 300, rng=1) * scale[:, None]
    x = ring(6, 0.02).toarray() / np.outer(scale, scale)
    state = NetReconState(data, "gaussian", x=x, theta=scale)
    assert state.get_x().toarray() == pytest.approx(x, rel=1e-5)
    assert state.get_theta() == pytest.approx(scale)
    assert 0 < state.min_weight <= abs(state.get_xvals()).min()
    whole = NetReconState(data, "gaussian", x=x + np.diag(scale**-2))
    assert whole.entropy() == pytest.approx(state.entropy())


def test_options_restrict_the_states(spins):
    state = NetReconState(
        spins,
        "kinetic_ising",
        x_range=(0.25, 0.25),
        theta_range=(0.1, 0.1),
        forbidden=[(1, 0)],
        required=[("0", "7")],
        rng=1,
    )
    state.mcmc_sweep(niter=50)
    assert state.get_xvals() == pytest.approx([0.25])
    assert state.get_theta() == pytest.approx(np.full(20, 0.1))
    assert state.get_x()[0, 1] == 0 < state.get_x()[7, 0]


def test_the_priors_follow_their_options(spins):
    def terms(**options):
        state = NetReconState(spins, "kinetic_ising", x=ring(20, 0.5), theta=0.5, **options)
        return state.entropy_terms()

    base = terms(xdelta=0.5, tdelta=0.5, category_prior="independent")
    other = terms(
        xdelta=0.25, tdelta=0.25, xl1=2, tl1=2, likelihood_weight=0.5, category_prior="independent"
    )
    assert other["weights"] - base["weights"] == pytest.approx(0.5)
    assert other["theta"] - base["theta"] == pytest.approx(0.5)
    assert other["likelihood"] == pytest.approx(base["likelihood"] / 2)


def test_directed_edges_and_self_loops():
    truth = np.array([[0, 0.6, 0], [0, 0, 0], [0, 0, 0.6]])
    data = simulate(truth, "kinetic_ising", 2000, rng=1)
    state = NetReconState(data, "kinetic_ising", directed=True, self_loops=True, rng=2)
    state.mcmc_sweep(beta=np.inf)
    assert state.get_x().toarray() == pytest.approx(truth, abs=0.1)


def test_defaults_that_depend_on_the_model(spins):
    assert NetReconState(spins, "ising").likelihood_weight == 0.5
    states = [NetReconState(spins, "kinetic_ising", rng=seed) for seed in (1, 2)]
    assert states[0].likelihood_weight == 1
    assert states[0].min_weight == states[1].min_weight == pytest.approx(2 / 1000**0.5, rel=0.2)
    forced = NetReconState(spins.T, "ising", nodes="columns", has_zero=True)
    assert forced.entropy_terms()["likelihood"] == pytest.approx(0.5 * spins.size * np.log(3))


@pytest.mark.parametrize("prior", ["extremes", "independent"])
@pytest.mark.parametrize("sweeps", [0, 20])
def test_copies_saves_and_pickles_continue_alike(spins, tmp_path, sweeps, prior):
    state = NetReconState(spins, "kinetic_ising", category_prior=prior, rng=1)
    state.mcmc_sweep(niter=sweeps)
    state.save(tmp_path / "state")
    twins = [
        state.copy(),
        copy.deepcopy(state),
        pickle.loads(pickle.dumps(state)),
        NetReconState.load(tmp_path / "state"),
    ]
    result = state.mcmc_sweep(niter=30)
    for twin in twins:
        assert not same(twin, state)
        assert twin.mcmc_sweep(niter=30) == result
        assert same(twin, state)


def test_the_seed_fixes_the_chain_and_threads_do_not(spins):
    def run(rng, threads):
        state = NetReconState(spins, "kinetic_ising", rng=rng, threads=threads)
        state.mcmc_sweep(niter=20)
        return state

    assert same(run(1, 1), run(np.random.default_rng(1), 2))
    assert not same(run(1, 1), run(2, 1))


def test_ctrl_c_leaves_a_valid_state_and_other_threads_run(spins):
    state = NetReconState(spins, "kinetic_ising", rng=1)

    def interrupt():
        while True:
            try:
                state.get_xvals()
            except RuntimeError:  # The sweep has begun, and has let go of the GIL.
                return os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.01)

    watcher = threading.Thread(target=interrupt)
    watcher.start()
    with pytest.raises(KeyboardInterrupt):
        state.mcmc_sweep(niter=10**12)
    watcher.join()
    state.verify()
    assert state.mcmc_sweep()[1] > 0


def test_a_problem_that_cannot_fit_is_refused(spins, monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 1e5)
    with pytest.raises(MemoryError, match=r"20 nodes x .* GB"):
        NetReconState(spins, "kinetic_ising")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"directed": True}, "time series"),
        ({"self_loops": True}, "time series"),
        ({"directed": "yes"}, "True or False"),
        ({"x_range": (1, -1)}, "x_range"),
        ({"x_range": (0, 0)}, "x_range"),
        ({"x_range": 3}, "x_range"),
        ({"theta_range": (np.nan, 1)}, "theta_range"),
        ({"theta_range": [(0, 1), (0, 1)]}, "theta_range"),
        ({"theta_range": (np.inf, np.inf)}, "theta_range"),
        ({"xdelta": 0}, "xdelta"),
        ({"tl1": np.nan}, "tl1"),
        ({"max_m": 0}, "max_m"),
        ({"category_prior": "flat"}, "category_prior"),
        ({"likelihood_weight": -1}, "likelihood_weight"),
        ({"min_weight": "small"}, "min_weight"),
        ({"min_weight": 2, "x_range": (-1, 1)}, "min_weight"),
        ({"threads": 0}, "threads"),
        ({"search_sweeps": 1.5}, "search_sweeps"),
        ({"x": np.zeros((3, 3))}, "20 x 20"),
        ({"x": np.triu(np.ones((20, 20)), 1)}, r"symmetric .* \('0', '1'\)"),
        ({"x": ring(20) * np.inf}, "not finite"),
        ({"x": ring(20, 1e30)}, "x_range"),
        ({"x": np.eye(20)}, "self-loop"),
        ({"x": ring(20), "min_weight": 1}, "min_weight"),
        ({"theta": np.zeros(3)}, "theta"),
        ({"theta": np.full(20, np.nan)}, "theta of node 0"),
        ({"forbidden": [(0, 20)]}, "20"),
        ({"required": [("0", "nobody")]}, "nobody"),
        ({"required": [(0, 1)], "forbidden": [(1, 0)]}, "forbidden"),
    ],
)
def test_impossible_options_name_their_cause(spins, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        NetReconState(spins, "ising", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"beta": -1}, "beta"),
        ({"beta": np.nan}, "beta"),
        ({"niter": -1}, "niter"),
        ({"edge": np.inf}, "edge"),
        ({"k": -1}, "k must"),
        ({"edge_mcmc_args": {"d": 0}}, "d must"),
        ({"edge_mcmc_args": {"pold": 1}}, "pold"),
        ({"edge_mcmc_args": {"puniform": 0, "pcandidates": 0, "pnearby": 0}}, "positive"),
    ],
)
def test_impossible_sweeps_name_their_cause(spins, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        NetReconState(spins, "ising", min_weight=0).mcmc_sweep(**options)


def test_the_keywords_of_single_moves(spins):
    state = NetReconState(spins, "kinetic_ising", x=ring(20), rng=1)
    state.swap_mcmc_sweep(preplace=0, pswap=1, pnearby=1, d=3)
    state.sbm_mcmc_sweep(multiflip=False)
    assert state.xvals_sweep(niter=20, bli=True)[2] > 0
    assert state.theta_mcmc_sweep(bli=True)[1] == 20
    ran = {kind for kind, (attempts, _) in state.get_move_stats().items() if attempts}
    assert ran == {"swap", "sbm", "xvals", "xstretch", "theta"}
