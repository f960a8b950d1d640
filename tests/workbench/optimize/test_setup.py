import itertools

from PySide6.QtWidgets import QApplication

from engines.study.validation import study_data
from tests.builders import example
from workbench.catalogue import EXAMPLES


def test_a_mistake_is_marked_kept_saved_and_undone(user, window, space, tmp_path):
    user.open_example("one-server")
    field = user.type("Servers", "2 +")
    assert field.property("invalid") and field.text() == "2 +"
    assert user.reads("Ends too soon") and user.reads("model.stations.desk.servers")
    assert not space.controls.run.isEnabled() and not space.simulate_action.isEnabled()
    user.press("Ctrl+Z")
    assert field.text() == "1" and space.controls.run.isEnabled() and not window.isWindowModified()
    user.click("Redo")
    user.will_answer(tmp_path / "draft.toml")
    window.files.save()
    window.files.new()
    window.files.open(tmp_path / "draft.toml")
    assert user.find("Servers").text() == "2 +" and user.find("Servers").property("invalid")
    assert (tmp_path / "draft.toml").read_text().startswith("# Right answer")


def test_a_variable_cannot_take_a_responses_name_and_undo_works_from_a_name(user, window, space):
    user.open_example("one-server")
    assert user.type("Name", "time_in_system", space.question.variables).property("invalid")
    user.type("Name", "speed", space.question.variables)
    assert user.find("Objective").text() == "4 / speed + time_in_system"
    user.press("Ctrl+Z")
    assert list(window.document.start) == ["service_time"]


def test_an_unknown_key_can_be_removed(user, window, tmp_path):
    (tmp_path / "s.toml").write_text("colour = 1\n" + EXAMPLES["one-server"].text)
    window.files.open(tmp_path / "s.toml")
    user.click("Remove this key")
    assert window.document.data == study_data(example("one-server"))


def test_tab_goes_down_the_form(user, space):
    user.open_example("repair-shop")
    user.find("Title").setFocus()
    heights = []
    while space.setup.isAncestorOf(field := QApplication.focusWidget()):
        heights.append(field.mapTo(space.setup.widget(), field.rect().center()).y())
        user.press("Tab")
    assert len(heights) > 25
    assert all(later > earlier - 8 for earlier, later in itertools.pairwise(heights))


def test_a_staffing_study_is_built_from_blank_and_its_target_judged(window, user):
    space = window.optimize
    user.click("New study")
    user.type("Mean", "4", space.kinds.current.stations.service)
    user.find("Servers").actions()[0].trigger()
    assert window.document.study.variables["desk_servers"].integer
    user.type("Objective", "desk_servers")
    user.click("Add target")
    user.type("Target", "desk.late <= 0.2")
    assert user.reads("give station desk a late_after") and not space.controls.run.isEnabled()
    user.pick("Add to this station", "Late after a wait")
    user.type("Late after", "2")
    user.press("F5")
    assert user.finished().solution == {"desk_servers": 6} and user.reads("desk.late <= 0.2 is met")
    assert space.result.tables["targets"].table.rows[0][-1] == "met"
    user.click("Use as start")
    assert repr(window.document.get(("variables", "desk_servers", "start"))) == "6"


def test_a_statistic_is_put_round_a_response_and_a_tolerance_is_shown(window, user, space):
    user.open_example("one-server")
    field = user.type("Objective", "time_in_system")
    field.selectAll()
    menu = user.find("Insert a response or a variable").menu()
    menu.aboutToShow.emit()
    {entry.text(): entry for entry in menu.actions()[-1].menu().actions()}["quantile(…, 0.95)"].trigger()
    assert field.text() == "quantile(time_in_system, 0.95)"
    user.type("Objective", field.text())
    user.click("Add target")
    user.type("Target", "mean(time_in_system) == 1 +/- 5")
    space.simulate_action.trigger()
    user.wait_until(lambda: "targets" in space.result.tables and space.result.tables["targets"].table.rows)
    assert space.result.tables["targets"].table.rows[0][-1] == "met within ±5"
