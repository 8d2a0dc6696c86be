"""Nodes that were set from outside: reading them, and every model's likelihood without them."""

import io

import numpy as np
import pandas as pd
import pytest
from samples.screens import network, screen

import netrecon
from netrecon import NetReconState, read
from netrecon._data.table import interventions
from netrecon.models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")

FRAME = screen(np.zeros((3, 3)), [-1, 2, 0, 1, -1, 0], np.random.default_rng(0))
CELLS = [[0, 2], [0, 5], [1, 3], [2, 1]]


def text(frame, **options):
    return io.StringIO(frame.to_csv(index=False, **options))


def test_every_layout_gives_the_same_cells():
    long = FRAME.reset_index().melt(["index", "target"])
    for source, options in [
        (FRAME, {}),
        (text(FRAME[["target", "a", "b", "c"]]), {}),
        (FRAME.replace("", None), {}),
        (FRAME.replace("", "control"), {"missing": ["control"]}),
        ([FRAME[:2], FRAME[2:]], {}),
        (long, {"long": ["variable", "index", "value"]}),
        (io.StringIO(FRAME.T.to_csv()), {"nodes": "rows"}),
    ]:
        table = read(source, interventions=["target"], **options)
        assert table.names == ("a", "b", "c")
        assert interventions(table).tolist() == CELLS
    two = FRAME.assign(other=["", "a", "a", "", "", ""])
    assert interventions(read(two, interventions=["target", "other"])).tolist() == [[0, 1], *CELLS]


def test_a_header_whose_names_recur_in_a_column_is_a_header():
    assert read(text(FRAME), drop=["target"]).names == ("a", "b", "c")


def test_the_cells_follow_their_rows_when_those_are_sorted_or_left_out():
    frame = FRAME.assign(day=[6, 5, 4, 3, 2, 1], b=FRAME.b.mask(FRAME.index == 4))
    table = read(frame, interventions="target", time="day", drop_incomplete=True)
    assert interventions(table).tolist() == [[0, 0], [0, 2], [1, 1], [2, 3]]


def test_what_cannot_be_honoured_is_refused():
    with pytest.raises(ValueError, match="line 5 has 'bb' in column 'target', which names no node"):
        read(text(FRAME.replace("b", "bb")), interventions=["target"])
    with pytest.raises(ValueError, match="'b' was set in sample 4, but has no value"):
        read(FRAME.assign(b=FRAME.b.mask(FRAME.index == 3)), interventions=["target"])
    with pytest.raises(ValueError, match=r"whiten.*cannot go with"):
        read(FRAME, interventions=["target"], whiten=True)
    table = read(FRAME, interventions=["target"])
    for options in {"model": "sir"}, {"model": "graphical_var"}, {"model": "var", "lags": 2}:
        with pytest.raises(ValueError, match="cannot take interventions"):
            netrecon.reconstruct(table, **options)


@pytest.mark.parametrize(
    "model", [name for name, own in MODELS.items() if own.interventions and not own.steady_state]
)
@pytest.mark.parametrize("gaps", [False, True])
def test_a_set_cell_is_an_input_and_no_response(model, gaps):
    """The likelihood, by the vector kernels, is the sum of the free cells' scores, one by one."""
    rng, about = np.random.default_rng(1), MODELS[model]
    W = 0.1 * (1 - np.eye(3)) - 0.7 * np.eye(3) * (about.data == "positive")
    theta = [[0.5, 0.5]] if model == "sis" else None
    X = netrecon.simulate(W, model, 60, theta=theta, rng=rng)
    targets = rng.choice(["", "a", "b"], 60)
    X[2, 5::7] = np.nan if gaps else X[2, 5::7]
    table = read(pd.DataFrame(X.T, columns=list("abc")).assign(t=targets), interventions="t")
    options = {"likelihood_weight": 1, "self_loops": about.data == "positive", "threads": 1}
    state = NetReconState(table, model, x=W, prior="smooth", min_weight=0, rng=1, **options)
    before = state.entropy()
    assert state.mcmc_sweep(niter=3)[0] == pytest.approx(state.entropy() - before, abs=1e-6)
    state.verify()
    post = state.collect_marginal()
    scores = post.log_predictive(table)
    assert np.isnan(scores[tuple(interventions(table).T)]).all()
    assert post.simulate(4, rng=1).shape == (3, 4)
    if not gaps:  # S has the density of the scaled values.
        unit = {"real": X.std(axis=1), "positive": X.mean(axis=1)}.get(about.data, np.ones(3))
        if about.data == "mixed":
            unit = np.where(np.array(table.kinds) == "real", X.std(axis=1), 1)
        elif model in ("var", "lotka_volterra"):
            unit = np.full(3, np.exp(np.log(unit).mean()))
        total = np.nansum(scores + np.log(unit)[:, None])
        assert state.entropy_terms()["likelihood"] == pytest.approx(-total)


def test_a_series_under_interventions_keeps_its_weights_and_its_resting_level():
    rng, W = np.random.default_rng(2), network(3, {(0, 1): 0.5, (1, 2): 0.6, (2, 2): 0.3})
    x, held = np.zeros((1500, 3)), np.arange(1500) % 100 < 30
    for t in range(1, len(x)):
        x[t] = x[t - 1] @ W + rng.standard_normal(3)
        x[t, 1] = 6 if held[t] else x[t, 1]
    frame = pd.DataFrame(x, columns=list("abc")).assign(do=np.where(held, "b", ""), t=range(1500))
    table = read(frame, interventions="do", time="t")
    post = netrecon.reconstruct(table, directed=True, draws=64, rng=1, threads=1)
    assert post.model == "var"
    np.testing.assert_allclose(post.mean.toarray(), W, atol=0.12)
    found = post.intervene({"a": 2})
    np.testing.assert_allclose(found["mean"], [2, 1, 0.6 / 0.7], atol=0.3)
