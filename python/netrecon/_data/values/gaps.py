"""Numbers that stand for a gap or an absence, judged node by node."""

import math
import shlex
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, listing, number_text, option, warn
from ..options import Options
from ..table import MAX_RATING_LEVELS, Table, noted
from .ends import false_ends
from .recode import as_number

_NINES = [10**digits - less for digits in range(2, 9) for less in (1, 2, 3, 4)]
_REPEATS = [66, 77, 88, 666, 777, 888, 6666, 7777, 8888, 999.9, 9999.9, 99.9, 99.99]
_HIGH = np.array([7, 8, 9, *_NINES, *_REPEATS], dtype=np.float64)
_LOW = -np.array([*range(1, 7), *_HIGH], dtype=np.float64)
_ROLL_CALL = "--codes '1,2,3=1; 4,5,6=-1; *=NA'"


def with_gaps_by_node(table: Table, options: Options) -> Table:
    """Apply the entries of `missing` that name their nodes, as "Q1,Q2=9" does."""
    row = {name: i for i, name in enumerate(table.names)} if options.missing else {}
    for entry in options.missing:
        names, equals, code = entry.rpartition("=")
        if not equals or (number := as_number(code)) is None:
            continue
        nodes = [names] if names in row else [name.strip() for name in names.split(",")]
        if strangers := [name for name in nodes if name not in row]:
            raise ValueError(f"the gap {entry!r} is for no node: {listing(strangers)}")
        rows = [row[name] for name in nodes]
        values = table.values.astype(np.float64)
        values[rows] = np.where(values[rows] == number, np.nan, values[rows])
        table = replace(table, values=values)
        table = noted(table, f"read {number_text(number)} as missing in {listing(nodes)}")
    return table


def hint_at_codes(table: Table) -> None:
    """Warn of values that lie apart from their node's others, and are usual codes."""
    values = table.values
    if values.size <= 20 or table.categories:
        return
    low, high = (f.reduce(values, axis=1).astype(np.float64) for f in (np.fmin, np.fmax))
    if _is_roll_call(values, low, high):
        warn(
            "the values are mostly 1 and 6, as in a roll call, where 1 to 3 are yes, 4 to 6 are no "
            "and the others are absences. They were taken for amounts; if they are such codes, use "
            + option(_ROLL_CALL, "codes=")
        )
        return
    apart: dict[int, list[float]] = {}
    votes: Counter[float] = Counter()
    for sign, extremes, codes in (1, high, _HIGH), (-1, low, _LOW):
        for node in np.flatnonzero(np.isin(extremes, codes) & (high - low >= 3)).tolist():
            found, evident = _apart(sign * values[node].astype(np.float64), sign * codes)
            if found:
                apart.setdefault(node, []).extend(sign * code for code in found)
                votes.update(sign * code for code in found if evident)
    # Among hundreds of counts, chance sets a digit apart in one or two.
    if sure := {c for c, n in votes.items() if abs(c) > 9 or c < 0 or n > len(values) / 200}:
        _warn_of(table, sorted(sure), {n: c for n, c in apart.items() if sure.intersection(c)})
        return
    for code, nodes in false_ends(values, low, high).items():
        warn(
            f"{number_text(code)} is at the end of the scale of {count(len(nodes), 'node')} "
            f"({listing(table.names[node] for node in nodes)}), but the samples that have it are "
            "nearer the average in related nodes than those with the next value. If it marks a "
            f"gap, use {option('--missing ' + _flag(table, code, nodes), 'missing=')}"
        )


def _is_roll_call(values: NDArray[Any], low: NDArray[Any], high: NDArray[Any]) -> bool:
    if not (np.fmin.reduce(low) in (0, 1) and np.fmax.reduce(high) in (6, 7, 8, 9)):
        return False
    some = values[:200]
    counts = np.array([(some == code).sum() for code in range(10)])
    if counts.sum() < (~np.isnan(some)).sum() or np.count_nonzero(counts) < 3:
        return False
    return bool(min(counts[1], counts[6]) > 5 * counts[2:6].sum() + 0.05 * counts.sum())


def _apart(row: NDArray[np.float64], codes: NDArray[np.float64]) -> tuple[list[float], bool]:
    """The codes above an empty stretch at the top of a row, and whether chance is ruled out."""
    levels, counts = np.unique(row[~np.isnan(row)], return_counts=True)
    if (levels % 1).any():
        codes = codes[np.abs(codes) > 8]  # Among fractions, these are the ends of a scale.
    others = np.flatnonzero(~np.isin(levels, codes))
    found: list[float] = []
    for edge in range(len(levels) - 2, max(others.max(initial=0), 1) - 1, -1):
        # The node's own values are levels[: edge + 1].
        span, leap = levels[edge] - levels[0], levels[edge + 1] - levels[edge]
        unit = span / edge if edge >= MAX_RATING_LEVELS else _step(levels[: edge + 1])
        # Two values show no step, and surveys write yes and no as 1 and 5.
        steps = leap / (min(unit, 1) if edge == 1 else unit)
        if steps < 2:
            continue
        top, times = counts[edge], counts[edge + 1 :].sum()
        # A falling tail leaves the stretch empty with a chance of at most steps ** -times.
        repeated = times >= 2 and counts[edge + 1 :].max() * math.log(steps) > 12
        bounded = edge < MAX_RATING_LEVELS and top * min(steps - 1, 4) >= 25
        far = abs(levels[edge + 1]) > 90 and leap > 4 * span
        if repeated or bounded or far:
            found = levels[edge + 1 :].tolist()
            if edge < 2 or not np.isin(levels[edge], codes) or abs(levels[edge]) < 10:
                return found, True
        elif not found and edge == others.max(initial=0):
            return levels[edge + 1 :].tolist(), False
    return found, bool(found)


def _step(levels: NDArray[np.float64]) -> float:
    """A scale's step. The codes of categories have none, so there it is the widest."""
    steps = np.diff(levels)
    even = np.isclose(steps, steps.min()).mean() >= 0.5 or steps.max() <= 3
    return float(steps.min() if even else steps.max())


def _flag(table: Table, code: float, nodes: list[int]) -> str:
    """It names its nodes where the code is also another node's ordinary value."""
    if (table.values == code).any(axis=1).sum() == len(nodes):
        return number_text(code)
    return shlex.quote(",".join(table.names[i] for i in nodes) + f"={number_text(code)}")


def _warn_of(table: Table, codes: list[float], apart: dict[int, list[float]]) -> None:
    flags = [_flag(table, code, [n for n, own in apart.items() if code in own]) for code in codes]
    shown = ", ".join(map(number_text, codes))
    names = listing(table.names[node] for node in sorted(apart))
    lie, they = ("lies", "it marks") if len(codes) == 1 else ("lie", "they mark")
    warn(
        f"{shown} {lie} apart from the other values of {count(len(apart), 'node')} ({names}). If "
        f"{they} a gap, use {option('--missing ' + ' '.join(flags), 'missing=')}"
    )
