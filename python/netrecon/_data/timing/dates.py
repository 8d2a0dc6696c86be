"""Dates and times, as seconds since 1970."""

import operator
import re
import unicodedata
import warnings
from collections.abc import Sequence

import numpy as np

from ..._support.types import Floats

DAY = 86400.0

_ISO = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?)?")
_THREE = re.compile(r"(\d{1,2})[./-] ?(\d{1,2})[./-] ?(\d{4}|\d\d)(?!\d),?(.*)")
_CLOCK = re.compile(r"(?i)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)?")
_ELAPSED = re.compile(r"(\d{1,5}) days?,? (\d+:\d\d:[\d.]+)")
_YEAR_FIRST = re.compile(r"(\d{4})[./\u5e74-] ?(\d{1,2})[./\u6708-] ?(\d{1,2})\u65e5?(.*)")
_MONTH = re.compile(r"(?P<y>[12]\d{3})[/M-](?P<m>\d{1,2})|(?P<m2>\d{1,2})[./-](?P<y2>[12]\d{3})")
_NO_YEAR = re.compile(r"\d\d?\D+|\D+\d\d?")
_DAY_AND_TIME = re.compile(r"(\D*\d\d?\D*?|\d\d?[./-]\d\d?\.?)(,? \d\d?:\d\d.*)?")
_TWO = re.compile(r"(\d\d?)[./-](\d\d?)\.?")
_QUARTER = re.compile(r"(?i)(?:FY ?)?(\d{4})[ :/-]?Q([1-4])|Q([1-4])[ /-]?(?:FY ?)?(\d{4})")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)[T_ -](\d\d):?(\d\d)(?::?(\d\d))?Z?")
_WEEK = re.compile(r"(?i)(\d{4})[ -]?W(\d{1,2})")
# The months' beginnings in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = {
    "Jan": "jan|ene|gen",
    "Feb": "feb|fev",
    "Mar": "mar|mrz|maa|mrt|mae",
    "Apr": "apr|avr|abr",
    "May": "may|mai|mag|mei",
    "Jun": "jun|juin|giu",
    "Jul": "jul|juil|lug",
    "Aug": "aug|aou|ago",
    "Sep": "sep|set",
    "Oct": "oct|okt|out|ott",
    "Nov": "nov",
    "Dec": "dec|dez|dic",
}
_NAMED = re.compile(r"(?<![a-z])(?:" + "|".join(f"({m})" for m in _MONTHS.values()) + r")[a-z]*\.?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# Before a whole date in numbers, any word is a day of the week.
_WORD_FIRST = re.compile(r"^[^\W\d_]{2,13}\.?,? (?=\d{1,4}([./-])\d\d?\1\d\d)")


def readings(texts: Sequence[str]) -> list[Floats]:
    """Each way to read a column as dates, with NaN for the few texts that are none.

    There are several if the column leaves open which number is the day, and none for other text.
    """
    if not any(_spelt_out(text, order) for text in texts[:5] for order in ("dmy", "mdy", "ymd")):
        return []
    if all(map(_NO_YEAR.fullmatch, texts[:20])):
        # "Jan 24" is a month of 2024 only if the months change, as days of a month would not.
        months = [text.strip("0123456789") for text in texts[:20]]
        if sum(map(operator.eq, months, months[1:])) > len(months) / 3:
            return []
    if all(map(_ISO.fullmatch, texts)):
        try:
            return [np.array(texts, "datetime64[us]").astype(np.int64) / 1e6]
        except ValueError:
            pass
    orders = ["dmy"]
    threes = (_THREE.fullmatch(_WORD_FIRST.sub("", text)) for text in texts[:5])
    if first := next(filter(None, threes), None):
        orders = ["dmy", "mdy"] if len(first[3]) == 4 else ["dmy", "mdy", "ymd"]
    found = [_in_one_century(texts, order) for order in orders]
    fewest = min(np.isnan(times).sum() for times in found)
    return [times for times in found if np.isnan(times).sum() == fewest <= len(texts) / 2]


def _in_one_century(texts: Sequence[str], order: str) -> Floats:
    """Years of two digits start after the longest stretch of years that the column lacks."""
    times = _parse([_spelt_out(text, order) for text in texts])
    years = np.unique(times[~np.isnan(times)].astype("datetime64[s]").astype("datetime64[Y]"))
    years = years.astype(np.int64) + 1970
    if len(years) < 2 or np.ptp(years) <= 50 or years[0] < 1950 or years[-1] >= 2050:
        return times
    first = int(years[np.diff(years, prepend=years[-1] - 100).argmax()]) % 100
    return (
        times
        if first == years[0] % 100
        else _parse([_spelt_out(text, order, first) for text in texts])
    )


def yearless_readings(texts: Sequence[str], numeric: bool) -> list[Floats]:
    """Each way to read days without a year, such as "24 Jan" or, if `numeric`, "1/24".

    They are put in 2000, which has every day.
    """
    found = []
    for order in "dmy", "mdy":
        if all(_in_2000(text, order, numeric) for text in texts[:5]):
            found.append(_parse([_in_2000(text, order, numeric) for text in texts]))
    return [times for times in found if not np.isnan(times).any()]


def _in_2000(text: str, order: str, numeric: bool) -> str:
    if not (parts := _DAY_AND_TIME.fullmatch(text)):
        return ""
    day, time = parts[1], parts[2] or ""
    if two := _TWO.fullmatch(day):
        return _spelt_out(f"{two[1]}.{two[2]}.2000{time}", order) if numeric else ""
    return _with_month_name(f"{day} 2000{time}")


def from_numbers(values: Floats) -> Floats | None:
    """The dates that numbers such as 20240131 or 202401, or a spreadsheet or Unix, mean."""
    if np.isnan(values).any():
        return None
    low, high, whole = values.min(), values.max(), (values == np.rint(values)).all()
    for digits, rest in (1e4, ""), (1e2, "01"):
        if whole and low > 1600 * digits and high < 2200 * digits:
            texts = (f"{value:.0f}{rest}" for value in values)
            try:
                dates = np.array([f"{t[:4]}-{t[4:6]}-{t[6:]}" for t in texts], "datetime64[s]")
            except ValueError:
                return None
            return dates.astype(np.float64)
    for unit in 1, 1000:
        if low > 1e8 * unit and high < 5e9 * unit:
            return values / unit
    return (values - 25569) * DAY if low > 20000 and high < 60000 else None


def _spelt_out(text: str, order: str, first: int = 50) -> str:
    """The text in a form that the parser cannot take in two ways, or "" if it is no date."""
    text = _WORD_FIRST.sub("", text)
    if compact := _COMPACT.fullmatch(text):
        return "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))
    if three := _THREE.fullmatch(text):
        part = dict(zip(order, three.groups(), strict=False))
        if len(part["d"]) > 2:
            return ""
        year = part["y"] if len(part["y"]) == 4 else _century(int(part["y"]), first)
        return f"{year}-{part['m']:0>2}-{part['d']:0>2}{three[4]}" if int(part["m"]) <= 12 else ""
    if date := _YEAR_FIRST.fullmatch(text):
        return f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}{date[4]}" if int(date[2]) <= 12 else ""
    if month := _MONTH.fullmatch(text):
        return f"{month['y'] or month['y2']}-{month['m'] or month['m2']:0>2}-01"
    if quarter := _QUARTER.fullmatch(text):
        return f"{quarter[1] or quarter[4]}-{3 * int(quarter[2] or quarter[3]) - 2:02}-01"
    if week := _WEEK.fullmatch(text):
        monday = np.busday_offset(f"{week[1]}-01-04", int(week[2]) - 1, "preceding", "Mon")
        return str(monday)
    if elapsed := _ELAPSED.fullmatch(text):
        return f"{np.datetime64(int(elapsed[1]), 'D')} {elapsed[2]:0>8}"
    if _CLOCK.fullmatch(text):
        return "1970-01-01 " + text.replace(",", ".")
    return _with_month_name(text, first) if any(map(str.isdigit, text)) and len(text) < 60 else ""


