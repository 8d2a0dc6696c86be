"""How long chains warm up, how far apart their draws are, and when they are checked.

All of it is counted in sweeps of one chain, so that a seed fixes the result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .chain import BLOCK, Adapt, Observe, Sample

# Work is counted in entry proposals. A sweep of the categories has one a node, and a visit of the
# scan counts for a third of one. On long data each counts for more, in proportion.
_SAMPLES_A_PROPOSAL = 1000
_VISIT_WORK = 1 / 3
_CAP_WORK = 40_000_000
_WINDOW_WORK = 4_000_000
_POOLED_WORK = 4000  # Between two draws to pool, within the passes below.
_DRAW_WORK = {"categories": 250, "smooth": 40}  # Enough to outweigh recording the draw.

# A pass is the sweeps that visit each doubtful pair about once.
_FIRST_WINDOWS = {"categories": (4, 8, 16, 32), "smooth": (24,)}
_LONG_WINDOW = 32
_SETTLING_PASSES = 16
_LOOKS, _POOLED_DRAWS = 12, 12
_FEWEST_POOLED_PASSES, _MOST_POOLED_PASSES, _PASSES_A_GROUP = 2, 20, 5
_FEWEST_CAP_PASSES, _MOST_CAP_PASSES = 3000, 20_000
_CAP_CELLS, _FEWEST_DENSE_PASSES = 18_000_000, 500

_SLOW_TIMES, _SLOW_WORK = 8, 4_000_000

_FIRST_CHECK = 2 * BLOCK
_CHECK_GROWTH = 1.125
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
        apart: Whether the chains' draws have shown that the first layer's groups must be pooled.
        started: Whether the MAP searches are done.
        windows: The lengths of the warm-up windows that are still to come.
        warmup: The sweeps before the first kept draw, discarded draws included.
        thinning: The sweeps between draws, or 0 during warm-up.
        next_check: The number of draws at which the chains are next judged.
        cap: The sweeps after which an automatic run gives up.
        most_passes: A lower ceiling on that than the usual one, or 0.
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
    apart: bool = False
    prior: str = "categories"
    most_passes: int = 0

    @classmethod
    def for_data(cls, nodes: int, samples: int, blocks: str) -> "Schedule":
        return cls(nodes * max(1, samples / _SAMPLES_A_PROPOSAL), blocks=blocks)

    def limit_passes(self, cells: int) -> None:
        """For a model in which each node's turn rewrites matrices of so many cells."""
        self.most_passes = min(max(_CAP_CELLS // cells, _FEWEST_DENSE_PASSES), _MOST_CAP_PASSES)

    def begin_warmup(self, sweeps_per_pass: int, sweep_size: float, prior: str) -> None:
        self.started, self.prior = True, prior
        if prior == "smooth":
            self.sweep_work *= sweep_size * _VISIT_WORK
        self.windows = [passes * self._pass(sweeps_per_pass) for passes in _FIRST_WINDOWS[prior]]

    def observation(self) -> Observe:
        return Observe(max(self._pass(1), self.warmup // 128), _LOOKS)

    def pooling(self, regrouped: Sequence[bool], groups: float) -> Observe:
        """The draws to pool. Their error stays in the result, so they are further apart where
        passes are cheap, and where there are more groups to learn."""
        one = self._pass(1)
        wanted = min(_POOLED_WORK / self.sweep_work, _PASSES_A_GROUP * groups * one)
        thinning = min(max(round(wanted), _FEWEST_POOLED_PASSES * one), _MOST_POOLED_PASSES * one)
        return Observe(thinning, _POOLED_DRAWS, tuple(regrouped))

    def hold(self, layers: list[dict[str, Any]]) -> Adapt:
        """The task that holds these parts too, and lets the chains settle under any new odds."""
        before = self.held or [{}] * len(layers)
        self.held = [old | new for old, new in zip(before, layers, strict=True)]
        pooled = any("odds" in layer for layer in layers)
        return Adapt(_SETTLING_PASSES * self._pass(1) if pooled else 0, layers)

    def begin_draws(self, sweeps_per_pass: int) -> None:
        """Chains that needed a long warm-up move slowly, so their draws are further apart."""
        one_pass = self._pass(sweeps_per_pass)
        self.thinning = max(one_pass, self.warmup // _DRAWS_A_WARMUP)
        self.next_check = _FIRST_CHECK
        least, most = (
            _FEWEST_CAP_PASSES * one_pass,
            (self.most_passes or _MOST_CAP_PASSES) * one_pass,
        )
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

    def part(self, draws: int) -> None:
        """Count the draws as warm-up, which is then judged again."""
        self.warmup, self.thinning, self.judged, self.apart = self.sweeps(draws), 0, False, True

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
