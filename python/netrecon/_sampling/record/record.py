"""One chain's record, and the pooling of several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from ... import _core
from ..._support.types import Floats
from .history import History, Statistics
from .metadata import Metadata
from .network import Keys
from .thinned import Thinned

_BATCHES = 8


@dataclass
class Record:
    """Everything that is kept of one chain's draws of one layer.

    Attributes:
        batches: How often each pair had been an edge when each batch of draws began. The marginals
            list pairs in the order in which they were first seen, so an earlier count is a prefix.
    """

    marginals: _core.Marginals
    history: History = field(default_factory=History)
    batches: Thinned = field(default_factory=Thinned)

    @classmethod
    def empty(cls, meta: Metadata) -> Self:
        return cls(_core.Marginals(len(meta.names), meta.directed))

    def add(self, draw: _core.Draw, meta: Metadata, statistics: Statistics) -> None:
        if self.batches.wants(len(self.history)):
            self.batches.append((self._counts().astype(np.uint32),), _BATCHES)
        self.marginals.add(draw)
        self.history.add(draw, meta, statistics)

    def batch_counts(self) -> list[tuple[int, Floats]]:
        """Each batch's length, and how often each pair was an edge in it."""
        draws, stride, total = self.marginals.draws(), self.batches.stride, self._counts()
        # A last batch of under half the length joins the one before.
        starts = [i * stride for i in range(len(self.batches.items)) if (i + 0.5) * stride <= draws]
        before = [np.pad(part, (0, len(total) - len(part))) for (part,) in self.batches.items]
        counts = np.diff([*before[: len(starts)], total], axis=0)
        return list(zip(np.diff([*starts, draws]).tolist(), counts, strict=True))

    def _counts(self) -> Floats:
        return np.rint(self.marginals.probability() * self.marginals.draws())

    def to_tree(self) -> dict[str, Any]:
        return {
            "marginals": self.marginals.to_tree(),
            "history": self.history.to_tree(),
            "batches": self.batches.to_tree(),
        }

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        return cls(
            _core.Marginals.from_tree(tree["marginals"]),
            History.from_tree(tree["history"]),
            Thinned.from_tree(tree["batches"]),
        )


class Probabilities(NamedTuple):
    """The probability of each pair that has been an edge and its Monte Carlo error, by key."""

    keys: Keys
    probability: Floats
    error: Floats


def estimate(records: Sequence[Record]) -> Probabilities:
    """Pool the chains' probabilities, with errors from the means of batches of draws.

    Batches see only what changes within their length, so chains that are stuck in different places
    would look too precise. Where the spread of whole chains exceeds twice what the batches give,
    the excess is taken instead.
    """
    own_keys = [record.marginals.keys() for record in records]
    keys, inverse = np.unique(np.concatenate(own_keys), return_inverse=True)
    own_places = np.split(inverse, np.cumsum([len(own) for own in own_keys])[:-1])
    counts, batch_squares, chain_squares = np.zeros((3, len(keys)))
    draws = batches = 0
    for record, places in zip(records, own_places, strict=True):
        parts = record.batch_counts()
        length, total = sum(n for n, _ in parts), sum(count for _, count in parts)
        counts[places] += total
        chain_squares[places] += total**2 / length
        batch_squares[places] += sum(count**2 / n for n, count in parts)
        draws, batches = draws + length, batches + len(parts)

    def variance(squares: Floats, groups: int) -> Floats:
        return np.maximum(squares - counts**2 / draws, 0) / ((groups - 1) * draws)

    spread = variance(batch_squares, batches) if batches > 1 else np.full(len(keys), np.nan)
    if len(records) > 1:
        spread = np.maximum(spread, variance(chain_squares, len(records)) - spread)
    return Probabilities(keys, counts / draws, np.sqrt(spread))
