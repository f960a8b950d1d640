"""Where a sketch's boxes and arrows go, in the diagram's own units."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QPainterPath

from workbench.kinds.network.boxes import box_height
from workbench.kinds.network.placement import Cell, Group, place
from workbench.kinds.network.sketch import Sketch
from workbench.widgets.arrows import Arrow

SCALES = (0.8, 1.35)
"""The least and the most that a drawing is magnified. Below the least, it scrolls."""
_SQUEEZED = 0.7
"""A drawing may be as small as this, if it then need not scroll."""
_WIDTH, _POOL_WIDTH = 150, 210
_GAP = QSizeF(66, 40)
_SIDE, _TOP, _LANE = 62, 34, 20
_DROP = 24
"""The room below a box for the arrow of those who drop out."""
_LINE = 14
"""Of an arrow's words."""
_MOST_ROUTES = 400
_MOST_ABREAST = 25


class Drawing:
    def __init__(self, sketch: Sketch, view: QSizeF, selected: str) -> None:
        self._ways = ways = sketch.ways
        self.boxes: dict[str, QRectF] = {}
        self.pools: dict[str, QRectF] = {}
        self.arrows: list[Arrow] = []
        self._box = QSizeF(
            _WIDTH, max((box_height(box, True) for box in sketch.stations.values()), default=0)
        )
        self._drop = _DROP * any(each.dropping_out for each in ways.values())
        self._step = self._box + _GAP + QSizeF(0, self._drop)
        routes = {
            name: list(dict.fromkeys([*each.routes, *filter(None, [each.overflow])]))
            for name, each in ways.items()
        }
        if sum(map(len, routes.values())) > _MOST_ROUTES:  # a tangle says nothing: show one station's
            routes = {name: routes[name] if name == selected else [] for name in routes}
        groups = place(routes, sketch.entries)
        pool_height = max((box_height(box, bool(box.load)) for box in sketch.pools.values()), default=0)
        for_pools = QSizeF(0, pool_height + _LANE if sketch.pools else 0)
        corners, self.extent = _best_packing([self._size(group) for group in groups], view, for_pools)
        for group, corner in zip(groups, corners, strict=True):
            self._lay_out(group, corner)
        self._add_pools(list(sketch.pools), QSizeF(_POOL_WIDTH, pool_height))
        self.least_scale = _SQUEEZED if fit(self.extent, view) >= _SQUEEZED else SCALES[0]

    def _size(self, group: Group) -> QSizeF:
        width = group.columns * self._step.width() - _GAP.width() + 2 * _SIDE
        height = group.rows * self._step.height() - _GAP.height() + _TOP + len(group.backward) * _LANE + 14
        return QSizeF(width, height)

    def _add_pools(self, names: list[str], size: QSizeF) -> None:
        """In rows below the stations. Colours tie them to the stations, as lines would cross the routes."""
        if not names:
            return
        step, top = size + QSizeF(_LANE, _LANE), self.extent.height() + _LANE / 2
        abreast = max(2, int((self.extent.width() - _SIDE) // step.width()))
        for i, name in enumerate(names):
            corner = QPointF(_SIDE + i % abreast * step.width(), top + i // abreast * step.height())
            self.pools[name] = box = QRectF(corner, size)
            self.extent = self.extent.expandedTo(QSizeF(box.right() + _LANE, box.bottom() + _LANE / 2))

    def _lay_out(self, group: Group, corner: QPointF) -> None:
        def box(cell: Cell) -> QRectF:
            at = QPointF(_SIDE + cell[0] * self._step.width(), _TOP + cell[1] * self._step.height())
            return QRectF(corner + at, self._box)

        self.boxes |= {name: box(cell) for name, cell in group.cells.items()}
        for (name, to), cells in group.forward.items():
            path = QPainterPath(_right(self.boxes[name]))
            stops = [box(cell) for cell in cells]
            first = _left((stops or [self.boxes[to]])[0])
            text_at = (path.currentPosition() + first) / 2
            for stop in stops:
                _curve(path, _left(stop))
                path.lineTo(_right(stop))
            _curve(path, _left(self.boxes[to]))
            self._add_route(path, name, to, text_at)
        floor = box((0, group.rows - 1)).bottom() + self._drop
        by_span = sorted(
            group.backward, key=lambda route: group.cells[route[0]][0] - group.cells[route[1]][0]
        )
        for lane, (name, to) in enumerate(by_span, 1):
            start, end = _right(self.boxes[name]) + QPointF(0, 22), _left(self.boxes[to]) + QPointF(0, 22)
            y, reach = floor + lane * _LANE, 16 + 3 * min(lane, 4)
            right, left = start.x() + reach, end.x() - reach
            bends = [QPointF(right, start.y()), QPointF(right, y), QPointF(left, y), QPointF(left, end.y())]
            self._add_route(_rounded([start, *bends, end]), name, to, QPointF((left + right) / 2, y))
            self.arrows[-1] = replace(self.arrows[-1], text=_in_one_line(self.arrows[-1].text, ", "))
        for name in group.cells:
            self._add_ends(
                name,
                first=all(to != name for _, to in group.forward),
                last=all(n != name for n, _ in group.forward),
            )

    def _add_route(self, path: QPainterPath, name: str, to: str, text_at: QPointF) -> None:
        ways = self._ways[name]
        words = [ways.routes.get(to, ""), "if full" * (to == ways.overflow)]
        text = "\nor ".join(filter(None, words))
        self.arrows.append(Arrow(path, text, text_at, name, is_dashed=to not in ways.routes))

    def _add_ends(self, name: str, first: bool, last: bool) -> None:
        """Arrivals and departures: at the side if it is free, else on top. Those who drop out go down."""
        box, ways = self.boxes[name], self._ways[name]

        def add(tail: QPointF, tip: QPointF, text: str, text_at: QPointF, is_dashed: bool = False) -> None:
            self.arrows.append(Arrow(_rounded([tail, tip]), text, text_at, name, is_dashed))

        def above(text: str) -> float:
            return -11 - _LINE / 2 * text.count("\n") - ("\n" in text)

        # Two sets of words on top of one box stand at different heights.
        is_crowded = bool(ways.arrivals and ways.leaving) and not (first or last)
        if (text := ways.arrivals) and first:
            tail = _left(box) - QPointF(_SIDE - 12, 0)
            add(tail, _left(box), text, tail + QPointF(19, above(text)))
        elif text:
            tip, text = box.topLeft() + QPointF(14, 0), _in_one_line(text)
            add(tip - QPointF(0, 26), tip, text, tip + QPointF(7 + _half_width(text), -18 - 5 * is_crowded))
        if (text := ways.leaving) and last:
            add(
                _right(box),
                _right(box) + QPointF(_SIDE - 12, 0),
                text,
                _right(box) + QPointF(28, above(text)),
            )
        elif text:
            tail, text = box.topRight() - QPointF(14, 0), _in_one_line(text)
            add(tail, tail - QPointF(0, 26), text, tail - QPointF(9 + _half_width(text), 18 - 9 * is_crowded))
        if text := ways.dropping_out:
            tail = box.bottomLeft() + QPointF(14, 0)
            add(
                tail,
                tail + QPointF(0, _DROP),
                text,
                tail + QPointF(9 + _half_width(text), 13),
                is_dashed=True,
            )


def _in_one_line(text: str, joint: str = " ") -> str:
    return text.replace("\n", joint)


def _half_width(text: str) -> float:
    """Of an arrow's words, roughly."""
    return 2.8 * len(text)


def _best_packing(sizes: list[QSizeF], view: QSizeF, below: QSizeF) -> tuple[list[QPointF], QSizeF]:
    """Separate groups stand in rows, as many abreast as makes the drawing largest."""
    packings = [_pack(sizes, abreast) for abreast in range(1, min(len(sizes), _MOST_ABREAST) + 1)]
    best = max(packings, key=lambda each: fit(each[1] + below, view), default=([], QSizeF(1, 1)))
    if packings and fit(best[1] + below, view) < SCALES[0]:  # it will scroll, so let that be downward only
        narrow = [each for each in packings if each[1].width() * SCALES[0] < view.width() - 12]
        return (narrow or packings[:1])[-1]
    return best


def _pack(sizes: list[QSizeF], abreast: int) -> tuple[list[QPointF], QSizeF]:
    corners, width, y = [], 0.0, 0.0
    for first in range(0, len(sizes), abreast):
        x = 0.0
        for size in sizes[first : first + abreast]:
            corners.append(QPointF(x, y))
            x += size.width()
        width, y = max(width, x), y + max(size.height() for size in sizes[first : first + abreast])
    return corners, QSizeF(width, y)


def fit(extent: QSizeF, view: QSizeF) -> float:
    return min(view.width() / extent.width(), view.height() / extent.height())


def _left(box: QRectF) -> QPointF:
    return QPointF(box.left(), box.center().y())


def _right(box: QRectF) -> QPointF:
    return QPointF(box.right(), box.center().y())


def _curve(path: QPainterPath, end: QPointF) -> None:
    start = path.currentPosition()
    pull = QPointF((end.x() - start.x()) * 0.6, 0)
    path.cubicTo(start + pull, end - pull - QPointF(6, 0), end - QPointF(6, 0))
    path.lineTo(end)


def _rounded(points: list[QPointF], radius: float = 8) -> QPainterPath:
    path = QPainterPath(points[0])
    for before, bend, after in zip(points, points[1:], points[2:], strict=False):
        near, far = (
            bend + (p - bend) * min(radius / (p - bend).manhattanLength(), 0.5) for p in (before, after)
        )
        path.lineTo(near)
        path.quadTo(bend, far)
    path.lineTo(points[-1])
    return path
