"""Where the networks of two groups differ."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from scipy.sparse import csr_array

from ._checks.groups import by_group, examined_pair
from ._checks.zeros import mispredicted_zeros
from ._data.reader import read
from ._models.catalogue import spec
from ._models.pair import Pair
from ._presentation import compared as shown
from ._results.launch import Launch, unconverged
from ._results.pair_result import DIFFERENCES, SHARED, PairHolder, PairResult
from ._results.pooled import Pooled
from ._sampling.pair_problem import PairProblem, pair_settings
from ._sampling.run.progress import Progress
from ._support import storage
from ._support.checks import flag
from ._support.messages import warn
from ._support.types import Floats, StrPath
from .chains import ConvergenceWarning

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["Comparison", "compare"]

_KIND = "comparison"


def compare(
    X1: Any,
    X2: Any,
    model: str | None = None,
    *,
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
    """Sample the joint posterior of two groups: a shared network, and a sparse set of differences.

    Each group has its own node parameters. The samples of one must be independent of the other's.

    Args:
        X1: The first group's data, as for ``reconstruct``.
        X2: The second's, with the same nodes and coding. Named nodes may be in any order.
        model: Any model but the epidemics. By default it is chosen from the values of both groups.
        labels: The groups' names, for messages and pictures.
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
    threads = state_options.pop("threads", None)
    launch = Launch(chains, draws, max_seconds, None, checkpoint, executor, threads, rng)
    settings, blocks = launch.settings(lambda _: pair_settings(state_options))
    with closing(Progress(progress)) as bar:
        if isinstance(X1, Pair):  # The command has read and checked it.
            pair = X1
        else:
            names = _checked_labels(labels)
            pair = examined_pair(
                _read_both(X1, X2, model, settings.nodes),
                names,
                model,
                min_weight=settings.min_weight,
                has_zero=settings.has_zero,
                directed=settings.directed,
                standardize=flag("standardize", standardize),
            )
        pose = partial(PairProblem.pose, pair, settings, min_difference)
        result = PairResult(*launch.run(pose, bar, blocks))
    for doubt in _doubts_of_the_fit(pair, result):
        result.about.warnings.append(doubt)
        warn(doubt)
    if text := unconverged(result, _KIND):
        warnings.warn(text, ConvergenceWarning, stacklevel=2)
    return Comparison(result)


def _checked_labels(labels: Any) -> tuple[str, str]:
    listed = isinstance(labels, Sequence) and not isinstance(labels, str)
    if not listed or len(labels) != 2 or str(labels[0]) == str(labels[1]):
        raise ValueError(f"labels must be two different names, not {labels!r}")
    return str(labels[0]), str(labels[1])


def _read_both(X1: Any, X2: Any, model: str | None, nodes: str | None) -> Any:
    if model is not None:
        spec(model)  # A wrong name is refused before a long read.
    tables = []
    for name, source in ("X1", X1), ("X2", X2):
        try:
            tables.append(read(source, nodes=nodes))
        except (TypeError, ValueError) as error:
            error.add_note(f"raised in reading {name}")
            raise
    return tuple(tables)


def _doubts_of_the_fit(pair: Pair, result: PairResult) -> list[str]:
    found: list[list[str]] = [[], []]
    for group, data in enumerate(pair.parts() if pair.both.has_zero else ()):
        theta = result.theta_mean.reshape(2, len(data.names), -1)[group]
        own = theta[:, : result.about.own_parameters + len(data.covariate_names)]
        found[group] += filter(None, [mispredicted_zeros(data, result.networks[group], own)])
    return by_group(found, pair.labels)


