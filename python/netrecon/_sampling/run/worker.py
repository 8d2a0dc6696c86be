"""What runs on an executor's worker, and the little that a worker remembers between tasks.

A worker keeps the data and the model of its latest runs, and nothing of any chain. So a task gives
the same result on any worker, and one that lacks the data only has to say so.
"""

from __future__ import annotations

import os
import threading
from typing import Any

from ... import _core
from .chain import Chain, Shared, Task

Tree = dict[str, Any]

_RUNS_KEPT = 2  # So that two runs can share a pool.
_kept: dict[str, Shared] = {}  # By run, the last used last.
_lock = threading.Lock()


class Job:
    """One task of one chain. Dask would search plain containers for tasks of its own."""

    def __init__(
        self,
        run: str,
        shared: Shared | None,
        chain: Tree,
        task: Task,
        threads: int,
        seconds: float | None,
    ) -> None:
        self.run, self.shared, self.chain = run, shared, chain
        self.task, self.threads, self.seconds = task, threads, seconds

    def perform(self) -> tuple[Tree, bool] | None:
        """The chain and whether it finished, or None if the job must come again with the data."""
        shared = _recall(self.run, self.shared)
        if shared is None:
            return None
        chain = Chain.from_tree(self.chain)
        finished = chain.perform(self.task, shared, self.threads, _core.Stop(), self.seconds)
        return chain.to_tree(), finished


def forget(run: str) -> None:
    """Free a run's data in this process. A finaliser calls this, so it must not take the lock."""
    _kept.pop(run, None)


def _recall(run: str, sent: Shared | None) -> Shared | None:
    with _lock:
        shared = _kept.pop(run, sent)
        if shared is not None:
            _kept[run] = shared
            for old in list(_kept)[:-_RUNS_KEPT]:
                forget(old)
            _ = (
                shared.problem.models
            )  # Built under the lock, so that a worker's threads share them.
        return shared


def _unlock_after_fork() -> None:
    global _lock
    _lock = threading.Lock()


os.register_at_fork(after_in_child=_unlock_after_fork)
