"""Rows that are not independent: repeats, replicates, and groups that no option names."""

import shlex
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._data.table import clusters, covariate_levels, labels
from .._models.residuals import less
from .._support.messages import option, quote
from .._support.types import Floats
from .finding import COVARIATES, Finding, few
from .view import View, some

_PROBES, _NEIGHBOURS = 100, 60
_MOST_CELLS = 400_000
_MOST_CANDIDATES = 12
_WIDER = 1.4  # The design effect that begins to make false edges.
_CLUSTERS = option("--clusters", "clusters=")


def dependent_rows(view: View) -> Finding | None:
    """A column that shows the groups is the best evidence, since it is also the remedy."""
    if view.model.time_series or clusters(view.whole) is not None:
        return None
    share = _excess_of_copies(view) or _close_share(view)
    # Repeats make any few large groups seem to differ.
    if named := max(_groupings(view, 20 if share else np.inf), default=None):
        return Finding(named[1])
    if share:
        return Finding(
            f"about {share:.0%} of the rows have a repeat or a replicate: a few others that are "
            "far more like them than the rest. Each counts as new evidence, which makes false "
            f"edges. Keep one row of each, or give a column that names their sample to {_CLUSTERS}"
        )
    return None


def _groupings(view: View, largest: float) -> Iterator[tuple[float, str]]:
    """The design effect and the warning of each column whose groups differ in their means."""
    nodes = some(np.ones(len(view.z), bool), max(20, _MOST_CELLS // view.samples))
    z = less(standard(view.z[nodes].clip(-3, 3)), view.table.covariates) * view.seen[nodes]
    for name, codes, is_node in _candidates(view):
        sizes = np.bincount(codes)
        if not 2 <= len(sizes) <= 0.8 * view.samples or name in covariate_levels(view.whole):
            continue
        if is_node and sizes.mean() > largest:
            continue
        share = np.zeros(len(nodes))
        share[nodes] = _share_between(z, view.seen[nodes], codes, 0)
        if is_node and share.any():
            rough = _share_between(z, view.seen[nodes], codes, min(3, len(sizes) // 3))
            share[nodes] = rough * (rough.sum() > 0.75 * share.sum())
        share[np.array(view.table.names) == name] = 0
        # Two nodes with such shares a and b have a design effect of 1 + a b (size - 1).
        effects = 1 + share**2 * (sizes @ sizes / view.samples - 1)
        flagged = (effects > _WIDER) & (share > 0.04)
        if flagged.sum() >= max(2, 0.25 * nodes.sum()):
            alike = few(view.names(flagged, share))
            yield float(np.median(effects[flagged])), _advice(name, alike, sizes, not is_node)


def _candidates(view: View) -> Iterator[tuple[str, NDArray[np.intp], bool]]:
    """The labels; and nodes of whole numbers, of which it says that they may be amounts."""
    for name, codes in labels(view.whole).items():
        yield name, np.unique(codes, return_inverse=True)[1], False
    if view.model.data == "categories":
        return
    values = view.whole.values
    nodes = np.flatnonzero(view.fitted & ~(values[:, :20] % 1 > 0).any(axis=1))
    # Such a column stands near an end of the table, or has a range of its own.
    tops = np.fmax.reduce(values, axis=1)[nodes]
    _, top, uses = np.unique(tops, return_inverse=True, return_counts=True)
    unusual = nodes[uses[top] == 1][:_MOST_CANDIDATES]
    for node in np.unique(np.r_[nodes[:_MOST_CANDIDATES], nodes[-_MOST_CANDIDATES:], unusual]):
        row = values[node].astype(np.float64)
        if np.isnan(row).mean() < 0.05 and not (row % 1 > 0).any():
            levels, codes = np.unique(np.nan_to_num(row, nan=np.nanmin(row)), return_inverse=True)
            if len(levels) >= 4 and np.mean(np.bincount(codes) == 1) < 0.25:
                yield view.whole.names[node], codes, True


def _share_between(
    z: Floats, seen: NDArray[np.bool_], codes: NDArray[np.intp], degree: int
) -> Floats:
    """Each node's intraclass correlation, or zero where chance could give it.

    An amount moves its neighbours smoothly, so only what a polynomial in its rank leaves counts.
    """
    if degree:
        counts = np.bincount(codes)
        place = (2 * np.cumsum(counts) - counts) / len(codes) - 1
        z = less(z, np.polynomial.legendre.legvander(place, degree).T[1:, codes]) * seen
    sums, sizes = (np.array([np.bincount(codes, row) for row in rows]) for rows in (z, seen))
    samples, present = sizes.sum(axis=1), (sizes > 0).sum(axis=1)
    between = (sums**2 / sizes.clip(1)).sum(axis=1)
    freedom, spare = (present - 1 - degree).clip(1), (samples - present).clip(1)
    ratio = between / freedom / ((np.vecdot(z, z) - between) / spare).clip(1e-9)
    # Paulson's normal approximation of the F distribution.
    a, b, root = 2 / (9 * freedom), 2 / (9 * spare), np.cbrt(ratio)
    sure = (1 - b) * root - (1 - a) > 3.5 * np.sqrt(a + b * root**2)
    return np.asarray(sure * (ratio - 1) / (ratio - 1 + samples / present))


def _advice(name: str, alike: str, sizes: NDArray[np.intp], is_label: bool) -> str:
    as_clusters = option(f"--clusters {shlex.quote(name)}", "clusters=")
    finding = f"the rows fall into {len(sizes):,} groups by {quote(name)}"
    finding += "" if is_label else ", which was taken for a node"
    unnamed = name in ("index", "header")
    if len(sizes) >= 5 and (sizes.mean() < 20 or len(sizes) > 40 or unnamed):
        remedy = f"If a group is the replicates of one sample, or a cluster, use {as_clusters}"
    elif unnamed:
        remedy = f"Give a column that names the groups to {COVARIATES}"
    else:
        flags = shlex.join(["--covariates", name, "--kinds", f"{name}=unordered"])
        remedy = f"Use {option(flags, 'covariates=, kinds=')}"
    return (
        f"{finding}, and the groups differ in their levels ({alike}), which will join unrelated "
        f"columns. {remedy}"
    )


def _close_share(view: View) -> float:
    """The share of rows whose few nearest neighbours stand apart from the next, if it is large.

    Where rows are strewn at random in D dimensions, (r_k / r_(k+1))^(D k) is uniform for the
    distances r to a row's neighbours. The farther neighbours give D, so a curve is no cluster.
    """
    nodes = some(np.ones(len(view.z), bool), max(30, min(200, _MOST_CELLS // view.samples)))
    rows = view.seen[nodes].mean(axis=0) > 0.5
    if rows.sum() < 20:
        return 0
    seen = view.seen[nodes][:, rows].astype(np.float64)
    z = _spread_out(view.values[nodes][:, rows], view.z[nodes][:, rows]) * seen
    probes = some(np.ones(z.shape[1], bool), _PROBES)
    a, has = z[:, probes].T, seen[:, probes].T
    squares = ((a**2) @ seen + has @ z**2 - 2 * a @ z).clip(0) / (has @ seen).clip(1) * len(z)
    squares[(has @ seen) < len(z) / 4] = np.inf
    most = min(_NEIGHBOURS, z.shape[1] - 1)
    near = np.sort(np.partition(squares, most, axis=1)[:, : most + 1], axis=1)[:, 1:]
    logs = np.log(near + 1e-6) / 2
    first = most // 3
    rises = np.diff(logs) * np.arange(1, most)
    dimension = np.minimum(1 / rises[:, first:].mean(axis=1).clip(1e-9), len(z))
    share = float(np.mean(dimension * rises[:, :first].max(axis=1) > 10))
    return share if share >= 0.25 else 0


def _spread_out(values: Floats, z: Floats) -> Floats:
    """Blur each node by its own step, since few values make distances equal by chance."""
    moves = np.diff(np.sort(np.where(np.isnan(values), np.nan, z)[:, :500]), axis=1)
    steps = np.array([np.median(row[row > 1e-9]) if (row > 1e-9).any() else 0 for row in moves])
    return np.asarray(z + steps[:, None] * np.random.default_rng(0).uniform(-0.5, 0.5, z.shape))


def _excess_of_copies(view: View) -> float:
    """The share of rows that are there k times, if that is too many for chance.

    Let n_k patterns occur k times. Among independent rows, k! n_k is log-convex in k, whatever
    the patterns' probabilities. Repeats make a peak.
    """
    values = np.nan_to_num(view.values[some(np.ones(len(view.z), bool))], nan=0.123)
    marks = np.random.default_rng(0).random(len(values)) / np.abs(values).max(axis=1)
    times = np.unique((marks[:, None] * values).sum(axis=0), return_counts=True)[1]
    n = np.bincount(times, minlength=13)
    for k in range(2, 12):
        bound = np.sqrt((n[k - 1] + 2) * (n[k + 1] + 2) * (k + 1) / k)
        if n[k] > 2 * bound + 5 * np.sqrt(bound) and k * n[k] > 0.03 * view.samples:
            return float(times[times % k == 0].sum() / view.samples)
    return 0
