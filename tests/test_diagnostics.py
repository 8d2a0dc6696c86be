import numpy as np
import pytest
import scripted
from arviz_stats.base import array_stats

from netrecon._sampling.record import mixing
from netrecon._sampling.record.diagnosis import is_drifting

NODES = 8


def flips(rng, shape, stay, chance=0.4):
    """Chains x draws x pairs: edges that keep their state with probability `stay`."""
    present = rng.random(shape) < chance
    for index in range(1, shape[1]):
        kept = rng.random(shape[::2]) < stay
        present[:, index] = np.where(kept, present[:, index - 1], present[:, index])
    return present.astype(float)


def chains_of(weights, log_likelihood=None, nodes=NODES):
    W = np.zeros((*weights.shape[:2], nodes, nodes))
    W[..., *np.triu_indices(nodes, 1)] = weights
    trace = np.zeros(weights.shape[:2]) if log_likelihood is None else log_likelihood
    return [
        [scripted.draw(w, log_likelihood=value) for w, value in zip(*chain, strict=True)]
        for chain in zip(W, trace, strict=True)
    ]


def posterior(weights, log_likelihood=None, nodes=NODES):
    return scripted.posterior(chains_of(weights, log_likelihood, nodes), scripted.about(nodes))


def failures(post):
    assert post.converged is False
    return list(post.diagnostics.index[~post.diagnostics.ok])


def of_nodes(theta=None, groups=None):
    """A posterior without edges, from chains x draws x nodes."""
    shape = (groups if theta is None else theta).shape
    theta = np.zeros(shape) if theta is None else theta
    groups = np.zeros(shape, int) if groups is None else groups
    chains = [
        [scripted.draw(np.zeros((shape[2],) * 2), *nodes) for nodes in zip(*chain, strict=True)]
        for chain in zip(theta, groups, strict=True)
    ]
    return scripted.posterior(chains, scripted.about(shape[2]))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def mixed(rng):
    return flips(rng, (4, 250, 28), stay=0)


@pytest.mark.parametrize(("chains", "stay"), [(4, 0), (4, 0.8), (1, 0.8)])
def test_monte_carlo_errors_match_those_of_a_known_chain(rng, chains, stay):
    errors = posterior(flips(rng, (chains, 700, 28), stay)).edges().mc_error
    exact = np.sqrt(0.4 * 0.6 * (1 + stay) / (1 - stay) / (chains * 700))
    assert np.sqrt((errors**2).mean()) == pytest.approx(exact, rel=0.15)


def test_chains_stuck_apart_have_the_error_of_their_spread():
    weights = np.zeros((4, 64, 28))
    weights[:2, :, 0] = weights[2:, :, 1] = 1
    post = posterior(weights)
    assert post.edges().mc_error.to_list() == pytest.approx([0.5 / 3**0.5] * 2, rel=0.1)
    assert not post.converged
    assert failures(post) == ["edge_weights", "edge_probabilities"]


def test_well_mixed_chains_have_converged(rng, mixed):
    trace = rng.normal(size=(4, 250))
    post = posterior(mixed, trace)
    assert post.converged is True
    assert post.diagnostics.ok.all()
    assert post.diagnostics.rhat["log_likelihood"] == pytest.approx(array_stats.rhat(trace))
    assert post.diagnostics.ess["log_likelihood"] == pytest.approx(array_stats.ess(trace))


def test_quantities_that_never_change_are_no_failure():
    rounding = -1000 + 1e-12 * np.arange(4)[:, None] * np.ones(40)
    assert posterior(np.ones((4, 40, 28)), rounding).converged
    assert posterior(np.zeros((1, 40, 28))).diagnostics.ok.all()
    assert not posterior(np.ones((4, 10, 28))).converged


def test_each_goal_alone_can_fail(rng, mixed):
    apart = np.arange(4)[:, None]
    assert failures(posterior(mixed, rng.normal(apart, size=(4, 250)))) == ["log_likelihood"]
    assert failures(posterior(mixed[:, :100])) == ["edge_probabilities"]
    sizes = mixed.copy()
    sizes[..., :4] = (rng.random((4, 250, 4)) < 0.9) * (1 + apart[..., None])
    assert failures(posterior(sizes)) == ["edge_weights"]


