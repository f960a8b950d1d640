"""Following a search: its events go into the step table and the live plots, one redraw at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from engines import Study
from engines.core.choices import with_texts
from engines.models.capabilities import HasPolicy
from engines.search.events import Belief, Event, Outlook, Restart, Rewound, Shortlist, Step
from engines.search.policies import Rule, Visit
from engines.search.questions import Question
from workbench.plots.belief import BeliefPlots
from workbench.plots.finalists import FinalistPlots
from workbench.plots.policy import PolicyPlots
from workbench.plots.search import SearchPlots
from workbench.plots.tradeoffs import TradeoffPlots
from workbench.text.designs import design_cells
from workbench.text.summaries import policy_table, terms_of
from workbench.text.table import EMPTY, TextTable, number
from workbench.turns import right_of_way
from workbench.widgets.basics import Deferred
from workbench.widgets.table import TableView

_MOST_LIVE_STATES = 2000


class Progress(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.steps: list[Step] = []
        self.visits: list[Visit] = []
        self.plots, self.finalists = SearchPlots(), FinalistPlots()
        self.tradeoffs, self.policy = Deferred(lambda: TradeoffPlots(self._schedule)), Deferred(PolicyPlots)
        self.beliefs = Deferred(BeliefPlots)
        self.belief: Belief | None = None
        self._study: Study | None = None
        self._terms = terms_of(None)
        self.table, self.rules = TableView("Steps"), TableView("Policy")
        self.rows = EMPTY
        self._end: int | None = None
        self._has_answer = False
        # One view is redrawn at each tick, so that no tick holds up the window.
        self._stale: list[Callable[[], None]] = []
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._redraw_one)

    @property
    def has_finalists(self) -> bool:
        return bool(self.finalists.finalists or self.finalists.counts) and self.view is self.plots

    @property
    def view(self) -> QWidget:
        """The plots that suit the study."""
        if self._study and isinstance(self._study.model, HasPolicy):
            return self.policy
        return self.tradeoffs if self._study and len(self._study.objectives) > 1 else self.plots

    @property
    def is_drawn(self) -> bool:
        return not self._stale

    @property
    def story(self) -> list[Event]:
        """The events that would draw these plots again."""
        outlook = self.tradeoffs.content.outlook if self.view is self.tradeoffs else None
        return [
            *self.steps,
            *self.visits,
            Shortlist(tuple(self.finalists.finalists)),
            *filter(None, [outlook, self.belief]),
        ]

    def begin(self, study: Study | None, is_slow: bool = False) -> None:
        """The plots leave room for the whole budget, unless the steps come slowly enough to look at."""
        self.steps, self.plots.steps, self._terms = [], [], terms_of(study)
        self.visits, self.rows, self._study = [], EMPTY, study
        self._end = study.method.budget if study and not is_slow else None
        if self.view is self.policy:
            self.policy.content.visits = self.visits
        elif self.view is self.tradeoffs:
            self.tradeoffs.content.begin(study)
        self.plots.begin(study if self.view is self.plots else None)
        self.finalists.begin(study)
        self.rules.show_table(EMPTY)
        self._has_answer, self.belief = False, None
        self._stale = [partial(self.plots.expect, self._end)]
        self._schedule()

    def add(self, events: Sequence[object]) -> None:
        for event in events:
            if isinstance(event, Step):
                self._add_step(event)
            elif isinstance(event, Visit):
                self._add_visit(event)
            elif isinstance(event, Shortlist):
                self.finalists.finalists = event.finalists
            elif isinstance(event, Outlook | Question):
                self.tradeoffs.content.take(event)
            elif isinstance(event, Belief) and self._study:
                if not self.belief:
                    self.beliefs.content.begin(self._study)
                self.belief = self.beliefs.content.belief = event
            elif isinstance(event, Restart):
                self.finalists.finalists = ()
            elif isinstance(event, Rewound):
                self.steps.clear()
                self.plots.steps.clear()
                self.rows = EMPTY
        self._schedule()

    def _add_step(self, step: Step) -> None:
        self.steps.append(step)
        self.finalists.visit(step)
        design = design_cells(with_texts(step.design, self._study.options if self._study else {}))
        targets = self._terms.worst_estimates(step.targets)
        self.plots.steps.append(replace(step, targets=targets))
        if not self.rows.header:
            slopes = [f"slope of {name}" for name in design if not step.phase]
            titles = [*map(self._terms.titled, [*step.estimates, *targets]), *design, *slopes]
            self.rows = TextTable(["Step", "Replications", "What it did", *titles], [], words=(2,))
        cells = [
            str(len(self.steps)),
            f"{step.replications:,.{2 * bool(step.replications % 1)}f}",
            f"{step.phase}{': ' * bool(step.phase)}{step.action}",
            *map(str, [*step.estimates.values(), *targets.values()]),
            *design.values(),
            *design_cells(
                {n: f"{step.gradient[n]:.3g}" if n in step.gradient else "" for n in step.design}
            ).values(),
        ]
        self.rows.rows.append(cells[: len(self.rows.header)])

    def _add_visit(self, visit: Visit) -> None:
        if self.visits:  # only the last is drawn whole, and each is large
            self.visits[-1] = replace(self.visits[-1], policy=None, candidates=())
        self.visits.append(visit)
        if not self.rows.header:
            header = ["Visit", "Rollouts", "State", "What it did", "Estimated value", "Pairs tried"]
            self.rows = TextTable(header + ["True value"] * bool(visit.exact), [], words=(2, 3))
        cells = [
            str(len(self.visits)),
            f"{visit.replications:,}",
            visit.state,
            visit.action,
            number(visit.estimate),
        ]
        self.rows.rows.append(
            [*cells, f"{visit.tried:,}", *([number(visit.exact["answer"])] if visit.exact else [])]
        )

    def last_words(self) -> str:
        """What the method has just done, in a line."""
        if self.visits:
            visit = self.visits[-1]
            done = f"Visit {len(self.visits)}, to state {visit.state}: {visit.action}."
            return f"{done} The policy seems to be worth {visit.estimate:.4g}."
        if not self.steps:
            return ""
        step, (count, _, action, *_) = self.steps[-1], self.rows.rows[-1]
        return f"Step {count}: {action}. " + ", ".join(
            f"{n} was {self._terms.said(n, e)}" for n, e in list(step.estimates.items())[:3]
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

    def draw_now(self) -> None:
        while self._stale:
            self._redraw_one()

    def _schedule(self) -> None:
        if self.view is self.policy:
            views = [*self.policy.content.redraws, self._draw_rules]
        else:
            views = (self.tradeoffs.content if self.view is self.tradeoffs else self.plots).redraws
        views += [self._draw_table, *(self.finalists.redraws if self.has_finalists else ())]
        views += self.beliefs.content.redraws if self.belief else []
        self._stale += [view for view in views if view not in self._stale]
        if not self._timer.isActive():
            self._timer.start()

    def _redraw_one(self) -> None:
        with right_of_way():
            self._stale.pop(0)()
        if not self._stale:
            self._timer.stop()

    def _draw_rules(self) -> None:
        policy = self.visits[-1].policy if self.visits else None
        if policy and len(policy.chosen) <= _MOST_LIVE_STATES and not self._has_answer:
            self.rules.show_table(policy_table(policy.rules()))

    def show_rules(self, rules: Sequence[Rule]) -> None:
        """The answer's, which also has the states that were never reached."""
        self._has_answer = True
        self.rules.show_table(policy_table(rules))

    def _draw_table(self) -> None:
        bar = self.table.verticalScrollBar()
        following, position = bar.value() == bar.maximum(), bar.value()
        self.table.show_table(replace(self.rows, rows=list(self.rows.rows)))
        if following:
            self.table.scrollToBottom()
        else:
            bar.setValue(position)
