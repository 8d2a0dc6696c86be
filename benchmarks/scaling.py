"""Large problems, the growth of a sweep's cost, and threads. Give each part its own process:
peak memory is the process's."""

import resource
import sys
import time

import numpy as np
import workloads
from arviz_stats.base import array_stats
from harness import arguments, header, row
from matplotlib.figure import Figure

import netrecon


def peak() -> str:
    unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9:.2f} GB"


def seconds_of(work, *args, **options) -> float:
    start = time.perf_counter()
    work(*args, **options)
    return time.perf_counter() - start


def whole_run(name: str, args, **options) -> None:
    """`reconstruct` from the data to the MP estimate."""
    model, X, W = workloads.load(name)
    start, cpu = time.perf_counter(), time.process_time()
    post = netrecon.reconstruct(X, model, threads=args.threads, rng=1, **options)
    seconds = f"{time.perf_counter() - start:.1f} ({time.process_time() - cpu:.0f})"
    scores = netrecon.similarity(post.mp, W), workloads.f1(post.mp, W)
    header("Workload", "Similarity", "F1", "Draws", "Converged", "Seconds (CPU)", "Peak memory")
    row(name, *scores, f"{post.chains} x {post.draws}", post.converged, seconds, peak())


def autocorrelation(args) -> None:
    """Of the similarity to the truth, in units of N proposals that could change an edge."""
    model, X, W = workloads.load("er60" if args.quick else "er5000")
    header("Nodes", "Seed", "Autocorrelation time")
    for seed in range(1, 2 if args.quick else 6):
        state = netrecon.NetReconState(X, model, threads=args.threads, rng=seed)
        state.mcmc_sweep(niter=200)
        before, trace = edge_proposals(state), []
        for _ in range(100 if args.quick else 1000):
            state.mcmc_sweep(niter=2)
            trace.append(netrecon.similarity(state.get_x(), W))
        effective = float(array_stats.ess(np.array([trace]), method="mean"))
        row(len(X), seed, f"{(edge_proposals(state) - before) / len(X) / effective:.1f}")


def edge_proposals(state: netrecon.NetReconState) -> int:
    return sum(state.get_move_stats()[kind][0] for kind in ("edge", "replace", "swap"))


def at_truth(name: str, samples: int | None = None) -> netrecon.NetReconState:
    """A chain under the smooth prior that starts at the true network, after its warm-up."""
    model, X, W = workloads.load(name, samples)
    options = {"prior": "smooth", "threads": 1, "rng": 1}
    state = netrecon.NetReconState(X, model, x=0.2 * (W != 0), **options)
    state.mcmc_sweep()
    return state


def sweep_seconds(states: list[netrecon.NetReconState], args) -> np.ndarray:
    """Each state's median CPU time, over five turns of at least two sweeps."""

    def turn(state: netrecon.NetReconState) -> float:
        sweeps = 1 if args.quick else max(2, 20_000 // len(state.names))
        start = time.process_time()
        state.mcmc_sweep(niter=sweeps)
        return (time.process_time() - start) / sweeps

    return np.median([[turn(state) for state in states] for _ in range(5)], axis=0)


def growth(args) -> None:
    sizes = [30, 100] if args.quick else [1000, 3000, 10_000, 30_000]
    lengths = [100, 1000] if args.quick else [500, 2000, 8000]
    by_size = sweep_seconds([at_truth(f"er{size}") for size in sizes], args)
    nodes = 30 if args.quick else 1000
    by_length = sweep_seconds([at_truth(f"er{nodes}", length) for length in lengths], args)
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    series = [
        ("nodes, at 500 samples", sizes, by_size),
        (f"samples, at {nodes} nodes", lengths, by_length),
    ]
    for panel, (label, xs, ys) in zip(figure.subplots(1, 2), series, strict=True):
        header(label, *(f"{x:,}" for x in xs))
        row("ms a sweep", *(f"{1000 * y:.1f}" for y in ys))
        panel.loglog(xs, ys, "o-", label="measured")
        panel.loglog(xs, np.multiply(xs, ys[-1] / xs[-1]), ":", color="0.5", label="linear")
        panel.set(xlabel=label, ylabel="seconds a sweep")
        panel.set_xticks(xs, [f"{x:,}" for x in xs])
        panel.set_xticks([], minor=True)
        panel.legend(frameon=False)
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out / "scaling.png", dpi=110)


def visits(args) -> None:
    """The scan alone, from equilibrium. A visit that proposes nothing counts too, and so does an
    edge's new weight."""
    header("Workload", "Nodes x samples", "Visits a pass, for each edge", "Nanoseconds a visit")
    for name in ["er30"] if args.quick else ["fmri", "sp500", "senate3", "er1000", "bfi", "retina"]:
        model, X, _ = workloads.load(name, data=args.data)
        state = netrecon.NetReconState(X, model, prior="smooth", threads=1, rng=1)
        state.mcmc_sweep(niter=20)
        before, start = state.get_move_stats()["edge"][0], time.process_time()
        state.edge_mcmc_sweep(niter=30)
        seconds = time.process_time() - start
        count = state.get_move_stats()["edge"][0] - before
        each_edge = f"{count / 30 / max(1, state.get_x().nnz / 2):.1f}"
        row(name, f"{len(X)} x {X.shape[1]}", each_edge, f"{1e9 * seconds / count:.0f}")


def threads(args) -> None:
    """Medians of five pairs of runs."""
    header("Work", "One thread, seconds", "Two threads", "Ratio")

    def compare(label: str, seconds_with) -> None:
        pairs = np.array(
            [(seconds_with(1), seconds_with(2)) for _ in range(1 if args.quick else 5)]
        )
        ratios = pairs[:, 0] / pairs[:, 1]
        spread = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        row(label, *(f"{seconds:.2f}" for seconds in np.median(pairs, axis=0)), spread)

    model, X, _ = workloads.load("er30" if args.quick else "er1000")
    options = {"draws": 8 if args.quick else None, "rng": 1}
    netrecon.reconstruct(X[:5], model, draws=8)  # Pays for the imports.
    compare(
        "a default fit", lambda n: seconds_of(netrecon.reconstruct, X, model, threads=n, **options)
    )

    model, X, _ = workloads.load("er30" if args.quick else "er20000")
    states = {}

    def start(count: int) -> None:
        states[count] = netrecon.NetReconState(X, model, threads=count, rng=1)
        states[count].mcmc_sweep()

    compare("one large chain: searches, MAP fit, warm-up", lambda n: seconds_of(start, n))
    compare("one large chain: 50 sweeps", lambda n: seconds_of(states[n].mcmc_sweep, niter=50))


PARTS = {
    "er1000": lambda args: whole_run("er30" if args.quick else "er1000", args),
    "er5000": lambda args: whole_run("er30" if args.quick else "er5000", args),
    "er100000": lambda args: whole_run(
        "er30" if args.quick else "er100000", args, chains=1, draws=32
    ),
    "market": lambda args: whole_run(
        "market30" if args.quick else "market", args, chains=2, max_seconds=300
    ),
    "autocorrelation": autocorrelation,
    "growth": growth,
    "visits": visits,
    "threads": threads,
}

if __name__ == "__main__":
    args = arguments(__doc__, list(PARTS))
    for part in args.parts:
        PARTS[part](args)
