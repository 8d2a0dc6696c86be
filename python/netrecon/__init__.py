"""Bayesian network reconstruction: which things interact, and how sure you can be."""

from netrecon import datasets
from netrecon._input import Table, read
from netrecon.chains import ConvergenceWarning, reconstruct
from netrecon.posterior import Posterior
from netrecon.simulation import similarity, simulate
from netrecon.state import NetReconState

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "NetReconState",
    "Posterior",
    "Table",
    "datasets",
    "read",
    "reconstruct",
    "similarity",
    "simulate",
]
