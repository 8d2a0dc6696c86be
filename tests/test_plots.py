"""The plots show what the posterior says."""

import copy
from itertools import combinations
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
import pytest
import scripted
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from samples.planted import NAMES, posterior
from scipy import sparse
from scipy.spatial.distance import pdist

from netrecon._presentation.plots import backbone, placement
from netrecon._results.summary import Ties

mpl.use("agg")
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::DeprecationWarning"
)


@pytest.fixture
def ax():
    return Figure(figsize=(8, 7)).subplots()


def collections(ax, kind):
    return [item for item in ax.collections if isinstance(item, kind)]


def test_the_overview_draws_with_and_without_edges():
    empty = copy.deepcopy(posterior())
    empty.edge_prob = empty.map = sparse.csr_array((len(NAMES), len(NAMES)))
    for post in posterior("gaussian"), empty:
        figure = post.plot_overview("$a_$")
        figure.draw_without_rendering()  # This would fail on a name taken for mathematics.
        assert len(figure.axes) == 6
        pyplot.close(figure)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("nodes", [6, 26, 70])
def test_long_names_cover_nothing_in_the_overview(nodes, directed):
    names = [f"How often were you WORRIED about matter number {k}?" for k in range(nodes)]
    W = np.triu(0.3 * (np.random.default_rng(0).random((nodes, nodes)) < 3 / nodes), 1)
    facts = scripted.about(nodes, names=names, directed=directed)
    post = scripted.posterior([[scripted.draw(W, directed=directed)]], facts)
    figure = post.plot_overview("A long title, " * 20)
    figure.draw_without_rendering()
    network, matrix, *charts = figure.axes
    labels = [*network.texts, *matrix.get_xticklabels(), *matrix.get_yticklabels()]
    assert len({label.get_text() for label in network.texts}) == len(network.texts) > nodes / 2
    assert len({label.get_text() for label in matrix.get_yticklabels()}) in (0, nodes)
    boxes = [text.get_window_extent().padded(-1) for text in (*labels, *figure.texts)]
    boxes += [chart.get_tightbbox() for chart in charts[:2]]
    assert not [(a, b) for a, b in combinations(boxes, 2) if a.overlaps(b)]
    assert matrix.get_tightbbox().x0 >= network.bbox.x1 - 1
    assert all(figure.bbox.contains(*box.max) for box in boxes)
    pyplot.close(figure)


def test_the_network_shows_probability_sign_and_names(ax):
    post = posterior()
    assert post.plot(0.01, ax=ax) is ax
    (lines,) = collections(ax, LineCollection)
    edges = post.edges(0.01)
    widths = np.sort(lines.get_linewidths())
    np.testing.assert_allclose(widths / widths.max(), np.sort(edges["probability"]))
    red, _, blue, _ = lines.get_colors().T
    assert (red > blue + 0.3).sum() == 1
    assert {text.get_text() for text in ax.texts} == {n.replace("\n", " ") for n in NAMES}


def test_pies_have_a_wedge_for_each_group(ax):
    post = copy.deepcopy(posterior())
    post.group_prob = sparse.csr_array([[0.75, 0.25]] + [[1, 0]] * 7)
    post.plot(ax=ax)
    wedges = [path.vertices for path in collections(ax, PolyCollection)[0].get_paths()]
    areas = np.array([x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in (w.T for w in wedges)])
    np.testing.assert_allclose(areas / areas[-1], [0.75, 0.25, *[1] * 7], atol=0.01)


def test_arrows_point_at_their_targets(ax):
    post = posterior("kinetic_ising", directed=True)
    post.plot(ax=ax)
    arrows, pies = collections(ax, PolyCollection)
    owners = post.group_prob.tocoo().row[post.group_prob.data > 0.005]
    centres = np.array([path.vertices[0] for path in pies.get_paths()])
    tips = [path.vertices[0] for path in arrows.get_paths()]
    targets = [NAMES[owners[np.linalg.norm(centres - tip, axis=1).argmin()]] for tip in tips]
    assert sorted(targets) == sorted(post.edges(0.5)["target"])


def test_the_matrix_is_ordered_by_group(ax):
    post = copy.deepcopy(posterior("kinetic_ising", directed=True))
    post.groups, post.names = np.arange(8) % 2, list("01234567")
    post.plot_matrix(ax=ax)
    order = [int(label.get_text()) for label in ax.get_yticklabels()]
    assert post.groups[order].tolist() == [0] * 4 + [1] * 4
    np.testing.assert_allclose(ax.images[0].get_array(), post.edge_prob.toarray()[order][:, order])


def test_histograms_count_everything():
    post = posterior()
    present = post.edge_prob[0, 1]
    totals = {"probabilities": 28, "weights": post.edge_prob.sum() / 2, "theta": 8, "pair": present}
    for name, total in totals.items():
        nodes = (NAMES[0], 1) if name == "pair" else ()
        ax = getattr(post, f"plot_{name}")(*nodes, ax=Figure().subplots())
        assert ax.patches[0].get_data().values.sum() == pytest.approx(total)
        assert any("MAP" in text.get_text() for text in ax.get_legend().get_texts())


def test_traces(ax):
    post = posterior()
    lines = post.plot_traces(ax=ax).lines
    np.testing.assert_array_equal([line.get_ydata() for line in lines], post.traces["edges"])


def test_the_mesh_approximates_the_exact_repulsion(monkeypatch):
    points = np.random.default_rng(0).normal(size=1000).view(complex)
    meshed = placement._repulsion(points)
    monkeypatch.setattr(placement, "_MAX_EXACT", len(points))
    exact = placement._repulsion(points)
    assert np.median(np.abs(meshed - exact)) < 0.05 * np.median(np.abs(exact))


def test_the_layout_keeps_neighbours_close_and_nodes_apart():
    ring, ones = np.arange(60), np.ones(60)
    ties = Ties(ring, np.roll(ring, 1), ones, ones, ones, ones)
    points = placement.place(ties, np.zeros(60, dtype=int), gap=0.04, aspect=1)
    distances = pdist(np.column_stack([points.real, points.imag]))
    assert np.abs(points - np.roll(points, 1)).mean() < 0.25 * distances.mean()
    assert distances.min() > 0.03


def test_a_crowded_network_is_drawn_by_its_backbone(ax, monkeypatch):
    # SciPy is retiring its sparse matrices, so only its arrays are here.
    monkeypatch.setattr(backbone, "sparse", SimpleNamespace(csr_array=sparse.csr_array))
    rng = np.random.default_rng(0)
    W = np.triu(rng.uniform(0.1, 0.3, (30, 30)) * (rng.random((30, 30)) < 0.5), 1)
    W[range(28), range(1, 29)] = 1
    W[:, 29], W[0, 29] = 0, 0.01  # The weakest edge is a node's only one.
    post = scripted.posterior([[scripted.draw(W)]], scripted.about(30))
    faint, strong = collections(post.plot(ax=ax), LineCollection)
    assert len(strong.get_paths()) == 42
    assert len(faint.get_paths()) == np.count_nonzero(W) - 42
    assert len({tuple(end.round(3)) for line in strong.get_segments() for end in line}) == 30
    assert (strong.get_colors()[:, :3].max(axis=1) < 0.3).sum() == 28
    assert "a backbone of 42" in ax.get_title("left")
    assert len(ax.texts) == 30
    (lines,) = collections(post.plot(ax=Figure().subplots(), all_edges=True), LineCollection)
    assert len(lines.get_paths()) == np.count_nonzero(W)
