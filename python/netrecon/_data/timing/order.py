"""Put samples in the order of their times, and cut a series where steps are absent."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, option, quote, warn
from ..._support.types import Floats
from ..sheet.names import is_cycle_name
from ..table import positions
from .clock import Clock, to_clock
from .columns import Times, is_sorted, moves_in_file
from .dates import DAY


class Order(NamedTuple):
    """How the rows become samples.

    Attributes:
        rows: The row of each sample.
        series: The lengths of the unbroken runs.
        subjects, steps: For each sample, its series before the cuts, and its step in that.
    """

    rows: NDArray[np.intp] | slice
    series: tuple[int, ...]
    subjects: NDArray[np.intp]
    steps: Floats

    def fields(self) -> dict[str, Any]:
        """As the keywords of a Table."""
        return {"series": self.series, "_subjects": self.subjects, "_steps": self.steps}


def _order(
    rows: NDArray[np.intp], series: NDArray[np.intp], cuts: Any = False, steps: Floats | None = None
) -> Order:
    """`cuts` says between which of the ordered rows steps are absent."""
    subjects = series[rows]
    ends = np.flatnonzero((np.diff(subjects) != 0) | cuts) + 1
    lengths = tuple(np.diff([0, *ends.tolist(), len(rows)]).tolist())
    if steps is None:
        steps = positions(np.bincount(subjects).tolist()).astype(np.float64)
    for step in 1, -1:
        if (np.diff(rows) == step).all():  # A slice copies nothing.
            return Order(slice(None, None, step), lengths, subjects, steps)
    return Order(rows, lengths, subjects, steps)


def as_given(series: NDArray[np.intp]) -> Order:
    """The rows of each series together, in the order of the file."""
    return _order(np.argsort(series, kind="stable"), series)


def by_named(
    columns: Sequence[Times],
    series: NDArray[np.intp],
    place: Callable[[int], str],
    notes: list[str],
) -> Order:
    """By the user's columns. The last counts the steps, and a change in any other is a gap."""
    columns = [_past_midnight(columns[0], series)] if len(columns) == 1 else columns
    keys = [series, *(times.values for times in columns)]
    rows = np.lexsort(keys[::-1])
    changes = np.array([np.diff(key[rows]) != 0 for key in keys])
    if (tied := ~changes.any(axis=0)).any():
        first, second = rows[tied.argmax() :][:2].tolist()
        raise ValueError(
            f"{place(first)} and {place(second)} have the same time in {quote(columns[-1].name)}. "
            "If they are of different series, name their column with "
            + option("--series", "series=")
            + "; if of different days, give --time twice, with the day's column first"
        )
    stretches = np.empty_like(series)
    stretches[rows] = np.cumsum(np.append(0, changes[:-1].any(axis=0)))
    clock = to_clock(columns[-1].values, columns[-1].dated, stretches)
    name = ", ".join(times.name for times in columns)
    _note_order(name, rows, series, notes)
    cuts = _gaps(clock, rows, series, name, notes, changes[1:-1].any(axis=0))
    return _order(rows, series, cuts, clock.steps[rows] if len(columns) == 1 else None)


def by_found(columns: Sequence[Times], series: NDArray[np.intp], notes: list[str]) -> Order:
    """By the column that is most like a clock. One that only dates the rows changes little."""
    columns = [_past_midnight(times, series) for times in columns if not _wraps(times, series)]
    columns = [times for times in columns if not _are_lengths(times, series)]
    whole = [times for times in columns if not np.isnan(times.values).any()]
    clocks = [(times, to_clock(times.values, times.dated, series)) for times in whole]
    clocks = [pair for pair in clocks if _tells_apart(pair[0].values, series)]
    if not clocks:
        return _by_rough(columns, series, notes)
    times, clock = max(
        clocks, key=lambda pair: (is_sorted(pair[0].values, series), pair[1].regular)
    )
    if not (clock.regular or is_sorted(times.values, series) or times is columns[0]):
        return as_given(series)
    rows = np.lexsort((times.values, series))
    _note_order(times.name, rows, series, notes)
    moves = np.diff(clock.steps[rows])[np.diff(series[rows]) == 0]
    if not clock.regular or (moves > clock.longest).sum() > len(moves) / 2:
        return _order(rows, series)
    return _order(rows, series, _gaps(clock, rows, series, times.name, notes), clock.steps[rows])


