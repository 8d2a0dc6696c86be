"""Each trait that misleads a model is named, its remedy mends it, and clean data passes."""

import warnings

import numpy as np
import pytest
from samples import traits
from samples.reading import begun

import netrecon

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


def warned(X, model="gaussian", **options):
    return tuple(begun(netrecon.read(X, nodes="rows", **options), model).warnings)


@pytest.fixture(params=[0, 1, 2])
def rng(request):
    return np.random.default_rng(request.param)


TRAITS = [
    (traits.trending, "var", "rise or fall steadily", "detrend"),
    (traits.people, "var", "differ in their levels", "center_series"),
    (traits.remembering, "gaussian", "close to the one before", "whiten"),
    (traits.skewed, "gaussian", "strongly skewed", "normal_scores"),
    (traits.heavy, "gaussian", "heavy tails", "normal_scores"),
    (traits.one_wild_row, "gaussian", "1 wild sample (number 124)", "normal_scores"),
    (traits.abundances, "gaussian", "differ in depth", "compositional"),
    (traits.cells, "gaussian", "differ in depth", "compositional"),
    (traits.percentages, "gaussian", "sum to about 100 ", "compositional"),
    (traits.log_ratios, "gaussian", "sum to about 0 ", "compositional"),
]


@pytest.mark.parametrize(("make", "model", "cause", "remedy"), TRAITS)
@pytest.mark.parametrize("gaps", [0, 0.02])
def test_the_first_warning_names_the_cause_and_the_remedy(rng, make, model, cause, remedy, gaps):
    X = np.array(make(rng), dtype=float)
    X[rng.random(X.shape) < gaps] = np.nan
    first = warned(X, model)[0]
    assert cause in first
    assert f"--{remedy.replace('_', '-')} (netrecon.read: {remedy}=True)" in first


@pytest.mark.parametrize(("make", "model", "cause", "remedy"), TRAITS)
def test_the_remedy_leaves_no_warning_and_the_true_network(make, model, cause, remedy):
    X = np.array(make(np.random.default_rng(3)), dtype=float)
    table = netrecon.read(X, nodes="rows", **{remedy: True})
    post = netrecon.reconstruct(table, model, directed=model == "var", chains=1, draws=32, rng=1)
    assert post.warnings == []
    found = np.triu((post.edge_prob + post.edge_prob.T * post.directed).toarray(), 1) > 0.5
    true = np.eye(len(found), k=1, dtype=bool) & (make in (traits.heavy, traits.one_wild_row))
    assert found[true].all()
    assert found[~true].sum() <= max(1, 0.01 * found.size / 2)


@pytest.mark.parametrize("make", [traits.with_total, traits.with_mean])
def test_a_sum_is_named_wherever_it_stands(rng, make):
    X = np.roll(make(rng), 4, axis=0)
    X[rng.random(X.shape) < 0.03] = np.nan
    assert "Leave out '3' with --drop" in warned(X)[0]
    assert warned(np.delete(X, 3, axis=0)) == ()


def test_a_mean_that_was_rounded_to_the_scale_is_named(rng):
    X = traits.answers(rng)[:6]
    assert "Leave out '6'" in warned(np.vstack([X, X.mean(axis=0).round()]), "ordinal")[0]


def test_subscales_and_their_total_are_all_named(rng):
    X = traits.answers(rng)
    X = np.vstack([X, X[:5].sum(axis=0), X[5:].mean(axis=0), X.sum(axis=0)])
    named = warned(X)[0].partition("Leave out")[2]
    assert [i for i in range(13) if f"'{i}'" in named] == [10, 11, 12]


def test_a_total_and_a_near_copy_are_found_among_more_nodes_than_samples(rng):
    X = traits.noise(rng, 100, 60)
    assert "Leave out '100'" in warned(np.vstack([X, X.sum(axis=0)]))[0]
    assert "'100' follows from '7'" in warned(np.vstack([X, (2.54 * X[7]).round(1)]))[0]


def test_the_total_of_related_ratings_is_no_depth(rng):
    ratings = np.rint(3 + 0.8 * rng.normal(size=300) + traits.noise(rng, 8, 300)).clip(1, 5)
    assert "Leave out '8'" in warned(np.vstack([ratings, ratings.sum(axis=0)]), "mixed")[0]