def _with_month_name(text: str, first: int = 50) -> str:
    text = re.sub("['\u2019]", " ", text)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| de\b", "", _WEEKDAY.sub("", plain))
    if not (name := _NAMED.search(plain)):
        return ""
    month = name.lastindex or 1
    before, after = plain[: name.start()], plain[name.end() :]
    numbers = re.fullmatch(
        r"(?:(\d+)[ .,/-]+)?(\d+)(,? \d+:.*)?", f"{before} {after}".strip(" .,/-")
    )
    if not numbers or not (before or after[:1] in " -/" or len(numbers[2]) == 4):
        return ""
    day, year = numbers[1] or "1", numbers[2]
    if len(day) == 4:
        day, year = year, day
    if len(year) not in (2, 4):
        return ""
    year = year if len(year) == 4 else _century(int(year), first)
    return f"{year}-{month:02}-{day:0>2}{(numbers[3] or '').lstrip(',').upper()}"


def _century(year: int, first: int) -> str:
    return str(year + (2000 if year < first else 1900))


def _parse(texts: list[str]) -> Floats:
    if all(not text or _ISO.fullmatch(text) for text in texts):
        try:
            times = np.array(texts, "datetime64[us]")
            return np.where(np.isnat(times), np.nan, times.astype(np.int64) / 1e6)
        except ValueError:
            pass
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of zones that it does not know, and then ignores.
        stamps = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    return np.asarray((stamps - pd.Timestamp(0, tz="UTC")).total_seconds(), dtype=np.float64)
