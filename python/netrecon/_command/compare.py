"""``netrecon compare``."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from .._checks.groups import examined_groups
from .._data.groups import Labels, Tables, named, split
from .._data.kinds import survey
from .._models.catalogue import spec
from .._models.choice import Rules
from .._models.grouped import GroupedData
from .._presentation import compared
from .._results.outcome import result_of
from .._results.run import sample
from .._sampling.layers import comparison_options, shared_and_differences
from .._support.messages import count, printable
from ..comparison import Comparison
from . import modelling, output, reading, running, values
from .console import in_flags, say
from .drawing import save_figure

SUMMARY = "find where the networks of groups differ"
DESCRIPTION = """\
Find where the networks of groups of samples differ: those of a column's values,
or of several files. A difference is the second group's weight less the first's,
or among more groups the largest less the least. Writes differences.csv,
shared.csv, differences.png, report.html and the saved comparison. A run that was
stopped goes on when the command is given again.

examples:
  netrecon compare answers.csv --by diagnosis -o results
  netrecon compare trial.csv --by arm --groups placebo high -o results
  netrecon compare controls.csv patients.csv -o results"""

SAVED = "comparison.netrecon"
_COMPARISON = output.Product(
    "the results of a comparison",
    (SAVED, "differences.png", "differences.csv", "shared.csv", "report.html"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (FILE [FILE ...] --by COLUMN | FIRST SECOND [...]) [-o DIR] [options]"
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="with --by, the table or one for each series; else one for each group; - is stdin",
    )
    add = parser.add_argument_group("the groups").add_argument
    add("--by", metavar="COLUMN", help="the column that names each sample's group")
    add(
        "--groups",
        nargs="+",
        metavar="VALUE",
        help="the values of that column to compare (default: all, in order)",
    )
    add(
        "--min-difference",
        type=values.number(float, 0),
        metavar="D",
        help="the least change that counts as a difference (default: from the data's precision)",
    )
    add("--standardize", action="store_true", help="give real nodes a deviation of 1 in each group")
    modelling.add_arguments(parser)
    running.add_arguments(parser, "netrecon-comparison", "differences.csv", priors=False)
    reading.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.model:
        spec(arguments.model)  # A wrong name is refused before a long read.
    tables, labels = _read_groups(arguments)
    for table, label in zip(tables, labels, strict=True):
        nodes, samples = table.values.shape
        say(f"Read {count(nodes, 'node')} and {count(samples, 'sample')} in {named(label)}.")
    for note in dict.fromkeys(note for table in tables for note in table.notes):
        say(f"  {note}")
    if tables[0].values.size:
        modelling.check_direction(arguments, tables[0], survey(tables[0]))
    examine = partial(
        examined_groups,
        tables,
        labels,
        arguments.model or None,
        directed=arguments.directed,
        standardize=arguments.standardize,
        **values.given(arguments, "min_weight"),
    )
    grouped = examine(lags=arguments.lags, rules=Rules(layers=True))
    options = modelling.options(arguments, grouped.whole.names)
    options |= values.given(arguments, "min_difference")

    def path_of(own: GroupedData) -> Path:
        return running.checkpoint_path(own.whole, arguments, options | own.identity())

    def as_released(_: int) -> GroupedData:
        return examine(rules=Rules(released=True))

    grouped = running.unfinished(grouped, as_released, path_of, arguments) or grouped
    data = grouped.whole
    reading.report_model(data)
    modelling.report_pairs(options)
    if arguments.dry_run:
        return
    title = f"{compared.headline(labels)}: {count(len(data.names), 'node')}, model {data.model}"
    if arguments.by is not None:
        title = f"{printable(Path(arguments.files[0]).name, 60)}, {printable(arguments.by)} {title}"
    running.carry_out(
        partial(_sample, grouped, **options),
        partial(_report, arguments=arguments, title=title),
        _COMPARISON,
        _COMPARISON.names,
        len(data.names),
        path_of(grouped),
        arguments,
    )


def _sample(data: GroupedData, min_difference: Any = "auto", **options: Any) -> Comparison:
    layering = partial(shared_and_differences, min_difference=min_difference)
    return Comparison(sample(lambda *_: data, layering, **comparison_options(options)))


def _read_groups(arguments: argparse.Namespace) -> tuple[Tables, Labels]:
    files = arguments.files
    if arguments.by is not None:
        source = reading.source(files)
        return split(source, arguments.by, arguments.groups, **reading.options(arguments))
    if arguments.groups:
        raise ValueError("--groups chooses values of a column: name that with --by COLUMN")
    if len(files) < 2 or len(set(files)) < len(files):
        raise ValueError(
            "give the column that names each sample's group with --by COLUMN, or two files or "
            "more, one for each group"
        )
    stems = tuple(Path(name).name.partition(".")[0] for name in files)
    labels = stems if all(stems) and len(set(stems)) == len(files) else tuple(files)
    return tuple(reading.read_table(arguments, [name]) for name in files), labels


def _report(result: Comparison, arguments: argparse.Namespace, title: str) -> None:
    """Make every file before replacing any, so that a failure leaves earlier results whole."""
    say("\n" + in_flags(repr(result)))
    for own in result_of(result).by_name().values():
        for line in compared.highlights(own.differences().full_summary):
            say(line)
    with output.folder_of(arguments.output, _COMPARISON, output.inputs(arguments)) as staging:
        result.save(staging / SAVED)
        result.to_csv(staging, arguments.min_probability)
        save_figure(result, "network", staging / "differences.png", title=title)
        result.to_html(staging / "report.html", title)
        written = sorted(path.name for path in staging.iterdir())
    say(f"\nWrote {', '.join(written)} in {arguments.output}")
