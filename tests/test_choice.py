"""The model that `reconstruct` and the command choose."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scripted
from samples.reading import begun

import netrecon
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings(scripted.QUIET)

RNG = np.random.default_rng(0)
REAL = RNG.normal(size=(200, 3))
COUNTS = RNG.poisson(RNG.gamma(2, 4, (200, 3)))
QUICK = ["--chains", "1", "--threads", "1", "--draws"]


def among(*values):
    return RNG.choice(values, (200, 3))


def frame(*blocks):
    return pd.DataFrame(np.hstack(blocks)).rename(columns="x{}".format)


@pytest.mark.parametrize(
    ("data", "independent", "in_time"),
    [
        (frame(among(1, 2)), "ising", "kinetic_ising"),
        (frame(among(-1, 0, 1)), "blume_capel", "kinetic_blume_capel"),
        (frame(among("cat", "dog", "emu")), "potts", "kinetic_potts"),
        (frame(among(1, 2, 3, 4, 5)), "ordinal", "graphical_var"),
        (frame(REAL), "gaussian", "graphical_var"),
        (frame(REAL, np.ones((200, 1))), "gaussian", "graphical_var"),
        (frame(COUNTS), "gaussian", "negative_binomial"),
        (frame(REAL, among(0, 1)), "mixed", "graphical_var"),
        (frame(among(1, 2, 3, 4), among(1, 2)), "mixed", "graphical_var"),
        (frame(among(10, 20, 30)), "mixed", "graphical_var"),
    ],
)
@pytest.mark.filterwarnings("ignore:1 constant node")
def test_the_values_choose_the_model(data, independent, in_time):
    assert begun(data).model == independent
    assert begun(data, directed=True).model == in_time


def test_the_reading_has_a_say():
    ratings = frame(among(1, 2, 3, 4, 5))
    for options, model in [
        ({"normal_scores": True}, "gaussian"),
        ({"kinds": {"x0": "real"}}, "mixed"),
        ({"kinds": dict.fromkeys(ratings, "real")}, "gaussian"),
    ]:
        assert begun(netrecon.read(ratings, **options)).model == model
    people = frame(REAL).assign(person=np.repeat(["a", "b"], 100))
    assert begun(netrecon.read(people, series="person")).model == "graphical_var"
    assert begun(netrecon.read(people, series="person", whiten=True)).model == "gaussian"


def test_python_and_the_command_choose_alike_and_say_why(tmp_path, capsys):
    frame(among(-1, 0, 1)).to_csv(tmp_path / "votes.csv", index=False)
    assert main(["fit", str(tmp_path / "votes.csv"), "-o", str(tmp_path), *QUICK, "4"]) == 0
    ours = netrecon.reconstruct(tmp_path / "votes.csv", chains=1, draws=4, rng=0)
    theirs = netrecon.Posterior.load(tmp_path / "posterior.netrecon")
    assert scripted.identical(ours, theirs)
    assert (ours.model, ours.parameter_names) == ("blume_capel", ["theta", "zero"])
    for text in repr(ours), capsys.readouterr().out:
        assert "chosen because the data hold the values -1, 0, 1" in text
    nodes = pd.read_csv(tmp_path / "nodes.csv")
    np.testing.assert_allclose(nodes[["theta_mean", "zero_mean"]], ours.theta_mean)
    named = netrecon.reconstruct(tmp_path / "votes.csv", "blume_capel", chains=1, draws=4)
    assert "chosen" not in repr(named)


@pytest.mark.parametrize(("flags", "model"), [([], "ising"), (["--restart"], "blume_capel")])
def test_a_run_that_version_0_1_left_goes_on_under_its_model(flags, model, tmp_path, capsys):
    folder = Path(
        shutil.copytree(Path(__file__).parent / "fixtures/release-0.1.0/votes", tmp_path / "a")
    )
    assert main(["fit", str(folder / "data.csv"), "-o", str(folder), *QUICK, "32", *flags]) == 0
    assert ("Resuming from" in capsys.readouterr().out) == (model == "ising")
    assert netrecon.Posterior.load(folder / "posterior.netrecon").model == model
    assert not list(folder.glob("checkpoint-*"))


@pytest.mark.parametrize("prefix", ["", "kinetic_"])
def test_ising_warns_only_if_it_mispredicts_the_zeros(prefix):
    def fit(zero, model):
        X = netrecon.simulate(
            scripted.ring(6), prefix + "blume_capel", 300, theta=[[0.3, zero]], rng=1
        )
        X[0, ::7] = np.nan
        return netrecon.reconstruct(X, prefix + model, chains=1, draws=4, rng=1)

    for zero in -2, 1.5:
        with pytest.warns(netrecon.DataWarning, match=f"are 0, but .* '{prefix}blume_capel'"):
            assert "blume_capel" in fit(zero, "ising").warnings[-1]
    assert fit(0, "ising").warnings == fit(-2, "blume_capel").warnings == []
