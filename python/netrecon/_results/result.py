"""The estimates that follow from pooled draws. Each is computed when it is first needed."""

from __future__ import annotations

from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .. import _core
from .._models.catalogue import spec
from .._models.mixed import kinds
from .._sampling.record.about import About
from .._sampling.record.diagnosis import Diagnosis
from .._sampling.record.network import pair_ends
from .._sampling.record.record import Estimates
from .._support.types import Floats
from .pooled import Pooled
from .summary import Summary, Ties


class Result:
    """All that lies behind a ``Posterior``, which documents the estimates."""

    def __init__(self, held: Pooled, diagnosis: Diagnosis | None = None) -> None:
        self.held = held
        self.about = held.about
        self.names = list(held.about.names)  # Those that are shown, which a user may change.
        self.spec = spec(held.about.model)
        if diagnosis:
            self.diagnosis = diagnosis

    def add(self, draw: _core.Draw, about: About) -> None:
        """Take one more draw, from a state of the problem ``about``."""
        if about.fingerprint != self.about.fingerprint:
            raise ValueError(
                "that posterior is of other data or options: start a new one with "
                "collect_marginal(None)"
            )
        self.held.add(draw)
        for name in [name for name in vars(self) if name in vars(Result)]:
            del vars(self)[name]  # The values of cached properties.

    def matrix(self, values: Floats) -> csr_array:
        """The matrix of one value for each pair of the marginals."""
        return self.about.matrix(*pair_ends(self.held.marginals.keys()), values)

    def signed(
        self, source: NDArray[np.integer], target: NDArray[np.integer], weights: Floats
    ) -> Floats:
        """Weights on the scale of ``Ties.signed``."""
        if not self.spec.partial_correlations:
            return weights
        theta = self._own(self.theta_mean)[:, 0]
        return np.asarray(-weights * theta[source] * theta[target])

    @cached_property
    def edge_prob(self) -> csr_array:
        return self.matrix(self.held.marginals.probability())

    @cached_property
    def mean(self) -> csr_array:
        return self.matrix(self.held.marginals.mean())

    @cached_property
    def std(self) -> csr_array:
        return self.matrix(self.held.marginals.deviation())

    @cached_property
    def mp(self) -> csr_array:
        marginals = self.held.marginals
        return self.matrix(np.where(marginals.probability() > 0.5, marginals.mean(), 0))

    @cached_property
    def map(self) -> csr_array:
        return self.about.weights(self.held.best)

    @cached_property
    def theta_mean(self) -> Floats:
        return self.about.per_node(self.held.marginals.theta_mean())

    @cached_property
    def theta_std(self) -> Floats:
        return self.about.per_node(self.held.marginals.theta_deviation())

    @cached_property
    def map_theta(self) -> Floats:
        return self.about.per_node(self.held.best.theta.copy())

    @cached_property
    def partition(self) -> tuple[NDArray[np.intp], csr_array]:
        return self.held.partition()

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        return self.partition[0]

    @cached_property
    def group_prob(self) -> csr_array:
        return self.partition[1]

    @cached_property
    def traces(self) -> dict[str, Floats]:
        histories = self.held.histories
        return {n: np.array([h.trace(n) for h in histories]) for n in histories[0].traces}

    @cached_property
    def statistic_draws(self) -> dict[str, Floats]:
        histories = self.held.histories
        return {n: np.array([h.statistic(n) for h in histories]) for n in histories[0].shapes}

    @cached_property
    def estimates(self) -> Estimates:
        return self.held.estimates()

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self.held.histories, self.estimates)

    @property
    def node_columns(self) -> dict[str, Any]:
        about, groups, group_prob = self.about, self.groups, self.group_prob
        size, own = len(about.names), about.own_parameters
        columns: dict[str, Any] = {
            "name": self.names,
            "group": groups,
            "group_probability": group_prob[np.arange(size), groups],
        }
        if about.node_levels:
            columns["kind"] = kinds(about.node_levels)
        tables = {
            "mean": self.theta_mean.reshape(size, -1),
            "std": self.theta_std.reshape(size, -1),
        }
        if self.spec.named_parameters:
            for k, name in enumerate(about.parameter_names[:own]):
                columns |= {f"{name}_{key}": table[:, k] for key, table in tables.items()}
        else:
            for key, table in tables.items():
                columns |= {f"theta_{key}" + f"_{k}" * (own > 1): table[:, k] for k in range(own)}
        for axis, key in enumerate(["in_degree", "out_degree"] if about.directed else ["degree"]):
            columns[key] = self.edge_prob.sum(axis=axis)
        return columns

    @property
    def summary(self) -> Summary:
        about = self.about
        source, target, probability = self.pairs(self.edge_prob)
        mean, std = (entries(matrix, source, target) for matrix in (self.mean, self.std))
        signed = self.signed(source, target, mean)
        ties, best = Ties(source, target, probability, mean, std, signed), self.pairs(self.map)
        held = self.held.run.get("held", ())
        return Summary(
            model=about.model,
            names=self.names,
            directed=about.directed,
            min_weight=about.min_weight,
            standardised=self.spec.centred or bool(about.node_levels),
            partial_correlations=self.spec.partial_correlations,
            together=self.held.origin.seen_together(about),
            all_ties=ties[np.lexsort((target, source, -np.abs(signed), -probability))],
            edge_prob=self.edge_prob,
            map=self.map,
            map_probability=entries(self.edge_prob, *best[:2]),
            map_signed=self.signed(*best),
            theta_mean=self._own(self.theta_mean),
            map_theta=self._own(self.map_theta),
            parameter_names=about.parameter_names[: about.own_parameters]
            * self.spec.named_parameters,
            coefficient_columns=self.coefficient_columns(0.95),
            covariate_names=about.covariate_names,
            reason=about.reason,
            groups=self.groups,
            group_prob=self.group_prob,
            node_columns=self.node_columns,
            traces=self.traces,
            statistic_draws=self.statistic_draws,
            shortfall=self.diagnosis.shortfall,
            warnings=about.warnings,
            prior=about.prior,
            groups_differ=self.diagnosis.groups_differ,
            blocks="pooled" if "groups" in held else about.choices.get("blocks", "sampled"),
            slab_held="slab" in held,
        )

    def coefficient_columns(self, level: float) -> dict[str, Any]:
        """A row for each node and covariate, and for Potts data, each category."""
        size, own, names = len(self.names), self.about.own_parameters, self.about.covariate_names
        mean, std = (
            t.reshape(size, -1)[:, own:].ravel() for t in (self.theta_mean, self.theta_std)
        )
        fields = len(mean) // (size * len(names)) if names else 1
        columns: dict[str, Any] = {
            "node": [node for node in self.names for _ in range(len(names) * fields)],
            "covariate": [name for name in names for _ in range(fields)] * size,
        }
        if self.spec.data == "categories":
            columns["category"] = np.arange(len(mean)) % fields
        reach = NormalDist().inv_cdf(0.5 + level / 2) * std if level < 1 else np.inf
        return columns | {"mean": mean, "std": std, "lower": mean - reach, "upper": mean + reach}

    def _own(self, theta: Floats) -> Floats:
        """Nodes x the model's own parameters."""
        return theta.reshape(len(self.names), -1)[:, : self.about.own_parameters]

    def pairs(self, matrix: csr_array) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """The sources, targets and values of a matrix. Undirected pairs come once."""
        coo = matrix.tocoo()
        keep = (coo.data != 0) & (self.about.directed | (coo.row <= coo.col))
        return coo.row[keep].astype(np.intp), coo.col[keep].astype(np.intp), coo.data[keep]


def entries(matrix: Any, source: NDArray[np.integer], target: NDArray[np.integer]) -> Floats:
    """Some entries of a sparse matrix."""
    return np.asarray(matrix[source, target] if len(source) else [], dtype=np.float64).ravel()


class Holder:
    """The base of ``Posterior``, through which the package, but no user, gets at its Result."""

    _result: Result

    def __setattr__(self, name: str, value: Any) -> None:
        """Names or estimates that a user puts in place of ours are the ones that are shown."""
        replaced = name == "names" or isinstance(vars(Result).get(name), cached_property)
        object.__setattr__(self._result if replaced else self, name, value)


def result_of(post: Holder) -> Result:
    return post._result
