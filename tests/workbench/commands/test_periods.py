"""Results by period and class, list variables and events, on the command line."""

import csv
import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from engines import parse_study, simulate
from engines.models.breakdown import Clock
from engines.models.network.general.events import COLUMNS
from engines.models.network.kernel.statistics import EVENT_NAMES
from engines.study.storage import to_text
from tests import systems
from tests.builders import constant, exponential
from tests.workbench.studies import known_day
from workbench.text.breakdowns import Breakdowns
from workbench.text.summaries import tables


def write(data):
    Path("day.toml").write_text(to_text(data), encoding="utf-8")


def rows(out):
    return [re.split(r"\s{3,}", line.strip()) for line in out.splitlines()]


def tables_of(model):
    study = parse_study({"model": model})
    return tables(simulate(study, replications=2), study)


def test_a_day_is_printed_by_period_with_a_list_and_its_target_in_one_piece(cli):
    write(known_day())
    status, out, _ = cli("simulate", "day.toml", "--replications", "2", "--export", "t.xlsx")
    printed = rows(out)
    assert status == 0 and "With staff = [0, 1, 2], hours is 3." in out and "desk.wait[" not in out
    assert ["From", "22:00", "23:00", "00:00"] in printed and ["staff", "0", "1", "2"] in printed
    assert ["desk.late[*] <= 0.2", "desk.late[1]", "1", "missed in 1 of 3"] in printed
    assert ["desk.wait", "8.57143", "8.57143 to 8.57143", "minutes"] in printed
    assert ["22:00–23:00", "2", "0", "0.75", "27.5", "0"] in printed  # and no utilization of no servers
    assert ["23:00–00:00", "2", "1", "0.25", "2.5", "100", "66.6667"] in printed
    book = CalamineWorkbook.from_path("t.xlsx")
    assert book.get_sheet_by_name("Periods").to_python()[1] == [
        "desk",
        "22:00–23:00",
        2,
        "",
        0,
        0.75,
        27.5,
        0,
        "",
    ]
    assert book.get_sheet_by_name("Target parts").height == 4
    _, out, err = cli("simulate", "day.toml", "--periods-of", "whole system", "--periods-of", "dsek")
    assert ["22:00–23:00", "2", "37.5"] in rows(out) and "for 'dsek'" in err and "desk" in err


def test_a_past_run_has_the_same_tables(cli):
    write(known_day())
    out = cli("run", "day.toml")[1]
    assert "Set staff to [1, 1, 1]" in out and "desk.late[*] <= 0.2 is met in all 3" in out
    assert ["staff, answer", "1", "1", "1"] in rows(out) and "By period: desk" in out
    assert cli("history", "day.toml", "1")[1].partition("\n")[2].strip() in out


@pytest.mark.parametrize(
    ("at", "staff"), [("staff[2]=3", [0, 3, 2]), ("staff=1", [1, 1, 1]), ("staff=[3, 2,1]", [3, 2, 1])]
)
def test_a_list_is_given_whole_or_in_part(cli, at, staff):
    write(known_day())
    found = json.loads(cli("simulate", "day.toml", "--at", at, "--replications", "2", "--json")[1])
    assert [found["estimates"][f"desk.servers[{k}]"]["mean"] for k in (1, 2, 3)] == staff


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate day.toml --at staff=[1,2]", "is a list of 3, and was given 2"),
        ("simulate day.toml --at staff=[1,x,2]", "'x' is not a number"),
        ("what-if day.toml --vary staff", "such as staff[1]"),
        ("simulate day.toml --events e.txt", "must end in .csv or .xlsx"),
        ("simulate inventory.toml --events e.csv", "keeps no record of its events"),
    ],
)
def test_bad_input_is_named(cli, command, message):
    write(known_day())
    status, _, err = cli(*command.split())
    assert status == 2 and message in err and not Path("e.csv").exists()


def test_a_part_of_a_list_is_swept(cli):
    write(known_day())
    out = cli("what-if", "day.toml", "--vary", "staff[1]", "--replications", "2")[1]
    assert "is at staff[1] = 1, where hours is 4" in out
    assert [row[3] for row in rows(out) if row[0] in ("0", "1")] == ["missed in 1 of 3", "met in all 3"]


