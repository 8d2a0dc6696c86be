"""The flags that choose the model and its pairs, for ``fit`` and ``compare``."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._data import Table
from .._data.kinds import Survey
from .._models.catalogue import MODELS, spec
from .._models.choice import by_values
from .._sampling.blocks import BLOCKS
from .._support.messages import count
from . import values
from .console import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "models:\n" + "\n".join(f"  {m.name:<26}{m.summary}" for m in MODELS.values())
    parser.add_argument(
        "--dry-run", action="store_true", help="say what was read, check it, and stop"
    )
    add = parser.add_argument_group("the model").add_argument
    add("--model", help="one of those below (default: chosen from the values)")
    add("--directed", action="store_true", help="give edges a direction (time series only)")
    add(
        "--lags",
        type=values.number(int, 1),
        default=1,
        metavar="K",
        help="earlier steps that have effects, each a network (default: 1)",
    )
    add(
        "--self-loops",
        action=argparse.BooleanOptionalAction,
        help="whether a node may act on itself (default: as suits the model)",
    )
    add("--forbid", metavar="FILE", help="pairs of names, one a row, that have no edge")
    add("--require", metavar="FILE", help="pairs of names, one a row, that have an edge")
    add(
        "--sources",
        action="extend",
        nargs="+",
        metavar="NODE",
        help="the only nodes that have effects, or a file with one in each row",
    )
    add("--prior-odds", metavar="FILE", help="columns source, target, odds: factors on prior odds")
    add(
        "--blocks",
        metavar="HOW",
        help="how the groups enter the prior: auto (the default), sampled, pooled, none, or a file "
        "with a node's name and its group in each row",
    )
    add(
        "--min-weight",
        type=values.number(float, 0),
        metavar="W",
        help="the least weight that counts as an edge (default: from the data's precision)",
    )
    add(
        "--likelihood-weight",
        type=values.number(float, 0),
        metavar="A",
        help="the likelihood's exponent (default: 1 for time series, else 0.5)",
    )


def check_direction(arguments: argparse.Namespace, table: Table, found: Survey) -> None:
    if arguments.directed and arguments.model and not (given := spec(arguments.model)).directional:
        raise ValueError(
            f"--directed needs a time series, but model {given.name!r} is for independent samples; "
            f"if the samples are steps in time, use --model {by_values(table, found, True).model}"
        )


def options(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    """These flags, as options of a state."""
    chosen = values.given(arguments, "directed", "self_loops", "min_weight", "likelihood_weight")
    for key, path in ("forbidden", arguments.forbid), ("required", arguments.require):
        if path is not None:
            from .._data.pairs import read_pairs

            chosen[key] = read_pairs(path, names)
    if (sources := arguments.sources) is not None:
        from .._data.pairs import read_nodes

        is_file = len(sources) == 1 and sources[0] not in names and Path(sources[0]).exists()
        chosen["sources"] = read_nodes(sources[0], names) if is_file else sources
    if arguments.prior_odds is not None:
        from .._data.pairs import read_edges

        first, second, odds = read_edges(arguments.prior_odds, "odds")
        chosen["prior_odds"] = list(zip(first, second, odds.tolist(), strict=True))
    if arguments.blocks in BLOCKS:
        chosen["blocks"] = arguments.blocks
    elif arguments.blocks is not None:
        from .._data.pairs import read_labels

        if not Path(arguments.blocks).exists():
            raise ValueError(
                f"--blocks takes {', '.join(BLOCKS)} or a file, and there is no file "
                f"{arguments.blocks!r}"
            )
        chosen["blocks"] = read_labels(arguments.blocks, names)
    return chosen


def report_pairs(chosen: dict[str, Any]) -> None:
    for key in "forbidden", "required":
        if key in chosen:
            say(f"  {count(len(chosen[key]), key + ' pair')}")
