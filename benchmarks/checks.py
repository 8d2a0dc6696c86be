"""The checks of the data: how often they cry wolf, what they say of real data, and their cost."""

import collections
import dataclasses
import itertools
import time
import tracemalloc

import harness
import model_recovery
import numpy as np
import workloads

import netrecon
from netrecon._checks.examine import examined
from netrecon._models.dataset import prepare

# The options of `read`, and whether the samples are steps in time.
REAL = {
    "chickenpox-hungary": ({}, True),
    "esm-depression": ({"drop": ["day", "beep"]}, True),
    "esm-rowland2020": ({"series": "person", "time": ["day", "beep"]}, True),
    "retina": ({"series": "trial"}, True),
}


def clean(args) -> None:
    """Tables from each model itself, of several sizes, with a third as many samples as well."""
    sizes = {10: 1} if args.quick else {10: 8, 30: 4, 100: 2, 1000: 1}
    tables, warned, constant = (collections.Counter() for _ in range(3))
    for (name, case), (nodes, seeds) in itertools.product(
        model_recovery.CASES.items(), sizes.items()
    ):
        for seed, part in itertools.product(range(seeds), (3,) if args.quick else (1, 3)):
            rng = np.random.default_rng([int(args.seed or 0), seed, nodes, part])
            fewer = "series" if case.series > 1 else "samples"
            own = dataclasses.replace(case, **{fewer: getattr(case, fewer) // part})
            own = dataclasses.replace(own, degree=min(case.degree, nodes / 8))
            try:
                data = model_recovery.simulated(own, nodes, rng)[1]
            except ValueError:  # These weights are unstable.
                continue
            for values in data:
                values[rng.random(values.shape) < case.missing] = np.nan
            found = examined(data, case.model, nodes="rows").warnings
            tables[nodes] += 1
            # An epidemic may never reach a node, and the warning that says so is true.
            constant[nodes] += any("constant node" in text for text in found)
            found = [text for text in found if "constant node" not in text]
            warned[nodes] += bool(found)
            for text in found:
                print(f"{name}, {nodes} nodes, seed {seed}: {text[:150]}")
    harness.header("Nodes", "Tables", "With a constant node", "Otherwise warned", "Share")
    for nodes in sizes:
        harness.row(
            nodes, *(c[nodes] for c in (tables, constant, warned)), warned[nodes] / tables[nodes]
        )


def real(args) -> None:
    """Each data.csv in the folders of --data, under the model that is chosen for it."""
    for path in sorted(args.data.glob("*/data.csv*")) if args.data else ():
        options, in_time = REAL.get(path.parent.name, ({}, False))
        table = netrecon.read(path, **options)
        data = examined(table, None, directed=in_time)
        with_checks, without = (measure(step, table, data.model) for step in (examined, prepare))
        print(f"\n{path.parent.name}, {data.model}, {with_checks[0] - without[0]:.2f} s")
        print(*(f"- {text}" for text in data.warnings or ["none"]), sep="\n")


def remedies(args) -> None:
    """A chain of 20 nodes under repeats, clusters and factors, with the option and without."""
    nodes, seeds = 20, range(1 if args.quick else 5)

    def repeats(times, rng):
        unit = np.repeat(np.arange(200), times)
        return np.vstack([chain(nodes, 200, rng)[:, unit], unit]), {"clusters": str(nodes)}

    def classes(size, rng):
        unit = np.repeat(np.arange(40), size)
        levels = 0.8 * rng.normal(size=(nodes, 40))[:, unit]
        return np.vstack([chain(nodes, len(unit), rng) + levels, unit]), {"clusters": str(nodes)}

    def factors(size, rng):
        common = rng.normal(size=(size, 3)) @ rng.normal(size=(3, 500))
        return chain(size, 500, rng) + common, {"factors": "auto"}

    cases = [(repeats, 2), (repeats, 4), (classes, 15), (factors, 20), (factors, 60)]
    harness.header("Trait", "True, without", "False, without", "True, with", "False, with")
    for make, size in cases[:1] if args.quick else cases:
        counts = []
        for seed in seeds:
            X, options = make(size, np.random.default_rng(seed))
            plain = X[:nodes] if "clusters" in options else X
            counts.append([*edges(plain), *edges(netrecon.read(X, **options))])
        harness.row(f"{make.__name__} {size}", *np.mean(counts, axis=0))


def chain(nodes: int, samples: int, rng: np.random.Generator) -> np.ndarray:
    precision = np.eye(nodes) - 0.35 * (np.eye(nodes, k=1) + np.eye(nodes, k=-1))
    return np.linalg.cholesky(np.linalg.inv(precision)) @ rng.normal(size=(nodes, samples))


def edges(X) -> tuple[int, int]:
    """Those of the chain, and the others, with a probability over a half."""
    post = netrecon.reconstruct(X, "gaussian", chains=2, draws=200, rng=1, threads=1)
    found = post.edge_prob.toarray() > 0.5
    return np.diag(found, 1).sum(), np.triu(found, 2).sum()


def cost(args) -> None:
    """At ten times the nodes, at ten times the samples, and on the largest workload."""
    sizes = [(100, 500), (1000, 500), (100, 5000)]
    cases = [(kind, *size) for kind in ("er", "gauss") for size in sizes] + [("er", 100_000, 500)]
    harness.header("Workload", "Samples", "Checks, CPU s", "Peak MB", "Without the checks")
    for kind, nodes, samples in [("gauss", 20, 100)] if args.quick else cases:
        model, X, _ = workloads.load(f"{kind}{nodes}", samples)
        table = netrecon.read(X, nodes="rows")
        with_checks, without = (measure(step, table, model) for step in (examined, prepare))
        harness.row(
            f"{kind}{nodes}", samples, with_checks[0] - without[0], with_checks[1], without[1]
        )


def measure(step, table: netrecon.Table, model: str) -> tuple[float, float]:
    """CPU seconds, and the peak of Python's memory in MB."""
    tracemalloc.start()
    step(table, model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    began = time.process_time()
    step(table, model)
    return time.process_time() - began, peak / 1e6


if __name__ == "__main__":
    parts = {"clean": clean, "real": real, "remedies": remedies, "cost": cost}
    arguments = harness.arguments(__doc__, list(parts), seed="for the clean tables")
    for part in arguments.parts:
        parts[part](arguments)
