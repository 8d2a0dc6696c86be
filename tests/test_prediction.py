import numpy as np
import pandas as pd
import pytest
import scripted
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import netrecon
from netrecon._sampling.record.network import Network
from netrecon.models import MODELS

pytestmark = pytest.mark.filterwarnings(scripted.QUIET, "ignore:x has a weight")

NODES = 4


@pytest.fixture(scope="module")
def draws():
    rng = np.random.default_rng(0)
    W = np.triu(rng.normal(0, 0.15, (5, NODES, NODES)), 1)
    return W + np.swapaxes(W, 1, 2), rng.uniform(0.5, 1, (5, NODES))


def posterior(draws, model, **facts):
    chain = [scripted.draw(*parts) for parts in zip(*draws, strict=True)]
    return scripted.posterior([chain], scripted.about(NODES, model, **facts))


def spins(samples):
    return np.random.default_rng(1).choice([-1.0, 1.0], (NODES, samples))


def test_spins_are_scored_by_the_mean_of_their_probabilities(draws):
    (W, theta), X = draws, spins(9)
    fields = W @ X + theta[..., None]
    expected = np.log((1 + X * np.tanh(fields)).mean(axis=0) / 2)
    post = posterior(draws, "ising")
    assert_allclose(post.log_predictive(X), expected)
    assert_allclose(post.log_predictive(X > 0), expected)
    assert_allclose(post.log_predictive(X[:, :1]), expected[:, :1])
    shuffled = pd.DataFrame(X.T, columns=post.names).iloc[:, ::-1]
    assert_allclose(post.log_predictive(shuffled), expected)


def test_the_start_of_each_series_and_missing_values_are_not_scored(draws):
    (W, theta), X = draws, spins(9)
    fields = W @ X[:, :-1] + theta[..., None]
    expected = np.full(X.shape, np.nan)
    expected[:, 1:] = np.log((1 + X[:, 1:] * np.tanh(fields)).mean(axis=0) / 2)
    expected[:, 4] = expected[0, 8] = X[0, 8] = np.nan
    assert_allclose(
        posterior(draws, "kinetic_ising").log_predictive([X[:, :4], X[:, 4:]]), expected
    )


def test_real_values_are_scored_around_the_means_of_the_fitted_data(draws):
    (W, theta), centre = draws, np.array([10.0, -5, 0, 300])
    post = posterior(draws, "gaussian", centre=centre, spread=np.array([1.0, 2, 3, 4]))
    X = np.random.default_rng(2).normal(1, 1, (NODES, 6))
    density = stats.norm.pdf(X, -(theta[..., None] ** 2) * (W @ X), theta[..., None])
    assert_allclose(post.log_predictive(X + centre[:, None]), np.log(density.mean(axis=0)))


def test_simulated_data_have_the_means_and_covariance_of_a_draw(draws):
    (W, theta), centre = draws, np.array([10.0, -5, 0, 300])
    post = posterior((W[:1], theta[:1]), "gaussian", centre=centre, spread=np.ones(NODES))
    X = post.simulate(10_000, rng=1)
    assert_allclose(X.mean(axis=1), centre, atol=0.05)
    assert_allclose(np.cov(X), np.linalg.inv(W[0] + np.diag(theta[0] ** -2)), atol=0.05)
    assert_array_equal(post.simulate(5, rng=1), post.simulate(5, rng=1))


def test_self_loops_are_not_taken_for_the_diagonal_of_a_precision_matrix():
    draws = [-0.5 * np.eye(NODES)], np.ones((1, NODES))
    post = posterior(draws, "kinetic_gaussian", centre=np.zeros(NODES), spread=np.ones(NODES))
    X = post.simulate(2000, rng=1)
    assert (X[:, 1:] * X[:, :-1]).mean() / X.var() == pytest.approx(0.5, abs=0.05)


def test_simulations_come_from_different_draws():
    post = posterior((np.zeros((2, NODES, NODES)), [[-9] * NODES, [9] * NODES]), "ising")
    assert {post.simulate(3, rng=seed).mean() for seed in range(12)} == {-1, 1}


def test_data_of_other_nodes_or_values_are_refused(draws):
    post = posterior(draws, "kinetic_ising")
    for X, message in [
        (spins(9).T, "has 4 nodes, but these data have 9"),
        (pd.DataFrame(spins(9).T, columns=["n0", "n1", "n2", "x"]), "lack the nodes 'n3'"),
        (spins(1), "no samples to predict"),
        (spins(9) * [[0], [1], [1], [1]], "has_zero is False"),
    ]:
        with pytest.raises(ValueError, match=message):
            post.log_predictive(X)


@pytest.mark.parametrize("model", [name for name in MODELS if not MODELS[name].same_time])
def test_a_loaded_posterior_scores_as_the_fitted_model_does(model, tmp_path):
    rng = np.random.default_rng(3)
    shape, about = (NODES, 40), MODELS[model]
    X = {
        "real": rng.normal(50, 3, shape),
        "positive": rng.lognormal(3, 0.1, shape),
        "bounded": rng.uniform(-1, 1, shape),
        "spins": rng.integers(-1, 2, shape),
        "binary": np.sort(rng.integers(2, size=shape)),
        "sir": np.sort(rng.integers(3, size=shape)),
    }.get(about.data, rng.integers(4, size=shape))
    x = scripted.ring(NODES, 0.01)
    state = netrecon.NetReconState(X, model, x=x)
    state.collect_marginal(None).save(tmp_path / "post")
    post = netrecon.Posterior.load(tmp_path / "post")
    problem, network = state._problem, Network.of(state._sampler.draws()[0])
    expected = problem.models[0].log_probabilities(
        problem.dataset.values, [], [], *network, post.directed, 0
    )
    assert_allclose(post.log_predictive(X)[:, int(about.time_series) :], expected, atol=1e-9)
    assert post.simulate(5, rng=1, start=X[:, 0]).shape == (NODES, 5)
