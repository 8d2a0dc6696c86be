"""A table with one record a value."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, number_text, option, quote, warn
from .. import limits
from ..clusters import grouped
from ..options import Options
from ..table import Table, runs
from ..timing import columns, order
from ..timing.clock import Clock, to_clock
from ..timing.columns import Times
from ..values.cells import to_values
from .grid import Grid
from .keys import cause, keys
from .names import is_time_name
from .unfit import NEED_BINS
from .vocabulary import Kind

Indices = NDArray[np.intp]


def from_long(grid: Grid, long: Sequence[str], options: Options, notes: list[str]) -> Table:
    """Samples are sorted if they are numbers or dates, and else keep their order of appearance."""
    (node, names), (label, labels) = keys(grid, long[0]), keys(grid, long[1])
    _check_labels(grid, grid.find(long[1]))
    series, titles = (
        (np.zeros_like(node), []) if options.series is None else keys(grid, options.series)
    )
    # One row stands for each sample, as in a table with its nodes in columns.
    _, first, sample = np.unique(
        series * len(labels) + label, return_index=True, return_inverse=True
    )
    samples, records = grid.take_rows(first), np.bincount(sample)
    in_time, place = _arrange(samples, long[1], series[first], records, len(names), options, notes)
    size, step = sum(in_time.series), place[sample]
    limits.check_shape(size, len(names))

    cell = node * size + step
    by_cell = np.argsort(cell, kind="stable")
    if (again := by_cell[1:][np.diff(cell[by_cell]) == 0]).size:
        row = int(again.min())
        raise ValueError(
            f"{grid.place(int((cell == cell[row]).argmax()))} and {grid.place(row)} both give node "
            f"{quote(names[node[row]])} in sample {quote(labels[label[row]])}. Remove one or, if "
            "they are of different series, name that column with " + option("--series", "series=")
        )
    cells = to_values(grid.only(grid.find(long[2])), options, notes, node)
    values = np.full((len(names), size), options.absent, dtype=np.float64)
    values[node, step] = cells.values[:, 0]
    if absent := values.size - grid.rows:
        state = "missing" if np.isnan(options.absent) else number_text(options.absent)
        notes.append(f"counted {count(absent, 'absent record')} as {state}")
        if np.isnan(options.absent) and absent > grid.rows and _are_events(cells.values):
            warn(
                "most records are absent and none is 0, as in a list of events, but the absent "
                "ones were taken for gaps. If they are zeros, use "
                + option("--absent 0", "absent=0")
            )
    known = [grid.find(name) for name in options.covariates if name not in names]
    causes = {grid.header[c]: _by_sample(grid, c, step, size, options) for c in known}
    groups = {}
    if (name := options.clusters) is not None and name not in names:
        groups[name] = np.arange(size) + grid.rows  # A step without records stands alone.
        groups[name][step] = codes = keys(grid, name)[0]
        if name == long[1]:
            groups[name][step] = grouped(labels)[label]
        elif (differs := groups[name][step] != codes).any():
            where = grid.place(int(differs.argmax()))
            raise ValueError(f"the sample of {where} is in more than one cluster of {quote(name)}")
    fields: dict[str, Any] = in_time.fields() | {"_subject_names": tuple(titles)}
    return cells.table(values, names, _causes=causes, _labels=groups, **fields)


def _are_events(values: NDArray[Any]) -> bool:
    return bool((values >= 1).all() and (values % 1 == 0).all() and (values == 1).mean() > 0.5)


def _check_labels(grid: Grid, column: int) -> None:
    odd = grid.kinds[:, column] != Kind.NUMBER
    if 0 < odd.mean() < 0.01 + 1 / grid.rows:
        row = int(odd.argmax())
        raise ValueError(
            f"{grid.place(row)} has the sample {quote(grid.texts(row, column)[0])}, but the others "
            "are numbers"
        )


def _arrange(
    samples: Grid,
    name: str,
    series: Indices,
    records: Indices,
    nodes: int,
    options: Options,
    notes: list[str],
) -> tuple[order.Order, Indices]:
    """The samples' order, with any that no record mentions; and where each listed one goes."""
    column = samples.find(name)
    if options.time:
        named = columns.named(samples, options.time, series)
        times: Times | None = named[0] if len(named) == 1 else None
    else:
        numbered = bool((samples.kinds[:, column] == Kind.NUMBER).all())
        times = columns.from_column(samples, column, series, sure=numbered)
        if times and times.warning:
            raise ValueError(times.warning)
        if times and np.isnan(times.values).any():
            times = None
    timed = times is not None and bool(options.time or times.dated or is_time_name(times.name))
    if times is not None:
        clock = to_clock(times.values, times.dated, series)
        lone = (records == 1).mean()
        if timed and not clock.regular and lone > 0.9 and len(records) > 20 and nodes > 2:
            raise ValueError(
                f"nearly every record has a time of its own in {quote(name)}. {NEED_BINS}"
            )
        fills = clock.regular and not np.isnan(options.absent)
        if fills and (timed or _skips_silence(clock, series, records, name)):
            return _with_silent_steps(clock, series, nodes, name, notes)
    if options.time:
        in_time = order.by_named(named, series, samples.place, notes)
    elif times is None:
        in_time = order.as_given(series)
    else:
        in_time = order.by_found([times], series, []) if timed else order.by_value(times, series)
        if cuts := len(in_time.series) - len(np.unique(series)):
            notes.append(f"found {count(cuts, 'gap')} in {quote(name)}; no step spans one")
    return in_time, np.argsort(np.arange(len(series))[in_time.rows])


