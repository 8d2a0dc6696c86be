"""What defines a posterior: the coded data and the options."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from netrecon import _core
from netrecon._input import Dataset
from netrecon._record.network import About
from netrecon.models import build_model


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
        return About.of(self)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def to_tree(self) -> dict[str, Any]:
        data = self.dataset
        return {
            "model": data.model,
            "values": data.values,
            "names": list(data.names),
            "series": list(data.series),
            "has_zero": data.has_zero,
            "isolated": list(data.isolated),
            "options": self.options,
            "parameter_names": list(self.parameter_names),
        }

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        dataset = Dataset(
            model=tree["model"],
            values=tree["values"],
            names=tuple(tree["names"]),
            series=tuple(tree["series"]),
            has_zero=tree["has_zero"],
            isolated=tuple(tree["isolated"]),
        )
        return cls(dataset, tree["options"], tuple(tree["parameter_names"]))

    def fingerprint(self) -> str:
        """A hash of the data and of every option that changes results."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        def digest(array: Any) -> str:
            content = hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            return f"{array.dtype}{array.shape}{content.hexdigest()}"

        # An automatic floor differs in its last digits between instruction sets.
        options = self.options | {"min_weight": f"{self.min_weight:.3g}"}
        text = json.dumps(self.to_tree() | {"options": options}, sort_keys=True, default=digest)
        return hashlib.sha256(text.encode()).hexdigest()
