"""The data of two groups, coded together for one model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._data.groups import Tables, joined, named
from .._data.table import Table, clusters, take_nodes, take_samples
from .._data.twins import find_twins
from .._support.messages import count, keeping_doubts, listing, warn
from .._support.types import Floats
from .catalogue import spec
from .covariates import usable
from .dataset import Dataset, prepare
from .dependence import dependence
from .likelihood import build_model

FEWEST_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class Pair:
    """What a comparison is built from.

    Attributes:
        both: The first group's series, and then the second's.
        labels: The groups' names.
        first_series: How many of the series are the first group's.
        covariates: For each group, the covariates that vary in it.
        alike: The nodes that get no differences, in order. The isolated ones are among them.
    """

    both: Dataset
    labels: tuple[str, str]
    first_series: int
    covariates: tuple[tuple[str, ...], ...] = ((), ())
    alike: tuple[int, ...] = ()

    def columns(self) -> tuple[slice, slice]:
        size = sum(self.both.series[: self.first_series])
        return slice(size), slice(size, None)

    def parts(self) -> Iterator[Dataset]:
        """Each group by itself. The values are views."""
        both, cut = self.both, self.first_series
        series = both.series[:cut], both.series[cut:]
        for columns, own, names in zip(self.columns(), series, self.covariates, strict=True):
            rows = [both.covariate_names.index(name) for name in names]
            covariates = both.covariates[rows, columns] if both.covariates is not None else None
            yield replace(
                both,
                values=both.values[:, columns],
                series=own,
                covariates=covariates if names else None,
                covariate_names=names,
            )

    def samples(self) -> list[int]:
        """Of each group. The first sample of a time series is given, and does not count."""
        given = spec(self.both.model).time_series
        return [sum(part.series) - given * len(part.series) for part in self.parts()]

    def spreads(self) -> Floats:
        """Groups x nodes: the standard deviations, of which a constant's is exactly zero."""
        return np.array([[_spread(row) for row in part.values] for part in self.parts()])

    def real_nodes(self) -> Any:
        """A mask of the nodes that the model measures from their means."""
        if self.both.node_levels:
            return np.array(self.both.node_levels) == 0
        return np.full(len(self.both.names), spec(self.both.model).centred)

    def identity(self) -> dict[str, Any]:
        """All that changes results, besides the identity of ``both``."""
        return {"first": self.first_series, "covariates": self.covariates, "alike": self.alike}

    def models(self, directed: bool) -> list[_core.Model]:
        """A mixed node's score has its own centre in each group, and one spread for both."""
        scales: dict[str, Any] = {}
        if self.both.node_levels:
            pooled = np.sqrt(np.average(self.spreads() ** 2, axis=0, weights=self.samples()))
            scales["spreads"] = np.where(pooled > 0, pooled, 1)
        elif spec(self.both.model).levelled:
            scales["level_count"] = max(int(np.nanmax(self.both.values)) + 1, 2)
        return [build_model(part, directed=directed, **scales) for part in self.parts()]


def prepare_pair(
    tables: Tables,
    labels: tuple[str, str],
    model: str | None,
    *,
    has_zero: bool | None = None,
    directed: bool = False,
    standardize: bool = False,
) -> tuple[Pair, Tables]:
    """Code and check two groups. Also returns their tables, with the nodes in one order."""
    if model is not None and spec(model).data in ("binary", "sir"):
        raise ValueError(
            f"model {model!r} cannot be compared: its weights cannot be negative, and a shared "
            "network less a difference could be. Fit each group by itself"
        )
    _check_sizes([table.values.shape[1] for table in tables], labels, "sample")
    table = joined(tables, labels)
    pair = Pair(
        prepare(table, model, has_zero=has_zero, directed=directed), labels, len(tables[0].series)
    )
    _check_sizes(pair.samples(), labels, "step in time")
    in_first = np.arange(table.values.shape[1]) < tables[0].values.shape[1]
    table = take_nodes(table, np.isin(table.names, pair.both.names))
    halves = take_samples(table, in_first), take_samples(table, ~in_first)
    pair = _without_idle_nodes(replace(pair, covariates=tuple(_covariates(pair, halves))))
    if clusters(table) is not None:
        # A difference's variance is the sum of the groups', to which the smaller adds more.
        effects = [dependence(half, spec(pair.both.model))[0] for half in halves]
        effect = round(float(np.average(effects, weights=pair.samples()[::-1])), 2)
        notes = (*pair.both.notes[:-1], f"the clusters divide the evidence by {effect:g}")
        pair = replace(pair, both=replace(pair.both, design_effect=effect, notes=notes))
    if standardize:
        _standardise(pair)
    return pair, halves


