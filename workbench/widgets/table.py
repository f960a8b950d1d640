"""A read-only table of text that can be copied into a spreadsheet."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from engines.tables.export import delimited
from workbench.summaries import TextTable
from workbench.widgets.basics import action

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()
_DISPLAY, _ALIGNMENT = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.TextAlignmentRole)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    table = TextTable([], [])
    words: tuple[int, ...] = (0,)

    def rowCount(self, parent: _Index = _TOP) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(self.table.header)

    def data(self, index: _Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.table.rows[index.row()][index.column()]
        return (_LEFT if index.column() in self.words else _RIGHT) if role == _ALIGNMENT else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY and orientation == Qt.Orientation.Horizontal:
            return self.table.header[section]
        return (_LEFT if section in self.words else _RIGHT) if role == _ALIGNMENT else None


class TableView(QTableView):
    def __init__(self, name: str, words: tuple[int, ...] = (0,)) -> None:
        """`words` are the columns that hold no figures, and so are set to the left."""
        super().__init__()
        self._model = _Model(self)
        self._model.words = words
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        copy = action(self, "Copy", self.copy, QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    @property
    def table(self) -> TextTable:
        return self._model.table

    def show_table(self, table: TextTable) -> None:
        self._model.beginResetModel()
        self._model.table = table
        self._model.endResetModel()
        # By the longest text, because asking Qt would call back into Python for every cell.
        for i, texts in enumerate(zip(table.header, *table.rows[-200:], strict=True)):
            self.setColumnWidth(i, min(self.fontMetrics().horizontalAdvance(max(texts, key=len)), 420) + 27)

    @property
    def natural_width(self) -> int:
        return self.horizontalHeader().length() + 16

    def copy(self) -> None:
        """The selected rows, or the whole table."""
        chosen = sorted({index.row() for index in self.selectedIndexes()}) or range(len(self.table.rows))
        QApplication.clipboard().setText(
            delimited([self.table.header, *(self.table.rows[i] for i in chosen)], "\t")
        )
