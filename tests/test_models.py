"""One suite for every model, through NetReconState."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from netrecon import NetReconState, _core, models, read, simulate
from netrecon.models import spec

# A state is one network.
MODELS = {name: model for name, model in models.MODELS.items() if not model.same_time}
UNDIRECTED = [(name, False) for name, model in MODELS.items() if not model.steady_state]
DIRECTED = [(name, True) for name, model in MODELS.items() if model.directional]
# Steady states need the smooth prior, and interventions to tell directions: see test_linear.py.
PER_NODE = [name for name, model in MODELS.items() if not model.steady_state]
every_model = pytest.mark.parametrize(("model", "directed"), UNDIRECTED + DIRECTED)
with_covariates = pytest.mark.parametrize("covariates", [0, 2])


def ring(model, nodes, directed, weight=0.3):
    W = weight * np.roll(np.eye(nodes), 1, axis=1)
    if model == "lotka_volterra":
        W = -W / 3
    if not directed:
        W = np.where(W + W.T != 0, W.sum() / nodes, 0)
    return W - 0.5 * np.eye(nodes) if model == "lotka_volterra" else W


def sample(model, W, length, series, rng):
    """Series in which every node varies, as a constant node may have no edges."""
    theta = {"si": 0.1, "sis": [[0.2, 0.5]], "sir": [[0.3, 0.5]]}.get(model)
    while True:
        data = [simulate(W, model, length, theta=theta, rng=rng) for _ in range(series)]
        if np.ptp(np.hstack(data), axis=1).all():
            return data if spec(model).time_series else [np.hstack(data)]


def causes_for(data, count):
    rng = np.random.default_rng(5)
    return [rng.normal(3, 2, (count, part.shape[1])) for part in data] if count else None


def state_of(data, model, causes=None, **options):
    X = read(data if len(data) > 1 else data[0], nodes="rows")
    if causes:
        X = replace(X, covariates=np.hstack(causes), covariate_names=tuple("uvw"[: len(causes[0])]))
    return NetReconState(X, model, threads=1, **({"rng": 0} | options))


def mixed_log_likelihood(y, W, theta, effects):
    """With the density of the real nodes' standard scores."""
    centre, spread = y.mean(axis=1), y.std(axis=1)
    scores = (y - centre[:, None]) / spread[:, None]
    total = 0
    for i, h in enumerate(W @ scores + effects):
        deviation, thresholds = theta[i, 0], theta[i, 1:][~np.isnan(theta[i, 1:])]
        if len(thresholds):
            levels = (np.arange(len(thresholds) + 1) - centre[i]) / spread[i]
            logits = np.cumsum([0, *thresholds])[:, None] + np.outer(levels, h)
            total += special.log_softmax(logits, axis=0)[y[i].astype(int), range(len(h))].sum()
        else:
            total += stats.norm.logpdf(scores[i], deviation**2 * h, deviation).sum()
    return total


def log_likelihood(model, data, W, theta, causes=None):
    """By the formulas of docs/guide/models.md, in the data's units."""
    lag = int(spec(model).time_series)
    x = np.hstack([part[:, : part.shape[1] - lag] for part in data])
    y = np.hstack([part[:, lag:] for part in data])
    mean = np.hstack(data).mean(axis=1, keepdims=True)
    theta, effects = theta.reshape(len(W), -1), 0
    if causes is not None:
        z = np.hstack([part[:, lag:] for part in causes]) - np.hstack(causes).mean(axis=1)[:, None]
        q = int(y.max()) + 1 if spec(model).data == "categories" else 1
        theta, beta = np.split(theta, [-q * len(z)], axis=1)
        effects = np.einsum("nkq,km->qnm", beta.reshape(len(W), len(z), q), z).squeeze()
    first, last, kind = theta[:, :1], theta[:, -1:], spec(model).data
    if kind == "mixed":
        return mixed_log_likelihood(y, W, theta, effects)
    if spec(model).steady_state:
        paths, share = np.linalg.inv(np.eye(len(W)) - W), special.expit(np.log(theta[:, 1]))
        noise = first[:, 0] ** 2
        covariance = paths.T * (noise * (1 - share)) @ paths + np.diag(noise * share)
        errors = y - mean - paths.T @ (last + effects)
        return stats.multivariate_normal.logpdf(errors.T, cov=covariance).sum()
    if kind in ("categories", "ordinal"):
        levels = np.arange(theta.shape[1])[:, None, None]
        middle = levels.mean()
        if kind == "categories":
            fields = W.T @ (x == levels) + effects
        else:
            fields = (levels - middle) * (W.T @ (x - middle) + effects)
        return special.log_softmax(theta.T[:, :, None] + fields, axis=0)[y == levels].sum()
    h = first + W.T @ x + effects
    if spec(model).zero_state:
        terms = y * h + last * (1 - y**2) - np.log(2 * np.cosh(h) + np.exp(last))
    elif kind == "spins":
        terms = y * h - np.log(2 * np.cosh(h))
    elif kind == "bounded":
        terms = y * h - np.log(2 * np.sinc(1j * h / np.pi).real)
    elif kind == "real":
        gain = 1 if model == "var" else -(first**2)
        terms = stats.norm.logpdf(y, mean + gain * (W.T @ (x - mean)) + abs(gain) * effects, first)
    elif kind == "positive":
        terms = stats.norm.logpdf(y, x * (1 + h), last * np.sqrt(x))
    elif kind == "counts":
        rate = np.exp(first + W.T @ np.log1p(x) + effects)
        terms = stats.poisson.logpmf(y, rate)
        if model == "negative_binomial":
            terms = stats.nbinom.logpmf(y, 1 / last, 1 / (1 + last * rate))
    else:
        rate = np.where(
            x == 0, first * np.exp(effects) + W.T @ (x == 1), (x == 1) * (model != "si") * last
        )
        terms = stats.bernoulli.logpmf(y != x, -np.expm1(-rate))
    return terms.sum()


