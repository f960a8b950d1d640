"""A model beside its log: the tables, the plots by period, and what was assumed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from engines.core.drafts import Data
from engines.study.origin import Origin
from workbench.plots.origin import ProfilePlots
from workbench.text import origin as texts
from workbench.text.table import EMPTY
from workbench.widgets.basics import Split, column, frame, label, row, tooltip
from workbench.widgets.fields import Choice
from workbench.widgets.table import TableView

_MOST_ROWS = 7
"""Of the table, before it scrolls and leaves the rest to the plots."""


class Comparisons(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._origin, self._model = Origin(), Data()
        self.days, self.station = Choice(), Choice()
        self.days.setAccessibleName("Which part of the log")
        self.days.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.station.setAccessibleName("Station")
        self.table, self.plots = TableView("Model against log"), ProfilePlots()
        self.table.setToolTip(tooltip(texts.KEY))
        heading = row(
            label("By period, on all of the log", "muted", wrap=False), self.station, None, margin=6
        )
        self._by_period = frame(column(heading, self.plots, spacing=0))
        self._split = Split(Qt.Orientation.Vertical)
        self._split.fill(
            [frame(column(row(self.days, None, margin=6), self.table, spacing=0)), self._by_period], [1, 1]
        )
        self._split.setStretchFactor(1, 1)
        self.setLayout(column(self._split))
        self.days.activated.connect(self._show_table)
        self.station.activated.connect(self._show_plots)

    def show_origin(self, origin: Origin, model: Data) -> None:
        self._origin, self._model = origin, model
        captions = list(texts.comparison_tables(origin))
        fails_on_all = any(each.verdict == "differs" for each in origin.all_days)
        self.days.offer([(each, each) for each in captions], captions[-fails_on_all] if captions else None)
        stations = list(dict.fromkeys(each.station for each in origin.profiles))
        self.station.offer([(each, each) for each in stations], next(iter(stations), None))
        self.station.setVisible(len(stations) > 1)
        self._by_period.setVisible(bool(stations))
        self._show_table()
        self._show_plots()
        rows = min(len(origin.all_days), _MOST_ROWS) + 1
        height = rows * self.table.verticalHeader().defaultSectionSize() + self.days.sizeHint().height() + 22
        self._split.setSizes([height, max(self._split.height() - height, 1)])

    def _show_table(self) -> None:
        self.table.show_table(texts.comparison_tables(self._origin).get(self.days.value, EMPTY))

    def _show_plots(self) -> None:
        profiles = [each for each in self._origin.profiles if each.station == self.station.value]
        self.plots.show_profiles(profiles, texts.clock_of(self._origin, self._model))


class Assumptions(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setAccessibleName("What was assumed")

    def show_origin(self, origin: Origin) -> None:
        parts: list[QWidget] = []
        parts += [label(origin.about)] * bool(origin.about)
        for heading, lines in (texts.lists_of(origin) | {"Turing test": origin.turing}).items():
            parts += [label(heading, "heading"), *map(_point, lines)] if lines else []
        self.setWidget(frame(column(*parts, None, margin=14, spacing=7), "surface"))


def _point(text: str) -> QWidget:
    bullet, words = label("•", "muted", wrap=False), label(text)
    bullet.setAlignment(Qt.AlignmentFlag.AlignTop)
    words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    line = row(bullet, words)
    line.setStretch(1, 1)
    return frame(line)
