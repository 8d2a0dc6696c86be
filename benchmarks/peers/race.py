"""How much sooner netrecon reaches the best score of a peer's run."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass

from peers.run_netrecon import Lines

Curve = list[tuple[float, float]]  # CPU seconds, and a score of which more is better.


def curve(lines: Lines, measure: str) -> Curve:
    """graph-tool's sampling has a clock of its own, so the time of its greedy search is added."""
    greedy = max((line["seconds"] for line in lines if line.get("phase") == "greedy"), default=0)
    return [
        (line["seconds"] + greedy * (line.get("phase") == "sampling"), line[measure])
        for line in lines
    ]


def is_capped(lines: Lines) -> bool:
    """Whether a greedy search was still gaining when its time ran out."""
    steps = [line for line in lines if line["phase"] in ("greedy", "edges")]
    return bool(steps) and abs(steps[-1].get("change", math.inf)) > 1


def time_to(level: float, curves: list[Curve]) -> float:
    """The median over runs of the first time at `level`. A run that never gets there has inf."""
    return statistics.median(
        min((seconds for seconds, score in run if score >= level), default=math.inf)
        for run in curves
    )


@dataclass(frozen=True)
class Race:
    """One run of a peer against several of ours, which differ in their seeds."""

    problem: str
    peer: str
    theirs: Curve
    ours: list[Curve]
    capped: bool

    @property
    def level(self) -> float:
        return max(score for _, score in self.theirs)

    @property
    def their_seconds(self) -> float:
        return time_to(self.level, [self.theirs])

    @property
    def our_seconds(self) -> float:
        return time_to(self.level, self.ours)

    @property
    def ratio(self) -> float:
        """0 if we never reach their level."""
        return self.their_seconds / self.our_seconds

    @property
    def least_ratio(self) -> float:
        """The ratio had the peer been stopped at the moment that suits it best."""
        return min(
            (seconds / time_to(score, self.ours) for seconds, score in self.theirs if score > 0),
            default=self.ratio,
        )

    @property
    def verdict(self) -> str:
        return f"{'≥ ' * self.capped}{self.ratio:,.0f}" if self.ratio else "not reached"