class Comparison(PairHolder):
    """The joint posterior of two groups' networks, from ``compare``.

    Matrices are sparse and N x N, as in a ``Posterior``. A difference is the second group's weight
    less the first's, and a draw without it counts as zero in every summary.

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

    def __init__(self, result: PairResult) -> None:
        if not isinstance(result, PairResult) or not result.about.split:
            raise TypeError("a Comparison comes from compare or Comparison.load")
        self._result, about = result, result.about
        self.labels = tuple(about.compared["labels"])
        self.samples = tuple(about.compared["samples"])
        self.names = about.names[: about.split]
        self.model = about.model
        self.directed = about.directed
        self.min_difference = about.compared["min_difference"]
        self.min_weight = about.min_weight
        self.likelihood_weight = about.likelihood_weight
        self.run = dict(result.held.run)
        self.warnings = list(about.warnings)

    def __repr__(self) -> str:
        return shown.overview(self._result.compared)

    @property
    def difference_prob(self) -> csr_array:
        """The probability that each pair's weight differs."""
        return self._result.block(self._result.edge_prob, DIFFERENCES)

    @property
    def difference(self) -> csr_array:
        """The mean differences."""
        return self._result.block(self._result.mean, DIFFERENCES)

    @property
    def any_difference_prob(self) -> float:
        """The probability that some pair's weight differs.

        Before the data it is 0.3 on seven nodes, and nears 1/2 on many.
        """
        return self._result.any_difference

    def differences(
        self, min_probability: float = 0.0, *, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The pairs that differed in some draw, the most probable first.

        The arguments and columns are those of ``Posterior.edges``, less "strength". The further
        column "fdr" is the expected share of false differences down to that row, and "first" and
        "second" are the groups' mean weights. Gaussian data also have each group's partial
        correlation.
        """
        return self._result.differences(min_probability, fdr, level)

    @property
    def shared_prob(self) -> csr_array:
        """The probability of each edge of the shared network."""
        return self._result.block(self._result.edge_prob, SHARED)

    @property
    def means(self) -> tuple[csr_array, csr_array]:
        """The mean weights of the first group, and of the second."""
        return self._result.networks

    @property
    def traces(self) -> dict[str, Floats]:
        """Chains x draws: the number of "differences", and a ``Posterior``'s traces. "edges" and
        "groups" are those of the shared network."""
        return self._result.traces

    @property
    def converged(self) -> bool:
        """Whether the goals of a ``Posterior`` are met, by the differences too."""
        return self._result.diagnosis.shortfall is None

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The R-hat, effective sample size and Monte Carlo error behind ``converged``."""
        return self._result.diagnosis.table()

    def plot(self, min_probability: float = 0.5, title: str | None = None) -> Figure:
        """Draw the differences of at least this probability over the shared network, beside the
        most probable ones' weights in each group."""
        from ._presentation.plots.contrast import comparison

        result = self._result
        return comparison(result.compared, result.account(DIFFERENCES), min_probability, title)

    def to_html(self, path: StrPath, title: str | None = None) -> None:
        """Write the page that the command writes as report.html: one file that works offline."""
        from ._presentation.report import contrast, write

        accounts = self._result.account(SHARED), self._result.account(DIFFERENCES)
        write(contrast.report(self._result.compared, *accounts, title), path)

    def to_csv(self, path: StrPath, min_probability: float = 0.0) -> None:
        """Write differences.csv, and the shared network as shared.csv, in the folder ``path``."""
        columns = self._result.difference_columns(min_probability, None, 0.95)
        shown.to_csv(self._result.compared, columns, path, min_probability)

    def save(self, path: StrPath) -> None:
        """Write the comparison, without the data. The file appears whole or not at all."""
        storage.save(path, _KIND, self._result.held.to_tree())

    @classmethod
    def load(cls, path: StrPath) -> Comparison:
        """Read what ``save`` wrote. This runs no code from the file."""
        tree = storage.load(path, _KIND)
        with storage.reading(path):
            return cls(PairResult(Pooled.from_tree(tree)))

    def __getstate__(self) -> bytes:
        return storage.dumps(_KIND, self._result.held.to_tree())

    def __setstate__(self, data: bytes) -> None:
        Comparison.__init__(self, PairResult(Pooled.from_tree(storage.loads(data, _KIND))))
