"""The table of Bayes factors for an edge against none, and their verdicts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._sampling.record.metadata import Metadata
from .._support import checks as check
from .._support.types import Floats
from .estimates import Estimates
from .factors import Pairs, counted, keys_of, look_up, weigh
from .fitted_data import problem_of

if TYPE_CHECKING:
    import pandas as pd

MOST_NODES = 2000  # For a table of all pairs.


def table(result: Estimates, pairs: Any, threshold: float) -> pd.DataFrame:
    import pandas as pd

    threshold = checked_threshold(threshold)
    chosen, factors = bayes_factors(result, pairs)
    order = np.argsort(-factors, kind="stable") if pairs is None else slice(None)
    chosen, factors, names = chosen[order], factors[order], pd.Index(result.names)
    return pd.DataFrame(
        {
            "source": names[chosen[:, 0]],
            "target": names[chosen[:, 1]],
            "probability": counted(result, chosen)[0],
            "bayes_factor": factors,
            "verdict": verdicts(factors, threshold),
        }
    )


def checked_threshold(threshold: Any) -> float:
    if not 1 < check.number("threshold", threshold) < np.inf:
        raise ValueError(f"threshold must be a Bayes factor above 1, not {threshold}")
    return float(threshold)


def verdicts(factors: Floats, threshold: float) -> NDArray[Any]:
    words = np.array(["undecided", "present", "absent", "fixed"], dtype=object)
    cases = [factors >= threshold, factors <= 1 / threshold, np.isnan(factors)]
    return np.asarray(words[np.select(cases, [1, 2, 3])])


def bayes_factors(result: Estimates, pairs: Any = None) -> tuple[Pairs, Floats]:
    """Of the user's pairs, or of all. A pair that the options decide has NaN."""
    meta, held = result.meta, result.draws
    chosen = None if pairs is None else _given_pairs(result, pairs)
    if chosen is None and len(meta.names) > MOST_NODES:
        raise ValueError(
            f"a network of over {MOST_NODES:,} nodes has too many pairs to weigh them all: give "
            "evidence(pairs=...) a list of (source, target), or a table such as edges(0.1)"
        )
    if held.log_factors is None and meta.layer:
        if held.continuation is None:
            raise ValueError(
                "a file of several layers holds their Bayes factors only if it is small, or if "
                "evidence() was called before it was saved: run the fit again"
            )
        if chosen is not None:
            return chosen, np.exp(held.continuation.weigh(result.layers, {result.index: chosen})[0])
        held.continuation.weigh_all(result.layers)
    if held.log_factors is None:
        if (problem := problem_of(held)) is None:
            cause = "its file does not hold" if held.dataset is None else "have changed since"
            raise ValueError(
                f"Bayes factors need the data of the posterior's fit, which {cause}: give them as "
                "evidence(data=X)"
            )
        if chosen is not None:
            return chosen, np.exp(weigh(result, problem, chosen))
        held.log_factors = weigh(result, problem, all_pairs(meta, problem.options))
    assert held.options is not None
    every, logs = all_pairs(meta, held.options), held.log_factors
    if chosen is None:
        return every, np.exp(logs)
    return chosen, np.exp(look_up(keys_of(meta, every), logs, keys_of(meta, chosen), np.nan))


def all_pairs(meta: Metadata, options: dict[str, Any]) -> Pairs:
    """By source, and then by target."""
    size = len(meta.names)
    wanted = np.ones((size, size), bool) if meta.directed else ~np.tri(size, dtype=bool)
    np.fill_diagonal(wanted, options["self_loops"])
    return np.argwhere(wanted).astype(np.int64)


def _given_pairs(result: Estimates, pairs: Any) -> Pairs:
    if hasattr(pairs, "columns"):
        if not {"source", "target"} <= set(pairs.columns):
            raise ValueError('a table of pairs must have the columns "source" and "target"')
        pairs = zip(pairs["source"], pairs["target"], strict=True)
    if isinstance(pairs, str) or not hasattr(pairs, "__iter__"):
        raise TypeError(f"pairs must be a list of (source, target), not {pairs!r}")
    return check.listed_pairs("pairs", pairs, result.names)
