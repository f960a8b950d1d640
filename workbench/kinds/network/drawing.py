"""Where a sketch's boxes and arrows go, in the diagram's own units."""

from collections import Counter
from collections.abc import Collection, Mapping

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QPainterPath

from workbench.kinds.network.boxes import box_height
from workbench.kinds.network.lines import (
    LANE,
    curve,
    direct,
    going_back,
    is_ahead,
    left_of,
    right_of,
    rounded,
)
from workbench.kinds.network.placement import Cell, Group, place
from workbench.kinds.network.sketch import Sketch
from workbench.widgets.arrows import Arrow

SCALES = (0.8, 1.35)
"""The least and the most that a drawing is magnified. Below the least, it scrolls."""
_SQUEEZED = 0.7
"""A drawing may be as small as this, if it then need not scroll."""
_WIDTH, _POOL_WIDTH = 150, 210
_LEAST_HEIGHT = 76
_GAP = QSizeF(66, 40)
_SIDE, _TOP = 62, 34
_DROP = 24
"""The room below a box for the arrow of those who drop out."""
_LINE = 14
"""Of an arrow's words."""
_MOST_ROUTES = 400
_MOST_ABREAST = 25


class Drawing:
    def __init__(
        self,
        sketch: Sketch,
        view: QSizeF,
        selected: str,
        places: Mapping[str, QPointF] | None = None,
        box: QSizeF | None = None,
    ) -> None:
        """With no `places`, the routes lay the stations out. A `box` is a size of the caller's own."""
        self._ways = ways = sketch.ways
        self.boxes: dict[str, QRectF] = {}
        self.pools: dict[str, QRectF] = {}
        self.arrows: list[Arrow] = []
        usual = QSizeF(
            _WIDTH, max((box_height(each, True) for each in sketch.stations.values()), default=_LEAST_HEIGHT)
        )
        self.box = box or usual
        self._drop = _DROP * any(each.dropping_out for each in ways.values())
        self.step = self.box + _GAP + QSizeF(0, self._drop)
        routes = {
            name: list(dict.fromkeys([*each.routes, *filter(None, [each.overflow])]))
            for name, each in ways.items()
        }
        if sum(map(len, routes.values())) > _MOST_ROUTES:  # a tangle says nothing: show one station's
            routes = {name: routes[name] if name == selected else [] for name in routes}
        self._routes = routes
        pool_height = max((box_height(each, bool(each.load)) for each in sketch.pools.values()), default=0)
        if places := {name: corner for name, corner in (places or {}).items() if name in routes}:
            stretch = max(self.box.width() / usual.width(), 1), max(self.box.height() / usual.height(), 1)
            self._place(
                {name: QPointF(at.x() * stretch[0], at.y() * stretch[1]) for name, at in places.items()}
            )
        else:
            groups, for_pools = (
                place(routes, sketch.entries),
                QSizeF(0, pool_height + LANE if sketch.pools else 0),
            )
            corners, extent = _best_packing([self._size(group) for group in groups], view, for_pools)
            self.bounds = QRectF(QPointF(), extent)
            for group, corner in zip(groups, corners, strict=True):
                self._lay_out(group, corner)
        self._add_pools(list(sketch.pools), QSizeF(_POOL_WIDTH, pool_height))
        self.least_scale = _SQUEEZED if fit(self.bounds.size(), view) >= _SQUEEZED else SCALES[0]

    def _place(self, places: Mapping[str, QPointF]) -> None:
        """A station that has no place yet goes in a row below the others."""
        self.boxes = {name: QRectF(corner, self.box) for name, corner in places.items()}
        left, top = min(each.x() for each in places.values()), max(each.y() for each in places.values())
        for i, name in enumerate(name for name in self._routes if name not in places):
            column, row = i % _MOST_ABREAST, 1 + i // _MOST_ABREAST
            self.boxes[name] = QRectF(
                QPointF(left + column * self.step.width(), top + row * self.step.height()), self.box
            )
        self.arrows = self.arrows_between(self.boxes, self.boxes)
        self.bounds = QRectF()
        for area in (
            *self.boxes.values(),
            *(arrow.path.controlPointRect() for arrow in self.arrows if arrow.to),
        ):
            self.bounds |= area
        self.bounds.adjust(-_SIDE, -_TOP, _SIDE, self._drop + _LINE)

    def arrows_between(self, boxes: Mapping[str, QRectF], touching: Collection[str]) -> list[Arrow]:
        """Those of some stations, and those that lead to them, if the boxes stood anywhere."""
        arrows, lanes = [], Counter[float]()
        pairs = [
            (name, to)
            for name, each in self._routes.items()
            for to in each
            if name in touching or to in touching
        ]
        ahead = [(name, to) for name, to in pairs if is_ahead(boxes[name], boxes[to])]
        for name, to in sorted(pairs, key=lambda pair: boxes[pair[0]].left() - boxes[pair[1]].left()):
            if found := direct(boxes[name], boxes[to]):
                arrows.append(self._route(*found, name, to))
            else:
                floor = max(boxes[name].bottom(), boxes[to].bottom()) + self._drop
                lanes[floor] += 1
                arrows.append(
                    self._route(*going_back(boxes[name], boxes[to], floor, lanes[floor]), name, to, ", ")
                )
        leading, following = ({pair[side] for pair in ahead} for side in (0, 1))
        for name in touching:
            arrows += self._ends(name, boxes[name], first=name not in following, last=name not in leading)
        return arrows

    def _size(self, group: Group) -> QSizeF:
        width = group.columns * self.step.width() - _GAP.width() + 2 * _SIDE
        height = group.rows * self.step.height() - _GAP.height() + _TOP + len(group.backward) * LANE + 14
        return QSizeF(width, height)

    def _add_pools(self, names: list[str], size: QSizeF) -> None:
        """In rows below the stations. Colours tie them to the stations, as lines would cross the routes."""
        if not names:
            return
        step, corner = size + QSizeF(LANE, LANE), self.bounds.bottomLeft() + QPointF(_SIDE, LANE / 2)
        abreast = max(2, int((self.bounds.width() - _SIDE) // step.width()))
        for i, name in enumerate(names):
            at = corner + QPointF(i % abreast * step.width(), i // abreast * step.height())
            self.pools[name] = QRectF(at, size)
            self.bounds |= self.pools[name].adjusted(0, 0, LANE, LANE / 2)

    def _lay_out(self, group: Group, corner: QPointF) -> None:
        def box(cell: Cell) -> QRectF:
            at = QPointF(_SIDE + cell[0] * self.step.width(), _TOP + cell[1] * self.step.height())
            return QRectF(corner + at, self.box)

        self.boxes |= {name: box(cell) for name, cell in group.cells.items()}
        for (name, to), cells in group.forward.items():
            path = QPainterPath(right_of(self.boxes[name]))
            stops = [box(cell) for cell in cells]
            first = left_of((stops or [self.boxes[to]])[0])
            text_at = (path.currentPosition() + first) / 2
            for stop in stops:
                curve(path, left_of(stop))
                path.lineTo(right_of(stop))
            curve(path, left_of(self.boxes[to]))
            self.arrows.append(self._route(path, text_at, name, to))
        floor = box((0, group.rows - 1)).bottom() + self._drop
        by_span = sorted(
            group.backward, key=lambda route: group.cells[route[0]][0] - group.cells[route[1]][0]
        )
        for lane, (name, to) in enumerate(by_span, 1):
            self.arrows.append(
                self._route(*going_back(self.boxes[name], self.boxes[to], floor, lane), name, to, ", ")
            )
        leading, following = ({route[side] for route in group.forward} for side in (0, 1))
        for name in group.cells:
            self.arrows += self._ends(
                name, self.boxes[name], first=name not in following, last=name not in leading
            )

    def _route(self, path: QPainterPath, text_at: QPointF, name: str, to: str, joint: str = "\n") -> Arrow:
        ways = self._ways[name]
        words = "\nor ".join(filter(None, [ways.routes.get(to, ""), "if full" * (to == ways.overflow)]))
        return Arrow(path, _in_one_line(words, joint), text_at, name, is_dashed=to not in ways.routes, to=to)

    def _ends(self, name: str, box: QRectF, first: bool, last: bool) -> list[Arrow]:
        """Arrivals and departures: at the side if it is free, else on top. Those who drop out go down."""
        ways, arrows = self._ways[name], list[Arrow]()

        def add(tail: QPointF, tip: QPointF, text: str, text_at: QPointF, is_dashed: bool = False) -> None:
            arrows.append(Arrow(rounded([tail, tip]), text, text_at, name, is_dashed))

        def above(text: str) -> float:
            return -11 - _LINE / 2 * text.count("\n") - ("\n" in text)

        # Two sets of words on top of one box stand at different heights.
        is_crowded = bool(ways.arrivals and ways.leaving) and not (first or last)
        if (text := ways.arrivals) and first:
            tail = left_of(box) - QPointF(_SIDE - 12, 0)
            add(tail, left_of(box), text, tail + QPointF(19, above(text)))
        elif text:
            tip, text = box.topLeft() + QPointF(14, 0), _in_one_line(text)
            add(tip - QPointF(0, 26), tip, text, tip + QPointF(7 + _half_width(text), -18 - 5 * is_crowded))
        if (text := ways.leaving) and last:
            add(
                right_of(box),
                right_of(box) + QPointF(_SIDE - 12, 0),
                text,
                right_of(box) + QPointF(28, above(text)),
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
        return arrows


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
