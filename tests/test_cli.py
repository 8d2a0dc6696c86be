"""The command, as a user meets it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples.forms import FORMS

import netrecon
from netrecon._command import results
from netrecon._sampling.run.checkpoint import Checkpoint
from netrecon.cli import main

DOCS = Path(__file__).parents[1] / "docs"
QUICK = "--chains 1 --draws 20"
RESULTS = ["edges.csv", "network.graphml", "nodes.csv", "overview.png", "posterior.netrecon"]
RESULTS += ["report.html"]
RECORD = ".netrecon-written"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a copy of the examples' folder; give its output, then its errors."""
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        try:
            status = main(shlex.split(line))
        except SystemExit as exit:
            status = exit.code
        output = capsys.readouterr()
        assert status == code, output.err
        return output

    return command


@pytest.fixture
def fit(run, monkeypatch):
    """Run a short fit without its picture, which would take most of the time; give edges.csv."""
    monkeypatch.setattr(results, "save_figure", lambda post, kind, path, title: path.touch())

    def command(flags):
        run(f"fit {QUICK} -o out {flags}")
        return Path("out/edges.csv").read_bytes()

    return command


def likely_edges(folder="out", above=0.5):
    edges = pd.read_csv(f"{folder}/edges.csv").query(f"probability > {above}")
    return set(zip(edges["source"], edges["target"], strict=True))


def contents(folder):
    return {name: Path(folder, name).read_bytes() for name in RESULTS}


def test_simulate_fit_and_plot(run):
    run("simulate --random 12 --weight 0.5 --directed --truth truth.csv -o data.csv")
    output = run(f"fit data.csv --directed {QUICK} -o out").out
    assert "Read 12 nodes and 1,000 samples" in output
    assert "Model: kinetic_ising" in output
    truth = pd.read_csv("truth.csv")
    assert likely_edges() == set(zip(truth["source"], truth["target"], strict=True))
    assert sorted(path.name for path in Path("out").iterdir()) == [RECORD, *RESULTS]
    assert Path("out/overview.png").read_bytes().startswith(b"\x89PNG")

    run("plot out --pair n0 n1 -o pair.pdf")
    assert Path("pair.pdf").read_bytes().startswith(b"%PDF")
    assert "no node is named 'x'" in run("plot out --pair n0 x", 1).err
    for network in "out", "truth.csv --directed":
        run(f"simulate {network} --samples 7 -o again.csv")
        assert len(pd.read_csv("again.csv")) == 7


def test_results_are_simulated_with_their_zero_state_and_their_means(run, fit):
    run("simulate --random 5 --zeros --samples 100 -o spins.csv")
    fit("spins.csv")
    run("simulate out -o again.csv")
    assert np.unique(pd.read_csv("again.csv")).tolist() == [-1, 0, 1]
    (pd.read_csv("spins.csv") + 100).to_csv("reals.csv", index=False)
    fit("reals.csv --model gaussian")
    run("simulate out -o again.csv")
    np.testing.assert_allclose(pd.read_csv("again.csv").mean(), 100, atol=0.5)


def test_every_form_gives_the_same_bytes(fit):
    outputs = set()
    for data, options in FORMS.values():
        Path("table").write_bytes(data)
        flags = []
        for key, value in options.items():
            if isinstance(value, dict):
                value = ";".join(f"{k}={'NA' if v is None else v}" for k, v in value.items())
            flags += [f"--{key}", *([value] if isinstance(value, str) else value)]
        outputs.add(fit(f"table {shlex.join(flags)} --draws 3 --seed 3"))
    (only,) = outputs
    assert b"007,NA,1.0," in only
    Path("table").write_bytes(FORMS["clean"][0])
    assert fit("table --draws 3 --seed 4") != only


def test_units_twins_and_constants_change_no_edge(fit):
    genes = pd.read_csv("genes.tsv", sep="\t", index_col=0).T
    genes.to_csv("plain.csv")
    fit("plain.csv")
    plain, sure = likely_edges(), likely_edges(above=0.95)
    assert len(sure) >= 4
    odd = genes * np.logspace(-8, 8, genes.shape[1])
    odd.assign(twin=-3 * genes["abcB"], constant=1.5).to_csv("odd.csv")
    fit("odd.csv")
    assert sure <= likely_edges()  # In so few draws, a doubtful edge may fall on either side.
    assert likely_edges(above=0.95) <= plain
    assert pd.read_csv("out/nodes.csv")["degree"].tolist()[-2:] == [0, 0]


def test_forbidden_and_required_pairs(fit):
    Path("no.csv").write_text("biscuits,tea\n")
    Path("yes.csv").write_text("source,target\ntea,travel\n")
    fit("survey.csv")
    assert likely_edges() & {("tea", "biscuits"), ("tea", "travel")} == {("tea", "biscuits")}
    edges = fit("survey.csv --forbid no.csv --require yes.csv")
    assert b"tea,biscuits," not in edges
    assert b"tea,travel,1.0," in edges


def test_the_command_says_what_it_read(run):
    output = run("fit survey.csv --dry-run").out
    gaps = pd.read_csv("survey.csv").isna().sum().sum()
    for part in "8 nodes and 200 samples", "'id'", "'no' = 0", "0 -> -1", f"{gaps} missing values":
        assert part in output
    assert "--log-returns" in run("fit prices.csv --dry-run").err
    assert not Path("netrecon-output").exists()


