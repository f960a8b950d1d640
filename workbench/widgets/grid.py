"""An editable table of a draft. It has no widget for each cell, so it can have thousands of rows."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from engines.core.errors import Key
from workbench.editing.document import Document

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()
_Role = Qt.ItemDataRole
_MOST_IN_VIEW = 9


class Grid(QTableView):
    """A subclass says what the rows are, and what typing in one does."""

    def __init__(self, document: Document, key: Key, header: Sequence[str], name: str) -> None:
        super().__init__()
        self.document, self.header = document, header
        self.place: Callable[[], Key] = lambda: key
        self.rows: list[list[str]] = []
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

    def chosen_rows(self) -> set[int]:
        return {index.row() for index in self.selectedIndexes()}

    def refresh(self) -> None:
        rows = self.read()
        if len(rows) != len(self.rows):
            self._model.beginResetModel()
            self.rows = rows
            self._model.endResetModel()
        elif rows != self.rows:  # without a reset, so that the cell in hand stays so
            self.rows = rows
            self._model.dataChanged.emit(
                self._model.index(0, 0), self._model.index(len(rows) - 1, len(self.header) - 1)
            )
        height = min(len(rows), _MOST_IN_VIEW) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + height + 3)


class _Model(QAbstractTableModel):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._grid = grid

    def rowCount(self, parent: _Index = _TOP) -> int:
        return len(self._grid.rows)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(self._grid.header)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        return (
            self._grid.rows[index.row()][index.column()]
            if role in (_Role.DisplayRole, _Role.EditRole)
            else None
        )

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        return self._grid.header[section] if orientation == Qt.Orientation.Horizontal else str(section + 1)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        plain = super().flags(index)
        return plain | Qt.ItemFlag.ItemIsEditable if self._grid.is_editable(index.column()) else plain

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        if value != self.data(index):
            self._grid.write(index.row(), index.column(), str(value))
        return True


class _Delegate(QStyledItemDelegate):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._grid = grid

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: _Index) -> QWidget:
        if not (options := self._grid.options(index.row(), index.column())):
            return super().createEditor(parent, option, index)
        box = QComboBox(parent)
        box.addItems(list(options))
        box.activated.connect(lambda: self.commitData.emit(box))
        return box
