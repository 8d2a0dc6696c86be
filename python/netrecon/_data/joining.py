"""Several tables of the same nodes as one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.messages import count, listing, quote
from .sheet.grid import cell_text
from .table import Table


def join_series(tables: Sequence[Table], noun: str = "series") -> Table:
    """Lay tables of the same nodes end to end, matching nodes by name."""
    first = tables[0]
    blocks, states = [], dict(first._states)
    for number, table in enumerate(tables, 1):
        if len(table.names) != len(first.names):
            raise ValueError(
                f"{noun} {number} has {count(len(table.names), 'node')}, but {noun} 1 has "
                f"{len(first.names):,}"
            )
        if strangers := sorted(set(table.names) - set(first.names)):
            raise ValueError(f"{noun} {number} has nodes that {noun} 1 lacks: {listing(strangers)}")
        if table.categories != first.categories:
            raise ValueError(f"{noun} {number} and {noun} 1 use different words; give their codes")
        if (table.covariate_names, table._causes.keys()) != (
            first.covariate_names,
            first._causes.keys(),
        ):
            raise ValueError(
                f"{noun} {number} and {noun} 1 have different covariates; read them in one call"
            )
        if table._clustered != first._clustered:
            raise ValueError(f"{noun} {number} and {noun} 1 were not read with the same clusters=")
        for word, state in table._states.items():
            if states.setdefault(word, state) != state:
                raise ValueError(
                    f"{quote(word)} is {state:g} in {noun} {number}, but {states[word]:g} in an "
                    "earlier one; give the words their codes"
                )
        row = {name: i for i, name in enumerate(table.names)}
        blocks.append(table.values[[row[name] for name in first.names]])
    starts = np.cumsum([0, *(table._subjects.max(initial=-1) + 1 for table in tables)])
    return Table(
        np.concatenate(blocks, axis=1),
        first.names,
        tuple(length for table in tables for length in table.series),
        tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        first.categories,
        warnings=tuple(dict.fromkeys(text for table in tables for text in table.warnings)),
        covariates=np.concatenate([table.covariates for table in tables], axis=1),
        covariate_names=first.covariate_names,
        _states=states,
        _node_states={
            name: {w: x for table in tables for w, x in table._node_states.get(name, {}).items()}
            for name in first.names
            if any(name in table._node_states for table in tables)
        },
        _causes={name: _join_cause(tables, name) for name in first._causes},
        _covariate_levels=first._covariate_levels,
        _declared=first._declared,
        _applied=first._applied,
        _word_pairs=first._word_pairs,
        _subjects=np.concatenate([t._subjects + s for t, s in zip(tables, starts, strict=False)]),
        _subject_names=_join_names(tables),
        _steps=np.concatenate([table._steps for table in tables]),
        # Each table has its own clusters, whatever their names.
        _labels={
            name: np.concatenate([t._labels[name] * len(tables) + k for k, t in enumerate(tables)])
            for name in first._labels
            if all(name in table._labels for table in tables)
        },
        _clustered=first._clustered,
        _targets=_join_targets(tables),
    )


def _join_targets(tables: Sequence[Table]) -> NDArray[np.object_]:
    most = max(len(table._targets) for table in tables)
    rows = [(table._targets, ((0, most - len(table._targets)), (0, 0))) for table in tables]
    return np.hstack([np.pad(own, width, constant_values="") for own, width in rows])


def _join_names(tables: Sequence[Table]) -> tuple[str, ...]:
    """Those of the series, if each has one of its own."""
    sizes = [table._subjects.max(initial=-1) + 1 for table in tables]
    names = [
        n for table, size in zip(tables, sizes, strict=True) for n in table._subject_names[:size]
    ]
    return tuple(names) if len(set(names)) == sum(sizes) else ()


def _join_cause(tables: Sequence[Table], name: str) -> NDArray[Any]:
    """Classes in one series are classes in all, though another may show too few to tell."""
    parts = [table._causes[name] for table in tables]
    if any(part.dtype == object for part in parts):
        parts = [np.array(list(map(cell_text, part.tolist())), dtype=object) for part in parts]
    return np.concatenate(parts)
