"""The one call that does it all: chains, warm-up and stopping."""

from __future__ import annotations

import math
import numbers
import time
import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from ._record.diagnosis import array_stats
from ._record.history import TRACES, Statistics
from ._record.network import About
from ._record.pooled import Pooled
from ._run.chain import Chain, Shared
from ._run.checkpoint import Checkpoint
from ._run.driver import Driver
from ._run.progress import Progress
from ._run.runners import OnExecutor, OnThreads, spread
from ._run.schedule import Schedule
from ._storage import StrPath
from .options import default_threads
from .posterior import Posterior
from .state import NetReconState

__all__ = ["ConvergenceWarning", "reconstruct"]

_TAKEN_NAMES = (*TRACES, "edge_weights", "edge_probabilities", "chain", "draw", "node")
_ADVICE = {
    "draws": "Ask for more draws, or leave draws= out to run until it converges",
    "max_seconds": "It ran out of time: raise max_seconds",
    "cap": "It reached its cap on work: give max_seconds= to let it run for longer",
    "interrupt": "It was interrupted: let it run for longer",
}


class ConvergenceWarning(UserWarning):
    """A run ended before its chains had converged."""


def reconstruct(
    X: Any,
    model: str,
    *,
    chains: int = 4,
    draws: int | None = None,
    max_seconds: float | None = None,
    statistics: Statistics | None = None,
    checkpoint: StrPath | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
    **state_options: Any,
) -> Posterior:
    """Sample the posterior of the network behind ``X``.

    The chains warm up, then run until they have converged or reach a cap on their work. A result
    that has not converged says so, with a ``ConvergenceWarning``. Ctrl-C returns the draws so far.

    Args:
        X: The data, as for ``NetReconState``.
        model: The model's name, such as "ising", "kinetic_ising" or "gaussian".
        chains: The number of chains. All but the first are dispersed from the MAP network.
        draws: Keep exactly this many draws in each chain after warm-up, converged or not. Between
            two draws, a chain proposes a change to each doubtful pair about once.
        max_seconds: Stop by this time at the latest, in place of the cap on work.
        statistics: Functions of the sparse N x N weight matrix, by name, each returning a number
            or an array. ``Posterior.statistics`` gives their credible intervals.
        checkpoint: A file that is kept up to date during the run. If it exists, the run goes on
            from it, to the same result as if it had never stopped.
        executor: A ``concurrent.futures`` executor or a Dask client on which to run the chains.
        progress: Whether to show a progress bar; by default, in terminals and notebooks.
        rng: Whatever ``numpy.random.default_rng`` takes. A seed fixes the result, whatever the
            threads or the executor, unless ``max_seconds`` cuts the run short.
        **state_options: Options of ``NetReconState``. Here ``threads`` is the total for all the
            chains: by default every usable CPU, or one a chain on an executor.
    """
    deadline = time.monotonic() + _seconds(max_seconds)
    chains = _count("chains", chains)
    draws = None if draws is None else _count("draws", draws)
    statistics = _checked_statistics(statistics)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    threads = state_options.get("threads")
    if threads is None:
        threads = default_threads() if executor is None else chains
    threads = _count("threads", threads)
    seeds = np.random.default_rng(rng).integers(2**63, size=chains).tolist()

    with closing(Progress(progress)) as bar:
        state = NetReconState(X, model, rng=0, **state_options)
        shared = Shared(state._problem, About.of(state._problem), statistics)
        saved = None
        if checkpoint is not None:
            saved = Checkpoint(checkpoint, shared, seeds, seeded=rng is not None)
        schedule, members = (saved and saved.load()) or _new_run(state, seeds, threads)
        del state
        if draws is not None and schedule.thinning and members[0].held.draws > draws:
            raise ValueError(
                f"the checkpoint {checkpoint} already holds {members[0].held.draws} draws a "
                f"chain, more than draws={draws}"
            )
        if 5 < deadline - time.monotonic() < math.inf:
            array_stats()  # Pay for the import now, not after the deadline.
        runner = (
            OnThreads(shared, members, threads)
            if executor is None
            else OnExecutor(shared, members, threads, executor)
        )
        driver = Driver(runner, schedule, draws, deadline, saved, bar)
        post = _posterior(driver, driver.run(), shared.about)
    if shortfall := post._diagnosis.shortfall:
        warnings.warn(
            f"the run has not converged, so its probabilities may be off: {shortfall}. "
            f"{_ADVICE[post.run['ended_by']]}. The posterior's diagnostics have the details.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return post


def _new_run(state: NetReconState, seeds: list[int], threads: int) -> tuple[Schedule, list[Chain]]:
    shares = spread(threads, len(seeds))
    members = [Chain(state._spawn(seed, shares[i]), i > 0) for i, seed in enumerate(seeds)]
    return Schedule.for_data(*state._problem.dataset.values.shape), members


def _posterior(driver: Driver, ending: str, about: About) -> Posterior:
    members, records = driver.runner.chains, driver.records()
    best, held = min(members, key=lambda chain: chain.best_entropy).best, members[0].held
    assert best is not None
    members.clear()  # The states' memory is free for the pooled marginals.
    run = {"ended_by": ending, "warmup_sweeps": held.warmup, "sweeps_per_draw": held.thinning}
    post = Posterior(Pooled.of(about, records, best, run))
    if driver.diagnosis:
        post._diagnosis = driver.diagnosis
    return post


def _count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(value)


def _seconds(value: Any) -> float:
    if value is None:
        return math.inf
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"max_seconds must be a number, not {value!r}")
    if not float(value) > 0:
        raise ValueError(f"max_seconds must be positive, not {value}")
    return min(float(value), 1e9)  # Infinity still lifts the cap on work.


def _checked_statistics(statistics: Any) -> Statistics:
    if statistics is None:
        return {}
    if not isinstance(statistics, Mapping):
        raise TypeError(f"statistics must be a dict of functions by name, not {statistics!r}")
    for name, function in statistics.items():
        if not isinstance(name, str) or not callable(function):
            raise TypeError(f"statistics must map names to functions, not {name!r} to {function!r}")
        if not name or name in _TAKEN_NAMES:
            raise ValueError(f"a statistic cannot be named {name!r}: choose another name")
    return dict(statistics)
