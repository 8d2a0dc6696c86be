"""What a file says of itself, and what its program or its gathering left in it."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from samples.reading import ITEMS, assert_holds, ratings, read_csv, reals
from scipy import sparse
from scipy.io import mmwrite

from netrecon import DataWarning, read

pytestmark = pytest.mark.filterwarnings("error")

X, ANSWERS = reals(60), ratings()
SCALE = ["Very unhappy", "Unhappy", "Neutral", "Happy", "Very happy"]


@pytest.fixture
def spss(tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")

    def write(frame, labels=None, **more):
        path = tmp_path / "x.sav"
        pyreadstat.write_sav(frame, str(path), variable_value_labels=labels, **more)
        return path

    return write


def for_all(labels):
    return dict.fromkeys(ITEMS, labels)


def worded(words):
    return ANSWERS.map(lambda answer: words[answer - 1])


def test_codes_in_alphabetical_order_follow_their_scale(spss):
    code = {word: k for k, word in enumerate(sorted(SCALE), 1)}
    labels = for_all({k: word for word, k in code.items()})
    assert_holds(read(spss(worded(SCALE).map(code.get), labels)), ANSWERS)
    assert_holds(read(spss(ANSWERS, for_all(dict(enumerate(SCALE[::-1], 1))))), ANSWERS)


def test_one_shared_label_makes_no_scale(spss):
    sets = ["Tea Milk Juice", "Cat Dog Fish", "Oak Elm Ash"]
    labels = {
        item: dict(enumerate([*words.split(), "Other"], 1))
        for item, words in zip(ITEMS, sets, strict=False)
    }
    with pytest.warns(DataWarning, match="'Q1', 'Q2', 'Q3' were taken for a scale"):
        read(spss(ratings(4), labels))


@pytest.mark.parametrize(
    "void", ["-8. Refused", "Don't know / No opinion", "Not sure", "DK or NA (9)"]
)
def test_no_answer_is_a_gap_in_any_dress(spss, void):
    gaps = ANSWERS.index.to_numpy()[:, None] % 9 == np.arange(5)
    right = ANSWERS.mask(gaps)
    numbered = [f"{k}. {word}" for k, word in enumerate(SCALE, 1)]
    for words in SCALE, numbered:
        assert_holds(read_csv(worded(words).mask(gaps, void)), right)
    labels = for_all({**dict(enumerate(SCALE, 1)), 7: void})
    assert_holds(read(spss(ANSWERS.mask(gaps, 7), labels)), right)


def test_not_sure_is_the_middle_of_a_scale_that_has_no_other(spss):
    words = [*SCALE[:2], "Not sure", *SCALE[3:]]
    assert_holds(read_csv(worded(words)), ANSWERS)
    assert_holds(read_csv(worded([f"{k} - {w}" for k, w in enumerate(words, 1)])), ANSWERS)
    assert_holds(read(spss(ANSWERS, for_all(dict(enumerate(words, 1))))), ANSWERS)
    one_sided = ["Never", "Rarely", "Often", "Always", "Not sure"]
    assert_holds(read_csv(worded(one_sided)), ANSWERS.mask(ANSWERS == 5))


def test_the_weight_and_the_filter_are_no_nodes(spss):
    frame = X.assign(pw=np.linspace(2, 1, 60) ** 9, **{"filter_$": 1.0})
    frame.insert(0, "name", [f"a name of over 16 bytes {k}" for k in range(60)])
    data = bytearray(spss(frame).read_bytes())
    data[76] = 4 + 3 + 1  # The name fills four slots.
    table = read(io.BytesIO(data))
    assert_holds(table, X)
    assert "'pw', which is no node: its weights are not used" in table.notes[0]
    assert read(io.BytesIO(data), covariates="pw").covariate_names == ("pw",)


@pytest.mark.parametrize(
    ("form", "step"),
    [("QYR8", "QS"), ("MOYR8", "MS"), ("WKYR10", "7D"), ("DATETIME8", "h"), ("EDATE10", "D")],
)
def test_spss_dates_order_the_rows_and_show_a_gap(spss, form, step):
    dates = pd.date_range("2001-01-01", periods=61, freq=step).delete(20)
    seconds = (dates - pd.Timestamp(0)).total_seconds() + 12_219_379_200
    table = read(spss(X.assign(when=seconds)[::-1], variable_format={"when": form}))
    assert_holds(table, X)
    assert table.series == (20, 40)


def test_an_spss_date_beyond_the_calendar_spoils_nothing_else(spss):
    seconds = np.append(6e12, 1.4e10 + 3600 * np.arange(59))
    assert_holds(read(spss(X.assign(when=seconds), variable_format={"when": "DATETIME20"})), X)


def test_lengths_of_time_order_nothing_but_times_of_day_do(spss):
    lengths = np.random.default_rng(0).permutation(2000)[:60] + 600.0
    assert_holds(read(spss(X.assign(took=lengths), variable_format={"took": "TIME8"})), X)
    texts = [f"0:{s // 60:.0f}:{s % 60:02.0f}" for s in lengths]
    assert_holds(read_csv(X.assign(response_time=texts)), X)
    clock = X.assign(time=[f"9:{minute:02}" for minute in range(60)])
    assert_holds(read_csv(clock.sample(frac=1, random_state=0)), X)


@pytest.mark.parametrize("form", ["%m/%d/%y", "%d-%b-%y"])
@pytest.mark.parametrize("first", [1925, 1945, 1975])
def test_years_of_two_digits_stay_in_one_run(form, first):
    dates = pd.date_range(f"{first}-12-31", periods=60, freq="YE").strftime(form)
    table = read_csv(X.assign(date=dates)[::-1])
    assert_holds(table, X)
    assert table.series == (60,)


@pytest.mark.parametrize("old", [False, True])
def test_categories_that_are_digits_are_classes(tmp_path, old):
    h5py = pytest.importorskip("h5py")
    codes, names = np.arange(60) % 3, np.array(["4", "10", "7"], dtype="S")
    with h5py.File(tmp_path / "x.h5ad", "w") as file:
        file["X"] = X.to_numpy()
        for part, index in ("obs", [f"c{k}" for k in range(60)]), ("var", list(X)):
            file[f"{part}/_index"] = np.array(index, dtype="S")
            file[part].attrs["_index"] = "_index"
        if old:
            file["obs/louvain"], file["obs/__categories/louvain"] = codes, names
            file["obs/louvain"].attrs["categories"] = file["obs/__categories/louvain"].ref
        else:
            file["obs/louvain/codes"], file["obs/louvain/categories"] = codes, names
    table = read(tmp_path / "x.h5ad", covariates="louvain")
    assert table.covariate_names == ("louvain=7", "louvain=10")
    np.testing.assert_array_equal(table.covariates, [codes == 2, codes == 1])


@pytest.mark.parametrize(("genes", "ending"), [("features", ".gz"), ("genes", "")])
def test_a_10x_folder(tmp_path, genes, ending):
    counts, matrix = np.random.default_rng(0).poisson(9, (3, 40)), io.BytesIO()
    mmwrite(matrix, sparse.coo_array(counts))
    pack = gzip.compress if ending else bytes
    (tmp_path / f"GSM1_matrix.mtx{ending}").write_bytes(pack(matrix.getvalue()))
    with pytest.raises(ValueError, match=r"a folder, with 0 files named 'features\.tsv'"):
        read(tmp_path)
    (tmp_path / f"GSM1_{genes}.tsv{ending}").write_bytes(pack(b"E1\tCD4\nE2\tID\nE3\tCD4\n"))
    assert_holds(read(tmp_path), pd.DataFrame(counts.T, columns=["CD4 E1", "ID", "CD4 E3"]))


def test_a_strict_workbook_is_named():
    usual, strict = io.BytesIO(), io.BytesIO()
    X.to_excel(usual)
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(strict, "w") as new:
        for name in old.namelist():
            text = old.read(name)
            for part in b"spreadsheetml", b"officeDocument":
                before = b"schemas.openxmlformats.org/" + part + b"/2006"
                text = text.replace(before, b"purl.oclc.org/ooxml/" + part)
            new.writestr(name, text)
    with pytest.raises(ValueError, match="Strict Open XML"):
        read(io.BytesIO(strict.getvalue()))


def test_qualtrics_loses_its_scores_and_spam_and_keeps_an_item():
    items = ANSWERS.rename(columns={"Q2": "Q_Mood"})
    status = np.resize(["IP Address", "Imported Spam", "Offline Survey Preview", "Offline"], 200)
    own = {"Status": status, "Progress": 100, "ResponseId": "R", "Q_RelevantIDFraudScore": 0}
    table = read_csv(pd.concat([pd.DataFrame(own), items.assign(SC1=items.sum(axis=1))], axis=1))
    assert_holds(table, items[np.isin(status, ["IP Address", "Offline"])])


def test_a_prompt_without_answers_needs_no_time_of_its_own():
    diary = X.assign(day=np.arange(60) // 6, beep=np.arange(60) % 6)
    blanks = pd.DataFrame({"day": [1, 2, 2], "beep": [np.nan, 3, 3]})
    table = read_csv(pd.concat([blanks, diary]), time=["day", "beep"])
    assert_holds(table, X)
    assert table.series == (6,) * 10
    with pytest.raises(ValueError, match="have the same time"):
        read_csv(pd.concat([diary, diary[:1]]), time=["day", "beep"])


def test_a_key_may_stand_twice_if_it_says_the_same():
    who = pd.Series(np.arange(60) // 20, name="pupil")
    lists = (pd.Series(range(pupils), name="pupil") for pupils in (3, 5))
    for second in who, *lists, who.rename("pupil.1"):
        table = read_csv(pd.concat([who, X, second], axis=1), series="pupil")
        assert_holds(table, X)
        assert table.series == (20, 20, 20)
    with pytest.raises(ValueError, match="more than one column"):
        read_csv(pd.concat([who, X, 2 - who], axis=1), series="pupil")


@pytest.mark.parametrize("place", [0, 2])
def test_a_row_of_labels_among_nodes_in_rows(place):
    tissue = np.resize(["leaf", "root", "seed"], 60)
    frame = X.rename(index="s{}".format)
    frame.insert(place, "Tissue", tissue)
    text = frame.T.to_csv(sep="\t")
    table = read(io.StringIO(text), nodes="rows", covariates="tissue")
    assert_holds(table, X)
    np.testing.assert_array_equal(table.covariates, [tissue == "root", tissue == "seed"])
    assert_holds(read(io.StringIO(text), nodes="rows", drop=["Tissue", "b"]), X[["a", "c"]])


def test_one_column_of_counts_in_hundreds_makes_no_digit_a_code():
    counts = np.random.default_rng(0).integers(4, size=(400, 200))
    counts[0, 0] = 8
    assert read(counts).warnings == ()
    with pytest.warns(DataWarning, match="8 lies apart"):
        read(counts[:20])
