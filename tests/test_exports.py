"""Other programs read the exports back, whole."""

import copy
import csv

import igraph
import networkx as nx
import pytest
from samples.planted import NAMES, posterior


@pytest.fixture(params=[("ising", False), ("kinetic_ising", True)], ids=["undirected", "directed"])
def post(request):
    return posterior(*request.param)


def expected_edges(post, least):
    rows = post.edges(least).itertuples()
    return {(e.source, e.target): (e.probability, e.mean, e.std) for e in rows}


def test_networkx(post, tmp_path):
    post.to_graphml(tmp_path / "a.graphml", 0.3)
    expected = expected_edges(post, 0.3)
    assert len(expected) >= 6
    for graph in post.to_networkx(0.3), nx.read_graphml(tmp_path / "a.graphml"):
        assert list(graph) == NAMES
        assert graph.is_directed() == post.directed
        assert graph.number_of_edges() == len(expected)
        for pair, (probability, mean, std) in expected.items():
            data = {"probability": probability, "mean": mean, "std": std, "weight": mean}
            data["strength"] = abs(mean)
            assert graph.edges[pair] == data
        for key, column in post.nodes().set_index("name").items():
            assert nx.get_node_attributes(graph, key) == column.to_dict()


def test_igraph(post, tmp_path):
    post.to_graphml(tmp_path / "a.graphml")
    for graph in post.to_igraph(), igraph.Graph.Read_GraphML(str(tmp_path / "a.graphml")):
        assert graph.vs["name"] == NAMES
        assert graph.vs["group"] == post.groups.tolist()
        assert graph.is_directed() == post.directed
        assert expected_edges(post, 0.5) == {
            (NAMES[e.source], NAMES[e.target]): (e["probability"], e["weight"], e["std"])
            for e in graph.es
        }


def test_gaussian_exports_hold_the_partial_correlation_and_its_size(tmp_path):
    post = posterior("gaussian")
    post.to_csv(tmp_path)
    expected, at = post.partial_correlations().toarray(), NAMES.index
    graph = post.to_networkx(0)
    for table in post.edges(), nx.to_pandas_edgelist(graph):
        values = expected[table.source.map(at), table.target.map(at)]
        assert table.partial_correlation.tolist() == pytest.approx(values)
        assert table.strength.tolist() == pytest.approx(abs(values))
        assert (table.partial_correlation * table["mean"] < 0).all()
    assert ",std,strength,partial_correlation,lower,upper\n" in (tmp_path / "edges.csv").read_text(
        "utf-8"
    )
    assert {"strength", "partial_correlation"} <= set(post.to_datatree()["uncertain_edges"].coords)


def test_the_caller_chooses_the_weight(post, tmp_path):
    assert min(post.to_igraph().es["weight"]) < 0
    post.to_graphml(tmp_path / "a.graphml", weight="strength")
    for graph in post.to_networkx(weight="strength"), nx.read_graphml(tmp_path / "a.graphml"):
        assert all(data["weight"] == abs(data["mean"]) for *_, data in graph.edges(data=True))
        assert len(dict(nx.all_pairs_dijkstra_path_length(graph))) == len(NAMES)
    graph = post.to_igraph(weight="probability")
    assert graph.es["weight"] == graph.es["probability"]
    with pytest.raises(ValueError, match=r"weight must be one of .*'strength', not 'partial_c"):
        post.to_networkx(weight="partial_correlation")


def test_csv(post, tmp_path):
    post.to_csv(tmp_path / "out")
    tables = {}
    for name in "edges", "nodes":
        with (tmp_path / "out" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            tables[name] = list(csv.reader(file))
    header, *rows = tables["edges"]
    assert header == [
        "source",
        "target",
        "probability",
        "mean",
        "std",
        "strength",
        "lower",
        "upper",
    ]
    assert expected_edges(post, 0) == {
        (a.removeprefix("'"), b.removeprefix("'")): tuple(map(float, rest[:3]))
        for a, b, *rest in rows
    }
    guarded = ["'=1+1", *NAMES[1:6], "'@cmd", "'-2"]
    assert [row[0] for row in tables["nodes"]] == ["name", *guarded]
    assert {name for row in rows for name in row[:2]} <= set(guarded)


def test_the_formula_guard_keeps_names_apart(tmp_path):
    post = copy.deepcopy(posterior())
    post.names = ["=a", "'=a", "''=a", "'a", "a", "b", "c", "d"]
    post.to_csv(tmp_path)
    rows = (tmp_path / "nodes.csv").read_text().splitlines()[1:]
    assert [row.split(",")[0] for row in rows[:5]] == ["'=a", "''=a", "'''=a", "'a", "a"]


def test_graphml_survives_control_characters_and_no_edges(tmp_path):
    post = copy.deepcopy(posterior())
    post.names = ["a\x1b[0m", "b\rc", *NAMES[2:]]
    post.edge_prob = post.edge_prob / 2
    post.to_graphml(tmp_path / "a.graphml", 0.9)
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert list(graph)[:2] == ["a\\x1b[0m", "b\rc"]
    assert not graph.edges
    assert post.to_igraph(0.9).vcount() == len(NAMES)


def test_a_probability_is_checked():
    with pytest.raises(ValueError, match="min_probability must be from 0 to 1"):
        posterior().to_networkx(50)
