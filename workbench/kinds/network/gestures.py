"""The mouse on the canvas, and the little field in which a route's share is typed."""

from typing import Literal

from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath, QPainterPathStroker, QWheelEvent
from PySide6.QtWidgets import QApplication

from engines.core.errors import Key
from workbench.editing.document import Document
from workbench.kinds.network import canvas_edits as edits
from workbench.kinds.network.canvas import HANDLE, Canvas
from workbench.kinds.network.diagram import Route
from workbench.kinds.network.edits import STATIONS, shares_at
from workbench.kinds.network.lines import right_of
from workbench.widgets.arrows import Arrow
from workbench.widgets.fields import PendingField, spelled

_NEAR = 6
"""Pixels, from an arrow or a handle, within which a click is on it."""
_WORDS = QRectF(-24, -9, 48, 18)
_ZOOM_PER_NOTCH, _NOTCH = 1.2, 120
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_ENDING_KEYS = (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter)

Gesture = Literal["move", "route", "band", "pan"]


class ShareField(PendingField):
    def __init__(self, canvas: Canvas, document: Document) -> None:
        super().__init__(canvas)
        self._canvas, self._document = canvas, document
        self._route: Route | None = None
        self.setAccessibleName("Share of the route")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.resize(self.fontMetrics().averageCharWidth() * 12, self.sizeHint().height())
        self.editingFinished.connect(self.commit)
        document.replaced.connect(self._cancel)
        self.hide()

    def open(self, route: Route) -> None:
        """A route that only some classes take is theirs, and is edited in the form."""
        canvas, (station, to) = self._canvas, route
        data = edits.with_own_routes(self._document.data, station, canvas.job_class)
        share, arrow = (
            shares_at(data, edits.routes_key(station, canvas.job_class)).get(to),
            canvas.arrow_of(route),
        )
        if share is None or not arrow:
            self._document.reveal_wanted.emit(
                (*STATIONS, station, "when_full" if arrow and arrow.is_dashed else "classes")
            )
            return
        self._route = route
        self.setText(f"{100 * share:.10g}%" if isinstance(share, int | float) else spelled(share))
        self.move(canvas.transform().map(arrow.text_at).toPoint() - self.rect().center())
        self.show()
        self.setFocus()
        self.selectAll()

    def commit(self) -> None:
        route, self._route = self._route, None
        if route and self.isModified() and self.text().strip():
            self._canvas.set_share(route, self.text())
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()

    def _cancel(self) -> None:
        self._route = None
        self.commit()

    def event(self, event: QEvent) -> bool:
        """Escape comes here before it would end a presentation."""
        if not (isinstance(event, QKeyEvent) and event.key() in _ENDING_KEYS):
            return super().event(event)
        event.accept()
        if event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Escape:
            self._cancel()
        elif event.type() == QEvent.Type.KeyPress:
            self.commit()
        return True


