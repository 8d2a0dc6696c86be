"""The part of a table that the checks look at, in the forms that several of them need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._data.table import Table, applied, runs, subjects, take_nodes
from .._models.dynamics import Dynamics, within
from .._models.residuals import is_commonest
from .._models.spec import ModelSpec
from .._support.types import Floats

Mask = NDArray[np.bool_]

_MAX_CELLS = 1_000_000
_MIN_NODES = 30
_MAX_PAIRED = 200


@dataclass(frozen=True, eq=False)
class View:
    """The nodes of `whole` that are `fitted`; in a large table, a fixed random sample of them."""

    whole: Table
    fitted: Mask
    model: ModelSpec
    lags: int = 1
    dynamics: Dynamics | None = None

    @cached_property
    def table(self) -> Table:
        most = max(_MIN_NODES, _MAX_CELLS // self.samples)
        return take_nodes(self.whole, some(self.fitted, most))

    @property
    def samples(self) -> int:
        return int(self.whole.values.shape[1])

    @property
    def own_means(self) -> bool:
        """Whether the model gives each series its own, from which `z` is then measured."""
        return self.dynamics is not None and self.dynamics.own_means

    @cached_property
    def values(self) -> Floats:
        return np.asarray(self.table.values, dtype=np.float64, order="C")

    @cached_property
    def z(self) -> Floats:
        """Standard scores. Where the values have no order, those of being the commonest."""
        values = self.values
        if self.model.data == "categories" or self.table.categories:
            values = np.array([is_commonest(row) for row in values])
        return standard(within(values, subjects(self.table)) if self.own_means else values)

    @cached_property
    def seen(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def follows(self) -> Mask:
        """Whether each sample but the first is the step after the one before it."""
        return np.asarray(np.diff(runs(self.table.series)) == 0)

    @cached_property
    def normal(self) -> Mask:
        """The nodes, of more than two values, that the model takes to be normal."""
        if self.model.data == "mixed":
            return np.array([kind == "real" for kind in self.table.kinds])
        low, high = np.fmin.reduce(self.values, axis=1), np.fmax.reduce(self.values, axis=1)
        inner = (self.values > low[:, None]) & (self.values < high[:, None])
        return np.asarray(inner.any(axis=1) & (self.model.data == "real"))

    @property
    def amounts(self) -> bool:
        """Whether the model takes the values for amounts, which can be added and shifted."""
        return self.model.data in ("real", "mixed", "counts")

    def has(self, option: str) -> bool:
        return option in applied(self.whole)

    def enough(self, flagged: Mask, share: float = 0.1) -> bool:
        """An edge has two ends, and a few nodes in many make few pairs."""
        return bool(flagged.sum() >= max(2, share * len(flagged)))

    def names(self, flagged: Mask, size: Floats) -> list[str]:
        """Those of the flagged nodes, the worst first."""
        order = np.argsort(-size, kind="stable")
        return [self.table.names[i] for i in order[flagged[order]]]


def some(mask: Mask, most: int = _MAX_PAIRED) -> Mask:
    """At most so many of the chosen, and the same ones each time."""
    chosen = np.zeros_like(mask)
    chosen[np.random.default_rng(0).permutation(np.flatnonzero(mask))[:most]] = True
    return chosen


def lag_one(z: Floats, seen: Mask, follows: Mask) -> Floats:
    """The correlation of each centred row with its own last step."""
    both = seen[:, 1:] & seen[:, :-1] & follows
    later, earlier = z[:, 1:] * both, z[:, :-1] * both
    scale = np.sqrt(np.vecdot(later, later) * np.vecdot(earlier, earlier))
    return np.asarray(np.vecdot(later, earlier) / np.maximum(scale, 1e-9))


def off_diagonal(matrix: Floats) -> Floats:
    return matrix[np.triu_indices(len(matrix), 1)]
