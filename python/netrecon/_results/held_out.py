"""Data that a posterior is given later, in the order and the coding of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Table, read
from .._data.kinds import survey
from .._data.table import applied, numbered, renamed
from .._models.catalogue import spec
from .._models.coding import encode
from .._sampling.record.metadata import Metadata
from .._support.messages import listing, warn


def read_alike(meta: Metadata, X: Any, nodes: str | None) -> Table:
    """Read with the fit's words and covariates, and put the nodes in its order."""
    book = meta.codebook
    options: dict[str, Any] = {}
    if book and not isinstance(X, Table):
        if meta.covariate_names and not _has_names(X):
            raise ValueError(
                f"the fit had the covariates {listing(book.covariates)}, which an array lacks: "
                "give a DataFrame, a file or a Table that has them"
            )
        options = {"codes": book.words or None, "covariates": list(book.covariates) or None}
        options["kinds"] = {c: "unordered" if w else "real" for c, w in book.covariates.items()}
        if nodes != "rows" and tuple(meta.names) != numbered(len(meta.names)):
            options["index"] = False  # A few values of a node can look like the rows' numbers.
    table = read(X, nodes=nodes, **{k: value for k, value in options.items() if value is not None})
    if book and _has_names(X) and (lacking := sorted(set(book.changes) - applied(table))):
        options_text = ", ".join(f"{name}=" for name in lacking)
        warn(
            f"the fit's data were read with {options_text} but these were not. Unless they are "
            f"like that already, give netrecon.read(data, ...) with the same options"
        )
    if len(meta.interventions) and not isinstance(X, Table):
        warn(
            "the fit had interventions, but these data are taken to have none. If they have, give "
            "netrecon.read(data, interventions=...)"
        )
    rows = _rows(meta, table)
    ours = replace(table, values=table.values[rows], names=tuple(table.names[i] for i in rows))
    return renamed(ours, meta.names)


def coded_alike(meta: Metadata, table: Table, levels: Sequence[Any] | None) -> NDArray[Any]:
    """The table's values as the model's states."""
    if survey(table).levels == ():
        raise ValueError("every value is missing")
    if levels is not None and not meta.levels:
        raise ValueError(f"levels is for the Potts and ordinal models, not for {meta.model!r}")
    if meta.codebook is None or levels is not None:
        return _coded_afresh(meta, table, levels)
    table = meta.codebook.with_our_words(table)
    if meta.codebook.levels:
        return as_states(meta, table.values)
    found = replace(survey(table), words=False)
    return encode(table, found, spec(meta.model), meta.has_zero).values


def as_states(meta: Metadata, values: NDArray[Any]) -> NDArray[Any]:
    """Code nodes x samples by the fit's levels. Where no number can be mistaken for another, they
    may also be the model's states throughout."""
    assert meta.codebook is not None
    if not _ambiguous(meta) and all(
        np.isin(row[~np.isnan(row)], states).all()
        for row, (_, states) in zip(values, codings(meta), strict=True)
        if states
    ):
        return values.astype(np.float64)
    return meta.codebook.to_states(values, meta.names)


def as_values(meta: Metadata, states: NDArray[Any]) -> NDArray[Any]:
    """Simulated nodes x samples, in numbers that `as_states` turns back into these."""
    if _ambiguous(meta):
        for row, (levels, own) in zip(states, codings(meta), strict=True):
            if levels:
                row[:] = np.take(levels, np.searchsorted(own, row), mode="clip")
    return states


def codings(meta: Metadata) -> list[tuple[list[float], list[float]]]:
    """Each node's levels, and the states that they became. Both are empty if it was not coded."""
    book = meta.codebook
    if book is None or not book.levels:
        return []
    codings = [(own, book.states or [*map(float, range(len(own)))]) for own in book.levels]
    return codings if len(codings) > 1 else codings * len(meta.names)


def _ambiguous(meta: Metadata) -> bool:
    """Whether some number is a level of the data, and also the state of another level."""
    return any(
        level != state and level in states
        for levels, states in codings(meta)
        for level, state in zip(levels, states, strict=True)
    )


def _has_names(X: Any) -> bool:
    """Whether this is anything but an array, or a list of them."""
    first = X[0] if isinstance(X, list | tuple) and X else X
    return hasattr(first, "columns") or not hasattr(first, "shape")


def _rows(meta: Metadata, table: Table) -> list[int]:
    """The table's row for each node: by name, or by position if either side has no names."""
    size = len(meta.names)
    row = {name: i for i, name in enumerate(table.names)}
    absent = [name for name in meta.names if name not in row]
    if len(table.names) != size and (
        len(absent) == size or table.names == numbered(len(table.names))
    ):
        raise ValueError(
            f"the posterior has {size:,} nodes, but these data have {len(table.names):,}. An array "
            "is nodes x samples and a DataFrame samples x nodes, unless nodes= says otherwise"
        )
    if not absent:
        return [row[name] for name in meta.names]
    if len(table.names) == size and numbered(size) in (table.names, tuple(meta.names)):
        return list(range(size))
    raise ValueError(f"these data lack the nodes {listing(absent)}")


def _coded_afresh(meta: Metadata, table: Table, levels: Sequence[Any] | None) -> NDArray[Any]:
    """For a file of format 1, which kept no coding, or for a user who gives the levels."""
    found = survey(table)
    values = encode(table, found, spec(meta.model), meta.has_zero).values
    if not meta.levels:
        return values
    seen: Sequence[Any] = table.categories or found.levels or ()
    known = list(seen if levels is None else levels)
    if len(set(known)) != meta.levels or not set(seen) <= set(known):
        raise ValueError(
            f"the posterior's data had {meta.levels} different values, and these have "
            f"{list(seen)}. If they lack some, give all {meta.levels} in order as levels="
        )
    recoded = values.copy()
    for code, level in enumerate(seen):
        recoded[values == code] = known.index(level)
    return recoded
