"""Posteriors made of draws that a test chooses, and a small problem for real runs."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import netrecon
from netrecon import _core
from netrecon._results.draws import Draws
from netrecon._results.estimates import Estimates
from netrecon._sampling.record.metadata import Metadata
from netrecon._sampling.record.network import Network
from netrecon._sampling.record.record import Record

QUIET = "ignore::netrecon.chains.ConvergenceWarning"


@pytest.fixture(scope="module")
def short_passes():
    """A tiny problem's draws are normally many sweeps apart, which tests need not wait for."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("netrecon._sampling.run.schedule._DRAW_WORK", {"categories": 1, "smooth": 1})
        yield


def about(nodes, model="kinetic_ising", directed=False, parameters=1, **changes):
    return Metadata(
        **{
            "model": model,
            "names": [f"n{i}" for i in range(nodes)],
            "directed": directed,
            "parameter_names": [f"p{k}" for k in range(parameters)],
            "min_weight": 0.05,
            "likelihood_weight": 1.0,
            "fingerprint": "scripted",
            "has_zero": False,
            "levels": 0,
            "centre": np.empty(0),
            "spread": np.empty(0),
        }
        | changes
    )


def draw(W, theta=None, groups=None, log_likelihood=0.0, directed=False):
    target, source = np.nonzero((W if directed else np.triu(W)).T)
    return _core.Draw(
        source.astype(np.uint32),
        target.astype(np.uint32),
        W[source, target].astype(float),
        np.zeros(len(W)) if theta is None else np.ravel(theta).astype(float),
        np.array([0] * len(W) if groups is None else groups, np.uint32),
        log_likelihood,
    )


def records(chains, facts, statistics=None):
    made = [Record.empty(facts) for _ in chains]
    for record, draws in zip(made, chains, strict=True):
        for each in draws:
            record.add(each, facts, statistics or {})
    return made


def posterior(chains, facts, statistics=None):
    made = records(chains, facts, statistics)
    return netrecon.Posterior(Estimates([Draws.of(facts, made, Network.of(chains[0][0]), {})]))


def ring(nodes=12, weight=0.4):
    half = sparse.csr_array((np.full(nodes, weight), (range(nodes), np.roll(range(nodes), 1))))
    return half + half.T


def ring_data(model="kinetic_ising", samples=50, seed=0):
    """So few samples leave some pairs in doubt."""
    return netrecon.simulate(ring(), model, samples, rng=seed)


def total_weight(W):
    return abs(W).sum()


def saved(post):
    with tempfile.TemporaryDirectory() as folder:
        post.save(path := Path(folder, "post"))
        return path.read_bytes()


def reloaded(post):
    with tempfile.TemporaryDirectory() as folder:
        post.save(path := Path(folder, "post"))
        return type(post).load(path)


def identical(a, b):
    """Equal files mean equal posteriors."""
    return saved(a) == saved(b)
