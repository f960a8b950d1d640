"""Which stretch of a sheet's series is in view. It is the same for all five, so that they can be compared."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QScrollBar, QSizePolicy, QWidget

from workbench.widgets.basics import button, frame, label, row, tooltip

_FEWEST_VALUES = 30
"""Fewer would show no pattern to judge."""
_STEPS_PER_PAGE = 20


class Zoom(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._length = self._halvings = 0
        self.closer = button("Zoom in", lambda: self._halve(1), "link")
        self.farther = button("Zoom out", lambda: self._halve(-1), "link")
        for each, key in ((self.closer, "+"), (self.farther, "−")):
            each.setToolTip(tooltip(f"All five series ({key})"))
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keys 1 to 5 must go on reaching the sheet
        self.pan = QScrollBar(Qt.Orientation.Horizontal)
        self.pan.setAccessibleName("Stretch in view")
        self.pan.valueChanged.connect(self._show)
        self._stretch = label("", "muted", wrap=False)
        track = frame(row(self.pan, margin=1), "group")
        track.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        layout = row(self.closer, self.farther, track, self._stretch)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    @property
    def _count(self) -> int:
        return self._length >> self._halvings

    @property
    def shown(self) -> slice:
        return slice(self.pan.value(), self.pan.value() + self._count)

    def begin(self, length: int) -> None:
        """Show the whole of a new sheet."""
        self._length, self._halvings = length, 0
        self._stretch.setMinimumWidth(self.fontMetrics().horizontalAdvance(self._text(length, length)))
        self._halve(0)

    def _halve(self, times: int) -> None:
        """The middle of the view stays where it is."""
        middle = self.pan.value() + self._count // 2
        self._halvings += times
        self.pan.setRange(0, self._length - self._count)
        self.pan.setPageStep(self._count)
        self.pan.setSingleStep(max(self._count // _STEPS_PER_PAGE, 1))
        self.pan.setValue(middle - self._count // 2)
        self.closer.setEnabled(self._count >= 2 * _FEWEST_VALUES)
        self.farther.setEnabled(self._halvings > 0)
        self._show()

    def _text(self, first: int, last: int) -> str:
        return f"Values {first:,} to {last:,} of {self._length:,}"

    def _show(self) -> None:
        self._stretch.setText(self._text(self.shown.start + 1, self.shown.stop))
        self.changed.emit()
