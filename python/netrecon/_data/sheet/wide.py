"""A table with its nodes in columns, or in rows."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, listing, option, quote, warn
from ..clusters import grouped
from ..options import Options
from ..table import Table, numbered
from ..timing import columns, order
from ..values.cells import to_values
from .design import find_design, warn_of_design
from .grid import Grid, whole_name
from .keys import cause, keys
from .labels import find_labels, long_keys
from .names import UNNAMED, speaks_of_time
from .tidying import without_blank_prompts
from .unfit import hint_if_transposed, refuse_edges, refuse_events, refuse_matrix
from .vocabulary import Kind


def from_wide(grid: Grid, options: Options, notes: list[str]) -> Table:
    """Take out the columns that the options name, then those of labels; the rest is data."""
    roles = [*options.time, *([] if options.series is None else [options.series])]
    if options.time:
        grid = without_blank_prompts(grid, list(map(grid.find, roles)), notes)
    series, titles = _series(grid, options, notes)
    in_time = None
    if options.time:
        times = columns.named(grid, options.time, series)
        in_time = order.by_named(times, series, grid.place, notes)
    known = [] if options.nodes == "rows" else [grid.find(name) for name in options.covariates]
    causes = {grid.header[column]: cause(grid, column, options) for column in known}
    groups = _named_clusters(grid, options)
    unnamed = [c for c, name in enumerate(grid.header) if UNNAMED.fullmatch(name)]
    empty = [c for c in unnamed if (grid.kinds[:, c] == Kind.EMPTY).all()]
    whole, grid = grid, grid.without([*known, *map(grid.find, [*roles, *groups]), *empty])
    if not grid.header:
        raise ValueError("the table has no columns of data")
    if not roles and not groups and options.nodes is None:
        _refuse_records(grid)

    labels = find_labels(grid, np.flatnonzero(series == 0), options)
    row_names = _row_names(grid, labels, options)
    design = find_design(grid, labels, series, options)
    plain, labels = labels, sorted({*labels, *design.columns()})
    if labels:
        shown = listing(grid.header[column] for column in labels)
        notes.append(f"{count(len(labels), 'column')} of labels, not data: {shown}")
    if options.nodes == "rows":
        return _from_rows(grid.without(labels), row_names, options, notes)
    if in_time is None:
        # A covariate may be the clock as well, as a year is.
        dated = [columns.from_column(whole, column, series, sure=False) for column in known]
        times = columns.found(grid, labels, series) or [t for t in dated if t and t.dated]
        in_time = order.by_found(times, series, notes)
        dates = {name for t in times if t.dated for name in t.name.split(", ")}
        plain = [*plain, *(column for column in design.steps if grid.header[column] in dates)]
    warn_of_design(grid, design, plain, options)
    groups = _groupings(grid, labels, options) | groups
    grid = grid.without(labels)
    cells = to_values(grid, options, notes)
    refuse_matrix(cells.values, grid.header, row_names)
    _check_names(grid.header)
    if options.nodes is None and not roles:
        hint_if_transposed(len(grid.header), grid.rows, "rows", _named_rows(grid.header, row_names))
    causes = {name: values[in_time.rows] for name, values in causes.items()}
    values = cells.values[in_time.rows].T
    groups = {name: codes[in_time.rows] for name, codes in groups.items()}
    names = _whole_names(grid.header)
    fields: dict[str, Any] = in_time.fields() | {"_subject_names": titles}
    return cells.table(values, names, _causes=causes, _labels=groups, **fields)


def _named_clusters(grid: Grid, options: Options) -> dict[str, NDArray[np.intp]]:
    name = options.clusters
    if name is None or options.nodes == "rows":
        return {}
    unnamed = grid.row_names or UNNAMED.fullmatch(grid.header[0])
    if name == (grid.index_name or "index") and name not in grid.header and unnamed:
        return {}
    codes, texts = keys(grid, name)
    return {name: grouped([texts[code] for code in codes])}


def _groupings(grid: Grid, labels: list[int], options: Options) -> dict[str, NDArray[np.intp]]:
    """Labels by which the rows may belong together. The rows' own names are "index"."""
    if grid.rows > 50_000 and options.clusters is None:
        return {}
    texts = {grid.index_name or "index": grid.row_names} if grid.row_names else {}
    for column in labels[:8]:
        name = "index" if UNNAMED.fullmatch(grid.header[column]) else grid.header[column]
        if not speaks_of_time(name):
            texts[name] = tuple(grid.column(column))
    return {name: grouped(own) for name, own in texts.items() if "" not in own}


