"""A problem as a file, so that every program reads the same numbers. NumPy and SciPy only."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import workloads


@dataclass
class Problem:
    """`data` is series x nodes x samples. `start` is a network from which to sample."""

    model: str
    data: np.ndarray
    truth: sp.csr_array | None = None
    start: sp.csr_array | None = None
    directed: bool = False

    @property
    def self_loops(self) -> bool:
        return self.truth is not None and bool(self.truth.diagonal().any())

    def scores(self, estimate: sp.csr_array) -> dict[str, float]:
        """Self-loops are easy to find, and are left out."""
        found = off_diagonal(estimate)
        copies = 1 if self.directed else 2
        scores = {"edges": found.nnz // copies}
        if self.truth is not None:
            truth = off_diagonal(self.truth)
            scores["similarity"] = round(workloads.similarity(found, truth), 4)
            scores["f1"] = round(workloads.f1(found, truth), 4)
            scores["false_edges"] = int(found.nnz - found.multiply(truth).count_nonzero()) // copies
        return scores

    def save(self, path: Path) -> None:
        networks = {"truth": self.truth, "start": self.start}
        given = {name: w.toarray() for name, w in networks.items() if w is not None}
        partial = path.with_suffix(".part.npz")
        np.savez_compressed(
            partial, model=self.model, data=self.data, directed=self.directed, **given
        )
        partial.replace(path)

    @classmethod
    def load(cls, path: Path) -> Problem:
        with np.load(path) as file:
            given = {name: sp.csr_array(file[name]) for name in ("truth", "start") if name in file}
            return cls(str(file["model"]), file["data"], directed=bool(file["directed"]), **given)


def off_diagonal(w: sp.csr_array) -> sp.csr_array:
    result = sp.csr_array(sp.triu(w, 1) + sp.tril(w, -1))
    result.eliminate_zeros()
    return result
