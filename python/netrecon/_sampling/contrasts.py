"""Where more than two groups are not all alike: a layer that is worked out from theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._support.types import Floats
from .record.metadata import Metadata
from .record.network import Keys, pair_ends, pair_keys


def metadata(layers: Sequence[Metadata]) -> list[Metadata]:
    """That of each network's contrast. No term sees it."""
    if len(layers[0].terms) <= 2:
        return []
    each = len(layers[0].terms) + 1
    return [
        replace(
            shared,
            noun=shared.noun.replace("edge", "difference"),
            may_be_empty=True,
            min_weight=min(own.min_weight for own in layers[k * each + 1 : (k + 1) * each]),
            loadings=[0] * len(shared.terms),
        )
        for k, shared in enumerate(layers[::each])
    ]


def with_contrasts(draws: list[_core.Draw], layers: Sequence[Metadata]) -> list[_core.Draw]:
    """A contrast's weight is the largest of the groups' less the least. `layers` has them last."""
    each, contrasts = len(layers[0].terms) + 1, []
    for k in range(len(layers) - len(draws)):
        keys, weights = _side_by_side(draws[k * each + 1 : (k + 1) * each])
        contrasts.append(_draw(keys, np.ptp(weights, axis=0), len(layers[0].names)))
    return draws + contrasts


def combination(networks: Sequence[Any], factors: Sequence[float], nodes: int) -> _core.Draw:
    """The sum of the networks, each times its factor."""
    keys, weights = _side_by_side(networks)
    return _draw(keys, np.array(factors) @ weights, nodes)


def _side_by_side(networks: Sequence[Any]) -> tuple[Keys, Floats]:
    """The pairs that have an edge in any, by target, and networks x those: their weights."""
    own = [pair_keys(network.target, network.source) for network in networks]
    keys, places = np.unique(np.concatenate(own), return_inverse=True)
    weights = np.zeros((len(networks), len(keys)))
    rows = np.repeat(np.arange(len(own)), list(map(len, own)))
    weights[rows, places] = np.concatenate([network.weight for network in networks])
    return keys, weights


def _draw(keys: Keys, weights: Floats, nodes: int) -> _core.Draw:
    target, source = pair_ends(keys[weights != 0])
    return _core.Draw(source, target, weights[weights != 0], [], np.zeros(nodes))
