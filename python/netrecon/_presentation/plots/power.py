"""What studies of several sizes would find."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from . import style


def power(table: Any, ax: Axes | None = None) -> Axes:
    """`table` is what `Posterior.power` returns."""
    ax, rows = style.axes(ax), table.sort_values("n_samples")
    sizes = rows["n_samples"].to_numpy()
    for name, colour in ("sensitivity", "#0072b2"), ("precision", "#d55e00"):
        ends = rows[f"{name}_lower"], rows[f"{name}_upper"]
        ax.fill_between(sizes, *ends, color=colour, alpha=0.15, lw=0)
        ax.vlines(sizes, *ends, color=colour, alpha=0.4, lw=1)
        ax.plot(sizes, rows[name], "o-", color=colour, ms=4, label=name)
    ax.set(xscale="log", ylim=(0, 1.02))
    ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
    ax.minorticks_off()
    return style.finish(ax, "What a study of each size would find", "samples", "share of edges")
