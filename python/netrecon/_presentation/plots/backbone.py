"""The part of a crowded network that the eye can follow, and a layout that suits it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._results.summary import Ties
from .placement import Points, fit, place, separate
from .untangle import untangle

_CROWDED_DEGREE = 5
_FEWEST_CROWDED = 100  # Fewer edges can be told apart however they lie.
_BACKBONE_DEGREE = 2.8
_MOST_STRESSED = 400  # The stress layout looks at all pairs of nodes.
_MOST_UNTANGLED = 130
_LABEL_ASPECT = 1.9


def is_crowded(ties: Ties, nodes: int) -> bool:
    edges = np.count_nonzero(ties.source != ties.target)
    return bool(edges > max(_FEWEST_CROWDED, _CROWDED_DEGREE * nodes / 2))


def backbone(ties: Ties, nodes: int) -> NDArray[np.bool_]:
    """The strongest edges that keep each component in one piece, and the strongest of the rest."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    order = np.argsort(-np.abs(ties.signed), kind="stable")
    order = order[ties.source[order] != ties.target[order]]
    ranks = 1.0 + np.arange(len(order))
    graph = _graph(ties[order], ranks, nodes)
    chosen = np.zeros(len(ties), dtype=bool)
    chosen[order[minimum_spanning_tree(graph).data.astype(np.intp) - 1]] = True
    room = round(_BACKBONE_DEGREE * nodes / 2) - np.count_nonzero(chosen)
    chosen[order[~chosen[order]][:room]] = True
    return chosen


def place_backbone(ties: Ties, groups: NDArray[Any], gap: float, aspect: float) -> Points:
    """As ``place``, but distances on the page follow those along the edges, so that few cross."""
    points = place(ties, groups, gap, aspect)
    if len(groups) > _MOST_STRESSED:
        return points
    points = _stress(points, _distances(ties, groups))
    points -= points.mean()
    points = fit(points * np.exp(-0.5j * np.angle((points**2).sum())), aspect)
    ranks = np.argsort(np.argsort(points.imag)) / (len(points) - 1)
    points.imag = 0.3 * points.imag + 0.7 * ranks  # A few long chains must not squeeze the rest.
    # Names are wide, so nodes need more room beside them than above them.
    wide = np.sqrt(_LABEL_ASPECT)
    points = points.real / wide + 1j * points.imag * wide
    for step in range(120):
        apart = separate(points, 1.3 * gap * min(1, (step + 1) / 60))
        points = wide * fit(apart, aspect / _LABEL_ASPECT)
    points = points.real * wide + 1j * points.imag / wide
    if len(groups) > _MOST_UNTANGLED:
        return np.asarray(points)
    return fit(untangle(points, ties, groups, gap, aspect), aspect)


def _graph(ties: Ties, lengths: NDArray[Any], nodes: int) -> sparse.csr_array:
    """SciPy's graph routines take 32-bit indices."""
    ends = ties.source.astype(np.int32), ties.target.astype(np.int32)
    return sparse.csr_array((lengths, ends), shape=(nodes, nodes))


def _distances(ties: Ties, groups: NDArray[Any]) -> NDArray[np.float64]:
    """The shortest paths. Weak edges are longer, and so is a step from one group to another."""
    from scipy.sparse.csgraph import shortest_path

    size = np.abs(ties.signed)
    lengths = (np.median(size) / np.maximum(size, 1e-300)).clip(0.4, 2) ** 0.5
    lengths *= 1 + (groups[ties.source] != groups[ties.target])
    paths = shortest_path(_graph(ties, lengths, len(groups)), directed=False)
    paths = np.minimum(paths, paths[np.isfinite(paths)].max())
    return np.asarray(paths + 3.0 * (groups[:, None] != groups))


def _stress(points: Points, wanted: NDArray[np.float64]) -> Points:
    """Lower the sum of (distance / wanted - 1)^2 by majorisation, from the whole to the local."""
    wanted = wanted + np.eye(len(points))
    for power in 1, 2, 3:
        pull = wanted**-power * (1 - np.eye(len(points)))
        solver = np.linalg.inv(np.diag(pull.sum(axis=1)) - pull + 1 / len(points))
        for _ in range(50):
            offsets = points[:, None] - points
            points = solver @ (pull * wanted * offsets / (np.abs(offsets) + 1e-9)).sum(axis=1)
    return np.asarray(points)
