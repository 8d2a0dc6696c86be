"""The weights of single series."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any

import numpy as np

from .._support.messages import listing, number_text, quote
from .estimates import Estimates, entries
from .evidence import all_pairs
from .summary import measures

_MOST_ROWS = 500_000


def own_weights(result: Estimates) -> dict[str, Any] | None:
    """As `Draws.subjects`, or None if the series have none in this layer."""
    held = result.draws
    if held.subjects is None and held.continuation and held.meta.part < 2:
        held.continuation.find_own_weights(result.layers)
    return held.subjects


def columns(result: Estimates, label: Any, level: float) -> dict[str, Any]:
    """A weight's posterior is taken as normal, which it is given the population's networks."""
    found = own_weights(result)
    if found is None:
        raise ValueError(
            "no series has weights of its own here. Under model 'graphical_var' they have them in "
            "the lagged and same-time layers, if there are several, and at most 128 nodes x lags"
        )
    name = number_text(label) if isinstance(label, float) else str(label)
    if name not in found["names"]:
        raise KeyError(
            f"no series with a step is named {quote(name)}: there are {listing(found['names'])}"
        )
    return _columns(result, found, found["names"].index(name), level)


def every_table(result: Estimates) -> list[dict[str, Any]]:
    """One for each series and layer, unless they would have millions of rows."""
    tables = []
    for layer, own in result.by_name().items():
        if (found := own_weights(own)) and found["mean"].size <= _MOST_ROWS:
            for k, name in enumerate(found["names"]):
                table = _columns(own, found, k, 0.95)
                size = len(table["mean"])
                tables.append({"subject": [name] * size, "layer": [layer] * size} | table)
    return tables


def _columns(result: Estimates, found: dict[str, Any], index: int, level: float) -> dict[str, Any]:
    from scipy.special import ndtr

    meta = result.meta
    source, target = all_pairs(meta, {"self_loops": meta.directed}).T
    mean, std = (found[key][index, source, target] for key in ("mean", "std"))
    spread = np.where(meta.spread > 0, meta.spread, 1)
    floor = meta.min_weight / spread[source] * spread[target] ** (1 if meta.directed else -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = np.nan_to_num(ndtr((mean - floor) / std) + ndtr((-mean - floor) / std))
    reach = NormalDist().inv_cdf(0.5 + level / 2) * std if level < 1 else np.inf
    names, signed = np.array(result.names, dtype=object), result.signed(source, target, mean)
    table = {"source": names[source], "target": names[target], "probability": chance}
    table |= {"mean": mean, "std": std, "lower": mean - reach, "upper": mean + reach}
    table["population"] = entries(result.mean, source, target)
    order = np.argsort(-np.abs(signed), kind="stable")
    table |= measures(signed, result.spec.partial_correlations)
    return {key: column[order] for key, column in table.items()}
