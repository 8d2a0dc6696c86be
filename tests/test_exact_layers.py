"""The layers of a time series, under the default priors, against posteriors that are enumerated.

Every pattern of edges is listed, and its weights are integrated over draws from their prior.
"""

import itertools

import numpy as np
import pytest
import scripted
from scipy.special import logsumexp
from test_exact_default import PARTICLES, node_terms, weights_from_the_prior

import netrecon
from netrecon._results.outcome import result_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", scripted.QUIET)

short_passes = scripted.short_passes
pytestmark = [pytestmark, pytest.mark.usefixtures("short_passes")]

RUN = {"chains": 2, "draws": 400, "threads": 1, "rng": 1}
PAIRS, TRIANGLE = [(0, 1), (0, 2)], [(0, 1), (0, 2), (1, 2)]
ONLY_THOSE = {"self_loops": False, "forbidden": [(1, 0), (2, 0), (1, 2), (2, 1)], "directed": True}


def prior_of_patterns(pairs, directed, few=False):
    """Counted among draws from the prior of one group, which layers as sparse as these have."""
    rng, size, most = np.random.default_rng(1), 200_000, 12
    concentration = np.exp(rng.normal(np.log(4), 1.5, (size, 1)))
    shares = rng.gamma(concentration, size=(2, size, 3)).cumsum(axis=2) + 1e-300
    shares = shares if directed else shares[[0, 0]]
    ends = (rng.random((2, size, most, 1)) > (shares / shares[..., 2:])[:, :, None]).sum(axis=3)
    source, target = ends if directed else np.sort(ends, axis=0)
    # One more than the edges. Their mean is the number of pairs, or P(E) = 1 / ((E + 1) (E + 2)).
    counts = np.floor(1 / rng.random(size)) if few else rng.geometric(1 / 4, size)
    made = np.arange(most) < counts[:, None] - 1
    on = np.array([(source == i) & (target == j) & made for i, j in pairs])
    drawn = on.any(axis=2).T[(on.any(axis=0) == made).all(axis=1)]
    patterns = itertools.product([False, True], repeat=len(pairs))
    return {pattern: (drawn == pattern).all(axis=1).mean() for pattern in patterns}


@pytest.fixture(scope="module")
def lag_prior():
    return [prior_of_patterns(PAIRS, True, few) for few in (False, True)]


def enumerated(layers, priors, log_likelihood):
    """Layers x pairs: the probabilities. `log_likelihood` takes layers x particles x pairs."""
    rng, logs = np.random.default_rng(1), []
    cases = list(itertools.product(*priors[: len(layers)]))
    for case in cases:
        weights = np.zeros((len(layers), PARTICLES, len(case[0])))
        for own, present, layer in zip(weights, case, layers, strict=True):
            own[:, present] = weights_from_the_prior(sum(present), layer.min_weight, rng)
        chances = [prior[present] for prior, present in zip(priors, case, strict=False)]
        logs.append(logsumexp(log_likelihood(weights)) + np.log(chances).sum())
    return np.tensordot(np.exp(logs - logsumexp(logs)), cases, 1)


def errors(layers, pairs, expected):
    """In standard errors: the chains', and 0.012 for the particles and the counted prior."""
    scores = []
    for layer, row in zip(layers, expected, strict=True):
        table = layer.edges().set_index(["source", "target"])
        found = table.reindex([(str(i), str(j)) for i, j in pairs]).fillna(0)
        scores += [np.abs(found.probability - row) / np.hypot(found.mc_error, 0.012)]
    return np.max(scores)


def in_doubt(expected):
    return (np.abs(expected - 0.5) < 0.4).any()


def test_two_lags_of_spins(lag_prior):
    W = np.zeros((2, 3, 3))
    W[0, 0, 1], W[1, 0, 1], W[1, 0, 2] = 0.35, -0.3, 0.3
    X = netrecon.simulate({"lag1": W[0], "lag2": W[1]}, "kinetic_ising", 80, theta=0.2, rng=4)
    layers = list(netrecon.reconstruct(X, lags=2, **RUN, **ONLY_THOSE).layers.values())
    past, theta = np.array([X[0, 1:-1], X[0, :-2]]), np.linspace(-1.5, 1.5, 31)

    def log_likelihood(weights, order=slice(None)):
        total = 0
        for k, node in enumerate((1, 2)):
            cases, counts = np.unique([*past[order], X[node, 2:]], axis=1, return_counts=True)
            inputs = cases[:2] - past[order].mean(axis=1, keepdims=True)
            field = (weights[:, :, k].T @ inputs)[:, None] + theta[:, None]
            terms = -np.logaddexp(0, -2 * cases[2] * field) @ counts - 0.5 * (theta / 3) ** 2
            total += logsumexp(terms, axis=1)
        return total

    expected = enumerated(layers, lag_prior, log_likelihood)
    assert in_doubt(expected)
    assert errors(layers, PAIRS, expected) < 4.5 < errors(layers, PAIRS, expected[::-1])


