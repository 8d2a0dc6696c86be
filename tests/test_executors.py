import multiprocessing
import os
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import scripted

from netrecon import reconstruct
from netrecon._sampling.run import worker
from netrecon._sampling.run.runners import spread

short_passes = scripted.short_passes
pytestmark = [
    pytest.mark.filterwarnings(scripted.QUIET),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]


def run(statistic=scripted.total_weight, **options):
    X, statistics = scripted.ring_data(), {"total": statistic}
    return reconstruct(
        X, "kinetic_ising", chains=2, draws=70, rng=1, statistics=statistics, **options
    )


def run_on_threads():
    return run(threads=4)


@pytest.fixture(scope="module")
def local(short_passes):
    return run_on_threads()


@pytest.fixture
def forked(local):
    """Workers forked from a process that has already run chains on threads."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        yield pool


def test_threads_go_to_chains_first():
    assert spread(1, 4) == spread(4, 4) == [1, 1, 1, 1]
    assert spread(10, 4) == [3, 3, 2, 2]


def test_a_thread_pool_gives_the_same_result(local):
    with ThreadPoolExecutor(1) as pool:
        assert scripted.identical(local, run(executor=pool))
        assert run(executor=pool, max_seconds=1e-6).draws == 1


class Remote(ThreadPoolExecutor):
    """One worker that gets its tasks as pickles, and is replaced before the tasks in `deaths`."""

    def __init__(self, deaths=()):
        super().__init__(1)
        self.deaths, self.models, self.tasks, self.with_data = deaths, set(), 0, 0

    def submit(self, function):
        return super().submit(self.receive, pickle.dumps(function))

    def receive(self, message):
        self.tasks += 1
        if self.tasks in self.deaths:
            worker._kept.clear()
        function = pickle.loads(message)
        self.with_data += function.__self__.shared is not None
        result = function()
        self.models.update(shared.problem.models[0] for shared in worker._kept.values())
        return result


def test_a_worker_gets_the_data_and_builds_the_model_once(local):
    with Remote() as pool:
        assert scripted.identical(local, run(executor=pool))
    assert pool.tasks >= 4
    assert pool.with_data == len(pool.models) == 1
    assert worker._kept == {}


def test_a_new_worker_asks_for_the_data(local):
    with Remote(deaths=(2, 5)) as pool:
        assert scripted.identical(local, run(executor=pool))
    assert len(pool.models) == 3


def test_a_process_pool_gives_the_same_result(local, forked, tmp_path):
    assert scripted.identical(local, run(executor=forked, checkpoint=tmp_path / "run"))
    assert scripted.identical(local, run(checkpoint=tmp_path / "run"))


def test_a_whole_run_works_after_fork(local, forked):
    assert scripted.identical(local, forked.submit(run_on_threads).result(timeout=120))


def test_dask_gives_the_same_result_when_a_worker_dies(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    death, test_process = tmp_path / "death", os.getpid()

    def die_once(W):
        assert os.getpid() != test_process
        try:
            death.mkdir()
        except FileExistsError:
            return abs(W).sum()
        os._exit(1)

    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        post = run(die_once, executor=client)
    assert death.exists()
    assert scripted.identical(local, post)
