"""A posterior in a few lines of text."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from .._results.summary import DETECTED, Summary
from .._support.messages import count, listing, printable

_SUMMARY_STATISTICS = 8
_WARNING_LENGTH = 2000
_TAILS = (0.025, 0.975)


def layer_title(name: str) -> str:
    """A network's name, for a heading."""
    titles = {"": "Edges", "same_time": "Same time", "between": "Between series"}
    return titles.get(name) or f"Lag {name.removeprefix('lag')}"


def overview(summary: Summary) -> str:
    """What was found, and how far it can be trusted."""
    groups = f"{summary.groups.max() + 1:,}"
    rows = [
        *setting(summary),
        ("edges", counted(summary)),
        ("min_weight", floor(summary, "an edge", "weight")),
        *(("detectable", text) for text in [detectable(summary)] if text),
        ("groups", groups + _about_groups(summary)),
        ("prior", summary.prior),
        *standing(summary),
    ]
    for name, values in list(summary.statistic_draws.items())[:_SUMMARY_STATISTICS]:
        if values.ndim == 2:
            low, high = np.quantile(values, _TAILS)
            rows.append((printable(name), f"{values.mean():.4g}; {low:.4g} to {high:.4g} (95%)"))
    return laid_out("Posterior", summary, rows)


def _about_groups(summary: Summary) -> str:
    if summary.blocks == "sampled":
        one = not summary.groups.any()
        why = "no division is clear" if one else "the chains disagree about them"
        return f"; {why}" * summary.groups_differ
    return {"pooled": "; one reading of several", "given": ", as given"}.get(summary.blocks, "")


def laid_out(what: str, summary: Summary, rows: list[tuple[str, str]]) -> str:
    width = max(len(key) for key, _ in rows)
    kind = "directed" if summary.directed else "undirected"
    head = f"{what} of {len(summary.names):,} nodes, {kind}, model {summary.model!r}"
    return "\n".join([head, *(f"  {key:<{width}}  {text}" for key, text in rows)])


def counted(summary: Summary, remark: str = "") -> str:
    """The number of edges. ``remark`` is about the probable ones."""
    low, high = np.quantile(summary.traces["edges"], _TAILS, method="nearest")
    return (
        f"{np.count_nonzero(summary.all_ties.probability > 0.5):,} with probability above 1/2"
        f"{remark}; {low:,.0f} to {high:,.0f} in a draw (95%)"
    )


def floor(summary: Summary, edge: str, weight: str) -> str:
    if not summary.min_weight:
        return f"0: {edge} is any {weight} but zero"
    units = " between standardised nodes" if summary.standardised else ""
    return f"{summary.min_weight:.3g}: {edge} is a {weight} at least this large{units}"


def detectable(summary: Summary) -> str:
    """How strong an edge had to be for these data to show it, if their size is known."""
    if summary.together is None:
        return ""
    usual, least = summary.together
    strength = DETECTED / np.sqrt(usual + DETECTED**2)
    text = (
        f"an edge weaker than a correlation of about {strength:.2g} is usually missed in "
        + count(usual, "sample")
    )
    if not least:
        return f"{text}; some pairs were never seen together"
    return text + f"; some pairs were seen together in only {least:,}" * (2 * least < usual)


def standing(summary: Summary) -> Iterator[tuple[str, str]]:
    """How far the run can be trusted."""
    chains, draws = summary.traces["edges"].shape
    yield "draws", f"{draws:,} in " + (f"each of {chains} chains" if chains > 1 else "1 chain")
    parts = {
        "the groups, pooled into fixed odds for each pair": summary.blocks == "pooled",
        "the distribution of the weights' sizes": summary.slab_held,
    }
    if held := [words for words, is_held in parts.items() if is_held]:
        yield "held", f"after warm-up: {'; and '.join(held)}"
    yield "converged", f"NO: {summary.shortfall}" if summary.shortfall else "yes"
    for text in summary.warnings:
        yield "WARNING", printable(text, _WARNING_LENGTH)


def setting(summary: Summary) -> Iterator[tuple[str, str]]:
    if summary.layer:
        noun = "edges" if len(summary.terms) == 1 else "differences"
        each = ", ".join(f"{name} ({found:,})" for name, found in summary.layers.items())
        yield "layers", f"{each}, with their probable {noun}; this is {summary.layer}"
    if summary.reason:
        yield "model", f"chosen because {summary.reason}"
    if kinds := Counter(summary.node_columns.get("kind", ())):
        yield "nodes", ", ".join(f"{number:,} {kind}" for kind, number in sorted(kinds.items()))
    if summary.covariate_names:
        yield "covariates", listing(summary.covariate_names)


def highlights(summary: Summary) -> Iterator[str]:
    """The strongest ties and the largest groups."""
    names = [printable(name) for name in summary.names]
    likely = summary.ties(0.5)
    if top := likely.between_nodes().strongest(12 if len(summary.layers) < 2 else 6):
        link = "->" if summary.directed else "--"
        width = max(len(names[i]) for i in (*top.source, *top.target, 0))
        heading = f"The strongest ties{f' of {summary.layer}' * bool(summary.layer)}".ljust(
            2 * width + 6
        )
        yield (f"\n{heading}  probability  {summary.signed_name}")
        for i, j, p, w in zip(top.source, top.target, top.probability, top.signed, strict=True):
            pair = f"  {names[i]:<{width}} {link} {names[j]}"
            yield (f"{pair:<{len(heading)}}  {p:11.2f}  {w:+#.3g}")
    labels = np.unique(summary.groups)
    if summary.layer and len(labels) == 1:
        return
    yield (f"\n{count(len(labels), 'group')}, with the best connected members")
    degrees = np.bincount(np.append(likely.source, likely.target), minlength=len(names))
    by_degree = np.argsort(-degrees, kind="stable")
    for label in labels[:12]:
        members = [names[i] for i in by_degree if summary.groups[i] == label]
        more = ", ..." * (len(members) > 4)
        yield (f"  {label:>2} ({count(len(members), 'node')}): {', '.join(members[:4])}{more}")
