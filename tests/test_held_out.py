"""A posterior codes what it is given later as it coded its own data."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scripted
from numpy.testing import assert_allclose, assert_array_equal

import netrecon

pytestmark = pytest.mark.filterwarnings("ignore:x has a weight")

NODES = 4
WORDS = np.array(["cat", "dog", "emu"])


def fitted(X, model):
    """Through a saved state and a saved posterior, both of which must keep the coding."""
    state = netrecon.NetReconState(X, model, x=scripted.ring(NODES), rng=1, threads=1)
    state.theta_mcmc_sweep(niter=3)
    return scripted.reloaded(scripted.reloaded(state).collect_marginal())


def codes(levels):
    X = np.random.default_rng(0).integers(levels, size=(NODES, 30))
    X[:, :levels] = np.arange(levels)  # Samples that hold one value alone.
    return X


def frame(words):
    return pd.DataFrame(np.array(words)[codes(len(words))].T, columns=list("abcd"))


@pytest.mark.parametrize(
    ("model", "X"),
    [
        ("ising", codes(2) + 1),
        ("ising", codes(2) - 1),
        ("ordinal", 10 * codes(3) + 10),
        ("potts", codes(4) * 2),
        ("potts", frame(WORDS)),
        ("ising", frame(["left", "right"])),
        ("ising", frame(["no", "yes"])),
        ("ising", frame(["nay", "abstain", "yea"])),
    ],
)
def test_a_sample_scores_alone_as_it_does_in_its_table(model, X):
    post = fitted(X, model)
    scores = post.log_predictive(X)
    for k in range(4):
        alone = X.iloc[[k]] if isinstance(X, pd.DataFrame) else X[:, [k]]
        assert_allclose(post.log_predictive(alone), scores[:, [k]])
        if k < 2:  # One value alone, which a Table numbers afresh.
            assert_allclose(post.log_predictive(netrecon.read(alone)), scores[:, [k]])


def test_the_users_own_codes_for_words_are_kept():
    X, order = frame(WORDS), {"emu": 1, "cat": 2, "dog": 3}
    post = fitted(netrecon.read(X, codes=order), "ordinal")
    assert_allclose(post.log_predictive(X), post.log_predictive(X.map(order.get)))


@pytest.mark.parametrize(
    ("model", "X", "later", "message"),
    [
        ("ordinal", codes(3) + 1, codes(3) + 2, r"'0' has the value 4 \(sample 3 of 30.*1, 2, 3"),
        ("ordinal", codes(3) + 1, codes(3), "the value 0 .* never saw"),
        ("ising", codes(2) + 1, codes(2), "the value 0 .* never saw"),
        ("sis", codes(2) + 1, codes(2) + 2, "the value 3 .* never saw"),
        ("potts", frame(WORDS), frame(["dog", "emu", "zebra"]), "zebra"),
        ("potts", frame(WORDS), netrecon.read(frame(["dog", "emu", "zebra"])), "'zebra', which"),
        ("potts", codes(3), frame(WORDS), "never saw: it had numbers"),
    ],
)
def test_a_value_that_the_fit_never_saw_is_refused(model, X, later, message):
    with pytest.raises(ValueError, match=message):
        fitted(X, model).log_predictive(later)


@pytest.mark.parametrize(
    ("model", "X", "simulated", "as_data"),
    [
        ("ordinal", codes(3) + 1, [1, 2, 3], [1, 2, 3]),
        ("ising", codes(2) + 1, [1, 2], [1, 2]),
        ("ising", codes(2), [-1, 1], [0, 1]),
        ("potts", 10 * codes(3) + 10, [0, 1, 2], [10, 20, 30]),
        ("mixed", np.vstack([codes(3)[:2] + 1, codes(2)[2:]]), [0, 1, 2, 3], [0, 1, 2, 3]),
    ],
)
def test_any_copy_of_a_simulation_scores_as_the_data_would(model, X, simulated, as_data):
    post = fitted(X, model)
    values = post.simulate(60, rng=1)
    assert np.unique(values).tolist() == simulated
    expected = post.log_predictive(np.take(as_data, np.searchsorted(simulated, values)))
    for copy in values, values.copy(), values.astype(int), pd.DataFrame(values.T):
        assert_allclose(post.log_predictive(copy), expected)
    for k in range(4):  # A few samples may lack a level.
        assert_allclose(post.log_predictive(values[:, [k]].copy()), expected[:, [k]])


def test_a_simulation_starts_from_values_of_the_data():
    post = fitted(codes(2) + 1, "kinetic_ising")
    assert_array_equal(post.simulate(2, start=[1, 2, 2, 1])[:, 0], [1, 2, 2, 1])
    assert_array_equal(post.simulate(2, start=[1, -1, 1, 1])[:, 0], [2, 1, 2, 2])


def test_a_posterior_without_its_coding_is_told_the_levels():
    X = 10 * codes(3) + 10
    post = fitted(X, "ordinal")
    expected = post.log_predictive(X[:, 1:3])
    post._result.draws.meta = replace(post._result.meta, codebook=None)
    with pytest.raises(ValueError, match="give all 3 in order as levels="):
        post.log_predictive(X[:, 1:3])
    assert_allclose(post.log_predictive(X[:, 1:3], levels=[10, 20, 30]), expected)


def test_named_columns_that_are_no_nodes_are_passed_over():
    X = frame(["no", "yes"])
    post = fitted(X, "ising")
    assert_allclose(post.log_predictive(X.assign(e=X.a)), post.log_predictive(X))
    with pytest.raises(ValueError, match="lack the nodes 'b'"):
        post.log_predictive(X.drop(columns="b"))


def test_changes_that_the_fit_had_and_these_data_lack_are_named():
    prices = pd.DataFrame(np.random.default_rng(0).lognormal(size=(30, NODES)), columns=[*"abcd"])
    returns = netrecon.read(prices, log_returns=True)
    post = fitted(returns, "gaussian")
    with pytest.warns(netrecon.DataWarning, match="read with log_returns= but these were not"):
        post.log_predictive(prices)
    with warnings.catch_warnings(action="error"):
        post.log_predictive(returns)


@pytest.mark.parametrize("sex_first", [False, True])
def test_a_table_of_few_rows_keeps_its_words_apart_from_its_numbers(sex_first):
    rng = np.random.default_rng(0)
    scale = np.array(["never", "rarely", "sometimes", "often", "always"])
    X = pd.DataFrame(
        {
            "children": rng.integers(4, size=80),
            "smokes": rng.choice(["no", "yes"], 80),
            "worry": scale[rng.integers(5, size=80)],
            "sex": rng.choice(["female", "male"], 80),
        }
    )
    X = X.iloc[:, ::-1] if sex_first else X
    post = fitted(X, "mixed")
    scores = post.log_predictive(X)
    for rows in *([k] for k in range(8)), np.flatnonzero(X.worry != "never"):
        assert_allclose(post.log_predictive(netrecon.read(X.iloc[rows])), scores[:, rows])


def test_words_are_recoded_in_a_table_without_names():
    X = frame(["never", "rarely", "sometimes", "often"])
    post = fitted(X, "ordinal")
    rows = np.flatnonzero((X != "never").all(axis=1))
    table = netrecon.read(X.to_numpy(str)[rows].T)
    assert_allclose(post.log_predictive(table), post.log_predictive(X)[:, rows])
