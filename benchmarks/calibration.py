"""Do stated probabilities come true, and do the intervals cover?"""

import numpy as np
import scipy.sparse as sp
import workloads
from harness import arguments, header, row
from matplotlib.figure import Figure

import netrecon

CASES = [("er200", 200), ("er200", 500)] + [
    (name, samples) for name in ("ising200", "gauss200", "football") for samples in (400, 1000)
]
BINS = [(0.1, 0.4), (0.4, 0.7), (0.7, 1.0)]
ENOUGH = 300


def problem(name: str, samples: int, mixed: bool, seed: int, data):
    """With `mixed`, the same network with weights of both signs and sizes from 0.1 to 0.4."""
    model, X, W = workloads.load(name, samples, seed, data)
    theta = np.full(len(X), float(model == "gaussian"))
    if not mixed:
        return model, X, W, theta
    rng = np.random.default_rng([seed, 1])
    edges = np.column_stack(sp.triu(W).nonzero())
    weights = rng.choice([-1, 1], len(edges)) * rng.uniform(0.1, 0.4, len(edges))
    W = workloads.symmetric(len(X), edges, weights)
    if model == "gaussian":
        diagonal = max(1, 0.2 - np.linalg.eigvalsh(W.toarray())[0])
        theta /= np.sqrt(diagonal)
        return model, workloads.gaussian(W / diagonal, samples, rng) * theta[:, None], W, theta
    simulate = workloads.equilibrium_ising if model == "ising" else workloads.kinetic_ising
    return model, simulate(W, samples, rng), W, theta


def weight_option(model: str, args) -> dict[str, float]:
    pseudo = model in ("ising", "gaussian")
    return {"likelihood_weight": args.weight} if args.weight and pseudo else {}


def measure(name: str, samples: int, mixed: bool, args):
    """Pooled over seeds: each stated probability and its truth, and the two coverages."""
    stated, true, weights, thetas = [], [], [], []
    for seed in range(1, 2 if args.quick else 9):
        model, X, W, theta = problem(name, samples, mixed, seed, args.data)
        draws = 8 if args.quick else 400
        post = netrecon.reconstruct(
            X, model, draws=draws, threads=args.threads, rng=seed, **weight_option(model, args)
        )
        pairs = sp.triu(post.edge_prob).nonzero()
        stated.append(post.edge_prob[pairs])
        true.append(W[pairs] != 0)
        lower, upper = (end[W.nonzero()] for end in post.weight_interval(0.95))
        weights.append((lower <= W[W.nonzero()]) & (W[W.nonzero()] <= upper))
        thetas.append(abs(post.theta_mean - theta) <= 1.96 * post.theta_std)
    return np.concatenate(stated), np.concatenate(true), np.mean(weights), np.mean(thetas)


def main() -> None:
    args = arguments(__doc__, weight="the likelihood weight of the pseudo-likelihoods")
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = ("Weights alike", "Both signs, sizes 0.1 to 0.4")
    for mixed, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        header(
            title, *(f"({low}, {high}]" for low, high in BINS), "Weights covered", "Theta covered"
        )
        panel.fill_between([0, 1], [-0.07, 0.93], [0.07, 1.07], color="0.9", label="within 0.07")
        for name, samples in [("gauss30", 300), ("football", 300)] if args.quick else CASES:
            stated, true, *coverage = measure(name, samples, mixed, args)
            cells, points = [], []
            for low, high in BINS:
                inside = (low < stated) & (stated <= high)
                if inside.sum() < ENOUGH:
                    cells.append(f"only {inside.sum()} pairs")
                    continue
                points.append((stated[inside].mean(), true[inside].mean()))
                cells.append(f"{points[-1][1] - points[-1][0]:+.3f} ({inside.sum():,})")
            row(f"{name}, M = {samples}", *cells, *(f"{share:.2f}" for share in coverage))
            panel.plot(
                *np.reshape(points, (-1, 2)).T, "o-", lw=1, ms=4, label=f"{name}, M = {samples}"
            )
        panel.set(title=title, xlabel="stated probability", xlim=(0, 1.02), ylim=(0, 1.02))
    panels[0].set_ylabel("share of true edges")
    panels[0].legend(fontsize=8, frameon=False)
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out / "calibration.png", dpi=110)


if __name__ == "__main__":
    main()
