"""What the benchmarks of netrecon alone share: their flags, their runs and their tables."""

import argparse
import warnings
from pathlib import Path

import numpy as np

import netrecon


def arguments(
    description: str, parts: list[str] | None = None, **numbers: str
) -> argparse.Namespace:
    """`numbers` are further flags, with their help."""
    parser = argparse.ArgumentParser(description=description)
    if parts:
        parser.add_argument("parts", nargs="*", default=parts, help=f"any of {', '.join(parts)}")
    parser.add_argument("--data", type=Path, help="the folder of data sets; else stand-ins")
    parser.add_argument("--out", type=Path, default=Path("build/figures"), help="for plots")
    parser.add_argument("--threads", type=int, help="by default, all")
    parser.add_argument("--quick", action="store_true", help="a few seconds, to test the script")
    for name, text in numbers.items():
        parser.add_argument(f"--{name}", type=float, help=text)
    args = parser.parse_args()
    if unknown := set(getattr(args, "parts", [])) - set(parts or []):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", UserWarning)  # Runs that are cut short say so in the tables.
    return args


def sample(state: netrecon.NetReconState, draws: int, sweeps: int) -> netrecon.Posterior:
    """Draws from one chain, after a burn-in of a fifth as long."""
    state.mcmc_sweep(niter=draws * sweeps // 5)
    post = None
    for _ in range(draws):
        state.mcmc_sweep(niter=sweeps)
        post = state.collect_marginal(post)
    return post


def held_out(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every tenth sample is held out."""
    test = np.arange(X.shape[1]) % 10 == 9
    return X[:, ~test], X[:, test]


def disagreement(a: netrecon.Posterior, b: netrecon.Posterior) -> float:
    """The mean difference in probability, over the pairs above 0.05 in either."""
    pairs = (a.edge_prob.maximum(b.edge_prob) > 0.05).nonzero()
    return float(abs(a.edge_prob - b.edge_prob)[pairs].mean())


def false_edges(estimate, truth) -> int:
    return (estimate.nnz - estimate.multiply(truth).count_nonzero()) // 2


def header(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    texts = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("|", " | ".join(texts), "|", flush=True)
