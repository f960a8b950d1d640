"""Tables that are more than a column of values beside a column of times."""

import pytest

from tests.engines.tables.reading import codes, question, read, refusal, values

DAYS = ("2024-03-04", "2024-03-05")
COUNTS = ((14, 27, 31, 25), (12, 30, 41, 8))
IN_ORDER = [*COUNTS[0], *COUNTS[1]]
HOURS = [
    "09:00|10:00|11:00|12:00",
    "09:00-10:00|10:00-11:00|11:00-12:00|12:00-13:00",
    "9:00 - 10:00|10:00 - 11:00|11:00 - 12:00|12:00 - 13:00",
    "09:00–09:59|10:00–10:59|11:00–11:59|12:00–12:59",
    "9:00 to 10:00 am|10:00 to 11:00 am|11:00 to 12:00 pm|12:00 to 1:00 pm",
    "9am|10am|11am|12pm",
    "9-10am|10-11am|11am-12pm|12-1pm",
    "9|10|11|12",
    "0900|1000|1100|1200",
    "09-10|10-11|11-12|12-13",
    "H09|H10|H11|H12",
    "9時|10時|11時|12時",
]


def table(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def assert_hourly(text, **options):
    record = read(text, **options)
    assert record.values.tolist() == IN_ORDER
    assert (record.time_text(0), record.time_text(-1)) == ("2024-03-04 09:00:00", "2024-03-05 12:00:00")


@pytest.mark.parametrize("hours", [each.split("|") for each in HOURS])
def test_hours_in_a_column_of_any_name_or_across_a_grid(hours):
    rows = [
        (day, *pair) for day, own in zip(DAYS, COUNTS, strict=True) for pair in zip(hours, own, strict=True)
    ]
    for name in ("hour_of_day", "zz"):
        assert_hourly(table(("date", name, "calls"), *rows))
        assert_hourly(table(("date", name, "calls"), *rows[::-1]), column="calls")
    for corner in ("date", ""):
        rows = [(day, *own, sum(own)) for day, own in zip(DAYS, COUNTS, strict=True)]
        assert_hourly(table((corner, *hours, "Total"), *rows, ("Total", 26, 57, 72, 33, 188)))
    assert_hourly(table(("hour", *DAYS), *zip(hours, *COUNTS, strict=True)))
    assert values(table(("day", *hours), ("Mon", *COUNTS[0]), ("Tue", *COUNTS[1]))) == IN_ORDER
    assert values(table(("hour", "Mon", "Tue"), *zip(hours, *COUNTS, strict=True))) == IN_ORDER


def test_a_slot_after_a_date_is_no_zone():
    slots = ("20:00-21:00", "21:00-22:00", "22:00-23:00", "23:00-00:00")
    record = read(table(("at", "calls"), *((f"2024-03-04 {slot}", i * i) for i, slot in enumerate(slots))))
    assert (record.values.tolist(), record.time_text(-1)) == ([0, 1, 4, 9], "2024-03-04 23:00:00")


def test_periods_that_fill_a_day_are_times_but_a_few_numbers_are_stations():
    rows = [(day, period, period % 7) for day in DAYS for period in range(1, 49)]
    assert read(table(("date", "sp", "load"), *rows)).time_text(-1) == "2024-03-05 23:30:00"
    few = table(("date", "zz", "load"), *(row for row in rows if row[1] < 7))
    assert "stacked" in codes(few, column="load")


def test_a_column_of_a_grid_can_still_be_named():
    assert values(
        table(("date", "09:00", "10:00", "11:00"), (DAYS[0], 1, 5, 2), (DAYS[1], 3, 4, 9)), column="10:00"
    ) == [5, 4]


def test_years_by_months():
    record = read("Year,Jan,Feb,Mar / 2023,5,1,4 / 2024,9,2,")
    assert (record.values.tolist(), record.time_text(-1), record.missing) == (
        [5, 1, 4, 9, 2],
        "2024-02-01",
        1,
    )


def test_values_along_rows():
    assert values("3.1 4.2 0.5 / 1.9 6.4 3.3 / 2.5") == values("Gaps / 3.1,4.2,0.5 / 1.9,6.4,3.3 / 2.5")
    assert values("3.1 4.2 0.5 / 1.9 6.4 3.3 / 2.5") == [3.1, 4.2, 0.5, 1.9, 6.4, 3.3, 2.5]
    assert question("3.1 4.2 0.5 / 1.9 6.4 3.3")[1][-1] == "all"
    assert values("3.1 4.2 0.5 / 1.9 6.4 3.3", column="all") == [3.1, 4.2, 0.5, 1.9, 6.4, 3.3]
    assert "has 2 cells" in refusal(" / ".join([*(f"{i} {i % 3} {50 + i % 4}" for i in range(9)), "9 1"]))
    dated = "what,2024-01-13,2024-01-14,2024-01-15,2024-01-16 / calls,5,2,9,4"
    assert (values(dated), read(dated).time_text(-1)) == ([5, 2, 9, 4], "2024-01-16")
    assert question(dated + " / lost,1,0,3,1") == ("column", ["calls", "lost"])
    assert values(dated + " / lost,1,0,3,1", column="lost") == [1, 0, 3, 1]
    assert values("gap,5,2,9,4,1,1,8,3 / work,1,0,3,1,7,2,2,6", column="work") == [1, 0, 3, 1, 7, 2, 2, 6]


@pytest.mark.parametrize(
    "text",
    [
        "at,calls / 09:00,4 / 09:30,7 / Total,11 / 09:00,3 / 09:30,6 / Total,9",
        "day,at,calls / Mon,09:00,4 / Mon,09:30,7 / Mon total,,11 / Tue,09:00,3 / Tue,09:30,6 / Tue total,,9",
        "date,calls / 2024-01-30,4 / 2024-01-31,7 / January Total,11 / 2024-02-01,3 / 2024-02-02,6",
        "date,calls / 2024-01-30,4 / 2024-01-31,7 / ,11 / 2024-02-01,3 / 2024-02-02,6",
        "job,calls / a,4 / b,7 / Subtotal,11 / Average,5.5 / c,3 / d,6 / Subtotal,9 / Grand total,20",
        "job,calls / Total,20 / a,4 / b,7 / c,3 / d,6",
        "at,calls / 09:00,4 / 09:30,7 / Yhteensä,11 / 10:00,3 / 10:30,6",
        "hour,calls / 1,4 / 2,7 / 合计,11 / 3,3 / 4,6",
    ],
)
def test_totals_among_the_rows_are_left_out(text):
    assert values(text) == [4, 7, 3, 6] and codes(text) & {"total", "skipped"}


def test_a_label_that_is_only_called_so_is_no_total():
    assert values("clerk,calls / Ann,4 / Max,7 / Bo,3 / Ann,6") == [4, 7, 3, 6]
    firms = (
        "date,firm,price / 2024-01-13,Esso,4 / 2024-01-13,Total,7 / 2024-01-14,Esso,3 / 2024-01-14,Total,6"
    )
    assert values(firms, where="firm=Total") == [7, 6] and len(values(firms, column="price")) == 4


@pytest.mark.parametrize(
    ("cells", "is_doubted"),
    [
        ("2.6 2 -200 1.6 1.2", True),
        ("900 20 -200 1600 -200 5", True),
        ("3 0 -1 8 2 -1 5", True),
        ("3 9 32767 8", True),
        ("3 9 500 8 500 4", True),
        ("3 9 500 8 4", False),
        ("3 -1 0 -2 2 -2", False),
        ("0 50 0 52 51", False),
    ],
)
def test_marks_for_missing_values(cells, is_doubted):
    assert ("sentinel" in codes(cells.replace(" ", " / "))) == is_doubted


def test_absent_intervals():
    text = table(
        ("at", "n"), *((f"2024-03-0{d} {h}:00", 2) for d, h in ((4, 21), (4, 22), (4, 23), (5, 1), (5, 2)))
    )
    assert values(text, absent="zero") == [2, 2, 2, 0, 2, 2] and not codes(text)
    assert "absent" in codes(text + "\n2024-03-06 0:00,1")
    assert "evenly spaced" in refusal("4 / 7", absent="zero")


def test_measurements_do_not_order_a_day_s_rows():
    for name in ("a", "time", "hours"):
        text = table(("date", name, "n"), *((DAYS[0], a, n) for a, n in ((8, 3), (6, 5), (7, 4), (9, 9))))
        assert values(text, column="n") == [3, 5, 4, 9]
