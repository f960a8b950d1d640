"""The live plots of a search: its objective, its variables, its gradient and its targets."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QScrollArea

from engines import Study
from engines.core.arrays import Design, Floats
from engines.core.errors import shorten
from engines.core.lists import lengths, part_name
from engines.runs.terms import WrittenTarget
from engines.search.events import Step
from workbench.text.designs import totals
from workbench.text.summaries import terms_of
from workbench.widgets.basics import frame, plot_grid
from workbench.widgets.lines import Guides, Series, estimated
from workbench.widgets.plot import Plot

_MOST_POINTS = 2000
_MOST_LINES = 50
_MOST_TARGETS = 16
_MOST_LISTS = 3
_MOST_CHOICES = 6


class SearchPlots(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.objective = Plot("Objective", "Replications", "Estimate")
        self.variables = Plot("Variables", "Replications", "Value")
        self.gradient = Plot("Gradient", "Replications", "Slope of the objective")
        self.targets: list[Plot] = []
        self.lists: list[Plot] = []
        self.choices: list[Plot] = []
        self.steps: list[Step] = []
        """With one estimate for each target as it was written: of a list, its worst part's."""
        self._grid = plot_grid()
        self.setWidgetResizable(True)
        self.setWidget(frame(self._grid))
        self._drawers: dict[Plot, Callable[[], None]] = {}
        self._units: dict[str, float] = {}
        self._total_units: dict[str, float] = {}
        self._by_step = False
        self.begin(None)

    @property
    def redraws(self) -> list[Callable[[], None]]:
        return list(self._drawers.values())

    def begin(self, study: Study | None) -> None:
        terms = terms_of(study)
        scales = (
            dict(zip(study.variables, study.region.scale, strict=True)) if study and study.variables else {}
        )
        options = study.options if study else {}
        scales = {name: scale for name, scale in scales.items() if name not in options}
        self._units, self._total_units = _units(scales), _units(totals(scales))
        # A single run takes many steps for a sliver of the budget, so those searches are drawn by step.
        self._by_step = bool(study and (study.steps.any() or study.method.name == "select-best"))
        self.objective.y_title = " and ".join(map(terms.titled, study.objectives)) if study else "Estimate"
        drawers: dict[Plot, Callable[[], None]] = {}
        # An objective that is just one variable is in the plot of the variables already.
        if not study or any(each.expression.text not in totals(scales) for each in study.objectives.values()):
            drawers[self.objective] = self._draw_objective
        if scales or not options:
            drawers[self.variables] = self._draw_variables
        self.choices += [
            Plot("Choice", "", "Option") for _ in list(options)[len(self.choices) : _MOST_CHOICES]
        ]
        for plot, (name, texts) in zip(self.choices, options.items(), strict=False):
            plot.rename(shorten(name, 36))
            drawers[plot] = partial(self._draw_choice, plot, name, texts)
        sizes = list(lengths(scales).items())[:_MOST_LISTS]
        self.lists += [Plot("List", "", "Value") for _ in sizes[len(self.lists) :]]
        for plot, (name, size) in zip(self.lists, sizes, strict=False):
            plot.rename(shorten(name, 36))
            drawers[plot] = partial(self._draw_list, plot, name, size)
        if not self._by_step and (not study or study.objectives):
            drawers[self.gradient] = self._draw_gradient
        bands = terms.targets[:_MOST_TARGETS]
        self.targets += [Plot("Target", "Step", "") for _ in bands[len(self.targets) :]]
        for plot, target in zip(self.targets, bands, strict=False):
            plot.heading.setText(shorten(target.text, 36))
            plot.y_title = terms.titled(target.text, target.subject)
            drawers[plot] = partial(self._draw_target, plot, target)
        self._lay_out(list(drawers))
        self._drawers = drawers

    def _lay_out(self, plots: list[Plot]) -> None:
        for plot in plots:
            plot.x_title = "Part" if plot in self.lists else "Step" if self._by_step else "Replications"
        if plots == list(self._drawers):
            return
        for plot in self._drawers:
            self._grid.removeWidget(plot)
            plot.hide()
        columns = 2 if len(plots) in (2, 4) else min(len(plots), 3)
        for i, plot in enumerate(plots):
            plot.setMinimumHeight(215 * (len(plots) > columns))
            self._grid.addWidget(plot, i // columns, i % columns)
            plot.show()
        for i in range(3):
            self._grid.setColumnStretch(i, i < columns)

    def expect(self, replications: int | None) -> None:
        for plot in self._drawers:
            plot.expect(None if self._by_step or plot in self.lists else replications)

    def _shown(self) -> tuple[Sequence[Step], Floats]:
        every = slice(None, None, -math.ceil(len(self.steps) / _MOST_POINTS) or -1)
        steps, numbers = self.steps[every][::-1], np.arange(1.0, len(self.steps) + 1)[every][::-1]
        return steps, numbers if self._by_step else np.array(
            [step.replications for step in steps], dtype=float
        )

    def _hand_overs(self, named: bool = False) -> tuple[tuple[float, str], ...]:
        pairs = enumerate(itertools.pairwise(self.steps), 1)
        return tuple(
            (i + 0.5, after.phase * named) for i, (before, after) in pairs if after.phase != before.phase
        )

    def _draw_objective(self) -> None:
        steps, x = self._shown()
        series = [
            estimated(name, x, [s.estimates[name] for s in steps])
            for name in (steps[0].estimates if steps else ())
        ]
        self.objective.show_series(series, Guides(marks=self._hand_overs()))
        if self._by_step and series and series[0].band:
            means = series[0].y
            low, high = np.quantile(means, [0.2, 0.8])
            room = 3 * (high - low) + abs(means[0] - means[-1]) * (abs(means[0]) < 3 * abs(means[-1]))
            self.objective.focus_on(means[abs(means - means[-1]) <= room + 0.05 * abs(means[-1])])

    def _draw_target(self, plot: Plot, target: WrittenTarget) -> None:
        steps, x = self._shown()
        series = [estimated("estimate", x, [step.targets[target.text] for step in steps])] if steps else []
        plot.show_series(series, Guides(goal=target.goal, marks=self._hand_overs()))
        if series:
            ends = [end for end in target.goal if math.isfinite(end)]
            means = series[0].y
            plot.focus_on(
                np.array([*ends, *means[abs(means - ends[0]) <= 3 * target.parts[0].scale], means[-1]])
            )

    def _draw_variables(self) -> None:
        steps, x = self._shown()
        designs = [totals(step.design) for step in steps]
        lines = [
            Series(name, x, np.array([design[name] for design in designs]), unit=unit)
            for name, unit in self._total_units.items()
        ]
        stairs = [replace(line, shape="stairs", dots=False) for line in lines]
        self.variables.show_series(
            stairs if self._by_step else lines, Guides(marks=self._hand_overs(named=True))
        )

    def _draw_choice(self, plot: Plot, name: str, options: Sequence[str]) -> None:
        steps, x = self._shown()
        best, present = np.reshape([(step.best[name], step.design[name]) for step in steps], (-1, 2)).T
        series = [
            Series("best so far", x, best, shape="stairs", dots=False),
            Series("visited", x, present, shape="points", size=4),
        ]
        plot.show_series(series, Guides(marks=self._hand_overs(named=not self._total_units)))
        plot.name_heights(options)

    def _draw_list(self, plot: Plot, name: str, size: int) -> None:
        def parts(title: str, design: Design, colour: int) -> Series:
            values = np.array([design[part_name(name, number + 1)] for number in range(size)])
            return Series(
                title, np.arange(1.0, size + 1), values, shape="steps", colour=colour, is_dashed=bool(colour)
            )

        steps = self.steps
        plot.show_series(
            [parts("first", steps[0].design, 1), parts("best", steps[-1].best, 0)] if steps else []
        )

    def _draw_gradient(self) -> None:
        steps, x = self._shown()
        lines = [
            Series(name, x, np.array([s.gradient.get(name, np.nan) for s in steps]), unit=1 / unit)
            for name, unit in self._units.items()
        ]
        self.gradient.show_series(lines)


def _units(by_name: Mapping[str, float]) -> dict[str, float]:
    """From the variables' scales, powers of ten that bring very different sizes onto one axis."""
    if not by_name:
        return {}
    names, scales = list(by_name), np.array(list(by_name.values()))
    decades = np.log10(scales / np.sort(scales)[(len(scales) - 1) // 2])
    units = [10.0 ** round(d) if abs(d) > 1.2 else 1.0 for d in decades]
    return dict(list(zip(names, units, strict=True))[:_MOST_LINES])
