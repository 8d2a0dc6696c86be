"""Files as they are really saved."""

import bz2
import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples.forms import CLEAN, FORMS, FRAME, NAMES, VALUES
from scipy import sparse, stats

from netrecon import read
from netrecon._data import limits
from netrecon._data.pairs import read_pairs
from netrecon._models.dataset import prepare

MEASURES = Path(__file__).parent / "samples" / "measures.csv"
NAN = np.nan


def read_text(text, **options):
    return read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form):
    data, options = FORMS[form]
    dataset = prepare(read_text(data, **options), "ising")
    assert dataset.names == NAMES
    np.testing.assert_array_equal(dataset.values, VALUES)


def test_npy_is_nodes_by_samples(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(VALUES))
    np.testing.assert_array_equal(read(tmp_path / "a.npy").values, VALUES)


@pytest.mark.parametrize(
    ("separator", "thousands", "decimal"), [(",", "", "."), (";", ".", ","), ("\t", "\u00a0", ",")]
)
def test_numbers_are_read_to_the_last_bit(separator, thousands, decimal):
    frame = pd.read_csv(MEASURES, index_col=0)
    marks = str.maketrans({",": thousands, ".": decimal, "-": "\u2212"})
    table = read_text(frame.map(lambda x: f"{x:,}".translate(marks)).to_csv(sep=separator))
    assert table.names == ("Zo\u00eb", "007", "NA", "flow rate", "=1+1")
    assert np.array_equal(table.values, frame.to_numpy().T)


