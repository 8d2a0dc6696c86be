"""The nodes' centralities, with their intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..._support.types import Floats
from . import style


def centralities(
    names: Sequence[str],
    measures: Mapping[str, tuple[Floats, Floats, Floats]],
    level: float,
    top: int,
) -> Figure:
    """A panel for each measure, and a row for each of the `top` strongest nodes."""
    from matplotlib import pyplot

    # With one group there is nothing to bridge.
    measures = {m: rows for m, rows in measures.items() if "bridge" not in m or rows[0].any()}
    strength = np.sum([measures[m][0] for m in measures if _plain(m) == "strength"], axis=0)
    shown = np.argsort(-strength, kind="stable")[:top]
    size = 1.6 + 1.9 * len(measures), 1.3 + 0.2 * len(shown)
    figure = pyplot.figure(figsize=size, layout="constrained")
    panels, rows = figure.subplots(1, len(measures), squeeze=False)[0], np.arange(len(shown))
    for ax, (name, (mean, lower, upper)) in zip(panels, measures.items(), strict=True):
        ax.grid(axis="y", color="#eef1f4", lw=0.6)
        ax.set_axisbelow(True)
        ax.axvline(0, color="#c5ccd3", lw=0.8)
        ax.hlines(rows, lower[shown], upper[shown], color=style.FILL, lw=2.5)
        ax.plot(mean[shown], rows, "o", color=style.INK, ms=3.5)
        ax.set(ylim=(len(shown) - 0.4, -0.6), yticks=rows, yticklabels=[])
        ax.tick_params(axis="y", length=0)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=_plain(name) == "degree"))
        ax.spines[["top", "right", "left"]].set_visible(False)
        style.heading(ax, name.replace("in_", "in-").replace("out_", "out-").replace("_", " "))
    panels[0].set_yticks(rows, style.labels(names, shown), size=9, **style.LITERAL)
    which = f"The {len(shown)} strongest of {len(names):,} nodes" if top < len(names) else "Nodes"
    heading = f"{which}: means and {100 * level:g}% intervals"
    figure.suptitle(heading, x=0.01, ha="left", color=style.INK)
    return figure


def _plain(measure: str) -> str:
    return measure.removeprefix("in_").removeprefix("out_")
