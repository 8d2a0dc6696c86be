"""Sums over each node's edges, draw by draw."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._sampling.record.network import Network
from .._support.messages import listing
from .._support.types import Floats
from .estimates import Estimates
from .predictability import predictability
from .summary import tails

if TYPE_CHECKING:
    import pandas as pd

Measures = dict[str, tuple[Floats, Floats, Floats]]  # Each node's mean, lower and upper.

_SUMS = ("degree", "strength", "influence", "bridge_strength")


def table(result: Estimates, level: float, groups: Any) -> pd.DataFrame:
    import pandas as pd

    found = measures(result, level, groups)
    mean, lower, upper = (np.concatenate(parts) for parts in zip(*found.values(), strict=True))
    return pd.DataFrame(
        {
            "node": list(result.names) * len(found),
            "measure": [name for name in found for _ in result.names],
            "mean": mean,
            "lower": lower,
            "upper": upper,
        }
    )


def measures(
    result: Estimates, level: float = 0.95, groups: Any = None, with_fit: bool = True
) -> Measures:
    quantiles, labels = tails(level), _labels(result, groups)
    networks = result.draws.networks()
    found: Measures = {}
    for prefix in ("in_", "out_") if result.meta.directed else ("",):
        sums = np.array([_sums(result, network, labels, prefix) for network in networks])
        # At these positions a further draw falls inside as often as stated, however few there are.
        lower, upper = np.quantile(sums, quantiles, axis=0, method="weibull")
        mean, probability = sums.mean(axis=0), result.edge_prob
        mean[0] = probability.sum(axis=int(prefix == "out_")) - probability.diagonal()
        lower[0], upper[0] = np.floor(lower[0]), np.ceil(upper[0])
        found |= {prefix + name: (mean[k], lower[k], upper[k]) for k, name in enumerate(_SUMS)}
    if with_fit and (fit := predictability(result, float(level))):
        found["predictability"] = fit
    return found


def _sums(result: Estimates, network: Network, labels: NDArray[Any], prefix: str) -> Floats:
    """The _SUMS x nodes. A self-loop ties a node to no other, so it is left out."""
    between = network.source != network.target
    source, target = network.source[between], network.target[between]
    signed = _without_units(result, network)[between]
    size = np.abs(signed)
    terms = np.ones(len(size)), size, signed, size * (labels[source] != labels[target])
    ends = {"in_": [target], "out_": [source], "": [source, target]}[prefix]
    return np.array(
        [sum(np.bincount(end, term, len(labels)) for end in ends) for term in terms], np.float64
    )


def _without_units(result: Estimates, network: Network) -> Floats:
    """Weights that can be added up, and are positive for nodes that move together."""
    meta, (source, target, weight, theta) = result.meta, network
    if result.spec.partial_correlations:
        deviation = theta.reshape(len(meta.names), -1)[:, 0]
        return np.asarray(-weight * deviation[source] * deviation[target])
    if result.spec.precision:
        return np.asarray(-weight * meta.spread[source] * meta.spread[target])
    if result.spec.centred and meta.directed:
        return np.asarray(weight * meta.spread[source] / meta.spread[target])
    return weight


def _labels(result: Estimates, groups: Any) -> NDArray[Any]:
    """A number for each node's group."""
    if groups is None:
        return result.groups
    names = result.names
    if hasattr(groups, "keys") and any(isinstance(key, str) for key in groups.keys()):  # noqa: SIM118
        if lacking := [name for name in names if name not in groups]:
            raise ValueError(f"groups lacks the nodes {listing(lacking)}")
        groups = [groups[name] for name in names]
    if isinstance(groups, str | dict) or np.ndim(groups) != 1 or len(groups) != len(names):
        raise ValueError(
            f"groups must have a label for each of the {len(names):,} nodes: in their order, or in "
            "a dict by name"
        )
    import pandas as pd

    numbers = pd.factorize(np.array(list(groups), dtype=object))[0]
    if (unlabelled := np.flatnonzero(numbers < 0)).size:
        raise ValueError(f"groups has no label for {listing(names[i] for i in unlabelled)}")
    return np.asarray(numbers)
