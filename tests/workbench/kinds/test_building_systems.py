"""The published systems, and a model with every other key, built in the window from a blank study."""

import tomllib

import pytest

from engines.models.network.model import Network
from engines.models.network.resources import Failures, Pool, Shift
from engines.models.network.station import ClassAtStation, JobClass, Station
from tests import systems
from tests.builders import constant, exponential
from tests.workbench.building import Builder, without_defaults


def the_other_keys():
    own = {"arrivals": exponential(9), "batch": constant(3), "patience": constant(7), "late_after": 2}
    desk = {
        "arrivals": exponential(4),
        "batch": constant(2),
        "jobs": 2,
        "mix": {"new": 1},
        "shifts": [{"start": 0, "length": 60, "count": 2}, {"start": 30, "length": 90, "count": 1}],
        "shift_end": "interrupt",
        "service": exponential(1),
        "preempt": "restart",
        "capacity": 9,
        "when_full": "annex",
        "percentile": 95,
        "classes": {"new": own | {"becomes": {"seen": 0.3}}},
    }
    failures = {"up": exponential(50), "down": constant(2), "clock": "busy"}
    return systems.model(
        {"desk": desk, "annex": {"pool": "staff", "service": exponential(2)}},
        duration=240,
        cycle=120,
        classes={"new": {}, "seen": {"priority": -1}},
        pools={"staff": {"servers": 2, "shift_end": "finish", "failures": failures}},
    )


MODELS = {
    "treatment centre": systems.treatment_centre("cut"),
    "job shop": systems.job_shop(),
    "nurse clinic": systems.nurse_clinic(),
    "machines and operatives": systems.machines_and_operatives(),
    "bank": systems.bank(5),
    "theme park": systems.theme_park(),
    "the other keys": the_other_keys(),
}


def built(user, model):
    Builder(user).build(model)
    document = user.window.document
    assert not document.mistakes
    assert without_defaults(document.data["model"]) == without_defaults(model)
    assert tomllib.loads(document.text) == document.data
    user.find("Title")  # which lets the layout settle
    assert user.window.optimize.setup.horizontalScrollBar().maximum() == 0
    return document


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_system_is_built_in_the_forms(user, name):
    built(user, MODELS[name])


def test_those_systems_use_every_key():
    def keys(value):
        inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return {*(value if isinstance(value, dict) else ()), *(key for each in inner for key in keys(each))}

    tables = (Network, Station, ClassAtStation, JobClass, Pool, Shift, Failures)
    declared = {key for table in tables for key in table.model_fields}
    assert declared - keys([*MODELS.values(), systems.call_centre()]) == {"home"}  # test_network.py has it


def test_the_call_centre_is_built_simulated_and_staffed(user, window, space):
    document = built(user, systems.call_centre())
    user.click("Simulate")
    abandon = user.finished().estimates["calls.abandon"]
    assert abandon.mean == pytest.approx(0.020, abs=0.003)

    user.find("Servers").actions()[0].trigger()
    assert list(document.start.values()) == systems.AGENTS
    user.type("Objective", "sum(calls_servers)")
    user.click("Add target")
    user.type("Target", "calls.late[*] <= 0.4")
    document.set(("method",), {"name": "auto", "budget": 800})
    window.activateWindow()
    user.click("Run")
    result = user.finished()
    assert len(result.solution) == 13 and sum(result.solution.values()) < sum(systems.AGENTS)
    assert list(result.check.targets) == [f"calls.late[{hour}] <= 0.4" for hour in range(1, 14)]
