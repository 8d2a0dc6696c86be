"""Time series in layers: lags, same-time ties, and many series."""

import pickle
import re
import shlex
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scripted
from samples import designs
from scipy import signal

import netrecon
from netrecon import read
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "error::RuntimeWarning", scripted.QUIET
)

SHORT = {"chains": 1, "draws": 60, "threads": 1, "rng": 1}
CHAIN = np.eye(5, k=1)
LAYERS = {
    "lag1": 0.3 * np.eye(5) + 0.25 * CHAIN,
    "same_time": np.eye(5) - 0.3 * (np.eye(5, k=2) + np.eye(5, k=-2)),
    "between": np.eye(5) - 0.7 * (np.eye(5, k=4) + np.eye(5, k=-4)),
}


def likely(post):
    """The pairs of two nodes."""
    found = post.edge_prob.toarray() > 0.5
    return (found if post.directed else np.triu(found)) & ~np.eye(len(found), dtype=bool)


def assert_found(post, truth):
    truth = (truth != 0) & ~np.eye(len(truth), dtype=bool)
    truth = truth if post.directed else np.triu(truth)
    assert likely(post)[truth].all()
    assert likely(post)[~truth].sum() <= 1


def in_rows(X, days=1):
    """Series x nodes x samples as a diary."""
    people, nodes, beeps = X.shape
    frame = pd.DataFrame(np.hstack(list(X)).T, columns=["=a", "b", "c", "d", "e"][:nodes])
    who, step = np.divmod(np.arange(people * beeps), beeps)
    day, beep = np.divmod(step, beeps // days)
    return frame.assign(person=[f"p{k}" for k in who], day=day, beep=beep)


def diary_of(frame, **options):
    return read(frame, series="person", time=["day", "beep"], **options)


@pytest.fixture(scope="module")
def diary():
    """Sliders, of which a fifth of the rows are missed."""
    X = netrecon.simulate(LAYERS, "graphical_var", 60, n_series=50, weight_std=0.1, rng=1)
    frame = in_rows(np.clip(np.round(50 + 12 * X), 0, 100), days=6)
    frame.iloc[np.random.default_rng(1).random(len(frame)) < 0.2, :5] = np.nan
    return frame


@pytest.fixture(scope="module")
def post(diary):
    return netrecon.reconstruct(diary_of(diary), **SHORT)


def test_a_diary_has_three_layers(post):
    assert (post.model, post.directed, list(post.layers)) == ("graphical_var", True, list(LAYERS))
    for name, truth in LAYERS.items():
        assert_found(post.layers[name], truth)
    assert (post.layers["lag1"].mean != post.mean).nnz == 0
    assert post.mean.diagonal().mean() == pytest.approx(0.3, abs=0.04)
    ties = post.layers["same_time"].partial_correlations().diagonal(2)
    assert ties == pytest.approx([0.3] * 3, abs=0.08)
    assert "same_time (" in repr(post)


def test_every_layer_has_bayes_factors_and_predictability(post):
    for layer in post.layers.values():
        table = layer.evidence()
        assert (table.verdict[table.probability > 0.99] == "present").all()
        assert (table.bayes_factor[table.probability < 0.05] < 1).all()
        assert (table.probability > 0.99).any()
    explained = post.layers["same_time"].centralities().query("measure == 'predictability'")
    truth = 1 - 1 / np.linalg.inv(LAYERS["same_time"]).diagonal()
    assert explained["mean"].tolist() == pytest.approx(truth, abs=0.06)


def test_own_weights_beat_the_populations_and_their_intervals_cover():
    rng = np.random.default_rng(2)
    own = LAYERS["lag1"] + rng.normal(0, 0.12, (30, 5, 5))
    X = np.array([netrecon.simulate(W, "graphical_var", 100, rng=rng) + rng.normal() for W in own])
    post = netrecon.reconstruct(X, **SHORT, directed=True)
    tables = [post.subject(k).sort_values(["source", "target"]) for k in range(30)]
    mean, lower, upper = (
        np.reshape([t[k] for t in tables], own.shape) for k in ("mean", "lower", "upper")
    )
    assert 0.9 < ((lower < own) & (own < upper)).mean() < 0.99
    assert np.std(mean - own) < 0.8 * np.std(post.mean.toarray() - own)
    # The noise alone gives 0.017, and with the people's spread 0.027, before the prior.
    assert 0.02 < np.median(post.std.diagonal()) < 0.033


def test_a_series_is_known_by_its_label(post):
    assert len(post.subject("p3")) == 25
    assert len(post.layers["same_time"].subject("p3")) == 10
    with pytest.raises(KeyError, match=r"'p99'.*'p0'"):
        post.subject("p99")
    with pytest.raises(ValueError, match="no series has weights of its own"):
        post.layers["between"].subject("p3")


def test_missed_rows_and_correlated_noise_make_no_lagged_edge_or_a_warning():
    rng = np.random.default_rng(5)
    ties = np.linalg.inv(0.5 + 0.5 * np.eye(6))
    X = netrecon.simulate(
        {"lag1": 0.4 * np.eye(6), "same_time": ties}, "graphical_var", 3000, rng=rng
    )
    X[:, rng.random(3000) < 0.28] = np.nan
    (warning,) = netrecon.reconstruct(X, "var", directed=True, **SHORT | {"draws": 1}).warnings
    post = netrecon.reconstruct(X, re.search(r"--model (\w+)", warning)[1], **SHORT)
    assert (likely(post).sum(), likely(post.layers["same_time"]).sum(), post.warnings) == (
        0,
        15,
        [],
    )
    assert post.mean.diagonal() == pytest.approx([0.4] * 6, abs=0.07)


def test_no_lag_crosses_a_night_or_a_change_of_person():
    """The only effects are from the last beep of a day on the first of the next."""
    X = np.random.default_rng(1).normal(size=(3, 1800))
    X[1, 3::3] += 3 * X[0, 2:-1:3]
    frame = in_rows(np.array(np.split(X, 60, axis=1)), days=10)
    assert not likely(netrecon.reconstruct(diary_of(frame), **SHORT)).any()
    assert likely(netrecon.reconstruct(X, directed=True, **SHORT))[0, 1]


@pytest.mark.parametrize("model", ["graphical_var", "var", "kinetic_ising", "negative_binomial"])
def test_each_lag_is_a_layer(model):
    W = {"lag1": 0.4 * CHAIN * (np.arange(5) < 3), "lag3": -0.4 * CHAIN.T}
    X = netrecon.simulate(W, model, 1500, rng=1)
    X[2, 100:110] = np.nan
    three, one = (
        netrecon.reconstruct(X[:, :1200], model, lags=k, directed=True, **SHORT) for k in (3, 1)
    )
    for name in "lag1", "lag2", "lag3":
        assert_found(three.layers[name], W.get(name, 0 * CHAIN))
    scores = [fit.log_predictive(X[:, 1200:]) for fit in (three, one)]
    assert np.isnan(scores[0][:, :3]).all()
    gains = (scores[0] - scores[1])[:, 12:]
    assert gains.mean() > 2 * gains.std() / np.sqrt(gains.size)
    again = netrecon.reconstruct(three.simulate(1200, rng=1), model, lags=3, directed=True, **SHORT)
    assert_found(again.layers["lag3"], W["lag3"])


def test_covariates_are_adjusted_for():
    rng = np.random.default_rng(1)
    dose, effects = rng.normal(size=(1, 50)), np.arange(5.0)[:, None]
    X = netrecon.simulate(
        LAYERS["lag1"],
        "graphical_var",
        50,
        n_series=20,
        covariates=dose,
        coefficients=effects,
        rng=rng,
    )
    age = rng.normal(size=20)
    frame = in_rows(X + 3 * age[:, None, None]).assign(
        dose=np.tile(dose[0], 20), age=age.repeat(50)
    )
    post = netrecon.reconstruct(diary_of(frame, covariates=["dose", "age"]), **SHORT)
    assert post.coefficients()["mean"].tolist() == pytest.approx(effects.ravel(), abs=0.15)
    assert not any(likely(post.layers[name]).sum() > 1 for name in list(post.layers)[1:])


def test_a_filter_is_undone_but_smooth_dynamics_are_left():
    W = 0.3 * CHAIN * (-1) ** np.arange(5)
    X = netrecon.simulate(W, "graphical_var", 1200, rng=1)
    smooth = signal.lfilter(*signal.butter(3, 0.15), X)[:, 100:]
    post = netrecon.reconstruct(smooth[:, :900], directed=True, **SHORT)
    assert_found(post, W)
    # That is the score of errors that are a twentieth of the signal's size.
    assert np.nanmean(post.log_predictive(smooth[:, 900:])) > -1.42 - np.log(smooth.std() / 20)
    swinging = {"lag1": 1.3 * np.eye(5) + 0.1 * CHAIN, "lag2": -0.7 * np.eye(5)}
    X = netrecon.simulate(swinging, "graphical_var", 900, rng=1)
    post = netrecon.reconstruct(X, directed=True, **SHORT)
    assert_found(post, CHAIN)
    assert post.nodes().lag2_mean.tolist() == pytest.approx([-0.7] * 5, abs=0.1)


def test_constant_nodes_and_series_without_a_step_do_no_harm(diary):
    frame = diary[diary.person.str.len() == 2].assign(d=7.0, e=lambda f: f.index // 60)
    frame.loc[frame.person == "p4", ["=a", "b", "c", "d", "e"]] = np.nan
    post = netrecon.reconstruct(diary_of(frame), "graphical_var", **SHORT)
    assert post.edge_prob[3:].nnz == post.edge_prob[:, 3:].nnz == 0
    assert np.isfinite(post.subject("p5")["mean"]).all()
    assert np.ptp(post.simulate(20, rng=1)[3]) == 0
    with pytest.raises(KeyError, match="no series with a step"):
        post.subject("p4")


def test_a_few_extreme_people_count_for_less_in_the_network_of_the_means():
    rng = np.random.default_rng(1)
    noise, means = rng.normal(size=(200, 4, 10)), rng.normal(size=(200, 4, 1))

    def weight(scales):
        post = netrecon.reconstruct(noise + scales * means, "graphical_var", **SHORT | {"draws": 1})
        return post.layers["between"].likelihood_weight

    assert weight(np.where(np.arange(200) < 20, 5, 1)[:, None, None]) < 0.25 < weight(1) == 0.5


def test_series_of_many_nodes_are_centred(monkeypatch):
    monkeypatch.setattr("netrecon._models.dynamics._MOST_MEANS_WORK", 0)
    X = netrecon.simulate(LAYERS, "graphical_var", 200, n_series=10, rng=1)
    post = netrecon.reconstruct(X, "graphical_var", **SHORT)
    assert list(post.layers) == ["lag1", "same_time"]
    for name, layer in post.layers.items():
        assert_found(layer, LAYERS[name])


def test_a_run_goes_on_from_its_checkpoint_and_on_an_executor(diary, tmp_path):
    table = diary_of(diary[:720])
    options = SHORT | {"lags": 2, "draws": 40}
    whole = netrecon.reconstruct(table, **options)
    netrecon.reconstruct(table, checkpoint=tmp_path / "run", **options | {"draws": 32})
    with ThreadPoolExecutor(1) as pool:
        resumed = netrecon.reconstruct(table, checkpoint=tmp_path / "run", executor=pool, **options)
    for name, layer in whole.layers.items():
        assert layer.edges().equals(resumed.layers[name].edges())
    assert whole.subject("p1").equals(resumed.subject("p1"))


def test_files_and_pickles_keep_every_layer(post, tmp_path):
    post.layers["same_time"].save(tmp_path / "saved")
    loaded, copy = netrecon.Posterior.load(tmp_path / "saved"), pickle.loads(pickle.dumps(post))
    assert (loaded.directed, copy.directed) == (False, True)
    for other in loaded, copy:
        for name, layer in post.layers.items():
            assert other.layers[name].edges().equals(layer.edges())
            assert other.layers[name].evidence().equals(layer.evidence())
        assert other.layers["lag1"].subject("p7").equals(post.subject("p7"))


def test_the_command_writes_the_layers(diary, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    diary[:900].to_csv("diary.csv", index=False)
    fit = "fit diary.csv --series person --time day --time beep -o out --chains 1 --draws 20"
    assert main(shlex.split(f"{fit} --lags 2")) == 0
    layers, people = pd.read_csv("out/layers.csv"), pd.read_csv("out/subjects.csv")
    assert set(layers.layer) | {"lag2"} == {"lag1", "lag2", "same_time", "between"}
    assert set(people.layer) == {"lag1", "lag2", "same_time"}
    assert (layers.lower <= layers.upper).all()
    assert "'=a" in set(layers.source) & set(people.source)
    assert len(people) == 15 * (25 + 25 + 10)
    assert main(shlex.split("plot out --layer between --kind network")) == 0
    assert main(shlex.split("simulate out --samples 30 -o more.csv")) == 0
    assert main(shlex.split(f"{fit} --model var")) == 0
    assert not list(tmp_path.glob("out/layers.*"))


def test_layers_are_drawn_in_one_layout_or_in_the_users(post):
    def places(ax):
        return np.array(ax.collections[-1].get_offsets())

    panels = post.plot_layers().axes
    assert len(panels) == 3
    assert all(np.allclose(places(ax), places(panels[0])) for ax in panels)
    pos = {name: (k, k * k) for k, name in enumerate(post.names)}
    ax = post.plot(pos=pos, color_by=["up", "up", "$down$", "up", "$down$"])
    shifts = places(ax) - places(ax)[0]
    assert shifts / shifts[1, 0] == pytest.approx(np.array(list(pos.values())))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["up (3)", "$down$ (2)"]
    with pytest.raises(ValueError, match="pos lacks the nodes 'b'"):
        post.plot(pos={"=a": (0, 0)})


def test_series_that_differ_are_the_unit_of_evidence_in_other_models():
    rng = np.random.default_rng(1)

    def weight(spread):
        X = [
            netrecon.simulate(rng.normal(0, spread, (5, 5)), "kinetic_ising", 200, rng=rng)
            for _ in range(30)
        ]
        # A second pair has a probability of 0.44, which it takes this many draws to tell from 1/2.
        post = netrecon.reconstruct(X, directed=True, **SHORT | {"draws": 1200})
        assert likely(post).sum() <= 1
        return post.likelihood_weight

    assert weight(0.15) < 0.3 < weight(0) == 1


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (designs.late, {}),
        (designs.smooth, {"model": "var"}),
        (lambda rng: read(designs.panel(rng, 60, 20), series="who", time="wave"), {"model": "var"}),
    ],
)
def test_the_remedy_that_a_warning_names_gives_the_right_answer(make, options):
    table = make(np.random.default_rng(0))
    warnings = netrecon.reconstruct(table, directed=True, **SHORT | {"draws": 1} | options).warnings
    flag, value = re.search(r"--(lags|model) (\w+)", " ".join(warnings)).groups()
    remedy = {flag: int(value) if flag == "lags" else value}
    post = netrecon.reconstruct(table, directed=True, **SHORT | remedy)
    found = np.any([likely(own) for own in post.layers.values() if own.directed], axis=0)
    true = np.eye(len(found), k=1, dtype=bool) & (make is not designs.smooth)
    assert found[true].all()
    assert found[~true].sum() <= 1
    assert post.warnings == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "lags must be"),
        ({"model": "gaussian", "lags": 2}, "needs a time series"),
        ({"lags": 40}, "at least 41 samples in a row"),
        ({"model": "graphical_var", "prior": "categories"}, "is model 'var'"),
        ({"lags": 2, "x": np.eye(3)}, "lags=2 has several layers"),
    ],
)
def test_errors(options, message):
    with pytest.raises(ValueError, match=message):
        netrecon.reconstruct(np.random.default_rng(1).normal(size=(3, 30)), **options)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_scale_that_no_weight_could_have_is_refused(scale):
    with pytest.raises(ValueError, match="node '0' varies on a scale of"):
        netrecon.reconstruct(scale * np.random.default_rng(1).normal(size=(3, 30)), "graphical_var")


def test_one_network_is_chosen_where_layers_cannot_be():
    X = np.random.default_rng(1).normal(size=(3, 30))
    post = netrecon.reconstruct(X, directed=True, prior="categories", **SHORT | {"draws": 1})
    assert (post.model, list(post.layers)) == ("var", ["lag1"])
    with pytest.raises(ValueError, match="only reconstruct and compare"):
        netrecon.NetReconState(X, "graphical_var", prior="smooth")


@pytest.mark.parametrize(
    ("W", "model", "options", "message"),
    [
        ({"same_time": np.eye(2)}, "var", {}, "has no layer 'same_time'"),
        ({"lag1": np.eye(2), "lag2": np.eye(3)}, "var", {}, "the same nodes"),
        ({"same_time": np.array([[1, 2], [2, 1]])}, "graphical_var", {}, "not positive definite"),
        (9 * np.eye(2), "graphical_var", {}, "unstable"),
        (np.eye(2), "var", {"weight_std": 0.1}, "needs model 'graphical_var'"),
    ],
)
def test_errors_of_simulate(W, model, options, message):
    with pytest.raises(ValueError, match=message):
        netrecon.simulate(W, model, 50, **options)
