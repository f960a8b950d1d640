"""Large buttons with a title, some words and perhaps a picture."""

from collections.abc import Callable
from dataclasses import asdict
from string import Template

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from workbench.resources import RESOURCES
from workbench.theme import colours
from workbench.widgets.basics import column, label


class Illustration(QWidget):
    """One of resources/pictures, in the theme's colours."""

    def __init__(self, name: str, height: int) -> None:
        super().__init__()
        self._svg = Template((RESOURCES / "pictures" / f"{name}.svg").read_text(encoding="utf-8"))
        self.setFixedHeight(height)

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        series = {f"series{place}": colour for place, colour in enumerate(shades.series)}
        renderer = QSvgRenderer(self._svg.substitute(asdict(shades) | series).encode())
        renderer.setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
        with QPainter(self) as painter:
            renderer.render(painter, QRectF(self.rect()))


class Card(QPushButton):
    def __init__(
        self,
        title: str,
        words: str,
        chosen: Callable[[], object],
        picture: Illustration | None = None,
        role: str = "strong",
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.setAutoDefault(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        parts = [*filter(None, [picture]), label(title, role), label(words, "muted")]
        self._content = column(*parts, None, margin=11, spacing=3)
        self.setLayout(self._content)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.clicked.connect(lambda: chosen())

    def sizeHint(self) -> QSize:
        return self._content.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._content.minimumSize()
