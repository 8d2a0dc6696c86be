"""Files of every released version of the format must still open, and mean what they meant."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import scripted
from fixtures.make import DIARY, MODEL, RUN, diary
from numpy.testing import assert_allclose, assert_array_equal

import netrecon
from netrecon._support.storage import VERSION


@pytest.fixture(params=range(1, VERSION + 1))
def folder(request):
    return Path(__file__).parent / "fixtures" / f"version-{request.param}"


@pytest.fixture
def expected(folder):
    with np.load(folder / "expected.npz") as arrays:
        return dict(arrays)


def test_a_state_opens_and_goes_on(folder, expected):
    state = netrecon.NetReconState.load(folder / "state")
    assert_array_equal(state.get_x().toarray(), expected["x"])
    assert state.entropy() == pytest.approx(expected["entropy"])
    change, _, _ = state.mcmc_sweep(niter=5)
    assert state.entropy() == pytest.approx(expected["entropy"] + change)

    post = netrecon.Posterior.load(folder / "collected")
    assert_allclose(post.mean.toarray(), expected["collected_mean"])
    assert state.collect_marginal(post).draws == 6


def test_a_posterior_opens_whole(folder, expected):
    post = netrecon.Posterior.load(folder / "posterior")
    assert_allclose(post.edges().iloc[:, 2:8].to_numpy(), expected["edges"], atol=1e-9)
    assert_allclose(post.nodes().iloc[:, 1:].to_numpy(), expected["nodes"])
    assert_array_equal(post.map.toarray(), expected["map"])
    assert_allclose(post.statistics().to_numpy(), expected["statistics"])
    assert_array_equal(post.traces["log_likelihood"], expected["log_likelihood"])
    assert_allclose(post.log_predictive(expected["X"]), expected["log_predictive"])
    assert "entries" in post.diagnostics.index
    assert post.run["ended_by"] == "draws"


@pytest.mark.filterwarnings(scripted.QUIET)
def test_a_checkpoint_resumes(folder, expected, tmp_path):
    path = shutil.copy(folder / "checkpoint", tmp_path)
    post = netrecon.reconstruct(expected["X"], MODEL, draws=40, checkpoint=path, **RUN)
    assert_array_equal(post.traces["log_likelihood"][:, :32], expected["log_likelihood"])
    assert post.draws == 40
    assert post.prior == ("categories" if folder.name == "version-1" else "smooth")
    assert np.isfinite(post.diagnostics.rhat["node_parameters"]) or post.prior == "categories"


@pytest.mark.filterwarnings("ignore::UserWarning", scripted.QUIET)
@pytest.mark.parametrize("version", range(3, VERSION + 1))
def test_layers_open_whole_and_their_checkpoint_resumes(version, tmp_path):
    folder = Path(__file__).parent / "fixtures" / f"version-{version}"
    with np.load(folder / "layers.npz") as arrays:
        expected = dict(arrays)
    trace, post = expected.pop("trace"), netrecon.Posterior.load(folder / "layers")
    assert list(post.layers) == list(expected)
    for name, mean in expected.items():
        assert_allclose(post.layers[name].mean.toarray(), mean)
    assert len(post.subject(0)) > 0

    path = shutil.copy(folder / "layers-checkpoint", tmp_path)
    longer = netrecon.reconstruct(diary(), draws=40, checkpoint=path, **DIARY)
    assert_array_equal(longer.traces["log_likelihood"][:, :32], trace)
    assert longer.run["held"] == ["groups"]
