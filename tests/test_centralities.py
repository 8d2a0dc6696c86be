"""Centralities from draws that the test chooses, and predictability from real runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scripted
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scripted import short_passes  # noqa: F401

import netrecon

pytestmark = [pytest.mark.filterwarnings(scripted.QUIET), pytest.mark.usefixtures("short_passes")]

W = np.array([[0.9, 0.5, -0.2, 0], [0, 0, 0.1, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
GROUPS = [0, 0, 1, 1]
RUN = {"chains": 2, "draws": 16, "threads": 1, "rng": 1}


def scaled(scales, directed=False, theta=None, **facts):
    draws = [scripted.draw(s * W, theta, GROUPS, directed=directed) for s in scales]
    return scripted.posterior([draws], scripted.about(4, directed=directed, **facts))


def means(post, **options):
    return post.centralities(**options).pivot(index="node", columns="measure", values="mean")


def test_the_sums_leave_out_loops():
    post = scaled([1, 1, 1, 0])
    assert list(post.centralities()) == ["node", "measure", "mean", "lower", "upper"]
    found = means(post) / 0.75
    assert_allclose(found.degree, [2, 2, 2, 0])
    assert_allclose(found.strength, [0.7, 0.6, 0.3, 0])
    assert_allclose(found.influence, [0.3, 0.6, -0.1, 0])
    assert_allclose(found.bridge_strength, [0.2, 0.1, 0.3, 0])


def test_a_directed_network_has_each_measure_in_and_out():
    found = means(scaled([1], directed=True))
    assert_allclose(found.in_degree, [0, 1, 2, 0])
    assert_allclose(found.out_degree, [2, 1, 0, 0])
    assert_allclose(found.in_influence, [0, 0.5, -0.1, 0])
    assert_allclose(found.out_bridge_strength, [0.2, 0.1, 0, 0])


def test_weights_lose_their_units():
    theta = np.array([1, 2, 0.5, 1])
    assert_allclose(means(scaled([1], theta=theta, model="gaussian")).influence[:2], [-0.9, -1.1])
    found = means(scaled([1], directed=True, model="var", spread=theta))
    assert_allclose(found.in_strength, [0, 0.25, 0.8, 0])


def test_an_interval_holds_a_further_draw_as_often_as_stated():
    """Of 19 draws, the ends hold a 20th with the probability 18 / 20."""
    row = (
        scaled(range(1, 20)).centralities(0.9).set_index(["measure", "node"]).loc["strength", "n0"]
    )
    assert_allclose(row, [7, 0.7, 13.3])


def test_the_user_may_give_the_groups():
    post, labels = scaled([1]), {"n3": "x", "n2": "x", "n1": "y", "n0": "x"}
    for groups in labels, pd.Series(labels), ["x", "y", "x", "x"], pd.Series([1, 2, 1, 1]):
        assert_allclose(means(post, groups=groups).bridge_strength, [0.5, 0.6, 0.1, 0])
    for groups, words in [
        ([0, 1], "each of the 4"),
        ("abcd", "each of the 4"),
        ({"n0": 1}, "lacks the nodes 'n1'"),
        ([0, 1, None, 1], "no label for 'n2'"),
    ]:
        with pytest.raises(ValueError, match=words):
            post.centralities(groups=groups)
    with pytest.raises(ValueError, match="level"):
        post.centralities(95)


def test_a_file_of_the_last_release_has_all_but_predictability():
    post = netrecon.Posterior.load(Path(__file__).parent / "fixtures/version-1/posterior")
    found = means(post)
    assert sorted(found) == ["bridge_strength", "degree", "influence", "strength"]
    assert_allclose(found.degree, post.nodes().degree)
    assert_allclose(found.influence, post.mean.sum(axis=0), atol=0.02)


def predictability(post):
    return post.centralities().query("measure == 'predictability'")


@pytest.mark.parametrize("gaps", [0, 0.15])
def test_a_normal_node_has_the_r_squared_of_its_regression(gaps):
    rng, precision = np.random.default_rng(0), np.eye(5)
    precision[:4, :4] -= 0.45 * (np.eye(4, k=1) + np.eye(4, k=-1))
    X = rng.multivariate_normal(np.zeros(5), np.linalg.inv(precision), 1500).T
    expected = 1 - 1 / np.diag(np.linalg.inv(np.corrcoef(X)))
    X = np.where(rng.random(X.shape) < gaps, np.nan, X * np.arange(1, 6)[:, None])
    post = netrecon.reconstruct(X, "gaussian", **RUN)
    found = predictability(post)
    assert_allclose(found["mean"], expected, atol=0.04 if gaps else 0.01)
    error = 2 * np.sqrt(expected) * (1 - expected) / np.sqrt(1500 * (1 - gaps))
    assert_allclose((found.upper - found.lower)[:4], 2 * 1.96 * error[:4], rtol=0.1)
    assert_frame_equal(scripted.reloaded(post).centralities(), post.centralities())


@pytest.mark.parametrize("model", ["ising", "ordinal"])
def test_a_discrete_node_has_nagelkerkes(model):
    pair = np.array([[0, 0.7, 0], [0.7, 0, 0], [0, 0, 0]])
    X = netrecon.simulate(pair, model, 1500, rng=1, **{"theta": 0.4} if model == "ising" else {})
    shares = pd.crosstab(X[0], X[1], normalize=True).to_numpy()
    entropy = [-(p * np.log(p)).sum() for p in (shares.sum(1), shares.sum(0), shares[shares > 0])]
    expected = np.expm1(-2 * (sum(entropy[:2]) - entropy[2])) / np.expm1(-2 * np.array(entropy[:2]))
    found = predictability(netrecon.reconstruct(X, model, **RUN))
    assert_allclose(found["mean"], [*expected, 0], atol=0.015)


def test_what_a_covariate_explains_does_not_count():
    rng = np.random.default_rng(0)
    cause = rng.normal(size=500)
    frame = pd.DataFrame(rng.normal(size=(500, 3)) + cause[:, None], columns=list("abc"))
    table = netrecon.read(frame.assign(z=cause), covariates=["z"])
    assert predictability(netrecon.reconstruct(table, "gaussian", **RUN))["mean"].max() < 0.03


def test_the_plot_ranks_the_nodes_by_strength():
    pyplot.switch_backend("Agg")
    figure = scaled([1, 2], names=["a", "$b^$", "c", "d"]).plot_centralities(top=2)
    figure.canvas.draw()
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["a", "$b^$"]
    assert_array_equal(figure.axes[0].lines[-1].get_xdata(), [2, 2])
    assert_allclose(figure.axes[1].lines[-1].get_xdata(), [1.05, 0.9])
    pyplot.close(figure)
