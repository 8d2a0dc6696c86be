"""Tell the columns that label the rows from those that hold data."""

import itertools
import shlex

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import option, quote, warn
from ..options import Options
from ..timing.clock import is_regular
from .grid import Grid
from .names import UNNAMED, is_label_name, is_time_name, speaks_of_time
from .texts import text_labels, warn_of_text
from .vocabulary import Kind


def find_labels(grid: Grid, one_series: NDArray[np.intp], options: Options) -> list[int]:
    """The columns that are not data. Row numbers may start again after ``one_series``."""
    wordy, few = text_labels(grid, options)
    labels = set(wordy)
    if options.index is None and UNNAMED.fullmatch(grid.header[0]):
        labels.add(0)
    if options.index:
        labels.add(grid.find(options.index))
    last = len(grid.header) - 1
    leading = next((column for column in range(last) if column not in labels), last)
    named = [column for column, name in enumerate(grid.header) if name and is_label_name(name)]
    named += [column for column, name in enumerate(grid.header[:8]) if speaks_of_time(name)]
    suspects = {leading, last, *named} - labels if options.index is None else set()
    for column in sorted(suspects):
        leads = labels >= set(range(column))
        sample = grid.take_columns(slice(column, column + 50)).take_rows(one_series[:1000])
        if len(labels) < last - 1 and _numbers_rows(sample, leads, column + 1 in labels):
            labels.add(column)
            _warn_of_numbers(sample.only(0), leads, options)
    warn_of_text(grid, labels, wordy, few, options)
    return sorted(labels)


def _warn_of_numbers(grid: Grid, leads: bool, options: Options) -> None:
    """Say that a column of numbers is no node, unless its name does; and if it counts down."""
    name = grid.header[0]
    falls = (np.diff(grid.plain_numbers(0)) == -1).all() and grid.rows >= 8
    if falls and not (speaks_of_time(name) or options.time or options.nodes == "rows"):
        warn(
            f"column {quote(name)} counts down, and was taken for the rows' numbers. If the newest "
            f"row is first, use {option('--time ' + shlex.quote(name), 'time=')}; if not, --drop"
        )
    elif not (is_time_name(name) or (leads and is_label_name(name))):
        warn(
            f"column {quote(name)} was taken for the rows' numbers; if it is data, use "
            + option("--no-index", "index=False")
        )


def _numbers_rows(grid: Grid, leads: bool, before_labels: bool) -> bool:
    """Whether the first column, of numbers, is an index, an identifier or a time."""
    kinds = grid.kinds[:, 0]
    if (kinds == Kind.NUMBER).mean() < 0.9 or (grid.rows < 8 and not leads):
        return False
    texts = list(itertools.compress(grid.column(0), kinds == Kind.NUMBER))
    distinct, named = len(set(texts)) == len(texts), is_label_name(grid.header[0])
    try:
        values = np.array([float(text.replace(",", ".")) for text in texts])
    except ValueError:
        return named and distinct
    steps = np.diff(np.nan_to_num(values).clip(-1e300, 1e300))
    identifies = distinct and bool((values == np.rint(values)).all())
    if named:
        runs = bool((steps >= 0).all() or (steps <= 0).all()) and len(set(texts)) > 3
        ticks = distinct and grid.rows >= 8 and _fills_a_grid(values)
        return (identifies and grid.rows > 2) or runs or bool(ticks)
    if grid.rows < 8:
        return False
    even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.1, atol=0) and grid.rows >= 20
    if even or (speaks_of_time(grid.header[0]) and distinct and _fills_a_grid(values)):
        return True
    if not identifies or not leads or (steps == 1).all():
        return identifies and bool((steps == 1).all())
    rest = set(grid.texts(slice(None), slice(1, None)))
    return before_labels or (grid.rows >= 20 and len(rest) <= grid.rows / 4)


def _fills_a_grid(values: NDArray[np.float64]) -> bool:
    """Whether the values are even ticks, of which few are absent."""
    moves = np.diff(np.sort(values[np.isfinite(values)]))
    return len(moves) > 6 and is_regular(values) and (moves < 1.25 * moves.min()).mean() > 0.7


def long_keys(grid: Grid) -> tuple[str, str] | None:
    """Two columns that index the rows between them, as a long table's nodes and samples do."""
    if len(grid.header) > 12 or grid.rows < 20:
        return None
    keys = {}
    for column, name in enumerate(grid.header):
        wordy = grid.kinds[0, column] != Kind.NUMBER
        cells = grid.cells[:, column] if wordy else grid.plain_numbers(column)
        levels, codes = np.unique(cells, return_inverse=True)
        if 1 < len(levels) <= grid.rows / 2:
            keys[name] = codes, len(levels)
    for (a, (x, nx)), (b, (y, ny)) in itertools.combinations(keys.items(), 2):
        if is_time_name(a) and is_time_name(b) and len(grid.header) > 3:
            continue  # As a year and a month, they date the rows between them.
        if nx * ny <= 2 * grid.rows and len(np.unique(x * ny + y)) == grid.rows:
            return a, b
    return None
