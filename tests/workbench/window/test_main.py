import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QLabel, QScrollArea

from engines import load_study, optimize
from workbench.catalogue import EXAMPLES
from workbench.theme import DARK, apply_theme


def test_build_run_save_and_reopen(user, window, space, tmp_path):
    stations = space.kinds.current.stations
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
    assert space.kinds.current.diagram.sketch.loads["pack"].share == pytest.approx(0.2)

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
    assert window.document.data == built and user.find("Title").toPlainText() == "Cut, then pack"
    user.press("Ctrl+1")
    assert user.find("line.toml").isVisible()


def test_users_text_stays_text_and_plots_export(user, window, space):
    user.open_example("one-server")
    user.type("Name", "=<b>1", space.question.objectives)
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


@pytest.mark.slow
def test_nothing_is_clipped_at_1280_by_720(user, window):
    for name in EXAMPLES:
        user.press("Ctrl+1")
        user.open_example(name)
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
