"""A DataFrame as a grid."""

import numpy as np
import pandas as pd

from ..._support.messages import count, listing, quote, warn
from ..options import Options
from ..sheet.grid import TYPED, Grid, cell_text, from_objects
from ..sheet.names import is_series_name, is_time_name


def from_frame(frame: pd.DataFrame, options: Options, notes: list[str]) -> Grid:
    """Numeric columns stay in one block, so that wide frames are quick."""
    header = tuple(map(cell_text, frame.columns))
    keys = [*(options.long or ()), options.series, options.index, options.clusters]
    keys += [*options.time, *options.covariates]
    if any(name is not None and name in keys for name in frame.index.names):
        return from_frame(frame.reset_index(), options, notes)
    if options.nodes != "rows" and options.series is None and frame.index.nlevels > 1:
        _hint_at_levels(list(map(cell_text, frame.index.names)))
    frame = _rank_ordered_words(frame, options, notes)
    kinds = np.array([dtype.kind for dtype in frame.dtypes], dtype=str)
    if "c" in kinds:
        raise ValueError(f"column {quote(header[int((kinds == 'c').argmax())])} is complex")
    # Beside numbers, True and False are words: False may have to be -1.
    numeric = np.isin(kinds, list("iuf")) | (kinds == "b").all()
    block = frame.iloc[:, numeric]
    plain = all(isinstance(dtype, np.dtype) for dtype in set(block.dtypes))
    values = block.to_numpy() if plain else block.to_numpy(np.float64, na_value=np.nan)
    values = values.view(np.int8) if values.dtype == bool else values
    grid = from_objects(frame.iloc[:, ~numeric].to_numpy(object), options)
    cells = np.full(frame.shape, TYPED, dtype=np.int32 if len(grid.words) > 1 else np.int8)
    if not numeric.all():
        cells[:, ~numeric] = grid.cells
        typed = (grid.cells == TYPED).any() or not numeric.any()
        merged = np.zeros(frame.shape, dtype=np.float64 if typed else values.dtype)
        merged[:, numeric], merged[:, ~numeric] = values, grid.numbers
        values = merged
    named = not isinstance(frame.index, pd.RangeIndex)
    row_names = tuple(map(cell_text, frame.index)) if named else None
    title = cell_text(frame.index.name)
    classes: dict[str, dict[float, str]] = {
        name: {}  # Their numbers are their names.
        for name, dtype in zip(header, frame.dtypes, strict=True)
        if isinstance(dtype, pd.CategoricalDtype) and not dtype.ordered
    }
    return Grid(cells, values, grid.words, header, grid.places, None, row_names, classes, title)


def _hint_at_levels(levels: list[str]) -> None:
    """An index such as (subject, time) says how the rows hang together."""
    if is_series_name(levels[0]):
        time = f", time={levels[-1]!r}" if is_time_name(levels[-1]) else ""
        warn(
            f"the index {listing(levels)} seems to describe the design, but the rows were taken "
            f"for one series. If they are several, use netrecon.read(series={levels[0]!r}{time})"
        )


def _rank_ordered_words(frame: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    """An ordered categorical column says for itself how its words are to be coded."""
    keys = [*options.key_columns(), *options.covariates]
    ordered = [
        (i, dtype)
        for i, (name, dtype) in enumerate(frame.dtypes.items())
        if isinstance(dtype, pd.CategoricalDtype)
        and dtype.ordered
        and dtype.categories.dtype.kind not in "iuf"
        and name not in keys
    ]
    if not ordered or options.codes:
        return frame
    frame = frame.copy(deep=False)
    for i, _ in ordered:
        ranks = frame.iloc[:, i].cat.codes.to_numpy()
        frame.isetitem(i, np.where(ranks < 0, np.nan, ranks))
    order = listing(map(str, ordered[0][1].categories))
    notes.append(f"coded {count(len(ordered), 'ordered column')} as 0, 1, ...; the first: {order}")
    return frame
