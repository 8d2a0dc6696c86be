"""Several lags for any model in time: a node's earlier values as further nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.table import positions, runs
from .dataset import Dataset


def stacked(data: Dataset) -> tuple[Dataset, NDArray[np.intp]]:
    """Node k N + j is node j as it was k steps earlier. Also the places of the samples that are
    left: those that end `lags` whole ones in a row, in runs that have a step."""
    kept, series = windows(data.values, data.series, data.lags)
    values = np.vstack([data.values[:, kept - lag] for lag in range(data.lags)])
    covariates = None if data.covariates is None else data.covariates[:, kept]
    names = data.names * data.lags
    return replace(data, values=values, names=names, series=series, covariates=covariates), kept


def windows(
    values: NDArray[Any], series: Sequence[int], lags: int
) -> tuple[NDArray[np.intp], tuple[int, ...]]:
    whole = ~np.isnan(values).any(axis=0)
    run = (runs(series) + np.cumsum(~whole))[whole]
    lengths = np.unique(run, return_counts=True)[1]
    kept = (positions(lengths.tolist()) >= lags - 1) & np.repeat(lengths > lags, lengths)
    if not kept.any():
        raise ValueError(f"lags={lags} needs at least {lags + 1} samples in a row without a gap")
    return np.flatnonzero(whole)[kept], tuple((lengths[lengths > lags] - lags + 1).tolist())
