"""Data that has been coded and checked for one model."""

from dataclasses import KW_ONLY, asdict, dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import Survey, survey
from .._data.reader import read
from .._data.table import (
    Table,
    applied,
    covariate_levels,
    factor_loadings,
    interventions,
    noted,
    runs,
    subject_names,
    subjects,
    word_states,
)
from .._data.transforms import TRANSFORMS
from .._data.twins import find_twins
from .._support.checks import whole as whole_number
from .._support.messages import count, listing, quote, warn
from .._support.types import Floats
from .catalogue import spec
from .choice import Rules, choose_model
from .codebook import Codebook
from .coding import encode
from .compatibility import compatible
from .covariates import usable
from .dependence import dependence
from .dynamics import Dynamics, planned, within
from .panels import unbiased
from .spec import ModelSpec

_CHANGES = set(TRANSFORMS) - {"drop_incomplete"}
_MOST_LAGS = 100
_IN_TIME = {"series", "time"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """What a state is built from.

    Attributes:
        model: The model's name.
        values: Nodes x samples, in C order: int8 if discrete and complete, else float64 with NaN.
        names: The nodes' names.
        series: The number of samples in each series.
        has_zero: Whether spins have a zero state.
        isolated: The nodes that get no edges, in order.
        covariates: Covariates x samples, if there are any.
        node_levels: For mixed data, each node's number of levels; 0 if it is real.
        design_effect: How many samples say as much as one independent sample would.
        lags: How many earlier steps have a network.
        dynamics: What linear dynamics in layers need beside their networks.
        owners, subjects: With those, each item of `series` is part of the series of this number,
            and these are the series' names.
        subject_count: The number of series before any was cut, if that is known.
        interventions: A row for each cell that was set from outside: its node and its sample.
        bend: The scale that the values were put on, as in `saturation`; empty for their own.
        ratio_limit: For steady states, any limit that `pilot` set on errors of measurement.
        factors: Nodes x the factors that were set aside, in the nodes' standard deviations.
        codebook: How the user's values became these. Files of format 1 lack it.
        reason: Why the model was chosen, unless the user named it.
        warnings: Those that reading and checking the data raised.
        notes: What the values were, then what the reader decided and what it left out.
    """

    model: str
    values: NDArray[Any]
    names: tuple[str, ...]
    series: tuple[int, ...]
    has_zero: bool
    isolated: tuple[int, ...]
    _: KW_ONLY
    covariates: Floats | None = None
    covariate_names: tuple[str, ...] = ()
    node_levels: tuple[int, ...] = ()
    design_effect: float = 1
    lags: int = 1
    dynamics: Dynamics | None = None
    owners: tuple[int, ...] = ()
    subjects: tuple[str, ...] = ()
    subject_count: int = 0
    interventions: NDArray[np.intp] = field(default_factory=lambda: np.empty((0, 2), np.intp))
    bend: Floats = field(default_factory=lambda: np.empty(0))
    factors: Floats = field(default_factory=lambda: np.empty(0))
    ratio_limit: float | None = None
    codebook: Codebook | None = None
    reason: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def identity(self) -> dict[str, Any]:
        """All that changes results. What format 1 lacked is here only where it is used."""
        tree = {
            "model": self.model,
            "values": self.values,
            "names": list(self.names),
            "series": list(self.series),
            "has_zero": self.has_zero,
            "isolated": list(self.isolated),
        }
        if self.covariate_names:
            tree |= {"covariates": self.covariates, "covariate_names": list(self.covariate_names)}
        if self.design_effect != 1:
            tree["design_effect"] = self.design_effect
        if len(self.interventions):
            tree["interventions"] = self.interventions
        if self.lags > 1:
            tree["lags"] = self.lags
        if self.dynamics:
            tree |= {"dynamics": asdict(self.dynamics), "owners": list(self.owners)}
        return tree | {"node_levels": list(self.node_levels)} if self.node_levels else tree

    @property
    def layered(self) -> bool:
        """Whether its posterior has several kinds of network."""
        return self.lags > 1 or self.dynamics is not None

    @property
    def needs_intercept(self) -> bool:
        """Interventions move the means, from which these models measure the nodes."""
        model = spec(self.model)
        centred = model.centred or 0 in self.node_levels
        return len(self.interventions) > 0 and centred and not model.steady_state

    def to_tree(self) -> dict[str, Any]:
        remarks: dict[str, Any] = {"bend": self.bend, "factors": self.factors}
        remarks["ratio_limit"] = self.ratio_limit
        remarks |= {"codebook": self.codebook and asdict(self.codebook), "reason": self.reason}
        return (
            self.identity() | remarks | {"warnings": list(self.warnings), "notes": list(self.notes)}
        )

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        held = {own.name: tree[own.name] for own in fields(cls) if own.name in tree}
        held |= {key: tuple(value) for key, value in held.items() if isinstance(value, list)}
        if held.get("codebook"):
            held["codebook"] = Codebook(**held["codebook"])
        return cls(**held)


def prepare(
    X: Any,
    model: str | None,
    *,
    nodes: str | None = None,
    has_zero: bool | None = None,
    directed: bool = False,
    lags: int = 1,
    rules: Rules = Rules(),  # noqa: B008
) -> Dataset:
    """Code and check anything that ``read`` takes. A Dataset for ``model`` passes through.

    Without a model, one is chosen for a network that is ``directed`` or not.
    """
    given = None if model is None else spec(model)
    if isinstance(X, Dataset):
        if given and X.model != given.name:
            raise ValueError(f"the data were prepared for model {X.model!r}, not {model!r}")
        return X
    whole = read(X, nodes=nodes)
    found = checked_survey(whole)
    lags = whole_number("lags", lags, 1, _MOST_LAGS)
    in_time = directed or lags > 1
    name, reason = (given.name, "") if given else choose_model(whole, found, in_time, rules)
    chosen = spec(name)
    _check_lags(chosen, lags)
    _check_interventions(whole, chosen, lags)
    table, drawn = compatible(whole, chosen), 1.0
    if not chosen.same_time:
        table, drawn = unbiased(table, chosen)
    if table is not whole:
        found = checked_survey(table)
    if chosen.time_series and max(table.series) < 2:
        raise ValueError(f"model {name!r} needs a series of at least 2 samples in a row")
    values, has_zero, levels, states = encode(table, found, chosen, has_zero)
    isolated, plan = _without_variation(table, found), None
    if chosen.same_time or (chosen.linear and lags > 1 and directed):
        table, plan = planned(table, lags, people=chosen.same_time)
        if chosen.same_time and not plan.own_means:
            table, drawn = unbiased(table, chosen)
        values = np.array(table.values, dtype=np.float64, order="C")
        isolated += _steady_in_each_series(table, isolated) if plan.own_means else []
    elif lags > 1:
        table = _noting_gaps(table, lags)
    if (empty := np.isnan(found.low)).any():
        # A model needs a value of each node: make it constant.
        values[empty] = 0 if chosen.data == "mixed" else np.nanmin(values)
    if chosen.partial_correlations or chosen.same_time or chosen.data == "mixed":
        discrete = [node for node, own in enumerate(levels) if len(own)]
        isolated += _later_twins(values, table.names, isolated + discrete)
    covariates, covariate_names = usable(table, chosen.time_series)
    effect, why = dependence(table, chosen, not (rules.released or (plan and plan.own_weights)))
    data = Dataset(
        name,
        values,
        table.names,
        table.series,
        has_zero,
        tuple(sorted(isolated)),
        covariates=covariates if covariate_names else None,
        covariate_names=covariate_names,
        # A constant is a binary node that never takes its other value.
        node_levels=tuple(own and max(own, 2) for own in map(len, levels)) if not states else (),
        design_effect=drawn * effect,
        lags=lags,
        dynamics=plan,
        owners=tuple(subjects(table)[np.cumsum(table.series) - 1].tolist()) if plan else (),
        subjects=subject_names(table) if plan else (),
        subject_count=len(np.unique(subjects(table))),
        interventions=interventions(table),
        factors=factor_loadings(table),
        codebook=Codebook(
            word_states(table),
            [list(own) for own in levels],
            list(states),
            {column: list(words) for column, words in covariate_levels(table).items()},
            sorted(applied(table) & (_CHANGES | _IN_TIME if chosen.time_series else _CHANGES)),
        ),
        reason=reason,
        notes=(f"the table has {found.describe()}", *table.notes, *why),
    )
    if not chosen.steady_state:
        return data
    from .pilot import settled  # It fits a Dataset.

    return settled(data)


def _check_interventions(table: Table, model: ModelSpec, lags: int) -> None:
    if not len(interventions(table)):
        return
    if lags > 1:
        raise ValueError(f"lags={lags} cannot take interventions: fit one lag")
    if not model.interventions:
        other = model.without_same_time or "sis"
        raise ValueError(f"model {model.name!r} cannot take interventions, but {other!r} can")


def _check_lags(model: ModelSpec, lags: int) -> None:
    if lags > 1 and not model.time_series:
        raise ValueError(f"lags={lags} needs a time series, but model {model.name!r} has none")
    if lags > 1 and model.data in ("binary", "sir"):
        raise ValueError(f"model {model.name!r} takes only lags=1: its states hold all its past")


def _noting_gaps(table: Table, lags: int) -> Table:
    """Only linear dynamics draw their gaps under several lags."""
    whole = ~np.isnan(table.values).any(axis=0)
    if whole.all():
        return table
    sizes = np.bincount((runs(table.series) + np.cumsum(~whole))[whole])
    steps, kept = (int(np.maximum(np.subtract(s, lags), 0).sum()) for s in (table.series, sizes))
    note = f"left out the {steps - kept:,} of {steps:,} steps that have a gap within their lags"
    if 0 < 2 * kept < steps:
        warn(f"{note}. With one lag the gaps would be drawn, and no step lost")
    return noted(table, note)


def _steady_in_each_series(table: Table, isolated: list[int]) -> list[int]:
    rest = np.nan_to_num(within(np.asarray(table.values, dtype=np.float64), subjects(table)))
    if nodes := sorted(set(np.flatnonzero(~rest.any(axis=1)).tolist()) - set(isolated)):
        names = listing(table.names[i] for i in nodes)
        warn(
            f"{count(len(nodes), 'node')} will have no edges, being constant in each series: "
            + names
        )
    return nodes


def checked_survey(table: Table) -> Survey:
    """Summarise a table, unless no model could take it."""
    nodes, samples = table.values.shape
    if nodes < 2 or samples < 2:
        raise ValueError(
            "a network needs at least 2 nodes and at least 2 samples, but the data have "
            f"{count(nodes, 'node')} and {count(samples, 'sample')}"
        )
    found = survey(table)
    if found.levels == ():
        raise ValueError("every value is missing")
    return found


def _without_variation(table: Table, found: Survey) -> list[int]:
    # 0.3 and 0.1 + 0.2 are one value.
    constant = np.isclose(found.low, found.high, rtol=4 * np.finfo(np.float64).eps, atol=0)
    isolated = []
    for mask, cause in (constant, "constant"), (np.isnan(found.low), "wholly missing"):
        if nodes := np.flatnonzero(mask).tolist():
            names = listing(table.names[i] for i in nodes)
            warn(f"{count(len(nodes), cause + ' node')} will have no edges: {names}")
            isolated += nodes
    return isolated


def _later_twins(values: NDArray[Any], names: tuple[str, ...], isolated: list[int]) -> list[int]:
    """A twin would predict its node perfectly, and so hide all of that node's other ties."""
    varying = np.setdiff1d(np.arange(len(values)), isolated)
    twins = find_twins(values, varying) if len(varying) > 1 else {}
    if twins:
        pairs = [f"{quote(names[i])} repeats {quote(names[j])}" for i, j in list(twins.items())[:8]]
        warn(
            f"{count(len(twins), 'node')} identical to an earlier one, up to sign and scale, will "
            f"have no edges: {', '.join(pairs)}{', ...' if len(twins) > len(pairs) else ''}"
        )
    return list(twins)
