"""Interventions, covariances, the choice of model, and the size of a study."""

import time

import numpy as np
import pandas as pd
import workloads
from harness import arguments, header, row

import netrecon

BINS = [(0.1, 0.4), (0.4, 0.7), (0.7, 1.0)]


def timed(table, args, seed=1, **options):
    began = time.process_time()
    options |= {"draws": 8, "chains": 1} if args.quick else {}
    post = netrecon.reconstruct(table, rng=seed, threads=args.threads, **options)
    return post, time.process_time() - began


def seeds(args, usual: int) -> range:
    return range(1, 1 + (1 if args.quick else int(args.seeds or usual)))


def average_precision(scores: np.ndarray, truth: np.ndarray) -> float:
    """Over the pairs of different nodes. Equal scores share one precision."""
    off = ~np.eye(len(truth), dtype=bool)
    _, place, counts = np.unique(-scores[off], return_inverse=True, return_counts=True)
    hits = np.bincount(place, truth[off] != 0)
    return float((hits * hits.cumsum() / counts.cumsum()).sum() / hits.sum())


def known_edges(path, names: list[str]) -> np.ndarray:
    truth = np.zeros((len(names), len(names)))
    for source, target in pd.read_csv(path).iloc[:, :2].to_numpy():
        truth[names.index(source), names.index(target)] = 1
    return truth


def as_frame(values: np.ndarray, targets) -> pd.DataFrame:
    """Samples x nodes, and each sample's target or -1."""
    names = [f"G{node + 1}" for node in range(values.shape[1])]
    return pd.DataFrame(values, columns=names).assign(target=[[*names, ""][k] for k in targets])


def hill_screen(nodes: int, rng):
    """A knock-out screen as DREAM4's files have it, from Hill functions on a network with hubs."""
    hubs = rng.pareto(1.0, nodes).clip(0, 40) + 0.05
    truth = np.zeros((nodes, nodes))
    for target in range(nodes):
        chances = hubs * (np.arange(nodes) != target)
        chosen = rng.choice(nodes, min(rng.poisson(1.8), 5), False, chances / chances.sum())
        truth[chosen, target] = rng.choice([-1, 1], len(chosen))
    half, steepness = rng.uniform(0.15, 0.7, truth.shape), rng.uniform(1, 4, truth.shape)
    strength, top = rng.uniform(0.5, 0.95, truth.shape) * abs(truth), rng.uniform(0.6, 1, nodes)

    def settle(rates, noise):
        x = np.full(rates.shape, 0.5)
        gains = rates * top * rng.lognormal(0, noise, rates.shape)
        for _ in range(60):
            bound = 1 - 1 / (1 + (x[:, :, None] / half) ** steepness)
            x += (gains * (1 - strength * np.where(truth > 0, 1 - bound, bound)).prod(1) - x) / 2
        return x * rng.lognormal(0, 2 * noise, x.shape) + rng.normal(0, noise / 5, x.shape)

    rates = np.vstack([np.ones(nodes), 1 - np.eye(nodes), 1 - np.eye(nodes) / 2])
    steady = as_frame(settle(rates, 0.05).clip(0) * (rates > 0), [-1, *range(nodes), *range(nodes)])
    busiest = np.argsort(-abs(truth).sum(axis=1))[:7]
    pairs = np.array([(a, b) for a in busiest for b in busiest if a < b][:20])
    double = as_frame(settle(1 - np.eye(nodes)[pairs].sum(axis=1), 0), pairs[:, 0])
    return steady, double.assign(target2=double.columns[pairs[:, 1]]), truth


def portia_scores(X: np.ndarray):
    """The rows are the wild type, each knock-out, and each knock-down."""
    try:
        import portia
    except ImportError:
        return None
    data = portia.GeneExpressionDataset()
    for k, values in enumerate(X):
        data.add(portia.Experiment(k + 1, values.copy(), [k - 1] * (1 <= k <= X.shape[1])))
    return portia.run(data, method="fast", verbose=False)


