"""What the first fit of several layers settles about their priors on which pairs have an edge."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .layers import Layer

LEARNED = ("odds_pairs", "prior_odds", "edge_odds")

_FEWEST_NODES, _FEWEST_EDGES_A_NODE = 20, 2  # For a layer to have groups.
_LEAST_FACTOR = 10


def changes(
    layers: Sequence[Layer], fit: Sequence[_core.Draw], nodes: int, auto_groups: bool
) -> list[dict[str, Any]]:
    """To each layer's options. A network's shared layer comes before its differences."""
    found, shared = [], np.empty((0, 2), np.int64)
    for layer, draw in zip(layers, fit, strict=True):
        if not layer.differs:
            shared = np.column_stack([draw.source, draw.target])[draw.source != draw.target]
        own = _where_edges_are(layer, shared, nodes) if layer.differs else {}
        # Groups add little to a small or sparse layer, and chains are slow to agree on them there.
        # Its self-loops would also pass for small groups.
        slight = nodes < _FEWEST_NODES or len(shared) < _FEWEST_EDGES_A_NODE * nodes
        if auto_groups and layer.name and slight:
            own["groups"] = np.empty(0, np.uint32)
        found.append(own)
    return found


def _where_edges_are(layer: Layer, edges: Any, nodes: int) -> dict[str, Any]:
    """In a sparse network, half of the differences are expected at the shared edges, whose estimate
    is independent of theirs. The odds have a mean of one, so as many are expected as before."""
    pairs = nodes * (nodes - 1) / (1 if layer.options["directed"] else 2)
    if not 0 < (_LEAST_FACTOR + 1) * len(edges) < pairs or "prior_odds" in layer.options:
        return {}
    odds = np.full(len(edges), pairs / len(edges) - 1)
    values = edges.astype(np.int64), odds, 0.5 / (1 - len(edges) / pairs)
    return dict(zip(LEARNED, values, strict=True))
