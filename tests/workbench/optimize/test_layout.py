import subprocess
import sys

from PySide6.QtCore import QEvent, QThread
from PySide6.QtWidgets import QApplication

from workbench.application import _Loader
from workbench.catalogue import EXAMPLES
from workbench.turns import STACK_BYTES
from workbench.window.main import MainWindow
from workbench.window.shell import Shell


def is_whole_in_view(widget):
    return widget.isVisible() and widget.visibleRegion().boundingRect() == widget.rect()


def test_the_question_and_a_long_title_are_in_view_when_a_study_opens(window, user):
    user.open_example("treatment-centre")
    for name in ("Lower", "Objective", "Target"):
        assert is_whole_in_view(user.find(name)), name
    title = user.find("Title")
    assert title.document().size().height() <= title.viewport().height() + 1
    assert user.reads("A run takes at most")


def test_the_plots_have_the_room_that_the_result_does_not_need(window, user, space):
    window.files.open_example("one-server")
    user.click("Run")
    user.finished()
    user.find("Plot of Objective")
    assert space.views.below.height() < 0.3 * space.views.height()
    assert space.result.verticalScrollBar().maximum() == 0
    plots = space.progress.plots
    assert all(
        is_whole_in_view(plot) and plot.width() > plot.height() for plot in (plots.objective, plots.variables)
    )

    small = plots.variables.canvas.size()
    user.click("Enlarge the plot of Variables")
    large = user.find("Plot of Variables").size()
    assert large.width() > 1.9 * small.width() and large.height() > 2 * small.height()
    user.press("Esc")
    assert user.find("Plot of Variables").size() == small

    plots.objective.enlarge()
    window.files.open_example("river")
    assert plots.objective.close_up is None


def test_the_start_page_has_three_ways_in_and_the_other_examples_a_click_away(window, user):
    user.click("Bring your own simulator")
    assert window.document.get(("model", "kind")) == "python" and window.optimize.isVisible()
    user.press("Ctrl+1")
    assert not user.reads(EXAMPLES["ward"].title)
    user.click(f"All {len(EXAMPLES)} examples")
    assert all(user.find(example.title) for example in EXAMPLES.values())


def test_the_start_page_needs_no_engine():
    script = (
        "import sys, workbench.application; print([m for m in ('engines', 'numpy', 'pyqtgraph') if m in "
        "sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
    )


def test_what_is_chosen_before_the_rest_is_loaded_is_done_when_it_is(application):
    shell = Shell()
    shell.show()
    shell.start_page.wished.emit("example", "ward")
    assert "Getting ready" in shell.windowTitle()
    shell.hold(window := MainWindow(shell))
    assert window.optimize.isVisible() and shell.windowTitle().startswith("ward")
    assert [entry.text() for entry in shell.menuBar().actions()] == [
        "&File",
        "&Edit",
        "&View",
        "&Run",
        "&Help",
    ]
    assert shell.close() and not shell.isVisible()
    shell.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def test_every_thread_has_more_stack_than_macos_gives(window):
    threads = [*window.findChildren(QThread), _Loader(shell := Shell())]
    assert {thread.stackSize() for thread in threads} == {STACK_BYTES}
    shell.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
