"""The values of flags."""

import argparse
import math
from collections.abc import Callable
from typing import Any, TypeVar

Number = TypeVar("Number", int, float)


def number(kind: type[Number], low: float, high: float = math.inf) -> Callable[[str], Number]:
    """A parser of finite numbers from ``low`` to ``high``."""

    def parse(text: str) -> Number:
        try:
            if low <= (value := kind(text)) <= high and abs(value) != math.inf:
                return value
        except ValueError:
            pass
        bounds = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        what = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {what} {bounds}")

    return parse


def parsed(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Keep the parser's own message, which argparse would replace."""

    def checked(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def separator(text: str) -> str:
    """A character, or the name of one that is hard to type."""
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these flags that have a value, as keywords."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
