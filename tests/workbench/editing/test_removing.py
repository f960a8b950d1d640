import tomllib

import pytest

from engines import parse_study
from tests.builders import example_path
from workbench.editing.removing import remove_variable
from workbench.kinds.network import edits
from workbench.kinds.registry import KINDS


def draft(name):
    return tomllib.loads(example_path(name).read_text(encoding="utf-8"))


def test_a_variable_leaves_its_starting_value_behind():
    data = {
        "variables": {"a": {"start": -2}, "b": {"start": 1}},
        "objectives": {"cost": {"minimize": "a ^ 2 + b", "unit": "a"}},
        "constraints": ["abs(a) <= 3", "a + b <= 4"],
        "method": {"grid": {"a": [1]}, "designs": [{"a": 1, "b": 2}]},
        "model": {"kind": "formula", "responses": {"y": {"mean": "a", "sd": "a * a"}}},
    }
    assert remove_variable(data, "a") == {
        "variables": {"b": {"start": 1}},
        "objectives": {"cost": {"minimize": "(-2) ^ 2 + b", "unit": "a"}},
        "constraints": ["(-2) + b <= 4"],
        "method": {"designs": [{"b": 2}]},
        "model": {"kind": "formula", "responses": {"y": {"mean": -2, "sd": "(-2) * (-2)"}}},
    }


def test_a_list_variable_leaves_a_list_by_period_and_its_sum():
    data = draft("call-centre")
    start, left = data["variables"]["agents"]["start"], remove_variable(data, "agents")
    assert left["model"]["stations"]["calls"]["servers"] == start
    assert parse_study(left).objectives["agent_hours"].expression.text == "81"
    data["model"]["stations"]["calls"]["servers"] = "agents + 1"
    assert remove_variable(data, "agents")["model"]["stations"]["calls"]["servers"][:2] == ["4 + 1", "6 + 1"]


def test_a_variable_takes_its_control_with_it():
    data = {"variables": {"x": {"start": 1}}, "model": {"kind": "python", "controls": {"x": "mean"}}}
    assert KINDS["python"].remove_variable(data, "x") == {"model": {"kind": "python"}}


@pytest.mark.parametrize("example", ["ward", "treatment-centre", "job-shop", "call-centre"])
def test_anything_can_be_renamed_and_renamed_back(example):
    data = draft(example)
    renamers = {"stations": edits.rename_station, "classes": edits.rename_class, "pools": edits.rename_pool}
    named = [(rename, name) for part, rename in renamers.items() for name in data["model"].get(part, ())]
    for rename, name in [*named, *((KINDS["network"].rename_variable, name) for name in data["variables"])]:
        new = "new" if name in data["variables"] else "new name"
        renamed = rename(data, name, new)
        assert renamed != data and len(parse_study(renamed).targets) == len(parse_study(data).targets)
        assert repr(rename(renamed, new, name)) == repr(data)


def test_a_class_goes_with_its_tables_and_targets_and_the_others_take_its_share():
    study = parse_study(edits.remove_class(draft("treatment-centre"), "trauma"))
    triage = study.model.stations["triage"]
    assert list(triage.classes) == ["minor"] and triage.mix["minor"].at({}) == 1
    assert [target.text for target in study.targets] == ["minor.time_in_system <= 75"]


def test_a_pool_leaves_its_shifts_at_its_stations_and_is_no_longer_taken():
    data = draft("ward") | {"targets": ["beds.full <= 0.1", "admit.wait <= 1"]}
    left = edits.remove_pool(edits.remove_pool(data, "nurses"), "beds")
    assert left["model"]["stations"]["discharge"]["shifts"] == data["model"]["pools"]["nurses"]["shifts"]
    assert left["targets"] == ["admit.wait <= 1"] and not parse_study(left).model.stations["admit"].take


def test_a_class_whose_next_station_is_removed_leaves():
    data = draft("treatment-centre")
    data["model"]["stations"]["examine"] |= {"when_full": "stabilise"}
    stations = edits.remove_station(data, "stabilise")["model"]["stations"]
    assert (
        stations["triage"]["classes"]["trauma"] == {"next": {}}
        and stations["examine"]["when_full"] == "leave"
    )
