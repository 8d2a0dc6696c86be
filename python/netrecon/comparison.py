"""Where the networks of groups differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from scipy.sparse import csr_array

from ._checks.groups import examined_groups
from ._data.groups import MOST_GROUPS, Labels, Tables, named
from ._data.reader import read
from ._models.catalogue import MODELS, spec
from ._models.choice import Rules
from ._models.grouped import GroupedData
from ._presentation import compared as shown
from ._results import tables
from ._results.estimates import Estimates
from ._results.outcome import Outcome
from ._results.run import sample
from ._sampling.layers import comparison_options, shared_and_differences
from ._sampling.settings import Settings
from ._support.checks import flag
from ._support.messages import listing
from ._support.types import Floats, StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["Comparison", "compare"]


def compare(
    X1: Any,
    X2: Any = None,
    model: str | None = None,
    *,
    lags: int = 1,
    labels: Sequence[str] = ("first", "second"),
    min_difference: float | Literal["auto"] = "auto",
    standardize: bool = False,
    chains: int = 4,
    draws: int | None = None,
    max_seconds: float | None = None,
    checkpoint: StrPath | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
    **state_options: Any,
) -> Comparison:
    """Sample the joint posterior of groups: a shared network, and a sparse set of differences.

    Each group has its own node parameters. The samples of one must be independent of the others'.

    Args:
        X1: The first group's data, as for ``reconstruct``; or a dict with the data of any number
            of groups by their labels, which the model may follow.
        X2: The second's, with the same nodes and coding. Named nodes may be in any order.
        model: Any model but the epidemics. By default it is chosen from the values of all the
            groups.
        lags: As for ``reconstruct``.
        labels: Two groups' names, for messages and pictures.
        min_difference: The smallest size of difference that counts as one, on the scale of
            ``min_weight``. By default it is two standard errors.
        standardize: Divide each real-valued node by its standard deviation in its own group.
            Otherwise weights are in the data's units, and differ where a node's scale does.
        chains: As for ``reconstruct``, as are the next six.
        draws: The draws to keep in each chain.
        max_seconds: The time by which to stop.
        checkpoint: A file from which the run can go on.
        executor: Where to run the chains.
        progress: Whether to show a progress bar.
        rng: The seed or generator.
        **state_options: Those of ``reconstruct``, but for a start, the ranges and the options of
            the categories. ``min_weight`` and ``required`` are for the shared network alone.
    """

    if isinstance(X1, Mapping) and model is None and isinstance(X2, str) and X2 in MODELS:
        X2, model = None, X2

    def read_groups(settings: Settings, rules: Rules) -> GroupedData:
        names, sources = _groups(X1, X2, labels)
        return examined_groups(
            _read_all(sources, model, settings.nodes),
            names,
            model,
            min_weight=settings.min_weight,
            has_zero=settings.has_zero,
            directed=settings.directed,
            lags=lags,
            rules=rules,
            standardize=flag("standardize", standardize),
        )

    result = sample(
        read_groups,
        partial(shared_and_differences, min_difference=min_difference),
        chains=chains,
        draws=draws,
        max_seconds=max_seconds,
        statistics=None,
        checkpoint=checkpoint,
        executor=executor,
        progress=progress,
        rng=rng,
        **comparison_options(state_options),
    )
    return Comparison(result)


def _groups(X1: Any, X2: Any, labels: Any) -> tuple[Labels, dict[str, Any]]:
    """The groups' labels, and their data by what a message calls them."""
    if X2 is not None:
        listed = isinstance(labels, Sequence) and not isinstance(labels, str)
        if not listed or len(labels) != 2 or str(labels[0]) == str(labels[1]):
            raise ValueError(f"labels must be two different names, not {labels!r}")
        return (str(labels[0]), str(labels[1])), {"X1": X1, "X2": X2}
    if not isinstance(X1, Mapping):
        raise TypeError("compare needs two groups' data, or a dict of groups' data by their labels")
    names = tuple(map(str, X1))
    if not 2 <= len(set(names)) == len(names) <= MOST_GROUPS:
        raise ValueError(
            f"a comparison is of 2 to {MOST_GROUPS} groups with different labels, but the dict has "
            + (listing(names) or "none")
        )
    return names, dict(zip(map(named, names), X1.values(), strict=True))


def _read_all(sources: dict[str, Any], model: str | None, nodes: str | None) -> Tables:
    if model is not None:
        spec(model)  # A wrong name is refused before a long read.
    tables = []
    for name, source in sources.items():
        try:
            tables.append(read(source, nodes=nodes))
        except (TypeError, ValueError) as error:
            error.add_note(f"raised in reading {name}")
            raise
    return tuple(tables)


