"""What a model's lags leave: effects that come later or at once, and rows that are no steps."""

import re
from collections import Counter

import numpy as np

from .._data.kinds import standard
from .._data.table import positions, subjects
from .._models.residuals import best_inputs, innovations, less
from .._support.messages import count, option
from .finding import Finding, few, model
from .view import Mask, View, lag_one, some

_TARGETS, _LATER = 24, 5
_MOST_STEPS, _MOST_CELLS = 3000, 500_000
_SURE = 5.5  # In standard errors.
_WAVE = re.compile(r"(.+?)(?:[\W_]+([^\W_]+)|(?<=\D)(\d+))"), re.compile(r"([^\W_]+)[\W_]+(.+)")


def longer_lags(view: View) -> Finding | None:
    """Given its best inputs among the model's lags, a node should owe nothing to earlier steps."""
    if not (view.model.time_series and (view.model.centred or view.model.data == "spins")):
        return None
    if view.dynamics and view.dynamics.filter:
        return None  # These are not the values that the model sees.
    place = positions(view.table.series)
    if view.own_means and view.samples < 20 * len(np.unique(subjects(view.table))):
        return None  # Centring has given every lag a correlation.
    near, size = view.lags, len(view.z)
    lags = int(min(near + _LATER, max(near + 1, np.median(place) // 2)))
    now = np.flatnonzero(place >= lags)[: min(_MOST_STEPS, max(500, _MOST_CELLS // len(view.z)))]
    tried = some(view.seen[:, now].sum(axis=1) >= 100, _TARGETS)
    if tried.sum() < 2:
        return None
    z = less(view.z, view.table.covariates) * view.seen
    recent = now - np.arange(1, near + 1)[:, None]
    before = standard(z[:, recent].reshape(size * near, -1))
    was_seen = view.seen[:, recent].reshape(before.shape)
    targets = standard(z[tried][:, now])
    own, late = np.zeros((2, len(tried)))
    delays = np.zeros(len(tried), int)
    chosen = best_inputs(targets, before)
    for node, target, inputs in zip(np.flatnonzero(tried), targets, chosen, strict=True):
        inputs = sorted({*range(node * near, (node + 1) * near), *inputs})
        # An earlier value would stand in for a gap in an input.
        rows = view.seen[node, now] & was_seen[inputs].all(axis=0)
        if rows.sum() < 100:
            continue
        given = before[inputs][:, rows]
        earlier = now[rows] - np.arange(near + 1, lags + 1)[:, None]
        if view.dynamics:  # It has a node's own past as deep as that needs.
            given = np.vstack([given, z[node, earlier]])
        rest = standard(less(standard(target[None, rows]), given))[0]
        moved = np.zeros((lags - near, now[-1]))
        np.put_along_axis(moved, earlier, rest, axis=1)
        scores = np.abs(moved @ z[:, : now[-1]].T)
        scores[:, node] = 0
        lag, source = np.unravel_index(scores.argmax(), scores.shape)
        rivals = standard(np.array([z[node, earlier[0]], z[source, earlier[lag]]]))
        partial = standard(less(rivals, given)) @ rest / rows.sum()
        own[node], late[node] = partial * (np.abs(partial) > _SURE / np.sqrt(rows.sum()))
        delays[node] = lag + near + 1
    least = max(2, 0.2 * tried.sum())
    if (smooth := own < -0.5).sum() >= least:
        return Finding(
            f"some columns are smooth, as filtered or oversampled signals are "
            f"({few(view.names(smooth, -own))}), so {count(near, 'step')} of their own past is "
            f"too little, and other columns will stand in for the rest. {_deeper(view, near + 2)}. "
            "Or use the signals before they were filtered, "
            f"or keep one row in {_thinning(view, smooth)}, which also loses any quicker effects"
        )
    if (delayed := (np.abs(late) > 0.15) & (np.abs(late) > np.abs(own))).sum() >= least:
        most = int(delays[delayed].max())
        return Finding(
            f"some columns follow others at a lag of up to {most} steps "
            f"({few(view.names(delayed, np.abs(late)))}), but model {view.model.name!r} looks "
            f"{count(near, 'step')} back, so it will miss such edges or put others in their place. "
            f"Use {option(f'--lags {most}', f'lags={most}')}"
        )
    return None


def _deeper(view: View, lags: int) -> str:
    if view.model.centred:
        return f"Use {model('graphical_var')}, which takes as much of it as each needs"
    return f"Use {option(f'--lags {lags}', f'lags={lags}')}"


def same_time_noise(view: View) -> Finding | None:
    """Gaps that are drawn with independent noise lack the ties that the rows around them have, and
    lagged edges then stand in for those."""
    if not view.model.linear or view.model.same_time or view.seen.mean() > 0.97:
        return None
    chosen = some(np.ones(len(view.z), bool), 40)
    steps = np.flatnonzero(view.follows)[:_MOST_STEPS]
    z, seen = view.z[chosen], view.seen[chosen][:, steps + 1]
    rest = standard(innovations(z[:, steps + 1], z[:, steps], seen))
    ties = np.abs(rest @ rest.T) / max(len(steps), 1)
    np.fill_diagonal(ties, 0)
    strongest = np.zeros(len(chosen))
    strongest[chosen] = ties.max(axis=1)
    tied = strongest > 0.15 + 4 / np.sqrt(max(len(steps), 1))
    if tied.sum() < max(2, 0.2 * chosen.sum()):
        return None
    return Finding(
        f"some columns move together at the same time ({few(view.names(tied, strongest))}), but "
        f"model {view.model.name!r} draws their gaps as if they did not, which makes false lagged "
        f"edges. Use {model('graphical_var')}"
    )


def _thinning(view: View, nodes: Mask) -> int:
    """The lag at which the typical one of these nodes has lost most of its memory."""
    z = view.z[nodes][:_TARGETS]
    lags = range(2, max(3, min(100, view.samples // 20)))
    return next(
        (k for k in lags if np.median(np.vecdot(z[:, k:], z[:, :-k])) < 0.5 * view.samples),
        lags[-1],
    )


def waves_in_columns(view: View) -> Finding | None:
    """The names are items times waves, and an item goes with itself along a row, not down it."""
    if not view.model.time_series or len(view.table.series) > 1:
        return None
    for pattern, item in zip(_WAVE, (1, 2), strict=True):
        parts = [pattern.fullmatch(name) for name in view.table.names]
        stems = [match[item] if match else "" for match in parts]
        uses = Counter(filter(None, stems))
        waves = Counter(m[0].replace(m[item], "", 1) for m in parts if m and uses[m[item]] > 1)
        if sum(n for n in waves.values() if n > 1) < max(4, 0.7 * len(stems)):
            continue
        order = np.argsort(stems, kind="stable")
        same = np.array(stems)[order][1:] == np.array(stems)[order][:-1]
        along = (
            np.median(np.vecdot(view.z[order[1:][same]], view.z[order[:-1][same]])) / view.samples
        )
        down = np.median(np.abs(lag_one(view.z, view.seen, view.follows)))
        if along > 0.1 + 2 / np.sqrt(view.samples) and down < 2 / np.sqrt(view.samples):
            return Finding(
                f"the columns ({few(view.table.names)}) look like items in "
                f"{count(len(waves), 'wave')}, and no row follows from the one before, so the rows "
                "seem to be people and no steps in time. Reshape the table to one row for each "
                "person and wave, with a column for each item, as pandas.wide_to_long does; then "
                "name the person and the wave with "
                + option("--series and --time", "series=, time=")
            )
    return None
