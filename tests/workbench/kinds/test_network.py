from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from tests import theory
from tests.checks import assert_agrees


def test_build_a_closed_network_and_simulate_it(user, space):
    user.click("New study")
    user.choose("Arrivals", "None")
    user.pick("Add to this station", "Jobs at the start")
    user.type("Jobs at start", "3")
    user.pick("Add to the replication", "A home station")
    user.click("Add station")
    user.click("Add route")
    user.choose("Station", "desk  ⚠")
    user.click("Add route")
    assert not space.controls.run.isEnabled() and user.reads("no variable to choose")
    user.click("Simulate")
    assert_agrees(user.finished().estimates["throughput"], theory.closed_network([1, 1], [0.5, 0.5], 3)[0])


def test_show_me_goes_to_the_field_on_another_station(user, window, space):
    user.open_example("clinic")
    window.document.set(("model", "stations", "doctor", "service", "mean"), -1)
    user.click("Show me")
    assert space.kinds.current.stations.current == "doctor" and QApplication.focusWidget().text() == "-1"


def test_renaming_follows_every_use(user, window, space):
    user.open_example("repair-shop")
    user.type("Objective", "floor.wait + test_time")
    user.type("Name", "shop floor", space.kinds.current.stations)
    user.type("Name", "t", space.question.variables, nth=2)
    study = window.document.study
    assert study.model.home == "shop floor" and "shop floor" in study.model.stations["test"].next
    assert study.objectives["downtime"].expression.text == "`shop floor`.wait + t"
    assert study.constraints[0].text == "major_time + minor_time + t == 3"
    taken = user.type("Name", "major", space.kinds.current.stations)
    assert taken.property("invalid") and user.reads("already taken") and window.document.study is study


def test_removing_a_station_removes_the_routes_to_it(user, window, space, qtbot):
    user.open_example("clinic")
    QApplication.processEvents()
    qtbot.mouseClick(
        space.kinds.current.diagram,
        Qt.MouseButton.LeftButton,
        pos=space.kinds.current.diagram.centre_of("lab").toPoint(),
    )
    user.click("Remove this station")
    assert list(window.document.study.model.stations["triage"].next) == ["doctor"]


def test_a_deadlock_found_by_the_run_is_marked_at_its_field(user, window):
    user.open_example("clinic")
    for name in ("triage", "lab", "doctor"):
        user.choose("Station", name)
        user.pick("Add to this station", "Capacity")
        user.type("Capacity", "1")
    user.click("Simulate")
    assert user.finished() is None and user.reads("blocking deadlock")
    user.click("Show me")
    assert QApplication.focusWidget().accessibleName() == "Capacity"
