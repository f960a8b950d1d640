"""Drawing a sheet, on the screen or on paper. Every panel is drawn by the same code, on the same scale."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engines.core.arrays import Floats

_WHOLE = slice(None)


def panel_areas(area: QRectF, count: int, stacked: bool, gap: float) -> list[QRectF]:
    if stacked:
        height = (area.height() + gap) / count
        return [
            QRectF(area.left(), area.top() + i * height, area.width(), height - gap) for i in range(count)
        ]
    width = (area.width() + gap) / count
    return [QRectF(area.left() + i * width, area.top(), width - gap, area.height()) for i in range(count)]


def draw_panel(
    painter: QPainter,
    area: QRectF,
    panels: Floats,
    index: int,
    ink: QColor,
    stacked: bool,
    shown: slice = _WHOLE,
) -> None:
    """One series with its number. The scale is that of all five together."""
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    room = painter.fontMetrics().height() * 1.6
    number = QRectF(area.topLeft(), area.size())
    number.setWidth(room) if stacked else number.setHeight(room)
    painter.setPen(ink)
    painter.drawText(number, Qt.AlignmentFlag.AlignCenter, str(index + 1))
    margin = room / 5
    inner = area.adjusted(room if stacked else margin, margin if stacked else room, -margin, -margin)
    heights = (panels[index, shown] - panels.min()) / (np.ptp(panels) or 1.0)
    x = np.linspace(inner.left(), inner.right(), len(heights))
    painter.setPen(QPen(ink, 1))
    painter.drawPolyline(pg.functions.arrayToQPolygonF(x, inner.bottom() - heights * inner.height()))
