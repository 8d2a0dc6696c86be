"""Values that are far from normal: skew, heavy tails and wild samples."""

import numpy as np

from .._data.kinds import standard
from .._support.messages import count
from .._support.types import Floats
from .finding import Finding, Remedy, few, switch
from .view import Mask, View, lag_one, off_diagonal, some


def surprises(view: View) -> Floats:
    """The standard scores that the model takes to be normal, and zeros for the other nodes.

    In a time series a node's last step is taken off first: a slow node's values fill their
    distribution unevenly.
    """
    z = view.z * view.normal[:, None]
    if not view.model.time_series or not view.normal.any():
        return z
    steps = z[:, 1:] - lag_one(z, view.seen, view.follows)[:, None] * z[:, :-1]
    steps[~(view.seen[:, 1:] & view.seen[:, :-1] & view.follows)] = np.nan
    return np.pad(standard(steps), ((0, 0), (1, 0)))


def wild_samples(view: View, z: Floats) -> Mask:
    """Samples so far out in several nodes that one alone can make an edge between them."""
    root = np.sqrt(view.samples)
    # No score can pass the root of M. Two of z shift a correlation by z^2 / root(M) errors.
    far = max(min(5.5, 0.85 * root), np.sqrt(2 * root))
    return np.asarray((np.abs(z) > far).sum(axis=0) >= max(2, view.normal.sum() / 20))


def tails(view: View, z: Floats, wild: Mask) -> Finding | None:
    # The ranks of log-ratios would order a column's zeros by depth, and so bring the depth back.
    if view.has("normal_scores") or view.has("compositional") or view.normal.sum() < 2:
        return None
    remedy = switch("normal_scores")
    size = view.seen.sum(axis=1)
    squares = z * z
    skew, excess = np.vecdot(squares, z) / size, np.vecdot(squares, squares) / size - 3
    skewed = np.abs(skew) > 1 + 2.5 * np.sqrt(6 / size)
    heavy = excess > 2.5 + 2 * np.sqrt(24 / size)

    # One wild sample skews a column too, but only its own skew moves most values to one side.
    calm = standard(np.where(view.seen & ~wild, z, np.nan)) if wild.any() else z
    sides = (calm < 0).sum(axis=1) - (calm > 0).sum(axis=1)
    skewed &= np.sign(skew) * sides > 0.12 * size + np.sqrt(size)
    if view.enough(skewed, 0.05) and 2 * skewed.sum() >= heavy.sum():
        finding = f"some columns are strongly skewed ({few(view.names(skewed, np.abs(skew)))})"
        plain = Remedy("normal_scores", f"normal scores took their place, as {finding}")
        return Finding(
            f"{finding}, but model {view.model.name!r} takes them to be normal, and will join "
            f"those whose largest values coincide. Use {remedy}",
            plain=None if view.model.time_series or "unordered" in view.table.kinds else plain,
        )
    if wild.any():
        worst = np.flatnonzero(wild)[np.argsort(-squares[:, wild].sum(axis=0))]
        places = ", ".join(f"{sample + 1:,}" for sample in worst[:4]) + ", ..." * (len(worst) > 4)
        reach = np.abs(z[:, wild]).max(axis=1)
        return Finding(
            f"the data have heavy tails: {count(len(worst), 'wild sample')} (number {places}) "
            f"can join the columns that are far out there ({few(view.names(reach > 3, reach))}). "
            f"Look for a mistake in the table, or use {remedy}",
        )
    if view.enough(heavy) or _share_a_scale(view, z):
        names = view.names(heavy if heavy.sum() > 1 else view.normal, excess)
        return Finding(
            f"the data have heavy tails ({few(names)}), but model {view.model.name!r} takes them "
            f"to be normal, and will join columns whose extremes coincide. Use {remedy}",
        )
    return None


def _share_a_scale(view: View, z: Floats) -> bool:
    """Whether whole samples are calm or loud, which widens the spread of every correlation.

    For normal data E[a^2 b^2] - 2 E[a b]^2 is 1, and that spread's square is in proportion to it.
    """
    z = z[some(view.normal, 60)]
    widening = z**2 @ (z**2).T / view.samples - 2 * (z @ z.T / view.samples) ** 2
    chance = (2 + 8 / np.sqrt(len(z))) / np.sqrt(view.samples)
    return bool(np.median(off_diagonal(widening)) > 1.2 + chance)
