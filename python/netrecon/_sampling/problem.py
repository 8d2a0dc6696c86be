"""What defines a posterior: the coded data and the layers."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import _core
from .._models.dataset import Dataset
from .._models.grouped import GroupedData
from . import blocks, contrasts, memory
from .layers import Layer
from .record.metadata import Metadata
from .refinement import LEARNED
from .start import Start

Refine = Callable[[list[Layer], list[_core.Draw]], list[dict[str, Any]]]

_CHOICES = ("self_loops", "nested", "degree_limit", "category_prior", "x_range", "theta_range")
_COUNTED = ("forbidden", "required", "isolated", "sources", "prior_odds")


@dataclass(frozen=True, eq=False)
class Problem:
    """Each group of the data is a term of the likelihood. The layers' automatic options are
    settled."""

    data: GroupedData
    layers: list[Layer]
    parameter_names: tuple[str, ...]

    @classmethod
    def pose(
        cls,
        data: GroupedData,
        layers: list[Layer],
        start: Start,
        seed: int,
        threads: int,
        enough: _core.Stop | None,
        refine: Refine | None = None,
    ) -> tuple[Self, _core.Sampler]:
        """Settle the options, and make a sampler that has not yet moved. Once ``enough`` is set,
        the first fit ends with what it has found. ``refine`` gives the changes to the layers'
        options that follow from that fit."""
        memory.check(data.whole, len(layers))
        models = data.models(layers[0].options["directed"])
        sampler = _core.Sampler(*_for_core(models, layers), seed, threads, *start, enough, False)
        settled = [
            layer._replace(options=layer.options | found)
            for layer, found in zip(layers, sampler.settled(), strict=True)
        ]
        changes = refine(layers, sampler.draws()) if refine and len(layers) > 1 else []
        if any(changes):
            each = zip(settled, changes, strict=True)
            settled = [layer._replace(options=layer.options | own) for layer, own in each]
            parts = _for_core(models, settled)
            sampler = _core.Sampler(*parts, seed, threads, *start, enough, False)
        if not (plan := data.whole.dynamics):
            names = max((model.parameters for model in models), key=len)
            return cls(data, settled, tuple(names)), sampler
        names = ["theta", *(f"lag{lag}" for lag in plan.deep_lags())]
        names += [f"beta_{name}" for name in data.whole.covariate_names]
        problem = cls(data, settled, tuple(names))
        vars(problem)["models"] = models  # They are slow to make again.
        return problem, sampler

    @property
    def dataset(self) -> Dataset:
        return self.data.whole

    @property
    def options(self) -> dict[str, Any]:
        """Those of the first layer."""
        return self.layers[0].options

    @property
    def prior(self) -> str:
        return str(self.options.get("prior", "categories"))

    @cached_property
    def models(self) -> list[Any]:
        """The terms' likelihoods, which all the chains restored from this problem share."""
        return self.data.models(self.options["directed"])

    @cached_property
    def metadata(self) -> list[Metadata]:
        """What a posterior is to remember of each layer, and then of each of the `contrasts`. They
        share one list of warnings."""
        options = self.options
        common = Metadata.of(
            self.data,
            directed=bool(options["directed"]),
            parameter_names=list(self.parameter_names),
            min_weight=0,
            likelihood_weight=float(options["likelihood_weight"]),
            prior=self.prior,
            fingerprint=self.fingerprint(),
            choices={name: options[name] for name in _CHOICES if name in options}
            | {name: len(options[name]) for name in _COUNTED if name in options}
            | {"blocks": blocks.in_words(options)},
        )
        each = [
            replace(common, **layer.facts(), **self._of_part(layer, common))
            for layer in self.layers
        ]
        return each + contrasts.metadata(each)

    def _of_part(self, layer: Layer, common: Metadata) -> dict[str, Any]:
        """What differs between the layers' priors, and between the parts of linear dynamics."""
        choices = common.choices | {"blocks": blocks.in_words(layer.options)}
        choices |= {"at_shared_edges": True} if "edge_odds" in layer.options else {}
        if not (plan := self.dataset.dynamics):
            return {"choices": choices}
        varies = ~np.isin(range(len(common.names)), self.dataset.isolated)
        spread = np.mean([series.units(layer.part) for series in self.models], axis=0) * varies
        choices |= {"own_means": plan.own_means, "own_weights": plan.own_weights}
        choices |= {"filter": plan.filter, "smooth": plan.smooth}
        if not layer.part:
            return {"spread": spread, "choices": choices}
        return {
            "spread": spread,
            "choices": choices | {"self_loops": False},
            "directed": False,
            "likelihood_weight": float(layer.options["likelihood_weight"]),
            "parameter_names": ["theta"],
            "covariate_names": [],
        }

    def restore(self, trees: list[dict[str, Any]], threads: int) -> _core.Sampler:
        """The sampler of which `trees` is a `snapshot`."""
        parts, prepared = _for_core(self.models, self.layers), bool(trees[-1]["prepared"])
        sampler = _core.Sampler(*parts, 0, threads, None, (), None, prepared)
        sampler.restore(trees)
        return sampler

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached properties: the models cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @classmethod
    def of_one_network(cls, dataset: Dataset, options: dict[str, Any], names: list[str]) -> Self:
        return cls(GroupedData.of(dataset), [Layer(options)], tuple(names))

    def fingerprint(self) -> str:
        """A hash of the data and of every option that changes results."""
        each = [self._fingerprint(layer.options) for layer in self.layers]
        return _hash([*each, self.data.identity()]) if len(each) > 1 else each[0]

    def _fingerprint(self, options: dict[str, Any]) -> str:
        # What the first fit settles differs in its last digits between instruction sets.
        fitted = ["min_weight", *["likelihood_weight", "standard_error"] * (self.prior == "smooth")]
        options = options | {name: f"{options[name]:.3g}" for name in fitted}
        options.pop("held", None)  # A run settles that, and its checkpoint has it.
        for name in LEARNED if "edge_odds" in options else ():
            del options[name]
        rest = {"options": options, "parameter_names": list(self.parameter_names)}
        return _hash(self.dataset.identity() | rest, sort_keys=True)


def _hash(tree: Any, sort_keys: bool = False) -> str:
    def digest(array: Any) -> str:
        content = hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return f"{array.dtype}{array.shape}{content.hexdigest()}"

    text = json.dumps(tree, sort_keys=sort_keys, default=digest)
    return hashlib.sha256(text.encode()).hexdigest()


def _for_core(models: list[Any], layers: list[Layer]) -> tuple[list[Any], list[Any]]:
    loadings = zip(*(layer.loadings for layer in layers), strict=True)
    terms = list(zip(models, loadings, strict=True))
    return terms, [(own.options, own.empty_odds, own.lag, own.part) for own in layers]


def snapshot(sampler: _core.Sampler) -> list[dict[str, Any]]:
    """A snapshot does not carry the rounding that the caches have gathered, so they drop it."""
    sampler.refresh()
    return sampler.snapshot()
