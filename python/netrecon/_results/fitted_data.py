"""The data of a posterior's fit: whether they are at hand, and taking them again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._models.choice import Rules
from .._models.dataset import prepare
from .._models.grouped import GroupedData
from .._sampling.problem import Problem
from .._sampling.settings import Settings
from .._support.checks import thread_count
from .._support.messages import recording_warnings
from . import overlap
from .draws import Draws


def problem_of(draws: Draws) -> Problem | None:
    """None without the data, or if they are a user's array that has since been changed."""
    if draws.options is None or draws.dataset is None:
        return None
    problem = Problem.of_one_network(draws.dataset, draws.options, draws.meta.parameter_names)
    return problem if problem.fingerprint() == draws.meta.fingerprint else None


def seen_together(draws: Draws) -> list[int] | None:
    """In how many samples a usual pair was seen, and the least seen one, if that is known."""
    meta = draws.meta
    if meta.sizes and not meta.sizes["missing"]:
        samples = meta.sizes["subjects"] if meta.part == 2 else overlap.complete(meta)
        return [samples] * 2
    if draws.together is None and draws.dataset is not None:
        draws.together = overlap.surveyed(draws.dataset, meta.directed)
    return draws.together


def supply(draws: Draws, X: Any, options: Mapping[str, Any]) -> None:
    """Take the fit's data again. ``options`` are its own, where the file has none."""
    meta = draws.meta
    if meta.layer:
        raise ValueError(
            "a posterior of several layers cannot take its data again: leave data= out"
        )
    known = {
        "prior": meta.prior,
        "directed": meta.directed,
        "min_weight": meta.min_weight,
        "likelihood_weight": meta.likelihood_weight,
    }
    settings = Settings.of({**options, **known}, meta.prior)
    released = "subjects" not in meta.sizes
    with recording_warnings(quiet=True):
        dataset = prepare(
            X,
            meta.model,
            nodes=settings.nodes,
            has_zero=meta.has_zero or settings.has_zero,
            directed=meta.directed,
            rules=Rules(released=released),
        )
    if len(dataset.names) != len(meta.names):
        raise ValueError(
            f"the posterior has {len(meta.names):,} nodes, but these data have "
            f"{len(dataset.names):,}. Give the data that it was fitted to, read in the same way"
        )
    settled = draws.options
    if settled is None:
        settled = settings.pose(GroupedData.of(dataset), 0, thread_count(draws.threads))[0].options
    if problem_of(replace(draws, options=settled, dataset=dataset)) is None:
        advice = "give the same values and names, in the same order, read in the same way"
        if draws.options is None:
            advice += ". Its file lacks the fit's options, such as self_loops=: give those too"
        raise ValueError(f"these are not the data that the posterior was fitted to: {advice}")
    draws.options, draws.dataset = settled, dataset
