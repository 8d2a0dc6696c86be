"""Tables that were gathered in some awkward way. In each, a node is tied only to the next."""

import numpy as np
import pandas as pd
from scipy import signal

from .traits import chain, noise


def frame(X, stem="item"):
    return pd.DataFrame(np.round(X, 3).T).add_prefix(stem)


def shuffled(table, rng):
    return table.iloc[rng.permutation(len(table))].reset_index(drop=True)


def score(post):
    """The share of the chain's edges that were found, and the number of false ones."""
    found = post.edge_prob.toarray() > 0.5
    found = found if post.directed else np.triu(found)
    np.fill_diagonal(found, False)
    true = np.diag(found, 1)
    return true.mean(), found.sum() - true.sum()


def repeated(rng, times=4, error=0.0, nodes=14, samples=300):
    unit = np.repeat(np.arange(samples), times)
    X = chain(rng, nodes, samples)[:, unit] + error * noise(rng, nodes, len(unit))
    return shuffled(frame(X).assign(litter=unit), rng)


def replicates(rng):
    table = repeated(rng, 3, 0.3)
    unit = table.pop("litter")
    table.insert(
        0, "tube", [f"m{u}-r{k}" for u, k in zip(unit, unit.groupby(unit).cumcount(), strict=True)]
    )
    return table


def wards(rng, groups=12):
    ward = rng.integers(groups, size=900)
    return frame(chain(rng, 8, 900) + 0.7 * noise(rng, 8, groups)[:, ward]).assign(ward=ward + 101)


def screened(rng, sign=1):
    X = (chain(rng, 11, 2500) > 0).astype(int)
    return frame(X[:, sign * X.sum(axis=0) >= (6 if sign > 0 else -4)])


def blanked(rng, level=50, value=0):
    X = level + chain(rng, 10, 700)
    X[:, rng.random(700) < 0.3] = value
    return frame(X)


def unplugged(rng):
    """Three of the columns share their gaps."""
    X = 50 + chain(rng, 10, 700)
    X[np.ix_([0, 4, 8], rng.random(700) < 0.3)] = 0
    return frame(X)


def succeeded(rng):
    """One voter takes the seat of another, and 0 is an abstention as well."""
    X = np.digitize(chain(rng, 8, 900), [-0.2, 0.2]) - 1
    X[0, 525:] = X[5, :525] = 0
    return frame(X)


def rarely_asked(rng):
    X = chain(rng, 12, 1000)
    X[8:, 20:] = np.nan
    return frame(X)


def kingdoms(rng, sizes=(18, 12)):
    depths = np.repeat(noise(rng, len(sizes), 400), sizes, axis=0)
    return frame(rng.poisson(np.exp(6 + 0.7 * depths + 0.6 * noise(rng, sum(sizes), 400))))


def series(rng, steps=900, lag=1, people=1, nodes=7):
    """People x nodes x steps."""
    X = rng.normal(size=(people, nodes, steps + 30))
    signs = (-1) ** np.arange(nodes - 1)
    for step in range(lag, steps + 30):
        X[:, :, step] += 0.4 * X[:, :, step - 1]
        X[:, 1:, step] += 0.3 * signs * X[:, :-1, step - lag]
    return X[:, :, 30:]


def late(rng):
    return frame(series(rng, 1500, lag=3)[0])


def smooth(rng):
    return frame(signal.lfilter(*signal.butter(3, 0.12), noise(rng, 6, 1500)))


def panel(rng, people=500, waves=5):
    X = series(rng, waves, people=people) + 1.5 * rng.normal(size=(people, 7, 1))
    who, wave = np.divmod(np.arange(people * waves), waves)
    return frame(np.hstack(list(X))).assign(who=who, wave=wave)


def wide(rng, name="{item}_t{wave}"):
    table = panel(rng, 300, 3).pivot(index="who", columns="wave").reset_index(drop=True)
    table.columns = [name.format(item=item, wave=wave) for item, wave in table.columns]
    return table


def bursts(rng, nodes=6, steps=1500):
    switches = rng.random((nodes, steps)) < 0.006
    return frame(rng.poisson(4, (nodes, steps)) * (np.cumsum(switches, axis=1) % 2))


def averaged(rng):
    """Unrelated series under a moving average that starts from one value."""
    return frame(noise(rng, 20, 400)).ewm(alpha=0.04).mean()
