"""The places where chains run: threads of this process, or a user's executor."""

from __future__ import annotations

import math
import uuid
import warnings
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    FIRST_EXCEPTION,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any

from ... import _core
from . import worker
from .chain import BLOCK, Chain, Shared, Task
from .worker import Tree


def spread(threads: int, chains: int) -> list[int]:
    """Each chain's share of the threads."""
    return [max(1, (threads + chains - 1 - i) // chains) for i in range(chains)]


class OnThreads:
    """Chains that stay in memory and change in place."""

    step_seconds = 0.5
    block = 1  # A task may end after any number of draws.

    def __init__(self, shared: Shared, chains: list[Chain], threads: int) -> None:
        self.chains = chains
        self.waves = math.ceil(len(chains) / threads)
        self.shared = shared
        self._threads = threads

    def run(self, task: Task, seconds: float | None, tick: Callable[[], None]) -> bool:
        """Give each chain the task and ``seconds`` for it. Say whether they all finished it."""
        stops = [_core.Stop() for _ in self.chains]
        shares = spread(self._threads, len(self.chains))
        with ThreadPoolExecutor(self._threads, "netrecon-chain") as pool:
            try:
                futures = [
                    pool.submit(chain.perform, task, self.shared, threads, stop, seconds)
                    for chain, threads, stop in zip(self.chains, shares, stops, strict=True)
                ]
                return all(_results(futures, tick))
            finally:
                for stop in stops:
                    stop.set()


class OnExecutor:
    """Chains that travel whole with each task, so that a lost task can simply be run again.

    The data goes with the first task of each worker, and again only to one that says it lacks it.
    """

    step_seconds = 5.0
    block = BLOCK

    def __init__(self, shared: Shared, chains: list[Chain], threads: int, executor: Any) -> None:
        self.chains = chains
        if hasattr(executor, "get_executor"):  # A Dask client.
            workers = sum(executor.nthreads().values())
            self._executor: Executor = executor.get_executor(pure=False)
        else:
            workers = getattr(executor, "_max_workers", 0)
            self._executor = executor
        self.waves = math.ceil(len(chains) / workers) if workers else 1
        self.shared = shared
        self._threads = threads
        self._run = uuid.uuid4().hex
        self._unsupplied = workers or len(chains)
        weakref.finalize(self, worker.forget, self._run)  # Workers may be threads of this process.

    def run(self, task: Task, seconds: float | None, tick: Callable[[], None]) -> bool:
        trees = [chain.to_tree() for chain in self.chains]
        shares = spread(self._threads, len(trees))
        waiting: dict[Future[tuple[Tree, bool] | None], int] = {}
        results: dict[int, tuple[Tree, bool]] = {}

        def submit(index: int, with_data: bool) -> None:
            shared = self.shared if with_data else None
            job = worker.Job(self._run, shared, trees[index], task, shares[index], seconds)
            with warnings.catch_warnings():
                # Dask's advice is to scatter the data, which would then die with their worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                waiting[self._executor.submit(job.perform)] = index

        try:
            for index in range(len(trees)):
                submit(index, with_data=index < self._unsupplied)
            self._unsupplied = 0
            while waiting:
                done, _ = wait(waiting, timeout=0.25, return_when=FIRST_COMPLETED)
                for future in done:
                    index = waiting.pop(future)
                    if result := future.result():
                        results[index] = result
                    else:
                        submit(index, with_data=True)
                tick()
        finally:
            for future in waiting:
                future.cancel()
        self.chains = [Chain.from_tree(results[index][0]) for index in range(len(trees))]
        return all(finished for _, finished in results.values())


def _results(futures: Sequence[Future[Any]], tick: Callable[[], None]) -> list[Any]:
    """Wait for all the futures, but raise the first error at once."""
    while True:
        done, waiting = wait(futures, timeout=0.25, return_when=FIRST_EXCEPTION)
        for future in done:
            future.result()
        if not waiting:
            return [future.result() for future in futures]
        tick()
