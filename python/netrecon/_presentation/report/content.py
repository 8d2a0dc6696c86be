"""What a page shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._results.summary import Summary, Ties
from ..._support.messages import count
from ..text import layer_title
from .methods import paragraph


@dataclass(frozen=True, eq=False)
class Layer:
    """A set of pairs to draw and list. A page of several has a switch between them.

    Attributes:
        label: Its name on that switch.
        noun: What one of its pairs is, such as "edge".
        weight_name: What its ties' ``signed`` holds.
        columns: More numbers or words for each of the ties, by heading.
        behind: The layer whose likely edges are faintly behind its own.
        in_groups: In a comparison, some ties of its network, and their weights in each group.
    """

    label: str
    noun: str
    summary: Summary
    weight_name: str
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    behind: Layer | None = None
    in_groups: tuple[Ties, NDArray[Any]] | None = None

    @classmethod
    def of(cls, summary: Summary) -> Self:
        """From a full summary."""
        columns = {"95% lower": summary.lower, "95% upper": summary.upper}
        if summary.partial_correlations:
            columns["precision entry"] = summary.all_ties.mean
        columns["probability's MC error"] = summary.mc_error
        if summary.bayes_factors is not None:
            columns["Bayes factor"] = summary.bayes_factors
        return cls(layer_title(summary.layer), "edge", summary, summary.signed_name, columns)

    @property
    def ties(self) -> Ties:
        return self.summary.all_ties


@dataclass(frozen=True, eq=False)
class Report:
    """A page. The nodes are laid out by all the layers that have none behind them.

    Attributes:
        findings: The few figures at the top, each after its label.
        methods: A paragraph that could go in a paper.
    """

    title: str
    summary: Summary
    layers: list[Layer]
    findings: list[tuple[str, str]]
    methods: str

    @classmethod
    def of(cls, summaries: Sequence[Summary], title: str | None = None) -> Self:
        """The page of one posterior, from the full summary of each of its networks."""
        if not isinstance(title, str | None):
            raise TypeError(f"title must be text, not {title!r}")
        first = summaries[0]
        title = title or f"{count(len(first.names), 'node')}, model {first.model}"
        findings = list(_findings(summaries).items())
        return cls(title, first, list(map(Layer.of, summaries)), findings, paragraph(summaries))


def _findings(summaries: Sequence[Summary]) -> dict[str, str]:
    summary = summaries[0]
    likely = np.concatenate([own.ties(0.5).probability for own in summaries])
    found = {"nodes": f"{len(summary.names):,}"}
    if summary.sizes:
        found["samples"] = f"{summary.sizes['samples']:,}"
    if (series := summary.sizes.get("subjects", 1)) > 1:
        found["series"] = f"{series:,}"
    where = f" in {len(summaries)} layers" * (len(summaries) > 1)
    found[f"edge{'s' * (len(likely) != 1)} of probability 0.5 or more{where}"] = f"{len(likely):,}"
    if len(likely):
        false = float(np.sum(1 - likely))
        found["of them expected to be false"] = f"{false:,.{int(false < 10)}f}"
    groups = summary.groups.max() + 1
    unsettled = summary.groups_differ or summary.blocks == "pooled"
    found[f"group{'s' * int(groups > 1)}{', not settled' * unsettled}"] = f"{groups:,}"
    return found
