"""Groups of samples, coded together for one model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .. import _core
from .._data.groups import Labels, Tables, joined, named
from .._data.table import Table, clusters, runs, subjects, take_nodes, take_samples
from .._data.twins import find_twins
from .._support.messages import count, listing, recording_warnings, warn
from .._support.types import Floats
from .catalogue import spec
from .choice import Rules
from .covariates import usable
from .dataset import Dataset, prepare
from .dependence import dependence
from .dynamics import FEWEST_FOR_BETWEEN, Samples, core_series, samples_of
from .likelihood import build_model
from .stacking import stacked, windows

FEWEST_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class GroupedData:
    """What a posterior is built from: one group of samples, or those that are compared.

    Attributes:
        whole: The first group's series, then the second's, and so on.
        labels: The groups' names.
        starts: The first series of each group but the first.
        covariates: For each group, the covariates that vary in it.
        alike: The nodes that get no differences, in order. The isolated ones are among them.
    """

    whole: Dataset
    labels: tuple[str, ...]
    starts: tuple[int, ...]
    covariates: tuple[tuple[str, ...], ...]
    alike: tuple[int, ...] = ()

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        """All the samples as one group."""
        return cls(dataset, ("",), (), (dataset.covariate_names,))

    def parts(self) -> Iterator[Dataset]:
        """Each group by itself. The values are views."""
        whole, bounds = self.whole, pairwise((0, *self.starts, len(self.whole.series)))
        for (start, end), names in zip(bounds, self.covariates, strict=True):
            columns = slice(sum(whole.series[:start]), sum(whole.series[:end]))
            cells = whole.interventions - (0, columns.start)
            rows = [whole.covariate_names.index(name) for name in names]
            covariates = whole.covariates[rows, columns] if whole.covariates is not None else None
            yield replace(
                whole,
                values=whole.values[:, columns],
                series=whole.series[start:end],
                owners=whole.owners[start:end],
                covariates=covariates if names else None,
                covariate_names=names,
                interventions=cells[
                    (cells[:, 1] >= 0) & (cells[:, 1] < columns.stop - columns.start)
                ],
            )

    def samples(self) -> list[int]:
        """Of each group. The first sample of a time series is given, and does not count."""
        if plan := self.whole.dynamics:
            depth = plan.depth(self.whole.lags)
            return [int((own.runs - depth).sum()) for own in self.series_samples]
        if self.whole.lags > 1:
            kept = (windows(part.values, part.series, part.lags)[1] for part in self.parts())
            return [sum(series) - len(series) for series in kept]
        given = spec(self.whole.model).time_series
        return [sum(part.series) - given * len(part.series) for part in self.parts()]

    @cached_property
    def series_samples(self) -> list[Samples]:
        """Those that each group gives linear dynamics in layers."""
        plan = self.whole.dynamics
        assert plan is not None
        depth = plan.depth(self.whole.lags)
        return [
            samples_of(
                plan.without_filter(part.values, part.series), part.series, part.owners, depth
            )
            for part in self.parts()
        ]

    def kinds_of_network(self) -> int:
        """1, or 2 with a same-time network, or 3 with one between the series' means too."""
        if not (self.whole.dynamics and spec(self.whole.model).same_time):
            return 1
        fewest = min(len(own.people) for own in self.series_samples)
        return 3 if self.whole.dynamics.levelled and fewest >= FEWEST_FOR_BETWEEN else 2

    def spreads(self) -> Floats:
        """Groups x nodes: the standard deviations, of which a constant's is exactly zero."""
        return np.array([[_spread(row) for row in part.values] for part in self.parts()])

    def real_nodes(self) -> Any:
        """A mask of the nodes that the model measures from their means."""
        if self.whole.node_levels:
            return np.array(self.whole.node_levels) == 0
        return np.full(len(self.whole.names), spec(self.whole.model).centred)

    def identity(self) -> dict[str, Any]:
        """All that changes results, besides the identity of ``whole``."""
        first = self.starts[0] if len(self.starts) == 1 else self.starts
        return {"first": first, "covariates": self.covariates, "alike": self.alike}

    def models(self, directed: bool) -> list[Any]:
        """The core's Model or Series of each group. A mixed node's score has its own centre in each
        group, and one spread for all."""
        if self.whole.dynamics:
            return list(map(_core.Series, self.core_series()))
        scales: dict[str, Any] = {}
        if self.starts and self.whole.node_levels:
            pooled = np.sqrt(np.average(self.spreads() ** 2, axis=0, weights=self.samples()))
            scales["spreads"] = np.where(pooled > 0, pooled, 1)
        elif self.starts and spec(self.whole.model).levelled:
            scales["level_count"] = max(int(np.nanmax(self.whole.values)) + 1, 2)
        parts = (stacked(part)[0] if part.lags > 1 else part for part in self.parts())
        return [build_model(part, directed=directed, **scales) for part in parts]

    def core_series(self) -> Iterator[dict[str, Any]]:
        """Every group has a place for every covariate."""
        every = replace(self, covariates=(self.whole.covariate_names,) * len(self.labels))
        for part, samples in zip(every.parts(), self.series_samples, strict=True):
            assert part.dynamics is not None
            known = part.values[:0] if part.covariates is None else part.covariates
            values, kinds = (
                part.dynamics.without_filter(part.values, part.series),
                self.kinds_of_network(),
            )
            yield core_series(values, known, samples, part.dynamics, part.lags, kinds)


