"""The loop that takes chains from their start until they have converged or must stop."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from ..record.diagnosis import ERROR_GOAL, FEWEST_DRAWS, Diagnosis, is_drifting
from ..record.errors import Sampled
from ..record.record import Record, estimate
from . import holding
from .chain import BLOCK, Adapt, Observe, Start, Task
from .checkpoint import Checkpoint
from .holding import Tree
from .progress import Progress
from .runners import OnExecutor, OnThreads
from .schedule import Schedule

# The shares of the time left that the start, and then the warm-up, may take.
_START_SHARE = 0.5
_WARMUP_SHARE = 0.3
_FAR = 2.5  # A run has far to go if it needs this many times its draws.
_LATE_DRAWS = 96  # Fewer cannot tell chains that are apart from chains that are slow.


@dataclass
class Driver:
    """Gives all the chains one task at a time.

    The clock decides how many draws a task has, which changes no result. It changes the schedule
    only where the deadline would otherwise leave no room for draws.

    Attributes:
        draws: The draws that each chain should keep, or None to stop on convergence.
        deadline: On the monotonic clock; infinite if there is none.
        on_slow: Called once, as soon as the run is seen to have very far to go.
        diagnosis: That of the check which found the chains converged.
    """

    runner: OnThreads | OnExecutor
    schedule: Schedule
    draws: int | None
    deadline: float
    checkpoint: Checkpoint | None
    progress: Progress
    on_slow: Callable[[], None] | None = None
    diagnosis: Diagnosis | None = None
    _sweep_seconds: float = math.inf
    _check_seconds: float = 0
    _error: float | None = None

    def run(self) -> str:
        """Return why the run ended: "converged", "draws", "max_seconds", "cap" or "interrupt"."""
        try:
            self._save()
            while True:
                if not self.schedule.thinning:
                    self._warm_up()
                if ending := self._sample():
                    return ending
        except KeyboardInterrupt:
            furthest = max(chain.held for chain in self.runner.chains)
            if not furthest.draws:
                raise
            if any(chain.held != furthest for chain in self.runner.chains):
                self.runner.run(furthest, None, self.progress.tick)
            return "interrupt"

    def records(self) -> list[tuple[Record, ...]]:
        """Layers x chains."""
        return list(zip(*(chain.records for chain in self.runner.chains), strict=True))

    def _warm_up(self) -> None:
        schedule = self.schedule
        if not schedule.started:
            self._perform(Start(), 0, _START_SHARE * self._time_left())
            size = max(chain.sweep_size for chain in self.runner.chains)
            schedule.begin_warmup(self._sweeps_per_pass(), size, self.runner.shared.problem.prior)
            self._save()
        self.progress.show("warming up")
        end = time.monotonic() + _WARMUP_SHARE * self._time_left()
        finished = True
        while schedule.windows and finished:
            window = schedule.windows.pop(0)
            finished = self._warm(Adapt(window), window, end)
            self._save()
        if finished and schedule.blocks != "sampled" and not schedule.judged:
            finished = self._hold(end)
            self._save()
        schedule.begin_draws(self._sweeps_per_pass())
        fitting = self._sweeps_left() / min(self.draws or FEWEST_DRAWS, FEWEST_DRAWS)
        if fitting < schedule.thinning and (self._sweep_seconds < math.inf or not finished):
            schedule.thinning = max(1, int(fitting))
            self._leave_schedule()

    def _warm(self, task: Task, sweeps: int, end: float) -> bool:
        finished = self._perform(task, sweeps, end - time.monotonic())
        self.schedule.warmup += (
            sweeps if finished else 1
        )  # Later draws must differ in their warm-up.
        return finished

    def _hold(self, end: float) -> bool:
        """Look at the chains' priors, and stop sampling the parts that they would wait for."""
        schedule = self.schedule
        layers = self._observe(schedule.observation(), end)
        pooled = [holding.pools(chains, schedule.blocks, held) for chains, held in layers]
        if pooled and schedule.apart:
            pooled[0], schedule.apart = True, False
        slabs = [holding.holds_slab(*layer) for layer in layers]
        if any(pooled):
            marked = zip(layers, pooled, strict=True)
            regrouped = [pool and holding.regroups(chains) for (chains, _), pool in marked]
            groups = max(holding.mean_groups(chains) for chains, _ in layers)
            layers = self._observe(schedule.pooling(regrouped, groups), end)
        if not layers:
            return False
        schedule.judged = True
        parts = [
            holding.parts_to_hold(chains, *which)
            for (chains, _), *which in zip(layers, pooled, slabs, strict=True)
        ]
        if not any(parts):
            return True
        settling = schedule.hold(parts)
        return self._warm(settling, settling.sweeps, end)

    def _observe(self, task: Observe, end: float) -> list[tuple[list[list[Tree]], Tree]]:
        """For each layer, the chains' draws of its prior and what it holds; none if time is up."""
        finished = self._warm(task, task.thinning * task.draws, end)
        observed = [chain.observed for chain in self.runner.chains]
        for chain in self.runner.chains:
            chain.observed = []
        if not finished:
            return []
        return [
            ([[draw[k] for draw in own] for own in observed], held)
            for k, held in enumerate(self.schedule.held or [{}] * len(observed[0][0]))
        ]

    def _sample(self) -> str | None:
        """Draw until the run ends, or return None if the draws were discarded."""
        schedule = self.schedule
        automatic = self.draws is None and self.deadline == math.inf
        limit = self.draws or (schedule.draws_at_cap() if automatic else math.inf)
        held = self.runner.chains[0].held
        draws = held.draws if held.warmup == schedule.warmup else 0
        self._error = None
        while True:
            if draws == schedule.next_check:
                diagnosis = self._diagnose(draws) if self.draws is None else None
                if self._discards(draws):
                    self._save()
                    return None
                if diagnosis and self._has_converged(diagnosis):
                    self._save(force=True)
                    return "converged"
                if diagnosis and self._pools_late(diagnosis, draws):
                    self._save()
                    return None
                schedule.postpone_check()
            if draws % BLOCK == 0:
                self._save(force=limit - draws < BLOCK)
            if draws >= limit:
                return "cap" if automatic else "draws"
            goal = self._next_goal(draws, int(min(limit, schedule.next_check)))
            if goal == draws:
                return "max_seconds"
            self._show(draws)
            self._perform(schedule.task(goal), (goal - draws) * schedule.thinning)
            draws = goal

    def _next_goal(self, draws: int, most: int) -> int:
        """Take short steps, ending on a block where possible, and none past the deadline."""
        thinning, block = self.schedule.thinning, self.runner.block
        step = int(self.runner.step_seconds / self._sweep_seconds / thinning)
        goal = min(draws + max(step, block - draws % block), most)
        if self.deadline < math.inf:
            fitting = self._sweeps_left() / thinning
            if self._sweep_seconds == math.inf and self._time_left() > 0:
                fitting = block  # Nothing has been timed yet.
            goal = min(goal, max(1, draws + int(fitting)))
        return goal - goal % BLOCK if goal - goal % BLOCK > draws else goal

    def _discards(self, draws: int) -> bool:
        """Start again from here if the chains drift, and there is room for twice the work."""
        schedule = self.schedule
        layers = ([record.history for record in records] for records in self.records())
        if not schedule.could_show_drift(draws) or not any(map(is_drifting, layers)):
            return False
        if room := self._has_room_again(draws):
            schedule.discard(draws)
        return room

    def _pools_late(self, diagnosis: Diagnosis, draws: int) -> bool:
        """Start again from here with pooled groups, if the chains wait for each other's."""
        schedule = self.schedule
        far = diagnosis.error**2 > _FAR * ERROR_GOAL**2
        if (
            draws < _LATE_DRAWS * (1 if far else 4)
            or not holding.waits_for_groups(
                diagnosis.group_error, far, schedule.blocks, schedule.held
            )
            or not self._has_room_again(draws)
        ):
            return False
        schedule.part(draws)
        return True

    def _has_room_again(self, draws: int) -> bool:
        done = self.schedule.sweeps(draws)
        if self.deadline == math.inf:
            return 3 * done <= self.schedule.cap
        if self._sweep_seconds < math.inf and 2 * done > self._sweeps_left():
            self._leave_schedule()
            return False
        return True

    def _diagnose(self, draws: int) -> Diagnosis:
        began = time.monotonic()
        layers = zip(self.runner.shared.metadata, self.records(), strict=True)
        diagnosis = Diagnosis(
            [Sampled(meta, [r.history for r in own], estimate(own)) for meta, own in layers]
        )
        self._error, self._check_seconds = diagnosis.error, time.monotonic() - began
        if self.on_slow and self.schedule.is_slow(draws, (diagnosis.error / ERROR_GOAL) ** 2):
            self.on_slow()
            self.on_slow = None
        return diagnosis

    def _has_converged(self, diagnosis: Diagnosis) -> bool:
        began = time.monotonic()
        if diagnosis.shortfall is None:
            self.diagnosis = diagnosis
        self._check_seconds += time.monotonic() - began
        return self.diagnosis is not None

    def _perform(self, task: Task, sweeps: int, seconds: float = math.inf) -> bool:
        began = time.monotonic()
        each = None if seconds == math.inf else max(seconds, 0) / self.runner.waves
        finished = self.runner.run(task, each, self.progress.tick)
        if not finished:
            self._leave_schedule()
        elif sweeps:
            self._sweep_seconds = max(time.monotonic() - began, 1e-6) / sweeps
        return finished

    def _save(self, force: bool = False) -> None:
        if self.checkpoint:
            self.checkpoint.save(self.schedule, self.runner.chains, force=force)

    def _leave_schedule(self) -> None:
        """Keep in the checkpoint only what a run without a deadline would also have done."""
        self.checkpoint = None

    def _show(self, draws: int) -> None:
        text, share = f"sampling: {draws} draws a chain", draws / (self.draws or math.inf)
        if self._error:
            text += f", error {self._error:.3f}"
            share = min(
                (ERROR_GOAL / self._error) ** 2, 0.95
            )  # The error falls as 1 / sqrt(draws).
        self.progress.show(text, share)

    def _sweeps_per_pass(self) -> int:
        return max(chain.sweeps_per_pass for chain in self.runner.chains)

    def _time_left(self) -> float:
        """Until the deadline, less what the last diagnosis will take."""
        return max(self.deadline - time.monotonic() - self._check_seconds, 0)

    def _sweeps_left(self) -> float:
        return math.inf if self.deadline == math.inf else self._time_left() / self._sweep_seconds
