"""``netrecon intervene``."""

import argparse
from pathlib import Path

from .._support.messages import printable, quote
from .._support.spreadsheet import as_spreadsheet_text, write_csv
from . import output, results, values
from .console import say

SUMMARY = "predict what holding some nodes does to the others"
DESCRIPTION = """\
Predict every node's expected value while some are held, from a saved posterior.
Lists the nodes that change most.

examples:
  netrecon intervene results G5=0
  netrecon intervene results G5=0 G46=0 -o double.csv"""

_PRODUCT = output.Product("a prediction")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", type=Path, metavar="RESULTS", help="a folder of results, or a saved posterior")
    add("held", nargs="+", type=_assignment, metavar="NODE=VALUE", help="in the data's units")
    add("-o", "--output", type=Path, metavar="FILE", help="write every node to this CSV file")
    add(
        "--level",
        type=values.number(float, 0, 1),
        default=0.95,
        metavar="P",
        help="the probability of each interval (default: %(default)s)",
    )
    add(
        "--top",
        type=values.number(int, 0),
        default=15,
        metavar="K",
        help="the rows to list (default: %(default)s)",
    )


def _assignment(text: str) -> tuple[str, str]:
    node, _, value = text.rpartition("=")
    if not node or not value:
        raise argparse.ArgumentTypeError(f"{text!r} is not NODE=VALUE")
    return node, value


def run(arguments: argparse.Namespace) -> None:
    held: dict[str, str] = {}
    for node, value in arguments.held:
        if held.setdefault(node, value) != value:
            raise ValueError(f"node {quote(node)} is given two values")
    read = output.inputs(arguments)
    output.check([arguments.output] if arguments.output else [], _PRODUCT, read)
    table = results.load(arguments.results).intervene(held, level=arguments.level)
    table = table.sort_values("change", key=abs, ascending=False, kind="stable")
    draws = table.attrs["draws"] - table.attrs["unstable"]
    say(f"The largest changes, with {100 * arguments.level:g}% intervals over {draws} draws:")
    shown = table.head(arguments.top).assign(node=lambda rows: rows["node"].map(printable))
    for line in shown.to_string(index=False, float_format="{:.4g}".format).splitlines():
        say(f"  {line}")
    if arguments.output:
        rows = (
            [as_spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
            for row in table.itertuples(index=False)
        )
        with output.file_of(arguments.output, _PRODUCT, read) as made:
            write_csv(made, list(table.columns), rows)
        say(f"Wrote {arguments.output}")
