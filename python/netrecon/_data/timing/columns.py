"""Read the times of a table's rows from its columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import option, quote, warn
from ..._support.types import Floats
from ..sheet.grid import Grid
from ..sheet.names import UNNAMED, speaks_of_time
from ..sheet.vocabulary import Kind
from . import dates
from .clock import unevenness
from .years import with_years

_COUNTED = re.compile(r"(\D*?)(\d+)")
_DATE_NAME = re.compile(r"(?i).*(date|datum|fecha|timestamp).*")
_CALENDAR_NAME = re.compile(r"(?i).*(date|datum|fecha|time|month|day|week|period).*")


class Times(NamedTuple):
    """A column of times.

    Attributes:
        values: Seconds if `dated`, else the column's own numbers. NaN where a cell has none.
        warning: Why they may be wrong.
    """

    name: str
    values: Floats
    dated: bool
    warning: str = ""


def from_texts(
    name: str, texts: Sequence[str], codes: NDArray[np.intp], series: NDArray[np.intp]
) -> Times | None:
    """The dates of rows whose texts are `texts[codes]`; the whole column settles day and month."""
    found = [times[codes] for times in dates.readings(texts)]
    yearless = [times[codes] for times in dates.yearless_readings(texts, speaks_of_time(name))]
    if yearless and not (found and _are_months(texts, found[0], series)):
        found = [dated for times in yearless if (dated := with_years(times, series)) is not None]
        if not found:
            warning = (
                f"the dates in column {quote(name)}, such as {quote(texts[0])}, have no year, and "
                "their order depends on it. Write them as 2024-01-31"
            )
            return Times(name, yearless[0], True, warning)
    if len(found) < 2:
        return Times(name, found[0], True) if found else None
    known = ~np.isnan(found[0])
    scores = [_implausibility(np.nan_to_num(times[known]), series[known]) for times in found]
    best = [times for times, score in zip(found, scores, strict=True) if score == min(scores)]
    if len({np.argsort(times, kind="stable").tobytes() for times in best}) == 1:
        return Times(name, best[0], True)
    warning = (
        f"the dates in column {quote(name)}, such as {quote(texts[0])}, could have the day or the "
        "month first, and their order depends on it. Write them as 2024-01-31"
    )
    return Times(name, best[0], True, warning)


def _are_months(texts: Sequence[str], times: Floats, series: NDArray[np.intp]) -> bool:
    """Whether "Jan 24" is a month of 2024: so read, the rows are in order or have few years."""
    if ":" in texts[0]:
        return False
    numbers, months = ({re.sub(rest, "", text) for text in texts} for rest in (r"\D", r"\d"))
    return is_sorted(times, series) or len(numbers) <= len(months)


def _implausibility(times: Floats, series: NDArray[np.intp]) -> tuple[bool, float]:
    """Rows are likely to be in order, one way or the other; and then to skip few steps."""
    return not is_sorted(times, series), unevenness(times, series)


def is_sorted(times: Floats, series: NDArray[np.intp]) -> bool:
    moves = moves_in_file(times, series)
    return bool((moves >= 0).all() or (moves <= 0).all())


def moves_in_file(times: Floats, series: NDArray[np.intp]) -> Floats:
    """The change of time from each row to the next row of its series."""
    order = np.argsort(series, kind="stable")
    return np.asarray(np.diff(times[order])[np.diff(series[order]) == 0])


def from_column(grid: Grid, column: int, series: NDArray[np.intp], sure: bool) -> Times | None:
    """The column's times, if it has any. Unless it is `sure` to, numbers need a name for time."""
    name = grid.header[column]
    sure = sure or speaks_of_time(name)
    if (grid.kinds[:, column] == Kind.NUMBER).mean() > 0.5:
        values = grid.plain_numbers(column)
        if not (sure or (UNNAMED.fullmatch(name) and _are_years(values))):
            return None
        values[np.isinf(values)] = np.nan
        # 30000 is a date only under a name for dates: it could be a count of milliseconds.
        fits = _DATE_NAME if np.fmax.reduce(values) < 1e5 else _CALENDAR_NAME
        seconds = dates.from_numbers(values) if fits.fullmatch(name) else None
        if seconds is not None and np.fmax.reduce(values) < 1e6 and np.ptp(seconds) < dates.DAY:
            seconds = None
        return Times(name, values if seconds is None else seconds, seconds is not None)
    top = grid.texts(slice(5), column)
    if not (sure or dates.readings(top) or dates.yearless_readings(top, numeric=False)):
        return None
    codes, texts = grid.keys(column)
    if times := from_texts(name, texts, codes, series):
        return times
    counted = [_COUNTED.fullmatch(text) for text in texts] if sure else [None]
    if len({match and match[1] for match in counted}) == 1 and counted[0]:  # As "day 1", "day 2".
        return Times(name, np.array([float(m[2]) for m in counted if m])[codes], False)
    return None