def test_the_events_are_those_of_the_first_replication_and_names_stay_text(cli):
    desk = {"arrivals": exponential(1), "service": exponential(1), "patience": exponential(3)}
    write({"model": systems.model({"-desk": desk}, duration=200)})
    found = json.loads(cli("simulate", "day.toml", "--replications", "2", "--json", "--events", "e.csv")[1])
    with Path("e.csv").open(encoding="utf-8") as file:
        events = list(csv.DictReader(file))
    counts = Counter(event["event"] for event in events)
    assert counts["arrive"] == counts["complete"] + counts["give_up"] and counts["give_up"] > 10
    assert {event["station"] for event in events} == {"", "'-desk"}
    # Two replications stand at the mean ± the half-width over Student's t for 1 degree of freedom.
    arrived = found["estimates"]["arrived"]
    spread = (arrived["high"] - arrived["mean"]) / 12.7062
    assert abs(counts["arrive"] - arrived["mean"]) == pytest.approx(spread, abs=1e-3)
    shutil.copy("one-server.toml", "day.toml")
    assert (
        cli(
            "simulate",
            "day.toml",
            "--replications",
            "2",
            "--set",
            "model.completions=20",
            "--set",
            "model.warmup=0",
            "--events",
            "e.xlsx",
        )[0]
        == 0
    )
    sheet = CalamineWorkbook.from_path("e.xlsx").get_sheet_by_name("Events").to_python()
    assert [row[1] for row in sheet].count("complete") == 20


def test_the_manual_names_every_event_and_column():
    page = (Path(__file__).parents[3] / "docs/commands.md").read_text(encoding="utf-8")
    assert [
        name for name in (*COLUMNS, *EVENT_NAMES) if f"`{name}`" not in page.partition("## Events")[2]
    ] == []


def test_a_summary_has_only_what_says_something():
    def names(model):
        return [row[0] for row in tables_of(model)["estimates"].rows]

    desk = {"arrivals": exponential(2), "service": exponential(1)}
    of_desk = ["desk.wait", "desk.queue", "desk.utilization"]
    assert names(systems.model({"desk": desk})) == [
        "time_in_system",
        "throughput",
        "loss",
        *of_desk,
        "desk.blocked",
    ]
    nurse = set(names(systems.nurse_clinic()))
    assert {"nurse.abandon", "nurse.lost", "nurse.down", "loss"} <= nurse and "nurse.p1.wait" not in nurse
    assert len(names(systems.treatment_centre("cut"))) == 5 + 3 * 6


def test_each_class_has_its_own_rows():
    classes = {"slow": {"arrivals": constant(10), "service": constant(3)}}
    classes["quick"] = {"arrivals": constant(20), "service": constant(1)}
    desk = {"servers": 2, "classes": classes}
    table = tables_of(systems.model({"desk": desk}, classes={"slow": {}, "quick": {}}, duration=105))[
        "classes"
    ]
    assert table.header[:4] == ["Class", "At", "Arrivals", "Time in system"]
    assert [row[:4] for row in table.rows] == [
        ["slow", "whole system", "10", "3"],
        ["slow", "desk", "10", ""],
        ["quick", "whole system", "5", "1"],
        ["quick", "desk", "5", ""],
    ]


def test_periods_of_the_warm_up_are_left_out_and_no_period_gets_a_hint():
    desk = {"arrivals": constant(7), "service": constant(1)}
    model = systems.model({"desk": desk}, warmup_time=20, duration=15)
    study = parse_study({"model": model | {"period": 10}})
    table = Breakdowns(simulate(study, replications=2), study).period_table("desk")
    assert [row[0] for row in table.rows] == ["20–30", "30–35"]
    study = parse_study({"model": model})
    assert "give the model a period" in Breakdowns(simulate(study, replications=2), study).hint


def test_a_week_has_days():
    clock = Clock(14, 12, 168, "hours", 3600, 6 * 3600)
    assert [clock.span(1), clock.span(14)] == ["day 1 06:00–18:00", "day 7 18:00–06:00"]
