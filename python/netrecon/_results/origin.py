"""The problem behind a posterior, and the results that only its data can give."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from .._models.dataset import Dataset, prepare
from .._sampling.problem import Problem
from .._sampling.record.about import About
from .._sampling.settings import Settings
from .._support.checks import thread_count
from .._support.messages import keeping_doubts
from .._support.types import Floats
from . import overlap


@dataclass
class Origin:
    """Everything here may be missing. A file never has the data or the threads.

    Attributes:
        options: Those of the ``Problem``. Files of format 1 lack them.
        log_factors: The log Bayes factor of each of ``evidence.all_pairs``.
        node_fit: Three rows with a value for each node; see ``predictability``.
        together: For data with gaps, what ``seen_together`` gives.
    """

    options: dict[str, Any] | None = None
    dataset: Dataset | None = None
    threads: int | None = None
    log_factors: Floats | None = None
    node_fit: Floats | None = None
    together: list[int] | None = None

    @classmethod
    def of(cls, problem: Problem, threads: int | None = None) -> Self:
        return cls(problem.options, problem.dataset, threads)

    def problem(self, about: About) -> Problem | None:
        """None without the data, or if they are a user's array that has since been changed."""
        if self.options is None or self.dataset is None:
            return None
        problem = Problem(self.dataset, self.options, tuple(about.parameter_names))
        return problem if problem.fingerprint() == about.fingerprint else None

    def seen_together(self, about: About) -> list[int] | None:
        """In how many samples a usual pair was seen, and the least seen one, if that is known."""
        if about.sizes and not about.sizes["missing"]:
            return [overlap.complete(about)] * 2
        if self.together is None and self.dataset is not None:
            self.together = overlap.surveyed(self.dataset, about.directed)
        return self.together

    def supply(self, about: About, X: Any, options: Mapping[str, Any]) -> None:
        """Take the fit's data again. ``options`` are its own, where the file has none."""
        known = {
            "prior": about.prior,
            "directed": about.directed,
            "min_weight": about.min_weight,
            "likelihood_weight": about.likelihood_weight,
        }
        settings = Settings.of({**options, **known}, about.prior)
        with keeping_doubts(quiet=True):
            dataset = prepare(
                X,
                about.model,
                nodes=settings.nodes,
                has_zero=about.has_zero or settings.has_zero,
                directed=about.directed,
            )
        if len(dataset.names) != len(about.names):
            raise ValueError(
                f"the posterior has {len(about.names):,} nodes, but these data have "
                f"{len(dataset.names):,}. Give the data that it was fitted to, read in the same way"
            )
        settled = self.options
        if settled is None:
            settled = settings.pose(dataset, about.model, 0, thread_count(self.threads))[0].options
        if Origin(settled, dataset).problem(about) is None:
            advice = "give the same values and names, in the same order, read in the same way"
            if self.options is None:
                advice += ". Its file lacks the fit's options, such as self_loops=: give those too"
            raise ValueError(f"these are not the data that the posterior was fitted to: {advice}")
        self.options, self.dataset = settled, dataset

    def to_tree(self) -> dict[str, Any]:
        names = "options", "log_factors", "node_fit", "together"
        return {name: getattr(self, name) for name in names}

    @classmethod
    def from_tree(cls, tree: dict[str, Any], nodes: int) -> Self:
        origin = cls(tree["options"], log_factors=tree["log_factors"], node_fit=tree["node_fit"])
        origin.together = tree.get("together")
        if "dataset" in tree:
            origin.dataset = Dataset.from_tree(tree["dataset"])
        if origin.node_fit is not None and origin.node_fit.shape != (3, nodes):
            raise ValueError("its nodes' predictability is of another network")
        if origin.log_factors is not None:
            pairs = nodes * (nodes - 1) // (1 if tree["options"]["directed"] else 2)
            if origin.log_factors.shape != (pairs + nodes * tree["options"]["self_loops"],):
                raise ValueError("its Bayes factors are of another network")
        return origin
