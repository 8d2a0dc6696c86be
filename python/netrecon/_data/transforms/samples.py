"""Log returns, complete samples and normal scores."""

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, listing, number_text, quote
from ..._support.types import Floats
from ..table import Table, noted, positions, take_samples


def log_returns(table: Table) -> Table:
    """A return belongs to the later of its two samples. Covariates that are prices get theirs."""
    if (wrong := np.argwhere(table.values <= 0)).size:
        node, sample = wrong[0]
        raise ValueError(
            f"log returns need values above 0, but node {quote(table.names[node])} has "
            f"{number_text(table.values[node, sample])} (sample {sample + 1})"
        )
    later = positions(table.series) > 0
    returns = np.diff(np.log(table.values, dtype=np.float64, order="C"), axis=1)
    covariates, prices = table.covariates[:, later], []
    for k, row in enumerate(table.covariates):
        if _is_price(row, later):
            covariates[k] = np.diff(np.log(row))[later[1:]]
            prices.append(table.covariate_names[k])
    return noted(
        take_samples(table, later),
        "took log returns" + (f", also of {listing(prices)}" if prices else ""),
        values=np.compress(later[1:], returns, axis=1),
        covariates=covariates,
    )


def _is_price(row: Floats, later: NDArray[np.bool_]) -> bool:
    """Whether the values are positive, and wander up and down by small steps."""
    moves = np.diff(row)[later[1:]]
    if (row <= 0).any() or min((moves > 0).sum(), (moves < 0).sum()) <= len(moves) / 5:
        return False
    return bool(np.nanmean(moves**2) < np.nanvar(row))


def complete_samples(table: Table) -> Table:
    gaps = np.isnan(table.values)
    keep = ~gaps[~gaps.all(axis=1)].any(axis=0) & np.isfinite(table.covariates).all(axis=0)
    if not keep.any():
        raise ValueError("every sample has a missing value, so none is complete")
    note = f"left out {count(int((~keep).sum()), 'sample')} with missing values"
    return noted(take_samples(table, keep), note)


def normal_scores(table: Table) -> Table:
    """The normal quantile of rank / (n + 1), node by node. Ties share their mean rank."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    ranks = rankdata(table.values, axis=1, nan_policy="omit")
    scores = ndtri(ranks / (1 + (~np.isnan(ranks)).sum(axis=1, keepdims=True)))
    return noted(table, "took normal scores", values=scores)
