"""Common factors: how many there are, and the network that is left beside them."""

import numpy as np
import pandas as pd
import pytest

import netrecon
from netrecon import read
from netrecon.cli import main


def chain(nodes, samples, tie=0.5):
    x = np.random.default_rng(0).normal(size=(nodes, samples))
    for i in range(1, nodes):
        x[i] = tie * x[i - 1] + np.sqrt(1 - tie**2) * x[i]
    return x


def dominated(nodes=60, samples=500, factors=3):
    rng = np.random.default_rng(1)
    common = rng.normal(size=(nodes, factors)) @ rng.normal(size=(factors, samples))
    return chain(nodes, samples, 0.4) + common


@pytest.mark.parametrize("shape", [(10, 1000), (100, 2000), (300, 60), (30, 30), (3, 500)])
@pytest.mark.parametrize("tie", [0, 0.6])
def test_a_sparse_network_has_no_factors(shape, tie):
    assert (
        "no strong common factor"
        in read(chain(*shape, tie), nodes="rows", factors="auto").notes[-1]
    )


@pytest.mark.parametrize(("shape", "factors"), [((60, 500), 3), ((1000, 80), 6), ((40, 1000), 2)])
def test_planted_factors_are_counted(shape, factors):
    table = read(dominated(*shape, factors), nodes="rows", factors="auto")
    assert f"set aside {factors} common factors" in table.notes[-1]


@pytest.mark.parametrize("shape", [(60, 500), (300, 100)])
def test_what_is_left_is_the_nodes_own_part_in_the_data_s_units(shape):
    units = np.arange(1, shape[0] + 1)[:, None]
    x = 5 + dominated(*shape) * units
    table = read(x, factors=3)
    np.testing.assert_allclose(table.values.mean(axis=1), x.mean(axis=1))
    left, own = (v - v.mean(axis=1, keepdims=True) for v in (table.values, chain(*shape, 0.4)))
    assert (left / units - own).std() < 0.35  # The factors have 1.7.
    np.testing.assert_array_equal(read(x, factors="auto").values, table.values)
    assert "set aside 3 common factors" in table.notes[-1]


def test_gaps_stay_gaps_and_hardly_change_the_rest():
    x = dominated()
    gaps = np.random.default_rng(2).random(x.shape) < 0.2
    gaps[7], x[9] = True, 4
    whole, holed = (read(v, factors=3).values for v in (x, np.where(gaps, np.nan, x)))
    np.testing.assert_array_equal(np.isnan(holed), gaps)
    assert np.nanstd(holed - whole) < 0.2
    assert (holed[9, ~gaps[9]] == 4).all()


def test_the_network_beside_the_factors_is_found():
    post = netrecon.reconstruct(read(dominated(), factors="auto"), draws=400, rng=0, threads=1)
    found = np.triu(post.edge_prob.toarray() > 0.5)
    assert np.diag(found, 1).sum() >= 55
    assert np.triu(found, 2).sum() <= 4


def test_wrong_uses_are_refused():
    x = dominated(6, 50)
    for wrong in -1, 1.5, "many":
        with pytest.raises((ValueError, TypeError), match="factors"):
            read(x, factors=wrong)
    with pytest.raises(ValueError, match="at most 5 for 6 varying nodes"):
        read(x, factors=6)
    with pytest.raises(ValueError, match="few values in '6'"):
        read(np.vstack([x, x[:1] > 0]), factors=1)
    with pytest.raises(ValueError, match="is for amounts"):
        read(x > 0, factors=1)
    with pytest.raises(ValueError, match="already"):
        read(read(x, factors=1), factors=1)


def test_the_flag(tmp_path, capsys):
    pd.DataFrame(dominated().T).add_prefix("g").to_csv(tmp_path / "x.csv", index=False)
    for given, said in ("auto", "3 common factors"), ("2", "2 common factors"):
        assert main(["fit", str(tmp_path / "x.csv"), "--dry-run", "--factors", given]) == 0
        assert said in capsys.readouterr().out
