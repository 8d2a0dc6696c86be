"""Binary, ordinal and real columns in one network."""

import numpy as np
import pandas as pd
import pytest
import scripted
from numpy.testing import assert_allclose, assert_array_equal

import netrecon

pytestmark = pytest.mark.filterwarnings(scripted.QUIET)

LEVELS = [0, 2, 5, 0, 2, 3]
RING = scripted.ring(6, 0.3)


@pytest.fixture(scope="module")
def data():
    """In units and codes of its own, with a tenth missing."""
    X = netrecon.simulate(RING, "mixed", 700, levels=LEVELS, rng=1)
    X = X * np.array([[100], [1], [1], [0.01], [2], [10]]) + [[40], [1], [1], [0], [-1], [10]]
    X[np.random.default_rng(1).random(X.shape) < 0.1] = np.nan
    return pd.DataFrame(X.T, columns=list("abcdef"))


@pytest.fixture(scope="module")
def post(data):
    post = netrecon.reconstruct(data, chains=1, draws=64, rng=1, threads=1)
    return scripted.reloaded(post)


def test_weights_are_on_one_scale_and_positive_for_columns_that_move_together(post):
    assert post.model == "mixed"
    assert_array_equal(post.edge_prob.toarray() > 0.5, RING.toarray() > 0)
    assert_allclose(post.mp.toarray(), RING.toarray(), atol=0.15)


def test_tables_show_each_nodes_kind_and_only_its_parameters(post, tmp_path):
    nodes = post.nodes()
    assert nodes.kind.tolist() == ["real", "binary", "ordinal"] * 2
    assert "2 binary, 2 ordinal, 2 real" in repr(post)
    assert nodes.deviation_mean.notna().tolist() == [own == 0 for own in LEVELS]
    assert nodes.filter(regex=r"threshold_\d_mean").count(axis=1).tolist() == [0, 1, 4, 0, 1, 2]
    post.to_csv(tmp_path)
    post.to_graphml(tmp_path / "a.graphml")
    for name in "nodes.csv", "a.graphml":
        assert "nan" not in (tmp_path / name).read_text()
    assert post.plot_theta().patches[0].get_data().values.sum() == 10


def test_each_columns_probabilities_sum_to_one(post, data):
    sample = data.dropna().iloc[[0] * 5]
    for name in "bcef":
        levels = np.unique(data[name].dropna())
        scores = post.log_predictive(sample[: len(levels)].assign(**{name: levels}))
        assert np.exp(scores[post.names.index(name)]).sum() == pytest.approx(1)
    grid = np.linspace(-700, 800, 76)
    density = np.exp(post.log_predictive(sample.iloc[[0] * len(grid)].assign(a=grid))[0])
    assert density.sum() * 20 == pytest.approx(1, abs=1e-3)
    with pytest.raises(ValueError, match=r"node 'f' has the value 40 .* it had 10, 20, 30"):
        post.log_predictive(sample.assign(f=40))


def test_simulations_are_like_the_data(post, data):
    X = pd.DataFrame(post.simulate(2000, rng=1).T, columns=post.names)
    assert X.nunique().tolist() == [own or 2000 for own in LEVELS]
    assert_allclose(X.corr(), data.corr(), atol=0.2)
    assert_allclose(X[["a", "d"]].std(), data[["a", "d"]].std(), rtol=0.15)
    assert abs(X.a.mean() - data.a.mean()) < 0.25 * data.a.std()


def test_a_constant_column_is_scored_and_simulated_as_one(data):
    with pytest.warns(UserWarning, match="1 constant node"):
        post = netrecon.NetReconState(data.assign(g=7), "mixed").collect_marginal()
    scores = post.log_predictive(data.dropna().assign(g=7))
    assert np.isfinite(scores[:6]).all()
    assert (post.simulate(5)[6] == 7).all()


@pytest.mark.parametrize(("levels", "message"), [([0, 1] * 3, "is 1 for node 1"), ([2], "shape")])
def test_simulated_levels_are_checked(levels, message):
    with pytest.raises(ValueError, match=message):
        netrecon.simulate(RING, "mixed", 5, levels=levels)


def test_a_column_without_an_order_is_offered_as_a_covariate(data):
    table = netrecon.read(data, kinds={"f": "unordered"})
    with pytest.raises(ValueError, match=r"'f' have no order.*--covariates"):
        netrecon.reconstruct(table)
