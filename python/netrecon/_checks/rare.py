"""Columns that are seen in few of the rows, whose gaps the chains must fill again and again."""

import shlex

import numpy as np

from .._data.kinds import blocks
from .._support.messages import count, option
from .finding import Finding, few
from .view import View

_SEEN = 0.15


def rarely_seen(view: View) -> Finding | None:
    """The filled values follow a node's edges, and then confirm them, so those change slowly."""
    values = view.whole.values
    if values.dtype.kind != "f":
        return None
    seen = np.concatenate([(~np.isnan(values[rows])).sum(axis=1) for rows in blocks(values)])
    rare = np.flatnonzero(view.fitted & (seen < _SEEN * view.samples))
    if not 0 < len(rare) <= view.fitted.sum() - 2:
        return None
    names = [view.whole.names[node] for node in rare]
    flag = "--drop " + shlex.join(names) if len(names) <= 12 else "--drop"
    return Finding(
        f"the run will be slow: {count(len(rare), 'column')} ({few(names)}) can show little, with "
        f"values in at most {seen[rare].max():,} of the {view.samples:,} samples, and the chains "
        f"must draw all the rest. Leave them out with {option(flag, 'drop=')}"
    )
