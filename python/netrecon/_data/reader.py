"""The one reader behind the Python calls and the command.

Modules that need pandas or Arrow are imported on use, so that an array costs neither.
"""

import io
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._support.messages import quote, recording_warnings
from .._support.spreadsheet import unguarded
from .clusters import with_clusters
from .covariates import distinct_words, take_words, with_covariates, with_kinds, without_nodes
from .interventions import as_causes, with_interventions
from .joining import join_series
from .options import Options
from .sheet.exports import without_headings
from .sheet.grid import Grid
from .sheet.header import find_table
from .sheet.layout import to_table
from .sources import files
from .sources.arrays import as_array, from_array
from .sources.decoding import decode
from .sources.delimited import from_text
from .sources.folders import read_folder
from .sources.matrices import read_matrix_market, read_npy
from .table import Table, renamed
from .transforms import TRANSFORMS, transform
from .values.gaps import hint_at_codes, with_gaps_by_node

_LATE = {*TRANSFORMS, "covariates", "kinds", "clusters", "interventions"}


def read(source: Any, **options: Any) -> Table:
    """Read data as nodes x samples, with NaN for missing values.

    Args:
        source: An array or sparse matrix (nodes x samples); a DataFrame or an AnnData (nodes in
            columns); a path or open file (CSV, TSV, xlsx, Parquet, npy, SPSS, Stata, MatrixMarket
            or h5ad, maybe compressed), or a 10x folder;
            or a list of those, one for each series.
        **options: Those below. The reader works out the layout and the spelling where it can, and
            raises a ValueError that names the option where it cannot.

    Keyword Args:
        nodes: "rows" or "columns".
        long: The node, sample and value columns of a table with one record a value.
        absent: The value of a record that a long table lacks. By default it is missing.
        series: The column that says which series a row belongs to.
        time: The column that puts the rows of a series in order, and shows where steps are absent;
            or several, from coarse to fine, such as `["day", "beep"]`.
        covariates: Columns of known causes, which are not nodes. Text becomes indicators.
        clusters: The column that says which rows belong together without an order, such as a class
            or a sample with its replicates. A cluster is then the unit of evidence.
        interventions: Columns whose cells each name a node that was set from outside in that row,
            as by a knock-out, or are empty. There the node is an input, and not a response.
        kinds: A dict from columns to "binary", "ordinal", "real" or "unordered", where the values
            would suggest another kind.
        index: The column that names the rows, or False if no column of numbers does.
        drop: Columns or nodes to leave out.
        codes: A dict from words or numbers to states; None is missing, and the key "*" is all else.
        missing: Further words or numbers that mean a missing value; or a dict from nodes to such
            numbers.
        compositional: Take centred log-ratios of counts or shares whose total means nothing.
        log_returns: Replace each series by the differences of its logarithms.
        drop_incomplete: Leave out the samples that have a missing value.
        detrend: Remove each node's trend in time.
        center_series: Remove each node's mean in each series.
        whiten: Remove each node's own memory, for a model of independent samples.
        normal_scores: Replace each node's values by the normal quantiles of their ranks.
        factors: Set aside so many leading common factors of continuous data, or with "auto" the
            strong ones. The network is then what is left beside those common causes.
        header: Whether a file's first row is names.
        skip_rows: The number of lines to ignore at the top of a file.
        separator: The character between a text file's fields.
        decimal: "." or ",".
        encoding: A text file's encoding, such as "cp1251".
        sheet: The name of a workbook's sheet.
    """
    checked = _checked(source, options)
    return _finished(
        lambda: _read(source, as_causes(checked)), checked, not isinstance(source, Table)
    )


def read_labelled(
    source: Any, column: str, drop_incomplete: bool, options: dict[str, Any]
) -> tuple[Table, NDArray[Any], list[str]]:
    """A table without one of its columns; that column's words in lower case, with "" for a gap;
    and the distinct ones, in order. ``options`` are those of ``read``, but for the transforms."""
    checked = replace(_checked(source, options), drop_incomplete=drop_incomplete)
    if checked.mentions(column):
        raise ValueError(f"column {quote(column)} tells the groups apart, so it has no other use")
    # Gaps are allowed in this column, and those in real covariates are refused later.
    wider = replace(
        checked,
        covariates=(column, *checked.covariates),
        kinds={**checked.kinds, column: "unordered"},
        drop_incomplete=True,
    )
    words = []

    def parse() -> Table:
        table, found = take_words(_read(source, as_causes(wider)), column, wider)
        words.append(found)
        return table

    table = _finished(parse, checked, True, changed=False)
    return table, *distinct_words(words[0])


def _checked(source: Any, options: dict[str, Any]) -> Options:
    given = {name: value for name, value in options.items() if value is not None}
    if unknown := sorted(set(options) - set(Options.__dataclass_fields__)):
        raise TypeError(f"read() has no option {unknown[0]!r}")
    if isinstance(source, Table) and (late := sorted(set(given) - _LATE)):
        raise ValueError(f"a Table has been read already, so {late[0]!r} cannot apply to it")
    return Options(**given)


