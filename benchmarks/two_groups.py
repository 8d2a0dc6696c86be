"""How well `compare` finds differences, how often it invents them, and what it costs."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
import workloads
from harness import arguments, header, row

import netrecon

SIZE = 0.25


def planted(kind: str, nodes: int, samples: int, seed: int, each: int = 5, groups: int = 2):
    """The model, the groups' data, and the true differences: `each` new, lost and changed edges.

    Only the last group differs. The others' network is that of the workload `kind`, but for the
    edges that are lost, whose weight is SIZE. A changed edge moves by SIZE, up or down.
    """
    rng = np.random.default_rng(seed)
    edges = workloads.random_edges(nodes, 5 + 2 * each / nodes, rng)
    gaussian = kind == "gauss"
    signs = rng.choice([-1, 1], len(edges)) if gaussian else np.ones(len(edges))
    first = signs * rng.normal(0.17 if gaussian else 0.2, 0.01, len(edges))
    new, lost, changed = np.arange(3 * each).reshape(3, each)
    change = np.zeros(len(edges))
    first[new], change[new] = 0, SIZE * signs[new]
    first[lost], change[lost] = SIZE * signs[lost], -SIZE * signs[lost]
    change[changed] = SIZE * rng.choice([-1, 1], each)
    draw = workloads.gaussian if gaussian else workloads.equilibrium_ising
    data = [
        draw(workloads.symmetric(nodes, edges, weights), samples, rng)
        for weights in [*[first] * (groups - 1), first + change]
    ]
    truth = workloads.symmetric(nodes, edges[: 3 * each], change[: 3 * each])
    return "gaussian" if gaussian else "ising", *data, truth


def timed(call, *data, args, seed: int):
    """The result, and the CPU seconds that it took."""
    short = {"draws": 8, "chains": 1} if args.quick else {}
    began = time.process_time()
    result = call(*data, rng=seed, threads=args.threads, **short)
    return result, time.process_time() - began


def recovery(args, nodes: int = 100, seeds: int = 10) -> None:
    """Beside two separate fits, which call a pair different if it is an edge in only one."""
    columns = "F1", "Least F1", "False", "Intervals cover", "F1 of two fits", "Converged"
    header("Data", *columns, "CPU s", "Of two fits", "Ratio", "Most")
    for kind in "gauss", "ising":
        rows = []
        for seed in range(1, 1 + (1 if args.quick else int(args.seeds or seeds))):
            model, X1, X2, truth = planted(kind, *(20, 300) if args.quick else (nodes, 1000), seed)
            both, seconds = timed(netrecon.compare, X1, X2, model, args=args, seed=seed)
            (one, a), (two, b) = (
                timed(netrecon.reconstruct, X, model, args=args, seed=seed) for X in (X1, X2)
            )
            found = both.difference_prob > 0.5
            naive = (one.edge_prob > 0.5) != (two.edge_prob > 0.5)
            table = both.differences()
            true = truth[table.source.astype(int), table.target.astype(int)]
            covered = ((table.lower <= true) & (true <= table.upper) & (true != 0)).sum()
            false = (found.nnz - found.multiply(truth).count_nonzero()) / 2
            scores = workloads.f1(found, truth), workloads.f1(sp.csr_array(naive), truth)
            rows.append([*scores, false, 2 * covered / truth.nnz, both.converged, seconds, a + b])
        f1, naive, false, cover, converged, seconds, apart = np.array(rows, float).T
        accuracy = f1.mean(), f1.min(), false.mean(), cover.mean(), naive.mean()
        costs = seconds.mean(), apart.mean(), seconds.sum() / apart.sum(), (seconds / apart).max()
        row(f"{kind}{one.mean.shape[0]}", *accuracy, f"{converged.sum():.0f} of {len(f1)}", *costs)


def large(args) -> None:
    """With a planted difference in standard errors, which are half of the least difference."""
    header("Data", "F1", "Found", "False", "Size", "Converged", "CPU s")
    for kind in "ising", "gauss":
        model, X1, X2, truth = planted(kind, *(20, 300) if args.quick else (1000, 1000), 1)
        both, seconds = timed(netrecon.compare, X1, X2, model, args=args, seed=1)
        found, size = both.difference_prob > 0.5, 2 * SIZE / both.min_difference
        right = found.multiply(truth).count_nonzero() // 2
        false = found.nnz // 2 - right
        row(kind, workloads.f1(found, truth), right, false, size, both.converged, seconds)


def four(args) -> None:
    """One of four groups differs."""
    header("Data", "F1", "Least F1", "False", "Converged", "CPU s")
    for kind in "gauss", "ising":
        rows = []
        for seed in range(1, 1 + (1 if args.quick else int(args.seeds or 3))):
            model, *data, truth = planted(
                kind, *(20, 300) if args.quick else (100, 1000), seed, groups=4
            )
            all_four, seconds = timed(
                netrecon.compare, dict(enumerate(data)), model, args=args, seed=seed
            )
            found = all_four.difference_prob > 0.5
            false = (found.nnz - found.multiply(truth).count_nonzero()) / 2
            rows.append([workloads.f1(found, truth), false, all_four.converged, seconds])
        f1, false, converged, seconds = np.array(rows, float).T
        settled = f"{converged.sum():.0f} of {len(f1)}"
        row(kind, f1.mean(), f1.min(), false.mean(), settled, seconds.mean())


def education(args) -> None:
    """`bfi/education.csv` has the 25 items and the column "education" of psych's data set."""
    if not args.data or not (path := Path(args.data, "bfi/education.csv")).exists():
        return
    frame = pd.read_csv(path)
    groups = {level: own.drop(columns="education") for level, own in frame.groupby("education")}
    result, seconds = timed(netrecon.compare, groups, args=args, seed=1)
    header("Groups", "Differences above 1/2", "P(any)", "Converged", "CPU s")
    row(
        len(groups),
        len(result.differences(0.5)),
        result.any_difference_prob,
        result.converged,
        seconds,
    )


def splits(args) -> None:
    """Random halves of one sample, between which nothing differs."""
    columns = "Differences above 1/2", "Most", "P(any): median", "Above 1/2", "Above 0.95"
    header("Data", *columns, "Converged", "CPU s")
    for name in ("wenchuan",) if args.quick else ("wenchuan", "bfi"):
        model, X, _ = workloads.load(name, 100, data=args.data)
        rows = []
        for seed in range(1, 1 + (1 if args.quick else int(args.seeds or 20))):
            halves = np.array_split(np.random.default_rng(seed).permutation(X.shape[1]), 2)
            data = (X[:, half] for half in halves)
            both, seconds = timed(netrecon.compare, *data, model, args=args, seed=seed)
            found = (both.difference_prob > 0.5).nnz / 2
            rows.append([found, both.any_difference_prob, both.converged, seconds])
        found, chance, converged, seconds = np.array(rows, float).T
        alarms = ((chance > level).sum() for level in (0.5, 0.95))
        cells = found.mean(), int(found.max()), np.median(chance), *alarms
        row(name, *cells, f"{converged.sum():.0f} of {len(found)}", seconds.mean())


if __name__ == "__main__":
    parts = {
        "recovery": recovery,
        "large": large,
        "four": four,
        "education": education,
        "splits": splits,
    }
    args = arguments(__doc__, list(parts), seeds="the data sets or splits in each row")
    for part in args.parts:
        parts[part](args)
