"""Find the table on a sheet: under its title, above its footnotes, with or without a header."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, listing, option, quote, warn
from ..options import Options
from ..table import numbered
from .grid import Grid
from .names import is_label_name
from .vocabulary import Kind

_SKIP = option("--skip-rows", "skip_rows=")
_MAX_TITLE_ROWS = 100
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|mean|average):?")


def find_table(
    grid: Grid, lengths: NDArray[np.intp] | None, options: Options, notes: list[str]
) -> Grid:
    """The data rows under their header. ``lengths`` counts the fields in a text file's rows."""
    rows = grid.kinds.max(axis=1, initial=Kind.EMPTY) != Kind.EMPTY
    columns = np.flatnonzero(grid.kinds.max(axis=0, initial=Kind.EMPTY) != Kind.EMPTY)
    if not rows.any():
        raise ValueError("the file is empty")
    if gaps := int((~np.trim_zeros(rows)).sum()):
        notes.append(f"left out {count(gaps, 'empty row')}")
    whole = grid = grid.take_rows(rows).take_columns(slice(columns[0], columns[-1] + 1))
    names = None
    if lengths is not None:
        lengths = np.minimum(lengths[rows] - columns[0], len(grid.header))
        grid, names = _regular_part(grid, lengths, options)
    if names is None and options.header is not False:
        grid = grid.take_rows(slice(_title_rows(grid, options), None))
    if above := int((whole.places < grid.places[0]).sum()) - (names is not None):
        notes.append(f"left out {count(above, 'row')} above the table: {_opening(whole, 0)}")
    if names is None and _has_header(grid, options):
        names, grid = grid.texts(0, slice(None)), grid.take_rows(slice(1, None))
    if names is not None and _starts_with_units(grid, options):
        notes.append(f"left out {grid.place(0)}, a second header row: {_opening(grid, 0)}")
        grid = grid.take_rows(slice(1, None))
    if not grid.rows:
        raise ValueError("the file has a header but no data")
    grid = _without_footer(grid)
    if below := int((whole.places > grid.places[-1]).sum()):
        notes.append(f"left out {count(below, 'row')} below the table: {_opening(whole, -below)}")
    if names is None:
        notes.append("found no header, so the columns are named 0, 1, ...")
    return replace(grid, header=numbered(len(grid.header)) if names is None else tuple(names))


def _opening(grid: Grid, row: int) -> str:
    return quote(" ".join(filter(None, grid.texts(row, slice(5)))))


def _regular_part(
    grid: Grid, lengths: NDArray[np.intp], options: Options
) -> tuple[Grid, list[str] | None]:
    """The rows of the usual width, and the header if it lacks the row names' column, as R's do."""
    tally = np.bincount(lengths)
    tally[1] = 0 if len(tally) > 2 else tally[1]
    width = len(tally) - 1 - int(tally[::-1].argmax())
    fits = (lengths >= width) & (grid.kinds[:, width:] == Kind.EMPTY).all(axis=1)
    is_note = (grid.kinds[:, 0] == Kind.TEXT) & (lengths < max(2, width / 2))
    is_note[is_note] = (grid.kinds[is_note] != Kind.NUMBER).all(axis=1)
    first, end = int(fits.argmax()), grid.rows - int((fits | ~is_note)[::-1].argmax())
    table = grid.take_rows(slice(first, end)).take_columns(slice(width))
    wrong = first + np.flatnonzero(~fits[first:end])
    names = None
    if first and not wrong.size and not _looks_like_header(table):
        if lengths[first - 1] == width - 1 > 1 and options.header is not False:
            names = ["", *grid.texts(first - 1, slice(width - 1))]
        elif not is_note[first - 1]:
            wrong = np.array([first - 1])
    if wrong.size:
        raise ValueError(
            f"{grid.place(wrong[0])} has {count(lengths[wrong[0]], 'field')}, but most lines have "
            f"{width:,} (split at {grid.separator!r}). Mend it, or use {_SKIP} if it is a title"
        )
    return table, names


def _title_rows(grid: Grid, options: Options) -> int:
    """The number of rows above the header, where they are padded to the table's width."""
    kinds = grid.kinds[:_MAX_TITLE_ROWS]
    filled = (kinds != Kind.EMPTY).sum(axis=1)
    has_data = ((kinds == Kind.NUMBER) | (kinds == Kind.STATE)).any(axis=1)
    fullest = int(filled.argmax())
    # A header with an empty corner is one cell short of the data under it.
    for row in fullest - 1, fullest:
        names = kinds[row, 1:][(kinds[:, 1:] != Kind.EMPTY).any(axis=0)]
        all_text = (names == Kind.TEXT).all() and (row == fullest or kinds[row, 0] == Kind.EMPTY)
        # Among nodes in rows, rows of labels may stand between the names and the data.
        described = options.nodes == "rows" and (kinds[row] == Kind.TEXT).sum() >= filled.max() - 1
        if 0 <= row < len(kinds) - 1 and (
            (all_text and has_data[row + 1]) or (described and filled.max() > 3)
        ):
            return row
    is_title = (kinds == Kind.TEXT).any(axis=1) & ~has_data & (filled <= filled.max() / 2)
    return int(is_title.argmin())


