"""Comparisons of more than two groups, and of groups of people in time."""

import numpy as np
import pandas as pd
import pytest
import scripted

import netrecon
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", scripted.QUIET)

SHORT = {"chains": 2, "draws": 60, "threads": 1, "rng": 1}
RING = 0.3 * (np.eye(6, k=1) + np.eye(6, k=-1))


@pytest.fixture(scope="module")
def groups():
    """Only "c" joins 0 and 3, and only "a" and "b" join 1 and 4."""
    networks = {label: RING.copy() for label in "abcd"}
    for label, (i, j) in ("c", (0, 3)), ("a", (1, 4)), ("b", (1, 4)):
        networks[label][i, j] = networks[label][j, i] = 0.5
    rng = np.random.default_rng(1)
    return {
        k: netrecon.simulate(W, "ising", 500 + 100 * len(k), rng=rng) for k, W in networks.items()
    }


@pytest.fixture(scope="module")
def result(groups):
    return netrecon.compare(groups, "ising", **SHORT)


def pairs(table):
    return {(int(a), int(b)): mean for a, b, mean in table[["source", "target", "mean"]].to_numpy()}


def test_the_pairs_at_which_the_groups_are_not_all_alike(result):
    assert result.labels == tuple("abcd")
    table = result.differences(0.9)
    assert pairs(table) == pytest.approx({(0, 3): 0.5, (1, 4): 0.5}, abs=0.2)
    assert table.set_index("source").filter(like="in_").loc["0"].tolist() == pytest.approx(
        [0, 0, 0.5, 0], abs=0.15
    )
    assert [mean[1, 4] for mean in result.means] == pytest.approx([0.5, 0.5, 0, 0], abs=0.15)
    assert result.any_difference_prob == 1


def test_each_pair_of_groups(result, tmp_path):
    result.save(tmp_path / "saved")
    loaded = netrecon.Comparison.load(tmp_path / "saved")
    assert pairs(loaded.differences(0.9, groups=("c", "d"))) == pytest.approx(
        {(0, 3): -0.5}, abs=0.2
    )
    assert pairs(loaded.differences(0.9, groups=("d", "a"))) == pytest.approx(
        {(1, 4): 0.5}, abs=0.2
    )
    with pytest.raises(ValueError, match="groups must be two of 'a', 'b'"):
        result.differences(groups=("a", "z"))


def test_before_the_data_many_groups_differ_as_often_as_two(groups):
    blind = SHORT | {"likelihood_weight": 0, "draws": 200, "blocks": "none"}
    two, four = (
        netrecon.compare(dict(list(groups.items())[:size]), **blind).any_difference_prob
        for size in (2, 4)
    )
    assert four == pytest.approx(two, abs=0.15)


def test_a_difference_is_expected_where_a_sparse_network_has_an_edge():
    """Equal changes: at edges, and at pairs at which the groups' mean is zero."""
    first = np.eye(60) + 0.3 * (np.eye(60, k=1) + np.eye(60, k=-1))
    change = np.zeros((60, 60))
    edges, others = (np.arange(0, 20, 5), np.arange(1, 21, 5)), (range(22, 38, 4), range(42, 58, 4))
    change[edges] = change[others] = 0.06
    change += change.T
    noise = np.random.default_rng(1).normal(size=(60, 1500))
    noise = np.linalg.solve(np.linalg.cholesky(np.cov(noise)), noise)  # So there is no error.
    data = [np.linalg.cholesky(np.linalg.inv(first + s * change)) @ noise for s in (-1, 1)]
    chance = netrecon.compare(*data, **SHORT | {"draws": 150}).difference_prob
    assert chance.toarray()[edges].mean() > 1.5 * chance.toarray()[others].mean()


def test_the_command_takes_every_value_of_the_column(groups, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frames = [pd.DataFrame(X.T).add_prefix("x").assign(arm=label) for label, X in groups.items()]
    pd.concat(frames).to_csv("trial.csv", index=False)
    assert (
        main(["compare", "trial.csv", "--by", "arm", "-o", "out", "--chains", "1", "--draws", "30"])
        == 0
    )
    assert "in d" in capsys.readouterr().out
    assert {"in_a", "in_d"} <= set(pd.read_csv("out/differences.csv"))


@pytest.mark.parametrize("model", ["graphical_var", "var"])
def test_people_who_differ_do_not_make_their_groups_differ(model):
    first, second = 0.3 * np.eye(5), 0.3 * np.eye(5)
    second[0, 1] = 0.35
    data = [
        netrecon.simulate(W, "graphical_var", 120, n_series=25, weight_std=0.15, rng=seed)
        for seed, W in enumerate([first, second])
    ]
    result = netrecon.compare(*data, model, directed=True, **SHORT | {"chains": 1})
    assert pairs(result.differences(0.9)) == pytest.approx({(0, 1): 0.35}, abs=0.15)
    assert all(own.differences(0.9).empty for own in list(result.layers.values())[1:])
    assert ("same_time" in result.layers) == (model != "var")


@pytest.mark.parametrize("given", [{"a": np.eye(3)}, {1: np.eye(3), "1": np.eye(3)}])
def test_a_dict_needs_two_labels(given):
    with pytest.raises(ValueError, match="2 to 50 groups with different labels"):
        netrecon.compare(given)
