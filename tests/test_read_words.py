"""Answers in words, and numbers that are codes."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from samples.reading import ITEMS, assert_holds, begun, ratings, read_csv

from netrecon import DataWarning, read

pytestmark = pytest.mark.filterwarnings("error")

AGREEMENT = "Strongly disagree|Disagree|Neither agree nor disagree|Agree|Strongly agree"
SEX = np.random.default_rng(1).choice(["female", "male"], 200)
AGE = np.random.default_rng(2).integers(18, 80, 200)


def in_words(scale):
    words = scale.split("|")
    return ratings(len(words)).map(lambda answer: words[answer - 1])


@pytest.mark.parametrize(
    "scale",
    [
        AGREEMENT,
        "strongly_disagree|disagree|somewhat_disagree|neutral|somewhat_agree|agree|strongly_agree",
        "Disagree strongly|Disagree a little|Neither agree or disagree|Agree a little",
        "Disagree|Undecided|Agree",
        "Very dissatisfied|Dissatisfied|Neutral|Satisfied|Very satisfied",
        "Extremely unlikely|Somewhat unlikely|Somewhat likely|Extremely likely",
        "Not at all important|Slightly important|Moderately important|Very important",
        "Not true|Somewhat true|Certainly true",
        "Never|Rarely|Sometimes|Often|Always",
        "Never|Almost never|Sometimes|Fairly often|Very often",
        "None of the time|A little of the time|Some of the time|Most of the time|All of the time",
        "Not at all|Several days|More than half the days|Nearly every day",
        "Never|Monthly|Weekly|Daily",
        "None|Mild|Moderate|Severe",
        "Absent|Mild|Moderate|Severe|Very severe",
        "Not at all|A little bit|Moderately|Quite a bit|Extremely",
        "None|A little|Some|A lot",
        "Low|Medium|High",
        "No pain|Mild pain|Moderate pain|Severe pain",
        "Never true|Rarely true|Sometimes true|Often true",
        "Not concerned at all|A little concerned|Concerned|Very concerned",
        "Not at all|To a small extent|To some extent|To a great extent",
        "SD|D|N|A|SA",
        "1|2|3|4+",
        "Poor|Average|Good|Excellent",
        "negative|neutral|positive",
        "-|+|++|+++",
        "nie|selten|manchmal|oft|immer",
        "under 18|18-24|25-34|35 to 64|65+",
        "1 - never|2 - rarely|3 - sometimes|4 - often|5 - always",
        "1=zelden|2=soms|3=vaak",
        "(1) red|(2) amber|(3) green",
        "1 Not at all|2|3|4|5 Very much",
        "Cold (1)|Warm (2)|Hot (3)",
    ],
)
def test_a_scale_of_words_is_read_in_its_order(scale):
    expected = ratings(scale.count("|") + 1)
    words = in_words(scale)
    for table in read_csv(words), read_csv(words.T.reset_index(), nodes="rows", header=True):
        assert_holds(table, expected)
        assert table.kinds == ("ordinal",) * 5
    assert_holds(read_csv(words.assign(age=AGE)), expected.assign(age=AGE))


def test_each_column_has_its_own_scale_and_shares_its_rungs():
    frame = in_words(AGREEMENT).assign(
        Q2=lambda f: f["Q2"].map(lambda word: "Agree" if word == "Agree" else "Disagree"),
        Q3=in_words("None|Mild|Moderate|Severe")["Q3"],
        Q4="None",
        Q5=in_words("no|yes|None")["Q5"],
    )
    expected = ratings().assign(
        Q2=lambda f: np.where(f["Q2"] == 4, 4, 2),
        Q3=ratings(4)["Q3"],
        Q4=1,
        Q5=ratings(3)["Q5"].map({1: 0, 2: 1}),
    )
    assert_holds(read_csv(frame), expected)
    long = frame.reset_index(names="sample").melt("sample", var_name="node")
    assert_holds(read_csv(long), expected)


@pytest.mark.parametrize("gap", ["Don't know", "Prefer not to say", "None", "N/A", "-"])
def test_what_is_no_answer_is_a_gap(gap):
    table = read_csv(in_words(f"{AGREEMENT}|{gap}"))
    assert_holds(table, ratings(6).replace(6, np.nan))
    assert "as missing" in str(table)


def test_a_none_that_may_be_zero_gets_a_warning():
    with pytest.warns(DataWarning, match="--codes none=0"):
        read_csv(in_words("None|1|2|3"))
    assert_holds(read_csv(in_words("None|1|2|3"), codes={"none": 0}), ratings(4) - 1)
    assert_holds(
        read_csv(in_words("None|1|2|3"), missing="None"), (ratings(4) - 1).replace(0, np.nan)
    )


def test_a_none_that_pandas_lost_gets_a_warning():
    with pytest.warns(DataWarning, match="keep_default_na=False"):
        read(in_words("None|Mild|Moderate|Severe").replace("None", np.nan))


@pytest.mark.parametrize(
    "words", ["A|C|D|E|F|N|T|Y", "A|C|G|N|T", "down|left|right|up", "Bus|Car|None|Train"]
)
def test_categories_stay_so_though_some_pass_for_yes_no_or_a_gap(words):
    frame = in_words(words)
    table = read_csv(frame)
    assert table.categories == tuple(words.lower().split("|"))
    assert_holds(table, ratings(len(table.categories)) - 1)
    if "Y" in words:
        table = read_csv(frame.assign(Q1=in_words("N|Y")["Q1"]))
        assert set(table.values[0]) == {5, 7}


def test_given_codes_never_mix_with_built_in_ones():
    codes = {"Strongly disagree": 1, "Neither agree nor disagree": 3, "Strongly agree": 5}
    with pytest.raises(ValueError, match="no codes: 'agree', 'disagree';"):
        read_csv(in_words(AGREEMENT), codes=codes)
    with pytest.raises(ValueError, match="no codes: 'no', 'yes';"):
        read_csv(in_words("no|maybe|yes"), codes={"maybe": 1})
    assert_holds(
        read_csv(in_words(AGREEMENT), codes=codes | {"disagree": 2, "AGREE": 4}), ratings()
    )


def test_an_error_lists_every_unknown_word():
    frame = in_words(AGREEMENT)
    frame.iloc[3, 1], frame.iloc[7, 2], frame.iloc[9, 2] = "Agre", "Disagre", "x"
    with pytest.raises(ValueError, match=r"'agre', 'disagre', 'x'; the first is 'Agre' \(line 5"):
        read_csv(frame)


def test_unknown_words_that_look_ordered_get_the_codes_to_write():
    frame = in_words("Never|Rarely|Often|Yes, round the clock")
    with pytest.warns(DataWarning, match="look ordered") as caught:
        assert read_csv(frame).kinds == ("unordered",) * 5
    flag = re.search("--codes '.*'", str(caught[0].message))[0]
    assert_holds(read_csv(frame, codes=shlex.split(flag)[1]), ratings(4))


def test_a_column_of_two_words_is_a_node_of_the_mixed_model():
    table = read_csv(in_words("Never|Rarely|Sometimes|Often|Always").assign(sex=SEX))
    assert_holds(table, ratings().assign(sex=SEX == "male"))
    data = begun(table)
    assert (data.model, data.names[-1]) == ("mixed", "sex")
    with pytest.warns(DataWarning, match="left out.*'sex'.*'mixed'"):
        assert begun(table, "ordinal").names == ITEMS
    assert set(read_csv(ratings(2).assign(sex=SEX)).values[-1]) == {1, 2}


def test_a_column_of_unordered_words_is_offered_as_a_covariate():
    job = in_words("clerk|farmer|nurse")["Q1"]
    for answers in ratings(), in_words(AGREEMENT):
        with pytest.warns(DataWarning, match="left out: 'job'.*--covariates"):
            assert_holds(read_csv(answers.assign(job=job)), ratings())


@pytest.mark.parametrize(
    "remarks", [["late", "ill", *[""] * 198], [f"{day % 9 + 1} Jan 2024" for day in range(200)]]
)
def test_remarks_and_dates_are_no_answers(remarks):
    with pytest.warns(DataWarning, match="left out: 'noted'"):
        assert_holds(read_csv(ratings().assign(noted=remarks)), ratings())


def with_codes(frame, codes, share=0.04):
    rng = np.random.default_rng(3)
    hidden = rng.random(frame.shape) < share
    return frame.mask(hidden, rng.choice(codes, frame.shape)), frame.mask(hidden)


def follow_advice(frame):
    with pytest.warns(DataWarning, match="--missing") as caught:
        read_csv(frame)
    advice = re.search(r"--missing (.*) \(", str(caught[0].message))[1]
    return read_csv(frame, missing=shlex.split(advice))


@pytest.mark.parametrize(
    ("levels", "codes"),
    [
        (5, [99]),
        (5, [97, 98, 99]),
        (2, [9]),
        (2, [7, 8, 9]),
        (5, [8, 9]),
        (7, [9]),
        (5, [-9]),
        (4, [-1]),
        (5, [-8, -9]),
        (10, [77, 88, 999]),
    ],
)
def test_codes_for_gaps_get_the_flag_that_mends_them(levels, codes):
    coded, expected = with_codes(ratings(levels), codes)
    assert_holds(follow_advice(coded.assign(age=AGE)), expected.assign(age=AGE))


def test_yes_and_no_may_be_1_and_5():
    coded, expected = with_codes(ratings(2).replace(2, 5), [9])
    assert_holds(follow_advice(coded), expected)


def test_a_code_in_one_column_may_be_a_value_in_another():
    coded, expected = with_codes(ratings(), [9])
    assert_holds(follow_advice(coded.assign(years=AGE - 18)), expected.assign(years=AGE - 18))
    table = read(coded.assign(years=AGE - 18), missing=dict.fromkeys(ITEMS, 9))
    assert_holds(table, expected.assign(years=AGE - 18))
    with pytest.raises(ValueError, match="for no node: 'Q9'"):
        read(coded, missing={"Q9": 9})


@pytest.mark.parametrize(("code", "share"), [(99, 0.05), (-999, 0.002), (999.9, 0.01)])
def test_codes_among_amounts(code, share):
    amounts = pd.DataFrame(np.random.default_rng(0).normal(45, 9, (200, 5)).round(1), columns=ITEMS)
    coded, expected = with_codes(amounts, [code], share)
    assert_holds(follow_advice(coded), expected)


def test_the_tails_of_clean_data_are_no_codes():
    rng = np.random.default_rng(0)
    means = np.exp(rng.uniform(-2, 4, (1000, 1)))
    for samples in 30, 300:
        shape = 1000, samples
        for clean in (
            rng.poisson(means, shape),
            rng.negative_binomial(0.7, 0.7 / (0.7 + means), shape),
            rng.normal(0, means, shape).round(),
            rng.integers(0, 100, shape),
        ):
            assert not read(clean, nodes="rows").warnings


def test_the_codes_of_a_roll_call():
    votes = ratings(20).map(lambda x: 1 if x < 10 else 6 if x < 19 else {19: 9, 20: 0}[x])
    members = [41000.0 + 7 * i for i in range(5)]
    long = votes.set_axis(members, axis=1).reset_index(names="roll").melt("roll", var_name="member")
    layout = {"long": ["member", "roll", "value"]}
    for frame, options in (votes, {}), (long, layout):
        with pytest.warns(DataWarning, match="roll call") as caught:
            read_csv(frame, **options)
        codes = re.search("--codes '(.*)'", str(caught[0].message))[1]
        table = read_csv(frame, codes=codes, **options)
        np.testing.assert_array_equal(table.values, votes.map({1: 1, 6: -1}.get).astype(float).T)
    assert table.names == ("41000", "41007", "41014", "41021", "41028")


def test_the_last_of_uneven_codes_is_no_gap():
    activity = np.random.default_rng(0).choice([0, 10, 21, 27, 43, 45, 60, 88], 200)
    assert read(ratings().assign(activity=activity)).warnings == ()
    with pytest.warns(DataWarning, match="--missing 999"):
        read(ratings().assign(activity=np.where(activity == 88, 999, activity)))


@pytest.mark.parametrize(("lowest", "code"), [(0, -1), (1, 0), (1, 6)])
def test_a_code_beside_the_scale_is_told_from_an_answer(lowest, code):
    rng = np.random.default_rng(code + 1)
    traits = 0.7 * (rng.normal(size=(400, 1)) + rng.normal(size=(400, 5)))
    answers = pd.DataFrame(lowest + np.digitize(traits, [-1.2, -0.4, 0.4, 1.2]), columns=ITEMS)
    assert read(answers).warnings == ()
    coded = answers.mask(rng.random(answers.shape) < 0.05, code)
    with pytest.warns(DataWarning, match=f"end of the scale .* --missing {code} "):
        read(coded)
    assert read(coded, missing=[code]).warnings == ()
