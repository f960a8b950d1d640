"""The panel that asks a person which of two outcomes they prefer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import QProgressBar, QPushButton, QWidget

from engines.core.errors import shorten
from engines.runs.results import values_text
from engines.search.questions import Answer, GoOn, Question
from workbench.optimize.preferences.cards import Pair
from workbench.widgets.basics import button, column, frame, label, row, scrolling, show_text, tooltip

_BUTTONS: dict[Answer, tuple[str, tuple[str, ...]]] = {
    "a": ("Prefer A", ("Left", "A")),
    "b": ("Prefer B", ("Right", "B")),
    "same": ("The same", ("Down", "S")),
    "back": ("Take back", ("Backspace", "Ctrl+Z")),
    "satisfied": ("I am satisfied", ("D",)),
    "go on": ("Go on", ("G",)),
}
_SIGNS = {"Left": "←", "Right": "→", "Down": "↓", "Backspace": "⌫"}
_HINTS = {
    "same": "They are about the same to me",
    "back": "Take back my last answer",
    "satisfied": "Finish with the best so far",
}


class QuestionPanel(QWidget):
    """It stays up from one question to the next. Its keys work while it has the focus."""

    answered = Signal(str)
    pause_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.question: Question | GoOn | None = None
        self._keys: dict[str, QPushButton] = {}
        self.buttons = {answer: self._answer_button(answer) for answer in _BUTTONS}
        hint = "Your answers are saved. You can close the program and continue later"
        pause = self._button("Pause", ("Esc",), hint, self.pause_wanted.emit)
        self.pair = Pair()
        self.heading, self.count = label("", "heading"), label("", "muted", wrap=False)
        self.bar = QProgressBar(textVisible=False)
        self.trade, self.best = label(), label("", "muted")
        self.contradiction = label("", "warning")
        # What changes in height scrolls, so that the buttons stay put from question to question.
        area = scrolling(frame(column(self.contradiction, self.pair, self.trade, self.best, None)))
        choices = row(*(self.buttons[answer] for answer in ("a", "same", "go on", "b")))
        for answer in ("a", "same", "go on", "b"):
            self.buttons[answer].setMinimumHeight(2 * self.fontMetrics().height())
        foot = row(self.buttons["back"], None, pause, None, self.buttons["satisfied"], spacing=0)
        layout = column(self.heading, row(self.count, self.bar), area, choices, foot, margin=10)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.buttons[
            "go on"
        ].hide()  # it is never shown with the other three, so it needs no width of its own
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Preferences")

    def _answer_button(self, answer: Answer) -> QPushButton:
        text, keys = _BUTTONS[answer]
        made = self._button(text, keys, _HINTS.get(answer, text), partial(self._give, answer))
        if answer not in ("back", "satisfied"):
            made.setProperty("role", "primary" * (answer in ("a", "b")))
        return made

    def _button(
        self, text: str, keys: tuple[str, ...], hint: str, clicked: Callable[[], object]
    ) -> QPushButton:
        made = button(f"{text} ({_SIGNS.get(keys[0], keys[0])})", clicked, "link")
        made.setAccessibleName(text)
        made.setToolTip(tooltip(f"{hint} ({' or '.join(keys)})"))
        self._keys |= dict.fromkeys(keys, made)
        return made

    def _button_for(self, event: QKeyEvent) -> QPushButton | None:
        return self._keys.get(QKeySequence(event.keyCombination()).toString().removeprefix("Num+"))

    def event(self, event: QEvent) -> bool:
        """Ctrl+Z and Escape are shortcuts of the window too, and here they mean something else."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and self._button_for(event)
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not (pressed := self._button_for(event)):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():  # a held key must not answer the next question too
            pressed.click()

    def showEvent(self, event: QShowEvent) -> None:
        self.setFocus()

    def _give(self, answer: Answer) -> None:
        if self.question:
            self.question = None
            self.setFocus()  # from a button that is about to be disabled, it would move to Pause
            self.count.setText("Thinking…")
            self._enable()
            self.answered.emit(answer)

    def _enable(self) -> None:
        allowed = set(self.question.answers if self.question else ())
        if self.question and self.question.number == 1:
            allowed.remove("back")
        for answer, each in self.buttons.items():
            each.setEnabled(answer in allowed)

    def ask(self, question: Question | GoOn) -> None:
        self.question, is_pair = question, isinstance(question, Question)
        for widget in (
            self.pair,
            self.bar,
            self.best,
            self.buttons["a"],
            self.buttons["same"],
            self.buttons["b"],
        ):
            widget.setVisible(is_pair)
        self.buttons["go on"].setVisible(not is_pair)
        if isinstance(question, Question):
            self._show_pair(question)
        else:
            self.heading.setText("Go on with the search?")
            self.trade.setText(question.text)
            self.count.setText("")
            self.contradiction.hide()
        self._enable()

    def _show_pair(self, question: Question) -> None:
        self.heading.setText("Which outcome do you prefer?")
        self.count.setText(question.place())
        self.bar.setValue(round(100 * question.progress))
        self.trade.setText(question.trade())
        show_text(self.contradiction, question.contradiction and f"⚠ {question.contradiction}")
        self.best.setText(
            f"Best so far: {shorten(', '.join(values_text(question.best)), 90)}. Ranges are 95% intervals."
        )
        self.pair.show_question(question)
