"""Opens the preference dialog while a run waits for an answer, and closes it when none is wanted."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from engines.search.events import Checking
from workbench.optimize.preferences.dialog import QuestionDialog
from workbench.running.runner import Runner
from workbench.widgets.basics import discard


class Interviewer(QObject):
    def __init__(self, parent: QWidget, runner: Runner) -> None:
        super().__init__(parent)
        self._parent, self._runner = parent, runner
        self.dialog: QuestionDialog | None = None
        runner.state_changed.connect(self._follow)
        runner.happened.connect(self._take_events)

    def _take_events(self, events: list[object]) -> None:
        if any(isinstance(event, Checking) for event in events):
            self._close()
        self._follow()

    def _follow(self) -> None:
        runner = self._runner
        if not runner.task or (runner.paused and not runner.question):
            self._close()
        elif runner.question and not runner.paused:
            if self.dialog is None:
                self.dialog = QuestionDialog(self._parent, runner.task.study.title)
                self.dialog.answered.connect(runner.answer)
                self.dialog.rejected.connect(runner.pause)
            if self.dialog.question is not runner.question or not self.dialog.isVisible():
                self.dialog.ask(runner.question)

    def _close(self) -> None:
        if self.dialog:
            discard(self.dialog)
            self.dialog = None
