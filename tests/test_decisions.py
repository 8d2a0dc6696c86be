"""Prior knowledge, interventions under other models, covariances, choice of model, and power."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import netrecon
from netrecon import NetReconState, cross_validate, read, simulate
from netrecon._results.scoring import conditional_scores

pytestmark = pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")

QUICK = {"chains": 2, "draws": 32, "threads": 1}
STEP = np.eye(6, k=1)
PRECISION = np.eye(6) - 0.4 * (STEP + STEP.T)


def fit(X, model=None, **options):
    return netrecon.reconstruct(X, model, **QUICK | {"rng": 1} | options)


def test_sources_are_the_forbidding_of_all_other_effects():
    X = simulate(0.5 * STEP, "kinetic_ising", 300, rng=1)
    others = [(i, j) for i in range(2, 6) for j in range(6) if i != j]
    short, long = (
        fit(X, "kinetic_ising", directed=True, **known).edge_prob.toarray()
        for known in ({"sources": ["0", 1]}, {"forbidden": others})
    )
    np.testing.assert_array_equal(short, long)
    assert short[0, 1] > 0.9
    assert not short[2:].any()
    ties = fit(simulate(PRECISION, "gaussian", 300, rng=1), sources=[2]).edges()
    assert ((ties.source == "2") | (ties.target == "2")).all()


def test_prior_odds_multiply_a_pairs_odds():
    X = np.random.default_rng(2).standard_normal((6, 100))
    X[[3, 1, 4]] += [0.3 * X[0], X[2], X[5]]  # The first of these ties is in doubt.
    table = pd.DataFrame({"source": ["3"], "target": ["0"], "odds": [20.0]})
    x = np.zeros((6, 6))
    x[0, 3] = x[3, 0] = 0.4
    plain, known = (NetReconState(X, "gaussian", x=x, prior_odds=own) for own in (None, table))
    assert plain.entropy() - known.entropy() == pytest.approx(np.log(20))
    options = {"draws": 800, "blocks": "none"}
    odds = [
        special.logit(fit(X, prior_odds=own, **options).edge_prob[0, 3]) for own in (None, table)
    ]
    assert odds[1] - odds[0] == pytest.approx(np.log(20), abs=0.7)
    for wrong, message in [([(0, 3, 0)], "forbidden"), ([(0, 3, 2), (3, 0, 4)], "twice")]:
        with pytest.raises(ValueError, match=message):
            fit(X, prior_odds=wrong)


def test_spins_are_predicted_in_the_datas_own_values():
    X = (simulate(0.6 * STEP, "kinetic_ising", 3000, rng=3) + 1) / 2
    found = fit(X, "kinetic_ising", directed=True).intervene({2: 0})
    means = np.array([0, 0, *-(np.tanh(0.6) ** np.arange(4))])
    np.testing.assert_allclose(found["mean"], (means + 1) / 2, atol=0.04)
    np.testing.assert_allclose(found["change"], means / 2, atol=0.04)


def test_lags_add_up_in_the_long_run():
    noise = np.random.default_rng(4).standard_normal((3, 1500))
    noise[1, 2:] += 0.4 * noise[0, 1:-1] + 0.4 * noise[0, :-2]
    found = fit(noise, "var", directed=True, lags=2).intervene({0: 2})
    np.testing.assert_allclose(found["mean"], [2, 1.6, 0], atol=0.3)


def test_an_undirected_network_gives_association_and_says_so():
    post = fit(simulate(PRECISION, "gaussian", 3000, rng=5) * np.arange(1, 7)[:, None])
    with pytest.warns(UserWarning, match="association only"):
        found = post.intervene({0: 2})
    sigma = np.linalg.inv(PRECISION)
    np.testing.assert_allclose(
        found["mean"] / np.arange(1, 7), 2 * sigma[0] / sigma[0, 0], atol=0.15
    )
    assert not found.attrs["causal"]


def with_a_market(samples, rng, nodes=30):
    step = np.eye(nodes, k=1)
    own = simulate(np.eye(nodes) - 0.3 * (step + step.T), "gaussian", samples, rng=rng)
    return own + np.outer(rng.uniform(1, 2, nodes), rng.standard_normal(samples))


@pytest.mark.filterwarnings("ignore::netrecon.DataWarning")
@pytest.mark.parametrize("factors", [0, 1])
def test_a_covariance_is_definite_and_has_the_datas_risk(factors, tmp_path):
    X = with_a_market(600, np.random.default_rng(6))
    X[0, ::9] = np.nan
    fit(read(X, factors=factors)).save(tmp_path / "post")
    post = netrecon.Posterior.load(tmp_path / "post")
    sigma, risk = post.covariance(), np.nanvar(X.mean(axis=0))
    assert np.linalg.eigvalsh(sigma)[0] > 0
    np.testing.assert_allclose(sigma.diagonal(), np.nanvar(X, axis=1), rtol=0.1)
    assert 0.75 < sigma.mean() / risk < 1.25
    assert 0.7 < post.simulate(4000, rng=1).mean(axis=0).var() / risk < 1.3


def test_a_score_is_given_only_the_values_that_were_seen():
    sigma, x = np.linalg.inv(PRECISION), np.array([1, np.nan, -1, 2, np.nan, 0.5])

    def density(nodes):
        return stats.multivariate_normal.logpdf(x[nodes], cov=sigma[np.ix_(nodes, nodes)])

    found = conditional_scores(PRECISION, x[:, None])[:, 0]
    assert found[2] == pytest.approx(density([0, 2, 3, 5]) - density([0, 3, 5]))
    assert np.isnan(found[[1, 4]]).all()


def ranking(X, candidates, **common):
    table = cross_validate(X, candidates, folds=3, rng=1, **QUICK | common)
    assert list(table.columns) == ["label", "log_predictive", "difference", "std_error"]
    assert table.difference[0] == 0
    assert (table.std_error[1:] > 0).all()
    return table.label.tolist()


def test_cross_validation_finds_the_model_the_lag_the_factor_and_the_scale():
    rng = np.random.default_rng(7)
    spins = simulate(0.6 * STEP, "kinetic_ising", 400, rng=rng)
    models = {"at once": {"model": "ising"}, "in time": {"model": "kinetic_ising"}}
    assert ranking(spins, models) == ["in time", "at once"]
    late = rng.standard_normal((4, 6, 120))
    late[:, 1:, 2:] += 0.7 * late[:, :-1, :-2]
    assert ranking(list(late), {k: {"lags": k} for k in (1, 2)}, model="var", directed=True)[0] == 2
    assert ranking(with_a_market(200, rng, 60), {k: {"factors": k} for k in (0, 1)})[0] == 1
    skewed = np.exp(simulate(PRECISION, "gaussian", 300, rng=rng))
    assert ranking(skewed, {"raw": {}, "ranks": {"normal_scores": True}})[0] == "ranks"
    tied = simulate(PRECISION, "gaussian", 400, rng=rng)
    both = {name: {"model": name} for name in ("var", "graphical_var")}
    assert ranking(tied, both)[0] == "graphical_var"


def test_the_rows_of_a_cluster_are_held_out_together(monkeypatch):
    X = pd.DataFrame(np.repeat(np.random.default_rng(8).standard_normal((30, 3)), 4, axis=0))
    seen = []

    def spy(layers, training, test, learnt):
        seen.append(set(training.values[0]) & set(test.values[0]))
        return np.zeros(test.values.shape)

    monkeypatch.setattr("netrecon._results.scoring.held_out", spy)
    litters = X.assign(litter=np.arange(120) // 4)
    cross_validate(litters, {"one": {}}, clusters="litter", model="gaussian", folds=3, **QUICK)
    assert seen == [set()] * 3


def test_scores_that_measure_different_things_are_not_ranked():
    answers = np.random.default_rng(9).integers(5, size=(4, 80))
    with pytest.raises(ValueError, match="a density and the other a probability"):
        cross_validate(answers, {name: {"model": name} for name in ("ordinal", "gaussian")})
    with pytest.raises(ValueError, match="read different values"):
        cross_validate(np.exp(answers), {"levels": {}, "returns": {"log_returns": True}})


def test_power_grows_with_the_study():
    post = fit(simulate(0.25 * STEP, "kinetic_ising", 1500, rng=10), "kinetic_ising", directed=True)
    table = post.power([30, 1500], replicates=4, rng=1, **QUICK)
    assert table.n_samples.tolist() == [30, 1500]
    assert table.sensitivity[0] < 0.5
    assert table.sensitivity[1] > 0.8
    assert table.precision[1] > 0.8
    assert (table.sensitivity_lower <= table.sensitivity).all()
    assert len(post.plot_power(table).lines) == 2
