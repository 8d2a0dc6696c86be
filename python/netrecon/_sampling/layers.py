"""The layers of a posterior: its networks, each of which groups may share and differ in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._models.catalogue import spec
from .._models.grouped import GroupedData
from .._support import checks as check

# Of a pseudo-likelihood, which counts an edge at both its ends, where no weight is fitted.
PSEUDO_WEIGHT = 0.5
# Any of these selects the categories. The smooth prior has a grid too, but no need of one.
OF_CATEGORIES = ("category_prior", "xl1", "tl1")
SELECTING = (*OF_CATEGORIES, "xdelta", "tdelta")

_ONE_NETWORK = "it describes one network, and a comparison has a shared one and differences"
_REFUSED = {
    **dict.fromkeys(("x", "theta", "x_range", "theta_range"), _ONE_NETWORK),
    **dict.fromkeys(SELECTING, "it is of prior='categories', and a comparison has the smooth one"),
}
_OF_ONE_NETWORK = ("x", "theta", "theta_range", *SELECTING)
# These speak of effects.
_OF_LAGS = ("x_range", "forbidden", "required", "sources", "prior_odds", "odds_pairs")
_NO_PAIRS = np.empty((0, 2), np.int64)


class Layer(NamedTuple):
    """A sparse network with its own priors and floor.

    Attributes:
        options: As the core takes them.
        loadings: How much of it each term of the likelihood sees.
        noun: What one of its edges is called.
        empty_odds: Unless 0, the prior gives about these odds that it has no edge at all.
        name: That of its network, as in `Posterior.layers`; none if there is only one.
        part: 0, or for linear dynamics 1 for the same-time network and 2 for that between series.
        lag: From 0.
        differs: Whether it holds groups' differences.
    """

    options: dict[str, Any]
    loadings: tuple[float, ...] = (1.0,)
    noun: str = "edge"
    empty_odds: float = 0
    name: str = ""
    part: int = 0
    lag: int = 0
    differs: bool = False

    def facts(self) -> dict[str, Any]:
        """The fields of its Metadata that are its own."""
        own = {"min_weight": float(self.options["min_weight"]), "loadings": list(self.loadings)}
        own |= {"noun": self.noun, "may_be_empty": self.differs and self.empty_odds == 1}
        return own | {"layer": self.name, "part": self.part, "lag": self.lag}


# From the data, and the user's options as the core takes them.
Layering = Callable[[GroupedData, dict[str, Any]], list[Layer]]


def networks(data: GroupedData, options: dict[str, Any]) -> list[Layer]:
    """One for each lag, and then any same-time network and that between the series' means."""
    whole, loadings = data.whole, (1.0,) * len(data.labels)
    if not whole.layered:
        return [Layer(options, loadings)]
    if whole.dynamics:  # Its products are no rows of samples, among which a search could wander.
        options = options | {"search": "exact" if len(whole.names) > 200 else "auto"}
    layers = []
    for lag in range(whole.lags):
        own = options | ({"required": _NO_PAIRS} if lag else {})
        if whole.dynamics:
            loops = [(i, i) for i, lags in enumerate(whole.dynamics.own_lags) if lag + 1 in lags]
            own["forbidden"] = np.vstack(
                [_NO_PAIRS, *np.reshape(own["forbidden"], (-1, 2)), *loops]
            )
        noun = f"lag-{lag + 1} edge" if lag else "edge"
        # A later lag is often asked for only in case it is needed.
        layers.append(Layer(own, loadings, noun, min(lag, 1), f"lag{lag + 1}", lag=lag))
    ties = {key: value for key, value in options.items() if key not in _OF_LAGS}
    ties |= {"directed": False, "self_loops": False, "x_range": [-np.inf, np.inf]}
    ties |= {"forbidden": _NO_PAIRS, "required": _NO_PAIRS}
    ties["likelihood_weight"] = PSEUDO_WEIGHT * options.get("likelihood_weight", 1)
    if data.kinds_of_network() > 1:
        layers.append(Layer(ties, loadings, "same-time edge", name="same_time", part=1))
    if whole.dynamics and data.kinds_of_network() > 2:
        level = set(range(len(whole.names))) - set(whole.dynamics.levelled)
        own = ties | {"isolated": sorted(level | set(options["isolated"]))}
        own["likelihood_weight"] = ties["likelihood_weight"] / whole.dynamics.between_effect
        layers.append(Layer(own, loadings, "between-series edge", name="between", part=2))
    return layers


def shared_and_differences(
    data: GroupedData, options: dict[str, Any], min_difference: Any = "auto"
) -> list[Layer]:
    """For each network, the shared one and then its `difference_layers`."""
    if not spec(data.whole.model).time_series:
        # A fitted weight is higher, which is right only if the model is: real answers vary more
        # than it says, and the excess would pass for differences.
        options = {"likelihood_weight": PSEUDO_WEIGHT} | options
    floor = {}
    if not (isinstance(min_difference, str) and min_difference == "auto"):
        floor["min_weight"] = check.number('min_difference, if it is not "auto",', min_difference)
        if not 0 <= floor["min_weight"] <= 1e6:
            raise ValueError(f"min_difference must be from 0 to 1e6, not {floor['min_weight']:g}")
    layers, samples = [], data.samples()
    for shared in networks(data, options):
        alike = sorted({*data.alike, *shared.options["isolated"]})
        own = {key: value for key, value in shared.options.items() if key != "min_weight"}
        own |= {"isolated": alike, "required": []} | floor
        layers += [shared, *difference_layers(shared._replace(options=own), samples)]
    return layers


def difference_layers(like: Layer, samples: list[int]) -> list[Layer]:
    """Group g has the network W + D_g - sum_h c_h D_h, where c_h is a group's share of the samples.
    So W is the groups' weighted mean, and the data say about the same of it whatever the D are. Of
    two groups only the second has a D. Before the data, all of them are empty with one chance in
    two.
    """
    noun, groups = like.noun.replace("edge", "difference"), range(len(samples))
    like = like._replace(differs=True)
    shares = [size / sum(samples) for size in samples]
    if len(samples) == 2:
        return [like._replace(loadings=(shares[0] - 1, shares[0]), noun=noun, empty_odds=1)]
    return [
        like._replace(
            loadings=tuple((g == own) - shares[own] for g in groups),
            noun=f"group-{own + 1} {noun}",
            empty_odds=1 / (2 ** (1 / len(samples)) - 1),
        )
        for own in groups
    ]


def takes_layers(options: Mapping[str, Any]) -> bool:
    """Whether a user's options leave room for several kinds of network."""
    given = any(options.get(name) is not None for name in _OF_ONE_NETWORK)
    return not given and options.get("prior") in (None, "smooth")


def refuse_one_network_options(model: str, lags: int) -> ValueError:
    what = f"lags={lags}" if lags > 1 else f"model {model!r}"
    return ValueError(
        f"{what} has several layers, which only reconstruct and compare sample, under "
        f"prior='smooth' and without {', '.join(_OF_ONE_NETWORK)}. One network of real values in "
        "time is model 'var'"
    )


def comparison_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A user's options, unless one of them means nothing in a comparison."""
    for name, reason in _REFUSED.items():
        if options.get(name) is not None:
            raise ValueError(f"compare does not take {name}: {reason}")
    if options.get("prior") not in (None, "smooth"):
        raise ValueError(f"a comparison has only prior='smooth', not {options['prior']!r}")
    return {k: v for k, v in options.items() if k not in _REFUSED} | {"prior": "smooth"}
