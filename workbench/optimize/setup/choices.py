"""The part of the variables' form that only a choice has: its start, its options and their attributes."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QLayout, QWidget

from engines.core import limits
from engines.core.drafts import Data, value_at
from engines.core.errors import Key, shorten
from engines.search.variables import ChoiceVariable, attribute_name_fault, option_fault
from workbench.editing import choices
from workbench.editing.document import Document
from workbench.editing.edits import attribute_names, option_tables
from workbench.widgets.basics import action, button, column, icon_button, label, row, show_text, tooltip
from workbench.widgets.fields import ChoiceField, NameField, Place, number_or_text, spelled
from workbench.widgets.forms import Rows, help_of, nth
from workbench.widgets.grid import Grid

_MOST_STRETCHED = 4
"""Columns. More would be too narrow to read, and scroll instead."""


def start_field(document: Document, place: Place) -> ChoiceField:
    def texts() -> list[object]:
        return [text for text, _ in option_tables(document.get(place()))]

    field = ChoiceField(
        document,
        lambda: (*place(), "start"),
        lambda: [(f"Start at {text}", text) for text in texts()],
        help_of(ChoiceVariable, "start"),
        current=lambda: document.get((*place(), "start")) or next(iter(texts()), ""),
    )
    field.setAccessibleName("Starting option")
    return field


class OptionsEditor(QWidget):
    def __init__(self, document: Document, place: Place) -> None:
        super().__init__()
        self._document, self._place = document, place
        self.grid, self._note = _OptionsGrid(document, place), label("", "error")
        self.grid.refused.connect(lambda text: show_text(self._note, text))
        self._attributes = Rows(
            document,
            lambda: len(self._names()),
            self._attribute_row,
            "Add attribute",
            lambda: document.edit(choices.add_attribute(document.data, self.grid.name)),
        )
        self._attributes.add_button.setToolTip(tooltip(help_of(ChoiceVariable, "choices")))
        self._remove = button("Remove option", self.grid.remove_option, "link", "close")
        self._remove.setToolTip(tooltip("The one that is selected in the table."))
        links = row(button("Add option", self.grid.add_option, "link", "add"), self._remove, None)
        layout = column(self.grid, self._note, links, self._attributes, spacing=2)
        layout.setContentsMargins(12, 0, 0, 4)  # set in, as it belongs to the row above it
        self.setLayout(layout)
        self.grid.selectionModel().selectionChanged.connect(self._enable)
        document.changed.connect(self.refresh)
        self.refresh()

    def _names(self) -> list[str]:
        return attribute_names(self._document.get(self._place()))

    def _attribute_row(self, position: int) -> QLayout:
        document, grid = self._document, self.grid

        def name() -> str:
            return nth(self._names(), position)

        def place() -> Key:
            """In the first option, where a field finds the names that are taken."""
            return (*grid.place(), nth(document.names(grid.place()), 0), name())

        def rename(new: str) -> None:
            document.edit(choices.rename_attribute(document.data, grid.name, name(), new))

        def remove() -> None:
            document.edit(choices.remove_attribute(document.data, grid.name, name()))

        field = _AttributeName(document, place, attribute_name_fault, rename)
        field.setAccessibleName("Attribute")
        remover = icon_button("close", "Remove this attribute", remove)
        return column(row(label("Attribute", "muted", wrap=False), field, remover, spacing=4), field.message)

    def _enable(self) -> None:
        self._remove.setEnabled(bool(self.grid.chosen_rows()) and len(self.grid.rows) > 1)

    def refresh(self) -> None:
        self._note.hide()
        self._enable()


class _AttributeName(NameField):
    """A mistake at its key is in the first option's value, and the table marks that."""

    shows_mistakes = False


class _OptionsGrid(Grid):
    """A row for each option: its text, and then its attributes."""

    refused = Signal(str)

    def __init__(self, document: Document, place: Place) -> None:
        super().__init__(document, (), ["Option"], "Options")
        self._variable, self.place = place, lambda: (*place(), "choices")
        self.verticalHeader().hide()  # numbers would suggest an order
        self.setEditTriggers(self.editTriggers() | Grid.EditTrigger.AnyKeyPressed)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addActions(
            [action(self, "Paste", self.paste), action(self, "Remove option", self.remove_option)]
        )
        self.refresh()

    @property
    def name(self) -> str:
        return str(self._variable()[-1])

    def read(self) -> list[list[str]]:
        variable = self.document.get(self._variable())
        names = attribute_names(variable)
        self.header = ["Option", *names]
        return [
            [spelled(text), *(spelled(each.get(n)) for n in names)] for text, each in option_tables(variable)
        ]

    def refresh(self) -> None:
        super().refresh()
        modes, scrolls = QHeaderView.ResizeMode, len(self.header) > _MOST_STRETCHED
        self.horizontalHeader().setSectionResizeMode(modes.ResizeToContents if scrolls else modes.Stretch)
        self.horizontalHeader().setStretchLastSection(scrolls)
        self.setFixedHeight(self.height() + scrolls * self.horizontalScrollBar().sizeHint().height())

    def write(self, row: int, column: int, text: str) -> None:
        self._change({(row, column): text})

    def paste(self) -> None:
        """Cells of a spreadsheet, from the one in hand. Rows past the last become new options."""
        top, left = max(self.currentIndex().row(), 0), max(self.currentIndex().column(), 0)
        lines = [line.split("\t") for line in QApplication.clipboard().text().splitlines() if line.strip()]
        if top + len(lines) > limits.OPTIONS:
            self.refused.emit(f"Nothing was pasted: the limit is {limits.OPTIONS} options.")
        elif left + max(map(len, lines), default=0) > len(self.header):
            self.refused.emit("Nothing was pasted: add an attribute for each column first.")
        else:
            self._change({(top + i, left + j): t for i, line in enumerate(lines) for j, t in enumerate(line)})

    def _change(self, cells: dict[tuple[int, int], str]) -> None:
        data = self.document.data
        try:
            for cell, text in cells.items():
                data = self._with_cell(data, *cell, text.strip())
        except ValueError as error:
            self.refused.emit(f"Nothing was changed: {error}.")
        else:
            self.document.edit(data)

    def _with_cell(self, data: Data, row: int, column: int, text: str) -> Data:
        """Raises `ValueError` for a text that a table of options could not hold."""
        texts = [each for each, _ in option_tables(value_at(data, self._variable()))]
        if row == len(texts):
            data = choices.add_option(data, self.name)
        if column:
            return choices.set_attribute(data, self.name, row, self.header[column], number_or_text(text))
        if text in texts[:row] + texts[row + 1 :]:
            raise ValueError(f"'{shorten(text)}' is already an option")
        if fault := option_fault(text):
            raise ValueError(fault)
        return choices.rename_option(data, self.name, row, text)

    def add_option(self) -> None:
        self.document.edit(choices.add_option(self.document.data, self.name))
        self.setFocus()
        self.setCurrentIndex(last := self.model().index(len(self.rows) - 1, 0))
        self.edit(last)

    def remove_option(self) -> None:
        data, chosen = self.document.data, sorted(self.chosen_rows(), reverse=True)
        for place in chosen[: len(self.rows) - 1]:
            data = choices.remove_option(data, self.name, place)
        self.document.edit(data)

    def mistake(self, row: int, column: int) -> str | None:
        is_listed = isinstance(self.document.get(self.place()), list)
        option: Key = (*self.place(), row if is_listed else self.rows[row][0])
        found = self.document.mistake_at((*option, self.header[column]) if column else option, below=False)
        return found.message if found else None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        else:
            super().keyPressEvent(event)
