import itertools
import signal
import threading
import warnings

import numpy as np
import pytest
import scripted
from numpy.testing import assert_allclose

import netrecon
from netrecon import _core, reconstruct
from netrecon._sampling.run import driver, schedule
from netrecon._sampling.run.chain import Chain, Sample, Shared, Start
from netrecon.chains import ConvergenceWarning

short_passes = scripted.short_passes
pytestmark = [pytest.mark.filterwarnings(scripted.QUIET), pytest.mark.usefixtures("short_passes")]

SIZES = itertools.count()


@pytest.fixture(scope="module")
def X():
    return scripted.ring_data()


def test_it_converges_by_itself_on_the_true_network(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        post = reconstruct(scripted.ring_data(samples=500), "kinetic_ising", rng=1)
    assert post.converged
    assert post.diagnostics.ok.drop("groups").all()  # Convergence does not wait for those.
    assert post.run["ended_by"] == "converged"
    assert netrecon.similarity(post.mp, scripted.ring()) > 0.9
    assert netrecon.similarity(post.map, scripted.ring()) > 0.85
    assert len({tuple(trace) for trace in post.traces["log_likelihood"]}) == 4
    assert f"{post.min_weight:.3g}" in repr(post)
    assert capsys.readouterr() == ("", "")


def test_a_seed_fixes_the_result_whatever_the_threads_or_the_steps(X, monkeypatch):
    def run(rng=1, **options):
        return reconstruct(X, "kinetic_ising", chains=2, draws=70, rng=rng, **options)

    first = run(threads=1)
    assert first.traces["edges"].shape == (2, 70)
    assert scripted.identical(first, run(threads=2))
    assert not scripted.identical(first, run(rng=2))
    monkeypatch.setattr("netrecon._sampling.run.runners.OnThreads.step_seconds", 0)
    assert scripted.identical(first, run(threads=5, max_seconds=1e6))


def test_too_few_draws_bring_a_warning_that_says_what_to_do(X):
    with pytest.warns(ConvergenceWarning, match="there are 5. Ask for more draws") as caught:
        post = reconstruct(X, "kinetic_ising", chains=1, draws=5)
    assert caught[0].filename == __file__
    assert post.converged is False
    with pytest.raises(ValueError, match="cannot take more draws"):
        netrecon.NetReconState(X, "kinetic_ising", prior="smooth").collect_marginal(post)


def test_it_gives_up_at_the_cap(X, monkeypatch):
    monkeypatch.setattr(schedule, "_MOST_CAP_PASSES", 200)
    monkeypatch.setattr("netrecon._sampling.record.diagnosis.ERROR_GOAL", 0)
    with pytest.warns(ConvergenceWarning, match="cap on work: give max_seconds"):
        post = reconstruct(X, "kinetic_ising", chains=2, rng=1)
    assert post.run["ended_by"] == "cap"
    assert post.draws <= 200


def test_a_deadline_that_has_passed_still_gives_a_draw(X):
    with pytest.warns(ConvergenceWarning, match="raise max_seconds"):
        post = reconstruct(X, "kinetic_ising", max_seconds=1e-6)
    assert post.traces["edges"].shape == (4, 1)
    assert post.map.shape == (12, 12)


def test_a_start_that_was_cut_short_is_not_begun_again(X):
    state = netrecon.NetReconState(X, "kinetic_ising", rng=1)
    chain, stop = Chain(state._sampler, dispersed=False), _core.Stop()
    shared = Shared(state._problem, state._problem.metadata, {})
    stop.set()
    assert not chain.perform(Start(), shared, 1, stop, None)
    assert chain.perform(Sample(0, 1, 1), shared, 1, _core.Stop(), None)
    assert not chain.state.maps()


@pytest.mark.parametrize("blocks", ["sampled", "pooled"])
def test_drifting_draws_are_discarded(X, monkeypatch, blocks):
    monkeypatch.setattr(driver.Schedule, "could_show_drift", lambda self, draws: True)

    def run(*verdicts):
        answers = itertools.chain(verdicts, itertools.repeat(False))
        monkeypatch.setattr(driver, "is_drifting", lambda histories: next(answers))
        return reconstruct(X, "kinetic_ising", chains=2, draws=80, rng=1, blocks=blocks)

    steady, drifted = run(), run(True)
    discarded = 64 * steady.run["sweeps_per_draw"]
    retuned = drifted.run["warmup_sweeps"] - steady.run["warmup_sweeps"] - discarded
    assert retuned > 0 if blocks == "sampled" else retuned == 0
    assert drifted.draws == drifted._result.draws.marginals.draws() / 2 == 80


def test_ctrl_c_returns_chains_of_equal_length(X):
    calls = itertools.count()

    def interrupt(W):
        if next(calls) == 40:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return W.nnz

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        post = reconstruct(
            X, "kinetic_ising", chains=3, draws=1000, threads=1, statistics={"stop": interrupt}
        )
    finally:
        signal.signal(signal.SIGINT, before)
    assert post.run["ended_by"] == "interrupt"
    assert post.statistic_draws["stop"].shape == post.traces["edges"].shape == (3, post.draws)
    assert post.edge_prob.sum() == pytest.approx(post.statistic_draws["stop"].mean())


def test_ctrl_c_before_any_draw_is_passed_on(X, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(schedule.Schedule, "begin_draws", interrupt)
    with pytest.raises(KeyboardInterrupt):
        reconstruct(X, "kinetic_ising", chains=1)


def test_a_given_start_is_the_map(X):
    post = reconstruct(X, "kinetic_ising", chains=2, draws=1, x=scripted.ring())
    assert_allclose(post.map.toarray(), scripted.ring().toarray())


def test_the_progress_bar_goes_to_stderr(X, capsys):
    reconstruct(X, "kinetic_ising", chains=1, draws=2, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "searching" in err


def test_an_error_in_a_statistic_names_it(X):
    with pytest.raises(ZeroDivisionError, match="the statistic 'bad'"):
        reconstruct(X, "kinetic_ising", chains=2, statistics={"bad": lambda W: 1 / 0})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"chains": 0}, ValueError, "chains must be from 1"),
        ({"draws": 1.5}, TypeError, "draws must be a whole number"),
        ({"threads": -1}, ValueError, "threads must be from 1"),
        ({"max_seconds": np.nan}, ValueError, "max_seconds must be positive"),
        ({"executor": "dask"}, TypeError, "executor must be"),
        ({"statistics": [len]}, TypeError, "dict of functions"),
        ({"statistics": {"edges": len}}, ValueError, "cannot be named 'edges'"),
        ({"statistics": {"W": lambda W: W}}, TypeError, "'W' must return .* not csr_array"),
        ({"statistics": {"data": lambda W: np.ones(next(SIZES))}}, ValueError, "the same shape"),
        ({"drawz": 3}, TypeError, "drawz"),
    ],
)
def test_bad_options_are_named(X, options, error, message):
    with pytest.raises(error, match=message):
        reconstruct(X, "kinetic_ising", **{"chains": 1, "rng": 1} | options)