def prepare_groups(
    tables: Tables,
    labels: Labels,
    model: str | None,
    *,
    standardize: bool = False,
    rules: Rules = Rules(),  # noqa: B008
    **options: Any,
) -> tuple[GroupedData, Tables]:
    """Code and check the groups, with the options of `prepare`. Also returns their tables, with
    the nodes in one order."""
    if model is not None and spec(model).data in ("binary", "sir"):
        raise ValueError(
            f"model {model!r} cannot be compared: its weights cannot be negative, and a shared "
            "network less a difference could be. Fit each group by itself"
        )
    _check_sizes([table.values.shape[1] for table in tables], labels, "sample")
    table = joined(tables, labels)
    whole = prepare(table, model, rules=rules, **options)
    if spec(whole.model).steady_state or whole.needs_intercept:
        when = " under interventions" * whole.needs_intercept
        raise ValueError(
            f"model {whole.model!r} cannot be compared{when}. Fit each group by itself"
        )
    starts = tuple(np.cumsum([len(own.series) for own in tables[:-1]]).tolist())
    data = GroupedData(whole, labels, starts, ((),) * len(tables))
    _check_sizes(data.samples(), labels, "step in time")
    group = runs([own.values.shape[1] for own in tables])
    table = take_nodes(table, np.isin(table.names, data.whole.names))
    parts = tuple(take_samples(table, group == k) for k in range(len(tables)))
    data = _without_idle_nodes(replace(data, covariates=tuple(_covariates(data, parts))))
    by_series = not (rules.released or (whole.dynamics and whole.dynamics.own_weights))
    if clusters(table) is not None or (by_series and len(np.unique(subjects(table))) > len(parts)):
        data = _with_design_effect(data, table, parts, by_series)
    if standardize:
        _standardise(data)
    return data, parts


def _with_design_effect(
    data: GroupedData, table: Table, parts: Tables, by_series: bool
) -> GroupedData:
    """That of the groups together would count their differences too. A difference's variance is
    the sum of the groups', to which the smaller ones add more."""
    model = spec(data.whole.model)
    with recording_warnings(quiet=True):  # They have been given once.
        effects = [dependence(part, model, by_series)[0] for part in parts]
        pooled, said = dependence(table, model, by_series)
    effect = round(float(np.average(effects, weights=1 / np.array(data.samples()))), 2)
    unit = "series" if clusters(table) is None else "clusters"
    notes = [note for note in data.whole.notes if note not in said]
    notes += [f"the {unit} divide the evidence by {effect:g}"] * (effect > 1 or unit == "clusters")
    if unit == "series":  # Drawn means have an effect too.
        effect *= data.whole.design_effect / pooled
    return replace(data, whole=replace(data.whole, design_effect=effect, notes=tuple(notes)))


def _spread(row: Floats) -> float:
    seen = row[~np.isnan(row)].astype(np.float64)
    varies = len(seen) and not np.isclose(seen.min(), seen.max(), rtol=1e-15, atol=0)
    return float((seen / (unit := np.abs(seen).max())).std() * unit) if varies else 0.0


def _check_sizes(sizes: list[int], labels: Labels, noun: str) -> None:
    for size, label in zip(sizes, labels, strict=True):
        if size < FEWEST_SAMPLES:
            head, _, tail = noun.partition(" ")
            raise ValueError(
                f"{named(label)} is too small: it has {f'{count(size, head)} {tail}'.strip()}, "
                f"and a comparison needs at least {FEWEST_SAMPLES} in each group"
            )


def _covariates(data: GroupedData, tables: Tables) -> Iterator[tuple[str, ...]]:
    whole = data.whole
    for table, label in zip(tables, data.labels, strict=True):
        kept = np.isin(table.covariate_names, whole.covariate_names)
        own = replace(
            table, covariates=table.covariates[kept], covariate_names=whole.covariate_names
        )
        with recording_warnings(quiet=True) as raised:
            names = usable(own, spec(whole.model).time_series)[1]
        for text in raised:
            warn(f"in {named(label)}, {text}")
        yield names


def _without_idle_nodes(data: GroupedData) -> GroupedData:
    """A group says nothing of the ties of a node that does not vary in it. The other group still
    needs those ties, to be as conditional on that node as this one is. That cannot be where the
    node was never seen, or has no scale."""
    whole, model = data.whole, spec(data.whole.model)
    isolated, alike = set(whole.isolated), set(whole.isolated)
    for part, spread, label in zip(data.parts(), data.spreads(), data.labels, strict=True):
        unseen = np.isnan(part.values).all(axis=1)
        part.values[unseen] = 0 if whole.node_levels else np.nanmin(whole.values)
        causes = {
            "wholly missing": np.flatnonzero(unseen).tolist(),
            "constant": np.flatnonzero((spread == 0) & ~unseen).tolist(),
        }
        varying = np.setdiff1d(np.flatnonzero(data.real_nodes() & (spread > 0)), whole.isolated)
        if not model.time_series and len(varying) > 1:
            causes["a copy of another"] = list(find_twins(part.values, varying))
        for cause, found in causes.items():
            if nodes := [node for node in found if node not in whole.isolated]:
                wholly = model.scaled or cause != "constant"
                alike.update(nodes)
                isolated.update(nodes * wholly)
                names = listing(whole.names[i] for i in nodes)
                warn(
                    f"{count(len(nodes), 'node')} will have no "
                    f"{'edges' if wholly else 'differences'}, being {cause} in {named(label)}: "
                    + names
                )
    whole = replace(whole, isolated=tuple(sorted(isolated)))
    return replace(data, whole=whole, alike=tuple(sorted(alike)))


def _standardise(data: GroupedData) -> None:
    if not (real := data.real_nodes()).any():
        raise ValueError(
            f"standardize is for real values, which model {data.whole.model!r} lacks here"
        )
    for part, spread in zip(data.parts(), data.spreads(), strict=True):
        part.values[...] /= np.where(real & (spread > 0), spread, 1)[:, None]
