"""``netrecon fit``."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from .._checks.examine import examined
from .._models.catalogue import spec
from .._models.choice import Rules, first_release_model
from .._models.dataset import Dataset, checked_survey
from .._support.messages import count, printable
from . import modelling, reading, running, values

SUMMARY = "reconstruct the network behind a table"
DESCRIPTION = """\
Reconstruct the network behind a table: CSV, TSV, xlsx, Parquet, npy, SPSS,
Stata, MatrixMarket or h5ad, compressed or not. Writes edges.csv, nodes.csv,
network.graphml, overview.png, report.html and the saved posterior. A run that
was stopped goes on when the command is given again.

examples:
  netrecon fit answers.csv -o results
  netrecon fit genes.tsv --nodes rows -o results
  netrecon fit prices.xlsx --log-returns -o results
  netrecon fit votes.csv --long member bill vote --absent 0 -o results
  netrecon fit trial1.csv trial2.csv --model kinetic_ising --directed -o results"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [FILE ...] [--model MODEL] [-o DIR] [options]"
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="the table, or one for each series; - is stdin"
    )
    modelling.add_arguments(parser)
    running.add_arguments(parser, "netrecon-output")
    reading.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    given = spec(arguments.model) if arguments.model else None
    table = reading.read_table(arguments)
    found = checked_survey(table)
    reading.report_table(table, found)
    modelling.check_direction(arguments, table, found)
    data = examined(
        table,
        arguments.model or None,
        directed=arguments.directed,
        mend=not given,
        lags=arguments.lags,
        rules=Rules(layers=arguments.prior != "categories"),
        **values.given(arguments, "min_weight"),
    )

    options = modelling.options(arguments, data.names)
    in_time = arguments.directed or arguments.series is not None

    def as_released(version: int) -> Dataset:
        model = arguments.model or (first_release_model(found, in_time) if version == 1 else None)
        return examined(
            table,
            model,
            directed=arguments.directed,
            mend=version > 1 and not given,
            rules=Rules(released=True),
        )

    path_of = partial(running.checkpoint_path, arguments=arguments, options=options)
    if earlier := running.unfinished(data, as_released, path_of, arguments):
        reason = f"an unfinished run has it (--restart takes {data.model})"
        data = earlier if given else replace(earlier, reason=reason)
    reading.report_model(data)
    modelling.report_pairs(options)
    if not arguments.dry_run:
        source = printable(Path(arguments.files[0]).name, 60)
        title = f"{source}: {count(len(data.names), 'node')}, model {data.model}"
        running.run(data, arguments, title, **options)
