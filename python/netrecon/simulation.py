"""Data from a known network, and a score for how well a network was recovered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._models.catalogue import spec
from ._models.layered_simulation import draw_layers
from ._models.simulation import draw_data, split_precision, square_matrix
from ._support.types import Floats

__all__ = ["similarity", "simulate"]


def simulate(
    W: Any,
    model: str,
    n_samples: int,
    *,
    theta: ArrayLike | None = None,
    rng: Any = None,
    has_zero: bool = False,
    levels: int | Sequence[int] | None = None,
    start: ArrayLike | None = None,
    sweeps: int = 10,
    covariates: ArrayLike | None = None,
    coefficients: ArrayLike | None = None,
    n_series: int | None = None,
    weight_std: float = 0,
) -> Floats:
    """Draw data from a model, as a float array of N nodes x `n_samples` columns.

    The first column of a time series is its starting state, so it has `n_samples - 1` transitions.

    Parameters
    ----------
    W
        The N x N weights, dense or sparse. `W[i, j]` is the effect of i on j. An equilibrium model
        needs a symmetric matrix with an empty diagonal. The exception is "gaussian" and
        "kinetic_gaussian", where W is a precision matrix, and its diagonal can stand for `theta`.
        A time series also takes a dict of layers, named as in `Posterior.layers`. "same_time" and
        "between" are the precision matrices of the noise and of the series' means, as for
        "gaussian", and need "graphical_var". Its series have settled before their first sample.
    theta
        The node parameters: a number, or one for each node. The default is 0, or 1 for a standard
        deviation. A model with P parameters takes N x P values, or 1 x P for all nodes alike; a
        number or N values then set the first parameter only. They are:

        - "si", "sis", "sir": the spontaneous infection rate (0.001) and the recovery rate (0.1).
        - "lotka_volterra": the growth rate (that which puts every equilibrium at 1) and the noise
          (0.1).
        - "blume_capel", "kinetic_blume_capel": theta (0), and the log-weight of a zero (0).
        - "negative_binomial": theta (0) and the dispersion (0.5).
        - "mixed": a real node's deviation (1), then each further level's threshold (0).
        - "potts", "kinetic_potts", "ordinal": one for each level, all of which must be given.
    rng
        Whatever `numpy.random.default_rng` takes.
    has_zero
        The Ising models: let 0 be a third value.
    levels
        The Potts and ordinal models: the number of values. The default is 3, or what `theta` has.
        "mixed": a number for each node, which is 0 if it is real. By default 0, 2 and 5 in turn.
    start
        The first state, a value for each node. By default it is random.
    sweeps
        Equilibrium models: one-node-at-a-time Gibbs sweeps between samples, with twenty times as
        many before the first. Strong couplings need more.
    covariates, coefficients
        K x `n_samples` known causes, and N x K values: what one unit of each, measured from its
        mean, adds to each node's field. The Potts models take N x K q, by covariate and then level.
    n_series, weight_std
        Give so many time series, as an array of series x nodes x samples. Under "graphical_var"
        each adds normal deviations of size `weight_std` to all its lagged weights, such that it is
        stable.
    """

    def draw(weights: Any, samples: int, **changes: Any) -> Floats:
        given = {"theta": theta, "rng": rng, "has_zero": has_zero, "levels": levels, "start": start}
        given |= {"sweeps": sweeps, "covariates": covariates, "coefficients": coefficients}
        return draw_data(weights, model, samples, **given | changes)

    chosen = spec(model)
    if isinstance(W, Mapping) or chosen.same_time or n_series is not None or weight_std:
        known = {
            "theta": theta,
            "start": start,
            "covariates": covariates,
            "coefficients": coefficients,
        }
        return draw_layers(W, chosen, n_samples, n_series, weight_std, rng, known, draw)
    weights = square_matrix(W, "W")
    if chosen.precision:
        weights, theta = split_precision(weights, theta)
    return draw(weights, n_samples)


def similarity(A: Any, B: Any) -> float:
    """Return 1 - sum|A - B| / sum(|A| + |B|) for two weight matrices, dense or sparse.

    It is 1 if they are equal, empty ones included, and 0 if they share no entry of the same sign.
    """
    a, b = square_matrix(A, "A"), square_matrix(B, "B")
    if a.shape != b.shape:
        raise ValueError(f"A has {a.shape[0]} nodes, but B has {b.shape[0]}")
    unit = max(np.abs(a.data).max(initial=0), np.abs(b.data).max(initial=0))
    if unit == 0:
        return 1.0
    a.data /= unit
    b.data /= unit
    distance = np.abs((a - b).data).sum() / (np.abs(a.data).sum() + np.abs(b.data).sum())
    return max(0.0, 1 - float(distance))
