"""The Timeline tab, and the tables by period and by class that go with it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QFrame

from workbench.plots.timeline import TimelinePlots
from workbench.text.breakdowns import Breakdowns
from workbench.widgets.basics import Deferred, button, column, frame, label, row
from workbench.widgets.fields import Choice
from workbench.widgets.plot import Legend
from workbench.widgets.table import TableView


class Timeline(QFrame):
    """The plots and the table by period are of the same place, which either can choose."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self.parts = Breakdowns()
        self._time: float | None = None
        self.plots = Deferred(TimelinePlots)
        self._choices = [Choice(), Choice()]
        for choice, name in zip(self._choices, ("Timeline of", "Periods of"), strict=True):
            choice.setAccessibleName(name)
            choice.setMinimumContentsLength(14)
            choice.offer([], "")
            choice.activated.connect(lambda _, choice=choice: self._show_place(choice.value))
        self.with_start = QCheckBox("Show the start")
        self.with_start.setChecked(True)
        self.with_start.toggled.connect(lambda: self._show_place(self._choices[0].value))
        self._legend, self.hint = Legend(), label("", "muted")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._bar = frame(row(self._choices[0], self.with_start, None, self._legend, margin=4, spacing=10))
        layout = column(self._bar, self.plots, self.hint, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

        self.by_class, self.period_table = TableView("By class"), TableView("By period")
        self._key = label("Shaded: a target is not shown to be met.", "muted", wrap=False)
        export = button("Export…", self.period_table.export, "link", "save")
        tools = row(self._choices[1], export, None, self._key, margin=3)
        self.by_period = frame(column(tools, self.period_table, spacing=0), "surface")

    def show_parts(self, parts: Breakdowns) -> None:
        """The place that was chosen stays, if it is still there."""
        self.parts, places = parts, parts.places
        self.by_class.show_table(parts.class_table())
        self.hint.setText(parts.hint)
        self.hint.setVisible(not places)
        self._bar.setVisible(bool(places))
        self.plots.setVisible(bool(places))
        if places:
            chosen = self._choices[0].value
            self._show_place(chosen if chosen in places else parts.leading_places[0])

    def show_time(self, time: float) -> None:
        """That of the animation, within the timetable's cycle."""
        self._time = time
        if self.isVisible() and (clock := self.parts.clock):
            self.plots.content.show_cursor(min(time, clock.end) / clock.period)

    def showEvent(self, event: QShowEvent) -> None:
        if self._time is not None:
            self.show_time(self._time)

    def start_afresh(self) -> None:
        self._time = None
        self._choices[0].offer([], "")

    def _show_place(self, place: str) -> None:
        parts = self.parts
        if not parts.clock:
            return
        for choice in self._choices:
            choice.offer([(each, each) for each in parts.places], place)
        tracks, clock = parts.tracks(place), parts.clock
        self.with_start.setVisible(any(track.at_start for track in tracks))

        def draw(plots: TimelinePlots) -> None:
            plots.show_tracks(tracks, clock, self.with_start.isChecked())
            self._legend.show_plots(plots.plots)

        self.plots.when_seen(draw)
        self.period_table.show_table(parts.period_table(place))
        self._key.setVisible(bool(self.period_table.table.marked))
