"""What a user says of each node in a picture: its place, and its colour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import listing
from .placement import Points


def _by_node(what: str, given: Any, names: Sequence[str]) -> list[Any]:
    """From values in the nodes' order, or by their names."""
    by_name = {str(name): value for name, value in getattr(given, "items", tuple)()}
    if hasattr(given, "columns"):
        by_name = dict(zip(map(str, given.index), given.to_numpy(), strict=True))
    if isinstance(given, dict) or by_name.keys() & set(names):
        if lacking := [name for name in names if name not in by_name]:
            raise ValueError(f"{what} lacks the nodes {listing(lacking)}")
        return [by_name[name] for name in names]
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(names):
        raise ValueError(
            f"{what} must have a value for each of the {len(names):,} nodes: in their order, or in "
            "a dict by name"
        )
    return list(by_name.values() or given)


def places(pos: Any, names: Sequence[str], low: complex, high: complex) -> Points:
    """The user's layout, with its shape kept, in the middle of the box between two corners."""
    try:
        plane = np.array(_by_node("pos", pos, names), dtype=np.float64)
    except TypeError:
        plane = np.empty(0)
    if plane.shape != (len(names), 2) or not np.isfinite(plane).all():
        raise ValueError("pos must have two finite numbers, x and y, for each node")
    plane -= (plane.min(axis=0) + plane.max(axis=0)) / 2
    crowding = (np.ptp(plane, axis=0) / [(high - low).real, (high - low).imag]).max()
    return np.asarray((plane[:, 0] + 1j * plane[:, 1]) / (crowding or 1) + (low + high) / 2)


def classes(color_by: Any, names: Sequence[str]) -> tuple[NDArray[np.intp], list[str]]:
    """A number for each node's label, and the labels, in the order in which they first occur."""
    labels = [str(label) for label in _by_node("color_by", color_by, names)]
    distinct = {label: k for k, label in enumerate(dict.fromkeys(labels))}
    return np.array([distinct[label] for label in labels]), list(distinct)
