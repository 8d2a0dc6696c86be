"""The scores of a fold's held-out values, in the units that they had before any transform."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.table import Table
from .._support.types import Floats
from . import covariance, lagged, prediction
from .draws import Draws
from .held_out import codings


def held_out(
    layers: Sequence[Draws], training: Table, test: Table, learnt: Mapping[str, Any]
) -> Floats:
    """Nodes x samples. The draws are of `training` after the transforms in `learnt`."""
    meta = layers[0].meta
    rows = [test.names.index(name) for name in meta.names]
    values, slopes = test.values.astype(np.float64), np.zeros(test.values.shape)
    if "normal_scores" in learnt:
        values, slopes = _as_normal_scores(training.values, values)
    for row, (levels, _) in zip(rows, codings(meta), strict=False):
        if levels:  # The fit has no probability for an answer that it never saw.
            values[row, ~np.isin(values[row], levels)] = np.nan
    test, scores = replace(test, values=values), np.full(values.shape, np.nan)
    if meta.layer:
        scores[rows] = lagged.log_predictive(layers, test, None, None, same_time=True)
    elif known := covariance.moments(layers[0]):
        scores[rows] = _gaussian(layers[0], known, test, values[rows])
    elif "factors" in learnt:
        raise ValueError("factors cannot be put back under interventions")
    else:
        scores[rows] = prediction.log_predictive(layers[0], test, None, None)
    return np.asarray(scores + slopes)


def _as_normal_scores(training: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The values under a smooth form of the training data's transform, and its log slopes. It is a
    broken line through some quantiles, whose end pieces go on for ever."""
    from scipy.special import ndtr, ndtri

    scores, slopes = np.full((2, *values.shape), np.nan)
    for node, row in enumerate(training):
        seen = row[~np.isnan(row)]
        reach = -ndtri(min(2 / max(len(seen), 1), 0.3))
        heights = np.linspace(-reach, reach, 2 + round(len(seen) ** (1 / 3)))
        if len(seen) < 2 or seen.min() == seen.max():
            continue
        knots, place = np.unique(np.quantile(seen, ndtr(heights)), return_inverse=True)
        heights = np.bincount(place, heights) / np.bincount(place)
        if len(knots) > 1:
            piece = np.searchsorted(knots[1:-1], values[node])
            slope = (np.diff(heights) / np.diff(knots))[piece]
            scores[node] = heights[piece] + slope * (values[node] - knots[piece])
            slopes[node] = np.log(slope)
    return scores, slopes


def _gaussian(draws: Draws, known: dict[str, Any], test: Table, values: Floats) -> Floats:
    """Each value given those of its sample that were seen, with any factors put back."""
    meta, free = draws.meta, known["spread"] > 0
    rest = values - covariance.means(meta, known, test, values.shape[1])
    unit = known["spread"][free]
    scaled = covariance.covariance(draws)[np.ix_(free, free)] / np.outer(unit, unit)
    scores = np.full(values.shape, np.nan)
    found = conditional_scores(np.linalg.inv(scaled), rest[free] / unit[:, None])
    scores[free] = found - np.log(unit)[:, None]
    return scores


def conditional_scores(precision: Floats, values: Floats) -> Floats:
    """The log-density of each of nodes x samples about zero, given the others that are not NaN."""
    gaps = np.isnan(values)
    pulls = precision @ np.where(gaps, 0, values)
    own = np.tile(precision.diagonal()[:, None], values.shape[1])
    for sample in np.flatnonzero(gaps.any(axis=0)):  # A Schur complement leaves the gaps out.
        lost = gaps[:, sample]
        shares = np.linalg.solve(precision[np.ix_(lost, lost)], precision[lost])
        pulls[:, sample] -= pulls[lost, sample] @ shares
        own[:, sample] -= (precision[lost] * shares).sum(axis=0)
    own[gaps] = np.nan
    return np.asarray((np.log(own / (2 * np.pi)) - pulls**2 / own) / 2)
