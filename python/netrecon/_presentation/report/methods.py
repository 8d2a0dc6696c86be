"""A paragraph of methods. It says only what the posterior has recorded."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..._results.summary import Summary
from ..._support.messages import count, listing

PAPER = "Uncertainty quantification and posterior sampling for network reconstruction"

_BLOCKS = {
    "sampled": "whose groups were sampled too",
    "pooled": "whose groups were sampled in warm-up and then pooled into fixed odds for each pair",
    "none": "with one group",
    "given": "whose groups were given",
}
_CHANGES = {  # In the order in which they are made.
    "compositional": "turned into log-ratios",
    "log_returns": "turned into differences of logarithms",
    "detrend": "freed of each node's trend in time",
    "center_series": "centred within each series",
    "whiten": "freed of each node's dependence on its own past",
    "normal_scores": "turned into normal scores",
    "factors": "freed of their leading common factors",
}
_PRIORS = {
    "smooth": "The weights had a continuous, heavy-tailed prior whose centre and width were "
    "learned from the data",
    "categories": "The weights had a prior under which they share a few values, learned from the "
    "data",
}


def paragraph(summaries: Sequence[Summary], design: str = "") -> str:
    """From that of each network. ``design`` is any sentences to follow those on the model."""
    parts = [*_data(summaries), *_model(summaries), design, *_prior(summaries), *_run(summaries)]
    return " ".join(filter(None, parts))


def in_series(sizes: dict[str, int]) -> str:
    """An old file knows only the unbroken runs, and not whose they are."""
    series, runs = sizes.get("subjects"), sizes["series"]
    cuts = f"{runs:,} unbroken runs"
    if series is None or series == 1:
        return f" in {cuts}" * (runs > 1)
    return f" in {series:,} series" + f" ({cuts})" * (runs > series)


def _network(summary: Summary) -> str:
    """One of several, as a sentence speaks of it."""
    names = {"same_time": "at the same time", "between": "between series"}
    return names.get(summary.layer) or f"at lag {summary.layer.removeprefix('lag')}"


def floor(summary: Summary) -> str:
    """The least size of a weight, with its scale."""
    # An undirected time series has one scale for all its nodes.
    if summary.standardised and (summary.directed or not summary.time_series):
        return f"{summary.min_weight:.3g} between standardised nodes"
    return f"{summary.min_weight:.3g}" + " between rescaled nodes" * summary.own_scale


def in_a_row(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _data(summaries: Sequence[Summary]) -> Iterator[str]:
    summary = summaries[0]
    sizes, source = summary.sizes, ""
    if sizes:
        source = " from " + count(
            sizes["samples"], "time step" if summary.time_series else "sample"
        )
        source += in_series(sizes) * (summary.time_series or "subjects" in sizes)
    what = "a directed network" if summary.directed else "an undirected network"
    yield (
        f"We inferred {what if len(summaries) == 1 else f'{len(summaries)} networks'} of "
        f"{count(len(summary.names), 'node')}{source} with netrecon {summary.version}, which "
        f'builds on the Bayesian method of T. P. Peixoto, "{PAPER}".'
    )
    if changes := [words for name, words in _CHANGES.items() if name in summary.changes]:
        yield f"The values were first {in_a_row(changes)}."
    if summary.set_samples:
        yield (
            f"In {count(summary.set_samples, 'sample')} some nodes were set from outside, and were "
            "taken as inputs only."
        )
    if summary.compressed:
        yield (
            "Values far from each node's median were compressed by an inverse hyperbolic sine, "
            "whose width was chosen by the likelihood."
        )
    if missing := sizes.get("missing"):
        amount = f"({missing:,}, or {100 * missing / (sizes['samples'] * len(summary.names)):.2g}%)"
        if summary.layer and "own_means" not in summary.choices:
            yield f"Steps with a missing value {amount} among their lags were left out."
        else:
            networks = "networks" if summary.layer else "network"
            yield f"Missing values {amount} were sampled with the {networks}."


def _model(summaries: Sequence[Summary]) -> Iterator[str]:
    summary = summaries[0]
    kinds = sorted(Counter(summary.node_columns.get("kind", ())).items())
    nodes = f" ({in_a_row([f'{number:,} {kind}' for kind, number in kinds])})" if kinds else ""
    causes = f", with the covariates {listing(summary.covariate_names, 20)}"
    yield (
        f'The model was "{summary.model}", for {summary.model_summary}{nodes}'
        f"{causes * bool(summary.covariate_names)}."
    )
    if summary.layer:
        yield from _layers(summaries)
    lags = sum(own.time_series for own in summaries)
    likelihood = (
        f"The likelihood{' of the lags' * bool(summary.layer)}, of each step "
        f"given {'the one' if lags == 1 else 'those'} before,"
        if summary.time_series
        else "The likelihood, with errors of measurement integrated out,"
        if summary.steady_state
        else "The pseudo-likelihood, the product of each node's distribution given all the others,"
    )
    weight = summary.likelihood_weight
    yield f"{likelihood} was " + (
        "not tempered." if weight == 1 else f"raised to the power {weight:.3g}."
    )


def _layers(summaries: Sequence[Summary]) -> Iterator[str]:
    first, names = summaries[0], [own.layer for own in summaries]
    lags, choices = sum(own.time_series for own in summaries), first.choices
    kinds = [
        f"{'a directed' if first.directed else 'an undirected'} one of the effects at "
        + ("lag 1" if lags == 1 else f"each lag from 1 to {lags}")
    ]
    kinds += ["an undirected one of the noise that those leave at the same time"] * (
        "same_time" in names
    )
    kinds += ["an undirected one of the series' means"] * ("between" in names)
    yield f"The networks were {in_a_row(kinds)}. No lag crossed from one run of steps to another."
    if lags > 1:
        yield "Each lag after the first was empty with a prior probability of about one half."
    if undoing := choices.get("filter"):
        yield (
            f"An autoregression of order {len(undoing)}, common to "
            f"{count(len(choices['smooth']), 'smooth node')}, was first taken off them."
        )
    if len(first.parameter_names) > 1 and "own_means" in choices:
        deepest = first.parameter_names[-1].removeprefix("lag")
        yield f"Some nodes had further coefficients for their own past, up to lag {deepest}."
    if choices.get("own_weights"):
        yield (
            "Each series had its own means, and its own lagged and same-time weights, which were "
            "normal about the population's, with variances that were estimated first and then "
            "held. The edges reported are the population's."
        )
    elif choices.get("own_means"):
        yield "Each series had its own means."
    if "same_time" in names:
        powers = [f"{own.likelihood_weight:.3g} {_network(own)}" for own in summaries[lags:]]
        yield f"The Gaussian pseudo-likelihood was raised to the power {in_a_row(powers)}."


def _prior(summaries: Sequence[Summary]) -> Iterator[str]:
    summary = summaries[0]
    choices = summary.choices
    blocks = f"a {'nested, ' * choices.get('nested', False)}degree-corrected stochastic block model"
    groups = _BLOCKS[summary.blocks]
    if len({own.blocks for own in summaries}) > 1:
        groups = in_a_row([f"{_network(own)} {_BLOCKS[own.blocks]}" for own in summaries])
    limit = choices.get("degree_limit", np.inf)
    yield (
        f"The prior on which pairs have edges was {blocks}, {groups}"
        + f", with a penalty on mean degrees above {limit:g}" * bool(np.isfinite(limit))
        + "."
    )
    yield f'{_PRIORS[summary.prior]} (netrecon\'s "{summary.prior}" prior).'
    if summary.slab_held:
        yield "The distribution of the weights' sizes was estimated in warm-up, and then held."
    if summary.min_weight and summary.layer:
        floors = in_a_row([f"{own.min_weight:.3g} {_network(own)}" for own in summaries])
        scale = " between standardised nodes" * summary.standardised
        yield "Each network had its own priors."
        yield f"An edge was a weight whose size{scale} is at least {floors}."
    elif summary.min_weight:
        yield f"An edge was a weight whose size is at least {floor(summary)}."
    else:
        yield "An edge was any weight but zero."
    rules = []
    if choices.get("self_loops"):
        rules.append("a node could act on itself")
    low, high = choices.get("x_range", (-np.inf, np.inf))
    if np.isfinite([low, high]).any():
        rules.append(f"weights were confined to the range from {low:g} to {high:g}")
    if choices.get("theta_range"):
        rules.append("the node parameters were confined to given ranges")
    for key, noun, fate in [
        ("forbidden", "pair", "could have no edge"),
        ("required", "pair", "had to have an edge"),
        ("sources", "given node", "alone could have effects"),
        ("prior_odds", "pair", "had their prior odds multiplied by given factors"),
        ("isolated", "constant, empty or repeated node", "could have no edges"),
    ]:
        if choices.get(key):
            rules.append(f"{count(choices[key], noun)} {fate}")
    if rules:
        yield f"In addition, {in_a_row(rules)}."


def _run(summaries: Sequence[Summary]) -> Iterator[str]:
    summary = summaries[0]
    (chains, draws), run = summary.traces["edges"].shape, summary.run
    source = f"each of {chains} Markov chains" if chains > 1 else "one Markov chain"
    schedule = ""
    if run:
        schedule = (
            f", {count(run['sweeps_per_draw'], 'sweep')} apart, after a warm-up of "
            f"{count(run['warmup_sweeps'], 'sweep')}"
        )
    yield f"We kept {count(draws, 'draw')} from {source}{schedule}."
    if summary.shortfall:
        yield f"The run did not converge, so its estimates may be off: {summary.shortfall}."
    else:
        yield _convergence(summary)
    if summary.groups_differ:
        yield "The chains disagreed about the groups of nodes."
    yield (
        "A probability is the share of the draws in which a pair's weight is not zero; means and "
        "central 95% credible intervals are over all the draws, those of zero included."
    )
    if any(own.partial_correlations for own in summaries):
        yield (
            f"{'Undirected weights' if summary.layer else 'Weights'} are entries of the precision "
            "matrix, and are reported as partial correlations at the posterior means of the nodes' "
            "conditional standard deviations."
        )
    if summary.warnings:
        yield f"The checks of the data raised {count(len(summary.warnings), 'warning')}."


def _convergence(summary: Summary) -> str:
    """A row with nothing to judge passes, but is no evidence, so it goes unnamed."""
    rows, (rhat_goal, error_goal) = summary.diagnostics, summary.goals

    def judged(names: dict[str, str]) -> list[str]:
        return [words for name, words in names.items() if np.isfinite(rows[name][0])]

    whole = judged({"log_likelihood": "the log-likelihood", "edges": "the number of edges"})
    whole += judged({"differences": "the number of differences"} if "differences" in rows else {})
    watched = judged({"edge_weights": "weights"}) or judged({"sure_weights": "weights"})
    watched += judged({"node_parameters": "node parameters"})
    whole += [f"about 95% or more of the monitored {in_a_row(watched)}"] if watched else []
    claims = []
    if whole:
        claims.append(
            f"the rank-normalised split R-hat was under {rhat_goal} for {in_a_row(whole)}"
        )
    errors = [row[2] for name, row in rows.items() if name.endswith("edge_probabilities")]
    if np.isfinite(error := np.fmax.reduce(errors)):
        claims.append(
            "the mean Monte Carlo error of the probabilities between 0.05 and 0.95 was "
            f"{'at most ' * bool(summary.layer)}{error:.3f} (the goal is under {error_goal})"
        )
    return (
        "The run met netrecon's criteria of convergence"
        + ": " * bool(claims)
        + "; ".join(claims)
        + "."
    )
