"""Do two seeds agree on real data? A tenth of the samples is held out, and then scored."""

import workloads
from harness import arguments, disagreement, header, held_out, row

import netrecon

SECONDS = {"senate": 25, "sp500": 300, "chamber": 300}


def main() -> None:
    args = arguments(__doc__, list(SECONDS), seconds="for each run, in place of the usual")
    header(
        "Data", "Seconds a run", "Seeds differ by", "Edges in a draw", "Held-out log P", "Converged"
    )
    for name in args.parts:
        model, X, _ = workloads.load(name, data=args.data)
        train, test = held_out(X)
        seconds = 0.3 if args.quick else args.seconds or SECONDS[name]
        runs = [
            netrecon.reconstruct(train, model, max_seconds=seconds, threads=args.threads, rng=seed)
            for seed in (1, 2)
        ]
        edges = " and ".join(f"{post.edge_prob.sum() / 2:,.0f}" for post in runs)
        score = float(runs[0].log_predictive(test).sum() / test.size)
        row(
            name,
            f"{seconds:g}",
            disagreement(*runs),
            edges,
            score,
            all(post.converged for post in runs),
        )


if __name__ == "__main__":
    main()
