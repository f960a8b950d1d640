import itertools
import tomllib

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox, QScrollArea

from engines import load_study, optimize
from engines.inputs.registry import DISTRIBUTIONS
from engines.study.validation import study_data
from tests import theory
from tests.builders import example, example_path
from tests.checks import assert_agrees
from workbench.examples import EXAMPLES
from workbench.theme import DARK, apply_theme

NETWORK = "[model]\nkind = 'network'\n"
Answer = QMessageBox.StandardButton


@pytest.fixture
def space(window):
    return window.optimize


def start_endless_run(user):
    user.click(EXAMPLES["one-server"].title)
    user.type("Completions", "10000000000")
    user.click("Run")
    user.wait_until(lambda: user.window.optimize.runner.task.done > 0)


def test_build_run_save_and_reopen(user, window, space, tmp_path):
    stations = space.setup.stations
    user.click("New study")
    user.type("Title", "Cut, then pack")
    user.type("Name", "cut", stations)
    user.click("Add station")
    user.type("Name", "pack", stations)
    user.choose("Service", "Gamma")
    user.type("Mean", "0.4", stations.service)
    user.choose("Station", "cut")
    user.click("Add route")
    user.type("Probability", "0.5")
    user.type("Mean", "speed", stations.service)
    assert not space.controls.run.isEnabled()
    user.click("Add variable speed")
    user.type("Start", "0.3")
    user.type("Upper", "0.9")
    user.click("Add constraint")
    user.type("Constraint", "speed <= 0.8")
    user.type("Objective", "4 / speed + cut.wait + speed")
    assert space.views.model.diagram.loads["pack"].share == pytest.approx(0.2)

    space.show_panel(space.optimizer)
    user.click("Finite differences")
    user.type("Budget", "600")
    user.click("Run")
    result = user.finished()
    assert (result.method, result.solution["speed"]) == ("finite-difference", pytest.approx(2 / 3, abs=0.03))
    assert user.reads("Set speed to 0.6")
    steps = space.progress.steps
    assert len(space.progress.table.table.rows) == len(steps) > 10
    assert list(space.progress.plots.variables.series[0].y) == [step.design["speed"] for step in steps]
    assert space.progress.plots.objective.series[0].band and space.progress.plots.gradient.series[0].y[0] < 0

    user.will_answer(tmp_path / "line")
    user.click("Save")
    assert not window.isWindowModified()
    assert optimize(load_study(tmp_path / "line.toml")).solution == result.solution
    built = window.document.data
    user.click("New")
    user.will_answer(tmp_path / "line.toml")
    user.click("Open")
    assert window.document.data == built and user.find("Title").text() == "Cut, then pack"
    user.press("Ctrl+1")
    assert user.find("line.toml").isVisible()


def test_build_a_closed_network_and_simulate_it(user, space):
    user.click("New study")
    user.choose("Arrivals", "None")
    user.type("Jobs at start", "3")
    user.choose("Home", "desk")
    user.click("Add station")
    user.click("Add route")
    user.choose("Station", "desk  ⚠")
    user.click("Add route")
    assert not space.controls.run.isEnabled() and user.reads("no variable to choose")
    user.click("Simulate")
    assert_agrees(user.finished().estimates["throughput"], theory.closed_network([1, 1], [0.5, 0.5], 3)[0])


def test_step_pause_resume_give_the_result_of_a_plain_run(user, space):
    user.click(EXAMPLES["one-server"].title)
    for count in (1, 2):
        user.click("Step")
        user.wait_until(lambda count=count: space.runner.paused and len(space.progress.steps) == count)
    user.click("Resume")
    assert user.finished().solution == optimize(example("one-server")).solution


def test_pause_holds_a_long_replication_and_stop_ends_it(user, space, qtbot):
    start_endless_run(user)
    user.click("Pause")
    seen = []
    user.wait_until(lambda: seen.append(space.runner.task.done) or seen[-20:] == [seen[-1]] * 20)
    user.click("Stop")
    result = user.finished()
    assert result.stopped == "user" and user.reads("has not been checked")
    user.click("Check it now")
    user.click("Stop")
    assert user.finished() is result


def test_stop_keeps_the_best_so_far_and_it_can_become_the_start(user, window, space):
    user.click(EXAMPLES["one-server"].title)
    user.click("Step")
    user.wait_until(lambda: space.progress.steps)
    user.click("Stop")
    assert user.finished().solution == space.progress.steps[0].best
    user.click("Use as start")
    assert window.document.start == space.progress.steps[0].best
    assert user.reads("The study has changed")


