"""The Monte Carlo errors of probabilities, by which chains are judged."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import mixing
from .history import History
from .metadata import Metadata
from .record import Probabilities

CERTAIN_WITHIN = 0.05


class Sampled(NamedTuple):
    """What the chains have made of one layer."""

    meta: Metadata
    histories: Sequence[History]
    pairs: Probabilities

    def uncertain(self) -> NDArray[np.bool_]:
        return np.abs(self.pairs.probability - 0.5) < 0.5 - CERTAIN_WITHIN


def mean_errors(layer: Sampled) -> Iterator[tuple[str, str, float | None]]:
    """Each error's name, its description, and its size, or None if there is nothing to judge.

    Layers are judged apart, or the many edges of one would hide the few of another.
    """
    noun, errors = layer.meta.noun, layer.pairs.error[layer.uncertain()]
    words = f"the mean Monte Carlo error of the uncertain {noun}s' probabilities"
    yield f"{noun}_probabilities", words, float(errors.mean()) if len(errors) else None
    if layer.meta.may_be_empty:
        words = f"the Monte Carlo error of the probability of any {noun}"
        yield f"any_{noun}", words, _error_of_any(layer.histories)


def _error_of_any(histories: Sequence[History]) -> float | None:
    some = np.array([history.trace("edges") > 0 for history in histories], dtype=np.float64)
    if some.shape[1] < 4 or not some.var():
        return None
    size = mixing.ess(some[None])[0]
    return float(np.sqrt(some.var() / size)) if size > 0 else None
