"""A comparison: where the differences are, and how large."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._results.summary import Summary
from ..._support.messages import printable
from ..compared import chance, headline
from . import style
from .graph import network
from .page import NETWORK_BOX, sheet

_FEWEST_ROWS, _ROWS = 5, 20
_LEAST_LISTED = 0.05  # A less probable difference gets a row only if there are few.


def comparison(
    shared: Summary,
    summary: Summary,
    min_probability: float,
    title: str | None,
    pos: Any,
    color_by: Any,
) -> Figure:
    """``summary`` is the full one of the differences."""
    heading = title or f"{headline(summary.terms)}: {len(summary.names):,} nodes"
    with sheet(summary, heading) as (figure, add_axes):
        network(
            summary,
            min_probability,
            ax=add_axes(*NETWORK_BOX),
            behind=shared,
            pos=pos,
            color_by=color_by,
        )
        listed = len(summary.ties(min(min_probability, _LEAST_LISTED)))
        rows = min(max(listed, _FEWEST_ROWS), _ROWS, len(summary.all_ties))
        tall = 0.75 * max(rows, 3) / _ROWS
        weights, sizes = (add_axes(left, 0.86 - tall, 0.095, tall) for left in (0.755, 0.865))
        verdict = f"Probability that anything differs: {chance(summary)}"
        place = weights.get_position()
        figure.text(0.69, place.y1 + 0.05 * place.height / tall, verdict, size=12, color=style.INK)
        if rows:
            _draw_weights(weights, summary, rows)
            _draw_sizes(sizes, summary, rows)
        else:
            weights.set_axis_off()
            sizes.set_axis_off()
    return figure


def _rows(ax: Axes, rows: int, title: str, measure: str) -> None:
    ax.axvline(0, color=style.INK, lw=0.6, zorder=0)
    ax.set(ylim=(max(rows, 3) - 0.5, -0.5), yticks=[], xlabel=measure)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.locator_params("x", nbins=3)
    ax.margins(x=0.12)
    style.heading(ax, title)


def _draw_weights(ax: Axes, summary: Summary, rows: int) -> None:
    places, means = np.arange(rows), [own[:rows] for own in summary.by_term]
    ax.hlines(places, np.min(means, axis=0), np.max(means, axis=0), color=style.FILL)
    faces = ("white", style.INK) if len(means) == 2 else style.group_colours(range(len(means)))
    for values, face in zip(means, faces, strict=True):
        ax.plot(values, places, "o", mfc=face, mec=style.INK)
    _rows(ax, rows, "In each group", summary.signed_name)
    ties, link = summary.all_ties[:rows], "\u2192" if summary.directed else "\u2013"
    ends = np.union1d(ties.source, ties.target)
    names = dict(zip(ends, style.labels(summary.names, ends, 13), strict=True))
    pairs = [f"{names[i]} {link} {names[j]}" for i, j in zip(ties.source, ties.target, strict=True)]
    ax.set_yticks(places, pairs, **style.LITERAL)
    ax.tick_params("y", length=0)
    labels = [printable(label, 20) for label in summary.terms]
    below = ax.figure.dpi_scale_trans.inverted().transform(ax.bbox.size)[1]
    key = ax.legend(
        ax.lines[: len(means)],
        labels,
        loc="upper left",
        bbox_to_anchor=(0, -0.5 / below),
        frameon=False,
        ncols=2,
    )
    for text in key.get_texts():
        text.set(**style.LITERAL)


def _draw_sizes(ax: Axes, summary: Summary, rows: int) -> None:
    ties, places = summary.all_ties[:rows], np.arange(rows)
    ax.hlines(places, summary.lower[:rows], summary.upper[:rows], color=style.INK)
    ax.plot(ties.signed, places, "s", color=style.INK, ms=4)
    _rows(ax, rows, "Difference, and probability", "mean and 95% interval")
    for place, probability in enumerate(ties.probability):
        where = {"transform": ax.get_yaxis_transform(), "va": "center", "size": "small"}
        ax.text(1.08, place, f"{probability:.2f}", where)
