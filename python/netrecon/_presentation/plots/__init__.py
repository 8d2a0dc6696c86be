"""Pictures of a posterior. Importing this package imports Matplotlib."""

from .charts import pair, probabilities, theta, traces, weights
from .graph import network
from .heatmap import matrix
from .layers import side_by_side
from .page import overview
from .power import power
from .ranking import centralities
from .verdicts import verdicts

__all__ = [
    "centralities",
    "matrix",
    "network",
    "overview",
    "pair",
    "power",
    "probabilities",
    "side_by_side",
    "theta",
    "traces",
    "verdicts",
    "weights",
]
