"""A comparison as text and as CSV files. It is the summaries of two layers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._results.summary import Summary
from .._support.messages import printable
from .._support.spreadsheet import as_spreadsheet_text, write_csv
from .._support.types import StrPath
from . import text

_LISTED = 12
_LEAST_LISTED = 0.1  # Less probable differences are not listed.


def chance(differences: Summary) -> str:
    """That anything differs. The draws cannot tell a probability from one that is more extreme."""
    probability = differences.any_edge
    if 0.005 <= probability <= 0.995:
        return f"{probability:.2f}"
    return "over 0.99" if probability > 0.5 else "under 0.01"


def findings(shared: Summary, differences: Summary) -> Iterator[tuple[str, str]]:
    sizes = zip(differences.terms, differences.term_samples, strict=True)
    yield "samples", " and ".join(f"{size:,} in {printable(label)!r}" for label, size in sizes)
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
    if not ties:
        yield f"\nNo difference has a probability of {_LEAST_LISTED} or more."
        return
    link = "->" if summary.directed else "--"
    names = [printable(name) for name in summary.names]
    width = max(len(names[i]) for i in ties.source)
    pairs = [
        f"  {names[i]:<{width}} {link} {names[j]}"
        for i, j in zip(ties.source, ties.target, strict=True)
    ]
    heading = "The likeliest differences"
    width = max(map(len, [heading, *pairs]))
    first, second = (f"in {printable(label, 16)}".rjust(9) for label in summary.terms)
    yield f"\n{heading:<{width}}  probability  {first}  {second}  ({summary.signed_name})"
    for pair, p, a, b in zip(pairs, ties.probability, *summary.by_term, strict=False):
        yield f"{pair:<{width}}  {p:11.2f}  {a:+#{len(first)}.3g}  {b:+#{len(second)}.3g}"


def to_csv(
    summary: Summary, differences: dict[str, Any], path: StrPath, min_probability: float
) -> None:
    """`summary` is the shared network's, and `differences` is the table of that name."""
    ties = summary.ties(min_probability)
    names = np.array(summary.names, dtype=object)
    shared = {"source": names[ties.source], "target": names[ties.target]}
    shared |= {"probability": ties.probability, "mean": ties.mean, "std": ties.std}
    Path(path).mkdir(parents=True, exist_ok=True)
    for name, table in {
        "differences": differences,
        "shared": shared | summary.measures(ties),
    }.items():
        columns = {key: column.tolist() for key, column in table.items()}
        columns |= {k: list(map(as_spreadsheet_text, columns[k])) for k in ("source", "target")}
        write_csv(Path(path, f"{name}.csv"), list(columns), zip(*columns.values(), strict=True))
