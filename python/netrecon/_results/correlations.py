"""The partial correlations of Gaussian data."""

import warnings

import numpy as np
from scipy.sparse import csr_array

from .._sampling.record.network import pair_ends
from .estimates import Estimates


def partial_correlations(result: Estimates) -> csr_array:
    """At the posterior means, with a warning if no Gaussian distribution has them."""
    from scipy.sparse.linalg import eigsh

    if not result.spec.partial_correlations:
        raise ValueError(
            f"partial correlations are for model 'gaussian', not {result.meta.model!r}"
        )
    source, target = (end.astype(np.intp) for end in pair_ends(result.draws.marginals.keys()))
    values = result.signed(source, target, result.draws.marginals.mean())
    matrix = result.matrix(np.where(source == target, 0, values))
    if abs(matrix).sum(axis=0).max() >= 1:  # The row sums bound the eigenvalues.
        start = np.random.default_rng(0).normal(size=len(result.meta.names))
        largest = eigsh(matrix, 1, which="LA", v0=start, tol=1e-6)[0][0]
        if largest >= 1:
            warnings.warn(
                "the mean precision matrix is not positive definite: scaled to a unit "
                f"diagonal, its smallest eigenvalue is {1 - largest:.3g}. Each partial "
                "correlation can be read alone, but do not invert the matrix",
                stacklevel=3,
            )
    return matrix
