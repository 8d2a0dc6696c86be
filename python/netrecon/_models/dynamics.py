"""Linear dynamics in layers: what a table needs beside its networks, and its likelihood."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._data.table import Table, noted, positions, runs, subjects
from .._support.messages import count, listing, quote, warn
from .._support.types import Floats
from .own_past import common_filter, filtered, own_past

FEWEST_FOR_BETWEEN = 10
_FEWEST_SAMPLES = 2.5  # In a usual series, to tell its mean from its memory.
_MOST_OWN_INPUTS = 128
_MOST_MEANS_WORK = 2e8  # Drawing the means takes series x nodes^3.

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Dynamics:
    """All of it is plain lists, as it is saved.

    Attributes:
        own_lags: For each node, the lags of its own past that are node parameters and not edges.
        own_means, own_weights: Whether each series has them.
        centred: Whether the own means are those of the samples, since drawing them is too slow.
        between_effect: The design effect of that layer.
        filter, smooth: The autoregression that is first taken off some nodes, and those nodes.
        levelled: The nodes whose means differ between the series, if there are enough for a layer.
    """

    own_lags: list[list[int]]
    own_means: bool = False
    own_weights: bool = False
    levelled: tuple[int, ...] = ()
    filter: list[float] = field(default_factory=list)
    smooth: list[int] = field(default_factory=list)
    centred: bool = False
    between_effect: float = 1

    def without_filter(self, values: Floats, series: tuple[int, ...]) -> Floats:
        return filtered(values, series, self.filter, self.smooth)

    def depth(self, lags: int) -> int:
        """How many steps back the model looks."""
        return max([lags, *self.deep_lags()])

    def deep_lags(self) -> list[int]:
        return sorted({lag for own in self.own_lags for lag in own})


def means_by(values: Floats, who: Indices) -> Floats:
    """Rows x labels: the means of the values that were seen, or else NaN."""
    seen, size = ~np.isnan(values), int(who.max()) + 1
    sums = [np.bincount(who, row, size) for row in np.where(seen, values, 0)]
    counts = [np.bincount(who, row, size) for row in seen]
    with np.errstate(invalid="ignore"):
        return np.reshape(sums, (-1, size)) / np.reshape(counts, (-1, size))


def within(values: Floats, who: Indices) -> Floats:
    """Less each label's mean. What is constant within all of them is exactly zero."""
    rest = values - means_by(values, who)[:, who]
    size = np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
    return np.asarray(rest * (np.fmax.reduce(np.abs(rest), axis=1, keepdims=True) > 1e-10 * size))


