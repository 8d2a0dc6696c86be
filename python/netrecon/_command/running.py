"""The run of the chains and its flags, for ``fit``, ``compare`` and ``demo``."""

import argparse
import hashlib
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from .._models.dataset import Dataset
from .._results.outcome import Outcome
from .._sampling.settings import PRIORS
from .._support import storage
from .._support.writing import check_writable
from ..chains import reconstruct
from ..posterior import Posterior
from . import output, results, values
from .console import say

Data = TypeVar("Data")
Made = TypeVar("Made", bound=Outcome)

_WRITING_SECONDS, _WRITING_SECONDS_A_NODE = 1.5, 0.001


def add_arguments(
    parser: argparse.ArgumentParser, folder: str, table: str = "edges.csv", priors: bool = True
) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=folder,
        metavar="DIR",
        help="the folder for the results (default: %(default)s)",
    )
    parser.add_argument(
        "--min-probability",
        type=values.number(float, 0, 1),
        default=0.01,
        metavar="P",
        help=f"the least probability that {table} lists (default: %(default)s)",
    )
    add = parser.add_argument_group("the run").add_argument
    whole = values.number(int, 1)
    add("--seed", type=values.number(int, 0), default=0, help="fixes the result (default: 0)")
    add("--chains", type=whole, default=4, metavar="N", help="independent chains (default: 4)")
    add("--draws", type=whole, metavar="N", help="draws a chain (default: until they converge)")
    add(
        "--max-seconds", type=values.number(float, 0), metavar="S", help="finish in about this long"
    )
    add("--threads", type=whole, metavar="N", help="threads (default: all the CPUs allowed)")
    parser.set_defaults(prior=None)
    if priors:
        add("--prior", choices=PRIORS, help="on the weights (default: smooth)")
    add(
        "--degree-limit",
        type=values.number(float, 0),
        metavar="K",
        help="the mean degree past which an edge's prior odds stop growing (default: 12)",
    )
    add("--restart", action="store_true", help="ignore the checkpoint of an unfinished run")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: in a terminal)",
    )


def run(data: Dataset, arguments: argparse.Namespace, title: str, **options: Any) -> None:
    """Reconstruct one network, print a summary and write the files."""

    def report(post: Posterior) -> None:
        results.summarise(post)
        results.write(
            post, arguments.output, title, arguments.min_probability, output.inputs(arguments)
        )

    sample = partial(reconstruct, data, data.model, **options)
    checkpoint = checkpoint_path(data, arguments, options)
    names = results.names(data)
    carry_out(sample, report, results.FIT, names, len(data.names), checkpoint, arguments)


def carry_out(
    sample: Callable[..., Made],
    report: Callable[[Made], None],
    product: output.Product,
    names: Sequence[str],
    nodes: int,
    checkpoint: Path,
    arguments: argparse.Namespace,
) -> None:
    """Sample, or go on from the checkpoint, and then report, which writes the files ``names``."""
    folder: Path = arguments.output
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, but the results need a folder")
    output.check([folder / name for name in names], product, output.inputs(arguments))
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder)
    options = _run_options(arguments)
    if arguments.restart:
        checkpoint.unlink(missing_ok=True)
    elif checkpoint.exists():
        say(f"Resuming from {checkpoint}; --restart starts afresh.")
    if arguments.threads:
        options["threads"] = arguments.threads
    post = sample(
        max_seconds=_seconds_to_sample(arguments, nodes),
        checkpoint=checkpoint,
        progress=arguments.progress,
        **options,
    )
    interrupted = post.run["ended_by"] == "interrupt"
    again = "; the same command goes on from here" * checkpoint.exists()
    if interrupted and (folder / names[0]).exists():
        raise KeyboardInterrupt(f"the earlier results in {folder} are untouched{again}")
    report(post)
    if interrupted:
        raise KeyboardInterrupt(f"the results are those of the draws so far{again}")
    if post.converged or post.run["ended_by"] == "draws":
        # A run that was killed while it wrote its checkpoint has left a temporary file.
        for leftover in checkpoint, *folder.glob(f".{checkpoint.name}.*.tmp"):
            leftover.unlink(missing_ok=True)
    elif again:
        say(f"The checkpoint is kept{again}.")


def _seconds_to_sample(arguments: argparse.Namespace, nodes: int) -> float | None:
    """What the reading left of the limit, less the time for writing, but half of it at least."""
    if (limit := arguments.max_seconds) is None:
        return None
    writing = _WRITING_SECONDS + _WRITING_SECONDS_A_NODE * nodes
    return float(max(limit - (time.monotonic() - arguments.started) - writing, limit / 2))


def unfinished(
    data: Data,
    as_released: Callable[[int], Data],
    path_of: Callable[[Data], Path],
    arguments: argparse.Namespace,
) -> Data | None:
    """The data as a release read them, if that was otherwise and it left a checkpoint. Each release
    is known by the version of its files."""
    found = {path: storage.version(path) for path in arguments.output.glob("checkpoint-*.netrecon")}
    for version in (
        sorted({1, 2} & set(found.values())) if getattr(arguments, "lags", 1) == 1 else ()
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They have been given once.
            try:
                earlier = as_released(version)
            except ValueError:
                continue
        if found.get(path := path_of(earlier)) != version or path == path_of(data):
            continue
        if not arguments.restart:
            return earlier
        if not getattr(arguments, "dry_run", False):
            path.unlink()
    return None


def _run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {"chains": arguments.chains, "draws": arguments.draws, "rng": arguments.seed}
    return options | values.given(arguments, "prior", "degree_limit")


def checkpoint_path(data: Dataset, arguments: argparse.Namespace, options: dict[str, Any]) -> Path:
    """A checkpoint is named for its run, so another run in the same folder passes it by."""
    options = options | _run_options(arguments)
    digest = hashlib.sha256(data.values.data)
    digest.update(ascii((data.model, data.names, data.series, data.has_zero, options)).encode())
    if data.covariates is not None:
        digest.update(data.covariates.tobytes() + ascii(data.covariate_names).encode())
    digest.update(bytes(data.node_levels))
    digest.update(data.interventions.tobytes())
    if data.design_effect != 1:
        digest.update(ascii(data.design_effect).encode())
    if data.layered:
        digest.update(ascii((data.lags, data.dynamics, data.owners)).encode())
    return Path(arguments.output, f"checkpoint-{digest.hexdigest()[:12]}.netrecon")
