"""What kind of values a table holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.messages import number_text
from .._support.types import Floats
from .table import MAX_RATING_LEVELS, Table

MAX_LEVELS = 32


def blocks(values: NDArray[Any]) -> Iterator[slice]:
    """Runs of rows of about a million cells, so that temporaries stay small."""
    step = max(1, 2**20 // max(1, values.shape[1]))
    return (slice(start, start + step) for start in range(0, len(values), step))


def standard(rows: NDArray[Any]) -> Floats:
    """Rows of mean 0 and variance 1 over their values, with zeros in gaps and in constant rows."""
    gaps = np.isnan(rows)
    size = np.maximum(rows.shape[1] - gaps.sum(axis=1, keepdims=True), 1)
    z = np.where(gaps, 0.0, rows).astype(np.float64, copy=False)
    z /= np.maximum(np.abs(z).max(axis=1, keepdims=True), 1e-300)  # Squares must not overflow.
    z -= z.sum(axis=1, keepdims=True) / size
    z[gaps] = 0
    spread = np.sqrt(np.vecdot(z, z)[:, None] / size)
    z /= np.where(spread > 1e-14, spread, np.inf)
    return z


@dataclass(frozen=True)
class Survey:
    """A summary of a table's values.

    Attributes:
        low, high: Each node's extremes; NaN for a node with no values.
        levels: The distinct values in order, or None if there are more than MAX_LEVELS.
        whole: Whether all values are whole numbers.
        missing: The number of NaNs.
        words: Whether the values stand for words that have no order.
    """

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    levels: tuple[float, ...] | None
    whole: bool
    missing: int
    words: bool

    def within(self, *states: float) -> bool:
        """Whether every value is one of ``states``."""
        return self.levels is not None and set(self.levels) <= set(states)

    @property
    def two_valued(self) -> bool:
        return self.levels is not None and len(self.levels) <= 2

    def describe(self) -> str:
        """The values, in a few words."""
        if self.levels is not None and len(self.levels) <= MAX_RATING_LEVELS:
            return "the values " + ", ".join(map(number_text, self.levels))
        kind = "whole numbers" if self.whole else "real numbers"
        return f"{kind} from {np.nanmin(self.low):.4g} to {np.nanmax(self.high):.4g}"

    @property
    def rating(self) -> bool:
        """Whether the values are whole numbers on a short scale."""
        levels = self.levels or ()
        return self.whole and bool(levels) and levels[-1] - levels[0] < MAX_RATING_LEVELS


def survey(table: Table) -> Survey:
    """Summarise a table that has at least one cell."""
    values = table.values
    low = np.fmin.reduce(values, axis=1).astype(np.float64)
    high = np.fmax.reduce(values, axis=1).astype(np.float64)
    whole, missing = True, 0
    levels: set[float] | None = set()
    for rows in blocks(values):
        block = values[rows]
        if values.dtype.kind == "f":
            present = block[~np.isnan(block)]
            missing += block.size - present.size
            whole = whole and bool((present == np.rint(present)).all())
            block = present
        if levels is not None and block.size:
            new = np.ones(block.shape, dtype=bool)
            for level in levels:
                new &= block != level
            levels.update(map(float, np.unique(block[new])[: MAX_LEVELS + 1]))
            levels = levels if len(levels) <= MAX_LEVELS else None
    ordered = None if levels is None else tuple(sorted(level + 0.0 for level in levels))
    return Survey(low, high, ordered, whole, missing, bool(table.categories))
