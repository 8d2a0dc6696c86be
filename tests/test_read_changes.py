"""Covariates, the kinds of columns, and the changes that a user can ask for."""

import io

import numpy as np
import pandas as pd
import pytest
from samples.reading import assert_holds, begun, ratings, read_csv, reals
from scipy import signal

from netrecon import NetReconState, read
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings("error")

X = reals(60)
AGE = np.random.default_rng(1).integers(18, 80, 60)
ARM = np.tile(["None", "b10", "B2", "b2"], 15)


def test_text_becomes_indicators_and_amounts_stay():
    frame = X.assign(arm=ARM, age=AGE)
    for table in read_csv(frame, covariates=["arm", "age"]), read(frame, covariates=["arm", "age"]):
        assert_holds(table, X)
        assert table.covariate_names == ("arm=b10", "arm=None", "age")
        np.testing.assert_array_equal(table.covariates, [ARM == "b10", ARM == "None", AGE])


def test_numbers_are_classes_by_their_name_their_type_or_request():
    numbers = np.tile([1, 2, 3], 20)
    frame = X.assign(batch=numbers, dose=numbers, k=pd.Categorical(numbers))
    assert read(frame, covariates=["batch", "dose", "k"]).covariate_names == (
        *("batch=2", "batch=3", "dose", "k=2", "k=3"),
    )
    kinds = {"batch": "real", "dose": "unordered"}
    table = read(frame, covariates=["batch", "dose"], kinds=kinds, drop="k")
    assert table.covariate_names == ("batch", "dose=2", "dose=3")


def test_covariates_follow_their_samples():
    frame = X.assign(age=AGE, t=range(60))
    long = frame.melt(["t", "age"])
    for table in (
        read(frame[::-1], covariates="age", time="t"),
        read(read(frame, drop="t"), covariates="age"),
        read(frame.drop(columns="t").T, nodes="rows", covariates="age"),
        read(long[::-1], long=["variable", "t", "value"], covariates="age"),
    ):
        assert table.covariates.tolist() == [AGE.tolist()]
        assert table.values[table.names.index("a")].tolist() == X["a"].tolist()


def test_held_out_samples_have_the_fits_classes():
    answers = ratings(2, 60).map({1: "no", 2: "yes"}.get)
    frame = answers.assign(batch=np.tile([1, 2, 3], 20), smokes=np.where(AGE > 50, "yes", "no"))
    state = NetReconState(read(frame, covariates=["batch", "smokes"]), "ising", rng=1, threads=1)
    state.mcmc_sweep()
    post = state.collect_marginal()
    np.testing.assert_allclose(post.log_predictive(frame[1:3]), post.log_predictive(frame)[:, 1:3])


def test_many_dates_are_an_amount_of_days():
    table = read_csv(
        X.assign(date=pd.date_range("1970-01-01", periods=60))[::-1], covariates="date"
    )
    assert_holds(table, X)
    assert table.covariates.tolist() == [list(range(60))]


