"""``netrecon demo``."""

import argparse
from functools import partial

import numpy as np

from .. import datasets
from .._checks.examine import examined
from .._data import read
from .._models.choice import first_release_model
from .._models.dataset import checked_survey
from . import running
from .console import say

SUMMARY = "reconstruct the network of the US Senate from its votes"
DESCRIPTION = """\
Reconstruct the network of the 109th US Senate from its votes, which come with
netrecon. Prints the strongest ties and the groups, and writes what `fit` writes.
Unless --draws or --max-seconds is given, it stops after a minute at most."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    running.add_arguments(parser, "demo-output")


def run(arguments: argparse.Namespace) -> None:
    if arguments.draws is None and arguments.max_seconds is None:
        arguments.max_seconds = 60
    table = read(datasets.senate())
    earlier = first_release_model(checked_survey(table), time_series=False)
    data = examined(table, None)
    path_of = partial(running.checkpoint_path, arguments=arguments, options={})
    data = running.unfinished(data, lambda _: examined(table, earlier), path_of, arguments) or data
    senators, votes = data.values.shape
    say(f"The 109th US Senate (2005-2006): {senators} senators, {votes} roll calls (Voteview).")
    say(f"Whose votes depend on each other, given everyone else's? Model: {data.model}.")
    title = "Whose votes depend on each other in the US Senate, 2005-2006"
    # Senators who never sat together have no tie. One between their filled gaps would mix slowly.
    seen = ~np.isnan(data.values)
    apart = [(data.names[a], data.names[b]) for a, b in np.argwhere(np.triu(~(seen @ seen.T)))]
    # The groups are part of what is shown, and this problem is small enough to sample them.
    running.run(data, arguments, title, forbidden=apart, blocks="sampled")
