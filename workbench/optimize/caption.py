"""For a class: a line that says what the method has just done, and the speed of the steps."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSlider

from workbench.widgets.basics import label, row

_PACES = (3.0, 2.0, 1.2, 0.7, 0.4, 0.2, 0.08, 0.0)
"""Seconds for a step, from slow to as fast as it goes."""


class Caption(QFrame):
    def __init__(self, set_pace: Callable[[float], object]) -> None:
        super().__init__()
        self.setProperty("role", "note")
        self._set_pace, self.line = set_pace, label("", "heading")
        self.speed = QSlider(Qt.Orientation.Horizontal)
        self.speed.setRange(0, len(_PACES) - 1)
        self.speed.setValue(3)
        self.speed.setPageStep(1)
        self.speed.setAccessibleName("Speed")
        self.speed.setFixedWidth(150)
        self.speed.valueChanged.connect(self._apply)
        slow, fast = (label(text, "muted", wrap=False) for text in ("slow", "fast"))
        layout = row(self.line, slow, self.speed, fast, margin=10, spacing=10)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def switch(self, is_on: bool) -> None:
        self.setVisible(is_on)
        self.setFixedHeight(round(2.6 * self.fontMetrics().height()) + 20)  # so that the plots keep still
        self._apply()

    def _apply(self) -> None:
        self._set_pace(0 if self.isHidden() else _PACES[self.speed.value()])
