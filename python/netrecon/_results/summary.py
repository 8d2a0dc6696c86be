"""A posterior as plain arrays: all that text, plots and exports may read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._support.checks import share
from .._support.types import Floats

DETECTED = 3  # The standard errors at which an edge is found about as often as not.


@dataclass(frozen=True)
class Ties:
    """Pairs of nodes, the most probable first and then the strongest. Undirected pairs come once.

    ``signed`` is the mean weight, except for Gaussian data. There it is the partial correlation,
    which has no units and is positive for nodes that move together.
    """

    source: NDArray[np.intp]
    target: NDArray[np.intp]
    probability: Floats
    mean: Floats
    std: Floats
    signed: Floats

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> Ties:
        return Ties(*(column[chosen] for column in vars(self).values()))

    def between_nodes(self) -> Ties:
        """Without the self-loops."""
        return self[self.source != self.target]

    @staticmethod
    def together(layers: Sequence[Ties]) -> Ties:
        """The ties by which several layers are laid out as one. Each pulls as hard as the
        others."""
        if len(layers) == 1:
            return layers[0]
        parts = [layer.between_nodes() for layer in layers]
        parts = [replace(t, signed=t.signed / np.abs(t.signed).max(initial=1e-300)) for t in parts]
        return Ties.joined(parts)

    @staticmethod
    def joined(parts: Sequence[Ties]) -> Ties:
        return Ties(*map(np.concatenate, zip(*(vars(t).values() for t in parts), strict=True)))

    def strongest(self, most: int) -> Ties:
        return self[np.argsort(-np.abs(self.signed), kind="stable")[:most]]


def tails(level: float) -> tuple[float, float]:
    """The quantiles that bound the central interval of this probability."""
    outside = (1 - share("level", level)) / 2
    return outside, 1 - outside


def measures(signed: Floats, partial_correlations: bool) -> dict[str, Floats]:
    """A "strength" is never negative, as layouts, paths and community searches need."""
    columns = {"strength": np.abs(signed)}
    return columns | {"partial_correlation": signed} if partial_correlations else columns


@dataclass(frozen=True, eq=False)
class Summary:
    """One layer. Fields that are named as in ``Posterior`` mean the same.

    Attributes:
        standardised: Whether ``min_weight`` is between standardised nodes.
        partial_correlations: Whether that is what ``Ties.signed`` holds.
        together: The samples in which a usual pair was seen, and the least seen one, if known.
        all_ties: The pairs that had an edge in some draw.
        map_probability, map_signed: Those of ``Ties``, for the MAP network's edges and weights.
        theta_mean, map_theta: Nodes x the model's own parameters, with NaN where a node lacks one.
        parameter_names: Their names, or none if they are only numbered.
        node_columns, coefficient_columns: The tables of nodes and of covariates' coefficients.
        reason: Why the model was chosen, unless the user named it.
        shortfall: Why the chains have not converged, or None if they have.
        groups_differ: Whether the chains disagree about the groups.
        blocks: How the groups entered the prior: "sampled", "pooled", "none" or "given".
        slab_held: Whether the distribution of the weights' sizes was held after warm-up.
        layer: The name of this network, if there are several.
        layers: For each of them, how many of its edges have a probability above 1/2.
        model_summary: The data that the model is for, as in "a time series of counts".
        own_scale: Whether ``min_weight`` is on a scale other than that of the weights reported.
        notes, sizes, choices, version, terms, term_samples: As in ``Metadata``.
        changes: The options of ``read`` that changed the values.
        states: What each of the table's values became, unless it was taken as it is.
        goals: What convergence asks of R-hat, and of the Monte Carlo error.
        any_edge: The probability that the layer is not empty.

    The rest take longer to compute, so only ``Estimates.full_summary`` has them:

        diagnostics: The rows of ``Posterior.diagnostics``.
        lower, upper: For ``all_ties``, the 95% interval on the scale of ``Ties.signed``.
        mc_error: For ``all_ties``, the Monte Carlo error of the probability.
        weight_bounds: The same for the weights themselves.
        by_term: For ``all_ties``, the mean in each term's network, on that same scale.

    And only those of a report have these:

        centralities: For each measure, the nodes' means and the ends of their 95% intervals.
        bayes_factors: For ``all_ties``, if they are known.
        subjects: The series' names, and the mean and the standard deviation of their own weights
            on the scale of ``Ties.signed``, as series x sources x targets.
    """

    model: str
    names: list[str]
    directed: bool
    min_weight: float
    standardised: bool
    partial_correlations: bool
    together: list[int] | None
    all_ties: Ties
    edge_prob: csr_array
    map: csr_array
    map_probability: Floats
    map_signed: Floats
    theta_mean: Floats
    map_theta: Floats
    parameter_names: list[str]
    covariate_names: list[str]
    coefficient_columns: dict[str, Any]
    reason: str
    groups: NDArray[np.intp]
    group_prob: csr_array
    node_columns: dict[str, Any]
    traces: dict[str, Floats]
    statistic_draws: dict[str, Floats]
    shortfall: str | None
    warnings: list[str]
    prior: str
    groups_differ: bool
    blocks: str
    slab_held: bool
    layer: str
    layers: dict[str, int]
    model_summary: str
    time_series: bool
    steady_state: bool
    set_samples: int
    compressed: bool
    own_scale: bool
    likelihood_weight: float
    run: dict[str, Any]
    notes: list[str]
    sizes: dict[str, int]
    choices: dict[str, Any]
    version: str
    terms: list[str]
    term_samples: list[int]
    changes: list[str]
    states: list[tuple[float, float]]
    goals: tuple[float, float]
    any_edge: float
    diagnostics: dict[str, tuple[float, float, float, bool]] = field(default_factory=dict)
    lower: Floats = field(default_factory=lambda: np.empty(0))
    upper: Floats = field(default_factory=lambda: np.empty(0))
    mc_error: Floats = field(default_factory=lambda: np.empty(0))
    weight_bounds: list[Floats] = field(default_factory=list)
    by_term: list[Floats] = field(default_factory=list)
    centralities: dict[str, tuple[Floats, Floats, Floats]] = field(default_factory=dict)
    bayes_factors: Floats | None = None
    subjects: tuple[list[str], Floats, Floats] | None = None

    @property
    def signed_name(self) -> str:
        return "partial correlation" if self.partial_correlations else "weight"

    def measures(self, ties: Ties) -> dict[str, Floats]:
        """The columns that follow the weight's own in every export."""
        return measures(ties.signed, self.partial_correlations)

    def ties(self, min_probability: float) -> Ties:
        """The pairs that had an edge in at least this share of the draws."""
        return self.all_ties[self.all_ties.probability >= share("min_probability", min_probability)]
