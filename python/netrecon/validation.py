"""Choosing among models by how well each predicts data that its fit has not seen."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._data import Table, read
from ._data.options import Options
from ._data.table import applied, clusters, subjects, take_samples
from ._models.catalogue import spec
from ._models.choice import Rules
from ._models.dataset import Dataset, prepare
from ._results import scoring
from ._results.outcome import result_of
from ._results.run import QUICK_FIT, quietly
from ._sampling.layers import takes_layers
from ._sampling.run.progress import Progress
from ._support.checks import whole
from ._support.messages import listing, quote
from ._support.types import Floats
from .chains import reconstruct

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["cross_validate"]

_LEARNT = "normal_scores", "factors"  # From each fold's training samples alone.
_STRETCHES_A_FOLD = 5
_CLEAR = 2  # Standard errors.


def cross_validate(
    X: Any,
    candidates: Mapping[Any, Mapping[str, Any]],
    *,
    folds: int = 5,
    progress: bool | None = None,
    rng: Any = None,
    **common: Any,
) -> pd.DataFrame:
    """Rank models, lags or numbers of factors by the probability of held-out values.

    Each fold holds out whole clusters if the data have them, else whole series if there are enough,
    else a stretch of time or random samples. All candidates are scored on the same values, each
    given the earlier steps and the rest of its sample, as far as the model uses those.

    Args:
        X: The data, as for ``reconstruct``.
        candidates: For each label, keywords of ``read`` and ``reconstruct``, such as
            `{"two lags": {"model": "var", "lags": 2}}`.
        folds: The number of parts, each of which is held out once.
        progress: Whether to show a progress bar; by default, in terminals and notebooks.
        rng: Whatever ``numpy.random.default_rng`` takes.
        **common: Keywords for every candidate. By default a fit has 2 chains of 64 draws.

    Returns:
        A row for each "label", the best first. "log_predictive" is the mean log-probability of a
        value. "difference" is that less the best one's, and "std_error" is the difference's.
        A layer or a factor that is not needed costs next to nothing, so more of them are best only
        if they win by two standard errors. Otherwise their "difference" may be just above zero.
    """
    import pandas as pd

    if not isinstance(candidates, Mapping) or not candidates:
        raise TypeError(f"candidates must be a dict of keywords by label, not {candidates!r}")
    folds, generator = whole("folds", folds, 2, 1000), np.random.default_rng(rng)
    tables: dict[str, Table] = {}
    entries = [_Candidate.of(X, label, own, common, tables) for label, own in candidates.items()]
    entries = _comparable(entries)
    fold, unit = _split(entries, folds, generator)
    seeds = generator.integers(2**63, size=folds).tolist()
    scores = np.full((len(entries), *entries[0].table.values.shape), np.nan)
    with closing(Progress(progress)) as bar:
        for done, (k, which) in enumerate(np.ndindex(folds, len(entries))):
            entry = entries[which]
            bar.show(f"fold {k + 1} of {folds}: {entry.name}", done / (folds * len(entries)))
            scores[which][:, fold == k] = entry.score(fold == k, seeds[k])

    shared = ~np.isnan(scores).any(axis=0)
    if not shared.any():
        raise ValueError("there is no held-out value that every candidate can predict")
    counts = np.bincount(unit, shared.sum(axis=0))
    sums = np.array([np.bincount(unit, np.where(shared, own, 0).sum(axis=0)) for own in scores])
    means = sums.sum(axis=1) / counts.sum()
    order = np.argsort(-means, kind="stable").tolist()
    difference, errors = _differences(sums, counts, order[0])
    tied = [
        k
        for k in order
        if -difference[k] < _CLEAR * errors[k] and entries[k].is_within(entries[order[0]])
    ]
    best = min([order[0], *tied], key=lambda k: sum(entries[k].size()))
    difference, errors = _differences(sums, counts, best)
    columns = {"log_predictive": means, "difference": difference, "std_error": errors}
    table = pd.DataFrame({"label": list(candidates)} | columns)
    return table.iloc[sorted(order, key=lambda k: k != best)].reset_index(drop=True)


def _differences(sums: NDArray[Any], counts: NDArray[Any], first: int) -> tuple[Floats, Floats]:
    """Of each candidate's mean from the `first` one's, and their standard errors. `sums` is
    candidates x independent units, and `counts` the values in each unit."""
    with np.errstate(invalid="ignore"):  # A model may call a value impossible.
        difference = (sums - sums[first]).sum(axis=1) / counts.sum()
        rest = sums - sums[first] - np.outer(difference, counts)
    units = np.count_nonzero(counts)
    return difference, np.sqrt((rest**2).sum(axis=1) * units / max(units - 1, 1)) / counts.sum()


@dataclass(frozen=True)
class _Candidate:
    """`table` is the data before the transforms that are `learnt`, and `data` all of it as the
    model takes it. `options` are those of `reconstruct`."""

    name: str
    table: Table
    learnt: dict[str, Any]
    options: dict[str, Any]
    data: Dataset

    @classmethod
    def of(
        cls, X: Any, label: Any, own: Any, common: dict[str, Any], tables: dict[str, Table]
    ) -> _Candidate:
        """`tables` keeps what has been read, by its options."""
        name = quote(str(label))
        if not isinstance(own, Mapping):
            raise TypeError(f"candidate {name} must be a dict of keywords, not {own!r}")
        options = {**common, **own}
        if taken := sorted({"rng", "progress", "checkpoint"} & set(options)):
            raise TypeError(f"candidate {name} cannot have {taken[0]}=, as it is fitted many times")
        reading = {k: options.pop(k) for k in Options.__dataclass_fields__ if k in options}
        learnt = {k: value for k in _LEARNT if (value := reading.pop(k, None))}
        if (key := repr(reading)) not in tables:
            tables[key] = replace(read(X, **reading), _factors={})
        shaping = {k: options[k] for k in ("has_zero", "directed", "lags") if k in options}
        with quietly():
            rules = Rules(takes_layers(options))
            data = prepare(
                read(tables[key], **learnt), options.get("model"), rules=rules, **shaping
            )
        quick = {} if {"draws", "max_seconds"} & set(options) else QUICK_FIT
        return cls(name, tables[key], learnt, quick | options | {"model": data.model}, data)

    def densities(self) -> dict[str, bool]:
        """Whether each node's score is a density, and not a probability."""
        real = spec(self.data.model).data in ("real", "bounded", "positive")
        own = [levels == 0 for levels in self.data.node_levels] or [real] * len(self.data.names)
        return dict(zip(self.data.names, own, strict=True))

    def size(self) -> tuple[int, int, int]:
        """Its lags, same-time networks and factors."""
        return self.data.lags, spec(self.data.model).same_time, self.data.factors.shape[-1]

    def is_within(self, other: _Candidate) -> bool:
        """Whether this is the other one's model, with no more of any of those."""
        plain = {spec(own.data.model).without_same_time or own.data.model for own in (self, other)}
        return len(plain) == 1 and all(map(operator.le, self.size(), other.size()))

    def score(self, held_out: NDArray[np.bool_], seed: int) -> Floats:
        training, test = take_samples(self.table, ~held_out), take_samples(self.table, held_out)
        with quietly():
            post = reconstruct(
                read(training, **self.learnt), rng=seed, progress=False, **self.options
            )
            return scoring.held_out(result_of(post).layers, training, test, self.learnt)


