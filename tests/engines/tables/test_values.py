import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from engines.tables.options import ReadOptions
from tests.engines.tables.reading import codes, question, read, refusal, values


def column(*cells, separator="\t"):
    return "\n".join(f"row{i}{separator}{cell}" for i, cell in enumerate(["value", *cells]))


@pytest.mark.parametrize(
    "cell",
    [
        *("-1234.5", "-1,234.5", "-1.234,5", "-1 234,5", "-1\u202f234,5", "-1'234.5", "−1234.5"),
        *("(1,234.50)", "1234,5-", "-1.2345E+03", "-１２３４.５", "-$1,234.50", "-1.234,50 €"),
    ],
)
def test_spellings_of_a_number(cell):
    assert values(column(cell, 7)) == [-1234.5, 7]


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=8),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    st.sampled_from(",;\t|"),
)
def test_every_convention_gives_the_same_values(cents, marks, separator):
    table = {ord("."): marks[0], ord(","): marks[1]}
    cells = [f'"{cent / 100:,.2f}"'.translate(table) for cent in cents]
    assert values(column(*cells, separator=separator)) == [cent / 100 for cent in cents]


@given(st.lists(st.floats(-1e99, 1e99), min_size=1, max_size=8))
def test_no_digit_is_lost(numbers):
    assert values(column(*numbers, separator=",")) == numbers


def test_a_thousand_or_a_decimal():
    asked = ("decimal", ["point", "comma"])
    assert question(column("1,234", "2,500")) == question(column("1.234", "987")) == asked
    assert question(column("1.234", "2.500", separator=";")) == asked
    assert values(column("1,234", "2,500"), decimal="point") == [1234, 2500]
    assert values(column("1,234", "2,500"), decimal="comma") == [1.234, 2.5]
    assert values(column("1,234", "0,500")) == [1.234, 0.5]
    assert values(column("1,234", "1,234,567")) == [1234, 1234567]
    assert values("a;b / 1.234;2,5 / 2.500;1", column="a") == [1234, 2500]
    assert "decimal" in codes(column("1.234", "2.500"))
    assert "'2,5' in row 4" in refusal(column("1.5", "1.25", "2,5"))


def test_durations_are_read_as_seconds_when_chosen():
    text = column("0:03:25", "-", "01:00:00.5")
    assert question(text) == ("column", ["value"])
    assert values(text, column="value") == [205, 3600.5] and "units" in codes(text, column="value")


def test_a_footnote_is_no_digit():
    assert "not a number" in refusal(column(1, "12²", 3))


GAPS = column(".", 2, "ND", "", 8, "…", "#N/A")


@pytest.mark.parametrize(
    ("treatment", "expected", "said"),
    [
        (None, [2, 8], "left out"),
        ("interpolate", [2, 4, 6, 8], "interpolated, except 3"),
        ("carry", [2, 2, 2, 8, 8, 8], "value before, except 1"),
    ],
)
def test_missing_values_are_counted_and_treated(treatment, expected, said):
    record = read(GAPS, missing=treatment)
    assert (record.values.tolist(), record.count, record.missing) == (expected, 2, 5)
    assert record.notices[0].text.startswith("5 of 7 values") and said in record.notices[0].text


def test_a_blank_line_in_a_lone_column_is_missing():
    assert read("calls\n5\n\n7\n\n\n").missing == 1


def test_one_more_missing_mark():
    assert values(column(1, "-999.0", 3), missing_mark=-999) == [1, 3]
    assert values(column(1, "M", "m", "M", 3), missing_mark="M") == [1, 3]


@pytest.mark.parametrize(
    "options",
    [{"encoding": "hex"}, {"separator": "commas"}, {"where": "108"}, {"header": -1}, {"column": ""}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)
