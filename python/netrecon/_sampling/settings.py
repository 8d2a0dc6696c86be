"""From a user's data and options to a problem and its first sampler."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

import numpy as np

from .. import _core
from .._data.options import Options
from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._models.grouped import GroupedData
from .._support import checks as check
from .._support.messages import suggestion, warn
from . import blocks, knowledge
from .layers import (
    OF_CATEGORIES,
    PSEUDO_WEIGHT,
    SELECTING,
    Layering,
    networks,
    refuse_one_network_options,
)
from .problem import Problem, Refine
from .start import read_start

PRIORS = ("smooth", "categories")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `NetReconState`, which documents them, as the user gave them."""

    prior: Literal["smooth", "categories"] = "categories"
    degree_limit: float | None = None
    blocks: Any = "sampled"
    directed: bool = False
    self_loops: bool | None = None
    has_zero: bool | None = None
    x: Any = None
    theta: Any = None
    x_range: tuple[float, float] | None = None
    theta_range: tuple[float, float] | list[tuple[float, float]] | None = None
    xdelta: float = 1e-8
    tdelta: float = 1e-8
    xl1: float = 1
    tl1: float = 1
    nested: bool = True
    max_m: int = 1 << 16
    category_prior: Literal["independent", "extremes"] = "independent"
    likelihood_weight: float | None = None
    min_weight: float | Literal["auto"] = "auto"
    forbidden: check.Pairs | None = None
    required: check.Pairs | None = None
    sources: Any = None
    prior_odds: Any = None
    nodes: Literal["rows", "columns"] | None = None
    search: Literal["auto", "exact", "nn_descent"] = "auto"
    search_sweeps: int | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any], prior: str) -> Self:
        """``prior`` holds unless the options name one, or have an option of only one."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known and name in Options.__dataclass_fields__:
                raise TypeError(f"{name} is an option of read: give netrecon.read(X, {name}=...)")
            if name not in known:
                raise TypeError(f"unexpected keyword argument {name!r}{suggestion(name, known)}")
        if any(name in options for name in SELECTING):
            prior = "categories"
        if options.get("degree_limit") is not None:
            prior = "smooth"
        chosen: Any = prior if options.get("prior") is None else options["prior"]
        return cls(**{"blocks": None, **options, "prior": chosen})

    def for_chains(self, usual: str) -> tuple[Self, str]:
        """The settings of each chain of a run, and the run's ``blocks``, as in a Schedule. Options
        that came through ``of`` have None for blocks that are to be the ``usual`` ones."""
        each, run = blocks.for_chains(usual if self.blocks is None else self.blocks, self.prior)
        return replace(self, blocks=each), run

    def pose(
        self,
        data: GroupedData,
        seed: int,
        threads: int,
        enough: _core.Stop | None = None,
        layering: Layering | None = None,
        refine: Refine | None = None,
    ) -> tuple[Problem, _core.Sampler]:
        """Check everything, and then `Problem.pose`. Without a `layering` there is one network."""
        options = self.core_options(data.whole)
        started = any(given is not None for given in (self.x, self.theta, self.theta_range))
        if data.whole.layered and (started or self.prior != "smooth" or not layering):
            raise refuse_one_network_options(data.whole.model, data.whole.lags)
        start = read_start(self.x, self.theta, data.whole, options["directed"])
        layers = (layering or networks)(data, options)
        problem, sampler = Problem.pose(data, layers, start, seed, threads, enough, refine)
        if self.prior != "smooth" and self.x is not None and "min_weight" not in options:
            _warn_of_a_lowered_floor(sampler, problem.options["min_weight"])
        return problem, sampler

    def core_options(self, dataset: Dataset) -> dict[str, Any]:
        """As the core takes them, without those that are left to the data."""
        self_loops = spec(dataset.model).self_loops if self.self_loops is None else self.self_loops
        directed = check.flag("directed", self.directed) or dataset.dynamics is not None
        if spec(dataset.model).steady_state:
            directed = True
            if self.prior != "smooth":
                raise ValueError(f"model {dataset.model!r} needs prior='smooth'")
        options: dict[str, Any] = {
            "directed": directed,
            "self_loops": check.flag("self_loops", self_loops),
            "x_range": [-math.inf, math.inf],
            "theta_range": []
            if self.theta_range is None
            else check.ranges("theta_range", self.theta_range),
            "xdelta": check.number("xdelta", self.xdelta),
            "tdelta": check.number("tdelta", self.tdelta),
            "xl1": check.number("xl1", self.xl1),
            "tl1": check.number("tl1", self.tl1),
            "nested": check.flag("nested", self.nested),
            "max_m": check.whole("max_m", self.max_m, 1, 1 << 31),
            "category_prior": check.choice(
                "category_prior", self.category_prior, ("independent", "extremes")
            ),
            "forbidden": check.pairs("forbidden", self.forbidden, dataset.names, directed),
            "required": check.pairs("required", self.required, dataset.names, directed),
            "isolated": list(dataset.isolated),
            "search": check.choice("search", self.search, ("auto", "exact", "nn_descent")),
        }
        if dataset.ratio_limit is not None and self.theta_range is None and self.theta is None:
            ends = [math.inf, dataset.ratio_limit, *[math.inf] * (1 + len(dataset.covariate_names))]
            options["theta_range"] = [[-math.inf, end] for end in ends]
        if self.x_range is not None:
            options["x_range"] = check.ranges("x_range", [self.x_range])[0]
        if self.likelihood_weight is not None:
            options["likelihood_weight"] = check.number("likelihood_weight", self.likelihood_weight)
        if dataset.design_effect != 1:
            usual = 1 if spec(dataset.model).directional else PSEUDO_WEIGHT
            weight = options.get("likelihood_weight", usual)
            options["likelihood_weight"] = weight / dataset.design_effect
        if not (isinstance(self.min_weight, str) and self.min_weight == "auto"):
            options["min_weight"] = check.number(
                'min_weight, if it is not "auto",', self.min_weight
            )
        if self.search_sweeps is not None:
            options["search_sweeps"] = check.whole("search_sweeps", self.search_sweeps, 0, 1 << 62)
        options |= self._prior_options()
        options |= knowledge.core_options(self.sources, self.prior_odds, dataset.names, directed)
        return options | blocks.core_options(self.blocks, self.prior, dataset.names)

    def _prior_options(self) -> dict[str, Any]:
        """The categories have none, so that the fingerprints of format 1 still hold."""
        if check.choice("prior", self.prior, PRIORS) == "categories":
            if self.degree_limit is not None:
                raise ValueError("degree_limit is an option of prior='smooth', not 'categories'")
            return {}
        for name in OF_CATEGORIES:
            if getattr(self, name) != getattr(Settings, name):
                raise ValueError(f"{name} is an option of prior='categories', not 'smooth'")
        limit = 12 if self.degree_limit is None else self.degree_limit
        return {"prior": "smooth", "degree_limit": check.number("degree_limit", limit)}


def _warn_of_a_lowered_floor(sampler: _core.Sampler, floor: float) -> None:
    if (np.abs(sampler.categories(None)[0]) <= floor).any():
        warn(
            f"x has a weight as small as {floor:.3g}, so min_weight is lowered to that, which "
            "changes the posterior. Start from a network without such weights (post.mp or "
            "post.map, not post.mean), give min_weight=, or use prior='smooth'",
            UserWarning,
        )