def planned(table: Table, lags: int, people: bool) -> tuple[Table, Dynamics]:
    """With `people`, several series may each have their own means and weights."""
    values = np.asarray(table.values, dtype=np.float64)
    _check_scales(values, table.names)
    who = np.unique(subjects(table), return_inverse=True)[1]
    present = ~np.isnan(values).all(axis=0)
    size = len(np.unique(who[present]))
    length = present.sum() / max(size, 1)
    own_means = bool(people and size > 1 and length >= _FEWEST_SAMPLES)
    centred = own_means and size * len(values) ** 3 > _MOST_MEANS_WORK
    levelled: tuple[int, ...] = ()
    if own_means:
        table = _without_series_causes(table, who)
        if size >= FEWEST_FOR_BETWEEN and not centred:
            levelled = _levelled(np.asarray(table.values, dtype=np.float64), who, present)
        values = within(values, who)
    own_weights = own_means and not centred and len(values) * lags <= _MOST_OWN_INPUTS
    undoing, smooth = common_filter(values, table, lags)
    values = filtered(values, table.series, undoing, smooth)
    # Centring a series of T samples gives every lag a correlation of about -1 / T.
    own_lags = own_past(values, table, lags, 2 / length if size > 1 else 0, own_weights)
    effect = _of_tails(means_by(table.values[list(levelled)], who)) if levelled else 1
    plan = Dynamics(own_lags, own_means, own_weights, levelled, undoing, smooth, centred, effect)
    if effect > 1:
        table = noted(table, f"the series' means have heavy tails, so {effect:g} count as one")
    if smooth:
        names = listing(table.names[node] for node in smooth)
        table = noted(
            table, f"undid a filter of {count(len(undoing), 'step')} in the smooth nodes: {names}"
        )
    if centred:
        table = noted(
            table, f"centred each of the {size:,} series; there are too many nodes for more"
        )
        if np.sqrt(present.sum()) > 2 * length:  # As in `panels`.
            warn(
                f"the series have about {length:.0f} samples each, so centring them biases the "
                "weights downwards and can make false edges. Fit fewer columns"
            )
    elif own_means:
        what = "means and weights" if own_weights else "means; there are too many weights for that"
        table = noted(table, f"gave each of the {size:,} series its own {what}")
        if not levelled:
            cause = "their means do not differ" if size >= FEWEST_FOR_BETWEEN else "they are few"
            table = noted(table, f"there is no network between the series, since {cause}")
    elif people and size > 1:
        table = noted(table, "the series are too short to have their own means")
    if deep := [name for name, own in zip(table.names, own_lags, strict=True) if own]:
        reach = count(plan.depth(lags), "step")
        table = noted(table, f"some nodes follow up to {reach} of their own past: {listing(deep)}")
    return table, plan


def _check_scales(values: Floats, names: tuple[str, ...]) -> None:
    """A weight is in units of two nodes' deviations, and must still be a float."""
    spreads = _deviations(within(values, np.zeros(values.shape[1], np.intp)))
    for name, spread in zip(names, spreads, strict=True):
        if spread and not 1e-140 < spread < 1e140:
            raise ValueError(
                f"node {quote(name)} varies on a scale of {spread:.3g}: rescale it to between "
                "1e-140 and 1e140"
            )


def _without_series_causes(table: Table, who: Indices) -> Table:
    """A covariate that is constant in each series can only move the series' means."""
    fixed = ~within(table.covariates, who).any(axis=1)
    if not fixed.any():
        return table
    values = np.asarray(table.values, dtype=np.float64)
    means = means_by(values, who)
    means = np.nan_to_num(means - np.nansum(means, axis=1, keepdims=True) / means.shape[1])
    causes = standard(means_by(table.covariates[fixed], who)).T
    shifts = causes @ np.linalg.lstsq(causes, means.T, rcond=1e-9)[0]
    names = np.array(table.covariate_names, dtype=object)
    table = replace(
        table,
        values=values - shifts.T[:, who],
        covariates=table.covariates[~fixed],
        covariate_names=tuple(names[~fixed]),
    )
    return noted(table, f"took from the series' means what these explain: {listing(names[fixed])}")


