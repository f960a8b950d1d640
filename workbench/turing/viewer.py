"""The five series of a sheet, to be picked from."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engines.core.arrays import Floats
from engines.scenarios.turing.sheets import PANELS
from workbench.theme import colours
from workbench.widgets.panels import draw_panel, panel_areas


class SheetViewer(QWidget):
    """It is not told which series was generated until the reveal, so it cannot give that away."""

    picked = Signal(int)
    """A position, from 1."""

    def __init__(self) -> None:
        super().__init__()
        self.panels: Floats | None = None
        self.stacked = False
        self._generated = self._chosen = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Five series; press 1 to 5 to pick one")
        self.setMinimumSize(300, 220)

    def show_sheet(self, panels: Floats | None) -> None:
        self.panels = panels
        self.reveal(0)

    def reveal(self, generated: int, chosen: int = 0) -> None:
        self._generated, self._chosen = generated, chosen
        self.update()

    def stack(self, stacked: bool) -> None:
        self.stacked = stacked
        self.update()

    def areas(self) -> list[QRectF]:
        # Whole pixels, or the panels' lines would be smoothed differently.
        areas = panel_areas(QRectF(self.rect()).adjusted(2, 2, -2, -2), PANELS, self.stacked, gap=6)
        return [QRectF(area.topLeft().toPoint(), areas[0].size().toSize()) for area in areas]

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for position, area in enumerate(self.areas(), 1):
                generated, chosen = position == self._generated, position == self._chosen
                edge = shades.warning if generated else shades.accent if chosen else shades.border
                painter.setPen(QPen(QColor(edge), 3 if generated or chosen else 1))
                painter.setBrush(QColor(shades.warning_tint if generated else shades.surface))
                painter.drawRoundedRect(area, 6, 6)
                if self.panels is not None:
                    painter.save()
                    font = painter.font()
                    font.setPointSizeF(font.pointSizeF() * 1.5)
                    painter.setFont(font)
                    draw_panel(painter, area, self.panels, position - 1, QColor(shades.text), self.stacked)
                    painter.restore()
                if words := ", ".join(["generated"] * generated + ["your pick"] * chosen):
                    corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
                    box = painter.boundingRect(area.adjusted(6, 3, -6, -3), corner, words).adjusted(
                        -4, -1, 4, 1
                    )
                    painter.fillRect(box, QColor(edge))
                    painter.setPen(QColor(shades.surface))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for position, area in enumerate(self.areas(), 1):
            if area.contains(event.position()) and event.button() == Qt.MouseButton.LeftButton:
                self.picked.emit(position)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if Qt.Key.Key_1 <= event.key() < Qt.Key.Key_1 + PANELS and not event.isAutoRepeat():
            self.picked.emit(event.key() - Qt.Key.Key_0)
        else:
            super().keyPressEvent(event)
