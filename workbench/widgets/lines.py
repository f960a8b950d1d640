"""One graphics item that draws all of a plot's series. An item for each would be too slow to keep live."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from engines.arrays import Floats
from workbench.theme import colours

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
_FEW_SERIES = 6
_FEW_POINTS = 60
BAND_ALPHA = 55


@dataclass(frozen=True)
class Series:
    name: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None
    unit: float = 1.0
    """The values are drawn divided by this, so that series of very different sizes can share an axis."""


def series_colour(position: int) -> QColor:
    shades = colours().series
    return QColor(shades[position % len(shades)])


class Lines(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.series: Sequence[Series] = ()
        self._bounds: list[tuple[float, float] | None] = [None, None]

    def show_series(self, series: Sequence[Series]) -> None:
        self.prepareGeometryChange()
        self.series = series
        heights = [values / one.unit for one in series for values in (one.y, *(one.band or ()))]
        self._bounds = [_span([one.x for one in series]), _span(heights)]
        self.informViewBoundsChanged()
        self.update()

    def dataBounds(self, axis: int, frac: float = 1.0, orthoRange: object = None) -> object:
        return self._bounds[axis]

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def paint(self, painter: QPainter, *_: object) -> None:
        # Drawn in pixels, so that pens keep their width and dots their shape.
        to_pixels, scene = painter.transform(), self.sceneTransform()
        painter.setTransform(scene.inverted()[0] * to_pixels)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

        def polygon(x: Floats, y: Floats) -> QPolygonF:
            known = np.isfinite(y)
            pixels = x[known] * scene.m11() + scene.dx(), y[known] * scene.m22() + scene.dy()
            return pg.functions.arrayToQPolygonF(*np.clip(pixels, -1e5, 1e5)) if known.any() else QPolygonF()

        few = len(self.series) <= _FEW_SERIES
        for i, one in enumerate(self.series):
            colour = series_colour(i)
            if one.band:
                edge = np.concatenate([one.band[0], one.band[1][::-1]]) / one.unit
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colour.red(), colour.green(), colour.blue(), BAND_ALPHA))
                painter.drawPolygon(polygon(np.concatenate([one.x, one.x[::-1]]), edge))
            line, short = polygon(one.x, one.y / one.unit), len(one.x) <= _FEW_POINTS
            # An antialiased pen wider than a pixel takes seconds over a long, noisy curve.
            pen = QPen(colour, 2 if few and short else 1, _DASHES[i // len(colours().series) % len(_DASHES)])
            painter.setPen(pen)
            painter.drawPolyline(line)
            if (few and short) or len(one.x) == 1:
                painter.setPen(QPen(colour, 5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
                painter.drawPoints(line)


def _span(arrays: list[Any]) -> tuple[float, float] | None:
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None
