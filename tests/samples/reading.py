"""Tables for the reader's tests."""

import io
import warnings

import numpy as np
import pandas as pd

import netrecon

ITEMS = ["Q1", "Q2", "Q3", "Q4", "Q5"]


def read_csv(frame, **options):
    """Read a frame as the file that it would be saved as."""
    return netrecon.read(io.StringIO(frame.to_csv(index=False)), **options)


def reals(samples):
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(samples, 3)).round(4), columns=[*"abc"]
    )


def ratings(levels=5, samples=200):
    """Answers from 1 up."""
    values = np.random.default_rng(0).integers(1, levels + 1, size=(samples, len(ITEMS)))
    return pd.DataFrame(values, columns=ITEMS)


def assert_holds(table, frame):
    assert table.names == tuple(frame.columns)
    np.testing.assert_array_equal(table.values, frame.to_numpy(float).T)


def begun(data, model=None, **options):
    """A fit that stops at once: it has its model, names and warnings, and no answer."""
    with warnings.catch_warnings(action="ignore", category=netrecon.ConvergenceWarning):
        return netrecon.reconstruct(
            data, model, chains=1, draws=1, max_seconds=1e-6, threads=1, **options
        )
