"""The view of a plot. Plots are drawn one at a time, as drawing several at once would hold up the window."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap

from workbench.turns import has_paused, right_of_way


class PlotCanvas(pg.PlotWidget):  # type: ignore[misc]
    """It shows its last picture until its turn comes."""

    _picture: QPixmap | None = None
    _is_stale = True

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._turn = QTimer(self, singleShot=True, interval=1)
        self._turn.timeout.connect(self._take_turn)
        self.scene().changed.connect(self._outdate)

    def _outdate(self) -> None:
        self._is_stale = True
        self.viewport().update()

    def setBackground(self, background: object) -> None:
        super().setBackground(background)
        self._is_stale = True

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.viewport().rect()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, self.backgroundBrush())
            if self._picture:
                painter.drawPixmap(area, self._picture)
        fits = self._picture and self._picture.size() == area.size() * self.devicePixelRatio()
        if (self._is_stale or not fits) and not self._turn.isActive():
            self._turn.start()

    def _take_turn(self) -> None:
        if not has_paused():
            self._turn.start()
            return
        with right_of_way():
            self.redraw()

    def redraw(self) -> None:
        area, ratio = self.viewport().rect(), self.devicePixelRatio()
        picture = QPixmap(area.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(self.backgroundBrush().color())
        self.scene().prepareForPaint()
        with QPainter(picture) as painter:
            self.scene().render(painter, QRectF(area), self.mapToScene(area).boundingRect())
        self._picture, self._is_stale = picture, False
        self.viewport().update()
