"""The Optimize workspace: the forms at the side, the picture or plots, and the question or result.

It lays the parts out and connects them. `Launcher` starts the tasks, and `Findings` shows what they find.
"""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QTabWidget, QWidget

from engines import InputError, Result
from engines.core.errors import Key
from engines.runs.experiment import experiment_misfit
from engines.runs.run import Run
from engines.study.storage import moved, with_start
from workbench.background import Preparation
from workbench.editing.document import Document
from workbench.kinds.registry import Kinds
from workbench.optimize.banner import Banner
from workbench.optimize.caption import Caption
from workbench.optimize.findings import Findings
from workbench.optimize.launcher import Launcher
from workbench.optimize.optimizer.panel import OptimizerPanel
from workbench.optimize.preferences.interviewer import Interviewer
from workbench.optimize.setup.panel import SetupPanel
from workbench.optimize.setup.templates import has_own_question
from workbench.optimize.views.tabs import Views
from workbench.report import Subject
from workbench.running.controls import RunControls
from workbench.running.runner import Runner
from workbench.widgets.basics import Workspace, action, column, frame, toolbar
from workbench.widgets.dialogs import complain
from workbench.widgets.forms import FormArea

_OPTIMIZERS_KEYS = (("method",), ("seed",), ("decision_maker",))
_QUESTIONS_KEYS = (("variables",), ("objectives",), ("targets",), ("constraints",))


class OptimizeWorkspace(Workspace):
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        preparation: Preparation,
        tools: Sequence[QAction],
        report: QAction,
    ) -> None:
        super().__init__(parent)
        self.document = document
        self.kinds = Kinds(document)
        self.runner = Runner(preparation, self)
        self.setup = SetupPanel(document, self.kinds)
        self.optimizer = OptimizerPanel(document)
        self.banner = Banner(document)
        self.caption = Caption(self.runner.set_pace)
        self.interviewer = Interviewer(self, self.runner)
        middle = column(self.banner, spacing=0)
        centre = frame(middle)
        self.setCentralWidget(centre)
        self.views = Views(centre, document, self.kinds, preparation)
        middle.addWidget(self.views, stretch=1)
        middle.addWidget(self.caption)
        self.question, self.progress, self.result = (
            self.views.question,
            self.views.progress,
            self.views.result,
        )
        self.findings = Findings(document, self.views, self.caption)
        self.launcher = Launcher(document, self.runner, self.findings, self.optimizer, self.views.what_if)
        self._add_docks()
        self._add_toolbar(tools, report)
        self._connect()

    @property
    def subject(self) -> Subject | None:
        """What a report would be about."""
        return self.findings.subject

    def _add_docks(self) -> None:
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
        launcher = self.launcher
        self.controls = controls = RunControls(self.runner, launcher.run, "Optimize, then check the answer")
        self.step_action = action(
            self, "S&tep", lambda: launcher.run(stepping=True), "F7", "step", "Take one step"
        )
        self.simulate_action = action(
            self, "S&imulate", launcher.simulate, "F9", "dice", "Estimate the starting design"
        )
        hint = "Rerun the paper's experiment: five methods on this table"
        self.experiment_action = action(self, "&Experiment", launcher.experiment, "", "flask", hint)
        self.run_actions = [
            controls.run,
            controls.pause,
            self.step_action,
            controls.stop,
            self.simulate_action,
            self.experiment_action,
        ]
        toolbar(self, tools, self.run_actions, [report], primary=controls.run).addWidget(controls)

    def _connect(self) -> None:
        document, launcher, findings = self.document, self.launcher, self.findings
        document.changed.connect(self._update_controls)
        document.replaced.connect(self._start_afresh)
        document.trial_wanted.connect(launcher.try_model)
        document.reveal_wanted.connect(self.reveal)
        self.runner.state_changed.connect(self._update_controls)
        self.runner.happened.connect(findings.take_events)
        self.runner.ended.connect(findings.show_outcome)
        findings.changed.connect(self._update_controls)
        self.views.sweep_wanted.connect(launcher.sweep)
        self.result.resume_button.clicked.connect(lambda: launcher.carry_on(findings.unfinished))
        self.result.check_button.clicked.connect(launcher.check)
        self.result.start_button.clicked.connect(lambda: self._start_from(self.result.result))
        past = self.views.past_runs
        past.opened.connect(self._show_past)
        past.overlaid.connect(findings.overlay)
        past.rerun_wanted.connect(launcher.rerun)
        past.resume_wanted.connect(launcher.carry_on)
        past.start_wanted.connect(self._start_from)
        past.study_wanted.connect(lambda run: document.edit(moved(run.data, run.folder, document.folder)))

    def reveal(self, key: Key) -> None:
        """Bring the field for a key into view, and give it the focus."""
        if key[:1] in _QUESTIONS_KEYS and not has_own_question(self.document.data):
            self.show_question()
            self.question.reveal(key)
        else:
            panel = self.optimizer if key[:1] in _OPTIMIZERS_KEYS else self.setup
            self.show_panel(panel)
            panel.reveal(key)

    def show_question(self) -> None:
        self.views.below.show()
        self.views.bring(self.question)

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

    def _start_from(self, result: object) -> None:
        if isinstance(result, Result):
            try:
                self.document.edit(with_start(self.document.data, result.solution))
            except InputError as error:
                complain(self, "That answer cannot be the start.", str(error))

    def _show_past(self, subject: object) -> None:
        if not isinstance(subject, Subject):
            complain(self, "That run cannot be shown.", str(subject))
        elif not self.runner.task:
            self.findings.show_past(subject)

    def _start_afresh(self) -> None:
        self.runner.abandon()
        self.findings.start_afresh()
        self.setup.start_afresh()
        self.docks[self.setup].raise_()
        self._update_controls()

    def _update_controls(self) -> None:
        document, task = self.document, self.runner.task
        self.controls.refresh(document.can_run)
        self.step_action.setEnabled((not task and document.can_run) or isinstance(task, Run))
        for each in (self.simulate_action, self.experiment_action):
            each.setEnabled(not task and document.study is not None)
        self.experiment_action.setVisible(bool(document.study and not experiment_misfit(document.study)))
        self.result.check_button.setEnabled(not task)
        self.views.past_runs.set_busy(bool(task))
        self.views.set_running(bool(task))
        if form := self.views.what_if.made:
            form.sweep_button.setEnabled(not task)
        self.findings.refresh()
