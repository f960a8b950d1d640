"""A lesson beside the workspace, and what its buttons do."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDockWidget, QWidget

from workbench.help.lessons import Exercise, lessons
from workbench.widgets.basics import button, caption, column, frame, icon_button, label, row, scrolling

if TYPE_CHECKING:
    from workbench.window.main import MainWindow


class Tutor(QDockWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__("Lesson", window)
        self._window = window
        self.setTitleBarWidget(QWidget())
        self._area = scrolling(QWidget())
        self.setWidget(self._area)
        self._verbs: dict[str, Callable[[Exercise], object]] = {
            "open": lambda _: window.optimize.show_panel(window.optimize.setup),
            "run": lambda _: window.optimize.run(),
            "script": self._let_the_script_answer,
            "simulate": lambda _: window.optimize.simulate(),
            "experiment": lambda _: window.optimize.experiment(),
            "overlay": self._overlay,
            "sweep": self._sweep,
            "compare": self._compare,
            "scenarios": self._scenarios,
            "turing": lambda _: window.test_record(),
            "report": lambda _: window.write_report(),
        }

    def open(self, name: str) -> None:
        lesson, window = lessons()[name], self._window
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
            row(button("Read more in the manual", partial(window.read, lesson.page), "link", "book"), None)
        )
        content.addStretch(1)
        self._area.setWidget(frame(content, "surface"))
        self._area.setFixedWidth(self.fontMetrics().averageCharWidth() * 44)
        if example := next((each.example for each in lesson.exercises if each.example), None):
            window.open_example(example)
        window.optimize.show_panel(None)
        self.show()

    def _end(self) -> None:
        self.hide()
        self._window.optimize.present(self._window.present_action.isChecked())

    def _do(self, exercise: Exercise) -> None:
        if not exercise.example or self._window.open_example(exercise.example, exercise.changes):
            self._window.optimize.show_panel(None)
            self._verbs[exercise.do](exercise)

    def _let_the_script_answer(self, exercise: Exercise) -> None:
        self._window.optimize.optimizer.answerer.script_answers.setChecked(True)
        self._window.optimize.run()

    def _overlay(self, exercise: Exercise) -> None:
        past = self._window.optimize.views.past_runs
        if past.is_reading:
            return QTimer.singleShot(30, self, partial(self._overlay, exercise))
        self._window.show_page(self._window.optimize)
        past.choose(2)
        return past.overlay()

    def _sweep(self, exercise: Exercise) -> None:
        space = self._window.optimize
        self._window.show_page(space)
        space.views.bring(space.views.what_if)
        for choice, name in zip(space.views.what_if.content.variables, exercise.names, strict=False):
            choice.setCurrentIndex(max(0, choice.findText(name)))
        space.sweep()

    def _compare(self, exercise: Exercise) -> None:
        space = self._window.compare
        self._window.show_page(space)
        space.tick(exercise.names)
        space.run()

    def _scenarios(self, exercise: Exercise) -> None:
        space = self._window.scenarios
        self._window.show_page(space)
        space.open_example()
        space.draft.edit(dict(exercise.changes))
