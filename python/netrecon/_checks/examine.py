"""Run the checks, and keep their warnings with the data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._data.reader import read
from .._data.table import Table, interventions, take_samples
from .._models.catalogue import spec
from .._models.choice import Rules
from .._models.dataset import Dataset, prepare
from .._support.messages import recording_warnings, warn
from .blanks import stored_gaps
from .broken_ties import broken_ties
from .dispersion import overdispersion
from .finding import Finding
from .frozen import frozen_columns
from .lags import longer_lags, same_time_noise, waves_in_columns
from .order import order
from .rare import rarely_seen
from .repeats import dependent_rows
from .selection import selected
from .sums import EXACTLY, NEARLY, derived_columns
from .tails import surprises, tails, wild_samples
from .totals import constant_total, totals, unequal_depth
from .view import View

_MIN_SAMPLES = 20


def examined(
    X: Any,
    model: str | None,
    *,
    nodes: str | None = None,
    has_zero: bool | None = None,
    directed: bool = False,
    min_weight: float | Literal["auto"] = "auto",
    trial_fit: bool = True,
    mend: bool = False,
    lags: int = 1,
    rules: Rules = Rules(),  # noqa: B008
) -> Dataset:
    """`prepare`, with every warning raised and kept. A Dataset has had its checks.

    With `mend`, a lone finding's plain remedy is applied. Among several it could hide a cause.
    """
    if isinstance(X, Dataset):
        return prepare(X, model)
    if model is not None:
        spec(model)  # A wrong name is refused before a long read.
    table = read(X, nodes=nodes)
    with recording_warnings(quiet=True) as raised:
        data = prepare(table, model, has_zero=has_zero, directed=directed, lags=lags, rules=rules)
    view = view_of(table, data)
    with np.errstate(all="ignore"):  # Values near the largest float just fail each comparison.
        found = list(filter(None, traits(view))) if view else []
    if mend and len(found) == 1 and (remedy := found[0].plain):
        table = read(table, **{remedy.keyword: True})
        mended = examined(
            table,
            data.model,
            has_zero=has_zero,
            directed=directed,
            min_weight=min_weight,
            lags=lags,
            rules=rules,
        )
        return replace(mended, reason=f"{data.reason}; {remedy.account}")
    found += leftovers(view, min_weight, trial_fit) if view and not _is_causal(data) else []
    texts = [*raised, *(finding.text for finding in found)]
    for text in texts:
        warn(text)
    return replace(data, warnings=tuple(dict.fromkeys([*table.warnings, *texts])))


def _is_causal(data: Dataset) -> bool:
    """A trial fit to the checked samples alone would say little of such a fit."""
    return spec(data.model).steady_state or len(data.interventions) > 0


def leftovers(view: View, min_weight: float | Literal["auto"], trial_fit: bool) -> list[Finding]:
    """What a fit would get wrong, whatever the cause. It is often a symptom of a trait."""
    with np.errstate(all="ignore"):
        late = [longer_lags(view), same_time_noise(view)]
    return list(filter(None, [broken_ties(view, min_weight) if trial_fit else None, *late]))


def view_of(table: Table, data: Dataset) -> View | None:
    """None if there is too little to judge."""
    if len(cells := interventions(table)):  # Interventions are meant to give unusual samples.
        table = take_samples(table, ~np.isin(np.arange(table.values.shape[1]), cells[:, 1]))
    free = set(data.names).difference(data.names[i] for i in data.isolated)
    if len(free) < 2 or table.values.shape[1] < _MIN_SAMPLES:
        return None
    fitted = np.array([name in free for name in table.names])
    return View(table, fitted, spec(data.model), data.lags, data.dynamics)


def traits(view: View) -> Iterator[Finding | None]:
    """A cause comes before its symptoms, which are left unsaid where its remedy mends them."""
    model = view.model
    yield rarely_seen(view)
    if gaps := stored_gaps(view):
        yield gaps
        return
    yield frozen_columns(view)
    yield waves_in_columns(view)
    yield (repeats := dependent_rows(view))
    in_order = [] if repeats else list(order(view))
    yield from in_order
    if model.data == "categories" or (model.time_series and not view.amounts):
        return
    total, variance = totals(view)
    if constant := constant_total(view, total, variance):
        yield constant
        return
    if depth := unequal_depth(view):
        # Beside their own sum, related ratings look like counts of very different sizes.
        yield derived_columns(view, total, np.ones(view.samples, bool), EXACTLY) or depth
        return
    yield selected(view, total, variance)
    z = surprises(view)
    wild = wild_samples(view, z)
    # Slow columns can be nearly alike by chance, or through their edges.
    slow = model.time_series or bool(in_order)
    yield derived_columns(view, total, ~wild, EXACTLY if slow else NEARLY)
    yield tails(view, z, wild)
    yield overdispersion(view)
