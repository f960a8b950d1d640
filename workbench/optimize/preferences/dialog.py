"""The dialog that asks a person which of two outcomes they prefer."""

from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QProgressBar, QPushButton, QWidget

from engines.core.errors import shorten
from engines.search.questions import Answer, GoOn, Question
from workbench.optimize.preferences.cards import Card
from workbench.text.table import number
from workbench.widgets.basics import button, column, frame, label, row, scrolling, show_text, tooltip

_BUTTONS: dict[Answer, tuple[str, tuple[str, ...]]] = {
    "a": ("Prefer A", ("Left", "A")),
    "b": ("Prefer B", ("Right", "B")),
    "same": ("About the same", ("Down", "S")),
    "back": ("Take back my last answer", ("Backspace", "Ctrl+Z")),
    "satisfied": ("I am satisfied", ("D",)),
    "go on": ("Go on", ("G",)),
}
_SIGNS = {"Left": "←", "Right": "→", "Down": "↓"}


class QuestionDialog(QDialog):
    """It stays up from one question to the next.

    Escape, or closing it, is `rejected`: that only pauses the run.
    """

    answered = Signal(str)

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle(shorten(title, 80) or "Your preferences")
        self.question: Question | GoOn | None = None
        self.buttons = {answer: self._button(answer) for answer in _BUTTONS}
        self.cards = Card("a"), Card("b")
        self.heading, self.count = label("", "sentence"), label("", "muted", wrap=False)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(120)
        self.trade, self.best = label(), label("", "muted")
        self.contradiction = label("", "warning")
        self._pair = frame(row(*self.cards, spacing=14))
        self._area = scrolling(self._pair)
        self._pause = button("Pause (Esc)", self.reject)
        self._pause.setAutoDefault(False)
        self._pause.setToolTip(
            tooltip("Your answers are saved. You can close the program and carry on later.")
        )
        top = row(self.heading, self.count, self.bar, spacing=10)
        top.setStretch(0, 1)
        middle = row(spacing=14)
        for each in (self.buttons["a"], self.buttons["same"], self.buttons["go on"], self.buttons["b"]):
            middle.addWidget(each)
            each.setMinimumHeight(2 * self.fontMetrics().height())
        foot = row(self.buttons["back"], None, self._pause, self.buttons["satisfied"])
        parts = (top, self.trade, self._area, middle, self.contradiction, frame(role="rule"), self.best, foot)
        layout = column(*parts, margin=16, spacing=9)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def _button(self, answer: Answer) -> QPushButton:
        text, keys = _BUTTONS[answer]
        made = button(
            f"{text} ({_SIGNS.get(keys[0], keys[0])})",
            partial(self._give, answer),
            "primary" * (answer in ("a", "b")),
        )
        made.setAccessibleName(text)
        made.setAutoDefault(False)  # or Enter would answer for someone who has not chosen
        made.setToolTip(" or ".join(keys))
        shortcut = QShortcut(self)
        shortcut.setAutoRepeat(False)  # a held key must not answer the next question too
        shortcut.setKeys([QKeySequence(key) for key in keys])
        shortcut.activated.connect(made.click)
        return made

    def _give(self, answer: Answer) -> None:
        if self.question:
            self.question = None
            self.count.setText("Thinking…")
            self._enable()
            self.answered.emit(answer)

    def _enable(self) -> None:
        self.setFocus()  # from a button that is about to be disabled, the focus would move to Pause
        allowed = set(self.question.answers if self.question else ())
        if self.question and self.question.number == 1:
            allowed.remove("back")
        for answer, each in self.buttons.items():
            each.setEnabled(answer in allowed)

    def ask(self, question: Question | GoOn) -> None:
        self.question, is_pair = question, isinstance(question, Question)
        for widget in (
            self._area,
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
        if not self.isVisible():
            self._fit()
            self.show()

    def _show_pair(self, question: Question) -> None:
        self.heading.setText("Which outcome do you prefer?")
        self.count.setText(question.place())
        self.bar.setValue(round(100 * question.progress))
        self.trade.setText(question.trade())
        show_text(self.contradiction, question.contradiction and f"⚠ {question.contradiction}")
        best = ", ".join(f"{name} = {number(value)}" for name, value in question.best.items())
        self.best.setText(
            f"Best so far: {shorten(best, 90)}. The thin lines show how uncertain each figure is."
        )
        for card in self.cards:
            card.show_question(question)

    def _fit(self) -> None:
        """Room for the longest sentence and a warning, so that the buttons stay put from question to
        question.
        """
        line, room = self.fontMetrics().height(), self.screen().availableSize()
        self.trade.setMinimumHeight(2 * line)
        cards = sum(each.sizeHint().height() + 9 for each in self.cards[0].rows) * self._area.isVisibleTo(
            self
        )
        cards += 2 * line * (bool(cards) and not self.cards[0].choices.isHidden())
        self.resize(
            min(46 * line, room.width() - 40), min(cards + (20 if cards else 10) * line, room.height() - 50)
        )
        if parent := self.parentWidget():  # over the forms, so that the plots stay partly in view
            corner = parent.mapToGlobal(QPoint(0, max((parent.height() - self.height()) // 2, 0)))
            self.move(
                corner.x(), min(corner.y(), self.screen().availableGeometry().bottom() - self.height() - 30)
            )
