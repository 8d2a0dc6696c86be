"""The layers of a posterior: one network, or a shared one and the differences of two groups."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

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


class Layer(NamedTuple):
    """A sparse network with its own priors and floor.

    Attributes:
        options: As the core takes them.
        loadings: How much of it each term of the likelihood sees.
        noun: What one of its edges is called.
        may_be_empty: Whether the prior gives about even odds that it has no edge at all.
    """

    options: dict[str, Any]
    loadings: tuple[float, ...] = (1.0,)
    noun: str = "edge"
    may_be_empty: bool = False

    def facts(self) -> dict[str, Any]:
        """The fields of its Metadata that are its own."""
        own = {"min_weight": float(self.options["min_weight"]), "loadings": list(self.loadings)}
        return own | {"noun": self.noun, "may_be_empty": self.may_be_empty}


# From the data, and the user's options as the core takes them.
Layering = Callable[[GroupedData, dict[str, Any]], list[Layer]]


def one_network(data: GroupedData, options: dict[str, Any]) -> list[Layer]:
    return [Layer(options, (1.0,) * len(data.labels))]


def shared_and_differences(
    data: GroupedData, options: dict[str, Any], min_difference: Any = "auto"
) -> list[Layer]:
    """The groups' networks are W - c2 D and W + c1 D, where c1 and c2 are their shares of the
    samples. So W is their weighted mean, and the data say about the same of either layer whatever
    the other is."""
    if not spec(data.whole.model).time_series:
        # A fitted weight is higher, which is right only if the model is: real answers vary more
        # than it says, and the excess would pass for differences.
        options = {"likelihood_weight": PSEUDO_WEIGHT} | options
    differences = options | {"isolated": list(data.alike), "required": []}
    differences.pop("min_weight", None)
    if not (isinstance(min_difference, str) and min_difference == "auto"):
        floor = check.number('min_difference, if it is not "auto",', min_difference)
        if not 0 <= floor <= 1e6:
            raise ValueError(f"min_difference must be from 0 to 1e6, not {floor:g}")
        differences["min_weight"] = floor
    return [*one_network(data, options), difference_layer(differences, data.samples())]


def difference_layer(options: dict[str, Any], samples: list[int]) -> Layer:
    share = samples[0] / sum(samples)
    return Layer(options, (share - 1, share), "difference", may_be_empty=True)


def comparison_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A user's options, unless one of them means nothing in a comparison."""
    for name, reason in _REFUSED.items():
        if options.get(name) is not None:
            raise ValueError(f"compare does not take {name}: {reason}")
    if options.get("prior") not in (None, "smooth"):
        raise ValueError(f"a comparison has only prior='smooth', not {options['prior']!r}")
    return {k: v for k, v in options.items() if k not in _REFUSED} | {"prior": "smooth"}
