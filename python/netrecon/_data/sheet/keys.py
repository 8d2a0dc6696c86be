"""Columns that the user named: as the names of nodes, samples or series, or as covariates."""

import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import option, quote, warn
from ..clusters import stems
from ..interventions import no_node
from ..kinds import MAX_LEVELS
from ..options import Options
from ..timing.columns import from_texts
from ..timing.dates import DAY
from ..values.cells import to_values
from ..values.recode import spelling, split_codes
from .grid import Grid, cell_text, whole_name
from .names import is_class_name, is_series_name
from .vocabulary import Kind


def keys(grid: Grid, name: str) -> tuple[NDArray[np.intp], list[str]]:
    """Number a column's distinct texts in order of appearance. Every row must have one."""
    column = grid.find(name)
    if (empty := grid.kinds[:, column] == Kind.EMPTY).any():
        raise ValueError(f"{grid.place(int(empty.argmax()))} has nothing in column {quote(name)}")
    codes, texts = grid.keys(column)
    seen: dict[str, str] = {}
    for text in texts:
        if (other := seen.setdefault(unicodedata.normalize("NFKC", text).casefold(), text)) != text:
            warn(f"column {quote(name)} has both {quote(other)} and {quote(text)}, kept apart")
            break
    return codes, texts


def cause(grid: Grid, column: int, options: Options) -> NDArray[Any]:
    """A covariate's column: amounts with NaN for a gap, or words with "" for one."""
    if grid.header[column].casefold() in map(str.casefold, options.interventions):
        return _targets(grid, column, options)
    grid = grid.only(column)
    name, kinds = grid.header[0], grid.kinds[:, 0]
    numbers, words = kinds == Kind.NUMBER, kinds >= Kind.STATE
    coded = split_codes(options.codes)[0]
    written = grid.words.texts(np.unique(grid.cells[words]))
    kind = {str(key).casefold(): kind for key, kind in options.kinds.items()}.get(name.casefold())
    uncoded = kind == "unordered" or not all(spelling(text) in coded for text in written)
    if words.any() and words.sum() >= numbers.sum() and uncoded:
        codes, texts = grid.keys(0)
        values: NDArray[Any] = _words(kinds, codes, texts, options)
        # A few dates are batches, and many are a trend.
        many = kind == "real" or (kind is None and len(texts) > min(MAX_LEVELS, grid.rows / 2))
        if many and (times := from_texts(name, texts, codes, np.zeros_like(codes))):
            values = times.values / DAY
        elif kind == "unordered" and 1 < len(set(short := stems(list(values)))) < grid.rows / 2:
            values = short
    else:
        values = to_values(grid, options.for_other_columns(), []).values[:, 0].astype(np.float64)
        values = _as_classes(values, name, grid, kind)
    gaps = values == "" if values.dtype == object else ~np.isfinite(values)
    if gaps.any() and not options.drop_incomplete:
        raise ValueError(
            f"covariate {quote(name)} has no value in {int(gaps.sum()):,} of the rows, first in "
            f"{grid.place(int(gaps.argmax()))}. Fill them in, or leave those rows out with "
            + option("--drop-incomplete", "drop_incomplete=True")
        )
    return values


def _targets(grid: Grid, column: int, options: Options) -> NDArray[np.object_]:
    """The names in a column of interventions. A node may have a name that also spells a gap."""
    codes, texts = grid.keys(column)
    words, nodes = np.array(texts, dtype=object)[codes], set(map(whole_name, grid.header))
    named = np.array([text in nodes for text in texts])[codes]
    blank = {word.casefold() for word in options.missing}
    gaps = np.array([text.casefold() in blank for text in texts])[codes]
    words[~named & (gaps | (grid.kinds[:, column] < Kind.NUMBER))] = ""
    if options.nodes != "rows" and not options.long and (wrong := ~named & (words != "")).any():
        row = int(wrong.argmax())
        raise no_node(grid.place(row), grid.header[column], words[row], grid.header)
    return words


def _words(
    kinds: NDArray[np.int8], codes: NDArray[np.intp], texts: list[str], options: Options
) -> NDArray[np.object_]:
    """Among words, "None" is a level like any other."""
    levels = {"none", "nil"} - {word.casefold() for word in options.missing}
    is_level = np.array([text.casefold() in levels for text in texts])[codes]
    return np.where((kinds >= Kind.NUMBER) | is_level, np.array(texts, dtype=object)[codes], "")


def _as_classes(values: NDArray[Any], name: str, grid: Grid, kind: str | None) -> NDArray[Any]:
    """Words in place of numbers that the user, the file or the column's name says are classes."""
    levels, codes = np.unique(values, return_inverse=True)
    present = levels[~np.isnan(levels)]
    few = 2 < len(present) <= (len(values) / 2 if is_series_name(name) else MAX_LEVELS)
    by_name = few and is_class_name(name) and (present == np.rint(present)).all()
    if kind != "unordered" and (kind or not (name in grid.classes or by_name)):
        return values
    labels = grid.classes.get(name, {})
    words = [labels.get(level) or cell_text(level) for level in levels.tolist()]
    return np.array(words, object)[codes]
