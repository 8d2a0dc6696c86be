"""A sheet of cells, before anything is known about which of them are data."""

import datetime
import math
import numbers
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import listing, number_text, quote, suggestion
from ..options import Options
from ..table import numbered
from .vocabulary import Kind, Numbering, Vocabulary, tidy

TYPED = -1


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells that hold either text or a number that the source had already typed.

    Attributes:
        cells: For each cell, an index into ``words``, or TYPED.
        numbers: The typed cells' values; NaN is an empty cell.
        header: The columns' names.
        places: Each row's number in the source, from 1, for messages.
        separator: That of a text file.
        row_names: A DataFrame's index, where it has one.
        classes: For the columns whose numbers stand for classes, by name, each number's word.
        index_name: That of a DataFrame's index.
        decimal: The mark under which a text file's typed cells were read.
        kinds: The Kind of each cell. It is worked out if it is not given.
    """

    cells: NDArray[np.signedinteger[Any]]
    numbers: NDArray[Any]
    words: Vocabulary
    header: tuple[str, ...]
    places: NDArray[np.intp]
    separator: str | None = None
    row_names: tuple[str, ...] | None = None
    classes: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    index_name: str = ""
    decimal: str | None = None
    kinds: NDArray[np.int8] = field(default_factory=lambda: np.empty(0, np.int8))

    def __post_init__(self) -> None:
        if self.kinds.shape != self.cells.shape:
            kinds = np.append(self.words.kinds, np.int8(Kind.NUMBER))[self.cells]
            if self.numbers.dtype.kind == "f":
                kinds[(self.cells == TYPED) & np.isnan(self.numbers)] = Kind.EMPTY
            object.__setattr__(self, "kinds", kinds)

    @property
    def rows(self) -> int:
        return len(self.places)

    def take_rows(self, rows: NDArray[Any] | slice) -> "Grid":
        rows = _as_slice(rows)
        names = self.row_names and tuple(np.array(self.row_names, dtype=object)[rows])
        return replace(
            self,
            cells=self.cells[rows],
            numbers=self.numbers[rows],
            kinds=self.kinds[rows],
            places=self.places[rows],
            row_names=names,
        )

    def take_columns(self, columns: NDArray[Any] | slice) -> "Grid":
        columns = _as_slice(columns)
        names = self.header if isinstance(columns, slice) else np.array(self.header, dtype=object)
        return replace(
            self,
            cells=self.cells[:, columns],
            numbers=self.numbers[:, columns],
            kinds=self.kinds[:, columns],
            header=tuple(names[columns]),
        )

    def only(self, column: int) -> "Grid":
        return self.take_columns(slice(column, column + 1))

    def across(self, row: int, name: str) -> "Grid":
        """A row as a grid of one column."""
        cells, values = self.cells[row, :, None], self.numbers[row, :, None]
        places = np.full(len(cells), self.places[row])
        return Grid(
            cells, values, self.words, (name,), places, self.separator, decimal=self.decimal
        )

    def without(self, columns: Sequence[int]) -> "Grid":
        keep = np.ones(len(self.header), dtype=bool)
        keep[list(columns)] = False
        return self if keep.all() else self.take_columns(keep)

    def texts(self, rows: int | slice, columns: int | slice) -> list[str]:
        """Some cells as text, row by row."""
        cells = np.ravel(self.cells[rows, columns])
        written = iter(self.words.texts(cells[cells != TYPED]))
        typed = iter(np.ravel(self.numbers[rows, columns])[cells == TYPED].tolist())
        return [cell_text(next(typed)) if c == TYPED else next(written) for c in cells.tolist()]

    def column(self, column: int) -> list[str]:
        return self.texts(slice(None), column)

    def keys(self, column: int) -> tuple[NDArray[np.intp], list[str]]:
        """Number a column's distinct texts in order of appearance. 7.0 is the key 7."""
        cells = self.cells[:, column].astype(np.intp)
        if (typed := cells == TYPED).any():
            ranks = np.unique(self.numbers[typed, column], return_inverse=True)[1]
            cells[typed] = len(self.words) + ranks
        _, first, codes = np.unique(cells, return_index=True, return_inverse=True)
        order = np.argsort(first)
        texts = self.only(column).take_rows(first[order]).column(0)
        seen: dict[str, int] = {}
        number = np.empty(len(texts), dtype=np.intp)
        number[order] = [seen.setdefault(whole_name(text), len(seen)) for text in texts]
        return number[codes], list(seen)

    def plain_numbers(self, column: int) -> NDArray[np.float64]:
        """A column's values, with NaN for all else, before the decimal mark has been settled."""
        cells = self.cells[:, column]
        values = np.where(cells == TYPED, self.numbers[:, column], np.nan).astype(np.float64)
        written = (cells != TYPED) & (self.kinds[:, column] == Kind.NUMBER)
        words, places = np.unique(cells[written], return_inverse=True)
        for decimal in self.decimal or ".,":
            if self.words.is_number[decimal][words].all():
                values[written] = self.words.numbers(words, decimal)[places]
                break
        return values

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.places[row]}"

    def first(self, words: NDArray[np.intp]) -> str:
        """Describe the first cell that has one of these words."""
        row, column = divmod(int(np.isin(self.cells, words).argmax()), len(self.header))
        text = quote(self.texts(row, column)[0])
        return f"{text} ({self.place(row)}, column {quote(self.header[column])})"

    def find(self, name: object) -> int:
        """The column of this name, in any letter case."""
        wanted = tidy(str(name))
        matches = [i for i, own in enumerate(self.header) if own == wanted] or [
            i for i, own in enumerate(self.header) if own.casefold() == wanted.casefold()
        ]
        if len(matches) > 1:
            raise ValueError(f"more than one column is named {quote(wanted)}")
        if not matches:
            hint = suggestion(wanted, self.header) or f"; it has {listing(self.header)}"
            raise ValueError(f"the table has no column {quote(wanted)}{hint}")
        return matches[0]


def _as_slice(chosen: NDArray[Any] | slice) -> NDArray[Any] | slice:
    """A mask of one unbroken run as a slice, which copies nothing."""
    if isinstance(chosen, slice) or chosen.dtype != bool or not chosen.any():
        return chosen
    start = int(chosen.argmax())
    run = slice(start, start + int(chosen.sum()))
    return run if chosen[run].all() else chosen


def whole_name(text: str) -> str:
    """A name that was saved as a whole number with a decimal part, without that part."""
    whole = re.fullmatch(r"(-?\d+)[.,]00?", text)
    return whole[1] if whole else text


def _is_number(cell: object) -> bool:
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool)


def cell_text(cell: Any) -> str:
    """A cell or a label of any type as text."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else number_text(cell)
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, tuple):
        return " ".join(map(cell_text, cell))
    if cell is None or ("pandas" in sys.modules and sys.modules["pandas"].isna(cell) is True):
        return ""
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    return tidy(str(cell))


def from_objects(objects: NDArray[np.object_], options: Options) -> Grid:
    """A grid of a matrix of Python values."""
    flat = objects.ravel()
    typed = np.fromiter(map(_is_number, flat), dtype=bool, count=flat.size)
    numbering = Numbering()
    indices = numbering.of(map(cell_text, flat[~typed]))
    words = Vocabulary(numbering, options)
    cells, values = np.full(flat.size, TYPED, dtype=np.int32), np.zeros(flat.size)
    cells[~typed], values[typed] = indices, flat[typed]
    rows, columns = shape = objects.shape
    return Grid(
        cells.reshape(shape), values.reshape(shape), words, numbered(columns), np.arange(rows) + 1
    )
