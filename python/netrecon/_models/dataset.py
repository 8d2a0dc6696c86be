"""Data that has been coded and checked for one model."""

from dataclasses import KW_ONLY, asdict, dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import Survey, survey
from .._data.reader import read
from .._data.table import Table, applied, covariate_levels, word_states
from .._data.transforms import TRANSFORMS
from .._data.twins import find_twins
from .._support.messages import count, listing, quote, warn
from .._support.types import Floats
from .catalogue import spec
from .choice import choose_model
from .codebook import Codebook
from .coding import encode
from .compatibility import compatible
from .covariates import usable
from .dependence import dependence
from .panels import unbiased

_CHANGES = set(TRANSFORMS) - {"drop_incomplete"}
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
        return tree | {"node_levels": list(self.node_levels)} if self.node_levels else tree

    def to_tree(self) -> dict[str, Any]:
        remarks = {"codebook": self.codebook and asdict(self.codebook), "reason": self.reason}
        return (
            self.identity() | remarks | {"warnings": list(self.warnings), "notes": list(self.notes)}
        )

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        held = {field.name: tree[field.name] for field in fields(cls) if field.name in tree}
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
    name, reason = (given.name, "") if given else choose_model(whole, found, directed)
    chosen = spec(name)
    table, drawn = unbiased(compatible(whole, chosen), chosen)
    if table is not whole:
        found = checked_survey(table)
    if chosen.time_series and max(table.series) < 2:
        raise ValueError(f"model {name!r} needs a series of at least 2 samples in a row")
    values, has_zero, levels, states = encode(table, found, chosen, has_zero)
    isolated = _without_variation(table, found)
    if (empty := np.isnan(found.low)).any():
        # A model needs a value of each node: make it constant.
        values[empty] = 0 if chosen.data == "mixed" else np.nanmin(values)
    if chosen.partial_correlations or chosen.data == "mixed":
        discrete = [node for node, own in enumerate(levels) if len(own)]
        isolated += _later_twins(values, table.names, isolated + discrete)
    covariates, covariate_names = usable(table, chosen.time_series)
    effect, why = dependence(table, chosen)
    return Dataset(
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