@pytest.mark.parametrize(
    "line",
    re.findall(
        r"^netrecon (fit docs/examples/.*)", (DOCS / "guide/input.md").read_text(), re.MULTILINE
    ),
)
def test_the_manuals_examples_find_edges(fit, line):
    fit(line.removeprefix("fit ").replace("docs/examples/", ""))
    assert len(likely_edges()) >= 3


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("", 2, "COMMAND"),
        ("fit survey.csv --draws 0", 2, "--draws: '0' is not a whole number of at least 1"),
        ("fit survey.csv --codes yes", 2, "--codes: 'yes' is not like"),
        ("fit nothing.csv", 1, "nothing.csv: No such file"),
        ("fit survey.csv --model isnig", 1, "Did you mean 'ising'"),
        ("fit prices.csv --model ising", 1, "use model 'gaussian'"),
        ("fit votes.csv", 1, "--long NODE SAMPLE VALUE; if"),
        ("fit survey.csv --model ising --directed", 1, "--model kinetic_ising"),
        ("fit survey.csv --forbid votes.csv", 1, "votes.csv: line 2: no node is named '1'"),
        ("fit survey.csv -o votes.csv", 1, "votes.csv is a file"),
        ("plot survey.csv", 1, "not a netrecon file"),
        ("simulate forbidden.csv -o x.csv", 1, "no column 'weight'"),
    ],
)
def test_an_error_is_one_line(run, line, code, message):
    (error,) = run(line, code).err.splitlines()
    assert error.startswith("netrecon: error: ")
    assert message in error


def test_codes():
    cells = {"a": ["1", "2", "not sure", "7"], "b": ["7", "7", "1", "2"]}
    table = netrecon.read(cells, codes="1,2=1; not sure = NA,*=-1", kinds="a,b=real")
    np.testing.assert_array_equal(table.values, [[1, 1, np.nan, -1], [-1, -1, 1, 1]])
    assert table.kinds == ("real", "real")
    with pytest.raises(TypeError, match="codes must be a dict"):
        netrecon.read(cells, codes=[1, 2])


def test_a_failed_run_leaves_earlier_results_whole(run, fit, monkeypatch):
    fit("survey.csv")
    before = contents("out")

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device", "overview.png")

    monkeypatch.setattr(results, "save_figure", full_disk)
    assert "No space left" in run(f"fit survey.csv --seed 1 {QUICK} -o out", 1).err
    assert contents("out") == before
    assert [path.name for path in Path("out").glob(".*")] == [RECORD]


def test_an_interrupted_run_resumes_to_the_same_result(run, fit, monkeypatch):
    expected = fit("survey.csv")
    fit("genes.tsv --nodes rows")
    before = contents("out")
    save = Checkpoint.save

    def save_and_stop(self, *arguments, force=False):
        save(self, *arguments, force=True)
        if not force:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "save", save_and_stop)
        assert "interrupted" in run(f"fit survey.csv {QUICK} -o out", 130).err
    assert contents("out") == before
    assert "Resuming" in run(f"fit survey.csv {QUICK} -o out").out
    assert Path("out/edges.csv").read_bytes() == expected
    assert not list(Path("out").glob("checkpoint*"))


def test_a_pipe_in_an_ascii_locale():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    environment |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-m", "netrecon", "fit", "-", "--dry-run", "--drop", "id"],
        input="id,ann\u00e9e,a,b\n1,x,1,0\n2,z,0,1\n".encode(),
        capture_output=True,
        env=environment,
        check=True,
    )
    assert b"ann\\xe9e" in done.stdout


def test_the_demo_finds_ties_within_parties(run, fit, monkeypatch):
    votes = netrecon.datasets.senate()
    assert votes.shape == (645, 101)
    monkeypatch.setattr(netrecon.datasets, "senate", lambda: votes.iloc[:, :20])
    output = run(f"demo {QUICK}").out
    ties = re.findall(r"\((\w) \w\w\) +-- .*\((\w) \w\w\) +[01]\.\d\d +\+", output)
    assert len(ties) >= 8
    assert np.mean([a == b for a, b in ties]) > 0.75
    assert likely_edges("demo-output")


def test_the_demo_gives_no_tie_to_senators_who_never_sat_together(run, fit, monkeypatch):
    votes = netrecon.datasets.senate()
    seat = ["CORZINE (D NJ)", "MENENDEZ (D NJ)"]
    monkeypatch.setattr(netrecon.datasets, "senate", lambda: votes[[*seat, *votes.columns[:6]]])
    run(f"demo {QUICK}")
    post = netrecon.Posterior.load("demo-output/posterior.netrecon")
    assert post.edge_prob[0, 1] == 0 < post.edge_prob.sum()


def test_a_small_fit_imports_no_slow_library_that_it_does_not_need(tmp_path):
    arguments = ["fit", str(DOCS / "examples/survey.csv"), "--draws", "32"]
    program = (  # An old SciPy's sparse arrays bring more of it with them.
        "import sys, scipy.sparse; needed = set(sys.modules); import netrecon.cli as cli; "
        f"cli.main({arguments}); print(*set(sys.modules) - needed)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert (tmp_path / "netrecon-output/overview.png").exists()
    slow = {"bokeh", "pandas", "pyarrow", "xarray", "scipy.linalg", "scipy.special", "scipy.stats"}
    assert not slow & set(done.stdout.split())
