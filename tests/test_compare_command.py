"""`netrecon compare`."""

import numpy as np
import pandas as pd
import pytest

import netrecon
from netrecon._data.groups import split
from netrecon.cli import main

QUICK = ["--chains", "1", "--threads", "1", "--draws", "40"]
NAMES = ["=1+1", "$b^$", "<i>c", "d"]


@pytest.fixture
def table(tmp_path, monkeypatch):
    """The rows are shuffled. Only the arm "high" has an edge."""
    monkeypatch.chdir(tmp_path)
    W = np.zeros((4, 4))
    W[0, 1] = W[1, 0] = 0.9
    parts = [
        pd.DataFrame(
            netrecon.simulate(size * W, "ising", 200, rng=len(arm)).T, columns=NAMES
        ).assign(arm=arm)
        for arm, size in {"placebo": 0, "low": 0, "high": 1}.items()
    ]
    frame = pd.concat(parts).sample(frac=1, random_state=1)
    frame.to_csv("trial.csv", index=False)
    return frame


def test_the_files(table, tmp_path, capsys):
    by = ["--by", "arm", "--groups", "placebo", "HIGH"]
    assert main(["compare", "trial.csv", *by, "-o", "out", *QUICK]) == 0
    assert "left out 200 samples with another value of 'arm'" in capsys.readouterr().out
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        ".netrecon-written",
        *("comparison.netrecon", "differences.csv", "differences.png", "report.html", "shared.csv"),
    ]
    top = pd.read_csv("out/differences.csv").iloc[0]
    assert (top.source, top.target) == ("'=1+1", "$b^$")
    assert top.lower < 0.9 < top.upper
    assert top.lower > 0
    saved = netrecon.Comparison.load("out/comparison.netrecon")
    assert (saved.labels, saved.names) == (("placebo", "high"), NAMES)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "probability that anything differs" in page
    assert "<i>c" not in page


def test_two_files(table, capsys):
    for arm in "low", "high":
        table[table.arm == arm][NAMES].to_csv(f"{arm}.csv", index=False)
    assert main(["compare", "low.csv", "high.csv", "--dry-run"]) == 0
    assert "4 nodes and 200 samples in group 'high'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--by", "arm", "--groups", "low"], "3 values: 'high', 'low', 'placebo'. Choose them"),
        (["--by", "arms"], "did you mean 'arm'?"),
        (["--by", "arm", "--groups", "low", "none"], "no sample is in the group 'none'"),
        (["--by", "arm", "--groups", "low", "Low"], "'low' twice"),
        (["--by", "arm", "--drop", "arm"], "tells the groups apart"),
        ([], "--by COLUMN, or two files"),
    ],
)
def test_errors(table, capsys, flags, message):
    assert main(["compare", "trial.csv", *flags]) == 1
    assert message in capsys.readouterr().err


def test_each_group_is_changed_by_itself_and_no_step_spans_another_s_rows():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(90, 3)), columns=list("abc"))
    frame["phase"] = np.repeat([10, 2, np.nan, 10], [20, 30, 10, 30])
    frame.loc[frame.phase == 2, "a"] += 100
    (first, second), labels = split(frame, "phase", None, normal_scores=True)
    assert (labels, first.series, second.series) == (("2", "10"), (30,), (20, 30))
    assert first.names == ("a", "b", "c")
    assert abs(first.values[0].mean()) < 1e-9
