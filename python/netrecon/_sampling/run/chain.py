"""One chain, and the tasks that it can be given.

A state's caches gather rounding errors, and a saved state comes back with fresh ones. So every
chain refreshes them at the same points, wherever it runs: before each task of the warm-up, and
before every ``BLOCK``-th draw. At those points it can be saved or moved without changing a bit.
"""

from __future__ import annotations

import math
import threading
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from ... import _core
from ..contrasts import with_contrasts
from ..problem import Problem, snapshot
from ..record.history import Statistics
from ..record.metadata import Metadata
from ..record.network import Network
from ..record.record import Record

BLOCK = 32


@dataclass(frozen=True)
class Start:
    """Search for the MAP network, leave it, and tune the proposals a first time."""


@dataclass(frozen=True)
class Adapt:
    """Stop sampling the parts of each layer's prior in ``hold``; sweep; retune the proposals."""

    sweeps: int
    hold: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Observe:
    """Note the priors' own state ``draws`` times, ``thinning`` sweeps apart. Before every second
    time, the layers marked in ``regrouped`` fit their groups anew."""

    thinning: int
    draws: int
    regrouped: tuple[bool, ...] = ()


@dataclass(frozen=True, order=True)
class Sample:
    """Hold ``draws`` draws, ``thinning`` sweeps apart, made after ``warmup`` sweeps."""

    warmup: int
    thinning: int
    draws: int


Task = Start | Adapt | Observe | Sample


@dataclass(frozen=True)
class Shared:
    """What all the chains of a run have in common."""

    problem: Problem
    metadata: list[Metadata]
    statistics: Statistics


@dataclass
class Chain:
    """A state and what it has produced.

    Attributes:
        state: The state, or its snapshot until it next has work.
        best: Each layer of the greedy search, and ``best_entropy`` its description length.
        records: Each layer's draws in the latest ``Sample``; ``held`` says how far that has come.
        sweep_size: The pairs that a sweep visits, per node.
        observed: For each draw of the latest ``Observe``, each layer's prior.
    """

    state: _core.Sampler | list[dict[str, Any]]
    dispersed: bool
    sweeps_per_pass: int = 1
    best: list[Network] = field(default_factory=list)
    best_entropy: float = float("inf")
    records: list[Record] = field(default_factory=list)
    held: Sample = Sample(-1, 0, 0)
    sweep_size: float = 1
    observed: list[Any] = field(default_factory=list)

    def perform(
        self, task: Task, shared: Shared, threads: int, stop: _core.Stop, seconds: float | None
    ) -> bool:
        """Do a task, and say whether it ended before ``stop`` was set or the time ran out."""
        if isinstance(self.state, list):
            self.state = shared.problem.restore(self.state, threads)
        timer = None if seconds is None else threading.Timer(seconds, stop.set)
        if timer:
            timer.start()
        try:
            if isinstance(task, Sample):
                self._sample(self.state, task, shared, stop)
            elif isinstance(task, Observe):
                self._observe(self.state, task, stop)
            else:
                self._warm_up(self.state, task, stop)
        except _core.Stopped:
            if isinstance(task, Start):
                self.state.end_start()
            return False
        finally:
            if timer:
                timer.cancel()
        return True

    def _warm_up(self, state: _core.Sampler, task: Start | Adapt, stop: _core.Stop) -> None:
        state.refresh()
        try:
            if isinstance(task, Adapt):
                if task.hold:
                    state.hold(task.hold)
                if task.sweeps:
                    state.adapt(task.sweeps, stop)
            else:
                state.prepare(self.dispersed, stop)
        finally:
            self.sweeps_per_pass = math.ceil(state.sweeps_per_pass())
            self.sweep_size = state.sweep_size()
            if not self.best:  # A search that was cut short counts for as far as it came.
                found = state.maps() or [
                    (draw, sum(state.entropy_terms().values())) for draw in state.draws()
                ]
                self.best, self.best_entropy = [Network.of(draw) for draw, _ in found], found[0][1]

    def _observe(self, state: _core.Sampler, task: Observe, stop: _core.Stop) -> None:
        state.refresh()
        self.observed = []
        for index in range(task.draws):
            if any(task.regrouped) and index % 2 == 0:
                state.regroup(task.regrouped, index % 4 == 0, stop)
            state.sweep({"niter": task.thinning}, False, stop)
            self.observed.append(state.prior_draws())

    def _sample(self, state: _core.Sampler, task: Sample, shared: Shared, stop: _core.Stop) -> None:
        first = self.held.draws if self.held.warmup == task.warmup else 0
        for index in range(first, task.draws):
            if index % BLOCK == 0:
                state.refresh()
            state.sweep({"niter": task.thinning}, False, stop)
            if not self.records or index == 0:
                self.records = [Record.empty(meta) for meta in shared.metadata]
            for k, draw in enumerate(with_contrasts(state.draws(), shared.metadata)):
                self.records[k].add(draw, shared.metadata[k], {} if k else shared.statistics)
            self.held = replace(task, draws=index + 1)

    def to_tree(self) -> dict[str, Any]:
        return {
            "state": self.state if isinstance(self.state, list) else snapshot(self.state),
            "dispersed": self.dispersed,
            "sweeps_per_pass": self.sweeps_per_pass,
            "best": [network._asdict() for network in self.best],
            "best_entropy": self.best_entropy,
            "records": [record.to_tree() for record in self.records],
            "held": asdict(self.held),
            "sweep_size": self.sweep_size,
            "observed": self.observed,
        }

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        return cls(
            list(tree["state"]),
            tree["dispersed"],
            tree["sweeps_per_pass"],
            [Network(**network) for network in tree["best"]],
            tree["best_entropy"],
            [Record.from_tree(record) for record in tree["records"]],
            Sample(**tree["held"]),
            tree.get("sweep_size", 1),
            tree.get("observed", []),
        )
