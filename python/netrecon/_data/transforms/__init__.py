"""Changes that the user asks for after reading."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._support.messages import option, quote
from ..interventions import refuse_change
from ..kinds import survey
from ..options import Options
from ..table import Table
from .compositions import log_ratios
from .factors import without_factors
from .levels import centred, detrended
from .memory import whitened
from .samples import complete_samples, log_returns, normal_scores

# In the order in which they apply. Returns precede the loss of samples, so that none spans a gap.
TRANSFORMS: dict[str, Callable[..., Table]] = {
    "compositional": log_ratios,
    "log_returns": log_returns,
    "drop_incomplete": complete_samples,
    "detrend": detrended,
    "center_series": centred,
    "whiten": whitened,
    "normal_scores": normal_scores,
    "factors": without_factors,
}
_FOR_AMOUNTS = {
    "compositional": "Leave it out",
    "detrend": "Give the time to --covariates",
    "center_series": "Give the column of the series to --covariates as well",
    "whiten": "Use a model of time series, such as kinetic_ising",
    "factors": "Give the common causes that you know to --covariates",
}


def transform(table: Table, options: Options) -> Table:
    for name, change in TRANSFORMS.items():
        if asked := getattr(options, name):
            if name != "drop_incomplete":
                _check(table, name)
                table = replace(table, _declared={})
            table = change(table, asked) if name == "factors" else change(table)
    if options.factors and options.normal_scores:  # What factors leave has tails of its own.
        table = replace(table, values=normal_scores(table).values)
    return table


def _check(table: Table, name: str) -> None:
    flag = option("--" + name.replace("_", "-"), name + "=")
    refuse_change(table, name, flag)
    if table.categories:
        raise ValueError(f"{flag} needs numbers, but the data are words")
    if name not in _FOR_AMOUNTS:
        return
    if name in table._applied:
        raise ValueError(f"{flag} has been applied to this table already")
    if not table.values.size or (found := survey(table)).levels == ():
        raise ValueError("every value is missing")
    if (vast := np.fmax(-found.low, found.high) > 1e100).any():
        node = quote(table.names[int(vast.argmax())])
        raise ValueError(f"node {node} has a value that is infinite, or too large for {flag}")
    if not (found.low < found.high).any():
        raise ValueError("every node is constant")
    if found.two_valued or found.within(-1, 0, 1):
        raise ValueError(
            f"{flag} is for amounts, but the data hold only {found.describe()}, whose models "
            f"cannot take what it leaves. {_FOR_AMOUNTS[name]}"
        )
