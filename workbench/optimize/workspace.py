"""The Optimize workspace: the forms at the side, the diagram and plots in the middle, the result below."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget

from engines import InputError, Result, RunError, Simulation, Study, Workers
from engines.core.arrays import Design
from engines.core.control import Cancelled
from engines.core.errors import Key
from engines.models.capabilities import BlackBox
from engines.runs.experiment import Experiment, Standings, experiment_misfit
from engines.runs.history import PastRun
from engines.runs.journal import Journal
from engines.runs.run import Run, require_fit
from engines.runs.script import scripted
from engines.runs.sweep import Survey, Sweep
from engines.runs.tasks import LateCheck, Task, Trial, TrialReplication
from engines.search.events import Checking
from engines.study.storage import moved, with_start
from workbench.background import Preparation
from workbench.editing.document import Document
from workbench.editing.edits import STATIONS
from workbench.optimize.banner import Banner
from workbench.optimize.caption import Caption
from workbench.optimize.optimizer.panel import OptimizerPanel
from workbench.optimize.preferences.interviewer import Interviewer
from workbench.optimize.setup.panel import SetupPanel
from workbench.optimize.views.past_runs import Overlaid
from workbench.optimize.views.tabs import Views
from workbench.plots.progress import Progress
from workbench.report import Subject
from workbench.running.controls import RunControls
from workbench.running.result_panel import ResultPanel
from workbench.running.runner import Runner
from workbench.running.unfinished import note, unfinished_runs
from workbench.text.summaries import Finding
from workbench.widgets.basics import action, button, column, complain, frame, toolbar
from workbench.widgets.fields import finish_typing
from workbench.widgets.forms import FormArea

_NO_RESULT = "Press Run to optimize, or Simulate to estimate the starting design."


class OptimizeWorkspace(QMainWindow):
    def __init__(
        self, document: Document, preparation: Preparation, tools: Sequence[QAction], report: QAction
    ) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.document, self.runner, self.progress = document, Runner(preparation, self), Progress(self)
        self.setup, self.optimizer = SetupPanel(document), OptimizerPanel(document)
        self.banner, self.caption = Banner(document), Caption(self.runner.set_pace)
        self.interviewer = Interviewer(self, self.runner)
        self._resume_button = button("Carry on", lambda: self.carry_on(self._unfinished), "primary")
        self._check_button = button("Check it now", self._check, "primary")
        self._start_button = button("Use as start", lambda: self._start_from(self.result.result))
        self.result = ResultPanel(self._resume_button, self._check_button, self._start_button)
        self.views = Views(document, self.progress, self.result, self.sweep)
        self.subject: Subject | None = None
        """What the result panel shows."""
        self._task: Task | None = None
        self._so_far: Survey | Standings | None = None
        self._unfinished: Path | None = None
        self._answer: Design | None = None
        """Of the last run, for a sweep to go around."""
        self._lay_out()
        self._add_toolbar(tools, report)
        self._connect()

    def _lay_out(self) -> None:
        middle = column(self.banner, self.views, self.caption, spacing=0)
        middle.setStretch(1, 1)
        self.setCentralWidget(frame(middle))
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.docks: dict[FormArea, QDockWidget] = {}
        for title, panel in (("Model setup", self.setup), ("Optimizer", self.optimizer)):
            dock = self.docks[panel] = QDockWidget(title, self)
            dock.setTitleBarWidget(frame(column()))  # its tab already names it
            dock.setWidget(panel)
            dock.visibilityChanged.connect(panel.setVisible)  # or Tab would go on into the one behind
            panel.setMinimumWidth(self.fontMetrics().averageCharWidth() * 54)
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        self.tabifyDockWidget(*self.docks.values())
        self.resizeDocks([self.docks[self.setup]], [400], Qt.Orientation.Horizontal)

    def _add_toolbar(self, tools: Sequence[QAction], report: QAction) -> None:
        self.controls = controls = RunControls(self.runner, self.run, "Optimize, then check the answer")
        self.step_action = action(
            self, "S&tep", lambda: self.run(stepping=True), "F7", "step", "Take one step"
        )
        self.simulate_action = action(
            self, "S&imulate", self.simulate, "F9", "dice", "Estimate the starting design"
        )
        self.experiment_action = action(
            self,
            "&Experiment",
            self.experiment,
            "",
            "flask",
            "Rerun the paper's experiment: five methods on this table",
        )
        self.run_actions = [
            controls.run,
            controls.pause,
            self.step_action,
            controls.stop,
            self.simulate_action,
        ]
        self.run_actions.append(self.experiment_action)
        toolbar(self, tools, self.run_actions, [report], primary=controls.run).addWidget(controls)

    def _connect(self) -> None:
        document, past = self.document, self.views.past_runs
        document.changed.connect(self._update_controls)
        document.replaced.connect(self._start_afresh)
        document.trial_wanted.connect(lambda: self._start(TrialReplication, "Trying the model…"))
        self.runner.state_changed.connect(self._update_controls)
        self.runner.happened.connect(self._take_events)
        self.runner.ended.connect(self._show_outcome)
        self.setup.stations.selected.connect(self.views.model.diagram.highlight)
        self.views.model.diagram.picked.connect(lambda name: self.reveal((*STATIONS, name)))
        self.banner.show_wanted.connect(self.reveal)
        past.opened.connect(self._show_past)
        past.overlaid.connect(self._overlay)
        past.rerun_wanted.connect(self._rerun)
        past.resume_wanted.connect(self.carry_on)
        past.start_wanted.connect(self._start_from)
        past.study_wanted.connect(lambda run: document.edit(moved(run.data, run.folder, document.folder)))

    def run(self, stepping: bool = False) -> None:
        if self.runner.task:
            self.runner.resume(stepping)
        elif self.controls.run.isEnabled():
            self._start(self._new_run, "Searching…", stepping=stepping)

    def _new_run(self, study: Study, workers: Workers) -> Run:
        require_fit(study)
        return Run(study, workers, Journal.new(self.document.homes[0], study.seed))

    def _rerun(self, past: PastRun) -> None:
        self._start(self._new_run, "Searching…", past.study)

    def carry_on(self, journal: Path | None) -> None:
        if journal:
            self._start(
                lambda _, w: Run.resumed(journal, w), "Searching…", lambda: PastRun.read(journal).study()
            )

    def simulate(self) -> None:
        self._start(lambda study, w: Trial(study, {}, self.optimizer.replications.value(), w), "Simulating…")

    def experiment(self) -> None:
        self._start(lambda study, workers: Experiment(study, workers=workers), "Repeating the five methods…")

    def sweep(self) -> None:
        form = self.views.what_if.content

        def make(study: Study, workers: Workers) -> Sweep:
            answer = self._answer or {}
            if set(answer) != set(study.variables) or any(
                study.variables[n].fault(v) for n, v in answer.items()
            ):
                self._answer = None
            return Sweep(study, form.axes(), self._answer, form.replications.value(), workers)

        self._start(make, "Sweeping…")

    def _check(self) -> None:
        if (subject := self.subject) and isinstance(result := subject.found, Result):
            self._start(lambda study, workers: LateCheck(study, result, workers), "", lambda: subject.study)

    def _start(
        self,
        make: Callable[[Study, Workers], Task],
        message: str,
        other: Callable[[], Study] | None = None,
        stepping: bool = False,
    ) -> None:
        """On the document's study, or on some `other`."""
        if self.runner.task:
            return None
        finish_typing()
        self.document.reread()
        try:
            if not (study := other() if other else self.document.study):
                self.result.show_error(InputError(*self.document.mistakes))
                return self.views.bring(self.result)
            task = self._task = make(study, self.optimizer.where.workers(study))
        except InputError as error:
            if self.subject:
                return complain(self, "Nothing was run.", str(error))
            self.result.show_message(f"Nothing was run: {error}.", "error")
            return self.views.bring(self.result)
        self._so_far, script = None, None
        if message:
            self.subject = None
            self.result.show_message(message)
            self.caption.line.setText(message)
        if isinstance(task, Run):
            note(task.journal)
            self.progress.begin(task.study, is_slow=stepping or bool(self.runner.pace))
            self.views.bring(self.progress.view)
            script = scripted(task.study) if self.optimizer.answerer.script_answers.isChecked() else None
        elif isinstance(task, Experiment):
            self.views.experiment.content.show_standings(None)
            self.views.bring(self.views.experiment)
        return self.runner.start(task, stepping, script)

    def _start_from(self, result: object) -> None:
        if isinstance(result, Result):
            try:
                self.document.edit(with_start(self.document.data, result.solution))
            except InputError as error:
                complain(self, "That answer cannot be the start.", str(error))

    def reveal(self, key: Key) -> None:
        """Bring the field for a key into view, and give it the focus."""
        panel = self.optimizer if key[:1] in (("method",), ("seed",), ("decision_maker",)) else self.setup
        self.show_panel(panel)
        if key[:2] == STATIONS and len(key) > 2:
            self.setup.stations.select(str(key[2]))
        panel.reveal(key)

    def show_panel(self, panel: FormArea | None) -> None:
        """With None, the plots have the whole width."""
        for dock in self.docks.values():
            dock.setVisible(panel is not None)
        if panel:
            self.docks[panel].raise_()
            panel.show()

    def present(self, is_on: bool) -> None:
        self.show_panel(None if is_on else self.setup)
        self.views.below.setVisible(not is_on)
        self.caption.switch(is_on)

    def _start_afresh(self) -> None:
        document = self.document
        self.runner.abandon()
        self.progress.begin(document.study)  # now, as making the plots would hold up the first run
        self.subject = self._answer = None
        self.result.show_message(_NO_RESULT)
        self.caption.line.setText(str(document.get(("title",)) or _NO_RESULT))
        if run := next(
            (
                run
                for run in unfinished_runs()
                if moved(run.data, run.folder, document.folder) == document.data
            ),
            None,
        ):
            self._unfinished = run.journal
            self.result.show_message(
                f"You left a run of this study unfinished on {run.when}. Nothing of it is lost."
            )
            self._resume_button.show()
        self.views.start_afresh()
        self.setup.stations.select(next(iter(document.names(STATIONS)), ""))
        self.setup.verticalScrollBar().setValue(0)
        self.docks[self.setup].raise_()
        self._update_controls()

    def _update_controls(self) -> None:
        document, task, subject = self.document, self.runner.task, self.subject
        self.controls.refresh(document.can_run)
        self.step_action.setEnabled((not task and document.can_run) or isinstance(task, Run))
        for each in (self.simulate_action, self.experiment_action):
            each.setEnabled(not task and document.study is not None)
        self.experiment_action.setVisible(bool(document.study and not experiment_misfit(document.study)))
        self._check_button.setEnabled(not task)
        self.views.past_runs.set_busy(bool(task))
        if form := self.views.what_if.made:
            form.sweep_button.setEnabled(not task)
        is_current = subject is not None and document.holds(subject.study)
        self.result.outdated.setVisible(subject is not None and not is_current)
        self.views.model.states.show_answer(subject.found if subject and is_current else None)
        self.views.refresh()

    def _take_events(self, events: list[object]) -> None:
        if isinstance(events[-1], Survey | Standings):
            return self._draw(events[-1])
        had_rows = bool(self.progress.rows.rows)
        self.progress.add(events)
        self.views.refresh()
        if self.progress.rows.rows and not had_rows and self.views.below.currentWidget() is self.result:
            self.views.bring(self.progress.table)
        is_checking = any(isinstance(event, Checking) for event in events)
        words = "Checking the answer on fresh random numbers…" if is_checking else self.progress.last_words()
        return self.caption.line.setText(words or self.caption.line.text())

    def _draw(self, found: Survey | Standings) -> None:
        assert self._task
        self._so_far = found
        if isinstance(found, Survey):
            self.views.what_if.content.show_survey(self._task.study, found, self._answer)
        else:
            self.views.experiment.content.show_standings(found)

    def _show_outcome(self, outcome: object) -> None:
        task = self._task
        assert task
        found = (
            outcome.result
            if isinstance(outcome, RunError)
            else self._so_far
            if isinstance(outcome, Cancelled)
            else outcome
        )
        if isinstance(task, LateCheck) and self.subject and not isinstance(outcome, RunError | InputError):
            self._show(replace(self.subject, found=found) if isinstance(found, Result) else self.subject)
        elif isinstance(found, Finding):
            story = (self.progress.story, task.answers) if isinstance(task, Run) else ((), ())
            self._show(Subject(task.study, found, *story))
        else:
            self.subject = None
            self.result.show_message("Stopped before there was anything to report.")
        if not isinstance(outcome, Finding | Cancelled):
            self.result.show_error(outcome)
            self.caption.line.setText(str(outcome))
            if isinstance(outcome, InputError) and self.document.holds(task.study):
                self.document.flag(
                    tuple(m for m in outcome.mistakes if m.key[:1] not in (("scheduler",), ("vary",)))
                )
        if isinstance(found, Survey | Standings):
            self._draw(found)
        elif isinstance(found, Simulation) and isinstance(task.study.model, BlackBox):
            self.document.responses = dict.fromkeys(found.estimates, BlackBox.response_meaning)
        elif isinstance(task, Run):
            is_cut_short = isinstance(found, Result) and found.stopped in ("user", "error")
            self._unfinished = task.journal
            self._resume_button.setVisible(is_cut_short and task.journal is not None)
            note(task.journal, is_open=is_cut_short and bool(task.answers))
            self.views.past_runs.refresh()
        self.views.bring(self.result)
        self._update_controls()

    def _show(self, subject: Subject) -> None:
        self.subject, found = subject, subject.found
        self.result.show_result(found, *(notice.text for notice in subject.notices))
        self.caption.line.setText(found.sentence())
        if isinstance(found, Result):
            self._answer = None if found.rules else found.design
            self._check_button.setVisible(found.check is None and found.stopped != "error")
            self._start_button.setVisible(found.solution != found.start)
            self.progress.show_rules(found.rules)
            self.progress.finish()

    def _show_past(self, subject: object) -> None:
        if not isinstance(subject, Subject):
            complain(self, "That run cannot be shown.", str(subject))
        elif not self.runner.task:
            self.progress.begin(subject.study)
            self.progress.add(subject.events)
            self._show(subject)
            self.views.bring(self.progress.view, self.result)
            self._update_controls()

    def _overlay(self, runs: Overlaid) -> None:
        self.views.overlay.content.show_runs(runs)
        self.views.bring(self.views.overlay)
