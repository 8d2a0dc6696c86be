"""What short chains settle for the linear model: its scale, and a limit on its errors."""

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
from .saturation import bent, log_slopes

_MULTIPLES = 6, 3, 1.5
_LEAST_GAIN = 0.005  # Nats a value.
_MAD_TO_DEVIATION = 1.4826
_SWEEPS, _FEWEST_SOURCES = 32, 10


def settled(data: Dataset) -> Dataset:
    """Try ever narrower scales of `saturation`, for as long as they explain the data better."""
    free = data.values.astype(np.float64)
    free[tuple(data.interventions.T)] = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A node may have been set in every sample.
        middle = np.nan_to_num(np.nanmedian(free, axis=1))
        noise = _MAD_TO_DEVIATION * np.nanmedian(np.abs(free - middle[:, None]), axis=1)
    spread = np.nanstd(data.values, axis=1)
    noise = np.where(noise > 1e-6 * spread, noise, np.where(spread > 0, spread, 1))
    ends = np.nanmin(data.values, axis=1), np.nanmax(data.values, axis=1)
    best, (least, chain) = data, _trial(data, free)
    for multiple in _MULTIPLES:
        bend = np.array([middle, multiple * noise, *ends])
        note = "large responses are not linear, so values are compressed (asinh) beyond "
        note += f"{multiple:g} deviations from each node's median"
        notes = (data.notes[0], note, *data.notes[1:])
        trial = replace(data, values=bent(data.values, bend), bend=bend, notes=notes)
        length, own = _trial(trial, free)
        if not length < least - _LEAST_GAIN * free.size:
            break
        best, least, chain = trial, length, own
    return replace(best, ratio_limit=_ratio_limit(chain, len(free)))


def _trial(data: Dataset, free: Floats) -> tuple[float, _core.Sampler]:
    """A chain that has just started, and its description length in the data's units. `free` has the
    values that were not set."""
    options = {"directed": True, "prior": "smooth", "isolated": list(data.isolated)}
    options |= {"x_range": [-math.inf, math.inf], "theta_range": [], "groups": []}
    options |= {"forbidden": [], "required": [], "category_prior": "independent", "search": "auto"}
    terms: Any = [(build_model(data), (1.0,))]
    sampler = _core.Sampler(terms, [(options, 0.0, 0, 0)], 0, 1, None, (), None, False)
    sampler.prepare(False, None)
    spread = np.nanstd(data.values, axis=1, keepdims=True)
    jacobian = log_slopes(free, data.bend) - np.log(np.where(spread > 0, spread, 1))
    return float(sum(sampler.entropy_terms().values()) - jacobian[~np.isnan(free)].sum()), sampler


def _ratio_limit(chain: _core.Sampler, nodes: int) -> float | None:
    """An upper limit on the logarithm of each node's "measurement_ratio".

    Only a node with effects shows its ratio. Any other could pass for a badly measured copy of its
    sources, and stand in for them, unless it is taken to be measured about as well as the rest.
    """
    ratios, has_effects = np.zeros((2, nodes))
    for _ in range(_SWEEPS):
        chain.sweep({}, False, None)
        draw = chain.draws()[0]
        ratios += np.log(draw.theta.reshape(nodes, -1)[:, 1]) / _SWEEPS
        has_effects[draw.source] += 1 / _SWEEPS
    if len(shown := ratios[has_effects > 0.9]) < _FEWEST_SOURCES:
        return None
    low, high = np.quantile(shown, [0.25, 0.75])
    return round(2 * float(high + max((high - low) / 2, 0.5))) / 2
