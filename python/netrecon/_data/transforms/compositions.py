"""Counts or shares whose total in a sample means nothing."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import number_text, option, quote, warn
from ..._support.types import Floats
from ..kinds import standard
from ..table import Table, noted, take_samples

_MANY_ZEROS = 0.15
_FEWEST_SAMPLES = 30  # To fit a parabola for each node.
_FEWEST_PARTS = 5
_NOISE_SEED = 0x9E3779B9  # None that simulated data are likely to have used.
_MOST_REFITTED = 200  # Among more nodes, their mean is too small to make edges.


def log_ratios(table: Table) -> Table:
    """Centred log-ratios, with the offset that centring took put back as noise.

    Log-ratios sum to zero in each sample, which would tie every pair. The mean log abundance
    that was taken off is unknown, but for weakly tied nodes its variance is that of a mean of N
    of them. One normal draw a sample stands in for it, from a fixed seed.
    """
    if len(table.names) < 3:
        raise ValueError(f"{option('--compositional', 'compositional=')} needs at least 3 nodes")
    values = np.array(table.values, dtype=np.float64)
    sparse = np.count_nonzero(values == 0) > _MANY_ZEROS * values.size
    if (values < 0).any():
        _check_centred(table, values)
        note = "took the values for centred log-ratios"
    else:
        if (empty := np.nansum(values, axis=0) == 0).any():
            table = noted(take_samples(table, ~empty), f"left out {empty.sum():,} samples of zeros")
            values = values[:, ~empty]
        values, note = _logarithms(values)
    varying = np.fmax.reduce(table.values, axis=1) > np.fmin.reduce(table.values, axis=1)
    rng, fitted = np.random.default_rng(0), False
    for nodes in (sets := _sets(values, np.flatnonzero(varying))):
        rows = values[nodes] - np.nanmean(values[nodes], axis=1, keepdims=True)
        offsets = np.nansum(rows, axis=0) / (~np.isnan(rows)).sum(axis=0).clip(1)
        noise = rng.standard_normal(len(offsets))
        if fitted := bool(sparse and len(offsets) >= _FEWEST_SAMPLES and offsets.std() > 0):
            values[nodes] += _own_offsets(rows, offsets, noise)
        else:
            spread = np.sqrt(np.nanmean((rows - offsets) ** 2) / max(1, len(rows) - 1))
            values[nodes] += spread * noise - offsets
    if not fitted and _FEWEST_PARTS <= varying.sum() <= min(_MOST_REFITTED, values.shape[1] / 3):
        values[varying] += _given_the_network(values[varying], [len(nodes) for nodes in sets])
    note += ", fitting how each node follows the depth" if fitted else ""
    if len(sets) > 1:
        spans = (f"{quote(table.names[s[0]])} to {quote(table.names[s[-1]])}" for s in sets)
        warn(
            f"the columns are {len(sets)} tables side by side, each with a depth of its own "
            f"({'; '.join(spans)}), so each was taken for a composition by itself. Ties between "
            "the tables' totals cannot be seen"
        )
    values[~varying] = np.where(np.isnan(values[~varying]), np.nan, 0)
    return noted(table, f"{note}, and added a random offset to each sample", values=values)


def _sets(logs: Floats, nodes: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Cut the nodes into runs that each have one depth.

    Under one depth, the typical correlation between two runs is the geometric mean of those within
    them, however closely each follows it. Medians leave a sparse network out of that.
    """
    if len(nodes) < 2 * _FEWEST_PARTS or logs.shape[1] < _FEWEST_SAMPLES:
        return [nodes]
    z = standard(logs[nodes, :2000])
    sums, sizes = np.cumsum(z - z.mean(axis=0), axis=0)[:-1], np.arange(1, len(z))
    contrast = np.vecdot(sums, sums) / (sizes * sizes[::-1])
    cut = _FEWEST_PARTS + int(contrast[_FEWEST_PARTS - 1 : 1 - _FEWEST_PARTS].argmax())
    a, b = (part[:: 1 + len(part) // 100] for part in (z[:cut], z[cut:]))
    within = [np.median((p @ p.T)[np.triu_indices(len(p), 1)]) / z.shape[1] for p in (a, b)]
    between = np.median(a @ b.T) / z.shape[1]
    chance = 4 / np.sqrt(z.shape[1] * min(len(a), len(b)))
    if np.sqrt(np.prod(np.clip(within, 0, 1))) - between < 0.08 + chance:
        return [nodes]
    return _sets(logs, nodes[:cut]) + _sets(logs, nodes[cut:])


def _given_the_network(logs: Floats, sizes: list[int]) -> Floats:
    """What to add so that the offsets allow for the nodes' ties and unequal variances.

    Let B say which set each node is in. Under a precision matrix W, the offsets that a sample y
    lacks are normal, with the covariance H = (B'WB)^-1 and the mean -H B'W y. Only sparsity tells W
    from the offsets, so this alternates between that draw and the significant entries of W.
    """
    (nodes, samples), member = logs.shape, np.repeat(np.eye(len(sizes)), sizes, axis=0)
    noise = np.random.default_rng(_NOISE_SEED).standard_normal((len(sizes), samples))
    both = np.vstack([np.nan_to_num(logs - np.nanmean(logs, axis=1, keepdims=True)), noise])
    products, shift = both @ both.T, np.zeros((nodes, len(both)))
    with suppress(np.linalg.LinAlgError):  # Copies of a column leave no precision matrix.
        for _ in range(30):
            mix = np.eye(*shift.shape) + shift
            root = np.linalg.inv(np.linalg.cholesky(mix @ products @ mix.T / (samples - nodes)))
            W = root.T @ root
            W *= W**2 * (samples - nodes) > 3.5**2 * np.outer(W.diagonal(), W.diagonal())
            H = np.linalg.inv(member.T @ W @ member)
            shift = member @ np.hstack([-H @ member.T @ W, np.linalg.cholesky(H)])
    return np.asarray(shift @ both)


def _own_offsets(rows: Floats, offsets: Floats, noise: Floats) -> Floats:
    """What to add to each cell where zeros are many: a rare node hardly follows the depth.

    Each node loses its own parabola in the offset. The residuals sum to zero, and independent
    ones would have shared that sum in proportion to their variances, so the noise is shared so.
    """
    basis = np.linalg.qr(np.vander(offsets / offsets.std(), 3))[0]
    filled = np.where(np.isnan(rows), offsets, rows)
    fitted = filled @ basis @ basis.T
    variances = (filled - fitted).var(axis=1)
    total = max(variances.sum() * (1 - 1 / len(rows)), np.finfo(float).tiny)
    return np.asarray(np.outer(variances / np.sqrt(total), noise) - fitted)


def _logarithms(values: Floats) -> tuple[Floats, str]:
    if not (values == 0).any():
        return np.log(values), "took centred log-ratios"
    if not (values % 1 > 0).any():
        return np.log(values + 0.5), "took centred log-ratios of the counts plus 0.5"
    # A sample's least share is about one count's worth, and dividing by it restores the depth.
    least = np.fmin.reduce(np.where(values > 0, values, np.nan), axis=0)
    note = "took centred log-ratios, after adding half of each sample's least positive value"
    return np.log(values / least + 0.5), note


def _check_centred(table: Table, values: Floats) -> None:
    # A gap may have been as large as any value.
    room = np.isnan(values).sum(axis=0) * np.nanmax(np.abs(values))
    if (np.abs(np.nansum(values, axis=0)) > 0.01 * np.nansum(np.abs(values), axis=0) + room).any():
        node, sample = np.argwhere(values < 0)[0]
        raise ValueError(
            f"{option('--compositional', 'compositional=')} needs counts, shares, or log-ratios "
            f"that sum to zero in each sample, but node {quote(table.names[node])} has "
            f"{number_text(values[node, sample])} (sample {sample + 1})"
        )
