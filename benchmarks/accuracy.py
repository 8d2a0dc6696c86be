"""Accuracy with default options, groups, and false edges in long runs."""

import time

import numpy as np
import workloads
from harness import arguments, false_edges, header, row, sample
from sklearn.metrics import normalized_mutual_info_score

import netrecon


def recovery(args) -> None:
    header(
        "Workload", "MAP similarity", "MP similarity", "F1", "Groups", "NMI", "Converged", "CPU s"
    )
    names = ["football", "highschool", "er1000", "ising200", "gauss200", "gauss1000"]
    for name in ["football", "er30"] if args.quick else names:
        model, X, W = workloads.load(name, data=args.data)
        start = time.process_time()
        post = netrecon.reconstruct(
            X, model, threads=args.threads, rng=1, draws=32 if args.quick else 300
        )
        seconds = time.process_time() - start
        nmi = ""
        if name in workloads.NETWORKS:
            nmi = normalized_mutual_info_score(workloads.labels(name, args.data), post.groups)
        scores = [netrecon.similarity(estimate, W) for estimate in (post.map, post.mp)]
        groups = len(np.unique(post.groups))
        row(name, *scores, workloads.f1(post.mp, W), groups, nmi, post.converged, f"{seconds:.1f}")


def long_runs(args) -> None:
    sweeps, nodes = (200, 30) if args.quick else (100_000, 200)
    header("Workload", f"False edges after {sweeps:,} sweeps", "On pure noise")
    for name in (f"ising{nodes}", f"gauss{nodes}"):
        model, X, W = workloads.load(name)
        noise = np.random.default_rng(1).permuted(X, axis=1)
        counts = []
        for data, truth in ((X, W), (noise, 0 * W)):
            state = netrecon.NetReconState(data, model, threads=1, rng=1)
            state.mcmc_sweep(niter=sweeps)
            counts.append(false_edges(sample(state, 50 if args.quick else 500, 10).mp, truth))
        row(name, *counts)


if __name__ == "__main__":
    parts = {"recovery": recovery, "long": long_runs}
    args = arguments(__doc__, list(parts))
    for part in args.parts:
        parts[part](args)
