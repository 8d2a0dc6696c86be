"""The quick mode of each benchmark of netrecon alone runs, and prints a table with numbers."""

import re
import runpy
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent / "benchmarks"


@pytest.mark.parametrize(
    "name",
    [
        "accuracy",
        "agreement",
        "calibration",
        "checks",
        "convergence",
        "decisions",
        "defaults",
        "evidence",
        "overhead",
        "people",
        "reading",
        "report",
        "scaling",
        "tables",
        "two_groups",
    ],
)
def test_quick_mode(name, tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path)])
    runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
    table = capsys.readouterr().out
    assert re.search(r"\| \d+\.\d+", table)
    assert "nan" not in table
