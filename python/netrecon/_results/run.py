"""A whole run, from its arguments to its result: what `reconstruct` and `compare` share."""

from __future__ import annotations

import math
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._checks.factors import dominant_factors
from .._checks.groups import by_group
from .._checks.zeros import mispredicted_zeros
from .._models.choice import Rules
from .._models.grouped import GroupedData
from .._sampling import memory, refinement
from .._sampling.contrasts import with_contrasts
from .._sampling.layers import Layering, takes_layers
from .._sampling.problem import Problem, snapshot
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
from .._support.messages import ConvergenceWarning, recording_warnings, warn
from .._support.types import StrPath
from .continuation import attach
from .draws import Draws
from .estimates import Estimates

_FIRST_SEED = int(np.random.default_rng(0).integers(1 << 63))  # Each chain then gets its own.
QUICK_FIT = {"chains": 2, "draws": 64}  # For one of many fits, of which only a score is kept.
_FIT_SHARE = 0.4  # Of max_seconds.
_TAKEN_NAMES = (*TRACES, "edge_weights", "edge_probabilities", "chain", "draw", "node")
_ADVICE = {
    "draws": "Ask for more draws, or leave draws= out to run until it converges",
    "max_seconds": "It ran out of time: raise max_seconds",
    "cap": "It reached its cap on work: give max_seconds= to let it run for longer",
    "interrupt": "It was interrupted: let it run for longer",
}


def sample(
    read: Callable[[Settings, Rules], GroupedData],
    layering: Layering,
    /,
    *,
    chains: int,
    draws: int | None,
    max_seconds: float | None,
    checkpoint: StrPath | None,
    progress: bool | None,
    rng: Any,
    statistics: Statistics | None = None,
    executor: Any = None,
    threads: Any = None,
    **state_options: Any,
) -> Estimates:
    """The keywords are those of `reconstruct`. The clock starts, and they are checked, before
    `read` is called for the data."""
    deadline, local = time.monotonic() + _seconds(max_seconds), executor is None
    chains = whole("chains", chains, 1, 1024)
    draws = None if draws is None else whole("draws", draws, 1, (2**32 - 1) // chains)
    statistics = _checked_statistics(statistics)
    if not (local or hasattr(executor, "submit")):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    threads = chains if threads is None and not local else thread_count(threads)
    seeds = np.random.default_rng(rng).integers(2**63, size=chains).tolist()
    resumed, usual = saved_run(checkpoint)
    settings = Settings.of(state_options, usual["prior"])
    settings, blocks = settings.for_chains(usual["blocks"])
    with closing(Progress(progress)) as bar:
        released = bool(resumed) and "blocks" not in resumed["run"]
        data = read(settings, Rules(takes_layers(state_options), released))
        refine = partial(
            refinement.changes, nodes=len(data.whole.names), auto_groups=blocks == "auto"
        )
        # A checkpoint is known by what the whole first fit settles.
        with _alarm(math.inf if resumed else _FIT_SHARE * (deadline - time.monotonic())) as enough:
            problem, state = settings.pose(
                data, _FIRST_SEED, threads, enough, layering, None if released else refine
            )
        shared, saved = Shared(problem, problem.metadata, statistics), None
        if checkpoint is not None and not enough.is_set():
            given = settings.x is not None or settings.theta is not None
            start = Network.of(state.draws()[0]) if given else None
            saved = Checkpoint(checkpoint, shared, start, seeds, rng is not None, blocks)
        if local:
            memory.check(problem.dataset, chains, min(chains, threads))
        schedule, members = (
            saved.resume(resumed, draws)
            if saved and resumed
            else _new_run(problem, state, seeds, threads, local, blocks)
        )
        del state, resumed
        runner = (
            OnThreads(shared, members, threads)
            if local
            else OnExecutor(shared, members, threads, executor)
        )

        def on_slow() -> None:
            _warn_by_group(problem, map(dominant_factors, data.parts()))

        result = _pooled(Driver(runner, schedule, draws, deadline, saved, bar, on_slow))
    if len(problem.layers) == 1:  # One network's draws can be revisited without its chains.
        kept = result.draws
        kept.options = problem.options | ({"held": schedule.held[0]} if schedule.held else {})
        kept.dataset, kept.threads = problem.dataset, threads if local else None
    _judge(problem, result)
    return result


@contextmanager
def quietly() -> Iterator[None]:
    """For one of many fits, whose warnings would repeat those of the user's own."""
    with recording_warnings(quiet=True), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield


def _judge(problem: Problem, result: Estimates) -> None:
    """Raise the warnings that take a finished fit."""
    if problem.dataset.has_zero and not problem.dataset.layered:
        own, found = result.meta.own_parameters, []
        fits = problem.data.parts(), result.term_means, result.by_term(result.theta_mean)
        for data, mean, theta in zip(*fits, strict=True):
            found.append(
                mispredicted_zeros(data, mean, theta[:, : own + len(data.covariate_names)])
            )
        _warn_by_group(problem, found)
    if shortfall := result.diagnosis.shortfall:
        warn(
            f"the run has not converged, so its probabilities may be off: {shortfall}. "
            f"{_ADVICE[result.draws.run['ended_by']]}. The result's diagnostics have the details.",
            ConvergenceWarning,
        )


def _warn_by_group(problem: Problem, found: Iterable[str | None]) -> None:
    """Raise the warning, if any, that was found for each group, and keep it with the result."""
    for text in by_group([[own] if own else [] for own in found], problem.data.labels):
        problem.metadata[0].warnings.append(text)
        warn(text)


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
    problem: Problem, state: _core.Sampler, seeds: list[int], threads: int, local: bool, blocks: str
) -> tuple[Schedule, list[Chain]]:
    """Chains that will run elsewhere wait here as snapshots, which take far less memory."""
    members: list[Chain] = []
    for seed, share in zip(seeds, spread(threads, len(seeds)), strict=True):
        own = state.copy()
        own.reseed(seed)
        own.set_threads(share)
        members.append(Chain(own if local else snapshot(own), dispersed=bool(members)))
    nodes, samples = problem.dataset.values.shape
    schedule = Schedule.for_data(nodes, samples, blocks)
    if problem.metadata[0].spec.steady_state:
        schedule.limit_passes((nodes + 40) * (nodes + min(samples, nodes**2)))
    return schedule, members


def _pooled(driver: Driver) -> Estimates:
    """Run the chains to their end, and pool their draws."""
    ending = driver.run()
    members = driver.runner.chains
    best, held = min(members, key=lambda chain: chain.best_entropy).best, members[0].held
    problem, metadata = driver.runner.shared.problem, driver.runner.shared.metadata
    drawn = with_contrasts([_core.Draw(*network, [0]) for network in best], metadata)
    layers = zip(metadata, driver.records(), map(Network.of, drawn), strict=True)
    going_on = problem.dataset.layered and len(problem.data.labels) == 1
    ends = [
        chain.state if isinstance(chain.state, list) else snapshot(chain.state)
        for chain in members
        if going_on
    ]
    members.clear()  # The states' memory is free for the pooled marginals.
    run = {
        "ended_by": ending,
        "warmup_sweeps": held.warmup,
        "sweeps_per_draw": held.thinning,
        "held": holding.names(driver.schedule.held),
    }
    pooled = [Draws.of(*layer, run) for layer in layers]
    if going_on:
        attach(pooled, problem, ends)
    return Estimates(pooled, driver.diagnosis)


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
