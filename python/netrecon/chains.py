"""The one call that does it all: chains, warm-up and stopping."""

from __future__ import annotations

from typing import Any

from ._checks.examine import examined
from ._models.choice import Rules
from ._models.grouped import GroupedData
from ._results.run import sample
from ._sampling.layers import networks
from ._sampling.record.history import Statistics
from ._sampling.settings import Settings
from ._support.messages import ConvergenceWarning
from ._support.types import StrPath
from .posterior import Posterior

__all__ = ["ConvergenceWarning", "reconstruct"]


def reconstruct(
    X: Any,
    model: str | None = None,
    *,
    lags: int = 1,
    chains: int = 4,
    draws: int | None = None,
    max_seconds: float | None = None,
    statistics: Statistics | None = None,
    checkpoint: StrPath | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
    **state_options: Any,
) -> Posterior:
    """Sample the posterior of the network behind ``X``.

    The chains warm up, then run until they have converged or reach a cap on their work. A result
    that has not converged says so, with a ``ConvergenceWarning``. Ctrl-C returns the draws so far.

    Args:
        X: The data, as for ``NetReconState``.
        model: The model's name, such as "ising", "kinetic_ising" or "gaussian". By default it is
            chosen from the values, as the command does, and the posterior's summary says why.
        lags: For a time series, how many earlier steps have effects. Each lag is a network of its
            own, in ``Posterior.layers``.
        chains: The number of chains. All but the first are dispersed from the MAP network.
        draws: Keep exactly this many draws in each chain after warm-up, converged or not. Between
            two draws, a chain proposes a change to each uncertain pair about once.
        max_seconds: Stop by this time at the latest, in place of the cap on work.
        statistics: Functions of the sparse N x N weight matrix, by name, each returning a number
            or an array. ``Posterior.statistics`` gives their credible intervals.
        checkpoint: A file that is kept up to date during the run. If it exists, the run goes on
            from it, to the same result as if it had never stopped.
        executor: A ``concurrent.futures`` executor or a Dask client on which to run the chains.
        progress: Whether to show a progress bar; by default, in terminals and notebooks.
        rng: Whatever ``numpy.random.default_rng`` takes. A seed fixes the result, whatever the
            threads or the executor, unless ``max_seconds`` cuts the run short.
        **state_options: Options of ``NetReconState``. Here ``prior`` is "smooth" by default,
            unless the checkpoint has the other or an option of the categories is given
            (``category_prior``, ``xl1``, ``tl1``, ``xdelta``, ``tdelta``). ``blocks`` is "auto":
            the groups are sampled where the chains agree on them after warm-up, and otherwise
            pooled. Unless it is "sampled", a narrow slab of many edges is held too. ``threads`` is
            the total for all the chains: by default every usable CPU, or one a chain on an
            executor.
    """

    def read(settings: Settings, rules: Rules) -> GroupedData:
        data = examined(
            X,
            model,
            nodes=settings.nodes,
            has_zero=settings.has_zero,
            directed=settings.directed,
            min_weight=settings.min_weight,
            lags=lags,
            rules=rules,
        )
        return GroupedData.of(data)

    result = sample(
        read,
        networks,
        chains=chains,
        draws=draws,
        max_seconds=max_seconds,
        statistics=statistics,
        checkpoint=checkpoint,
        executor=executor,
        progress=progress,
        rng=rng,
        **state_options,
    )
    return Posterior(result)
