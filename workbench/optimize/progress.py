"""The live plots and the step table of a search."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QSplitter

from engines import Study
from engines.arrays import Floats
from engines.runs.events import Step
from workbench.background import right_of_way
from workbench.summaries import TextTable, number
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot
from workbench.widgets.table import TableView

_MOST_POINTS = 2000
_MOST_LINES = 50


class Progress(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.steps: list[Step] = []
        self.objective = Plot("Objective", "Replications", "Estimate")
        self.variables = Plot("Variables", "Replications", "Value")
        self.gradient = Plot("Gradient", "Replications", "Slope of the objective")
        self.plots = QSplitter(childrenCollapsible=False, handleWidth=1)
        for plot in (self.objective, self.variables, self.gradient):
            self.plots.addWidget(plot)
        self.plots.setSizes([1100, 1000, 1000])
        self.table = TableView("Steps", words=(3,))
        self._rows = TextTable([], [])
        self._end: int | None = None
        self._units: dict[str, float] = {}
        # One view is redrawn at each tick, so that no tick holds up the window.
        self._stale: list[Callable[[], None]] = []
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._redraw_one)

    def begin(self, study: Study | None) -> None:
        self.steps = []
        names = list(study.variables) if study else []
        self._units = _units(names, study.region.scale) if study and names else {}
        objectives = " and ".join(study.objectives) if study else ""
        header = [
            "Step",
            "Replications",
            objectives,
            "What it did",
            *names,
            *(f"slope of {n}" for n in names),
        ]
        self._rows = TextTable(header if study else [], [])
        self._end = study.method.budget if study else None
        self._stale.insert(0, self._set_ranges)
        self.objective.y_title = objectives or "Estimate"
        self._schedule()

    def add(self, steps: list[Step]) -> None:
        for step in steps:
            self.steps.append(step)
            estimates = ", ".join(map(str, step.estimates.values()))
            slopes = [f"{step.gradient[name]:.3g}" if name in step.gradient else "" for name in step.design]
            counts = [str(len(self.steps)), f"{step.replications:,}"]
            self._rows.rows.append(
                [*counts, estimates, step.action, *map(number, step.design.values()), *slopes]
            )
        self._schedule()

    def finish(self) -> None:
        if self.steps and self._end and self.steps[-1].replications < 0.8 * self._end:
            self._end = None
            self._stale.append(self._set_ranges)
            self._schedule()

    def _set_ranges(self) -> None:
        for plot in (self.objective, self.variables, self.gradient):
            plot.expect(self._end)

    @property
    def is_drawn(self) -> bool:
        return not self._stale

    def _schedule(self) -> None:
        views = (self._draw_objective, self._draw_variables, self._draw_gradient, self._draw_table)
        self._stale += [view for view in views if view not in self._stale]
        if not self._timer.isActive():
            self._timer.start()

    def _redraw_one(self) -> None:
        with right_of_way():
            self._stale.pop(0)()
        if not self._stale:
            self._timer.stop()

    def _shown(self) -> tuple[list[Step], Floats]:
        steps = self.steps[:: -math.ceil(len(self.steps) / _MOST_POINTS) or -1][::-1]
        return steps, np.array([step.replications for step in steps], dtype=float)

    def _draw_objective(self) -> None:
        steps, x = self._shown()
        series = []
        for name in steps[0].estimates if steps else ():
            mean, low, high = np.array(
                [[e.mean, e.low, e.high] for e in (s.estimates[name] for s in steps)]
            ).T
            series.append(Series(name, x, mean, (low, high)))
        self.objective.show_series(series)

    def _draw_variables(self) -> None:
        steps, x = self._shown()
        lines = [Series(n, x, np.array([s.design[n] for s in steps]), unit=u) for n, u in self._units.items()]
        self.variables.show_series(lines)

    def _draw_gradient(self) -> None:
        steps, x = self._shown()
        lines = [
            Series(name, x, np.array([s.gradient.get(name, np.nan) for s in steps]), unit=1 / unit)
            for name, unit in self._units.items()
        ]
        self.gradient.show_series(lines)

    def _draw_table(self) -> None:
        bar = self.table.verticalScrollBar()
        following, position = bar.value() == bar.maximum(), bar.value()
        self.table.show_table(TextTable(self._rows.header, list(self._rows.rows)))
        if following:
            self.table.scrollToBottom()
        else:
            bar.setValue(position)


def _units(names: list[str], scales: Floats) -> dict[str, float]:
    """Powers of ten that bring variables of very different sizes onto one axis."""
    decades = np.log10(scales / np.sort(scales)[(len(scales) - 1) // 2])
    units = [10.0 ** round(d) if abs(d) > 1.2 else 1.0 for d in decades]
    return dict(list(zip(names, units, strict=True))[:_MOST_LINES])
