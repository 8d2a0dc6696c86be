"""The flags that say how to read a table, and the account of what was read."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from .._data import Table, read
from .._data.kinds import Survey
from .._data.options import Options
from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._models.mixed import kinds
from .._support import assignments
from .._support.messages import count, listing, number_text
from . import values
from .console import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """One flag for each option of ``read``, under the same name."""
    switch = {"action": "store_const", "const": True}
    several = {"action": "extend", "nargs": "+"}
    flags: dict[str, dict[str, dict[str, object]]] = {
        "the table's layout": {
            "--nodes": {
                "choices": ["rows", "columns"],
                "help": "where the nodes are (default: columns; rows in an npy file)",
            },
            "--long": {
                "nargs": 3,
                "metavar": ("NODE", "SAMPLE", "VALUE"),
                "help": "the columns of a table with one record a value",
            },
            "--absent": {
                "type": float,
                "metavar": "STATE",
                "help": "the state of a record that a long table lacks (default: missing)",
            },
            "--series": {"metavar": "COLUMN", "help": "the column that names each row's series"},
            "--time": {
                "action": "append",
                "metavar": "COLUMN",
                "help": "the column that orders a series' rows and shows absent steps; give it "
                "twice for a day and its beeps",
            },
            "--covariates": {**several, "metavar": "COLUMN", "help": "known causes, not nodes"},
            "--interventions": {
                **several,
                "metavar": "COLUMN",
                "help": "columns whose cells name the nodes that were set from outside",
            },
            "--clusters": {
                "metavar": "COLUMN",
                "help": "the column that says which rows belong together, as replicates do",
            },
            "--kinds": {
                "type": values.parsed(assignments.kinds),
                "metavar": "MAP",
                "help": "binary, ordinal, real or unordered, as in 'age,iq=real; job=unordered'",
            },
            "--index": {"metavar": "COLUMN", "help": "the column that names the rows"},
            "--no-index": {
                "dest": "index",
                "action": "store_const",
                "const": False,
                "help": "take every column of numbers for data",
            },
            "--drop": {**several, "metavar": "COLUMN", "help": "columns or nodes to leave out"},
            "--header": {
                "action": argparse.BooleanOptionalAction,
                "help": "whether the first row is names",
            },
            "--skip-rows": {
                "type": values.number(int, 0, sys.maxsize // 2),
                "metavar": "N",
                "help": "ignore the first N lines",
            },
            "--sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
        },
        "the table's spelling": {
            "--codes": {
                "type": values.parsed(assignments.codes),
                "metavar": "MAP",
                "help": "states for words or numbers, as in '1,2,3=1; 4,5,6=-1; 9=NA; *=0'",
            },
            "--missing": {
                **several,
                "metavar": "WORD",
                "help": "more spellings of a gap; 'Q1,Q2=9' is for those nodes alone",
            },
            "--separator": {
                "type": values.separator,
                "metavar": "CHAR",
                "help": "the character between fields, or 'tab' or 'space'",
            },
            "--decimal": {"metavar": "MARK", "help": "the decimal mark: '.' or ','"},
            "--encoding": {"metavar": "NAME", "help": "the text's encoding, such as cp1251"},
        },
        "changes to the data, in this order": {
            "--compositional": {**switch, "help": "use log-ratios, where totals mean nothing"},
            "--log-returns": {**switch, "help": "use differences of logarithms, as for prices"},
            "--drop-incomplete": {**switch, "help": "leave out the samples that have a gap"},
            "--detrend": {**switch, "help": "remove each node's trend in time"},
            "--center-series": {**switch, "help": "remove each node's mean in each series"},
            "--whiten": {**switch, "help": "remove each node's own memory"},
            "--normal-scores": {**switch, "help": "use normal quantiles of ranks, for heavy tails"},
            "--factors": {
                "type": _factors,
                "metavar": "K",
                "help": "set K leading common factors aside, or with 'auto' the strong ones",
            },
        },
    }
    for title, members in flags.items():
        group = parser.add_argument_group(title)
        for flag, settings in members.items():
            group.add_argument(flag, **settings)  # type: ignore[arg-type]


def _factors(text: str) -> int | str:
    return text if text == "auto" else values.number(int, 0)(text)


def read_table(arguments: argparse.Namespace, files: Sequence[str] = ()) -> Table:
    """Of these files, or by default all of them."""
    return read(source(files or arguments.files), **options(arguments))


def source(files: Sequence[str]) -> Any:
    """Each file is a series, and "-" is standard input."""
    sources = [sys.stdin.buffer if name == "-" else name for name in files]
    return sources if len(sources) > 1 else sources[0]


def options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {field.name: getattr(arguments, field.name) for field in fields(Options)}


def report_table(table: Table, found: Survey) -> None:
    nodes, samples = table.values.shape
    say(f"Read {count(nodes, 'node')} and {count(samples, 'sample')}, with {found.describe()}.")
    for note in table.notes:
        say(f"  {note}")
    if found.missing:
        share = found.missing / table.values.size
        say(f"  {count(found.missing, 'missing value')} ({share:.1%}) will be sampled by the chain")


def report_model(data: Dataset) -> None:
    model = spec(data.model)
    zero = " with a zero state" * (data.has_zero and not model.zero_state)
    say(f"Model: {model.name}{zero}, for {model.summary}.")
    if data.reason:
        say(f"  Chosen because {data.reason}; --model sets another.")
    if len(data.bend):
        say(f"  {data.notes[1]}")
    if data.design_effect != 1:
        say(f"  {data.notes[-1]}")
    if (book := data.codebook) and book.states and book.states != book.levels[0]:
        steps = zip(map(number_text, book.levels[0]), map(number_text, book.states), strict=True)
        say("  states: " + ", ".join(f"{level} -> {state}" for level, state in steps))
    for levels in sorted(set(data.node_levels)):
        names = [n for n, own in zip(data.names, data.node_levels, strict=True) if own == levels]
        say(f"  {kinds([levels])[0]}{f', {levels} levels' * (levels > 2)}: {listing(names, 12)}")
    if model.time_series and len(data.series) > 1:
        lengths = f"{min(data.series):,} to {max(data.series):,}"
        cut = f" in {len(data.series):,} unbroken runs" * (len(data.series) > data.subject_count)
        say(f"  {data.subject_count:,} series{cut}, of {lengths} samples")
