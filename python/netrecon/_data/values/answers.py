"""What a column's words mean, judged from all of them together."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..._support.messages import option
from ..options import Options
from ..sheet.vocabulary import STATE_WORDS
from . import scales
from .recode import OTHERS, split_codes

# Gaps, unless the other words of their column make them answers.
MAYBE_GAPS = frozenset({"none", "nil", "-"})
_RARE = 0.05

Meaning = Literal["coded", "states", "numbered", "scale", "pair", "unordered", "wrong"]


@dataclass
class Answers:
    """The words that some columns have in common.

    Attributes:
        counts: The number of cells with each word, in lower case.
        beside_numbers: Whether these columns have numbers too.
        meaning: How the words are coded. "wrong" is an error, and `unknown` its cause.
        states: Each word's number, or its height on `scale`. NaN is a gap.
        columns: The number of columns.
    """

    counts: Counter[str]
    beside_numbers: bool
    meaning: Meaning = "unordered"
    states: dict[str, float] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    scale: str = ""
    columns: int = 1

    @property
    def words(self) -> list[str]:
        """Those that are answers."""
        return sorted(word for word in self.counts if not math.isnan(self.states.get(word, 0)))


def interpret(columns: Sequence[tuple[Counter[str], bool]], options: Options) -> list[Answers]:
    """For each column's words, and whether it also has numbers, what the words mean."""
    distinct: dict[tuple[frozenset[str], bool], Answers] = {}
    for counts, numbers in columns:
        if (same := distinct.get((frozenset(counts), numbers))) is None:
            distinct[frozenset(counts), numbers] = Answers(counts.copy(), numbers)
        else:
            same.counts += counts
            same.columns += 1
    given = split_codes(options.codes)[0]
    popular = _popular_scales(distinct.values())
    for answers in distinct.values():
        answers.states = {w: given[w] for w in answers.counts if w in given}
        if OTHERS in given or not all(map(math.isnan, answers.states.values())):
            _follow_codes(answers, given)
        else:
            _judge(answers, popular)
    return [distinct[frozenset(counts), numbers] for counts, numbers in columns]


def _are_states(words: Collection[str]) -> bool:
    return all(word in STATE_WORDS for word in words)


def _firm(words: Iterable[str]) -> list[str]:
    return [w for w in words if w not in MAYBE_GAPS and not scales.is_non_answer(w)]


def _popular_scales(columns: Iterable[Answers]) -> list[str]:
    """The scales that columns call for, most used first. Yes and no call for none."""
    uses: Counter[str] = Counter()
    for answers in columns:
        words = _firm(answers.counts)
        if not answers.beside_numbers and not _are_states(words):
            for some in [words, *([*words, w] for w in MAYBE_GAPS & answers.counts.keys())]:
                for scale in scales.fitting(some) if len(some) > 1 else ():
                    uses[scale] += answers.columns
    return [scale for scale, _ in uses.most_common()]


def _follow_codes(answers: Answers, given: Mapping[str, float]) -> None:
    """Once one word of a column has a code, all need one."""
    rest = [word for word in answers.counts if word not in given]
    answers.meaning = "coded"
    for word in rest:
        if word == "-" or (word in MAYBE_GAPS and not _on_a_scale_with(word, answers.counts)):
            answers.states[word] = math.nan
        elif OTHERS in given:
            answers.states[word] = given[OTHERS]
        elif scales.is_non_answer(word):
            answers.states[word] = math.nan
        else:
            answers.unknown.append(word)
    words = answers.words
    if answers.unknown and _are_states(words):
        # Codes that only repeat the built-in ones are no second system.
        abstains = any(STATE_WORDS[word] == 0 for word in words)
        signed = abstains or -1 in given.values()
        usual = {w: STATE_WORDS[w] if signed else max(STATE_WORDS[w], 0) for w in words}
        if all(given.get(word, state) == state for word, state in usual.items()):
            answers.states |= usual
            answers.unknown = []
    if answers.unknown:
        answers.meaning = "wrong"


def _on_a_scale_with(word: str, others: Iterable[str]) -> bool:
    firm = _firm(others)
    return not _are_states(firm) and bool(scales.fitting([word, *firm]))


