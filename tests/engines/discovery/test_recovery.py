"""From logs that the kernel writes, the system that wrote them is found again."""

import math

import numpy as np
import pytest

from engines import optimize, parse_study, simulate
from engines.core.drafts import with_value
from engines.discovery.question import Service, with_staffing_question
from engines.runs.tasks import Recording, finish
from tests import logs
from tests.builders import exponential
from tests.checks import refusal
from workbench.text.events import events_file

DAYS = 20


def is_near_share(found, true, count):
    return abs(found - true) <= 4 * math.sqrt(true * (1 - true) / count)


def is_near_mean(table, mean, sd):
    return abs(
        parse_study({"model": logs.steady(service=table) | {"kind": "network"}})
        .model.stations["desk"]
        .service.law({}, ())
        .mean
        - mean
    ) <= 4 * sd / math.sqrt(table["fitted"]["count"])


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    path = logs.write(tmp_path_factory.mktemp("logs") / "clinic.csv", logs.days_of(logs.CLINIC, DAYS))
    return logs.discovered(path, period=60)


@pytest.mark.slow
def test_a_clinic_with_classes_a_pool_and_routes(clinic):
    model, truth = clinic.study["model"], logs.CLINIC["stations"]
    triage, doctor, dressing = (model["stations"][name] for name in truth)
    assert (model["opens"], model["duration"], model["time_unit"]) == ("08:00", 480, "minutes")
    assert model["classes"] == logs.CLINIC["classes"]
    assert model["pools"] == {"staff": {"servers": 3}} and triage["pool"] == dressing["pool"] == "staff"
    assert doctor["servers"] == truth["doctor"]["servers"]

    rates, jobs = np.array(truth["triage"]["arrivals"]["rate"]), triage["arrivals"]["fitted"]["count"]
    assert (np.abs(triage["arrivals"]["rate"] - rates) <= 4 * np.sqrt(rates / DAYS)).all()
    assert "factor" not in triage["arrivals"] and "arrivals" not in doctor
    assert is_near_share(triage["mix"]["urgent"], 0.25, jobs)
    assert is_near_share(triage["next"]["doctor"], 0.7, jobs) and is_near_share(
        triage["next"]["dressing"], 0.2, jobs
    )
    assert is_near_share(doctor["next"]["dressing"], 0.3, 0.7 * jobs) and "next" not in dressing

    assert triage["service"]["dist"] in ("gamma", "erlang") and is_near_mean(triage["service"], 6, 3)
    assert dressing["service"]["dist"] == "exponential" and is_near_mean(dressing["service"], 8, 8)
    assert is_near_mean(doctor["classes"]["urgent"]["service"], 20, 10) and "classes" not in triage
    assert (
        clinic.origin.verdict != "differs" and not clinic.origin.not_captured and not clinic.origin.left_out
    )


def test_the_staffing_of_several_places_becomes_a_question(clinic):
    study = parse_study(with_staffing_question(clinic.study, Service(15, 0.9)))
    assert list(study.declared_variables) == ["at_staff", "at_doctor"] and len(study.bands) == 3 * 8
    assert list(study.start.values()) == [3] * 8 + logs.CLINIC["stations"]["doctor"]["servers"]


@pytest.mark.slow
@pytest.mark.parametrize("unit", [None, "minutes"])
def test_a_steady_queue_in_running_numbers_predicts_erlangs_wait_at_another_staffing(tmp_path, unit):
    path = logs.write(
        tmp_path / "log.csv", logs.visits_of(logs.steady()), columns=["arrival", "start", "end"]
    )
    found = logs.discovered(path, unit=unit)
    model = found.study["model"]
    assert (
        model["stations"]["desk"]["servers"] == 3
        and "duration" not in model
        and model.get("time_unit") == unit
    )
    richer = parse_study(with_value(found.study, ("model", "stations", "desk", "servers"), 4))
    wait = simulate(richer, replications=40).estimates["desk.wait"]
    erlang = 0.28704 / (4 / 4 - 0.6)  # the chance of waiting with 4 servers for 2.4 erlangs, over cμ − λ
    assert wait.data_low < erlang < wait.data_high < 2 * wait.data_low


