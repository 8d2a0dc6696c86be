"""All that a posterior holds of a layer, and so all that its file holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .. import _core
from .._models.dataset import Dataset
from .._sampling.record.history import History
from .._sampling.record.metadata import Metadata
from .._sampling.record.network import Network
from .._sampling.record.record import Probabilities, Record, estimate
from .._sampling.record.thinned import Thinned
from .._support.types import Floats

_OF_THE_DATA = ("options", "log_factors", "node_fit", "together", "moments", "subjects")


@dataclass
class Draws:
    """The marginals of all the chains together, and the history of each.

    Attributes:
        best: The best result of a greedy search.
        run: How ``reconstruct`` made the draws; empty if they were collected by hand.
        errors: The Monte Carlo errors by key, or while draws can still be collected, the batches
            from which they will come.
        options, dataset, threads: Those of the fit of one network, for revisiting its draws. A
            file has only the options, and one of format 1 lacks those too.
        log_factors: The log Bayes factor of each of ``evidence.all_pairs``, once worked out.
        node_fit: Likewise, three rows with a value for each node; see ``predictability``.
        together: Likewise, for data with gaps, what ``seen_together`` gives.
        moments: Likewise, what ``covariance.moments`` gives. A large network's file lacks them.
        subjects: Likewise, the series' "names", and the "mean" and "std" of their own weights, as
            series x sources x targets.
        continuation: For several layers, what works those out in place of the dataset.
    """

    meta: Metadata
    marginals: _core.Marginals
    histories: list[History]
    best: Network
    run: dict[str, Any]
    errors: Floats | Thinned
    _: KW_ONLY
    options: dict[str, Any] | None = None
    dataset: Dataset | None = None
    threads: int | None = None
    log_factors: Floats | None = None
    node_fit: Floats | None = None
    together: list[int] | None = None
    moments: dict[str, Any] | None = None
    subjects: dict[str, Any] | None = None
    continuation: Any = None

    @classmethod
    def of(
        cls, meta: Metadata, records: Sequence[Record], best: Network, run: dict[str, Any]
    ) -> Self:
        """Pool finished chains. This uses up the first one's marginals."""
        errors, marginals = estimate(records).error, records[0].marginals
        for record in records[1:]:
            marginals.merge(record.marginals)
        return cls(meta, marginals, [record.history for record in records], best, run, errors)

    @classmethod
    def empty(cls, meta: Metadata, best: Network) -> Self:
        record = Record.empty(meta)
        return cls(meta, record.marginals, [record.history], best, {}, record.batches)

    def add(self, draw: _core.Draw) -> None:
        if not isinstance(self.errors, Thinned):
            raise ValueError(
                "a posterior from reconstruct() cannot take more draws: start a new one with "
                "collect_marginal(None)"
            )
        Record(self.marginals, self.histories[0], self.errors).add(draw, self.meta, {})
        self.log_factors = self.node_fit = None

    def probabilities(self) -> Probabilities:
        if isinstance(self.errors, Thinned):
            return estimate([Record(self.marginals, self.histories[0], self.errors)])
        keys = self.marginals.keys()
        order = np.argsort(keys)
        return Probabilities(keys[order], self.marginals.probability()[order], self.errors)

    def networks(self) -> list[Network]:
        """The draws that were kept whole."""
        return [Network(*item) for history in self.histories for item in history.networks.items]

    def partition(self) -> tuple[NDArray[np.intp], csr_array]:
        """Each node's most probable group and all its probabilities, the largest group first."""
        node, label, count = self.marginals.memberships().astype(np.intp).T
        order = np.lexsort((label, -count, node))
        modes = label[order[np.unique(node[order], return_index=True)[1]]]
        sizes = np.bincount(modes, minlength=label.max() + 1)
        renamed = np.argsort(np.lexsort((-np.bincount(label, count), -sizes)))
        shares = count / self.marginals.draws()
        return renamed[modes], csr_array((shares, (node, renamed[label])))

    def to_tree(self) -> dict[str, Any]:
        return {
            "about": asdict(self.meta),
            "marginals": self.marginals.to_tree(),
            "histories": [history.to_tree() for history in self.histories],
            "best": self.best._asdict(),
            "run": self.run,
            "errors": self.errors.to_tree() if isinstance(self.errors, Thinned) else self.errors,
            "origin": {name: getattr(self, name) for name in _OF_THE_DATA},
        }

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        meta, errors, marginals = (
            Metadata.from_tree(tree["about"]),
            tree["errors"],
            tree["marginals"],
        )
        if (marginals["nodes"], marginals["directed"]) != (len(meta.names), meta.directed):
            raise ValueError("its marginals are of another network")
        histories = [History.from_tree(part) for part in tree["histories"]]
        if len({len(history) for history in histories}) != 1:
            raise ValueError("its chains differ in length")
        origin = tree.get("origin", {})
        _check_shapes(origin, len(meta.names))
        return cls(
            meta,
            _core.Marginals.from_tree(marginals),
            histories,
            Network(**tree["best"]),
            dict(tree["run"]),
            Thinned.from_tree(errors) if isinstance(errors, dict) else errors,
            dataset=Dataset.from_tree(origin["dataset"]) if "dataset" in origin else None,
            **{name: origin.get(name) for name in _OF_THE_DATA},
        )


def joint_networks(layers: Sequence[Draws]) -> list[tuple[Network, ...]]:
    """The draws that were kept whole in every one of these layers."""
    joint: list[tuple[Network, ...]] = []
    for histories in zip(*(layer.histories for layer in layers), strict=True):
        stride = max(history.networks.stride for history in histories)
        kept = (own.networks.items[:: stride // own.networks.stride] for own in histories)
        joint += [tuple(Network(*item) for item in items) for items in zip(*kept, strict=False)]
    return joint


def _check_shapes(origin: dict[str, Any], nodes: int) -> None:
    own = origin.get("subjects")
    if own and not own["mean"].shape == own["std"].shape == (len(own["names"]), nodes, nodes):
        raise ValueError("its series' own weights are of another network")
    if origin.get("moments") and origin["moments"]["correlation"].shape != (nodes, nodes):
        raise ValueError("its correlations are of another network")
    if origin.get("node_fit") is not None and origin["node_fit"].shape != (3, nodes):
        raise ValueError("its nodes' predictability is of another network")
    if origin.get("log_factors") is not None:
        pairs = nodes * (nodes - 1) // (1 if origin["options"]["directed"] else 2)
        if origin["log_factors"].shape != (pairs + nodes * origin["options"]["self_loops"],):
            raise ValueError("its Bayes factors are of another network")
