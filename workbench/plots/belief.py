"""What Bayesian optimization believes of the objective, and where it would gain the most by simulating."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from PySide6.QtWidgets import QFrame

from engines import Study
from engines.core.arrays import Floats
from engines.search.events import Belief
from workbench.text.summaries import terms_of
from workbench.widgets.basics import row
from workbench.widgets.heat import HeatMap
from workbench.widgets.lines import Guides, Series
from workbench.widgets.plot import Plot

_BELIEF, _BEST, _GAIN, _NEXT, _SIMULATED, _ON_A_MAP = 0, 1, 2, 1, 6, 3
"""Their places among the theme's colours."""
_GAIN_TITLE = "Expected improvement"
_SHARE_IN_VIEW = 0.85
_FAR_OUT = 8
"""If the worst trials are so many times as far as the rest, they are left out of view."""


class BeliefPlots(QFrame):
    """Curves for one variable, and maps for two."""

    def __init__(self) -> None:
        super().__init__()
        self.curves = Plot("Belief", "", ""), Plot(_GAIN_TITLE, "", "share of the largest")
        self.maps = HeatMap("Belief", "", ""), HeatMap(_GAIN_TITLE, "", "")
        self.belief: Belief | None = None
        self._study: Study | None = None
        self.setLayout(layout := row(*self.curves, *self.maps, spacing=1))
        for i in range(layout.count()):
            layout.setStretch(i, 1)

    @property
    def redraws(self) -> list[Callable[[], None]]:
        return [self._draw_belief, self._draw_gains]

    def begin(self, study: Study) -> None:
        self._study = study
        for plots in (self.curves, self.maps):
            for plot in plots:
                plot.setVisible((plots is self.curves) == (len(study.variables) == 1))

    def _draw_belief(self) -> None:
        if not (self.belief and self._study):
            return
        belief, simulated = self.belief, np.array(self.belief.simulated)
        title = terms_of(self._study).titled(next(iter(self._study.objectives)))
        if len(belief.axes) == 2:
            dots = [_dots("simulated", simulated, _ON_A_MAP, 5), _dots("best", [belief.best], _BEST, 13)]
            self._draw_map(self.maps[0], title, belief.means, dots)
            return
        (x,), plot = map(np.array, belief.axes.values()), self.curves[0]
        band = np.array(belief.lows), np.array(belief.highs)
        curve = Series(
            "expected", x, np.array(belief.means), band, colour=_BELIEF, dots=False, shape=self._shape()
        )
        plot.y_title = title
        self._draw_curve(
            plot, [curve, _dots("simulated", simulated, _SIMULATED, 6)], [(belief.best[0], "best")]
        )
        heights = simulated[:, 1]
        usual = heights[
            np.argsort(np.abs(heights - np.median(heights)))[: int(_SHARE_IN_VIEW * len(heights)) + 1]
        ]
        if np.ptp(heights) > _FAR_OUT * np.ptp(usual):
            plot.focus_on(usual)

    def _draw_gains(self) -> None:
        if not (belief := self.belief):
            return
        if len(belief.axes) == 2:
            dots = [_dots("simulated next", belief.next, _NEXT, 11)] * bool(belief.next)
            self._draw_map(self.maps[1], "share of the largest", belief.gains, dots, is_even=True)
            return
        (x,) = map(np.array, belief.axes.values())
        shape: Literal["bars", "line"] = "bars" if self._shape() == "points" else "line"
        curve = Series(
            "gain",
            x,
            np.array(belief.gains),
            colour=_GAIN,
            dots=False,
            filled=True,
            shape=shape,
            listed=False,
        )
        places = np.array([design[0] for design in belief.next])
        chosen = Series(
            "simulated next",
            places,
            np.interp(places, x, belief.gains),
            shape="points",
            colour=_NEXT,
            size=11,
        )
        self._draw_curve(self.curves[1], [curve, *[chosen] * bool(belief.next)], [])

    def _shape(self) -> Literal["line", "points"]:
        return "points" if self._study and self._study.options else "line"

    def _draw_curve(self, plot: Plot, series: list[Series], marks: list[tuple[float, str]]) -> None:
        assert self._study
        (plot.x_title,) = self._study.variables
        plot.show_series(series, Guides(marks=tuple(marks)))
        plot.item.enableAutoRange()
        plot.name_places(self._study.options.get(plot.x_title, ()))

    def _draw_map(
        self, plot: HeatMap, title: str, values: Sequence[float], dots: list[Series], is_even: bool = False
    ) -> None:
        assert self.belief and self._study
        plot.x_title, plot.y_title = self.belief.axes
        x, y = map(np.array, self.belief.axes.values())
        plot.series = dots
        plot.name_places(self._study.options.get(plot.x_title, ()))
        plot.name_heights(self._study.options.get(plot.y_title, ()))
        plot.show_grid(title, x, y, np.reshape(values, (len(x), len(y))), is_even)


def _dots(name: str, places: Sequence[Sequence[float]] | Floats, colour: int, size: int) -> Series:
    x, y = np.array([place[:2] for place in places], dtype=float).reshape(-1, 2).T
    return Series(name, x, y, shape="points", colour=colour, size=size)
