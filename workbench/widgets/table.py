"""A read-only table of text that can be copied or exported to a spreadsheet."""

import heapq
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView, QWidget

from engines.tables.export import delimited
from workbench.text.table import EMPTY, EXPORTS, TextTable, exported
from workbench.theme import colours
from workbench.widgets.basics import action
from workbench.widgets.dialogs import save_as

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()
_DISPLAY, _ALIGNMENT = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.TextAlignmentRole)
_COLOUR = int(Qt.ItemDataRole.BackgroundRole)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    table = EMPTY

    def rowCount(self, parent: _Index = _TOP) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(self.table.header)

    def data(self, index: _Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.table.rows[index.row()][index.column()]
        if role == _COLOUR and index.row() in self.table.marked:
            return QColor(colours().warning_tint)
        return (_LEFT if index.column() in self.table.words else _RIGHT) if role == _ALIGNMENT else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY and orientation == Qt.Orientation.Horizontal:
            return self.table.header[section]
        return (_LEFT if section in self.table.words else _RIGHT) if role == _ALIGNMENT else None


class TableView(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._model = _Model(self)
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
        self.addActions([copy, action(self, "Export…", self.export)])
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    @property
    def table(self) -> TextTable:
        return self._model.table

    def show_table(self, table: TextTable) -> None:
        self._model.beginResetModel()
        self._model.table = table
        self._model.endResetModel()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        # By the longest text, because asking Qt would call back into Python for every cell.
        for i, (title, *texts) in enumerate(zip(table.header, *table.rows[-200:], strict=True)):
            widest = map(self.fontMetrics().horizontalAdvance, [title, *heapq.nlargest(3, texts, key=len)])
            self.setColumnWidth(i, min(max(widest), 700) + 27)

    @property
    def natural_width(self) -> int:
        return self.horizontalHeader().length() + 16

    def copy(self) -> None:
        """The selected rows, or the whole table."""
        chosen = sorted({index.row() for index in self.selectedIndexes()}) or range(len(self.table.rows))
        QApplication.clipboard().setText(
            delimited([self.table.header, *(self.table.rows[i] for i in chosen)], "\t")
        )

    def export(self) -> None:
        export_tables(self, self.accessibleName().lower(), {self.accessibleName(): self.table})


def export_tables(parent: QWidget, stem: str, tables: Mapping[str, TextTable]) -> None:
    save_as(parent, stem, EXPORTS, lambda suffix: exported(tables, suffix))
