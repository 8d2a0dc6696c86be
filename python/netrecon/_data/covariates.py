"""What the user says of single columns: that they are known causes, or of which kind they are."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.messages import count, listing, option, quote, suggestion
from .._support.types import Floats
from . import limits
from .kinds import MAX_LEVELS
from .options import Options
from .sheet.grid import cell_text
from .table import MAX_RATING_LEVELS, Table, noted, take_nodes


def with_covariates(table: Table, options: Options) -> Table:
    """Turn the columns that were set aside, or else the nodes of those names, into covariates."""
    causes = dict(table._causes)
    done = {name.casefold() for name in [*causes, *table._covariate_levels]}
    if nodes := [
        _find(name, table.names) for name in options.covariates if name.casefold() not in done
    ]:
        causes |= {name: _from_node(table, name, options) for name in nodes}
        table = take_nodes(table, ~np.isin(table.names, nodes))
    if not causes:
        return table
    rows, names, levels, notes = [table.covariates], [*table.covariate_names], {}, []
    for name, values in causes.items():
        block, levels[name] = _coded(name, values)
        if (gaps := ~np.isfinite(block).all(axis=0)).any() and not options.drop_incomplete:
            raise ValueError(
                f"covariate {quote(name)} has no value in {count(int(gaps.sum()), 'sample')}, "
                f"first in sample {gaps.argmax() + 1}. Fill them in, or leave them out with "
                + option("--drop-incomplete", "drop_incomplete=True")
            )
        rows.append(block)
        names += [f"{name}={level}" for level in levels[name][1:]] if levels[name] else [name]
        notes.append(_account(name, block, levels[name], options))
    return replace(
        table,
        notes=(*table.notes, *notes),
        covariates=np.concatenate(rows),
        covariate_names=tuple(names),
        _causes={},
        _covariate_levels={**table._covariate_levels, **levels},
    )


def take_words(table: Table, column: str, options: Options) -> tuple[Table, NDArray[Any]]:
    """The table without a column that was set aside, or else that node, and its words."""
    causes = dict(table._causes)
    if names := [name for name in causes if name.casefold() == column.casefold()]:
        words = causes.pop(names[0])
        return replace(table, _causes=causes), words
    name = _find(column, table.names)
    words = _from_node(table, name, replace(options, kinds={name: "unordered"}))
    return take_nodes(table, np.array(table.names) != name), words


def without_nodes(table: Table, names: Sequence[str]) -> Table:
    if not names:
        return table
    keep = ~np.isin(table.names, [_find(name, table.names) for name in names])
    return noted(take_nodes(table, keep), f"left out, as asked: {listing(names)}")


def distinct_words(values: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
    """The words in lower case, and the first spelling of each, in order."""
    lowered = [word.casefold() for word in values]
    spelling = dict(zip(lowered[::-1], values[::-1], strict=True))
    levels = sorted(filter(None, spelling), key=_natural)
    return np.array(lowered, dtype=object), [spelling[word] for word in levels]


def _find(name: str, names: tuple[str, ...]) -> str:
    matches = [name] if name in names else [n for n in names if n.casefold() == name.casefold()]
    if len(matches) != 1:
        raise ValueError(f"the table has no node {quote(name)}{suggestion(name, names)}")
    return matches[0]


def _from_node(table: Table, name: str, options: Options) -> NDArray[Any]:
    row: Floats = table.values[table.names.index(name)].astype(np.float64)
    if table.categories:
        return np.array(["" if np.isnan(x) else table.categories[int(x)] for x in row], object)
    if (options.kinds.get(name) or table._declared.get(name)) == "unordered":
        return np.array(list(map(cell_text, row.tolist())), dtype=object)
    return row


def _natural(word: str) -> list[Any]:
    """A key that puts "b2" before "b10"."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,99})", word))]


def _coded(name: str, values: NDArray[Any]) -> tuple[Floats, tuple[str, ...]]:
    """An amount as it is; words as an indicator for each but the first, with the words."""
    if values.dtype != object:
        return values[None, :], ()
    lowered, levels = distinct_words(values)
    if len(levels) > max(MAX_LEVELS // 4, len(values) / 2):
        raise ValueError(
            f"covariate {quote(name)} has {len(levels):,} different words in {len(values):,} "
            "samples, and each would need a coefficient for every node. Group them, or give numbers"
        )
    limits.check_shape(len(values), len(levels))
    number = {word.casefold(): k for k, word in enumerate(levels)} | {"": -1}
    codes = np.array([number[word] for word in lowered])
    block = (codes == np.arange(1, len(levels))[:, None]).astype(np.float64)
    block[:, codes < 0] = np.nan
    return block, tuple(levels)


def _account(name: str, block: Floats, levels: tuple[str, ...], options: Options) -> str:
    if levels:
        return (
            f"covariate {quote(name)}: {count(len(block), 'indicator')}, for "
            f"{listing(levels[1:]) or 'no other word'} against {quote(levels[0])}"
        )
    present = np.unique(block[np.isfinite(block)])
    few = 2 < len(present) <= MAX_RATING_LEVELS and not (present % 1).any()
    hint = f"; if it has classes, use --kinds {quote(name + '=unordered')}"
    return f"covariate {quote(name)}: an amount{hint if few and name not in options.kinds else ''}"


def with_kinds(table: Table, options: Options) -> Table:
    """Keep the kinds that the user gave to nodes, if their values allow them."""
    covariates = {name.casefold() for name in table._covariate_levels}
    declared = {}
    for given, kind in options.kinds.items():
        if str(given).casefold() not in covariates:
            name = _find(str(given), table.names)
            row = table.values[table.names.index(name)]
            levels = len(np.unique(row[~np.isnan(row)]))
            if levels > {"binary": 2, "real": levels}.get(kind, MAX_LEVELS):
                raise ValueError(f"node {quote(name)} has {levels:,} values, too many to be {kind}")
            declared[name] = kind
    if not declared:
        return table
    shown = ", ".join(f"{quote(name)} is {kind}" for name, kind in list(declared.items())[:8])
    return noted(table, f"as asked, {shown}", _declared={**table._declared, **declared})
