"""Experiment 7: the BLI proposal, and its acceptance by number of bisections."""

import pandas as pd

from . import plotting
from .job import Job


def compute(job: Job) -> None:
    job.run_program("bisection")


def draw(job: Job) -> pd.DataFrame:
    curves = dict(list(pd.read_csv(job.out / "bisection.csv").groupby("curve")))
    one, mean, accept = plotting.panels(1, 3, (12, 3.4))
    target, example, points = (
        curves[name].query("bisections == 4") for name in ("target", "example", "points")
    )
    for ax in (one, mean):
        ax.fill_between(target.x, target.y, color="0.85", label="target")
        ax.set(xlim=(-1.5, 1.5), xlabel="weight", ylabel="density")
    one.plot(example.x, example.y, label="proposal")
    one.plot(points.x, points.y, "C0o", label="points")
    for bisections, curve in curves["mean"].groupby("bisections"):
        mean.plot(curve.x, curve.y, lw=1.2, label=f"{bisections} bisections")
    rates = curves["acceptance"].rename(columns={"x": "points", "y": "acceptance"})
    for name, curve in rates.groupby("target"):
        accept.plot(curve.bisections, curve.acceptance, "o-", ms=4, label=name)
    one.set_title("(a) One proposal, after 4 bisections")
    mean.set_title("(b) The mean proposal")
    accept.set(title="(c) Acceptance", xlabel="bisections, at most", ylim=(0, 1))
    for ax in (one, mean, accept):
        ax.legend()
    plotting.save(job, "bisection", one)
    return rates.pivot(index="bisections", columns="target", values=["acceptance", "points"])
