"""`compare`, and what a Comparison gives. cpp/tests holds the chain against enumeration."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scripted

import netrecon
from netrecon import Comparison, compare
from netrecon._sampling.record.diagnosis import Diagnosis
from netrecon._sampling.record.errors import Sampled
from netrecon._sampling.record.history import History
from netrecon._sampling.record.record import Probabilities
from netrecon._sampling.run import driver

pytestmark = pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")

QUICK = {"chains": 1, "draws": 40, "threads": 1, "rng": 1}
NODES = 6


def networks(size, directed=False):
    """A path, to which the second group adds the edge (0, 3), and from which it takes (1, 2)."""
    first = size * np.eye(NODES, k=1)
    second = first.copy()
    second[0, 3], second[1, 2] = size, 0
    return [W if directed else W + W.T for W in (first, second)]


def groups(model="ising", size=0.5, samples=(500, 800), directed=False):
    return [
        netrecon.simulate(W, model, n, rng=n)
        for W, n in zip(networks(size, directed), samples, strict=True)
    ]


def found(result):
    rows = result.differences(0.5)
    return {(int(a), int(b)): np.sign(w) for a, b, w in rows[["source", "target", "mean"]].values}


@pytest.fixture(scope="module")
def spins():
    return groups()


@pytest.fixture(scope="module")
def result(spins):
    return compare(*spins, labels=("before", "after"), threads=1, chains=2, rng=1)


def test_the_planted_differences_and_each_group_s_weights_are_found(result):
    assert result.converged
    assert (result.model, result.samples, result.labels) == (
        "ising",
        (500, 800),
        ("before", "after"),
    )
    assert found(result) == {(0, 3): 1, (1, 2): -1}
    assert result.any_difference_prob > 0.99
    first, second = networks(0.5)
    # The standard error of a weight from n samples is about 1.2 / sqrt(n).
    for mean, truth, samples in zip(result.means, (first, second), result.samples, strict=True):
        assert np.abs(mean - truth).max() < 2.5 * 1.2 / np.sqrt(samples)
    planted, others = result.differences()[:2], result.differences()[2:]
    np.testing.assert_allclose(planted["std"], 1.2 * np.sqrt(1 / 500 + 1 / 800), rtol=0.25)
    assert (abs(abs(planted["mean"]) - 0.5) < 2 * planted["std"]).all()
    assert planted.probability.min() > 0.99
    assert others.probability.max() < 0.05 + 4 * 0.02  # The goal for the Monte Carlo error.
    assert result.shared_prob[0, 1] > 0.99
    assert result.difference_prob.sum() / 2 == pytest.approx(result.traces["differences"].mean())
    assert result.shared_prob.sum() / 2 == pytest.approx(result.traces["edges"].mean())


def test_the_table(result):
    table = result.differences()
    top = table.iloc[0]
    assert top.lower < top["mean"] < top.upper
    assert top.lower * top.upper > 0
    np.testing.assert_allclose(table.second - table["first"], table["mean"], atol=1e-12)
    np.testing.assert_allclose(table.fdr, (1 - table.probability).expanding().mean())
    assert len(result.differences(fdr=0.1)) == (table.fdr <= 0.1).sum() < len(table)
    assert {"differences", "any_difference"} < set(result.diagnostics.index)
    assert "500 in 'before' and 800 in 'after'" in repr(result)


@pytest.mark.parametrize("model", ["blume_capel", "gaussian", "ordinal", "potts", "var"])
def test_each_model(model):
    directed = model == "var"
    data = groups(model, {"gaussian": 0.35, "var": 0.4}.get(model, 0.8), directed=directed)
    data[1][2, :20] = np.nan
    assert found(compare(*data, model, directed=directed, **QUICK)) == {(0, 3): 1, (1, 2): -1}


def test_mixed_nodes_may_have_other_means_and_lack_a_level():
    data = [-X * (-1) ** np.arange(NODES)[:, None] for X in groups("gaussian", 0.35, (900, 1000))]
    for X in data:
        X[4], X[5] = X[4] > 0, np.digitize(X[5], [-1, 0, 2.5])
    data[0][5] = data[0][5].clip(max=2)
    data[1][:3] += 5
    result = compare(*data, **QUICK)
    assert (result.model, found(result)) == ("mixed", {(0, 3): 1, (1, 2): -1})


def test_a_rating_that_one_group_never_gave():
    first, second = groups("ordinal", 0.5, (100, 100))
    second[0, 0] = 3
    assert compare(first, second, **QUICK).model == "ordinal"


def test_gaussian_weights_are_in_the_data_s_units_unless_standardised():
    W = networks(0.35)[0]
    first, second = (netrecon.simulate(W, "gaussian", 800, rng=seed) for seed in (1, 2))
    second[0] *= 0.5
    with pytest.warns(netrecon.DataWarning, match="scale of 1 node.*'0'.*standardize"):
        result = compare(10 * first, 10 * second + 7, **QUICK)
    assert found(result) == {(0, 1): 1}
    assert result.difference[0, 1] == pytest.approx(0.0035, rel=0.3)
    top = result.differences().iloc[0]
    assert top.first_partial_correlation == pytest.approx(-0.35, abs=0.08)
    assert top.second_partial_correlation == pytest.approx(-0.35, abs=0.08)
    before = second.copy()
    result = compare(first, second, standardize=True, **QUICK)
    assert (found(result), result.warnings) == ({}, [])
    assert np.array_equal(second, before)


def test_the_prior_probability_of_any_difference_is_as_the_summary_says():
    X = np.random.default_rng(1).choice([-1, 1], (4, 40))
    options = {"likelihood_weight": 0, "min_weight": 0.1, "min_difference": 0.1}
    result = compare(X[:, :20], X[:, 20:], **QUICK | options | {"draws": 3200})
    assert "0.2 to 0.5 before the data" in str(result)
    error = result.diagnostics.mc_error["any_difference"]
    assert error < 0.025
    # On four nodes, other runs give 0.28 with an error of 0.012.
    assert abs(result.any_difference_prob - 0.28) < 4 * np.hypot(error, 0.012)


def test_the_differences_are_judged_apart_from_the_shared_edges():
    def layer(counts, error, **facts):
        histories = [History() for _ in counts]
        for history, own in zip(histories, counts, strict=True):
            history.rows.extend(value for count in own for value in (1, count, 1))
        pairs = Probabilities(np.array([1], np.uint64), np.array([0.5]), np.array([error]))
        return Sampled(scripted.about(2, **facts), histories, pairs)

    def diagnosis(counts, error):
        differences = layer(counts, error, noun="difference", may_be_empty=True)
        return Diagnosis([layer(np.ones_like(counts), 0.001), differences])

    noise = np.random.default_rng(1).integers(2, size=(2, 200))
    assert "uncertain differences" in diagnosis(noise + 1, 0.03).shortfall
    assert "any difference" in diagnosis(noise, 0.01).shortfall
    assert "number of differences" in diagnosis(noise + np.array([[1], [2]]), 0.01).shortfall


def same(one, two):
    return all(np.array_equal(one.traces[name], two.traces[name]) for name in one.traces)


def test_a_seed_fixes_the_result_on_an_executor_and_through_a_checkpoint(tmp_path, monkeypatch):
    data = groups(samples=(60, 80))
    data[0][1, 3] = data[1][2, 5] = np.nan
    options = QUICK | {"chains": 2, "draws": 64}
    plain = compare(*data, **options)
    assert not same(plain, compare(*data, **options | {"rng": 2}))
    with ThreadPoolExecutor(1) as pool:
        assert same(plain, compare(*data, executor=pool, **options))
    path = tmp_path / "run"
    compare(*data, checkpoint=path, **options | {"draws": 32})
    monkeypatch.setattr(driver, "Start", None)
    assert same(plain, compare(*data, checkpoint=path, **options))
    joined = np.hstack(data)
    for other, more in (data, {"min_difference": 1}), (np.split(joined, [61], axis=1), {}):
        with pytest.raises(ValueError, match="other data or options"):
            compare(*other, checkpoint=path, **options | more)


def test_a_deadline(spins):
    with pytest.warns(netrecon.ConvergenceWarning, match="ran out of time"):
        result = compare(*spins, max_seconds=1e-4, threads=1)
    assert (result.run["ended_by"], result.converged) == ("max_seconds", False)
    assert result.difference.shape == (NODES, NODES)


def test_files(result, tmp_path):
    result.save(tmp_path / "saved")
    for copy in Comparison.load(tmp_path / "saved"), pickle.loads(pickle.dumps(result)):
        assert repr(copy) == repr(result)
        assert copy.differences().equals(result.differences())
    with pytest.raises(ValueError, match="holds a comparison, not a posterior"):
        netrecon.Posterior.load(tmp_path / "saved")
    result.to_csv(tmp_path)
    table = pd.read_csv(tmp_path / "differences.csv")
    np.testing.assert_allclose(table["mean"], result.differences()["mean"])


def frames(spins):
    return [pd.DataFrame(X.T, columns=list("abcdef")) for X in spins]


def test_columns_are_matched_by_name(spins):
    first, second = frames(spins)
    assert same(compare(first, second, **QUICK), compare(first, second.iloc[:, ::-1], **QUICK))


def test_a_node_that_one_group_says_nothing_of_gets_no_differences(spins):
    first, second = frames(spins)
    with pytest.warns(netrecon.DataWarning):
        result = compare(first.assign(a=1), second.assign(f=np.nan), **QUICK)
    assert "no differences, being constant in the first group: 'a'" in result.warnings[-2]
    assert "no edges, being wholly missing in the second group: 'f'" in result.warnings[-1]
    assert result.difference_prob[[0, 5]].nnz == result.shared_prob[[5]].nnz == 0
    assert result.shared_prob[0, 1] > 0.9


def test_a_covariate_may_vary_in_one_group_only(spins):
    tables = [
        netrecon.read(frame.assign(dose=dose * (frame.index % 3)), covariates=["dose"])
        for frame, dose in zip(frames(spins), (0.0, 1.5), strict=True)
    ]
    with pytest.warns(netrecon.DataWarning, match="in the first group, left out 1 covariate"):
        table = compare(*tables, **QUICK).differences(0.5)
    assert set(table.source + table.target) == {"ad", "bc"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X[:19], "the second group is too small: it has 19 samples"),
        (lambda X: X.drop(columns="c"), "second group has 5, without 'c'"),
        (lambda X: X.assign(z=1), "first group has 6, without 'z'"),
        (lambda X: (X + 1) / 2, "not coded alike.*-1, 1.*0, 1"),
        (lambda X: X + np.random.default_rng(1).normal(size=X.shape), "not coded alike"),
        (lambda X: X * np.nan, "missing"),
        (lambda X: netrecon.read(X, normal_scores=True), "only one.*normal_scores"),
    ],
)
def test_groups_that_do_not_match(spins, change, message):
    first, second = frames(spins)
    with pytest.raises(ValueError, match=message):
        compare(first, change(second))


def test_the_column_of_groups_is_no_node(spins):
    first, second = frames(spins)
    with pytest.raises(ValueError, match=r"'ill' .* only names the groups"):
        compare(first.assign(ill=-1), second.assign(ill=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "sis"}, "weights cannot be negative"),
        ({"prior": "categories"}, "only prior='smooth'"),
        ({"xl1": 2}, "does not take xl1"),
        ({"x": np.eye(NODES)}, "does not take x:"),
        ({"min_difference": -1}, "min_difference must be"),
        ({"standardize": True}, "is for real values"),
        ({"labels": "ab"}, "two different names"),
    ],
)
def test_options_that_make_no_sense(spins, options, message):
    with pytest.raises(ValueError, match=message):
        compare(*spins, **options)
