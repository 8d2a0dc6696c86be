"""Give the words of a table their numbers, node by node."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import listing, number_text, option, quote, warn
from ..kinds import MAX_LEVELS
from ..options import Options
from ..sheet.grid import TYPED, Grid
from ..sheet.vocabulary import Kind
from . import scales
from .answers import MAYBE_GAPS, Answers, codes_to_write, interpret
from .recode import spelling

_MOST_NOTES = 6


class Coding(NamedTuple):
    """How words became numbers.

    Attributes:
        categories: The word for 0, 1, ..., if the numbers only tell the words apart.
        states: The number of each other word, unless it has several.
        pairs: The nodes that have two words of their own, beside other data.
        by_node: The numbers of each node's own words.
    """

    categories: tuple[str, ...]
    states: Mapping[str, float]
    pairs: tuple[int, ...]
    by_node: Mapping[int, Mapping[str, float]]


def spellings(
    grid: Grid, options: Options, used: NDArray[np.bool_] | bool = True
) -> NDArray[np.object_]:
    """For each text, and last for TYPED, its lower case if it may be an answer, else ""."""
    lowered = np.full(len(grid.words) + 1, "", dtype=object)
    declared = set(map(spelling, options.missing))
    gaps = np.flatnonzero(grid.words.kinds == Kind.MISSING)
    for index, text in zip(gaps, grid.words.texts(gaps), strict=True):
        if spelling(text) in MAYBE_GAPS - declared:
            lowered[index] = spelling(text)
    words = np.flatnonzero((grid.words.kinds >= Kind.STATE) & used)
    lowered[words] = list(map(spelling, grid.words.texts(words)))
    return lowered


def tally(grid: Grid, part: Any, lowered: NDArray[np.object_]) -> tuple[Counter[str], bool]:
    """The words of some cells, and whether there are numbers among them."""
    kinds = grid.kinds[part]
    counts: Counter[str] = Counter()
    indices, times = np.unique(grid.cells[part][kinds != Kind.NUMBER], return_counts=True)
    for word, number in zip(lowered[indices], times.tolist(), strict=True):
        if word:
            counts[word] += number
    return counts, bool((kinds == Kind.NUMBER).any())


def code_words(
    grid: Grid,
    nodes: Mapping[int, Any],
    total: int,
    values: NDArray[Any],
    options: Options,
    notes: list[str],
) -> Coding:
    """Write the words' numbers into `values`. `nodes` gives the cells of each that has words."""
    lowered = spellings(grid, options)
    columns = [tally(grid, part, lowered) for part in nodes.values()]
    meanings = dict(zip(nodes, interpret(columns, options), strict=True))
    distinct = list({id(answers): answers for answers in meanings.values()}.values())
    numbers = _extremes(values)
    categories = _categories(grid, distinct, numbers, lowered)
    if categories:
        shown = _shown({word: i for i, word in enumerate(categories)})
        notes.append(f"coded {shown}, in no order; --codes gives one")
    else:
        _rank(distinct, numbers, notes)
    if gaps := sorted({w for a in distinct for w in a.counts if math.isnan(a.states[w])}):
        notes.append(f"read {listing(gaps)} as missing")
    for node, part in nodes.items():
        indices, places = np.unique(grid.cells[part], return_inverse=True)
        states = np.array([meanings[node].states.get(word, np.nan) for word in lowered[indices]])
        values[part] = np.where(lowered[indices].astype(bool)[places], states[places], values[part])
    if categories:
        return Coding(categories, {}, (), {})
    _hint_at_lost_none(grid, nodes, meanings)
    _hint_at_zero_none(nodes, meanings, values)
    numbered = {(word, a.states[word]) for a in distinct for word in a.words}
    senses = Counter(word for word, _ in numbered)
    known = {word: number for word, number in sorted(numbered) if senses[word] == 1}
    pairs = tuple(node for node, answers in meanings.items() if answers.meaning == "pair")
    by_node = {node: answers.states for node, answers in meanings.items()}
    return Coding((), known, pairs if total - len(pairs) >= 2 else (), by_node)


def _extremes(values: NDArray[Any]) -> set[float]:
    """The least and the greatest number, and one between them if there is any."""
    low, high = (float(f.reduce(values, axis=None, initial=np.nan)) for f in (np.fmin, np.fmax))
    if math.isnan(low):
        return set()
    return {low, high, *([(low + high) / 2] if ((values > low) & (values < high)).any() else [])}