def test_lags_under_correlated_noise(lag_prior):
    """The noise's covariance is summed out under a wide prior, which leaves its determinant."""
    W = np.zeros((2, 3, 3))
    W[0, 0, 1], W[1, 0, 2] = 0.125, 0.135
    ties = np.linalg.inv([[1, 0, 0], [0, 1, 0.7], [0, 0.7, 1]])
    given = {"lag1": W[0], "lag2": W[1], "same_time": ties}
    X = netrecon.simulate(given, "graphical_var", 600, rng=3)
    post = netrecon.reconstruct(X, lags=2, **RUN, **ONLY_THOSE)
    assert post.parameter_names == ["theta"]
    z = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    rows = np.vstack([z[0, 1:-1], z[0, :-2], z[1:, 2:]])

    def squares(weights):
        maps = np.concatenate([-weights, np.broadcast_to(np.eye(2)[:, None], weights.shape)])
        return np.einsum("api,ab,bpj->pij", maps, rows @ rows.T, maps, optimize=True)

    layers, half = [post.layers["lag1"], post.layers["lag2"]], rows.shape[1] / 2
    jointly = enumerated(layers, lag_prior, lambda w: -half * np.linalg.slogdet(squares(w))[1])
    apart = enumerated(
        layers, lag_prior, lambda w: -half * np.log(np.einsum("pii->pi", squares(w))).sum(axis=1)
    )
    assert in_doubt(jointly)
    assert errors(layers, PAIRS, jointly) < 4.5 < errors(layers, PAIRS, apart)


def test_a_population_whose_people_have_their_own_weights(lag_prior):
    W = np.zeros((3, 3))
    W[0, 1], W[0, 2] = 0.2, 0.1
    X = netrecon.simulate(W, "graphical_var", 150, n_series=8, weight_std=0.2, rng=2)
    post = netrecon.reconstruct(X, **RUN, **ONLY_THOSE)
    (usual,), own, _ = result_of(post).draws.continuation.problem.models[0].spread(0)
    z = X - X.mean(axis=2, keepdims=True)
    z /= z.std(axis=(0, 2), keepdims=True)

    def log_likelihood(weights, spread=1):
        total = 0
        for k, node in enumerate((1, 2)):
            variances, products = spread * np.where(np.arange(3) == node, own, usual), 0
            for person in z:
                past, rows = person[:, :-1], np.array([person[0, :-1], person[node, 1:]])
                covariance = np.eye(149) + past.T @ (variances[:, None] * past)
                products += rows @ np.linalg.solve(covariance, rows.T)
            w = weights[0, :, k]
            total -= (
                8
                * 149
                / 2
                * np.log(products[1, 1] - 2 * w * products[0, 1] + w**2 * products[0, 0])
            )
        return total

    expected = enumerated([post], lag_prior, log_likelihood)
    pooled = enumerated([post], lag_prior, lambda weights: log_likelihood(weights, 0))
    assert in_doubt(expected)
    assert errors([post], PAIRS, expected) < 4.5 < errors([post], PAIRS, pooled)


@pytest.mark.parametrize("name", ["same_time", "between"])
def test_an_undirected_layer_is_the_gaussian_network_of_what_it_is_about(name):
    """The noise is known where no lag may have an edge, and the means where the noise is slight."""
    rng, pairs = np.random.default_rng(3), TRIANGLE
    known = rng.normal(size=(3, 41)) + np.outer([1.3, 1, -0.6], rng.normal(size=41))
    X = known if name == "same_time" else known.T[:, :, None] + 0.05 * rng.normal(size=(41, 3, 6))
    no_lags = ONLY_THOSE | {"forbidden": list(itertools.permutations(range(3), 2))}
    layer = netrecon.reconstruct(X, "graphical_var", **RUN, **no_lags).layers[name]
    known = X if name == "same_time" else X.mean(axis=2).T
    z = (known - known.mean(axis=1, keepdims=True)) / result_of(layer).meta.spread[:, None]
    z = z[:, 1:] if name == "same_time" else z

    def log_likelihood(weights, power=0.5):
        W = np.zeros((PARTICLES, 3, 3))
        W[:, *np.transpose(pairs)] = weights[0]
        W = W + W.transpose(0, 2, 1)
        return sum(node_terms(z, "gaussian", i, W[:, :, i], power)[0] for i in range(3))

    prior = [prior_of_patterns(TRIANGLE, False)]
    expected = enumerated([layer], prior, log_likelihood)
    twice = enumerated([layer], prior, lambda weights: log_likelihood(weights, 1))
    assert in_doubt(expected)
    assert errors([layer], pairs, expected) < 4.5 < errors([layer], pairs, twice)
