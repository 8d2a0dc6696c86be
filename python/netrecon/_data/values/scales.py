"""The order of the words in which people answer.

A scale here has all the points that its variants have; one questionnaire uses some of them.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

# From low to high. Words that share a point are set apart by "/".
_SCALES = {
    "frequency": "never/none of the time/not at all < almost never/hardly ever/very rarely"
    "/very seldom < rarely/seldom/infrequently/a little of the time/not often < occasionally"
    "/once in a while < sometimes/some of the time < about half the time/half the time"
    " < fairly often/quite often/a good bit of the time < often/frequently/regularly"
    " < very often/very frequently < usually/mostly/most of the time < almost always/nearly always"
    " < always/all of the time/all the time/constantly",
    "days": "not at all < several days < more than half the days/over half the days"
    " < nearly every day",
    "calendar": "never < yearly/annually/once a year < a few times a year/several times a year"
    " < less than monthly/less than once a month < monthly/once a month/monthly or less"
    " < a few times a month/several times a month < weekly/once a week < twice a week"
    " < a few times a week/several times a week < most days/almost daily/almost every day"
    " < daily/every day/once a day/daily or almost daily < several times a day",
    "severity": "none/nil/absent/not present/normal/no/not at all < minimal/very mild/trace"
    " < slight < mild < moderate < moderately severe/marked < severe < very severe"
    " < extreme/extremely severe/profound/critical/unbearable",
    "amount": "not at all/none/nil/nothing < very little/hardly/barely/very slightly"
    "/very slightly or not at all < not much/not very/not really < a little/a little bit/a bit"
    "/little/slightly/mildly/a few/few < some/somewhat < moderately/a moderate amount/fairly"
    " < quite a bit/quite a lot/quite/considerably/a fair amount < much/a lot/lots/very/many"
    " < very much/a great deal/severely < extremely < completely/totally/entirely/all",
    "level": "none/nil < very low < low < below average < medium/moderate/mid/middle/average/normal"
    "/intermediate < above average < high < very high < extreme/extremely high",
    "quality": "terrible/awful < very poor/very bad < poor/bad < below average < fair/average/ok"
    "/okay/neutral/acceptable/satisfactory < above average < good < very good < excellent"
    " < outstanding",
    "size": "none < very small < small < medium/moderate < large/big < very large",
    "change": "much worse < worse < somewhat worse/slightly worse/a little worse < same/the same"
    "/about the same/no change/unchanged < somewhat better/slightly better/a little better"
    " < better < much better",
    "direction": "down/decrease/decreased < flat/unchanged/no change/stable/same"
    " < up/increase/increased",
    "certainty": "definitely not/definitely no < probably not/probably no < might or might not"
    "/maybe/possibly < probably/probably yes < definitely/definitely yes",
    "extent": "not at all < to a very small extent < to a small extent/to a little extent"
    " < to some extent/to some degree < to a moderate extent < to a considerable degree"
    " < to a large extent/to a great extent < to a very large extent/to a very great extent",
    "week": "rarely or none of the time < some or a little of the time < occasionally"
    "/occasionally or a moderate amount of time < most or all of the time",
    "initials": "sd < d < n/u < a < sa",
    "frequentie": "nooit < zelden < soms < vaak < altijd",
    "frequenza": "mai < raramente < a volte/qualche volta < spesso < sempre",
    "presence": "absent < present",
    "signs": "- < + < ++ < +++ < ++++",
    "H\u00e4ufigkeit": "nie/niemals < fast nie < selten < gelegentlich < manchmal"
    " < oft/h\u00e4ufig < sehr oft/sehr h\u00e4ufig < meistens < fast immer < immer",
    "Zustimmung": "stimme \u00fcberhaupt nicht zu/stimme gar nicht zu/trifft gar nicht zu"
    "/trifft \u00fcberhaupt nicht zu < stimme nicht zu/trifft nicht zu < stimme eher nicht zu"
    "/trifft eher nicht zu < teils teils/weder noch/neutral < stimme eher zu/trifft eher zu"
    " < stimme zu/trifft zu < stimme voll zu/stimme voll und ganz zu/trifft voll zu"
    "/trifft voll und ganz zu",
    "fr\u00e9quence": "jamais < rarement < parfois/quelquefois < souvent < tr\u00e8s souvent"
    " < toujours",
    "accord": "pas du tout d'accord < pas d'accord < plut\u00f4t pas d'accord < neutre"
    "/ni d'accord ni pas d'accord < plut\u00f4t d'accord < d'accord < tout \u00e0 fait d'accord",
    "frecuencia": "nunca < casi nunca/quase nunca < raramente/rara vez/pocas veces"
    " < a veces/algunas veces/\u00e0s vezes < a menudo/frecuentemente/frequentemente"
    " < casi siempre/quase sempre < siempre/sempre",
    "acuerdo": "totalmente en desacuerdo/muy en desacuerdo/discordo totalmente < en desacuerdo"
    "/discordo < ni de acuerdo ni en desacuerdo/neutral/neutro/indiferente < de acuerdo/concordo"
    " < muy de acuerdo/totalmente de acuerdo/concordo totalmente",
}

# Any other word makes a scale of its own with these: "very satisfied", "disagree a little".
_DEGREES = {
    word: degree
    for degree, words in {
        -6: "not at all",
        -4: "not",
        -2: "not very/not so/not too/not that/not really",
        1: "slightly/a little/a bit/mildly",
        2: "somewhat/partly/partially/tend to",
        3: "moderately/fairly/rather/quite/mostly",
        4: "",
        5: "very/strongly/highly/very much/definitely/certainly",
        6: "extremely/completely/totally/fully/entirely/very strongly/absolutely",
    }.items()
    for word in words.split("/")
}
_DEGREE = "|".join(sorted(filter(None, _DEGREES), key=len, reverse=True))
_GRADED = re.compile(rf"(?:({_DEGREE}) )?(.+?)(?: ({_DEGREE}))?")
_MIDDLE = re.compile(
    r"neutral|neither|undecided|uncertain|not sure|unsure|indifferent|mixed|.+ (n?or) .+"
)
_OPPOSITES = dict(
    pair.split(":")
    for pair in [
        "bad:good",
        "poor:good",
        "false:true",
        "difficult:easy",
        "hard:easy",
        "negative:positive",
        "oppose:support",
        "against:for",
        "low:high",
        "worse:better",
        "weak:strong",
        "sad:happy",
        "liberal:conservative",
    ]
)
_BEFORE_NOUNS = "frequency", "severity", "amount", "level", "quality"
ANY = "*"  # The scale of a middle word, which fits between any two opposites.

_NON_ANSWER = re.compile(
    r"(i )?(don'?t|do not) know|dk|dk na|(i )?prefer not to (say|answer|respond)|rather not say"
    r"|not applicable|does not apply|refused?|refusal|declined?( to answer)?|no (answer|response)"
    r"|not (answered|asked|sure|stated|ascertained)|unsure|unknown|skipped|missing|n a|na"
    r"|no opinion|can'?t say|cannot say|inapplicable|keine angabe|weiss nicht|ne sait pas|no sabe"
)
_BEFORE = re.compile(r"[(\[]?([+-]?\d{1,3})(\s*[-\u2013=:.)\]]\s*|\s+)\(?([^\W\d].*?)\)?")
_AFTER = re.compile(r"([^\W\d].*?)\s*[(\[]([+-]?\d{1,3})[)\]]")
# After these, the number is an amount or a day.
_MEASURE = re.compile(
    r"(?:sec|second|min|minute|hour|day|week|month|year|[mk]?[glm]|or|to)s?\b.*"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .,-]+\d.*"
)
_RANGE = re.compile(
    r"(?P<under><=?|under |less than |below |up to )?(?P<over>>=?|over |more than |above )?\s*"
    r"(?P<low>\d+)(?:\s*(?:-|\u2013|to)\s*(?P<high>\d+)|\s*\+| or more| or older| and over)?"
    r"(?P<unit> [^\W\d]+?)??s?"
)


def _plain(word: str) -> str:
    word = word.casefold().replace("\u2019", "'")
    return " ".join(re.sub(r"(?<=\w)[_/,.-]", " ", word).split())


@lru_cache(maxsize=1)
def _listed() -> dict[str, dict[str, float]]:
    listed: dict[str, dict[str, float]] = {}
    for name, scale in _SCALES.items():
        for rank, words in enumerate(scale.split(" < ")):
            for word in words.split("/"):
                listed.setdefault(word, {})[name] = rank
    return listed


@lru_cache(maxsize=4096)
def ranks(word: str) -> dict[str, float]:
    """The word's height on each scale that has it."""
    found = {}
    if bounds := _RANGE.fullmatch(word):
        low, high = float(bounds["low"]), float(bounds["high"] or "inf")
        if low < high and not bounds["low"].startswith("0", 0, len(bounds["low"]) - 1):
            nudge = bool(bounds["over"]) - bool(bounds["under"])
            is_range = nudge or word != bounds["low"] + (bounds["unit"] or "")
            if is_range and not bounds["unit"]:
                found["ranges"] = low + nudge / 2
            elif bounds["unit"]:
                found["ranges of" + bounds["unit"]] = low + nudge / 2
    word = _plain(word)
    found |= _listed().get(word, {})
    word = re.sub(r"^not (.+) at all$", r"not at all \1", word)
    # A degree before what it is a degree of: "mild pain", "often true".
    for cut in re.finditer(" ", word):
        for name, rank in _listed().get(word[: cut.start()], {}).items():
            if name in _BEFORE_NOUNS:
                found[f"{name}: {word[cut.end() :]}"] = rank
    if _MIDDLE.fullmatch(word) and (" or " not in word or word.startswith("neither")):
        return found | {ANY: 0}
    if graded := _GRADED.fullmatch(word):
        degree, stem = _DEGREES[graded[1] or graded[3] or ""], graded[2]
        found[f"'{stem}"] = degree
        opposite = _OPPOSITES.get(stem) or re.sub("^(dis|un|in|im|ir)", "", stem)
        if opposite != stem and degree > 0:
            found[f"'{opposite}"] = -degree - 0.5
    return found


