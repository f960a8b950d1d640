import pytest

from workbench.kinds.network.edits import rename_station
from workbench.kinds.registry import KINDS


def study(name, model):
    """Every expression has the variable `name`. All other text that could be taken for it is "x"."""
    return {
        "title": "x",
        "variables": {name: {"lower": 0, "upper": 1}},
        "objectives": {"cost": {"minimize": f"2 * {name}", "unit": "x"}},
        "constraints": [f"{name} <= 1"],
        "targets": [f"{name} >= 0"],
        "decision_maker": {"utility": "x"},
        "method": {"grid": {name: [1]}, "designs": [{name: 1}]},
        "model": model(name),
    }


def network(name):
    series = {"dist": "series", "file": "x", "column": "x", "scale": name, "interval": name}
    station = {
        "servers": name,
        "capacity": name,
        "arrivals": series,
        "service": {"dist": "discrete", "values": [1, name]},
        "next": {"file": name},
    }
    return {"home": "x", "warmup": name, "stations": {"x": station, "file": station, "controls": station}}


MODELS = {
    "network": network,
    "inventory": lambda name: {"initial_stock": name, "demand": {"dist": "Normal", "mean": name}},
    "formula": lambda name: {"responses": {"unit": {"mean": name, "sd": name}}},
    "python": lambda name: {"file": "x", "function": "x", "files": ["x"], "controls": {name: "x"}},
    "command": lambda name: {"argv": ["x"], "controls": {name: "x"}},
}


@pytest.mark.parametrize("kind", MODELS)
def test_a_variable_is_renamed_in_expressions_and_in_no_other_text(kind):
    def model(name):
        return {"kind": kind, **MODELS[kind](name)}

    assert KINDS[kind].rename_variable(study("x", model), "x", "y") == study("y", model)


def test_a_station_is_renamed_in_routes_and_responses_but_a_variable_of_its_name_is_not():
    def draft(name):
        stations = {name: {"servers": "desk"}, "door": {"next": {name: 1}}}
        return {
            "targets": [f"{name}.wait <= desk"],
            "model": {"kind": "network", "home": name, "stations": stations},
        }

    assert rename_station(draft("desk"), "desk", "till") == draft("till")
