"""The live diagram of the network, with each station's load."""

import contextlib
from typing import Any

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engines.core.drafts import NOT_YET, table_at
from engines.core.errors import shorten
from engines.models.network.model import Network
from engines.models.network.traffic import Load
from engines.study.drafts import draft_model, draft_number, draft_shape
from workbench.editing.document import Document
from workbench.kinds.network.edits import HOME, STATIONS
from workbench.kinds.network.placement import Cell, Group, place
from workbench.theme import colours
from workbench.widgets.arrows import Arrow, diagram_painter, draw_arrow, draw_words, use_font
from workbench.widgets.fields import spelled

_BOX = QSizeF(150, 76)
_GAP = QSizeF(66, 40)
_SIDE, _TOP, _LANE = 62, 34, 20
_SCALES = (0.8, 1.35)
_MOST_ROUTES = 400


class Diagram(QWidget):
    """It draws the draft, so a network that is still wrong can be seen too."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.boxes: dict[str, QRectF] = {}
        self.loads: dict[str, Load] = {}
        self._arrows: list[Arrow] = []
        self._extent = QSizeF(1, 1)
        self._selected = ""
        self._built_for: object = None
        self.setAccessibleName("Diagram of the network")
        document.changed.connect(self.update)

    def highlight(self, name: str) -> None:
        self._selected = name
        self.update()

    def _station(self, name: str) -> dict[str, Any]:
        return table_at(self._document.data, (*STATIONS, name))

    def _chances(self, name: str) -> dict[str, Any]:
        return table_at(self._document.data, (*STATIONS, name, "next"))

    def _build(self) -> None:
        document, names = self._document, self._document.names(STATIONS)
        self.loads = _loads(document)
        known = set(names)
        routes = {name: [to for to in self._chances(name) if to in known] for name in names}
        if sum(map(len, routes.values())) > _MOST_ROUTES:  # a tangle says nothing: show one station's
            routes = {name: routes[name] if name == self._selected else [] for name in names}
        entries = [n for n in names if n == document.get(HOME) or "arrivals" in self._station(n)]
        groups = place(routes, entries)
        sizes = [_size(group) for group in groups]
        # Separate groups stand in rows, as many abreast as makes the drawing largest.
        view = self._view()
        packings = [_pack(sizes, abreast) for abreast in range(1, min(len(sizes), 25) + 1)] or [
            ([], QSizeF(1, 1))
        ]
        corners, self._extent = max(packings, key=lambda p: _fit(p[1], view))
        if _fit(self._extent, view) < _SCALES[0]:  # it will scroll, so let that be downward only
            narrow = [p for p in packings if p[1].width() * _SCALES[0] < view.width() - 12]
            corners, self._extent = (narrow or packings[:1])[-1]
        self.boxes, self._arrows = {}, []
        for group, corner in zip(groups, corners, strict=True):
            self._lay_out(group, corner)
        self.setMinimumSize((self._extent * _SCALES[0]).toSize())

    def _view(self) -> QSizeF:
        return QSizeF((self.parentWidget() or self).size())

    def _lay_out(self, group: Group, corner: QPointF) -> None:
        def box(cell: Cell) -> QRectF:
            step = _BOX + _GAP
            return QRectF(
                corner + QPointF(_SIDE + cell[0] * step.width(), _TOP + cell[1] * step.height()), _BOX
            )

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
        floor = box((0, group.rows - 1)).bottom()
        by_span = sorted(
            group.backward, key=lambda route: group.cells[route[0]][0] - group.cells[route[1]][0]
        )
        for lane, (name, to) in enumerate(by_span, 1):
            start, end = _right(self.boxes[name]) + QPointF(0, 22), _left(self.boxes[to]) + QPointF(0, 22)
            y, reach = floor + lane * _LANE, 16 + 3 * min(lane, 4)
            right, left = start.x() + reach, end.x() - reach
            bends = [QPointF(right, start.y()), QPointF(right, y), QPointF(left, y), QPointF(left, end.y())]
            self._add_route(_rounded([start, *bends, end]), name, to, QPointF((left + right) / 2, y))
        for name in group.cells:
            self._add_ends(
                name,
                first=all(to != name for _, to in group.forward),
                last=all(n != name for n, _ in group.forward),
            )

    def _add_route(self, path: QPainterPath, name: str, to: str, text_at: QPointF) -> None:
        chance = self._chances(name)[to]
        text = (
            _share(chance)
            if type(chance) in (int, float) and abs(chance) < 1e9
            else shorten(spelled(chance), 9)
        )
        self._arrows.append(Arrow(path, text, text_at, name))

    def _add_ends(self, name: str, first: bool, last: bool) -> None:
        """Arrivals and departures: at the side if it is free, else on top."""
        box, start = self.boxes[name], self._document.start
        if arrivals := table_at(self._document.data, (*STATIONS, name, "arrivals")):
            shape = draft_shape(arrivals, start, self._document.folder)
            text = f"every {shape.mean:.3g}" if shape else "every ?"
            tip = _left(box) if first else box.topLeft() + QPointF(14, 0)
            tail = tip - (QPointF(_SIDE - 12, 0) if first else QPointF(0, 26))
            words = (
                (text.replace(" ", "\n"), tail + QPointF(21, -19)) if first else (text, tail + QPointF(36, 8))
            )
            self._arrows.append(Arrow(_rounded([tail, tip]), *words, name))
        rest = 1 - sum(draft_number(chance, start) or 0 for chance in self._chances(name).values())
        if 1e-9 < rest <= 1:
            tail = _right(box) if last else box.topRight() - QPointF(14, 0)
            tip = tail + (QPointF(_SIDE - 12, 0) if last else QPointF(0, -26))
            text = f"{_share(rest)} leave" if rest < 1 else "leave"
            words = (
                (text.replace(" ", "\n"), tail + QPointF(23, -19 if rest < 1 else -11))
                if last
                else (text, tip + QPointF(-38, 8))
            )
            self._arrows.append(Arrow(_rounded([tail, tip]), *words, name))

    def _frame(self) -> tuple[QPointF, float]:
        scale = min(max(_fit(self._extent, QSizeF(self.size())), _SCALES[0]), _SCALES[1])
        spare = (QSizeF(self.size()) - self._extent * scale) / 2
        return QPointF(spare.width(), spare.height()), scale

    def paintEvent(self, event: QPaintEvent) -> None:
        state = (self._document.data, self._view(), self._selected)
        if state != self._built_for:
            self._built_for = state
            self._build()
        with diagram_painter(self, event) as painter:
            origin, scale = self._frame()
            painter.translate(origin)
            painter.scale(scale, scale)
            for arrow in self._arrows:
                draw_arrow(painter, arrow, arrow.owner == self._selected)
            for arrow in self._arrows:
                draw_words(painter, arrow)
            for name, box in self.boxes.items():
                self._draw_station(painter, name, box)

    def _draw_station(self, painter: QPainter, name: str, box: QRectF) -> None:
        shades, station, load = colours(), self._station(name), self.loads.get(name)
        wrong, chosen = self._document.mistake_at((*STATIONS, name)), name == self._selected
        painter.setPen(
            QPen(QColor(shades.error if wrong else shades.accent if chosen else shades.faint), 1 + chosen)
        )
        painter.setBrush(QColor(shades.error_tint if wrong else shades.window))
        painter.drawRoundedRect(box, 7, 7)
        inner = box.adjusted(9, 5, -9, -8)

        def write(text: str, line: int, colour: str, size: int = 11, bold: bool = False) -> None:
            use_font(painter, size, bold)
            painter.setPen(QColor(colour))
            fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(inner.width()))
            painter.drawText(inner.topLeft() + QPointF(0, 15 + 18 * line), fitted)

        servers = spelled(station.get("servers", 1)).replace("infinite", "∞")
        if isinstance(station.get("servers"), str) and (count := draft_number(servers, self._document.start)):
            servers = f"{count:g}"
        facts = [f"{servers} server" + "s" * (servers != "1")]
        facts += [
            form.format(spelled(station[k]))
            for k, form in (("capacity", "room {}"), ("jobs", "{} jobs"))
            if station.get(k)
        ]
        write(name + " (home)" * (name == self._document.get(HOME)), 0, shades.text, 13, bold=True)
        write(", ".join(facts), 1, shades.muted)
        alarm = (
            shades.error
            if load and load.overloaded
            else shades.warning
            if load and (load.share or 0) > 0.9
            else ""
        )
        write(load_text(load), 2, alarm or shades.text)
        bar = QRectF(inner.left(), inner.bottom() - 5, inner.width(), 5)
        painter.setPen(Qt.PenStyle.NoPen)
        for colour, share in (
            (shades.border, 1),
            (alarm or shades.accent, min(load.share or 0, 1) if load else 0),
        ):
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(
                QRectF(bar.topLeft(), QSizeF(bar.width() * share, bar.height())), 2.5, 2.5
            )

    def centre_of(self, name: str) -> QPointF:
        origin, scale = self._frame()
        return origin + self.boxes[name].center() * scale

    def mousePressEvent(self, event: QMouseEvent) -> None:
        origin, scale = self._frame()
        for name, box in self.boxes.items():
            if box.contains((event.position() - origin) / scale):
                self._document.reveal_wanted.emit((*STATIONS, name))


def _loads(document: Document) -> dict[str, Load]:
    """At the starting design; none while the network has a mistake."""
    with contextlib.suppress(*NOT_YET):
        return draft_model(Network, document.data, document.folder).loads(document.start)
    return {}


def load_text(load: Load | None) -> str:
    if load is None:
        return "load not known yet"
    if load.share is None:
        return f"{load.work:.3g} busy on average"
    return f"{'overloaded:' if load.overloaded else 'load'} {load.share:.0%}" if load.work else "no load"


def _share(chance: float) -> str:
    return f"{100 * chance:.3g}%"


def _size(group: Group) -> QSizeF:
    width = group.columns * (_BOX + _GAP).width() - _GAP.width() + 2 * _SIDE
    height = group.rows * (_BOX + _GAP).height() - _GAP.height() + _TOP + len(group.backward) * _LANE + 14
    return QSizeF(width, height)


def _pack(sizes: list[QSizeF], abreast: int) -> tuple[list[QPointF], QSizeF]:
    corners, width, y = [], 0.0, 0.0
    for first in range(0, len(sizes), abreast):
        x = 0.0
        for size in sizes[first : first + abreast]:
            corners.append(QPointF(x, y))
            x += size.width()
        width, y = max(width, x), y + max(size.height() for size in sizes[first : first + abreast])
    return corners, QSizeF(width, y)


def _fit(extent: QSizeF, view: QSizeF) -> float:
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
