"""CPU seconds to a converged answer on real data, on one thread, beside another installed version.

    python benchmarks/convergence.py --data DATA --baseline-python OLD/bin/python [SET ...]

Each run is a process of its own, timed without its imports. The baseline runs for one seed and at
most `--cap` seconds. Its results are kept in `--out`, and used again if no interpreter is given.
SET:MODEL runs a set under another model.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
import warnings
from itertools import combinations
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import scipy.sparse as sp
import workloads
from harness import header, row

import netrecon
from netrecon.models import MODELS

LABELLED = ("senate3", "chamber", "chamber3", "sp500", "stocks")


def one_run(name: str, data: str | None, seed: int, options: dict) -> dict:
    """Runs under either version."""
    name, _, model = name.partition(":")
    usual, X, W = workloads.load(name, data=data)
    model = model or usual
    if gaps := options.pop("gaps", None):
        kind, share = gaps
        lost = np.random.default_rng(0).random(X.shape if kind == "cells" else X.shape[1]) < share
        X = np.where(lost, np.nan, X)
    if model not in MODELS:
        model = "ordinal"  # Of three levels, it is the Blume-Capel model.
    warnings.simplefilter("ignore")
    netrecon.reconstruct(X[:3, :200], model, draws=32, threads=1).diagnostics  # noqa: B018
    start = time.process_time()
    table = netrecon.read(X, factors=options.pop("factors")) if "factors" in options else X
    post = netrecon.reconstruct(table, model, threads=1, rng=seed, **options)
    seconds = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    likely = sp.triu(post.edge_prob).tocoo()
    return {
        "seconds": seconds,
        "converged": post.converged,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9,
        "held": post.run.get("held", []),
        "similarity": None if W is None else workloads.similarity(post.mp, W),
        "groups": np.asarray(post.groups).tolist(),
        "probabilities": [part.tolist() for part in (likely.data, likely.row, likely.col)],
        "nodes": len(X),
    }


def score(name: str, run: dict, data: str | None) -> str:
    """Against the true network, or else the known groups."""
    if run["similarity"] is not None:
        return f"similarity {run['similarity']:.3f}"
    if name not in LABELLED:
        return ""
    found, known = np.array(run["groups"]), workloads.labels(name, data)
    from sklearn.metrics import normalized_mutual_info_score  # Which a baseline may lack.

    agreement = normalized_mutual_info_score(known[known != ""], found[known != ""])
    return f"{len(set(found))} groups, NMI {agreement:.2f}"


def seeds_differ_by(runs: list[dict]) -> str:
    """The mean difference in probability over the pairs above 0.05 in either of two runs."""

    def matrix(run: dict) -> sp.csr_array:
        values, *pairs = run["probabilities"]
        return sp.csr_array((values, pairs), shape=(run["nodes"],) * 2)

    gaps = [
        abs(a - b)[(a.maximum(b) > 0.05).nonzero()].mean()
        for a, b in combinations(map(matrix, runs), 2)
    ]
    return f"{np.mean(gaps):.3f}" if gaps else ""


def in_process(python: str, *arguments) -> dict:
    single = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if python != sys.executable:
        single.pop("PYTHONPATH", None)
    line = [python, __file__, "--one", json.dumps(arguments)]
    return json.loads(subprocess.run(line, env=single, check=True, stdout=subprocess.PIPE).stdout)


def baseline(name: str, args) -> dict | None:
    kept = args.out / f"baseline-{name}.json"
    if args.baseline_python:
        result = in_process(args.baseline_python, name, args.data, 1, {"max_seconds": args.cap})
        args.out.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(result))
    return json.loads(kept.read_text()) if kept.exists() else None


def compare(name: str, args) -> tuple[float, bool] | None:
    """Prints a row. Returns the ratio, and whether it is only a lower bound."""
    old = baseline(name, args)
    options = {"draws": 32} if args.quick else {}
    if args.factors:
        options["factors"] = args.factors
    if args.gaps:
        options["gaps"] = args.gaps, {"cells": 0.1, "rows": 0.25}[args.gaps]
    seeds = range(1, args.seeds + 1)
    runs = [in_process(sys.executable, name, args.data, seed, options) for seed in seeds]
    if not runs:
        return None
    times = ", ".join(f"{run['seconds']:.1f}" + " (no)" * (not run["converged"]) for run in runs)
    held = ", ".join(sorted({part for run in runs for part in run["held"]}))
    memory = f"{max(run['memory'] for run in runs):.2f}"
    cells = [name, times, memory, held, seeds_differ_by(runs), score(name, runs[0], args.data)]
    if old is None:
        row(*cells, "", "")
        return None
    ratio, bound = old["seconds"] / median(run["seconds"] for run in runs), not old["converged"]
    fair = all(run["converged"] for run in runs)
    shown = f"{'>= ' * bound}{ratio:.1f}" if fair else ""
    row(*cells, f"{old['seconds']:.1f}" + " (no)" * bound, shown)
    return (ratio, bound) if fair else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    panels = workloads.SMALL_PANEL + workloads.LARGE_PANEL + workloads.PAPER_PANEL
    parser.add_argument("sets", nargs="*", default=panels)
    parser.add_argument("--factors", type=int, help="to set aside, in this version's runs")
    parser.add_argument("--gaps", choices=["cells", "rows"], help="lose a tenth, or a quarter")
    parser.add_argument("--data", help="the folder of data sets; else stand-ins")
    parser.add_argument("--baseline-python", help="an interpreter that has the other version")
    parser.add_argument("--cap", type=float, default=240, help="the baseline's seconds (240)")
    parser.add_argument("--seeds", type=int, default=3, help="of this version (3)")
    parser.add_argument("--out", type=Path, default=Path("build/figures"))
    parser.add_argument("--quick", action="store_true", help="a few seconds, to test the script")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(one_run(*json.loads(args.one))))
        return
    if args.quick:
        args.sets, args.seeds = ["senate3"], 1
    header("Data", "CPU seconds", "GB", "Held", "Seeds differ by", "Score", "Baseline", "Ratio")
    ratios = {name: compare(name, args) for name in args.sets}
    if all(small := [ratios.get(name) for name in workloads.SMALL_PANEL]):
        bound = "at least " * any(capped for _, capped in small)
        mean = geometric_mean(ratio for ratio, _ in small)
        print(f"\nThe geometric mean over the small panel is {bound}{mean:.1f}.")


if __name__ == "__main__":
    main()
