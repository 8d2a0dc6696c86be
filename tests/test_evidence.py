"""Bayes factors as a user meets them. test_evidence_exact.py checks their values."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scripted
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scripted import short_passes  # noqa: F401

import netrecon
from netrecon._results import evidence, factors

pytestmark = [pytest.mark.filterwarnings(scripted.QUIET), pytest.mark.usefixtures("short_passes")]

NAMES = list("abcdefghijkl")
RUN = {"chains": 2, "draws": 32, "threads": 1, "rng": 1}


def ring_table(samples=400):
    return pd.DataFrame(scripted.ring_data("ising", samples).T, columns=NAMES)


def fit(X, model="ising", **options):
    return netrecon.reconstruct(X, model, **RUN | options)


def is_ring(table):
    steps = table.target.map(NAMES.index) - table.source.map(NAMES.index)
    return steps.abs().isin([1, 11])


@pytest.fixture(scope="module")
def post():
    return fit(ring_table())


@pytest.fixture
def nothing_is_small(monkeypatch):
    monkeypatch.setattr("netrecon._results.saving._MOST_PAIRS", 0)


def test_every_pair_has_a_finite_factor_and_the_probability_of_the_run(post):
    table = post.evidence()
    assert list(table) == ["source", "target", "probability", "bayes_factor", "verdict"]
    assert len(table) == 66
    assert table.bayes_factor.is_monotonic_decreasing
    assert np.isfinite(np.log(table.bayes_factor)).all()
    assert {0, 1} <= set(table.probability)
    ends = table.source.map(NAMES.index), table.target.map(NAMES.index)
    assert_array_equal(table.probability, post.edge_prob.toarray()[ends])
    assert set(table.verdict[is_ring(table)]) == {"present"}


def test_more_samples_turn_undecided_into_absent():
    few, many = (fit(ring_table(samples)).evidence() for samples in (30, 1500))
    assert (few.verdict[~is_ring(few)] == "undecided").mean() > 0.5
    assert (many.verdict[~is_ring(many)] == "absent").mean() > 0.7


def chain(nodes, samples, seed):
    """Neighbours have a partial correlation of 0.35."""
    ties = -0.35 * (np.eye(nodes, k=1) + np.eye(nodes, k=-1))
    return netrecon.simulate(np.eye(nodes) + ties, "gaussian", samples, rng=seed)


@pytest.mark.filterwarnings("ignore::netrecon.DataWarning")
@pytest.mark.parametrize("together", [0, 6, 60])
def test_filled_gaps_are_no_evidence_against_an_edge(together):
    """The last two nodes are unrelated, but `together` samples cannot show that."""
    X = np.vstack([chain(8, 1200, 1) * 0.45, np.zeros((2, 1200))])
    X += np.random.default_rng(2).normal(size=X.shape) * 0.55  # This leaves the chain weak.
    X[8, 600 + together :] = X[9, :600] = np.nan
    post = fit(X, "gaussian", draws=16)
    (factor,) = post.evidence([(8, 9)]).bayes_factor
    assert factor == 1 if not together else factor > 0.1
    assert (post.evidence([(k, 8) for k in range(8)]).verdict == "absent").sum() >= 2
    words = f"seen together in only {together}" if together else "never seen together"
    assert words in repr(post)
    assert repr(scripted.reloaded(post)) == repr(post)


@pytest.mark.filterwarnings("ignore::netrecon.DataWarning")
def test_in_a_series_a_pair_is_seen_from_one_step_to_the_next():
    X = np.random.default_rng(0).normal(size=(3, 400))
    X[0, 1::2] = X[1, ::2] = np.nan
    post = fit([X[:, :200], X[:, 200:]], "var", directed=True, draws=8)
    table = post.evidence([(0, 0), (1, 1), (0, 1), (1, 0), (2, 2)])
    assert (table.bayes_factor == 1).tolist() == [True, True, False, False, False]


@pytest.mark.filterwarnings("ignore::netrecon.DataWarning")
@pytest.mark.parametrize("prior", ["smooth", "categories"])
def test_a_floor_above_any_plausible_weight_shows_no_absence(prior):
    post = fit(chain(30, 15, 1), "gaussian", prior=prior, draws=16)
    assert post.evidence().bayes_factor.min() == pytest.approx((1 - 0.3**2) ** (15 / 2))
    assert "absent" not in set(post.evidence().verdict)
    assert "a correlation of about 0.61 is usually missed in 15 samples" in repr(post)


def test_the_runs_odds_are_trusted_as_far_as_the_kept_draws_are_off():
    """Near the kept draws' error of 0.1 if they are unbiased, and the run's 0.3 if far off."""
    rng = np.random.default_rng(0)
    kept, run = rng.normal(size=(2, 20_000)) * [[0.1], [0.3]]
    for bias, most in (0, 0.12), (0.5, 0.5), (3, 0.33):
        pooled = bias + kept + factors.correction(run - kept - bias, 0.1**2, 0.3**2)
        assert np.sqrt(np.mean(pooled**2)) < most


def test_the_threshold_decides_the_verdict(post):
    table = post.evidence(threshold=300)
    assert_array_equal(table.verdict == "present", table.bayes_factor >= 300)
    assert_array_equal(table.verdict == "absent", table.bayes_factor <= 1 / 300)
    assert (table.verdict != post.evidence().verdict).any()


def test_a_pair_depends_neither_on_the_others_nor_on_the_threads(post):
    pairs = [("k", "b"), (0, 1), ("c", 7)]
    alone = fit(ring_table(), threads=2).evidence(pairs)
    assert alone.source.tolist() == ["k", "a", "c"]
    assert_frame_equal(fit(ring_table(), threads=2).evidence(), post.evidence())
    assert_frame_equal(alone, post.evidence(pairs))
    assert post.evidence(post.edges().head(12)).verdict.tolist() == ["present"] * 12
    assert post.evidence([]).empty


def test_options_that_decide_a_pair_leave_it_no_factor():
    X = ring_table().assign(l=1.0)
    with pytest.warns(netrecon.DataWarning, match="constant"):
        post = fit(X, forbidden=[("a", "b")], required=[("a", "f")])
    table = post.evidence([("a", "b"), ("f", "a"), ("a", "l"), ("c", "c"), ("b", "c")])
    assert table.verdict.tolist() == ["fixed"] * 4 + ["present"]
    assert table.probability.tolist() == [0, 1, 0, 0, 1]
    assert table.bayes_factor.isna().tolist() == [True] * 4 + [False]
    assert (post.evidence().verdict == "fixed").sum() == 13


@pytest.mark.parametrize("prior", ["smooth", "categories"])
def test_directions_loops_gaps_and_covariates(prior):
    rng = np.random.default_rng(0)
    X = netrecon.simulate(0.5 * np.eye(4, k=1) + np.diag([0.5, 0, 0, 0]), "var", 800, rng=rng)
    cause = rng.normal(size=800)
    X[3] += cause
    X[rng.random(X.shape) < 0.05] = np.nan
    frame = pd.DataFrame(X.T, columns=NAMES[:4]).assign(z=cause)
    table = fit(
        netrecon.read(frame, covariates=["z"]), "var", directed=True, prior=prior
    ).evidence()
    assert len(table) == 16
    present = table[table.verdict == "present"]
    assert set(present.source + present.target) == {"aa", "ab", "bc", "cd"}
    assert (table.verdict == "absent").sum() >= 9


def test_draws_that_are_collected_by_hand_are_weighed_anew():
    state = netrecon.NetReconState(ring_table(), "ising", threads=1, rng=1)
    post, tables = None, []
    for draws in 1, 10:
        for _ in range(draws):
            state.mcmc_sweep(niter=10)
            post = state.collect_marginal(post)
        tables.append(post.evidence())
        assert set(tables[-1].verdict[is_ring(tables[-1])]) == {"present"}
    assert not tables[0].bayes_factor.equals(tables[1].bayes_factor)


def test_counts_mend_what_the_whole_draws_miss(monkeypatch):
    """Two copies of a node are rivals for one edge. Each is weighed by its own draws alone."""
    X = scripted.ring_data("kinetic_ising", 300)[[0, 0, 1]]
    post = fit(X, "kinetic_ising", directed=True, chains=12, draws=1000, x_range=(0.3, 0.6))
    held, prior_odds = post._result.draws, []
    networks = held.networks()
    for rival in 0, 1:
        kept = [n for n in networks if n.source[n.target == 2].tolist() == [rival]]
        monkeypatch.setattr(held, "networks", lambda kept=kept: kept)
        ((chance, factor),) = post.evidence([(rival, 2)])[["probability", "bayes_factor"]].values
        prior_odds.append(chance / (1 - chance) / factor)
    # The two are equal by symmetry. Over seeds, the log of their ratio has a deviation of 0.12.
    assert abs(np.log(prior_odds[0] / prior_odds[1])) < 4 * 0.12


def test_a_small_posterior_is_saved_with_its_factors(post):
    assert_frame_equal(scripted.reloaded(fit(ring_table())).evidence(), post.evidence())


def test_pickling_infers_nothing_and_loses_nothing(post, monkeypatch):
    fresh = fit(ring_table())
    with monkeypatch.context() as patch:
        patch.delattr("netrecon._core.weigh_pairs")
        patch.delattr("netrecon._core.fit_nodes")
        copies = pickle.loads(pickle.dumps(fresh)), copy.deepcopy(fresh)
    for other in copies:
        assert_frame_equal(other.evidence(), post.evidence())
        assert_frame_equal(other.centralities(), post.centralities())


@pytest.mark.usefixtures("nothing_is_small")
def test_a_large_one_takes_the_data_again(post):
    X = ring_table()
    loaded = scripted.reloaded(fit(X))
    with pytest.raises(ValueError, match=r"evidence\(data=X\)"):
        loaded.evidence()
    with pytest.raises(ValueError, match="12 nodes, but these data have 11"):
        loaded.evidence(data=X.iloc[:, 1:])
    with pytest.raises(ValueError, match="not the data"):
        loaded.evidence(data=X.iloc[1:])
    assert_frame_equal(loaded.evidence(data=X), post.evidence())
    assert_frame_equal(scripted.reloaded(loaded).evidence(), post.evidence())


def test_saving_fills_no_gaps_that_would_take_long(monkeypatch):
    X = np.random.default_rng(0).poisson(3.0, (3, 2000)).astype(float)
    X[:, np.arange(2000) % 4 == 0] = np.nan
    post = fit(X, "poisson", directed=True, draws=4)
    monkeypatch.setattr(factors, "FILLING_SECONDS", 0.005)  # As if there were 100 times the gaps.
    with monkeypatch.context() as patch:
        patch.delattr("netrecon._core.weigh_pairs")
        patch.delattr("netrecon._core.fit_nodes")
        loaded = scripted.reloaded(post)
    with pytest.raises(ValueError, match=r"evidence\(data=X\)"):
        loaded.evidence()
    assert_frame_equal(loaded.evidence(data=X), post.evidence())
    assert_frame_equal(loaded.centralities(), post.centralities())


def test_the_file_does_not_hold_the_data():
    X = scripted.ring_data("kinetic_gaussian", 60)
    assert X[3, 10:12].tobytes() not in scripted.saved(fit(X, "kinetic_gaussian", draws=4))


def test_data_that_change_after_the_fit_are_never_used():
    post = fit(ring_table(), draws=4)
    post._result.draws.dataset.values[0, 0] *= -1
    with pytest.raises(ValueError, match="have changed"):
        post.evidence()
    assert scripted.reloaded(post).draws == 4


@pytest.mark.parametrize("version", [1, 2])
def test_a_file_without_its_options(version):
    folder = Path(__file__).parent / f"fixtures/version-{version}"
    post, X = netrecon.Posterior.load(folder / "posterior"), np.load(folder / "expected.npz")["X"]
    with pytest.raises(ValueError, match="not the data"):
        post.evidence(data=-X)
    if version == 1:
        with pytest.raises(ValueError, match="lacks the fit's options"):
            post.evidence(data=X, self_loops=True)
        table = post.evidence(data=X)
        assert set(table.source[:5] + table.target[:5]) == {"01", "12", "23", "34", "45"}
        assert "predictability" in set(post.centralities().measure)


def test_a_large_network_takes_a_list_of_pairs(monkeypatch):
    monkeypatch.setattr(evidence, "MOST_NODES", 11)
    post = fit(ring_table(), draws=4)
    with pytest.raises(ValueError, match="over 11 nodes"):
        post.evidence()
    assert_allclose(post.evidence([("a", "b")]).probability, 1)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"threshold": 0.1}, ValueError, "above 1"),
        ({"threshold": np.nan}, ValueError, "above 1"),
        ({"threshold": "10"}, TypeError, "a number"),
        ({"pairs": 10}, TypeError, "list of"),
        ({"pairs": ("a", "b")}, ValueError, "must hold"),
        ({"pairs": [("a", "z")]}, ValueError, "'z'"),
        ({"pairs": pd.DataFrame({"from": ["a"]})}, ValueError, "columns"),
        ({"treshold": 3}, TypeError, "treshold"),
    ],
)
def test_bad_arguments(post, arguments, error, words):
    with pytest.raises(error, match=words):
        post.evidence(**arguments)


def test_the_plot_shows_each_verdict(post):
    ax = post.plot_evidence(100, ax=Figure().add_subplot())
    counts, image = post.evidence(threshold=100).verdict.value_counts(), ax.images[0].get_array()
    legend = ax.get_legend()
    for key, text in zip(legend.get_patches(), legend.get_texts(), strict=True):
        number, word = text.get_text().split()[:2]
        cells = np.isclose(image, key.get_facecolor()[:3], atol=1e-6).all(axis=2).sum()
        assert cells / 2 == int(number) == counts[word]
