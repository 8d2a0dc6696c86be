import itertools

import pytest
import scripted

from netrecon import reconstruct
from netrecon._sampling.run import driver
from netrecon._sampling.run.checkpoint import Checkpoint

short_passes = scripted.short_passes
pytestmark = [pytest.mark.filterwarnings(scripted.QUIET), pytest.mark.usefixtures("short_passes")]


class Killed(BaseException):
    pass


def run(path=None, data_seed=0, model="kinetic_ising", samples=50, **options):
    defaults = {"chains": 2, "draws": 70, "rng": 1, "statistics": {"total": scripted.total_weight}}
    X = scripted.ring_data(model, samples, data_seed)
    return reconstruct(X, model, checkpoint=path, **defaults | options)


@pytest.mark.parametrize("model", ["kinetic_ising", "gaussian"])
def test_a_run_killed_after_every_write_ends_as_if_it_never_was(tmp_path, monkeypatch, model):
    verdicts = itertools.chain([True], itertools.repeat(False))
    monkeypatch.setattr(driver, "is_drifting", lambda histories: next(verdicts))
    monkeypatch.setattr(driver.Schedule, "could_show_drift", lambda self, draws: True)
    whole = run(model=model)

    path, save, written = tmp_path / "run", Checkpoint.save, {}

    def save_and_die(self, schedule, chains, force=False):
        save(self, schedule, chains, force=True)
        if (data := path.read_bytes()) not in written:
            written[data] = chains[0].held.warmup, chains[0].held.draws
            raise Killed

    monkeypatch.setattr(Checkpoint, "save", save_and_die)
    verdicts = itertools.chain([True], itertools.repeat(False))
    for _ in range(30):
        try:
            resumed = run(path, model=model)
            break
        except Killed:
            pass
    # It was killed before its draws, among those that were discarded, and among those kept. A slow
    # machine takes shorter steps, and writes more often.
    stages, last = list(written.values()), resumed.run["warmup_sweeps"]
    assert [draws for _, draws in stages[:3]] == [0, 0, 0]
    assert any(0 < warmup < last and draws for warmup, draws in stages)
    assert stages[-1] == (last, 64)
    assert scripted.identical(whole, resumed)
    assert list(tmp_path.iterdir()) == [path]


def test_a_finished_run_can_be_extended(tmp_path):
    run(tmp_path / "run", draws=40)
    assert scripted.identical(run(tmp_path / "run", rng=None, threads=1), run())


def test_a_converged_run_is_not_repeated(tmp_path, monkeypatch):
    options = {"path": tmp_path / "run", "samples": 200, "draws": None}
    first = run(**options)
    assert first.converged
    monkeypatch.setattr("netrecon._sampling.run.chain.Chain.perform", None)
    assert scripted.identical(first, run(**options))


def test_a_run_that_was_short_of_time_leaves_no_mark(tmp_path):
    run(tmp_path / "run", max_seconds=1e-6)
    assert scripted.identical(run(tmp_path / "run"), run())


def test_another_run_is_refused_and_the_file_kept(tmp_path):
    path = tmp_path / "run"
    post = run(path, draws=32)
    before = path.read_bytes()
    for options, message in [
        ({"data_seed": 1}, "other data or options"),
        ({"likelihood_weight": 0.7}, "other data or options"),
        ({"nested": False}, "other data or options"),
        ({"x": scripted.ring()}, "other data or options"),
        ({"chains": 3}, "chains=2"),
        ({"statistics": None}, "the statistics .'total'"),
        ({"rng": 2}, "another rng"),
        ({"draws": 10}, "already holds 32 draws"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(path, **options)
    assert path.read_bytes() == before

    path.write_bytes(before[:-100])
    with pytest.raises(ValueError, match="truncated"):
        run(path)
    post.save(path)
    with pytest.raises(ValueError, match="holds a posterior, not a checkpoint"):
        run(path)


def test_a_path_that_cannot_be_written_fails_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr("netrecon._sampling.run.chain.Chain.perform", None)
    with pytest.raises(FileNotFoundError, match="nowhere"):
        run(tmp_path / "nowhere" / "run")
