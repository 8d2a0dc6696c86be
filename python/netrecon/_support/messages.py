"""Phrases that notes, warnings and errors share, and users' text made safe to show."""

import difflib
import inspect
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

PYTHON_SPELLING = re.compile(r" \((netrecon\.read|in Python): [^()]*\)")

_PACKAGE = str(Path(__file__).parents[1])
_keepers: ContextVar[tuple[list[str], ...]] = ContextVar("keepers", default=())
_quiet: ContextVar[bool] = ContextVar("quiet", default=False)


class DataWarning(UserWarning):
    """The data may have been misread, or may not suit the model. The message names the remedy."""


class ConvergenceWarning(UserWarning):
    """A run ended before its chains had converged."""


def quote(text: str) -> str:
    """A user's text, on one short line and with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def printable(name: object, most: int = 32) -> str:
    """A name for a terminal or a picture: one short line, without control characters."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else text[: most - 3] + "..."


def listing(texts: Iterable[str], most: int = 8) -> str:
    """The first few texts, quoted, and how many more there are."""
    items = list(texts)
    shown = ", ".join(quote(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def suggestion(wrong: str, names: Sequence[str]) -> str:
    """A question about the name that is nearest to a misspelt one, or "" if none is near."""
    near = difflib.get_close_matches(wrong, names[:10_000], n=1)
    return f"; did you mean {quote(near[0])}?" if near else ""


def count(number: int, noun: str) -> str:
    """As in "1 node" and "1,200 nodes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def number_text(value: float) -> str:
    """A number as a person would type it: 7, not 7.0."""
    return repr(float(value)).removesuffix(".0")


def option(flag: str, keyword: str) -> str:
    """One option as the command spells it and as Python does. The command shows only its own."""
    return f"{flag} (netrecon.read: {keyword})"


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn at the first caller outside this package."""
    if category is DataWarning:
        for kept in _keepers.get():
            if message not in kept:
                kept.append(message)
        if _quiet.get():
            return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def recording_warnings(quiet: bool = False) -> Iterator[list[str]]:
    """A list of the DataWarnings that the block raises, whether or not a filter hides them.

    Those of a `quiet` block, such as a trial, go nowhere else.
    """
    kept: list[str] = []
    keepers = _keepers.set((kept,) if quiet else (*_keepers.get(), kept))
    hushed = _quiet.set(quiet or _quiet.get())
    try:
        yield kept
    finally:
        _keepers.reset(keepers)
        _quiet.reset(hushed)
