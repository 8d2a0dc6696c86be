import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import special

from netrecon import similarity, simulate
from netrecon.models import MODELS

TRIANGLE = np.array([[0, 0.6, -0.4], [0.6, 0, 0.3], [-0.4, 0.3, 0]])
ONE_WAY = np.array([[0, 0.7], [0, 0]])


@pytest.mark.parametrize("model", MODELS)
def test_shape_and_seed(model):
    W = sp.csr_array(np.abs(TRIANGLE) / 20 - 0.5 * np.eye(3) * (model == "lotka_volterra"))
    first, again, other = (simulate(W, model, 300, rng=seed) for seed in (1, 1, 2))
    assert first.shape == (3, 300)
    assert first.dtype == np.float64
    np.testing.assert_array_equal(first, again)
    assert (first != other).any()


@pytest.mark.parametrize(
    ("model", "values", "options"),
    [
        ("ising", [-1, 1], {}),
        ("ising", [-1, 0, 1], {"has_zero": True}),
        ("potts", [0, 1, 2], {}),
        ("ordinal", [0, 1, 2], {}),
    ],
)
def test_equilibrium_samples_follow_the_joint_distribution(model, values, options):
    theta = np.array([0.3, -0.2, 0.0])
    states = np.array(list(itertools.product(values, repeat=3)))
    scores = states - np.mean(values)
    ties = scores[:, :, None] * scores[:, None, :]
    if model == "potts":
        ties = states[:, :, None] == states[:, None, :]
    own = states @ theta if model == "ising" else theta[states].sum(axis=1)
    exact = special.softmax((ties * TRIANGLE).sum(axis=(1, 2)) / 2 + own)

    given = theta if model == "ising" else [theta]
    X = simulate(TRIANGLE, model, 20000, theta=given, rng=1, **options)
    seen = (X.T[:, None, :] == states).all(axis=2).mean(axis=0)
    assert (np.abs(seen - exact) < 5 * np.sqrt(exact / 20000)).all()


