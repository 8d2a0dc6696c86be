"""The whole chain, through the public interface, against a posterior from the formulas."""

import itertools
from collections import Counter
from functools import cache
from math import comb, exp, factorial, log, prod

import numpy as np
import pytest

from netrecon import NetReconState

STEP = 0.5


@cache
def partitions(total, parts):
    if total == 0 or parts == 0:
        return int(total == 0)
    return partitions(total, parts - 1) + (
        partitions(total - parts, parts) if total >= parts else 0
    )


def graph_probability(adjacency):
    """P(A, partition | E) P(E) for a simple graph in one group."""
    nodes, degrees = len(adjacency), adjacency.sum(axis=1).tolist()
    edges, pairs = sum(degrees) // 2, comb(nodes, 2)
    wiring = 2**edges * factorial(edges) * prod(map(factorial, degrees)) / factorial(2 * edges)
    histogram = prod(map(factorial, Counter(degrees).values())) / factorial(nodes)
    count = (pairs / (pairs + 1)) ** edges / (pairs + 1)
    return wiring * histogram / partitions(2 * edges, nodes) / nodes * count


def weights_probability(weights, prior):
    if not weights:
        return 1.0
    counts, items = Counter(weights), len(weights)
    kinds, low, high = len(counts), min(counts), max(counts)
    share = prod(map(factorial, counts.values())) / factorial(items) / comb(items - 1, kinds - 1)
    laplace = {z: exp(-abs(z)) * (exp(STEP) - 1) / 2 for z in counts}
    if prior == "independent":
        return share / items * prod(laplace.values())
    ticks = round((high - low) / STEP) + 1 - (low * high < 0)
    inner = 1 if kinds == 1 else 2 / comb(ticks - 2, kinds - 2) / ticks
    return share * laplace[low] * laplace[high] * inner


def log_likelihood(data, model, matrix):
    """With theta = 0, which for the Gaussian model is log theta."""
    if model == "gaussian":
        data = (data - data.mean(axis=1, keepdims=True)) / data.std(axis=1, keepdims=True)
        return -0.5 * ((data + matrix @ data) ** 2 + log(2 * np.pi)).sum()
    inputs, outputs = (data[:, :-1], data[:, 1:]) if model == "kinetic_ising" else (data, data)
    field = matrix @ inputs
    return (outputs * field - np.log((data == 0).any() + 2 * np.cosh(field))).sum()


def make_data(model, zeros, nodes):
    rng = np.random.default_rng(nodes)
    values = rng.normal(size=(nodes, 14)) + rng.normal(size=14)
    if model == "gaussian":
        return (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    return np.sign(values) * (abs(values) > 0.4 * zeros)


@pytest.mark.parametrize("prior", ["extremes", "independent"])
@pytest.mark.parametrize("nodes", [3, 4])
@pytest.mark.parametrize(
    ("model", "zeros"),
    [("ising", 0), ("ising", 1), ("kinetic_ising", 0), ("kinetic_ising", 1), ("gaussian", 0)],
)
def test_probabilities_and_means_match_enumeration(model, zeros, nodes, prior):
    data, upper = make_data(model, zeros, nodes), np.triu_indices(nodes, 1)
    power = 1 if model == "kinetic_ising" else 0.5
    values = [-0.5, 0, 0.5, 1] if nodes == 3 else [-0.5, 0, 0.5]

    def entropy(weights):
        matrix = np.zeros((nodes, nodes))
        matrix[upper] = weights
        matrix += matrix.T
        chance = graph_probability(matrix != 0) * weights_probability(
            [w for w in weights if w], prior
        )
        return -log(chance) - power * log_likelihood(data, model, matrix)

    states = np.array(list(itertools.product(values, repeat=len(upper[0]))))
    energies = np.array([entropy(weights) for weights in states])
    exact = np.exp(energies.min() - energies)
    expected = exact @ np.hstack([states != 0, states]) / exact.sum()

    state = NetReconState(
        data,
        model,
        x=np.zeros((nodes, nodes)),
        xdelta=STEP,
        x_range=(values[0], values[-1]),
        theta_range=(0, 0),
        max_m=1,
        min_weight=0,
        category_prior=prior,
        rng=1,
    )
    draws = np.zeros((1600, nodes, nodes))
    for draw in draws:
        state.mcmc_sweep(niter=4, sbm=0)
        (now,) = state._sampler.draws()
        draw[now.source, now.target] = now.weight
    weights = draws[:, *upper]
    batches = np.hstack([weights != 0, weights]).reshape(32, -1, len(expected)).mean(axis=1)
    error = batches.std(axis=0, ddof=1) / np.sqrt(32) + 1 / len(draws)
    assert (abs(batches.mean(axis=0) - expected) < 5 * error).all()
    assert state.entropy() - state.entropy_terms()["theta"] == pytest.approx(
        entropy(weights[-1].round(9).tolist())
    )
