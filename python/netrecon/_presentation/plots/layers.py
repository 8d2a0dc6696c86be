"""Several networks of the same nodes, side by side in one layout."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..._results.summary import Summary, Ties
from ..text import layer_title
from . import style
from .graph import network

_PANEL = 6.4, 6.0  # In inches.


def side_by_side(
    summaries: Sequence[Summary], min_probability: float, pos: Any, color_by: Any
) -> Figure:
    """The nodes have the first layer's groups, unless they are to be coloured otherwise."""
    from matplotlib import pyplot

    columns = len(summaries) if len(summaries) <= 3 else 2 if len(summaries) == 4 else 3
    rows = -(-len(summaries) // columns)
    figure = pyplot.figure(figsize=(_PANEL[0] * columns, _PANEL[1] * rows))
    placing = Ties.together([summary.ties(0.5) for summary in summaries])
    for k, summary in enumerate(summaries):
        left, top = k % columns / columns, 1 - k // columns / rows
        box = left + 0.02 / columns, top - 0.98 / rows, 0.96 / columns, 0.86 / rows
        network(
            summary,
            min_probability,
            ax=figure.add_axes(box),
            pos=pos,
            color_by=color_by,
            like=(placing, summaries[0]),
        )
        title = layer_title(summary.layer)
        figure.text(box[0], top - 0.06 / rows, title, size=14, weight="bold", color=style.INK)
    return figure
