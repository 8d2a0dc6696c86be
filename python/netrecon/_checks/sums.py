"""Columns that are sums, means or near copies of others."""

from collections.abc import Iterator

import numpy as np

from .._data.kinds import blocks, standard
from .._support.messages import quote
from .._support.types import Floats
from .finding import DROP, Finding, few
from .view import Mask, View

# The share of a column's variance that the others leave unexplained.
NEARLY = 0.02
EXACTLY = 1e-4
_MAX_NODES = 1000
_MAX_SAMPLES = 3000
_MAX_FOUND = 32
_SPARE_SAMPLES = 15  # Beyond the number of nodes, without which any column is a sum of the rest.


def derived_columns(view: View, total: Floats, ordinary: Mask, left: float) -> Finding | None:
    """`ordinary` leaves out wild samples, which would make all columns look alike."""
    found = dict(_by_regression(view, ordinary, left))
    if not found:
        found = dict(_by_the_total(view, total, ordinary, left))
    if not found:
        return None
    cases = [f"{quote(name)} follows from {few(parts)}" for name, parts in found.items()]
    return Finding(
        f"{'; '.join(cases[:3])}{'; ...' * (len(cases) > 3)}. A sum, a mean or a near copy joins "
        f"its parts and hides their true ties. Leave out {few(found)} with {DROP}",
    )


def _by_regression(view: View, ordinary: Mask, left: float) -> Iterator[tuple[str, list[str]]]:
    # Two columns that each differ from a constant in a few samples can agree by chance.
    varied = np.minimum((view.z > 0).sum(axis=1), (view.z < 0).sum(axis=1)) >= 8
    nodes = np.flatnonzero(varied)[-_MAX_NODES:]
    if len(nodes) < 2:
        return
    names = [view.table.names[i] for i in nodes]
    complete = np.flatnonzero(view.seen[nodes].all(axis=0) & ordinary)
    if len(complete) < len(nodes) + _SPARE_SAMPLES:
        yield from _copies(view.z[nodes][:, ordinary], view.seen[nodes][:, ordinary], names, left)
        return
    complete = complete[:: -(-len(complete) // _MAX_SAMPLES)]
    z = standard(view.z[np.ix_(nodes, complete)])
    precision = np.linalg.inv(z @ z.T / len(complete) + 1e-7 * np.eye(len(z)))
    # 1 / precision[i, i] is the share that is left, which few spare samples make too small.
    limit = len(complete) / (len(complete) - len(z)) / left
    # In standard units a sum has the largest coefficient. Of two copies, blame the later.
    blame = np.linspace(1, 1.05, len(z)) * (np.minimum((z > 0).sum(1), (z < 0).sum(1)) >= 8)
    for _ in range(_MAX_FOUND):
        worst = int((np.diag(precision) * blame).argmax())
        row = precision[worst].copy()
        if row[worst] * blame[worst] < limit:
            return
        size = np.abs(row) * (np.arange(len(row)) != worst)
        yield names[worst], [names[i] for i in np.flatnonzero(size >= 0.25 * size.max())]
        precision -= np.outer(row, row) / row[worst]  # That of the other columns.


def _copies(
    z: Floats, seen: Mask, names: list[str], left: float
) -> Iterator[tuple[str, list[str]]]:
    """Each column against the earlier one that is most like it."""
    z, seen = z[:, :_MAX_SAMPLES], seen[:, :_MAX_SAMPLES]
    closest = np.abs(np.tril(z @ z.T, -1)).argmax(axis=1)
    both = seen & seen[closest]
    a, b = (standard(np.where(both, rows, np.nan)) for rows in (z, z[closest]))
    shared = both.sum(axis=1)
    alike = (np.vecdot(a, b) / np.maximum(shared, 1)) ** 2 > 1 - left
    for i in np.flatnonzero(alike & (shared >= _SPARE_SAMPLES)):
        if i:
            yield names[i], [names[closest[i]]]


def _by_the_total(
    view: View, total: Floats, ordinary: Mask, left: float
) -> Iterator[tuple[str, list[str]]]:
    """A column that follows the sum or the mean of all the others, in any table."""
    names, values = view.whole.names, view.whole.values
    if not (view.amounts or view.model.data == "ordinal") or len(names) < 3:
        return
    for rows in blocks(values):
        own = values[rows][:, ordinary].astype(np.float64)
        shared = (~np.isnan(own)).sum(axis=1)
        fit = np.vecdot(standard(own), standard(total[ordinary] - own)) / np.maximum(shared, 1)
        # Rounding to whole numbers can be a quarter of a mean's variance.
        strays = (np.abs(own - (total[ordinary] - own) / (len(names) - 1)) > 0.5 + 1e-9).sum(axis=1)
        spans = np.fmax.reduce(own, axis=1) - np.fmin.reduce(own, axis=1)
        rounded = (strays == 0) & (spans >= 2) & (shared >= 100) & ~(own % 1 > 0).any(axis=1)
        alike = ((fit**2 > 1 - left) | rounded) & (shared >= _SPARE_SAMPLES) & view.fitted[rows]
        for i in np.flatnonzero(alike) + rows.start:
            yield names[i], [*names[:i], *names[i + 1 :]]
            return
