"""Whether what was done to a table suits a model."""

import numpy as np

from .._data.table import Table, applied, take_nodes, word_pairs
from .._support.messages import listing, option, warn
from .spec import ModelSpec

# For each change that leaves real values of either sign: what a model of other values can use.
_INSTEAD = {
    "compositional": "",
    "detrend": ", or give the time as a covariate with " + option("--covariates", "covariates="),
    "center_series": ", or give the column of the series to "
    + option("--covariates", "covariates="),
    "whiten": ", or a model of time series",
    "factors": "",
}


def compatible(table: Table, model: ModelSpec) -> Table:
    """The table as this model can take it. A change that does not suit the model is refused."""
    for name, instead in _INSTEAD.items():
        if name not in applied(table):
            continue
        flag = option("--" + name.replace("_", "-"), name + "=")
        if name == "whiten" and model.time_series:
            raise ValueError(
                f"{flag} removes each node's memory, for a fit of independent samples, but model "
                f"{model.name!r} explains each step by the one before. Use one or the other"
            )
        if model.data != "real" and model.name != "mixed":
            raise ValueError(
                f"{flag} gives real values of either sign, but model {model.name!r} is for "
                f"{model.summary}. Use model {'var' if model.time_series else 'gaussian'!r}"
                + instead
            )
    pairs = np.isin(table.names, word_pairs(table)) if word_pairs(table) else np.zeros(0, bool)
    if not pairs.any() or _takes_pairs(table, model):
        return table
    warn(
        f"columns of text were left out, as model {model.name!r} has no place for them: "
        f"{listing(np.array(table.names)[pairs].tolist())}. Give them to "
        + option("--covariates", "covariates=")
        + ("" if model.time_series else ", or use model 'mixed'")
    )
    return take_nodes(table, ~pairs)


def _takes_pairs(table: Table, model: ModelSpec) -> bool:
    """Whether a column of two words can stand beside the other nodes."""
    if model.name == "mixed":
        return True
    return not model.time_series and set(table.kinds) == {"binary"}
