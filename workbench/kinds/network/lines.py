"""The paths of the diagram's arrows."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath

LANE = 20
"""Between two routes that go back."""
_ROOM = 30
"""Between two boxes, for an arrow to run straight from one to the other."""
_BELOW_MIDDLE = QPointF(0, 22)
"""Where a route that goes back meets a box, clear of those that go on."""


def left_of(box: QRectF) -> QPointF:
    return QPointF(box.left(), box.center().y())


def right_of(box: QRectF) -> QPointF:
    return QPointF(box.right(), box.center().y())


def curve(path: QPainterPath, end: QPointF) -> None:
    start = path.currentPosition()
    pull = QPointF((end.x() - start.x()) * 0.6, 0)
    path.cubicTo(start + pull, end - pull - QPointF(6, 0), end - QPointF(6, 0))
    path.lineTo(end)


def rounded(points: list[QPointF], radius: float = 8) -> QPainterPath:
    path = QPainterPath(points[0])
    for before, bend, after in zip(points, points[1:], points[2:], strict=False):
        near, far = (
            bend + (p - bend) * min(radius / (p - bend).manhattanLength(), 0.5) for p in (before, after)
        )
        path.lineTo(near)
        path.quadTo(bend, far)
    path.lineTo(points[-1])
    return path


def going_back(start: QRectF, end: QRectF, floor: float, lane: int) -> tuple[QPainterPath, QPointF]:
    """Round and under both boxes, in a lane from 1; and the place of its words."""
    tail, tip = right_of(start) + _BELOW_MIDDLE, left_of(end) + _BELOW_MIDDLE
    y, reach = floor + lane * LANE, 16 + 3 * min(lane, 4)
    right, left = tail.x() + reach, tip.x() - reach
    bends = [QPointF(right, tail.y()), QPointF(right, y), QPointF(left, y), QPointF(left, tip.y())]
    return rounded([tail, *bends, tip]), QPointF((left + right) / 2, y)


def is_ahead(start: QRectF, end: QRectF) -> bool:
    return end.left() - start.right() >= _ROOM


def direct(start: QRectF, end: QRectF) -> tuple[QPainterPath, QPointF] | None:
    """Between boxes that the user has placed: right, up or down, or by a corner. None if it must go round."""
    if is_ahead(start, end):
        path = QPainterPath(right_of(start))
        curve(path, left_of(end))
    elif max(end.top() - start.bottom(), start.top() - end.bottom()) >= _ROOM:
        down = 1 if end.top() > start.top() else -1
        # A route down and its return keep to their own sides.
        tail, tip = (
            box.center() + QPointF(20 * down, side * down * box.height() / 2)
            for box, side in ((start, 1), (end, -1))
        )
        path, pull = QPainterPath(tail), QPointF(0, (tip.y() - tail.y()) / 2)
        path.cubicTo(tail + pull, tip - pull, tip - QPointF(0, 6 * down))
        path.lineTo(tip)
    elif (
        end.left() > start.center().x() + _ROOM
        and abs(end.center().y() - start.center().y()) > end.height() / 2 + _ROOM / 2
    ):
        corner = QPointF(min(start.center().x(), end.left() - _ROOM), end.center().y())
        path = rounded(
            [
                QPointF(corner.x(), start.bottom() if end.top() > start.top() else start.top()),
                corner,
                left_of(end),
            ]
        )
    else:
        return None
    return path, path.pointAtPercent(0.5)
