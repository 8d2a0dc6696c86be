"""The page of a comparison."""

from dataclasses import replace

import numpy as np

from ..._results.summary import Summary
from ..._support.messages import count, printable
from ..compared import chance
from .content import Layer, Report
from .methods import floor, paragraph


def report(shared: Summary, summary: Summary, title: str | None = None) -> Report:
    """From the full summaries of the shared network and of the differences."""
    whole = Report.of(shared, title)
    first, second = (printable(label) for label in summary.terms)
    own = Report.of(summary).layers[0]
    columns = dict(
        zip((f"in {first} (first)", f"in {second} (second)"), summary.by_term, strict=True)
    )
    layers = [
        Layer(
            "Differences",
            "difference",
            own.ties,
            f"change in {own.weight_name}",
            own.columns | columns,
        ),
        replace(whole.layers[0], label="Shared network", backdrop=True),
    ]
    likely = summary.ties(0.5).probability
    findings = [("nodes", f"{len(summary.names):,}")]
    findings += [
        (f"samples in {label}", f"{size:,}")
        for label, size in zip((first, second), summary.term_samples, strict=True)
    ]
    findings += [
        ("probability that anything differs", chance(summary)),
        (f"difference{'s' * (len(likely) != 1)} of probability 0.5 or more", f"{len(likely):,}"),
    ]
    if len(likely):
        findings.append(("of them expected to be false", f"{np.sum(1 - likely):,.1f}"))
    title = title or f"{second} against {first}: {whole.title}"
    methods = paragraph(shared, _design(summary))
    return Report(title, shared, layers, findings, methods)


def _design(summary: Summary) -> str:
    noun = "time step" if summary.time_series else "sample"
    first, second = (
        f'"{printable(label)}" ({count(size, noun)})'
        for label, size in zip(summary.terms, summary.term_samples, strict=True)
    )
    least = floor(summary)
    return (
        f"Two groups, {first} and {second}, were compared in one joint posterior, each with its "
        "own node parameters. The network was the mean of theirs, weighted by their sizes, and "
        "a second, sparse network held the differences, the second group's weights less the "
        "first's. That had priors of its own, of the kinds that follow, except that it was empty "
        "with a prior probability of about one half."
        + f" A difference had a size of at least {least}."
        * bool(summary.min_weight)
    )
