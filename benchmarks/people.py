"""Time series in layers: diaries and short panels of many people, late effects, and real data."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import arguments, header, row

import netrecon

ITEMS, SPREAD = 8, 0.1


def f1(found: np.ndarray, truth: np.ndarray) -> float:
    """Over the pairs of two different nodes."""
    found, truth = ((matrix != 0) & ~np.eye(len(truth), dtype=bool) for matrix in (found, truth))
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))


def precision(nodes: int, ties: int, rng: np.random.Generator) -> np.ndarray:
    """With a unit diagonal, and partial correlations of 0.15 to 0.35 in size."""
    while True:
        matrix = np.zeros((nodes, nodes))
        pairs = rng.permutation(np.transpose(np.triu_indices(nodes, 1)))[:ties]
        matrix[*pairs.T] = rng.choice([-1, 1], ties) * rng.uniform(0.15, 0.35, ties)
        matrix += matrix.T + np.eye(nodes)
        if np.linalg.eigvalsh(matrix)[0] > 0.2:
            return matrix


def diaries(people: int, beeps: tuple[int, int], missed: float, ties_vary: bool, seed: int):
    """A table, the population's layers, and each person's. The code is independent of
    `netrecon.simulate`."""
    rng = np.random.default_rng(seed)
    lagged = np.diag(rng.uniform(0.2, 0.4, ITEMS))
    pairs = rng.permutation(np.argwhere(~np.eye(ITEMS, dtype=bool)))[:10]
    lagged[*pairs.T] = rng.choice([-1, 1], 10) * rng.uniform(0.1, 0.25, 10)
    truth = {"lag1": lagged, "same_time": precision(ITEMS, 8, rng)}
    truth["between"] = precision(ITEMS, 6, rng)
    levels = np.linalg.cholesky(np.linalg.inv(truth["between"]))
    frames, own = [], []
    while len(own) < people:
        weights = lagged + rng.normal(0, SPREAD, lagged.shape)
        shifts = np.triu(rng.normal(0, SPREAD * ties_vary, lagged.shape), 1)
        ties = truth["same_time"] + shifts + shifts.T
        if np.abs(np.linalg.eigvals(weights)).max() > 0.95 or np.linalg.eigvalsh(ties)[0] < 0.05:
            continue
        noise = np.linalg.cholesky(np.linalg.inv(ties))
        x = rng.normal(size=(50 + rng.integers(beeps[0], beeps[1] + 1), ITEMS)) @ noise.T
        for t in range(1, len(x)):
            x[t] += x[t - 1] @ weights
        x = x[50:] + levels @ rng.normal(size=ITEMS)
        x[rng.random(len(x)) < missed] = np.nan
        frames.append(pd.DataFrame(x).add_prefix("x").assign(person=len(own), beep=range(len(x))))
        own.append([weights, ties])
    own = dict(zip(truth, np.swapaxes(own, 0, 1), strict=False))
    return pd.concat(frames, ignore_index=True), truth, own


def timed(call, *data, args, seed: int, **options):
    """The result, and the CPU seconds that it took."""
    options |= {"draws": 8, "chains": 1} if args.quick else {}
    began = time.process_time()
    result = call(*data, rng=seed, threads=args.threads, **options)
    return result, time.process_time() - began


def own_fit(frame: pd.DataFrame) -> np.ndarray:
    """One person's weights by least squares."""
    x = frame.filter(like="x").to_numpy()
    steps = np.hstack([np.ones((len(x) - 1, 1)), x[:-1], x[1:]])
    steps = steps[~np.isnan(steps).any(axis=1)]
    return np.linalg.lstsq(steps[:, : ITEMS + 1], steps[:, ITEMS + 1 :])[0][1:]


