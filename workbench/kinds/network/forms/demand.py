"""The chart of demand against capacity through the day, which is worked out and not simulated."""

import math

import numpy as np
from PySide6.QtWidgets import QWidget

from engines.core.arrays import Floats
from engines.core.drafts import NOT_YET
from engines.models.network.layout import Layout
from engines.models.network.model import Network
from engines.models.network.offered import OfferedLoad, offered_loads
from engines.study.drafts import draft_model, draft_number
from workbench.editing.document import Document
from workbench.kinds.network.forms.periods import PERIOD, UNIT, Clock, day_length
from workbench.widgets.basics import column, label, row, tooltip
from workbench.widgets.fields import Choice
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot

_MOST_TICKS = 7
_MEANING = (
    "The offered load is the number of servers that the arrivals would keep busy: their rate, through the "
    "routes, times the mean service. It counts at the time of arrival, and nobody gives up."
)


class DemandChart(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._loads: dict[str, OfferedLoad] = {}
        self.picker = Choice()
        self.picker.setAccessibleName("Chart of")
        self.picker.setMinimumContentsLength(14)
        self.picker.activated.connect(self._draw)
        self.plot = Plot("Demand against capacity", "Time", "Servers")
        self.plot.heading.setToolTip(tooltip(_MEANING))
        self.summary = label("", "muted")
        top = row(label("Chart of", wrap=False), self.picker, None)
        self.setLayout(layout := column(top, self.plot, self.summary))
        layout.setStretch(1, 1)

    def select(self, name: str) -> None:
        if name in self._loads:
            self.picker.setCurrentIndex(list(self._loads).index(name))
            self._draw()

    def refresh(self) -> None:
        """While there is a mistake the last chart stays, greyed, so that it does not flash with typing."""
        document = self._document
        try:
            network = draft_model(Network, document.data, document.folder)
            loads = offered_loads(Layout(network, document.start))
        except NOT_YET:
            self.plot.setEnabled(False)
            self.summary.setText("The chart is out of date until the mistake is corrected.")
            return
        self._loads = loads
        self.plot.setEnabled(True)
        self.picker.offer_names(list(loads))
        self._draw()

    def _draw(self) -> None:
        if not (found := self._loads.get(self.picker.value)):
            self.plot.show_series([])
            self.summary.setText("A closed network has no arrivals, and so no offered load.")
            return
        document, clock = self._document, Clock.of(self._document.data)
        edges = (
            found.edges
            if np.isfinite(found.edges[-1])
            else np.array([0, day_length(document.data, document.start)])
        )
        unit = document.get(UNIT)
        self.plot.x_title = "Time of day" if clock.opens is not None else f"Time ({unit})" if unit else "Time"
        x = _positions(edges, clock)
        series = [_steps("offered load", x, found.load, colour=1, filled=True)]
        series += [_steps("servers", x, found.servers, colour=0)] * bool(np.isfinite(found.servers).all())
        self.plot.show_series(series)
        top = max(float(one.y.max()) for one in series)
        self.plot.item.setRange(xRange=(x[0], x[-1]), yRange=(0, 1.05 * top or 1), padding=0.05)
        self._set_ticks(edges, clock)
        self.summary.setText(_summary(found, edges, clock))

    def _set_ticks(self, edges: Floats, clock: Clock) -> None:
        ticks = None
        if clock.opens is not None:
            period = draft_number(self._document.get(PERIOD), self._document.start) or 3600 / clock.unit
            times = np.arange(0, edges[-1] * (1 + 1e-9), period * math.ceil(edges[-1] / period / _MOST_TICKS))
            names = [clock.label(time, clock.passes_a_day(edges[-1])) for time in times]
            ticks = [list(zip(_positions(times, clock), names, strict=True))]
        self.plot.item.getAxis("bottom").setTicks(ticks)


def _positions(times: Floats, clock: Clock) -> Floats:
    """In hours from midnight where there are times of day, so that a value on hover or in a file is one."""
    return times if clock.opens is None else (clock.opens + times * clock.unit) / 3600


def _steps(name: str, edges: Floats, heights: Floats, colour: int, filled: bool = False) -> Series:
    x, y = np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)
    return Series(name, x, y, colour=colour, dots=False, filled=filled)


def _summary(found: OfferedLoad, edges: Floats, clock: Clock) -> str:
    lengths, with_day = np.diff(edges), clock.passes_a_day(edges[-1])
    peak = int(found.load.argmax())
    words = (
        f"The load peaks at {found.load[peak]:.3g}, in {clock.span(edges[peak], edges[peak + 1], with_day)}."
    )
    if not np.isfinite(found.servers).all() or not found.servers.any():
        return words
    share = (found.load @ lengths) / (found.servers @ lengths)
    short = lengths @ ((found.load >= found.servers) & (found.load > 0)) / edges[-1]
    verdict = f"There are too few servers for {100 * short:.3g}% of the time." if short else ""
    return f"{words} In all, it is {share:.0%} of the capacity. {verdict}".strip()
