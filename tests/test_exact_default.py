"""`reconstruct` with no options, against a posterior integrated from the manual's formulas.

Nothing is bounded or held: the inputs are centred, each node has its own parameter, and the slab,
the groups and the multiplicities are all sampled.
"""

import itertools

import numpy as np
import pytest
import scripted
from scipy.special import logsumexp
from scipy.stats import truncnorm

import netrecon

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", scripted.QUIET)

PARTICLES, DRAWS, SAMPLES = 6000, 750, 40


def make_data(model):
    rng = np.random.default_rng(3)
    loadings = np.array([0.9, 0.8, -0.5]) * (2 if model == "ising" else 1)
    values = rng.normal(size=(3, SAMPLES + 1)) + np.outer(loadings, rng.normal(size=SAMPLES + 1))
    if model == "gaussian":
        return (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    if model == "kinetic_ising":
        values[1, 1:] += 1.4 * np.sign(values[0, :-1] + 0.6)
    return np.sign(values + 0.6)  # Lopsided, so that centring matters.


def weights_from_the_prior(count, floor, rng):
    """Particles x `count`, which share a slab and a chance of being positive."""

    def above(least, middle, deviation):
        return np.exp(
            truncnorm.rvs(
                np.log(least / middle) / deviation,
                np.inf,
                np.log(middle),
                deviation,
                size=(PARTICLES, 1),
                random_state=rng,
            )
        )

    centre, spread = above(floor, 2 * floor, 1.5), above(0.05, 0.4, 0.7)
    deviation = np.hypot(spread * centre, 0.5 * np.maximum(0, 1.75 * floor - centre))
    shape = (PARTICLES, count)
    normal = truncnorm.rvs(
        (floor - centre) / deviation, np.inf, centre, deviation, size=shape, random_state=rng
    )
    tail = floor * rng.random(shape) ** (-1 / 1.5)
    sizes = np.where(rng.random(shape) < np.minimum(0.1, spread**2), tail, normal)
    return np.where(rng.random(shape) < rng.random((PARTICLES, 1)), sizes, -sizes)


def node_terms(data, model, node, weights, power):
    """For particles x sources: the log-likelihood with theta summed out, and theta's mean."""
    inputs, values = (
        (data[:, :-1], data[node, 1:]) if model == "kinetic_ising" else (data, data[node])
    )
    means = inputs.mean(axis=1)
    if model == "gaussian":
        theta = np.linspace(-2, 1, 61)
        field = weights @ inputs
        own, cross, square = values @ values, field @ values, (field**2).sum(axis=1)
        errors = own * np.exp(-2 * theta) + 2 * cross[:, None] + np.outer(square, np.exp(2 * theta))
        terms, shown = -0.5 * errors - len(values) * theta, np.exp(theta)
    else:
        theta = np.linspace(-2.5, 3.5, 41)
        cases, counts = np.unique(np.vstack([inputs, values]), axis=1, return_counts=True)
        field = (weights @ (cases[:3] - means[:, None]))[:, None, :] + theta[:, None]
        terms = -np.logaddexp(0, -2 * cases[3] * field) @ counts
        shown = theta - (weights @ means)[:, None]
    terms = power * terms - 0.5 * (theta / 3) ** 2
    total = logsumexp(terms, axis=1)
    return total, (np.exp(terms - total[:, None]) * shown).sum(axis=1)


def integrated(data, model, pairs, directed, post, prior):
    """Each particle's weight in the posterior, and its edges, weights and thetas."""
    rng, logs, rows = np.random.default_rng(1), [], []
    for present in itertools.product([False, True], repeat=len(pairs)):
        weights = np.zeros((PARTICLES, len(pairs)))
        weights[:, present] = weights_from_the_prior(sum(present), post.min_weight, rng)
        W = np.zeros((PARTICLES, 3, 3))
        W[:, *np.transpose(pairs)] = weights
        W = W if directed else W + W.transpose(0, 2, 1)
        terms, thetas = zip(
            *(node_terms(data, model, i, W[:, :, i], post.likelihood_weight) for i in range(3)),
            strict=True,
        )
        logs.append(sum(terms) + np.log(prior[present]))
        rows.append(np.column_stack([weights != 0, weights, *thetas]))
    return np.exp(logs - logsumexp(logs)), np.array(rows)


@pytest.mark.parametrize("model", ["gaussian", "ising", "kinetic_ising"])
def test_the_default_posterior_is_the_one_that_the_manual_states(model):
    data, directed = make_data(model), model == "kinetic_ising"
    pairs = [(0, 1), (0, 2), (1, 2)]
    options = {"directed": True, "forbidden": [(1, 0), (2, 0), (2, 1)]} if directed else {}
    watched = {"weights": lambda W: W.toarray()[*np.transpose(pairs)]}

    def run(draws=DRAWS, **more):
        return netrecon.reconstruct(
            data,
            model,
            chains=8,
            draws=draws,
            statistics=watched,
            threads=1,
            rng=1,
            **options,
            **more,
        )

    post = run()
    assert post.run["held"] == []
    # The prior on which pairs have an edge has tests of its own, so here it is only counted.
    longer = {"gaussian": 1, "ising": 2, "kinetic_ising": 4}[model]
    blind = run(longer * DRAWS, likelihood_weight=0).statistic_draws["weights"] != 0
    patterns = list(itertools.product([False, True], repeat=3))
    seen = np.array([(blind == pattern).all(axis=2).mean(axis=1) for pattern in patterns])
    shares, rows = integrated(
        data, model, pairs, directed, post, dict(zip(patterns, seen.mean(axis=1), strict=True))
    )
    expected = np.tensordot(shares, rows, 2)

    # The errors of the particles, of the counted prior, and of the chains.
    gaps = shares[..., None] * (rows - expected)
    by_prior = gaps.sum(axis=1).T @ (seen / seen.mean(axis=1, keepdims=True))
    drawn = post.statistic_draws["weights"]
    by_chain = np.concatenate([drawn != 0, drawn], axis=2).mean(axis=1)
    slowest = post.diagnostics.ess["node_parameters"]
    chains = np.append(by_chain.var(axis=0, ddof=1) / 8, post.theta_std**2 / slowest)
    error = np.sqrt((gaps**2).sum(axis=(0, 1)) + by_prior.var(axis=1, ddof=1) / 8 + chains)

    found = np.append(by_chain.mean(axis=0), post.theta_mean)
    assert ((expected[:3] > 0.15) & (expected[:3] < 0.9)).any()
    assert error.max() < 0.03
    assert (abs(found - expected) < 4.5 * error).all()
