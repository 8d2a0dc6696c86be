"""Files that list pairs of nodes, with or without weights."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._support.messages import quote, suggestion
from .._support.spreadsheet import unguarded
from .._support.types import StrPath
from .options import Options
from .reader import read_sheet
from .sheet.grid import Grid
from .sheet.header import find_table
from .sheet.vocabulary import Kind
from .sources import files
from .sources.decoding import decode
from .values.cells import to_values


def read_pairs(path: StrPath, names: Sequence[str]) -> list[tuple[int, int]]:
    """The nodes named in the first two columns. A first row that names no node is a header."""
    number = _numbered(names)
    with files.naming(path):
        grid = _grid(path, Options(header=False))
        rows = list(zip(grid.column(0), grid.column(1), strict=True))
        start = int(len(rows) > 1 and not number.keys() & set(rows[0]))
        for row, pair in enumerate(rows[start:], start):
            for name in pair:
                if name not in number:
                    hint = suggestion(name, names)
                    raise ValueError(f"{grid.place(row)}: no node is named {quote(name)}{hint}")
    return [(number[source], number[target]) for source, target in rows[start:]]


def read_nodes(path: StrPath, names: Sequence[str]) -> list[str]:
    """The nodes of a text file that has one in each line. A first that is none is a header."""
    number = _numbered(names)
    with files.naming(path), files.opened(path) as (_, file), decode(file, None) as text:
        words = [line.strip().strip('"') for line in text]
        for line, name in enumerate(words, 1):
            if name and name not in number and (line > 1 or len(words) == 1):
                hint = suggestion(name, names)
                raise ValueError(f"line {line}: no node is named {quote(name)}{hint}")
    return [names[number[name]] for name in words if name in number]


def read_labels(path: StrPath, names: Sequence[str]) -> dict[str, str]:
    """The second column by the first, for the rows that name a node."""
    number = _numbered(names)
    with files.naming(path):
        grid = _grid(path, Options(header=False))
    rows = zip(grid.column(0), grid.column(1), strict=True)
    return {names[number[name]]: label for name, label in rows if name in number}


def _numbered(names: Sequence[str]) -> dict[str, int]:
    number = {f"'{name}": i for i, name in enumerate(names)}  # As edges.csv guards a formula.
    number |= {f"{name}.0": i for i, name in enumerate(names) if name.isdecimal()}
    return number | {name: i for i, name in enumerate(names)}


def read_edges(path: StrPath, value: str = "") -> tuple[list[str], list[str], NDArray[np.float64]]:
    """The columns "source", "target" and `value`: by default "mean", or else "weight"."""
    options = Options(header=True)
    with files.naming(path):
        grid = _grid(path, options)
        column = grid.find(value or ("mean" if "mean" in grid.header else "weight"))
        wanted = grid.take_columns(np.array([grid.find("source"), grid.find("target"), column]))
        wrong = (wanted.kinds == Kind.EMPTY).any(axis=1) | (wanted.kinds[:, 2] != Kind.NUMBER)
        if wrong.any():
            what = f"its {value}" if value else "a weight"
            raise ValueError(f"{grid.place(int(wrong.argmax()))} lacks a name or {what}")
        weights = to_values(wanted.take_columns(slice(2, 3)), options, []).values
    names = list(unguarded([*wanted.column(0), *wanted.column(1)]))
    return names[: wanted.rows], names[wanted.rows :], weights.ravel()


def _grid(path: StrPath, options: Options) -> Grid:
    with files.opened(path) as (kind, file):
        if kind not in ("text", "xlsx"):
            raise ValueError("pairs must be in a CSV, TSV or xlsx file")
        grid = find_table(*read_sheet(kind, file, options, []), options, [])
    if len(grid.header) < 2:
        raise ValueError("pairs need two columns")
    return grid
