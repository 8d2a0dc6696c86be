"""The steps of a time series that has several lags."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse as sp

from .._support.types import Floats

_SETTLING = 100


def covariance_root(precision: Floats, name: str) -> Floats:
    """R, such that R' R is the inverse of the precision matrix."""
    if not np.allclose(precision, precision.T):
        raise ValueError(f"{name} must be a symmetric precision matrix")
    try:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(precision)), dtype=np.float64)
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} is not positive definite") from None


def linear_series(
    weights: Floats,
    root: Floats,
    samples: int,
    rng: np.random.Generator,
    start: Floats | None = None,
    drive: Floats | None = None,
) -> Floats:
    """Nodes x samples about a mean of zero. `weights` is lags x sources x targets, and the noise
    has the covariance R' R for R in `root`. `drive` is added at each sample. Without a `start`, the
    series has settled before its first sample."""
    lags, nodes = weights.shape[:2]
    before = lags + _SETTLING if start is None else lags - 1
    values = rng.standard_normal((before + samples, nodes)) @ root
    values[before:] += 0 if drive is None else drive.T
    if start is not None:
        values[:lags] = start
    oldest_first = weights[::-1].reshape(-1, nodes)
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(lags, len(values)):
            values[t] += values[t - lags : t].ravel() @ oldest_first
    if not (np.abs(values) < 1e100).all():
        raise ValueError("the dynamics are unstable: the values grow without bound")
    return values[before:].T.copy()


def is_stable(weights: Floats) -> bool:
    lags, nodes = weights.shape[:2]
    companion = np.eye(lags * nodes, k=nodes)
    companion[:, :nodes] = weights.reshape(-1, nodes)
    return bool(np.abs(np.linalg.eigvals(companion)).max() < 1)


def stacked_series(
    weights: Sequence[sp.csr_array[np.float64]],
    samples: int,
    first: Floats,
    step: Callable[[sp.csr_array[np.float64], Floats, int], Floats],
) -> Floats:
    """For any other model. `step(network, state, t)` gives sample t of a network whose node k N + j
    is node j as it was k steps earlier. The samples before the `first` are as it is."""
    nodes, lags = len(first), len(weights)
    unused = sp.csr_array((nodes * lags, nodes * (lags - 1)))
    network = sp.csr_array(sp.hstack([sp.vstack(weights), unused]))
    values = np.tile(first, (samples + lags - 1, 1))
    for t in range(1, samples):
        values[t + lags - 1] = step(network, values[t - 1 : t + lags - 1][::-1].ravel(), t)[:nodes]
    return values[lags - 1 :].T.copy()
