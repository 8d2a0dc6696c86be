"""Experiment 2: autocorrelation time against N, for each way to propose pairs."""

import numpy as np
import pandas as pd

from . import plotting
from .job import Job

CASES = {0.9: "Connected, p = 0.9", 0.1: "Disconnected, p = 0.1"}
TIMES = {"decay": "lag to 1/e (sweeps)", "integrated": "integrated time (sweeps)"}


def compute(job: Job) -> None:
    job.run_program("scaling")


def draw(job: Job) -> pd.DataFrame:
    runs = pd.read_csv(job.out / "scaling.csv")
    axes = plotting.panels(2, 2, (9, 6), sharex=True, sharey=True)
    rows = {}
    for (p, proposals), curve in runs.groupby(["p", "proposals"], sort=False):
        means = curve.groupby("nodes")[list(TIMES)].mean()
        for ax, time in zip(axes[:, list(CASES).index(p)], TIMES, strict=True):
            ax.loglog(means[time], "o-", ms=4, label=proposals)
            if proposals == "uniform":
                ax.loglog(means.index, 2 * means.index, "k--", lw=0.8, label="linear in N")
            slope = np.polyfit(np.log(means.index), np.log(means[time]), 1)[0]
            rows[time, p, proposals] = {**means[time].iloc[[0, -1]], "exponent": slope}
    for column, title in enumerate(CASES.values()):
        axes[0, column].set_title(title)
        axes[1, column].set_xlabel("nodes N")
    for ax, label in zip(axes[:, 0], TIMES.values(), strict=True):
        ax.set_ylabel(label)
    axes[0, 0].legend(ncols=2)
    plotting.save(job, "scaling", axes[0, 0])
    return pd.DataFrame(rows).T.sort_index()
