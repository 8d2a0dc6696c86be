"""The model of steady states, and what it predicts of interventions."""

import numpy as np
import pandas as pd
import pytest
from samples.screens import network, screen, steady

import netrecon
from netrecon._models.dataset import prepare
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")

# A cycle of three, one of two, and a path whose ends have no edge.
W = network(
    7, {(0, 1): 0.8, (1, 2): 0.7, (2, 0): -0.8, (3, 4): 0.6, (4, 3): 0.6, (2, 5): 1, (5, 6): 1}
)


def fit(frame, **options):
    table = netrecon.read(frame, interventions=["target"])
    return netrecon.reconstruct(table, **{"draws": 96, "rng": 1, "threads": 1} | options)


def truth(held):
    values = [[held.get(name, np.nan) for name in "abcdefg"]]
    return steady(W, np.array(values), np.zeros((1, 7)))[0]


@pytest.fixture(scope="module")
def post():
    return fit(screen(W, np.arange(800) % 8 - 1, np.random.default_rng(1), error=0.7))


def test_cycles_and_paths_are_found_through_errors_of_measurement(post):
    assert (post.model, post.directed, post.likelihood_weight) == ("linear", True, 1)
    np.testing.assert_array_equal(post.edge_prob.toarray() > 0.5, W != 0)
    np.testing.assert_allclose(post.mean.toarray(), W, atol=0.12)
    assert np.median(post.theta_mean[:6, 1]) == pytest.approx(0.7**2, abs=0.2)


def test_an_unseen_double_intervention_is_predicted(post, tmp_path):
    post.save(tmp_path / "post")
    found = netrecon.Posterior.load(tmp_path / "post").intervene({"b": 3, 4: -2}, level=0.999)
    assert list(found.columns) == ["node", "mean", "lower", "upper", "change"]
    expected = truth({"b": 3, "e": -2})
    np.testing.assert_allclose(found["mean"], expected, atol=0.45)
    np.testing.assert_allclose(found["change"], expected, atol=0.45)
    assert found.loc[1, ["lower", "upper"]].tolist() == [3, 3]
    assert ((found.upper - found.lower).drop([1, 4]).between(0.1, 1.5)).all()
    assert (found.attrs["unstable"], found.attrs["causal"]) == (0, True)


def test_a_direction_is_shared_until_an_intervention_tells_it():
    rng, pair = np.random.default_rng(2), network(4, {(0, 1): 1})
    blind = fit(screen(pair, [-1] * 280 + [3] * 20, rng), draws=400).edge_prob
    assert 0.3 < blind[0, 1] < 0.75
    assert 0.3 < blind[1, 0] < 0.75
    told = fit(screen(pair, [-1] * 260 + [0, 1] * 20, rng)).edge_prob
    assert told[0, 1] > 0.95
    assert told[1, 0] < 0.3


def test_gaps_and_threads_change_little_and_nothing():
    rng = np.random.default_rng(3)
    frame = screen(W, np.arange(400) % 8 - 1, rng)
    values = frame[list("abcdefg")]
    frame[list("abcdefg")] = values.mask((rng.random(values.shape) < 0.1) & (values != -4))
    one, four = (fit(frame, chains=2, draws=48, threads=threads).mean for threads in (1, 4))
    np.testing.assert_allclose(one.toarray(), W, atol=0.2)
    np.testing.assert_array_equal(one.toarray(), four.toarray())


def test_only_responses_that_are_not_linear_are_compressed(post):
    assert "compressed" not in " ".join(post._result.meta.notes)
    frame = screen(W, np.arange(240) % 8 - 1, np.random.default_rng(4))
    frame[list("abcdefg")] = np.sinh(frame[list("abcdefg")] / 1.5)
    bent = fit(frame, chains=2)
    assert "compressed" in " ".join(bent._result.meta.notes)
    found = bent.intervene({"f": np.sinh(-2)})["mean"][6]
    assert found == pytest.approx(np.sinh(-2), rel=0.35)
    # The scores are densities in the data's units, so those of one cell integrate to 1.
    grid = np.linspace(-60, 60, 2401)
    rows = pd.DataFrame(0.0, index=range(len(grid)), columns=list("abcdefg")).assign(g=grid)
    scores = bent.log_predictive(netrecon.read(rows, index=False, nodes="columns"))[6]
    assert np.trapezoid(np.exp(scores), grid) == pytest.approx(1, abs=0.01)


def test_unstable_draws_are_counted():
    X = np.random.default_rng(5).standard_normal((2, 50))
    wild, calm = (netrecon.NetReconState(X, "linear", x=[[0, w], [w, 0]]) for w in (2, 0.5))
    unstable = wild.collect_marginal()
    with pytest.raises(ValueError, match="all 1 draws are unstable"):
        unstable.intervene({0: 1})
    with pytest.warns(UserWarning, match="1 of 2 draws are unstable"):
        assert calm.collect_marginal(unstable).intervene({0: 1}).attrs["unstable"] == 1


def test_a_wrong_intervention_is_refused(post):
    for values, message in [({"z": 1}, "no node is named 'z'"), ({"a": "up"}, "finite number")]:
        with pytest.raises(ValueError, match=message):
            post.intervene(values)


def test_the_command_goes_from_a_screen_to_a_ranked_prediction(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    screen(W, np.arange(240) % 8 - 1, np.random.default_rng(6)).to_csv("screen.csv", index=False)
    (tmp_path / "sources.txt").write_text("regulator\na\nb\nc\nf\n")
    (tmp_path / "odds.csv").write_text("source,target,odds\na,b,5\n")
    known = ["--sources", "sources.txt", "--prior-odds", "odds.csv", "--draws", "32"]
    assert main(["fit", "screen.csv", "--interventions", "target", *known, "-o", "out"]) == 0
    assert set(pd.read_csv("out/edges.csv").source) == set("abcf")
    assert main(["intervene", "out", "f=5", "-o", "ranked.csv"]) == 0
    assert set(pd.read_csv("ranked.csv").node[:2]) == {"f", "g"}
    assert main(["intervene", "out", "z=5"]) == 1
    assert "no node is named 'z'" in capsys.readouterr().err


def test_errors_of_measurement_are_limited_to_about_those_that_the_data_show():
    ring, limits = 0.7 * np.roll(np.eye(14), 1, axis=1), []
    for error in 0, 1:
        frame = screen(ring, np.arange(600) % 15 - 1, np.random.default_rng(7), error=error)
        limits.append(prepare(netrecon.read(frame, interventions="target"), None).ratio_limit)
    assert limits[0] < -1
    assert 0 <= limits[1] <= 2
