"""What a study of another size would find: simulate from a posterior's draws, and fit again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.table import Table
from .._models.choice import Rules
from .._models.dataset import prepare
from .._models.grouped import GroupedData
from .._models.saturation import straightened
from .._sampling.layers import networks
from .._sampling.record.metadata import Metadata
from .._sampling.record.network import Network, pair_keys
from .._sampling.run.progress import Progress
from .._sampling.settings import Settings
from .._support.checks import share, whole
from .._support.types import Floats
from . import covariance, lagged, prediction
from .draws import Draws, joint_networks
from .estimates import Estimates
from .run import QUICK_FIT, quietly, sample
from .summary import tails

if TYPE_CHECKING:
    import pandas as pd

_KEPT_OPTIONS = "self_loops", "degree_limit", "forbidden", "required", "sources"
_MOST_FAILURES = 20


class Plan(NamedTuple):
    """The keywords of `Posterior.power`."""

    replicates: int
    min_probability: float
    level: float
    progress: bool | None
    options: dict[str, Any]


def table(result: Estimates, n_samples: Any, plan: Plan, rng: np.random.Generator) -> pd.DataFrame:
    replicates, min_probability, level, progress, options = plan
    import pandas as pd
    from scipy.special import stdtrit

    listed = n_samples if isinstance(n_samples, Iterable) else [n_samples]
    if not (sizes := [whole("n_samples", size, 5, 2**40) for size in listed]):
        raise ValueError("n_samples must list at least one size of study")
    replicates = whole("replicates", replicates, 2, 10_000)
    threshold, tail = share("min_probability", min_probability), tails(level)[1]
    if result.meta.part == 2:
        raise ValueError("power is for networks within series, not for that between them")
    layers = [own for own in result.layers if own.meta.part < 2]
    quick = {} if {"draws", "max_seconds"} & set(options) else QUICK_FIT
    options = _like_the_fit(layers) | quick | options
    place, draws = (
        [own.meta.layer for own in layers].index(result.meta.layer),
        joint_networks(layers),
    )
    scores = np.empty((len(sizes), replicates, 2))
    with closing(Progress(progress)) as bar:
        for done, (row, k) in enumerate(np.ndindex(len(sizes), replicates)):
            text = f"{sizes[row]:,} samples: study {k + 1} of {replicates}"
            bar.show(text, done / (len(sizes) * replicates))
            truth, study = _study(layers, draws, sizes[row], rng)
            with quietly():
                found = _fit(study, rng=rng.integers(2**63), progress=False, **options)
            scores[row, k] = _agreement(truth[place], found.layers[place], threshold)

    # The interval is for one further study.
    means = scores.mean(axis=1)
    reach = stdtrit(replicates - 1, tail) * scores.std(axis=1, ddof=1) * (1 + 1 / replicates) ** 0.5
    columns: dict[str, Any] = {"n_samples": sizes}
    for name, mean, own in zip(("sensitivity", "precision"), means.T, reach.T, strict=True):
        columns[name] = mean
        columns |= {f"{name}_lower": (mean - own).clip(0), f"{name}_upper": (mean + own).clip(0, 1)}
    return pd.DataFrame(columns)


def _fit(study: Table, model: str, lags: int, **options: Any) -> Estimates:
    """As `reconstruct`, without the checks: the model suits its own data."""

    def read(settings: Settings, rules: Rules) -> GroupedData:
        shape: Any = {"has_zero": settings.has_zero, "directed": settings.directed, "lags": lags}
        return GroupedData.of(prepare(study, model, rules=rules, **shape))

    usual: Any = {"chains": 2, "draws": None, "max_seconds": None, "checkpoint": None}
    return sample(read, networks, **usual | options)


def _like_the_fit(layers: Sequence[Draws]) -> dict[str, Any]:
    """The floor and the likelihood's weight are left to each study's own data."""
    meta, used = layers[0].meta, layers[0].options or {}
    options = {name: used[name] for name in _KEPT_OPTIONS if name in used}
    options |= {"model": meta.model, "directed": meta.directed, "prior": meta.prior}
    options |= {
        "lags": sum(own.meta.part == 0 for own in layers),
        "has_zero": meta.has_zero or None,
    }
    if "prior_odds" in used:
        pairs = zip(used["odds_pairs"].tolist(), used["prior_odds"].tolist(), strict=True)
        options["prior_odds"] = [(*pair, odds) for pair, odds in pairs]
    if meta.layer:  # The fit forbids the loops that are node parameters.
        options["forbidden"] = [pair for pair in used.get("forbidden", ()) if pair[0] != pair[1]]
    return options | ({"blocks": used["groups"]} if len(used.get("groups", ())) else {})


def _study(
    layers: Sequence[Draws], draws: list[tuple[Network, ...]], size: int, rng: np.random.Generator
) -> tuple[tuple[Network, ...], Table]:
    """A draw, and data from it with the fit's interventions, length of series and share of gaps."""
    meta = layers[0].meta
    samples = max(round(size / meta.design_effect), 5)
    count = round(samples * meta.sizes.get("series", 0) / meta.sizes.get("samples", 1))
    count = min(max(count, 1), samples // 2) if meta.spec.time_series else 1
    held = _design(meta, samples, rng)
    parts = np.array_split(np.arange(samples), count)
    for failures in range(1, _MOST_FAILURES + 1):
        truth = draws[rng.integers(len(draws))]
        try:
            values = np.hstack([_series(layers, truth, held[:, part], rng) for part in parts])
            break
        except ValueError as error:  # A draw may be unstable.
            if failures == _MOST_FAILURES:
                raise ValueError(f"{failures} draws in a row gave no data: {error}") from None
    gaps = meta.sizes.get("missing", 0) / (len(values) * meta.sizes.get("samples", 1))
    values[(rng.random(values.shape) < gaps) & np.isnan(held)] = np.nan
    names = np.where(np.isnan(held), "", np.array(meta.names, object)[:, None])
    targets = names[~np.isnan(held).all(axis=1)]
    return truth, Table(values, tuple(meta.names), tuple(map(len, parts)), _targets=targets)


def _design(meta: Metadata, samples: int, rng: np.random.Generator) -> Floats:
    """Nodes x samples, with NaN where a node is free. The fit's samples are repeated as needed."""
    if not len(meta.interventions):
        return np.broadcast_to(np.nan, (len(meta.names), samples))
    held = np.full((len(meta.names), meta.sizes["samples"]), np.nan)
    node, sample, value = meta.interventions.T
    held[node.astype(np.intp), sample.astype(np.intp)] = value
    order = np.arange(held.shape[1]) if meta.spec.time_series else rng.permutation(held.shape[1])
    return held[:, np.resize(order, samples)]


def _series(
    layers: Sequence[Draws], truth: tuple[Network, ...], held: Floats, rng: np.random.Generator
) -> Floats:
    meta, samples = layers[0].meta, held.shape[1]
    if meta.layer:
        return lagged.simulate(layers, samples, rng, None, None, truth)
    weights, theta = meta.weights(truth[0]), meta.per_node(truth[0].theta)
    if (values := covariance.simulate(layers[0], weights, samples, rng, factors=False)) is not None:
        return values
    cells = held if len(meta.interventions) else None
    values = prediction.simulate_states(meta, weights, theta, samples, rng, held=cells)
    return straightened(values, meta.bend)


def _agreement(truth: Network, found: Draws, threshold: float) -> tuple[float, float]:
    """The share of the true edges that were found, and of those found that are true. Self-loops do
    not count, and a share of none is 1."""

    def between_nodes(keys: NDArray[np.uint64]) -> set[int]:
        return {key for key in keys.tolist() if key >> 32 != key & 0xFFFFFFFF}

    true = between_nodes(pair_keys(truth.source, truth.target))
    kept = between_nodes(found.marginals.keys()[found.marginals.probability() > threshold])
    both = len(true & kept)
    return both / len(true) if true else 1.0, both / len(kept) if kept else 1.0
