"""The live plots of policy improvement."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QFrame

from engines.core.errors import shorten
from engines.models.markov.transitions import owners
from engines.search.policies import Visit
from workbench.widgets.basics import plot_grid
from workbench.widgets.heat import HeatMap
from workbench.widgets.lines import Series, estimated, level
from workbench.widgets.plot import Plot

_MOST_POINTS, _MOST_NAMED = 2000, 24
_MOST_STATES, _MOST_ACTIONS = 600, 200


class PolicyPlots(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.value = Plot("Value of the policy", "Visit", "Value")
        self.table = HeatMap("Accumulation table", "State", "Action")
        self.samples, self.estimates = (
            Plot("Samples", "", "Samples"),
            Plot("Estimates", "", "Value"),
        )
        self.visits: list[Visit] = []
        grid = plot_grid(self)
        for i, (whole, half) in enumerate(((self.value, self.estimates), (self.table, self.samples))):
            grid.addWidget(whole, 0, i, 2, 1)
            grid.addWidget(half, i, 2)
        for i, share in enumerate((10, 9, 11)):
            grid.setColumnStretch(i, share)
        self.redraws: list[Callable[[], None]] = [
            self._draw_value,
            partial(self._draw_actions, self.estimates, "Estimates"),
            partial(self._draw_actions, self.samples, "Samples"),
            self._draw_table,
        ]

    def _draw_value(self) -> None:
        every = slice(None, None, -(-len(self.visits) // _MOST_POINTS) or 1)
        visits, x = self.visits[::-1][every][::-1], np.arange(len(self.visits), 0.0, -1)[every][::-1]
        series = [Series("estimated", x, np.array([visit.estimate for visit in visits]))] * bool(visits)
        if visits and (exact := visits[-1].exact):
            x, values = (
                np.append(0, x),
                np.array([exact["start"], *(visit.exact["answer"] for visit in visits)]),
            )
            series += [Series("true", x, values), level("optimum", x, exact["best"], 2)]
        self.value.show_series(series)

    def _draw_actions(self, plot: Plot, what: str) -> None:
        """Of the state that was visited last. The chosen action has the second colour."""
        last = self.visits[-1] if self.visits else None
        series = []
        for is_chosen, name in enumerate(("others", "chosen")) if last else ():
            assert last
            own = {
                i: each for i, each in enumerate(last.candidates) if (each.action == last.chosen) == is_chosen
            }
            x = np.array(list(own), dtype=float)
            if plot is self.samples:
                counts = np.array([each.samples for each in own.values()], dtype=float)
                series.append(Series(name, x, counts, shape="bars", listed=False))
            else:
                estimates = [each.estimate for each in own.values()]
                series.append(estimated(name, x, estimates, shape="points", listed=False))
        plot.show_series(series)
        plot.heading.setText(f"{what} by action in {shorten(last.state, 10)}" if last else what)
        plot.name_places([each.action for each in last.candidates] if last else [])

    def _draw_table(self) -> None:
        """States and actions stand in the order in which they were found."""
        last, plot = self.visits[-1] if self.visits else None, self.table
        if not (last and (policy := last.policy)):
            plot.heading.setText("Accumulation table")
            return plot.show_grid("", np.zeros(0), np.zeros(0), np.zeros((0, 0)))
        states = owners(policy.first)
        places = np.arange(len(states)) - policy.first[states]
        shown = (states < _MOST_STATES) & (places < _MOST_ACTIONS)
        tries = np.full((states[shown].max() + 1, places[shown].max() + 1), np.nan)
        tries[states[shown], places[shown]] = np.where(policy.tries > 0, policy.tries, np.nan)[shown]
        plot.heading.setText(f"Table: {last.tried:,} of {last.pairs:,} tried")
        plot.cell_name = lambda i, j: (
            policy.states[i],
            policy.actions[i][j] if j < len(policy.actions[i]) else "",
        )
        plot.y_title = "Action no."
        plot.name_places(policy.states[: len(tries)] if len(tries) <= _MOST_NAMED else [])
        return plot.show_grid(
            "steps", np.arange(float(len(tries))), np.arange(1.0, tries.shape[1] + 1), tries
        )
