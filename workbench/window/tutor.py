"""A lesson beside the workspace, and what its buttons do."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDockWidget, QWidget

from workbench.help.lessons import Exercise, lessons
from workbench.logs.workspace import LogWorkspace
from workbench.widgets.basics import button, caption, column, frame, icon_button, label, row, scrolling
from workbench.window.actions import Actions
from workbench.window.files import StudyFiles
from workbench.window.workspaces import Workspaces


class Tutor(QDockWidget):
    def __init__(
        self,
        parent: QWidget,
        actions: Actions,
        files: StudyFiles,
        workspaces: Workspaces,
        read: Callable[[str], object],
    ) -> None:
        """`read` opens a page of the manual."""
        super().__init__("Lesson", parent)
        self._actions, self._files, self._workspaces, self._read = actions, files, workspaces, read
        self._optimize = optimize = workspaces.optimize
        self.setTitleBarWidget(QWidget())
        self._area = scrolling(QWidget())
        self.setWidget(self._area)
        self._verbs: dict[str, Callable[[Exercise], object]] = {
            "open": lambda _: optimize.show_panel(optimize.setup),
            "run": lambda _: optimize.launcher.run(),
            "script": self._let_the_script_answer,
            "simulate": lambda _: optimize.launcher.simulate(),
            "experiment": lambda _: optimize.launcher.experiment(),
            "overlay": self._overlay,
            "sweep": self._sweep,
            "compare": self._compare,
            "scenarios": self._scenarios,
            "turing": lambda _: workspaces.test_record(),
            "paper's sheets": self._papers_sheets,
            "log": partial(self._in_logs, lambda space: space.open_example()),
            "build": partial(
                self._in_logs,
                lambda space: space.build() if space.opened else space.open_example(builds=True),
            ),
            "days": lambda _: workspaces.test_model(),
            "roster": partial(self._in_logs, LogWorkspace.find_roster),
            "report": lambda _: actions.report.trigger(),
        }

    def open(self, name: str) -> None:
        lesson = lessons()[name]
        heading = row(label(lesson.title, "heading"), icon_button("close", "Close the lesson", self._end))
        heading.setStretch(0, 1)
        content = column(heading, margin=12, spacing=9)
        for exercise in lesson.exercises:
            content.addWidget(label(exercise.text))
            if exercise.button:
                content.addLayout(
                    row(button(caption(exercise.button), partial(self._do, exercise), picture="play"), None)
                )
        content.addLayout(
            row(button("Read more in the manual", partial(self._read, lesson.page), "link", "book"), None)
        )
        content.addStretch(1)
        self._area.setWidget(frame(content, "surface"))
        self._area.setFixedWidth(self.fontMetrics().averageCharWidth() * 44)
        if example := next((each.example for each in lesson.exercises if each.example), None):
            self._files.open_example(example)
        self._optimize.show_panel(None)
        self.show()

    def _end(self) -> None:
        self.hide()
        self._optimize.present(self._actions.present.isChecked())

    def _do(self, exercise: Exercise) -> None:
        if not exercise.example or self._files.open_example(exercise.example, exercise.changes):
            self._optimize.show_panel(None)
            self._verbs[exercise.do](exercise)

    def _let_the_script_answer(self, exercise: Exercise) -> None:
        self._optimize.optimizer.answerer.script_answers.setChecked(True)
        self._optimize.launcher.run()

    def _overlay(self, exercise: Exercise) -> None:
        past = self._optimize.views.past_runs
        if past.is_reading:
            return QTimer.singleShot(30, self, partial(self._overlay, exercise))
        self._workspaces.show_page(self._optimize)
        past.choose(2)
        return past.overlay()

    def _sweep(self, exercise: Exercise) -> None:
        space = self._optimize
        self._workspaces.show_page(space)
        space.views.bring(space.views.what_if)
        for choice, name in zip(space.views.what_if.content.variables, exercise.names, strict=False):
            choice.setCurrentIndex(max(0, choice.findText(name)))
        space.launcher.sweep()

    def _compare(self, exercise: Exercise) -> None:
        space = self._workspaces.compare
        self._workspaces.show_page(space)
        space.tick(exercise.names)
        space.run()

    def _papers_sheets(self, exercise: Exercise) -> None:
        self._workspaces.show_page(self._workspaces.turing)
        self._workspaces.turing.test_as_published()

    def _in_logs(self, act: Callable[[LogWorkspace], object], exercise: Exercise) -> None:
        self._workspaces.show_logs()
        act(self._workspaces.logs)

    def _scenarios(self, exercise: Exercise) -> None:
        space = self._workspaces.scenarios
        self._workspaces.show_page(space)
        space.open_example()
        space.draft.edit(dict(exercise.changes))
