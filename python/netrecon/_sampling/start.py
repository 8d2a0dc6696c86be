"""A user's starting network and node parameters, in the form that the core takes."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._models.mixed import lacking

EdgeList = tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]
Start = tuple[EdgeList | None, NDArray[np.float64]]


def read_start(x: Any, theta: Any, dataset: Dataset, directed: bool) -> Start:
    """Return the edges, each once, and the flat node parameters (empty if there are none)."""
    nodes = len(dataset.names)
    edges = None
    if x is not None:
        matrix = _matrix(x, dataset, directed)
        if spec(dataset.model).partial_correlations:
            # A whole precision matrix carries theta on its diagonal.
            if theta is None and (matrix.diagonal() > 0).all():
                theta = 1 / np.sqrt(matrix.diagonal())
            matrix = sp.csr_array(sp.triu(matrix, k=1))
        entries = sp.coo_array(matrix if directed else sp.triu(matrix))
        edges = (entries.row, entries.col, entries.data)
    if theta is None:
        return edges, np.empty(0)
    values = _numbers("theta", theta)
    if values.ndim == 0:
        values = np.full(nodes, values)
    if values.ndim > 2 or len(values) != nodes or values.size == 0:
        raise ValueError(f"theta must have one row for each of {nodes} nodes, not {values.shape}")
    if values.ndim == 1:
        values = np.column_stack([values, np.zeros((nodes, len(dataset.covariate_names)))])
    if dataset.node_levels:  # A parameter that a node lacks is shown as NaN.
        values = np.where(
            np.isnan(values) & lacking(dataset.node_levels, values.shape[1]), 1, values
        )
    return edges, values.ravel()


def _numbers(name: str, values: Any) -> NDArray[np.float64]:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None


def _matrix(x: Any, dataset: Dataset, directed: bool) -> sp.csr_array[np.float64]:
    names = dataset.names
    given: Any = x if sp.issparse(x) else _numbers("x", x)
    if given.shape != (len(names), len(names)):
        raise ValueError(f"x must be {len(names)} x {len(names)}, not of shape {given.shape}")
    matrix: sp.csr_array[np.float64] = sp.csr_array(given, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()

    def refuse(faults: sp.csr_array[Any], cause: str) -> None:
        rows, columns = faults.nonzero()
        if len(rows):
            raise ValueError(f"x {cause} at ({names[rows[0]]!r}, {names[columns[0]]!r})")

    layout = (matrix.indices, matrix.indptr)
    refuse(sp.csr_array((~np.isfinite(matrix.data), *layout), matrix.shape), "is not finite")
    if not directed:
        excess = abs(matrix - matrix.T) - 1e-9 * abs(matrix)
        refuse(excess > 0, "must be symmetric unless directed=True, and is not")
    return matrix
