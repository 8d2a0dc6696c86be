"""The one call that does it all: chains, warm-up and stopping."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from . import _memory
from ._record.diagnosis import array_stats
from ._record.history import TRACES, Statistics
from ._record.network import About, Network
from ._record.pooled import Pooled
from ._run.chain import Chain, Shared
from ._run.checkpoint import Checkpoint
from ._run.driver import Driver
from ._run.progress import Progress
from ._run.runners import OnExecutor, OnThreads, spread
from ._run.schedule import Schedule
from ._storage import StrPath
from .options import number, thread_count, whole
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
    chains = whole("chains", chains, 1, 1024)
    draws = None if draws is None else whole("draws", draws, 1, (2**32 - 1) // chains)
    statistics = _checked_statistics(statistics)
    local = executor is None
    if not local and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    threads = state_options.get("threads")
    threads = chains if threads is None and not local else thread_count(threads)
    seeds = np.random.default_rng(rng).integers(2**63, size=chains).tolist()

    with closing(Progress(progress)) as bar:
        state = NetReconState(X, model, rng=0, **state_options)
        shared = Shared(state._problem, state._problem.about, statistics)
        saved = None
        if checkpoint is not None:
            given = any(state_options.get(name) is not None for name in ("x", "theta"))
            start = Network.of(state._draw()) if given else None
            saved = Checkpoint(checkpoint, shared, start, seeds, seeded=rng is not None)
        if local:
            _memory.check(state._problem.dataset, chains, min(chains, threads))
        schedule, members = (saved and saved.load()) or _new_run(state, seeds, threads, local)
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
            if local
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


def _new_run(
    state: NetReconState, seeds: list[int], threads: int, local: bool
) -> tuple[Schedule, list[Chain]]:
    """Chains that will run elsewhere wait here as snapshots, which take far less memory."""
    states = map(state._spawn, seeds, spread(threads, len(seeds)))
    members = [Chain(own if local else own._snapshot(), i > 0) for i, own in enumerate(states)]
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


def _seconds(value: Any) -> float:
    if value is None:
        return math.inf
    if not number("max_seconds", value) > 0:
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