def _spread(row: Floats) -> float:
    seen = row[~np.isnan(row)].astype(np.float64)
    varies = len(seen) and not np.isclose(seen.min(), seen.max(), rtol=1e-15, atol=0)
    return float((seen / (unit := np.abs(seen).max())).std() * unit) if varies else 0.0


def _check_sizes(sizes: list[int], labels: tuple[str, str], noun: str) -> None:
    for size, label in zip(sizes, labels, strict=True):
        if size < FEWEST_SAMPLES:
            head, _, tail = noun.partition(" ")
            raise ValueError(
                f"{named(label)} is too small: it has {f'{count(size, head)} {tail}'.strip()}, "
                f"and a comparison needs at least {FEWEST_SAMPLES} in each group"
            )


def _covariates(pair: Pair, tables: tuple[Table, Table]) -> Iterator[tuple[str, ...]]:
    both = pair.both
    for table, label in zip(tables, pair.labels, strict=True):
        kept = np.isin(table.covariate_names, both.covariate_names)
        own = replace(
            table, covariates=table.covariates[kept], covariate_names=both.covariate_names
        )
        with keeping_doubts(quiet=True) as doubts:
            names = usable(own, spec(both.model).time_series)[1]
        for doubt in doubts:
            warn(f"in {named(label)}, {doubt}")
        yield names


def _without_idle_nodes(pair: Pair) -> Pair:
    """A group says nothing of the ties of a node that does not vary in it. The other group still
    needs those ties, to be as conditional on that node as this one is. That cannot be where the
    node was never seen, or has no scale."""
    both, model = pair.both, spec(pair.both.model)
    isolated, alike = set(both.isolated), set(both.isolated)
    for part, spread, label in zip(pair.parts(), pair.spreads(), pair.labels, strict=True):
        unseen = np.isnan(part.values).all(axis=1)
        part.values[unseen] = 0 if both.node_levels else np.nanmin(both.values)
        causes = {
            "wholly missing": np.flatnonzero(unseen).tolist(),
            "constant": np.flatnonzero((spread == 0) & ~unseen).tolist(),
        }
        varying = np.setdiff1d(np.flatnonzero(pair.real_nodes() & (spread > 0)), both.isolated)
        if not model.time_series and len(varying) > 1:
            causes["a copy of another"] = list(find_twins(part.values, varying))
        for cause, found in causes.items():
            if nodes := [node for node in found if node not in both.isolated]:
                wholly = model.scaled or cause != "constant"
                alike.update(nodes)
                isolated.update(nodes * wholly)
                names = listing(both.names[i] for i in nodes)
                warn(
                    f"{count(len(nodes), 'node')} will have no "
                    f"{'edges' if wholly else 'differences'}, being {cause} in {named(label)}: "
                    + names
                )
    both = replace(both, isolated=tuple(sorted(isolated)))
    return replace(pair, both=both, alike=tuple(sorted(alike)))


def _standardise(pair: Pair) -> None:
    if not (real := pair.real_nodes()).any():
        raise ValueError(
            f"standardize is for real values, which model {pair.both.model!r} lacks here"
        )
    for part, spread in zip(pair.parts(), pair.spreads(), strict=True):
        part.values[...] /= np.where(real & (spread > 0), spread, 1)[:, None]
