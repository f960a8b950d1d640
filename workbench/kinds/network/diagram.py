"""The diagram of the network, with each station's load."""

from collections.abc import Collection, Iterable, Mapping

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent, QTransform
from PySide6.QtWidgets import QToolTip, QWidget

from engines.core.errors import Key
from workbench.editing.document import Document
from workbench.kinds.network.boxes import draw_pool, draw_station
from workbench.kinds.network.canvas_edits import places_in
from workbench.kinds.network.drawing import SCALES, Drawing, fit
from workbench.kinds.network.edits import POOLS, STATIONS
from workbench.kinds.network.sketch import Box, Sketch
from workbench.widgets.arrows import Arrow, diagram_painter, draw_arrow, draw_words
from workbench.widgets.basics import tooltip

Route = tuple[str, str]


def fitted(bounds: QRectF, view: QSizeF, scale: float) -> QTransform:
    """It puts the middle of a drawing in the middle of the view."""
    shift = QPointF(view.width(), view.height()) / 2 - bounds.center() * scale
    return QTransform(scale, 0, 0, scale, shift.x(), shift.y())


class Diagram(QWidget):
    """It draws the draft, so a network that is still wrong can be seen too."""

    def __init__(self, document: Document, job_class: str | None = None) -> None:
        super().__init__()
        self._document, self.job_class, self.current = document, job_class, ""
        self.sketch = Sketch({}, {}, document.folder)
        self.drawing = Drawing(self.sketch, QSizeF(1, 1), "")
        self._sketched_for: object = None
        self._drawn_for: object = None
        self.setAccessibleName("Diagram of the network")
        document.changed.connect(self.update)

    def show_class(self, job_class: str | None) -> None:
        """Only its stations and routes; with None, all."""
        self.job_class = job_class
        self.update()

    def build(self) -> None:
        """Bring the drawing up to date."""
        document, view = self._document, QSizeF(self.size())
        if (state := (document.get(("model",)), document.start, self.job_class)) != self._sketched_for:
            self._sketched_for = state
            self.sketch = Sketch(document.data, document.start, document.folder, self.job_class)
        places = places_in(document.data)
        if (placed := (self.sketch, places or view, self.current)) != self._drawn_for:
            self._drawn_for = placed
            self.drawing = Drawing(self.sketch, view, self.current, places)

    def transform(self) -> QTransform:
        """From the drawing to the widget, which grows if that would be too small to read."""
        bounds, least = self.drawing.bounds, self.drawing.least_scale
        self.setMinimumSize((bounds.size() * least).toSize())
        view = QSizeF(self.size())
        return fitted(bounds, view, min(max(fit(bounds.size(), view), least), SCALES[1]))

    def paintEvent(self, event: QPaintEvent) -> None:
        self.build()
        with diagram_painter(self, event) as painter:
            painter.setTransform(self.transform())
            self.paint_parts(painter, self.drawing.arrows, self.drawing.boxes)
            self.paint_pools(painter)

    def paint_parts(
        self,
        painter: QPainter,
        arrows: Iterable[Arrow],
        boxes: Mapping[str, QRectF],
        chosen: Collection[str | Route] = (),
    ) -> None:
        sketch = self.sketch
        wrong = {
            m.key[len(STATIONS)]
            for m in self._document.mistakes
            if m.key[: len(STATIONS)] == STATIONS != m.key
        }
        for arrow in (arrows := list(arrows)):
            draw_arrow(painter, arrow, arrow.owner in chosen or (arrow.owner, arrow.to) in chosen)
        for arrow in arrows:
            draw_words(painter, arrow)
        for name, area in boxes.items():
            draw_station(
                painter, sketch.stations[name], area, sketch.pool_names, name in wrong, name in chosen
            )

    def paint_pools(self, painter: QPainter) -> None:
        for name, area in self.drawing.pools.items():
            is_wrong = bool(self._document.mistake_at((*POOLS, name)))
            draw_pool(painter, self.sketch.pools[name], area, self.sketch.pool_names, is_wrong)

    def centre_of(self, name: str) -> QPointF:
        """Of a station or a pool, in the widget."""
        self.build()
        return self.transform().map((self.drawing.pools | self.drawing.boxes)[name].center())

    def in_drawing(self, position: QPointF) -> QPointF:
        self.build()
        return self.transform().inverted()[0].map(position)

    def box_at(self, position: QPointF) -> tuple[Key, Box] | None:
        """The one on top."""
        point = self.in_drawing(position)
        kinds: list[tuple[Key, dict[str, QRectF], dict[str, Box]]] = [
            (STATIONS, self.drawing.boxes, self.sketch.stations),
            (POOLS, self.drawing.pools, self.sketch.pools),
        ]
        for key, areas, boxes in kinds:
            for name, area in reversed(areas.items()):
                if area.contains(point):
                    return (*key, name), boxes[name]
        return None

    def event(self, event: QEvent) -> bool:
        """A box's tooltip has its words whole."""
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().event(event)
        found = self.box_at(QPointF(event.pos()))
        lines = [found[1].title, *(note.text for note in found[1].notes)] if found else []
        QToolTip.showText(event.globalPos(), tooltip("\n".join(lines)), self)
        return True
