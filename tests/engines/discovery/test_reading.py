"""The same jobs, written in many ways, are the same log; and no row goes missing in silence."""

import random
from datetime import timedelta

import numpy as np
import pytest

from engines.discovery.account import Account
from engines.discovery.options import LogOptions
from engines.discovery.reading import read_log
from engines.discovery.roles import is_log, suggest_roles, with_suggestions
from engines.discovery.timing import choose_calendar
from engines.study.storage import to_text
from engines.tables.reader import TableReader
from tests import logs
from tests.builders import exponential
from tests.checks import refusal

NIGHT = logs.SUPPORT | {"opens": "20:00"}


@pytest.fixture(scope="module")
def calls():
    """Arrival, start, end and outcome, on three nights."""
    return [row[4:] for row in sorted(logs.days_of(NIGHT, 3), key=lambda row: row[4])]


def table_of(path):
    return TableReader(path, LogOptions().reading).read_table()


def read(tmp_path, header, rows, **settings):
    table, account = table_of(logs.write(tmp_path / "log.csv", rows, header)), Account()
    options = with_suggestions(table, LogOptions(**settings))
    log, calendar = choose_calendar(read_log(table, options, account, bool), options, account)
    assert options.event or len(log.visits) + account.rows_left_out == len(rows)
    return log, calendar, account


def clock(time):
    return time.strftime("%H:%M:%S") if time else "0:00:00"


def spans(arrival, start, end):
    return (start or end) - arrival, end - start if start else timedelta(0)


