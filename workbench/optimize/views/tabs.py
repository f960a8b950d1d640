"""The middle of the Optimize workspace: plots above, tables below. A tab is in view while it has a use."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from workbench.background import Preparation
from workbench.editing.document import Document
from workbench.kinds.registry import Kinds
from workbench.optimize.setup.question_panel import QuestionPanel
from workbench.optimize.setup.templates import has_own_question
from workbench.optimize.setup.variables_table import VariablesGrid
from workbench.optimize.views.animation import AnimationView
from workbench.optimize.views.model import ModelView
from workbench.optimize.views.origin import OriginView
from workbench.optimize.views.past_runs import Overlay, PastRuns
from workbench.optimize.views.result import RunResultPanel
from workbench.optimize.views.roster import RosterView
from workbench.optimize.views.sharing import SharedHeight
from workbench.optimize.views.timeline import Timeline
from workbench.optimize.views.what_if import WhatIf
from workbench.plots.experiment import ExperimentPlots
from workbench.plots.progress import Progress
from workbench.plots.warm_up import WarmUpPlot, piloted_lengths
from workbench.report import Subject
from workbench.text.breakdowns import Breakdowns
from workbench.text.rosters import Roster, rosters_of
from workbench.text.summaries import terms_of
from workbench.widgets.basics import Deferred, button, column, frame, label, row
from workbench.widgets.named_grid import NamedTable


class Views(SharedHeight):
    sweep_wanted = Signal()

    def __init__(self, parent: QWidget, document: Document, kinds: Kinds, preparation: Preparation) -> None:
        super().__init__(parent)
        self._document, self._kinds = document, kinds
        self.progress = progress = Progress(self)
        self.result = result = RunResultPanel()
        self.model, self.past_runs = ModelView(document, kinds), PastRuns(document)
        self.question = QuestionPanel(document)
        self.variables = Deferred(lambda: NamedTable(VariablesGrid(document)))
        self.stations = Deferred(lambda: NamedTable(kinds.current.make_stations_table()))
        self.timeline = timeline = Timeline()
        self.animation = AnimationView(document, kinds, preparation)
        self.animation.moved.connect(timeline.show_time)
        self.warm_up = Deferred(WarmUpPlot)
        self.roster = Deferred(RosterView)
        self.origin = Deferred(lambda: OriginView(document))
        self.rosters: list[Roster] = []
        self._subject: Subject | None = None
        self.what_if = Deferred(lambda: WhatIf(document, self.sweep_wanted.emit))
        self.experiment, self.overlay = Deferred(ExperimentPlots), Deferred(Overlay)
        export = button("Export…", progress.rules.export, "link", "save")
        key = row(export, None, label("Changed states are shaded.", "muted", wrap=False), margin=3)
        self.rules = frame(column(key, progress.rules, spacing=0), "surface")
        for view, title in (
            (self.model, "Model"),
            (self.animation, "Animation"),
            (progress.plots, "Search"),
            (progress.policy, "Search"),
            (progress.beliefs, "Belief"),
            (self.roster, "Roster"),
            (progress.finalists, "Finalists"),
            (progress.tradeoffs, "Trade-offs"),
            (timeline, "Timeline"),
            (self.warm_up, "Warm-up"),
            (self.what_if, "What-if"),
            (self.origin, "Log"),
            (self.experiment, "Experiment"),
            (self.overlay, "Overlay"),
        ):
            self.above.addTab(view, title)
        for table, title in (
            (self.question, "Question"),
            (self.variables, "Variables"),
            (self.stations, "Stations"),
            (result, "Result"),
            (result.responses, "Responses"),
            (timeline.by_class, "By class"),
            (timeline.by_period, "By period"),
            (self.rules, "Policy"),
            (progress.table, "Steps"),
            (progress.finalists.table, "Finalists"),
            (self.past_runs, "Past runs"),
        ):
            self.below.addTab(table, title)
        self.watched = self.animation
        self.follow(self.question)
        self.follow(result)
        self._variable_count = 0
        document.changed.connect(self._show_new_variable)

    def _show_new_variable(self) -> None:
        """One that a field of the model has just made needs its bounds, and an objective."""
        count = len(self._document.names(("variables",)))
        if count > self._variable_count and self.below.currentWidget() is not self.variables:
            self.bring(self.question)
        self._variable_count = count

    def start_afresh(self) -> None:
        for view in (self.experiment, self.overlay):
            self._offer(view, False)
        self.timeline.start_afresh()
        self.show_subject(None)
        self.refresh()
        self.is_placed_by_user = False
        self.question.verticalScrollBar().setValue(0)
        self.bring(self.model, self.result if has_own_question(self._document.data) else self.question)

    def show_subject(self, subject: Subject | None) -> None:
        if subject is not self._subject:
            self._subject = subject
            self.animation.show_subject(subject)
            self.timeline.show_parts(Breakdowns(subject.found, subject.study) if subject else Breakdowns())
            self.rosters = rosters_of(subject.found, subject.study) if subject else []
            if self.rosters:
                self.roster.when_seen(lambda view: view.show_rosters(self.rosters))
            if subject and (lengths := piloted_lengths(subject.found)):
                self.warm_up.when_seen(lambda plot: plot.show_lengths(lengths, terms_of(subject.study)))

    def refresh(self) -> None:
        progress, finalists = self.progress, self.progress.finalists
        for view in (progress.plots, progress.policy, progress.tradeoffs):
            self._offer(view, view is progress.view)
        self._offer(finalists, progress.has_finalists)
        self._offer(finalists.table, progress.has_finalists and len(finalists.finalists) > 1)
        self._offer(progress.beliefs, progress.belief is not None)
        self._offer(self.animation, self._kinds.current.is_animated)
        self._offer(self.stations, self._kinds.current.has_stations)
        for form in (self.question, self.variables):
            self._offer(form, not has_own_question(self._document.data))
        self._offer(self.roster, bool(self.rosters))
        timeline = self.timeline
        self._offer(timeline, bool(timeline.parts.places or timeline.parts.hint))
        self._offer(timeline.by_period, bool(timeline.parts.places))
        self._offer(timeline.by_class, bool(timeline.by_class.table.rows))
        self._offer(self.warm_up, bool(self._subject and piloted_lengths(self._subject.found)))
        self._offer(self.rules, progress.view is progress.policy)
        self._offer(
            self.result.responses,
            bool(self.result.responses.table.rows) and progress.view is not progress.policy,
        )
        self._offer(progress.table, bool(progress.rows.rows))
        self._offer(self.origin, bool(self._document.names(("log",))))
        self._offer(self.what_if, bool(self._document.names(("variables",))))

    def bring(self, *views: QWidget) -> None:
        """To the front."""
        for view in views:
            self._offer(view, True)
            self._tabs_of(view).setCurrentWidget(view)

    def _tabs_of(self, view: QWidget) -> QTabWidget:
        return self.above if self.above.indexOf(view) >= 0 else self.below

    def _offer(self, view: QWidget, is_useful: bool) -> None:
        tabs = self._tabs_of(view)
        if tabs.isTabVisible(tabs.indexOf(view)) != is_useful:
            tabs.setTabVisible(tabs.indexOf(view), is_useful)