def layer_scores(post: netrecon.Posterior, truth: np.ndarray, own: np.ndarray) -> list[float]:
    """F1, the share of the population's and of the people's weights that their intervals cover, and
    the error in a person's weights of the person's estimate and of the population's."""
    pairs = np.nonzero(np.ones(truth.shape)) if post.directed else np.triu_indices(ITEMS, 1)
    lower, upper = (end.toarray() for end in post.weight_interval())
    scores = [f1(post.mp.toarray(), truth), ((lower <= truth) & (truth <= upper))[pairs].mean()]
    tables = (post.subject(k).sort_values(["source", "target"]) for k in range(len(own)))
    columns = [table[["mean", "population", "lower", "upper"]].to_numpy().T for table in tables]
    *estimates, lower, upper = np.swapaxes(columns, 0, 1)
    own = own[:, *pairs]
    covered = ((lower <= own) & (own <= upper)).mean()
    return [*scores, covered, *(np.sqrt(np.mean((each - own) ** 2)) for each in estimates)]


def recovery(args) -> None:
    columns = "F1", "Covered: population", "people", "Error: own", "population's", "least squares"
    header("Data", "Layer", *columns, "Converged", "CPU s")
    designs = {"diaries": (100, (60, 200), 0.25, False), "ties vary": (100, (60, 200), 0.25, True)}
    for name, design in (designs | {"panel": (500, (4, 4), 0, False)}).items():
        design, rows = (12, *design[1:]) if args.quick else design, []
        for seed in range(1, 1 + (1 if args.quick else int(args.seeds or 3))):
            frame, truth, own = diaries(*design, seed)
            table = netrecon.read(frame, series="person", time="beep")
            post, seconds = timed(netrecon.reconstruct, table, args=args, seed=seed)
            layers, alone = post.layers, [own_fit(part) for _, part in frame.groupby("person")]
            lagged, ties = (layer_scores(layers[key], truth[key], own[key]) for key in own)
            between = f1(layers["between"].mp.toarray(), truth["between"]) if len(layers) > 2 else 0
            error = np.sqrt(np.mean((alone - own["lag1"]) ** 2))
            rows.append([*lagged, error, *ties, between, post.converged, seconds])
        *scores, between, converged, seconds = np.mean(rows, axis=0)
        row(name, "lagged", *scores[:6], f"{converged * len(rows):.0f} of {len(rows)}", seconds)
        row("", "same-time", *scores[6:])
        row("", "between", between)


def late_effects(nodes: int, steps: int, seed: int):
    """Each node follows itself, and there are 1.5 further edges a node at lags 1 to 3."""
    rng = np.random.default_rng(seed)
    truth, edges = np.zeros((3, nodes, nodes)), 3 * nodes // 2
    truth[0] = np.diag(rng.uniform(0.2, 0.5, nodes))
    pairs = rng.permutation(np.argwhere(~np.eye(nodes, dtype=bool)))[:edges]
    weights = rng.choice([-1, 1], edges) * rng.uniform(0.1, 0.3, edges)
    truth[rng.integers(3, size=edges), *pairs.T] = weights
    layers = {f"lag{k + 1}": own for k, own in enumerate(truth)}
    return netrecon.simulate(layers, "graphical_var", steps, rng=rng), truth


def pcmci(series: np.ndarray, lags: int) -> tuple[np.ndarray, float]:
    """For series x nodes x steps: lags x sources x targets of p-values, and the CPU seconds."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    began = time.process_time()
    frame = DataFrame(series.transpose(0, 2, 1), analysis_mode="multiple")
    found = PCMCI(frame, ParCorr()).run_pcmci(tau_min=1, tau_max=lags, pc_alpha=0.05)
    return np.moveaxis(found["p_matrix"], 2, 0)[1:], time.process_time() - began


def discoveries(p: np.ndarray, rate: float = 0.05) -> np.ndarray:
    """Benjamini and Hochberg's."""
    ordered = np.sort(p, axis=None)
    return p <= ordered[ordered <= rate * np.arange(1, p.size + 1) / p.size].max(initial=-1)


