"""Gaps, durations and counts from a log's stamps."""

import numpy as np
import pytest
from pydantic import ValidationError

from engines.tables.options import ReadOptions
from tests.engines.tables.reading import codes, question, read, refusal, said, values

LOG = (
    "customer,arrival,start,end / 1,{0}09:01:11,{0}09:01:11,{0}09:01:35"
    " / 2,{0}09:04:21,{0}09:04:21,{0}09:04:33"
    " / 3,{0}09:06:40,{0}09:06:40,{0}09:07:45 / 4,{0}09:06:52,{0}09:07:45,{0}09:09:25"
    " / 5,{0}09:07:00,{0}09:09:25,{0}09:10:46"
)


def stamps(*cells, name="at"):
    return "\n".join([name, *map(str, cells)])


def days(dates, opens=9, hours=8, step=20):
    minutes = np.arange(opens * 60, (opens + hours) * 60, step).astype("timedelta64[m]")
    return [np.datetime64(f"2024-03-{date:02}") + each for date in dates for each in minutes]


@pytest.mark.parametrize("date", ["", "2024-03-04 ", "13/03/2024 "])
def test_gaps_durations_and_counts(date):
    log = LOG.format(date)
    assert values(log, gaps="arrival") == values(log, column="arrival") == [190, 139, 12, 8]
    assert values(log, start="start", end="end") == [24, 12, 65, 100, 81]
    assert values(log, tally="arrival", every="2 min") == [1, 0, 1, 3]
    assert read(log, gaps="arrival").in_seconds and not read(log, tally=2, every="PT2M").in_seconds
    assert question(log) == ("column", ["arrival", "start", "end", "customer"])


def test_running_numbers_have_no_unit():
    log = "arrival,end / 0.1,0.4 / 0.3,1.1 / 2.4,2.5"
    assert values(log, gaps="arrival") == [0.2, 2.1] and not read(log, gaps="arrival").in_seconds
    assert values(log, start=1, end=2) == [0.3, 0.8, 0.1]
    assert values(log, tally=1, every=1) == [2, 0, 1]
    assert "plain number" in refusal(log, tally=1, every="1 h")
    assert "needs a unit" in refusal(LOG.format(""), tally=2, every=30)
    assert "needs times of day" in refusal(log, gaps=1, hours="9-17")
    assert "limit" in refusal(log, tally=1, every=1e-9)


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0), (2, 0, 4, 1, 3), (0, 1, 3, 2, 4)])
@pytest.mark.parametrize("times", ["23:40 23:50 23:58 00:05 00:30", "08:40 08:50 08:58 09:05 09:30"])
def test_any_order_and_midnight(order, times):
    assert values(stamps(*(times.split()[i] for i in order)), gaps=1) == [600, 480, 420, 1500]


def test_a_date_beside_the_clock():
    log = "date,in,out / 990201,23:50:00,23:59:00 / 990201,23:58:00,0:03:00 / 990202,0:04:00,0:10:00"
    assert values(log, gaps="in", date="date") == values(log, gaps="in") == [480, 360]
    assert values(log, gaps="out") == [240, 420]
    assert values(log, start="in", end="out") == [540, 300, 360]
    assert read(log, gaps="in").time_text(-1) == "1999-02-02 00:04:00"


def test_a_night_shift_may_keep_its_date():
    log = "day,at / " + " / ".join(f"2024-03-0{d},{t}" for d in (4, 5) for t in ("22:00", "23:30", "01:00"))
    assert values(log, gaps="at", hours="22-6") == [5400] * 4
    assert values(log, gaps="at", hours="22-6", weekdays="mon") == [5400] * 2


def test_a_night_and_a_weekend_are_no_gaps():
    log = stamps(*days([7, 8, 11]))
    assert values(log, gaps=1) == [1200] * 69
    assert "2 left out, for the nights from 16:40 to 09:00 and 2 days" in said(log, "closed", gaps=1)
    assert values(log, tally=1, every="1h") == [3] * 24
    assert values(log, tally=1, every="1 day") == [24] * 3
    assert values(log, tally=1, every="1h", hours="8-11", weekdays="mon,fri") == [0, 3, 3] * 2
    assert values(stamps(*days([8, 11], 0, 24)), gaps=1) == [1200] * 142


