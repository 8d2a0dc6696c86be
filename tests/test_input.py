"""Coding and checking data for a model."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from netrecon import read
from netrecon._models.dataset import prepare

SPINS = np.random.default_rng(0).choice([-1, 1], size=(4, 30))
REALS = np.random.default_rng(1).normal(size=(5, 40))


@pytest.mark.parametrize(
    "given",
    [
        SPINS,
        SPINS > 0,
        (SPINS > 0).astype(np.uint8) + 1,
        np.asfortranarray(SPINS, dtype=np.float32),
        SPINS.astype(">i4"),
        SPINS.astype(object),
        SPINS.tolist(),
        np.where(SPINS > 0, "Yes", "no"),
        sparse.csr_array(SPINS > 0),
        pd.DataFrame(SPINS.T),
        pd.DataFrame(SPINS.T).astype("Int64"),
        pd.DataFrame(SPINS.T).astype("category"),
        pd.DataFrame(SPINS.T > 0).astype("boolean"),
        pd.DataFrame(SPINS.T).assign(x=SPINS[3] > 0).drop(columns=3),
    ],
)
def test_two_valued_data_becomes_spins(given):
    data = prepare(given, "ising")
    assert np.array_equal(data.values, SPINS)
    assert data.values.dtype == np.int8
    assert data.values.flags.c_contiguous
    assert (data.series, data.has_zero, data.isolated) == ((30,), False, ())


def test_orientation_and_names():
    frame = pd.DataFrame(REALS, index=list("abcde"))
    assert prepare(frame, "gaussian", nodes="rows").names == tuple("abcde")
    assert prepare(frame.T, "gaussian").names == tuple("abcde")
    data = prepare(REALS.T, "gaussian", nodes="columns")
    assert data.names == tuple("01234")
    assert np.array_equal(data.values, REALS)


def test_the_dataset_does_not_share_the_callers_array():
    assert not np.shares_memory(prepare(REALS, "gaussian").values, REALS)


def test_zeros():
    votes = SPINS * (np.arange(30) > 2)
    assert prepare(votes, "ising").has_zero
    assert np.array_equal(prepare(SPINS > 0, "ising", has_zero=True).values, SPINS > 0)
    with pytest.raises(ValueError, match="has_zero is False, but node '0' has the value 0"):
        prepare(votes, "ising", has_zero=False)
    with pytest.raises(ValueError, match="has_zero is for the Ising models"):
        prepare(REALS, "gaussian", has_zero=True)


def test_missing_values_pass_through():
    hidden = np.arange(SPINS.size).reshape(SPINS.shape) % 7 == 0
    expected = np.where(hidden, np.nan, SPINS)
    nullable = pd.DataFrame(expected.T).astype("Int8")
    for given in (expected + 1) / 2, np.ma.masked_array(SPINS, hidden), nullable:
        np.testing.assert_array_equal(prepare(given, "ising").values, expected)


@pytest.mark.parametrize(
    ("model", "row", "coded"),
    [
        ("ordinal", [5, 1, 2, 5], [2, 0, 1, 2]),
        ("potts", ["red", "Blue", "green", "RED"], [2, 0, 1, 2]),
        ("sis", [-1, 1, 1, -1], [0, 1, 1, 0]),
        ("sir", [0, 1, 2, 2], [0, 1, 2, 2]),
        ("poisson", [0, 300, 2, 1], [0, 300, 2, 1]),
        ("continuous_ising", [-1, 0.5, 1, 0], [-1, 0.5, 1, 0]),
    ],
)
def test_each_kind_of_data(model, row, coded):
    assert prepare([row, row[::-1]], model).values.tolist() == [coded, coded[::-1]]


def test_ordered_categories_keep_their_order():
    scale = pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    frame = pd.DataFrame({"a": ["high", "low", "mid"], "b": ["low", None, "high"]}, dtype=scale)
    np.testing.assert_array_equal(prepare(frame, "ordinal").values, [[2, 0, 1], [0, np.nan, 2]])


@pytest.mark.parametrize(
    ("given", "model", "message"),
    [
        (REALS, "ising", "node '0' has the value .* use model 'gaussian'"),
        (REALS, "kinetic_ising", "use model 'graphical_var'"),
        ([[1, 1, 1], [1, 2, 5]], "ising", r"node '1' has the value 2 \(sample 2.*'ordinal'"),
        ([[0, 9, 40], [1, 2, 5]], "sis", "use model 'negative_binomial'"),
        ([[0, 1, 2], [1, 2.5, 3]], "poisson", "node '1' has the value 2.5"),
        ([[1, 2], [0, 3]], "lotka_volterra", "above 0, but node '1'"),
        ([[0, 1], [0, 3]], "continuous_ising", "-1 to 1, but node '1'"),
        (REALS, "ordinal", "different values.*'gaussian'"),
        ([["a", "b", "c"], ["c", "a", "b"]], "ordinal", "are the words .* 'potts'"),
        ([[1, 2], [3, np.inf]], "gaussian", "node '1' has the value inf"),
        ([[1, 2, 3]], "gaussian", "at least 2 nodes"),
        (np.empty((3, 0)), "gaussian", "0 samples"),
        (np.full((2, 3), np.nan), "ising", "every value is missing"),
        ([1, 2, 3], "gaussian", r"not of shape \(3,\)"),
        ([[1, 2], [3]], "gaussian", "differ in length"),
        (REALS * 1j, "gaussian", "not complex128"),
        (REALS, "gausian", "unknown model"),
        (pd.DataFrame(REALS.T, columns=list("abcda")), "gaussian", "one node is named 'a'"),
        ([REALS, REALS[:3]], "var", "series 2 has 3 nodes"),
        ([REALS[:, :1], REALS[:, 1:2]], "var", "2 samples in a row"),
    ],
)
def test_errors_name_the_cause(given, model, message):
    with pytest.raises(ValueError, match=message):
        prepare(given, model)


def test_several_series():
    first, second = REALS[:, :15], REALS[:, 15:]
    names = list("abcde")
    shuffled = pd.DataFrame(second.T, columns=names)[names[::-1]]
    for given in (
        [first, second],
        (first.tolist(), second.tolist()),
        [pd.DataFrame(first.T, columns=names), shuffled],
    ):
        data = prepare(given, "var")
        assert data.series == (15, 25)
        assert np.array_equal(data.values, REALS)
    assert prepare(np.stack([first, first]), "var").series == (15, 15)


def test_constant_and_empty_nodes_are_isolated():
    values = REALS.copy()
    values[1], values[1, ::2], values[3] = 0.3, 0.1 + 0.2, np.nan
    with pytest.warns(UserWarning, match="will have no edges") as caught:
        assert prepare(values, "gaussian").isolated == (1, 3)
    assert [str(warning.message)[-3:] for warning in caught] == ["'1'", "'3'"]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("scale", [1e-8, -1, 1e8])
@pytest.mark.parametrize("gaps", [0, 12])
def test_later_twins_are_isolated_for_the_gaussian_model(scale, gaps):
    values = REALS.copy()
    values[2] = values[4] = scale * (values[0] + 3)
    values[3] = values[1] + 0.01 * values[3]
    values[2, :gaps] = np.nan
    with pytest.warns(UserWarning, match="'2' repeats '0', '4' repeats '0'"):
        assert prepare(values, "gaussian").isolated == (2, 4)
    assert prepare(values, "var").isolated == ()


def test_a_transposed_array_gets_a_hint(recwarn):
    tall = np.random.default_rng(0).normal(size=(400, 10))
    read(tall, nodes="rows")
    read(tall[:30])
    assert not recwarn
    with pytest.warns(UserWarning, match='looks transposed.*nodes="columns"'):
        read(tall)


def test_large_int8_input_is_not_copied_as_floats():
    values = np.random.default_rng(0).integers(2, size=(20_000, 500), dtype=np.int8)
    tracemalloc.start()
    try:
        prepare(values, "ising")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * values.nbytes


def test_an_array_needs_no_heavy_import():
    code = (
        "import sys; from netrecon._models.dataset import prepare;"
        "prepare([[0, 1], [1, 0]], 'ising');"
        "assert not {'pandas', 'pyarrow', 'matplotlib'} & set(sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment)
