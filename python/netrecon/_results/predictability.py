"""How much of each node its edges explain."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._sampling.problem import Problem
from .._support.checks import thread_count
from .._support.types import Floats
from . import filling
from .estimates import Estimates
from .factors import FILLING_SECONDS, shuffled
from .fitted_data import problem_of

# Each draw takes a pass over the data.
FEWEST_DRAWS, _MOST_DRAWS, _VALUES = 2, 16, 20_000_000


def predictability(result: Estimates, level: float) -> tuple[Floats, Floats, Floats] | None:
    """Each node's R^2 and the ends of its interval; None if that would need the data."""
    held = result.draws
    if held.node_fit is None:
        if (problem := problem_of(held)) is None:
            return None
        held.node_fit = node_fit(result, problem)
    share, ceiling, error = held.node_fit
    centre = _fisher(share)
    reach = NormalDist().inv_cdf(0.5 + level / 2) * error if level < 1 else np.inf
    lower, upper = np.tanh(np.maximum(centre - reach, 0)) ** 2, np.tanh(centre + reach) ** 2
    rows = np.array([share, np.minimum(lower, share), np.maximum(upper, share)])
    scaled = np.divide(rows, ceiling, out=np.zeros_like(rows), where=ceiling != 0).clip(0, 1)
    return scaled[0], scaled[1], scaled[2]


def node_fit(result: Estimates, problem: Problem) -> Floats:
    """Three rows: 1 - (L0 / L)^(2 / M), the most that this can be, and its error as Fisher's z.

    L is the likelihood of a node's M values in a draw, and L0 the best without edges. For a normal
    node the first row is R^2. For a discrete one L is at most 1, and the first row over the second
    is Nagelkerke's R^2.
    """
    values, model = problem.dataset.values, problem.models[0]
    # These figures vary little between draws, so they get a small part of the time.
    affordable = filling.draws_within(FILLING_SECONDS / 4, result, problem.metadata[0])
    count = max(min(_VALUES // values.size, affordable, _MOST_DRAWS), FEWEST_DRAWS)
    networks = shuffled(result.draws.networks())[:count]
    passes, threads = filling.passes(problem.metadata[0]), thread_count(result.draws.threads)
    fits = _core.fit_nodes(model, problem.options, networks, passes, threads)
    fitted, alone = (2 * part.reshape(-1, len(values)) / model.samples for part in fits)
    with np.errstate(invalid="ignore", over="ignore"):  # A likelihood may be zero.
        shares = np.maximum(-np.expm1(alone - fitted), 0)
        ceiling = np.where(_discrete(result), -np.expm1(alone.mean(axis=0)), 1)
    seen = model.samples * (1 - np.isnan(values).mean(axis=1) if model.missing else 1)
    variance = 1 / np.maximum(seen, 1) + _fisher(shares).var(axis=0) / len(shares)
    return np.array([shares.mean(axis=0), ceiling, np.sqrt(variance)])


def _discrete(result: Estimates) -> bool | NDArray[np.bool_]:
    if levels := result.meta.node_levels:
        return np.array(levels) > 0
    return result.spec.data not in ("real", "bounded", "positive")


def _fisher(share: Floats) -> Floats:
    return np.asarray(np.arctanh(np.sqrt(np.minimum(share, 1 - 1e-15))))
