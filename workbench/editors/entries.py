"""A field for each variable, for a table that is keyed by them."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QLayout, QWidget

from engines.core.errors import Key, shorten
from workbench.editing.document import Document
from workbench.editing.edits import is_choice
from workbench.widgets.basics import column, row
from workbench.widgets.fields import Message, TextField
from workbench.widgets.forms import Rows, nth


def by_variable(
    document: Document, key: Key, name: str, sample: str, help_text: str, read: Callable[[str], object]
) -> QWidget:
    """For a choice, what is typed is a list of options."""

    def names() -> list[str]:
        return list(dict.fromkeys(document.names(("variables",)) + document.names(key)))

    def make_row(position: int) -> QLayout:
        def value_of(text: str) -> object:
            if is_choice(document.get(("variables", nth(names(), position)))):
                return [part.strip() for part in text.split(",") if part.strip()]
            return read(text)

        field = TextField(document, lambda: (*key, nth(names(), position)), help_text, value_of)
        field.setAccessibleName(name)
        field.setPlaceholderText(sample)
        return column(row(_Name(document, field), field), Message(document, field.place), spacing=2)

    rows = Rows(document, lambda: len(names()), make_row, "", lambda: None)
    rows.add_button.hide()
    return rows


class _Name(QLabel):
    def __init__(self, document: Document, field: TextField) -> None:
        super().__init__()
        self._place = field.place
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setMinimumWidth(56)
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        self.setText(shorten(str(self._place()[-1]), 16))
