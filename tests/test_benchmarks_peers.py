"""The comparison with the peers and the real-data studies, in quick mode and with no peer."""

import importlib
import json
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parents[1] / "benchmarks"


@pytest.fixture
def benchmark(monkeypatch):
    """Imports a module of benchmarks/."""
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module


def mock_peer(path, lines, status=0):
    """A program that prints these lines, whatever it is asked."""
    words = " ".join(shlex.quote(json.dumps(line)) for line in lines)
    path.write_text(f"#!/bin/sh\nprintf '%s\\n' {words}\nexit {status}\n")
    path.chmod(0o755)
    return str(path)


def row(text, *start):
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    return next(cells for cells in rows if tuple(cells[: len(start)]) == start)


def test_model_recovery(benchmark, capsys):
    cases = ["ising", "si", "kinetic_ising_gaps"]
    benchmark("model_recovery").main(["--quick", *cases])
    text = capsys.readouterr().out
    for name in cases:
        assert float(row(text, name)[4]) > 0.7


def test_netrecon_alone(benchmark, tmp_path):
    compare = benchmark("compare")
    compare.main(["--quick", "--out", str(tmp_path)])
    text = (tmp_path / "quick" / "table.md").read_text(encoding="utf-8")
    for name in ("football", "er1000", "ising200", "gauss1000", *compare.MODELS):
        assert float(row(text, name, "none")[-1].split()[0]) > 0.7
    assert row(text, "sp500", "none")
    assert "nan" not in text


def test_a_capped_run_is_kept_reused_and_shown_as_a_bound(benchmark, tmp_path, capsys):
    lines = [{"phase": "greedy", "seconds": 900, "similarity": 0.5, "change": -40}]
    command = ["--quick", "--only", "accuracy", "--out", str(tmp_path), "--graph-tool-python"]
    benchmark("compare").main([*command, mock_peer(tmp_path / "peer", lines)])
    capsys.readouterr()
    benchmark("compare").main([*command, mock_peer(tmp_path / "peer", [], status=1)])
    output = capsys.readouterr()
    level, theirs, ours, ratio = row(output.out, "ising200", "graph-tool")[2:6]
    assert (level, theirs, ratio[0], output.err) == ("0.500", "900", "≥", "")
    assert float(ratio[1:].replace(",", "")) == pytest.approx(900 / float(ours), rel=0.06)
    assert (tmp_path / "quick" / "peers-ratios.png").exists()


def test_a_failed_run_is_not_kept(benchmark, tmp_path, capsys):
    peer = mock_peer(tmp_path / "peer", [{"phase": "greedy"}], status=3)
    suite = benchmark("peers.suite").Suite(tmp_path, None, peer, None, quick=True)
    assert suite.graph_tool("search", "er1000", 1) == []
    assert "status 3" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.jsonl"))


def test_a_full_run_takes_no_stand_in(benchmark, tmp_path):
    suite = benchmark("peers.suite").Suite(tmp_path, None, None, None, quick=False)
    assert [suite.has(name) for name in ("football", "senate", "er1000")] == [False, False, True]
    with pytest.raises(FileNotFoundError, match="sp500"):
        benchmark("workloads").load("sp500", data=tmp_path)


def test_ratios(benchmark):
    race = benchmark("peers.race")
    lines = [("greedy", 10, 0.4), ("greedy", 100, 0.5), ("sampling", 200, 0.8)]
    theirs = race.curve([{"phase": p, "seconds": t, "f1": score} for p, t, score in lines], "f1")
    ours = [[(1, 0.6), (2, 0.9)], [(1, 0.6), (3, 0.8)], [(1, 0.6)]]
    result = race.Race("problem", "peer", theirs, ours, capped=False)
    assert (result.their_seconds, result.our_seconds) == (300, 3)
    assert (result.verdict, result.least_ratio) == ("100", 10)
    assert race.time_to(0.85, ours) == math.inf
    assert race.Race("problem", "peer", theirs, ours[2:], capped=True).verdict == "not reached"


def test_the_market_is_its_network_plus_one_factor(benchmark):
    workloads = benchmark("workloads")
    _, values, truth = workloads.load("market40", 20_000)
    precision = truth.toarray() + np.diag(1 - truth.sum(axis=1))
    rest = np.sort(abs(np.linalg.eigvalsh(np.cov(values) - np.linalg.inv(precision))))
    assert rest[-1] > 2
    assert rest[-2] < 0.06
    sectors, (i, j) = workloads.labels("market40"), truth.nonzero()
    assert np.mean(sectors[i] == sectors[j]) > 0.8


def test_real_data_on_stand_ins(benchmark, capsys):
    benchmark("real_data").main(["--quick", "bfi", "netsim4", "prices"])
    text = capsys.readouterr().out
    assert float(row(text, "netrecon")[3]) > 0.5
    assert re.search(r"With the gaps: 20 nodes x 299 samples, 100 missing", text)
    assert "The block model: NMI" in text
