"""``netrecon plot``."""

import argparse
from pathlib import Path

from .._support.messages import listing, quote
from . import output, results, values
from .console import say
from .drawing import save_figure

SUMMARY = "draw a picture of a finished run"
DESCRIPTION = """\
Draw a picture of a saved posterior.

examples:
  netrecon plot results --kind network --min-probability 0.9 -o network.pdf
  netrecon plot results --pair Alice Bob -o pair.png"""

_KINDS = ["overview", "network", "layers", "matrix", "probabilities", "weights", "theta", "traces"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", type=Path, metavar="RESULTS", help="a folder of results, or a saved posterior")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="a .png, .pdf or .svg file (default: KIND.png, beside the posterior)",
    )
    which = parser.add_mutually_exclusive_group().add_argument
    which("--kind", choices=_KINDS, default="overview", help="the picture (default: overview)")
    which("--pair", nargs=2, metavar="NODE", help="draw the distribution of this pair's weight")
    add(
        "--layer", metavar="NAME", help="lag1, lag2, ..., same_time or between (default: the first)"
    )
    add("--dpi", type=values.number(int, 10, 1200), default=150, help="default: %(default)s")
    add = parser.add_argument_group("for --kind network").add_argument
    add(
        "--min-probability",
        type=values.number(float, 0, 1),
        metavar="P",
        help="the least probability of an edge that is drawn (default: 0.5)",
    )
    add(
        "--labels",
        action=argparse.BooleanOptionalAction,
        help="name all the nodes, or none (default: those that there is room for)",
    )
    add("--all-edges", action="store_const", const=True, help="in colour, however crowded")


def run(arguments: argparse.Namespace) -> None:
    kind = "pair" if arguments.pair else arguments.kind
    options = values.given(arguments, "min_probability", "labels", "all_edges")
    if options and kind != "network":
        raise ValueError("--all-edges, --min-probability and --labels go with --kind network")
    if arguments.pair:
        options = dict(zip("ij", arguments.pair, strict=True))
    saved: Path = arguments.results
    post = results.load(saved)
    if arguments.layer is not None:
        if arguments.layer not in post.layers:
            raise ValueError(
                f"no layer is named {quote(arguments.layer)}; there are {listing(post.layers)}"
            )
        post = post.layers[arguments.layer]
    for name in arguments.pair or ():
        if name not in post.names:
            raise ValueError(f"no node is named {quote(name)}; there are {listing(post.names)}")
    path = arguments.output or (saved if saved.is_dir() else saved.parent) / f"{kind}.png"
    read = output.inputs(arguments)
    output.check([path], results.FIT, read)
    with output.file_of(path, results.FIT, read) as made:
        save_figure(post, kind, made, arguments.dpi, **options)
    say(f"Wrote {path}")
