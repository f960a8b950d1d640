"""Shows the question while a run waits for an answer: beside the plots, as a tab among the forms."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from engines.search.events import Checking
from workbench.optimize.preferences.panel import QuestionPanel
from workbench.running.runner import Runner
from workbench.widgets.basics import column, discard, frame


class Interviewer(QObject):
    def __init__(self, workspace: QMainWindow, runner: Runner) -> None:
        super().__init__(workspace)
        self._workspace, self._runner = workspace, runner
        self.panel: QuestionPanel | None = None
        self._dock: QDockWidget | None = None
        self._covered: QDockWidget | None = None
        """The form that was in front, and will be again."""
        runner.state_changed.connect(self._follow)
        runner.happened.connect(self._take_events)

    def _take_events(self, events: list[object]) -> None:
        if any(isinstance(event, Checking) for event in events):
            self._close()
        self._follow()

    def _follow(self) -> None:
        runner = self._runner
        if not runner.task or runner.paused:
            self._close()
        elif runner.question:
            panel = self.panel or self._open()
            if panel.question is not runner.question:
                panel.ask(runner.question)

    def _open(self) -> QuestionPanel:
        forms = [each for each in self._workspace.findChildren(QDockWidget) if not each.isHidden()]
        # Qt keeps the tabs that are behind outside the window.
        self._covered = next((each for each in forms if each.geometry().right() > 0), None)
        self.panel = panel = QuestionPanel()
        panel.answered.connect(self._runner.answer)
        panel.pause_wanted.connect(self._runner.pause)
        self._dock = dock = QDockWidget("Preferences", self._workspace)
        dock.setTitleBarWidget(frame(column()))
        dock.setWidget(panel)
        dock.visibilityChanged.connect(panel.setVisible)  # behind a form, it must not take the keys
        self._workspace.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        if forms:
            self._workspace.tabifyDockWidget(forms[-1], dock)
        dock.show()
        dock.raise_()
        width = self._covered.width() if self._covered else panel.minimumSizeHint().width()
        self._workspace.resizeDocks([dock], [width], Qt.Orientation.Horizontal)
        return panel

    def _close(self) -> None:
        if self._dock:
            self._workspace.removeDockWidget(self._dock)
            discard(self._dock)
            self._dock = self.panel = None
            if self._covered:
                self._covered.raise_()
