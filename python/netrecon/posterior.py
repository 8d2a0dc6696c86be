"""What the draws say about a network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ._presentation import exports, text
from ._results import (
    centralities,
    covariance,
    evidence,
    intervention,
    lagged,
    power,
    prediction,
    reporting,
    subjects,
    tables,
)
from ._results.correlations import partial_correlations
from ._results.estimates import Estimates
from ._results.fitted_data import supply
from ._results.outcome import Outcome
from ._results.summary import tails
from ._support.checks import share, whole
from ._support.types import Floats, StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["Posterior"]


class Posterior(Outcome):
    """The posterior distribution of a network, from ``reconstruct`` or ``collect_marginal``.

    Matrices are sparse and N x N: symmetric if undirected, else [i, j] is the effect of i on j.
    A draw in which a pair has no edge counts as a weight of zero in every summary. Of several
    ``layers``, this reads as the first.

    Attributes:
        model: The model's name.
        directed: Whether the network is directed.
        parameter_names: The names of each node's parameters.
        prior: The prior on weights and node parameters: "smooth" or "categories".
        min_weight: The smallest size of weight that counts as an edge.
        likelihood_weight: The power to which the likelihood was raised.
        run: From ``reconstruct``: "ended_by", and each chain's "warmup_sweeps" and
            "sweeps_per_draw". Empty for draws that were collected by hand.
        warnings: The text of each ``DataWarning`` about the data. Chains can converge on a wrong
            network if the model does not suit the data, so read these too.
    """

    _kind = "posterior"
    _sources = "a Posterior comes from reconstruct, collect_marginal or Posterior.load"

    def _adopt(self, result: Estimates) -> None:
        super()._adopt(result)
        self.parameter_names = list(result.meta.parameter_names)
        self.prior = result.meta.prior

    def __setattr__(self, name: str, value: Any) -> None:
        """Names or estimates that a user puts in place of ours are the ones that are shown."""
        replaced = name == "names" or isinstance(vars(Estimates).get(name), cached_property)
        object.__setattr__(self._result if replaced else self, name, value)

    def __repr__(self) -> str:
        return text.overview(self._result.summary)

    @property
    def names(self) -> list[str]:
        """The nodes' names, in the order of the matrices."""
        return self._result.names

    @property
    def layers(self) -> dict[str, Posterior]:
        """Each network of the posterior: "lag1", "lag2" and so on, and for "graphical_var" also
        "same_time" and, if many series differ in their means, "between"."""
        return {name: Posterior(own) for name, own in self._result.by_name().items()}

    def subject(self, label: Any, *, level: float = 0.95) -> pd.DataFrame:
        """One series' own weights in this layer, the strongest first, under "graphical_var".

        Every pair has a row. "probability" is that of a weight of at least ``min_weight``, and
        "population" is the population's mean weight. The other columns are those of ``edges``.

        Args:
            label: The series' value in the column of ``series=``, or its place in a list, from 0.
            level: The probability of each weight's credible interval.
        """
        import pandas as pd

        return pd.DataFrame(subjects.columns(self._result, label, share("level", level)))

    # Edges

    @property
    def edge_prob(self) -> csr_array:
        """The probability that each pair has an edge."""
        return self._result.edge_prob

    @property
    def mean(self) -> csr_array:
        """The mean weights."""
        return self._result.mean

    @property
    def std(self) -> csr_array:
        """The weights' standard deviations."""
        return self._result.std

    @property
    def mp(self) -> csr_array:
        """The marginal posterior estimate: the mean weight where the probability is above 1/2."""
        return self._result.mp

    @property
    def map(self) -> csr_array:
        """The best network of the chains' greedy searches, or ``x`` where one was given."""
        return self._result.map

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
        return tables.edges(self._result, min_probability, fdr, level)

    def weight_interval(self, level: float = 0.95) -> tuple[csr_array, csr_array]:
        """The lower and upper ends of each weight's central credible interval."""
        lower, upper = (self._result.draws.marginals.quantile(tail) for tail in tails(level))
        return self._result.matrix(lower), self._result.matrix(upper)

    def weight_distribution(self, i: int | str, j: int | str) -> pd.DataFrame:
        """The histogram of one weight, for nodes given by position or by name.

        Each row is a bin from "lower" to "upper" with its "probability". The draws without the edge
        are a bin from 0 to 0. Empty bins are left out, and the probabilities sum to one.
        """
        import pandas as pd

        meta = self._result.meta
        bins = self._result.draws.marginals.distribution(meta.node(i), meta.node(j))
        return pd.DataFrame(bins, columns=["lower", "upper", "probability"])

    def evidence(
        self, pairs: Any = None, *, threshold: float = 10, data: Any = None, **options: Any
    ) -> pd.DataFrame:
        """Tell the pairs that have no edge from those about which the data say too little.

        A pair's "bayes_factor" is the evidence for an edge of at least ``min_weight`` against none,
        without the prior's odds. Its "verdict" is "present", "absent" or "undecided". A pair that
        is forbidden, required or at an isolated node has NaN, and the verdict "fixed". One that
        too few samples saw is never "absent", and one that none saw has a factor of 1.

        Args:
            pairs: A list of (source, target) by name or position, or a table with those columns.
                By default all pairs, the largest factor first; that is refused above 2,000 nodes.
            threshold: The factor, or its inverse, that decides a verdict.
            data: The data of the fit, for a loaded posterior whose file lacks the factors. It has
                them if the problem is small and has not too many gaps, or if they were worked out
                before it was saved.
            **options: With ``data``, for a file of format 1: the fit's own options.
        """
        if data is not None:
            supply(self._result.draws, data, options)
        elif options:
            raise TypeError(f"unexpected keyword argument {next(iter(options))!r} without data=")
        return evidence.table(self._result, pairs, threshold)

    def partial_correlations(self) -> csr_array:
        """For Gaussian data, -W_ij / sqrt(W_ii W_jj) at the posterior means; the diagonal is empty.

        The pseudo-likelihood does not keep the precision matrix positive definite. If this one is
        not, no Gaussian distribution has these partial correlations, and a warning says so.
        """
        return partial_correlations(self._result)

    # Nodes

    @property
    def theta_mean(self) -> Floats:
        """The node parameters' means: (N,) if a node has one, else (N, P)."""
        return self._result.theta_mean

    @property
    def theta_std(self) -> Floats:
        """The node parameters' standard deviations."""
        return self._result.theta_std

    @property
    def map_theta(self) -> Floats:
        """The node parameters that go with ``map``."""
        return self._result.map_theta

    @property
    def groups(self) -> NDArray[np.intp]:
        """Each node's most probable group. Groups are numbered from 0, the largest first."""
        return self._result.groups

    @property
    def group_prob(self) -> csr_array:
        """Sparse, nodes x groups: the probability that each node is in each group.

        The last columns may be groups that are no node's most probable one.
        """
        return self._result.group_prob

    def nodes(self) -> pd.DataFrame:
        """Each node's name, group, parameters and expected number of edges."""
        import pandas as pd

        return pd.DataFrame(self._result.node_columns)

    def centralities(self, level: float = 0.95, *, groups: Any = None) -> pd.DataFrame:
        """A row for each "node" and "measure", with its "mean" and the ends of its interval.

        The measures are "degree"; "strength", the sum of the sizes of a node's weights;
        "influence", their sum with signs; and "bridge_strength", the strength of its edges to
        other groups. If directed, each has an "in_" and an "out_" form. Gaussian weights count as
        partial correlations. "predictability" is the share of a node that its edges explain: R^2,
        or Nagelkerke's for discrete data. A file lacks it if it is of format 1, or if its data had
        so many gaps that it was slow to work out and was not asked for before saving.

        Args:
            level: The probability of each interval, from "lower" to "upper".
            groups: The groups to bridge: a label for each node, in order or in a dict by name. By
                default, ``groups``.
        """
        return centralities.table(self._result, level, groups)

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """What one unit of each covariate adds to each node's field; empty without covariates.

        The columns are "node", "covariate", "mean", "std", "lower" and "upper", and for Potts data,
        "category". The interval is the normal one of that mean and standard deviation.
        """
        import pandas as pd

        return pd.DataFrame(self._result.coefficient_columns(share("level", level)))

    # Draws

    @property
    def chains(self) -> int:
        """The number of chains."""
        return len(self._result.draws.histories)

    @property
    def draws(self) -> int:
        """The number of draws in each chain."""
        return len(self._result.draws.histories[0])

    @property
    def traces(self) -> dict[str, Floats]:
        """Chains x draws: the "log_likelihood", and the numbers of "edges" and "groups"."""
        return self._result.traces

    @property
    def statistic_draws(self) -> dict[str, Floats]:
        """The values of ``reconstruct``'s statistics: chains x draws, then their own shape.

        Past 1,024 draws a chain, they are taken at evenly spaced draws.
        """
        return self._result.statistic_draws

    def statistics(self, level: float = 0.95) -> pd.DataFrame:
        """The mean, standard deviation and central credible interval of each statistic."""
        return tables.statistics(self._result, level)

    # Prediction

    def log_predictive(
        self, X: Any, *, nodes: str | None = None, levels: Sequence[Any] | None = None
    ) -> Floats:
        """Score held-out data: the log-probability of each value, averaged over the posterior.

        A value is predicted from the steps before in a time series, and otherwise from the rest of
        its sample. The result is nodes x samples, with NaN where a value is missing or starts a
        series, so ``np.nanmean`` of it compares models.

        Args:
            X: Data of the same nodes, as for ``reconstruct``. Named nodes may be in any order.
                Values, words and covariates are coded as in the fit, and one that it never saw is
                refused.
            nodes: "rows" or "columns", if ``X`` is not laid out in the usual way.
            levels: All the categories or ordered answers, in order, if ``X`` spells them otherwise
                than the fit did, or the posterior was saved in format 1 and ``X`` lacks some.
        """
        if self._result.meta.layer:
            return lagged.log_predictive(self._result.layers, X, nodes, levels)
        return prediction.log_predictive(self._result.draws, X, nodes, levels)

    def simulate(
        self,
        n_samples: int,
        *,
        rng: Any = None,
        start: ArrayLike | None = None,
        sweeps: int = 10,
        covariates: Any = None,
    ) -> Floats:
        """Simulate nodes x samples from one draw, chosen at random; see ``netrecon.simulate``.

        Real values are in the data's units. Discrete ones are the model's states, such as -1 and 1,
        unless one of those numbers meant something else in the fit's data, as with answers from 1
        to 5. Then they are the data's own values. ``log_predictive`` takes either.

        `covariates` gives the fit's covariates for each sample: a DataFrame, a Table, or a dict
        such as `{"age": 30, "batch": "b"}`. By default each stays at its mean in the fit.

        A Gaussian draw is first refitted, and has its factors put back, as in ``covariance``.
        """
        generator = np.random.default_rng(rng)
        if self._result.meta.layer:
            layers = self._result.layers
            return lagged.simulate(layers, n_samples, generator, start, covariates)
        meta, networks = self._result.meta, self._result.draws.networks()
        network = networks[generator.integers(len(networks))]
        weights, theta = meta.weights(network), meta.per_node(network.theta)
        refit = covariance.simulate(self._result.draws, weights, n_samples, generator, covariates)
        if refit is not None:
            return refit
        return prediction.simulate(
            meta, weights, theta, n_samples, generator, start, sweeps, covariates
        )

    def covariance(self, *, data: Any = None) -> Floats:
        """For Gaussian data, a positive definite N x N covariance matrix, in the data's units.

        It is the mean over drawn networks, each with its weights refitted under the true
        likelihood. Factors that were set aside are put back, and covariates are held fixed.

        Args:
            data: The data of the fit, for a loaded posterior of more than 500 nodes.
        """
        if data is not None:
            supply(self._result.draws, data, {})
        return covariance.covariance(self._result.draws)

    # Decisions

    def intervene(self, values: Mapping[Any, Any], *, level: float = 0.95) -> pd.DataFrame:
        """Every node's expected value, once the network has settled with some nodes held.

        The columns are "node", "mean", the ends "lower" and "upper" of its credible interval, and
        "change", the mean less that without the intervention. All are in the data's units. For
        unordered categories, they are the probabilities of each "category".

        A draw that would not settle is left out, with a warning; ``attrs`` has the numbers of
        "draws" and of "unstable" ones. An undirected network gives association only: a warning
        says so, and "causal" in ``attrs`` is False.

        Args:
            values: The value of each node that is held, by name or position.
            level: The probability of each interval.
        """
        return intervention.table(self._result.layers, values, level)

    def power(
        self,
        n_samples: Sequence[int] | int,
        *,
        replicates: int = 8,
        min_probability: float = 0.5,
        level: float = 0.95,
        progress: bool | None = None,
        rng: Any = None,
        **options: Any,
    ) -> pd.DataFrame:
        """What a study of each size would find: simulate from a draw, fit again, and compare.

        "sensitivity" is the share of the draw's edges that are found, and "precision" the share
        of those found that are the draw's. Each has a "_lower" and an "_upper" column, for one such
        study. Edges too weak for these data to hint at are in no draw, and so do not count.

        Args:
            n_samples: The sizes. Interventions, gaps and lengths of series are like the fit's.
            replicates: The studies of each size.
            min_probability: An edge is found if its probability is above this.
            level: The probability of each interval.
            progress: Whether to show a progress bar; by default, in terminals and notebooks.
            rng: Whatever ``numpy.random.default_rng`` takes.
            **options: Those of ``reconstruct``. By default a fit has 2 chains of 64 draws.
        """
        plan = power.Plan(replicates, min_probability, level, progress, options)
        return power.table(self._result, n_samples, plan, np.random.default_rng(rng))

    def plot_power(self, table: pd.DataFrame, ax: Axes | None = None) -> Axes:
        """Draw what ``power`` returned."""
        from ._presentation import plots

        return plots.power(table, ax)

    # Files and other programs

    def to_datatree(self) -> Any:
        """An xarray DataTree for ArviZ, with the groups "posterior" and "uncertain_edges"."""
        return tables.datatree(self._result)

    def to_networkx(self, min_probability: float = 0.5, *, weight: str = "mean") -> Any:
        """A networkx graph of the edges with at least this probability.

        Args:
            min_probability: Leave out the pairs under this probability.
            weight: The attribute that is repeated as "weight": "mean", "strength", "probability",
                "std" or, for Gaussian data, "partial_correlation". Shortest paths, layouts and
                community searches need one that is never negative, such as "strength".
        """
        return exports.to_networkx(self._result.summary, min_probability, weight)

    def to_igraph(self, min_probability: float = 0.5, *, weight: str = "mean") -> Any:
        """An igraph graph, as for `to_networkx`."""
        return exports.to_igraph(self._result.summary, min_probability, weight)

    def to_graphml(
        self, path: StrPath, min_probability: float = 0.5, *, weight: str = "mean"
    ) -> None:
        """Write a GraphML file, as for `to_networkx`. Gephi needs `weight="strength"`."""
        exports.to_graphml(self._result.summary, path, min_probability, weight)

    def to_csv(self, path: StrPath, min_probability: float = 0.0) -> None:
        """Write edges.csv and nodes.csv into the folder ``path``. The edges of several layers are
        in layers.csv too, and each series' own weights in subjects.csv."""
        result = self._result
        layers = [own.full_summary for own in result.by_name().values() if own.meta.layer]
        exports.to_csv(
            result.full_summary, path, min_probability, layers, subjects.every_table(result)
        )

    def to_html(self, path: StrPath, title: str | None = None) -> None:
        """Write the page that the command writes as report.html: one file that works offline.

        It has the network to explore, its tables, what was read, the warnings, the diagnostics and
        a paragraph of methods. The file appears whole or not at all.
        """
        from ._presentation.report import Report, write

        write(Report.of(reporting.summaries(self._result), title), path)

    # Plots

    def plot(
        self,
        min_probability: float = 0.5,
        labels: bool | None = None,
        ax: Axes | None = None,
        *,
        all_edges: bool = False,
        pos: Any = None,
        color_by: Any = None,
    ) -> Axes:
        """Draw the network of the edges with at least this probability.

        In a crowded network a backbone of strong edges is in colour and the others are faint,
        unless `all_edges` is True. `pos` gives each node's x and y, and `color_by` a label that
        colours it in place of its group: in the nodes' order, or in a dict by name.
        """
        from ._presentation.plots import network

        return network(
            self._result.summary, min_probability, labels, ax, all_edges, pos=pos, color_by=color_by
        )

    def plot_layers(
        self, min_probability: float = 0.5, *, pos: Any = None, color_by: Any = None
    ) -> Figure:
        """Draw all the ``layers`` side by side, in one layout. The arguments are as for
        ``plot``."""
        from ._presentation.plots import side_by_side

        summaries = [own.summary for own in self._result.by_name().values()]
        return side_by_side(summaries, min_probability, pos, color_by)

    def plot_matrix(self, ax: Axes | None = None) -> Axes:
        """Draw the edge probabilities as a matrix, ordered by group."""
        from ._presentation.plots import matrix

        return matrix(self._result.summary, ax=ax)

    def plot_evidence(self, threshold: float = 10, ax: Axes | None = None) -> Axes:
        """Draw the verdicts of ``evidence`` as a matrix, ordered by group."""
        from ._presentation.plots import verdicts

        threshold = evidence.checked_threshold(threshold)
        pairs, factors = evidence.bayes_factors(self._result)
        words = evidence.verdicts(factors, threshold)
        return verdicts(self._result.summary, pairs, words, threshold, ax)

    def plot_centralities(
        self, level: float = 0.95, *, groups: Any = None, top: int = 30
    ) -> Figure:
        """Draw ``centralities`` for the ``top`` strongest nodes, with a panel for each measure."""
        from ._presentation import plots

        top = whole("top", top, 1, 1000)
        measures = centralities.measures(self._result, level, groups)
        return plots.centralities(self.names, measures, level, top)

    def plot_probabilities(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the edge probabilities."""
        from ._presentation.plots import probabilities

        return probabilities(self._result.summary, ax=ax)

    def plot_weights(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the weights."""
        from ._presentation.plots import weights

        return weights(self._result.summary, ax=ax)

    def plot_theta(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the node parameters."""
        from ._presentation.plots import theta

        return theta(self._result.summary, ax=ax)

    def plot_pair(self, i: int | str, j: int | str, ax: Axes | None = None) -> Axes:
        """Draw the distribution of one weight."""
        from ._presentation.plots import pair

        source, target = self._result.meta.node(i), self._result.meta.node(j)
        bins = self._result.draws.marginals.distribution(source, target)
        return pair(self._result.summary, source, target, bins, ax=ax)

    def plot_traces(self, name: str = "edges", ax: Axes | None = None) -> Axes:
        """Draw one of ``traces``, with a line for each chain."""
        from ._presentation.plots import traces

        return traces(self._result.summary, name, ax=ax)

    def plot_overview(
        self, title: str | None = None, *, pos: Any = None, color_by: Any = None
    ) -> Figure:
        """Draw the main plots on one page. `pos` and `color_by` are as for ``plot``."""
        from ._presentation.plots import overview

        return overview(self._result.summary, title, pos, color_by)