def screen_row(name, steady, double, truth, args, seed=1) -> None:
    table = netrecon.read(steady, interventions=["target"])
    post, seconds = timed(table, args, seed)
    X, names = table.values.T, list(table.names)
    single = X[1 : 1 + len(names)]
    rivals = abs(single - single.mean(axis=0)) / single.std(axis=0), portia_scores(X)
    scores = [
        "not run" if own is None else average_precision(own, truth)
        for own in (post.edge_prob.toarray(), *rivals)
    ]
    errors = []
    for _, case in double[: 2 if args.quick else None].iterrows():
        both = [names.index(case.target), names.index(case.target2)]
        added = (single[both].sum(axis=0) - np.median(X, axis=0)).clip(0)
        guesses = post.intervene(dict.fromkeys(both, 0))["mean"], added
        errors.append(np.delete(np.array(guesses) - case[names].to_numpy(float), both, 1) ** 2)
    errors = [f"{error:.4f}" for error in np.mean(errors, axis=(0, 2))]
    row(name, *scores, *errors, post.converged, f"{seconds:.0f}")


def screens(args) -> None:
    """Average precision, and the squared error of double knock-outs."""
    header("Screen", "netrecon", "z-score", "PORTIA", "Error", "Of the sum", "Converged", "CPU s")
    for folder in sorted(args.data.glob("dream4-size100-*")) if args.data else ():
        steady, double = (pd.read_csv(folder / f"{name}.csv.gz") for name in ("steady", "double"))
        steady = steady.drop(columns="kind")
        truth = known_edges(folder / "edges.csv", list(steady.columns[1:]))
        screen_row(folder.name, steady, double, truth, args)
    for seed in seeds(args, 2):
        made = hill_screen(12 if args.quick else 100, np.random.default_rng(seed))
        screen_row(f"Hill functions, seed {seed}", *made, args, seed)


def directed_network(nodes: int, rng, low: float, high: float) -> np.ndarray:
    """Two edges a node, of either sign."""
    present = (rng.random((nodes, nodes)) < 2 / nodes) & ~np.eye(nodes, dtype=bool)
    return present * rng.choice([-1, 1], present.shape) * rng.uniform(low, high, present.shape)


def settled(W: np.ndarray, held: dict[int, float], push: np.ndarray) -> np.ndarray:
    W, push = W.copy(), push.copy()
    W[:, list(held)], push[list(held)] = 0, list(held.values())
    return np.linalg.solve(np.eye(len(W)) - W.T, push)


