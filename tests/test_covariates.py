"""Known causes: their coefficients, and their use in prediction and simulation."""

import numpy as np
import pandas as pd
import pytest
import scripted
from numpy.testing import assert_allclose, assert_array_equal

import netrecon
from netrecon.cli import main
from netrecon.models import MODELS

pytestmark = pytest.mark.filterwarnings(scripted.QUIET, "ignore:x has a weight")

NODES, SAMPLES = 6, 900
RING = scripted.ring(NODES, 0.3)
TRUE = {"age": 0.04, "batch=b": 0.8, "batch=c": -0.6}
CAUSES = ["age", "batch"]


def frame(model, samples=SAMPLES):
    rng = np.random.default_rng(1)
    age, batch = rng.uniform(20, 70, samples), np.resize(list("abc"), samples)
    causes = {"covariates": [age, batch == "b", batch == "c"], "coefficients": [[*TRUE.values()]]}
    X = netrecon.simulate(RING, model, samples, rng=rng, **causes)
    return pd.DataFrame(X.T, columns=list("uvwxyz")).assign(age=age, batch=batch)


@pytest.fixture(scope="module", params=["gaussian", "kinetic_ising"])
def fit(request):
    data = frame(request.param)
    table = netrecon.read(data, covariates=CAUSES)
    post = netrecon.reconstruct(table, request.param, chains=1, draws=100, rng=1, threads=1)
    return data, scripted.reloaded(post)


def test_the_network_and_the_coefficients_are_recovered(fit):
    _, post = fit
    assert_array_equal(post.edge_prob.toarray() > 0.5, RING.toarray() > 0)
    table = post.coefficients(0.999)
    assert table.node.tolist() == list(np.repeat(post.names, 3))
    truth = table.covariate.map(TRUE)
    assert truth.between(table.lower, table.upper).mean() > 0.85
    assert_allclose((table["mean"] / truth).groupby(table.covariate).mean(), 1, atol=0.25)
    assert_allclose(table.upper - table.lower, 2 * 3.2905 * table["std"], rtol=1e-4)
    assert list(post.nodes().filter(like="theta")) == ["theta_mean", "theta_std"]
    assert "'age', 'batch=b', 'batch=c'" in repr(post)


def test_held_out_covariates_are_coded_as_in_the_fit(fit):
    data, post = fit
    scores = post.log_predictive(data[:60])
    for rows in slice(1, 3), slice(2, 4):  # These lack the first batch, and the second.
        part = data[rows]
        for given in part, netrecon.read(part, covariates=CAUSES):
            assert_allclose(post.log_predictive(given)[:, 1], scores[:, rows][:, 1])
    assert np.nanmean(post.log_predictive(data[:60].assign(age=45, batch="a"))) < np.nanmean(scores)
    for given, message in [
        (data.assign(batch="d"), "'batch' is 'd', which the fit never saw"),
        (data.drop(columns="age"), "'age'"),
        (netrecon.read(data.drop(columns="batch"), covariates=["age"]), "covariate 'batch'"),
        (data.iloc[:, :NODES].to_numpy().T, "which an array lacks"),
    ]:
        with pytest.raises(ValueError, match=message):
            post.log_predictive(given)


def test_simulations_follow_the_covariates(fit):
    data, post = fit
    X = post.simulate(SAMPLES, rng=1, covariates=data)
    for batch, rows in data.groupby("batch").indices.items():
        assert X[:, rows].mean() == pytest.approx(
            data.iloc[rows, :NODES].mean(axis=None), abs=0.15
        ), batch
    young, old = (post.simulate(300, rng=1, covariates={"age": a, "batch": "a"}) for a in (20, 70))
    assert young.mean() + 0.3 < post.simulate(300, rng=1).mean() < old.mean() - 0.3
    with pytest.raises(ValueError, match="one for each of 5 samples"):
        post.simulate(5, covariates=data)


