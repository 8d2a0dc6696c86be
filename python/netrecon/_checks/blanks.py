"""Gaps that were stored as a value: in whole rows, apart from the other values, or in a run."""

import shlex

import numpy as np

from .._data.transforms import TRANSFORMS
from .._support.messages import count, number_text, option
from .._support.types import Floats
from .finding import Finding, few
from .view import Mask, View

_FEWEST = 5
_FAR = 5  # In standard deviations of the other values.
_LONG_RUN = 0.2  # Of the samples.


def stored_gaps(view: View) -> Finding | None:
    """After a transform the stored value is no longer one that --missing could name."""
    changed = any(map(view.has, set(TRANSFORMS) - {"drop_incomplete"}))
    if changed or view.table.categories:
        return None
    values = view.values
    for finding, where, search in (
        ("fills whole rows of", "", _blank_rows),
        ("is common in", ", and far from their other values", _spikes),
        ("fills a long run of samples in", ", as when one joins late or leaves early", _runs),
    ):
        marks = search(view)
        if np.isnan(marks).all():
            continue
        levels, times = np.unique(marks[~np.isnan(marks)], return_counts=True)
        value = levels[times.argmax()]
        flagged, shown = marks == value, number_text(value)
        names = view.names(flagged, (values == value).sum(axis=1))
        if any("--missing" in text and shown in text.split() for text in view.whole.warnings):
            return None
        own = len(names) <= 8 and (values[~flagged] == value).any() and "," not in "".join(names)
        entry = shlex.quote(f"{','.join(names)}={shown}") if own else shown
        return Finding(
            f"{shown} {finding} {count(len(names), 'node')} ({few(names)}){where}. Columns that "
            "have it in the same samples, or in opposite ones, will be joined. If it marks a gap, "
            f"use {option('--missing ' + entry, 'missing=')}"
        )
    return None


def _measured(view: View) -> Mask:
    return view.normal if view.model.data != "positive" else np.ones(len(view.values), bool)


def _blank_rows(view: View) -> Floats:
    """For each node, the value that fills rows in which alone it is common; or NaN."""
    marks, nodes = np.full(len(view.values), np.nan), _measured(view)
    if nodes.sum() >= 3:
        values = view.values[nodes]
        flat = np.fmin.reduce(values) == np.fmax.reduce(values)
        flat &= view.seen[nodes].sum(axis=0) >= 3
        levels, times = np.unique(np.fmin.reduce(values[:, flat]), return_counts=True)
        if times.max(initial=0) >= max(_FEWEST, 0.02 * view.samples):
            value = levels[times.argmax()]
            if np.count_nonzero(values[:, ~flat] == value) < 0.05 * values[:, ~flat].size:
                marks[nodes] = value
    return marks


def _spikes(view: View) -> Floats:
    marks = np.full(len(view.values), np.nan)
    nodes = np.flatnonzero(_measured(view))
    for extreme in np.fmin, np.fmax:
        ends = extreme.reduce(view.values[nodes], axis=1)
        times = (view.values[nodes] == ends[:, None]).sum(axis=1)
        common = (times >= _FEWEST) & (times < 0.7 * view.seen[nodes].sum(axis=1))
        for node, end in zip(nodes[common], ends[common], strict=True):
            rest = view.values[node, view.seen[node] & (view.values[node] != end)]
            distances = np.abs(rest - end)
            apart = distances.mean() > _FAR * rest.std() and distances.min() > 1.5 * rest.std()
            if apart and len(np.unique(rest)) > 5:
                marks[node] = end
    return marks if np.count_nonzero(~np.isnan(marks)) > 1 else marks * np.nan


def _runs(view: View) -> Floats:
    """A run must be too long for the chance that the value has elsewhere of coming again."""
    marks = np.full(len(view.values), np.nan)
    if view.model.time_series and not view.model.centred:
        return marks  # Counts and states may rest by their own dynamics.
    least = max(20, int(_LONG_RUN * view.samples))
    changes = view.values[:, 1:] != view.values[:, :-1]
    blocks = changes[:, : changes.shape[1] // (least // 2) * (least // 2)]
    for node in np.flatnonzero((~blocks.reshape(len(marks), -1, least // 2).any(2)).any(axis=1)):
        row = view.values[node]
        starts = np.append(0, np.flatnonzero(changes[node]) + 1)
        lengths, levels = np.diff(starts, append=len(row)), row[starts]
        value = levels[lengths.argmax()]
        others = levels[(levels != value) & ~np.isnan(levels)]
        # A column by which the rows were sorted has each of its values in one run.
        if lengths.max() < least or not 2 <= len(np.unique(others)) <= len(others) - _FEWEST * (
            not view.normal[node]
        ):
            continue
        short = lengths[(levels == value) & (lengths < least)]
        again = (short.sum() - len(short) + 1) / (short.sum() + 2)
        varies = np.isin(levels, others).sum() >= 10 and len(others) > 0.02 * len(row)
        if varies and lengths.max() * np.log(again) + np.log(len(short) + 1) < -14:
            marks[node] = value
    return marks
