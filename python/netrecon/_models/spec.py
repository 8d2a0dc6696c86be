"""What the rest of the package may ask about a model. No other layer tests a model's name."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

DataKind = Literal[
    "spins",
    "real",
    "bounded",
    "positive",
    "binary",
    "sir",
    "categories",
    "ordinal",
    "counts",
    "mixed",
]


@dataclass(frozen=True)
class ModelSpec:
    """A model's name, the values that it takes, and whether its samples are steps in time.

    `data` is "spins" (-1/+1, maybe 0), "real", "bounded" (-1 to 1), "positive", "binary" (0/1),
    "sir" (0/1/2), "categories" or "ordinal" (0 to q - 1), "counts", or "mixed"
    (a kind for each node). `self_loops` says that
    the model needs them for a node to depend on its own past.

    Attributes:
        precision: Whether the weights are the entries of a precision matrix W, and theta is
            1 / sqrt(W_ii).
        zero_state: Whether spins have a zero state whatever the data.
        named_parameters: Whether the table of nodes names their parameters, or else numbers them.
        replacement: The model that gives each node its own share of zeros, where this one cannot.
        overdispersed: The model for counts that vary more than this one allows.
        linear: Whether a step is a linear function of those before it, plus normal noise.
        without_same_time: Where that noise has a network of its own, the model that lacks it.
        steady_state: Whether the samples are steady states of a directed network. The likelihood
            is then no product over nodes.
        interventions: Whether a node can be set from outside.
        theta_defaults: From the weights, the node parameters that `simulate` takes where none are
            given. Those that it leaves out are the core's.
    """

    name: str
    data: DataKind
    time_series: bool
    summary: str
    self_loops: bool = False
    _: KW_ONLY
    precision: bool = False
    zero_state: bool = False
    named_parameters: bool = False
    replacement: str | None = None
    overdispersed: str | None = None
    linear: bool = False
    without_same_time: str | None = None
    steady_state: bool = False
    interventions: bool = True
    theta_defaults: Callable[[Any], Sequence[Any]] | None = field(default=None, repr=False)

    @property
    def partial_correlations(self) -> bool:
        """Whether the samples are independent draws of one multivariate normal distribution."""
        return self.precision and not self.time_series

    @property
    def same_time(self) -> bool:
        """Whether it has a same-time network beside the lagged ones, which are always directed."""
        return self.without_same_time is not None

    @property
    def directional(self) -> bool:
        """Whether its edges can have a direction. Its likelihood is then a true one."""
        return self.time_series or self.steady_state

    @property
    def centred(self) -> bool:
        """Whether each node is measured from its mean, in standard deviations."""
        return self.data == "real"

    @property
    def scaled(self) -> bool:
        """Whether the model takes its units from each node's mean and standard deviation."""
        return self.data in ("real", "positive")

    @property
    def levelled(self) -> bool:
        """Whether the values are 0 to q - 1, with a node parameter for each."""
        return self.data in ("categories", "ordinal")
