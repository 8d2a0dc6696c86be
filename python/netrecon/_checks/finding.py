"""What a check finds."""

from collections.abc import Iterable
from typing import NamedTuple

from .._data.options import Options
from .._data.transforms import transform
from .._support.messages import listing, option, recording_warnings
from .view import View


class Remedy(NamedTuple):
    """A switch of `read` that leaves the user nothing to choose, and a clause on its use."""

    keyword: str
    account: str


class Finding(NamedTuple):
    """`text` names the cause, the columns and the remedy."""

    text: str
    plain: Remedy | None = None


def switch(keyword: str) -> str:
    """A switch of `read`, as the command spells it and as Python does."""
    return option("--" + keyword.replace("_", "-"), keyword + "=True")


def offer(view: View, keyword: str) -> str | None:
    """A switch, with the model that it needs; or None if a trial on these data is refused."""
    try:
        with recording_warnings(quiet=True):
            # Log-ratios sum to zero only over all the nodes.
            table = view.whole if keyword == "compositional" else view.table
            transform(table, Options(**{keyword: True}))  # type: ignore[arg-type]
    except ValueError:
        return None
    if view.model.data in ("real", "mixed"):
        return switch(keyword)
    return f"{switch(keyword)} with {model('var' if view.model.time_series else 'gaussian')}"


def model(name: str) -> str:
    return f"--model {name} (in Python: model={name!r})"


def few(names: Iterable[str]) -> str:
    return listing(names, most=4)


DROP = option("--drop", "drop=")
COVARIATES = option("--covariates", "covariates=")
