"""How the groups enter the prior, and what a run holds after its warm-up."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scripted
from numpy.testing import assert_array_equal

import netrecon
from netrecon import cli
from netrecon._sampling.run import holding

pytestmark = pytest.mark.filterwarnings(scripted.QUIET)

MODEL = "kinetic_ising"
GROUPS = np.arange(36) // 12


@pytest.fixture(scope="module")
def W():
    upper = np.triu(np.random.default_rng(1).random((36, 36)) < 0.55, 1) & (
        GROUPS[:, None] == GROUPS
    )
    return 0.14 * (upper + upper.T)


@pytest.fixture(scope="module")
def X(W):
    return netrecon.simulate(W, MODEL, 400, rng=1)


def fit(X, **options):
    return netrecon.reconstruct(X, MODEL, **{"threads": 1, "rng": 1} | options)


@pytest.fixture(scope="module")
def pooled(X):
    return fit(X, blocks="pooled", draws=96)


def test_groups_help_whether_they_are_sampled_pooled_or_given(W, X, pooled):
    def loss(post):
        return ((post.edge_prob.toarray() - (W != 0)) ** 2).sum()

    without = fit(X, blocks="none", draws=96)
    assert without.groups.max() == 0
    for post in pooled, fit(X, blocks="sampled", draws=96), fit(X, blocks=GROUPS, draws=96):
        assert loss(post) < 0.85 * loss(without)
        assert np.mean((post.groups[:, None] == post.groups) == (GROUPS[:, None] == GROUPS)) > 0.9


def test_what_was_held_is_said_and_saved(X, pooled, tmp_path):
    assert pooled.run["held"] == ["groups"]
    assert "pooled into fixed odds" in repr(pooled)
    pooled.save(tmp_path / "saved")
    loaded = netrecon.Posterior.load(tmp_path / "saved")
    assert repr(loaded) == repr(pooled)
    pairs = [(0, 1), (0, 20)]
    pd.testing.assert_frame_equal(loaded.evidence(pairs, data=X), pooled.evidence(pairs))
    sampled = fit(X, blocks="sampled", draws=32)
    assert sampled.run["held"] == []
    assert "held" not in repr(sampled)


def test_a_pooled_run_is_the_same_on_an_executor_and_from_a_checkpoint(X, pooled, tmp_path):
    with ThreadPoolExecutor(2) as executor:
        elsewhere = fit(X, blocks="pooled", draws=96, executor=executor)
    fit(X, blocks="pooled", draws=32, checkpoint=tmp_path / "first")
    other = shutil.copy(tmp_path / "first", tmp_path / "second")
    resumed = fit(X, draws=96, checkpoint=tmp_path / "first")
    for post in elsewhere, resumed:
        assert_array_equal(post.traces["log_likelihood"], pooled.traces["log_likelihood"])
        assert post.run == pooled.run
    with pytest.raises(ValueError, match="blocks='pooled'"):
        fit(X, blocks="sampled", draws=96, checkpoint=other)


def test_one_chain_pools_its_own_warm_up(X, tmp_path):
    state = netrecon.NetReconState(X, MODEL, prior="smooth", blocks="pooled", threads=1, rng=1)
    before = state.entropy()
    assert state.mcmc_sweep(niter=5)[0] == pytest.approx(state.entropy() - before)
    assert state.sbm_mcmc_sweep()[1] == 0
    assert state.get_blocks().max() >= 2
    state.save(tmp_path / "state")
    loaded = netrecon.NetReconState.load(tmp_path / "state")
    assert loaded.mcmc_sweep(niter=5) == state.mcmc_sweep(niter=5)
    loaded.verify()


def test_a_narrow_slab_of_many_edges_is_held_unless_all_is_to_be_sampled():
    ring = sum(0.25 * np.roll(np.eye(420), step, axis=1) for step in (1, 37, 151))
    X = netrecon.simulate(0.8 * (ring + ring.T), MODEL, 500, rng=1)
    post = fit(X, blocks="none", chains=2, draws=32)
    assert post.run["held"] == ["slab"]
    assert "the distribution of the weights' sizes" in repr(post)
    assert np.median(post.mp.data) == pytest.approx(0.2, abs=0.01)
    assert fit(X, blocks="sampled", chains=1, draws=1).run["held"] == []


def test_chains_that_come_apart_after_their_warm_up_are_pooled_then(X, monkeypatch):
    monkeypatch.setattr(holding, "pools", lambda *_: False)
    monkeypatch.setattr(holding, "_DISAGREEMENT", 0)
    monkeypatch.setattr("netrecon._sampling.run.driver.ERROR_GOAL", 0.001)
    monkeypatch.setattr("netrecon._sampling.record.diagnosis.ERROR_GOAL", 0.015)
    post = fit(X)
    assert post.run["held"] == ["groups"]
    assert post.run["warmup_sweeps"] > 96 * post.run["sweeps_per_draw"]


def test_chains_disagree_only_beyond_what_their_own_draws_explain():
    rng = np.random.default_rng(1)

    def chains(labels):
        return [[{"levels": [labels(chain)]} for _ in range(16)] for chain in range(4)]

    stuck = [rng.integers(3, size=40) for _ in range(4)]
    assert holding.disagreement(chains(lambda _: stuck[0])) == 0
    assert holding.disagreement(chains(lambda _: rng.integers(3, size=40))) < 0.03
    assert holding.disagreement(chains(lambda chain: stuck[chain])) > 0.2


@pytest.mark.parametrize("prior", ["smooth", "categories"])
def test_given_groups_stay_in_any_form(X, prior):
    frame = pd.DataFrame(X.T, columns=[f"n{i}" for i in range(36)])
    words = np.array(["a", "b", "c"])[GROUPS]
    by_name = pd.Series(words, frame.columns)[::-1]
    for blocks in list(words), by_name, dict(by_name), pd.Series(words):
        state = netrecon.NetReconState(frame, MODEL, prior=prior, blocks=blocks, threads=1, rng=1)
        state.mcmc_sweep()
        assert_array_equal(state.get_blocks(), GROUPS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": "polled"}, "blocks.*pooled"),
        ({"blocks": [0, 1]}, "2 labels for 36 nodes"),
        ({"blocks": 3}, "a label for each node"),
        ({"blocks": [None] + [1] * 35}, "no label for the node '0'"),
        ({"blocks": {"0": 1}}, "no label for the node '1'"),
        ({"blocks": "pooled", "prior": "categories"}, "option of prior='smooth'"),
    ],
)
def test_bad_blocks_are_refused(X, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(X, **options)


def test_a_comparison_pools_too(X):
    result = netrecon.compare(
        X[:, :200], X[:, 200:], MODEL, blocks="pooled", draws=32, threads=1, rng=1
    )
    assert result.run["held"] == ["groups"]


def test_the_command_reads_groups_from_a_file(X, tmp_path, capsys):
    names = [f"n{i}" for i in range(36)]
    pd.DataFrame(X.T, columns=names).to_csv(tmp_path / "x.csv", index=False)
    pd.DataFrame({"node": names, "team": GROUPS}).to_csv(tmp_path / "teams.csv", index=False)
    line = [
        "fit",
        str(tmp_path / "x.csv"),
        "--model",
        MODEL,
        "--draws",
        "4",
        "-o",
        str(tmp_path / "out"),
    ]
    assert cli.main([*line, "--blocks", str(tmp_path / "teams.csv")]) == 0
    assert_array_equal(pd.factorize(pd.read_csv(tmp_path / "out" / "nodes.csv").group)[0], GROUPS)
    assert "as given" in capsys.readouterr().out
    assert cli.main([*line, "--blocks", "polled"]) != 0
    assert "there is no file 'polled'" in capsys.readouterr().err
