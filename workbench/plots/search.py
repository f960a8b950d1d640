"""The live plots of a search: its objective, its variables, its gradient and its targets."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engines import Estimate, Study
from engines.core.arrays import Design, Floats
from engines.core.errors import shorten
from engines.core.lists import lengths, part_name
from engines.runs.terms import WrittenTarget
from engines.search.events import Step
from workbench.text.designs import totals
from workbench.text.summaries import terms_of
from workbench.widgets.board import PlotBoard
from workbench.widgets.lines import Guides, Series, estimated
from workbench.widgets.plot import Plot

_MOST_POINTS = 2000
_MOST_LINES = 50
_MOST_TARGETS = 16
_MOST_LISTS = 3
_MOST_CHOICES = 6
_PROBING = 0.4
"""The share of its steps that leave an earlier design the best, past which a search is drawn as probes."""
_TRIED_COLOUR = 4


class SearchPlots(PlotBoard):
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
            self.variables.rename("Variables of the best so far" if self._by_step else "Variables")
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
            plot.heading.setText(shorten(target.text, 80))
            plot.y_title = terms.titled(target.text, target.subject)
            drawers[plot] = partial(self._draw_target, plot, target)
        self._lay_out(list(drawers))
        self._drawers = drawers

    def _lay_out(self, plots: list[Plot]) -> None:
        for plot in plots:
            plot.x_title = "Part" if plot in self.lists else "Step" if self._by_step else "Replications"
        self.show_plots(plots)

    def expect(self, replications: int | None) -> None:
        for plot in self._drawers:
            plot.expect(None if self._by_step or plot in self.lists else replications)

    @property
    def _every(self) -> slice:
        """Of the steps, those that are drawn, from the last."""
        return slice(None, None, -math.ceil(len(self.steps) / _MOST_POINTS) or -1)

    def _shown(self) -> tuple[Sequence[Step], Floats]:
        steps = self.steps[self._every][::-1]
        if self._by_step:
            return steps, np.arange(1.0, len(self.steps) + 1)[self._every][::-1]
        return steps, np.array([step.replications for step in steps], dtype=float)

    def _hand_overs(self, named: bool = False) -> tuple[tuple[float, str], ...]:
        pairs = enumerate(itertools.pairwise(self.steps), 1)
        return tuple(
            (i + 0.5, after.phase * named) for i, (before, after) in pairs if after.phase != before.phase
        )

    def _series(self, name: str, of: Callable[[Step], Estimate]) -> list[Series]:
        """A search that tries designs which it does not keep has them as points, about the best so far."""
        steps, x = self._shown()
        tried, measured = (
            estimated(name, x, [of(step) for step in steps]),
            _where_best_was_measured(self.steps),
        )
        probes = sum(place not in (None, number) for number, place in enumerate(measured))
        if not (self._by_step or probes > _PROBING * len(measured)):
            return [tried]
        held: list[Estimate | None] = [None]
        for place in measured:
            held.append(held[-1] if place is None else of(self.steps[place]))
        best = held[1:][self._every][::-1]
        return [
            # Most of these rest on two or three replications, so a band would fill the plot.
            replace(estimated("best so far", x, best, shape="stairs", dots=False, colour=0), band=None),
            estimated("best so far", x[-1:], best[-1:], shape="points", colour=0, listed=False),
            replace(tried, name="tried", band=None, shape="points", size=4, colour=_TRIED_COLOUR),
        ]

    def _draw_objective(self) -> None:
        names = list(self.steps[0].estimates) if self.steps else []
        series = self._series(names[0], lambda step: step.estimates[names[0]]) if names else []
        self.objective.show_series(series, Guides(marks=self._hand_overs()))
        if self._by_step and series and series[1].band:
            means, last = series[-1].y, series[0].y[-1]
            low, high = np.quantile(means, [0.2, 0.8])
            room = 3 * (high - low) + abs(means[0] - last) * (abs(means[0]) < 3 * abs(last))
            self.objective.focus_on(np.append(means[abs(means - last) <= room + 0.05 * abs(last)], last))

    def _draw_target(self, plot: Plot, target: WrittenTarget) -> None:
        series = self._series("estimate", lambda step: step.targets[target.text]) if self.steps else []
        plot.show_series(series, Guides(goal=target.goal, marks=self._hand_overs()))
        if series:
            ends, means = [end for end in target.goal if math.isfinite(end)], series[-1].y
            near = means[abs(means - ends[0]) <= 3 * target.parts[0].scale]
            plot.focus_on(np.array([*ends, *near, *series[0].y[-1:]]))

    def _draw_variables(self) -> None:
        steps, x = self._shown()
        designs = [totals(step.best if self._by_step else step.design) for step in steps]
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


def _where_best_was_measured(steps: Sequence[Step]) -> list[int | None]:
    """By step: the last step, up to that one, which measured the design that was then the best."""
    latest: dict[tuple[float, ...], int] = {}
    places = []
    for number, step in enumerate(steps):
        latest[tuple(step.design.values())] = number
        places.append(latest.get(tuple(step.best[name] for name in step.design)))
    return places


def _units(by_name: Mapping[str, float]) -> dict[str, float]:
    """From the variables' scales, powers of ten that bring very different sizes onto one axis."""
    if not by_name:
        return {}
    names, scales = list(by_name), np.array(list(by_name.values()))
    decades = np.log10(scales / np.sort(scales)[(len(scales) - 1) // 2])
    units = [10.0 ** round(d) if abs(d) > 1.2 else 1.0 for d in decades]
    return dict(list(zip(names, units, strict=True))[:_MOST_LINES])
