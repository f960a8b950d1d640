from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engines.tables.reading import codes, question, read, refusal, values


def dated(*times, name="date"):
    return "\n".join([f"{name};value", *(f"{time};{i}.5" for i, time in enumerate(times))])


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ("2024-01-31|2024/1/31|31/01/2024|1/31/2024|31.01.2024|31 Jan 2024|31-JAN-24", "2024-01-31"),
        ("January 31, 2024|Wed, 31 Jan 2024|2024年1月31日|2024. 1. 31.|20240131|45322", "2024-01-31"),
        ("2024-04|2024M04|2024/04|04/2024|Apr 2024|avr. 2024|2024Q2|Q2 2024|2024-W14|202404", "2024-04-01"),
        ("2024-01-31T14:05:00Z|1/31/2024 2:05 PM|2024-01-31 14:05+09:00|1706709900", "2024-01-31 14:05:00"),
        ("20240131T140500|31.01.2024 14:05 Uhr|2024. 1. 31. 오후 2:05|202401311405", "2024-01-31 14:05:00"),
        ("2024-01-31 00:00:01.25", "2024-01-31 00:00:01.250000"),
    ],
)
def test_spellings_of_a_date(cells, meant):
    for cell in cells.split("|"):
        assert read(dated(cell)).time_text(0) == meant, cell


@given(
    st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), min_size=1, max_size=8, unique=True),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%d %b %Y", "%B %d, %Y"]),
    st.sampled_from([" %H:%M:%S.%f", " %I:%M:%S.%f %p"]),
)
def test_rows_come_out_in_time_order(moments, date, clock):
    record = read(dated(*(moment.strftime(date + clock) for moment in moments)), dates="day-first")
    assert record.times.tolist() == sorted(moments) == [moments[int(value)] for value in record.values]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("year,month,decimal date,v / 2024,2,2024.1,9 / 2024,1,2024.0,5", "2024-01-01"),
        ("Year,Month,v / 2024,Jan,9 / 2023,Dec,5", "2023-12-01"),
        ("day,clock,v / 2024-01-13,10:00,9 / 2024-01-13,9:30,5", "2024-01-13 09:30:00"),
        ("date,hour,v / 2024-01-13,24,9 / 2024-01-13,7,5", "2024-01-13 07:00:00"),
        ("at,v / 2024-01-13 01:10-05:00,9 / 2024-01-13 01:50-04:00,5", "2024-01-13 05:50:00"),
        ("time,v / 0.7,9 / 0.2,5", None),
    ],
)
def test_newest_first_is_turned_round(text, first):
    record = read(text)
    assert (record.values.tolist(), record.time_text(0)) == ([5, 9], first)
    assert "reversed" in codes(text)
    assert values(text, time="none", column="v") == [9, 5]


def test_day_or_month_first_is_asked_only_where_it_changes_the_order():
    text = dated("01/02/2024", "02/01/2024")
    assert question(text) == ("dates", ["day-first", "month-first"])
    assert (values(text, dates="day-first"), values(text, dates="month-first")) == ([1.5, 0.5], [0.5, 1.5])
    assert "dates" in codes(dated("01/02/2024", "01/03/2024"))
    assert not codes(dated("01/02/2024", "13/02/2024"))
    assert question(dated("24-01-30", "24-01-31", "24-02-01")) == ("dates", ["day-first", "year-first"])
    assert values(dated("30/01/24", "31/01/24", "01/02/24", "02/02/24")) == [0.5, 1.5, 2.5, 3.5]


def test_a_column_of_durations_is_not_taken_for_the_time():
    assert question("time,size / 4,1 / 2,8 / 7,3") == ("column", ["time", "size"])
    assert values("job,time / a,4 / b,2 / c,1") == [4, 2, 1]
    assert values("time,size / 4,1 / 2,8 / 7,3", time="time") == [8, 1, 3]


@pytest.mark.parametrize(
    "times",
    [
        ("23:00", "23:30", "00:00"),
        ("2024-11-03 01:00", "2024-11-03 01:30", "2024-11-03 01:00"),
        ("2024-01-13", "", "2024-01-14"),
        ("Spring", "Summer", "Autumn"),
    ],
)
def test_times_that_cannot_order_the_rows_say_so(times):
    assert values(dated(*times)) == [0.5, 1.5, 2.5] and codes(dated(*times)) == {"file-order"}


def test_a_date_that_does_not_exist_is_refused():
    assert "'2023-02-29' in row 3" in refusal(dated("2023-02-28", "2023-02-29", "2023-03-01"))


STACKED = "station,place,date,heat / " + " / ".join(
    f"{station},{place},2024-01-{day},{station + day / 100}"
    for station, place in ((90, "North"), (108, "South"))
    for day in (13, 14, 15)
)


def test_stacked_stations():
    assert question(STACKED) == ("where", ["station=90", "station=108"])
    assert values(STACKED, where="station=108") == values(STACKED, where="Place = south")
    assert values(STACKED, where="1=108") == [108.13, 108.14, 108.15]
    everything = read(STACKED, column="heat")
    assert everything.values[2:4].tolist() == [90.15, 108.13] and everything.times is None
    assert codes(STACKED, column="heat") == {"stacked"}
    assert "did you mean 'South'" in refusal(STACKED, where="place=Soth")


def test_a_log_with_several_events_a_day_is_no_stack():
    text = "date,clerk,wait / " + " / ".join(
        f"2024-01-{13 + i // 4},{'ab'[i % 2]},{i % 5}" for i in range(12)
    )
    assert codes(text) == {"repeated-times"}
