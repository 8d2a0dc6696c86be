"""How long chains warm up, how far apart their draws are, and when they are checked.

All of it is counted in sweeps of one chain, so that a seed fixes the result.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from .chain import BLOCK, Adapt, Observe, Sample

# Work is counted in entry proposals. A sweep of the categories has one a node, and a visit of the
# scan counts for a third of one. On long data each counts for more, in proportion.
_SAMPLES_A_PROPOSAL = 1000
_VISIT_WORK = 1 / 3
_CAP_WORK = 40_000_000
_WINDOW_WORK = 4_000_000
_LEAST_POOLING_WORK, _MOST_POOLING_WORK = 40_000, 300_000
_DRAW_WORK = {"categories": 250, "smooth": 40}  # Enough to outweigh recording the draw.

# A pass is the sweeps that visit each doubtful pair about once.
_FIRST_WINDOWS = {"categories": (4, 8, 16, 32), "smooth": (32,)}
_LONG_WINDOW = 32
_SETTLING_PASSES = 16
_FIRST_LOOK, _CLOSER_LOOK, _WIDEST_LOOK_PASSES = 16, 32, 12
_FEWEST_CAP_PASSES, _MOST_CAP_PASSES = 3000, 20_000

_SLOW_TIMES, _SLOW_WORK = 8, 4_000_000

_FIRST_CHECK = 2 * BLOCK
_CHECK_GROWTH = 1.25
_DRAWS_A_WARMUP = 512


@dataclass
class Schedule:
    """Where a run stands.

    Attributes:
        sweep_work: The work of one sweep.
        blocks: As the user gave it, or "given" for any labels.
        held: For each layer, the parts of its prior that are no longer sampled.
        prior: The prior on the weights, whose moves make up a sweep.
        judged: Whether the warm-up so far has been judged for more parts to hold.
        started: Whether the MAP searches are done.
        windows: The lengths of the warm-up windows that are still to come.
        warmup: The sweeps before the first kept draw, discarded draws included.
        thinning: The sweeps between draws, or 0 during warm-up.
        next_check: The number of draws at which the chains are next judged.
        cap: The sweeps after which an automatic run gives up.
    """

    sweep_work: float
    started: bool = False
    windows: list[int] = field(default_factory=list)
    warmup: int = 0
    thinning: int = 0
    next_check: int = _FIRST_CHECK
    cap: int = 0
    blocks: str = "sampled"
    held: list[dict[str, Any]] = field(default_factory=list)
    judged: bool = False
    prior: str = "categories"

    @classmethod
    def for_data(cls, nodes: int, samples: int, blocks: str) -> "Schedule":
        return cls(nodes * max(1, samples / _SAMPLES_A_PROPOSAL), blocks=blocks)

    def begin_warmup(self, sweeps_per_pass: int, sweep_size: float, prior: str) -> None:
        self.started, self.prior = True, prior
        if prior == "smooth":
            self.sweep_work *= sweep_size * _VISIT_WORK
        self.windows = [passes * self._pass(sweeps_per_pass) for passes in _FIRST_WINDOWS[prior]]

    def observation(self) -> Observe:
        return Observe(max(self._pass(1), self.warmup // 128), _FIRST_LOOK)

    def closer_observation(self, groups: float) -> Observe:
        """The draws to pool. The error of their mean stays in the result, and grows with the
        number of groups, so those of many groups are further apart."""
        look = _CLOSER_LOOK * self.sweep_work
        wanted = max(2 * (groups - 1) * self._pass(1), _LEAST_POOLING_WORK / look)
        thinning = round(
            min(wanted, _WIDEST_LOOK_PASSES * self._pass(1), _MOST_POOLING_WORK / look)
        )
        return Observe(max(thinning, self.observation().thinning), _CLOSER_LOOK)

    def hold(self, layers: list[dict[str, Any]]) -> Adapt:
        """The task that holds these parts too, and lets the chains settle under them."""
        before = self.held or [{}] * len(layers)
        self.held = [old | new for old, new in zip(before, layers, strict=True)]
        return Adapt(_SETTLING_PASSES * self._pass(1), layers)

    def begin_draws(self, sweeps_per_pass: int) -> None:
        """Chains that needed a long warm-up move slowly, so their draws are further apart."""
        one_pass = self._pass(sweeps_per_pass)
        self.thinning = max(one_pass, self.warmup // _DRAWS_A_WARMUP)
        self.next_check = _FIRST_CHECK
        least, most = _FEWEST_CAP_PASSES * one_pass, _MOST_CAP_PASSES * one_pass
        self.cap = min(max(round(_CAP_WORK / self.sweep_work), least), most)

    def discard(self, draws: int) -> None:
        """Count the draws as warm-up, and retune the proposals for a third as long again.

        Retuning the scan ends the edges that had lingered at its slowest rates, and they take long
        to return. Chains that were last tuned under a held prior are spared that new drift.
        """
        self.warmup, thinning, self.thinning = self.sweeps(draws), self.thinning, 0
        if self.held:
            return
        extra = math.ceil(self.warmup / 3)
        longest = max(_WINDOW_WORK / self.sweep_work, _LONG_WINDOW * thinning)
        count = math.ceil(extra / longest)
        self.windows = [math.ceil(extra / count)] * count
        self.judged = False

    def postpone_check(self) -> None:
        self.next_check = BLOCK * math.ceil(self.next_check * _CHECK_GROWTH / BLOCK)

    def is_slow(self, draws: int, times: float) -> bool:
        """Whether a run that needs `times` as many draws is far from done, and large."""
        return times > _SLOW_TIMES and times * draws * self.thinning * self.sweep_work > _SLOW_WORK

    def in_passes(self, sweeps_per_pass: int) -> None:
        """Go on from format 2, whose smooth prior made this many sweeps for one pass."""
        self.windows = [math.ceil(window / sweeps_per_pass) for window in self.windows]
        self.thinning = math.ceil(self.thinning / sweeps_per_pass)
        self.sweep_work *= sweeps_per_pass * _VISIT_WORK
        self.prior = "smooth"

    def could_show_drift(self, draws: int) -> bool:
        """A stretch much shorter than the warm-up would only show how slowly the chains move."""
        return 2 * draws * self.thinning >= self.warmup

    def sweeps(self, draws: int) -> int:
        return self.warmup + draws * self.thinning

    def draws_at_cap(self) -> int:
        return max(_FIRST_CHECK, BLOCK * ((self.cap - self.warmup) // self.thinning // BLOCK))

    def task(self, draws: int) -> Sample:
        return Sample(self.warmup, self.thinning, draws)

    def _pass(self, sweeps_per_pass: int) -> int:
        return max(sweeps_per_pass, math.ceil(_DRAW_WORK[self.prior] / self.sweep_work))