def _series(
    grid: Grid, options: Options, notes: list[str]
) -> tuple[NDArray[np.intp], tuple[str, ...]]:
    if options.series is None:
        return np.zeros(grid.rows, dtype=np.intp), ()
    series, titles = keys(grid, options.series)
    if lone := [titles[k] for k in np.flatnonzero(np.bincount(series) == 1)]:
        # A few are normal in a diary; among few series, one is likely to be a misspelt name.
        tell = notes.append if len(titles) >= 20 * len(lone) else warn
        tell(f"these series have only one row, and so no step in time: {listing(lone)}")
    return series, tuple(titles)


def _refuse_records(grid: Grid) -> None:
    refuse_edges(grid)
    if pair := long_keys(grid):
        raise ValueError(
            f"each row is one combination of {quote(pair[0])} and {quote(pair[1])}. If this is one "
            f"record a value, name its columns with {option('--long NODE SAMPLE VALUE', 'long=')}; "
            "if it is several series, use --series; if neither, --nodes columns"
        )
    refuse_events(grid)


def _from_rows(
    grid: Grid, row_names: Sequence[str] | None, options: Options, notes: list[str]
) -> Table:
    """The header may date the samples, and a row that an option names describes them."""
    names = list(row_names or numbered(grid.rows))
    asked = {name.casefold() for name in [*options.covariates, options.clusters or ""]}
    rows = {name: grid.across(i, name) for i, name in enumerate(names) if name.casefold() in asked}
    causes, groups = {}, {"header": grouped(grid.header)}
    for name, row in rows.items():
        if name.casefold() in map(str.casefold, options.covariates):
            causes[name] = cause(row, 0, options)
        groups[name] = keys(row, name)[0] if name not in causes else row.keys(0)[0]
    keep = np.array([name not in rows for name in names])
    if (dropped := np.isin(names, options.drop)).any():  # Its words need no codes.
        grid = replace(grid, cells=np.where(dropped[:, None], 0, grid.cells))
    grid, names = grid.take_rows(keep), list(itertools.compress(names, keep))
    cells = to_values(grid, options, notes, "rows")
    refuse_matrix(cells.values, grid.header, row_names)
    if "" in names:
        raise ValueError(f"the node of {grid.place(names.index(''))} has no name")
    series = np.zeros(len(grid.header), dtype=np.intp)
    in_time = order.by_found(columns.from_header(grid.header), series, notes)
    causes = {name: values[in_time.rows] for name, values in causes.items()}
    groups = {name: codes[in_time.rows] for name, codes in groups.items()}
    values, whole = cells.values[:, in_time.rows], _whole_names(names)
    return cells.table(values, whole, _causes=causes, _labels=groups, **in_time.fields())


def _whole_names(names: Sequence[str]) -> Sequence[str]:
    """Names that are all whole numbers lose the ".0" that a program gave them."""
    if not all(whole_name(name).lstrip("-").isdecimal() for name in names):
        return names
    whole = list(map(whole_name, names))
    return whole if len(set(whole)) == len(set(names)) else names


def _check_names(header: Sequence[str]) -> None:
    if "" in header:
        before = header[: header.index("")]
        where = f"the column after {quote(before[-1])}" if before else "the first column of data"
        raise ValueError(
            f"{where} has no name. Name it; or, if the names are on a later line, use "
            + option("--skip-rows", "skip_rows=")
        )


def _row_names(grid: Grid, labels: list[int], options: Options) -> tuple[str, ...] | None:
    """The column asked for, else a frame's index, else the labels that best tell rows apart."""
    if options.nodes != "rows":
        grid = grid.take_rows(slice(max(1000, len(grid.header) + 1)))  # They serve only for hints.
    if options.index:
        return tuple(grid.column(grid.find(options.index)))
    candidates = [(grid.kinds[0, c] == Kind.TEXT, tuple(grid.column(c))) for c in labels[:8]]
    if grid.row_names:
        candidates.insert(0, (not grid.row_names[0].isdigit(), grid.row_names))
    if not candidates:
        return None
    return max(candidates, key=lambda c: (len(set(c[1])) > 0.9 * grid.rows, c[0]))[1]


def _named_rows(header: Sequence[str], row_names: Sequence[str] | None) -> bool:
    """Whether the rows have real names while the columns are only counted, as s1, s2, ... are."""

    def stems(names: Sequence[str]) -> int:
        return len({re.sub(r"\d+", "", name) for name in names[:100]})

    return (
        row_names is not None and len(header) > 9 and stems(header) == 1 and stems(row_names) > 12
    )
