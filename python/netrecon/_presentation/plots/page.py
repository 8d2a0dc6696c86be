"""The main plots on one page."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._results.summary import Summary
from ..._support.messages import PYTHON_SPELLING, printable
from . import charts, style
from .graph import network
from .heatmap import matrix

_WIDTH, _HEIGHT = 16, 10  # Of the plots, in inches.
_NETWORK = 0.66, 0.9  # Its shares of those.
NETWORK_SIZE = 72 * _WIDTH * _NETWORK[0], 72 * _HEIGHT * _NETWORK[1]  # In points.
NETWORK_BOX = 0.012, 0.01, *_NETWORK
_LINE_HEIGHT = 0.2
_MAX_WARNINGS = 8
_HEADING_LETTERS = 160
_CHARTS: list[Callable[..., Axes]] = [
    charts.probabilities,
    charts.weights,
    charts.theta,
    charts.traces,
]


def overview(
    summary: Summary, title: str | None = None, pos: Any = None, color_by: Any = None
) -> Figure:
    """The network, the probability matrix, three histograms and a trace, over any warnings."""
    heading = title or f"{len(summary.names):,} nodes, model {summary.model}"
    with sheet(summary, heading) as (figure, add_axes):
        network(summary, ax=add_axes(*NETWORK_BOX), pos=pos, color_by=color_by)
        matrix(summary, ax=add_axes(0.725, 0.565, 0.215, 0.345), margin=42)
        corners = itertools.product((0.307, 0.055), (0.715, 0.874))
        for (bottom, left), plot in zip(corners, _CHARTS, strict=True):
            chart = plot(summary, ax=add_axes(left, bottom, 0.116, 0.163))
            # Ticks take much of the time of drawing, and a small chart needs few.
            chart.locator_params("x" if chart.get_yscale() == "log" else "both", nbins=3)
    return figure


@contextmanager
def sheet(summary: Summary, heading: str) -> Iterator[tuple[Figure, Callable[..., Axes]]]:
    """A page with its heading and warnings, and what adds axes to it by shares of the rest."""
    from matplotlib import pyplot

    lines = _warning_lines(summary.warnings)
    below = _LINE_HEIGHT * (len(lines) + 1) if lines else 0
    height = _HEIGHT + below

    def add_axes(left: float, bottom: float, width: float, tall: float) -> Axes:
        box = left, (below + bottom * _HEIGHT) / height, width, tall * _HEIGHT / height
        return figure.add_axes(box)

    with mpl.rc_context({"font.size": 10, "xtick.labelsize": 8.5, "ytick.labelsize": 8.5}):
        figure = pyplot.figure(figsize=(_WIDTH, height))
        yield figure, add_axes
        top = 1 - 0.4 / height
        line = printable(heading, _HEADING_LETTERS)
        room = (0.68 if summary.shortfall else 0.8) * 72 * _WIDTH  # The alert has the rest.
        size = 17 * min(1, room / (1 + style.text_width(line, 17, "bold")))
        figure.text(0.012, top, line, size=size, weight="bold", color=style.INK, **style.LITERAL)
        if summary.shortfall:
            alert = textwrap.fill(f"The chains have not converged: {summary.shortfall}", 60)
            figure.text(
                0.99, top + 0.25 / height, alert, color=style.MARK, ha="right", va="top", size=9
            )
        for row, line in enumerate(lines, 1):
            y = (below - row * _LINE_HEIGHT) / height
            figure.text(0.012, y, line, color=style.MARK, **style.LITERAL)


def _warning_lines(warnings: list[str]) -> list[str]:
    texts = [f"Warning: {printable(PYTHON_SPELLING.sub('', text), 600)}" for text in warnings]
    if len(texts) > _MAX_WARNINGS:
        texts[_MAX_WARNINGS - 1 :] = [f"The summary has all {len(texts)} warnings."]
    wrapper = textwrap.TextWrapper(190, subsequent_indent="    ", break_on_hyphens=False)
    return [line for text in texts for line in wrapper.wrap(text)]
