"""The picture of a sweep: a curve along one variable, or a map over two."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QFrame, QStackedWidget

from engines import Estimate, Study
from engines.core.arrays import Design
from engines.core.choices import Options, Spelled, with_numbers
from engines.core.errors import shorten
from engines.core.lists import split_index
from engines.runs.sweep import Spot, Survey
from engines.runs.terms import Terms, WrittenTarget
from workbench.widgets.basics import row
from workbench.widgets.heat import HeatMap
from workbench.widgets.lines import Guides, Series, estimated
from workbench.widgets.plot import Plot

_MOST_TARGETS = 2
_GREY, _BEST, _ANSWER = 6, 1, 3


class SurveyPlots(QFrame):
    """One quantity, and beside a curve each target in its band."""

    def __init__(self) -> None:
        super().__init__()
        self.curve, self.map = Plot("What if", "", ""), HeatMap("What if", "", "")
        self.targets = [Plot("Target", "", "") for _ in range(_MOST_TARGETS)]
        self._options: Options = {}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.curve)
        self._stack.addWidget(self.map)
        layout = row(self._stack, *self.targets, spacing=1)
        for i, plot in enumerate([self._stack, *self.targets]):
            layout.setStretch(i, 1)
            plot.setVisible(not i)
        self.setLayout(layout)

    def clear(self) -> None:
        self._stack.setCurrentWidget(self.curve)
        self.curve.x_title = self.curve.y_title = ""
        self.curve.show_series([])
        self.curve.name_places([])
        for plot in self.targets:
            plot.hide()

    def show_survey(self, study: Study, survey: Survey, name: str, answer: Spelled | None = None) -> None:
        """`answer` is a run's, to be marked."""
        values = [spot.estimates.get(name) if spot else None for spot in survey.spots]
        terms = _with_swept_parts(Terms.of(study), survey)
        is_curve = len(survey.axes) == 1
        self._stack.setCurrentWidget(self.curve if is_curve else self.map)
        for i, plot in enumerate(self.targets):
            plot.setVisible(is_curve and i < len(terms.targets))
        self._options, x = study.options, study.numbered(answer) if answer else None
        if is_curve:
            self._draw_curves(terms, survey, terms.titled(name), values, x)
        else:
            self._draw_map(survey, terms.titled(name), values, x)

    def _draw_curves(
        self, terms: Terms, survey: Survey, name: str, values: list[Estimate | None], answer: Design | None
    ) -> None:
        ((variable, x),) = survey.axes.items()
        marks = ((answer[variable], "answer"),) if answer else ()
        options = self._options.get(variable, ())

        def draw(
            plot: Plot, title: str, estimates: list[Estimate | None], goal: tuple[float, float] | None
        ) -> None:
            def points(what: str, test: Callable[[Spot], bool], colour: int, size: int) -> list[Series]:
                at = [
                    (v, e.mean)
                    for v, e, spot in zip(x, estimates, survey.spots, strict=True)
                    if e and spot and test(spot)
                ]
                return _dots(what, at, colour, size)

            plot.x_title, plot.y_title = variable, title
            line = estimated(title, x, estimates, shape="points" if options else "line", size=9)
            missing = [] if goal else points("misses a target", lambda spot: not spot.is_on_target, _GREY, 7)
            best = points("best here", lambda spot: spot is survey.best, _BEST, 12)
            plot.show_series([line, *missing, *best], Guides(goal=goal, marks=marks))
            plot.item.enableAutoRange()
            plot.item.setXRange(x[0], x[-1])
            plot.name_places(options)
            if options:  # so that no point is cut by the frame
                plot.focus_on(
                    np.concatenate([line.y, *(line.band or ()), [e for e in goal or () if math.isfinite(e)]])
                )
            ends = [end for end in goal or () if math.isfinite(end)]
            centre = np.median(ends or line.y) if len(line.y) else 0
            near = line.y[np.argsort(np.abs(line.y - centre))[: len(line.y) // 2 + 1]]
            if len(near) > 2 and np.ptp(line.y) > 50 * np.ptp([*near, *ends]):
                plot.focus_on(np.array([*near, *ends, *(each.y[0] for each in best)]))

        draw(self.curve, name, values, None)
        worst = [terms.worst_estimates(spot.target_estimates) if spot else {} for spot in survey.spots]
        for plot, target in zip(self.targets, terms.targets, strict=False):
            plot.heading.setText(shorten(target.text, 28))
            title = terms.titled(target.text, target.subject)
            draw(plot, title, [each.get(target.text) for each in worst], target.goal)

    def _draw_map(
        self, survey: Survey, name: str, values: list[Estimate | None], answer: Design | None
    ) -> None:
        (across, x), (up, y) = survey.axes.items()

        def place(design: Spelled) -> tuple[float, float]:
            numbers = with_numbers(design, self._options)
            return numbers[across], numbers[up]

        missing = [spot.design for spot in survey.spots if spot and not spot.is_on_target]
        marked = (
            ("misses a target", missing, _GREY, 4),
            ("best here", [survey.best.design] if survey.best else [], _BEST, 15),
            ("answer", [answer] if answer else [], _ANSWER, 9),
        )
        self.map.x_title, self.map.y_title = across, up
        self.map.series = [
            dots
            for what, designs, colour, size in marked
            for dots in _dots(what, [place(design) for design in designs], colour, size)
        ]
        self.map.name_places(self._options.get(across, ()))
        self.map.name_heights(self._options.get(up, ()))
        self.map.show_grid(
            name, x, y, np.reshape([each.mean if each else np.nan for each in values], (len(x), len(y)))
        )


def _with_swept_parts(terms: Terms, survey: Survey) -> Terms:
    """Where part 3 of a list is swept, part 3 of a target on a list is drawn too, before its worst part."""
    swept = {split_index(axis)[1] for axis in survey.axes} - {""}
    own = [
        WrittenTarget(part.text, part.expression.text, [part])
        for target in terms.targets
        for part in target.parts
        if len(target.parts) > 1 and split_index(part.expression.text)[1] in swept
    ]
    return replace(terms, targets=[*own[:1], *terms.targets])


def _dots(name: str, places: list[tuple[float, float]], colour: int, size: int) -> list[Series]:
    x, y = np.reshape(places, (-1, 2)).T.astype(float)
    return [Series(name, x, y, shape="points", colour=colour, size=size)] * bool(places)
