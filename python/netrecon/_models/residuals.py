"""Quick regressions that stand in for a model before it is fitted."""

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._support.types import Floats

_MOST_INPUTS = 12
_BY_CHANCE = 3.5  # In standard errors.


def is_commonest(row: Floats) -> Floats:
    """An indicator that stands in for values without an order."""
    levels, counts = np.unique(row[~np.isnan(row)], return_counts=True)
    return np.where(np.isnan(row), np.nan, row == levels[counts.argmax()])


def less(z: Floats, causes: Floats) -> Floats:
    """The residuals of a linear regression. Those of a cause itself are zero."""
    if not len(causes):
        return z
    basis = standard(causes)
    rest = z - z @ basis.T @ np.linalg.pinv(basis @ basis.T, rtol=1e-9) @ basis
    return np.asarray(rest * (rest.std(axis=1, keepdims=True) > 1e-6))


def best_inputs(targets: Floats, inputs: Floats) -> list[list[int]]:
    """For each target, the inputs that a forward regression takes. All are standard scores."""
    chosen: list[list[int]] = [[] for _ in targets]
    rest, active = targets.copy(), np.arange(len(targets))
    for _ in range(min(_MOST_INPUTS, len(inputs), targets.shape[1] // 8)):
        scores = np.abs(rest[active] @ inputs.T)
        goes_on = scores.max(axis=1) > _BY_CHANCE * np.linalg.norm(rest[active], axis=1) + 1e-6
        active = active[goes_on]
        for node, best in zip(active, scores.argmax(axis=1)[goes_on], strict=True):
            chosen[node].append(int(best))
            rest[node] = less(targets[node, None], inputs[chosen[node]])
    return chosen


def innovations(targets: Floats, inputs: Floats, seen: NDArray[np.bool_]) -> Floats:
    """What its best inputs leave of each target, and zero where it was not seen."""
    targets, inputs = standard(np.where(seen, targets, np.nan)), standard(inputs)
    pairs = zip(targets, best_inputs(targets, inputs), strict=True)
    rest = np.array([less(row[None], inputs[own])[0] for row, own in pairs])
    return np.asarray(rest.reshape(seen.shape) * seen)


def count_residuals(counts: Floats, given: Floats, inputs: Floats, most: int) -> Floats:
    """Pearson's, of a Poisson regression on `given` and then on the `most` best of `inputs`."""
    if counts.sum() < 20:
        return np.zeros(len(counts))
    design = np.vstack([np.ones(len(counts)), given])
    rate = np.full(len(counts), counts.mean())
    for turn in range(most + 1):
        if turn:
            design = np.vstack([design, inputs[np.abs(inputs @ (counts - rate)).argmax()]])
        for _ in range(2 if turn else 5):  # Newton's steps.
            curvature = (design * rate) @ design.T + 1e-6 * np.eye(len(design))
            step = np.linalg.solve(curvature, design @ (counts - rate)) @ design
            rate = rate * np.exp(step / max(1, np.abs(step).max() / 2))
    return np.asarray((counts - rate) / np.sqrt(rate))
