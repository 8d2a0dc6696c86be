"""A whole run, from its arguments to its result: what `reconstruct` and `compare` share."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import _core
from .._sampling import memory
from .._sampling.problem import AnySampler, Posed, Problem, snapshot
from .._sampling.record.about import About
from .._sampling.record.diagnosis import Diagnosis
from .._sampling.record.history import TRACES, Statistics
from .._sampling.record.network import Network
from .._sampling.run import holding
from .._sampling.run.chain import Chain, Shared
from .._sampling.run.checkpoint import Checkpoint, saved_run
from .._sampling.run.driver import Driver
from .._sampling.run.progress import Progress
from .._sampling.run.runners import OnExecutor, OnThreads, spread
from .._sampling.run.schedule import Schedule
from .._sampling.settings import Settings
from .._support.checks import number, thread_count, whole
from .._support.messages import warn
from .._support.types import StrPath
from .origin import Origin
from .pooled import Pooled
from .result import Result

# From a seed, a number of threads, and a flag that ends the first fit.
Pose = Callable[[int, int, _core.Stop], tuple[Posed, AnySampler]]

_FIRST_SEED = int(np.random.default_rng(0).integers(1 << 63))  # Each chain then gets its own.
_FIT_SHARE = 0.4  # Of max_seconds.
_TAKEN_NAMES = (*TRACES, "edge_weights", "edge_probabilities", "chain", "draw", "node")
_ADVICE = {
    "draws": "Ask for more draws, or leave draws= out to run until it converges",
    "max_seconds": "It ran out of time: raise max_seconds",
    "cap": "It reached its cap on work: give max_seconds= to let it run for longer",
    "interrupt": "It was interrupted: let it run for longer",
}


class Launch:
    """The arguments of a run, as `reconstruct` documents them, checked. Its clock starts here."""

    def __init__(
        self,
        chains: int,
        draws: int | None,
        max_seconds: float | None,
        statistics: Statistics | None,
        checkpoint: StrPath | None,
        executor: Any,
        threads: Any,
        rng: Any,
    ) -> None:
        self._deadline = time.monotonic() + _seconds(max_seconds)
        chains = whole("chains", chains, 1, 1024)
        self._draws = None if draws is None else whole("draws", draws, 1, (2**32 - 1) // chains)
        self._statistics = _checked_statistics(statistics)
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        self._executor = executor
        self._threads = (
            chains if threads is None and executor is not None else thread_count(threads)
        )
        self._path = checkpoint
        self._resumed, saved = saved_run(checkpoint)
        self._usual = {"prior": "smooth", "blocks": "auto"} | saved
        self._seeds = np.random.default_rng(rng).integers(2**63, size=chains).tolist()
        self._seeded = rng is not None

    def settings(self, make: Callable[[str], Settings]) -> tuple[Settings, str]:
        """As `Settings.for_chains`. `make` takes the prior to use if the options name none. That,
        and the usual blocks, are the checkpoint's if there is one."""
        blocks = self._usual["blocks"]
        return make(self._usual["prior"]).for_chains("auto" if blocks == "given" else blocks)

    def run(
        self,
        pose: Pose,
        bar: Progress,
        blocks: str,
        given_start: bool = False,
        why_slow: Callable[[], str | None] | None = None,
    ) -> tuple[Pooled, Diagnosis | None]:
        """Once only. `given_start` says that the first state is the user's. `why_slow` gives the
        warning, if any, for a run that turns out to be slow."""
        resumed, self._resumed = self._resumed, None
        seeds, threads, draws, local = (
            self._seeds,
            self._threads,
            self._draws,
            self._executor is None,
        )
        # A checkpoint is known by what the whole first fit settles.
        seconds = math.inf if resumed else _FIT_SHARE * (self._deadline - time.monotonic())
        with _alarm(seconds) as enough:
            problem, state = pose(_FIRST_SEED, threads, enough)
        shared = Shared(problem, problem.about, self._statistics)
        saved = None
        if self._path is not None and not enough.is_set():
            start = Network.of(state.draw()) if given_start else None
            saved = Checkpoint(self._path, shared, start, seeds, self._seeded, blocks)
        if local:
            memory.check(problem.dataset, len(seeds), min(len(seeds), threads))
        schedule, members = (
            saved.resume(resumed)
            if saved and resumed
            else _new_run(problem, state, seeds, threads, local, blocks)
        )
        del state, resumed
        if draws is not None and schedule.thinning and members[0].held.draws > draws:
            raise ValueError(
                f"the checkpoint {self._path} already holds {members[0].held.draws} draws a "
                f"chain, more than draws={draws}"
            )
        runner = (
            OnThreads(shared, members, threads)
            if local
            else OnExecutor(shared, members, threads, self._executor)
        )

        def explain() -> None:
            if why_slow and (text := why_slow()):
                shared.about.warnings.append(text)
                warn(text)

        driver = Driver(runner, schedule, problem.prior, draws, self._deadline, saved, bar, explain)
        pooled = _pooled(driver, driver.run(), shared.about)
        if isinstance(problem, Problem):
            pooled.origin = Origin.of(problem, threads if local else None)
            if schedule.held:
                pooled.origin.options = problem.options | {"held": schedule.held[0]}
        return pooled, driver.diagnosis


def unconverged(result: Result, holder: str) -> str | None:
    """The warning, if the run fell short. `holder` is what the user has in hand."""
    shortfall = result.diagnosis.shortfall
    return shortfall and (
        f"the run has not converged, so its probabilities may be off: {shortfall}. "
        f"{_ADVICE[result.held.run['ended_by']]}. The {holder}'s diagnostics have the details."
    )


@contextmanager
def _alarm(seconds: float) -> Iterator[_core.Stop]:
    """A flag that is set after this long."""
    flag = _core.Stop()
    timer = threading.Timer(seconds, flag.set)
    if seconds <= 0:
        flag.set()
    elif seconds < math.inf:
        timer.start()
    try:
        yield flag
    finally:
        timer.cancel()


def _new_run(
    problem: Posed, state: AnySampler, seeds: list[int], threads: int, local: bool, blocks: str
) -> tuple[Schedule, list[Chain]]:
    """Chains that will run elsewhere wait here as snapshots, which take far less memory."""
    members: list[Chain] = []
    for seed, share in zip(seeds, spread(threads, len(seeds)), strict=True):
        own = state.copy()
        own.reseed(seed)
        own.set_threads(share)
        members.append(Chain(own if local else snapshot(own), dispersed=bool(members)))
    return Schedule.for_data(*problem.dataset.values.shape, blocks), members


def _pooled(driver: Driver, ending: str, about: About) -> Pooled:
    members, records = driver.runner.chains, driver.records()
    best, held = min(members, key=lambda chain: chain.best_entropy).best, members[0].held
    assert best is not None
    members.clear()  # The states' memory is free for the pooled marginals.
    run: dict[str, Any] = {"ended_by": ending, "warmup_sweeps": held.warmup, "sweeps_per_draw": held.thinning}
    run["held"] = holding.names(driver.schedule.held)
    return Pooled.of(about, records, best, run)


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
