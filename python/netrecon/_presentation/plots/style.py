"""Colours and small habits that all the plots share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike, NDArray

from ..._support.messages import printable

INK = "#1f2d3d"
FILL = "#7fa6c9"
MARK = "#d1495b"

# Negative is warm and positive is dark, which leaves the bright colours to the groups.
WEIGHTS = LinearSegmentedColormap.from_list(
    "netrecon_weights", ["#b33a00", "#eb9a5c", "#d5d5d5", "#74899d", "#14263c"]
)
PROBABILITIES = LinearSegmentedColormap.from_list("netrecon_probabilities", ["white", FILL, INK])

# A user's text is never mathematics, whatever dollar signs it has.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_GROUPS = to_rgba_array(
    [
        *("#e4572e", "#2e86de", "#f3b61f", "#29a37a", "#9b5de5", "#f78fb3"),
        *("#4ecde6", "#8d6e4a", "#a4c639", "#a4133c", "#3d3b8e", "#9aa0a6"),
    ]
)


def group_colours(groups: ArrayLike) -> NDArray[np.float64]:
    """RGBA for each group. Past a dozen, hues step round the circle by the golden angle."""
    labels = np.asarray(groups)
    further = mpl.colormaps["turbo"](0.05 + 0.9 * (labels * 0.618034 % 1))
    first = _GROUPS[labels % len(_GROUPS)]
    return np.asarray(np.where((labels < len(_GROUPS))[..., None], first, further))


def labels(names: Sequence[str], nodes: Iterable[int], most: int = 32) -> list[str]:
    """Some nodes' names, in about ``most`` letters and still distinct. One that is too long loses
    its end, or else its middle, or else ends in the node's position."""
    whole = {int(node): printable(names[node], len(names[node])) for node in nodes}
    shown = {node: printable(name, most) for node, name in whole.items()}
    for by_position in False, True:
        uses = Counter(shown.values())
        for node, name in whole.items():
            if uses[shown[node]] > 1 and len(name) > most:
                end = f"#{node}" if by_position else name[-(most // 2) :]
                shown[node] = printable(name, most - len(end)) + end
    return list(shown.values())


def text_width(text: str, size: float, weight: str = "normal") -> float:
    """In points."""
    font = FontProperties(size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def axes(ax: Axes | None, size: tuple[float, float] = (6, 4)) -> Axes:
    """``ax``, or the axes of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def heading(ax: Axes, text: str) -> None:
    """A fixed height spares Matplotlib from laying out every tick to find one."""
    ax.set_title(text, loc="left", y=1, fontsize="medium", **LITERAL)


def finish(ax: Axes, title: str, x: str, y: str) -> Axes:
    """Label a chart."""
    heading(ax, title)
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")
    return ax


def size_in_points(ax: Axes) -> NDArray[np.float64]:
    """The width and the height that the axes may fill."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return np.asarray(np.array(box.size) * 72 / ax.figure.dpi)
