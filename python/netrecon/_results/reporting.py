"""The summaries that a report shows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import centralities, evidence
from .estimates import Estimates
from .saving import work_out
from .subjects import own_weights
from .summary import Summary


def summaries(result: Estimates) -> list[Summary]:
    """One for each network, with all that is known or quick to work out."""
    work_out(result)
    return [_summary(own) for own in (result.by_name().values() if result.meta.layer else [result])]


def _summary(result: Estimates) -> Summary:
    summary, held = result.full_summary, result.draws
    measures = centralities.measures(result, with_fit=held.node_fit is not None)
    summary = replace(summary, centralities=measures)
    if held.log_factors is not None:
        pairs, factors = evidence.bayes_factors(result)
        table = np.full((len(result.names),) * 2, np.nan)
        table[*pairs.T] = factors
        summary = replace(
            summary, bayes_factors=table[summary.all_ties.source, summary.all_ties.target]
        )
    if found := own_weights(result):
        source, target = np.indices(found["mean"].shape[1:])
        mean, std = (result.signed(source, target, found[key]) for key in ("mean", "std"))
        summary = replace(summary, subjects=(found["names"], mean, np.abs(std)))
    return summary
