"""An editable table of a draft. It has no widget for each cell, so it can have thousands of rows."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from engines.core.errors import Key
from workbench.editing.document import Document
from workbench.theme import colours
from workbench.widgets.basics import set_role, tooltip

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()
_Role = Qt.ItemDataRole


class Grid(QTableView):
    """A subclass says what the rows are, and what typing in one does."""

    follows_typing = False
    """Whether a cell is written at each key, and not only when its editing ends."""
    most_in_view: int | None = 9
    """Rows. With None it takes the height that it is given."""

    def __init__(self, document: Document, key: Key, header: Sequence[str], name: str) -> None:
        super().__init__()
        self.document, self.header = document, header
        self.place: Callable[[], Key] = lambda: key
        self.rows: list[list[str]] = []
        self._shown_header = header
        self._model = _Model(self)
        self.setModel(self._model)
        self.setItemDelegate(_Delegate(self))
        self.setAccessibleName(name)
        self.setProperty("role", "grid")
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.SelectedClicked)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        document.changed.connect(self.refresh)

    def read(self) -> list[list[str]]:
        raise NotImplementedError

    def write(self, row: int, column: int, text: str) -> None:
        raise NotImplementedError

    def is_editable(self, column: int) -> bool:
        return True

    def options(self, row: int, column: int) -> Sequence[str]:
        """What may be chosen in a cell; with none, anything may be typed."""
        return ()

    def row_name(self, row: int) -> str:
        return str(row + 1)

    def mistake(self, row: int, column: int) -> str | None:
        return None

    def chosen_rows(self) -> set[int]:
        return {index.row() for index in self.selectedIndexes()}

    def refresh(self) -> None:
        rows = self.read()
        if len(rows) != len(self.rows) or self.header != self._shown_header:
            self._model.beginResetModel()
            self.rows, self._shown_header = rows, self.header
            self._model.endResetModel()
        elif rows != self.rows:  # without a reset, so that the cell in hand stays so
            self.rows = rows
            self._model.dataChanged.emit(
                self._model.index(0, 0), self._model.index(len(rows) - 1, len(self.header) - 1)
            )
        if rows:
            self._model.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(rows) - 1)
        self.viewport().update()  # for the mistakes
        if self.most_in_view:
            height = min(len(rows), self.most_in_view) * self.verticalHeader().defaultSectionSize()
            self.setFixedHeight(self.horizontalHeader().sizeHint().height() + height + 3)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.RevertModelCache and isinstance(editor, _LiveCell):
            editor.revert()


class _Model(QAbstractTableModel):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._grid = grid

    def rowCount(self, parent: _Index = _TOP) -> int:
        return len(self._grid.rows)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(self._grid.header)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role in (_Role.DisplayRole, _Role.EditRole):
            return self._grid.rows[index.row()][index.column()]
        if role == _Role.ToolTipRole:
            return tooltip(self._grid.mistake(index.row(), index.column()) or "")
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return self._grid.row_name(section)
        return self._grid.header[section] if section < len(self._grid.header) else None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        plain = super().flags(index)
        return plain | Qt.ItemFlag.ItemIsEditable if self._grid.is_editable(index.column()) else plain

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        if value != self.data(index):
            self._grid.write(index.row(), index.column(), str(value))
        return True


class _LiveCell(QLineEdit):
    def __init__(self, parent: QWidget, grid: Grid, row: int, column: int) -> None:
        super().__init__(parent)
        self._grid, self._cell, self._before = grid, (row, column), grid.rows[row][column]
        self.textEdited.connect(self._write)

    def _write(self, text: str) -> None:
        self._grid.write(*self._cell, text)
        set_role(self, bool(self._grid.mistake(*self._cell)), "invalid")

    def revert(self) -> None:
        if self.isModified():
            self._grid.write(*self._cell, self._before)


class _Delegate(QStyledItemDelegate):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._grid = grid

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        super().paint(painter, option, index)
        if self._grid.mistake(index.row(), index.column()):
            painter.save()
            painter.setPen(QPen(QColor(colours().error), 2))
            painter.drawRect(self._grid.visualRect(index).adjusted(1, 1, -1, -1))
            painter.restore()

    def setEditorData(self, editor: QWidget, index: _Index) -> None:
        if not (isinstance(editor, _LiveCell) and editor.isModified()):  # or "2." would become "2.0"
            super().setEditorData(editor, index)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: _Index) -> QWidget:
        if self._grid.follows_typing:
            return _LiveCell(parent, self._grid, index.row(), index.column())
        if not (options := self._grid.options(index.row(), index.column())):
            return super().createEditor(parent, option, index)
        box = QComboBox(parent)
        box.addItems(list(options))
        box.activated.connect(lambda: self.commitData.emit(box))
        return box