def coverage(post, held: dict[int, float], truth: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """For each node that the intervention moves, whether its interval has the true value."""
    found = post.intervene(held)
    moved[list(held)] = False
    return ((found.lower <= truth) & (truth <= found.upper)).to_numpy()[moved]


def cycles(args) -> None:
    """Linear networks, with each node set five times; the unseen interventions are of two."""
    header("Measurement error", "F1", "Least F1", "Calibration", "Cover", "Converged", "CPU s")
    nodes = 12 if args.quick else 100
    for error in 0.0, 0.5:
        runs, stated, true, covered = [], [], [], []
        for seed in seeds(args, 2):
            rng = np.random.default_rng(seed)
            while abs(np.linalg.eigvals(W := directed_network(nodes, rng, 0.2, 0.7))).max() > 0.9:
                pass
            targets = np.repeat(np.arange(nodes), 5)
            X = np.array(
                [settled(W, {k: 3 * rng.normal()}, rng.standard_normal(nodes)) for k in targets]
            )
            X += error * rng.standard_normal(X.shape)
            table = netrecon.read(as_frame(X, targets), interventions=["target"])
            post, seconds = timed(table, args, seed)
            found = (chance := post.edge_prob.toarray()) > 0.5
            f1 = 2 * (found & (W != 0)).sum() / (found.sum() + (W != 0).sum())
            runs.append([f1, post.converged, seconds])
            stated, true = [*stated, *chance.ravel()], [*true, *(W != 0).ravel()]
            for _ in range(2 if args.quick else 20):
                held = dict(zip(rng.choice(nodes, 2, False).tolist(), (3.0, -3.0), strict=True))
                truth = settled(W, held, np.zeros(nodes))
                covered += coverage(post, held, truth, abs(truth) > 0.1).tolist()
        stated, true, (f1, converged, seconds) = (
            np.array(stated),
            np.array(true),
            np.transpose(runs),
        )
        bins = [own for low, high in BINS if (own := (low < stated) & (stated <= high)).any()]
        gaps = (f"{stated[own].mean():.2f}: {true[own].mean():.2f} of {own.sum()}" for own in bins)
        cells = f1.mean(), f1.min(), "; ".join(gaps), np.mean(covered)
        row(error, *cells, f"{converged.sum():.0f} of {len(f1)}", f"{seconds.mean():.0f}")


def spins(args) -> None:
    """Kinetic Ising without interventions. The truth is from 2,000 runs of the true network."""
    header("Nodes", "Steps", "Effects", "Cover", "CPU s of a prediction")
    nodes, steps, covered, seconds = *((8, 300) if args.quick else (50, 2000)), [], []
    for seed in seeds(args, 4):
        rng = np.random.default_rng(seed)
        W = directed_network(nodes, rng, 0.2, 0.7)
        X = netrecon.simulate(W, "kinetic_ising", steps, rng=rng)
        post, _ = timed(X, args, seed, model="kinetic_ising", directed=True)
        for node in np.argsort(-abs(W).sum(axis=1))[: 1 if args.quick else 5].tolist():
            state, truth = np.ones((2000, nodes)), np.zeros(nodes)
            for step in range(130):
                state[:, node] = 1
                means = np.tanh(state @ W)
                state = np.where(rng.uniform(-1, 1, state.shape) < means, 1.0, -1.0)
                truth += (step >= 30) * means.mean(axis=0) / 100
            began = time.process_time()
            covered += coverage(post, {node: 1}, truth, abs(truth) > 0.05).tolist()
            seconds.append(time.process_time() - began)
    row(nodes, steps, len(covered), np.mean(covered), np.mean(seconds))


def sachs(args) -> None:
    """Logarithms of all 14 conditions, against the 20 consensus edges."""
    if not args.data:
        return
    header(
        "Covariates", "Edges", "Right way", "Only reversed", "Others", "AP", "Converged", "CPU s"
    )
    frame = pd.read_csv(args.data / "sachs-conditions" / "data.csv.gz")
    names = list(frame.columns[3:])
    truth = known_edges(args.data / "sachs-conditions" / "edges.csv", names) > 0
    frame = np.log(frame[names]).assign(target=frame.target, condition=frame.condition)
    for label, options in (
        ("None", {"drop": "condition"}),
        ("Condition", {"covariates": "condition"}),
    ):
        post, seconds = timed(netrecon.read(frame, interventions="target", **options), args)
        found = (chance := post.edge_prob.toarray()) > 0.5
        kinds = found, found & truth, truth & found.T & ~found, found & ~truth & ~truth.T
        score = average_precision(chance, truth)
        row(label, *(int(own.sum()) for own in kinds), score, post.converged, f"{seconds:.0f}")


def ledoit_wolf(X: np.ndarray) -> np.ndarray:
    """Their shrinkage of 2004, towards a multiple of the identity."""
    X = X - X.mean(axis=1, keepdims=True)
    S = X @ X.T / X.shape[1]
    target = np.eye(len(S)) * S.trace() / len(S)
    noise = (((X**2).sum(axis=0) ** 2).mean() - (S**2).sum()) / X.shape[1]
    return S + min(noise / ((S - target) ** 2).sum(), 1) * (target - S)


def portfolios(args) -> None:
    """Random sets of stocks, fitted to 1,000 days. The 250 days that follow are held out."""
    if args.data:
        returns = (
            pd.read_csv(args.data / "us-stocks-10y" / "data.csv.gz").dropna(axis=1).to_numpy().T
        )
    else:
        returns = workloads.load("gauss200")[1]
    columns = "Equal weights: least", "Most", "Least variance, over Ledoit-Wolf's", "Lower in"
    header("Factors", "Definite", *columns, "CPU s")
    for factors in 0, "auto":
        rows = []
        for seed in seeds(args, 10 if factors else 40):
            rng = np.random.default_rng(seed)
            size = 30 if args.quick else round(30 * 10 ** rng.random())
            start = rng.integers(max(returns.shape[1] - 1250, 1))
            X = returns[rng.choice(len(returns), size, False), start : start + 1250]
            X, test = np.split(X, [X.shape[1] * 4 // 5], axis=1)
            table = netrecon.read(X, factors=factors)
            post, seconds = timed(table, args, seed, model="gaussian", chains=2, draws=64)
            sigma = post.covariance()
            weights = [np.linalg.solve(own, np.ones(size)) for own in (sigma, ledoit_wolf(X))]
            ours, theirs = ((own / own.sum() @ test).var() for own in weights)
            definite = np.linalg.eigvalsh(sigma)[0] > 0
            rows.append([definite, sigma.mean() / X.mean(axis=0).var(), ours / theirs, seconds])
        definite, risk, ratio, seconds = np.transpose(rows)
        cells = risk.min(), risk.max(), np.exp(np.log(ratio).mean()), int((ratio < 1).sum())
        row(factors, f"{definite.sum():.0f} of {len(rows)}", *cells, seconds.mean())


def a_choice(kind: str, seed: int):
    """Data, the candidates, and the true one."""
    rng = np.random.default_rng(seed)
    if kind == "model":
        names = ["ising", "kinetic_ising"] if seed % 2 else ["gaussian", "var"]
        true, W = names[seed // 2 % 2], directed_network(12, rng, 0.15, 0.3) / 1.3
        W = np.triu(W + W.T) + np.triu(W + W.T).T + np.eye(12) * (true == "gaussian")
        return (
            netrecon.simulate(W, true, 500, rng=rng),
            {own: {"model": own} for own in names},
            true,
        )
    true = 1 + seed % 3
    if kind == "lag":
        lags = [directed_network(10, rng, 0.15, 0.3) / 1.3 for _ in range(true)]
        X = rng.standard_normal((600, 10))
        for t in range(true, len(X)):
            X[t] += sum(X[t - k] @ W for k, W in enumerate(lags, 1))
        return X.T, {k: {"model": "var", "directed": True, "lags": k} for k in (1, 2, 3, 4)}, true
    step = np.eye(40, k=1)
    X = netrecon.simulate(np.eye(40) - 0.3 * (step + step.T), "gaussian", 400, rng=rng)
    X += 0.7 * rng.standard_normal((40, true)) @ rng.standard_normal((true, 400))
    return X, {k: {"model": "gaussian", "factors": k} for k in range(5)}, true


def choices(args) -> None:
    header("Choice", "Right", "Right or within a standard error", "CPU s")
    quick = {"folds": 2, "draws": 8, "chains": 1} if args.quick else {}
    for kind in "model", "lag", "factors":
        rows, began = [], time.process_time()
        for seed in seeds(args, 10):
            X, candidates, true = a_choice(kind, seed)
            table = netrecon.cross_validate(X, candidates, rng=seed, threads=args.threads, **quick)
            own = table.set_index("label").loc[true]
            rows.append([table.label[0] == true, -own.difference <= own.std_error])
        seconds = (time.process_time() - began) / len(rows)
        row(kind, *(f"{sum(own)} of {len(rows)}" for own in zip(*rows, strict=True)), seconds)


def power(args) -> None:
    """From a study of 500 samples, against 8 fresh studies of the true network."""
    header("Model", "Samples", "Sensitivity", "Fresh", "Precision", "Fresh")
    nodes, sizes, repeats = (10, [100], 2) if args.quick else (50, [125, 250, 1000, 2000], 8)
    for model in "kinetic_ising", "gaussian", "ising":
        rng = np.random.default_rng(int(args.seeds or 1))
        W, directed = directed_network(nodes, rng, 0.15, 0.3), model == "kinetic_ising"
        W = W if directed else np.triu(W) + np.triu(W).T
        options = {"model": model, "directed": directed}
        plan = W + np.eye(nodes) * (model == "gaussian")
        post, _ = timed(netrecon.simulate(plan, model, 500, rng=rng), args, **options)
        table = post.power(sizes, replicates=repeats, rng=rng, threads=args.threads)
        for size, sensitivity, precision in table[["n_samples", "sensitivity", "precision"]].values:
            fresh = []
            for _ in range(repeats):
                X = netrecon.simulate(plan, model, int(size), rng=rng)
                found = timed(X, args, **options)[0].edge_prob.toarray() > 0.5
                hits = (found & (W != 0)).sum()
                fresh.append([hits / (W != 0).sum(), hits / found.sum() if found.any() else 1])
            real = np.mean(fresh, axis=0)
            row(model, int(size), sensitivity, real[0], precision, real[1])


if __name__ == "__main__":
    every = screens, cycles, spins, sachs, portfolios, choices, power
    parts = {part.__name__: part for part in every}
    args = arguments(__doc__, list(parts), seeds="the data sets in each row")
    for part in args.parts:
        parts[part](args)
