"""The file from which a killed run goes on."""

import hashlib
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._support import storage
from ..._support.types import StrPath
from ..migration import chain_in_layers
from ..record.network import Network
from .chain import Chain, Shared
from .schedule import Schedule

_KIND = "checkpoint"
_LONGEST_PAUSE = 60.0
_UNSAID = {"prior": "categories", "blocks": "sampled"}  # By the formats that had no other.


def saved_run(path: StrPath | None) -> tuple[Any, dict[str, str]]:
    """What the checkpoint holds, if there is such a file, and the prior and blocks to use unless
    the options name others: its run's, or else the defaults."""
    if path is None or not Path(path).exists():
        return None, {"prior": "smooth", "blocks": "auto"}
    tree = storage.load(path, _KIND)
    with storage.reading(path):
        usual = {key: tree["run"].get(key, old) for key, old in _UNSAID.items()}
    return tree, usual | ({"blocks": "auto"} if usual["blocks"] == "given" else {})


def _count_in_passes(schedule: Schedule, chains: list[Chain]) -> None:
    schedule.in_passes(max(chain.sweeps_per_pass for chain in chains))
    for chain in chains:
        chain.sweeps_per_pass = 1
        chain.held = replace(chain.held, thinning=schedule.thinning)


class Checkpoint:
    """A run's file, and the facts that tell its own from another run's."""

    def __init__(
        self,
        path: StrPath,
        shared: Shared,
        start: Network | None,
        seeds: list[int],
        seeded: bool,
        blocks: str,
    ) -> None:
        """``start`` is the user's starting state. Unless ``seeded``, the file's seeds are taken."""
        self._path = Path(path)
        self._seeded = seeded
        self._nodes = len(shared.problem.dataset.names)
        self._run = {
            "fingerprint": shared.metadata[0].fingerprint,
            "prior": shared.problem.prior,
            "blocks": blocks,
            "start": start and hashlib.sha256(np.concatenate(start).tobytes()).hexdigest(),
            "statistics": list(shared.statistics),
            "chains": len(seeds),
            "seeds": seeds,
        }
        self._opened = self._due = time.monotonic()

    def resume(self, tree: Any, draws: int | None) -> tuple[Schedule, list[Chain]]:
        """``tree`` is from ``saved_run``, and ``draws`` is the number that the user asks for."""
        with storage.reading(self._path):
            facts = _UNSAID | tree["run"]
            saved = {key: facts[key] for key in self._run}
        if not self._seeded:
            self._run["seeds"] = saved["seeds"]
        for key, words in {
            "prior": f"other data or options: prior={saved['prior']!r}",
            "blocks": f"other data or options: blocks={saved['blocks']!r}",
            "fingerprint": "other data or options",
            "start": "other data or options: another x or theta",
            "chains": f"chains={saved['chains']}",
            "statistics": f"the statistics {saved['statistics']}",
            "seeds": "another rng",
        }.items():
            if saved[key] != self._run[key]:
                raise ValueError(
                    f"the checkpoint {self._path} is of a run with {words}. Repeat that run's "
                    "call to resume it, or give another path to start afresh"
                )
        with storage.reading(self._path):
            trees = [chain_in_layers(part, self._nodes) for part in tree["chains"]]
            schedule, chains = Schedule(**tree["schedule"]), [Chain.from_tree(t) for t in trees]
        if draws is not None and schedule.thinning and chains[0].held.draws > draws:
            raise ValueError(
                f"the checkpoint {self._path} already holds {chains[0].held.draws} draws a "
                f"chain, more than draws={draws}"
            )
        if saved["prior"] == "smooth" and "blocks" not in tree["run"]:
            _count_in_passes(schedule, chains)
        return schedule, chains

    def save(self, schedule: Schedule, chains: list[Chain], *, force: bool = False) -> None:
        """Write the run, unless the last write is recent: writing takes a tenth of the time."""
        began = time.monotonic()
        if began < self._due and not force:
            return
        trees = [chain.to_tree() for chain in chains]
        tree = {"run": self._run, "schedule": asdict(schedule), "chains": trees}
        storage.save(self._path, _KIND, tree)
        now = time.monotonic()
        self._due = now + max(10 * (now - began), min((now - self._opened) / 4, _LONGEST_PAUSE))
