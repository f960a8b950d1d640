"""One graphics item that draws all of a plot's series. An item for each would be too slow to keep live."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPainterPath, QPen, QPolygonF

from engines import Estimate
from engines.core.arrays import Floats
from workbench.theme import colours, magnification

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
_FEW_SERIES = 7
_FEW_POINTS = 60
_FEW_STAIRS = 400
BAND_ALPHA = 55
GOAL_COLOUR = 2
_GOAL_SHADE = 22
"""Pixels."""
_Mapping = Callable[[Floats, Floats], Any]
"""From values to a polygon in pixels."""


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
    shape: Literal["line", "stairs", "steps", "points", "bars", "outline", "threads"] = "line"
    """Points show a band as whiskers. Threads start anew wherever `x` falls, which in a line it may not.
    Steps are each 1 wide, around `x`, and one that is missing leaves a gap. In an outline, NaN parts one
    loop from the next, and a loop inside another is a hole."""
    size: float = 7
    """Of a point, in pixels."""
    is_dashed: bool = False
    listed: bool = True
    """In the legend."""


def estimated(name: str, x: Floats, estimates: Sequence[Estimate | None], **looks: Any) -> Series:
    """Estimates with their intervals. One that is missing is left out."""
    kept = [(at, e.mean, e.low, e.high) for at, e in zip(x, estimates, strict=True) if e]
    x, mean, low, high = np.reshape(kept, (-1, 4)).T
    return Series(name, x, mean, (low, high) if (high > low).any() else None, **looks)


def level(name: str, x: Floats, height: float, colour: int) -> Series:
    """A flat line, for comparison."""
    return Series(name, x[[0, -1]], np.full(2, height), colour=colour, dots=False, is_dashed=True)


@dataclass(frozen=True)
class Guides:
    """What is drawn behind the series."""

    stripes: Floats | None = None
    """Every other stretch between these is shaded."""
    goal: tuple[float, float] | None = None
    """The heights that are wanted; an end may be infinite."""
    marks: tuple[tuple[float, str], ...] = ()
    """Places along the plot where something happened."""


def series_colour(series: Series, position: int) -> QColor:
    shades = colours().series
    return QColor(shades[(position if series.colour is None else series.colour) % len(shades)])


class Lines(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.series: Sequence[Series] = ()
        self._guides = Guides()
        self._bounds: list[tuple[float, float] | None] = [None, None]

    def show_series(self, series: Sequence[Series], guides: Guides) -> None:
        self.prepareGeometryChange()
        self.series, self._guides = series, guides
        heights = [_ends(values) / one.unit for one in series for values in (one.y, *(one.band or ()))]
        heights += [np.zeros(1) for one in series if one.shape == "bars"]
        heights += [np.array(guides.goal or ())] * bool(series)
        places = [_ends(one.x) + side * (one.shape == "steps") for one in series for side in (-0.5, 0.5)]
        self._bounds = [_span(places), _span(heights)]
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
        self._draw_goal(painter, scene.mapRect(view), polygon)
        few = len(self.series) <= _FEW_SERIES
        for i, one in enumerate(self.series):
            colour = series_colour(one, i)
            if one.shape == "steps":
                _draw_steps(painter, one, colour, polygon)
                continue
            if one.shape not in ("line", "stairs"):
                _draw_shapes(painter, one, colour, polygon)
                continue
            part = _in_view(one.x, view.left(), view.right())
            if len(one.x) and (band := (0 * one.y, one.y) if one.filled else one.band):
                edge = np.concatenate([band[0], band[1][::-1]]) / one.unit
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(_faint(colour))
                painter.drawPolygon(polygon(np.concatenate([one.x, one.x[::-1]]), edge))
            x, y = _thinned(one.x[part], one.y[part], pixels)
            short = len(x) <= _FEW_POINTS + 2
            if one.shape == "stairs":
                x, y = _stairs(x, y)
            line = polygon(x, y / one.unit)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(x) < 2 * pixels)
            # An antialiased pen wider than a pixel takes seconds over a long, noisy curve.
            is_bold = few and (short or (one.shape == "stairs" and len(x) < _FEW_STAIRS))
            pen = QPen(
                colour,
                2 * magnification() if is_bold and not one.is_dashed else 1,
                _DASHES[(one.is_dashed + i // len(colours().series)) % len(_DASHES)],
            )
            painter.setPen(pen)
            painter.drawPolyline(line)
            if (few and short and one.dots) or len(one.x) == 1:
                painter.setPen(
                    QPen(colour, 5 * magnification(), Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)
                )
                painter.drawPoints(line)
        self._draw_marks(painter, scene.mapRect(view), polygon)

    def _draw_goal(self, painter: QPainter, area: QRectF, polygon: _Mapping) -> None:
        """A limit is a line, with a shade that fades toward the side that is wanted."""
        if not (goal := self._guides.goal):
            return
        colour = QColor(colours().series[GOAL_COLOUR])
        low, high = (end.y() for end in polygon(np.zeros(2), np.clip(goal, -1e100, 1e100)))
        for end, edge, inward in ((goal[0], low, -1), (goal[1], high, 1)):
            if np.isfinite(end):
                shade = QLinearGradient(0, edge, 0, edge + inward * _GOAL_SHADE)
                shade.setStops([(0, _faint(colour, 70)), (1, _faint(colour, 0))])
                depth = inward * min(_GOAL_SHADE, low - high)
                painter.fillRect(QRectF(area.left(), edge, area.width(), depth).normalized(), shade)
                painter.setPen(QPen(colour, 1.5, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(area.left(), edge, area.right(), edge))

    def _draw_marks(self, painter: QPainter, area: QRectF, polygon: _Mapping) -> None:
        shades = colours()
        for i, (x, text) in enumerate(self._guides.marks):
            at = polygon(np.array([x]), np.zeros(1))[0].x()
            painter.setPen(QPen(QColor(shades.text), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(at, area.top(), at, area.bottom()))
            metrics = painter.fontMetrics()
            width = metrics.horizontalAdvance(text) + 4
            left = at + 4 if at + width < area.right() else at - width
            box = QRectF(left, area.bottom() - (i + 1) * (metrics.height() + 1), width - 4, metrics.height())
            painter.fillRect(box, _faint(QColor(shades.surface), 215))
            painter.drawText(QPointF(left, box.top() + metrics.ascent()), text)

    def _draw_stripes(self, painter: QPainter, view: QRectF, area: QRectF) -> None:
        """Shade every other stretch between the edges, unless they are too many to tell apart."""
        if (stripes := self._guides.stripes) is None:
            return
        part = _in_view(stripes, view.left(), view.right())
        edges = stripes[part.start // 2 * 2 : part.stop]
        if len(edges) < area.width() / 2:
            places = (area.left() + (edges - view.left()) * area.width() / view.width()).clip(-1e5, 1e5)
            for left, right in zip(places[::2], places[1::2], strict=False):
                painter.fillRect(
                    QRectF(left, area.top(), right - left, area.height()), QColor(128, 140, 155, 45)
                )


def _faint(colour: QColor, alpha: int = BAND_ALPHA) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def _draw_steps(painter: QPainter, one: Series, colour: QColor, polygon: _Mapping) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    is_bold = len(one.x) < _FEW_STAIRS and not one.is_dashed
    pen = QPen(colour, (1 + is_bold) * magnification(), _DASHES[one.is_dashed])
    pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    for run in np.split(np.arange(len(one.x)), np.flatnonzero(np.diff(one.x) > 1.5) + 1):
        x = np.column_stack([one.x[run] - 0.5, one.x[run] + 0.5]).ravel()
        if one.band:
            low, high = (np.repeat(end[run], 2) for end in one.band)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(_faint(colour))
            painter.drawPolygon(polygon(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])))
        painter.setPen(pen)
        painter.drawPolyline(polygon(x, np.repeat(one.y[run], 2)))


def _draw_shapes(painter: QPainter, one: Series, colour: QColor, polygon: _Mapping) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, 1.2))
    if one.shape == "outline":
        painter.setBrush(_faint(colour, BAND_ALPHA * one.filled))
        path, gaps = QPainterPath(), np.flatnonzero(np.isnan(one.y))
        for x, y in zip(np.split(one.x, gaps), np.split(one.y, gaps), strict=True):
            path.addPolygon(polygon(x, y))
            path.closeSubpath()
        painter.drawPath(path)
    elif one.shape == "threads":
        painter.setPen(QPen(_faint(colour, 70), 1))
        breaks = np.flatnonzero(np.diff(one.x) < 0) + 1
        for x, y in zip(np.split(one.x, breaks), np.split(one.y, breaks), strict=True):
            painter.drawPolyline(polygon(x, y))
    elif one.shape == "bars":
        for foot, top in zip(polygon(one.x - 0.35, 0 * one.y), polygon(one.x + 0.35, one.y), strict=True):
            painter.fillRect(QRectF(foot, top).normalized(), _faint(colour, 190))
    else:
        painter.setPen(QPen(colour, one.size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        painter.drawPoints(polygon(one.x, one.y))
    if one.band:
        painter.setPen(QPen(colour if one.shape == "points" else QColor(colours().text), 1.5))
        for low, high in zip(*(polygon(one.x, end) for end in one.band), strict=False):
            painter.drawLine(low, high)
            for end in (low, high):
                painter.drawLine(end - QPointF(4, 0), end + QPointF(4, 0))


def _stairs(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The corners alone, so that a long search which seldom moves is still drawn bold."""
    is_corner = np.diff(y, prepend=np.nan) != 0
    is_corner[-1:] = True
    return np.repeat(x[is_corner], 2)[1:], np.repeat(y[is_corner], 2)[:-1]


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
