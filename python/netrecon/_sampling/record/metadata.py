"""The facts about a problem that reading its draws takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..._models.catalogue import spec
from ..._models.codebook import Codebook
from ..._models.grouped import GroupedData
from ..._models.mixed import lacking
from ..._models.spec import ModelSpec
from ..._support.types import Floats
from ..._support.version import VERSION
from .network import Network


@dataclass(frozen=True, eq=False)
class Metadata:
    """What a posterior remembers of its problem, and of one layer. It does not keep the data.

    Attributes:
        levels: The number of categories or ordered answers; 0 for other data.
        terms, term_samples: The label of each term of the likelihood, and its samples.
        noun, loadings, layer, part, lag: As in a Layer. With ``min_weight``, they are its own.
        may_be_empty: Whether the prior gives about even odds that it has no edge at all.
        deep_lags: Those of the nodes' own past that are node parameters, after theta.
        centre, spread: Each node's mean and standard deviation, in models that scale their nodes;
            otherwise empty. For linear dynamics the latter is that of what the layer explains.
        interventions: A row for each cell that was set from outside: its node, its sample, and its
            value as the model has it.
        bend, factors, design_effect, node_levels, codebook, reason, warnings, notes: As in a
            Dataset.
        sizes: The numbers of "samples", "series" and "missing" values. The series are counted in
            unbroken runs, and as "subjects" without any cuts.
        choices: The options that an account of the method needs. A file of format 1 lacks
            them, and the sizes and notes.
        version: The version of netrecon that made the draws.
    """

    model: str
    names: list[str]
    directed: bool
    parameter_names: list[str]
    min_weight: float
    likelihood_weight: float
    fingerprint: str
    has_zero: bool
    levels: int
    centre: Floats
    spread: Floats
    node_levels: list[int] = field(default_factory=list)
    covariate_names: list[str] = field(default_factory=list)
    covariate_means: list[float] = field(default_factory=list)
    covariate_spreads: list[float] = field(default_factory=list)
    codebook: Codebook | None = None
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    prior: str = "categories"
    notes: list[str] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    version: str = "0.1.0"
    terms: list[str] = field(default_factory=lambda: [""])
    term_samples: list[int] = field(default_factory=list)
    noun: str = "edge"
    may_be_empty: bool = False
    loadings: list[float] = field(default_factory=lambda: [1.0])
    layer: str = ""
    part: int = 0
    lag: int = 0
    deep_lags: list[int] = field(default_factory=list)
    interventions: Floats = field(default_factory=lambda: np.empty((0, 3)))
    bend: Floats = field(default_factory=lambda: np.empty(0))
    factors: Floats = field(default_factory=lambda: np.empty(0))
    design_effect: float = 1

    @classmethod
    def of(cls, grouped: GroupedData, **facts: Any) -> Self:
        """``facts`` are the fields that the data alone do not settle."""
        data, model = grouped.whole, spec(grouped.whole.model)
        adjusted_for = data.covariate_names if data.dynamics else max(grouped.covariates, key=len)
        scaled = data.values if model.scaled or data.node_levels else ()
        centre, spread = np.reshape([_moments(row) for row in scaled], (-1, 2)).T.copy()
        covariates = () if data.covariates is None else data.covariates
        set_values = data.values[tuple(data.interventions.T)].astype(np.float64)
        return cls(
            model=data.model,
            names=list(data.names),
            has_zero=data.has_zero,
            levels=int(np.nanmax(data.values)) + 1 if model.levelled else 0,
            centre=centre,
            spread=spread,
            node_levels=list(data.node_levels),
            covariate_names=list(adjusted_for),
            covariate_means=[float(row.mean()) for row in covariates],
            covariate_spreads=[float(row.std()) for row in covariates],
            codebook=data.codebook,
            reason=data.reason,
            warnings=list(data.warnings),
            notes=list(data.notes),
            sizes={
                "samples": data.values.shape[1],
                "series": len(data.series),
                "missing": _missing(data.values),
            }
            | ({"subjects": data.subject_count} if data.subject_count else {}),
            deep_lags=data.dynamics.deep_lags() if data.dynamics else [],
            interventions=np.column_stack([data.interventions, set_values]),
            bend=data.bend,
            factors=data.factors,
            design_effect=data.design_effect,
            version=VERSION,
            terms=list(grouped.labels),
            term_samples=grouped.samples(),
            **facts,
        )

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        held = dict(tree)
        if held.get("codebook"):
            held["codebook"] = Codebook(**held["codebook"])
        return cls(**held)

    @property
    def spec(self) -> ModelSpec:
        """The later parts of linear dynamics are Gaussian networks."""
        return spec("gaussian" if self.part else self.model)

    @property
    def own_parameters(self) -> int:
        """How many of a node's parameters are the model's. Covariates' coefficients follow them."""
        fields = self.levels if spec(self.model).data == "categories" else 1
        return len(self.parameter_names) - fields * len(self.covariate_names)

    def matrix(self, source: NDArray[Any], target: NDArray[Any], values: Floats) -> csr_array:
        """The N x N matrix of these entries, mirrored if undirected, with no stored zeros."""
        if not self.directed:
            off = source != target
            source, target = np.append(source, target[off]), np.append(target, source[off])
            values = np.append(values, values[off])
        size = len(self.names)
        ends = source.astype(np.int32), target.astype(np.int32)
        matrix = csr_array((values, ends), shape=(size, size))
        matrix.eliminate_zeros()
        return matrix

    def weights(self, network: Network) -> csr_array:
        return self.matrix(network.source, network.target, network.weight)

    def per_node(self, theta: Floats) -> Floats:
        """Flat node parameters as terms x N x P, less the first axis or the last if its length is
        1. One that a node lacks is NaN."""
        table = theta.reshape(len(self.terms), len(self.names), len(self.parameter_names))
        if self.node_levels:
            table = np.where(lacking(self.node_levels, table.shape[2]), np.nan, table)
        return table.squeeze(tuple(axis for axis in (0, 2) if table.shape[axis] == 1))

    def node(self, which: int | str) -> int:
        """The position of a node that is given by its position or its name."""
        if isinstance(which, str):
            if which not in self.names:
                raise KeyError(f"there is no node named {which!r}")
            return self.names.index(which)
        if not isinstance(which, int | np.integer):
            raise TypeError(f"a node is a position or a name, not {which!r}")
        if not 0 <= which < len(self.names):
            raise IndexError(f"there is no node {which}: they are 0 to {len(self.names) - 1}")
        return int(which)


def _missing(values: NDArray[Any]) -> int:
    """Row by row, to need no copy of a large table."""
    gappy = values if values.dtype.kind == "f" else ()
    return sum(int(np.count_nonzero(np.isnan(row))) for row in gappy)


def _moments(row: Floats) -> tuple[float, float]:
    """The mean and the standard deviation, which for a constant is exactly zero."""
    seen = row[~np.isnan(row)]
    return (seen[0], 0.0) if seen.min() == seen.max() else (seen.mean(), seen.std())
