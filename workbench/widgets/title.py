"""A field for one line of text, which wraps so that all of it can be read."""

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTextEdit

from engines.core.errors import Key
from workbench.editing.draft import Draft
from workbench.widgets.fields import mark, spelled

_MOST_LINES = 4


class WrappingField(QTextEdit):
    def __init__(self, document: Draft, key: Key, help_text: str) -> None:
        super().__init__(acceptRichText=False, tabChangesFocus=True, undoRedoEnabled=False)
        self._draft, self._key, self._help = document, key, help_text
        self.setProperty("role", "field")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self.textChanged.connect(lambda: document.set(key, self._value(), typing=True))
        document.changed.connect(self.refresh)
        self.refresh()

    def _value(self) -> str | None:
        return " ".join(self.toPlainText().split()) or None

    def refresh(self) -> None:
        if (value := self._draft.get(self._key)) != self._value() and spelled(value) != self.toPlainText():
            with QSignalBlocker(self):
                self.setPlainText(spelled(value))
        mistake = self._draft.mistake_at(self._key)
        mark(self, mistake.message if mistake else None, self._help)

    def _fit(self) -> None:
        most = _MOST_LINES * self.fontMetrics().lineSpacing() + 2 * self.document().documentMargin()
        self.setFixedHeight(round(min(self.document().size().height(), most)) + 2 * self.frameWidth())

    def event(self, event: QEvent) -> bool:
        """Undo belongs to the whole study, and there are no new lines."""
        if isinstance(event, QKeyEvent) and (
            event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            or any(map(event.matches, (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)))
        ):
            event.ignore()
            return False
        return super().event(event)
