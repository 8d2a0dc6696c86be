"""The work of filling the data's gaps anew for a draw, which decides how many are revisited.

It is estimated and never timed, so that results do not depend on the machine.
"""

import sys

from .._sampling.record.metadata import Metadata
from .estimates import Estimates

_MOST_PASSES = 8
_PASSES_A_SHARE = 20
# The seconds of one log-probability, by the kind of data.
_TERM_SECONDS, _OTHER_TERM_SECONDS = {"real": 15e-9, "counts": 300e-9}, 30e-9


def passes(meta: Metadata) -> int:
    """Gaps that are far apart are nearly independent, so one pass draws them afresh."""
    share = meta.sizes["missing"] / (meta.sizes["samples"] * len(meta.names))
    return min(1 + int(_PASSES_A_SHARE * share), _MOST_PASSES)


def draws_within(seconds: float, result: Estimates, meta: Metadata) -> int:
    """`about` is the problem's own, since that of an old file lacks the sizes."""
    if not meta.sizes["missing"]:
        return sys.maxsize
    terms = 2.0
    if result.spec.time_series:  # A gap also enters the next step of every node that it acts on.
        terms *= 1 + result.edge_prob.sum() / len(meta.names)
    each = _TERM_SECONDS.get(result.spec.data, _OTHER_TERM_SECONDS)
    return int(seconds / (meta.sizes["missing"] * passes(meta) * terms * each))