@pytest.mark.slow
def test_a_support_line_gives_its_agents_its_patience_and_a_roster(tmp_path):
    found = logs.discovered(
        logs.write(tmp_path / "log.csv", logs.days_of(logs.SUPPORT, DAYS), columns=logs.HEADER[4:])
    )
    desk = found.study["model"]["stations"]["desk"]
    assert desk["servers"] == logs.SUPPORT_AGENTS and desk["service"]["dist"] == "lognormal"
    assert desk["patience"]["dist"] == "exponential"
    assert desk["patience"]["mean"] == pytest.approx(6, rel=4 / math.sqrt(500))  # about so many gave up
    assert desk["arrivals"]["factor"]["sd"] == pytest.approx(0.1, abs=4 * 0.115 / math.sqrt(2 * DAYS))
    assert not any("calibrated" in line for line in found.origin.assumed)
    question = with_staffing_question(found.study, Service(1)) | {"method": {"budget": 300, "check": 2}}
    roster = list(optimize(parse_study(question), workers=1).solution.values())
    truth = with_value(logs.SUPPORT, ("stations", "desk", "servers"), roster) | {"kind": "network"}
    truth = with_value(truth, ("stations", "desk", "late_after"), 1)
    late = simulate(parse_study({"model": truth}), replications=300).estimates
    assert 0.1 < late["desk.late"].mean < 0.2


@pytest.mark.slow
def test_servers_who_are_not_always_there_are_calibrated_and_that_is_said(tmp_path):
    """Five people, each away for a third of the time."""
    away = {"up": exponential(20), "down": exponential(10), "job": "finish"}
    truth = logs.SUPPORT | {
        "stations": {"desk": logs.SUPPORT["stations"]["desk"] | {"servers": 5, "failures": away}}
    }
    found = logs.discovered(logs.write(tmp_path / "log.csv", logs.days_of(truth, 10)))
    assert 2.5 < np.mean(found.study["model"]["stations"]["desk"]["servers"]) < 4.2
    assert any("calibrated to the log's, with 1 parameter" in line for line in found.origin.assumed)
    assert {each.verdict for each in found.origin.all_days} == {"agrees"}


@pytest.mark.slow
def test_a_change_in_the_last_days_is_caught_by_holding_them_out(tmp_path):
    slower = with_value(logs.SUPPORT, ("stations", "desk", "service", "mean"), 7)
    rows = logs.days_of(logs.SUPPORT, 7) + [row for row in logs.days_of(slower, 10) if int(row[0][0]) >= 7]
    origin = logs.discovered(logs.write(tmp_path / "log.csv", rows)).origin
    assert origin.verdict == "differs" and "the last 3 days" in origin.sentence


@pytest.mark.slow
def test_work_that_waits_overnight_gives_a_week_with_closed_hours(tmp_path):
    hours = [int(day < 5 and 9 <= hour < 17) for day in range(7) for hour in range(24)]
    desk = {"arrivals": logs.poisson(0.5), "servers": [4 * each for each in hours], "shift_end": "interrupt"}
    desk["service"] = {"dist": "gamma", "mean": 80, "sd": 40}
    truth = {
        "time_unit": "minutes",
        "period": 60,
        "duration": 10 * 168 * 60,
        "ending": "cut",
        "stations": {"desk": desk},
    }
    found = logs.discovered(logs.write(tmp_path / "log.csv", logs.days_of(truth, 1)))
    model = found.study["model"]
    assert model["cycle"] == 168 * 60 and model["stations"]["desk"]["shift_end"] == "interrupt"
    assert model["stations"]["desk"]["servers"] == desk["servers"]
    assert is_near_mean(model["stations"]["desk"]["service"], 80, 40)
    assert list(parse_study(with_staffing_question(found.study, found.service)).variables) == ["servers"]


