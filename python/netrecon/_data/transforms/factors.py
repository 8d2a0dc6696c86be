"""Set aside the few common causes that dominate some data, such as cell types or a market."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, listing, option
from ..._support.types import Floats
from ..kinds import standard
from ..table import Table, noted

_MOST_NODES, _MOST_SAMPLES = 800, 4000
# Multiples of the largest eigenvalue that noise would give: that of a factor, and of the first.
_STRONG, _DOMINANT = 2.5, 8
_RESCALINGS = 3


def suggested_factors(values: NDArray[Any]) -> int:
    """How many strong factors nodes x samples have. Of a large table, a fixed part is judged."""
    rng = np.random.default_rng(0)
    part = map(rng.permutation, values.shape)
    z = standard(values[np.ix_(next(part)[:_MOST_NODES], next(part)[:_MOST_SAMPLES])])
    z = z[z.any(axis=1)]
    if len(z) < 5 or z.shape[1] < 10:
        return 0
    spectrum, noise = _spectrum(z)
    # Strong ties among neighbours widen the spectrum too, but no direction then holds much of it.
    if spectrum[-1] < max(_DOMINANT * noise, 0.08 * spectrum.sum()):
        return 0
    first = int((spectrum > _STRONG * noise).sum())
    spectrum, noise = _spectrum(z / _own_spreads(z, first))
    return min(first, int((spectrum > _STRONG * noise).sum()))


def _spectrum(z: Floats) -> tuple[Floats, float]:
    """The eigenvalues, and Marchenko and Pastur's upper edge as their median gives it."""
    z = z if len(z) <= z.shape[1] else z.T
    spectrum, shape = np.linalg.eigvalsh(z @ z.T), len(z) / z.shape[1]
    edge = np.median(spectrum) * (1 + np.sqrt(shape)) ** 2 / (1 - shape / 3)
    return spectrum.astype(np.float64), max(edge, 1e-9 * spectrum[-1])


def without_factors(table: Table, asked: int | Literal["auto"]) -> Table:
    """Lower the K largest singular values to the median of the others.

    Any more or less of those directions would tie every pair: at zero they are K exact sums, and
    at the next singular value they are still factors. As in factor analysis, each node is measured
    in its own noise. Gaps take the factors' values until those settle, and stay gaps.
    """
    flag = option("--factors", "factors=")
    z, gaps = standard(table.values), np.isnan(table.values)
    varying = np.asarray(z.any(axis=1))
    if discrete := [
        n for n, k, v in zip(table.names, table.kinds, varying, strict=True) if v and k != "real"
    ]:
        raise ValueError(
            f"{flag} is for continuous data, but there are few values in {listing(discrete)}. "
            f"Give those to {option('--covariates', 'covariates=')}, or leave it out"
        )
    factors = suggested_factors(table.values) if asked == "auto" else asked
    if factors > (most := min(int(varying.sum()), z.shape[1] - 1) - 1):
        raise ValueError(
            f"{flag} can be at most {most:,} for {count(int(varying.sum()), 'varying node')} and "
            f"{count(z.shape[1], 'sample')}, not {factors:,}"
        )
    if not factors:
        return noted(table, "found no strong common factor to set aside")
    z, gaps = z[varying], gaps[varying]
    units = np.nanstd(table.values[varying], axis=1, keepdims=True, dtype=np.float64)
    for turn in range(60):
        if turn < _RESCALINGS:
            spreads = _own_spreads(z, factors)
            z, units = z / spreads, units * spreads
        common = _excess(z, factors)
        change, z[gaps] = common[gaps] - z[gaps], common[gaps]
        if turn + 1 >= _RESCALINGS and change @ change <= 1e-4 * len(change):
            break
    values = np.array(table.values, dtype=np.float64)
    values[varying] -= common * units
    left = np.mean(np.nanvar(values[varying], axis=1) / np.nanvar(table.values[varying], axis=1))
    note = f"set aside {count(factors, 'common factor')}, with {1 - left:.0%} of the variance"
    loadings = _loadings(z, factors) / (z - common).std(axis=1, keepdims=True)
    names = np.array(table.names, dtype=object)[varying]
    return noted(table, note, values=values, _factors=dict(zip(names, loadings, strict=True)))


def _loadings(z: Floats, factors: int) -> Floats:
    """Nodes x factors: a root of the covariance that z loses with its `_excess`."""
    wide = len(z) <= z.shape[1]
    squares, vectors = np.linalg.eigh(z @ z.T if wide else z.T @ z)
    top = squares[-factors:].clip(1e-12 * squares[-1])
    leading = vectors[:, -factors:] if wide else z @ vectors[:, -factors:] / np.sqrt(top)
    return np.asarray(leading * np.sqrt((top - np.median(squares[:-factors])).clip(0) / z.shape[1]))


def _own_spreads(z: Floats, factors: int) -> Floats:
    """Of what the factors leave of each node. The floor keeps a node from becoming a factor."""
    left = (z - _excess(z, factors)).std(axis=1, keepdims=True)
    return np.asarray(np.maximum(left / np.median(left), 0.3))


def _excess(z: Floats, factors: int) -> Floats:
    """The part of z by which its leading singular values exceed the median of the others."""
    if len(z) > z.shape[1]:
        return _excess(z.T, factors).T
    squares, vectors = np.linalg.eigh(z @ z.T)
    squares, leading = squares.clip(1e-12 * squares[-1]), vectors[:, -factors:]
    kept = np.sqrt(np.median(squares[:-factors]) / squares[-factors:])
    return np.asarray(leading * (1 - kept) @ (leading.T @ z))