def height(word: str, scale: str) -> float | None:
    found = ranks(word)
    if word == "not at all" and scale.startswith("'"):
        return _DEGREES[word]
    # A word may go without the noun that the others have, as "none" does beside "mild pain".
    return found.get(scale, found.get(ANY if scale.startswith("'") else scale.split(": ")[0]))


def fitting(words: Collection[str]) -> list[str]:
    """The scales on which each of these words has a point to itself."""
    if max(map(len, words), default=0) < 2 and not set(words) <= {"-", "+"}:
        return []  # Single letters are categories, though some are also initials.
    names = dict.fromkeys(name for word in words for name in ranks(word) if name != ANY)
    return [name for name in names if fits(words, name)]


def fits(words: Collection[str], scale: str) -> bool:
    heights = {height(word, scale) for word in words}
    return None not in heights and len(heights) == len(words)


def is_non_answer(word: str) -> bool:
    """Whether the word says that no answer was given."""
    label = (own_number(word) or (0, word))[1]
    parts = re.split(r"\s*[/;,]\s*| or ", label)
    return any(all(_NON_ANSWER.fullmatch(_plain(p)) for p in some) for some in ([label], parts))


def may_be_middle(word: str) -> bool:
    """Whether a word that is no answer beside a scale is one between its two halves."""
    return _plain((own_number(word) or (0, word))[1]) in ("not sure", "unsure")


