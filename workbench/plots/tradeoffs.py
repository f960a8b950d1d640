"""The live plots of a search among several objectives: the region, trade-offs, weights and gains."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from engines import Study
from engines.core.arrays import Floats
from engines.runs.terms import Terms
from engines.search.events import Outlook
from engines.search.questions import Option, Question
from engines.search.region import Region
from engines.search.shadow import shadow_cells
from workbench.plots.gains import GainPlot
from workbench.widgets.basics import column, frame, label, row
from workbench.widgets.board import PlotBoard
from workbench.widgets.fields import Choice
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot

_MOST_SHADOWS, _MOST_THREADS = 6, 60
_GREY, _BEST = 6, 1
_SIDE_COLOURS = {"A": 3, "B": 4}


class TradeoffPlots(PlotBoard):
    trim_lines = 9  # with the pickers

    def __init__(self, changed: Callable[[], object]) -> None:
        """`changed` is called when a redraw is wanted."""
        super().__init__()
        self.region = Plot("Region", "", "")
        self.front = Plot("Trade-offs", "", "")
        self.weights = Plot("Weights", "", "Share")
        self.gains = GainPlot()
        self.pickers = {
            name: Choice() for name in ("Variable across", "Variable up", "Objective across", "Objective up")
        }
        for name, picker in self.pickers.items():
            picker.setAccessibleName(name)
            picker.offer([], "")
            picker.activated.connect(lambda: changed())
        pickers = list(self.pickers.values())
        self._usual: list[QWidget] = []
        for plot, (across, up) in ((self.front, pickers[2:]), (self.region, pickers[:2])):
            choices = row(up, label("by", "muted", wrap=False), across, margin=4, spacing=4)
            self._usual.append(frame(column(plot, choices, spacing=0), "surface"))
        self._usual.append(self.weights)
        self.show_plots([*self._usual, self.gains])  # which gives it its parent
        self.show_plots(self._usual)
        self.outlook: Outlook | None = None
        self.question: Question | None = None
        """The one that a person has been asked, until the search has more to show."""
        self._has_person = False
        self._study: Study | None = None
        self._shadows: dict[tuple[object, ...], Floats] = {}
        self._changed = changed

    @property
    def redraws(self) -> list[Callable[[], None]]:
        return [self._draw_region, self._draw_front, self._draw_weights, self._draw_gains]

    def take(self, event: Outlook | Question) -> None:
        if isinstance(event, Question):
            self.question, self._has_person = event, True
        else:
            self.outlook, self.question = event, None

    def _options(self) -> dict[str, Option]:
        return {"A": self.question.a, "B": self.question.b} if self.question else {}

    def begin(self, study: Study | None) -> None:
        self._study, self.outlook, self._shadows = study, None, {}
        self.question, self._has_person = None, False
        variables, objectives = (list(study.variables), list(study.objectives)) if study else ([], [])
        across, up, first, second = self.pickers.values()
        for picker, names, at in (
            (across, variables, 0),
            (up, variables, 1),
            (first, objectives, 0),
            (second, objectives, 1),
        ):
            picker.offer([(name, i) for i, name in enumerate(names)], min(at, len(names) - 1))
        if len(objectives) > 2:
            second.offer([("All", None), *((name, i) for i, name in enumerate(objectives))], None)

    def _draw_region(self) -> None:
        if not (self._study and self.outlook):
            return self.region.show_series([])
        outlook, names = self.outlook, list(self._study.variables)
        i, j = self.pickers["Variable across"].value, self.pickers["Variable up"].value
        self.region.x_title, self.region.y_title = names[i], names[j]
        last = len(outlook.cuts)
        stages = sorted({*range(min(last, _MOST_SHADOWS)), last}) if i != j else []
        across, up = (self._study.options.get(names[each], ()) for each in (i, j))
        if across or up:  # nothing lies between two options, so the region is no area
            stages = []
        series = [
            Series(
                "region",
                corners[:, 0],
                corners[:, 1],
                shape="outline",
                colour=0,
                filled=stage == last,
                listed=stage == last,
            )
            for stage, corners in self._outlines(self._study, outlook.cuts, stages, i, j)
        ]
        for name, points, colour, size in (
            ("simulated", outlook.simulated, _GREY, 3),
            ("promising", outlook.promising, 2, 6),
            ("best", [list(self._study.numbered(outlook.best.design).values())], _BEST, 11),
            *(
                (side, [list(self._study.numbered(option.design).values())], _SIDE_COLOURS[side], 8)
                for side, option in self._options().items()
            ),
        ):
            at = np.array(points, dtype=float)
            series.append(Series(name, at[:, i], at[:, j], shape="points", colour=colour, size=size))
        self.region.name_places(across)
        self.region.name_heights(up)
        return self.region.show_series(series)

    def _outlines(
        self, study: Study, cuts: Sequence[Sequence[float]], stages: list[int], i: int, j: int
    ) -> list[tuple[int, Floats]]:
        """Each takes some linear programmes, so one is worked out at a time, and a redraw is asked for
        the next.
        """
        keys = {stage: (i, j, *map(tuple, cuts[:stage])) for stage in stages}
        missing = [stage for stage in stages if keys[stage] not in self._shadows]
        if missing:
            region = study.region.boxed
            for *coefficients, limit in cuts[: missing[-1]]:
                region = region.cut(np.array(coefficients), limit)
            self._shadows[keys[missing[-1]]] = (
                _curved_outline(region, i, j) if region.curves else region.shadow(i, j)
            )
        if len(missing) > 1:
            self._changed()
        return [(stage, self._shadows[keys[stage]]) for stage in stages if keys[stage] in self._shadows]

    def _draw_front(self) -> None:
        plot, across, up = self.front, self.pickers["Objective across"], self.pickers["Objective up"]
        across.setEnabled(up.value is not None)
        if not (self._study and self.outlook):
            return plot.show_series([])
        names, front = list(self._study.objectives), np.array(self.outlook.front)
        best = np.array([[estimate.mean for estimate in self.outlook.best.estimates.values()]])
        asked = {
            side: np.array([[estimate.mean for estimate in option.estimates.values()]])
            for side, option in self._options().items()
        }
        if (j := up.value) is not None:
            plot.x_title, plot.y_title = map(Terms.of(self._study).titled, (names[across.value], names[j]))
            plot.name_places([])
            parts = [("not dominated", front, 0, 5), ("best", best, _BEST, 11)]
            parts += [(side, values, _SIDE_COLOURS[side], 8) for side, values in asked.items()]
            return plot.show_series(
                [
                    Series(n, v[:, across.value], v[:, j], shape="points", colour=c, size=s)
                    for n, v, c, s in parts
                ]
            )
        # Parallel coordinates, as one line with gaps: from the worst on each objective, at 0, to the
        # best at 1.
        gains = np.vstack([front[:: -(-len(front) // _MOST_THREADS)], best, *asked.values()]) * [
            -each.sign for each in self._study.objectives.values()
        ]
        levels = (gains - gains.min(axis=0)) / np.where(
            np.ptp(gains, axis=0) > 0, np.ptp(gains, axis=0), np.inf
        )
        x = np.arange(len(names), dtype=float)
        named = {"best": _BEST} | {side: _SIDE_COLOURS[side] for side in asked}
        others, own = np.split(levels, [-len(named)])
        threads = Series("not dominated", np.tile(x, len(others)), others.ravel(), shape="threads", colour=0)
        lines = [Series(name, x, y, colour=named[name]) for name, y in zip(named, own, strict=True)]
        plot.x_title, plot.y_title = "Objective", "From worst (0) to best (1)"
        plot.name_places(names)
        return plot.show_series([threads, *lines])

    def _draw_weights(self) -> None:
        weights = self.outlook.weights if self.outlook else {}
        mean, low, high = np.reshape(
            [[each.mean, each.low, each.high] for each in weights.values()], (-1, 3)
        ).T
        bars = Series(
            "weight", np.arange(len(mean), dtype=float), mean, (low, high), shape="bars", listed=False
        )
        self.weights.name_places(list(weights))
        self.weights.show_series([bars] * bool(weights))

    def _draw_gains(self) -> None:
        self.show_plots([*self._usual, *[self.gains] * bool(self.outlook and self.outlook.gains)])
        if self._study and self.outlook and self.outlook.gains:
            self.gains.show_gains(self._study, self.outlook, self._has_person)
        else:
            self.gains.show_series([])


def _curved_outline(region: Region, i: int, j: int) -> Floats:
    """The edge of each part and each hole, with NaN after each."""
    across, up, is_inside = shadow_cells(region, i, j)
    loops = pg.isocurve(np.pad(is_inside, 1).astype(float), 0.5, connected=True)
    corners = []
    for loop in loops:
        cells = np.array(loop) - 1.5  # less the padding, and the half cell that pyqtgraph adds
        smooth = (np.roll(cells[1:], 1, axis=0) + cells[1:] + np.roll(cells[1:], -1, axis=0)) / 3
        x, y = (
            np.interp(each, np.arange(len(values)), values)
            for each, values in zip(smooth.T, (across, up), strict=True)
        )
        corners += [*zip(x, y, strict=True), (np.nan, np.nan)]
    return np.reshape(corners[:-1], (-1, 2))