@pytest.mark.parametrize("paused", [False, True])
def test_closing_during_a_run_joins_the_workers(user, window, space, paused):
    start_endless_run(user)
    if paused:
        user.click("Pause")
    user.will_answer(Answer.Discard)
    assert window.close() and space.runner.task is None


def test_unsaved_work_is_asked_about(user, window, tmp_path):
    user.click("New study")
    user.type("Title", "Mine")
    user.will_answer(Answer.Cancel)
    assert not window.close() and window.isVisible()
    user.will_answer(Answer.Save, tmp_path / "mine.toml")
    window.open_example("clinic")
    assert load_study(tmp_path / "mine.toml").title == "Mine" and window.document.name == "clinic"


def test_a_mistake_is_marked_kept_saved_and_undone(user, window, space, tmp_path):
    user.click(EXAMPLES["one-server"].title)
    field = user.type("Servers", "2 +")
    assert field.property("invalid") and field.text() == "2 +"
    assert user.reads("Ends too soon") and user.reads("model.stations.desk.servers")
    assert not space.controls.run.isEnabled() and not space.simulate_action.isEnabled()
    user.press("Ctrl+Z")
    assert field.text() == "1" and space.controls.run.isEnabled() and not window.isWindowModified()
    user.click("Redo")
    user.will_answer(tmp_path / "draft.toml")
    window.save()
    window.new()
    window.open(tmp_path / "draft.toml")
    assert user.find("Servers").text() == "2 +" and user.find("Servers").property("invalid")
    assert (tmp_path / "draft.toml").read_text().startswith("# Right answer")


def test_show_me_goes_to_the_field_on_another_station(user, window, space):
    user.click(EXAMPLES["clinic"].title)
    window.document.set(("model", "stations", "doctor", "service", "mean"), -1)
    user.click("Show me")
    assert space.setup.stations.current == "doctor" and QApplication.focusWidget().text() == "-1"


def test_renaming_follows_every_use(user, window, space):
    user.click(EXAMPLES["repair-shop"].title)
    user.type("Objective", "floor.wait + test_time")
    user.type("Name", "shop floor", space.setup.stations)
    user.type("Name", "t", space.setup.variables, nth=2)
    study = window.document.study
    assert study.model.home == "shop floor" and "shop floor" in study.model.stations["test"].next
    assert study.objectives["downtime"].expression.text == "`shop floor`.wait + t"
    assert study.constraints[0].text == "major_time + minor_time + t == 3"
    taken = user.type("Name", "major", space.setup.stations)
    assert taken.property("invalid") and user.reads("already taken") and window.document.study is study


def test_a_variable_cannot_take_a_responses_name_and_undo_works_from_a_name(user, window, space):
    user.click(EXAMPLES["one-server"].title)
    assert user.type("Name", "time_in_system", space.setup.variables).property("invalid")
    user.type("Name", "speed", space.setup.variables)
    assert user.find("Objective").text() == "4 / speed + time_in_system"
    user.press("Ctrl+Z")
    assert list(window.document.start) == ["service_time"]


def test_removing_a_station_removes_the_routes_to_it(user, window, space, qtbot):
    user.click(EXAMPLES["clinic"].title)
    QApplication.processEvents()
    qtbot.mouseClick(
        space.views.model.diagram,
        Qt.MouseButton.LeftButton,
        pos=space.views.model.diagram.centre_of("lab").toPoint(),
    )
    user.click("Remove this station")
    assert list(window.document.study.model.stations["triage"].next) == ["doctor"]


def test_every_family_can_be_chosen_and_keeps_the_mean(user, window, space):
    user.click(EXAMPLES["one-server"].title)
    for family in DISTRIBUTIONS.keys() - {"series"}:
        user.choose("Service", family.capitalize())
        assert space.setup.stations.service.preview.shape.mean == pytest.approx(0.2, rel=0.01), family
        assert space.controls.run.isEnabled()
        window.document.history.undo()


def test_a_number_becomes_a_variable_in_one_click(user, window, space):
    user.click("New study")
    user.find("Mean", space.setup.stations.service).actions()[0].trigger()
    assert window.document.start == {"desk_service": 0.5} and space.controls.run.isEnabled()


def test_methods_that_do_not_fit_are_greyed_with_the_reason(user, space):
    user.click(EXAMPLES["one-server"].title)
    user.click("Add target")
    user.type("Target", "desk.wait <= 1")
    space.show_panel(space.optimizer)
    assert not user.find("Finite differences").isEnabled() and user.reads("cannot keep targets")