def _levelled(values: Floats, who: Indices, present: Any) -> tuple[int, ...]:
    """The nodes whose mean in a series' first half foretells that in its second."""
    who = np.unique(who[present], return_inverse=True)[1]
    sizes = np.bincount(who)
    late = 2 * positions(sizes.tolist()) >= sizes[who]
    halves = means_by(values[:, present], 2 * who + late)
    first, second = (standard(halves[:, half : halves.shape[1] // 2 * 2 : 2]) for half in (0, 1))
    agree = (first * second).mean(axis=1) > max(0.15, 2 / np.sqrt(len(sizes)))
    return tuple(np.flatnonzero(agree).tolist()) if agree.sum() > 1 else ()


def _of_tails(means: Floats) -> float:
    """How much more the pairs' scores vary than normal means would make them: the mean of that
    ratio, plus the part of its standard deviation that is beyond chance. A few extreme people
    would otherwise make edges, and differences between groups."""
    z = standard(means[:, ~np.isnan(means).all(axis=0)])
    nodes, size = z.shape
    rest = standard(np.linalg.solve(z @ z.T + nodes * np.eye(nodes) / 10, z))
    squared = (rest @ rest.T / size) ** 2
    ratios = ((rest**2 @ rest.T**2 / size - squared) / (1 + squared))[np.triu_indices(nodes, 1)]
    effect = ratios.mean() + np.sqrt(max(0, ratios.var() - 8 / size))
    return round(float(effect), 1) if effect > 1.3 else 1


@dataclass(frozen=True)
class Samples:
    """Those of one group that the likelihood takes.

    Attributes:
        kept: Their places. A run loses the rows at its ends in which nothing was seen, and goes if
            it then has no step.
        runs, people: The runs' lengths, and how many runs each series has.
        subjects: The number of each of those series.
    """

    kept: Indices
    runs: Indices
    people: Indices
    subjects: Indices


def samples_of(values: Floats, series: tuple[int, ...], owners: Any, depth: int) -> Samples:
    """`owners` has, for each run in `series`, the series that it is a part of."""
    run, place = runs(series), positions(series)
    present = ~np.isnan(values).all(axis=0)
    first, last = np.full(len(series), len(run)), np.full(len(series), -1)
    np.minimum.at(first, run[present], place[present])
    np.maximum.at(last, run[present], place[present])
    long = last - first >= depth
    if not long.any():
        raise ValueError(
            f"the model looks {count(depth, 'step')} back, so it needs a series of at least "
            f"{depth + 1} samples in a row"
        )
    kept = np.flatnonzero(long[run] & (place >= first[run]) & (place <= last[run]))
    numbers, people = np.unique(np.asarray(owners)[long], return_counts=True)
    return Samples(kept, (last - first + 1)[long], people, numbers)


def core_series(
    values: Floats, covariates: Floats, samples: Samples, plan: Dynamics, lags: int, parts: int
) -> dict[str, Any]:
    """As the core's Series takes them. A covariate that is constant here has no coefficient."""
    people = samples.people if plan.own_means else np.array([len(samples.runs)])
    who = np.repeat(runs(people.tolist()), samples.runs)
    values, covariates = values[:, samples.kept], within(covariates[:, samples.kept], who)
    units, steps = (_deviations(within(rows, who)) for rows in (values, covariates))
    centre = np.nan_to_num(
        means_by(values, who)[:, who] if plan.centred else means_by(values, 0 * who)
    )
    people = np.array([len(samples.runs)]) if plan.centred else people
    nodes, deep, depth = len(values), plan.deep_lags(), plan.depth(lags)
    scaled = (values - centre) / np.where(units > 0, units, np.inf)[:, None]
    scaled[units == 0] = np.where(np.isnan(values).all(axis=0), np.nan, 0)
    causes = [depth * nodes + k if step > 0 else -1 for k, step in enumerate(steps)]
    free = [
        [(lag - 1) * nodes + node if lag in own else -1 for lag in deep] + causes
        for node, own in enumerate(plan.own_lags)
    ]
    steps = np.where(steps > 0, steps, np.inf)
    return {
        "values": scaled.T,
        "covariates": (covariates / steps[:, None]).T,
        "runs": samples.runs,
        "people": people,
        "depth": depth,
        "lags": lags,
        "parts": parts,
        "own_weights": plan.own_weights and len(people) > 1,
        "units": units,
        "free": np.array(free, dtype=np.int64),
        "free_units": np.hstack([np.ones((nodes, len(deep))), np.outer(units, 1 / steps)]),
    }


def _deviations(rest: Floats) -> Floats:
    """The root mean squares, in units of the largest value so that no square overflows."""
    size = np.abs(np.nan_to_num(rest)).max(axis=1, initial=0)
    squares = np.nansum((rest / np.where(size > 0, size, 1)[:, None]) ** 2, axis=1)
    return np.asarray(size * np.sqrt(squares / (~np.isnan(rest)).sum(axis=1).clip(1)))
