"""Experiments 4 and 5: a real data set, under the paper's posterior and under the defaults."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import normalized_mutual_info_score

from benchmarks import workloads
from netrecon import NetReconState, Posterior, similarity

from . import plotting
from .job import Job, reconstruct


@dataclass(frozen=True)
class Experiment:
    """The workload `name`, whose nodes each have a known `label`. A run lasts `seconds`."""

    name: str
    label: str
    seconds: float

    def compute(self, job: Job) -> None:
        model, X, _ = workloads.load(self.name, data=job.data)
        bound = {"draws": 16} if job.quick else {"max_seconds": self.seconds}
        for posterior, options in job.posteriors.items():
            start = time.process_time()
            post = reconstruct(X, model, chains=2, rng=1, **bound, **options)
            seconds = time.process_time() - start
            # A Posterior keeps the MAP network without its groups, so fit those to it again.
            state = NetReconState(X, model, x=post.map, theta=post.map_theta, threads=1, rng=1)
            fixed = ("edge", "edge_swap", "edge_multiflip", "xvals", "theta", "theta_multiflip")
            state.mcmc_sweep(beta=np.inf, niter=3, tvals=0, **dict.fromkeys(fixed, 0))
            post.save(job.out / f"{self.name}_{posterior}.posterior")
            np.savez_compressed(
                job.out / f"{self.name}_{posterior}.npz",
                X=X,
                labels=workloads.labels(self.name, job.data),
                map_groups=state.get_blocks(),
                seconds=seconds,
            )

    def draw(self, job: Job) -> pd.DataFrame:
        return pd.DataFrame({posterior: self._draw(job, posterior) for posterior in job.posteriors})

    def _draw(self, job: Job, posterior: str) -> dict[str, object]:
        post, kept = load(job, self.name, posterior)
        partitions = {"MP": post.groups, "MAP": matched(kept["map_groups"], post.groups)}
        row = {"similarity of MP and MAP": similarity(post.mp, post.map)}

        pies, *sides = plotting.network_panels()
        places = plotting.network_with_pies(pies, post)
        # A negative entry of a precision matrix is a positive partial correlation.
        scale = sp.diags_array(post.theta_mean)
        shown = [
            -(scale @ x @ scale) if post.model == "gaussian" else x for x in (post.mp, post.map)
        ]
        unit = np.quantile(np.abs(shown[0].data), 0.9)
        for ax, (name, groups), x in zip(sides, partitions.items(), shown, strict=True):
            edges, count = x.count_nonzero() // 2, len(np.unique(groups))
            title = f"{name}: {edges:,} edges, {count} groups"
            plotting.network(ax, places, x, groups, title, unit)
            ax.set(xlim=pies.get_xlim(), ylim=pies.get_ylim())
            row |= {f"{name} edges": edges, f"{name} groups": count}
            row[f"{name} NMI"] = normalized_mutual_info_score(kept["labels"], groups)
        plotting.save(job, f"{self.name}_{posterior}_network", pies)

        axes = plotting.panels(2, 3, (13, 7.5), height_ratios=(2, 3))
        post.plot_probabilities(axes[0, 0])
        post.plot_weights(axes[0, 1])
        post.plot_theta(axes[0, 2])
        for ax, (name, groups) in zip(axes[1, :2], partitions.items(), strict=True):
            groups_against_labels(ax, groups, kept["labels"])
            ax.set_title(f"{name} groups against {self.label}")
        post.plot_traces("edges", axes[1, 2])
        plotting.save(job, f"{self.name}_{posterior}_charts", axes[0, 0])

        return row | {
            "edges in a draw": post.traces["edges"].mean(),
            "groups in a draw": post.traces["groups"].mean(),
            "min_weight": post.min_weight,
            "converged": post.converged,
            "largest R-hat": post.diagnostics.rhat.max(),
            "Monte Carlo error": post.diagnostics.mc_error.max(),
            "draws a chain": post.draws,
            "CPU seconds": float(kept["seconds"]),
            **post.run,
        }


def load(job: Job, name: str, posterior: str) -> tuple[Posterior, dict[str, np.ndarray]]:
    """What `compute` saved."""
    with np.load(job.out / f"{name}_{posterior}.npz") as kept:
        return Posterior.load(job.out / f"{name}_{posterior}.posterior"), dict(kept)


def matched(groups: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The same partition, numbered so that most nodes have their number in `reference`."""
    shared = np.zeros((max(groups.max(), reference.max()) + 1,) * 2)
    np.add.at(shared, (groups, reference), 1)
    return linear_sum_assignment(shared, maximize=True)[1][groups]


def groups_against_labels(ax: Axes, groups: np.ndarray, labels: np.ndarray) -> None:
    """A disc for each group and label, of an area in proportion to the nodes that have both."""
    counts = pd.crosstab(labels, groups)
    counts = counts.iloc[np.argsort(-counts.sum(axis=1).to_numpy(), kind="stable")]
    counts = counts.iloc[:, np.argsort(counts.to_numpy().argmax(axis=0), kind="stable")]
    rows, columns = np.indices(counts.shape)
    ax.scatter(columns, rows, s=200 * counts.to_numpy() / counts.max(axis=None), alpha=0.8, lw=0)
    ax.set_yticks(rows[:, 0], counts.index, fontsize="small", parse_math=False)
    ax.set(xticks=[], xlabel=f"{counts.shape[1]} groups", ylim=(len(counts), -1))
