"""One sheet of an Excel workbook as a grid."""

import io
import itertools
import warnings
from dataclasses import replace
from typing import Any
from zipfile import ZipFile

import numpy as np
import openpyxl

from ..._support.messages import listing, option, quote
from .. import limits
from ..options import Options
from ..sheet.grid import Grid, from_objects
from .files import parsing


def from_workbook(data: bytes, options: Options, notes: list[str]) -> Grid:
    """Formulas give the values that were saved with them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which we ignore.
        with parsing("xlsx"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            tables = [name for name, sheet in sheets.items() if _holds_table(sheet)]
        if not sheets and b"purl.oclc.org" in ZipFile(io.BytesIO(data)).read("xl/workbook.xml"):
            raise ValueError("this is a Strict Open XML file; save it as a plain .xlsx or as .csv")
        name = _choose(list(sheets), tables, options.sheet)
        with parsing("xlsx"):
            rows = {
                place: row
                for place, row in enumerate(sheets[name].iter_rows(values_only=True), 1)
                if place > options.skip_rows and any(cell is not None for cell in row)
            }
    if len(sheets) > 1:
        notes.append(f"read the sheet {quote(name)}")
    shape = len(rows), max(map(len, rows.values()), default=0)
    limits.check_shape(*shape)
    objects = np.full(shape, "", dtype=object)
    for i, row in enumerate(rows.values()):
        objects[i, : len(row)] = row
    return replace(from_objects(objects, options), places=np.array(list(rows), dtype=np.intp))


def _holds_table(sheet: Any) -> bool:
    sheet.reset_dimensions()  # Some programs declare a wrong size.
    top = itertools.islice(sheet.iter_rows(values_only=True), 100)
    wide = sum(sum(cell is not None for cell in row) > 1 for row in top)
    return bool(sheet.sheet_state == "visible") and wide > 1


def _choose(names: list[str], tables: list[str], wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in names:
            raise ValueError(f"the workbook has no sheet {quote(wanted)}; it has {listing(names)}")
        return wanted
    if len(tables) > 1:
        raise ValueError(
            f"the workbook has tables on the sheets {listing(tables)}; choose one with "
            + option("--sheet", "sheet=")
        )
    if not tables:
        raise ValueError("no sheet of the workbook holds a table")
    return tables[0]
