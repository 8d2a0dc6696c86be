"""The page of a comparison."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._results.summary import Summary, Ties
from ..._support.messages import count, printable
from ..compared import chance, headline
from .content import Layer, Report
from .methods import floor, in_a_row, paragraph


def report(shared: Sequence[Summary], differences: Sequence[Summary], title: str | None) -> Report:
    """From the full summaries of each network: the shared one's, and its differences'."""
    whole, first = Report.of(shared, title), differences[0]
    layers = [own for pair in zip(whole.layers, differences, strict=True) for own in _layers(*pair)]
    likely = np.concatenate([own.ties(0.5).probability for own in differences])
    findings = [("nodes", f"{len(first.names):,}")]
    findings += [
        (f"samples in {printable(label)}", f"{size:,}")
        for label, size in zip(first.terms, first.term_samples, strict=True)
    ]
    findings += [
        (f"probability that anything differs{f' in {own.layer}' * bool(own.layer)}", chance(own))
        for own in differences
    ]
    noun = f"difference{'s' * (len(likely) != 1)}"
    findings.append((f"{noun} of probability 0.5 or more", f"{len(likely):,}"))
    if len(likely):
        findings.append(("of them expected to be false", f"{np.sum(1 - likely):,.1f}"))
    title = title or f"{headline(first.terms)}: {whole.title}"
    return Report(title, shared[0], layers, findings, paragraph(shared, _design(first)))


def _layers(shared: Layer, summary: Summary) -> tuple[Layer, Layer]:
    """The differences, and the shared network."""
    two, prefix = len(summary.terms) == 2, f"{shared.label}: " * bool(summary.layer)
    roles = (" (first)", " (second)") if two else ("",) * len(summary.terms)
    headings = [
        f"in {printable(label)}{role}" for label, role in zip(summary.terms, roles, strict=True)
    ]
    own, groups = Layer.of(summary), _in_groups(shared.summary, summary)
    shared = replace(shared, label=f"{prefix}shared network".capitalize(), in_groups=groups)
    return replace(
        own,
        label=f"{prefix}differences".capitalize(),
        noun="difference",
        weight_name=f"{'change in' if two else 'range of'} {own.weight_name}",
        columns=own.columns | dict(zip(headings, summary.by_term, strict=True)),
        behind=shared,
        in_groups=groups,
    ), shared


def _in_groups(*summaries: Summary) -> tuple[Ties, Any]:
    """The pairs that are likely in any of these, and groups x those: their weights."""
    likely = [own.ties(0.5) for own in summaries]
    ties = Ties.joined(likely)
    each = zip(summaries, likely, strict=True)
    weights = np.hstack([np.array(own.by_term)[:, : len(part)] for own, part in each])
    once = np.unique([ties.source, ties.target], axis=1, return_index=True)[1]
    return ties[once], weights[:, once]


def _design(summary: Summary) -> str:
    noun = "time step" if summary.time_series else "sample"
    groups = [
        f'"{printable(label)}" ({count(size, noun)})'
        for label, size in zip(summary.terms, summary.term_samples, strict=True)
    ]
    if len(groups) == 2:
        rest = (
            "a second, sparse network held the differences, the second group's weights less the "
            "first's. That had priors of its own, of the kinds that follow, except that it was"
        )
    else:
        rest = (
            "a sparse network for each group held its departures from the others. Those had priors "
            "of their own, of the kinds that follow, except that all of them were"
        )
    where = " at lag 1" * bool(summary.layer)
    return (
        f"{'Two' if len(groups) == 2 else len(groups)} groups, {in_a_row(groups)}, were compared "
        "in one joint posterior, each with its own node parameters. "
        f"{'Each' if summary.layer else 'The'} network was the mean of theirs, weighted by their "
        f"sizes, and {rest} empty with a prior probability of about one half."
        + " Half of the differences were expected at the edges of a first fit of that mean."
        * ("at_shared_edges" in summary.choices)
        + f" A difference{where} had a size of at least {floor(summary)}."
        * bool(summary.min_weight)
    )
