"""Following a search: its events go into the step table and the live plots, one redraw at a time."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QTimer

from engines import Study
from engines.runs.events import Event, Outlook, Rewound, Shortlist, Step
from workbench.background import right_of_way
from workbench.optimize.finalists import FinalistPlots
from workbench.optimize.search_plots import SearchPlots
from workbench.optimize.tradeoffs import TradeoffPlots
from workbench.summaries import TextTable, number
from workbench.widgets.table import TableView


class Progress(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.steps: list[Step] = []
        self.plots, self.finalists = SearchPlots(), FinalistPlots()
        self.tradeoffs = TradeoffPlots(self._schedule)
        self._study: Study | None = None
        self.table = TableView("Steps", words=(2,))
        self._rows = TextTable([], [])
        self._end: int | None = None
        # One view is redrawn at each tick, so that no tick holds up the window.
        self._stale: list[Callable[[], None]] = []
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._redraw_one)

    @property
    def has_finalists(self) -> bool:
        return bool(self.finalists.finalists or self.finalists.counts) and not self.has_tradeoffs

    @property
    def has_tradeoffs(self) -> bool:
        return bool(self._study and len(self._study.objectives) > 1)

    @property
    def is_drawn(self) -> bool:
        return not self._stale

    def begin(self, study: Study | None) -> None:
        self.steps = self.plots.steps = []
        self._rows = TextTable([], [])
        self._end = study.method.budget if study else None
        self._study = study
        self.plots.begin(None if self.has_tradeoffs else study)
        self.tradeoffs.begin(study if self.has_tradeoffs else None)
        self.finalists.begin(study)
        self._stale = [partial(self.plots.expect, self._end)]
        self._schedule()

    def add(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Step):
                self._add_step(event)
            elif isinstance(event, Shortlist):
                self.finalists.finalists = event.finalists
            elif isinstance(event, Outlook):
                self.tradeoffs.outlook = event
            elif isinstance(event, Rewound):
                self.steps.clear()
                self._rows.rows.clear()
        self._schedule()

    def _add_step(self, step: Step) -> None:
        self.steps.append(step)
        self.finalists.visit(step)
        if not self._rows.header:
            slopes = [f"slope of {name}" for name in step.design if not step.phase]
            titles = [*step.estimates, *step.targets, *step.design, *slopes]
            self._rows = TextTable(["Step", "Replications", "What it did", *titles], [])
        self._rows.rows.append(
            [
                str(len(self.steps)),
                f"{step.replications:,.{2 * bool(step.replications % 1)}f}",
                f"{step.phase}{': ' * bool(step.phase)}{step.action}",
                *map(str, [*step.estimates.values(), *step.targets.values()]),
                *map(number, step.design.values()),
                *(
                    f"{step.gradient[n]:.3g}" if n in step.gradient else ""
                    for n in step.design
                    if not step.phase
                ),
            ]
        )

    def finish(self) -> None:
        if (
            self.steps
            and self._end
            and self.steps[-1].replications < 0.8 * self._end
            and not self.steps[0].phase
        ):
            self._stale.append(partial(self.plots.expect, None))
            self._schedule()

    def _schedule(self) -> None:
        views = [
            *(self.tradeoffs if self.has_tradeoffs else self.plots).redraws,
            self._draw_table,
            *(self.finalists.redraws if self.has_finalists else ()),
        ]
        self._stale += [view for view in views if view not in self._stale]
        if not self._timer.isActive():
            self._timer.start()

    def _redraw_one(self) -> None:
        with right_of_way():
            self._stale.pop(0)()
        if not self._stale:
            self._timer.stop()

    def _draw_table(self) -> None:
        bar = self.table.verticalScrollBar()
        following, position = bar.value() == bar.maximum(), bar.value()
        self.table.show_table(TextTable(self._rows.header, list(self._rows.rows)))
        if following:
            self.table.scrollToBottom()
        else:
            bar.setValue(position)