def _categories(
    grid: Grid, distinct: Sequence[Answers], numbers: set[float], lowered: NDArray[np.object_]
) -> tuple[str, ...]:
    """All the words, if they have no order. Others that have no code are refused."""
    words = sorted({word for answers in distinct for word in answers.words})
    meanings = {answers.meaning for answers in distinct if answers.words}
    unordered = [answers for answers in distinct if answers.meaning == "unordered"]
    open_words = {word for answers in unordered for word in answers.words}
    # A column may by chance hold only those categories that pass for yes and no.
    wrong = [a for a in distinct if a.meaning == "wrong" and not set(a.words) <= open_words]
    possible = not numbers and "coded" not in meanings and len(words) <= MAX_LEVELS
    if wrong or (unordered and not possible):
        unknown = {word for answers in wrong for word in answers.unknown}
        raise _refusal(grid, sorted(unknown | (set() if possible else open_words)), lowered)
    # Columns that show two words or fewer of one stock are a small table of categories.
    pairs = {tuple(answers.words) for answers in distinct if answers.meaning == "pair"}
    separate = len(pairs) > 1 and all(len(p) == 2 for p in pairs) and len(words) == 2 * len(pairs)
    if not unordered and (meanings != {"pair"} or separate or not possible):
        return ()
    if unordered and scales.looks_ordered(words):
        warn(
            "the words look ordered, but are no scale that netrecon knows, so they were taken as "
            f"unordered. If they have an order, put it right in {codes_to_write(words)}"
        )
    for answers in distinct:
        answers.states = {w: words.index(w) if w in words else math.nan for w in answers.counts}
    return tuple(words)


def _refusal(grid: Grid, unknown: Sequence[str], lowered: NDArray[np.object_]) -> ValueError:
    wanted = set(unknown)
    first = grid.first(np.flatnonzero([word in wanted for word in lowered[:TYPED]]))
    if len(unknown) == 1:
        cause, them = f"{first} is no number, and has no code", "it"
    else:
        cause = f"these words are no numbers, and have no codes: {listing(unknown, 40)}"
        cause, them = f"{cause}; the first is {first}", "them"
    return ValueError(
        f"{cause}. Mend {them}, or use --missing, --drop or --covariates, or give every word of "
        f"the column a number with {option('--codes', 'codes=')}"
    )


def _rank(distinct: Sequence[Answers], numbers: set[float], notes: list[str]) -> None:
    """Turn heights on a scale into 1, 2, ..., and put yes, no and other pairs on common values."""
    groups: dict[str, list[Answers]] = {}
    pairs = [answers.words for answers in distinct if answers.meaning == "pair"]
    for answers in distinct:
        if answers.meaning == "pair":
            whole = max((p for p in pairs if set(answers.words) <= set(p)), key=len)
            answers.states |= {word: whole.index(word) for word in answers.words}
            answers.scale = "/".join(whole)
        groups.setdefault(answers.scale or answers.meaning, []).append(answers)

    def states(group: Sequence[Answers]) -> dict[str, float]:
        return {word: answers.states[word] for answers in group for word in answers.words}

    fixed = numbers | {
        x for key in ("coded", "numbered") for x in states(groups.get(key, [])).values()
    }
    yes_or_no = set(states(groups.get("states", [])).values())
    no = -1 if 0 in yes_or_no or min(fixed, default=0) == -1 else 0
    two = sorted(fixed) if len(fixed) == 2 and not yes_or_no else [no, 1]
    codings = []
    for key, group in groups.items():
        heights = sorted(set(states(group).values()))
        if key == "states":
            number = {height: max(height, no) for height in heights}
        elif key in ("coded", "numbered"):
            number = {height: height for height in heights}
        else:
            ranks = two if len(heights) <= 2 else range(1, len(heights) + 1)
            number = dict(zip(heights, ranks, strict=False))
        for answers in group:
            answers.states |= {word: number[answers.states[word]] for word in answers.words}
        if heights:
            codings.append(f"coded {_shown(states(group))}")
    notes += codings[:_MOST_NOTES]
    if len(codings) > _MOST_NOTES:
        notes.append(f"coded {len(codings) - _MOST_NOTES:,} more sets of words in the same way")


def _shown(states: Mapping[str, float]) -> str:
    ordered = sorted(states.items(), key=lambda item: item[::-1])
    return ", ".join(f"{quote(word)} = {number_text(x)}" for word, x in ordered)


def _hint_at_lost_none(
    grid: Grid, nodes: Mapping[int, Any], meanings: Mapping[int, Answers]
) -> None:
    """pandas reads the answer "None" as a gap, before netrecon sees it."""
    severe = {node: a for node, a in meanings.items() if a.scale == "severity"}
    if not severe or any(
        scales.height(w, "severity") == 0 for a in severe.values() for w in a.counts
    ):
        return
    empty = np.mean([(grid.kinds[nodes[node]] == Kind.EMPTY).mean() for node in severe])
    if empty > 0.1:
        warn(
            f"{empty:.0%} of the answers on a scale of severity are empty, and none is 'None'. "
            "pandas.read_csv takes that word for a gap: give it keep_default_na=False, or give "
            "netrecon the file itself"
        )


def _hint_at_zero_none(
    nodes: Mapping[int, Any], meanings: Mapping[int, Answers], values: NDArray[Any]
) -> None:
    """Python writes a gap as None, but people write it for a count of 0."""
    for node, answers in meanings.items():
        if answers.beside_numbers and math.isnan(answers.states.get("none", 0)):
            row = values[nodes[node]]
            often = answers.counts["none"] > 0.15 * answers.columns * len(row)
            if often and np.fmin.reduce(row) == 1 and not (row % 1 > 0).any():
                warn(
                    "'None' is common beside 1, 2, ..., and was taken for a gap. If it is 0, use "
                    f"{option('--codes none=0', 'codes=')}; if it is a gap, --missing None"
                )
                return