def test_indicators_of_one_choice_sum_to_one(rng):
    assert "Leave one out" in warned(np.eye(5)[:, rng.integers(5, size=200)], "ising")[0]


def test_a_rating_scale_with_a_common_factor_has_no_depth(rng):
    ratings = np.rint(0.6 + 0.7 * (rng.normal(size=300) + traits.noise(rng, 9, 300))).clip(0, 3)
    assert warned(ratings, "ordinal") == ()
    counts = rng.poisson(rng.lognormal(-1, 0.4, (25, 1)) * rng.lognormal(0, 0.6, 800))
    assert "differ in depth" in warned(counts, "ordinal")[0]


def test_discrete_series_are_sent_to_covariates(rng):
    people = [X > 0 for X in traits.people(rng)]
    learning = traits.noise(rng) > np.linspace(1.5, -1.5, 400)
    for X, cause in (people, "levels"), (learning, "rise or fall"):
        first = warned(X, "kinetic_ising")[0]
        assert cause in first
        assert "--covariates" in first


def test_counts_that_burst_are_told_from_counts_that_edges_drive(rng):
    assert "'negative_binomial'" in warned(traits.bursts(rng), "poisson")[0]
    W = 0.9 * np.eye(10, k=1)
    driven = netrecon.simulate(W, "poisson", 400, theta=0.5, rng=rng)
    assert np.median(driven.var(axis=1) / driven.mean(axis=1)) > 2
    assert warned(driven, "poisson") == ()


def test_the_fit_with_broken_ties_sees_a_cause_that_has_no_check(rng):
    """Each column has a rhythm of four steps, so no sample is like the one before."""
    beats = np.cos(np.pi / 2 * np.arange(400) + rng.uniform(0, 7, (15, 1)))
    X = traits.noise(rng, 15) + 1.5 * beats
    assert begun(X, "gaussian", min_weight=5).warnings == []
    (text,) = warned(X)
    assert text.startswith("unrelated columns like these give at least")


def test_the_fit_with_broken_ties_sees_seasons_in_a_time_series(rng):
    seasons = 1.5 * np.sin(2 * np.pi * np.arange(400) / 12)
    assert warned(traits.noise(rng) + seasons, "var")[0].startswith("unrelated columns")


def test_sorted_rows_are_no_trend(rng):
    X = traits.chain(rng)
    assert warned(X[:, X[4].argsort()]) == warned(X[:, X.sum(axis=0).argsort()]) == ()


@pytest.mark.parametrize(
    "model", ["ising", "kinetic_ising", "gaussian", "var", "potts", "ordinal", "poisson"]
)
def test_clean_data_passes(rng, model):
    assert warned(traits.clean(model, rng), model) == ()


def test_slow_series_at_one_level_pass(rng):
    assert warned([traits.remembering(rng, 8, 30, 0.9) for _ in range(20)], "var") == ()


@pytest.mark.parametrize("seed", range(40))
def test_odd_tables_break_no_check(seed):
    rng = np.random.default_rng(seed)
    nodes, samples = rng.choice([2, 3, 12]), rng.choice([20, 21, 60])
    model = ["gaussian", "var", "ising", "potts", "poisson"][seed % 5]
    X = (rng.random((nodes, samples)) < rng.choice([0.05, 0.5], (nodes, 1))).astype(float)
    if model != "ising":
        X *= rng.integers(1, 4, X.shape) * (10.0 ** rng.choice([-99, 0, 99]) if seed % 5 < 2 else 1)
    X[:, :2] = np.array([0, X.max()])
    X[:, 2:][rng.random((nodes, samples - 2)) < rng.choice([0, 0.5, 0.95], (nodes, 1))] = np.nan
    series = np.split(X, np.unique(rng.integers(2, samples, rng.choice([0, 1, 9]))), axis=1)
    with warnings.catch_warnings(record=True, action="always") as raised:
        assert warned(series, model)[-1:] == tuple(str(warning.message) for warning in raised[-1:])
    assert {warning.category for warning in raised} <= {netrecon.DataWarning}


@pytest.mark.parametrize("detrend", [False, True])
def test_a_column_that_is_constant_within_each_series_is_named(rng, detrend):
    days = list(rng.normal(size=(30, 5, 8)))
    assert not warned(days, "var", detrend=detrend)
    for day in days:
        day[3] = day[3, 0]
    assert "not within them ('3')" in warned(days, "var", detrend=detrend)[0]
