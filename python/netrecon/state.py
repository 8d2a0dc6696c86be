"""One Markov chain over networks."""

from __future__ import annotations

import os
from typing import Any, Literal, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ._checks.examine import examined
from ._models.catalogue import spec
from ._models.dataset import Dataset
from ._models.grouped import GroupedData
from ._results.draws import Draws
from ._results.estimates import Estimates
from ._results.outcome import result_of
from ._sampling.problem import Problem, snapshot
from ._sampling.record.network import Network
from ._sampling.settings import Settings
from ._sampling.sweeps import Sweeps
from ._support import checks as check
from ._support import storage
from ._support.machine import default_threads
from .posterior import Posterior

__all__ = ["NetReconState"]


class NetReconState(Sweeps):
    """A network, its node parameters and its groups, as one state of a Markov chain.

    Parameters
    ----------
    X
        The data: an array of nodes x samples, a DataFrame with nodes in its columns, a file, or
        a list of time series. NaN is a missing value.
    model
        The name of a model, such as "ising", "kinetic_ising" or "gaussian".
    prior
        "categories", the paper's, under which edges share a few exact weights; or "smooth", under
        which each has its own. Use "smooth" for probabilities and intervals. Model "linear" always
        has "smooth".
    degree_limit
        Under the smooth prior, the mean degree past which more edges no longer make further ones
        likelier. By default 12; raise it for a denser network.
    blocks
        How the groups enter the prior: "sampled"; "pooled" from the warm-up into fixed odds for
        each pair, under the smooth prior; "none"; or a label for each node, in the nodes' order
        or by name. One chain takes "auto" as "sampled".
    directed, self_loops
        For models of time series. "var", "lotka_volterra" and "negative_binomial" have self-loops
        by default.
    has_zero
        Whether 0 is a third state of an Ising model. By default the data decides.
    x, theta
        A starting N x N matrix and node parameters, in the data's units. With `x` there is no
        MAP search.
    x_range, theta_range
        Inclusive bounds; equal ends fix the value. A model with several node parameters takes a
        list of bounds. These, the grids and `min_weight` are on the model's own scale.
    xdelta, tdelta, xl1, tl1
        The steps of the grids of weights and of node parameters, and the decay of their priors
        under the categories.
    nested
        Whether the block model is nested or flat.
    max_m
        The largest multiplicity of a latent edge.
    category_prior
        For the categories' values: "independent", or the paper's "extremes".
    likelihood_weight
        The power of the likelihood. By default 1, but for a pseudo-likelihood 1/2 under the
        categories, and from 0.5 to 0.58, by a first fit, under the smooth prior.
    min_weight
        The smallest weight that counts as an edge. "auto" is about two standard errors.
    forbidden, required
        Pairs of names or positions that never, or always, have an edge.
    sources
        The only nodes that have effects on others, such as known regulators. An undirected edge
        needs one of them at an end.
    prior_odds
        Factors on some pairs' prior odds of an edge: a DataFrame or a file with the columns
        "source", "target" and "odds", or a list of such rows.
    nodes
        "rows" or "columns", to say where the nodes are.
    search, search_sweeps
        The candidate search ("auto", "exact" or "nn_descent"), and the number of warm-up sweeps
        that are each followed by one.
    threads
        By default the CPUs that this process may use. It changes no result.
    rng
        Whatever `numpy.random.default_rng` takes.
    """

    def __init__(
        self,
        X: Any,
        model: str,
        *,
        prior: Literal["smooth", "categories"] = "categories",
        degree_limit: float | None = None,
        blocks: Any = "sampled",
        directed: bool = False,
        self_loops: bool | None = None,
        has_zero: bool | None = None,
        x: Any = None,
        theta: Any = None,
        x_range: tuple[float, float] | None = None,
        theta_range: tuple[float, float] | list[tuple[float, float]] | None = None,
        xdelta: float = 1e-8,
        tdelta: float = 1e-8,
        xl1: float = 1,
        tl1: float = 1,
        nested: bool = True,
        max_m: int = 1 << 16,
        category_prior: Literal["independent", "extremes"] = "independent",
        likelihood_weight: float | None = None,
        min_weight: float | Literal["auto"] = "auto",
        forbidden: check.Pairs | None = None,
        required: check.Pairs | None = None,
        sources: Any = None,
        prior_odds: Any = None,
        nodes: Literal["rows", "columns"] | None = None,
        search: Literal["auto", "exact", "nn_descent"] = "auto",
        search_sweeps: int | None = None,
        threads: int | None = None,
        rng: Any = None,
    ) -> None:
        settings = Settings(
            prior="smooth" if model and spec(model).steady_state else prior,
            degree_limit=degree_limit,
            blocks=blocks,
            directed=directed,
            self_loops=self_loops,
            has_zero=has_zero,
            x=x,
            theta=theta,
            x_range=x_range,
            theta_range=theta_range,
            xdelta=xdelta,
            tdelta=tdelta,
            xl1=xl1,
            tl1=tl1,
            nested=nested,
            max_m=max_m,
            category_prior=category_prior,
            likelihood_weight=likelihood_weight,
            min_weight=min_weight,
            forbidden=forbidden,
            required=required,
            sources=sources,
            prior_odds=prior_odds,
            nodes=nodes,
            search=search,
            search_sweeps=search_sweeps,
        )
        threads = check.thread_count(threads)
        seed = int(np.random.default_rng(rng).integers(1 << 63))
        data = examined(
            X, model, nodes=nodes, has_zero=has_zero, directed=directed, trial_fit=False
        )
        self._problem, self._sampler = settings.pose(GroupedData.of(data), seed, threads)

    def __repr__(self) -> str:
        nodes, samples = self._problem.dataset.values.shape
        return (
            f"<NetReconState: {self._problem.dataset.model} model, {nodes} nodes x {samples} "
            f"samples, {self.get_xhist().sum()} edges of weight at least {self.min_weight:.3g}, "
            f"{self.get_blocks().max() + 1} groups>"
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self._problem.dataset.names

    @property
    def prior(self) -> str:
        """The prior on weights and node parameters: "smooth" or "categories"."""
        return self._problem.prior

    @property
    def min_weight(self) -> float:
        """The smallest weight that counts as an edge, on the model's own scale."""
        return float(self._problem.options["min_weight"])

    @property
    def likelihood_weight(self) -> float:
        """The power of the likelihood in the posterior."""
        return float(self._problem.options["likelihood_weight"])

    def entropy(self) -> float:
        """The description length S, in nats. The chain samples exp(-beta S)."""
        return sum(self.entropy_terms().values())

    def entropy_terms(self) -> dict[str, float]:
        """The parts of S: "likelihood", "weights", "theta", "sbm" and "edge_count"."""
        return self._sampler.entropy_terms()

    def get_x(self) -> sp.csr_array[np.float64]:
        """The weights, in the data's units. If directed, [i, j] is the effect of i on j."""
        return self._problem.metadata[0].weights(Network.of(self._sampler.draws()[0]))

    def get_theta(self) -> NDArray[np.float64]:
        """The node parameters in the data's units: N values, or N x P if a node has several."""
        return self._problem.metadata[0].per_node(self._sampler.draws()[0].theta)

    def get_xvals(self) -> NDArray[np.float64]:
        """The distinct weights in increasing order, on the model's own scale."""
        return self._sampler.categories(None)[0]

    def get_xhist(self) -> NDArray[np.int64]:
        """The number of edges in each of `get_xvals()`."""
        return self._sampler.categories(None)[1]

    def get_tvals(self, parameter: int = 0) -> NDArray[np.float64]:
        """The distinct values of a node parameter in increasing order, on the model's own scale."""
        last = len(self._problem.parameter_names) - 1
        return self._sampler.categories(check.whole("parameter", parameter, 0, last))[0]

    def get_blocks(self) -> NDArray[np.int64]:
        """Each node's group, from 0 to B - 1."""
        return self.get_bs()[0]

    def get_bs(self) -> list[NDArray[np.int64]]:
        """The groups of each level of the block model, from the bottom."""
        return [level.astype(np.int64) for level in self._sampler.hierarchy()]

    def get_candidate_edges(self, k: float = 1) -> NDArray[np.int64]:
        """The k N empty pairs where an edge would help most, best first, as rows of two nodes."""
        return np.column_stack(self._sampler.candidates(check.number("k", k))).astype(np.int64)

    def get_typical_edges(self) -> NDArray[np.int64]:
        """The typical set: the pairs that are proposed most often, as rows of two nodes."""
        return np.column_stack(self._sampler.typical_pairs()).astype(np.int64)

    def collect_marginal(self, post: Posterior | None = None) -> Posterior:
        """Add the present state to `post`, or to a new Posterior, and return that."""
        (draw,) = self._sampler.draws()
        if post is None:
            searched = self._sampler.maps()
            best = Network.of(searched[0][0] if searched else draw)
            post = Posterior(Estimates([Draws.empty(self._problem.metadata[0], best)]))
        elif not isinstance(post, Posterior):
            raise TypeError(
                f"collect_marginal takes a Posterior or None, not {type(post).__name__}"
            )
        result_of(post).add(draw, self._problem)
        return post

    def verify(self) -> None:
        """Check every cache against a computation from nothing; RuntimeError if one is off."""
        self._sampler.verify()

    def copy(self) -> Self:
        """An independent state that continues just as this one would."""
        twin = object.__new__(type(self))
        twin.__dict__ = self.__dict__ | {"_sampler": self._sampler.copy()}
        return twin

    __copy__ = copy

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state and its data. The loaded state continues just as this one does."""
        storage.save(path, "state", self._to_tree())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote."""
        state = object.__new__(cls)
        state._restore(storage.load(path, "state"), repr(os.fspath(path)))
        return state

    def __getstate__(self) -> bytes:
        return storage.dumps("state", self._to_tree())

    def __setstate__(self, data: bytes) -> None:
        self._restore(storage.loads(data, "state"), "the pickle")

    def _to_tree(self) -> dict[str, Any]:
        problem, (chain,) = self._problem, snapshot(self._sampler)
        rest = {"options": problem.options, "parameter_names": list(problem.parameter_names)}
        return {"problem": problem.dataset.to_tree() | rest, "chain": chain}

    def _restore(self, tree: Any, place: str) -> None:
        try:
            saved = tree["problem"]
            parts = Dataset.from_tree(saved), saved["options"], saved["parameter_names"]
            self._problem = Problem.of_one_network(*parts)
            self._sampler = self._problem.restore([tree["chain"]], default_threads())
        except (LookupError, TypeError, ValueError, AttributeError, RuntimeError) as error:
            raise ValueError(f"{place} does not hold a valid state: {error}") from error
