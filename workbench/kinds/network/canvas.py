"""The diagram as a canvas: what is selected, how it is viewed, and the commands that change the model.

`gestures` turns the mouse into these commands, and `canvas_actions` the keys and the menus.
"""

from collections.abc import Collection, Iterable

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPicture, QPixmap, QTransform
from PySide6.QtWidgets import QApplication

from engines.core import limits
from engines.core.drafts import Data, with_value
from engines.models.network.station import LEAVE
from workbench.editing.document import Document
from workbench.kinds.network import canvas_edits as edits
from workbench.kinds.network.diagram import Diagram, Route, fitted
from workbench.kinds.network.drawing import SCALES, fit
from workbench.kinds.network.edits import POSITIONS, STATIONS, remove_station
from workbench.kinds.network.lines import right_of
from workbench.theme import colours
from workbench.widgets.arrows import Arrow, diagram_painter, draw_arrow
from workbench.widgets.fields import finish_typing

_ZOOMS = (0.1, 3.0)
HANDLE = 7
"""The radius, in pixels, of the dot from which a route is dragged."""
_MARGIN = 20


class Canvas(Diagram):
    station_chosen = Signal(str)
    """The form should turn to it."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.chosen: list[str] = []
        self.route: Route | None = None
        """Selected in the place of stations."""
        self.hovered = ""
        self.offset: QPointF | None = None
        """Of the chosen stations, while they are dragged."""
        self.sketched_route: Arrow | None = None
        self.band: QRectF | None = None
        self._view: QTransform | None = None
        """None while it follows the drawing, to show all of it."""
        self._still, self._still_for = QPicture(), object()
        self._backdrop, self._backdrop_for = QPixmap(), object()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 120)
        document.replaced.connect(self.show_all)

    def highlight(self, name: str) -> None:
        """The station that the form shows."""
        if name != self.current:
            self.current = name
            if name not in self.chosen:
                self.chosen, self.route = [name], None
            self.update()

    def choose(self, names: Iterable[str], route: Route | None = None) -> None:
        self.chosen, self.route = list(names), route
        if shown := route[0] if route else next(reversed(self.chosen), ""):
            self.current = shown
            self.station_chosen.emit(shown)
        self.update()

    def build(self) -> None:
        super().build()
        self.chosen = [name for name in self.chosen if name in self.drawing.boxes]
        if self.route and not self.arrow_of(self.route):
            self.route = None

    def arrow_of(self, route: Route) -> Arrow | None:
        return next((each for each in self.drawing.arrows if (each.owner, each.to) == route), None)

    # The view.

    def transform(self) -> QTransform:
        bounds, view = self.drawing.bounds, QSizeF(self.size())
        return self._view or fitted(bounds, view, min(max(fit(bounds.size(), view), _ZOOMS[0]), SCALES[1]))

    def show_all(self) -> None:
        self._view = None
        self.update()

    def pan(self, by: QPointF) -> None:
        self._view = self.transform() * QTransform.fromTranslate(by.x(), by.y())
        self.update()

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        about, scale = about or QRectF(self.rect()).center(), self.transform().m11()
        factor = min(max(scale * factor, _ZOOMS[0]), _ZOOMS[1]) / scale
        shift = about * (1 - factor)
        self._view = self.transform() * QTransform(factor, 0, 0, factor, shift.x(), shift.y())
        self.update()

    def bring_into_view(self, name: str) -> None:
        self.build()
        area = (
            self.transform().mapRect(self.drawing.boxes[name]).adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
        )
        if not QRectF(self.rect()).contains(area):
            across = max(-area.left(), min(self.width() - area.right(), 0))
            self.pan(QPointF(across, max(-area.top(), min(self.height() - area.bottom(), 0))))

    def handle_of(self, name: str) -> QPointF:
        return self.transform().map(right_of(self.drawing.boxes[name]))

    # Painting. What stands still is recorded once, so that a drag or a zoom paints little from Python.

    def paintEvent(self, event: QPaintEvent) -> None:
        self.build()
        moving = self.chosen if self.offset else []
        with diagram_painter(self, event) as painter:
            painter.drawPixmap(0, 0, self._in_view(self._recorded(moving)))
            painter.setTransform(self.transform())
            if self.offset:
                moved = {name: self.drawing.boxes[name].translated(self.offset) for name in moving}
                self.paint_parts(
                    painter, self.drawing.arrows_between(self.drawing.boxes | moved, moved), moved, moved
                )
            if self.sketched_route:
                draw_arrow(painter, self.sketched_route, True)
            painter.resetTransform()
            self._paint_aids(painter)

    def _in_view(self, still: QPicture) -> QPixmap:
        ratio = self.devicePixelRatio()
        if (state := (self._still_for, self.transform(), self.size(), ratio)) != self._backdrop_for:
            self._backdrop, self._backdrop_for = QPixmap(self.size() * ratio), state
            self._backdrop.setDevicePixelRatio(ratio)
            self._backdrop.fill(QColor(colours().surface))
            with QPainter(self._backdrop) as painter:
                painter.setTransform(self.transform())
                painter.drawPicture(0, 0, still)
        return self._backdrop

    def _recorded(self, moving: Collection[str]) -> QPicture:
        chosen: list[str | Route] = [*self.chosen, *filter(None, [self.route])]
        state = (self.drawing, chosen, list(moving), self._document.mistakes, colours())
        if state != self._still_for:
            self._still, self._still_for = QPicture(), state
            with QPainter(self._still) as painter:
                painter.setRenderHints(
                    QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing
                )
                arrows = (
                    each for each in self.drawing.arrows if each.owner not in moving and each.to not in moving
                )
                boxes = {name: area for name, area in self.drawing.boxes.items() if name not in moving}
                self.paint_parts(painter, arrows, boxes, chosen)
                self.paint_pools(painter)
        return self._still

    def _paint_aids(self, painter: QPainter) -> None:
        accent = QColor(colours().accent)
        painter.setPen(QPen(accent, 1.5))
        if self.hovered in self.drawing.boxes and not self.offset:
            painter.setBrush(QColor(colours().surface))
            centre = self.handle_of(self.hovered)
            painter.drawEllipse(centre, HANDLE, HANDLE)
            for arm in (QPointF(HANDLE / 2, 0), QPointF(0, HANDLE / 2)):
                painter.drawLine(centre - arm, centre + arm)
        if self.band:
            accent.setAlpha(35)
            painter.setBrush(accent)
            painter.drawRect(self.band)
        if self.hasFocus():
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

    # Commands. Each is one step of the history.

    def _placed(self) -> Data:
        """The study with every station in view fixed where it is. The view is held too, so nothing jumps."""
        finish_typing()
        self.build()
        self._view = self.transform()
        return edits.with_places(
            self._document.data, {name: area.topLeft() for name, area in self.drawing.boxes.items()}
        )

    def _is_full(self) -> bool:
        return len(self._document.names(STATIONS)) >= limits.STATIONS

    def add(self, kind: str = "station", centre: QPointF | None = None, after: str = "") -> None:
        """One of the palette, by default in a free place, with a route from the station it comes `after`."""
        if self._is_full():
            return
        data, size = self._placed(), self.drawing.box
        corner = centre - QPointF(size.width(), size.height()) / 2 if centre else self._free_place()
        data, name = edits.add_station(data, kind, edits.PALETTE[kind], corner)
        self._document.edit(edits.add_route(data, after, name, self.job_class) if after else data)
        self.choose([name])
        self.build()
        if name in self.drawing.boxes:
            self.bring_into_view(name)

    def _free_place(self) -> QPointF:
        """To the right of the current station, or below that."""
        boxes, step = self.drawing.boxes, self.drawing.step
        area = boxes.get(self.current, QRectF(QPointF(), self.drawing.box)).translated(step.width(), 0)
        while any(area.intersects(other) for other in boxes.values()):
            area.translate(0, step.height())
        return area.topLeft()

    def shift(self, by: QPointF) -> None:
        data, boxes = self._placed(), self.drawing.boxes
        self._document.edit(
            edits.with_places(data, {name: boxes[name].topLeft() + by for name in self.chosen})
        )

    def join(self, station: str, to: str) -> None:
        finish_typing()
        self._document.edit(edits.add_route(self._document.data, station, to, self.job_class))
        self.choose([], (station, to))

    def set_share(self, route: Route, typed: str) -> None:
        self._document.edit(edits.set_share(self._document.data, *route, self.job_class, typed))

    def delete(self) -> None:
        """A model keeps at least one station."""
        finish_typing()
        data = self._document.data
        if self.route and (arrow := self.arrow_of(self.route)) and arrow.is_dashed:
            data = with_value(data, (*STATIONS, arrow.owner, "when_full"), LEAVE)
        elif self.route:
            data = edits.without_route(data, *self.route, self.job_class)
        for name in self.chosen[: len(self._document.names(STATIONS)) - 1]:
            data = remove_station(data, name)
        self._document.edit(data)
        self.choose([])

    def copy(self) -> None:
        if self.chosen:
            places = {name: area.topLeft() for name, area in self.drawing.boxes.items()}
            QApplication.clipboard().setText(edits.copied(self._document.data, self.chosen, places))

    def cut(self) -> None:
        if self.chosen:
            self.copy()
            self.delete()

    def paste(self) -> None:
        """Below all that there is."""
        data, boxes = self._placed(), self.drawing.boxes.values()
        left, top = (
            min((each.left() for each in boxes), default=0),
            max((each.top() for each in boxes), default=0),
        )
        data, names = edits.pasted(
            data, QApplication.clipboard().text(), QPointF(left, top + self.drawing.step.height())
        )
        if names and not self._is_full():
            self._document.edit(data)
            self.choose(names)
            self.show_all()

    def tidy(self) -> None:
        """Forget the places, so that the routes lay it out."""
        finish_typing()
        self._document.set(POSITIONS, None)
        self.show_all()
