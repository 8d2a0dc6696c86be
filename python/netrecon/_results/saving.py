"""A posterior's two stored forms: a file without the data, and a pickle with them."""

from typing import Any

from . import factors, filling, predictability
from .evidence import all_pairs
from .result import Result

# Of a few tenths of a second.
_MOST_PAIRS, _MOST_WORK = 2000, 2_000_000


def saved_tree(result: Result) -> dict[str, Any]:
    """It lacks the data, so what needs them is worked out first, where that is quick."""
    about, origin = result.about, result.held.origin
    wanted = origin.log_factors is None and _is_small(result)
    if (wanted or origin.node_fit is None) and (problem := origin.problem(about)):
        draws = filling.draws_within(factors.FILLING_SECONDS, result, problem.about)
        if origin.node_fit is None and draws >= predictability.FEWEST_DRAWS:
            origin.node_fit = predictability.node_fit(result, problem)
        if wanted and draws >= factors.FEWEST_DRAWS:
            origin.log_factors = factors.weigh(result, problem, all_pairs(about, problem.options))
    origin.seen_together(about)
    return result.held.to_tree()


def pickled_tree(result: Result) -> dict[str, Any]:
    """All that the posterior has, so that a copy can work out whatever it could."""
    tree = result.held.to_tree()
    if (dataset := result.held.origin.dataset) is not None:
        tree["origin"]["dataset"] = dataset.to_tree()
    return tree


def _is_small(result: Result) -> bool:
    if (dataset := result.held.origin.dataset) is None:
        return False
    nodes, samples = dataset.values.shape
    pairs = nodes * (nodes - 1) // (1 if result.about.directed else 2)
    return bool(pairs <= _MOST_PAIRS and pairs * samples <= _MOST_WORK)
