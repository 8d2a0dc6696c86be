"""Data from a known network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._data.kinds import MAX_LEVELS
from .._support.checks import whole
from .._support.types import Floats
from . import mixed
from .catalogue import spec
from .covariates import matrix
from .spec import ModelSpec

_LARGEST = 2**63 - 1
_USUAL_LEVELS = (0, 2, 5)


def draw_data(
    weights: sp.csr_array[np.float64],
    model: str,
    n_samples: int,
    theta: ArrayLike | None,
    rng: Any,
    has_zero: bool,
    levels: int | Sequence[int] | None,
    start: ArrayLike | None,
    sweeps: int,
    covariates: ArrayLike | None = None,
    coefficients: ArrayLike | None = None,
    **scales: Any,
) -> Floats:
    """As ``simulate``, but the diagonal is self-loops in every model, as it is in a state.

    ``scales`` are a fit's ``centres``, ``spreads`` and ``covariate_means``, and any ``held``
    values: nodes x samples, with NaN where a node is free.
    """
    meta, nodes = spec(model), weights.shape[0]
    samples = whole("n_samples", n_samples, 1, _LARGEST)
    if has_zero and meta.data != "spins":
        raise ValueError(f"has_zero is an option of the Ising models, not of {model!r}")
    own_levels: list[int] = []
    if meta.data == "mixed":
        own_levels = scales["column_levels"] = _node_levels(levels, nodes)
        levels = None
    elif levels is not None and not meta.levelled:
        raise ValueError(
            f"levels is an option of the Potts, ordinal and mixed models, not of {model!r}"
        )
    shared = None if levels is None else whole("levels", levels, 1, _LARGEST)
    parameters = _parameters(theta, weights, meta, own_levels)
    if (covariates is None) != (coefficients is None):
        raise ValueError("covariates and coefficients go together: give both or neither")
    if covariates is not None:
        scales["covariates"] = matrix(covariates, samples)
        if not parameters.size:
            width = (shared or 3) if meta.levelled else 1
            parameters = np.full((nodes, width), float(meta.centred))
        fields = parameters.shape[1] if meta.data == "categories" else 1
        shared = shared or (parameters.shape[1] if meta.levelled else None)
        effects = effects_of(coefficients, nodes, len(scales["covariates"]) * fields)
        parameters = np.column_stack([parameters, effects])
    return _core.simulate(
        model,
        nodes,
        samples,
        *_edge_list(weights, meta),
        parameters,
        meta.directional,
        for_each_node(start, nodes, "start"),
        whole("sweeps", sweeps, 1, _LARGEST),
        bool(has_zero),
        shared,
        int(np.random.default_rng(rng).integers(2**63)),
        **scales,
    )


def _node_levels(levels: Any, nodes: int) -> list[int]:
    given = np.resize(_USUAL_LEVELS, nodes) if levels is None else np.asarray(levels)
    if given.shape not in ((), (nodes,)):
        raise ValueError(f"levels has shape {given.shape}, but there are {nodes} nodes")
    checked = [
        whole("levels", own, 0, MAX_LEVELS) for own in np.broadcast_to(given, nodes).tolist()
    ]
    if 1 in checked:
        raise ValueError(f"levels is 1 for node {checked.index(1)}: give 0 (real), or 2 or more")
    return checked


def effects_of(coefficients: ArrayLike | None, nodes: int, width: int) -> Floats:
    given = for_each_node(coefficients, nodes, "coefficients").reshape(nodes, -1)
    if given.shape[1] not in (1, width):
        raise ValueError(f"coefficients needs {width} for each node, not {given.shape[1]}")
    return np.broadcast_to(given, (nodes, width))


def square_matrix(matrix: Any, name: str) -> sp.csr_array[np.float64]:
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


def split_precision(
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
        given = for_each_node(theta, len(diagonal), "theta")
        if given.size != implied.size or not np.allclose(given.ravel(), implied, atol=0):
            raise ValueError("theta must be 1 / sqrt(W[i, i]): give it or the diagonal, not both")
    return sp.csr_array(sp.triu(weights, 1) + sp.tril(weights, -1)), implied


def _edge_list(
    weights: sp.csr_array[np.float64], meta: ModelSpec
) -> tuple[NDArray[Any], NDArray[Any], Floats]:
    if meta.directional:
        entries = weights.tocoo()
    else:
        gaps = sp.coo_array(abs(weights - weights.T))
        if gaps.nnz and gaps.data.max() > 1e-8 * np.abs(weights.data).max():
            i, j = gaps.row[gaps.data.argmax()], gaps.col[gaps.data.argmax()]
            raise ValueError(
                f"{meta.name!r} needs a symmetric W, but W[{i}, {j}] and W[{j}, {i}] differ; "
                "only 'linear' and the time-series models have directed edges"
            )
        entries = sp.coo_array(sp.triu(weights))
    return entries.row, entries.col, entries.data


def _parameters(
    theta: ArrayLike | None, weights: sp.csr_array[np.float64], meta: ModelSpec, levels: list[int]
) -> Floats:
    """Nodes x parameters, with defaults for those not given."""
    nodes = weights.shape[0]
    given = for_each_node(theta, nodes, "theta").reshape(nodes, -1)
    defaults = meta.theta_defaults(weights) if meta.theta_defaults else []
    if levels:
        defaults = mixed.defaults(levels)
        given = np.where(np.isnan(given) & mixed.lacking(levels, given.shape[1]), 1, given)
    elif meta.data in ("binary", "sir"):
        given = np.where(given == 0, 1e-300, given)  # The model takes the log of a rate.
    elif meta.levelled and given.shape[1] == 1:
        raise ValueError(f"{meta.name!r} has a theta for each level: give N x q or 1 x q values")
    rest = [np.broadcast_to(default, nodes) for default in defaults[given.shape[1] :]]
    return np.column_stack([given, *rest])


def for_each_node(values: ArrayLike | None, nodes: int, name: str) -> Floats:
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
