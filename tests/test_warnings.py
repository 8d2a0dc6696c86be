"""Warnings about the data are raised, and stay with the result."""

import io
import warnings

import numpy as np
import pytest
from matplotlib import pyplot
from samples import traits

import netrecon
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")

WITH_TOTAL = "name,a,b\nx,1,2\ny,2,5\nz,4,3\nTotal,7,10\n"


def test_a_table_keeps_what_its_reading_raised():
    with pytest.warns(netrecon.DataWarning, match="Total") as raised:
        table = netrecon.read(io.StringIO(WITH_TOTAL))
    assert table.warnings == tuple(str(warning.message) for warning in raised)
    assert netrecon.read([table, table], normal_scores=True).warnings == table.warnings


def test_a_filter_hides_a_doubt_but_does_not_lose_it():
    with warnings.catch_warnings(action="ignore"):
        assert len(netrecon.read(io.StringIO(WITH_TOTAL)).warnings) == 1


def test_every_doubt_stays_with_the_result(tmp_path):
    X = traits.with_total(np.random.default_rng(0))
    X[0] = 1
    X[10] = X[:10].sum(axis=0)
    table = netrecon.Table(X, tuple("abcdefghij$"), (400,), warnings=("from the reader",))
    with pytest.warns(netrecon.DataWarning) as raised:
        post = netrecon.reconstruct(table, "gaussian", draws=4, chains=1, rng=1)
    ours = [warning for warning in raised if warning.category is netrecon.DataWarning]
    assert {warning.filename for warning in ours} == {__file__}
    assert post.warnings == ["from the reader", *(str(warning.message) for warning in ours)]
    assert len(post.warnings) == 3
    assert all(text in repr(post) for text in post.warnings)

    post.save(tmp_path / "post")
    loaded = netrecon.Posterior.load(tmp_path / "post")
    assert loaded.warnings == post.warnings
    figure = loaded.plot_overview()
    assert any("'$' follows from 'b'" in text.get_text() for text in figure.texts)
    assert figure.axes[0].get_title("right") == "3 warnings about the data"
    pyplot.close(figure)


def test_a_saved_state_hands_its_doubts_to_its_posterior(tmp_path):
    with pytest.warns(netrecon.DataWarning, match="skewed"):
        netrecon.NetReconState(traits.skewed(np.random.default_rng(0)), "gaussian").save(
            tmp_path / "state"
        )
    assert (
        "skewed" in netrecon.NetReconState.load(tmp_path / "state").collect_marginal().warnings[0]
    )


@pytest.fixture
def fit(tmp_path, capsys):
    def run(X, *flags):
        header = ",".join(f"x{i}" for i in range(len(X)))
        np.savetxt(tmp_path / "table.csv", X.T, "%g", ",", header=header, comments="")
        assert main(["fit", str(tmp_path / "table.csv"), "-o", str(tmp_path), *flags]) == 0
        return capsys.readouterr()

    return run


def test_a_dry_run_makes_the_checks_and_spells_the_remedy_as_a_flag(fit):
    printed = fit(traits.remembering(np.random.default_rng(0), 20), "--dry-run").err
    assert "Use --whiten, or" in printed
    assert "unrelated columns like these give" in printed


def test_the_command_mends_skew_unless_a_model_is_named(fit, tmp_path):
    X = traits.skewed(np.random.default_rng(0))
    printed = fit(X, "--draws", "32")
    assert "normal scores took their place" in printed.out
    post = netrecon.Posterior.load(tmp_path / "posterior.netrecon")
    assert "normal scores" in repr(post)
    assert post.warnings == []
    assert len(post.edges(0.5)) <= 1

    printed = fit(X, "--model", "gaussian", "--dry-run")
    assert "took" not in printed.out
    assert "Use --normal-scores" in printed.err


def test_the_command_does_not_hide_a_sum_behind_normal_scores(fit):
    X = traits.skewed(np.random.default_rng(0))[:8]
    printed = fit(np.vstack([X, X.sum(axis=0)]), "--dry-run")
    assert "took" not in printed.out
    assert "Leave out 'x8' with --drop" in printed.err
