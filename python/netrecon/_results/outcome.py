"""What a ``Posterior`` and a ``Comparison`` have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Self

from .._support import storage
from .._support.types import StrPath
from .estimates import Estimates
from .saving import pickled_tree, restored, saved_tree

if TYPE_CHECKING:
    import pandas as pd


class Outcome:
    """The public face of some ``Estimates``. ``_kind`` names it in its files, and ``_sources``
    tells a user who would construct one where they come from."""

    _kind: ClassVar[str]
    _sources: ClassVar[str]
    _result: Estimates

    def __init__(self, result: Estimates) -> None:
        if not isinstance(result, Estimates):
            raise TypeError(self._sources)
        self._adopt(result)

    def _adopt(self, result: Estimates) -> None:
        self._result, meta = result, result.meta
        self.model = meta.model
        self.directed = meta.directed
        self.min_weight = meta.min_weight
        self.likelihood_weight = meta.likelihood_weight
        self.run = dict(result.draws.run)
        self.warnings = list(meta.warnings)

    @property
    def converged(self) -> bool:
        """Whether every R-hat is under 1.05, and the Monte Carlo error of the probabilities of
        edges, and of any differences, under 0.02."""
        return self._result.diagnosis.shortfall is None

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The R-hat, effective sample size and Monte Carlo error behind ``converged``."""
        return self._result.diagnosis.table()

    def save(self, path: StrPath) -> None:
        """Write the result, without the data. The file appears whole or not at all."""
        storage.save(path, self._kind, saved_tree(self._result))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Read what ``save`` wrote. This runs no code from the file."""
        tree = storage.load(path, cls._kind)
        with storage.reading(path):
            return cls(restored(tree))

    def __getstate__(self) -> bytes:
        return storage.dumps(self._kind, pickled_tree(self._result))

    def __setstate__(self, data: bytes) -> None:
        self._adopt(restored(storage.loads(data, self._kind)))


def result_of(outcome: Outcome) -> Estimates:
    """For the package, but no user, to get behind the face."""
    return outcome._result
