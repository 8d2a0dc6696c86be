"""The numbers that the page's script reads, as plain lists."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from ..._results.summary import Summary, Ties
from ..._support.messages import printable
from ..plots import style
from ..plots.arrangement import MAX_EDGES, Arrangement, arrange, colour_limit
from ..plots.page import NETWORK_SIZE
from .content import Layer, Report

MAX_PAIRS = 100_000  # Of all the layers together, at about 60 bytes each.
_MAX_NODE_PARAMETERS = 12
_MAX_OWN_WEIGHTS, _MAX_IN_GROUPS = 200_000, 3000
_LEAST_SHARE = 0.02  # Of a node's pie.
_TRACE_POINTS, _TRACE_CHAINS = 400, 12

# A heading, its values, and their decimals, or None for three significant digits.
Column = tuple[str, list[Any], int | None]


def payload(report: Report) -> dict[str, Any]:
    summary, layers = report.summary, report.layers
    bases = [layer for layer in layers if not layer.behind]
    placing = Ties.together([layer.summary.ties(0.5) for layer in bases])
    plan = arrange(placing, summary.groups, *NETWORK_SIZE)
    colours = style.group_colours(np.arange(max(summary.group_prob.shape[1], _TRACE_CHAINS)))
    return {
        "names": [printable(name, 1000) for name in summary.names],
        "x": np.round(plan.points.real, 2).tolist(),
        "y": np.round(plan.points.imag, 2).tolist(),
        "radius": plan.radius,
        "groups": np.asarray(summary.groups).tolist(),
        "shares": _shares(summary),
        "layers": [
            _layer(layer, plan if bases == [layer] else None, MAX_PAIRS // len(layers))
            | {"behind": layer.behind and layers.index(layer.behind)}
            for layer in layers
        ],
        "maxDrawn": MAX_EDGES,
        "groupColours": [to_hex(tuple(colour)) for colour in colours],
        "weightColours": [to_hex(colour) for colour in style.WEIGHTS(np.linspace(0, 1, 41))],
        "ink": style.INK,
        "traces": {
            f"number of {layers[0].noun}s": _trace(summary.traces["edges"]),
            "log-likelihood": _trace(summary.traces["log_likelihood"]),
        },
    }


def _layer(layer: Layer, plan: Arrangement | None, most: int) -> dict[str, Any]:
    """The pairs come most probable first, so that the slider shows a first part of them."""
    ties = layer.ties[:most]
    likely = ties[ties.probability >= 0.5] or ties[:20]
    likely = plan.drawn if plan and plan.drawn else likely
    crowded = bool(plan and plan.faint)
    columns = {
        # Rounded down, since only a pair that was an edge in every draw may show as 1.
        "probability": np.floor(ties.probability * 1000 + 1e-6) / 1000,
        f"mean {layer.weight_name}": ties.signed,
    }
    return {
        "label": layer.label,
        "noun": layer.noun,
        "directed": layer.summary.directed,
        "nodeColumns": _node_columns(layer.summary),
        "centralities": _centralities(layer.summary),
        "subjects": _subjects(layer.summary),
        "inGroups": _in_groups(layer, most),
        "source": ties.source.tolist(),
        "target": ties.target.tolist(),
        "columns": [_column(name, held[:most]) for name, held in (columns | layer.columns).items()],
        "limit": colour_limit(likely.between_nodes() or likely, crowded),
        "backbone": np.flatnonzero(np.isin(_keys(ties), _keys(plan.drawn))).tolist()
        if plan and crowded
        else None,
        "leftOut": len(layer.ties) - len(ties),
    }


def _centralities(summary: Summary) -> list[Column]:
    """Each measure's mean and the ends of its interval. The table of nodes has the degrees."""
    return [
        _column(name.replace("_", " ") + end, values)
        for name, rows in summary.centralities.items()
        if not name.endswith("degree") and (summary.groups.any() or "bridge" not in name)
        for end, values in zip(("", ": 95% lower", ": 95% upper"), rows, strict=True)
    ]


def _subjects(summary: Summary) -> dict[str, Any] | None:
    """Of the first series, if all would make the page large."""
    if summary.subjects is None:
        return None
    names, *tables = summary.subjects
    kept = max(1, _MAX_OWN_WEIGHTS // (len(summary.layers) * len(summary.names) ** 2))
    mean, std = ([_short(own.ravel(), 2) for own in table[:kept]] for table in tables)
    return {"names": [printable(name, 60) for name in names[:kept]], "mean": mean, "std": std}


def _in_groups(layer: Layer, most: int) -> dict[str, Any] | None:
    if layer.in_groups is None:
        return None
    ties, weights = layer.in_groups
    sizes = np.abs(weights).max(axis=0)
    kept = np.argsort(-sizes, kind="stable")[: min(most, _MAX_IN_GROUPS)]
    between = sizes[ties.source != ties.target]
    return {
        "labels": [printable(label) for label in layer.summary.terms],
        "source": ties.source[kept].tolist(),
        "target": ties.target[kept].tolist(),
        "weights": [_short(own[kept]) for own in weights],
        "limit": float(np.quantile(between, 0.98)) if between.any() else 1,
        "measure": f"mean {layer.summary.signed_name}",
    }


def _keys(ties: Ties) -> NDArray[np.int64]:
    return ties.source.astype(np.int64) << 32 | ties.target


def _shares(summary: Summary) -> dict[int, list[tuple[int, float]]]:
    """For each node whose group is in doubt, its likely groups and their probabilities."""
    held = summary.group_prob.tocoo()
    shares: dict[int, list[tuple[int, float]]] = {}
    seen = np.flatnonzero((held.data >= _LEAST_SHARE) & (held.data < 0.995))
    for k in seen[np.argsort(-held.data[seen], kind="stable")]:
        shares.setdefault(int(held.row[k]), []).append((int(held.col[k]), round(held.data[k], 2)))
    return shares


def _node_columns(summary: Summary) -> list[Column]:
    """The degrees come before the parameters, of which a model of many levels has too many."""
    columns = dict(summary.node_columns)
    del columns["name"]
    parameters = [name for name in columns if {"mean", "std"} & set(name.split("_"))]
    shown = [name for name in columns if name not in parameters]
    shown += parameters if len(parameters) <= _MAX_NODE_PARAMETERS else []
    return [
        _column("expected " * name.endswith("degree") + name.replace("_", " "), columns[name])
        for name in shown
    ]


def _trace(values: NDArray[Any]) -> dict[str, Any]:
    draws = np.arange(0, values.shape[1], -(-values.shape[1] // _TRACE_POINTS))
    chains = [_short(row, 8) for row in values[:_TRACE_CHAINS, draws]]
    return {"draws": (draws + 1).tolist(), "chains": chains}


def _column(heading: str, values: Any) -> Column:
    whole = np.asarray(values).dtype.kind in "iu"
    return heading, _short(values), 0 if whole else 3 if "probability" in heading else None


def _short(column: Any, digits: int = 3) -> list[Any]:
    """Real numbers to a few digits. JSON has no NaN, so None stands for what is not finite."""
    values = np.asarray(column)
    if values.dtype.kind != "f":
        return list(values.tolist())
    finite, form = np.isfinite(values).tolist(), f".{digits}g"
    pairs = zip(values.tolist(), finite, strict=True)
    return [float(format(value, form)) + 0.0 if ok else None for value, ok in pairs]
