"""What a join or a diary's scheduler leaves in a table: a second key, and rows without answers."""

import re
from collections.abc import Sequence

import numpy as np

from ..._support.messages import count, listing
from ..options import Options
from .grid import Grid
from .names import is_label_name, is_series_name
from .vocabulary import Kind


def without_second_keys(grid: Grid, options: Options, notes: list[str]) -> Grid:
    """Of the columns that share a key's name, one stays, if the others say nothing more."""
    alike: dict[str, list[int]] = {}
    for column, name in enumerate(grid.header):
        alike.setdefault(re.sub(r"\.1$", "", name), []).append(column)  # As pandas renames it.
    spare = []
    for name, columns in alike.items():
        is_key = name and columns[1:] and (is_label_name(name) or is_series_name(name))
        if is_key or (columns[1:] and options.mentions(name)):
            filled = {c: grid.kinds[:, c] >= Kind.NUMBER for c in columns}
            first, *others = sorted(columns, key=lambda c: -filled[c].sum())
            texts = {c: np.array(grid.column(c), dtype=object) for c in columns}
            for c in others:
                own = [text.removesuffix(".0") for text in texts[c][filled[c]]]
                known = set(grid.keys(first)[1])  # A list of all may name some who have no rows.
                listed = len(own) < filled[first].sum() and (known >= set(own) or known < set(own))
                if listed or (texts[c] == texts[first]).all():
                    spare.append(c)
    if spare:
        notes.append(f"left out a second column of {listing(grid.header[c] for c in spare)}")
    return grid.without(spare)


def without_blank_prompts(grid: Grid, keys: Sequence[int], notes: list[str]) -> Grid:
    """A row without answers goes if it lacks one of the `keys`, or another row has the same."""
    gaps = np.delete(grid.kinds, keys, axis=1) < Kind.NUMBER
    answers = gaps.any(axis=0)  # A scheduler fills its own columns in every row.
    if not answers.any() or answers.mean() < 0.3 or not (blank := gaps[:, answers].all(1)).any():
        return grid
    order = np.argsort(blank, kind="stable")
    codes = np.array([grid.keys(column)[0] for column in keys]).T
    keep = np.asarray(~blank)
    keep[order[np.unique(codes[order], axis=0, return_index=True)[1]]] = True
    keep &= ~blank | (grid.kinds[:, keys] >= Kind.NUMBER).all(axis=1)
    if keep.all() or not keep.any():
        return grid
    notes.append(f"left out {count(int((~keep).sum()), 'empty row')} with no time of their own")
    return grid.take_rows(keep)
