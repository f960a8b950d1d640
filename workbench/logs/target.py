"""The line that asks for a roster, with the service that it should give."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QFrame

from engines.discovery.question import Service
from workbench.widgets.basics import button, label, row, spin_box

_IN_SECONDS = 2
"""A target of fewer minutes is shown in seconds, as people would say it."""


class TargetRow(QFrame):
    def __init__(self, wanted: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self._shown_in_each = 1
        self.share = spin_box(1, 99, 80, "Share of the jobs")
        self.share.setSuffix("%")
        self.within = QDoubleSpinBox(maximum=1e9)
        self.within.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.within.setAccessibleName("Longest wait")
        self.within.setFixedWidth(self.fontMetrics().averageCharWidth() * 18)
        words = (label(text, wrap=False) for text in ("The least staff for", "to begin within"))
        find = button("Find a roster", wanted, "primary", "play")
        self.setLayout(
            row(next(words), self.share, next(words), self.within, find, None, margin=8, spacing=8)
        )

    def show_service(self, service: Service, unit: str) -> None:
        self._shown_in_each = 60 if unit == "minutes" and service.within < _IN_SECONDS else 1
        shown = float(f"{service.within * self._shown_in_each:.3g}")
        self.within.setDecimals(
            len(f"{shown:f}".rstrip("0").partition(".")[2]) or int(self._shown_in_each == 1)
        )
        self.within.setSuffix(f" {'seconds' if self._shown_in_each > 1 else unit}".rstrip())
        self.within.setValue(shown)
        self.share.setValue(round(100 * service.share))

    @property
    def service(self) -> Service:
        return Service(float(f"{self.within.value() / self._shown_in_each:.4g}"), self.share.value() / 100)
