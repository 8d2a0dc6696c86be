"""A posterior's two stored forms: a file without the data, and a pickle with them."""

from typing import Any

from .._sampling.migration import result_layers
from . import covariance, factors, filling, predictability
from .draws import Draws
from .estimates import Estimates
from .evidence import all_pairs
from .fitted_data import problem_of, seen_together

# Of a few tenths of a second.
_MOST_PAIRS, _MOST_WORK = 2000, 2_000_000


def saved_tree(result: Estimates) -> dict[str, Any]:
    """It lacks the data, so what needs them is worked out first, where that is quick."""
    work_out(result)
    if small := len(result.names) <= covariance.MOST_SAVED_NODES:
        covariance.moments(result.draws)
    tree = _tree(result)
    if not small:
        tree["layers"][0]["origin"]["moments"] = None
    return tree


def work_out(result: Estimates) -> None:
    """The Bayes factors, predictability and series' own weights, as far as they are quick."""
    meta, held = result.meta, result.draws
    if held.continuation:
        held.continuation.work_out(result.layers)
    wanted = held.log_factors is None and _is_small(result)
    if (wanted or held.node_fit is None) and (problem := problem_of(held)):
        draws = filling.draws_within(factors.FILLING_SECONDS, result, problem.metadata[0])
        if held.node_fit is None and draws >= predictability.FEWEST_DRAWS:
            held.node_fit = predictability.node_fit(result, problem)
        if wanted and draws >= factors.FEWEST_DRAWS:
            held.log_factors = factors.weigh(result, problem, all_pairs(meta, problem.options))
    seen_together(held)


def pickled_tree(result: Estimates) -> dict[str, Any]:
    """All that the posterior has, so that a copy can work out whatever it could."""
    if result.draws.continuation:  # A copy cannot go on with the chains.
        work_out(result)
    tree = _tree(result)
    if (dataset := result.draws.dataset) is not None:
        tree["layers"][0]["origin"]["dataset"] = dataset.to_tree()
    return tree


def _tree(result: Estimates) -> dict[str, Any]:
    return {"layers": [layer.to_tree() for layer in result.layers], "shown": result.index}


def restored(tree: dict[str, Any]) -> Estimates:
    """From either form, in any format."""
    layers = [Draws.from_tree(layer) for layer in result_layers(tree)]
    return Estimates(layers, index=int(tree.get("shown", 0)))


def _is_small(result: Estimates) -> bool:
    if (dataset := result.draws.dataset) is None:
        return False
    nodes, samples = dataset.values.shape
    pairs = nodes * (nodes - 1) // (1 if result.meta.directed else 2)
    return bool(pairs <= _MOST_PAIRS and pairs * samples <= _MOST_WORK)
