"""A roster as bars, with the demand over them."""

import math

import numpy as np
from PySide6.QtCore import QPointF

from engines.tables.export import Cell
from workbench.plots.timeline import TimeAxis
from workbench.text.rosters import Roster
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot

_STAFF, _DEMAND, _UNMET, _START = 0, 1, 3, 6
"""Their places among the theme's colours."""


class RosterPlot(Plot):
    def __init__(self) -> None:
        self._axis = TimeAxis()
        super().__init__("Roster", "", "", bottom=self._axis)
        self._roster: Roster | None = None
        self.item.setMouseEnabled(x=True, y=False)
        for side in ("left", "bottom"):  # the first time and the zero stand at the very ends of their axes
            self.item.getAxis(side).setStyle(hideOverlappingLabels=False)
        self.item.layout.setContentsMargins(1, 7, 14, 1)

    def show_roster(self, roster: Roster) -> None:
        self._roster, self._axis.clock, self._axis.picture = roster, roster.clock, None
        self.rename(f"Roster: {roster.name}")
        self.x_title = roster.clock.title if roster.clock.unit else "Period"
        self.y_title = "Staff" + f" and {roster.demand_name}" * bool(roster.demand_name)
        middles = np.arange(0.5, len(roster.staff), dtype=np.float64)
        unmet = np.isin(
            middles + 0.5, [p for p, (_, verdict) in (roster.targets or {}).items() if verdict != "met"]
        )
        series = [Series("staff", middles[~unmet], roster.staff[~unmet], shape="bars", colour=_STAFF)]
        if unmet.any():
            series.append(
                Series(
                    "target not shown met", middles[unmet], roster.staff[unmet], shape="bars", colour=_UNMET
                )
            )
        if (
            np.ptp(roster.at_start) and (roster.at_start != roster.staff).any()
        ):  # a flat start was only a guess
            series.append(
                Series("start", middles, roster.at_start, shape="steps", colour=_START, is_dashed=True)
            )
        if roster.demand is not None:
            series.append(Series(roster.demand_name, middles, roster.demand, shape="steps", colour=_DEMAND))
        self.show_series(series)
        top = max(float(one.y.max(initial=0)) for one in series)
        self.item.setRange(xRange=(0, len(middles)), yRange=(0, 1.04 * top or 1), padding=0.02)

    def describe(self, at: QPointF) -> str:
        """The row of the period under the pointer."""
        view = self.item.getViewBox()
        place = math.floor(view.mapSceneToView(at).x())
        if not (
            self._roster and 0 <= place < len(self._roster.staff) and view.sceneBoundingRect().contains(at)
        ):
            return ""
        table = self._roster.table()
        return "\n".join(
            f"{title}: {cell}" for title, cell in zip(table.header, table.rows[place], strict=True) if cell
        )

    def exported_place(self, x: float) -> Cell:
        return self._roster.period_name(math.floor(x) + 1) if self._roster else x
