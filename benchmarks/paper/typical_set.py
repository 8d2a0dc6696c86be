"""Experiment 1: what the typical set holds, and what it does for convergence, on er5000."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from benchmarks import workloads
from netrecon import NetReconState, similarity

from . import plotting
from .job import PAPER, Job

TYPICAL = {"pcandidates": 1, "puniform": 1, "pedge": 0, "pnearby": 0}
UNIFORM = TYPICAL | {"pcandidates": 0}
LEVELS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def compute(job: Job) -> None:
    model, X, W = workloads.load("er150" if job.quick else "er5000")
    periods, sweeps = ((0, 2), 100) if job.quick else ((0, 10, 100), 600)

    def chain(**options: object) -> NetReconState:
        return NetReconState(X, model, threads=1, rng=1, **PAPER, **options)

    # The reference searches five times as widely as the runs whose typical sets it judges.
    state, post = NetReconState(X, model, threads=1, rng=2, **PAPER), None
    state.mcmc_sweep(k=20)
    for _ in range(sweeps // 4):
        state.mcmc_sweep(niter=5)
        post = state.collect_marginal(post)
    probability = sp.triu(post.edge_prob).tocoo()
    recalls, traces = [], []

    def follow(state: NetReconState, start: str, run: str, length: int, pairs: dict | None) -> None:
        rows, first, step = [], None, max(length // 150, 2)
        for _ in range(length // step + 1):
            if rows:
                state.mcmc_sweep(niter=step, edge_mcmc_args=pairs)
            sweep = state.get_move_stats()["edge"][0] // len(X)  # The warm-up counts too.
            x = state.get_x()
            excess = (x != 0).astype(float) - post.edge_prob
            first = excess if first is None else first
            memory = first.multiply(excess).sum() / first.multiply(first).sum()
            rows.append({"sweep": sweep, "similarity": similarity(x, W), "memory": memory})
        traces.append(pd.DataFrame(rows).assign(start=start, run=run))

    for period in (*periods, None):
        run, pairs = ("default", None) if period is None else (f"tau = {period}", TYPICAL)
        state = chain(search_sweeps=period)
        state.mcmc_sweep(beta=np.inf)
        if period == 0:
            follow(state.copy(), "MAP", "uniform", 3 * sweeps, UNIFORM)
        if period != 0:
            state.mcmc_sweep(edge_mcmc_args=pairs)
        members = state.get_typical_edges()
        keys = (len(X), 1)
        found = np.isin(np.dot(keys, probability.coords), members @ keys)
        recall = {level: found[probability.data > level].mean() for level in LEVELS}
        recalls.append({"run": run, "pairs": len(members)} | recall)
        follow(state, "MAP", run, sweeps, pairs)

    # A given network has no MAP search, so its typical set comes from the tau searches alone.
    empty = sp.csr_array(W.shape)
    follow(chain(x=empty, search_sweeps=0), "empty", "uniform", 3 * sweeps, UNIFORM)
    for period in (1, periods[1]):
        state = chain(x=empty, search_sweeps=period)
        follow(state, "empty", f"tau = {period}", sweeps // 2, TYPICAL)
    pd.DataFrame(recalls).to_csv(job.out / "typical_set_recall.csv", index=False)
    pd.concat(traces).to_csv(job.out / "typical_set_traces.csv", index=False)


def autocorrelation(trace: pd.DataFrame) -> pd.Series:
    """Of the similarity, by lag in sweeps, without the first third of the run."""
    kept = trace.iloc[len(trace) // 3 :]
    centred = (kept.similarity - kept.similarity.mean()).to_numpy()
    products = np.correlate(centred, centred, "full")[len(centred) - 1 :]
    return pd.Series(products / products[0], kept.sweep - kept.sweep.iloc[0])[: len(kept) // 3]


def lag_to(curve: pd.Series, level: float) -> float:
    """Where a curve first falls to the level, by linear interpolation; NaN if it never does."""
    below = np.flatnonzero(curve <= level)
    if not len(below):
        return np.nan
    ends = curve.iloc[[below[0], max(below[0] - 1, 0)]]
    return float(np.interp(level, ends, ends.index))


def draw(job: Job) -> pd.DataFrame:
    recalls = pd.read_csv(job.out / "typical_set_recall.csv", index_col="run")
    traces = pd.read_csv(job.out / "typical_set_traces.csv")
    recall, from_map, from_empty, lags, memory, key = plotting.panels(2, 3, (12, 6.5)).flat
    colours = {run: f"C{index}" for index, run in enumerate(traces.run.unique())}
    for run, row in recalls.iterrows():
        recall.semilogx(LEVELS, row.drop("pairs"), "o-", ms=3, color=colours[run])
    settled = traces.query("run == 'default'").similarity.mean()
    rows = {}
    for (start, run), trace in traces.groupby(["start", "run"], sort=False):
        curves, style = trace.set_index("sweep"), {"color": colours[run], "lw": 1.2}
        row = rows[start, run] = {"sweeps": trace.sweep.max(), "last": trace.similarity.iloc[-1]}
        row["settled at"] = lag_to((curves.similarity - settled).abs(), 0.005)
        (from_map if start == "MAP" else from_empty).plot(curves.similarity, **style)
        if start == "empty":
            continue
        memory.plot(curve := curves.memory.set_axis(curves.index - curves.index[0]), **style)
        row |= {"edge time": lag_to(curve, 1 / np.e), "last memory": curve.iloc[-1]}
        if run != "uniform":
            lags.plot(curve := autocorrelation(trace), **style)
            row["similarity time"] = lag_to(curve, 1 / np.e)
            row |= recalls.loc[run, ["pairs", "0.01", "0.1", "0.5"]].to_dict()

    recall.set(title="(a) Recall of the typical set", xlabel="edge probability above")
    from_map.set_title("(b) Similarity to the truth, from the MAP")
    from_empty.set_title("(c) Similarity to the truth, from no edges")
    lags.set(title="(d) Autocorrelation of the similarity", xlabel="lag (sweeps)")
    memory.set_title("(e) Correlation of the edges with those after warm-up")
    for ax in (from_map, from_empty, memory):
        ax.set_xscale("symlog", linthresh=10)
        ax.set(xlabel="sweeps", xlim=(0, None))
        ax.axhline(1 / np.e if ax is memory else settled, color="k", ls="--", lw=0.8)
    for run, colour in colours.items():
        key.plot([], [], color=colour, label=run)
    key.legend(loc="center", fontsize="large")
    key.set_axis_off()
    plotting.save(job, "typical_set", key)
    return pd.DataFrame(rows).T