def by_value(times: Times, series: NDArray[np.intp]) -> Order:
    """By numbers that are no times, and so have no gaps."""
    return _order(np.lexsort((times.values, series)), series)


def _by_rough(columns: Sequence[Times], series: NDArray[np.intp], notes: list[str]) -> Order:
    """Times that repeat, or that some rows lack, can still show that the newest row is first."""
    for times in columns:
        known = ~np.isnan(times.values)
        moves = moves_in_file(times.values[known], series[known])
        if (moves >= 0).all():
            continue
        if (moves <= 0).all():
            rows = np.lexsort((-np.arange(len(series)), series))
            _note_order(times.name, rows, series, notes)
            return _order(rows, series)
        if (moves_in_file(np.sort(times.values[known]), series[known] * 0) > 0).mean() > 0.9:
            warn(
                f"the rows are not in the order of {quote(times.name)}, and were left so because "
                "some lack a time or share one. If they are steps in time, mend those, and use "
                + option("--time", "time=")
            )
    return as_given(series)


def _past_midnight(times: Times, series: NDArray[np.intp]) -> Times:
    """Times of day that run on through midnight, either way, as times of successive days."""
    if not times.dated or not ((times.values >= 0) & (times.values < DAY)).all():
        return times
    rows = np.argsort(series, kind="stable")
    values = np.empty(len(rows))
    values[rows] = np.unwrap(times.values[rows], period=DAY)
    runs_on = is_sorted(values, series) and not is_sorted(times.values, series)
    return times._replace(values=values) if runs_on else times


def _wraps(times: Times, series: NDArray[np.intp]) -> bool:
    """Whether a week or an hour rises but for starting again, once a series at most."""
    if times.dated or not is_cycle_name(times.name):
        return False
    moves = moves_in_file(times.values, series)
    return bool(0 < (moves < 0).sum() <= min(series.max() + 1, (moves > 0).sum() / 4))


def _are_lengths(times: Times, series: NDArray[np.intp]) -> bool:
    """Hours and minutes without a date, in no order and on no full grid, are how long rows took."""
    known = ~np.isnan(times.values)
    values, series = times.values[known], series[known]
    if not times.dated or len(values) < 3 or np.abs(values).max() > 30 * DAY:
        return False
    moves, steps = moves_in_file(values, series), np.diff(np.unique(values))
    ordered = min((moves > 0).mean(), (moves < 0).mean()) < 0.1 if moves.size else True
    return not ordered and not (
        _tells_apart(values, series) and (steps < 1.5 * steps.min()).mean() > 0.8
    )


def _tells_apart(times: Floats, series: NDArray[np.intp]) -> bool:
    rows = np.lexsort((times, series))
    return bool(((np.diff(times[rows]) != 0) | (np.diff(series[rows]) != 0)).all())


def _note_order(
    name: str, rows: NDArray[np.intp], series: NDArray[np.intp], notes: list[str]
) -> None:
    moves = np.diff(rows)[np.diff(series[rows]) == 0]
    if (moves < 0).any():
        was = "the newest was first" if (moves < 0).all() else "they were in no order"
        notes.append(f"put the samples in order of {quote(name)}; {was}")


def _gaps(
    clock: Clock,
    rows: NDArray[np.intp],
    series: NDArray[np.intp],
    name: str,
    notes: list[str],
    breaks: Any = False,
) -> NDArray[np.bool_]:
    """Between which of the ordered rows steps are absent, or there are other `breaks`."""
    cuts = ((np.diff(clock.steps[rows]) > clock.longest) | breaks) & (np.diff(series[rows]) == 0)
    if clock.remark:
        notes.append(f"took the {clock.remark} that {quote(name)} skips for no gaps")
    if cuts.any():
        notes.append(f"found {count(int(cuts.sum()), 'gap')} in {quote(name)}; no step spans one")
    return np.asarray(cuts)
