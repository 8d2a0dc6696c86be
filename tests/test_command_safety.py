"""No command destroys a file that it read or did not write, and a stop leaves no litter."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import netrecon
from netrecon._command import compare, reading, results, running
from netrecon.cli import main

QUICK = "--chains 1 --draws 4 --threads 1"
FIT, COMPARE = f"fit data.csv {QUICK}", f"compare data.csv other.csv {QUICK}"


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def litter():
    return [*Path().rglob(".writing-*"), *Path().rglob("*.tmp")]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line beside two tables, without the slow pictures; give its errors."""
    monkeypatch.chdir(tmp_path)
    for module in results, compare:
        monkeypatch.setattr(module, "save_figure", lambda _, __, path, title: path.write_text("x"))

    def command(line, code=0):
        status, errors = main(shlex.split(line)), capsys.readouterr().err
        assert status == code, errors
        return errors

    for seed, name in enumerate(["data", "other"]):
        command(f"simulate --random 4 --samples 60 --seed {seed} -o {name}.csv")
    return command


@pytest.fixture
def refused(run):
    """The command names the file, and changes nothing. So it has not run the chains either."""

    def command(line, words):
        before = files()
        assert words in run(line, 1)
        assert files() == before

    return command


def test_an_input_is_never_replaced(run, refused):
    Path("own").mkdir()
    shutil.copy("data.csv", "own/nodes.csv")
    refused(f"fit own/nodes.csv {QUICK} -o own", "own/nodes.csv is an input")
    Path("link.csv").symlink_to("own/nodes.csv")
    refused(f"fit link.csv {QUICK} -o own/../own", "nodes.csv is an input")
    shutil.copy("data.csv", "shared.csv")
    refused(f"compare shared.csv other.csv {QUICK} -o .", "shared.csv is an input")
    Path("edges.csv").write_text("n0,n1\n")
    refused(f"{FIT} --forbid edges.csv -o .", "edges.csv is an input")


def test_nor_is_one_that_an_earlier_run_wrote(run, refused):
    run(f"{FIT} -o out")
    refused(f"fit out/nodes.csv --drop name {QUICK} -o out", "out/nodes.csv is an input")
    run("simulate --random 4 --truth truth.csv -o data.csv")
    refused("simulate truth.csv -o truth.csv", "truth.csv is an input")
    refused("simulate --random 4 --truth same.csv -o ./same.csv", "same.csv is named for two")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (f"{FIT} -o .", "nodes.csv"),
        (f"{FIT} -o .", "posterior.netrecon"),
        (f"{COMPARE} -o .", "report.html"),
        (f"demo {QUICK} -o .", "edges.csv"),
        ("simulate --random 4 -o mine.csv", "mine.csv"),
        ("simulate --random 4 --truth mine.csv -o new.csv", "mine.csv"),
    ],
)
def test_a_users_file_is_never_replaced(refused, line, name):
    Path(name).write_text("a year's work")
    refused(line, f"{name} was not written by")


def test_a_command_replaces_its_own_results_and_no_others(run, refused):
    for line, other, folder in (FIT, COMPARE, "one"), (COMPARE, FIT, "two"):
        run(f"{line} -o {folder}")
        before = files()
        run(f"{line} --seed 1 -o {folder}")
        assert files() != before
        refused(f"{other} -o {folder}", "report.html belongs to")
    refused("simulate one -o one/edges.csv", "edges.csv belongs to")
    run("plot one --kind traces -o one/overview.png")
    run(f"{FIT} -o one")
    Path("photo.png").write_text("a year's work")
    refused("plot one --kind traces -o photo.png", "photo.png was not written by")
    with Path("one/nodes.csv").open("a") as file:
        file.write("my notes\n")
    refused(f"{FIT} -o one", "nodes.csv has changed since")


def test_only_our_own_stale_coefficients_are_removed(run):
    run(f"{FIT} --covariates n3 -o out")
    run(f"{FIT} -o out")
    assert not Path("out/coefficients.csv").exists()
    Path("out/coefficients.csv").write_text("a year's work")
    run(f"{FIT} -o out")
    assert Path("out/coefficients.csv").read_text() == "a year's work"


