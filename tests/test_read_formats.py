"""What other programs export, what is no table of samples, and large files."""

import gzip
import io
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from samples.forms import FORMS
from samples.reading import ITEMS, assert_holds, ratings, read_csv, reals
from scipy import sparse
from scipy.io import mmwrite

from netrecon import DataWarning, read
from netrecon._data import limits
from netrecon._data.sources import delimited, stacking

pytestmark = pytest.mark.filterwarnings("error::netrecon.DataWarning", "ignore:the file is not UTF")

LABELS = {1: "nooit", 2: "zelden", 3: "soms", 4: "vaak", 5: "Refused"}
JOBS = {1: "clerk", 2: "farmer", 3: "nurse"}
SURVEY = ratings(6).assign(job=ratings(3)["Q1"])
ANSWERS = ratings(6).mask(ratings(6) > 4)
COUNTS = np.random.default_rng(0).poisson(1, size=(6, 40))
GENES = [f"gene{i}" for i in range(6)]


def write_spss(path):
    pyreadstat = pytest.importorskip("pyreadstat")
    labels = dict.fromkeys(ITEMS, LABELS) | {"job": JOBS}
    gaps = {name: [6] for name in ITEMS}
    pyreadstat.write_sav(SURVEY, str(path), variable_value_labels=labels, missing_ranges=gaps)


def write_stata(path, version=118):
    labels = dict.fromkeys(ITEMS, LABELS) | {"job": JOBS}
    SURVEY.replace(6, np.nan).to_stata(
        path, write_index=False, value_labels=labels, version=version
    )


def write_old_stata(path):
    write_stata(path, version=114)


def write_mtx(path):
    with path.open("wb") as file:
        mmwrite(file, sparse.coo_array(COUNTS))


def write_h5ad(path, dense=False):
    """As the AnnData specification lays it out."""
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w") as store:
        if dense:
            store["X"] = COUNTS.T
        else:
            matrix, group = sparse.csr_array(COUNTS.T), store.create_group("X")
            group.attrs.update({"encoding-type": "csr_matrix", "shape": matrix.shape})
            group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
        for part, names in ("var", GENES), ("obs", [f"cell{i}" for i in range(40)]):
            store.create_group(part).attrs["_index"] = "_index"
            store[f"{part}/_index"] = names
        store["obs/donor/codes"], store["obs/donor/categories"] = np.arange(40) % 2, ["p", "q"]


@pytest.mark.parametrize("write", [write_spss, write_stata, write_old_stata])
def test_value_labels_and_declared_gaps(write, tmp_path):
    write(path := tmp_path / "survey")
    with pytest.warns(DataWarning, match="codes of 'job' were taken for a scale.*--covariates"):
        assert_holds(read(path), ANSWERS.assign(job=SURVEY["job"]))
    table = read(path, covariates="job")
    assert_holds(table, ANSWERS)
    assert table.covariate_names == ("job=farmer", "job=nurse")
    assert "1 = 'nooit'" in str(table)


def test_matrix_market_is_read_without_scipys_deprecated_matrices(tmp_path, monkeypatch):
    def newer(source, *, spmatrix=True):
        assert not spmatrix
        return sparse.coo_array(COUNTS)

    write_mtx(path := tmp_path / "matrix")
    for mmread in newer, lambda source: sparse.coo_array(COUNTS):
        monkeypatch.setattr("scipy.io.mmread", mmread)
        np.testing.assert_array_equal(read(path).values, COUNTS)


def test_matrix_market(tmp_path):
    write_mtx(path := tmp_path / "matrix")
    np.testing.assert_array_equal(read(path).values, COUNTS)
    packed = io.BytesIO(gzip.compress(path.read_bytes()))
    np.testing.assert_array_equal(read(packed, nodes="columns").values, COUNTS.T)
    opening = "%%MatrixMarket matrix coordinate real general\n"
    with pytest.raises(ValueError, match="cells; the limit"):
        read(io.StringIO(opening + "900000 900000 1\n1 1 1\n"))
    with pytest.raises(ValueError, match="declares 99,999,999,999 entries"):
        read(io.StringIO(opening + "9 9 99999999999\n1 1 1\n"))


class Annotated:
    """What the reader uses of an AnnData."""

    X, shape = sparse.csr_array(COUNTS.T), COUNTS.T.shape
    obs = pd.DataFrame({"donor": pd.Categorical(["p", "q"] * 20), "depth": 1})
    obs_names, var_names = obs.index.astype(str), GENES


