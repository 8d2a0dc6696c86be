"""What defines the posterior of a comparison."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._models.pair import Pair
from .._support import checks as check
from . import memory
from .problem import Problem
from .record.about import About
from .settings import PSEUDO_WEIGHT, SELECTING, Settings

_ONE_NETWORK = "it describes one network, and a comparison has a shared one and differences"
_REFUSED = {
    **dict.fromkeys(("x", "theta", "x_range", "theta_range"), _ONE_NETWORK),
    **dict.fromkeys(SELECTING, "it is of prior='categories', and a comparison has the smooth one"),
}


def pair_settings(options: Mapping[str, Any]) -> Settings:
    """The options of a state, less those that mean nothing here."""
    for name, reason in _REFUSED.items():
        if options.get(name) is not None:
            raise ValueError(f"compare does not take {name}: {reason}")
    settings = Settings.of({k: v for k, v in options.items() if k not in _REFUSED}, "smooth")
    if settings.prior != "smooth":
        raise ValueError(f"a comparison has only prior='smooth', not {settings.prior!r}")
    return settings


@dataclass(frozen=True, eq=False)
class PairProblem:
    """As a Problem, for a network of 2 N nodes: the shared network, and then the differences.

    `layers` are the options of those two, with the automatic values settled.
    """

    pair: Pair
    layers: tuple[dict[str, Any], dict[str, Any]]
    parameter_names: tuple[str, ...]

    @classmethod
    def pose(
        cls,
        pair: Pair,
        settings: Settings,
        min_difference: Any,
        seed: int,
        threads: int,
        enough: _core.Stop,
    ) -> tuple[PairProblem, _core.PairSampler]:
        """As `Settings.pose`."""
        shared = settings.core_options(pair.both)
        if not spec(pair.both.model).time_series:
            # A fitted weight is higher, which is right only if the model is: real answers vary
            # more than it says, and the excess would pass for differences.
            shared.setdefault("likelihood_weight", PSEUDO_WEIGHT)
        differences = shared | {"isolated": list(pair.alike), "required": []}
        differences.pop("min_weight", None)
        if not (isinstance(min_difference, str) and min_difference == "auto"):
            floor = check.number('min_difference, if it is not "auto",', min_difference)
            if not 0 <= floor <= 1e6:
                raise ValueError(f"min_difference must be from 0 to 1e6, not {floor:g}")
            differences["min_weight"] = floor
        memory.check(pair.both, 2)
        first, second = pair.models(shared["directed"])
        sampler = _core.PairSampler(first, second, shared, differences, seed, threads, enough)
        for options, settled in zip((shared, differences), sampler.settled(), strict=True):
            options.update(settled)
        names = max(first.parameters, second.parameters, key=len)
        return cls(pair, (shared, differences), tuple(names)), sampler

    @property
    def dataset(self) -> Dataset:
        return self.pair.both

    @property
    def prior(self) -> str:
        return "smooth"

    @cached_property
    def model(self) -> list[_core.Model]:
        return self.pair.models(self.layers[0]["directed"])

    @cached_property
    def about(self) -> About:
        """The first N nodes have the first group's parameters, and the rest the second's."""
        pair = self.pair
        shared, differences = (
            Problem(pair.both, options, self.parameter_names).about for options in self.layers
        )
        whole = json.dumps([shared.fingerprint, differences.fingerprint, pair.identity()])
        covariates = max(pair.covariates, key=len)
        return replace(
            shared,
            names=2 * shared.names,
            node_levels=2 * shared.node_levels,
            centre=np.tile(shared.centre, 2),
            spread=np.tile(shared.spread, 2),
            covariate_names=list(covariates),
            fingerprint=hashlib.sha256(whole.encode()).hexdigest(),
            compared={
                "labels": list(pair.labels),
                "samples": pair.samples(),
                "min_difference": differences.min_weight,
            },
        )

    def restore(self, tree: dict[str, Any], threads: int) -> _core.PairSampler:
        """The sampler of which `tree` is a `snapshot`."""
        first, second = self.model
        prepared = bool(tree["differences"]["prepared"])
        sampler = _core.PairSampler(first, second, *self.layers, 0, threads, None, prepared)
        sampler.restore(tree)
        return sampler

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached properties: the models cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