@pytest.mark.slow
def test_the_export_of_events_is_a_log_too(tmp_path):
    truth = with_value(logs.steady(jobs=1500), ("stations", "desk", "next"), {"lab": 0.4}) | {
        "kind": "network"
    }
    truth = with_value(truth, ("stations", "lab"), {"servers": 2, "service": exponential(6)})
    (tmp_path / "events.csv").write_bytes(
        events_file(finish(Recording(parse_study({"model": truth}), {}).events()), ".csv")
    )
    stations = logs.discovered(tmp_path / "events.csv").study["model"]["stations"]
    assert {name: table["servers"] for name, table in stations.items()} == {"desk": 3, "lab": 2}
    assert is_near_share(stations["desk"]["next"]["lab"], 0.4, 1500)


@pytest.mark.slow
def test_appointments_are_not_taken_for_random_arrivals(tmp_path):
    truth = with_value(
        logs.steady(jobs=800), ("stations", "desk", "arrivals"), {"dist": "uniform", "low": 1, "high": 2}
    )
    arrivals = logs.discovered(logs.write(tmp_path / "log.csv", logs.visits_of(truth))).study["model"][
        "stations"
    ]["desk"]["arrivals"]
    assert (arrivals["dist"], arrivals["low"], arrivals["high"]) == (
        "uniform",
        pytest.approx(1, abs=0.01),
        pytest.approx(2, abs=0.01),
    )


def desk_of(tmp_path, rows, **settings):
    found = logs.discovered(logs.write(tmp_path / "log.csv", rows), **settings)
    return found.study["model"]["stations"]["desk"], found.origin


def test_a_ward_with_dates_alone_keeps_its_beds_at_night(tmp_path):
    ward = {"arrivals": logs.poisson(4, 1), "servers": 30, "service": exponential(5)}
    rows = logs.days_of(
        {"time_unit": "days", "duration": 200, "stations": {"desk": ward}}, 1, resolution=86_400
    )
    desk, _ = desk_of(tmp_path, rows, unit="days")
    assert isinstance(desk["servers"], int) and is_near_mean(desk["service"], 5, 5)


@pytest.mark.slow
def test_a_few_jobs_a_day_with_long_overtime_keep_their_rate_and_their_throughput(tmp_path):
    rare = {"arrivals": logs.poisson(0.5), "servers": 1, "service": exponential(70)}
    truth = {"time_unit": "minutes", "opens": "08:00", "duration": 240, "stations": {"desk": rare}}
    desk, origin = desk_of(tmp_path, logs.days_of(truth, 200))
    assert desk["arrivals"]["rate"] == pytest.approx(0.5, rel=4 / math.sqrt(400))
    assert origin.all_days[0].response == "throughput" and origin.all_days[0].verdict == "agrees"


@pytest.mark.slow
def test_staffing_that_differs_by_day_is_not_called_counted(tmp_path):
    lean, rich = (with_value(logs.SUPPORT, ("stations", "desk", "servers"), count) for count in (3, 5))
    rows = [
        row
        for odd, truth in enumerate((lean, rich))
        for row in logs.days_of(truth, 4)
        if int(row[0][0]) % 2 == odd
    ]
    _, origin = desk_of(tmp_path, rows)
    assert (
        "could not be counted" in " ".join(origin.assumed)
        and "from one day to another" in origin.not_captured[0]
    )


def test_a_closed_lunch_hour_stays_closed_in_the_question(tmp_path):
    levels = [4] * 6 + [0, 0] + [5] * 8
    rows = logs.days_of(with_value(logs.SUPPORT, ("stations", "desk", "servers"), levels), 4)
    found = logs.discovered(logs.write(tmp_path / "log.csv", rows))
    study = parse_study(with_staffing_question(found.study, found.service))
    assert [each.upper == 0 for each in study.variables.values()] == [not level for level in levels]
    assert len(study.bands) == 14


def test_a_log_with_no_waits_confirms_nothing_and_gives_no_roster(tmp_path):
    rows = logs.days_of(logs.steady(jobs=500), 1)
    found = logs.discovered(logs.write(tmp_path / "log.csv", rows, columns=["arrival", "end"]))
    assert found.origin.verdict == "unclear" and "too few waits" in refusal(
        with_staffing_question, found.study, found.service
    )
