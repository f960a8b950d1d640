"""One place through the day: a plot for each measure, with a step and a band for each period."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication, QScrollArea

from engines import Estimate
from engines.core.arrays import Floats
from engines.models.breakdown import Clock
from engines.tables.export import Cell
from workbench.text.breakdowns import Track
from workbench.theme import colours
from workbench.widgets.basics import frame, plot_grid
from workbench.widgets.lines import Guides, Series, estimated
from workbench.widgets.plot import Plot

_ABREAST = 3
_LEAST_HEIGHT = 150
_START_COLOUR = 1
_TICK_STRIDES = (1, 2, 3, 4, 6, 8, 12, 24, 48, 96, 168, 336, 672)
"""In periods. They divide a day or a week of hours, half hours or quarters."""
_START_MAY_EXCEED = 6
"""A start that is more times the answer's peak runs off the plot, or it would flatten the answer."""


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    """Its values count periods."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.clock = Clock(1, 1, 1)

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[int, range]]:
        width = QFontMetrics(QApplication.font()).horizontalAdvance(
            self.clock.time(self.clock.periods) + "00"
        )
        least = (high - low) * width / max(pixels, 1)
        stride = next((each for each in _TICK_STRIDES if each >= least), math.ceil(least))
        first = max(math.ceil(low / stride), 0) * stride
        return [(stride, range(first, min(math.floor(high), self.clock.periods) + 1, stride))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self.clock.time(value) for value in values]


class TrackPlot(Plot):
    def __init__(self, has_legend: bool = True) -> None:
        self._axis = TimeAxis()
        super().__init__("Timeline", "", "", bottom=self._axis, has_legend=has_legend)
        self._track: Track | None = None
        self.cursor_line = pg.InfiniteLine()
        self.cursor_line.hide()
        self.item.addItem(self.cursor_line, ignoreBounds=True)
        self.item.setMouseEnabled(x=True, y=False)
        # The first time and the zero stand at the very ends of their axes. Equal margins give equal ticks.
        for side in ("left", "bottom"):
            self.item.getAxis(side).setStyle(hideOverlappingLabels=False)
        self.item.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("0" * 7))
        self.item.layout.setContentsMargins(1, 7, 14, 1)

    def show_track(self, track: Track, clock: Clock, with_start: bool) -> None:
        self._track, self._axis.clock, self._axis.picture = track, clock, None
        measure = track.measure
        self.rename(measure.title)
        self.x_title, self.y_title = clock.title, measure.unit or "number"
        series = [_steps("answer" if track.at_start else "mean", track.values, colour=0)]
        if with_start and track.at_start and track.at_start != track.values:
            start = _steps("start", track.at_start, colour=_START_COLOUR, is_dashed=True)
            series.insert(0, replace(start, band=None))
        self.show_series(series, Guides(goal=track.goal))
        self.item.setXRange(0, clock.periods, padding=0.02)
        self.item.setYRange(*_heights(track, series[0].y), padding=0.06)

    def _restyle(self) -> None:
        super()._restyle()
        # A small plot needs the room, and times of day explain themselves.
        self._axis.showLabel(self._has_legend or not self._axis.clock.has_times_of_day)

    def describe(self, at: QPointF) -> str:
        """The values of the period under the pointer."""
        view = self.item.getViewBox()
        period = math.floor(view.mapSceneToView(at).x()) + 1
        if (
            not (track := self._track)
            or period not in track.values
            or not view.sceneBoundingRect().contains(at)
        ):
            return ""
        sources = (("answer" if track.at_start else "mean", track.values), ("start", track.at_start))
        lines = [
            f"{name}: {each[period]} {track.measure.unit}".strip() for name, each in sources if period in each
        ]
        return "\n".join([f"{track.measure.title}, {self._axis.clock.span(period)}", *lines])

    def exported_place(self, x: float) -> Cell:
        return self._axis.clock.span(math.floor(x) + 1)


def _steps(name: str, values: Mapping[int, Estimate], colour: int, is_dashed: bool = False) -> Series:
    middles = np.array(list(values)) - 0.5
    return estimated(name, middles, list(values.values()), shape="steps", colour=colour, is_dashed=is_dashed)


def _heights(track: Track, others: Floats) -> tuple[float, float]:
    """From the measure's own zero, such as a service level of 100%, to the furthest value or target."""
    origin = track.measure.offset
    ends = [end for each in track.values.values() for end in (each.low, each.high)]
    ends += [end for end in track.goal or () if math.isfinite(end)]
    reach = np.abs(np.subtract(ends, origin)).max() or math.inf
    ends += [value for value in others if abs(value - origin) <= _START_MAY_EXCEED * reach]
    sign = math.copysign(1, track.measure.factor)
    furthest = max(sign * (end - origin) for end in ends) * 1.04 or 1
    return min(origin, origin + sign * furthest), max(origin, origin + sign * furthest)


def charted(tracks: Sequence[Track]) -> list[Track]:
    return [track for track in tracks if track.measure.is_charted or track.goal]


class TimelinePlots(QScrollArea):
    """They zoom and pan together."""

    def __init__(self) -> None:
        super().__init__()
        self.plots: list[TrackPlot] = []
        """Those in view."""
        self._made: list[TrackPlot] = []
        self._grid = plot_grid()
        self.setWidgetResizable(True)
        self.setWidget(frame(self._grid))

    def show_tracks(self, tracks: Sequence[Track], clock: Clock, with_start: bool) -> None:
        tracks = charted(tracks)
        for _ in tracks[len(self._made) :]:
            self._made.append(plot := TrackPlot(has_legend=False))
            plot.setMinimumHeight(_LEAST_HEIGHT)
            plot.item.getViewBox().sigXRangeChanged.connect(self._follow)
        for plot in self.plots:
            self._grid.removeWidget(plot)
            plot.hide()
        self.plots = self._made[: len(tracks)]
        abreast = 2 if len(tracks) == 4 else min(len(tracks), _ABREAST)
        for i, (plot, track) in enumerate(zip(self.plots, tracks, strict=True)):
            self._grid.addWidget(plot, i // abreast, i % abreast)
            plot.show_track(track, clock, with_start)
            plot.show()
        for i in range(_ABREAST):
            self._grid.setColumnStretch(i, i < abreast)

    def show_cursor(self, position: float) -> None:
        """In periods."""
        for plot in self.plots:
            plot.cursor_line.setPos(position)
            plot.cursor_line.setPen(colours().muted)
            plot.cursor_line.show()

    def _follow(self, moved: pg.ViewBox, ends: Sequence[float]) -> None:
        for view in (plot.item.getViewBox() for plot in self.plots):
            if not np.allclose(view.viewRange()[0], ends):
                view.setXRange(*ends, padding=0)
