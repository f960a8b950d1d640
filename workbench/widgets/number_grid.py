"""A grid whose columns are lists of numbers. It follows typing, and trades cells with a spreadsheet."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableView

from engines.core.drafts import Data
from engines.core.errors import Key, shorten
from workbench.editing.document import Document
from workbench.editing.edits import fitted
from workbench.editing.pasting import MOST_CHARACTERS, pasted_columns
from workbench.widgets.basics import action
from workbench.widgets.fields import number_or_text, spelled, usual_mark
from workbench.widgets.grid import Grid

Cells = Mapping[tuple[int, int], object]
"""By row and column."""


class NumberGrid(Grid):
    follows_typing = True
    most_rows = 0
    said = Signal(str)
    """What a paste did, or why it did nothing."""

    def __init__(self, document: Document, key: Key, header: Sequence[str], name: str) -> None:
        super().__init__(document, key, header, name)
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.AnyKeyPressed)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addActions([action(self, "Copy", self.copy), action(self, "Paste", self.paste)])

    def lists(self) -> list[list[object]]:
        """One for each column."""
        raise NotImplementedError

    def with_lists(self, data: Data, lists: Mapping[int, list[object]]) -> Data:
        """The draft with other values in some columns."""
        raise NotImplementedError

    def resized(self, data: Data, rows: int) -> Data:
        raise NotImplementedError

    def read(self) -> list[list[str]]:
        lists = self.lists()
        return [
            [spelled(each[row]) if row < len(each) else "" for each in lists]
            for row in range(max(map(len, lists), default=0))
        ]

    def write(self, row: int, column: int, text: str) -> None:
        changed = self._with_cells({(row, column): number_or_text(text)})
        self.document.edit(changed, (*self.place(), row, column))

    def _with_cells(self, cells: Cells, rows: int | None = None) -> Data:
        lists, changed = self.lists(), dict[int, list[object]]()
        length = len(self.rows) if rows is None else rows
        for (row, column), value in cells.items():
            changed.setdefault(column, fitted(lists[column], length))[row] = value
        data = self.document.data
        return self.with_lists(data if rows is None else self.resized(data, rows), changed)

    def copy(self) -> None:
        chosen = [(index.row(), index.column()) for index in self.selectedIndexes()]
        rows, columns = (sorted({cell[i] for cell in chosen}) for i in (0, 1))
        lines = ["\t".join(as_text(self.rows[row][column]) for column in columns) for row in rows]
        QApplication.clipboard().setText("\n".join(lines))

    def paste(self) -> None:
        """From the first chosen cell. One value fills all that are chosen."""
        chosen = [(index.row(), index.column()) for index in self.selectedIndexes()]
        top, left = min(chosen, default=(0, 0))
        if len(text := QApplication.clipboard().text()) > MOST_CHARACTERS:
            self.said.emit(f"Nothing was pasted: it is over the limit of {MOST_CHARACTERS:,} characters.")
            return
        pasted = pasted_columns(text, len(self.header) - left, usual_mark())
        columns = pasted.columns
        cells = {(top + i, left + j): value for j, each in enumerate(columns) for i, value in enumerate(each)}
        if len(cells) == 1 and chosen:
            cells = dict.fromkeys(chosen, columns[0][0])
        if fault := self._paste_fault(cells):
            self.said.emit(f"Nothing was pasted: {fault}.")
            return
        rows = max(row for row, _ in cells) + 1
        # The table shrinks only where that loses nothing, or where a whole column was chosen.
        is_fresh = all(len(set(map(repr, each))) <= 1 for each in self.lists())
        replaces = (
            top == 0 and len(columns[0]) > 1 and (is_fresh or len(self.chosen_rows()) == len(self.rows))
        )
        is_resized = rows > len(self.rows) or (replaces and rows < len(self.rows))
        self.document.edit(self._with_cells(cells, rows if is_resized else None))
        done = f"Pasted {len(cells):,} value{'s' * (len(cells) > 1)}."
        self.said.emit(
            " ".join([done, *[f"There are now {rows:,} rows."] * is_resized, pasted.doubt]).strip()
        )

    def _paste_fault(self, cells: Cells) -> str | None:
        if not cells:
            return "the clipboard holds no numbers"
        rows, columns = ({cell[i] for cell in cells} for i in (0, 1))
        if max(columns) >= len(self.header):
            return f"there are {len(columns):,} columns, and room for {len(self.header) - min(columns)}"
        if max(rows) >= self.most_rows:
            return f"that would make more rows than the limit of {self.most_rows:,}"
        fixed = [self.header[column] for column in columns if not self.is_editable(column)]
        return f"{shorten(' '.join(fixed[0].split()))} is worked out from an expression" if fixed else None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # down, as in a spreadsheet
            at = self.currentIndex()
            self.setCurrentIndex(at.siblingAtRow(min(at.row() + 1, len(self.rows) - 1)))
        else:
            super().keyPressEvent(event)


def as_text(cell: str) -> str:
    """A spreadsheet would take an expression that starts with a sign for a formula."""
    return f"'{cell}" if cell[:1] in tuple("=+-@") and isinstance(number_or_text(cell), str) else cell