def _judge(answers: Answers, popular: Sequence[str]) -> None:
    every = answers.words
    if _decide(answers, every, popular):
        return
    total = sum(answers.counts.values())
    firm = _firm(every)
    known = [word for word in firm if answers.counts[word] > _RARE * total]
    pair = {STATE_WORDS.get(word) for word in firm} >= {1, -1}
    if answers.beside_numbers:
        answers.unknown = [word for word in firm if word not in STATE_WORDS] or firm
    elif pair and len(firm) <= 4 and any({y, n} <= set(firm) for y, n in _YES_AND_NO):
        answers.unknown = [word for word in firm if word not in STATE_WORDS]
    elif len(known) > 1 and max(map(len, known)) > 1:
        # A few cells that spoil a known scale are slips, and make no categories.
        if _are_states(known):
            answers.unknown = [word for word in firm if word not in STATE_WORDS]
        elif scale := next(iter(scales.fitting(known)), None):
            answers.unknown = [word for word in firm if scales.height(word, scale) is None]
    if answers.unknown:
        answers.meaning = "wrong"
        return
    gaps = [w for w in every if w == "-" or (w not in firm and answers.counts[w] < 0.15 * total)]
    if len(every) - len(gaps) > 2:
        gaps = [word for word in gaps if word in MAYBE_GAPS]
    answers.states |= dict.fromkeys(gaps, math.nan)
    answers.meaning = "pair" if len(answers.words) <= 2 else "unordered"


_YES_AND_NO = ("yes", "no"), ("y", "n"), ("true", "false"), ("yea", "nay"), ("ja", "nein")


def _decide(answers: Answers, every: list[str], popular: Sequence[str]) -> bool:
    """Code the words if they are those of a known scale, say their numbers, or are yes and no."""
    firm = _firm(every)
    states: dict[str, float] | None = None
    if not answers.beside_numbers and (found := _on_scale(every, firm, popular)):
        answers.meaning, (answers.scale, states) = "scale", found
    elif _are_states(firm) and (firm or not answers.beside_numbers or set(every) <= MAYBE_GAPS):
        answers.meaning, states = "states", {word: STATE_WORDS[word] for word in firm}
    elif (states := _own_numbers(every)) is not None:
        answers.meaning = "numbered"
    else:
        return False
    answers.states |= dict.fromkeys(every, math.nan) | states
    return True


def _on_scale(
    every: list[str], firm: list[str], popular: Sequence[str]
) -> tuple[str, dict[str, float]] | None:
    for scale in popular:
        # Only opposites have heights that end in a half. A scale with a middle takes no other.
        two_sided = any((scales.height(word, scale) or 0) % 1 for word in firm)
        more = [w for w in every if w in MAYBE_GAPS or (two_sided and scales.may_be_middle(w))]
        tries = [[*firm, word] for word in more] + [firm]
        if words := next((some for some in tries if some and scales.fits(some, scale)), None):
            return scale, {word: scales.height(word, scale) or 0 for word in words}
    return None


def _own_numbers(words: list[str]) -> dict[str, float] | None:
    """The numbers that the answers start or end with, if each has its own."""
    numbers = {word: pair[0] for word in words if (pair := scales.own_number(word))}
    firm = _firm(words)
    if len({numbers[word] for word in firm if word in numbers}) < len(firm):
        return None
    void = no_answers({number: word for word, number in numbers.items()})
    return {word: number for word, number in numbers.items() if number not in void}


def no_answers(words: Mapping[float, str]) -> list[float]:
    """The codes that mean no answer. "Not sure" is one, unless its code is amid the answers'."""
    void = [code for code, word in words.items() if scales.is_non_answer(word)]
    firm = [code for code in words if code not in void] or [0]
    return [c for c in void if not (min(firm) < c < max(firm) and scales.may_be_middle(words[c]))]


def codes_to_write(words: Collection[str]) -> str:
    """The flag that would put these words in order."""
    quoted = (f'"{w}"' if "," in w or ";" in w else w for w in scales.likely_order(words))
    codes = "; ".join(f"{word}={rank}" for rank, word in enumerate(quoted, 1))
    shown = "".join(c if c.isprintable() else " " for c in codes).replace("'", "'\\''")
    return option(f"--codes '{shown}'", "codes=")
