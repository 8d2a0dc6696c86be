"""Responses that are not in proportion to their causes.

In real screens, a response of many noise deviations departs from any straight line by many of them
too. A linear model would explain that by edges among the nodes that respond together. So it may
take each node on the scale m + s asinh((x - m) / s), which is x near the node's median m, and a
logarithm far from it. The width s is a multiple of the node's noise, the same for all nodes, and
the likelihood chooses that multiple. For data that are linear it chooses the plain scale.
"""

from __future__ import annotations

import numpy as np

from .._support.types import Floats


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
