"""What several layers tell only in a whole state: Bayes factors, and each series' own weights.

The chains go on for a few more draws from where the run left them, so the results depend on the
run's seed alone.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._sampling.problem import Problem
from .._support.types import Floats
from .draws import Draws
from .estimates import Estimates
from .evidence import all_pairs
from .factors import Pairs, counted

_DRAWS, _FEWER_DRAWS = 96, 24
_MANY_PAIRS, _MOST_SAVED_PAIRS = 2000, 12_000
_LARGEST_LOG = 690.0


def attach(layers: Sequence[Draws], problem: Problem, states: list[Any]) -> None:
    """`states` are the chains' last snapshots."""
    going_on = Continuation(problem, states)
    for k, (held, layer) in enumerate(zip(layers, problem.layers, strict=True)):
        held.options, held.continuation = layer.options, going_on
        if problem.dataset.dynamics:
            held.node_fit = _explained(Estimates(layers, index=k))


def _explained(result: Estimates) -> Floats:
    """As `predictability.node_fit`. For a lag it is of the whole past."""
    meta = result.meta
    noise = result.by_term(result.theta_mean)[0, :, 0]
    left = np.divide(noise, meta.spread, out=np.ones(len(noise)), where=meta.spread > 0) ** 2
    seen = 1 - meta.sizes["missing"] / (meta.sizes["samples"] * len(noise))
    samples = meta.sizes["subjects"] if meta.part == 2 else seen * meta.term_samples[0]
    return np.array(np.broadcast_arrays(np.maximum(1 - left, 0), 1.0, samples**-0.5))


@dataclass(frozen=True)
class Continuation:
    problem: Problem
    states: list[Any]

    def work_out(self, layers: Sequence[Draws]) -> None:
        """All that is quick, for a file."""
        if layers[0].subjects is None:
            self.find_own_weights(layers)
        if layers[0].log_factors is None and _pair_count(layers) <= _MOST_SAVED_PAIRS:
            self.weigh_all(layers)

    def find_own_weights(self, layers: Sequence[Draws]) -> None:
        data, plan = self.problem.data, self.problem.dataset.dynamics
        if not (plan and plan.own_weights and len(data.series_samples[0].people) > 1):
            return
        names = [data.whole.subjects[k] for k in data.series_samples[0].subjects]
        nodes, sums, draws = len(data.whole.names), [0.0, 0.0], 0
        for state in self._draws(_DRAWS):
            draws += 1
            for part in range(len(sums)):
                mean, variance = state.own_weights(part).reshape(2, len(names), -1, nodes, nodes)
                sums[part] = sums[part] + np.array([mean, variance + mean**2])
        for held in layers:
            if held.meta.part < len(sums):
                mean, square = np.asarray(sums[held.meta.part])[:, :, held.meta.lag] / draws
                std = np.sqrt(np.maximum(square - mean**2, 0))
                held.subjects = {"names": names, "mean": mean, "std": std}

    def weigh_all(self, layers: Sequence[Draws]) -> None:
        pairs = {k: all_pairs(own.meta, own.options or {}) for k, own in enumerate(layers)}
        for held, logs in zip(layers, self.weigh(layers, pairs), strict=True):
            held.log_factors = logs

    def weigh(self, layers: Sequence[Draws], pairs: dict[int, Pairs]) -> list[Floats]:
        """Log Bayes factors of some layers' pairs. Given the rest of a state, a pair has an edge
        with the chance q = r L / (1 + r L), and its factor is the mean of q / r over that of 1 - q.
        Where the run has counted both cases often, its odds correct those of these few states."""
        asked = [pairs.get(k, np.empty((0, 2), np.int64)) for k in range(len(layers))]
        sums = [np.full((3, len(own)), -np.inf) for own in asked]
        for state in self._draws(_FEWER_DRAWS if _pair_count(layers) > _MANY_PAIRS else _DRAWS):
            for total, found in zip(sums, state.conditional_odds(asked), strict=True):
                prior, ratio = found.reshape(-1, 2).T
                with np.errstate(invalid="ignore"):  # A pair that the options decide has NaN.
                    absent = -np.logaddexp(0, prior + ratio)
                    np.logaddexp(total, [absent, absent + ratio, absent + ratio + prior], out=total)
        factors = []
        for k, own in pairs.items():
            absent, weighed, present = sums[k]
            chance = counted(Estimates(layers, index=k), own)[0]
            often = np.abs(chance - 0.5) < 0.48
            weighed[often] += (
                np.log(chance[often] / (1 - chance[often])) - (present - absent)[often]
            )
            factors.append((weighed - absent).clip(-_LARGEST_LOG, _LARGEST_LOG))
        return factors

    def _draws(self, count: int) -> Iterator[_core.Sampler]:
        for trees in self.states[:count]:
            state = self.problem.restore(trees, 1)
            for _ in range(-(-count // len(self.states))):
                state.sweep({}, False, None)
                yield state


def _pair_count(layers: Sequence[Draws]) -> int:
    return sum(len(own.meta.names) ** 2 // (1 if own.meta.directed else 2) for own in layers)
