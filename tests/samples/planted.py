"""A small real posterior whose nodes have awkward names."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import netrecon

NAMES = ["=1+1", "<a&b>", "$x_$", "007", "NA", 'Zo\u00eb "Z",\nJr', "@cmd", "-2"]


@cache
def posterior(model="ising", directed=False):
    """A chain of seven nodes, whose first edge is negative, and one node on its own."""
    weights = np.diag([-0.45, *[0.45] * 5, 0], 1)
    weights = weights if directed else weights + weights.T
    data = netrecon.simulate(weights, model, 400, rng=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the run has not converged")
        frame = pd.DataFrame(data.T, columns=NAMES)
        return netrecon.reconstruct(frame, model, chains=2, draws=40, directed=directed, rng=1)
