"""Rows that belong together without an order: a class, a litter, the replicates of a sample."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._support.messages import count, option, quote
from .covariates import take_words
from .options import Options
from .table import Table, noted

_LAST_PART = re.compile(r"[\W_]+[^\W_]+\W*$|(?<=\d)[a-zA-Z]+\d*$")
_REPLICATE = re.compile(r"(?i)(?<![a-z])rep(licate)?[\W_]*\d+")


def stems(texts: Sequence[str]) -> NDArray[np.object_]:
    """Names that nearly all differ lose a "rep2" if that joins them, or else their last part."""
    short = texts
    for part in _REPLICATE, _LAST_PART:
        if len(set(short)) > 0.95 * len(texts):
            short = [part.sub("", text) for text in texts]
    return np.array(short, object)


def grouped(texts: Sequence[str]) -> NDArray[np.intp]:
    return np.unique(stems(texts), return_inverse=True)[1]


def with_clusters(table: Table, options: Options) -> Table:
    """Choose the labels, or else the node, that `clusters` names."""
    if (given := options.clusters) is None:
        return table
    flag = option("--clusters", "clusters=")
    name = next((own for own in table._labels if own.casefold() == given.casefold()), given)
    if name not in table._labels:
        table, words = take_words(table, name, options)
        if (words == "").any():
            place = (words == "").argmax() + 1
            raise ValueError(f"sample {place} has nothing in {quote(name)}, which {flag} names")
        table = replace(table, _labels={**table._labels, name: grouped(list(words))})
    sizes = np.unique(table._labels[name], return_counts=True)[1]
    if len(sizes) < 5 or sizes.max() < 2:
        raise ValueError(
            f"{flag} needs at least 5 clusters, and samples that share one, but {quote(name)} "
            f"makes {count(len(sizes), 'cluster')} of {count(int(sizes.sum()), 'sample')}. For a "
            f"few groups, use {option('--covariates', 'covariates=')}"
        )
    note = f"{quote(name)} makes {len(sizes):,} clusters of {sizes.min():,} to {sizes.max():,} rows"
    return noted(table, note, _clustered=name)
