"""Experiment 3: the MAP estimate against the marginal posterior (MP) one, as the data grows."""

import itertools

import pandas as pd

from benchmarks import workloads
from netrecon import similarity

from . import plotting
from .job import PAPER, Job, reconstruct

NETWORKS = ("football", "highschool")


def compute(job: Job) -> None:
    lengths = (100, 600) if job.quick else (100, 200, 300, 500, 1000, 2000)
    seeds, draws = ((1, 2), 20) if job.quick else ((1, 2, 3, 4), 200)
    rows = []
    for name, samples, seed in itertools.product(NETWORKS, lengths, seeds):
        model, X, W = workloads.load(name, samples, seed, job.data)
        post = reconstruct(X, model, chains=1, draws=draws, rng=seed, **PAPER)
        row = {"network": name, "samples": samples, "seed": seed, "true edges": W.nnz // 2}
        for label, estimate in (("MAP", post.map), ("MP", post.mp)):
            row[f"{label} similarity"] = similarity(estimate, W)
            row[f"{label} edges"] = estimate.count_nonzero() // 2
        rows.append(row | {"converged": post.converged})
    pd.DataFrame(rows).to_csv(job.out / "estimators.csv", index=False)


def draw(job: Job) -> pd.DataFrame:
    runs = pd.read_csv(job.out / "estimators.csv")
    axes = plotting.panels(2, 2, (9, 6), sharex=True)
    for column, (name, own) in zip(axes.T, runs.groupby("network"), strict=True):
        for ax, measure in zip(column, ("similarity", "edges"), strict=True):
            for label, colour in (("MAP", "C1"), ("MP", "C0")):
                values = own.set_index("samples")[f"{label} {measure}"]
                ax.semilogx(values, ".", color=colour, alpha=0.4)
                ax.semilogx(values.groupby("samples").mean(), color=colour, label=label)
            ax.set_ylabel(measure)
        column[0].set(title=name, ylim=(0, 1))
        column[1].axhline(own["true edges"].iloc[0], color="k", ls="--", lw=0.8, label="true")
        lengths = own.samples.unique()
        column[1].set_xticks(lengths, lengths)
        column[1].set(xlabel="transitions M")
        column[1].minorticks_off()
        column[1].legend()
    plotting.save(job, "estimators", axes[0, 0])
    runs["gain"] = runs["MP similarity"] - runs["MAP similarity"]
    cases = runs.drop(columns="seed").assign(wins=runs.gain > 0).groupby(["network", "samples"])
    return cases.mean().assign(gain_error=cases.gain.sem())