@every_model
@with_covariates
def test_the_likelihood_follows_its_formula(model, directed, covariates):
    data = sample(model, ring(model, 5, directed), 14, 5, np.random.default_rng(1))
    scale = {"real": np.std, "positive": np.mean}.get(spec(model).data)
    if scale:
        data = [part * np.arange(1, 6)[:, None] for part in data]
    loops = spec(model).time_series
    W = ring(model, 5, directed) + 0.1 * loops * np.eye(5)
    causes = causes_for(data, covariates)
    options = {"directed": directed, "self_loops": loops, "x": W, "causes": causes}
    options |= {"min_weight": 0} if spec(model).steady_state else {}
    state = state_of(data, model, **options)
    state.theta_mcmc_sweep(niter=5)
    np.testing.assert_allclose(state.get_x().toarray(), W, atol=1e-6)

    expected = log_likelihood(model, data, state.get_x().toarray(), state.get_theta(), causes)
    if scale:  # S has the density of the scaled values.
        factors = sum(part.shape[1] - loops for part in data)
        expected += factors * np.log(scale(np.hstack(data), axis=1)).sum()
    again = state_of(data, model, theta=state.get_theta(), **options)
    np.testing.assert_allclose(again.get_theta(), state.get_theta(), atol=1e-6)
    assert state.likelihood_weight == (1 if spec(model).directional else 0.5)
    assert state.entropy_terms()["likelihood"] == pytest.approx(-state.likelihood_weight * expected)


@every_model
@pytest.mark.parametrize(("missing", "covariates"), [(0, 0), (0.1, 0), (0.1, 2)])
def test_changes_add_up_and_a_saved_state_resumes(model, directed, missing, covariates, tmp_path):
    rng = np.random.default_rng(1)
    data = sample(model, ring(model, 5, directed), 14, 5, rng)
    for part in data:
        part[rng.random(part.shape) < missing] = np.nan
    loops = spec(model).time_series
    state = state_of(data, model, causes_for(data, covariates), directed=directed, self_loops=loops)
    for beta in (np.inf, 1, 1):
        before = state.entropy()
        change, attempts, _ = state.mcmc_sweep(beta=beta, niter=3)
        assert attempts > 0
        assert change == pytest.approx(state.entropy() - before, abs=1e-6)
        state.verify()

    state.save(tmp_path / "state")
    resumed = NetReconState.load(tmp_path / "state")
    assert resumed.mcmc_sweep(niter=5) == state.mcmc_sweep(niter=5)
    assert (resumed.get_x() != state.get_x()).nnz == 0
    np.testing.assert_array_equal(resumed.get_theta(), state.get_theta())


@pytest.mark.parametrize("model", MODELS)
def test_a_wholly_missing_node_gets_no_edges(model):
    data = sample(model, ring(model, 5, False), 14, 5, np.random.default_rng(1))
    for part in data:
        part[2] = np.nan
    with pytest.warns(UserWarning, match="1 wholly missing node will have no edges: '2'"):
        state = state_of(data, model)
    state.mcmc_sweep(niter=3)
    assert np.isfinite(state.entropy())
    assert not state.collect_marginal().edge_prob.toarray()[2].any()


