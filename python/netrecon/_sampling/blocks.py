"""The option `blocks`: how the groups enter the prior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support import checks as check

BLOCKS = ("auto", "sampled", "pooled", "none")


def core_options(blocks: Any, prior: str, names: Sequence[str]) -> dict[str, Any]:
    """For one chain, which has no other to disagree with. Sampled groups have no option, so that
    the fingerprints of earlier formats still hold."""
    if blocks is None:
        return {}
    if not isinstance(blocks, str):
        return {"groups": _labels(blocks, names)}
    if _checked(blocks, prior) == "none":
        return {"groups": np.empty(0, np.uint32)}
    return {"pooled": True} if blocks == "pooled" else {}


def for_chains(blocks: Any, prior: str) -> tuple[Any, str]:
    """The option for each chain of a run, and for the run, which does any pooling itself."""
    if not isinstance(blocks, str) or _checked(blocks, prior) == "none":
        return blocks, "given" if prior == "smooth" else "sampled"
    return "sampled", blocks if prior == "smooth" else "sampled"


def in_words(options: dict[str, Any]) -> str:
    """What `core_options` came from: "sampled", "pooled", "none" or "given"."""
    if "groups" in options:
        return "given" if len(options["groups"]) else "none"
    return "pooled" if "pooled" in options else "sampled"


def _checked(blocks: str, prior: str) -> str:
    check.choice("blocks, if it is not a label for each node,", blocks, BLOCKS)
    if blocks == "pooled" and prior != "smooth":
        raise ValueError("blocks='pooled' is an option of prior='smooth', not 'categories'")
    return blocks


def _labels(blocks: Any, names: Sequence[str]) -> Any:
    """Numbers by first occurrence, from labels in the nodes' order or by their names."""
    by_name = {str(name): label for name, label in getattr(blocks, "items", tuple)()}
    if isinstance(blocks, dict) or by_name.keys() & set(names):
        if lacking := [name for name in names if name not in by_name]:
            raise ValueError(f"blocks has no label for the node {lacking[0]!r}")
        blocks = [by_name[name] for name in names]
    labels = np.asarray(blocks, dtype=object)
    if labels.ndim != 1:
        raise TypeError(f"blocks must be one of {', '.join(BLOCKS)}, or a label for each node")
    if len(labels) != len(names):
        raise ValueError(f"blocks has {len(labels):,} labels for {len(names):,} nodes")
    numbers: dict[str, int] = {}
    for name, label in zip(names, labels, strict=True):
        if label is None or str(label) in ("", "nan", "<NA>", "NaT"):
            raise ValueError(f"blocks has no label for the node {name!r}")
        numbers.setdefault(str(label), len(numbers))
    return np.array([numbers[str(label)] for label in labels], np.uint32)