def own_number(word: str) -> tuple[float, str] | None:
    """The number and the label of an answer such as "5 - always" or "Never (1)"."""
    if (before := _BEFORE.fullmatch(word)) and not _MEASURE.fullmatch(before[3]):
        return float(before[1]), before[3]
    if top := re.fullmatch(r"(\d{1,3})( ?\+| or more)", word):
        return float(top[1]), top[2]
    if after := _AFTER.fullmatch(word):
        return float(after[2]), after[1]
    return None


def _is_graded(word: str) -> bool:
    plain = _plain(word)
    graded = re.search(rf"\b({_DEGREE}|less|more|never|always|times|once|twice)\b|^\d", plain)
    return (
        bool(graded)
        or bool(_listed().get(plain, {}).keys() - {"direction", "initials"})
        or ANY in ranks(word)
    )


def looks_ordered(words: Collection[str]) -> bool:
    """Whether a good part of the words are degrees of something."""
    return (len(words) > 1 and bool(fitting(words))) or sum(map(_is_graded, words)) >= max(
        2, len(words) / 3
    )


def likely_order(words: Collection[str]) -> Sequence[str]:
    """A guess: the words of the fullest scale in order, and then the others."""
    tally = Counter(name for word in words for name in ranks(word) if name != ANY)
    best = max(tally, key=tally.__getitem__, default=ANY)
    heights = {word: height(word, best) for word in words}
    return sorted(words, key=lambda word: (heights[word] is None, heights[word] or 0, word))
