"""The five series of a sheet, to be picked from, and one of them at the full width."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from engines.core.arrays import Floats
from engines.scenarios.turing.sheets import PANELS
from workbench.theme import colours
from workbench.turing.zoom import Zoom
from workbench.widgets.panels import draw_panel, panel_areas

_GAP = 6
_HEIGHT_PER_WIDTH = 0.75
"""Of a panel in the row. In a taller one, every rise and fall of a long series looks like the same spike."""
_ROW_SHARE = 0.45
"""The most of the height that the row takes, which leaves the rest to the close-up."""
_NUMBER_SCALE = 1.2
"""Of the usual type, so that a class can read the panels' numbers."""
_STEPS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}


class SheetViewer(QWidget):
    """It is not told which series was generated until the reveal, so it cannot give that away."""

    picked = Signal(int)
    """A position, from 1."""

    def __init__(self) -> None:
        super().__init__()
        self.panels: Floats | None = None
        self.stacked = False
        self.enlarged = 1
        """The position of the series in the close-up."""
        self.zoom = Zoom()
        """For the workspace to place."""
        self._generated = self._chosen = 0
        self.zoom.changed.connect(self.update)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Five series; press 1 to 5 to pick one")
        self.setAccessibleDescription("Left and Right enlarge another series. Plus and minus zoom all five.")
        self.setMinimumSize(300, 220)

    def show_sheet(self, panels: Floats | None) -> None:
        self.panels, self.enlarged = panels, 1
        if panels is not None:
            self.zoom.begin(panels.shape[1])
        self.reveal(0)

    def reveal(self, generated: int, chosen: int = 0) -> None:
        self._generated, self._chosen = generated, chosen
        self._enlarge(generated or self.enlarged)

    def stack(self, stacked: bool) -> None:
        self.stacked = stacked
        self.update()

    def _enlarge(self, position: int) -> None:
        self.enlarged = position
        self.update()

    def _room(self) -> QRectF:
        return QRectF(self.rect()).adjusted(2, 2, -2, -2)

    def areas(self) -> list[QRectF]:
        room = self._room()
        if not self.stacked:
            room.setHeight(min(_HEIGHT_PER_WIDTH * room.width() / PANELS, _ROW_SHARE * room.height()))
        # Whole pixels, or the panels' lines would be smoothed differently.
        areas = panel_areas(room, PANELS, self.stacked, _GAP)
        return [QRectF(area.topLeft().toPoint(), areas[0].size().toSize()) for area in areas]

    def close_up(self) -> QRectF:
        """Below the row. Stacked series have the full width already, and leave it no room."""
        room = self._room()
        room.setTop(self.areas()[-1].bottom() + 2 * _GAP)
        return room

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.panels is None:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for position, area in enumerate(self.areas(), 1):
                self._draw(painter, area, position, is_wide=self.stacked)
            if not self.stacked:
                self._draw(painter, self.close_up(), self.enlarged, is_wide=True)
                self._draw_pointer(painter)

    def _draw(self, painter: QPainter, area: QRectF, position: int, is_wide: bool) -> None:
        assert self.panels is not None
        shades = colours()
        generated, chosen = position == self._generated, position == self._chosen
        edge = QColor(shades.warning if generated else shades.accent if chosen else shades.border)
        painter.setPen(QPen(edge, 3 if generated or chosen else 1))
        painter.setBrush(QColor(shades.warning_tint if generated else shades.surface))
        painter.drawRoundedRect(area, 6, 6)

        painter.save()
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * _NUMBER_SCALE)
        painter.setFont(font)
        draw_panel(painter, area, self.panels, position - 1, QColor(shades.text), is_wide, self.zoom.shown)
        painter.restore()

        if words := ", ".join(["generated"] * generated + ["your pick"] * chosen):
            corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
            box = painter.boundingRect(area.adjusted(6, 3, -6, -3), corner, words).adjusted(-4, -1, 4, 1)
            painter.fillRect(box, edge)
            painter.setPen(QColor(shades.surface))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)

    def _draw_pointer(self, painter: QPainter) -> None:
        """A wedge from the enlarged panel down to the close-up."""
        x, base = self.areas()[self.enlarged - 1].center().x(), self.close_up().top()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours().muted))
        painter.drawPolygon(
            [QPointF(x - 2 * _GAP, base), QPointF(x, base - 2 * _GAP), QPointF(x + 2 * _GAP, base)]
        )

    def _position_at(self, point: QPointF) -> int:
        """0 outside the five panels."""
        return next((position for position, area in enumerate(self.areas(), 1) if area.contains(point)), 0)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (position := self._position_at(event.position())) not in (0, self.enlarged):
            self._enlarge(position)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (position := self._position_at(event.position())) and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(position)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom.pan.event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if Qt.Key.Key_1 <= key < Qt.Key.Key_1 + PANELS and not event.isAutoRepeat():
            self.picked.emit(key - Qt.Key.Key_0)
        elif key in _STEPS:
            self._enlarge((self.enlarged - 1 + _STEPS[key]) % PANELS + 1)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal):
            self.zoom.closer.click()
        elif key == Qt.Key.Key_Minus:
            self.zoom.farther.click()
        elif key in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown, Qt.Key.Key_Home, Qt.Key.Key_End):
            self.zoom.pan.event(event)
        else:
            super().keyPressEvent(event)
