"""The live plots of policy improvement."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QFrame, QStackedWidget

from engines.core.arrays import Ints
from engines.core.errors import shorten
from engines.models.markov.transitions import owners
from engines.search.policies import Policy, Visit
from workbench.plots.policy_map import PolicyMap
from workbench.widgets.basics import column, frame, plot_grid, row
from workbench.widgets.fields import Choice
from workbench.widgets.heat import HeatMap
from workbench.widgets.lines import Series, estimated, level
from workbench.widgets.plot import Plot

_MOST_POINTS, _MOST_NAMED = 2000, 24
_MOST_STATES, _MOST_ACTIONS = 600, 200
_MOST_ROWS_BY_NAME = 12
"""As many as the side of a plot can name."""
_MOST_TILES = 2000
"""More would be too small to see, and too slow to keep live."""


class PolicyPlots(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.value = Plot("Value of the policy", "Visit", "Value")
        self.map = PolicyMap()
        self.table = HeatMap("Accumulation table", "State", "Action")
        self.samples, self.estimates = (
            Plot("Samples", "", "Samples"),
            Plot("Estimates", "", "Value"),
        )
        self.visits: list[Visit] = []
        pages, picker = QStackedWidget(), Choice()
        pages.addWidget(self.map)
        pages.addWidget(self.table)
        picker.setAccessibleName("Show")
        picker.offer([("The policy", 0), ("The accumulation table", 1)], 0)
        picker.currentIndexChanged.connect(pages.setCurrentIndex)
        middle = frame(column(pages, row(picker, margin=4), spacing=0), "surface")
        grid = plot_grid(self)
        for i, (whole, half) in enumerate(((self.value, self.estimates), (middle, self.samples))):
            grid.addWidget(whole, 0, i, 2, 1)
            grid.addWidget(half, i, 2)
        for i, share in enumerate((10, 9, 11)):
            grid.setColumnStretch(i, share)
        self.redraws: list[Callable[[], None]] = [
            self._draw_value,
            partial(self._draw_actions, self.estimates, "Estimates"),
            partial(self._draw_actions, self.samples, "Samples"),
            self._draw_map,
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

    def _draw_map(self) -> None:
        policy = self.visits[-1].policy if self.visits else None
        is_cut = policy is not None and len(policy.chosen) > _MOST_TILES
        self.map.heading.setText(f"Policy in the first {_MOST_TILES:,} states" if is_cut else "Policy")
        self.map.show_rules(_first_states(policy, _MOST_TILES).rules() if policy else [])

    def _draw_table(self) -> None:
        """States and actions stand in the order in which they were found."""
        last, plot = self.visits[-1] if self.visits else None, self.table
        if not (last and (policy := last.policy)):
            plot.heading.setText("Accumulation table")
            plot.name_heights([])
            return plot.show_grid("", np.zeros(0), np.zeros(0), np.zeros((0, 0)))
        policy = _first_states(policy, _MOST_STATES)
        states = owners(policy.first)
        places = np.arange(len(states)) - policy.first[states]
        shown = np.flatnonzero(places < _MOST_ACTIONS)
        actions = [
            policy.actions[s][a] for s, a in zip(states[shown].tolist(), places[shown].tolist(), strict=True)
        ]
        rows, names = _action_rows(actions, places[shown])
        tries = np.full((states.max() + 1, len(names)), np.nan)
        tries[states[shown], rows] = np.where(policy.tries > 0, policy.tries, np.nan)[shown]
        cells = dict(zip(zip(states[shown].tolist(), rows.tolist(), strict=True), actions, strict=True))
        plot.heading.setText(f"Table: {last.tried:,} of {last.pairs:,} tried")
        plot.cell_name = lambda i, j: (policy.states[i], cells.get((i, j), ""))
        plot.name_places(policy.states[: len(tries)] if len(tries) <= _MOST_NAMED else [])
        plot.name_heights(names)
        return plot.show_grid("steps", np.arange(float(len(tries))), np.arange(float(len(names))), tries)


def _first_states(policy: Policy, count: int) -> Policy:
    first = policy.first[: count + 1]
    by_state = {name: getattr(policy, name)[:count] for name in ("base", "chosen", "values")}
    return replace(policy, first=first, tries=policy.tries[: first[-1]], **by_state)


def _action_rows(actions: list[str], places: Ints) -> tuple[Ints, list[str]]:
    """The row of each action, and the rows' names.

    A few names have a row each. With more, a row holds every state's n-th action, and is named by the first
    two.
    """
    numbers = {name: number for number, name in enumerate(dict.fromkeys(actions))}
    if len(numbers) <= _MOST_ROWS_BY_NAME:
        return np.array([numbers[name] for name in actions], dtype=np.int64), list(numbers)
    sharing: list[dict[str, None]] = [{} for _ in range(places.max() + 1)]
    for name, place in zip(actions, places.tolist(), strict=True):
        sharing[place][name] = None
    return places, [", ".join(list(names)[:2]) + ", …" * (len(names) > 2) for names in sharing]
