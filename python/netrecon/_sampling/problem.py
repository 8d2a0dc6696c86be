"""What defines a posterior: the coded data and the options."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from .. import _core
from .._models.dataset import Dataset
from .._models.likelihood import build_model
from . import blocks
from .record.about import About

_CHOICES = ("self_loops", "nested", "degree_limit", "category_prior", "x_range", "theta_range")
_COUNTED = ("forbidden", "required", "isolated")

AnySampler = _core.Sampler | _core.PairSampler


class Posed(Protocol):
    """What a run needs of a Problem, or of a comparison's."""

    @property
    def dataset(self) -> Dataset: ...
    @property
    def prior(self) -> str: ...
    @property
    def model(self) -> object: ...
    @property
    def about(self) -> About: ...
    def restore(self, tree: dict[str, Any], threads: int) -> AnySampler: ...


@dataclass(frozen=True, eq=False)
class Problem:
    """`options` is what `_core.Sampler` takes, with the automatic values settled."""

    dataset: Dataset
    options: dict[str, Any]
    parameter_names: tuple[str, ...]

    @property
    def directed(self) -> bool:
        return bool(self.options["directed"])

    @property
    def prior(self) -> str:
        return str(self.options.get("prior", "categories"))

    @property
    def min_weight(self) -> float:
        return float(self.options["min_weight"])

    @property
    def likelihood_weight(self) -> float:
        return float(self.options["likelihood_weight"])

    @cached_property
    def model(self) -> _core.Model:
        """The likelihood, which all the chains restored from this problem share."""
        return build_model(self.dataset, directed=self.directed)

    @cached_property
    def about(self) -> About:
        """What a posterior is to remember of this problem."""
        return About.of(
            self.dataset,
            directed=self.directed,
            parameter_names=list(self.parameter_names),
            min_weight=self.min_weight,
            likelihood_weight=self.likelihood_weight,
            prior=self.prior,
            fingerprint=self.fingerprint(),
            choices={name: self.options[name] for name in _CHOICES if name in self.options}
            | {name: len(self.options[name]) for name in _COUNTED}
            | {"blocks": blocks.in_words(self.options)},
        )

    def restore(self, tree: dict[str, Any], threads: int) -> _core.Sampler:
        """The sampler of which `tree` is a `snapshot`."""
        sampler = _core.Sampler(self.model, self.options, 0, threads, None, ())
        sampler.restore(tree)
        return sampler

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached properties: the model cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def to_tree(self) -> dict[str, Any]:
        return self.dataset.to_tree() | self._rest()

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        return cls(Dataset.from_tree(tree), tree["options"], tuple(tree["parameter_names"]))

    def _rest(self) -> dict[str, Any]:
        return {"options": self.options, "parameter_names": list(self.parameter_names)}

    def fingerprint(self) -> str:
        """A hash of the data and of every option that changes results."""

        def digest(array: Any) -> str:
            content = hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            return f"{array.dtype}{array.shape}{content.hexdigest()}"

        # What the first fit settles differs in its last digits between instruction sets.
        fitted = ["min_weight", *["likelihood_weight", "standard_error"] * (self.prior == "smooth")]
        options = self.options | {name: f"{self.options[name]:.3g}" for name in fitted}
        options.pop("held", None)  # A run settles that, and its checkpoint has it.
        tree = self.dataset.identity() | self._rest() | {"options": options}
        text = json.dumps(tree, sort_keys=True, default=digest)
        return hashlib.sha256(text.encode()).hexdigest()


def snapshot(sampler: AnySampler) -> dict[str, Any]:
    """A snapshot does not carry the rounding that the caches have gathered, so they drop it."""
    sampler.refresh()
    return sampler.snapshot()
