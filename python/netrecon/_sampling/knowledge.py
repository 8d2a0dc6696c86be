"""What is known of the edges beforehand: which nodes have effects, and some pairs' odds."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support import checks as check
from .._support.messages import quote

_COLUMNS = ["source", "target", "odds"]
_MOST_ODDS = 1e30


def core_options(
    sources: Any, prior_odds: Any, names: Sequence[str], directed: bool
) -> dict[str, Any]:
    """Only those that are given, so that the fingerprints of other runs stay as they were."""
    options: dict[str, Any] = {}
    if sources is not None:
        listed = (
            list(sources)
            if isinstance(sources, Iterable) and not isinstance(sources, str)
            else [sources]
        )
        if not listed:
            raise ValueError("sources is empty, so no node could have an effect")
        options["sources"] = np.unique(
            check.listed_pairs("sources", [(n, n) for n in listed], names)
        )
    if prior_odds is not None and (rows := _rows(prior_odds)):
        pairs = check.listed_pairs("prior_odds", [row[:2] for row in rows], names)
        factors: dict[tuple[int, ...], float] = {}
        for pair, row in zip(pairs.tolist(), rows, strict=True):
            place = f"prior_odds of {quote(names[pair[0]])} and {quote(names[pair[1]])}"
            if not 1 / _MOST_ODDS <= (odds := check.number(place, row[2])) <= _MOST_ODDS:
                raise ValueError(
                    f"{place} must be from {1 / _MOST_ODDS:g} to {_MOST_ODDS:g}, not {odds:g}. "
                    "What is certain is a forbidden or a required pair"
                )
            if factors.setdefault(tuple(pair if directed else sorted(pair)), odds) != odds:
                raise ValueError(f"{place} are given twice, with different values")
        options["odds_pairs"] = np.array(sorted(factors), np.int64)
        options["prior_odds"] = np.array([factors[pair] for pair in sorted(factors)])
    return options


def _rows(table: Any) -> list[tuple[Any, ...]]:
    """Of a file, a table with those columns, a dict by pair, or a list of rows."""
    if isinstance(table, str | os.PathLike):
        from .._data.pairs import read_edges

        return list(zip(*read_edges(table, "odds"), strict=True))
    if isinstance(table, Mapping) and all(isinstance(key, tuple) for key in table):
        table = [(*pair, odds) for pair, odds in table.items()]
    elif hasattr(table, "keys"):
        if lacking := [column for column in _COLUMNS if column not in table]:
            raise ValueError(f"prior_odds lacks the column {lacking[0]!r}: it needs {_COLUMNS}")
        table = zip(*(table[column] for column in _COLUMNS), strict=True)
    rows = list(table) if isinstance(table, Iterable) else [table]
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 3:
            raise ValueError(f"prior_odds must hold (source, target, odds), and holds {row!r}")
    return list(map(tuple, rows))
