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
    colour: int | None = None
    """Its place among the theme's colours, if not its place in the plot."""
    dots: bool = True
    filled: bool = False
    """Down to 0, so that it shows through another that lies on it."""


def series_colour(series: Series, position: int) -> QColor:
    shades = colours().series
    return QColor(shades[(position if series.colour is None else series.colour) % len(shades)])


class Lines(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.series: Sequence[Series] = ()
        self._stripes: Floats | None = None
        self._bounds: list[tuple[float, float] | None] = [None, None]

    def show_series(self, series: Sequence[Series], stripes: Floats | None) -> None:
        self.prepareGeometryChange()
        self.series, self._stripes = series, stripes
        heights = [_ends(values) / one.unit for one in series for values in (one.y, *(one.band or ()))]
        self._bounds = [_span([_ends(one.x) for one in series]), _span(heights)]
        self.informViewBoundsChanged()
        self.update()

    def dataBounds(self, axis: int, frac: float = 1.0, orthoRange: Any = None) -> object:
        if axis == 0 or orthoRange is None:
            return self._bounds[axis]
        parts = [(one, _in_view(one.x, *orthoRange)) for one in self.series]
        return _span([_ends(v[part]) / one.unit for one, part in parts for v in (one.y, *(one.band or ()))])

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
            places = x[known] * scene.m11() + scene.dx(), y[known] * scene.m22() + scene.dy()
            return pg.functions.arrayToQPolygonF(*np.clip(places, -1e5, 1e5)) if known.any() else QPolygonF()

        view = self.boundingRect()
        pixels = abs(view.width() * scene.m11())
        self._draw_stripes(painter, view, scene.mapRect(view))
        few = len(self.series) <= _FEW_SERIES
        for i, one in enumerate(self.series):
            colour, part = series_colour(one, i), _in_view(one.x, view.left(), view.right())
            if band := (0 * one.y, one.y) if one.filled else one.band:
                edge = np.concatenate([band[0], band[1][::-1]]) / one.unit
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colour.red(), colour.green(), colour.blue(), BAND_ALPHA))
                painter.drawPolygon(polygon(np.concatenate([one.x, one.x[::-1]]), edge))
            x, y = _thinned(one.x[part], one.y[part], pixels)
            line, short = polygon(x, y / one.unit), len(x) <= _FEW_POINTS + 2
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(x) < 2 * pixels)
            # An antialiased pen wider than a pixel takes seconds over a long, noisy curve.
            pen = QPen(colour, 2 if few and short else 1, _DASHES[i // len(colours().series) % len(_DASHES)])
            painter.setPen(pen)
            painter.drawPolyline(line)
            if (few and short and one.dots) or len(one.x) == 1:
                painter.setPen(QPen(colour, 5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
                painter.drawPoints(line)

    def _draw_stripes(self, painter: QPainter, view: QRectF, area: QRectF) -> None:
        """Shade every other stretch between the edges, unless they are too many to tell apart."""
        if self._stripes is None:
            return
        part = _in_view(self._stripes, view.left(), view.right())
        edges = self._stripes[part.start // 2 * 2 : part.stop]
        if len(edges) < area.width() / 2:
            places = (area.left() + (edges - view.left()) * area.width() / view.width()).clip(-1e5, 1e5)
            for left, right in zip(places[::2], places[1::2], strict=False):
                painter.fillRect(
                    QRectF(left, area.top(), right - left, area.height()), QColor(128, 140, 155, 45)
                )


def _in_view(x: Floats, left: float, right: float) -> slice:
    """With one point beyond each side, so that the line runs off the edge. `x` never falls."""
    first, last = np.searchsorted(x, [left, right])
    return slice(max(int(first) - 1, 0), int(last) + 1)


def _thinned(x: Floats, y: Floats, pixels: float) -> tuple[Floats, Floats]:
    """The lowest and highest point in each pixel's width, which look the same as all of them."""
    if len(x) <= 4 * pixels + 4:
        return x, y
    starts = np.arange(0, len(x), int(len(x) / max(pixels, 1)))
    return np.repeat(x[starts], 2), np.column_stack(
        [np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]
    ).ravel()


def _ends(values: Floats) -> Floats:
    return np.array([np.fmin.reduce(values), np.fmax.reduce(values)]) if len(values) else values


def _span(arrays: list[Any]) -> tuple[float, float] | None:
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None
