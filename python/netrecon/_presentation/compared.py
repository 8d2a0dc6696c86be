"""A comparison as text and as CSV files. Each of its networks has two summaries: the shared one's,
and the differences'."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._results.summary import Summary
from .._support.messages import printable
from .._support.types import StrPath
from . import text
from .exports import edge_table, in_layer, write_tables

_LISTED = 12
_LEAST_LISTED = 0.1  # Less probable differences are not listed.


def headline(labels: Sequence[str]) -> str:
    """What was compared."""
    shown = [printable(label) for label in labels]
    return f"{shown[1]} against {shown[0]}" if len(shown) == 2 else f"{len(shown)} groups"


def chance(differences: Summary) -> str:
    """That anything differs. The draws cannot tell a probability from one that is more extreme."""
    probability = differences.any_edge
    if 0.005 <= probability <= 0.995:
        return f"{probability:.2f}"
    return "over 0.99" if probability > 0.5 else "under 0.01"


def findings(shared: Summary, differences: Summary) -> Iterator[tuple[str, str]]:
    sizes = zip(differences.terms, differences.term_samples, strict=True)
    each = [f"{size:,} in {printable(label)!r}" for label, size in sizes]
    yield "samples", f"{', '.join(each[:-1])} and {each[-1]}"
    yield "any difference", f"probability {chance(differences)}; 0.2 to 0.5 before the data"
    likely = differences.all_ties.probability[differences.all_ties.probability > 0.5]
    rate = f", of which {np.mean(1 - likely):.0%} are expected to be false" if len(likely) else ""
    yield "differences", text.counted(differences, rate)
    yield "min_difference", text.floor(differences, "a difference", "change")
    yield "shared edges", text.counted(shared)


def overview(shared: Summary, differences: Summary) -> str:
    """What was found, and how far it can be trusted."""
    rows = [*text.setting(differences), *findings(shared, differences), *text.standing(differences)]
    return text.laid_out("Comparison", differences, rows)


def highlights(summary: Summary) -> Iterator[str]:
    """The most probable differences, with each group's weight, from their full summary."""
    ties = summary.ties(_LEAST_LISTED)[:_LISTED]
    where = f" in {summary.layer}" * bool(summary.layer)
    if not ties:
        yield f"\nNo difference{where} has a probability of {_LEAST_LISTED} or more."
        return
    link = "->" if summary.directed else "--"
    names = [printable(name) for name in summary.names]
    width = max(len(names[i]) for i in ties.source)
    pairs = [
        f"  {names[i]:<{width}} {link} {names[j]}"
        for i, j in zip(ties.source, ties.target, strict=True)
    ]
    heading = f"The likeliest differences{where}"
    width = max(map(len, [heading, *pairs]))
    titles = [f"in {printable(label, 16)}".rjust(9) for label in summary.terms]
    yield f"\n{heading:<{width}}  probability  {'  '.join(titles)}  ({summary.signed_name})"
    for pair, p, *means in zip(pairs, ties.probability, *summary.by_term, strict=False):
        cells = (f"{mean:+#{len(title)}.3g}" for mean, title in zip(means, titles, strict=True))
        yield f"{pair:<{width}}  {p:11.2f}  {'  '.join(cells)}"


def to_csv(
    shared: Sequence[Summary],
    differences: Sequence[dict[str, Any]],
    path: StrPath,
    min_probability: float,
) -> None:
    """For each network, the shared one's full summary and the table of differences."""
    tables = {
        "differences": differences,
        "shared": [edge_table(s, min_probability) for s in shared],
    }
    names = [summary.layer for summary in shared]
    write_tables(path, {key: list(map(in_layer, names, own)) for key, own in tables.items()})
