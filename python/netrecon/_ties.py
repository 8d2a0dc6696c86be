"""A posterior's edges as flat arrays, for plots, exports and the command."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .options import number

if TYPE_CHECKING:
    from .posterior import Posterior


@dataclass(frozen=True)
class Ties:
    """Pairs of nodes, the most probable first and then the strongest. Undirected pairs come once.

    ``strength`` is the mean weight, except for Gaussian data. There it is the partial correlation,
    which has no units and is positive for nodes that move together.
    """

    source: NDArray[np.intp]
    target: NDArray[np.intp]
    probability: NDArray[np.float64]
    mean: NDArray[np.float64]
    std: NDArray[np.float64]
    strength: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> Ties:
        return Ties(*(column[chosen] for column in vars(self).values()))

    def strongest(self, most: int) -> Ties:
        return self[np.argsort(-np.abs(self.strength), kind="stable")[:most]]


def share(name: str, value: Any) -> float:
    """Check an argument that is a probability."""
    if not 0 <= number(name, value) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {value}")
    return float(value)


def entries(matrix: Any, source: NDArray[np.intp], target: NDArray[np.intp]) -> NDArray[np.float64]:
    """Some entries of a sparse matrix."""
    return np.asarray(matrix[source, target] if len(source) else [], dtype=np.float64).ravel()


def strength_name(post: Posterior) -> str:
    return "partial correlation" if post.model == "gaussian" else "weight"


def strengths(
    post: Posterior, source: NDArray[np.intp], target: NDArray[np.intp], weights: NDArray[Any]
) -> NDArray[np.float64]:
    """Weights on the scale of ``Ties.strength``."""
    if post.model != "gaussian":
        return weights
    theta = np.ravel(post.theta_mean)
    return np.asarray(-weights * theta[source] * theta[target])


def pairs(post: Posterior, matrix: Any) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[Any]]:
    """The sources, targets and values of one of a posterior's matrices."""
    coo = matrix.tocoo()
    keep = (coo.data != 0) & (post.directed | (coo.row <= coo.col))
    return coo.row[keep].astype(np.intp), coo.col[keep].astype(np.intp), coo.data[keep]


def ties(post: Posterior, min_probability: float) -> Ties:
    """The pairs that had an edge in some draw, and in at least this share of the draws."""
    source, target, probability = pairs(post, post.edge_prob)
    keep = probability >= share("min_probability", min_probability)
    source, target, probability = source[keep], target[keep], probability[keep]
    mean, std = entries(post.mean, source, target), entries(post.std, source, target)
    strength = strengths(post, source, target, mean)
    order = np.lexsort((target, source, -np.abs(strength), -probability))
    return Ties(source, target, probability, mean, std, strength)[order]