def lags(args) -> None:
    """An edge must have its true lag. PCMCI's best level is chosen with the truth in hand."""
    header("Steps", "F1", "CPU s", "PCMCI: F1 at an FDR of 0.05", "at its best level", "CPU s")
    for seed in range(1, 1 + (1 if args.quick else int(args.seeds or 1))):
        X, truth = late_effects(*(6, 200) if args.quick else (50, 1000), seed)
        post, seconds = timed(netrecon.reconstruct, X, args=args, seed=seed, lags=3)
        found = np.array([post.layers[f"lag{k}"].mp.toarray() for k in (1, 2, 3)])

        def score(found: np.ndarray, truth: np.ndarray = truth) -> float:
            from scipy.linalg import block_diag

            return f1(block_diag(*found), block_diag(*truth))

        peer: list[object] = ["", "", ""]
        if args.peer:
            p, peer[2] = pcmci(X[None], 3)
            peer[:2] = score(discoveries(p)), max(score(p < a) for a in np.logspace(-8, -1, 29))
        row(X.shape[1], score(found), seconds, *peer)


def netsim(args) -> None:
    """Its edges act within a step, so the same-time layer has them too, without direction."""
    if not args.data:
        return
    folder = Path(args.data, "netsim3-50-subjects")
    table = netrecon.read(folder / "data.csv.gz", series="subject")
    truth = np.zeros((len(table.names),) * 2)
    for source, target in pd.read_csv(folder / "edges.csv").to_numpy()[:, :2]:
        truth[table.names.index(source), table.names.index(target)] = 1
    post, seconds = timed(netrecon.reconstruct, table, args=args, seed=1)
    found = {name: (own.mp.toarray(), seconds) for name, own in post.layers.items()}
    if args.peer:
        p, seconds = pcmci(np.array(np.split(table.values, len(table.series), axis=1)), 1)
        found["PCMCI"] = discoveries(p)[0], seconds
    header("netsim3", "F1 with direction", "F1 without", "CPU s")
    for name, (own, seconds) in found.items():
        either = (own != 0) | (own != 0).T
        row(name, f1(own, truth), f1(either, truth + truth.T), seconds)


def emotions(args) -> pd.DataFrame:
    if not args.data:
        return diaries(24, (30, 30), 0.25, False, 1)[0].assign(day=1)
    return pd.read_csv(Path(args.data, "esm-rowland2020/data.csv.gz"))


def diary(args) -> None:
    header("Seed", "Layers", "Converged", "CPU s")
    table = netrecon.read(emotions(args), series="person", time=["day", "beep"])
    for seed in range(1, 1 + (1 if args.quick else int(args.seeds or 3))):
        post, seconds = timed(netrecon.reconstruct, table, args=args, seed=seed)
        row(seed, ", ".join(post.layers), post.converged, seconds)


def splits(args) -> None:
    """Random halves of the people, between which nothing differs: each layer's likeliest
    difference."""
    header("Split", "Lagged", "Same-time", "Between", "Converged", "CPU s")
    frame, short = emotions(args), {"draws": int(args.draws)} if args.draws else {}
    for seed in range(1, 1 + (1 if args.quick else int(args.seeds or 20))):
        people = np.random.default_rng(seed).permutation(frame.person.unique())
        halves = (
            netrecon.read(frame[frame.person.isin(half)], series="person", time=["day", "beep"])
            for half in np.array_split(people, 2)
        )
        both, seconds = timed(netrecon.compare, *halves, args=args, seed=seed, **short)
        row(
            seed,
            *(own.difference_prob.max() for own in both.layers.values()),
            both.converged,
            seconds,
        )


if __name__ == "__main__":
    parts = {f.__name__: f for f in (recovery, lags, netsim, diary, splits)}
    args = arguments(
        __doc__,
        list(parts),
        seeds="the data sets, runs or splits in each table",
        draws="for the splits, the draws of each chain; by default until they converge",
        peer="1 to run tigramite's PCMCI too",
    )
    for part in args.parts:
        parts[part](args)