SPELLINGS = {
    "dates with times": (["arrival", "start", "end"], lambda *times: times),
    "day first": (
        ["In", "Begun", "Out"],
        lambda *times: [t and t.strftime("%d/%m/%Y %H:%M:%S") for t in times],
    ),
    "a date beside clocks": (
        ["date", "arrived", "answered", "ended"],
        lambda *times: [times[0].strftime("%y%m%d"), *map(clock, times)],
    ),
    "no dates at all": (["arrived", "answered", "ended"], lambda *times: map(clock, times)),
    "durations": (["arrival", "wait", "talk"], lambda *times: [times[0], *spans(*times)]),
    "minutes by name": (
        ["arrival", "wait (min)", "service_minutes"],
        lambda *times: [times[0], *(f"{each.seconds / 60:.6f}" for each in spans(*times))],
    ),
    "Unix times": (
        ["arrival", "start", "end"],
        lambda *times: [t and int((t - logs.MONDAY).total_seconds()) + 1740960000 for t in times],
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_nights(tmp_path, calls, spelling):
    header, spell = SPELLINGS[spelling]
    rows = [[*spell(*call[:3]), call[3]] for call in calls]
    if spelling != "no dates at all":
        random.Random(1).shuffle(rows)
    log, calendar, account = read(tmp_path, [*header, "outcome"], rows, at_once="balk")
    visits = log.visits
    assert (calendar.form, calendar.origin, calendar.periods, len(calendar.blocks)) == (
        "days",
        20 * 3600,
        16,
        3,
    )
    assert not account.left_out and visits.gave_up.sum() == sum(not call[1] for call in calls)
    waits, services = np.array([[each.seconds for each in spans(*call[:3])] for call in calls]).T
    assert np.sort(visits.wait) == pytest.approx(np.sort(waits), abs=1e-3)
    assert np.sort(visits.end - visits.start) == pytest.approx(np.sort(services), abs=1e-3)


def test_flawed_rows_are_counted_with_their_reasons(tmp_path, calls):
    rows = [list(call) for call in calls if call[1]]
    rows[10][1:3] = rows[10][2], rows[10][1]
    rows[20][0], rows[21][2], rows[22][1] = "", "n/a", "soon"
    rows[30][0] += timedelta(hours=2)
    rows.insert(41, rows[40])
    _, _, account = read(tmp_path, logs.HEADER[4:], rows)
    assert sorted(line.partition(";")[0].removesuffix(".") for line in account.left_out) == [
        "1 row: a duplicate of an earlier row (row 43)",
        "1 row: it ends before it starts (row 12)",
        "1 row: it starts before it arrives (row 32)",
        "1 row: the arrival is missing (row 22)",
        "2 rows: a time is missing or cannot be read",
    ]


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_spoilt_every_row_is_used_or_told(tmp_path, calls, seed):
    rng, rows = random.Random(seed), [list(call) for call in calls[:300]]
    for row in rng.sample(rows, 60):
        row[rng.randrange(4)] = rng.choice(["", "?", "1970-01-01", "25:61", rng.choice(rng.choice(rows))])
    log, *_ = read(tmp_path, logs.HEADER[4:], rows, abandoned=["outcome=gave up"])
    assert (
        (log.visits.wait >= 0).all() and (log.visits.end >= log.visits.start).all() and len(log.visits) >= 230
    )


def test_filters_by_conditions_weekdays_and_hours(tmp_path, calls):
    rows = [[*call, "abc"[i % 3]] for i, call in enumerate(calls)]
    settings = {"where": ["site!=c", "outcome=served"], "weekdays": "mon,wed", "hours": "22:00-02:00"}
    log, calendar, account = read(tmp_path, [*logs.HEADER[4:], "site"], rows, **settings)
    shifted = [(row[0] - timedelta(hours=22), *row[3:]) for row in rows]
    assert len(log.visits) == sum(
        t.weekday() in (0, 2) and t.hour < 4 and [o, s != "c"] == ["served", True] for t, o, s in shifted
    )
    assert calendar.length == 4 * 3600 and len(account.left_out) == 4


def test_a_quiet_weekend_is_left_out_unless_it_is_asked_for(tmp_path):
    rows = [row[4:] for row in logs.days_of(logs.SUPPORT, 5)]
    saturday = [[*(t and t + timedelta(5) for t in row[:3]), row[3]] for row in rows[:280:4]]
    _, calendar, account = read(tmp_path, logs.HEADER[4:], rows + saturday, at_once="balk")
    assert len(calendar.blocks) == 5 and account.left_out[0].startswith("70 rows: on Saturdays")
    assert len(read(tmp_path, logs.HEADER[4:], rows + saturday, weekdays="sat")[1].blocks) == 1


def test_those_who_leave_at_once_are_balkers_only_if_they_found_no_server(tmp_path, calls):
    balking = logs.SUPPORT | {"stations": {"desk": logs.SUPPORT["stations"]["desk"] | {"balk": 0.3}}}
    log, _, account = read(tmp_path, logs.HEADER, logs.days_of(balking, 3))
    assert not account.left_out and (log.visits.gave_up & (log.visits.wait == 0)).sum() > 30
    wrong_numbers = [[t := call[0] + timedelta(seconds=77), None, t, "gave up"] for call in calls[::10]]
    assert "never reached it" in read(tmp_path, logs.HEADER[4:], calls + wrong_numbers)[2].left_out[0]


def test_steps_with_no_arrivals_wait_from_the_end_of_the_step_before(tmp_path):
    rows = logs.days_of(logs.CLINIC, 1)
    log, _, account = read(
        tmp_path, ["Case ID", "Task", "Start", "Complete"], [[*row[:2], *row[5:7]] for row in rows]
    )
    later = [(row[5] - row[4]).seconds for row in rows if row[1] != "triage"]
    assert sorted(log.visits.wait[log.visits.is_timed]) == sorted(later) and log.steps[0] == "triage"
    assert "does not say when a job arrived" in account.assumed[0]


def test_the_clocks_going_forward_lengthen_no_wait(tmp_path):
    rows = [
        [
            f"2025-03-30T01:{m}:00+01:00",
            f"2025-03-30T03:{m - 40:02}:00+02:00",
            f"2025-03-30T03:{m - 35:02}:00+02:00",
        ]
        for m in range(40, 60)
    ]
    log, *_ = read(tmp_path, logs.HEADER[4:7], rows)
    assert set(log.visits.wait) == {20 * 60} and log.visits.arrival[0] % 86_400 == 6000


def test_thousands_of_steps_are_refused_or_cut_by_consent(tmp_path, calls):
    rows = [[i // 2, f"step {i}" if i % 2 else "desk", *call] for i, call in enumerate(calls * 4)]
    header = ["case", "activity", *logs.HEADER[4:]]
    assert "different activities, past the limit of 100" in refusal(read, tmp_path, header, rows)
    log, _, account = read(tmp_path, header, rows, commonest=1)
    assert log.steps == ("desk",) and "commonest" in account.left_out[0]


@pytest.mark.slow
def test_names_stay_text_and_no_identifier_reaches_the_study(tmp_path):
    names = {"triage": "<b>=1+1</b> `x` [2]", "doctor": "Q.C.", "dressing": "staff"}
    rows = [
        [f"SECRET{row[0]}", names[row[1]], row[2], f"SECRET{row[3]}", *row[4:]]
        for row in logs.days_of(logs.CLINIC, 1)
    ]
    rows[60][6] = None
    found = logs.discovered(
        logs.write(tmp_path / "log.csv", rows), where=[f"case!={rows[9][0]}", "resource!=SECRETdoctor 4"]
    )
    assert set(found.study["model"]["stations"]) == {"<b>=1+1</b> 'x' (2)", "Q.C.", "staff"}
    assert "SECRET" not in to_text(found.study) and len(found.origin.left_out) >= 3
    assert "single day" in found.origin.not_captured[0] and not found.origin.held_out


def test_the_arrival_is_the_stamp_from_which_the_wait_is_counted(tmp_path, calls):
    rows = [
        [
            clock(a - timedelta(seconds=12)),
            clock(a),
            spans(a, s, e)[0].seconds,
            clock(s),
            clock(s and e),
            spans(a, s, e)[1].seconds,
            "AGENT" if s else "HANG",
        ]
        for a, s, e, _ in calls
    ]
    header = ["menu_entry", "menu_exit", "q_time", "talk_start", "talk_exit", "talk_time", "how"]
    table = table_of(logs.write(tmp_path / "log.csv", rows, header))
    roles = {"arrival": "menu_exit", "wait": "q_time", "service": "talk_time", "abandoned": ["how=HANG"]}
    assert suggest_roles(table, LogOptions().reading) == roles and is_log(table, LogOptions().reading)
    log, *_ = read(tmp_path, header, rows, unit="hours", at_once="balk")
    assert log.visits.wait.sum() == sum(row[2] for row in rows)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"arrival": "arival", "end": "end"}, "did you mean 'arrival'"),
        ({"arrival": "arrival"}, "end: name the column"),
        ({"arrival": "outcome", "end": "end"}, "arrival: 'outcome' holds no times"),
        ({"start": "end", "end": "start"}, "it ends before it starts"),
        ({"abandoned": ["outcome=gone"]}, "no row has 'gone'"),
        ({"hours": "10-12"}, "no job came then"),
        ({"period": 0.01}, "past the limit"),
    ],
)
def test_a_mistake_names_its_cause(tmp_path, calls, settings, cause):
    rows = [call for call in calls if call[1] and call[1] < call[2] and call[0].hour > 12]
    assert cause in refusal(read, tmp_path, logs.HEADER[4:], rows, **settings)


