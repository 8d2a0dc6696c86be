"""Find nodes that are one another, up to sign, scale and offset."""

from collections.abc import Container, Iterator

import numpy as np
from numpy.typing import NDArray

from .._support.neighbours import nearest
from .kinds import blocks, standard

# The distance between standardised unit rows, so 1 - |r| < 5e-9. Copies that were saved with five
# or more digits are within it, and no two measurements are.
_TOLERANCE = 1e-4
_MAX_NODES_WITH_GAPS = 5000  # Gaps call for a search of all pairs.
_MIN_SHARED = 10  # Nodes whose gaps differ can agree by chance on fewer samples.


def find_twins(values: NDArray[np.float64], varying: NDArray[np.intp]) -> dict[int, int]:
    """Map each of the ``varying`` nodes that copies an earlier one to the first of its kind."""
    original: dict[int, int] = {}
    for first, second in _suspects(values, varying, original):
        if first not in original and second not in original and _same(values[[first, second]]):
            original[second] = first
    return dict(sorted(original.items()))


def _unit_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Centred rows of length one (or zero, if constant), with zeros in the gaps."""
    z = standard(rows)
    return np.asarray(z / np.linalg.norm(z, axis=1, keepdims=True).clip(1))


def _same(pair: NDArray[np.float64]) -> bool:
    gaps = np.isnan(pair)
    shared = ~gaps.any(axis=0)
    if (gaps[0] != gaps[1]).any() and shared.sum() < _MIN_SHARED:
        return False
    a, b = _unit_rows(pair[:, shared])
    return bool(abs(a @ b) > 1 - _TOLERANCE**2 / 2)


def _suspects(
    values: NDArray[np.float64], nodes: NDArray[np.intp], known: Container[int]
) -> Iterator[tuple[int, int]]:
    """Pairs (earlier, later) that may be twins. ``known`` grows as the caller confirms them."""
    # Twins stay close under any projection, whose signs are then dropped.
    axes = np.random.default_rng(0).standard_normal((values.shape[1], 6))
    axes /= np.linalg.norm(axes, ord=2)
    shadows = np.vstack([np.abs(_unit_rows(values[nodes[b]]) @ axes) for b in blocks(values)])
    crowded = np.flatnonzero(nearest(shadows, 2)[0][:, 1] <= _TOLERANCE)
    if len(crowded):
        from scipy.spatial import KDTree

        tree = KDTree(shadows)
        for i in crowded:
            if nodes[i] not in known:
                near = [j for j in tree.query_ball_point(shadows[i], _TOLERANCE) if j > i]
                yield from ((int(nodes[i]), int(nodes[j])) for j in near)
    if len(nodes) <= _MAX_NODES_WITH_GAPS and np.isnan(values).any():
        rows = _unit_rows(values[nodes]).astype(np.float32)
        closest = np.abs(rows @ rows.T - np.eye(len(rows), dtype=np.float32)).argmax(axis=1)
        pairs = {(min(i, j), max(i, j)) for i, j in enumerate(closest.tolist()) if i != j}
        yield from ((int(nodes[i]), int(nodes[j])) for i, j in sorted(pairs))
