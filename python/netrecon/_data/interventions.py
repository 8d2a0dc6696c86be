"""Columns whose cells name the nodes that were set from outside."""

from dataclasses import replace

import numpy as np

from .._support.messages import count, listing, option, quote, suggestion
from .covariates import take_words
from .options import Options
from .table import Table, interventions, noted

_FLAG = option("--interventions", "interventions=")


def as_causes(options: Options) -> Options:
    """The options under which the reader sets these columns aside, as it does covariates."""
    return replace(options, covariates=(*options.covariates, *options.interventions))


def no_node(where: str, column: str, word: str, names: tuple[str, ...]) -> ValueError:
    hint = (
        suggestion(word, names)
        or f". If it marks a control, give it to {option('--missing', 'missing=')}"
    )
    return ValueError(
        f"{where} has {quote(word)} in column {quote(column)}, which names no node{hint}"
    )


def with_interventions(table: Table, options: Options) -> Table:
    if not options.interventions:
        return table
    columns = []
    for column in options.interventions:
        table, words = take_words(table, column, options)
        columns.append(words)
    for column, words in zip(options.interventions, columns, strict=True):
        if strangers := set(words) - {"", *table.names}:
            sample = int(np.isin(words, list(strangers)).argmax())
            raise no_node(f"sample {sample + 1}", column, words[sample], table.names)
    table = replace(table, _targets=np.vstack([table._targets, *columns]))
    node, sample = interventions(table).T
    if (unknown := np.isnan(table.values[node, sample])).any() and not options.drop_incomplete:
        first = unknown.argmax()
        raise ValueError(
            f"node {quote(table.names[node[first]])} was set in sample {sample[first] + 1}, but "
            "has no value there: give the value that it was set to"
        )
    note = (
        f"{count(len(set(node)), 'node')} set from outside, in {count(len(set(sample)), 'sample')}"
    )
    return noted(table, f"{note}, as named in {listing(options.interventions)}")


def refuse_change(table: Table, name: str, flag: str) -> None:
    """These changes spread a value over other steps, so no cell would be the one that was set."""
    if name in ("whiten", "log_returns") and len(interventions(table)):
        raise ValueError(f"{flag} mixes each value with earlier ones, so it cannot go with {_FLAG}")
