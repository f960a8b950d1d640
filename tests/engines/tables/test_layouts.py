import pytest
from hypothesis import given
from hypothesis import strategies as st

from engines.core.errors import InputError
from engines.tables.options import ReadOptions
from engines.tables.reader import TableReader
from engines.tables.records import Pasted
from tests.engines.tables.reading import codes, question, read, refusal, values

DATED = "2024-01-13,5 / 2024-01-14,2.5 / 2024-01-15,9"
LABELLED = "a,5 / b,2.5 / c,9"


@pytest.mark.parametrize(
    "text",
    [
        f"date,calls / {DATED}",
        f"Calls at the desk /  / date,calls / {DATED} /  / Source: the desk / Total,16.5",
        f'# a comment, with a "quote / # 12 more / date,calls / {DATED} / # the end',
        f"Rows,3 / Exported,2024-05-01 /  / date,calls / {DATED}",
        f'"Identifier: ",A/calls / Time Period,calls / {DATED}',
        f",calls / ,(a day) / ,DESK_1 / {DATED}",
        f"When,Figures / date,calls / {DATED}",
        f"# date,calls / {DATED}",
        f"``` / date,calls / {DATED} / ```",
        "date,calls / 2024-01-13,5 / date,calls / 2024-01-14,2.5 / ,, / 2024-01-15,9",
        f"Rows,3 /  / job,calls / {LABELLED} / Total,16.5",
        f"Details,Values / job,calls / ,- / {LABELLED}",
        "ticket,calls / #11,5 / #12,2.5 / #13,9",
        ",,calls, / ,a,5, / ,b,2.5, / ,c,9,",
        '"";calls;calls_FLAGS / Decimals;1; / Unit;one; / 2024-01-12;.;None today / 2024-01-13;5; / '
        "2024-01-14;2,5; / 2024-01-15;9;",
        "sep=; / job;calls / a;5 / b;2,5 / c;9",
        "job\tcalls / a, b\t5 / c, d\t2,5 / e, f\t9",
        "job,calls / a;b,5 / c;d,2.5 / e;f,9",
        "| job | calls | / |---|--:| / | a | 5 | / | b | 2.5 | / | c | 9 |",
        "  year   calls /   2021     5 /   2022   2.5 /   2023     9",
        "# t calls / 0.1 5 / 0.2 2.5 / 0.3 9",
        'job,calls / "two\nlines",5 / "say ""b""",2.5 / c , 9 ',
        '"calls" / "1" 5 / "2" 2.5 / "3" 9',
        "rownames,time,calls / 1,1,5 / 2,2,2.5 / 3,3,9",
        "calls / 5 / 2,5 / 9",
        "Our calls / calls / (a day) / 5 / 2.5 / 9",
    ],
)
def test_the_series_is_found_whatever_is_around_it(text):
    record = read(text)
    assert (record.name, record.values.tolist()) == ("calls", [5, 2.5, 9])


@pytest.mark.parametrize("text", [DATED, LABELLED, "5 / 2.5 / 9", "5 / 2,5 / 9", ",0 / 0,5 / 1,2.5 / 2,9"])
def test_a_table_needs_no_names(text):
    assert values(text) == [5, 2.5, 9]


def test_a_lone_row_is_a_series():
    assert values("5, 2.5, 9") == values("calls\t5\t2.5\t9") == [5, 2.5, 9]


def test_x_is_a_name_and_not_a_gap():
    record = read('"","x" / "1",5 / "2",2.5 / "3",9')
    assert (record.name, record.count, record.missing) == ("x", 3, 0)


def test_years_can_name_columns():
    assert values("site,2023,2024 / a,1,5 / b,7,2.5", column="2024") == [5, 2.5]


def test_a_column_is_named_by_any_header_row_or_by_its_number():
    text = ",Oil,,Gas / ,($),,($) / ,OIL_1,,GAS_1 / 2024M01,1,,4 / 2024M02,3,,2"
    assert question(text) == ("column", ["Oil", "Gas"])
    assert [values(text, column=name) for name in ("Gas", " gas_1 ", 4, "4")] == [[4, 2]] * 4
    assert question(text, column="($)") == ("column", ["2", "4"])
    assert "did you mean 'Gas'" in refusal(text, column="Gass")
    assert "from 1 to 4" in refusal(text, column=5)
    assert "no values" in refusal(text, column=3)


