"""The checks of a comparison: those of each group, and whether they are on one scale."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._data.groups import Labels, Tables, named
from .._models.catalogue import spec
from .._models.grouped import GroupedData, prepare_groups
from .._support.messages import count, listing, recording_warnings, warn
from .examine import leftovers, traits, view_of

# Ratios of standard deviations: that of a few nodes, and that of a quarter of them.
_FAR, _WIDESPREAD = 1.5, 1.2
_ERRORS = 5


def examined_groups(
    tables: Tables,
    labels: Labels,
    model: str | None,
    *,
    min_weight: float | Literal["auto"] = "auto",
    **options: Any,
) -> GroupedData:
    """`prepare_groups`, with every warning raised and kept."""
    with recording_warnings(quiet=True) as texts:
        data, halves = prepare_groups(tables, labels, model, **options)
    found = []
    for table, part in zip(halves, data.parts(), strict=True):
        view = view_of(table, part)
        with np.errstate(all="ignore"):
            findings = list(traits(view)) if view else []
        findings += leftovers(view, min_weight, True) if view else []
        found.append([finding.text for finding in findings if finding])
    texts += [*by_group(found, labels), *filter(None, [unequal_scales(data)])]
    for text in texts:
        warn(text)
    earlier = by_group([list(table.warnings) for table in tables], labels)
    return replace(data, whole=replace(data.whole, warnings=tuple(dict.fromkeys(earlier + texts))))


def by_group(found: list[list[str]], labels: Sequence[str]) -> list[str]:
    """Each group's warnings. One that is not true of all says which it is about."""
    common = [text for text in found[0] if all(text in own for own in found)]
    return common + [
        f"in {named(label)}, {text}"
        for texts, label in zip(found, labels, strict=True)
        for text in texts
        if text not in common
    ]


def unequal_scales(data: GroupedData) -> str | None:
    """Weights are compared in the data's units, so a node's new scale changes all of its own."""
    real = data.real_nodes()
    real[list(data.alike)] = False
    if not real.any():
        return None
    logs = np.log(data.spreads()[:, real])
    model = spec(data.whole.model)
    if model.time_series and not model.precision:
        # A regression's weights depend only on ratios of scales.
        logs -= np.median(logs - logs[0], axis=1, keepdims=True)
    shifts = np.ptp(logs, axis=0)
    chance = _ERRORS * np.sqrt(sum(0.5 / size for size in sorted(data.samples())[:2]))
    unequal = shifts > max(np.log(_WIDESPREAD), chance)
    if unequal.mean() < 0.25:
        unequal &= shifts > np.log(_FAR)
    if not unequal.any():
        return None
    order = np.argsort(-shifts, kind="stable")[: np.count_nonzero(unequal)]
    names = np.array(data.whole.names, dtype=object)[real][order]
    return (
        f"the groups differ in the scale of {count(len(names), 'node')}, by a factor of up to "
        f"{np.exp(shifts.max()):.3g}: {listing(names)}. Weights are in the data's units, "
        "so that alone makes the ties of those nodes differ. To compare standardised nodes, use "
        "--standardize (in Python: standardize=True)"
    )
