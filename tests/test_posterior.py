import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import scripted
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import netrecon
from netrecon._support import storage

NODES = 7


def random_networks(shape, directed, seed=0):
    rng = np.random.default_rng(seed)
    chance, size = rng.uniform(-0.2, 1.2, (NODES, NODES)), rng.normal(size=(NODES, NODES))
    full = (*shape, NODES, NODES)
    W = (rng.random(full) < chance) * rng.normal(size, 0.1, full)
    return W if directed else np.triu(W) + np.swapaxes(np.triu(W, 1), -1, -2)


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def case(request):
    directed = request.param
    W = random_networks((3, 300), directed)
    theta = np.random.default_rng(1).normal(size=(3, 300, NODES, 2))
    chains = [
        [scripted.draw(w, t, directed=directed) for w, t in zip(*chain, strict=True)]
        for chain in zip(W, theta, strict=True)
    ]
    statistics = {"total": scripted.total_weight, "inflow": lambda W: W.sum(axis=0)}
    post = scripted.posterior(
        chains, scripted.about(NODES, directed=directed, parameters=2), statistics
    )
    return post, W.reshape(-1, NODES, NODES), theta.reshape(-1, NODES, 2)


def test_matrices_are_the_plain_summaries_of_the_draws(case):
    post, W, theta = case
    probability = (W != 0).mean(axis=0)
    for matrix, expected in [
        (post.edge_prob, probability),
        (post.mean, W.mean(axis=0)),
        (post.std, W.std(axis=0)),
        (post.mp, W.mean(axis=0) * (probability > 0.5)),
        (post.map, W[0]),
    ]:
        assert isinstance(matrix, sparse.csr_array)
        assert matrix.nnz == np.count_nonzero(expected)
        assert_allclose(matrix.toarray(), expected, atol=1e-12)
    assert_allclose(post.theta_mean, theta.mean(axis=0), atol=1e-12)
    assert_allclose(post.theta_std, theta.std(axis=0))
    assert_array_equal(post.map_theta, theta[0])
    assert (post.chains, post.draws) == post.traces["edges"].shape == (3, 300)


def test_intervals_hold_their_share_of_the_draws(case):
    post, W, _ = case
    lower, upper = (end.toarray() for end in post.weight_interval(0.8))
    assert ((lower > W).mean(axis=0) < 0.115).all()
    assert ((lower >= W).mean(axis=0) > 0.085).all()
    assert ((upper < W).mean(axis=0) < 0.115).all()
    assert ((upper <= W).mean(axis=0) > 0.085).all()


def test_the_edge_table_agrees_with_the_matrices(case):
    post, W, _ = case
    table = post.edges(level=0.8)
    i, j = (table[end].map(post.names.index).to_numpy() for end in ("source", "target"))
    seen = W.any(axis=0)
    assert len(table) == np.count_nonzero(seen if post.directed else np.triu(seen))
    assert table.probability.is_monotonic_decreasing
    matrices = post.edge_prob, post.mean, post.std, *post.weight_interval(0.8)
    for column, matrix in zip(table.columns[2:7], matrices, strict=True):
        assert_array_equal(table[column], matrix[i, j])
    assert (table.mc_error[table.probability == 1] == 0).all()
    assert (table.mc_error[table.probability < 1] > 0).all()
    assert post.edges(0.5, level=0.8).equals(table[table.probability >= 0.5])


def test_the_false_discovery_rate_selects_the_longest_list(case):
    post, _, _ = case
    chosen, false = post.edges(fdr=0.1), 1 - post.edges().probability
    assert false[: len(chosen)].mean() <= 0.1 < false[: len(chosen) + 1].mean()
    assert (post.edges(fdr=0).probability == 1).all()


def test_a_weight_distribution_counts_the_draws_in_its_bins(case):
    post, W, _ = case
    for i, j in np.ndindex(NODES, NODES):
        bins = post.weight_distribution(i, f"n{j}")
        w = W[:, i, j]
        inside = [
            np.mean((low <= w) & (w <= high) & ((w == 0) == (low == high == 0)))
            for low, high, _ in bins.values
        ]
        assert_allclose(bins.probability, inside)
        assert bins.probability.sum() == pytest.approx(1)


def test_statistics_have_intervals(case):
    post, W, _ = case
    table, total = post.statistics(0.9), abs(W).sum(axis=(1, 2))
    expected = [total.mean(), total.std(), *np.quantile(total, [0.05, 0.95])]
    assert_allclose(table.loc["total"].iloc[0], expected)
    assert list(table.loc["inflow"].index) == post.names
    assert_allclose(table.loc["inflow"]["mean"], W.sum(axis=1).mean(axis=0), atol=1e-12)
    assert "total" in repr(post)


def test_the_node_table_has_expected_degrees(case):
    post, W, _ = case
    table = post.nodes()
    assert list(table["name"]) == post.names
    assert_array_equal(table.theta_mean_1, post.theta_mean[:, 1])
    assert_allclose(table["in_degree" if post.directed else "degree"], (W != 0).sum(1).mean(0))