@pytest.mark.parametrize("model", [name for name in MODELS if not MODELS[name].same_time])
def test_every_posterior_scores_and_simulates_with_covariates(model):
    rng = np.random.default_rng(2)
    W = scripted.ring(3, 0.02) - 0.5 * np.eye(3) * (model == "lotka_volterra")
    z = rng.normal(5, 2, 60)
    theta = 0.1 if MODELS[model].data in ("binary", "sir") else None
    X = netrecon.simulate(W, model, 60, theta=theta, rng=rng, covariates=[z], coefficients=0.01)
    table = netrecon.read(pd.DataFrame(X.T, columns=list("abc")).assign(z=z), covariates=["z"])
    state = netrecon.NetReconState(table, model, x=W, rng=1)
    state.theta_mcmc_sweep(niter=5)
    post, problem, draw = state.collect_marginal(), state._problem, state._sampler.draws()[0]
    network = draw.source, draw.target, draw.weight, draw.theta
    expected = problem.models[0].log_probabilities(
        problem.dataset.values, [], [], *network, post.directed, 0, z[None]
    )
    assert_allclose(
        post.log_predictive(table)[:, int(MODELS[model].time_series) :], expected, atol=1e-9
    )
    assert post.simulate(3, rng=1, covariates={"z": [4, 5, 6]}).shape == (3, 3)
    assert len(post.coefficients()) == (9 if MODELS[model].data == "categories" else 3)


def test_a_covariate_that_adds_nothing_is_left_out():
    data = frame("ising", 40).assign(months=lambda d: 12 * d.age + 6, site=1)
    table = netrecon.read(data, covariates=["age", "months", "site"], drop=["batch"])
    with pytest.warns(netrecon.DataWarning, match="left out 2 covariates.*'months', 'site'"):
        post = netrecon.NetReconState(table, "ising").collect_marginal()
    assert set(post.coefficients().covariate) == {"age"}
    assert np.isfinite(post.log_predictive(data.drop(columns="batch"))).all()


def test_other_covariates_are_another_run(tmp_path):
    data, options = frame("ising", 40), {"chains": 1, "draws": 1, "checkpoint": tmp_path / "run"}
    netrecon.reconstruct(netrecon.read(data, covariates=CAUSES), **options)
    with pytest.raises(ValueError, match="other data"):
        netrecon.reconstruct(
            netrecon.read(data.assign(age=data.age**2), covariates=CAUSES), **options
        )


def test_the_command_writes_the_coefficients(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("netrecon._command.results.save_figure", lambda *a, **k: None)
    frame("ising", 60).rename(columns={"age": "=age"}).to_csv("data.csv", index=False)
    fit = ["fit", "data.csv", "-o", "out", "--draws", "4", "--chains", "1"]
    assert main([*fit, "--covariates", "=age", "batch"]) == 0
    table = pd.read_csv("out/coefficients.csv")
    assert table.covariate[:3].tolist() == ["'=age", "batch=b", "batch=c"]
    expected = netrecon.Posterior.load("out/posterior.netrecon").coefficients()
    assert_allclose(table.iloc[:, 2:], expected.iloc[:, 2:])
    assert main(["simulate", "out", "--samples", "5", "-o", "again.csv"]) == 0
    assert main([*fit, "--drop", "=age", "batch"]) == 0
    assert not (tmp_path / "out/coefficients.csv").exists()


def test_numbers_that_stand_for_classes_stay_classes():
    data = frame("ising", 30).assign(batch=np.resize([1, 2, 3], 30))
    table = netrecon.read(data, covariates=CAUSES, kinds={"batch": "unordered"})
    state = netrecon.NetReconState(table, "ising", rng=1)
    state.theta_mcmc_sweep(niter=5)
    post = state.collect_marginal()
    assert_allclose(post.log_predictive(data[1:3]), post.log_predictive(table)[:, 1:3])


def test_reconstruct_says_where_covariates_are_named():
    with pytest.raises(TypeError, match=r"give netrecon.read\(X, covariates="):
        netrecon.reconstruct(frame("ising", 30), covariates=CAUSES)
