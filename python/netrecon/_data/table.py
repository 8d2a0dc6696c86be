"""Data as it was read, before any model has a say."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.messages import count, listing

KINDS = ("binary", "ordinal", "real", "unordered")
MAX_RATING_LEVELS = 11  # A scale from 0 to 10.


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `netrecon.read` gives, and what every call that takes data accepts.

    Attributes:
        values: Numbers, nodes x samples, with NaN where one is missing.
        names: The nodes' names.
        series: The number of samples in each series; they lie end to end in `values`. A series is
            cut in two where steps in time are absent.
        notes: What the reader decided, and what it left out.
        categories: If the cells were words with no known order, the word for 0, 1, and so on.
        warnings: The text of each `DataWarning` that the reading raised.
        covariates: Known causes that are not nodes, covariates x samples, without gaps.
        covariate_names: Their names. An indicator is named as in "batch=b".
    """

    values: NDArray[Any]
    names: tuple[str, ...]
    series: tuple[int, ...]
    notes: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    covariates: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)), kw_only=True)
    covariate_names: tuple[str, ...] = field(default=(), kw_only=True)
    # The state of each known word.
    _states: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    # The same for each node that had words, by name.
    _node_states: Mapping[str, Mapping[str, float]] = field(default_factory=dict, kw_only=True)
    # The columns that are to become covariates: numbers, or words with "" for a gap.
    _causes: Mapping[str, NDArray[Any]] = field(default_factory=dict, kw_only=True)
    # For each column that has become covariates, its levels, or () if it has amounts.
    _covariate_levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True)
    # The kinds that the user or the file declared, by name.
    _declared: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    # The options that shaped the table, such as "series" and "whiten".
    _applied: frozenset[str] = field(default=frozenset(), kw_only=True)
    # The nodes that were columns of two words among other data, such as a sex.
    _word_pairs: tuple[str, ...] = field(default=(), kw_only=True)
    # For each sample, the number of its series before any was cut, and its step in that series.
    _subjects: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp), kw_only=True)
    _steps: NDArray[np.float64] = field(default_factory=lambda: np.empty(0), kw_only=True)
    # What the user calls those series, if a column names them.
    _subject_names: tuple[str, ...] = field(default=(), kw_only=True)
    # The columns of labels, as a number for each sample; and the one that names the clusters.
    _labels: Mapping[str, NDArray[np.intp]] = field(default_factory=dict, kw_only=True)
    _clustered: str | None = field(default=None, kw_only=True)
    # Rows with a cell for each sample: the name of a node that was set from outside, or "".
    _targets: NDArray[np.object_] = field(
        default_factory=lambda: np.empty((0, 0), object), kw_only=True
    )
    # Each node's loadings on the factors that were set aside, in deviations of what they left.
    _factors: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        samples = sum(self.series)
        if self.values.shape != (len(self.names), samples):
            raise ValueError(
                f"values of shape {self.values.shape} do not fit {count(len(self.names), 'name')} "
                f"and {count(samples, 'sample')}"
            )
        if len(set(self.names)) < len(self.names):
            repeated = [name for name, times in Counter(self.names).items() if times > 1]
            raise ValueError(f"more than one node is named {listing(repeated)}; rename them")
        if not self.covariate_names and not self.covariates.size:
            object.__setattr__(self, "covariates", np.empty((0, samples)))
        if self.covariates.shape != (len(self.covariate_names), samples):
            raise ValueError(
                f"covariates of shape {self.covariates.shape} do not fit "
                f"{count(len(self.covariate_names), 'name')} and {count(samples, 'sample')}"
            )
        if self._targets.shape[1] != samples:
            object.__setattr__(self, "_targets", np.empty((0, samples), object))
        if len(self._subjects) != samples:
            object.__setattr__(self, "_subjects", runs(self.series))
        if len(self._steps) != samples:
            object.__setattr__(self, "_steps", positions(self.series).astype(np.float64))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks the newer fields."""
        own = {item.name: state[item.name] for item in fields(self) if item.name in state}
        vars(self).update(vars(Table(**own)))

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """Each node's kind: "binary", "ordinal", "real" or "unordered"."""
        return tuple(
            self._declared.get(name) or _kind(row, bool(self.categories))
            for name, row in zip(self.names, self.values, strict=True)
        )

    def __repr__(self) -> str:
        nodes, samples = self.values.shape
        head = f"Table of {count(nodes, 'node')} and {count(samples, 'sample')}"
        if len(self.series) > 1:
            head += f" in {len(self.series):,} series"
        return "\n  ".join([head, *self.notes])


