"""The matrix of edge probabilities, ordered by group and then by degree."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._results.summary import Summary
from . import style


def matrix(summary: Summary, ax: Axes | None = None, margin: float = np.inf) -> Axes:
    """Where nodes outnumber the dots that there is room for, a dot shows the mean of its pairs.

    The axes shrink if the names need more than ``margin`` points to their left and below them.
    """
    ax = style.axes(ax, (7.5, 6.5))
    nodes, groups = len(summary.names), np.asarray(summary.groups)
    order = np.lexsort((-summary.edge_prob.sum(axis=1), groups))
    side = style.size_in_points(ax).min()
    per_dot = int(np.ceil(nodes / max(100, 0.75 * side)))
    dots = -(-nodes // per_dot)
    dot = np.argsort(order) // per_dot
    pairs = summary.edge_prob.tocoo()
    image = np.bincount(dot[pairs.row] * dots + dot[pairs.col], pairs.data, dots**2) / per_dot**2
    # The darkest dot holds at least one sure edge, so that noise stays pale.
    top = max(float(np.quantile(image[image > 0], 0.98)) if image.any() else 0, 1 / per_dot**2)
    end = dots * per_dot
    shown = ax.imshow(
        image.reshape(dots, dots),
        style.PROBABILITIES,
        vmin=0,
        vmax=top,
        extent=(0, end, end, 0),
        interpolation="nearest",
    )
    label = "probability" if per_dot == 1 else f"mean over {per_dot} x {per_dot} pairs"
    ax.figure.colorbar(
        shown, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label, ticks=MaxNLocator(2)
    )

    labels, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    colours, strip = style.group_colours(labels), 0.025 * nodes
    ax.bar(starts, -strip, sizes, align="edge", color=colours)
    ax.barh(starts, -strip, sizes, align="edge", color=colours)
    ax.bar(starts, sizes, sizes, starts, align="edge", fill=False, edgecolor=colours, lw=0.8)
    ax.set(xlim=(-strip, nodes), ylim=(nodes, -strip), xticks=[], yticks=[])
    if (size := min(9, 0.62 * side / nodes)) >= 5:
        names, centres = style.labels(summary.names, order, 20), np.arange(nodes) + 0.5
        needed = max(style.text_width(name, size) for name in names) + 16 * summary.directed
        if (kept := 1 - (needed - margin) / side) < 1:
            box = ax.get_position(original=True)
            ax.set_position(box.shrunk(kept, kept).anchored("NE", box))
            size = min(size, 0.85 * kept * side / nodes)
        ax.set_xticks(centres, names, rotation=90, size=size, **style.LITERAL)
        ax.set_yticks(centres, names, size=size, **style.LITERAL)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    style.heading(ax, "Edge probabilities, by group")
    if summary.directed:
        ax.set(xlabel="target", ylabel="source")
    return ax