def _are_years(values: Floats) -> bool:
    return bool(((values > 1500) & (values < 2200) & (values % 1 == 0)).all())


def _from_index(grid: Grid, texts: Sequence[str], series: NDArray[np.intp]) -> Times | None:
    """Plain numbers need a name for time, as a frame that was reversed keeps its old ones."""
    name = grid.index_name or "index"
    try:
        values = np.array(texts, dtype=np.float64)
    except ValueError:
        return from_texts(name, texts, np.arange(grid.rows), series)
    timed = np.isfinite(values).all() and (speaks_of_time(name) or _are_years(values))
    return Times(name, values, False) if timed else None


def named(grid: Grid, names: Sequence[str], series: NDArray[np.intp]) -> list[Times]:
    """The columns that the user named, from coarse to fine. Every row must have its time."""
    columns = []
    for column in map(grid.find, names):
        times = from_column(grid, column, series, sure=True)
        unread = np.ones(grid.rows, dtype=bool) if times is None else np.isnan(times.values)
        if times is None or unread.any():
            row = int(unread.argmax())
            text = grid.texts(row, column)[0]
            raise ValueError(
                f"{grid.place(row)} has {quote(text) if text else 'nothing'} in column "
                f"{quote(grid.header[column])}, where {option('--time', 'time=')} needs a number, "
                "a date or a time"
            )
        if times.warning:
            raise ValueError(times.warning)
        columns.append(times)
    return merged(columns)


def found(grid: Grid, labels: Sequence[int], series: NDArray[np.intp]) -> list[Times]:
    """The times that a frame's index or the columns of labels hold."""
    columns = [from_column(grid, column, series, sure=False) for column in labels[:20]]
    if grid.row_names:
        columns.insert(0, _from_index(grid, grid.row_names, series))
    if not any(columns):
        _warn_of_unread(grid, labels[:20])
    for times in columns:
        if times and times.warning:
            warn(f"{times.warning}. The rows were left in their order")
    return merged([times for times in columns if times and not times.warning])


def _warn_of_unread(grid: Grid, labels: Sequence[int]) -> None:
    for column in labels:
        if not speaks_of_time(grid.header[column]):
            continue
        texts = [text for text in grid.texts(slice(200), column) if re.search(r"\d", text)]
        if len(set(texts)) >= 8:
            warn(
                f"the times in column {quote(grid.header[column])}, such as {quote(texts[0])}, "
                "could not be read, so the rows were left in their order. If they are steps in "
                "time, the oldest must be first; or write the times as 2024-01-31"
            )
            return


def from_header(header: Sequence[str]) -> list[Times]:
    """The dates or years of samples that are columns."""
    if header and all(re.fullmatch(r"(1[89]|20)\d\d", name) for name in header):
        return [Times("the header", np.array(header, dtype=np.float64), False)]
    times = from_texts("the header", header, np.arange(len(header)), np.zeros(len(header), np.intp))
    if times and times.warning:
        warn(f"{times.warning}. The samples were left in their order")
    return [times] if times and not times.warning else []


def merged(columns: Sequence[Times]) -> list[Times]:
    """Join a date and its time of day, and a year and its month and day."""
    joined: list[Times] = []
    for times in columns:
        whole = _joined(joined[-1], times) if joined else None
        if whole is None:
            joined.append(times)
        else:
            joined[-1] = Times(f"{joined[-1].name}, {times.name}", whole, True)
    return joined


def _joined(coarse: Times, fine: Times) -> Floats | None:
    low, high = fine.values.min(), fine.values.max()
    name, before = fine.name.casefold(), coarse.name.casefold()
    if np.isnan(low) or np.isnan(coarse.values).any():
        return None
    if coarse.dated and not (coarse.values % dates.DAY).any():
        if fine.dated and low >= 0 and high < dates.DAY:
            return coarse.values + fine.values
        if name == "day" and before.endswith("month") and not fine.dated and 1 <= low <= high <= 31:
            return coarse.values + (fine.values - 1) * dates.DAY
        if name == "hour" and not fine.dated and 0 <= low <= high <= 24:
            return coarse.values + fine.values * 3600
    length = {"month": 1, "quarter": 3}.get(name)
    years = before == "year" and not coarse.dated and np.abs(coarse.values).max() < 1e4
    if years and length and 1 <= low <= high <= 12 / length:
        months = (coarse.values - 1970) * 12 + (fine.values - 1) * length
        return months.astype(np.int64).astype("datetime64[M]").astype("datetime64[s]").astype(float)
    return None
