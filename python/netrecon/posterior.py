"""What the draws say about a network."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from . import _exports, _prediction, _storage, _tables
from ._record.diagnosis import Diagnosis
from ._record.history import TRACES
from ._record.network import Floats, Network, pair_ends
from ._record.pooled import Pooled
from ._record.record import Estimates
from ._storage import StrPath
from ._ties import strengths

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .state import NetReconState

__all__ = ["Posterior"]

_KIND = "posterior"


class Posterior:
    """The posterior distribution of a network, from ``reconstruct`` or ``collect_marginal``.

    Matrices are sparse and N x N: symmetric if undirected, else [i, j] is the effect of i on j.
    A draw in which a pair has no edge counts as a weight of zero in every summary.

    Attributes:
        model: The model's name.
        names: The nodes' names, in the order of the matrices.
        directed: Whether the network is directed.
        parameter_names: The names of each node's parameters.
        min_weight: The smallest size of weight that counts as an edge.
        likelihood_weight: The power to which the likelihood was raised.
        run: From ``reconstruct``: "ended_by", and each chain's "warmup_sweeps" and
            "sweeps_per_draw". Empty for draws that were collected by hand.
    """

    def __init__(self, held: Pooled) -> None:
        if not isinstance(held, Pooled):
            raise TypeError(
                "a Posterior comes from reconstruct, collect_marginal or Posterior.load"
            )
        self._held = held
        self.model = held.about.model
        self.names = list(held.about.names)
        self.directed = held.about.directed
        self.parameter_names = list(held.about.parameter_names)
        self.min_weight = held.about.min_weight
        self.likelihood_weight = held.about.likelihood_weight
        self.run = dict(held.run)

    @staticmethod
    def _collect(post: Posterior | None, state: NetReconState) -> Posterior:
        """Add the state as one more draw."""
        draw = state._draw()
        if post is None:
            best = Network.of(state._map[0] if state._map else draw)
            post = Posterior(Pooled.empty(state._problem.about, best))
        elif not isinstance(post, Posterior):
            raise TypeError(
                f"collect_marginal takes a Posterior or None, not {type(post).__name__}"
            )
        elif post._held.about.fingerprint != state._problem.about.fingerprint:
            raise ValueError(
                "that posterior is of other data or options: start a new one with "
                "collect_marginal(None)"
            )
        for name in [name for name in vars(post) if name in vars(Posterior)]:
            del vars(post)[name]  # The values of cached properties.
        post._held.add(draw)
        return post

    def __repr__(self) -> str:
        return _tables.summary(self)

    # Edges

    @cached_property
    def edge_prob(self) -> csr_array:
        """The probability that each pair has an edge."""
        return self._matrix(self._held.marginals.probability())

    @cached_property
    def mean(self) -> csr_array:
        """The mean weights."""
        return self._matrix(self._held.marginals.mean())

    @cached_property
    def std(self) -> csr_array:
        """The weights' standard deviations."""
        return self._matrix(self._held.marginals.deviation())

    @cached_property
    def mp(self) -> csr_array:
        """The marginal posterior estimate: the mean weight where the probability is above 1/2."""
        marginals = self._held.marginals
        return self._matrix(np.where(marginals.probability() > 0.5, marginals.mean(), 0))

    @cached_property
    def map(self) -> csr_array:
        """The best network of the chains' greedy searches, or ``x`` where one was given."""
        return self._held.about.weights(self._held.best)

    def edges(
        self, min_probability: float = 0.0, *, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The pairs that had an edge in some draw, the most probable first.

        Args:
            min_probability: Leave out the pairs under this probability.
            fdr: Keep the longest list in which the expected share of false edges is at most this.
            level: The probability of each weight's credible interval, from "lower" to "upper".
                The column "mc_error" is the Monte Carlo standard error of "probability".
        """
        return _tables.edges(self, min_probability, fdr, level)

    def weight_interval(self, level: float = 0.95) -> tuple[csr_array, csr_array]:
        """The lower and upper ends of each weight's central credible interval."""
        lower, upper = (self._held.marginals.quantile(tail) for tail in _tables.tails(level))
        return self._matrix(lower), self._matrix(upper)

    def weight_distribution(self, i: int | str, j: int | str) -> pd.DataFrame:
        """The histogram of one weight, for nodes given by position or by name.

        Each row is a bin from "lower" to "upper" with its "probability". The draws without the edge
        are a bin from 0 to 0. Empty bins are left out, and the probabilities sum to one.
        """
        import pandas as pd

        about = self._held.about
        bins = self._held.marginals.distribution(about.node(i), about.node(j))
        return pd.DataFrame(bins, columns=["lower", "upper", "probability"])

    def partial_correlations(self) -> csr_array:
        """For Gaussian data, -W_ij / sqrt(W_ii W_jj) at the posterior means; the diagonal is empty.

        The pseudo-likelihood does not keep the precision matrix positive definite. If this one is
        not, no Gaussian distribution has these partial correlations, and a warning says so.
        """
        from scipy.sparse.linalg import eigsh

        if self.model != "gaussian":
            raise ValueError(f"partial correlations are for model 'gaussian', not {self.model!r}")
        source, target = (end.astype(np.intp) for end in pair_ends(self._held.marginals.keys()))
        values = strengths(self, source, target, self._held.marginals.mean())
        matrix = self._matrix(np.where(source == target, 0, values))
        if abs(matrix).sum(axis=0).max() >= 1:  # The row sums bound the eigenvalues.
            start = np.random.default_rng(0).normal(size=len(self.names))
            largest = eigsh(matrix, 1, which="LA", v0=start, tol=1e-6)[0][0]
            if largest >= 1:
                warnings.warn(
                    "the mean precision matrix is not positive definite: scaled to a unit "
                    f"diagonal, its smallest eigenvalue is {1 - largest:.3g}. Each partial "
                    "correlation can be read alone, but do not invert the matrix",
                    stacklevel=2,
                )
        return matrix

    # Nodes

    @cached_property
    def theta_mean(self) -> Floats:
        """The node parameters' means: (N,) if a node has one, else (N, P)."""
        return self._held.about.per_node(self._held.marginals.theta_mean())

    @cached_property
    def theta_std(self) -> Floats:
        """The node parameters' standard deviations."""
        return self._held.about.per_node(self._held.marginals.theta_deviation())

    @cached_property
    def map_theta(self) -> Floats:
        """The node parameters that go with ``map``."""
        return self._held.about.per_node(self._held.best.theta.copy())

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        """Each node's most probable group. Groups are numbered from 0, the largest first."""
        return self._partition[0]

    @cached_property
    def group_prob(self) -> csr_array:
        """Sparse, nodes x groups: the probability that each node is in each group.

        The last columns may be groups that are no node's most probable one.
        """
        return self._partition[1]

    def nodes(self) -> pd.DataFrame:
        """Each node's name, group, parameters and expected number of edges."""
        return _tables.nodes(self)

    # Draws

    @property
    def chains(self) -> int:
        """The number of chains."""
        return len(self._held.histories)

    @property
    def draws(self) -> int:
        """The number of draws in each chain."""
        return len(self._held.histories[0])

    @cached_property
    def traces(self) -> dict[str, Floats]:
        """Chains x draws: the "log_likelihood", and the numbers of "edges" and "groups"."""
        return {name: np.array([h.trace(name) for h in self._held.histories]) for name in TRACES}

    @cached_property
    def statistic_draws(self) -> dict[str, Floats]:
        """The values of ``reconstruct``'s statistics: chains x draws, then their own shape.

        Past 1,024 draws a chain, they are taken at evenly spaced draws.
        """
        histories = self._held.histories
        return {n: np.array([h.statistic(n) for h in histories]) for n in histories[0].shapes}

    def statistics(self, level: float = 0.95) -> pd.DataFrame:
        """The mean, standard deviation and central credible interval of each statistic."""
        return _tables.statistics(self, level)

    @property
    def converged(self) -> bool:
        """Whether every R-hat is under 1.05 and the edges' Monte Carlo error under 0.02."""
        return self._diagnosis.shortfall is None

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """The R-hat, effective sample size and Monte Carlo error behind ``converged``."""
        return self._diagnosis.table()

    # Prediction

    def log_predictive(
        self, X: Any, *, nodes: str | None = None, levels: Sequence[Any] | None = None
    ) -> Floats:
        """Score held-out data: the log-probability of each value, averaged over the posterior.

        A value is predicted from the step before in a time series, and otherwise from the rest of
        its sample. The result is nodes x samples, with NaN where a value is missing or starts a
        series, so ``np.nanmean`` of it compares models.

        Args:
            X: Data of the same nodes, as for ``reconstruct``. Named nodes may be in any order.
            nodes: "rows" or "columns", if ``X`` is not laid out in the usual way.
            levels: All the categories or ordered answers, in order, if ``X`` lacks some.
        """
        return _prediction.log_predictive(self._held, X, nodes, levels)

    def simulate(
        self, n_samples: int, *, rng: Any = None, start: ArrayLike | None = None, sweeps: int = 10
    ) -> Floats:
        """Simulate nodes x samples from one draw, chosen at random; see ``netrecon.simulate``.

        Real values are in the data's units. Discrete ones are the model's states, such as -1 and 1.
        """
        generator = np.random.default_rng(rng)
        about, networks = self._held.about, self._held.networks()
        network = networks[generator.integers(len(networks))]
        weights, theta = about.weights(network), about.per_node(network.theta)
        return _prediction.simulate(about, weights, theta, n_samples, generator, start, sweeps)

    # Files and other programs

    def save(self, path: StrPath) -> None:
        """Write the posterior, without the data. The file appears whole or not at all."""
        _storage.save(path, _KIND, self._held.to_tree())

    @classmethod
    def load(cls, path: StrPath) -> Posterior:
        """Read what ``save`` wrote. This runs no code from the file."""
        tree = _storage.load(path, _KIND)
        with _storage.reading(path):
            return cls(Pooled.from_tree(tree))

    def __getstate__(self) -> bytes:
        return _storage.dumps(_KIND, self._held.to_tree())

    def __setstate__(self, data: bytes) -> None:
        Posterior.__init__(self, Pooled.from_tree(_storage.loads(data, _KIND)))

    def to_datatree(self) -> Any:
        """An xarray DataTree for ArviZ, with the groups "posterior" and "uncertain_edges"."""
        return _tables.datatree(self)

    def to_networkx(self, min_probability: float = 0.5) -> Any:
        """A networkx graph of the edges with at least this probability."""
        return _exports.to_networkx(self, min_probability)

    def to_igraph(self, min_probability: float = 0.5) -> Any:
        """An igraph graph of the edges with at least this probability."""
        return _exports.to_igraph(self, min_probability)

    def to_graphml(self, path: StrPath, min_probability: float = 0.5) -> None:
        """Write a GraphML file, for Gephi or Cytoscape."""
        _exports.to_graphml(self, path, min_probability)

    def to_csv(self, path: StrPath, min_probability: float = 0.0) -> None:
        """Write edges.csv and nodes.csv into the folder ``path``."""
        _exports.to_csv(self, path, min_probability)

    # Plots

    def plot(
        self, min_probability: float = 0.5, labels: bool | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw the network of the edges with at least this probability."""
        from ._plots import network

        return network(self, min_probability, labels, ax=ax)

    def plot_matrix(self, ax: Axes | None = None) -> Axes:
        """Draw the edge probabilities as a matrix, ordered by group."""
        from ._plots import matrix

        return matrix(self, ax=ax)

    def plot_probabilities(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the edge probabilities."""
        from ._plots import probabilities

        return probabilities(self, ax=ax)

    def plot_weights(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the weights."""
        from ._plots import weights

        return weights(self, ax=ax)

    def plot_theta(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the node parameters."""
        from ._plots import theta

        return theta(self, ax=ax)

    def plot_pair(self, i: int | str, j: int | str, ax: Axes | None = None) -> Axes:
        """Draw the distribution of one weight."""
        from ._plots import pair

        return pair(self, i, j, ax=ax)

    def plot_traces(self, name: str = "edges", ax: Axes | None = None) -> Axes:
        """Draw one of ``traces``, with a line for each chain."""
        from ._plots import traces

        return traces(self, name, ax=ax)

    def plot_overview(self, title: str | None = None) -> Figure:
        """Draw the main plots on one page."""
        from ._plots import overview

        return overview(self, title)

    def _matrix(self, values: Floats) -> csr_array:
        return self._held.about.matrix(*pair_ends(self._held.marginals.keys()), values)

    @cached_property
    def _estimates(self) -> Estimates:
        return self._held.estimates()

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return Diagnosis(self._held.histories, self._estimates)

    @cached_property
    def _partition(self) -> tuple[NDArray[np.intp], csr_array]:
        return self._held.partition()
