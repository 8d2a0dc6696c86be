"""How many samples bear on a pair: those in which both of its nodes were seen.

In a time series they are the steps from a value of the source to one of the target. An undirected
pair has the mean of its two directions.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._sampling.record.metadata import Metadata
from .._support.types import Floats

_SURVEYED_NODES = 128
_WORDS_AT_ONCE = 1 << 20


def complete(meta: Metadata) -> int:
    """The number for a pair without gaps."""
    return meta.sizes["samples"] - meta.sizes["series"] * spec(meta.model).time_series


def of_pairs(data: Dataset, directed: bool, pairs: NDArray[np.integer]) -> Floats:
    """For each row of `pairs`, a source and a target."""
    nodes, places = np.unique(pairs, return_inverse=True)
    source, target = places.reshape(-1, 2).T
    before = after = np.ones(data.values.shape[1], bool)
    if in_time := spec(data.model).time_series:
        after = after.copy()
        after[np.cumsum([0, *data.series[:-1]])] = False
        before = np.roll(after, -1)
    inputs, outcomes = (_seen(data.values, nodes, kept) for kept in (before, after))
    forwards = _common(inputs, outcomes, source, target)
    if directed or not in_time:
        return forwards
    return (forwards + _common(inputs, outcomes, target, source)) / 2


def surveyed(data: Dataset, directed: bool) -> list[int]:
    """The median and the least. A large network is judged by some nodes from all along it, and by
    those with the most gaps."""
    gaps = np.array([np.count_nonzero(np.isnan(row)) for row in data.values])
    free = np.setdiff1d(np.arange(len(gaps)), data.isolated)
    free = free if len(free) > 1 else np.arange(len(gaps))
    spread = free[:: -(-len(free) // _SURVEYED_NODES)]
    scarce = free[np.argsort(-gaps[free], kind="stable")[:_SURVEYED_NODES]]
    usual, few = (
        of_pairs(data, directed, nodes[np.argwhere(~np.eye(len(nodes), dtype=bool))])
        for nodes in (spread, scarce)
    )
    return [int(np.median(usual)), int(np.ceil(min(usual.min(), few.min())))]


def _seen(values: NDArray[Any], nodes: NDArray[Any], kept: NDArray[np.bool_]) -> NDArray[np.uint64]:
    """For each node, a bit for each of the kept samples."""
    words = np.zeros((len(nodes), -(-len(kept) // 64)), np.uint64)
    for row, node in zip(words, nodes, strict=True):
        bits = np.packbits(~np.isnan(values[node][kept]))
        row.view(np.uint8)[: len(bits)] = bits
    return words


def _common(
    inputs: NDArray[np.uint64], outcomes: NDArray[np.uint64], source: Any, target: Any
) -> Floats:
    counts, step = np.empty(len(source)), 1 + _WORDS_AT_ONCE // inputs.shape[1]
    for first in range(0, len(source), step):
        part = slice(first, first + step)
        counts[part] = np.bitwise_count(inputs[source[part]] & outcomes[target[part]]).sum(axis=1)
    return counts