def test_a_figure_in_a_name_does_not_hand_the_naming_to_a_row_of_codes():
    assert read(",Rice 5 mm / ,RICE_05 / 2024M01,4 / 2024M02,3").name == "Rice 5 mm"


def test_the_header_can_be_overruled():
    assert values("2024 / 5 / 9", header=1) == [5, 9]
    assert read("a,b / c,d / x1,5 / x2,9", header=1).name == "b"
    assert read("calls / 5 / 9", header=0).name == "column 1"
    assert "only 2 rows" in refusal("5 / 9", header=7)


def test_figures_that_are_left_out_or_suspect_are_mentioned():
    assert "skipped" in codes(f"date,calls / {DATED} / Total,16.5")
    assert "skipped" in codes("calls / 5 / 9 / 7 / about 4")
    assert "skipped" in codes("calls / about 4 / 5 / 9 / 7")
    assert "total" in codes("5 / 9 / 7 / 1 / 22")
    assert "total" in codes("job,calls / a,5 / b,9 / Subtotal,12 / c,1")
    assert "sentinel" in codes("5 / -999 / 7 / 1")
    assert "column" in codes("a,b / 1,5 / 2,9 / 3,4")
    assert not codes(f"date,calls / {DATED}")


def test_one_number_or_two():
    assert question("1,5 / 7,25 / 3,5") == ("separator", ["comma", "none"])
    assert values("1,5 / 7,25 / 3,5", separator="none") == [1.5, 7.25, 3.5]
    assert values("1,5 / 7,25 / 3,5", separator=",", column=2) == [5, 25, 5]
    assert values("a:5 / b:7", separator=":") == [5, 7]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,calls / 2024-01-13,5 / 2024-01-14,1,234.5 / 2024-01-15,9", "row 3 has 3 cells"),
        ("a b c / 1 2 3 / 4 6 / 7 8 9 / 1 2 3 / 4 5 6", "row 3 has 2 cells"),
        ('job,calls / a,5 / "b,2 / c,9 / d",1', "quote in row 3"),
        ("job,calls / a,5 / b,oops / c,9", "'oops' in row 3"),
        ("job,calls / a,about 5 / b,2 / c,9", "'about 5' in row 2"),
        ("calls / inf / 2 / 9", "'inf' in row 2"),
        ("calls / 5 / 1e999 / 9", "beyond the limit"),
        ("name / Ann / Bob", "no column holds numbers"),
        ("date,calls", "no rows of data"),
        (" \n ", "is empty"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    assert cause in refusal(text)


def test_a_column_of_text_is_refused_and_a_constant_or_short_one_is_not():
    assert "'job' holds text" in refusal(f"job,calls / {LABELLED}", column="job")
    assert (values("4 / 4 / 4"), values("x1 / 4")) == ([4, 4, 4], [4])


def test_a_general_table_keeps_its_text_columns():
    text = "A title\n\nstate,action,next,p\n0,go,1,0.5\n1,go,end,0.5\n2,stay,2,1\nend,stay,end,1\n"
    table = TableReader(Pasted(text), ReadOptions()).read_table()
    assert table.names == ("state", "action", "next", "p")
    assert table.cells(table.find("next", "table")).tolist() == ["1", "end", "2", "end"]


def test_rows_are_the_same_across_the_stretches_that_are_split_at_once(monkeypatch):
    monkeypatch.setattr("engines.tables.delimited._STRETCH", 20)
    monkeypatch.setattr("engines.tables.cells.CHUNK", 7)
    rows = [f"job {i},{i / 4}" + "\n" * (i == 30) for i in range(60)]
    assert values("\n".join(['"job",calls', *rows])) == [i / 4 for i in range(60)]


CELLS = ["", "1", "2", "1,5", "1.234", "-", "x1", "#", '"', "2024", "01/02/03", "2024-01-13", "9:30", "Total"]
NAMES = ["date", "year", "month", "hour", "time", "id", "é", "(1)", "1e999", "Jan"]


@given(
    st.lists(st.lists(st.sampled_from(CELLS + NAMES), max_size=4), max_size=7),
    st.sampled_from(",;\t "),
    st.fixed_dictionaries({}, optional=dict.fromkeys(("column", "time", "header"), st.integers(0, 3))),
)
def test_any_jumble_is_read_or_refused(rows, separator, options):
    try:
        record = read("\n".join(map(separator.join, rows)), **options)
    except InputError:
        return
    assert record.count and abs(record.values).max() < float("inf")
    assert record.times is None or len(record.times) == len(record.values)
