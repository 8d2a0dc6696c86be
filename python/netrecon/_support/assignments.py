"""Dicts that are spelt as text, as flags and warnings have them."""

import re
from collections.abc import Iterator


def _assignments(text: str, example: str) -> Iterator[tuple[str, str]]:
    """Parse "a,b=1; c=2". A name with a comma or a semicolon stands in double quotes."""
    waiting: list[str] = []
    items = [item for item in re.findall(r'\s*"[^"]*"[^,;]*|[^,;]+', text) if item.strip()]
    for item in items:
        name, equals, value = (part.strip() for part in item.rpartition("="))
        name = name if equals else value
        waiting.append(name[1:-1] if re.fullmatch('".*"', name) else name)
        if equals:
            yield from ((name, value) for name in waiting)
            waiting = []
    if waiting or not items:
        raise ValueError(f"{text!r} is not like {example!r}")


def codes(text: str) -> dict[str, float | None]:
    """Parse "1,2,3=1; 4,5,6=-1; 9=NA"."""
    mapping: dict[str, float | None] = {}
    for code, state in _assignments(text, "1,2,3=1; 4,5,6=-1; *=0"):
        try:
            value = None if state.casefold() in ("na", "missing") else float(state)
        except ValueError:
            raise ValueError(f"the state {state!r} is no number or NA") from None
        if mapping.setdefault(code, value) != value:
            raise ValueError(f"the code {code!r} has two states")
    return mapping


def kinds(text: str) -> dict[str, str]:
    """Parse "age,iq=real; job=unordered"."""
    return dict(_assignments(text, "age,iq=real; job=unordered"))
