"""An estimate of a run's memory, so that one that cannot fit is refused before it starts."""

from __future__ import annotations

import math

import numpy as np

from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._support.machine import available_memory

# The network, its priors, the typical set and the marginals, at a mean degree of about ten.
_CHAIN_BYTES_PER_NODE = 4000


def estimate(dataset: Dataset, chains: int = 1, searching: int = 1) -> float:
    """The peak bytes of `chains` chains, of which `searching` search for candidates at once."""
    nodes, samples = dataset.values.shape
    if plan := dataset.dynamics:
        # The Gram matrices: three of the steps, or with own weights two a series and one a node.
        matrices = 2 * dataset.subject_count + nodes if plan.own_weights else 3
        cells = matrices * (nodes * (plan.depth(dataset.lags) + 1)) ** 2 + 4 * nodes * samples
        return float((chains + 1) * (8 * cells + nodes * _CHAIN_BYTES_PER_NODE))
    nodes *= dataset.lags
    kind = spec(dataset.model).data
    fields = int(np.nanmax(dataset.values)) + 1 if kind == "categories" else 1
    data = 2 if kind == "spins" else 24
    cache = (12 if kind == "spins" and not dataset.has_zero else 16) * fields
    if spec(dataset.model).partial_correlations and nodes <= 4 * samples:
        data, cache = 8 + 8 * math.ceil(nodes / samples), 0  # The Gram matrix replaces the caches.
    if spec(dataset.model).steady_state:  # Each chain has its inverses, and at times a copy.
        data, cache = 16, 2 * (32 + 24 * math.ceil(nodes / samples))
    per_cell = data + (chains + 1) * cache + searching * 10 * fields
    return float(nodes * (samples * per_cell + (chains + 1) * _CHAIN_BYTES_PER_NODE))


def check(dataset: Dataset, chains: int = 1, searching: int = 1) -> None:
    """Raise MemoryError, with the sizes, if the run cannot fit."""
    need, have = estimate(dataset, chains, searching), available_memory()
    if need > have:
        nodes, samples = dataset.values.shape
        advice = "fewer chains, nodes or samples" if chains > 1 else "fewer nodes or samples"
        raise MemoryError(
            f"{nodes:,} nodes x {samples:,} samples in {chains} chain{'s' * (chains > 1)} need "
            f"about {need / 1e9:.1f} GB of memory, and {have / 1e9:.1f} GB is available. "
            f"Use {advice}."
        )