def test_results_of_a_release_that_kept_no_record_are_known_by_their_names(run, refused):
    run(f"{FIT} -o out")
    for hidden in Path("out").glob(".*"):
        hidden.unlink()
    refused(f"{COMPARE} -o out", "report.html")
    run(f"{FIT} --seed 1 -o out")


def test_a_file_that_appears_during_the_run_is_kept_and_so_is_the_run(run, monkeypatch):
    monkeypatch.setattr(results, "summarise", lambda _: Path("out/edges.csv").write_text("mine"))
    assert "edges.csv was not written by" in run(f"{FIT} -o out", 1)
    assert Path("out/edges.csv").read_text() == "mine"
    assert list(Path("out").glob("checkpoint-*"))


def test_a_device_and_a_link_are_written_through(run):
    run(f"simulate --random 4 -o {os.devnull}")
    Path("link.csv").symlink_to("data.csv")
    run("simulate --random 4 --samples 2 -o link.csv")
    assert len(Path("data.csv").read_text().splitlines()) == 3


def python(program):
    return subprocess.run(
        [sys.executable, "-c", f"import os, runpy, sys\n{program}"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(Path(netrecon.__file__).parents[1])},
        check=False,
    )


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_stop_while_writing_leaves_nothing_behind(run, stop):
    done = python(
        "import netrecon, netrecon.cli, signal\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"netrecon.Posterior.to_csv = lambda *_: signal.raise_signal({int(stop)})\n"
        f"sys.exit(netrecon.cli.main({[*FIT.split(), '-o', 'out']}))"
    )
    if stop == signal.SIGKILL:  # Nothing can catch this, so the next run tidies up.
        assert litter()
        run(f"{FIT} -o out")
    else:
        assert done.returncode == 130
    assert not litter()


def test_a_stop_between_two_renames_leaves_the_results_of_one_run(run, monkeypatch):
    run(f"{FIT} --seed 1 -o whole")
    run(f"{FIT} -o out")
    replace, stops = os.replace, [KeyboardInterrupt]

    def replace_and_stop(source, target):
        replace(source, target)
        if Path(target).parent.name == "out" and Path(target).name == "edges.csv" and stops:
            raise stops.pop()

    monkeypatch.setattr(os, "replace", replace_and_stop)
    assert "nothing was written" not in run(f"{FIT} --seed 1 -o out", 130)
    for name in "edges.csv", "nodes.csv", "posterior.netrecon":
        assert Path("out", name).read_bytes() == Path("whole", name).read_bytes()


def test_a_run_leaves_alone_what_another_is_still_writing(run, monkeypatch):
    graphml = netrecon.Posterior.to_graphml

    def meanwhile(*arguments, **options):
        run("simulate --random 4 -o out/more.csv")
        graphml(*arguments, **options)

    monkeypatch.setattr(netrecon.Posterior, "to_graphml", meanwhile)
    run(f"{FIT} -o out")
    assert Path("out/edges.csv").exists()


@pytest.mark.parametrize(
    "stop", ["raise KeyboardInterrupt", "raise ImportError('failed') from KeyboardInterrupt()"]
)
def test_ctrl_c_during_the_imports_prints_one_line(stop):
    """A compiled module reports it as a failure to import."""
    done = python(
        "class Stop:\n"
        "    def find_spec(self, name, *_):\n"
        f"        if name == 'numpy': {stop}\n"
        "sys.meta_path.insert(0, Stop())\n"
        "sys.argv[1:] = ['demo']\n"
        "runpy.run_module('netrecon', run_name='__main__')"
    )
    assert (done.returncode, done.stderr) == (130, "netrecon: interrupted: nothing was written\n")


@pytest.mark.parametrize(("spent", "least", "most"), [(0, 98, 99), (30, 68, 69), (500, 50, 50)])
def test_the_time_limit_counts_the_reading_and_the_writing(run, monkeypatch, spent, least, most):
    now, read, limits = [0.0], reading.read_table, []

    def slow_read(*arguments):
        now[0] += spent
        return read(*arguments)

    def reconstruct(*arguments, max_seconds, **options):
        limits.append(max_seconds)
        return netrecon.reconstruct(*arguments, **options)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(reading, "read_table", slow_read)
    monkeypatch.setattr(running, "reconstruct", reconstruct)
    run(f"{FIT} --max-seconds 100")
    assert least <= limits[0] <= most