def _has_header(grid: Grid, options: Options) -> bool:
    verdict = _looks_like_header(grid) if options.header is None else options.header
    if verdict is None:
        raise ValueError(
            f"{grid.place(0)} ({listing(grid.texts(0, slice(None)), 4)}) could be names or data; "
            "say which with " + option("--header or --no-header", "header=")
        )
    return verdict


def _looks_like_header(grid: Grid) -> bool | None:
    """Whether the first row is names, or None if there is no telling."""
    grid = grid.take_rows(slice(200)).take_columns(slice(200))
    top, body = grid.kinds[0], grid.kinds[1:]
    first = np.array(grid.texts(0, slice(None)), dtype=object)
    wordy = (body == Kind.TEXT).sum(axis=0) > np.isin(body, (Kind.NUMBER, Kind.STATE)).sum(axis=0)
    below = {text.casefold() for text in grid.texts(slice(1, None), slice(None))}
    recurs = np.array([text.casefold() in below for text in first])
    whole = np.array([re.fullmatch(r"[+-]?\d+", text) is not None for text in first])
    if wordy[1:].all():
        return bool(wordy.all() or top[0] != Kind.NUMBER) and bool(recurs.mean() < 0.5)
    # A column of words may name the nodes, as one of interventions does.
    among_data = set(
        map(str.casefold, grid.take_columns(~wordy).texts(slice(1, None), slice(None)))
    )
    names = np.array([text.casefold() not in among_data for text in first])
    if (
        np.isin(top, (Kind.TEXT, Kind.STATE)) & ~wordy & (~recurs | (names & (top == Kind.TEXT)))
    ).any():
        return None if ((top == Kind.NUMBER) & (~whole | recurs))[1:].mean() > 0.75 else True
    if is_label_name(first[0]) and (body[:, 0] != Kind.EMPTY).all():
        counted = whole[1:].all() and len(set(grid.column(0))) == grid.rows
        if first[0] or wordy[0] or (counted and len(set(first)) == len(first)):
            return True
    data = ~wordy & (top != Kind.EMPTY)
    if not whole[data].all() or len(set(first[data])) < max(2, data.sum()):
        return False
    if grid.rows == 1 or any(re.match(r"0\d", text) for text in first[data]):
        return True
    values = grid.take_columns(data).texts(slice(1, None), slice(None))
    if np.mean([re.search(r"[.,]\d*[1-9]", text) is not None for text in values]) > 0.9:
        return True if data.sum() > 2 else None
    if (np.diff([float(text) for text in first[data]]) == 1).all():
        return None if recurs[data].all() else True
    if recurs[data].mean() >= 0.5:
        return False
    return True if len(set(values)) <= len(values) / 10 else None


def _starts_with_units(grid: Grid, options: Options) -> bool:
    """Whether the first row has words, dashes or no label, above numbers and labels."""
    if grid.rows < 3 or np.isin(grid.kinds[0], (Kind.NUMBER, Kind.STATE)).any():
        return False
    if options.nodes == "rows" and any(options.mentions(grid.texts(0, c)[0]) for c in (0, -1)):
        return False
    if set(grid.texts(0, slice(200))) - {""} == {"-"}:
        return True
    top, below = grid.kinds[:2]
    has_words = ((top == Kind.TEXT) & (below == Kind.NUMBER)).any()
    unlabelled = top[0] != Kind.TEXT and below[0] == Kind.TEXT and (below == Kind.NUMBER).any()
    return bool(has_words or unlabelled)


def _without_footer(grid: Grid) -> Grid:
    """Drop a row of totals, and footnotes that are padded to the table's width."""
    kinds = grid.kinds
    is_note = (kinds[:, 0] == Kind.TEXT) & ~kinds[:, 1:].any(axis=1)
    end = grid.rows - int(is_note[::-1].argmin())
    if end < grid.rows and kinds[end - 1, 0] == Kind.TEXT and np.diff(grid.places)[end - 1] == 1:
        end = grid.rows  # These are labels of rows whose values are all missing.
    total = next(filter(_TOTAL.fullmatch, grid.texts(end - 1, slice(3))), None)
    top = grid.texts(slice(max(0, min(end - 1, 1000))), slice(3))
    if end > 2 and total and total not in top:  # "Average" may be an answer.
        end -= 1
        warn(f"{grid.place(end)} is labelled {quote(total)}, so it was left out as a summary")
    return grid.take_rows(slice(end))
