"""What a kind's picture must do, and a plot to build one on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame

from engines import Study
from engines.models.sketches import Curve
from workbench.editing.document import Document
from workbench.text.summaries import Finding
from workbench.widgets.basics import column, label
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot
from workbench.widgets.snapshots import Snapshot, plot_snapshot

_TWO_SIDED_95 = 1.96
"""The standard deviations on each side of a mean that hold 95% of a normal distribution."""


class ModelPicture(QFrame):
    """A model at a glance, in the Model tab and in a report. It draws the draft, which may be wrong."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document

    def refresh(self) -> None:
        """Called at first and after each edit, while the study has this kind of model."""

    def show_answer(self, found: Finding | None) -> None:
        """Called with what was found for the study as it stands, or with None."""

    def snapshot(self, when: str) -> Snapshot | None:
        """For a report, which makes a picture of its own. `when` is such as "at the answer"."""
        return None

    def snapshots(self, when: str) -> list[Snapshot]:
        """For a kind that has more to show than one."""
        return list(filter(None, [self.snapshot(when)]))


class ModelAnimation(QFrame):
    """One replication, played."""

    moved = Signal(float)
    """To this time of the replication; within the cycle, if its timetable has one."""

    def show_subject(self, study: Study | None, answer: Mapping[str, Any] | None) -> None:
        """The study as it stands, or None while it has a mistake; and the answer of its run, if any."""


class NoPicture(ModelPicture):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setProperty("role", "surface")
        words = label("This kind of model has no picture.", "muted")
        words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(words))


class PlotPicture(ModelPicture):
    """A subclass draws in `refresh`."""

    def __init__(self, document: Document, heading: str, x_title: str = "", y_title: str = "") -> None:
        super().__init__(document)
        self.setProperty("role", "surface")
        self.plot = Plot("Model", x_title, y_title)
        self.plot.heading.setText(heading)
        self.parts = column(self.plot, spacing=0)
        """A subclass may add widgets below the plot."""
        self.setLayout(self.parts)

    def show_curves(self, curves: Iterable[Curve], options: Sequence[str] = ()) -> None:
        """One with a standard deviation gets a band that holds 95% of its values.

        Along the `options` of a choice, it is a point for each.
        """
        self.plot.show_series(
            [replace(_series(each), shape="points" if options else "line") for each in curves]
        )
        self.plot.name_places(options)

    def snapshot(self, when: str) -> Snapshot | None:
        if not self.plot.has_content:
            return None
        return plot_snapshot(self.plot, f"{self.plot.heading.text()} ({when})")


def _series(curve: Curve) -> Series:
    if curve.sd is None:
        return Series(curve.name, curve.x, curve.y, dots=False)
    half_width = _TWO_SIDED_95 * curve.sd
    return Series(curve.name, curve.x, curve.y, (curve.y - half_width, curve.y + half_width), dots=False)
