"""What was written against a release keeps working. CTest compiles its C++."""

import json
import pickle
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import interface
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netrecon
from netrecon.cli import main

ROOT = Path(__file__).parents[1]
RELEASES = sorted((ROOT / "tests/fixtures").glob("release-*"))
PAGES = [page for release in RELEASES for page in sorted(release.glob("manual/*.py"))]
SAVED = ROOT / "tests/fixtures/release-88c5655/saved"
RUN = runpy.run_path(str(SAVED / "make.py"))["RUN"]

pytestmark = pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def promised(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


def test_importing_the_package_gives_its_modules():
    names = ["chains", "datasets", "models", "options", "posterior", "simulation", "state"]
    program = "import netrecon; " + "; ".join(f"netrecon.{name}" for name in names)
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("name", ["pyproject.toml", "CMakeLists.txt", "CITATION.cff"])
def test_the_version_is_new_and_the_same_everywhere(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    stated = re.search(r"(?m)^(?:version|project.* VERSION)\W+([\d.]+)", text)
    assert stated[1] == netrecon.__version__ != "0.1.0"


def test_every_python_call_still_binds(promised):
    today = interface.python_names()
    assert sorted(promised["python"].keys() - today.keys()) == []
    for name, before in promised["python"].items():
        now = {p.strip("*="): p for p in today[name]}
        positional = [p.strip("=") for p in before if p[0] != "*"]
        assert [p for p in now if now[p][0] != "*"][: len(positional)] == positional, name
        assert {p.strip("*=") for p in before} <= now.keys(), name
        required = {p.strip("*") for p in before if p[-1] != "="}
        assert {p for p in now if now[p][-1] != "="} <= required, name


def test_every_flag_is_still_there(promised):
    for command, flags in promised["flags"].items():
        assert set(flags) <= set(interface.flags(command)), command


def shortened(run):
    return lambda *arguments, **options: run(*arguments, **options | {"draws": 8})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parts[-3]}-{page.stem}")
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    """Only the number of draws is changed, to be quick."""
    for run in netrecon.reconstruct, netrecon.compare:
        monkeypatch.setattr(netrecon, run.__name__, shortened(run))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    runpy.run_path(str(page), run_name="__main__")


def test_the_manuals_commands_run(release, tmp_path, monkeypatch):
    """One short fit makes the `results` that later commands read. The others stop before theirs."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "docs/examples", "docs/examples")
    short = ["--draws", "4", "--chains", "1"]
    assert main(["fit", "docs/examples/survey.csv", "-o", "results", *short]) == 0
    for line in (release / "manual/commands.txt").read_text(encoding="utf-8").splitlines():
        words = shlex.split(line)[1:]
        assert main(words + ["--dry-run"] * (words[0] in ("fit", "compare"))) == 0, line


@pytest.fixture(scope="module")
def expected():
    with np.load(SAVED / "expected.npz") as arrays:
        return dict(arrays)


def test_a_saved_comparison_opens_whole(expected, tmp_path):
    result = netrecon.Comparison.load(SAVED / "comparison")
    assert (result.labels, result.samples) == (("before", "after"), (150, 150))
    assert_allclose(result.differences().iloc[:, 2:].to_numpy(), expected["differences"], atol=1e-9)
    result.to_html(tmp_path / "report.html")
    assert "with netrecon 0.1.0" in (tmp_path / "report.html").read_text(encoding="utf-8")


def assert_as_saved(result):
    with np.load(SAVED / "watched-expected.npz") as old:
        assert_allclose(result.differences().iloc[:, 2:].to_numpy(), old["differences"], atol=1e-9)
        assert_allclose(result.shared_prob.toarray(), old["shared_prob"])
        assert_allclose([mean.toarray() for mean in result.means], old["means"], atol=1e-9)
        assert_array_equal([result.traces[name] for name in old["traced"]], old["traces"])
        table = result.diagnostics
        assert table.index.tolist() == old["quantities"].tolist()
        return table.to_numpy(float), old["diagnostics"], table.index == "groups"


def test_a_comparison_that_watched_only_some_edges_keeps_its_diagnostics():
    result = netrecon.Comparison.load(SAVED / "watched-comparison")
    for each in result, pickle.loads(pickle.dumps(result)):
        assert_allclose(*assert_as_saved(each)[:2])


def test_its_checkpoint_holds_the_same_draws_and_goes_on(tmp_path):
    with np.load(SAVED / "watched-expected.npz") as old:
        groups = old["first"], old["second"]
    path = shutil.copy(SAVED / "watched-checkpoint", tmp_path)
    result = netrecon.compare(*groups, "gaussian", draws=32, checkpoint=path, **RUN)
    table, old, of_groups = assert_as_saved(result)
    assert_allclose(table[~of_groups], old[~of_groups])
    longer = netrecon.compare(*groups, "gaussian", draws=256, checkpoint=path, **RUN)
    assert_array_equal(longer.traces["differences"][:, :32], result.traces["differences"])
    assert (longer.diagnostics.rhat.dropna() < 1.1).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_its_checkpoint_of_several_series_keeps_its_model_and_its_weight(tmp_path):
    """The release made it by this call, with 32 draws. The series differ in their weights."""
    table = netrecon.read(SAVED / "series.csv", series="who")
    run = {"directed": True, "draws": 40, "chains": 1, "rng": 1}
    path = shutil.copy(SAVED / "series-checkpoint", tmp_path)
    post = netrecon.reconstruct(table, checkpoint=path, **run)
    assert (post.model, post.likelihood_weight) == ("var", 1)
    assert netrecon.reconstruct(table, "var", **run).likelihood_weight < 0.6


def test_a_saved_posterior_keeps_what_needed_its_data(expected):
    post = netrecon.Posterior.load(SAVED / "gaps-posterior")
    assert_allclose(post.evidence().bayes_factor, expected["bayes_factors"])
    assert_allclose(post.centralities().iloc[:, 2:].to_numpy(), expected["centralities"])
    assert "detectable" not in repr(post)  # It does not say which of its pairs were seen together.
    assert len(post.evidence(data=expected["gappy"])) == 10


def assert_near_the_limit(table, limit):
    """Within four Monte Carlo errors. A rare event's own error is unsure, so 0.01 is added."""
    ends = table.source.astype(int), table.target.astype(int)
    assert table.mc_error.max() < 0.04
    assert (abs(table.probability - limit[ends]) < 4 * table.mc_error + 0.01).all()
    assert limit[ends].sum() > limit.sum() / 2 - 0.02  # No pair that matters was missed.


def test_a_comparisons_checkpoint_goes_on_to_the_same_posterior(expected, tmp_path):
    path = shutil.copy(SAVED / "comparison-checkpoint", tmp_path)
    groups, labels = (expected["first"], expected["second"]), ("before", "after")
    result = netrecon.compare(*groups, labels=labels, draws=512, checkpoint=path, **RUN)
    assert_array_equal(result.traces["log_likelihood"][:, :32], expected["comparison_trace"])
    assert_near_the_limit(result.differences(), expected["comparison_limit"])


@pytest.mark.parametrize("name", ["gaps-checkpoint", "gaps-warm-up-checkpoint"])
def test_a_checkpoint_with_gaps_goes_on_to_the_same_posterior(name, expected, tmp_path):
    path = shutil.copy(SAVED / name, tmp_path)
    post = netrecon.reconstruct(expected["gappy"], "gaussian", draws=512, checkpoint=path, **RUN)
    if name == "gaps-checkpoint":
        assert_array_equal(post.traces["log_likelihood"][:, :32], expected["gaps_trace"])
    assert_near_the_limit(post.edges(), expected["gaps_limit"])
