"""Experiments on small linear networks, whose truth is known."""

import numpy as np
import pandas as pd


def steady(W, held, noise):
    """Samples x nodes: x = W'x + noise, where `held` is NaN."""
    rows = []
    for values, push in zip(held, noise, strict=True):
        free = np.isnan(values)
        rows.append(np.linalg.solve(np.eye(len(W)) - (W * free).T, np.where(free, push, values)))
    return np.array(rows)


def screen(W, targets, rng, value=-4, error=0.0):
    """A row for each target, of which -1 is none. The nodes are a, b, c and so on."""
    names = [chr(ord("a") + node) for node in range(len(W))]
    held = np.where(np.arange(len(W)) == np.array(targets)[:, None], value, np.nan)
    values = steady(W, held, rng.standard_normal(held.shape))
    values += error * rng.standard_normal(held.shape) * np.isnan(held)
    return pd.DataFrame(values, columns=names).assign(target=[[*names, ""][k] for k in targets])


def network(size, edges):
    W = np.zeros((size, size))
    for (source, target), weight in edges.items():
        W[source, target] = weight
    return W
