"""The labelled arrows of a diagram."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPen, QPolygonF

from workbench.theme import colours


@dataclass(frozen=True)
class Arrow:
    path: QPainterPath
    text: str
    text_at: QPointF
    owner: str


def use_font(painter: QPainter, pixels: int, bold: bool = False) -> None:
    font = painter.font()
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    painter.setFont(font)


def draw_arrow(painter: QPainter, arrow: Arrow, chosen: bool) -> None:
    colour = QColor(colours().accent if chosen else colours().faint)
    painter.strokePath(arrow.path, QPen(colour, 1.5))
    tip, angle = arrow.path.currentPosition(), math.radians(-arrow.path.angleAtPercent(1))
    barbs = [tip - QPointF(math.cos(angle + turn), math.sin(angle + turn)) * 9 for turn in (-0.42, 0.42)]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([tip, *barbs]))


def draw_words(painter: QPainter, arrow: Arrow) -> None:
    use_font(painter, 11)
    painter.setPen(QColor(colours().muted))
    area = painter.boundingRect(QRectF(), Qt.AlignmentFlag.AlignCenter, arrow.text).adjusted(-2, 0, 2, 0)
    area.moveCenter(arrow.text_at)
    painter.fillRect(area, QColor(colours().surface))
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, arrow.text)
