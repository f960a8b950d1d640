"""The small buttons that stand beside a field, or inside it."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit, QMenu, QToolButton

from engines.core.grammar import quote
from engines.study.drafts import draft_meanings
from workbench.editing import edits
from workbench.editing.document import Document
from workbench.theme import icon
from workbench.widgets.basics import action, caption, icon_button, menu_button, tooltip
from workbench.widgets.fields import Place, TextField
from workbench.widgets.forms import Editor


def remover(document: Document, place: Place, what: str) -> QToolButton:
    return icon_button(
        "close", f"Remove this {what}", lambda: document.edit(edits.remove_entry(document.data, place()))
    )


def inserter(document: Document, field: TextField, responses: bool = True) -> QToolButton:
    """A menu of the names that an expression can use."""
    opener = menu_button("list", "Insert a response or a variable" if responses else "Insert a variable")
    menu = opener.menu()
    menu.setToolTipsVisible(True)

    def insert(name: str) -> None:
        field.insert(quote(name))
        field.setFocus()

    def fill() -> None:
        menu.clear()
        groups: dict[str, QMenu] = {"": menu}
        meanings = draft_meanings(document.data) or document.responses
        variables = dict.fromkeys(document.names(("variables",)), "A variable")
        for name, meaning in ((meanings if responses else {}) | variables).items():
            owner = "Variables" if name in variables else name.rpartition(".")[0]
            if owner not in groups:
                groups[owner] = menu.addMenu(caption(owner))
                groups[owner].setToolTipsVisible(True)
            entry = action(groups[owner], caption(name), partial(insert, name))
            entry.setToolTip(tooltip(meaning))
            groups[owner].addAction(entry)

    menu.aboutToShow.connect(fill)
    return opener


class VaryAction(QAction):
    """A button inside a field that turns the field's number into a variable."""

    def __init__(self, document: Document, field: Editor, whole: bool = False) -> None:
        super().__init__(icon("vary"), "Let the optimizer choose this value", field)
        assert isinstance(field, TextField)
        self._document, self._place, self._whole = document, field.place, whole
        field.addAction(self, QLineEdit.ActionPosition.TrailingPosition)
        self.triggered.connect(self._vary)
        document.changed.connect(self.refresh)
        self.refresh()

    def _vary(self) -> None:
        self._document.edit(edits.make_variable(self._document.data, self._place(), self._whole))

    def refresh(self) -> None:
        self.setVisible(type(self._document.get(self._place())) in (int, float))