def test_each_file_may_have_its_own_condition():
    files = [io.StringIO(X.assign(arm=arm).to_csv(index=False)) for arm in "qpr"]
    table = read(files, covariates="arm")
    assert table.covariate_names == ("arm=q", "arm=r")
    assert table.covariates[:, ::60].tolist() == [[1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize("column", [AGE, ARM])
def test_a_gap_in_a_covariate(column):
    frame = X.assign(z=pd.Series(column).drop(7))
    with pytest.raises(ValueError, match=r"'z' has no value in 1 .* line 9.*--drop-incomplete"):
        read_csv(frame, covariates="z")
    table = read_csv(frame, covariates="z", drop_incomplete=True)
    assert_holds(table, X.drop(7))
    assert table.series == (7, 52)


def test_a_covariate_that_is_a_price_gets_its_returns():
    prices = np.exp(X.cumsum() / 50).assign(news=AGE)
    table = read(prices, covariates=["c", "news"], log_returns=True)
    np.testing.assert_allclose(table.covariates, [X["c"][1:] / 50, AGE[1:]], atol=1e-12)


def test_kinds_come_from_the_values_or_the_user():
    frame = X.assign(b=X["b"] > 0, c=ratings(7, 60)["Q1"], age=AGE)
    assert read(frame).kinds == ("real", "binary", "ordinal", "real")
    assert read(frame, kinds={"c": "real"}).kinds[2] == "real"


def test_each_series_loses_its_own_mean_across_its_gaps():
    frame = X.assign(who=np.repeat([1, 2, 3], 20), t=np.tile(range(20), 3), age=AGE).drop(5)
    frame.loc[9, "a"] = np.nan
    options = {"series": "who", "time": "t", "covariates": ["age", "who"]}
    expected = (frame - frame.groupby("who").transform("mean"))[["a", "b", "c", "age"]].T
    for table in (
        read(frame, center_series=True, **options),
        read(read(frame, **options), center_series=True),
    ):
        np.testing.assert_allclose(
            np.vstack([table.values, table.covariates]), expected, atol=1e-12
        )
        assert table.series == (5, 14, 20, 20)
        assert "'who'" in table.notes[-1]


def test_a_trend_is_a_line_in_time_unless_it_bends():
    noise, time = np.random.default_rng(0).normal(size=(8, 300)), np.linspace(0, 1, 300)
    lined = noise + 5 * time
    table = read(lined, detrend=True)
    np.testing.assert_allclose(table.values, signal.detrend(lined) + lined.mean(axis=1)[:, None])
    bent = read(noise + np.exp(3 * time), detrend=True)
    assert np.std(bent.values - noise, axis=1).max() < 0.25
    remembering = signal.lfilter([1], [1, -0.9], noise)
    assert "linear" in read(remembering, detrend=True).notes[0]

    frame = pd.DataFrame({"t": range(300), "a": 3 * time, "b": -time}).drop(range(100, 200))
    frame.loc[7, "b"] = np.nan
    assert np.nanstd(read(frame, time="t", detrend=True).values, axis=1).max() < 1e-9


def test_long_series_have_their_own_trends_and_short_ones_share_one():
    time = np.arange(40.0)
    assert np.ptp(read([[time, time], [-time + 39, 39 - time]], detrend=True).values) < 1e-9
    days = read([np.full((2, 4), float(day)) for day in range(30)], detrend=True)
    assert np.ptp(days.values) < 1e-9


def test_whitening_recovers_the_innovations():
    noise = np.random.default_rng(0).normal(size=(6, 800))
    series = signal.lfilter([1], [1, -1.2, 0.5], noise) + 7
    series[0, 50] = np.nan
    table = read([series[:, :400], series[:, 400:]], whiten=True)
    assert table.series == (398, 398)
    assert np.flatnonzero(np.isnan(table.values)).tolist() == [48, 49, 50]
    assert np.nanstd(table.values - np.delete(noise, [0, 1, 400, 401], axis=1)) < 0.1


def test_whitening_keeps_a_covariates_earlier_values():
    table = read(X.assign(age=AGE), covariates="age", whiten=True)
    assert table.covariate_names == ("age", "age[-1]")
    assert table.covariates.tolist() == [AGE[1:].tolist(), AGE[:-1].tolist()]


@pytest.mark.parametrize("form", ["counts", "shares", "log-ratios"])
def test_compositions_of_independent_amounts_are_untied(form):
    rng = np.random.default_rng(1)
    amounts = np.exp(rng.normal(size=(12, 2000)))
    counts = rng.poisson(amounts / amounts.sum(axis=0) * rng.uniform(500, 20_000, 2000))
    logs = np.log(counts + 0.5)
    given = {
        "counts": counts,
        "shares": counts / counts.sum(axis=0),
        "log-ratios": logs - logs.mean(axis=0),
    }
    table = read(given[form], compositional=True)
    partial = np.linalg.inv(np.corrcoef(table.values))[np.triu_indices(12, 1)]
    assert np.abs(partial).max() < 0.08
    assert np.corrcoef(table.values[0], np.log(amounts[0]))[0, 1] > 0.85


@pytest.mark.parametrize(
    ("source", "options", "model", "message"),
    [
        (X, {"whiten": True}, "var", "--whiten.*'var' explains each step"),
        (ratings(), {"detrend": True}, "ordinal", "--detrend.*real values.*'gaussian'"),
        (ratings(), {"compositional": True}, "poisson", "--compositional.*real values"),
        (ratings(2), {"whiten": True}, None, "only the values 1, 2.*kinetic_ising"),
        (X, {"center_series": True}, None, "needs several series.*--series"),
        (X, {"compositional": True}, None, "needs counts, shares, or log-ratios"),
        (X[:5], {"whiten": True}, None, "at least 10 samples"),
        (X, {"compositional": True, "log_returns": True}, None, "give it or log_returns"),
        (X.assign(k=[f"p{i}" for i in range(60)]), {"covariates": "k"}, None, "60 different words"),
        (X, {"covariates": "aa"}, None, "no column 'aa'; did you mean 'a'"),
        (X, {"kinds": {"a": "binary"}}, None, "too many to be binary"),
        (X, {"kinds": {"a": "count"}}, None, "must be one of"),
    ],
)
def test_what_does_not_suit_is_refused_with_the_reason(source, options, model, message):
    with pytest.raises(ValueError, match=message):
        begun(read(source, **options), model)


def test_the_command_says_what_each_flag_did(tmp_path, capsys):
    frame = np.exp(X).assign(who=np.repeat([1, 2], 30), t=np.tile(range(30), 2), arm=ARM)
    frame[::-1].to_csv(path := tmp_path / "table.csv", index=False)
    flags = "--series who --time t --covariates arm --kinds a,b=real"
    flags += " --compositional --detrend --center-series --whiten --dry-run"
    assert main(["fit", str(path), *flags.split()]) == 0
    output = capsys.readouterr().out
    for part in (
        "order of 't'",
        "2 indicators",
        "log-ratios",
        "trend",
        "own mean",
        "own memory",
        "'b' is real",
    ):
        assert part in output
