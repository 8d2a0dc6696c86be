"""Responses that are not in proportion to their causes.

In real screens, a response of many noise deviations departs from any straight line by many of them
too. A linear model would explain that by edges among the nodes that respond together. So it may
take each node on the scale m + s asinh((x - m) / s), which is x near the node's median m, and a
logarithm far from it. The width s is a multiple of the node's noise, the same for all nodes, and
the likelihood chooses that multiple. For data that are linear it chooses the plain scale.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._support.types import Floats
from .dataset import Dataset
from .likelihood import build_model

_MULTIPLES = 6, 3, 1.5
_LEAST_GAIN = 0.005  # Nats a value.
_MAD_TO_DEVIATION = 1.4826


def bent(values: Floats, bend: Floats) -> Floats:
    """Nodes x samples on the model's scale. `bend` is empty for the plain scale. Otherwise its rows
    are each node's m, s, least value and largest value."""
    if not len(bend):
        return values
    middle, width = bend[:2, :, None]
    return np.asarray(middle + width * np.arcsinh((values - middle) / width))


def straightened(values: Floats, bend: Floats) -> Floats:
    """The inverse. It grows exponentially, so it stops at the ends of what was seen."""
    if not len(bend):
        return values
    middle, width, low, high = bend[:, :, None]
    scores = ((values - middle) / width).clip(-700, 700)
    return np.asarray(np.clip(middle + width * np.sinh(scores), low, high))


def log_slopes(values: Floats, bend: Floats) -> Floats:
    """What turns a log-density on the model's scale into one in the data's units."""
    if not len(bend):
        return np.zeros(values.shape)
    middle, width = bend[:2, :, None]
    return np.asarray(-np.log(np.hypot(1, (values - middle) / width)))


def on_best_scale(data: Dataset) -> Dataset:
    """Try ever narrower widths, for as long as the best network found explains the data better."""
    free = data.values.astype(np.float64)
    free[tuple(data.interventions.T)] = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A node may have been set in every sample.
        middle = np.nan_to_num(np.nanmedian(free, axis=1))
        noise = _MAD_TO_DEVIATION * np.nanmedian(np.abs(free - middle[:, None]), axis=1)
    spread = np.nanstd(data.values, axis=1)
    noise = np.where(noise > 1e-6 * spread, noise, np.where(spread > 0, spread, 1))
    ends = np.nanmin(data.values, axis=1), np.nanmax(data.values, axis=1)
    best, least = data, _description_length(data, free)
    for multiple in _MULTIPLES:
        bend = np.array([middle, multiple * noise, *ends])
        note = "large responses are not linear, so values are compressed (asinh) beyond "
        note += f"{multiple:g} deviations from each node's median"
        values = bent(data.values, bend)
        trial = replace(
            data, values=values, bend=bend, notes=(data.notes[0], note, *data.notes[1:])
        )
        length = _description_length(trial, free)
        if not length < least - _LEAST_GAIN * free.size:
            break
        best, least = trial, length
    return best


def _description_length(data: Dataset, free: Floats) -> float:
    """After a greedy search, in the data's units. `free` has the values that were not set."""
    options = {"directed": True, "prior": "smooth", "isolated": list(data.isolated)}
    options |= {"x_range": [-math.inf, math.inf], "theta_range": [], "groups": []}
    options |= {"forbidden": [], "required": [], "category_prior": "independent", "search": "auto"}
    terms: Any = [(build_model(data), (1.0,))]
    sampler = _core.Sampler(terms, [(options, 0.0, 0, 0)], 0, 1, None, (), None, False)
    sampler.sweep({"beta": math.inf}, False, None)
    spread = np.nanstd(data.values, axis=1, keepdims=True)
    jacobian = log_slopes(free, data.bend) - np.log(np.where(spread > 0, spread, 1))
    return float(sum(sampler.entropy_terms().values()) - jacobian[~np.isnan(free)].sum())
