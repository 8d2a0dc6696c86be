"""Tell the columns of text that are answers from those that are names or remarks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._support.messages import listing, option, warn
from ..kinds import MAX_LEVELS
from ..options import Options
from ..timing.dates import readings
from ..values import scales
from ..values.answers import Answers, codes_to_write, interpret
from ..values.words import spellings, tally
from .grid import Grid
from .names import is_batch_name, is_label_name, is_series_name
from .vocabulary import Kind


def text_labels(grid: Grid, options: Options) -> tuple[set[int], dict[int, Answers]]:
    """The columns that hold names and not data; and the words of those that repeat a few."""
    is_text = grid.kinds == Kind.TEXT
    columns = np.flatnonzero(is_text.any(axis=0)).tolist()
    if not columns:
        return set(), {}
    lowered, top = spellings(grid, options), grid.take_rows(slice(5000))
    seen = {column: tally(top, (slice(None), column), lowered)[0] for column in columns}
    uses = Counter(word for words in seen.values() for word in words)
    names, few = set(), {}
    for column, words in seen.items():
        text, kinds = is_text[:, column].sum(), grid.kinds[:, column]
        numbers, states = (kinds == Kind.NUMBER).sum(), (kinds == Kind.STATE).sum()
        # In a short table, answers too may all differ, but other columns have them as well.
        unique = len(words) == top.rows and sum(uses[word] > 1 for word in words) <= top.rows / 2
        many = len(words) > MAX_LEVELS or (unique and top.rows > 3)
        # Names may also look like numbers, or like "no".
        leading = column == 0 and (text > numbers + states or (unique and not numbers))
        if many and (leading or text > 9 * (numbers + states)):
            names.add(column)
        elif leading or text > 9 * numbers:
            few[column] = tally(grid, (slice(None), column), lowered)[0], False
    others = set(range(len(grid.header))) - names - set(few)
    meanings = dict(zip(few, interpret(list(few.values()), options), strict=True))
    open_ = {c: a for c, a in meanings.items() if not _is_answer(grid, c, a, options)}
    if _are_the_data(list(open_.values()), len(others) + len(few) - len(open_)):
        apart = {c: a for c, a in open_.items() if all(uses[word] <= 1 for word in a.counts)}
        apart = apart if len(apart) <= len(open_) / 4 and grid.rows >= 20 else {}
        apart |= {c: a for c, a in open_.items() if _names_rows(grid, c) and len(open_) > 2}
        return names | set(apart), apart
    pairs = {c for c, a in open_.items() if _is_pair(grid, c, a, options)}
    left_out = {c: answers for c, answers in open_.items() if c not in pairs}
    return names | set(left_out), left_out


def _names_rows(grid: Grid, column: int) -> bool:
    name = grid.header[column]
    return len(name) != 1 and (is_label_name(name) or is_series_name(name) or is_batch_name(name))


def _is_answer(grid: Grid, column: int, answers: Answers, options: Options) -> bool:
    """Whether the words have a known coding, or one that is spoilt, and no other role."""
    if answers.meaning in ("pair", "unordered"):
        return False
    if (grid.kinds[:, column] == Kind.STATE).any() and answers.meaning != "scale":
        return column > 0 or len(answers.counts) < grid.rows or answers.meaning != "wrong"
    # "*" in the codes is for the answers, and not for whatever text stands beside them.
    repeats = len(answers.counts) < grid.rows or column > 0 or answers.columns > 1
    return answers.meaning != "coded" and repeats and not _names_rows(grid, column)


def _are_the_data(columns: Sequence[Answers], others: int) -> bool:
    """Whether these columns of unknown words are the table's point, and not remarks beside it."""
    if others < 2:
        return True
    union = {word for answers in columns for word in answers.counts}
    shared = len(union) <= 0.6 * sum(len(answers.counts) for answers in columns)
    return shared and len(columns) > max(3, others)


def _is_pair(grid: Grid, column: int, answers: Answers, options: Options) -> bool:
    """Whether a column has two words that recur, such as a sex, and so can be a node."""
    two = len(answers.words) == 2 and grid.rows >= 8
    # A few samples to be scored may show just one of the two.
    two = two or (len(answers.words) == 1 and grid.rows < 8)
    two = two and answers.meaning == "pair"
    two = two and sum(answers.counts.values()) >= answers.columns * grid.rows / 2  # No remarks.
    return two and options.nodes != "rows" and not _names_rows(grid, column)


def warn_of_text(
    grid: Grid, labels: set[int], wordy: set[int], few: dict[int, Answers], options: Options
) -> None:
    """Warn of the `wordy` ones among the `labels` that may have been meant as data."""
    # Text before the data names the rows, unless its few words recur.
    recurring = {c for c, a in few.items() if 2 <= len(a.counts) <= grid.rows / 4}
    doubtful = [
        column
        for column in sorted(wordy)
        if not _names_rows(grid, column)
        and not options.mentions(grid.header[column])
        and (column in few or not readings(grid.texts(slice(5), column)))
        and (not labels >= set(range(column)) or (column in recurring and options.nodes != "rows"))
    ]
    if not doubtful:
        return
    scaled = [few[c].words for c in doubtful if c in few and scales.looks_ordered(few[c].words)]
    ordered = {word for words in scaled for word in words}
    names = [grid.header[column] for column in doubtful]
    codes = codes_to_write(ordered) if ordered else option("--codes", "codes=")
    warn(
        f"columns of text were left out: {listing(names)}. Words without an order can be given to "
        f"{option('--covariates', 'covariates=')}; words with one need their numbers, in {codes}"
    )
