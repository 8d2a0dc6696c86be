"""Which parts of the smooth prior a run stops sampling, judged from the end of its warm-up.

What is held is estimated from the data, so R-hat cannot see its error. It is therefore held only
where the chains would otherwise wait for it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ..record.history import spaced

Tree = dict[str, Any]

_WATCHED_NODES = 128
_SOMETIMES = 0.05
_DISAGREEMENT = 0.1
# Each weight pins the slab to within the slab's own width, so a slab that is narrower than a
# weight's error moves in short steps. With this many edges it is also known well.
_NARROW = 1
_MANY_EDGES = 1000


def parts_to_hold(chains: Sequence[Sequence[Tree]], held: Tree, groups: bool) -> Tree:
    """For one layer, from each chain's ``prior_draw``s. ``held`` is what it holds already."""
    draws = [draw for chain in chains for draw in chain]
    slab = (
        "bump" not in held
        and np.mean([draw["width"] for draw in draws]) < _NARROW
        and np.mean([len(draw["source"]) for draw in draws]) >= _MANY_EDGES
    )
    return _core.pool(draws, groups, bool(slab))


def pools(chains: Sequence[Sequence[Tree]], blocks: str, held: Tree) -> bool:
    """Whether the groups should be pooled now."""
    return "odds" not in held and (
        blocks == "pooled" or (blocks == "auto" and disagreement(chains) >= _DISAGREEMENT)
    )


def mean_groups(chains: Sequence[Sequence[Tree]]) -> float:
    return float(np.mean([len(np.unique(draw["levels"][0])) for own in chains for draw in own]))


def disagreement(chains: Sequence[Sequence[Tree]]) -> float:
    """The standard error of the probability that two nodes share a group, as the chains' spread
    gives it, less what independent draws would leave. It is a mean over the pairs that ever do."""
    if len(chains) < 2:
        return 0.0
    labels = np.array([[spaced(d["levels"][0], _WATCHED_NODES) for d in own] for own in chains])
    first, second = np.triu_indices(labels.shape[2], 1)
    shares = (labels[..., first] == labels[..., second]).mean(axis=1)
    shares = shares[:, shares.mean(axis=0) > _SOMETIMES]
    chance = (shares * (1 - shares)).mean(axis=0) / (labels.shape[1] - 1)
    excess = np.maximum(shares.var(axis=0, ddof=1) - chance, 0)
    return float(np.sqrt(excess / len(chains)).mean()) if excess.size else 0.0


def names(held: Sequence[Tree]) -> list[str]:
    """What any layer holds, as ``Posterior.run`` lists it."""
    words = {"odds": "groups", "bump": "slab"}
    return [word for key, word in words.items() if any(key in layer for layer in held)]
