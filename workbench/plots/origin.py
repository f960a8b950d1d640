"""A model beside its log, by period."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QFrame

from engines.models.breakdown import Clock
from engines.study.origin import Profile
from engines.tables.export import Cell
from workbench.plots.timeline import TimeAxis
from workbench.text.origin import MEASURES
from workbench.widgets.basics import plot_grid
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot

_MODEL, _LOG, _DIFFERING = 0, 1, 3
"""Their places among the theme's colours."""
_HEADROOM = 1.3
"""Over the highest figure. The band of a period with few jobs may run off the plot."""


class ProfilePlot(Plot):
    def __init__(self) -> None:
        self._axis = TimeAxis()
        super().__init__("By period", "", "", bottom=self._axis)
        self.item.setMouseEnabled(x=True, y=False)
        for side in ("left", "bottom"):  # the first time and the zero stand at the very ends of their axes
            self.item.getAxis(side).setStyle(hideOverlappingLabels=False)
        self.item.layout.setContentsMargins(1, 7, 14, 1)

    def show_profile(self, profile: Profile, clock: Clock) -> None:
        self._axis.clock, self._axis.picture = clock, None
        self.rename(MEASURES[profile.measure])
        self.x_title = clock.title
        self.y_title = {"wait": clock.unit or "time", "abandon": "share", "served": "jobs"}[profile.measure]
        x = np.array(profile.periods, float) - 0.5
        observed, chance, simulated = map(np.array, (profile.observed, profile.chance, profile.simulated))
        band = np.maximum(observed - chance, 0), observed + chance
        series = [
            Series("log", x, observed, band, colour=_LOG, shape="steps"),
            Series("model", x, simulated, colour=_MODEL, shape="steps"),
        ]
        if (differs := np.isin(profile.periods, profile.differing)).any():
            series.append(
                Series("differs", x[differs], simulated[differs], colour=_DIFFERING, shape="points")
            )
        self.show_series(series)
        top = _HEADROOM * max(observed.max(initial=0), simulated.max(initial=0))
        self.item.setRange(xRange=(0, clock.periods), yRange=(0, top or 1), padding=0.02)

    def exported_place(self, x: float) -> Cell:
        return self._axis.clock.span(int(x) + 1)


class ProfilePlots(QFrame):
    """Those of one station, side by side."""

    def __init__(self) -> None:
        super().__init__()
        self.plots, grid = [ProfilePlot() for _ in MEASURES], plot_grid(self)
        for place, plot in enumerate(self.plots):
            grid.addWidget(plot, 0, place)

    def show_profiles(self, profiles: Sequence[Profile], clock: Clock) -> None:
        for place, plot in enumerate(self.plots):
            plot.setVisible(place < len(profiles))
            if place < len(profiles):
                plot.show_profile(profiles[place], clock)
