"""The matrix of verdicts on the pairs."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ..._results.summary import Summary
from . import style

_COLOURS = {"present": style.INK, "undecided": "#f3b61f", "absent": "#e3ebf3", "fixed": "#9aa0a6"}


def verdicts(
    summary: Summary,
    pairs: NDArray[np.int64],
    words: NDArray[Any],
    threshold: float,
    ax: Axes | None = None,
) -> Axes:
    """`words` has the verdict on each row of `pairs`. In a group, nodes keep their order."""
    ax = style.axes(ax, (7.5, 7.5))
    nodes, groups = len(summary.names), np.asarray(summary.groups)
    order = np.argsort(groups, kind="stable")
    places = np.argsort(order)[pairs]
    rules = {"present": f"factor \u2265 {threshold:g}", "absent": f"factor \u2264 1/{threshold:g}"}
    image, keys = np.ones((nodes, nodes, 3), np.float32), []
    for word, colour in _COLOURS.items():
        rows, columns = places[words == word].T
        image[rows, columns] = to_rgb(colour)
        if not summary.directed:
            image[columns, rows] = to_rgb(colour)
        if len(rows) or word != "fixed":
            rule = f" ({rules[word]})" if word in rules else ""
            keys.append(Patch(color=colour, label=f"{len(rows):,} {word}{rule}"))
    ax.imshow(image, extent=(0, nodes, nodes, 0))

    labels, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    colours, strip = style.group_colours(labels), 0.02 * nodes
    ax.bar(starts, -strip / 2, sizes, -strip / 2, align="edge", color=colours)
    ax.barh(starts, -strip / 2, sizes, -strip / 2, align="edge", color=colours)
    # The legend sits in a margin of the axes' own, where it covers neither pairs nor names.
    ax.set(xlim=(-strip, nodes), ylim=(nodes, -0.08 * nodes), xticks=[], yticks=[])
    side = style.size_in_points(ax).min()
    if (size := min(9, 0.62 * side / nodes)) >= 3:
        names, centres = style.labels(summary.names, order, 20), np.arange(nodes) + 0.5
        ax.set_xticks(centres, names, rotation=90, size=size, **style.LITERAL)
        ax.set_yticks(centres, names, size=size, **style.LITERAL)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.legend(
        handles=keys,
        loc="upper left",
        ncols=len(keys),
        frameon=False,
        fontsize=min(9, side / 55),
        borderaxespad=0,
        handlelength=1,
        columnspacing=1.2,
    )
    style.heading(ax, "Evidence for an edge against none")
    if summary.directed:
        ax.set(xlabel="target", ylabel="source")
    return ax
