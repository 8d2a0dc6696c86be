"""A posterior as other programs take it: networkx, igraph, GraphML and CSV."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from .._results.summary import Summary
from .._support.checks import choice
from .._support.extras import optional
from .._support.spreadsheet import as_spreadsheet_text, write_csv
from .._support.types import StrPath
from .._support.writing import atomic_write

Columns = dict[str, list[Any]]

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_GRAPHML_TYPES = {str: "string", int: "int", float: "double"}


def to_networkx(summary: Summary, min_probability: float, weight: str) -> Any:
    """A Graph or DiGraph whose nodes are the names."""
    networkx = optional("networkx", "to_networkx")
    graph = networkx.DiGraph() if summary.directed else networkx.Graph()
    nodes = _lists(summary.node_columns)
    names = nodes.pop("name")
    ends, edges = _graph_edges(summary, min_probability, weight)
    graph.add_nodes_from(zip(names, _records(nodes), strict=True))
    for (source, target), data in zip(ends, _records(edges), strict=True):
        graph.add_edge(names[source], names[target], **data)
    return graph


def to_igraph(summary: Summary, min_probability: float, weight: str) -> Any:
    """A Graph whose vertices are in the posterior's order."""
    ends, edges = _graph_edges(summary, min_probability, weight)
    return optional("igraph", "to_igraph").Graph(
        n=len(summary.names),
        edges=ends,
        directed=summary.directed,
        vertex_attrs=_lists(summary.node_columns),
        edge_attrs=edges,
    )


def to_graphml(summary: Summary, path: StrPath, min_probability: float, weight: str) -> None:
    """Write a file for Gephi (which shows "label") and Cytoscape (which shows "name")."""
    nodes = _lists(summary.node_columns)
    # XML cannot hold most control characters, even as references.
    names = [_NOT_XML.sub(lambda match: ascii(match[0])[1:-1], name) for name in nodes["name"]]
    nodes["name"] = nodes["label"] = names
    ends, edges = _graph_edges(summary, min_probability, weight)
    keys = [("node", key, type(column[0])) for key, column in nodes.items()]
    keys += [("edge", key, float) for key in edges]

    def data(kind: str, record: dict[str, Any]) -> str:
        """A parameter that a node lacks is NaN, and is left out."""
        texts = {key: _escaped(str(value)) for key, value in record.items() if value == value}
        return "".join(f'<data key="{kind}_{key}">{text}</data>' for key, text in texts.items())

    def lines() -> Iterator[str]:
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        for kind, key, held in keys:
            meta = f'attr.name="{key}" attr.type="{_GRAPHML_TYPES[held]}"'
            yield f'<key id="{kind}_{key}" for="{kind}" {meta}/>'
        yield f'<graph edgedefault="{"directed" if summary.directed else "undirected"}">'
        ids = [f'"{_escaped(name)}"' for name in names]
        for own, record in zip(ids, _records(nodes), strict=True):
            yield f"<node id={own}>{data('node', record)}</node>"
        for (source, target), record in zip(ends, _records(edges), strict=True):
            yield f"<edge source={ids[source]} target={ids[target]}>{data('edge', record)}</edge>"
        yield "</graph>\n</graphml>"

    with atomic_write(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines())


def to_csv(
    summary: Summary,
    path: StrPath,
    min_probability: float,
    layers: Sequence[Summary],
    subjects: Sequence[dict[str, Any]],
) -> None:
    """Write edges.csv, nodes.csv and any coefficients.csv, layers.csv and subjects.csv into the
    folder ``path``. The summaries are full ones, and ``subjects`` has a table for each layer."""
    tables = {"edges": [edge_table(summary, min_probability)], "nodes": [summary.node_columns]}
    tables["coefficients"] = [summary.coefficient_columns] * bool(summary.covariate_names)
    tables["layers"] = [in_layer(own.layer, edge_table(own, min_probability)) for own in layers]
    write_tables(path, tables | {"subjects": list(subjects)})


def edge_table(summary: Summary, min_probability: float) -> dict[str, Any]:
    """From a full summary. The interval comes last, so that the other columns keep their places."""
    ties, names = summary.ties(min_probability), np.array(summary.names, dtype=object)
    table = {"source": names[ties.source], "target": names[ties.target]}
    table |= {"probability": ties.probability, "mean": ties.mean, "std": ties.std}
    lower, upper = (bound[: len(ties)] for bound in summary.weight_bounds)
    return table | summary.measures(ties) | {"lower": lower, "upper": upper}


def in_layer(name: str, table: dict[str, Any]) -> dict[str, Any]:
    """With a first column that names its network, if there are several."""
    return {"layer": [name] * len(table["source"])} | table if name else table


def write_tables(folder: StrPath, files: dict[str, list[dict[str, Any]]]) -> None:
    """A file has its tables one under another, with empty cells in a column that one lacks."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, tables in files.items():
        header = list(dict.fromkeys(key for table in tables for key in table))
        if tables:
            rows = (
                [_cell(record.get(key, "")) for key in header]
                for table in tables
                for record in _records(_lists(table))
            )
            write_csv(Path(folder, f"{name}.csv"), header, rows)


def _cell(value: Any) -> Any:
    return as_spreadsheet_text(value) if isinstance(value, str) else value


def _lists(columns: dict[str, Any]) -> Columns:
    return {key: list(c) if isinstance(c, list) else c.tolist() for key, c in columns.items()}


def _edge_columns(
    summary: Summary, min_probability: float
) -> tuple[list[tuple[int, int]], Columns]:
    found = summary.ties(min_probability)
    ends = list(zip(found.source.tolist(), found.target.tolist(), strict=True))
    columns = {"probability": found.probability, "mean": found.mean, "std": found.std}
    columns |= summary.measures(found)
    return ends, {key: column.tolist() for key, column in columns.items()}


def _graph_edges(
    summary: Summary, min_probability: float, weight: str
) -> tuple[list[tuple[int, int]], Columns]:
    """Graph programs look for an attribute named "weight"."""
    ends, columns = _edge_columns(summary, min_probability)
    return ends, columns | {"weight": columns[choice("weight", weight, list(columns))]}


def _records(columns: Columns) -> Iterator[dict[str, Any]]:
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _escaped(text: str) -> str:
    """For XML, whose parsers change white space. xml.sax would import all of urllib for this."""
    return escape(text).translate({code: f"&#{code};" for code in b"\t\n\r"})
