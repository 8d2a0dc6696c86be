"""Groups of samples of the same nodes: from several sources, or from one and a column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.messages import count, listing, number_text, quote, warn
from .joining import join_series
from .kinds import Survey, survey
from .reader import read, read_labelled
from .table import Table, noted, take_samples
from .transforms import TRANSFORMS

Tables = tuple[Table, ...]
Labels = tuple[str, ...]

MOST_GROUPS = 50

# A value that has this share of one group's cells is not absent from the other by chance.
_COMMON, _COMMON_IN_NODE, _LEAST_CELLS = 0.02, 0.25, 8


def named(label: str) -> str:
    """A group, as messages speak of it."""
    return f"the {label} group" if label in ("first", "second") else f"group {quote(label)}"


def split(
    source: Any, column: str, chosen: Sequence[str] | None, **options: Any
) -> tuple[Tables, Labels]:
    """The samples of some of a column's values, and those values. Changes are made to each group
    by itself."""
    changes = {name: options.pop(name, None) for name in TRANSFORMS}
    table, words, found = read_labelled(source, column, bool(changes["drop_incomplete"]), options)
    labels = _some_of(found, column, chosen)
    masks = [words == label.casefold() for label in labels]
    if rest := int(np.count_nonzero(~np.any(masks, axis=0))):
        note = f"left out {count(rest, 'sample')} with another value of {quote(column)}, or none"
        table = noted(table, note)
    return tuple(read(take_samples(table, mask), **changes) for mask in masks), labels


def _some_of(found: list[str], column: str, chosen: Sequence[str] | None) -> Labels:
    has = f"column {quote(column)} has {count(len(found), 'value')}: {listing(found) or 'none'}"
    if not 2 <= len(chosen or found) <= MOST_GROUPS:
        advice = ". Choose them with --groups" * (len(found) > 1)
        raise ValueError(f"a comparison is of 2 to {MOST_GROUPS} groups, but {has}{advice}")
    spelling = {word.casefold(): word for word in found}
    labels = []
    for word in chosen or found:
        if word.casefold() not in spelling:
            raise ValueError(f"no sample is in the group {quote(word)}; {has}")
        labels.append(spelling[word.casefold()])
        if labels.count(labels[-1]) > 1:
            raise ValueError(f"--groups needs different values, but has {quote(labels[-1])} twice")
    return tuple(labels)


def joined(tables: Tables, labels: Labels) -> Table:
    """The first group's series, then the second's and so on, if their columns and codings agree."""
    pairs = [(k, (labels[0], labels[k])) for k in range(1, len(tables))]
    for k, names in pairs:
        _check_columns((tables[0], tables[k]), names)
    whole = join_series(tables, "group")
    parts = np.split(whole.values, np.cumsum([table.values.shape[1] for table in tables]), axis=1)
    surveys = [survey(table) for table in tables]
    for k, names in pairs:
        _check_codings((parts[0], parts[k]), (surveys[0], surveys[k]), names)
        if all(found.whole for found in surveys) or any(kind != "real" for kind in whole.kinds):
            _check_nodes((parts[0], parts[k]), whole, names)
    declared = {name: kind for table in tables[::-1] for name, kind in table._declared.items()}
    return replace(whole, _declared=declared)


def _check_columns(tables: tuple[Table, Table], labels: tuple[str, str]) -> None:
    first, second = tables
    for (own, other), (label, lacking) in zip(
        (tables, tables[::-1]), (labels, labels[::-1]), strict=True
    ):
        if extra := sorted(set(own.names) - set(other.names), key=own.names.index):
            raise ValueError(
                f"the groups must have the same nodes, but {named(label)} has {len(own.names):,} "
                f"and {named(lacking)} has {len(other.names):,}, without {listing(extra)}"
            )
    for name in sorted(first._applied ^ second._applied):
        if name in TRANSFORMS and name != "drop_incomplete":
            raise ValueError(f"only one of the groups was read with {name}=")
    if first._covariate_levels != second._covariate_levels:
        raise ValueError(
            "the groups must have the same covariates, with the same words in each, but they have "
            f"{listing(first.covariate_names) or 'none'} and "
            f"{listing(second.covariate_names) or 'none'}"
        )


def _own_values(parts: Sequence[NDArray[Any]], share: float) -> list[list[float]]:
    """For each group, the values that are common in it and that the other never has."""
    tallies = [np.unique(part[~np.isnan(part)], return_counts=True) for part in parts]
    return [
        np.setdiff1d(values[counts >= max(share * counts.sum(), _LEAST_CELLS)], other).tolist()
        if len(other)
        else []
        for (values, counts), (other, _) in zip(tallies, tallies[::-1], strict=True)
    ]


def _check_codings(
    parts: Sequence[NDArray[Any]], surveys: tuple[Survey, Survey], labels: tuple[str, str]
) -> None:
    for found, label in zip(surveys, labels, strict=True):
        if found.levels == ():
            raise ValueError(f"every value of {named(label)} is missing")
    one, two = surveys
    holds = f"{named(labels[0])} has {one.describe()}, and {named(labels[1])} has {two.describe()}"
    discrete = one.levels is not None and two.levels is not None
    own = _own_values(parts, _COMMON) if discrete else [[], []]
    if all(own) or any(
        a.rating and b.levels is None and not b.whole for a, b in (surveys, surveys[::-1])
    ):
        raise ValueError(f"the groups are not coded alike: {holds}. Give both the same coding")
    if any(own):
        warn(f"the groups may not be coded alike: {holds}")


def _check_nodes(parts: Sequence[NDArray[Any]], both: Table, labels: tuple[str, str]) -> None:
    doubtful = []
    for node, (name, kind) in enumerate(zip(both.names, both.kinds, strict=True)):
        rows = [part[node] for part in parts]
        if kind == "real" or not all(own := _own_values(rows, _COMMON_IN_NODE)):
            continue
        if all(np.nanmin(row) == np.nanmax(row) for row in rows):
            raise ValueError(
                f"node {quote(name)} is {number_text(own[0][0])} throughout {named(labels[0])} and "
                f"{number_text(own[1][0])} throughout {named(labels[1])}, so it only names the "
                "groups. Leave it out"
            )
        doubtful.append(name)
    if doubtful:
        warn(
            f"{count(len(doubtful), 'node')} may not be coded alike, since each group often has a "
            f"value that the other never has: {listing(doubtful)}"
        )
