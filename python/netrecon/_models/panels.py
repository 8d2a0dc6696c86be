"""Short series that were centred, whose lags are biased (Nickell, 1981).

Centring takes a series' level, and with it the mean of its own swings, which holds every step's
noise. That mean is missing data. EM fits a stationary autoregression to the centred series, and
then each gets a draw of its mean back, from a fixed seed.
"""

import numpy as np
from numpy.typing import NDArray

from .._data.kinds import standard
from .._data.table import Table, applied, noted, runs, subjects
from .._support.messages import warn
from .._support.types import Floats
from .residuals import less
from .spec import ModelSpec

_SHORT = 25
_MOST_NODES, _STEPS_A_NODE = 100, 10


def unbiased(table: Table, model: ModelSpec) -> tuple[Table, float]:
    """The table for this model, and the design effect of having drawn the means."""
    if not (model.time_series and model.centred and "center_series" in applied(table)):
        return table, 1
    z, seen = standard(table.values), ~np.isnan(table.values)
    varying = np.asarray(z.any(axis=1))
    present = seen[varying].sum(axis=0) > varying.sum() / 2
    who = np.unique(subjects(table), return_inverse=True)[1]
    length = present.sum() / (who.max() + 1)
    steps = np.flatnonzero((np.diff(runs(table.series)) == 0) & present[1:] & present[:-1])
    # The bias is about 1 / length, and a weight's error 1 / root(steps).
    if length > _SHORT or np.sqrt(len(steps)) < 2 * length:
        return table, 1
    if length < 2.9 or varying.sum() > min(_MOST_NODES, len(steps) / _STEPS_A_NODE):
        warn(
            f"the series have about {length:.0f} samples each, so centring them biases the weights "
            "downwards and can make false edges. That is mended from 3 samples a series, for up to "
            f"{_MOST_NODES} nodes with {_STEPS_A_NODE} steps for each. Fit fewer columns"
        )
        return table, 1
    known = standard(table.covariates)
    means = _draw_means(z[varying].T, known.T, who, present, steps)
    values = np.array(table.values, dtype=np.float64)
    values[varying] += means[who].T * np.nanstd(values[varying], axis=1, keepdims=True)
    note = "gave each short series a draw of its mean back, so that centring biases no lag"
    # Simulations with 3 to 10 samples a series give this ratio of the weights' variances.
    return noted(table, note, values=values), round(float(length / (length - 2)) ** 2, 1)


def _draw_means(
    x: Floats,
    known: Floats,
    who: NDArray[np.intp],
    present: NDArray[np.bool_],
    steps: NDArray[np.intp],
) -> Floats:
    """Series x nodes. `x` and the covariates `known` have a row for each sample."""
    nodes, people = x.shape[1], int(who.max()) + 1
    starts = np.setdiff1d(np.flatnonzero(present), steps + 1)
    sizes = np.array([np.bincount(who[rows], minlength=people) for rows in (starts, steps)]).T
    designs, design = np.unique(sizes, axis=0, return_inverse=True)
    shares = np.bincount(design)[:, None] * designs
    # A step is a row of (before, covariates, after), to which a mean m adds m @ shift.
    rows = np.hstack([x[steps], known[steps + 1], x[steps + 1]])
    shift = np.hstack([np.eye(nodes), np.zeros((nodes, known.shape[1])), np.eye(nodes)])
    firsts, sums = np.zeros((people, nodes)), np.zeros((people, rows.shape[1]))
    np.add.at(firsts, who[starts], x[starts])
    np.add.at(sums, who[steps], rows)
    centred, ridge = rows.T @ rows, 1e-6 * np.eye(rows.shape[1])
    means, spreads = np.zeros((people, nodes)), np.zeros((len(designs), nodes, nodes))
    for _ in range(300):
        squares = (means.T * sizes[:, 1]) @ means + np.tensordot(shares[:, 1], spreads, 1)
        cross = sums.T @ means @ shift
        gram = (centred + cross + cross.T + shift.T @ squares @ shift) / len(steps) + ridge
        weights = np.linalg.solve(gram[:-nodes, :-nodes], gram[:-nodes, -nodes:])
        to_noise = np.vstack([-weights, np.eye(nodes)])
        pull = to_noise @ np.linalg.solve(to_noise.T @ gram @ to_noise, (shift @ to_noise).T)
        stationary = np.linalg.inv((gram[:nodes, :nodes] + gram[-nodes:, -nodes:]) / 2)
        precisions = np.tensordot(designs.clip((1, 0)), [stationary, shift @ pull], 1)
        before, spreads = spreads, np.linalg.inv(precisions)
        linear = -firsts @ stationary - sums @ pull
        for k, spread in enumerate(spreads):
            means[design == k] = linear[design == k] @ spread
        if np.abs(spreads - before).max() < 1e-5:
            break
    noise: Floats = np.random.default_rng(0).standard_normal((people, nodes))
    if people > 10 * nodes:
        # With the moments that it has on average, the draw adds no error to the weights.
        noise = standard(less(standard(noise.T), np.hstack([firsts, sums]).T))
        noise = np.linalg.solve(np.linalg.cholesky(noise @ noise.T / people), noise).T.astype(float)
    for k, root in enumerate(np.linalg.cholesky(spreads)):
        means[design == k] += noise[design == k] @ root.T
    return means