def _comparable(entries: list[_Candidate]) -> list[_Candidate]:
    """Refuse scores that measure different things. A transform that all share can come first."""
    first = entries[0]
    for entry in entries[1:]:
        both = f"{first.name} and {entry.name}"
        if entry.table.names != first.table.names or not np.array_equal(
            entry.table.values, first.table.values, equal_nan=True
        ):
            raise ValueError(
                f"{both} read different values, whose probabilities cannot be ranked. Candidates "
                "may differ in factors= and normal_scores=, but in no other change to the data"
            )
        ours, theirs = first.densities(), entry.densities()
        if mixed := [name for name in ours if theirs.get(name, ours[name]) != ours[name]]:
            raise ValueError(
                f"{both} cannot be ranked: for {listing(mixed)}, one gives a density and the other "
                "a probability. Compare models of continuous values, or models of discrete ones"
            )
    factored = [e for e in entries if "factors" in e.learnt]
    if odd := [e for e in factored if not spec(e.data.model).partial_correlations]:
        if any(entry.learnt != first.learnt for entry in entries):
            raise ValueError(
                f"only model 'gaussian' can put its factors back, so {odd[0].name} can be ranked "
                "only against candidates with the same factors= and normal_scores="
            )
        return [_transformed(entry, _LEARNT) for entry in entries]
    if all("normal_scores" in entry.learnt for entry in entries):
        return [_transformed(entry, ("normal_scores",)) for entry in entries]
    if any("normal_scores" in e.learnt for e in entries) and set(first.table.kinds) != {"real"}:
        raise ValueError("normal scores of few values have no density: give them to all or to none")
    return entries


def _transformed(entry: _Candidate, names: tuple[str, ...]) -> _Candidate:
    now = {name: value for name, value in entry.learnt.items() if name in names}
    later = {name: value for name, value in entry.learnt.items() if name not in names}
    return replace(entry, table=replace(read(entry.table, **now), _factors={}), learnt=later)


def _split(
    entries: list[_Candidate], folds: int, rng: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each sample's fold, and the unit within it that is about independent of the others."""
    table = entries[0].table
    samples = table.values.shape[1]
    if samples < 2 * folds:
        raise ValueError(f"{folds} folds need at least {2 * folds} samples, not {samples}")
    labels = next((own for e in entries if (own := clusters(e.table)) is not None), None)
    if labels is None and len(np.unique(subjects(table))) > 1:
        labels = subjects(table) if len(np.unique(subjects(table))) >= min(folds, 3) else None
    in_time = any(spec(entry.data.model).time_series for entry in entries)
    if labels is None and (in_time or {"series", "time"} & applied(table)):
        unit = np.arange(samples) * folds * _STRETCHES_A_FOLD // samples
        return unit // _STRETCHES_A_FOLD, unit
    unit = np.arange(samples) if labels is None else np.unique(labels, return_inverse=True)[1]
    return rng.permutation(unit.max() + 1)[unit] % folds, unit