def test_there_is_no_figure_where_there_is_nothing_to_judge():
    table = posterior(np.ones((4, 40, 28))).diagnostics
    assert table[["rhat", "ess"]].isna().all(axis=None)
    assert np.isnan(table.mc_error["edge_probabilities"])


def test_chains_frozen_at_different_weights_have_not_converged():
    post = posterior(np.ones((4, 64, 28)) * np.arange(1, 5)[:, None, None])
    assert failures(post) == ["sure_weights"]
    assert np.isnan(post.diagnostics.ess["sure_weights"])
    assert "stuck at different values of the sure edges' weights" in repr(post)


def test_one_node_parameter_among_many_can_fail(rng):
    theta = rng.normal(size=(4, 100, 60))
    assert of_nodes(theta).converged
    theta[0, :, 17] += 5
    assert failures(of_nodes(theta)) == ["node_parameters"]


def test_chains_that_disagree_about_the_groups_say_so(rng):
    halves = np.broadcast_to(np.arange(12) // 6, (4, 64, 12)).copy()
    halves[..., 5] = rng.integers(2, size=(4, 64))
    assert of_nodes(groups=halves).diagnostics.ok["groups"]
    assert "disagree" not in repr(of_nodes(groups=halves))
    halves[:2, :, 9:] = 2
    post = of_nodes(groups=halves)
    assert post.converged
    assert not post.diagnostics.ok["groups"]
    assert "the chains disagree about them" in repr(post)


def test_a_statistic_may_have_the_name_of_a_row(mixed):
    chains, facts = chains_of(mixed[:, :40]), scripted.about(NODES)
    table = scripted.posterior(chains, facts, {"sure_weights": scripted.total_weight}).diagnostics
    assert np.isnan(table.rhat["sure_weights"])
    assert table.rhat["sure_weights (statistic)"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("chains", "draws"), [(4, 64), (2, 101), (3, 500)])
def test_our_estimators_are_those_of_arviz(rng, chains, draws):
    noise = rng.normal(size=(6, chains, draws))
    walks = noise.copy()
    for index in range(1, draws):
        walks[..., index] += np.linspace(-0.5, 0.99, 6)[:, None] * walks[..., index - 1]
    apart = noise + np.arange(chains)[:, None]
    series = np.concatenate([walks, np.where(walks > 0.5, walks, 0), np.round(walks), apart])
    assert mixing.rhat(series) == pytest.approx(array_stats.rhat(series))
    assert mixing.ess(series) == pytest.approx(array_stats.ess(series), rel=0.01)


def test_many_edges_are_judged_by_a_subset(rng):
    nodes = 70
    weights = (rng.random((2, 32, nodes * (nodes - 1) // 2)) < 0.8) * np.array([[[1]], [[2]]])
    post = posterior(weights, nodes=nodes)
    keys, series = post._result.diagnosis.watched[0]
    assert post._result.draws.histories[0].watch_level > 0
    assert len(keys) == 128
    assert (series != 0).mean() == pytest.approx(0.8, abs=0.03)


def test_drift_is_told_from_noise(rng, mixed):
    def drifts(trace):
        made = scripted.records(chains_of(mixed[:, :64], trace), scripted.about(NODES))
        return is_drifting([record.history for record in made])

    noise, decay = rng.normal(size=(4, 64)), 7 * np.exp(-np.arange(64) / 16)
    assert not drifts(noise)
    assert not drifts(noise + 10 * np.arange(4)[:, None])
    assert drifts(noise - decay)
    assert drifts(noise + np.array([[1], [-1], [1], [-1]]) * decay)


@pytest.mark.parametrize(("draws_with_the_edge", "drifts"), [(1, False), (16, True)])
def test_a_passing_edge_in_a_settled_network_is_not_drift(rng, draws_with_the_edge, drifts):
    weights = np.zeros((1, 64, NODES * (NODES - 1) // 2))
    weights[..., :5] = 1
    weights[0, :draws_with_the_edge, 5] = 1
    made = scripted.records(chains_of(weights, rng.normal(size=(1, 64))), scripted.about(NODES))
    assert is_drifting([record.history for record in made]) == drifts
