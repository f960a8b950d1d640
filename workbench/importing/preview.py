"""A file's cells, marked with what each was taken for."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QHeaderView, QTableView

from workbench.importing.reading import Part, Reading
from workbench.theme import colours

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()
_Role = Qt.ItemDataRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    reading = Reading()

    def rowCount(self, parent: _Index = _TOP) -> int:
        return len(self.reading.rows)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(self.reading.rows[0].cells) if self.reading.rows else 0

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row = self.reading.rows[index.row()]
        if role == _Role.DisplayRole:
            return row.cells[index.column()]
        if role == _Role.ForegroundRole:
            return QColor(colours().faint if row.part is Part.SKIPPED else colours().text)
        if role == _Role.BackgroundRole:
            if index.column() in self.reading.sources and row.part in (Part.DATA, Part.HEADER):
                return QColor(colours().tint)
            return QColor(colours().hover) if row.part is Part.HEADER else None
        if role == _Role.FontRole and row.part is Part.HEADER:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return _LEFT if role == _Role.TextAlignmentRole else None
        if orientation == Qt.Orientation.Horizontal:
            use = self.reading.sources.get(section) or "time" * (section in self.reading.time_columns)
            return f"{section + 1}  {use}".strip()
        row = self.reading.rows[section]
        return f"{row.number:,}  {row.part.value}".strip() if row.number else row.part.value


class Preview(QTableView):
    column_picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setAccessibleName("Cells of the file")
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().sectionClicked.connect(self.column_picked)
        self.clicked.connect(self._pick)

    def _pick(self, index: QModelIndex) -> None:
        self.column_picked.emit(index.column())

    def show_reading(self, reading: Reading) -> None:
        self._model.beginResetModel()
        self._model.reading = reading
        self._model.endResetModel()
        # By the longest text, because asking Qt would call back into Python for every cell.
        sized = [row.cells for row in reading.rows if row.part in (Part.HEADER, Part.DATA)][:40]
        for i, texts in enumerate(zip(*sized, strict=True)):
            width = self.fontMetrics().horizontalAdvance(max(texts, key=len)) * 1.15
            self.setColumnWidth(i, min(max(int(width), 60), 240) + 24)
        parts = [row.part for row in reading.rows]
        data = parts.index(Part.DATA) if Part.DATA in parts else 0
        header = parts.index(Part.HEADER) if Part.HEADER in parts else data
        self.updateGeometries()
        top = self._model.index(
            max(0, header - 1 if data - header < 12 else data - 2), max(reading.sources, default=0)
        )
        self.scrollTo(top, QTableView.ScrollHint.PositionAtTop)
