"""Starting each task of the Optimize workspace."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engines import InputError, Result, Study, Workers
from engines.core.choices import Spelled
from engines.runs.check import design_at
from engines.runs.checkpoints import Checkpoint, Unfinished
from engines.runs.experiment import Experiment
from engines.runs.history import PastRun
from engines.runs.journal import Journal
from engines.runs.run import Run, require_fit
from engines.runs.script import scripted
from engines.runs.sweep import Sweep
from engines.runs.tasks import LateCheck, Recording, Task, Trial, TrialReplication
from workbench.editing.document import Document
from workbench.editing.reads import reads
from workbench.optimize.findings import Findings
from workbench.optimize.optimizer.panel import OptimizerPanel
from workbench.optimize.views.what_if import WhatIf
from workbench.running.recording import EventExport
from workbench.running.runner import Runner
from workbench.text.table import EXPORTS
from workbench.widgets.basics import Deferred
from workbench.widgets.dialogs import ask_export_path, complain
from workbench.widgets.fields import finish_typing

_SEARCHING, _SWEEPING = "Searching…", "Sweeping…"


class Launcher:
    def __init__(
        self,
        document: Document,
        runner: Runner,
        findings: Findings,
        optimizer: OptimizerPanel,
        what_if: Deferred[WhatIf],
    ) -> None:
        """`optimizer` and `what_if` have the settings that are not part of the study."""
        self._document, self._runner, self._findings = document, runner, findings
        self._optimizer, self._what_if = optimizer, what_if

    def run(self, stepping: bool = False) -> None:
        """Or resume."""
        if self._runner.task:
            self._runner.resume(stepping)
        elif self._document.can_run:
            self._start(self._new_run, _SEARCHING, stepping=stepping)

    def rerun(self, past: PastRun) -> None:
        self._start(self._new_run, _SEARCHING, past.study)

    def _new_run(self, study: Study, workers: Workers) -> Run:
        require_fit(study)
        return Run(study, workers, Journal.new(self._document.homes[0], study.seed))

    def carry_on(self, journal: Path | None) -> None:
        if journal and journal.suffix == ".sweep":
            earlier = partial(Unfinished.read, journal, "sweep")
            self._start(
                lambda _, workers: Sweep.resumed(earlier(), workers), _SWEEPING, lambda: earlier().study
            )
        elif journal:
            self._start(
                lambda _, workers: Run.resumed(journal, workers),
                _SEARCHING,
                lambda: PastRun.read(journal).study(),
            )

    def simulate(self) -> None:
        replications = self._optimizer.replications.value()
        self._start(lambda study, workers: Trial(study, {}, replications, workers), "Simulating…")

    def try_model(self) -> None:
        self._start(TrialReplication, "Trying the model…")

    def experiment(self) -> None:
        self._start(lambda study, workers: Experiment(study, workers=workers), "Repeating the five methods…")

    def sweep(self) -> None:
        form, findings = self._what_if.content, self._findings

        def make(study: Study, workers: Workers) -> Sweep:
            if not _is_design_of(study, findings.answer or {}):
                findings.answer = None
            checkpoint = Checkpoint("sweep", self._document.homes[0])
            return Sweep(study, form.axes(), findings.answer, form.replications.value(), workers, checkpoint)

        self._start(make, _SWEEPING)

    def check(self) -> None:
        """The result in view, whose run was stopped before its check."""
        if (subject := self._findings.subject) and isinstance(result := subject.found, Result):
            self._start(lambda study, workers: LateCheck(study, result, workers), "", lambda: subject.study)

    def export_events(self, parent: QWidget) -> None:
        """Of one replication: at the answer in view, or else at the study's start."""
        finish_typing()
        subject, study, at = self._findings.subject, self._document.study, {}
        if subject and isinstance(subject.found, Result):
            study, at = subject.study, dict(subject.found.design)
        try:
            if self._runner.task or not study:
                raise InputError.at((), "wait for the run to end" if study else "the study has a mistake")
            Recording(study, at)
        except InputError as error:
            complain(parent, "No events can be exported.", f"{str(error)[:1].upper()}{str(error)[1:]}.")
            return
        if path := ask_export_path(parent, f"{self._document.name}-events", EXPORTS):
            self._start(lambda study, _: EventExport(study, at, path), "", lambda: study)

    def _start(
        self,
        make: Callable[[Study, Workers], Task],
        message: str,
        other: Callable[[], Study] | None = None,
        stepping: bool = False,
    ) -> None:
        """On the document's study, or on some `other`."""
        if self._runner.task:
            return
        finish_typing()
        self._document.reread()
        try:
            study = reads().settled(other) if other else self._document.study
            if not study:
                self._findings.show_mistakes()
                return
            task = make(study, self._optimizer.where.workers(study))
        except InputError as error:
            self._findings.refuse(error)
            return
        self._findings.begin(task, message, is_slow=stepping or bool(self._runner.pace))
        is_scripted = isinstance(task, Run) and self._optimizer.answerer.script_answers.isChecked()
        self._runner.start(task, stepping, scripted(task.study) if is_scripted else None)


def _is_design_of(study: Study, x: Spelled) -> bool:
    """The variables may have been edited since `x` was found."""
    try:
        return set(design_at(study, x)) == set(x)
    except InputError:
        return False
