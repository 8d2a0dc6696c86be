"""Bayes factors against sums over every state of three nodes.

The priors' terms come from the description length, which other tests hold to its formulas.
"""

import itertools

import numpy as np
import pytest
import scripted
from scipy.special import logsumexp
from scripted import short_passes  # noqa: F401
from test_exact import log_likelihood

import netrecon

pytestmark = [pytest.mark.filterwarnings(scripted.QUIET), pytest.mark.usefixtures("short_passes")]

STEP, TICKS, COPIES = 0.25, (0, -1, 1, 2), (0, 1, 2, 3)
PAIRS = np.array([(0, 1), (0, 2), (1, 2)])
PARTITIONS = (0, 0, 0), (0, 0, 1), (0, 1, 0), (0, 1, 1), (0, 1, 2)
# In the logarithm. A pair takes draws until its standard error is 0.05.
TOLERANCE = 0.17


class Terms:
    """The description length of any state of one problem."""

    def __init__(self, state):
        self.sampler, self.tree = state._sampler, state._sampler.snapshot()[0]

    def __call__(self, names, ticks, copies, **shared):
        held = np.flatnonzero(ticks)
        edges = {
            "source": PAIRS[held, 0],
            "target": PAIRS[held, 1],
            "weight": np.array(ticks)[held],
            "multiplicity": np.array(copies)[held],
        }
        self.sampler.restore([self.tree | {"state": self.tree["state"] | edges | shared}])
        terms = self.sampler.entropy_terms()
        return -sum(terms[name] for name in names)


def enumerated(state, X, model):
    """Each pair's log Bayes factor, and the log of its posterior odds."""
    terms, smooth = Terms(state), state.prior == "smooth"
    evennesses = [{"evenness": e} for e in np.exp(np.arange(-3.5, 7, 1.5))] if smooth else [{}]
    graph = np.full((2, 2, 2), -np.inf)
    for copies, groups, shared in itertools.product(
        itertools.product(COPIES, repeat=3), PARTITIONS, evennesses
    ):
        pattern = tuple(np.sign(copies))
        term = terms(["sbm", "edge_count"], pattern, copies, levels=[groups], **shared)
        graph[pattern] = np.logaddexp(graph[pattern], term)

    logs = itertools.product(np.arange(0.25, 6, 0.5), np.arange(0.3, 4.5, 0.6))
    bumps = [{"bump": np.exp(log) * (STEP / 2, 0.05)} for log in logs] if smooth else [{}]
    weights = np.empty((*[len(TICKS)] * 3, len(bumps)))
    structure, fit = np.empty((2, *[len(TICKS)] * 3, 1))
    for index in np.ndindex(weights.shape[:3]):
        ticks, W = np.take(TICKS, index), np.zeros((3, 3))
        W[*PAIRS.T] = STEP * ticks
        weights[index] = [terms(["weights"], ticks, (1, 1, 1), **bump) for bump in bumps]
        structure[index] = graph[tuple(np.sign(index))]
        fit[index] = state.likelihood_weight * log_likelihood(X, model, W + W.T)

    factors, odds = [], []
    for pair in range(3):
        w, s, f = (np.moveaxis(part, pair, 0) for part in (weights, structure, fit))
        # Both hypotheses give the rest of the state the prior that it has without the edge.
        without = logsumexp(w[0] + s[0] + f[0])
        own = w[1:] - logsumexp(w[1:], axis=0)
        factors.append(logsumexp(w[0] + s[0] + own + f[1:]) - without)
        odds.append(logsumexp((w + s + f)[1:]) - without)
    return np.array(factors), np.array(odds)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("ising", {"prior": "smooth"}),
        ("gaussian", {"category_prior": "extremes"}),
        ("kinetic_ising", {"category_prior": "independent"}),
    ],
)
def test_bayes_factors_match_enumeration(model, options):
    W = np.array([[0, 0.45, 0.2], [0.45, 0, 0], [0.2, 0, 0]])
    X = netrecon.simulate(W, model, 120, rng=3)
    if model == "gaussian":
        X = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    options = options | {
        "xdelta": STEP,
        "x_range": (-STEP, 2 * STEP),
        "theta_range": (0, 0),
        "min_weight": 0,
        "max_m": COPIES[-1],
        "nested": False,
        "threads": 1,
    }
    factors, odds = enumerated(netrecon.NetReconState(X, model, **options), X, model)
    post = netrecon.reconstruct(X, model, draws=512, rng=1, **options)
    assert abs(np.log(post.evidence(PAIRS).bayes_factor) - factors).max() < TOLERANCE
    assert abs(odds - factors).max() > 2 * TOLERANCE  # So the prior's odds are seen to be out.