def test_the_papers_settings_show_only_for_the_published_variant(user, space):
    user.click(EXAMPLES["repair-shop"].title)
    space.show_panel(space.optimizer)
    assert not user.reads("Gain")
    user.choose("Variant", "Published")
    user.type("Replications", "100")
    user.click("Run")
    assert user.finished() and space.progress.steps[0].replications == 100


def test_a_deadlock_found_by_the_run_is_marked_at_its_field(user, window):
    user.click(EXAMPLES["clinic"].title)
    for name in ("triage", "lab", "doctor"):
        user.choose("Station", name)
        user.type("Capacity", "1")
    user.click("Simulate")
    assert user.finished() is None and user.reads("blocking deadlock")
    user.click("Show me")
    assert QApplication.focusWidget().accessibleName() == "Capacity"


def test_an_unknown_key_can_be_removed(user, window, tmp_path):
    (tmp_path / "s.toml").write_text("colour = 1\n" + EXAMPLES["one-server"].text)
    window.open(tmp_path / "s.toml")
    user.click("Remove this key")
    assert window.document.data == study_data(example("one-server"))


@pytest.mark.parametrize("text", ["format = 9", "title = ", "[model]\nkind = 'other'"])
def test_a_file_that_cannot_be_edited_leaves_the_study_alone(user, window, tmp_path, text):
    user.click(EXAMPLES["clinic"].title)
    (tmp_path / "s.toml").write_text(text)
    window.open(tmp_path / "s.toml")
    assert user.reads("Could not open s.toml") and window.document.name == "clinic"


@pytest.mark.parametrize(
    "tables",
    [
        "variables = 3\nconstraints = 'a'\nobjectives = [1]\nmethod = 2\n" + NETWORK + "stations = 1",
        "variables = {a = 1}\nobjectives = {b = []}\n" + NETWORK + "home = [1]\nstations = {a = 2}",
        NETWORK + "[model.stations.a]\nservice = {dist = []}\narrivals = 1\nnext = {z = 1979-05-27}",
        NETWORK + "[model.stations.a]\nservice = {dist = 'normal', mean = {}}\nnext = {a = nan}",
    ],
)
def test_a_misshapen_study_opens_marked_and_saves_unchanged(user, window, tmp_path, tables):
    path = tmp_path / "s.toml"
    path.write_text(tables)
    window.open(path)
    assert user.reads("Cannot run") and window.save()
    assert repr(tomllib.loads(path.read_text())) == repr(tomllib.loads(tables))


def test_a_failed_save_keeps_the_work(user, window, tmp_path):
    user.click("New study")
    user.type("Title", "Mine")
    window.document.path = tmp_path / "gone" / "s.toml"
    assert not window.save()
    assert user.reads("Could not save") and window.isWindowModified()


def test_a_dropped_file_opens(window):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(example_path("clinic")))])
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    assert window.document.study.title == "A walk-in clinic"


def test_users_text_stays_text_and_plots_export(user, window, space):
    user.click(EXAMPLES["one-server"].title)
    user.type("Name", "=<b>1", space.setup.objectives)
    user.click("Run")
    user.finished()
    showing = [label for label in window.findChildren(QLabel) if "<b>" in label.text()]
    assert showing and all(label.textFormat() == Qt.TextFormat.PlainText for label in showing)
    plot = space.progress.plots.objective
    assert plot.csv().splitlines()[1].startswith(b"'=<b>1,")
    assert b"=&lt;b&gt;1" in plot.svg() and QSvgRenderer(plot.svg()).isValid()
    assert QImage.fromData(plot.png()).width() == 3 * plot.canvas.width()
    first = plot.item.getViewBox().mapViewToScene(QPointF(plot.series[0].x[0], plot.series[0].y[0]))
    assert plot.describe(first).startswith("=<b>1: 20.3")
    space.result.tables["objectives"].copy()
    assert QApplication.clipboard().text().splitlines()[1].startswith("'=<b>1\t")


def test_tab_goes_down_the_form(user, space):
    user.click(EXAMPLES["repair-shop"].title)
    user.find("Title").setFocus()
    heights = []
    while space.setup.isAncestorOf(field := QApplication.focusWidget()):
        heights.append(field.mapTo(space.setup.widget(), field.rect().center()).y())
        user.press("Tab")
    assert len(heights) > 40
    assert all(later > earlier - 8 for earlier, later in itertools.pairwise(heights))


