"""One table of votes, saved in each of the forms that the reader takes."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd

NAMES = ("Zo\u00eb", "007", "NA", "a, b", "x")


def _votes():
    rng = np.random.default_rng(0)
    flips = np.where(rng.random((len(NAMES), 60)) < 0.15, -1.0, 1.0)
    values = rng.choice([-1, 1], 60) * np.cumprod(flips, axis=0)
    values[1, 5] = values[3, 20] = values[3, 21] = np.nan
    return values


VALUES = _votes()
FRAME = pd.DataFrame(VALUES.T, columns=NAMES).astype("Int8")
DATES = pd.date_range("2024-01-01", periods=60, name="date")
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
_LONG = FRAME.reset_index(names="sample").melt("sample", var_name="node")


def _csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options).encode()


def _spelt(yes, no, gap=""):
    return FRAME.map(lambda value: gap if pd.isna(value) else yes if value > 0 else no)


def _bytes(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def _workbook(file):
    book = openpyxl.Workbook()
    book.active.append(["See the next sheet"])
    sheet = book.create_sheet("votes")
    sheet.append([None, "Votes of 2024"])
    sheet.append([])
    sheet.append([None, "date", *NAMES])
    for date, row in zip(DATES, VALUES.T, strict=True):
        sheet.append([None, date, *(None if np.isnan(value) else value for value in row)])
    book.save(file)


def _archive(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("votes.csv", CLEAN)


# Each form's bytes, and the options that it needs.
FORMS = {
    "clean": (CLEAN.encode(), {}),
    "mark": (CLEAN.encode("utf-8-sig"), {}),
    "utf16 tabs": (_csv(FRAME, sep="\t").decode().encode("utf-16"), {}),
    "utf16 unmarked": (CLEAN.encode("utf-16-be"), {}),
    "cp1252": (CLEAN.replace("\n", "\r\n").encode("cp1252"), {}),
    "cp850": (CLEAN.encode("cp850"), {"encoding": "cp850"}),
    "decomposed": (CLEAN.replace("\u00eb", "e\u0308").replace("\n", "\r").encode(), {}),
    "gzip": (gzip.compress(CLEAN.encode()), {}),
    "zip": (_bytes(_archive), {}),
    "xlsx": (_bytes(_workbook), {}),
    "parquet": (_bytes(FRAME.set_index(DATES).to_parquet), {}),
    "decimal commas": (_csv(FRAME.astype(float) / 2, sep=";", decimal=","), {}),
    "spaces": (_csv(FRAME, sep=" ", na_rep="NA"), {}),
    "title": (f"Votes, as cast\nExported,2024\n\n{CLEAN}\nSource: the clerk\n".encode(), {}),
    "padded title": (f"Votes,,,,\n,,,,\n{CLEAN},,,,\n".encode(), {}),
    "empty rows": (CLEAN.replace("\n", "\n\n,,,,\n", 9).encode(), {}),
    "units": (CLEAN.replace("\n", "\nvote,vote,,vote,-\n", 1).encode(), {}),
    "trailing separator": (CLEAN.replace("\n", ",\n").encode(), {}),
    "index": (_csv(FRAME, index=True), {}),
    "R row names": (_csv(FRAME, index=True, index_label=False), {}),
    "dates": (_csv(FRAME.set_index(DATES), index=True), {}),
    "newest first": (_csv(FRAME.set_index(DATES)[::-1], index=True), {}),
    "labels": (_csv(FRAME.rename(lambda i: f"bill {i}"), index=True), {}),
    "words": (_csv(_spelt("Yes", " NO", "n/a")), {}),
    "true and false": (_csv(_spelt("TRUE", "false", "#N/A")), {}),
    "own codes": (_csv(_spelt("pro", "6", "9")), {"codes": {"pro": 1, 6: -1, "*": None}}),
    "own gap": (_csv(_spelt("1", "0", "-99")), {"missing": ["-99"]}),
    "rows": (_csv(FRAME.T, index=True), {"nodes": "rows"}),
    "long": (_csv(_LONG.dropna()), {}),
    "long named": (
        _csv(_LONG.rename(columns={"node": "who"}).assign(hall="east")),
        {"long": ["who", "sample", "value"]},
    ),
}