@pytest.mark.parametrize("copies", [1, 200])
def test_gaussian_samples_have_the_precision_matrix(copies):
    precision = TRIANGLE + np.diag([1.0, 2.0, 0.5])
    X = simulate(sp.block_diag([precision] * copies), "gaussian", 20000 // copies, rng=1)
    samples = X.reshape(copies, 3, -1).transpose(1, 0, 2).reshape(3, -1)
    np.testing.assert_allclose(np.linalg.inv(np.cov(samples)), precision, rtol=0.04, atol=0.04)


def test_theta_stands_for_the_diagonal():
    by_theta = simulate(TRIANGLE, "gaussian", 5, theta=0.5, rng=1)
    np.testing.assert_allclose(simulate(TRIANGLE + 4 * np.eye(3), "gaussian", 5, rng=1), by_theta)


@pytest.mark.parametrize("copies", [1, 200])
def test_a_precision_matrix_must_be_positive_definite(copies):
    W = sp.block_diag([TRIANGLE] * (copies - 1) + [1.2 * TRIANGLE])
    with pytest.raises(ValueError, match="not positive definite"):
        simulate(W, "gaussian", 5)


@pytest.mark.parametrize(
    ("model", "theta", "mean"),
    [
        ("kinetic_ising", 0.2, lambda x: np.tanh(0.2 + 0.7 * x)),
        ("kinetic_continuous_ising", 1, lambda x: 1 / np.tanh(1 + 0.7 * x) - 1 / (1 + 0.7 * x)),
        ("var", 2, lambda x: 0.7 * x),
        ("kinetic_gaussian", 2, lambda x: -4 * 0.7 * x),
        ("poisson", 0.5, lambda x: np.exp(0.5) * (1 + x) ** 0.7),
        ("kinetic_potts", [[0, 0]], lambda x: special.expit(0.7 * (2 * x - 1))),
    ],
)
def test_a_row_of_w_acts_on_its_column_a_step_later(model, theta, mean):
    source, target = simulate(ONE_WAY, model, 20000, theta=theta, rng=1)
    errors = target[1:] - mean(source[:-1])
    for weighted in (errors, errors * source[:-1]):
        assert abs(weighted.mean()) < 5 * weighted.std() / np.sqrt(len(errors))


def test_epidemic_rates():
    source, target = simulate(ONE_WAY, "sis", 50000, theta=[[0.2, 0.4]], rng=1)
    moved = target[1:] != target[:-1]
    for where, rate in (
        ((target == 0) & (source == 0), 0.2),
        ((target == 0) & (source == 1), 0.9),
        (target == 1, 0.4),
    ):
        assert moved[where[:-1]].mean() == pytest.approx(1 - np.exp(-rate), abs=0.025)


def test_an_outbreak_runs_from_its_start():
    chain = 50 * np.eye(3, k=1)
    X = simulate(chain, "sir", 4, theta=[[0, 50]], start=[1, 0, 0], rng=1)
    np.testing.assert_array_equal(X, [[1, 2, 2, 2], [0, 1, 2, 2], [0, 0, 1, 2]])


def test_abundances_settle_at_their_equilibrium():
    W, growth = np.array([[-0.2, 0.05], [-0.1, -0.3]]), np.array([0.8, 0.5])
    X = simulate(W, "lotka_volterra", 300, theta=np.column_stack([growth, [0.01, 0.01]]), rng=1)
    np.testing.assert_allclose(X[:, 100:].mean(axis=1), np.linalg.solve(-W.T, growth), rtol=0.01)


def test_a_large_sparse_network_stays_sparse():
    assert simulate(sp.eye_array(200_000, k=1), "kinetic_ising", 2).shape == (200_000, 2)


@pytest.mark.parametrize(
    ("W", "model", "options", "words"),
    [
        (np.zeros((2, 3)), "ising", {}, "square"),
        ([[0, np.nan], [0, 0]], "var", {}, r"W\[0, 1\] is nan"),
        ([["a"]], "var", {}, "real numbers"),
        (ONE_WAY, "ising", {}, "symmetric"),
        (np.eye(2), "ising", {}, "self-loop"),
        (-ONE_WAY, "si", {}, "weight of 0 on 1"),
        (3 * np.eye(2), "var", {}, "unstable"),
        (3 * np.eye(2), "poisson", {}, "unstable"),
        (np.diag([1, 0]), "gaussian", {}, r"W\[1, 1\] is 0"),
        (np.eye(2), "gaussian", {"theta": 2}, "not both"),
        (ONE_WAY, "var", {"theta": [1, -1]}, "node 1 .* positive"),
        (ONE_WAY, "var", {"theta": [1, 1, 1]}, "2 nodes"),
        (ONE_WAY, "var", {"theta": np.ones((2, 2))}, "theta has 4 values"),
        (ONE_WAY, "var", {"has_zero": True}, "Ising"),
        (ONE_WAY, "var", {"levels": 3}, "Potts"),
        (ONE_WAY, "kinetic_potts", {"levels": 500}, "from 2 to 128"),
        (ONE_WAY, "kinetic_potts", {"theta": 1}, "each level"),
        (ONE_WAY, "kinetic_ising", {"start": [1, 5]}, "node 1 starts at 5"),
        (ONE_WAY, "var", {"n_samples": 0}, "n_samples"),
        (ONE_WAY, "var", {"n_samples": 2**62}, "too many"),
    ],
)
def test_bad_input_names_its_cause(W, model, options, words):
    with pytest.raises(ValueError, match=words):
        simulate(W, model, **({"n_samples": 500, "rng": 1} | options))


def test_similarity():
    assert similarity(TRIANGLE, sp.csr_array(TRIANGLE)) == 1
    assert similarity(TRIANGLE, -TRIANGLE) == pytest.approx(0)
    assert similarity(ONE_WAY, ONE_WAY.T) == 0
    assert similarity(1e308 * ONE_WAY, 0.5e308 * ONE_WAY) == pytest.approx(2 / 3)
    assert similarity(np.zeros((2, 2)), np.zeros((2, 2))) == 1
    assert similarity(ONE_WAY > 0, ONE_WAY > 0) == 1
    with pytest.raises(ValueError, match="A has 3 nodes, but B has 2"):
        similarity(TRIANGLE, ONE_WAY)


def test_the_callers_matrix_is_left_alone():
    W = sp.csr_array(3 * ONE_WAY)
    similarity(W, W)
    np.testing.assert_array_equal(W.toarray(), 3 * ONE_WAY)