def test_nothing_is_clipped_at_1280_by_720(user, window):
    for name, each in EXAMPLES.items():
        user.press("Ctrl+1")
        user.click(each.title)
        user.find("Title")
        assert window.size().toTuple() == (1280, 720), name
        areas = [area for area in window.findChildren(QScrollArea) if area.isVisible()]
        assert not any(area.horizontalScrollBar().maximum() for area in areas), name


def test_the_theme_reaches_the_plots(user, space):
    try:
        apply_theme("dark")
        QApplication.processEvents()
        assert space.progress.plots.objective.canvas.backgroundBrush().color().name() == DARK.surface
    finally:
        apply_theme("light")


def test_a_staffing_study_is_built_from_blank_and_its_target_judged(window, user):
    space = window.optimize
    user.click("New study")
    user.type("Mean", "4", space.setup.stations.service)
    user.find("Servers").actions()[0].trigger()
    assert window.document.study.variables["desk_servers"].integer
    user.type("Objective", "desk_servers")
    user.click("Add target")
    user.type("Target", "desk.late <= 0.2")
    assert user.reads("give station desk a late_after") and not space.controls.run.isEnabled()
    user.type("Late after", "2")
    user.press("F5")
    assert user.finished().solution == {"desk_servers": 6} and user.reads("desk.late <= 0.2 is met")
    assert space.result.tables["targets"].table.rows[0][-1] == "met"
    user.click("Use as start")
    assert repr(window.document.get(("variables", "desk_servers", "start"))) == "6"


def test_the_live_plots_of_a_mixed_search(window, user):
    space = window.optimize
    window.open_example("staffing")
    user.press("F5")
    result, plots, finalists = user.finished(), space.progress.plots, space.progress.finalists
    steps = space.progress.steps
    assert [list(series.y) for series in plots.variables.series] == [
        [s.design[n] for s in steps] for n in result.solution
    ]
    (place, name), _ = plots.variables.guides.marks
    assert name == "random walk" == steps[int(place)].phase != steps[int(place) - 1].phase
    assert (
        plots.targets[0].guides.goal[1] == 13.5
        and plots.targets[0].isVisible()
        and not plots.gradient.isVisible()
    )
    space.views.above.setCurrentWidget(finalists)
    assert finalists.intervals.categories[0] == finalists.table.table.rows[0][0] == "7, 9"
    visits = dict(zip(finalists.visits.categories, finalists.visits.series[0].y, strict=True))
    assert visits["7, 9"] == sum(s.design == result.solution and s.phase != "selection" for s in steps)
    for plot in (finalists.visits, finalists.intervals):
        assert b"7, 9" in plot.csv() and plot.png()


def test_other_kinds_of_model_are_built_in_their_forms(window, user):
    space = window.optimize
    user.click("New study")
    user.choose("Kind of model", "Inventory")
    user.type("Holding cost", "2")
    user.find("Reorder point").actions()[0].trigger()
    assert (
        space.views.model.preview.isVisible() and space.views.model.preview.content.plot.series[2].y[0] == 50
    )
    assert (
        window.document.study.objectives["cost"].expression.text == "cost" and space.controls.run.isEnabled()
    )
    user.choose("Kind of model", "Formula")
    user.type("Mean", "(reorder_point - 33)^2")
    user.type("Name", "miss", user.find("Mean").parentWidget())
    assert (
        space.views.model.preview.content.plot.series[0].y.max() == 32**2
        and window.document.get(("objectives", "cost", "minimize")) == "miss"
    )
    user.press("F5")
    assert user.finished().solution == {"reorder_point": 33}
    user.choose("Kind of model", "Inventory")
    assert window.document.study.model.holding_cost.text == "2"


def test_a_short_list_is_typed_in_the_optimizer(window, user):
    space = window.optimize
    window.open_example("inventory")
    user.press("F3")
    assert not space.optimizer.choices["gradient"].isEnabled() and user.reads("s is a whole number")
    user.click("Select the best")
    for nth, text in enumerate(["26, 62", "S = 60, s = 40", "1, 2, 3"]):
        user.click("Add design")
        field = user.type("Design", text, nth=nth)
    assert field.property("invalid") and field.text() == "1, 2, 3"
    user.click("Remove this design", nth=2)
    user.choose("Procedure", "Kim-Nelson")
    user.type("Indifference", "0.5")
    user.press("F5")
    assert user.finished().solution == {"s": 26, "S": 62} and user.reads("with probability 0.95 or more")
