"""Which model suits a table, for `reconstruct` and the command alike."""

from typing import NamedTuple

import numpy as np

from .._data.kinds import Survey
from .._data.table import Table, applied, declared_kinds, interventions
from .catalogue import spec

_MOST_LAYERED_NODES = 1000  # The layers' products take memory as the square of this.


class Rules(NamedTuple):
    """What a caller can take.

    Attributes:
        layers: Whether the posterior may have several kinds of network.
        released: Whether to read the data as release 88c5655 did, to go on from its checkpoint.
    """

    layers: bool = False
    released: bool = False


class Choice(NamedTuple):
    """A model's name, and why it was chosen, as a clause that follows "because"."""

    model: str
    reason: str


def choose_model(table: Table, found: Survey, directed: bool, rules: Rules) -> Choice:
    """The samples are steps in time if edges are to be directed, or the table was read so."""
    options = applied(table)
    in_time = bool({"series", "time"} & options) and "whiten" not in options
    if was_set := len(interventions(table)) > 0:
        model, reason = by_values(table, found, False)
        if model == "gaussian" and not in_time:
            return Choice("linear", f"{reason}, and nodes were set from outside")
    model, reason = by_values(table, found, directed or in_time, rules.released)
    if (was_set or rules.released or not rules.layers) and (plain := spec(model).without_same_time):
        model = plain
    if directed or in_time:
        reason += ", and " + ("the samples are steps in time" if in_time else "edges are directed")
    return Choice(model, reason)


def by_values(table: Table, found: Survey, time_series: bool, released: bool = False) -> Choice:
    """The usual model for such values."""
    values = f"the data hold {found.describe()}"
    if found.two_valued:
        return Choice("kinetic_ising" if time_series else "ising", values)
    if found.words:
        model = "kinetic_potts" if time_series else "potts"
        return Choice(model, "the data are words that have no order")
    if found.within(-1, 0, 1) and set(declared_kinds(table).values()) <= {"binary", "ordinal"}:
        return Choice("kinetic_blume_capel" if time_series else "blume_capel", values)
    if time_series:
        if found.whole and np.nanmin(found.low) == 0 and (released or not _are_sliders(found)):
            return Choice("negative_binomial", values)
        return Choice("graphical_var" if len(found.low) <= _MOST_LAYERED_NODES else "var", values)
    kinds = {
        kind for kind, varies in zip(table.kinds, found.low < found.high, strict=True) if varies
    }
    if kinds <= {"real"} or ("normal_scores" in applied(table) and "real" not in kinds):
        return Choice("gaussian", values)
    if kinds == {"unordered"}:
        return Choice("potts", "the columns are categories that have no order")
    if kinds == {"ordinal"} and found.rating:
        return Choice("ordinal", values)
    if len(kinds) == 1:
        return Choice("mixed", f"each column is {kinds.pop()}, with values of its own")
    return Choice("mixed", f"the columns are of several kinds ({', '.join(sorted(kinds))})")


def _are_sliders(found: Survey) -> bool:
    """Counts have no upper end, so they do not all stop at 100, or just short of it."""
    most = np.nanmax(found.high)
    return bool(most == 100 or (most < 100 and np.nanmedian(found.high) >= 70))


def first_release_model(found: Survey, time_series: bool) -> str:
    """What commit 5c300ed chose, under which its command's checkpoints go on."""
    if found.two_valued or (found.within(-1, 0, 1) and not found.words):
        return "kinetic_ising" if time_series else "ising"
    if found.words:
        return "kinetic_potts" if time_series else "potts"
    if time_series:
        return "poisson" if found.whole and np.nanmin(found.low) == 0 else "var"
    return "ordinal" if found.rating else "gaussian"
