"""Files whose columns have types of their own: Parquet, SPSS and Stata."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._support.extras import optional
from ..._support.messages import count, listing, number_text, option, quote, warn
from .. import limits
from ..options import Options
from ..values.answers import no_answers
from ..values.scales import fitting, height, looks_ordered
from .files import parsing

Labels = Mapping[str, Mapping[float, str]]  # By column, the word for each code.

_SPSS_TIMES = re.compile(r"([AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR)|[DM]?TIME")
_SPSS_FILTER = "filter_$", "its selection is not applied"


def read_parquet(data: bytes) -> Any:
    """A DataFrame."""
    import pyarrow.parquet

    with parsing("Parquet"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        size = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
    limits.check_shape(meta.num_rows, meta.num_columns)
    limits.check_bytes(size, "the decompressed file")
    with parsing("Parquet"):
        return file.read().to_pandas()


def read_spss(data: bytes, options: Options, notes: list[str]) -> tuple[pd.DataFrame, Labels]:
    """The codes, with gaps where the file declares them; and the labels that are classes."""
    pyreadstat = optional("pyreadstat", "reading an SPSS file")

    def read(**more: Any) -> Any:
        with parsing("SPSS"):
            return pyreadstat.read_sav(io.BytesIO(data), encoding=options.encoding, **more)

    meta = read(metadataonly=True, user_missing=True)[1]
    limits.check_shape(meta.number_rows or 1, meta.number_columns)
    # A file need not state its number of rows, so the limit also bounds what is read.
    most = limits.MAX_CELLS // max(1, meta.number_columns) + 1
    frame = read(row_limit=0 if meta.number_rows else most, disable_datetime_conversion=True)[0]
    limits.check_shape(*frame.shape)
    for name, form in meta.original_variable_types.items():
        if time := _SPSS_TIMES.match(form or ""):
            # Seconds since the Gregorian calendar began. A date centuries away is a slip.
            seconds = frame[name] - 12_219_379_200 * bool(time[1])
            spans = pd.to_timedelta(seconds.where(seconds.abs() < 9e9), unit="s").dt.round("ms")
            frame[name] = spans + pd.Timestamp(0) if time[1] else spans
    for name, fate in (_weight(data, meta), "its weights are not used"), _SPSS_FILTER:
        if name in frame and not options.mentions(name):
            del frame[name]
            notes.append(
                f"left out {quote(name)}, which is no node: {fate}, so all rows count alike"
            )
    if meta.missing_ranges:
        notes.append(f"read the declared gaps of {count(len(meta.missing_ranges), 'column')}")
    ordered = [name for name, level in meta.variable_measure.items() if level == "ordinal"]
    return frame, _follow_labels(frame, meta.variable_value_labels, ordered, options, notes)


def _weight(data: bytes, meta: Any) -> str:
    """The header counts the weight variable's place in slots of 8 bytes, from 1; 0 is none."""
    slot = int.from_bytes(data[76:80], "little" if data[64] else "big")
    for name in meta.column_names:
        if slot == 1:
            return str(name)
        slot -= max(1, -(-meta.variable_storage_width[name] // 8))
    return ""


def read_stata(data: bytes, options: Options, notes: list[str]) -> tuple[pd.DataFrame, Labels]:
    """The same. The values . and .a to .z are gaps."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)  # It falls back on Latin-1, as Stata does.
        with parsing("Stata"):
            reader: Any = pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True)
            names = list(reader.variable_labels())
        # pandas has no public way to the number of rows, or to each column's set of labels.
        meta = vars(reader)
        limits.check_shape(meta.get("_nobs", 1), len(names))
        with parsing("Stata"), reader:
            frame, sets = reader.read(), reader.value_labels()
    pairs = zip(names, meta.get("_lbllist", names), strict=True)
    labels = {column: sets[name] for column, name in pairs if name in sets}
    return frame, _follow_labels(frame, labels, [], options, notes)


def _follow_labels(
    frame: pd.DataFrame, labels: Labels, ordered: list[str], options: Options, notes: list[str]
) -> Labels:
    """The codes give the answers' order. One that is labelled as no answer becomes a gap."""
    kept: dict[str, dict[float, str]] = {}
    gaps: dict[str, None] = {}
    moved: list[str] = []
    given = {word.casefold() for word in options.missing}
    for name, declared in labels.items():
        if name not in frame or frame[name].dtype.kind not in "iuf":
            continue
        used = set(frame[name].dropna().unique().tolist())
        words = {float(c): str(word) for c, word in sorted(declared.items()) if c in used}
        void = sorted({*no_answers(words), *(c for c, w in words.items() if w.casefold() in given)})
        if void:
            frame[name] = frame[name].astype(np.float64).mask(frame[name].isin(void))
            gaps |= dict.fromkeys(words.pop(code) for code in void)
        if words and len(words) == len(used) - len(void):
            kept[name] = words if options.codes else _in_order(frame, name, words)
            moved += [name] * (kept[name] != words)
    if gaps:
        notes.append(f"read the codes labelled {listing(gaps)} as missing")
    if moved:
        notes.append(f"put the codes of {listing(moved)} in the order of their labels' scale")
    if kept:
        name, words = next(iter(kept.items()))
        shown = ", ".join(f"{number_text(c)} = {quote(w)}" for c, w in list(words.items())[:11])
        notes.append(
            f"kept the codes of {count(len(kept), 'labelled column')}; {quote(name)} has {shown}"
        )
    unordered = _unordered(kept, ordered)
    if doubtful := [name for name in unordered if not options.mentions(name)]:
        warn(
            f"the codes of {listing(doubtful)} were taken for a scale, but their labels show no "
            f"order. If they have none, give them to {option('--covariates', 'covariates=')} or "
            f"--drop; if they have, say so with --kinds {quote(doubtful[0] + '=ordinal')}"
        )
    return {name: words for name, words in kept.items() if name in unordered or len(words) == 2}


def _in_order(frame: pd.DataFrame, name: str, words: dict[float, str]) -> dict[float, str]:
    """Deal the codes out anew if they follow the alphabet, and not the scale of their labels."""
    plain = [word.casefold() for word in words.values()]
    if len(plain) < 3 or plain != sorted(plain) or not (found := fitting(plain)):
        return words
    old = sorted(words, key=lambda code: height(words[code].casefold(), found[0]) or 0)
    if old == sorted(old, reverse=True):
        return words
    frame[name] = frame[name].map(dict(zip(old, words, strict=True)))
    return {new: words[code] for code, new in zip(old, words, strict=True)}


def _unordered(labels: Labels, ordered: list[str]) -> list[str]:
    """Labels of which several columns share most are a scale, in whatever language."""
    uses = Counter(word for words in labels.values() for word in words.values())
    return [
        name
        for name, words in labels.items()
        if len(words) > 2
        and name not in ordered
        and np.mean([uses[word] >= 3 for word in words.values()]) <= 0.5
        and not looks_ordered([word.casefold() for word in words.values()])
    ]
