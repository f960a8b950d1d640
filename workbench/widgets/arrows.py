"""What diagrams share: their painter, their type, and labelled arrows."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from workbench.theme import colours


@dataclass(frozen=True)
class Arrow:
    path: QPainterPath
    text: str
    text_at: QPointF
    owner: str
    is_dashed: bool = False
    to: str | None = None
    """The box that it leads to, if it is a route."""


@contextmanager
def diagram_painter(diagram: QWidget, event: QPaintEvent) -> Iterator[QPainter]:
    """A painter of smooth lines, on a cleared background."""
    with QPainter(diagram) as painter:
        painter.fillRect(event.rect(), QColor(colours().surface))
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        yield painter


def use_font(painter: QPainter, pixels: int, bold: bool = False) -> None:
    font = painter.font()
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    painter.setFont(font)


def draw_arrow(painter: QPainter, arrow: Arrow, chosen: bool) -> None:
    colour = QColor(colours().accent if chosen else colours().faint)
    painter.strokePath(
        arrow.path, QPen(colour, 1.5, Qt.PenStyle.DashLine if arrow.is_dashed else Qt.PenStyle.SolidLine)
    )
    tip, angle = arrow.path.currentPosition(), math.radians(-arrow.path.angleAtPercent(1))
    barbs = [tip - QPointF(math.cos(angle + turn), math.sin(angle + turn)) * 9 for turn in (-0.42, 0.42)]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([tip, *barbs]))


def draw_words(painter: QPainter, arrow: Arrow) -> None:
    if not arrow.text:
        return
    use_font(painter, 11)
    painter.setPen(QColor(colours().muted))
    area = painter.boundingRect(QRectF(), Qt.AlignmentFlag.AlignCenter, arrow.text).adjusted(-2, 0, 2, 0)
    area.moveCenter(arrow.text_at)
    painter.fillRect(area, QColor(colours().surface))
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, arrow.text)
