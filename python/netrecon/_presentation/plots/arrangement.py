"""Which edges stand out and where the nodes go, for the picture and the report alike.

Lengths are in points.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._results.summary import Ties
from .backbone import backbone, is_crowded, place_backbone
from .placement import Points, place

MAX_EDGES = 30_000
KEY_HEIGHT = 46  # Kept free under the network.
_MAX_ALL_NAMES = 130

_latest: dict[bytes, Points] = {}


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A network in a box.

    Attributes:
        drawn: The edges in colour, the strongest last.
        faint: The other edges of a crowded network.
        spacing: The side of the square that each node has to itself.
        named: Whether there is room to name all the nodes.
    """

    drawn: Ties
    faint: Ties
    points: Points
    radius: float
    spacing: float
    named: bool


def arrange(
    ties: Ties,
    groups: NDArray[Any],
    width: float,
    height: float,
    labels: bool | None = None,
    all_edges: bool = False,
    given: Callable[[complex, complex], Points] | None = None,
) -> Arrangement:
    """`given` puts the nodes in the box between two corners, in place of a layout of ours."""
    drawn = ties.strongest(MAX_EDGES)[::-1]
    nodes, faint = len(groups), drawn[:0]
    if not all_edges and is_crowded(drawn, nodes):
        strong = backbone(drawn, nodes)
        drawn, faint = drawn[strong], drawn[~strong]
    width, height = round(width, 6), round(height, 6)  # Equal boxes must give equal layouts.
    spacing = float(np.sqrt(width * height / nodes))
    radius = float(np.clip(0.11 * spacing, 0.24 * min(spacing, 8), 11))
    named = bool(labels or (labels is None and nodes <= _MAX_ALL_NAMES))
    margin = complex(radius + (0.06 * width if named else 4), radius + 14)
    inner = complex(width, height - KEY_HEIGHT) - 2 * margin
    gap = max(2.2 * radius, 0.62 * spacing * named)
    shape = float(gap / inner.imag), float(inner.real / inner.imag)
    corner = margin + 1j * KEY_HEIGHT
    if given:
        points = given(corner, corner + inner)
    else:
        points = _placed(drawn, np.asarray(groups), bool(faint), *shape) * inner.imag + corner
    return Arrangement(drawn, faint, points, radius, spacing, named)


def colour_limit(drawn: Ties, crowded: bool = False) -> float:
    """The size of weight that has the fullest colour."""
    if not drawn:
        return 1.0
    return float(np.quantile(np.abs(drawn.signed), 0.94 if crowded else 0.98))


def _placed(ties: Ties, groups: NDArray[Any], crowded: bool, gap: float, aspect: float) -> Points:
    """The latest layout is kept, since the command's picture and its report ask for the same."""
    digest = hashlib.sha256(repr((len(ties), crowded, gap, aspect)).encode())
    for array in ties.source, ties.target, ties.signed, groups:
        digest.update(array.tobytes())
    if (points := _latest.get(key := digest.digest())) is None:
        points = (place_backbone if crowded else place)(ties, groups, gap, aspect)
        _latest.clear()
        _latest[key] = points
    return points
