"""Painting a station's box, or a pool's."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engines.models.network.traffic import Load
from workbench.kinds.network.sketch import Box, Levels
from workbench.theme import colours
from workbench.widgets.arrows import use_font

_LINE = 18
_BUSY = 0.9
"""A load past which queues grow quickly."""
_CHART = QSizeF(44, 13)
_DOT = 12
"""The room that a pool's colour takes before a line of words."""


def box_height(box: Box, has_load: bool) -> float:
    return 12 + _LINE * (1 + len(box.notes)) + (_LINE + 10) * has_load


def pool_colour(pool: str, pools: Sequence[str]) -> QColor:
    """The first of the theme's colours is much like the accent, so it is left to the load."""
    shades = colours()
    others = shades.series[1:]
    return QColor(others[pools.index(pool) % len(others)] if pool in pools else shades.error)


def draw_station(
    painter: QPainter, box: Box, area: QRectF, pools: Sequence[str], is_wrong: bool, is_chosen: bool
) -> None:
    shades = colours()
    edge = QColor(shades.error if is_wrong else shades.accent if is_chosen else shades.faint)
    painter.setPen(QPen(edge, 1 + is_chosen))
    painter.setBrush(QColor(shades.error_tint if is_wrong else shades.window))
    painter.drawRoundedRect(area, 7, 7)
    inner = area.adjusted(9, 5, -9, -8)
    _draw_words(painter, box, inner, pools)
    _draw_load(painter, box, inner)


def draw_pool(painter: QPainter, box: Box, area: QRectF, pools: Sequence[str], is_wrong: bool) -> None:
    shades = colours()
    painter.setPen(QPen(QColor(shades.error) if is_wrong else pool_colour(box.title, pools), 1.5))
    painter.setBrush(QColor(shades.error_tint if is_wrong else shades.surface))
    painter.drawRoundedRect(area, 14, 14)
    inner = area.adjusted(11, 5, -11, -8)
    _draw_words(painter, box, inner, pools, pool_colour(box.title, pools))
    if box.load:
        _draw_load(painter, box, inner)


def _write(painter: QPainter, text: str, line: QRectF, colour: str, dot: QColor | None = None) -> None:
    """The text stands on the bottom of `line`."""
    if dot:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(dot)
        painter.drawEllipse(line.bottomLeft() + QPointF(4, -4), 4, 4)
        line = line.adjusted(_DOT, 0, 0, 0)
    painter.setPen(QColor(colour))
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(line.width()))
    painter.drawText(line.bottomLeft(), fitted)


def _draw_words(
    painter: QPainter, box: Box, inner: QRectF, pools: Sequence[str], dot: QColor | None = None
) -> None:
    shades, line = colours(), QRectF(inner.topLeft(), QSizeF(inner.width(), 15))
    use_font(painter, 13, bold=True)
    _write(
        painter, box.title, line.adjusted(0, 0, -(_CHART.width() + 4) * bool(box.levels), 0), shades.text, dot
    )
    if box.levels:
        _draw_levels(painter, box.levels, QRectF(line.topRight() + QPointF(-_CHART.width(), 2), _CHART))
    use_font(painter, 11)
    for number, note in enumerate(box.notes, 1):
        colour = pool_colour(note.pool, pools) if note.pool else None
        _write(painter, note.text, line.translated(0, _LINE * number), shades.muted, colour)


def _draw_levels(painter: QPainter, levels: Levels, area: QRectF) -> None:
    """A small chart of the servers through the cycle."""
    left, outline = area.left(), [area.bottomLeft()]
    for end, count in zip(levels.ends, levels.counts / levels.counts.max(), strict=True):
        right, top = area.left() + end * area.width(), area.bottom() - count * area.height()
        outline += [QPointF(left, top), QPointF(right, top)]
        left = right
    painter.setPen(QPen(QColor(colours().faint), 0.7))
    painter.setBrush(QColor(colours().faint))
    painter.drawPolygon([*outline, area.bottomRight()])


def _draw_load(painter: QPainter, box: Box, inner: QRectF) -> None:
    load = box.load
    shades, share = colours(), (load.share or 0) if load else 0
    alarm = shades.error if load and load.overloaded else shades.warning if share > _BUSY else ""
    bar = QRectF(inner.left(), inner.bottom() - 5, inner.width(), 5)
    _write(
        painter,
        "takes the overflow" if box.is_spare else load_text(load),
        bar.translated(0, -12),
        alarm or shades.text,
    )
    painter.setPen(Qt.PenStyle.NoPen)
    for colour, part in ((shades.border, 1), (alarm or shades.accent, min(share, 1))):
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(QRectF(bar.topLeft(), QSizeF(bar.width() * part, bar.height())), 2.5, 2.5)


def load_text(load: Load | None) -> str:
    if load is None:
        return "load not known yet"
    if load.share is None:
        return f"{load.work:.3g} busy on average"
    if not load.work:
        return "no load"
    if math.isinf(load.share):
        return "never staffed"
    return f"{'overloaded:' if load.overloaded else 'load'} {load.share:.0%}"