def test_saving_and_pickling_keep_everything(case, tmp_path):
    post, _, _ = case
    post.save(tmp_path / "post")
    for other in netrecon.Posterior.load(tmp_path / "post"), copy.deepcopy(post):
        assert scripted.identical(post, other)
        assert other.edges().equals(post.edges())
        assert other.statistics().equals(post.statistics())
        assert repr(other) == repr(post)


def test_a_file_with_inconsistent_marginals_is_refused(case, tmp_path):
    tree = case[0]._result.draws.to_tree()
    tree["marginals"]["source"][0] = NODES
    storage.save(tmp_path / "post", "posterior", tree)
    with pytest.raises(ValueError, match=r"damaged: .* outside the network"):
        netrecon.Posterior.load(tmp_path / "post")


def test_the_datatree_has_chains_and_draws(case):
    post, W, _ = case
    tree = post.to_datatree()
    assert_array_equal(tree["posterior"]["edges"], post.traces["edges"])
    assert tree["posterior"]["inflow"].dims == ("chain", "draw", "node")
    pair = tree["uncertain_edges"].to_dataset().isel(pair=2)
    i, j = post.names.index(pair.source.item()), post.names.index(pair.target.item())
    assert_array_equal(pair.weight, W[:, i, j].reshape(3, -1)[:, pair.draw])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda post: post.edges(fdr=5), ValueError, "fdr must be from 0 to 1"),
        (lambda post: post.edges(np.nan), ValueError, "min_probability"),
        (lambda post: post.weight_interval("95%"), TypeError, "level must be a number"),
        (lambda post: post.weight_distribution(0, NODES), IndexError, "no node 7"),
        (lambda post: post.weight_distribution("x", 1), KeyError, "no node named 'x'"),
        (lambda post: post.partial_correlations(), ValueError, "for model 'gaussian'"),
    ],
)
def test_bad_arguments_are_named(case, call, error, message):
    with pytest.raises(error, match=message):
        call(case[0])


def test_groups_are_aligned_and_numbered_by_size():
    empty = np.zeros((6, 6))
    partitions = [0, 0, 1, 1, 1, 1], [1, 1, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0], [2, 2, 0, 0, 0, 1]
    chain = [scripted.draw(empty, groups=groups) for groups in partitions]
    post = scripted.posterior([chain, chain[1:] + chain[:1]], scripted.about(6))
    assert list(post.groups) == [1, 1, 0, 0, 0, 0]
    expected = [[0, 1, 0], [0, 1, 0], [0.75, 0.25, 0], [1, 0, 0], [1, 0, 0], [0.75, 0, 0.25]]
    assert_array_equal(post.group_prob.toarray(), expected)


def test_one_draw_without_edges_can_be_read():
    post = scripted.posterior([[scripted.draw(np.zeros((3, 3)))]], scripted.about(3))
    assert post.mp.shape == (3, 3)
    assert post.theta_mean.shape == (3,)
    assert post.edges(fdr=0.1).empty
    assert post.statistics().empty
    assert post.weight_distribution(0, 1).values.tolist() == [[0, 0, 1]]
    assert "NO" in repr(post)
    assert not post.diagnostics.ok.all()
    assert post.to_datatree()["uncertain_edges"].sizes["pair"] == 0
    assert scripted.identical(post, pickle.loads(pickle.dumps(post)))


def test_partial_correlations_warn_unless_positive_definite():
    def partial(weight):
        draws = [[scripted.draw(weight * scripted.ring(4, 1).toarray(), theta=[1, 2, 1, 2])]]
        return scripted.posterior(draws, scripted.about(4, "gaussian")).partial_correlations()

    assert_allclose(partial(-0.2).toarray(), scripted.ring(4, 0.4).toarray())
    with pytest.warns(UserWarning, match="smallest eigenvalue is -0.2"):
        partial(0.3)


def test_only_the_traces_grow_with_the_draws():
    draws = [scripted.draw(W) for W in random_networks((4096,), directed=False)]
    short, long = (
        len(pickle.dumps(scripted.posterior([draws[:count]], scripted.about(NODES))))
        for count in (1024, 4096)
    )
    assert long - short < 1.05 * (4096 - 1024) * 3 * 8


def test_draws_collected_by_hand_survive_saving(tmp_path):
    frame = pd.DataFrame(scripted.ring_data().T, columns=list("abcdefghijkl"))
    state = netrecon.NetReconState(frame, "kinetic_ising", rng=1)
    post, resumed, networks = None, None, []
    for index in range(40):
        state.mcmc_sweep(niter=5)
        networks.append(state.get_x().toarray())
        post, resumed = state.collect_marginal(post), state.collect_marginal(resumed)
        assert_allclose(post.mean.toarray(), np.mean(networks, axis=0), atol=1e-12)
        if index == 20:
            resumed.save(tmp_path / "post")
            resumed = netrecon.Posterior.load(tmp_path / "post")
    assert post.names == list(frame.columns)
    assert scripted.identical(post, resumed)

    other = netrecon.NetReconState(frame[:40], "kinetic_ising")
    with pytest.raises(ValueError, match="other data or options"):
        other.collect_marginal(post)
    assert post.draws == 40