class Comparison(Outcome):
    """The joint posterior of groups' networks, from ``compare``.

    Matrices are sparse and N x N, as in a ``Posterior``. A difference is the second group's weight
    less the first's; among more groups, it is the largest weight less the least. A draw without it
    counts as zero in every summary. Of several ``layers``, this reads as the first.

    Attributes:
        labels: The groups' names.
        samples: Their numbers of samples, or of steps in time.
        names: The nodes' names, in the order of the matrices.
        model: The model's name.
        directed: Whether the networks are directed.
        min_difference: The smallest size of difference that counts as one.
        min_weight: The smallest size of weight that counts as an edge of the shared network.
        likelihood_weight: The power to which the likelihood was raised.
        run: As in a ``Posterior``.
        warnings: The text of each ``DataWarning`` about the data.
    """

    _kind = "comparison"
    _sources = "a Comparison comes from compare or Comparison.load"

    def _adopt(self, result: Estimates) -> None:
        super()._adopt(result)
        self._differences = result.differences()
        self.labels = tuple(result.meta.terms)
        self.samples = tuple(result.meta.term_samples)
        self.names = list(result.names)
        self.min_difference = self._differences.meta.min_weight

    def __repr__(self) -> str:
        return shown.overview(self._result.summary, self._differences.summary)

    @property
    def layers(self) -> dict[str, Comparison]:
        """The comparison of each network, named as in ``Posterior.layers``."""
        return {name: Comparison(own) for name, own in self._result.by_name().items()}

    @property
    def difference_prob(self) -> csr_array:
        """The probability that the groups are not all alike at each pair."""
        return self._differences.edge_prob

    @property
    def difference(self) -> csr_array:
        """The mean differences."""
        return self._differences.mean

    @property
    def any_difference_prob(self) -> float:
        """The probability that some pair's weight differs.

        Before the data it is 0.3 on seven nodes, and nears 1/2 on many.
        """
        return self._differences.any_edge

    def differences(
        self,
        min_probability: float = 0.0,
        *,
        fdr: float | None = None,
        level: float = 0.95,
        groups: Sequence[Any] | None = None,
    ) -> pd.DataFrame:
        """The pairs that differed in some draw, the most probable first.

        The arguments and columns are those of ``Posterior.edges``, less "strength". The further
        column "fdr" is the expected share of false differences down to that row, and "first" and
        "second" are the groups' mean weights. Gaussian data also have each group's partial
        correlation. More than two groups each have a column "in_" and their label, unless `groups`
        gives the labels of a first and a second to compare.
        """
        import pandas as pd

        result, pair = self._differences, None
        if groups is not None:
            names = [] if isinstance(groups, str) else [str(label) for label in groups]
            if len(names) != 2 or len(set(names) & set(self.labels)) != 2:
                raise ValueError(f"groups must be two of {listing(self.labels)}, not {groups!r}")
            pair = self.labels.index(names[0]), self.labels.index(names[1])
            if (len(self.labels), pair) != (2, (0, 1)):
                result = tables.pair_of_groups(result, *pair)
        return pd.DataFrame(tables.difference_columns(result, min_probability, fdr, level, pair))

    @property
    def shared_prob(self) -> csr_array:
        """The probability of each edge of the shared network."""
        return self._result.edge_prob

    @property
    def means(self) -> tuple[csr_array, ...]:
        """The mean weights of each group."""
        return tuple(self._differences.term_means)

    @property
    def traces(self) -> dict[str, Floats]:
        """Chains x draws: the number of "differences", and a ``Posterior``'s traces. "edges" and
        "groups" are those of the shared network."""
        return self._result.traces | {"differences": self._differences.traces["edges"]}

    def plot(
        self,
        min_probability: float = 0.5,
        title: str | None = None,
        *,
        pos: Any = None,
        color_by: Any = None,
    ) -> Figure:
        """Draw the differences of at least this probability over the shared network, beside the
        most probable ones' weights in each group. `pos` and `color_by` are as for
        ``Posterior.plot``."""
        from ._presentation.plots.contrast import comparison

        summaries = self._result.summary, self._differences.full_summary
        return comparison(*summaries, min_probability, title, pos, color_by)

    def to_html(self, path: StrPath, title: str | None = None) -> None:
        """Write the page that the command writes as report.html: one file that works offline."""
        from ._presentation.report import contrast, write

        each = self._result.by_name().values()
        differences = [own.differences().full_summary for own in each]
        write(contrast.report([own.full_summary for own in each], differences, title), path)

    def to_csv(self, path: StrPath, min_probability: float = 0.0) -> None:
        """Write differences.csv, and the shared network as shared.csv, in the folder ``path``.

        Several layers are one under another, and a first column names them."""
        each = self._result.by_name().values()
        columns = [
            tables.difference_columns(o.differences(), min_probability, None, 0.95) for o in each
        ]
        shown.to_csv([own.full_summary for own in each], columns, path, min_probability)