def test_coarse_stamps_repeat_by_chance_and_those_rows_are_kept(tmp_path):
    busy = logs.steady(servers=16, rate=4, jobs=3000, service=exponential(3))
    rows = [[*row[4:7], "north", "phone"] for row in logs.days_of(busy, 1, resolution=60)]
    log, _, account = read(tmp_path, ["arrival", "start", "end", "site", "channel"], rows)
    assert len({tuple(row) for row in rows}) < 0.9 * len(rows) and len(log.visits) == len(rows)
    assert "too coarse" in account.assumed[0]


@pytest.mark.parametrize(
    ("place", "days", "reason"),
    [(2, 1, "absurdly longer"), (2, 27_000, "absurdly longer"), (None, -9000, "far from the rest")],
)
def test_one_wild_stamp_is_left_out(tmp_path, calls, place, days, reason):
    rows = [list(call) for call in calls if call[1]]
    rows[50][:3] = [time + timedelta(days * (place in (i, None))) for i, time in enumerate(rows[50][:3])]
    _, calendar, account = read(tmp_path, logs.HEADER[4:], rows)
    assert len(calendar.blocks) == 3 and account.rows_left_out == 1 and reason in account.left_out[0]


def test_tickets_begin_again_each_day_and_a_flaw_takes_its_whole_case(tmp_path):
    rows = [[row[0].partition("-")[2], *row[1:]] for row in logs.days_of(logs.CLINIC, 3)]
    flawed = next(row for row in rows if row[1] == "doctor")
    flawed[6] = None
    log, _, account = read(tmp_path, logs.HEADER, rows)
    assert log.visits.is_first.sum() == sum(row[1] == "triage" for row in rows) - 1
    assert (
        not log.visits.step[log.visits.is_first].any() and "another step of its case" in account.left_out[1]
    )


def test_clocks_with_no_dates_may_have_the_newest_row_first(tmp_path, calls):
    rows = [[*map(clock, call[:3]), call[3]] for call in reversed(calls)]
    assert len(read(tmp_path, logs.HEADER[4:], rows)[1].blocks) == 3


@pytest.mark.parametrize(("size", "unit"), [(1, "minutes"), (60, "seconds")])
def test_the_unit_of_plain_durations_is_that_in_which_servers_hand_over(tmp_path, calls, size, unit):
    rows = [
        [call[0], *(round(each.seconds / size, 3) for each in spans(*call[:3])), call[3]] for call in calls
    ]
    log, *_ = read(tmp_path, ["arrival", "wait", "service", "outcome"], rows, unit=unit, at_once="balk")
    assert log.visits.wait.sum() == pytest.approx(
        sum(spans(*call[:3])[0].seconds for call in calls), rel=1e-3
    )
