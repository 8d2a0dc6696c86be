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
# Chains that only now and then have a second group disagree by chance, and are given longer.
_SOME_GROUPS = 1.5
# Merges and splits move among a few groups, and weigh them rightly. Many take a new fit to leave.
_MANY_GROUPS = 4
# Many weights pin the slab, which then moves in short steps, and is also known well. It crawls if
# its variance is this many times that of a step.
_MANY_EDGES = 1000
_CRAWLING = 2


def parts_to_hold(chains: Sequence[Sequence[Tree]], groups: bool, slab: bool) -> Tree:
    """For one layer, from each chain's ``prior_draw``s."""
    return _core.pool([draw for chain in chains for draw in chain], groups, slab)


def holds_slab(chains: Sequence[Sequence[Tree]], held: Tree) -> bool:
    """Whether the slab should be held now. ``held`` is what the layer holds already."""
    if "bump" in held or np.mean([len(own[-1]["source"]) for own in chains]) < _MANY_EDGES:
        return False
    slabs = np.log([[draw["bump"] for draw in own] for own in chains])
    steps = np.mean(np.diff(slabs, axis=1) ** 2, axis=(0, 1))
    return bool((slabs.var(axis=(0, 1)) > _CRAWLING * steps).any())


def pools(chains: Sequence[Sequence[Tree]], blocks: str, held: Tree) -> bool:
    """Whether the groups should be pooled now."""
    if "odds" in held or blocks != "auto":
        return "odds" not in held and blocks == "pooled"
    return mean_groups(chains) >= _SOME_GROUPS and disagreement(chains) >= _DISAGREEMENT


def regroups(chains: Sequence[Sequence[Tree]]) -> bool:
    """Whether the draws to pool should come from new fits of the groups."""
    return mean_groups(chains) >= _MANY_GROUPS


def mean_groups(chains: Sequence[Sequence[Tree]]) -> float:
    return float(np.mean([len(np.unique(draw["levels"][0])) for own in chains for draw in own]))


def waits_for_groups(group_error: float, far: bool, blocks: str, held: Sequence[Tree]) -> bool:
    """Whether chains that seemed to agree have since come apart. Where the end is still ``far``,
    little is lost by starting again, and a quarter of the disagreement is enough."""
    apart = group_error >= _DISAGREEMENT / (4 if far else 1)
    return blocks == "auto" and apart and not (held and "odds" in held[0])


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
