"""The core's likelihood of coded data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .catalogue import spec
from .dataset import Dataset

INTERCEPT = "beta_intercept"  # The name of that parameter, where a model is given one.


def build_model(dataset: Dataset, *, directed: bool = False, **scales: Any) -> _core.Model:
    """Make the likelihood of coded data. The model keeps its own copy of the values.

    "var" and "lotka_volterra" scale each node by itself only if the network is to be `directed`.
    `scales` are the `centres` and `spreads` of mixed nodes, in place of those of the values.
    """
    table = core_table(dataset.values, dataset.series, dataset.names)
    intercept = dataset.needs_intercept
    if names := ["intercept"] * intercept + _valid(dataset.covariate_names):
        known = dataset.covariates if dataset.covariate_names else None
        scales["covariates"] = with_ones(known, dataset.values.shape[1]) if intercept else known
        scales |= {"covariate_names": names, "intercept": intercept}
    scales["interventions"] = dataset.interventions.ravel().tolist()
    if dataset.node_levels:
        scales["levels"] = list(dataset.node_levels)
    return _core.Model(spec(dataset.model).name, *table, dataset.has_zero, directed, **scales)


def with_ones(covariates: Any, samples: int) -> NDArray[np.float64]:
    """To the core, an intercept is a first covariate that is always 1, and is measured from 0."""
    return np.vstack([np.ones(samples), *(() if covariates is None else covariates)])


def core_table(
    values: NDArray[Any], series: Sequence[int], names: Sequence[str]
) -> tuple[NDArray[Any], list[int], list[str]]:
    """Coded data as the core takes it."""
    dtype = np.int8 if values.dtype == np.int8 else np.float64
    return np.ascontiguousarray(values, dtype), list(series), _valid(names)


def _valid(names: Sequence[str]) -> list[str]:
    """The core's messages need names that are valid UTF-8."""
    return [str(name).encode(errors="replace").decode() for name in names]
