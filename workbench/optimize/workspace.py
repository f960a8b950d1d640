"""The Optimize workspace: the forms at the side, the diagram and plots in the middle, the result below."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QProgressBar,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from engines import InputError, Result, Simulation, Study
from engines.errors import Key
from engines.runs.control import Cancelled
from engines.runs.events import Checking, Event, Step
from engines.runs.journal import Journal
from engines.runs.questions import Answer, Ask
from engines.runs.run import Run
from engines.runs.script import scripted
from engines.runs.tasks import LateCheck, Task, Trial
from engines.study.validation import model_kind, study_data, with_value
from workbench.background import Preparation
from workbench.document import Document
from workbench.optimize.banner import Banner
from workbench.optimize.diagram import Diagram
from workbench.optimize.dialog import QuestionDialog
from workbench.optimize.edits import STATIONS
from workbench.optimize.optimizer import OptimizerPanel
from workbench.optimize.preview import Preview
from workbench.optimize.progress import Progress
from workbench.optimize.result import ResultPanel
from workbench.optimize.runner import Runner
from workbench.optimize.setup.panel import SetupPanel
from workbench.optimize.unfinished import note, unfinished_runs
from workbench.widgets.basics import action, column, frame, label, row, scrolling, toolbar
from workbench.widgets.fields import ChoiceField, NameField, TextField
from workbench.widgets.forms import discard

_NO_RESULT = "Press Run to optimize, or Simulate to estimate the starting design."


class OptimizeWorkspace(QMainWindow):
    def __init__(self, document: Document, preparation: Preparation, file_actions: Sequence[QAction]) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.document = document
        self.runner = Runner(preparation, self)
        self.progress = Progress(self)
        self.setup, self.optimizer = SetupPanel(document), OptimizerPanel(document)
        self.banner, self.diagram, self.result = Banner(document), Diagram(document), ResultPanel()
        self.preview = Preview(document)
        self.dialog: QuestionDialog | None = None
        self._unfinished: Path | None = None
        self._as_run: Study | None = None
        self._data_as_run: object = None
        self._lay_out()
        self._add_toolbar(file_actions)

        document.changed.connect(self._update_controls)
        document.replaced.connect(self._start_afresh)
        self.runner.state_changed.connect(self._update_controls)
        self.runner.progressed.connect(self._update_progress)
        self.runner.happened.connect(self._take_events)
        self.runner.ended.connect(self._show_outcome)
        self.setup.stations.selected.connect(self.diagram.highlight)
        self.diagram.picked.connect(lambda name: self.reveal((*STATIONS, name)))
        self.banner.show_wanted.connect(self.reveal)
        self.result.check_wanted.connect(self._check)
        self.result.start_wanted.connect(self._use_as_start)
        self.result.resume_wanted.connect(self.carry_on)

    def _lay_out(self) -> None:
        self.views, self.below = QTabWidget(), QTabWidget()
        self._pictures = QStackedWidget()
        self._pictures.addWidget(scrolling(self.diagram))
        self._pictures.addWidget(self.preview)
        self.views.addTab(self._pictures, "Model")
        self.views.addTab(self.progress.plots, "Search")
        self.views.addTab(self.progress.finalists, "Finalists")
        self.views.addTab(self.progress.tradeoffs, "Trade-offs")
        self.below.addTab(self.result, "Result")
        self.below.addTab(self.result.responses, "Responses")
        self.below.addTab(self.progress.table, "Steps")
        self.below.addTab(self.progress.finalists.table, "Finalists")
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        split.addWidget(self.views)
        split.addWidget(self.below)
        split.setSizes([5800, 4200])
        middle = column(self.banner, split, spacing=0)
        middle.setStretch(1, 1)
        self.setCentralWidget(frame(middle))

        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.docks: dict[QScrollArea, QDockWidget] = {}
        for title, panel in (("Model setup", self.setup), ("Optimizer", self.optimizer)):
            dock = self.docks[panel] = QDockWidget(title, self)
            dock.setTitleBarWidget(QWidget())  # its tab already names it
            dock.setWidget(panel)
            panel.setMinimumWidth(self.fontMetrics().averageCharWidth() * 54)
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        self.tabifyDockWidget(*self.docks.values())
        self.resizeDocks([self.docks[self.setup]], [400], Qt.Orientation.Horizontal)

    def _add_toolbar(self, file_actions: Sequence[QAction]) -> None:
        self.run_action = action(self, "&Run", self.run, "F5", hint="Optimize, then check the answer")
        self.pause_action = action(self, "&Pause", self.runner.pause, "F6", "pause")
        self.step_action = action(
            self, "S&tep", lambda: self.run(stepping=True), "F7", "step", "Take one step"
        )
        self.stop_action = action(
            self, "&Stop", self.runner.stop, "F8", "stop", "Stop, and keep the best design so far"
        )
        self.simulate_action = action(
            self, "S&imulate", self.simulate, "F9", "dice", "Estimate the starting design"
        )
        self.run_actions = [
            self.run_action,
            self.pause_action,
            self.step_action,
            self.stop_action,
            self.simulate_action,
        ]
        for each in file_actions:
            each.setPriority(QAction.Priority.LowPriority)  # an icon alone
        bar = toolbar(self, file_actions, self.run_actions, primary=self.run_action)
        self.bar, self.status = QProgressBar(maximum=1000, textVisible=False), label("", "muted", wrap=False)
        self.bar.setFixedWidth(140)
        bar.addWidget(frame(row(None, self.status, self.bar, margin=4, spacing=10)))

    def run(self, stepping: bool = False) -> None:
        if self.runner.task:
            self.runner.resume(stepping)
            self._ask()
            return
        finish_typing()
        study = self.document.study
        if study and self.document.can_run:
            journal = Journal.new(self.document.path, study.seed)
            self._search(Run(study, self.optimizer.workers.value(), journal), stepping)

    def carry_on(self, journal: Path | None = None) -> None:
        """A run that was left unfinished, from its journal."""
        if (journal := journal or self._unfinished) and not self.runner.task:
            try:
                self._search(Run.resumed(journal, self.optimizer.workers.value()))
            except InputError as error:
                self.result.show_message(f"The run cannot be carried on.\n{error}", "error")

    def _search(self, run: Run, stepping: bool = False) -> None:
        self.progress.begin(run.study)
        self._update_tabs()
        self.views.setCurrentWidget(
            self.progress.tradeoffs if self.progress.has_tradeoffs else self.progress.plots
        )
        script = scripted(run.study) if self.optimizer.answerer.script_answers.isChecked() else None
        self._start(run, "Searching…", stepping, script)

    def _ask(self) -> None:
        question, task = self.runner.question, self.runner.task
        if question and isinstance(task, Run) and not self.runner.paused:
            if self.dialog is None:
                self.dialog = QuestionDialog(self, task.study.title)
                self.dialog.answered.connect(self._answer)
                self.dialog.rejected.connect(self.runner.pause)
            if self.dialog.question is not question or not self.dialog.isVisible():
                self.dialog.ask(question)

    def _answer(self, answer: Answer) -> None:
        if isinstance(task := self.runner.task, Run) and task.journal:
            note(task.journal)
        self.runner.answer(answer)

    def _close_dialog(self) -> None:
        if self.dialog:
            discard(self.dialog)
            self.dialog = None

    def simulate(self) -> None:
        finish_typing()
        if study := self.document.study:
            self.progress.begin(None)
            self.views.setCurrentIndex(0)
            self._start(
                Trial(study, {}, self.optimizer.replications.value(), self.optimizer.workers.value()),
                "Simulating…",
            )

    def _start(self, task: Task, message: str, stepping: bool = False, script: Ask | None = None) -> None:
        self._as_run, self._data_as_run = task.study, self.document.data
        self.result.show_message(message)
        self.runner.start(task, stepping, script)

    def _check(self) -> None:
        if self._as_run and isinstance(self.result.result, Result):
            self.runner.start(LateCheck(self._as_run, self.result.result, self.optimizer.workers.value()))

    def _use_as_start(self) -> None:
        data, result = self.document.data, self.result.result
        for name, value in result.solution.items() if isinstance(result, Result) else ():
            data = with_value(data, ("variables", name, "start"), value)
        self.document.edit(data)

    def reveal(self, key: Key) -> None:
        """Bring the field for a key into view, and give it the focus."""
        panel = self.optimizer if key[:1] in (("method",), ("seed",), ("decision_maker",)) else self.setup
        self.show_panel(panel)
        if key[:2] == STATIONS and len(key) > 2:
            self.setup.stations.select(str(key[2]))

        def closeness(field: TextField | ChoiceField | NameField) -> tuple[int, int]:
            place = field.place()
            shared = next(
                (i for i, (a, b) in enumerate(zip(place, key, strict=False)) if a != b),
                min(len(place), len(key)),
            )
            return shared, -len(place)

        kinds = TextField | ChoiceField | NameField
        fields = [w for w in panel.findChildren(QWidget) if isinstance(w, kinds) and w.isVisibleTo(panel)]
        QApplication.sendPostedEvents(
            None, QEvent.Type.LayoutRequest
        )  # a row that was just added has no place yet
        field = max(fields, key=closeness)
        panel.ensureWidgetVisible(field, 0, 90)
        field.setFocus()

    def show_panel(self, panel: QScrollArea) -> None:
        self.docks[panel].show()
        self.docks[panel].raise_()

    def _start_afresh(self) -> None:
        self.runner.abandon()
        self.progress.begin(None)
        self._update_tabs()
        self.result.show_message(_NO_RESULT)
        left = (
            run
            for run in unfinished_runs()
            if self.document.study and run.study == study_data(self.document.study)
        )
        if run := next(left, None):
            self._unfinished = run.journal
            self.result.show_message(
                f"You left a run of this study unfinished on {run.when}. Your answers are kept."
            )
            self.result.resume_button.show()
        self.views.setCurrentIndex(0)
        self.below.setCurrentIndex(0)
        self.setup.stations.select(next(iter(self.document.names(STATIONS)), ""))
        self.setup.verticalScrollBar().setValue(0)
        self.show_panel(self.setup)

    def _update_controls(self) -> None:
        document, task, paused = self.document, self.runner.task, self.runner.paused
        ready = not task and document.can_run
        if not task or (paused and not self.runner.question):
            self._close_dialog()
        self.run_action.setText("&Resume" if paused else "&Run")
        self.run_action.setEnabled(ready or paused)
        self.pause_action.setEnabled(bool(task) and not paused)
        self.step_action.setEnabled(ready or isinstance(task, Run))
        self.stop_action.setEnabled(bool(task))
        self.simulate_action.setEnabled(not task and document.study is not None)
        self.result.check_button.setEnabled(not task)
        same_variables = self._as_run and list(self._as_run.variables) == document.names(("variables",))
        self.result.start_button.setEnabled(bool(same_variables))
        self.result.outdated.setVisible(self.result.result is not None and document.data != self._data_as_run)
        self._pictures.setCurrentIndex(model_kind(document.data) != "network")
        self._update_tabs()
        self._update_progress()

    def _update_tabs(self) -> None:
        finalists = self.progress.finalists
        self.views.setTabVisible(self.views.indexOf(finalists), self.progress.has_finalists)
        self.below.setTabVisible(
            self.below.indexOf(finalists.table), self.progress.has_finalists and len(finalists.finalists) > 1
        )
        self.views.setTabVisible(self.views.indexOf(self.progress.tradeoffs), self.progress.has_tradeoffs)
        self.views.setTabVisible(self.views.indexOf(self.progress.plots), not self.progress.has_tradeoffs)

    def _update_progress(self) -> None:
        self.bar.setVisible(bool(self.runner.task))
        self.bar.setValue(round(1000 * self.runner.fraction))
        self.status.setText(self.runner.status() if self.runner.task else "")

    def _take_events(self, events: list[Event]) -> None:
        if not self.progress.steps and any(isinstance(event, Step) for event in events):
            self.below.setCurrentWidget(self.progress.table)
        self.progress.add(events)
        self._update_tabs()
        if any(isinstance(event, Checking) for event in events):
            self._close_dialog()
        self._ask()

    def _show_outcome(self, outcome: object) -> None:
        if isinstance(outcome, Result | Simulation):
            self.result.show_result(outcome)
            if isinstance(outcome, Result) and outcome.stopped == "user" and outcome.questions:
                self._unfinished = outcome.journal
                self.result.resume_button.setVisible(outcome.journal is not None)
        elif isinstance(outcome, InputError):
            self.result.show_message(f"The study cannot be run as it is.\n{outcome}", "error")
            if self.document.data == self._data_as_run:
                self.document.flag(outcome.mistakes)
        elif not isinstance(outcome, Cancelled):
            self.result.show_message(f"The run failed: {outcome!r}", "error")
        elif self.result.result is None:
            self.result.show_message("Stopped before there was anything to report.")
        self.progress.finish()
        self.below.setCurrentWidget(self.result)
        self._update_controls()


def finish_typing() -> None:
    """A name is taken when its field loses the focus, which a shortcut or a toolbar button does not cause."""
    if isinstance(field := QApplication.focusWidget(), NameField):
        field.commit()
