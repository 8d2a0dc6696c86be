"""Experiment 6: pairwise scores against the posteriors of experiments 4 and 5."""

import itertools

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.special import rel_entr

from netrecon import Posterior

from . import plotting, real_data
from .job import Job

DATA = ("chamber", "sp500")
SCORES = ("covariance", "correlation", "mutual information")
BINS = 8  # Of equal counts, for the mutual information of real values.


def mutual_information(X: np.ndarray) -> np.ndarray:
    """Of each pair of rows, in nats, from the table of their joint counts."""
    if len(np.unique(X)) > BINS:
        X = X.argsort(axis=1).argsort(axis=1) * BINS // X.shape[1]
    levels = [(level == X).astype(float) for level in np.unique(X)]
    return sum(
        rel_entr(a @ b.T / X.shape[1], np.outer(a.mean(axis=1), b.mean(axis=1)))
        for a, b in itertools.product(levels, levels)
    )


def accuracy(score: np.ndarray, probability: np.ndarray) -> pd.DataFrame:
    """Of the network of the top pairs, against the edge probabilities, by the share included."""
    hits = np.cumsum(probability[np.argsort(-score, kind="stable")])
    count = np.arange(1, len(hits) + 1)
    # With a network a of zeros and ones, 1 - sum |a - p| / sum (a + p) = 2 sum a p / sum (a + p).
    measures = {"similarity": 2 * hits / (count + hits[-1]), "true-positive rate": hits / count}
    return pd.DataFrame(measures, count / len(hits))


def compute(job: Job) -> None:
    for name in DATA:
        X = real_data.load(job, name, "paper")[1]["X"]
        covariance = np.cov(X)
        deviation = np.sqrt(np.diag(covariance)).clip(1e-100)  # Some deputies never voted.
        scores = covariance, covariance / np.outer(deviation, deviation), mutual_information(X)
        pairs = np.triu_indices(len(X), 1)
        np.save(job.out / f"{name}_scores.npy", [score[pairs] for score in scores])


def draw(job: Job) -> pd.DataFrame:
    rows = {}
    for posterior in job.posteriors:
        posts = {name: real_data.load(job, name, posterior)[0] for name in DATA}
        tables = {name: pair_table(job, name, post) for name, post in posts.items()}
        curves = {
            (name, score): accuracy(pairs[score].to_numpy(), pairs.probability.to_numpy())
            for name, pairs in tables.items()
            for score in (*SCORES, "probability")
        }
        for (name, score), curve in curves.items():
            pairs = tables[name]
            top = pairs.nlargest(100, score)
            rows[posterior, name, score] = {
                "r with weight": pairs[score].corr(pairs.weight),
                "r with probability": pairs[score].corr(pairs.probability),
                "best similarity": curve.similarity.max(),
                "at share": curve.similarity.idxmax(),
                "top 100's probability": top.probability.mean(),
                "top 100 shared with correlation": top.index.isin(
                    pairs.nlargest(100, "correlation").index
                ).sum(),
            }
        scatter_plots(job, posterior, tables)
        thresholds(job, posterior, curves)
        top_pairs(job, posterior, posts["chamber"], tables["chamber"])
    return pd.DataFrame(rows).T


def pair_table(job: Job, name: str, post: Posterior) -> pd.DataFrame:
    i, j = np.triu_indices(len(post.names), 1)
    weight = post.partial_correlations() if post.model == "gaussian" else post.mean
    columns = {"weight": weight.toarray()[i, j], "probability": post.edge_prob.toarray()[i, j]}
    scores = dict(zip(SCORES, np.load(job.out / f"{name}_scores.npy"), strict=True))
    return pd.DataFrame({"i": i, "j": j} | columns | scores)


def scatter_plots(job: Job, posterior: str, tables: dict[str, pd.DataFrame]) -> None:
    axes = plotting.panels(4, 3, (11, 9))
    for ax, (name, y, x) in zip(
        axes.flat, itertools.product(tables, ("weight", "probability"), SCORES), strict=True
    ):
        plotting.cloud(ax, tables[name][x], tables[name][y])
        ax.plot(*plotting.binned_means(tables[name][x], tables[name][y]), "C1o-", ms=3)
        ax.set(xlabel=x, ylabel=f"{name}: {y}")
        ax.locator_params(nbins=5)
    plotting.save(job, f"scores_{posterior}", ax)

    for ax, (name, pairs) in zip(plotting.panels(1, 2, (9, 3.4)), tables.items(), strict=True):
        plotting.cloud(ax, pairs.probability, pairs.weight)
        for side, style in ((pairs[pairs.weight > 0], "C1o-"), (pairs[pairs.weight < 0], "C0o-")):
            ax.plot(*plotting.binned_means(side.probability, side.weight), style, ms=3)
        ax.set(title=name, xlabel="probability", ylabel="mean weight")
    plotting.save(job, f"weights_{posterior}", ax)


def thresholds(job: Job, posterior: str, curves: dict[tuple[str, str], pd.DataFrame]) -> None:
    axes = plotting.panels(2, 2, (9, 5.5), sharey=True)
    for (name, score), curve in curves.items():
        shown = curve.iloc[np.unique(np.geomspace(1, len(curve), 300).astype(int)) - 1]
        for ax, measure in zip(axes[DATA.index(name)], curve, strict=True):
            ax.semilogx(shown[measure], label=score)
            ax.set(title=f"{name}: {measure}", xlabel="share of the pairs included")
    axes[0, 0].legend()
    plotting.save(job, f"thresholds_{posterior}", ax)


def top_pairs(job: Job, posterior: str, post: Posterior, pairs: pd.DataFrame) -> None:
    places = plotting.network_with_pies(plotting.network_panels()[0], post)
    axes = plotting.panels(2, 4, (14, 7.5))
    for (above, below), score in zip(axes.T, (*SCORES, "probability"), strict=True):
        top = pairs.nlargest(100, [score, "weight"])  # Many pairs have probability 1.
        edges = sp.coo_array((np.ones(len(top)), (top.i, top.j)), post.mean.shape)
        plotting.network(above, places, edges, post.groups, f"Top 100 by {score}", 1)
        above.collections[-1].set(alpha=0.3, zorder=0)  # The nodes would hide the short edges.
        for rank, (i, j, mean) in enumerate(top[["i", "j", "weight"]][:10].itertuples(False)):
            lower, upper, mass = post.weight_distribution(i, j).to_numpy().T
            edge = (lower != 0) | (upper != 0)
            heights, ends = np.histogram((lower + upper)[edge] / 2, 12, weights=mass[edge])
            if edge.any():
                shape = 0.85 * heights * heights.sum() / heights.max()
                below.stairs(shape - rank, ends, baseline=-rank, fill=True, color="C0")
            below.plot([0, 0], [-rank, 0.85 * mass[~edge].sum() - rank], "k", lw=2)
            below.plot(mean, -rank, "C1^", ms=5)
        below.set_yticks(-np.arange(10), [f"{value:.3f}" for value in top[score][:10]])
        below.set(xlabel="weight", ylabel=score, ylim=(-9.3, 1), title="The top 10's weights")
    plotting.save(job, f"top_pairs_{posterior}", above)