def _kind(row: NDArray[Any], words: bool) -> str:
    present = row[~np.isnan(row)]
    levels = np.unique(present).astype(np.float64)
    if len(levels) <= 2:
        return "binary"
    if words:
        return "unordered"
    rating = (levels == np.rint(levels)).all() and np.ptp(levels) < MAX_RATING_LEVELS
    recurring = len(levels) <= min(MAX_RATING_LEVELS, len(present) / 10)
    return "ordinal" if rating or recurring else "real"


def applied(table: Table) -> frozenset[str]:
    """The options that shaped the table."""
    return table._applied


def covariate_levels(table: Table) -> Mapping[str, tuple[str, ...]]:
    return table._covariate_levels or dict.fromkeys(table.covariate_names, ())


def labels(table: Table) -> Mapping[str, NDArray[np.intp]]:
    return table._labels


def clusters(table: Table) -> NDArray[np.intp] | None:
    return None if table._clustered is None else table._labels[table._clustered]


def interventions(table: Table) -> NDArray[np.intp]:
    """A row for each cell that was set from outside: its node and its sample, in order."""
    place = {name: node for node, name in enumerate(table.names)}
    rows, samples = np.nonzero(table._targets != "")
    nodes = [place.get(name, -1) for name in table._targets[rows, samples]]
    cells = np.unique(np.array([nodes, samples], np.intp).T, axis=0)
    return np.asarray(cells[cells[:, 0] >= 0])


def factor_loadings(table: Table) -> NDArray[np.float64]:
    """Nodes x factors, or empty."""
    none = 0 * next(iter(table._factors.values()), np.empty(0))
    return np.array([table._factors.get(name, none) for name in table.names])


def declared_kinds(table: Table) -> Mapping[str, str]:
    return table._declared


def word_pairs(table: Table) -> tuple[str, ...]:
    return table._word_pairs


def word_states(table: Table) -> dict[str, float]:
    """The number that stands for each word of the cells."""
    return {word: float(k) for k, word in enumerate(table.categories)} | dict(table._states)


def own_words(table: Table) -> list[dict[str, float]]:
    """For each node, the numbers that stand for its words. Another's may be plain numbers."""
    every = word_states(table)
    if not table._node_states:
        return [every] * len(table.names)
    owns = (table._node_states.get(name, {}) for name in table.names)
    return [{word: x for word, x in own.items() if word in every} for own in owns]


def renamed(table: Table, names: Sequence[str]) -> Table:
    new = dict(zip(table.names, names, strict=True))
    states = {new[name]: own for name, own in table._node_states.items() if name in new}
    targets = np.vectorize(lambda name: new.get(name, ""), [object])(table._targets)
    return replace(table, names=tuple(names), _node_states=states, _targets=targets)


def subjects(table: Table) -> NDArray[np.intp]:
    return table._subjects


def subject_names(table: Table) -> tuple[str, ...]:
    return table._subject_names or numbered(int(table._subjects.max()) + 1)


def numbered(size: int) -> tuple[str, ...]:
    """The names of nodes that have none."""
    return tuple(map(str, range(size)))


def runs(series: Sequence[int]) -> NDArray[np.intp]:
    """For each sample, the number of its series."""
    return np.repeat(np.arange(len(series)), np.array(series, dtype=np.intp))


def positions(series: Sequence[int]) -> NDArray[np.intp]:
    """For each sample, its place in its series, from 0."""
    return np.arange(sum(series)) - np.cumsum([0, *series], dtype=np.intp)[runs(series)]


def noted(table: Table, note: str, **changes: Any) -> Table:
    """The table with these changes, and a note that says what they are."""
    return replace(table, notes=(*table.notes, note), **changes)


def take_nodes(table: Table, keep: NDArray[np.bool_]) -> Table:
    """The table with only some of its nodes."""
    names = tuple(name for name, kept in zip(table.names, keep, strict=True) if kept)
    return replace(table, values=table.values[keep], names=names)


def take_samples(table: Table, keep: NDArray[np.bool_]) -> Table:
    """A series is cut at each sample that goes, so that no step spans a gap."""
    run = runs(table.series) + np.cumsum(~keep)
    return replace(
        table,
        values=table.values[:, keep],
        series=tuple(np.unique(run[keep], return_counts=True)[1].tolist()),
        covariates=table.covariates[:, keep],
        _subjects=table._subjects[keep],
        _steps=table._steps[keep],
        _targets=table._targets[:, keep],
        _labels={name: codes[keep] for name, codes in table._labels.items()},
    )
