"""What a page shows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._results.summary import Summary, Ties
from ..._support.messages import count
from .methods import paragraph


@dataclass(frozen=True, eq=False)
class Layer:
    """A set of pairs to draw and list. A page of several has a switch between them.

    Attributes:
        label: Its name on that switch.
        noun: What one of its pairs is, such as "edge".
        weight_name: What ``ties.signed`` holds.
        columns: More numbers or words for each of the ties, by heading.
        backdrop: Whether the other layers have its likely edges faintly behind their own.
    """

    label: str
    noun: str
    ties: Ties
    weight_name: str
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    backdrop: bool = False


@dataclass(frozen=True, eq=False)
class Report:
    """A page. The nodes are laid out by the backdrop, or else by the first layer.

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
    def of(cls, summary: Summary, title: str | None = None) -> Self:
        """The page of one network, from its full summary."""
        if not isinstance(title, str | None):
            raise TypeError(f"title must be text, not {title!r}")
        ties = summary.all_ties
        columns = {"95% lower": summary.lower, "95% upper": summary.upper}
        if summary.partial_correlations:
            columns["precision entry"] = ties.mean
        columns["probability's MC error"] = summary.mc_error
        layer = Layer("Edges", "edge", ties, summary.signed_name, columns)
        title = title or f"{count(len(summary.names), 'node')}, model {summary.model}"
        findings = list(_findings(summary).items())
        return cls(title, summary, [layer], findings, paragraph(summary))


def _findings(summary: Summary) -> dict[str, str]:
    likely = summary.ties(0.5).probability
    found = {"nodes": f"{len(summary.names):,}"}
    if summary.sizes:
        found["samples"] = f"{summary.sizes['samples']:,}"
    found[f"edge{'s' * (len(likely) != 1)} of probability 0.5 or more"] = f"{len(likely):,}"
    if len(likely):
        false = float(np.sum(1 - likely))
        found["of them expected to be false"] = f"{false:,.{int(false < 10)}f}"
    groups = summary.groups.max() + 1
    unsettled = summary.groups_differ or summary.blocks == "pooled"
    found[f"group{'s' * int(groups > 1)}{', not settled' * unsettled}"] = f"{groups:,}"
    return found