@pytest.mark.parametrize(
    ("text", "options", "names", "values"),
    [
        ("0.5 2\n1.5  3\n 4\t1", {}, "0 1", [[0.5, 1.5, 4], [2, 3, 1]]),
        (bz2.compress(b"a,b\n1,2\n3,4", 1), {}, "a b", [[1, 3], [2, 4]]),
        ("# a b\n0.5 2\n1.5 3", {}, "a b", [[0.5, 1.5], [2, 3]]),
        ("1,1,0\n0,1,0", {}, "0 1 2", [[1, 0], [1, 1], [0, 0]]),
        ("007,008\n1,0\n0,1", {}, "007 008", [[1, 0], [0, 1]]),
        ("0,1,2\n1,0,1\n0,1,1", {}, "0 1 2", [[1, 0], [0, 1], [1, 1]]),
        ("0,1\n1,0\n0,1", {"header": False}, "0 1", [[0, 1, 0], [1, 0, 1]]),
        (",0,1\n0,1,0\n1,1,1", {}, "0 1", [[1, 1], [0, 1]]),
        ("y,n\n1,2\n3,4", {}, "y n", [[1, 3], [2, 4]]),
        ("a,b\n5%,$3\n-1.5%,-$4.50", {}, "a b", [[0.05, -0.015], [3, -4.5]]),
        ("a,b\n(0.5),1.5-\n\uff12,($3.00)", {}, "a b", [[-0.5, 2], [-1.5, -3]]),
        ("a,b\nYes.,very\u00a0low\nno,Low\nno,HIGH.", {}, "a b", [[1, 0, 0], [1, 2, 3]]),
        ("a;b\n1,234;5\n6;7", {"decimal": "."}, "a b", [[1234, 6], [5, 7]]),
        ("a,b\nyea,Abstain\nNay,yea", {}, "a b", [[1, -1], [0, 1]]),
        ("a,b\nyes,0\nno,1", {}, "a b", [[1, 0], [0, 1]]),
        ("a,b\nNULL,?\n.,2\n1,nan", {}, "a b", [[NAN, NAN, 1], [NAN, 2, NAN]]),
        ("x,y\na,b\n1,2\n3,4", {"skip_rows": 1}, "a b", [[1, 3], [2, 4]]),
        ("sep=:\na:b\n1:2\n3:4", {}, "a b", [[1, 3], [2, 4]]),
        ("a,age,b\n1,30,2\n3,40,4", {"drop": "age"}, "a b", [[1, 3], [2, 4]]),
        ("k,a,b\n7,1,2\n5,3,4", {"index": "k", "nodes": "rows"}, "7 5", [[1, 2], [3, 4]]),
        ("id,a,b\n1,0,1\n2,1,1\n3,1,0", {}, "a b", [[0, 1, 1], [1, 1, 0]]),
        (
            "id,a,b\n1,0,1\n2,1,1\n3,1,0",
            {"index": False, "drop": "b"},
            "id a",
            [[1, 2, 3], [0, 1, 1]],
        ),
        ("node,sample,value\na,10,1\na,9,2\nb,9,3", {"absent": 0}, "a b", [[2, 1], [3, 0]]),
    ],
)
def test_small_files(text, options, names, values):
    table = read_text(text, **options)
    assert table.names == tuple(names.split())
    np.testing.assert_array_equal(table.values, values)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("a,b\n", {}, "no data"),
        ("a\n1\n2\n", {}, "one column.*--separator"),
        ("a,b\n1,2\n3\n4,5\n", {}, "line 3 has 1 field,"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", {}, "line 4 has 2 fields"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", {}, "line 1 has 2 fields"),
        ('a,b\n1,2\n"3,4\n5,6\n', {}, "line 3 has a stray quote"),
        ("a,b\n1,2\n3,x4\n5,6", {}, r"'x4' \(line 3, column 'b'\).*--codes"),
        ("a,b\nyes,no\nmaybe,yes\nno,no", {}, "'maybe'.*--codes"),
        ("a,b\n1,2\n7,1", {"codes": {1: 1, 2: -1}}, "no state for 7"),
        ("a;b\n1,234;5\n6;7", {}, "'1,234' .line 2.*--decimal"),
        ("a;b\n1.234;5\n6;7", {}, "'1.234' .line 2.*--decimal"),
        ("a;b\n1,5;2\n3;4.5", {}, "decimal point.*decimal comma"),
        ("0,1\n1,0\n0,1", {}, "names or data.*--no-header"),
        ("a,a\n1,2\n3,4", {}, "more than one node is named 'a'"),
        ("a,,b\n1,2,1\n3,4,1", {}, "column after 'a' has no name"),
        ("\u0438\u043c\u044f,b\n1,2".encode("cp1251"), {}, "line 1 .* UTF-8.*--encoding"),
        ("node,sample,value\na,1,1\na,1,2", {}, "line 2 and line 3 both give node 'a'"),
        (FORMS["long named"][0], {}, "--long NODE SAMPLE VALUE"),
        (CLEAN, {"series": "xx"}, "no column 'xx'; did you mean 'x'"),
        (CLEAN, {"log_returns": True}, "above 0, but node 'Zo"),
        (CLEAN, {"encoding": "hex"}, "unknown encoding"),
        (FORMS["xlsx"][0], {"sheet": "x"}, "no sheet 'x'"),
        (FORMS["xlsx"][0][:900], {}, "truncated or damaged"),
        (FORMS["gzip"][0][:-9], {}, "truncated or damaged"),
        (FORMS["parquet"][0][:-9], {}, "truncated or damaged"),
        ("<!DOCTYPE html>\n<p>a,b</p>", {}, "HTML"),
        (bytes(range(128)) * 9, {}, "not a CSV"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_doubt_gets_a_message(text, options, message):
    with pytest.raises(ValueError, match=message):
        read_text(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FORMS["cp1252"][0], "cp1252. If 'Zo\u00eb' is misspelt"),
        ("a,sex,b\n1,male,2\n3,female,4", "left out: 'sex'"),
        ("k,a,b\nx,1,2\ny,3,4\nTotal,4,6", "line 4 is labelled 'Total'"),
        (FRAME.assign(k=range(60)).to_csv(index=False), "'k' was taken for .*--no-index"),
        ("node,sample,value\nAda,1,1\nADA,2,2", "both 'Ada' and 'ADA'"),
        ("a,b\n" + "1,2\n2,-999\n3,1\n" * 4, "-999.*--missing"),
    ],
    ids=range(6),
)
def test_a_guess_gets_a_warning(text, message):
    with pytest.warns(UserWarning, match=message):
        read_text(text)


def test_named_rows_under_counted_columns_look_transposed():
    frame = pd.DataFrame(np.eye(20), [chr(97 + i) * 2 for i in range(20)]).add_prefix("s")
    with pytest.warns(UserWarning, match="looks transposed.*--nodes rows"):
        read_text(frame.to_csv())


def test_a_column_names_the_series():
    wide = "run,time,a,b\n" + "".join(f"{r},{t},{t},{r}.5\n" for t in range(4) for r in (8, 9))
    frame = pd.read_csv(io.StringIO(wide))
    long = frame.melt(["run", "time"])
    for table in (
        read_text(wide, series="run"),
        read(frame, series="run"),
        read(long, series="run", long=("variable", "time", "value")),
    ):
        assert table.series == (4, 4)
        assert table.values.tolist() == [[0, 1, 2, 3] * 2, [8.5] * 4 + [9.5] * 4]


