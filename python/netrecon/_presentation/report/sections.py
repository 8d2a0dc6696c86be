"""The parts of the page that are plain HTML. Every text is escaped here."""

from collections import Counter
from collections.abc import Iterable
from html import escape

import numpy as np

from ..._support.messages import PYTHON_SPELLING, count, listing, number_text, printable
from ..text import detectable
from .content import Report
from .methods import floor, in_series

_LONGEST_TEXT = 4000
_QUANTITIES = {
    "log_likelihood": "Log-likelihood",
    "edges": "Number of edges",
    "edge_weights": "Weights of uncertain edges",
    "edge_probabilities": "Probabilities of uncertain edges",
    "differences": "Number of differences",
    "difference_probabilities": "Probabilities of uncertain differences",
    "any_difference": "Probability that anything differs",
    "sure_weights": "Weights of sure edges",
    "node_parameters": "Node parameters",
    "groups": "Groups (not required)",
}
_ENDINGS = {
    "converged": "The run stopped when it had converged.",
    "draws": "The run stopped at the number of draws that was asked for.",
    "max_seconds": "The run stopped at its limit of time.",
    "cap": "The run stopped at its cap on work.",
    "interrupt": "The run was interrupted.",
}


def sections(report: Report) -> dict[str, str]:
    """By their names in page.html."""
    return {
        "title": _text(report.title),
        "findings": _terms(report.findings),
        "alerts": _alerts(report),
        "reading": _reading(report),
        "warnings": _warnings(report),
        "diagnostics": _diagnostics(report),
        "methods": escape(report.methods),
    }


def _text(text: str) -> str:
    return escape(printable(PYTHON_SPELLING.sub("", text), _LONGEST_TEXT))


def _terms(rows: Iterable[tuple[str, str]]) -> str:
    return "".join(
        f"<div><dt>{_text(term)}</dt><dd>{_text(text)}</dd></div>" for term, text in rows
    )


def _list(texts: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{_text(text)}</li>" for text in texts) + "</ul>"


def _alerts(report: Report) -> str:
    """What a reader must know before looking at the network."""
    summary = report.summary
    if summary.shortfall:
        alerts = (
            '<p class="alert"><a href="#diagnostics">The run has not converged</a>, so the '
            f"probabilities may be off: {_text(summary.shortfall)}.</p>"
        )
    else:
        alerts = '<p class="fine"><a href="#diagnostics">The run has converged</a>.</p>'
    if summary.warnings:
        raised = count(len(summary.warnings), "warning")
        alerts += (
            f'<p class="alert"><a href="#warnings">{raised} about the data</a>. A model that does '
            "not suit the data can converge on a wrong network.</p>"
        )
    return alerts


def _reading(report: Report) -> str:
    summary = report.summary
    sizes, size = summary.sizes, count(len(summary.names), "node")
    if sizes:
        size += f" and {count(sizes['samples'], 'sample')}"
        size += in_series(sizes)
        size += f", with {count(sizes['missing'], 'missing value')}" * bool(sizes["missing"])
    else:
        size += ". The saved posterior does not record its samples, or how they were read."
    kinds = sorted(Counter(summary.node_columns.get("kind", ())).items())
    where = " at lag 1" * bool(summary.layer)
    rows = {
        "Data": size,
        "Nodes": ", ".join(f"{number:,} {kind}" for kind, number in kinds),
        "Covariates": listing(summary.covariate_names, 50),
        "Model": f"{summary.model}, for {summary.model_summary}"
        + f"; chosen because {summary.reason}" * bool(summary.reason),
        "States": ", ".join(" \u2192 ".join(map(number_text, step)) for step in summary.states),
        "Floor": f"a weight{where} counts from a size of {floor(summary)}"
        if summary.min_weight
        else "none: any weight but zero counts",
        "Detectable": detectable(summary) if len(report.layers) == 1 else "",
    }
    terms = _terms((term, text) for term, text in rows.items() if text)
    if summary.notes:
        terms += f"<div><dt>Notes</dt><dd>{_list(summary.notes)}</dd></div>"
    return f'<dl class="facts">{terms}</dl>'


def _warnings(report: Report) -> str:
    if report.summary.warnings:
        return _list(report.summary.warnings)
    if not report.summary.sizes:
        return "<p>The saved posterior records none. Its data may not have been checked.</p>"
    return "<p>None were recorded.</p>"


def _of_a_layer(name: str) -> str:
    """A later layer's rows are named for what its edges are called."""
    if name.startswith("any_"):
        return f"Probability of any {name.removeprefix('any_')}"
    if name.endswith("_probabilities"):
        return f"Probabilities of uncertain {name.removesuffix('_probabilities')}s"
    return f"Number of {name}" if name.endswith("s") else name


def _diagnostics(report: Report) -> str:
    summary = report.summary
    chains, draws = summary.traces["edges"].shape
    rows = ""
    for name, (rhat, ess, error, ok) in summary.diagnostics.items():
        label = _QUANTITIES.get(name) or (
            name if name in summary.statistic_draws else _of_a_layer(name)
        )
        numbers = (rhat, ".3f"), (ess, ",.0f"), (error, ".3f")
        cells = ["" if np.isnan(value) else format(value, form) for value, form in numbers]
        verdict = ("met" if any(cells) else "no test") if ok else "<b>missed</b>"
        rows += f"<tr><td>{_text(label)}</td><td>{'</td><td>'.join([*cells, verdict])}</td></tr>"
    state = f"It has not converged: {summary.shortfall}." if summary.shortfall else ""
    ending = _ENDINGS.get(summary.run.get("ended_by", ""), "The draws were collected by hand.")
    return (
        f"<p>{count(chains, 'chain')} of {count(draws, 'draw')}. {ending} {_text(state)}</p>"
        '<div class="scroll"><table><thead><tr><th>Quantity</th><th>R&#8209;hat</th>'
        "<th>Effective draws</th><th>MC error</th><th>Goal</th></tr></thead>"
        f"<tbody>{rows}</tbody></table></div>"
        f'<p class="note">The goals are an R-hat under {summary.goals[0]} and a mean Monte Carlo '
        f"(MC) error of the probabilities under {summary.goals[1]}. Uncertain means a probability "
        "between 0.05 and 0.95. A row of many quantities gives the 95th percentile of their R-hats "
        "(or the worst, if one is stuck) and the 5th of their effective draws. There is no test "
        "of what never changes, or has no record.</p>"
    )
