"""The live diagram of the network, with each station's load."""

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from engines.core.errors import Key
from workbench.editing.document import Document
from workbench.kinds.network.boxes import draw_pool, draw_station
from workbench.kinds.network.drawing import SCALES, Drawing, fit
from workbench.kinds.network.edits import STATIONS
from workbench.kinds.network.sketch import Box, Sketch
from workbench.widgets.arrows import diagram_painter, draw_arrow, draw_words
from workbench.widgets.basics import tooltip

_POOLS: Key = ("model", "pools")


class Diagram(QWidget):
    """It draws the draft, so a network that is still wrong can be seen too."""

    def __init__(self, document: Document, job_class: str | None = None) -> None:
        super().__init__()
        self._document, self._class, self._selected = document, job_class, ""
        self.sketch = Sketch({}, {}, document.folder)
        self.drawing = Drawing(self.sketch, QSizeF(1, 1), "")
        self._sketched_for: object = None
        self._drawn_for: object = None
        self.setAccessibleName("Diagram of the network")
        document.changed.connect(self.update)

    def highlight(self, name: str) -> None:
        self._selected = name
        self.update()

    def show_class(self, job_class: str | None) -> None:
        """Only its stations and routes; with None, all."""
        self._class = job_class
        self.update()

    def _build(self) -> None:
        document, view = self._document, QSizeF((self.parentWidget() or self).size())
        if (state := (document.data, self._class)) != self._sketched_for:
            self._sketched_for = state
            self.sketch = Sketch(document.data, document.start, document.folder, self._class)
        if (placed := (self.sketch, view, self._selected)) != self._drawn_for:
            self._drawn_for = placed
            self.drawing = Drawing(self.sketch, view, self._selected)
            self.setMinimumSize((self.drawing.extent * self.drawing.least_scale).toSize())

    def _frame(self) -> tuple[QPointF, float]:
        extent = self.drawing.extent
        scale = min(max(fit(extent, QSizeF(self.size())), self.drawing.least_scale), SCALES[1])
        spare = (QSizeF(self.size()) - extent * scale) / 2
        return QPointF(spare.width(), spare.height()), scale

    def paintEvent(self, event: QPaintEvent) -> None:
        self._build()
        sketch, drawing, mistake_at = self.sketch, self.drawing, self._document.mistake_at
        with diagram_painter(self, event) as painter:
            origin, scale = self._frame()
            painter.translate(origin)
            painter.scale(scale, scale)
            for arrow in drawing.arrows:
                draw_arrow(painter, arrow, arrow.owner == self._selected)
            for arrow in drawing.arrows:
                draw_words(painter, arrow)
            for name, area in drawing.boxes.items():
                is_wrong, is_chosen = bool(mistake_at((*STATIONS, name))), name == self._selected
                draw_station(painter, sketch.stations[name], area, sketch.pool_names, is_wrong, is_chosen)
            for name, area in drawing.pools.items():
                draw_pool(
                    painter, sketch.pools[name], area, sketch.pool_names, bool(mistake_at((*_POOLS, name)))
                )

    def centre_of(self, name: str) -> QPointF:
        """Of a station or a pool."""
        origin, scale = self._frame()
        return origin + (self.drawing.pools | self.drawing.boxes)[name].center() * scale

    def _box_at(self, position: QPointF) -> tuple[Key, Box] | None:
        origin, scale = self._frame()
        kinds: list[tuple[Key, dict[str, QRectF], dict[str, Box]]] = [
            (STATIONS, self.drawing.boxes, self.sketch.stations),
            (_POOLS, self.drawing.pools, self.sketch.pools),
        ]
        for key, areas, boxes in kinds:
            for name, area in areas.items():
                if area.contains((position - origin) / scale):
                    return (*key, name), boxes[name]
        return None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if found := self._box_at(event.position()):
            self._document.reveal_wanted.emit(found[0])

    def event(self, event: QEvent) -> bool:
        """A box's tooltip has its words whole."""
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().event(event)
        found = self._box_at(QPointF(event.pos()))
        lines = [found[1].title, *(note.text for note in found[1].notes)] if found else []
        QToolTip.showText(event.globalPos(), tooltip("\n".join(lines)), self)
        return True
