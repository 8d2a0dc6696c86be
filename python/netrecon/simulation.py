"""Data from a known network, and a score for how well a network was recovered."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._record.network import Floats
from .models import ModelSpec, spec
from .options import whole

__all__ = ["similarity", "simulate"]

_LARGEST = 2**63 - 1


def simulate(
    W: Any,
    model: str,
    n_samples: int,
    *,
    theta: ArrayLike | None = None,
    rng: Any = None,
    has_zero: bool = False,
    levels: int | None = None,
    start: ArrayLike | None = None,
    sweeps: int = 10,
) -> Floats:
    """Draw data from a model, as a float array of N nodes x `n_samples` columns.

    The first column of a time series is its starting state, so it has `n_samples - 1` transitions.

    Parameters
    ----------
    W
        The N x N weights, dense or sparse. `W[i, j]` is the effect of i on j. An equilibrium model
        needs a symmetric matrix with an empty diagonal. The exception is "gaussian" and
        "kinetic_gaussian", where W is a precision matrix, and its diagonal can stand for `theta`.
    theta
        The node parameters: a number, or one for each node. The default is 0, or 1 for a standard
        deviation. A model with P parameters takes N x P values, or 1 x P for all nodes alike; a
        number or N values then set the first parameter only. They are:

        - "si", "sis", "sir": the spontaneous infection rate (0.001) and the recovery rate (0.1).
        - "lotka_volterra": the growth rate (that which puts every equilibrium at 1) and the noise
          (0.1).
        - "potts", "kinetic_potts", "ordinal": one for each level, all of which must be given.
    rng
        Whatever `numpy.random.default_rng` takes.
    has_zero
        The Ising models: let 0 be a third value.
    levels
        The Potts and ordinal models: the number of values. The default is 3, or what `theta` has.
    start
        The first state, a value for each node. By default it is random.
    sweeps
        Equilibrium models: one-node-at-a-time Gibbs sweeps between samples, with twenty times as
        many before the first. Strong couplings need more.
    """
    weights = _square_matrix(W, "W")
    if model in ("gaussian", "kinetic_gaussian"):
        weights, theta = _split_precision(weights, theta)
    return _simulate(weights, model, n_samples, theta, rng, has_zero, levels, start, sweeps)


def _simulate(
    weights: sp.csr_array[np.float64],
    model: str,
    n_samples: int,
    theta: ArrayLike | None,
    rng: Any,
    has_zero: bool,
    levels: int | None,
    start: ArrayLike | None,
    sweeps: int,
) -> Floats:
    """As ``simulate``, but the diagonal is self-loops in every model, as it is in a state."""
    about, nodes = spec(model), weights.shape[0]
    if has_zero and about.data != "spins":
        raise ValueError(f"has_zero is an option of the Ising models, not of {model!r}")
    if levels is not None and about.data not in ("categories", "ordinal"):
        raise ValueError(f"levels is an option of the Potts and ordinal models, not of {model!r}")
    return _core.simulate(
        model,
        nodes,
        whole("n_samples", n_samples, 1, _LARGEST),
        *_edge_list(weights, about),
        _parameters(theta, weights, about),
        about.time_series,
        _for_each_node(start, nodes, "start"),
        whole("sweeps", sweeps, 1, _LARGEST),
        bool(has_zero),
        None if levels is None else whole("levels", levels, 1, _LARGEST),
        int(np.random.default_rng(rng).integers(2**63)),
    )


def similarity(A: Any, B: Any) -> float:
    """Return 1 - sum|A - B| / sum(|A| + |B|) for two weight matrices, dense or sparse.

    It is 1 if they are equal, empty ones included, and 0 if they share no entry of the same sign.
    """
    a, b = _square_matrix(A, "A"), _square_matrix(B, "B")
    if a.shape != b.shape:
        raise ValueError(f"A has {a.shape[0]} nodes, but B has {b.shape[0]}")
    unit = max(np.abs(a.data).max(initial=0), np.abs(b.data).max(initial=0))
    if unit == 0:
        return 1.0
    a.data /= unit
    b.data /= unit
    distance = np.abs((a - b).data).sum() / (np.abs(a.data).sum() + np.abs(b.data).sum())
    return max(0.0, 1 - float(distance))


def _square_matrix(matrix: Any, name: str) -> sp.csr_array[np.float64]:
    """Check the matrix, and return a copy of it without stored zeros."""
    given: Any = matrix if sp.issparse(matrix) else np.asarray(matrix)
    if given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {given.dtype}")
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix, but its shape is {given.shape}")
    result: sp.csr_array[np.float64] = sp.csr_array(given.astype(np.float64))
    result.sum_duplicates()
    result.eliminate_zeros()
    if not np.isfinite(result.data).all():
        entries = result.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        raise ValueError(f"{name}[{entries.row[at]}, {entries.col[at]}] is {entries.data[at]}")
    return result


def _split_precision(
    weights: sp.csr_array[np.float64], theta: ArrayLike | None
) -> tuple[sp.csr_array[np.float64], ArrayLike | None]:
    """Move the diagonal of a precision matrix to theta = 1 / sqrt(W_ii)."""
    diagonal = weights.diagonal()
    if not diagonal.any():
        return weights, theta
    if (diagonal <= 0).any():
        node = np.argmax(diagonal <= 0)
        raise ValueError(f"W is not positive definite: W[{node}, {node}] is {diagonal[node]}")
    implied = 1 / np.sqrt(diagonal)
    if theta is not None:
        given = _for_each_node(theta, len(diagonal), "theta")
        if given.size != implied.size or not np.allclose(given.ravel(), implied, atol=0):
            raise ValueError("theta must be 1 / sqrt(W[i, i]): give it or the diagonal, not both")
    return sp.csr_array(sp.triu(weights, 1) + sp.tril(weights, -1)), implied


def _edge_list(
    weights: sp.csr_array[np.float64], about: ModelSpec
) -> tuple[NDArray[Any], NDArray[Any], Floats]:
    if about.time_series:
        entries = weights.tocoo()
    else:
        gaps = sp.coo_array(abs(weights - weights.T))
        if gaps.nnz and gaps.data.max() > 1e-8 * np.abs(weights.data).max():
            i, j = gaps.row[gaps.data.argmax()], gaps.col[gaps.data.argmax()]
            raise ValueError(
                f"{about.name!r} needs a symmetric W, but W[{i}, {j}] and W[{j}, {i}] differ; "
                "only time-series models have directed edges"
            )
        entries = sp.coo_array(sp.triu(weights))
    return entries.row, entries.col, entries.data


def _parameters(
    theta: ArrayLike | None, weights: sp.csr_array[np.float64], about: ModelSpec
) -> Floats:
    """Nodes x parameters, with defaults for those not given."""
    nodes = weights.shape[0]
    given = _for_each_node(theta, nodes, "theta").reshape(nodes, -1)
    defaults: list[Any] = []
    if about.data in ("binary", "sir"):
        defaults = [1e-3] if about.name == "si" else [1e-3, 0.1]
        given = np.where(given == 0, 1e-300, given)  # The model takes the log of a rate.
    elif about.name == "lotka_volterra":
        defaults = [-weights.sum(axis=0), 0.1]
    elif about.data in ("categories", "ordinal") and given.shape[1] == 1:
        raise ValueError(f"{about.name!r} has a theta for each level: give N x q or 1 x q values")
    rest = [np.broadcast_to(default, nodes) for default in defaults[given.shape[1] :]]
    return np.column_stack([given, *rest])


def _for_each_node(values: ArrayLike | None, nodes: int, name: str) -> Floats:
    if values is None:
        return np.empty(0)
    array = np.asarray(values, np.float64)
    if array.ndim == 0:
        return np.full(nodes, array)
    if array.ndim == 2 and len(array) == 1:
        array = np.repeat(array, nodes, axis=0)
    if array.ndim > 2 or len(array) != nodes or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}, but there are {nodes} nodes")
    return array
