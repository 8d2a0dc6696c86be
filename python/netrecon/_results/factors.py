"""The value of a pair's Bayes factor. docs/method/evidence.md derives each step."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._sampling.problem import Problem
from .._sampling.record.metadata import Metadata
from .._sampling.record.network import Network, pair_ends, pair_keys
from .._support.checks import thread_count
from .._support.types import Floats
from . import filling, overlap
from .estimates import Estimates
from .summary import DETECTED

Pairs = NDArray[np.int64]  # A row for each: its source and its target.

FEWEST_DRAWS, FILLING_SECONDS = 8, 0.5
_LARGEST_LOG = 690.0  # So that a factor and its inverse are floats.
_FEWEST_COUNTS = 4  # The logarithm of a smaller count is far from normal.
_PLAUSIBLE_CORRELATION = 0.3  # That of a tie of medium strength, by the usual convention.


def weigh(result: Estimates, problem: Problem, pairs: Pairs) -> Floats:
    """Log Bayes factors."""
    probability, error = counted(result, pairs)
    draws, spread = result.draws.marginals.draws(), probability * (1 - probability)
    error = np.fmax(error, np.sqrt(np.maximum(spread, 1 / draws) / draws))
    affordable = filling.draws_within(FILLING_SECONDS, result, problem.metadata[0])
    logs, log_odds, variance = _core.weigh_pairs(
        problem.models[0],
        problem.options,
        shuffled(result.draws.networks())[: max(affordable, FEWEST_DRAWS)],
        result.groups,
        pairs,
        np.column_stack([probability, error]),
        filling.passes(problem.metadata[0]),
        thread_count(result.draws.threads),
    )
    often = np.flatnonzero(spread**2 > _FEWEST_COUNTS * error**2)
    gap = np.log(probability[often] / (1 - probability[often])) - log_odds[often]
    logs[often] += correction(gap, variance[often], (error[often] / spread[often]) ** 2)
    return np.asarray(_supported(result, problem, pairs, logs).clip(-_LARGEST_LOG, _LARGEST_LOG))


def correction(gap: Floats, kept_variance: Floats, run_variance: Floats) -> Floats:
    """What to add to the log-odds from the kept draws, which are `gap` below those of the run.

    The run's are unbiased. The kept draws are few and may have missed a kind of state. Their
    squared error is taken as the least that is known: their variance, or the square of the bias
    that is left once the run is allowed two standard errors. Each estimate is then weighted by the
    inverse of its squared error.
    """
    bias = np.maximum(np.abs(gap) - 2 * np.sqrt(run_variance), 0)
    kept_error = np.maximum(kept_variance, bias**2)
    return np.asarray(gap * kept_error / (kept_error + run_variance))


def _supported(result: Estimates, problem: Problem, pairs: Pairs, logs: Floats) -> Floats:
    """Where a plausible edge would usually be missed, hold the factor to what the samples can give.

    If n samples show no trace of an edge, they favour none by a factor of exp(n I / 2) at most,
    where I is the information that one has on it. The sampler's factor can be smaller because its
    floor is above any plausible weight, or because it counts the values that it filled in.
    """
    whole, per_sample = (
        overlap.complete(problem.metadata[0]),
        -np.log1p(-(_PLAUSIBLE_CORRELATION**2)),
    )
    samples = np.full(len(pairs), float(whole))
    if problem.metadata[0].sizes["missing"]:
        samples = overlap.of_pairs(problem.dataset, result.meta.directed, pairs)
        usual = min(per_sample, _usual_information(result, problem))
        per_sample = np.where(samples < whole, usual, per_sample)
    information = samples * per_sample
    least = np.where(information < DETECTED**2, -information / 2, -np.inf)
    # With no sample, there is no evidence for an edge either. NaN stays NaN.
    return np.where(samples == 0, 0 * logs, np.maximum(logs, least))


def _usual_information(result: Estimates, problem: Problem) -> float:
    """The median over the probable edges of (weight / its standard error)^2 / samples."""
    marginals = result.draws.marginals
    likely = marginals.probability() > 0.5
    chance, mean, deviation = (
        column[likely]
        for column in (marginals.probability(), marginals.mean(), marginals.deviation())
    )
    pairs = np.column_stack(pair_ends(marginals.keys()[likely]))
    samples = overlap.of_pairs(problem.dataset, result.meta.directed, pairs)
    square = (mean / chance) ** 2  # These two are of the draws that have the edge.
    variance = (deviation**2 + mean**2) / chance - square
    known = (variance > 0) & (samples > 0)
    return float(np.median(square[known] / (variance * samples)[known])) if known.any() else np.inf


def shuffled(networks: list[Network]) -> list[Network]:
    """In a fixed order, of which any first few come from all over the run."""
    return [networks[i] for i in np.argsort(np.arange(len(networks)) * 0.6180339887 % 1)]


def counted(result: Estimates, pairs: Pairs) -> tuple[Floats, Floats]:
    """Each edge's probability by all the draws, and its Monte Carlo error."""
    keys, probability, error = result.probabilities
    wanted = keys_of(result.meta, pairs)
    return look_up(keys, probability, wanted, 0), look_up(keys, error, wanted, 0)


def keys_of(meta: Metadata, pairs: Pairs) -> NDArray[np.uint64]:
    source, target = pairs.astype(np.uint32).T
    if meta.directed:
        return pair_keys(source, target)
    return pair_keys(np.minimum(source, target), np.maximum(source, target))


def look_up(
    keys: NDArray[np.uint64], values: Floats, wanted: NDArray[np.uint64], default: float
) -> Floats:
    if not len(keys):
        return np.full(len(wanted), float(default))
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], default)
