"""The list of a study's past runs, and the plot that lays several over one another."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Signal
from PySide6.QtWidgets import QFrame, QSplitter, QTableView

from engines.core.choices import Options
from engines.runs.history import PastRun, past_runs
from engines.search.events import Event, Step
from engines.search.policies import Visit
from engines.study.drafts import draft_options
from workbench.background import Jobs
from workbench.editing.document import Document
from workbench.report import Subject
from workbench.text.designs import totals
from workbench.text.summaries import history_table
from workbench.widgets.basics import button, column, label, row, tooltip
from workbench.widgets.lines import Series, estimated
from workbench.widgets.plot import Plot
from workbench.widgets.table import TableView

_MOST_OVERLAID = 7
Overlaid = list[tuple[str, list[Event], Options]]
"""Each run's name and events, and the options that its choices had."""


class PastRuns(QFrame):
    opened = Signal(object)
    """A `Subject`, or the error that prevented one."""
    overlaid = Signal(object)
    rerun_wanted = Signal(object)
    resume_wanted = Signal(object)
    start_wanted = Signal(object)
    study_wanted = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._is_busy = document, False
        self.setProperty("role", "surface")
        self.runs: list[PastRun] = []
        self.table, self._empty = TableView("Past runs"), label("This study has not been run yet.", "muted")
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.selectionModel().selectionChanged.connect(self._update_buttons)
        self.table.activated.connect(self.open)
        self._listing, self._reading = Jobs(self), Jobs(self)
        self._listing.done.connect(self._show_runs)
        self._reading.done.connect(
            lambda found: (self.overlaid if isinstance(found, list) else self.opened).emit(found)
        )
        offers: dict[str, tuple[Callable[[], object], str]] = {
            "Show": (self.open, "Its result and its plots."),
            "Overlay": (self.overlay, "The chosen runs in one plot; or, if one is chosen, the latest runs."),
            "Run again": (
                lambda: self.rerun_wanted.emit(self.chosen[0]),
                "With the study and the seed that it had.",
            ),
            "Continue": (
                lambda: self.resume_wanted.emit(self.chosen[0].journal),
                "From where it was cut short.",
            ),
            "Start from it": (
                lambda: self.start_wanted.emit(self.chosen[0].result),
                "Make its answer the start.",
            ),
            "Restore its study": (lambda: self.study_wanted.emit(self.chosen[0]), "Undo takes this back."),
        }
        self.buttons = {text: button(text, act, "link") for text, (act, _) in offers.items()}
        for text, (_, hint) in offers.items():
            self.buttons[text].setToolTip(tooltip(hint))
        self.setLayout(
            column(row(*self.buttons.values(), None, self._empty, margin=3), self.table, spacing=0)
        )
        document.replaced.connect(self._start_afresh)

    @property
    def is_reading(self) -> bool:
        return self._listing.busy or self._reading.busy

    @property
    def chosen(self) -> list[PastRun]:
        return [
            self.runs[row]
            for row in sorted(index.row() for index in self.table.selectionModel().selectedRows())
        ]

    def _start_afresh(self) -> None:
        self._reading.cancel()
        self._show_runs([])
        self.refresh()

    def refresh(self) -> None:
        homes = self._document.homes
        self._listing.submit(
            lambda _: sorted(itertools.chain(*map(past_runs, homes)), key=lambda run: -run.started)
        )

    def _show_runs(self, runs: object) -> None:
        if isinstance(runs, list) and (runs != self.runs or not runs):
            self.runs = runs
            self.table.show_table(history_table(runs))
            self._empty.setVisible(not runs)
            self.choose(1)
            self._update_buttons()

    def choose(self, count: int) -> None:
        """The latest so many."""
        model, flags = self.table.model(), QItemSelectionModel.SelectionFlag
        if self.runs:
            rows = QItemSelection(model.index(0, 0), model.index(min(count, len(self.runs)) - 1, 0))
            self.table.selectionModel().select(rows, flags.ClearAndSelect | flags.Rows)

    def set_busy(self, is_busy: bool) -> None:
        if is_busy != self._is_busy:  # it reads a journal, which must not happen at every edit
            self._is_busy = is_busy
            self._update_buttons()

    def _update_buttons(self) -> None:
        chosen = self.chosen
        one = chosen[0] if len(chosen) == 1 else None
        answered, idle = bool(one and one.result), bool(one and not self._is_busy)
        states = (answered and idle, len(self.runs) > 1, idle, idle and one and one.can_resume, answered, one)
        for each, is_enabled in zip(self.buttons.values(), states, strict=True):
            each.setEnabled(bool(is_enabled))

    def open(self) -> None:
        if self.buttons["Show"].isEnabled():
            run = self.chosen[0]
            self._reading.submit(lambda _: Subject.of(run))

    def overlay(self) -> None:
        runs = (self.chosen if len(self.chosen) > 1 else self.runs)[:_MOST_OVERLAID]
        names = [f"{self.runs.index(run) + 1}. {run.method}" for run in runs]
        self._reading.submit(
            lambda _: [
                (name, run.story()[0], draft_options(run.data)) for name, run in zip(names, runs, strict=True)
            ]
        )


class Overlay(QSplitter):
    """The first objective, or else the first target; and the first variable."""

    def __init__(self) -> None:
        super().__init__(childrenCollapsible=False, handleWidth=1)
        self.objective, self.variable = (
            Plot("Objective", "Replications", ""),
            Plot("Variable", "Replications", ""),
        )
        self.addWidget(self.objective)
        self.addWidget(self.variable)
        self.setSizes([1000, 1000])

    def show_runs(self, runs: Overlaid) -> None:
        objectives, variables = [], []
        heights: dict[str, int] = {}  # of a choice's options, which the runs may have had in any order
        for name, events, options in runs:
            steps: Sequence[Step] = [event for event in events if isinstance(event, Step)]
            x = np.array(
                [event.replications for event in events if isinstance(event, Step | Visit)], dtype=float
            )
            if steps:
                figures = [{**step.estimates, **step.targets} for step in steps]
                self.objective.y_title, self.variable.y_title = (
                    next(iter(figures[0])),
                    next(iter(totals(steps[0].best))),
                )
                objectives.append(estimated(name, x, [next(iter(each.values())) for each in figures]))
                firsts = np.array([next(iter(totals(step.best).values())) for step in steps])
                if texts := options.get(self.variable.y_title):
                    places = np.array([heights.setdefault(text, len(heights)) for text in texts], dtype=float)
                    firsts = places[firsts.astype(int)]
                variables.append(Series(name, x, firsts, shape="stairs" if texts else "line"))
            else:
                values = [
                    each.exact.get("answer", each.estimate) for each in events if isinstance(each, Visit)
                ]
                self.objective.y_title = "Value"
                objectives.append(Series(name, x, np.array(values, dtype=float)))
        self.variable.setVisible(bool(variables))
        for plot, series in ((self.objective, objectives), (self.variable, variables)):
            plot.show_series(series)
            plot.expect(None)
        self.variable.name_heights(list(heights))