def _skips_silence(clock: Clock, series: Indices, records: Indices, name: str) -> bool:
    """Whether the numbers that are skipped are about as many as samples without events would be."""
    rows = np.lexsort((clock.steps, series))
    skipped = int((np.diff(clock.steps[rows])[np.diff(series[rows]) == 0] - 1).sum())
    lone, pairs = int((records == 1).sum()), int((records == 2).sum())
    if not skipped or lone < max(5, 0.02 * len(records)):
        return False
    if skipped <= 5 * lone**2 / (2 * pairs + 2):  # Chao's estimate of the unseen, with room.
        return True
    warn(
        f"{quote(name)} skips {count(skipped, 'number')}, which got no samples. If they are steps "
        f"without events, use {option('--time ' + shlex.quote(name), 'time=')}"
    )
    return False


def _with_silent_steps(
    clock: Clock, series: Indices, nodes: int, name: str, notes: list[str]
) -> tuple[order.Order, Indices]:
    """A step in which nothing happened has no record, and is a sample all the same."""
    steps = clock.steps
    first, last = np.full(series.max() + 1, np.inf), np.full(series.max() + 1, -np.inf)
    np.minimum.at(first, series, steps)
    np.maximum.at(last, series, steps)
    # Trials share their ends if none is further from them than the longest silence within one.
    rows = np.lexsort((steps, series))
    silence = np.diff(steps[rows])[np.diff(series[rows]) == 0].max(initial=1) - 1
    if np.ptp(first) <= silence and np.ptp(last) <= silence:
        first[:], last[:] = first.min(), last.max()
    limits.check_shape(int((last - first + 1).sum()), nodes)
    lengths = (last - first + 1).astype(np.intp)
    place = (np.cumsum(lengths) - lengths)[series] + (steps - first[series]).astype(np.intp)
    if clock.remark:
        notes.append(f"took the weekends that {quote(name)} skips for no steps")
    if added := int(lengths.sum()) - len(series):
        notes.append(f"added {count(added, 'sample')} for the steps that {quote(name)} skips")
    return order.as_given(runs(lengths.tolist())), place


def _by_sample(grid: Grid, column: int, step: Indices, size: int, options: Options) -> NDArray[Any]:
    """A covariate's value in each sample, on which the sample's records must agree."""
    given = cause(grid, column, options)
    values = np.full(size, "" if given.dtype == object else np.nan, dtype=given.dtype)
    values[step] = given
    if (differs := (values[step] != given) & (given == given)).any():
        raise ValueError(
            f"covariate {quote(grid.header[column])} has more than one value in the sample of "
            f"{grid.place(int(differs.argmax()))}"
        )
    return values