def test_a_quiet_time_is_no_night():
    seconds = np.random.default_rng(1).exponential(20_000, 100).round().astype(int)
    log = stamps(*(np.datetime64("2024-03-04") + seconds.cumsum().astype("timedelta64[s]")))
    assert values(log, gaps=1) == seconds[1:].tolist()
    assert values(stamps(*days(range(4, 14), hours=1, step=60)), gaps=1) == [86_400] * 9


def test_bad_rows_are_counted_and_reported():
    log = (
        "start,end / 9:00:00,9:01:00 / 9:02:00,9:01:30 / 9:03:00,0:00:00 / ,9:05:00 / 9:06:00,9:08:00"
        " / 9:06:00,9:08:00 / soon,9:09:00 / 9:10:00,9:10:00"
    )
    record = read(log, start=1, end=2)
    assert (record.values.tolist(), record.missing) == ([60, 120, 120, 0], 4)
    assert {"end-before-start", "missing", "duplicates"} <= codes(log, start=1, end=2)
    assert "0:00:00 was taken to mean" in said(log, "missing", start=1, end=2)
    assert "wrong way round" in refusal("a,b / 9:00,9:05 / 9:10,9:12", start="b", end="a")
    assert "two stamps" in refusal(stamps("9:00"), gaps=1)
    assert "holds no times" in refusal("who,n / Ann,1 / Bo,2", gaps="who")


def test_a_real_midnight_is_a_time():
    assert values(stamps("23:50:00", "0:00:00", "0:20:00"), gaps=1) == [600, 1200]


def test_a_change_of_zone_adds_no_hour():
    assert values(stamps("2024-03-31 01:50+01:00", "2024-03-31 03:10+02:00"), gaps=1) == [1200]


def test_weekdays_and_hours_choose_among_ordinary_values():
    table = "at,calls / " + " / ".join(f"{at},{i}" for i, at in enumerate(days([8, 9], hours=3, step=60)))
    assert values(table, weekdays="sat-sun") == [3, 4, 5]
    assert values(table, weekdays="Friday", hours="10:00-24:00") == [1, 2]
    assert "no row is within" in refusal(table, weekdays="tue")
    assert "needs dates" in refusal(stamps(4, 2, 7), weekdays="tue")


@pytest.mark.parametrize(
    "options",
    [{"start": 1}, {"every": "1h"}, {"gaps": 1, "column": 2}, {"tally": 1, "every": "0 min"}, {"where": [1]}],
)
def test_options_that_do_not_fit_together(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)


@pytest.mark.parametrize(
    "rows",
    [
        "03/12/2024 23:50,03/12/2024 23:55 / 03/12/2024 23:58,03/13/2024 00:05",
        "23:50,2024-03-04 23:55 / 23:58,2024-03-05 00:05",
        "2024-03-04 23:50,23:55 / 2024-03-04 23:58,00:05",
        "23:50:00,23:55:00 / 23:58:00,24:05:00",
        "0 days 23:50:00,0 days 23:55:00 / 0 days 23:58:00,1 days 00:05:00",
        "45355.9930555556,45355.9965277778 / 45355.9986111111,45356.0034722222",
    ],
)
def test_a_start_and_an_end_are_read_alike(rows):
    assert values(f"a,b / {rows}", start="a", end="b") == [300, 420]
    assert values(f"a,b / {rows}", gaps="a") == [480]


def test_durations_are_not_taken_for_stamps_by_their_name_alone():
    assert values("arrival / 0:01:10 / 0:00:30 / 0:04:00", column=1) == [70, 30, 240]
    assert values("time at desk / 1:10:00 / 2:00:00 / 1:30:00", column=1) == [4200, 7200, 5400]
    assert values("time / 9:01:10 / 9:02:30 / 9:04:00", column=1) == [80, 90]
    assert values("time / 9:01:10 / 9:02:30 / 9:04:00", column=1, time="none")[0] == 32_470
