"""What a chain did over time: the part of its record that cannot be pooled with other chains."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..._support.types import Floats
from .metadata import Metadata
from .network import Keys, Network, pair_keys
from .thinned import Thinned

if TYPE_CHECKING:
    from ... import _core

Statistics = Mapping[str, Callable[[csr_array], ArrayLike]]

TRACES = ("log_likelihood", "edges", "groups")

_STATISTIC_DRAWS = 1024
_WATCHED_DRAWS = 128
_WATCHED_EDGES = 1024
_WATCHED_PARAMETERS = 256
_WATCHED_NODES = 64
_NETWORK_BYTES = 4 * 2**20
_FEWEST_NETWORKS, _MOST_NETWORKS = 8, 64


def spaced(items: Any, most: int) -> Any:
    """Up to ``most`` items from all along. The steps are uneven, so that items which come in a
    cycle, as a node's parameters do, are all among them."""
    if len(items) <= most:
        return items
    jitter = np.arange(most) * 0.6180339887 % 1
    return items[np.unique(((np.arange(most) + jitter) * (len(items) / most)).astype(int))]


@dataclass
class History:
    """Three numbers for each draw, and bounded selections of anything larger.

    Attributes:
        rows: The ``TRACES`` of each draw, one after another.
        networks: Whole draws, for prediction.
        watched: The keys and weights of the edges that ``watches`` chooses, and some
            nodes' parameters and groups, for the diagnostics. Format 1 lacks the last two.
        watch_level: The level of that choice; it rises until few enough edges are left.
        statistics: The values of the user's functions, flattened, in the order of ``shapes``.
        shapes: The shape of what each of those functions returns.
        watch_offset: Added to the keys for that choice. Only a comparison of format 2 has one.
    """

    rows: array[float] = field(default_factory=lambda: array("d"))
    networks: Thinned = field(default_factory=Thinned)
    watched: Thinned = field(default_factory=Thinned)
    watch_level: int = 0
    statistics: Thinned = field(default_factory=Thinned)
    shapes: dict[str, list[int]] = field(default_factory=dict)
    watch_offset: int = 0

    def __len__(self) -> int:
        return len(self.rows) // len(TRACES)

    def add(self, draw: _core.Draw, meta: Metadata, statistics: Statistics) -> None:
        index, network, groups = len(self), Network.of(draw), draw.groups
        if statistics and self.statistics.wants(index):
            values = (self._evaluate(*item, meta.weights(network)) for item in statistics.items())
            self.statistics.append(tuple(values), _STATISTIC_DRAWS)
        if self.networks.wants(index):
            fitting = _NETWORK_BYTES // (1 + sum(part.nbytes for part in network))
            self.networks.append(network, min(max(fitting, _FEWEST_NETWORKS), _MOST_NETWORKS))
        if self.watched.wants(index):
            keys = pair_keys(network.source, network.target)
            while np.count_nonzero(chosen := self.watches(keys)) > _WATCHED_EDGES:
                self.watch_level += 1
            nodes = spaced(network.theta, _WATCHED_PARAMETERS), spaced(groups, _WATCHED_NODES)
            self.watched.append((keys[chosen], network.weight[chosen], *nodes), _WATCHED_DRAWS)
        self.rows.extend((draw.log_likelihood, len(network.weight), groups.max() + 1))

    def watches(self, keys: Keys) -> NDArray[np.bool_]:
        """Choose one pair in 2^watch_level by a hash. Each choice lies within the one before."""
        if not self.watch_level:
            return np.ones(len(keys), np.bool_)
        mixed = (keys + np.uint64(self.watch_offset + 1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
        return np.asarray(mixed <= np.uint64(2 ** (64 - self.watch_level) - 1))

    def trace(self, name: str) -> Floats:
        return np.array(self.rows[TRACES.index(name) :: len(TRACES)])

    def statistic(self, name: str) -> Floats:
        """Draws first, then the shape that the function returns."""
        column = list(self.shapes).index(name)
        return np.array([item[column].reshape(self.shapes[name]) for item in self.statistics.items])

    def weights(self, keys: Keys) -> Floats:
        """Pairs x draws: the weights of watched pairs, whose keys are sorted."""
        weights = np.zeros((len(keys), len(self.watched.items)))
        if not len(keys):
            return weights
        for draw, (present, values, *_) in enumerate(self.watched.items):
            places = np.minimum(np.searchsorted(keys, present), len(keys) - 1)
            found = keys[places] == present
            weights[places[found], draw] = values[found]
        return weights

    def parameters(self) -> Floats:
        """Draws x parameters, of those that are watched."""
        return self._watched_rows(2)

    def groups(self) -> Floats:
        """Draws x nodes, of those that are watched."""
        return self._watched_rows(3)

    def _watched_rows(self, column: int) -> Floats:
        rows = [item[column] for item in self.watched.items if len(item[column])]
        return np.array(rows, float) if rows else np.empty((0, 0))

    def _evaluate(self, name: str, function: Callable[[csr_array], Any], W: csr_array) -> Floats:
        try:
            result = function(W)
        except Exception as error:
            error.add_note(f"raised by the statistic {name!r}, on a network with {W.nnz} entries")
            raise
        value = np.array(result)
        if value.dtype.kind not in "biuf":
            raise TypeError(
                f"the statistic {name!r} must return a real number or a dense array of them, "
                f"not {type(result).__name__}"
            )
        if (shape := self.shapes.setdefault(name, list(value.shape))) != list(value.shape):
            raise ValueError(
                f"the statistic {name!r} returned shape {value.shape} after {tuple(shape)}; "
                "it must return the same shape for every network"
            )
        return value.astype(np.float64).ravel()

    def to_tree(self) -> dict[str, Any]:
        return {
            "traces": {name: self.trace(name) for name in TRACES},
            "networks": self.networks.to_tree(),
            "watched": self.watched.to_tree(),
            "watch_level": self.watch_level,
            "statistics": self.statistics.to_tree(),
            "shapes": dict(self.shapes),
            "watch_offset": self.watch_offset,
        }

    @classmethod
    def from_tree(cls, tree: dict[str, Any]) -> Self:
        rows = np.column_stack([tree["traces"][name] for name in TRACES])
        watched = Thinned.from_tree(tree["watched"])
        unknown = np.empty(0), np.empty(0, np.uint32)
        watched.items = [(*item, *unknown)[:4] for item in watched.items]
        return cls(
            array("d", rows.astype(np.float64).tobytes()),
            Thinned.from_tree(tree["networks"]),
            watched,
            int(tree["watch_level"]),
            Thinned.from_tree(tree["statistics"]),
            dict(tree["shapes"]),
            int(tree.get("watch_offset", 0)),
        )