class Gestures(QObject):
    def __init__(self, canvas: Canvas, document: Document) -> None:
        super().__init__(canvas)
        self._canvas, self._document = canvas, document
        self.share_field = ShareField(canvas, document)
        self._gesture: Gesture | None = None
        self._pressed = self._last = QPointF()
        self._station, self._is_dragging = "", False
        self._data = document.data
        canvas.installEventFilter(self)
        document.changed.connect(self._follow_edits)

    def _follow_edits(self) -> None:
        """A key may delete what is being dragged."""
        if self._document.data is not self._data and self._gesture:
            self._let_go()
        self._data = self._document.data

    def _let_go(self) -> None:
        canvas = self._canvas
        canvas.offset = canvas.band = canvas.sketched_route = self._gesture = None
        self._is_dragging = False
        canvas.update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QWheelEvent):
            self._wheel(event)
            return True
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape and self._gesture:
            self._let_go()
            return True
        handlers = {
            QEvent.Type.MouseButtonPress: self._press,
            QEvent.Type.MouseMove: self._move,
            QEvent.Type.MouseButtonRelease: self._release,
            QEvent.Type.MouseButtonDblClick: self._double_click,
        }
        if isinstance(event, QMouseEvent) and event.type() in handlers:
            handlers[event.type()](event)
            self._canvas.update()
            return True
        return False

    def _wheel(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._canvas.zoom(_ZOOM_PER_NOTCH ** (event.angleDelta().y() / _NOTCH), event.position())
        else:
            self._canvas.pan(QPointF(event.pixelDelta() or event.angleDelta() / 2))

    def _station_at(self, position: QPointF) -> str:
        found = self._canvas.box_at(position)
        return str(found[0][-1]) if found and found[0][:-1] == STATIONS else ""

    def _handle_at(self, position: QPointF) -> str:
        canvas = self._canvas
        name = self._station_at(position - QPointF(HANDLE + _NEAR, 0))
        return name if name and QLineF(canvas.handle_of(name), position).length() <= HANDLE + _NEAR else ""

    def _route_at(self, position: QPointF) -> Route | None:
        canvas, stroker = self._canvas, QPainterPathStroker()
        point = canvas.in_drawing(position)
        stroker.setWidth(2 * _NEAR / canvas.transform().m11())
        routes = [(each, each.to) for each in canvas.drawing.arrows if each.to]
        on_words = (pair for pair in routes if _WORDS.translated(pair[0].text_at).contains(point))
        on_line = (pair for pair in routes if stroker.createStroke(pair[0].path).contains(point))
        found = next(on_words, None) or next(on_line, None)
        return found and (found[0].owner, found[1])

    def _press(self, event: QMouseEvent) -> None:
        canvas, at = self._canvas, event.position()
        canvas.setFocus()
        self._pressed, self._last, self._is_dragging, self._gesture = at, at, False, None
        is_adding, station = bool(event.modifiers() & _ADDING), self._station_at(at)
        if (
            event.button() == Qt.MouseButton.MiddleButton
            or event.modifiers() & Qt.KeyboardModifier.AltModifier
        ):
            self._gesture = "pan"
        elif event.button() == Qt.MouseButton.LeftButton and (source := self._handle_at(at)):
            self._gesture, self._station = "route", source
        elif station:
            self._gesture, self._station = (
                "move" if event.button() == Qt.MouseButton.LeftButton else None,
                station,
            )
            others = [name for name in canvas.chosen if name != station]
            if is_adding:
                canvas.chosen = others if station in canvas.chosen else [*others, station]
            else:
                canvas.chosen = [*others * (station in canvas.chosen), station]
            canvas.route = None
        elif pool := canvas.box_at(at):
            canvas.choose([])
            self._reveal(pool[0])
        elif route := self._route_at(at):
            canvas.choose([], route)
        elif event.button() == Qt.MouseButton.LeftButton:
            self._gesture = "band"
            canvas.chosen, canvas.route = canvas.chosen * is_adding, None

    def _move(self, event: QMouseEvent) -> None:
        canvas, at = self._canvas, event.position()
        canvas.hovered = self._handle_at(at) or self._station_at(at)
        self._is_dragging |= (
            bool(self._gesture) and (at - self._pressed).manhattanLength() >= QApplication.startDragDistance()
        )
        if not self._is_dragging:
            canvas.setCursor(
                Qt.CursorShape.CrossCursor if self._handle_at(at) else Qt.CursorShape.ArrowCursor
            )
        elif self._gesture == "pan":
            canvas.pan(at - self._last)
            self._last = at
        elif self._gesture == "band":
            canvas.band = QRectF(self._pressed, at).normalized()
        elif self._gesture == "route" or (self._gesture == "move" and self._target(at)):
            path = QPainterPath(right_of(canvas.drawing.boxes[self._station]))
            path.lineTo(canvas.in_drawing(at))
            canvas.offset, canvas.sketched_route = None, Arrow(path, "", QPointF(), self._station)
        elif self._gesture == "move":
            corner = canvas.drawing.boxes[self._station].topLeft()
            canvas.offset = (
                edits.snapped(corner + canvas.in_drawing(at) - canvas.in_drawing(self._pressed)) - corner
            )
            canvas.sketched_route = None

    def _target(self, at: QPointF) -> str:
        """One station that is dragged onto another is joined to it, and stays where it was."""
        station = self._station_at(at)
        return station if self._canvas.chosen == [self._station] and station != self._station else ""

    def _release(self, event: QMouseEvent) -> None:
        canvas, at, gesture, was_dragging = self._canvas, event.position(), self._gesture, self._is_dragging
        offset, band, is_joining = canvas.offset, canvas.band, canvas.sketched_route is not None
        self._let_go()
        if is_joining and (target := self._station_at(at)):
            canvas.join(self._station, target)
        elif is_joining:
            canvas.add(centre=canvas.in_drawing(at), after=self._station)
        elif offset:
            canvas.shift(offset)
            canvas.choose(canvas.chosen)
        elif band:
            boxes, transform = canvas.drawing.boxes, canvas.transform()
            within = [name for name, area in boxes.items() if band.intersects(transform.mapRect(area))]
            canvas.choose(dict.fromkeys([*canvas.chosen, *within]))
        elif gesture in ("move", "route") and not was_dragging:
            canvas.choose(canvas.chosen if event.modifiers() & _ADDING else [self._station])
            if canvas.chosen:
                self._reveal((*STATIONS, canvas.current))

    def _reveal(self, key: Key) -> None:
        """Its form comes into view, and the keys stay with the canvas."""
        self._document.reveal_wanted.emit(key)
        self._canvas.setFocus()

    def _double_click(self, event: QMouseEvent) -> None:
        canvas, at = self._canvas, event.position()
        if found := canvas.box_at(at):
            self._document.reveal_wanted.emit(found[0])
        elif route := self._route_at(at):
            self.share_field.open(route)
        elif event.button() == Qt.MouseButton.LeftButton:
            canvas.add(centre=canvas.in_drawing(at))