def _finished(
    parse: Callable[[], Table], options: Options, new: bool, changed: bool = True
) -> Table:
    """``new`` says that the source is no Table. Unless ``changed``, no transform is made."""
    # An infinite value is refused later, with its place.
    with recording_warnings() as raised, np.errstate(invalid="ignore", over="ignore"):
        table = parse()
        if new:
            table = with_gaps_by_node(table, options)
            hint_at_codes(table)
        table = with_interventions(with_clusters(table, options), options)
        table = with_covariates(table, options)
        table = with_kinds(transform(table, options) if changed else table, options)
    made = TRANSFORMS if changed else ()
    if shaping := {name for name in ("series", "time", *made) if getattr(options, name)}:
        table = replace(table, _applied=table._applied | shaping)
    return replace(table, warnings=(*table.warnings, *raised)) if raised else table


def _read(source: Any, options: Options) -> Table:
    if isinstance(source, Table):
        return source
    if _is_several(source):
        return join_series([_read(item, options) for item in source])
    notes: list[str] = []
    if isinstance(source, str | os.PathLike):
        with files.naming(source):
            if (path := Path(source).expanduser()).is_dir():
                table = _from_frame(read_folder(path), {}, _by_columns(options), notes)
            else:
                table = _read_file(source, options, notes)
    elif _is_open_file(source):
        if isinstance(source, io.TextIOBase):
            options = replace(options, encoding=None)  # It has been decoded already.
        table = _read_file(source, options, notes)
    elif (frame := _as_frame(source, options, notes)) is not None:
        table = _from_frame(frame, {}, options, notes)
    else:
        table = without_nodes(from_array(as_array(source), options, notes), options.drop)
    return replace(table, notes=(*table.notes, *notes))


def _by_columns(options: Options) -> Options:
    """For a source that says itself which the nodes are."""
    return replace(options, nodes="columns", index=False)


def _from_frame(frame: Any, classes: Any, options: Options, notes: list[str]) -> Table:
    from .sources.frames import from_frame

    grid = from_frame(frame, options, notes)
    return to_table(replace(grid, classes={**grid.classes, **classes}), options, notes)


def _read_file(source: Any, options: Options, notes: list[str]) -> Table:
    with files.opened(source) as (kind, file):
        if kind in ("npy", "mtx"):
            return _read((read_npy if kind == "npy" else read_matrix_market)(file.read()), options)
        if kind not in ("text", "xlsx"):
            return _from_frame(*_read_frame(kind, file, options, notes), options, notes)
        sheet = read_sheet(kind, file, options, notes)
    grid = find_table(*without_headings(*sheet, notes), options, notes)
    table = to_table(replace(grid, header=unguarded(grid.header)), options, notes)
    in_header = options.nodes != "rows" and not options.long
    return table if in_header else renamed(table, unguarded(table.names))


def _read_frame(kind: str, file: BinaryIO, options: Options, notes: list[str]) -> tuple[Any, Any]:
    """A DataFrame, and the words for the numbers that are classes."""
    if kind == "hdf5":
        from .sources.annotated import read_h5ad

        return read_h5ad(file, options, notes), {}
    from .sources import typed

    if kind == "parquet":
        return typed.read_parquet(file.read()), {}
    return (typed.read_spss if kind == "spss" else typed.read_stata)(file.read(), options, notes)


def read_sheet(
    kind: str, file: BinaryIO, options: Options, notes: list[str]
) -> tuple[Grid, NDArray[np.intp] | None]:
    """The cells of a workbook or a text file and, for the latter, each row's number of fields."""
    if kind == "xlsx":
        from .sources.workbook import from_workbook

        return from_workbook(file.read(), options, notes), None
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    with decode(file, options.encoding) as text:
        return from_text(text, size, options)


def _is_several(source: Any) -> bool:
    """Whether the items are tables, and not one table's rows."""
    if isinstance(source, np.ndarray):
        return source.ndim == 3 and len(source) > 0
    if not isinstance(source, list | tuple) or not source:
        return False
    first = source[0]
    if isinstance(first, list | tuple):
        return len(first) > 0 and np.ndim(first[0]) > 0
    if isinstance(first, Mapping):  # Of columns, and not one row's values by name.
        return any(np.ndim(column) > 0 for column in first.values())
    is_matrix = len(getattr(first, "shape", ())) == 2
    return is_matrix or isinstance(first, Table | str | os.PathLike) or _is_open_file(first)


def _is_open_file(source: Any) -> bool:
    return hasattr(type(source), "read")


def _as_frame(source: Any, options: Options, notes: list[str]) -> Any:
    """A pandas DataFrame of anything that has named columns, or None."""
    if "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        return source
    if hasattr(type(source), "obs_names") and hasattr(type(source), "var_names"):
        from .sources.annotated import from_anndata

        return from_anndata(source, options, notes)
    if hasattr(source, "to_pandas") and hasattr(source, "columns"):
        return source.to_pandas()
    if isinstance(source, Mapping) or (isinstance(source, np.ndarray) and source.dtype.names):
        import pandas as pd

        return pd.DataFrame(source)
    return None