def test_each_series_may_have_its_newest_row_first():
    rows = (f"{run},2024-01-0{day},{day},{-day}\n" for run in "pq" for day in (3, 2, 1))
    table = read_text("run,date,a,b\n" + "".join(rows), series="run")
    assert table.values[0].tolist() == [1, 2, 3] * 2


def test_open_files_and_dicts_may_be_series():
    files = [io.BytesIO(b"a,b\n1,2\n3,4\n"), io.StringIO("b,a\n2,1\n4,3\n")]
    for several in files, [{"a": [1, 3], "b": [2, 4]}] * 2:
        table = read(several)
        assert (table.series, table.values.tolist()) == ((2, 2), [[1, 3, 1, 3], [2, 4, 2, 4]])


def test_a_word_has_one_state_in_all_series():
    def files():
        return [io.StringIO(f"a,b\nyes,no\n{word},yes\n") for word in ("no", "abstain")]

    with pytest.raises(ValueError, match="'no' is -1 in series 2, but 0 in an earlier one"):
        read(files())
    assert read(files(), codes={"no": -1}).values[0].tolist() == [1, -1, 1, 0]


def test_text_is_not_decoded_twice():
    assert read(io.StringIO(CLEAN), encoding="cp1252").names == NAMES


def test_the_index_may_be_a_column_named_by_a_number():
    assert read(pd.DataFrame([[7, 1, 2], [5, 3, 4]]), index=0).names == ("1", "2")


def test_no_step_spans_a_join_or_a_gap():
    prices = np.exp([[0, 1, 3, NAN, 4, 6, 9], [0, 2, 3, 4, 5, 5, 4]])
    table = read([prices, prices[:, :2]], log_returns=True, drop_incomplete=True)
    assert table.series == (2, 2, 1)
    np.testing.assert_allclose(table.values, [[1, 2, 2, 3, 1], [2, 1, 0, -1, 2]], atol=1e-12)


def test_normal_scores():
    table = read([[1e9, -3, NAN, 2], [5, 5, 1, 7]], normal_scores=True)
    ranks = [[0.75, 0.25, NAN, 0.5], [0.5, 0.5, 0.2, 0.8]]
    np.testing.assert_allclose(table.values, stats.norm.ppf(ranks))


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="1,000,001 columns; the limit"):
        read_text("," * 1_000_000)
    with pytest.raises(ValueError, match="cells; the limit"):
        read(sparse.coo_array((10**6, 10**6)))
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    (tmp_path / "a.csv").write_text("1,2\n" * 5000)
    with pytest.raises(ValueError, match=r"a\.csv: the file is over the limit"):
        read(tmp_path / "a.csv")
    for packed in gzip.compress(b"1,2\n" * 5000), FORMS["xlsx"][0]:
        with pytest.raises(ValueError, match="decompressed file is over the limit"):
            read_text(packed)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}, {}]]), allow_pickle=True)
    with pytest.raises(ValueError, match="never loaded"):
        read(tmp_path / "a.npy")


def test_pairs(tmp_path):
    path, names = tmp_path / "pairs.csv", (*NAMES, "=1")
    for text in "007,NA\nx,=1\n", "from;to;why\n007;NA;\nx;'=1;known\n", "007 NA\nx =1":
        path.write_text(text)
        assert read_pairs(path, names) == [(1, 2), (4, 5)]
    path.write_text("x,07\nx,NA\n")
    with pytest.raises(ValueError, match="line 1: no node is named '07'; did you mean '007'"):
        read_pairs(path, names)


CELLS = st.sampled_from(["", "1", "0", "2,5", "1.5", "a", "id", "yes", "NA", '"', " ", "Total"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from(",;\t "), st.booleans())
def test_any_text_gives_a_table_or_our_own_error(rows, separator, in_rows):
    text = "\n".join(separator.join(row) for row in rows)
    try:
        prepare(read_text(text, nodes="rows" if in_rows else None), "gaussian")
    except ValueError as error:
        last = pytest.ExceptionInfo.from_exception(error).traceback[-1]
        assert str(last.statement).lstrip().startswith("raise")
        assert "netrecon" in last.path.parts
