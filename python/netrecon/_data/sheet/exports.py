"""Tables that a known program wrote, with rows and columns that are that program's own."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._support.messages import count, listing
from ..options import Options
from .grid import Grid

_QUALTRICS = re.compile(
    r"(start|end|recorded)date|status|ipaddress|progress|durationinseconds|finished"
    r"|response(id|set|type)|recipient(lastname|firstname|email)|userlanguage"
    r"|external(data)?reference|location(latitude|longitude|accuracy)|distributionchannel"
)
_NUMERIC = re.compile(r"(start|end|recorded)date|progress|durationinseconds")
# Free text, timers, the order of display, and checks on the browser.
_QUALTRICS_EXTRAS = re.compile(
    r".*_(TEXT|DO(_.*)?|Browser|Version|Resolution)"
    r"|.*_(?i:First.?Click|Last.?Click|Page.?Submit|Click.?Count|Operating.?System)"
)
_QUALTRICS_FIELDS = re.compile(
    r"sc\d+|q(totalduration|language|lang|url|chl|rdel|populateresponse|terminateflag)"
    r"|q(recaptcha|relevantid|ballotbox|duplicate|datapolicy|straightlin|unanswered|ambiguous).*"
)
_NO_RESPONSE = re.compile(r"(?i)1|2|8|9|12|17|.*\b(preview|test|spam)\b.*")
_ANNOTATION = ["chr", "start", "end", "strand", "length"]


def _letters(name: str) -> str:
    """R, SPSS and East Asian locales each respell the spaces and brackets of a name."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _is_own(name: str) -> bool:
    return _QUALTRICS.fullmatch(_letters(name)) is not None


def _is_qualtrics(names: list[str]) -> bool:
    own = {_letters(name) for name in names[:20] if _is_own(name)}
    return len(own) >= 3 and bool(own & {"responseid", "durationinseconds", "recordeddate"})


def _heading_rows(grid: Grid, header: list[str]) -> int:
    """The number of rows at the top that repeat the names in words, or give import ids."""
    first = next(c for c, name in enumerate(header) if _is_own(name))
    numeric = [c for c, name in enumerate(header[:20]) if _NUMERIC.fullmatch(_letters(name))]
    for row in range(min(2, grid.rows)):
        text = grid.texts(row, first)[0]
        cells = [grid.texts(row, column)[0] for column in numeric]
        translated = bool(cells) and all(re.fullmatch(r"\D+", cell) for cell in cells)
        repeats = _is_own(text) and (_letters(text), _letters(header[first])) != (
            "ipaddress",
            "status",
        )
        if not (repeats or "ImportId" in text or translated):
            return row
    return min(2, grid.rows)


def without_headings(
    grid: Grid, lengths: NDArray[np.intp] | None, notes: list[str]
) -> tuple[Grid, NDArray[np.intp] | None]:
    """A sheet without the rows that Qualtrics puts between the header and the answers."""
    for row in range(min(10, grid.rows)):
        if _is_qualtrics(header := grid.texts(row, slice(20))):
            keep = np.ones(grid.rows, dtype=bool)
            keep[row + 1 :][: _heading_rows(grid.take_rows(slice(row + 1, None)), header)] = False
            if not keep.all():
                notes.append(f"left out {count(int((~keep).sum()), 'row')} of Qualtrics headings")
            return grid.take_rows(keep), None if lengths is None else lengths[keep]
    return grid, lengths


def without_bookkeeping(grid: Grid, options: Options, notes: list[str]) -> tuple[Grid, Options]:
    """The table without the program's own columns, and the options that its layout implies."""
    if _is_qualtrics(list(grid.header[:20])):
        return _qualtrics(grid, options, notes), options
    opening = [name.casefold() for name in grid.header[:6]]
    if start := next((i + 1 for i in (0, 1) if opening[i : i + 5] == _ANNOTATION), 0):
        columns = [c for c in range(start - 1, start + 4) if not options.mentions(grid.header[c])]
        shown = listing(grid.header[c] for c in columns)
        notes.append(f"read genes in rows, and left out featureCounts' annotation: {shown}")
        layout = options.nodes or options.long or options.series or options.time
        return grid.without(columns), options if layout else replace(options, nodes="rows")
    return grid, options


def _qualtrics(grid: Grid, options: Options, notes: list[str]) -> Grid:
    grid = grid.take_rows(slice(_heading_rows(grid, list(grid.header)), None))
    if "status" in (names := [_letters(name) for name in grid.header[:20]]):
        codes, states = grid.keys(names.index("status"))
        trial = np.array([bool(_NO_RESPONSE.fullmatch(state)) for state in states])[codes]
        if trial.any() and not trial.all():
            notes.append(f"left out {count(int(trial.sum()), 'row')} of previews, tests or spam")
            grid = grid.take_rows(~trial)
    columns = [
        column
        for column, name in enumerate(grid.header)
        if _is_own(name)
        or _QUALTRICS_EXTRAS.fullmatch(name)
        or _QUALTRICS_FIELDS.fullmatch(_letters(name))
        if not options.mentions(name)
    ]
    shown = listing(grid.header[column] for column in columns)
    notes.append(f"left out Qualtrics' own columns: {shown}")
    return grid.without(columns)