@pytest.mark.parametrize("form", ["sparse", "dense", "object"])
def test_anndata(form, tmp_path):
    source = Annotated() if form == "object" else tmp_path / "cells"
    if form != "object":
        write_h5ad(source, form == "dense")
    assert_holds(read(source), pd.DataFrame(COUNTS.T, columns=GENES))
    table = read(source, covariates="donor")
    assert (table.names, table.covariate_names) == (tuple(GENES), ("donor=q",))
    assert table.covariates.tolist() == [[0, 1] * 20]


@pytest.mark.parametrize("write", [write_spss, write_stata, write_mtx, write_h5ad])
def test_each_format_keeps_the_limits_and_reports_damage(write, tmp_path, monkeypatch):
    write(path := tmp_path / "table")
    with pytest.raises(ValueError, match="truncated or damaged"):
        read(io.BytesIO(path.read_bytes()[: path.stat().st_size // 2]))
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(ValueError, match="cells; the limit"):
        read(path)


@pytest.mark.parametrize("headings", [1, 2])
def test_qualtrics(headings):
    own = {"StartDate": "2024-03-01 08:00:00", "Status": 0, "Progress": 100, "ResponseId": "R_1"}
    answers = pd.concat([pd.DataFrame(own, range(200)), ratings()], axis=1).assign(Q5_TEXT="none")
    answers.loc[0, "Status"] = 1  # A preview.
    questions = {name: name if name in own else f"Well,\nhow is {name}?" for name in answers}
    ids = {name: f'{{"ImportId":"{name}"}}' for name in answers}
    export = pd.concat([pd.DataFrame([questions, ids][:headings]), answers], ignore_index=True)
    for table in read_csv(export), read(export):
        assert_holds(table, ratings()[1:])


@pytest.mark.parametrize(
    "duration",
    ["Duration \uff08in seconds\uff09", "Duration..in.seconds.", "duration_in_seconds"],
)
def test_qualtrics_respelt_and_translated(duration):
    own = {"start_date": "2024-03-01", "Progress": 100, duration: np.arange(200) * 37 % 101}
    answers = pd.concat([pd.DataFrame(own), ratings()], axis=1).assign(**{"Q1_Page.Submit": 2.5})
    headings = pd.DataFrame([dict.fromkeys(answers, "Frage")])
    for export in answers, pd.concat([headings, answers]):
        assert_holds(read_csv(export), ratings())


def test_feature_counts():
    notes = {"Geneid": GENES, "Chr": "chr1;chr1", "Start": range(6), "End": 99, "Strand": "+"}
    frame = pd.concat(
        [pd.DataFrame(notes).assign(Length=7), pd.DataFrame(COUNTS).add_prefix("s")], axis=1
    )
    text = '# Program:featureCounts v2; Command:"featureCounts" "-a" "x.gtf" \n' + frame.to_csv(
        sep="\t", index=False
    )
    for options in {}, {"nodes": "rows"}:
        assert_holds(read(io.StringIO(text), **options), pd.DataFrame(COUNTS.T, columns=GENES))


CORRELATIONS = ratings().corr().round(3)


@pytest.mark.parametrize(
    "matrix",
    [CORRELATIONS, CORRELATIONS.where(np.tri(5, dtype=bool)), ratings().cov()],
    ids=["whole", "triangle", "covariances"],
)
def test_a_matrix_of_correlations_is_refused(matrix):
    for source in (
        io.StringIO(matrix.to_csv()),
        io.StringIO(matrix.to_csv(index=False)),
        matrix,
        matrix.to_numpy(),
    ):
        with pytest.raises(ValueError, match=r"(correlation|symmetric) matrix.*observations"):
            read(source)


def test_a_list_of_edges_is_refused():
    with pytest.raises(ValueError, match="list of edges"):
        read_csv(ratings().iloc[:, :3].set_axis(["Source", "Target", "Weight"], axis=1))


TIMES = np.cumsum(np.random.default_rng(0).exponential(20, 120)).round(2)
UNITS = np.random.default_rng(1).integers(0, 6, 120)


@pytest.mark.parametrize(
    "events",
    [
        {"time": TIMES, "id": UNITS},
        {"x": TIMES.round(), "y": [f"n{unit}" for unit in UNITS]},
        {"cluster": UNITS, "spike_time": TIMES[::-1], "amplitude": TIMES % 7},
        {f"n{unit}": pd.Series(TIMES[unit == UNITS]) for unit in range(6)},
    ],
)
def test_events_need_bins(events):
    with pytest.raises(ValueError, match="Events need bins"):
        read_csv(pd.DataFrame(events))


@pytest.mark.parametrize(
    ("opening", "name"),
    [
        (b">seq0\r\n-QFSHW\r\n>seq1 a, b\r\nCFHATK\r\n", "FASTA"),
        (b"@read1\nACGT\n+\nIIII\n", "FASTQ"),
        (b"##fileformat=VCFv4.2\n", "VCF"),
        (gzip.compress(b"X\n\0\0\0\x03"), "R data"),
        (b"ARROW1\0\0", "Feather"),
        (b"\x80\x04\x95\x10", "pickle"),
        (bytes(344) + b"n+1\0", "NIfTI"),
        (b'<?xml version="1.0"?>\n<graphml>', "GraphML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(opening, name):
    with pytest.raises(ValueError, match=name):
        read(io.BytesIO(opening))


def test_a_small_file_needs_no_heavy_import():
    code = (
        "import io, sys, netrecon;"
        "netrecon.read(io.StringIO('date,a,b\\n02.01.2024,1.5,no\\n03.01.2024,2,yes'));"
        "assert not {'pandas', 'pyarrow', 'matplotlib'} & set(sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment)


def read_in_batches(data, monkeypatch, many, **options):
    """As a large file is read."""
    with monkeypatch.context() as patch:
        for name, size in ("SMALL_BYTES", 0), ("OPENING_CHARACTERS", 60), ("BATCH_CHARACTERS", 300):
            patch.setattr(delimited, name, size)
        patch.setattr(stacking, "MANY_TEXTS", many)
        return read(io.BytesIO(data), **options)


AMOUNTS = (reals(80) * [1, 1e4, 1e-7]).mask(reals(80) > 1.5)
NAMED = AMOUNTS.set_axis([f"{i:03}" for i in range(80)])
GROUPED = AMOUNTS[["a", "b"]].map(lambda x: f"${x:,.2f}", na_action="ignore")
LARGE = {
    "plain": (AMOUNTS.to_csv(index=False), {}),
    "quoted": (AMOUNTS.to_csv(quoting=1, na_rep="NA"), {}),
    "padded": (AMOUNTS.to_csv(lineterminator=" \r\n").replace(",", " , "), {}),
    "commas": (AMOUNTS.to_csv(sep=";", decimal=","), {}),
    "grouped": (GROUPED.to_csv(sep="\t"), {}),
    "dated": (AMOUNTS.set_index(pd.date_range("2024-01-01", periods=80))[::-1].to_csv(), {}),
    "long labels": (AMOUNTS.rename(lambda i: f'row, "{i}"\nend').to_csv(), {}),
    "numbers as names": (NAMED.to_csv(), {"nodes": "rows"}),
    "numbers as keys": (
        NAMED.reset_index(names="node").melt("node", var_name="sample").to_csv(index=False),
        {},
    ),
}
LARGE = {name: (text.encode(), options) for name, (text, options) in LARGE.items()}


@pytest.mark.parametrize("form", [*FORMS, *LARGE])
def test_a_large_file_is_read_as_a_small_one_is(form, monkeypatch):
    data, options = (FORMS | LARGE)[form]
    whole = read(io.BytesIO(data), **options)
    for many in 0, 10**6:
        table = read_in_batches(data, monkeypatch, many, **options)
        assert (table.names, table.series) == (whole.names, whole.series)
        assert sorted(table.notes) == sorted(whole.notes)
        np.testing.assert_array_equal(table.values, whole.values)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.5;2.5", "line 62 has 2 fields"),
        ("1.5;x4;2.5", r"'x4' \(line 62, column 'b'\)"),
        ("1.5;2,5;2.5", r"'2,5' \(line 62, column 'b'\)"),
        ('1.5;"2.5;3', "line 62 has a stray quote"),
    ],
)
def test_a_fault_deep_in_a_large_file_has_its_place(line, message, monkeypatch):
    lines = reals(80).to_csv(sep=";", index=False).splitlines()
    text = "\n".join([*lines[:60], "", line, *lines[60:]])
    with pytest.raises(ValueError, match=message):
        read_in_batches(text.encode(), monkeypatch, 0)
