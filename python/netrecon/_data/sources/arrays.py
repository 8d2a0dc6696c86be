"""Arrays, sparse matrices and nested lists as tables."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..options import Options
from ..sheet.grid import from_objects
from ..sheet.unfit import hint_if_transposed, refuse_matrix
from ..table import Table, numbered
from ..values.cells import to_values
from ..values.recode import recode


def as_array(source: Any) -> NDArray[Any]:
    """A dense array, with NaN for what a masked array hides."""
    if hasattr(source, "toarray"):
        limits.check_shape(int(np.prod(source.shape, dtype=object)), 1)
        source = source.toarray()
    if isinstance(source, np.ma.MaskedArray):
        numeric = source.dtype.kind in "biuf"
        source = np.ma.filled(source.astype(np.float64 if numeric else object), np.nan)
    try:
        return np.asarray(source)
    except ValueError:
        raise ValueError("the rows of the data differ in length") from None


def from_array(array: NDArray[Any], options: Options, notes: list[str]) -> Table:
    """An array is nodes x samples, unless the options say otherwise."""
    if array.ndim != 2:
        if array.ndim == 0:
            raise TypeError(
                "the data must be an array, a DataFrame, a file or a list of those, not "
                + type(array.item()).__name__
            )
        raise ValueError(
            f"the data must be a matrix of nodes x samples, not of shape {array.shape}"
        )
    if array.dtype.kind not in "biufOUST":
        raise ValueError(f"the data must be real numbers or words, not {array.dtype}")
    if options.long or options.series or options.index:
        raise ValueError("long, series and index name columns, and an array has no names")
    if options.time:
        raise ValueError("time names a column, and an array has no names")
    if array.dtype.kind in "biuf":
        refuse_matrix(array)
        values = recode(array.view(np.int8) if array.dtype == bool else array, options)
        return Table(*_laid_out(values, options))

    grid = from_objects(array.astype(object), options)
    cells = to_values(
        replace(grid, places=grid.places - 1), options, notes, options.nodes or "rows"
    )
    return cells.table(*_laid_out(cells.values, options))


def _laid_out(
    values: NDArray[Any], options: Options
) -> tuple[NDArray[Any], tuple[str, ...], tuple[int, ...]]:
    """The values as nodes x samples, the nodes' names, and the length of the one series."""
    values = values.T if options.nodes == "columns" else values
    if options.nodes is None:
        hint_if_transposed(len(values), values.shape[1], "columns")
    return values, numbered(len(values)), (values.shape[1],)
