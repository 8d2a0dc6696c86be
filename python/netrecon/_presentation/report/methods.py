"""A paragraph of methods. It says only what the posterior has recorded."""

from collections import Counter
from collections.abc import Iterator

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


def paragraph(summary: Summary, design: str = "") -> str:
    """``design`` is any sentences that are to follow those on the model."""
    parts = [*_data(summary), *_model(summary), design]
    parts += [*_prior(summary), *_run(summary)]
    return " ".join(filter(None, parts))


def floor(summary: Summary) -> str:
    """The least size of a weight, with its scale."""
    # An undirected time series has one scale for all its nodes.
    if summary.standardised and (summary.directed or not summary.time_series):
        return f"{summary.min_weight:.3g} between standardised nodes"
    return f"{summary.min_weight:.3g}" + " between rescaled nodes" * summary.own_scale


def _series(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _data(summary: Summary) -> Iterator[str]:
    sizes, source = summary.sizes, ""
    if sizes:
        source = " from " + count(
            sizes["samples"], "time step" if summary.time_series else "sample"
        )
        source += f" in {sizes['series']:,} series" * (summary.time_series and sizes["series"] > 1)
    yield (
        f"We inferred {'a directed' if summary.directed else 'an undirected'} network of "
        f"{count(len(summary.names), 'node')}{source} with netrecon {summary.version}, which "
        f'builds on the Bayesian method of T. P. Peixoto, "{PAPER}".'
    )
    if changes := [words for name, words in _CHANGES.items() if name in summary.changes]:
        yield f"The values were first {_series(changes)}."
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
        share = missing / (sizes["samples"] * len(summary.names))
        yield f"Missing values ({missing:,}, or {100 * share:.2g}%) were sampled with the network."


def _model(summary: Summary) -> Iterator[str]:
    kinds = sorted(Counter(summary.node_columns.get("kind", ())).items())
    nodes = f" ({_series([f'{number:,} {kind}' for kind, number in kinds])})" if kinds else ""
    causes = f", with the covariates {listing(summary.covariate_names, 20)}"
    yield (
        f'The model was "{summary.model}", for {summary.model_summary}{nodes}'
        f"{causes * bool(summary.covariate_names)}."
    )
    likelihood = (
        "The likelihood, of each step given the one before,"
        if summary.time_series
        else "The likelihood, with errors of measurement integrated out,"
        if summary.steady_state
        else "The pseudo-likelihood, the product of each node's distribution given all the others,"
    )
    weight = summary.likelihood_weight
    yield f"{likelihood} was " + (
        "not tempered." if weight == 1 else f"raised to the power {weight:.3g}."
    )


def _prior(summary: Summary) -> Iterator[str]:
    choices = summary.choices
    blocks = f"a {'nested, ' * choices.get('nested', False)}degree-corrected stochastic block model"
    limit = choices.get("degree_limit", np.inf)
    yield (
        f"The prior on which pairs have edges was {blocks}, {_BLOCKS[summary.blocks]}"
        + f", with a penalty on mean degrees above {limit:g}" * bool(np.isfinite(limit))
        + "."
    )
    yield f'{_PRIORS[summary.prior]} (netrecon\'s "{summary.prior}" prior).'
    if summary.slab_held:
        yield "The distribution of the weights' sizes was estimated in warm-up, and then held."
    if summary.min_weight:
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
        yield f"In addition, {_series(rules)}."


def _run(summary: Summary) -> Iterator[str]:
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
    if summary.partial_correlations:
        yield (
            "Weights are entries of the precision matrix, and are reported as partial "
            "correlations at the posterior means of the nodes' conditional standard deviations."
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
    whole += [f"about 95% or more of the monitored {_series(watched)}"] if watched else []
    claims = []
    if whole:
        claims.append(f"the rank-normalised split R-hat was under {rhat_goal} for {_series(whole)}")
    if np.isfinite(error := rows["edge_probabilities"][2]):
        claims.append(
            "the mean Monte Carlo error of the probabilities between 0.05 and 0.95 was "
            f"{error:.3f} (the goal is under {error_goal})"
        )
    return (
        "The run met netrecon's criteria of convergence"
        + ": " * bool(claims)
        + "; ".join(claims)
        + "."
    )
