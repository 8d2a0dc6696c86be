"""Tell the columns that label the rows from those that hold data."""

import itertools
import re

import numpy as np
from numpy.typing import NDArray

from .grid import Grid
from .kinds import MAX_LEVELS
from .messages import listing, option, warn
from .options import Options
from .words import Kind

_LABEL_NAME = re.compile(
    r"(?i:|unnamed: \d+|#|index|idx|id|.*[ _.]id|id[ _.].*|name|label|node|gene|date|datetime|time"
    r"|timestamp|t|year|month|week|day|step|sample|subject|participant|respondent|row|obs|no|nr)"
    r"|.*[a-z]I[Dd]"
)


def is_label_name(name: str) -> bool:
    """Whether people give this name to a column that numbers or dates the rows."""
    return _LABEL_NAME.fullmatch(name) is not None


def find_labels(grid: Grid, one_series: NDArray[np.intp], options: Options) -> list[int]:
    """The columns that are not data. Row numbers may start again after ``one_series``."""
    text = (grid.kinds == Kind.TEXT).sum(axis=0)
    data = ((grid.kinds == Kind.NUMBER) | (grid.kinds == Kind.STATE)).sum(axis=0)
    wordy = text > 9 * data
    if options.codes:
        wordy &= (grid.kinds != Kind.STATE).all(axis=0)
    wordy[:1] = text[:1] > data[:1]
    if wordy.sum() > max(3, len(wordy) / 2) or (~wordy).sum() < 2:
        # The data are themselves words, so only words that seldom repeat are labels.
        top = grid.take_rows(slice(1000))
        for column in np.flatnonzero(wordy):
            wordy[column] = len(set(top.column(column))) > min(MAX_LEVELS, max(top.rows - 1, 3))
    labels = set(np.flatnonzero(wordy).tolist())
    if options.index:
        labels.add(grid.find(options.index))
    sample = grid.take_rows(one_series[:1000]).take_columns(slice(50))
    leading = 0
    while leading < len(sample.header) - 2 and (
        leading in labels or (options.index is None and _numbers_rows(sample, leading, wordy))
    ):
        if leading not in labels and not is_label_name(grid.header[leading]):
            warn(
                f"column {listing([grid.header[leading]])} was taken for the rows' numbers; if it "
                "is data, use " + option("--no-index", "index=False")
            )
        labels.add(leading)
        leading += 1
    if later := [grid.header[c] for c in np.flatnonzero(wordy) if c > leading]:
        warn(
            f"columns of text were left out: {listing(later)}. To use them, give their words "
            "numbers with " + option("--codes", "codes=")
        )
    return sorted(labels)


def _numbers_rows(grid: Grid, column: int, wordy: NDArray[np.bool_]) -> bool:
    """Whether a leading column of numbers is an index, an identifier or a time."""
    if (grid.kinds[:, column] != Kind.NUMBER).any():
        return False
    texts = [re.sub(r"[.,]0*$", "", text) for text in grid.column(column)]
    try:
        values = np.array([float(text.replace(",", ".")) for text in texts])
    except ValueError:
        return is_label_name(grid.header[column]) and len(set(texts)) == len(texts)
    steps = np.diff(values)
    distinct = len(set(texts)) == len(texts)
    whole = bool((values == np.rint(values)).all())
    if is_label_name(grid.header[column]):
        in_order = (steps >= 0).all() and len(set(texts)) > 3
        return bool((whole and distinct and grid.rows > 2) or in_order)
    if not (whole and distinct and grid.rows >= 8):
        return False
    rest = set(grid.texts(slice(None), slice(column + 1, None)))
    few_valued = grid.rows >= 20 and len(rest) <= grid.rows / 4
    return bool((steps == 1).all() or wordy[column + 1] or few_valued)


def long_keys(grid: Grid) -> tuple[str, str] | None:
    """Two columns that index the rows between them, as a long table's nodes and samples do."""
    if len(grid.header) > 12 or grid.rows < 20:
        return None
    keys = {}
    for column, name in enumerate(grid.header):
        cells = grid.numbers[:, column] if grid.cells[0, column] < 0 else grid.cells[:, column]
        levels, codes = np.unique(cells, return_inverse=True)
        if 1 < len(levels) <= grid.rows / 2:
            keys[name] = codes, len(levels)
    for (a, (x, nx)), (b, (y, ny)) in itertools.combinations(keys.items(), 2):
        if nx * ny <= 2 * grid.rows and len(np.unique(x * ny + y)) == grid.rows:
            return a, b
    return None
