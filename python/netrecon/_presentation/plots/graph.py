"""The network: probability as width, weight as colour, and group membership as pies."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray
from scipy import sparse

from ..._results.summary import Summary, Ties
from ..._support.messages import count, printable
from . import given, style
from .arrangement import KEY_HEIGHT, MAX_EDGES, arrange, colour_limit
from .placement import Points

_HUB_NAMES = 15
_KEY: dict[str, Any] = {"frameon": False, "fontsize": "x-small", "title_fontsize": "small"}
_KEY |= {"columnspacing": 1, "handletextpad": 0.4, "borderaxespad": 0}


def network(
    summary: Summary,
    min_probability: float = 0.5,
    labels: bool | None = None,
    ax: Axes | None = None,
    all_edges: bool = False,
    behind: Summary | None = None,
    *,
    pos: Any = None,
    color_by: Any = None,
    like: tuple[Ties, Summary] | None = None,
) -> Axes:
    """Draw the edges of at least ``min_probability``.

    By default a small network has all its nodes named and a large one only its hubs. A name that
    has no room is left out, unless ``labels`` is True. In a crowded network only the backbone
    stands out, unless ``all_edges``. If the edges are differences, ``behind`` is the shared
    network, which is drawn faintly and places the nodes. One of several layers is ``like`` the
    others: it has the ties that place the nodes, and the layer whose groups they show.
    """
    ax = style.axes(ax, (10, 8.5))
    found, nodes = summary.ties(min_probability), len(summary.names)
    width, height = np.maximum(style.size_in_points(ax), 3 * KEY_HEIGHT)
    placing = behind.ties(0.5) if behind else found
    grouped = like[1] if like else summary
    groups, shares, keys = grouped.groups, grouped.group_prob, None
    if color_by is not None:
        groups, keys = given.classes(color_by, summary.names)
        shares = sparse.csr_array((np.ones(nodes), (np.arange(nodes), groups)))
    fixed = None if pos is None else partial(given.places, pos, summary.names)
    plan = arrange(
        like[0] if like else placing, grouped.groups, width, height, labels, all_edges, fixed
    )
    points, radius, named = plan.points, plan.radius, plan.named
    drawn, faint = plan.drawn, plan.faint
    if behind:
        _draw_faint(ax, placing.strongest(MAX_EDGES), points, 2)
    if behind or like:
        drawn, faint = found.strongest(MAX_EDGES)[::-1], found[:0]
    limit = colour_limit(drawn.between_nodes() or drawn, crowded=bool(faint))
    colours = ScalarMappable(Normalize(-limit, limit), style.WEIGHTS)
    thickest = float(np.clip(0.07 * np.sqrt(width * height / max(len(drawn), 1)), 0.25, 3.5))
    if faint:
        thickest *= 0.7
        _draw_faint(ax, faint, points)
    _draw_edges(ax, drawn, points, radius, thickest, colours, summary.directed)
    _draw_pies(ax, shares, points, radius)
    if labels is not False:
        ends = np.concatenate([drawn.source, drawn.target])
        hubs = np.argsort(-np.bincount(ends, minlength=nodes), kind="stable")
        hubs = hubs[: nodes if named else _HUB_NAMES]
        size = float(np.clip(0.11 * plan.spacing, 6.5, 10)) if named else 7.5
        letters = int(np.clip(2.5 * plan.spacing / size, 20, 32)) if named else 32
        chosen = dict(zip(hubs.tolist(), style.labels(summary.names, hubs, letters), strict=True))
        busy = _busy_sides(drawn, points, limit)
        _draw_names(ax, chosen, points, busy, radius, size, width, every=bool(labels))

    ax.set(xlim=(0, width), ylim=(0, height), aspect="equal")
    ax.set_axis_off()
    measure = f"mean {'change in ' * bool(behind)}{summary.signed_name}"
    _draw_key(ax, measure, colours, thickest, min_probability, height)
    _draw_groups_key(ax, groups, keys)
    shown = len(drawn) + len(faint)
    some = f"The {shown:,} strongest of " if shown < len(found) else ""
    edges = count(len(found), "difference") if behind else f"{len(found):,} edges"
    title = f"{some}{edges} with probability of at least {min_probability:g}"
    title += ", over the shared network in grey" * bool(behind)
    if faint:
        title += f": a backbone of {len(drawn):,} strong ones, and the rest faintly"
    style.heading(ax, title)
    if summary.warnings and summary is grouped:
        raised = f"{count(len(summary.warnings), 'warning')} about the data"
        ax.set_title(raised, loc="right", y=1, fontsize="medium", color=style.MARK)
    return ax


def _plane(points: NDArray[Any]) -> Any:
    return np.stack([points.real, points.imag], axis=-1)


def _busy_sides(edges: Ties, points: Points, limit: float) -> Points:
    """For each node, the direction in which its strong edges leave it."""
    bearings = np.exp(1j * np.angle(points[edges.target] - points[edges.source]))
    bearings *= (edges.signed / limit) ** 4
    busy = np.zeros_like(points)
    np.add.at(busy, edges.source, bearings)
    np.add.at(busy, edges.target, -bearings)
    busy[edges.source[edges.source == edges.target]] += 4j  # A loop is above its node.
    return busy


def _draw_faint(ax: Axes, edges: Ties, points: Points, depth: float = 1) -> None:
    """A shade that is darker where there are more edges."""
    paths = _plane(np.column_stack([points[edges.source], points[edges.target]]))
    alpha = depth * float(np.interp(len(edges), [50, 500, 5000], [0.12, 0.06, 0.02]))
    shade: dict[str, Any] = {"colors": style.INK, "alpha": alpha, "lw": 0.5, "zorder": 0}
    ax.add_collection(LineCollection(paths, rasterized=len(edges) > 5000, **shade))


def _draw_edges(
    ax: Axes,
    edges: Ties,
    points: Points,
    radius: float,
    thickest: float,
    colours: ScalarMappable,
    directed: bool,
) -> None:
    """Directed edges bend to their right, so that the two of a pair are apart."""
    start, end = points[edges.source, None], points[edges.target, None]
    loops = edges.source == edges.target
    t = np.linspace(0, 1, 16 if directed or loops.any() else 2)
    bend = -0.25j * directed
    heading = np.exp(1j * np.angle((end - start) * (1 - bend)))
    head = directed * min(1.2 * radius, 3 + 2 * thickest)
    tip = end - directed * radius * heading
    paths = start + (tip - 0.8 * head * heading - start) * (t + bend * t * (1 - t))
    paths[loops] = start[loops] + radius * (1j + 0.8 * np.exp(2j * np.pi * t))
    rgba = colours.to_rgba(edges.signed)
    # The more edges there are, the more the weak ones fade.
    faintest = np.interp(len(edges), [50, 1000, 20_000], [0.9, 0.25, 0.15])
    fullest = np.interp(len(edges), [50, 1000, 20_000], [1, 0.95, 0.6])
    size = np.abs(2 * np.asarray(colours.norm(edges.signed, clip=True)) - 1)
    rgba[:, 3] = faintest + (fullest - faintest) * size**2
    widths = thickest * edges.probability
    crowded = len(edges) > 5000
    ax.add_collection(LineCollection(_plane(paths), colors=rgba, lw=widths, rasterized=crowded))
    if directed:
        arrows = (tip + head * heading * np.array([0, -1 + 0.4j, -1 - 0.4j]))[~loops]
        ax.add_collection(
            PolyCollection(_plane(arrows), fc=rgba[~loops], lw=0, zorder=2, rasterized=crowded)
        )


def _draw_pies(ax: Axes, group_prob: Any, points: Points, radius: float) -> None:
    shares = sparse.csr_array(group_prob)
    nodes = np.repeat(np.arange(len(points)), np.diff(shares.indptr))
    before = np.append(0, np.cumsum(shares.data))
    starts = before[:-1] - before[shares.indptr[nodes]]
    turns = starts[:, None] + shares.data[:, None] * np.linspace(0, 1, 40 if radius > 4 else 12)
    rims = 1j * radius * np.exp(-2j * np.pi * turns)
    wedges = points[nodes, None] + np.pad(rims, ((0, 0), (1, 0)))
    seen = shares.data > 0.005
    colours = style.group_colours(shares.indices[seen])
    ax.add_collection(PolyCollection(_plane(wedges[seen]), fc=colours, lw=0, zorder=3))
    if radius > 3:
        outline: dict[str, Any] = {"fc": "none", "ec": "white", "lw": 0.1 * radius, "zorder": 4}
        where: dict[str, Any] = {"offsets": _plane(points), "offset_transform": ax.transData}
        ax.add_collection(
            EllipseCollection(2 * radius, 2 * radius, 0, units="xy", **where, **outline)
        )


def _draw_names(
    ax: Axes,
    names: dict[int, str],
    points: Points,
    busy: Points,
    radius: float,
    size: float,
    width: float,
    every: bool,
) -> None:
    """Put each name beside its node, where it covers least and away from strong edges."""
    # Boxes are centres and half sizes, as x + iy. Covering a name is worse than covering a node.
    centres, halves = points.copy(), np.full(len(points), radius * (1 + 1j))
    sides = np.array([1j, -1j, 1, -1, 0.7 + 0.9j, -0.7 + 0.9j, 0.7 - 0.9j, -0.7 - 0.9j])
    for node, name in names.items():
        half = complex(style.text_width(name, size) / 2 + 1, 0.55 * size)
        spots = points[node] + sides.real * (half.real + radius)
        spots += 1j * sides.imag * (half.imag + radius + 0.5)
        spots.real = np.clip(spots.real, half.real, max(half.real, width - half.real))
        apart, reach = spots[:, None] - centres, halves + half
        cover = np.maximum(reach.real - np.abs(apart.real), 0).clip(max=2 * halves.real)
        cover *= np.maximum(reach.imag - np.abs(apart.imag), 0)
        on_names = cover[:, len(points) :].sum(axis=1)
        towards_edges = size * np.cos(np.angle(sides) - np.angle(busy[node] - 1e-3j))
        best = int(np.lexsort((cover.sum(axis=1) + towards_edges, on_names))[0])
        if every or not on_names[best]:
            centres, halves = np.append(centres, spots[best]), np.append(halves, half)
            text = ax.text(spots[best].real, spots[best].imag, name, size=size, **style.LITERAL)
            text.set(ha="center", va="center_baseline", color=style.INK, zorder=5, in_layout=False)
            text.set_path_effects([withStroke(linewidth=2, foreground="white", alpha=0.85)])


def _draw_key(
    ax: Axes,
    measure: str,
    colours: ScalarMappable,
    thickest: float,
    min_probability: float,
    height: float,
) -> None:
    bar = ax.inset_axes((0.02, 16 / height, 0.2, 6 / height))
    ax.figure.colorbar(colours, cax=bar, orientation="horizontal", extend="both")
    bar.set_title(measure, y=1, fontsize="small")
    bar.tick_params(labelsize="x-small")
    ticks = np.linspace(*colours.get_clim(), 3)
    bar.set_xticks(ticks, [f"{tick:.2g}" for tick in ticks])
    levels = sorted({max(min_probability, 0.1), 1})
    lines = [Line2D([], [], lw=thickest * p, color=style.INK, label=f"{p:g}") for p in levels]
    widths = ax.legend(handles=lines, title="probability", loc=(0.27, 4 / height), ncols=2, **_KEY)
    ax.add_artist(widths)


def _draw_groups_key(ax: Axes, groups: NDArray[Any], labels: list[str] | None) -> None:
    sizes = np.bincount(groups)
    shown = np.flatnonzero(sizes)[:12]
    dots = [
        Line2D(
            [],
            [],
            ls="",
            marker="o",
            color=tuple(colour),
            label=f"{printable(labels[group], 14) if labels else group} ({sizes[group]:,})",
        )
        for group, colour in zip(shown, style.group_colours(shown), strict=True)
    ]
    columns = len(shown) if len(shown) <= (2 if labels else 6) else -(-len(shown) // 2)
    total = np.count_nonzero(sizes)
    title = "group (nodes)" + f", {len(shown)} of {total}" * bool(total > len(shown))
    key = ax.legend(
        handles=dots, title=title, loc="lower right", ncols=columns, handlelength=1, **_KEY
    )
    for text in key.get_texts():
        text.set(**style.LITERAL)