@pytest.mark.parametrize(
    ("model", "directed", "covariates"),
    [(*case, 0) for case in UNDIRECTED + DIRECTED if case[0] in PER_NODE]
    + [("gaussian", False, 1), ("kinetic_ising", True, 1)],
)
def test_the_chain_matches_exact_enumeration(model, directed, covariates):
    nodes, step, draws, batches = (2 if directed else 3), 0.25, 800, 32
    data = sample(model, ring(model, nodes, directed), 5, 4, np.random.default_rng(2))
    whole = np.hstack(data)  # On the model's own scale, the grid is in the data's units.
    if scale := {"real": np.std, "positive": np.mean}.get(spec(model).data):
        data = [part / scale(whole, axis=1, keepdims=True) for part in data]
    top = 2 if directed else 1
    ticks = range(0 if spec(model).data in ("binary", "sir") else -top, top + 1)
    ends = tuple(np.argwhere(1 - np.eye(nodes) if directed else np.tri(nodes, k=-1)).T)

    causes = causes_for(data, covariates)
    fixed = [(-0.5, -0.5)] * (state_of(data, model, causes).get_theta().size // nodes)

    def at(entries):
        W = np.zeros((nodes, nodes))
        W[ends] = step * np.array(entries)
        W = W if directed else W + W.T
        grid = {"x_range": (-top * step, top * step), "xdelta": step, "min_weight": 0, "max_m": 1}
        grid |= {"theta_range": fixed, "self_loops": False}
        return state_of(data, model, causes, directed=directed, x=W, **grid)

    states = list(itertools.product(ticks, repeat=len(ends[0])))
    exact = special.softmax([-at(entries).entropy() for entries in states])
    chain, visits = at(states[-1]), [Counter() for _ in range(batches)]
    for draw in range(draws):
        chain.edge_mcmc_sweep(niter=4)
        entries = np.rint(chain.get_x().toarray()[ends] / step)
        visits[draw * batches // draws][tuple(entries)] += batches / draws

    # Each entry's distribution, within five standard errors from batch means.
    cells = (np.array(states)[:, :, None] == np.array(ticks)).reshape(len(states), -1)
    seen = np.array([[batch[entries] for entries in states] for batch in visits]) @ cells
    error = np.sqrt(np.maximum(seen.var(axis=0) / batches, (exact @ cells + 0.002) / draws / 4))
    assert (np.abs(seen.mean(axis=0) - exact @ cells) < 5 * error).all()


@pytest.mark.parametrize("model", PER_NODE)
def test_a_strong_network_is_recovered(model):
    directed = spec(model).time_series
    weight = {"gaussian": 0.35, "lotka_volterra": 1.0, "poisson": -1.0, "ordinal": 0.5}.get(
        model, 0.9
    )
    if model in ("var", "kinetic_gaussian", "ising", "blume_capel"):
        weight = 0.5
    weight = {"negative_binomial": -1.0, "mixed": 0.35}.get(model, weight)
    W = ring(model, 8, directed, weight)
    length, series = (8, 100) if model in ("si", "sir") else (800, 1)
    data = sample(model, W, length, series, np.random.default_rng(3))
    state = state_of(data, model, directed=directed, self_loops=spec(model).self_loops)
    state.mcmc_sweep(niter=10)
    found = state.get_x().toarray()
    assert (found[W != 0] != 0).all()
    assert np.abs(found - W).sum() < 0.35 * np.abs(W).sum()


@pytest.mark.parametrize(("model", "theta"), [("poisson", 3), ("ordinal", [[-3, -2, -1, 0, 1]])])
def test_inputs_far_from_zero_do_not_hide_the_edges(model, theta):
    directed = spec(model).time_series
    W = ring(model, 8, directed, 0.2) * (-1) ** np.add.outer(np.arange(8) // 2, np.arange(8) // 2)
    state = state_of([simulate(W, model, 2000, theta=theta, rng=1)], model, directed=directed)
    state.mcmc_sweep(niter=10)
    assert np.abs(state.get_x() - W).sum() < 0.25 * np.abs(W).sum()


def test_every_instruction_set_gives_the_same_likelihood():
    names = ["baseline", "avx2", "avx512"]
    data = sample("ising", ring("ising", 5, False), 77, 1, np.random.default_rng(1))
    entropies = []
    try:
        for name in names[: names.index(_core.best_isa()) + 1]:
            _core.use_isa(name)
            assert _core.active_isa() == name
            entropies.append(state_of(data, "ising", x=ring("ising", 5, False)).entropy())
    finally:
        _core.use_isa(_core.best_isa())
    assert entropies == pytest.approx([entropies[0]] * len(entropies), rel=1e-12)
    with pytest.raises(ValueError, match="unknown instruction set"):
        _core.use_isa("mmx")


def test_an_unknown_model_is_told_the_nearest():
    with pytest.raises(ValueError, match=r"Did you mean 'kinetic_ising'.*poisson"):
        spec("Kinetic-Ising")
