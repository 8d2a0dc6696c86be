"""Checks of the samples' order: series at different levels, trends, and memory."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard, survey
from .._data.table import clusters, subjects
from .._models.choice import by_values
from .._models.residuals import less
from .._support.messages import option
from .._support.types import Floats
from .finding import COVARIATES, Finding, few, model, offer, switch
from .view import Mask, View, lag_one

_BATCHES = 12


def order(view: View) -> Iterator[Finding]:
    """Levels look like a trend or memory, and a trend like memory, so each is taken off in turn."""
    if view.model.data in ("binary", "sir", "positive"):
        return  # Epidemics spread, and populations settle, by their own edges.
    z = _less_known_causes(view)
    series = np.unique(subjects(view.table), return_inverse=True)[1]
    sizes = np.bincount(series)
    places = np.empty(len(series))
    places[np.argsort(series, kind="stable")] = np.arange(len(series))
    progress = (places - (np.cumsum(sizes) - sizes)[series] + 0.5) / sizes[series]
    if finding := _levels(view, z, series, progress):
        yield finding
        z = (z - _means(z, view.seen, series)[:, series]) * view.seen
    if finding := _trends(view, z, progress):
        yield finding
        z = less(z, progress[None]) * view.seen
    # Clusters allow for any likeness of the rows within them.
    groups = clusters(view.whole)
    within = groups is not None and (np.diff(groups) == 0).mean() > 0.3
    if not (view.model.time_series or within) and (finding := _memory(view, z)):
        yield finding


def sorted_by(view: View) -> Floats:
    """The nodes, or the total, by which independent samples were sorted. That order is no time."""
    if view.model.time_series:
        return np.empty((0, view.samples))
    keys = np.vstack([view.z, np.nansum(view.values, axis=0)])
    steps = np.diff(keys)
    steps[:-1] *= view.seen[:, 1:] & view.seen[:, :-1]
    monotone = (steps >= 0).all(axis=1) != (steps <= 0).all(axis=1)
    # Many such columns are running totals, and not a key.
    return keys[monotone] if monotone.sum() <= 2 else keys[:0]


def _less_known_causes(view: View) -> Floats:
    causes = np.vstack([sorted_by(view), view.table.covariates])
    return less(view.z, causes) * view.seen if len(causes) else view.z


def _can_stick(view: View) -> bool:
    """Discrete dynamics can stay near one state for long by their own edges."""
    return view.model.time_series and not view.amounts


def _means(z: Floats, seen: Mask, labels: NDArray[np.intp]) -> Floats:
    """Each node's mean in each group of samples; zero where it has no value."""
    by_label = np.argsort(labels, kind="stable")
    present, starts = np.unique(labels[by_label], return_index=True)
    sums = np.add.reduceat(z[:, by_label], starts, axis=1)
    sizes = np.add.reduceat(seen[:, by_label], starts, axis=1, dtype=np.intp)
    means = np.zeros((len(z), present[-1] + 1))
    means[:, present] = sums / np.maximum(sizes, 1)
    return means


def _levels(view: View, z: Floats, series: NDArray[np.intp], progress: Floats) -> Finding | None:
    """A level lasts from a series' first third to its last, and memory does not."""
    sizes = np.bincount(series)
    long = sizes >= 6
    if long.sum() < 2 or view.has("center_series") or view.own_means:
        return None
    thirds = _means(z, view.seen, 3 * series + (3 * progress).astype(np.intp))
    first, last = (thirds[:, 3 * np.flatnonzero(long) + part] for part in (0, 2))
    first, last = (ends - ends.mean(axis=1, keepdims=True) for ends in (first, last))
    share = (first * last).mean(axis=1)
    noise = np.median(((first - last) ** 2).mean(axis=1)) / 2 / np.sqrt(long.sum())
    # The autocorrelation at lag k is share + (1 - share) decay^k.
    decay = (lag_one(z, view.seen, view.follows) - share) / np.maximum(1 - share, 1e-9)
    lasting = np.clip(decay, 0, 1) ** (np.median(sizes[long]) / 3)
    flagged = share > np.maximum((0.15 if _can_stick(view) else 0.08) + 4 * noise, 3 * lasting)
    if not view.enough(flagged, 0.2):
        return None
    remedy = (
        f"Use {flag}"
        if view.normal.any() and (flag := offer(view, "center_series"))
        else f"Give a column that names the series to {COVARIATES}"
    )
    if view.model.linear:
        remedy += f", or {model('graphical_var')}, which gives each its own means and weights"
    return Finding(
        f"the series differ in their levels ({few(view.names(flagged, share))}), and columns "
        f"that are high in the same series will be joined. {remedy}",
    )


def _trends(view: View, z: Floats, progress: Floats) -> Finding | None:
    """A line through the means of long batches, whose scatter allows for memory."""
    batch = (_BATCHES * progress).astype(np.intp)
    present = np.unique(batch)
    if len(present) < _BATCHES or view.has("detrend"):
        return None
    line = standard(progress[None])[0]
    share = (z @ line / view.seen.sum(axis=1)) ** 2
    fit = (standard(_means(z, view.seen, batch)) @ standard(present[None])[0] / _BATCHES) ** 2
    # Two such trends make a correlation of `share`, whose standard error is 1 / root(M).
    least, straight = (0.1, 0.9) if _can_stick(view) else (0.02, 0.72)
    flagged = (share > max(least, 0.6 / np.sqrt(view.samples))) & (fit > straight)
    if not view.enough(flagged, 0.05):
        return None
    # A random walk drifts with no trend, and stays as slow once a line is taken off.
    rest = less(z[flagged], progress[None])
    if (
        not view.model.time_series
        and np.median(lag_one(rest, view.seen[flagged], view.follows)) > 0.9
    ):
        return None
    remedy = (
        f"Use {flag}"
        if view.normal.any() and (flag := offer(view, "detrend"))
        else f"Give a column with the time to {COVARIATES}"
    )
    return Finding(
        f"some columns rise or fall steadily ({few(view.names(flagged, share))}), and will be "
        f"joined for that alone. {remedy}",
    )


def _memory(view: View, z: Floats) -> Finding | None:
    """Memories a and b widen a correlation's variance by (1 + a b) / (1 - a b)."""
    memory = np.abs(lag_one(z, view.seen, view.follows))
    steps = np.maximum((view.seen[:, 1:] & view.seen[:, :-1] & view.follows).sum(axis=1), 1)
    # A rare value that happens to come twice running is no memory.
    varied = np.minimum((view.z > 0).sum(axis=1), (view.z < 0).sum(axis=1)) >= 5
    flagged = varied & (memory > np.maximum(0.35, 0.1 + 3 / np.sqrt(steps)))
    if not view.enough(flagged):
        return None
    typical = float(np.median(memory[flagged]))
    in_time = model(by_values(view.table, survey(view.table), time_series=True).model)
    remedy = f"Use a model of time series, such as {in_time}"
    if view.has("whiten"):
        remedy += ", in place of the whitening"
    elif view.normal.any() and (flag := offer(view, "whiten")):
        remedy = f"Use {flag}, or a model of time series such as {in_time}"
        if typical > 0.9 and np.nanmin(view.values) > 0:
            remedy += f"; for prices, {switch('log_returns')}"
    return Finding(
        f"each sample is close to the one before (a correlation of {typical:.2f} in "
        f"{few(view.names(flagged, memory))}), but model {view.model.name!r} takes them to be "
        f"independent, and will join unrelated columns. {remedy}. If the rows are no steps in "
        f"time, but come in batches or replicates, name those with {COVARIATES} or "
        f"{option('--clusters', 'clusters=')}",
    )
