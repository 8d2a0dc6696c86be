"""Bayesian network reconstruction: which things interact, and how sure you can be."""

import importlib as _importlib
import typing as _typing

from ._support import version as _version

__version__ = _version.VERSION

__all__ = [
    "Comparison",
    "ConvergenceWarning",
    "DataWarning",
    "NetReconState",
    "Posterior",
    "Table",
    "compare",
    "cross_validate",
    "datasets",
    "read",
    "reconstruct",
    "similarity",
    "simulate",
]

# Each name is imported when it is first used, so the command is running, and can answer Ctrl-C,
# before any slow import starts.
_MODULES = {
    "_data": ("Table", "read"),
    "_support.messages": ("DataWarning",),
    "chains": ("ConvergenceWarning", "reconstruct"),
    "comparison": ("Comparison", "compare"),
    "posterior": ("Posterior",),
    "simulation": ("similarity", "simulate"),
    "state": ("NetReconState",),
    "validation": ("cross_validate",),
    "datasets": (),
    "models": (),
    "options": (),
    "_core": (),
}

if _typing.TYPE_CHECKING:
    from . import datasets, models, options  # noqa: F401
    from ._data import Table, read
    from ._support.messages import DataWarning
    from .chains import ConvergenceWarning, reconstruct
    from .comparison import Comparison, compare
    from .posterior import Posterior
    from .simulation import similarity, simulate
    from .state import NetReconState
    from .validation import cross_validate
else:

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name == module or name in names:
                found = _importlib.import_module(f".{module}", __name__)
                globals()[name] = found if name == module else getattr(found, name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__, *(name for name in _MODULES if name[0] != "_")})
