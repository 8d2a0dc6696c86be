"""The estimates that follow from pooled draws. Each is computed when it is first needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import add, mul
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .. import _core
from .._models.mixed import kinds
from .._sampling.problem import Problem
from .._sampling.record.diagnosis import ERROR_GOAL, RHAT_GOAL, Diagnosis
from .._sampling.record.errors import Sampled
from .._sampling.record.history import TRACES
from .._sampling.record.network import pair_ends, pair_keys
from .._sampling.record.record import Probabilities
from .._support.types import Floats
from .draws import Draws
from .fitted_data import seen_together
from .summary import Summary, Ties, tails


class Estimates:
    """All that lies behind a ``Posterior`` or a ``Comparison``, which document the estimates.

    The edges are those of one of the ``layers``, whose ``draws`` these are. The nodes' parameters
    are those of the first layer of its part, the groups those of the first of its name, and the
    diagnosis is of them all.
    """

    def __init__(
        self, layers: Sequence[Draws], diagnosis: Diagnosis | None = None, index: int = 0
    ) -> None:
        self.layers, self.index, self.draws = layers, index, layers[index]
        self.meta = self.draws.meta
        self.names = list(self.meta.names)  # Those that are shown, which a user may change.
        self.spec = self.meta.spec
        self.of_part = [own for own in layers if own.meta.part == self.meta.part]
        self.of_name = [own for own in layers if own.meta.layer == self.meta.layer]
        if diagnosis:
            self.diagnosis = diagnosis

    def layer(self, index: int) -> Estimates:
        other = Estimates(self.layers, self.diagnosis, index)
        other.names = self.names
        return other

    def by_name(self) -> dict[str, Estimates]:
        """The first layer of each network. One alone is named for what its model is."""
        alone = "lag1" if self.spec.time_series else "same_time"
        names = [own.meta.layer or alone for own in self.layers]
        return {name: self.layer(names.index(name)) for name in dict.fromkeys(names)}

    def differences(self) -> Estimates:
        """In a comparison, the layer of this network's pairs at which the groups differ."""
        return self.layer(max(k for k, own in enumerate(self.layers) if own is self.of_name[-1]))

    def add(self, draw: _core.Draw, problem: Problem) -> None:
        """Take one more draw, from a state of this problem."""
        if problem.metadata[0].fingerprint != self.meta.fingerprint:
            raise ValueError(
                "that posterior is of other data or options: start a new one with "
                "collect_marginal(None)"
            )
        self.draws.add(draw)
        self.draws.options, self.draws.dataset = problem.options, problem.dataset
        for name in [name for name in vars(self) if name in vars(Estimates)]:
            del vars(self)[name]  # The values of cached properties.

    def matrix(self, values: Floats) -> csr_array:
        """The matrix of one value for each pair of the marginals."""
        return self.meta.matrix(*pair_ends(self.draws.marginals.keys()), values)

    def signed(
        self, source: NDArray[np.integer], target: NDArray[np.integer], weights: Floats
    ) -> Floats:
        """Weights on the scale of ``Ties.signed``. Partial correlations are taken at the mean of
        the terms' precisions."""
        if not self.spec.partial_correlations:
            return weights
        each = self.by_term(self.theta_mean)[:, :, 0]
        ratio = np.average((each[0] / each) ** 2, axis=0, weights=self.meta.term_samples or None)
        theta = each[0] / np.sqrt(ratio)
        # What lies between the largest of many groups' weights and the least has no sign.
        sign = 1 if self.meta.may_be_empty and len(self.meta.terms) > 2 else -1
        return np.asarray(sign * weights * theta[source] * theta[target])

    def signed_by_term(
        self, source: NDArray[np.integer], target: NDArray[np.integer]
    ) -> list[Floats]:
        """Some pairs' means in each term's network, on the scale of ``Ties.signed``."""
        means = [entries(matrix, source, target) for matrix in self.term_means]
        if not self.spec.partial_correlations:
            return means
        each = zip(means, self.by_term(self.theta_mean)[:, :, 0], strict=True)
        return [-mean * theta[source] * theta[target] for mean, theta in each]

    def by_term(self, theta: Floats) -> Floats:
        """Node parameters as terms x nodes x parameters."""
        return theta.reshape(len(self.meta.terms), len(self.names), -1)

    @cached_property
    def term_means(self) -> list[csr_array]:
        """The mean weights of each term's network."""
        means = [Estimates([layer]).mean for layer in self.of_name]
        loadings = zip(*(layer.meta.loadings for layer in self.of_name), strict=True)
        return [reduce(add, map(mul, means, own)) for own in loadings]

    @property
    def any_edge(self) -> float:
        return float(np.mean(self.traces["edges"] > 0))

    @cached_property
    def edge_prob(self) -> csr_array:
        return self.matrix(self.draws.marginals.probability())

    @cached_property
    def mean(self) -> csr_array:
        return self.matrix(self.draws.marginals.mean())

    @cached_property
    def std(self) -> csr_array:
        return self.matrix(self.draws.marginals.deviation())

    @cached_property
    def mp(self) -> csr_array:
        marginals = self.draws.marginals
        return self.matrix(np.where(marginals.probability() > 0.5, marginals.mean(), 0))

    @cached_property
    def map(self) -> csr_array:
        return self.meta.weights(self.draws.best)

    @cached_property
    def theta_mean(self) -> Floats:
        return self.meta.per_node(self.of_part[0].marginals.theta_mean())

    @cached_property
    def theta_std(self) -> Floats:
        return self.meta.per_node(self.of_part[0].marginals.theta_deviation())

    @cached_property
    def map_theta(self) -> Floats:
        return self.meta.per_node(self.of_part[0].best.theta.copy())

    @cached_property
    def partition(self) -> tuple[NDArray[np.intp], csr_array]:
        return self.of_name[0].partition()

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        return self.partition[0]

    @cached_property
    def group_prob(self) -> csr_array:
        return self.partition[1]

    @cached_property
    def traces(self) -> dict[str, Floats]:
        histories = self.draws.histories
        return {n: np.array([h.trace(n) for h in histories]) for n in TRACES}

    @cached_property
    def statistic_draws(self) -> dict[str, Floats]:
        histories = self.draws.histories
        return {n: np.array([h.statistic(n) for h in histories]) for n in histories[0].shapes}

    @cached_property
    def probabilities(self) -> Probabilities:
        return self.draws.probabilities()

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis([Sampled(d.meta, d.histories, d.probabilities()) for d in self.layers])

    @property
    def node_columns(self) -> dict[str, Any]:
        meta, groups, group_prob = self.meta, self.groups, self.group_prob
        size, own = len(meta.names), meta.own_parameters
        columns: dict[str, Any] = {
            "name": self.names,
            "group": groups,
            "group_probability": group_prob[np.arange(size), groups],
        }
        if meta.node_levels:
            columns["kind"] = kinds(meta.node_levels)
        if len(meta.terms) > 1:  # Each has its own parameters and degrees.
            return columns
        tables = {
            "mean": self.theta_mean.reshape(size, -1),
            "std": self.theta_std.reshape(size, -1),
        }
        if self.spec.named_parameters:
            for k, name in enumerate(meta.parameter_names[:own]):
                columns |= {f"{name}_{key}": table[:, k] for key, table in tables.items()}
        else:
            for key, table in tables.items():
                columns |= {f"theta_{key}" + f"_{k}" * (own > 1): table[:, k] for k in range(own)}
        for axis, key in enumerate(["in_degree", "out_degree"] if meta.directed else ["degree"]):
            columns[key] = self.edge_prob.sum(axis=axis)
        return columns

    @property
    def summary(self) -> Summary:
        meta = self.meta
        source, target, probability = self.pairs(self.edge_prob)
        mean, std = (entries(matrix, source, target) for matrix in (self.mean, self.std))
        signed = self.signed(source, target, mean)
        ties, best = Ties(source, target, probability, mean, std, signed), self.pairs(self.map)
        held = self.draws.run.get("held", ())
        book, blocks = meta.codebook, meta.choices.get("blocks", "sampled")
        recoded = book and book.states and book.states != book.levels[0]
        return Summary(
            model=meta.model,
            names=self.names,
            directed=meta.directed,
            min_weight=meta.min_weight,
            standardised=self.spec.centred or bool(meta.node_levels),
            partial_correlations=self.spec.partial_correlations,
            together=seen_together(self.draws),
            all_ties=ties[np.lexsort((target, source, -np.abs(signed), -probability))],
            edge_prob=self.edge_prob,
            map=self.map,
            map_probability=entries(self.edge_prob, *best[:2]),
            map_signed=self.signed(*best),
            theta_mean=self._own(self.theta_mean),
            map_theta=self._own(self.map_theta),
            parameter_names=meta.parameter_names[: meta.own_parameters]
            * self.spec.named_parameters,
            coefficient_columns=self.coefficient_columns(0.95),
            covariate_names=meta.covariate_names,
            reason=meta.reason,
            groups=self.groups,
            group_prob=self.group_prob,
            node_columns=self.node_columns,
            traces=self.traces,
            statistic_draws=self.statistic_draws,
            shortfall=self.diagnosis.shortfall,
            warnings=meta.warnings,
            prior=meta.prior,
            groups_differ=self.diagnosis.groups_differ,
            blocks="pooled" if "groups" in held and blocks == "sampled" else blocks,
            slab_held="slab" in held,
            layer=meta.layer,
            layers={
                own.meta.layer: int((own.marginals.probability() > 0.5).sum())
                for own in self.layers
                if own.meta.layer and (len(meta.terms) == 1 or own.meta.may_be_empty)
            },
            model_summary=self.spec.summary,
            time_series=self.spec.time_series,
            steady_state=self.spec.steady_state,
            compressed=len(meta.bend) > 0,
            set_samples=len(np.unique(meta.interventions[:, 1])),
            own_scale=self.spec.scaled,
            likelihood_weight=meta.likelihood_weight,
            run=self.draws.run,
            notes=meta.notes,
            sizes=meta.sizes,
            choices=meta.choices,
            version=meta.version,
            terms=meta.terms,
            term_samples=meta.term_samples,
            changes=book.changes if book else [],
            states=list(zip(book.levels[0], book.states, strict=True)) if book and recoded else [],
            goals=(RHAT_GOAL, ERROR_GOAL),
            any_edge=self.any_edge,
        )

    @property
    def full_summary(self) -> Summary:
        summary, marginals = self.summary, self.draws.marginals
        ends = summary.all_ties.source, summary.all_ties.target
        keys = pair_keys(*(end.astype(np.uint32) for end in ends))
        places = np.searchsorted(self.probabilities.keys, keys)
        rows = np.argsort(marginals.keys())[places]
        weight_bounds = [marginals.quantile(tail)[rows] for tail in tails(0.95)]
        bounds = [self.signed(*ends, bound) for bound in weight_bounds]
        return replace(
            summary,
            diagnostics=self.diagnosis.rows(),
            lower=np.minimum(*bounds),
            upper=np.maximum(*bounds),
            weight_bounds=weight_bounds,
            mc_error=self.probabilities.error[places],
            by_term=self.signed_by_term(*ends),
        )

    def coefficient_columns(self, level: float) -> dict[str, Any]:
        """A row for each node and covariate, and for Potts data, each category."""
        size, own, names = len(self.names), self.meta.own_parameters, self.meta.covariate_names
        mean, std = (self.by_term(t)[0, :, own:].ravel() for t in (self.theta_mean, self.theta_std))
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
        """Nodes x the model's own parameters, in the first term."""
        return self.by_term(theta)[0, :, : self.meta.own_parameters]

    def pairs(self, matrix: csr_array) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """The sources, targets and values of a matrix. Undirected pairs come once."""
        coo = matrix.tocoo()
        keep = (coo.data != 0) & (self.meta.directed | (coo.row <= coo.col))
        return coo.row[keep].astype(np.intp), coo.col[keep].astype(np.intp), coo.data[keep]


def entries(matrix: Any, source: NDArray[np.integer], target: NDArray[np.integer]) -> Floats:
    """Some entries of a sparse matrix."""
    return np.asarray(matrix[source, target] if len(source) else [], dtype=np.float64).ravel()
