"""Showing what a task of the Optimize workspace finds: as it runs, when it ends, and from a past run."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox

from engines import InputError, Result, RunError, Simulation
from engines.core.choices import Spelled
from engines.core.control import Cancelled
from engines.models.capabilities import BlackBox, EventLog
from engines.runs.checkpoints import unfinished_of
from engines.runs.experiment import Experiment, Standings
from engines.runs.run import Run
from engines.runs.sweep import Survey, Sweep
from engines.runs.tasks import LateCheck, Task
from engines.search.events import is_checking
from engines.study.storage import moved
from workbench.editing.document import Document
from workbench.optimize.caption import Caption
from workbench.optimize.views.past_runs import Overlaid
from workbench.optimize.views.tabs import Views
from workbench.report import Subject
from workbench.running.recording import EventExport
from workbench.running.unfinished import note, unfinished_runs
from workbench.text.events import event_count
from workbench.text.summaries import Finding, cost, sentence
from workbench.widgets.dialogs import complain, message_box

_NO_RESULT = "Press Run to optimize, or Simulate to estimate the starting design."
_NOT_IN_THE_STUDY = (("scheduler",), ("vary",))
"""The keys of mistakes that no field of the study could show."""


class Findings(QObject):
    changed = Signal()
    """Something else is in view."""

    def __init__(self, document: Document, views: Views, caption: Caption) -> None:
        super().__init__(views)
        self._document, self._views, self._caption = document, views, caption.line
        self._progress, self._result = views.progress, views.result
        self.subject: Subject | None = None
        """What the result panel shows."""
        self.answer: Spelled | None = None
        """Of the last run, for a sweep to go around."""
        self.unfinished: Path | None = None
        """The journal of the run, or the checkpoint of the sweep, that can be carried on."""
        self._task: Task | None = None
        self._so_far: Survey | Standings | None = None

    def start_afresh(self) -> None:
        """For a study that has just been opened."""
        document = self._document
        self._progress.begin(document.study)  # now, as making the plots would hold up the first run
        self.subject = self.answer = None
        self._result.show_message(_NO_RESULT)
        self._caption.setText(str(document.get(("title",)) or _NO_RESULT))
        self._views.start_afresh()
        for run in unfinished_runs():
            if moved(run.data, run.folder, document.folder) == document.data:
                self._offer(
                    run.journal,
                    f"You left a run of this study unfinished on {run.when}. Nothing of it is lost.",
                )
                return
        if document.study and (sweep := unfinished_of(document.study, document.homes[0], "sweep")):
            self._offer(sweep, "You left a sweep of this study unfinished.")

    def _offer(self, unfinished: Path, message: str) -> None:
        self.unfinished = unfinished
        self._result.show_message(message)
        self._result.resume_button.show()
        self._views.bring(self._result)

    def refresh(self) -> None:
        """Say so if the study is not the one that the result is about."""
        subject = self.subject
        is_current = subject is not None and self._document.holds(subject.study)
        if not subject and self._result.sentence.text().startswith(_NO_RESULT):
            study = self._document.study
            self._result.sentence.setText(
                f"{_NO_RESULT} {cost(study)}" if study and self._document.can_run else _NO_RESULT
            )
        self._result.outdated.setVisible(subject is not None and not is_current)
        self._views.model.picture.show_answer(subject.found if subject and is_current else None)
        self._views.show_subject(subject)
        self._views.refresh()

    def refuse(self, error: InputError) -> None:
        """A task could not be started. A result that is in view stays."""
        if self.subject:
            complain(self._views, "Nothing was run.", str(error))
        else:
            self._result.show_message(f"Nothing was run: {error}.", "error")
            self._views.bring(self._result)

    def show_mistakes(self) -> None:
        self._result.show_error(InputError(*self._document.mistakes))
        self._views.bring(self._result)

    def begin(self, task: Task, message: str, is_slow: bool) -> None:
        """With no `message`, the task adds to the result in view, which stays."""
        self._task, self._so_far = task, None
        if message:
            self.subject = None
            self._result.show_message(message)
            self._caption.setText(message)
            self._views.bring(self._result)
        if isinstance(task, Run):
            note(task.journal)
            self._progress.begin(task.study, is_slow)
            self._views.bring(self._progress.view)
        elif isinstance(task, Sweep):
            self._views.bring(self._views.what_if)
        elif isinstance(task, Experiment):
            self._views.experiment.content.show_standings(None)
            self._views.bring(self._views.experiment)

    def take_events(self, events: list[object]) -> None:
        progress, views = self._progress, self._views
        if isinstance(events[-1], Survey | Standings):
            self._draw(events[-1])
            return
        had_rows, had_belief = bool(progress.rows.rows), progress.belief is not None
        progress.add(events)
        views.refresh()
        if progress.belief and not had_belief and views.above.currentWidget() is progress.view:
            views.bring(progress.beliefs)
        if progress.rows.rows and not had_rows and views.below.currentWidget() is self._result:
            views.bring(progress.table)
        if is_checking(events):
            self._caption.setText("Checking the answer on fresh random numbers…")
        elif words := progress.last_words():
            self._caption.setText(words)

    def _draw(self, found: Survey | Standings) -> None:
        assert self._task
        self._so_far = found
        if isinstance(found, Survey):
            self._views.what_if.content.show_survey(self._task.study, found, self.answer)
        else:
            self._views.experiment.content.show_standings(found)

    def show_outcome(self, outcome: object) -> None:
        """What the task returned, or the exception that ended it."""
        task, found = self._task, self._found_in(outcome)
        assert task
        if isinstance(task, EventExport):
            self._tell_of_events(task, outcome)
            return
        if isinstance(task, LateCheck) and self.subject and not isinstance(outcome, RunError | InputError):
            self._show(replace(self.subject, found=found) if isinstance(found, Result) else self.subject)
        elif found is None:
            self.subject = None
            self._result.show_message("Stopped before there was anything to report.")
        elif isinstance(task, Run):
            self._show(Subject(task.study, found, self._progress.story, task.answers))
        else:
            self._show(Subject(task.study, found))
        if not isinstance(outcome, Finding | Cancelled):
            self._show_failure(task, outcome)
        self._follow_up(task, found)
        self._views.bring(self._result)
        self.changed.emit()
        if isinstance(found, Simulation) and self._views.timeline.parts.places:
            self._views.bring(self._views.timeline)
        elif isinstance(task, Run) and self._views.rosters:
            self._views.bring(self._views.roster)

    def _tell_of_events(self, task: EventExport, outcome: object) -> None:
        """The result in view stays."""
        if isinstance(outcome, EventLog):
            done = f"Wrote {event_count(outcome):,} events to {task.path.name}."
            notes = " ".join(notice.text for notice in outcome.notices)
            message_box(self._views, QMessageBox.Icon.Information, done, notes).open()
        elif not isinstance(outcome, Cancelled):
            complain(self._views, f"Could not write {task.path.name}.", str(outcome))

    def _found_in(self, outcome: object) -> Finding | None:
        """A task that failed or was stopped may have found something first."""
        if isinstance(outcome, Cancelled):
            return self._so_far
        found = outcome.result if isinstance(outcome, RunError) else outcome
        return found if isinstance(found, Finding) else None

    def _show_failure(self, task: Task, error: object) -> None:
        self._result.show_error(error, task.study)
        self._caption.setText(str(error))
        if isinstance(error, InputError) and self._document.holds(task.study):
            self._document.flag(tuple(m for m in error.mistakes if m.key[:1] not in _NOT_IN_THE_STUDY))

    def _follow_up(self, task: Task, found: Finding | None) -> None:
        """What changes outside the result panel."""
        if isinstance(task, Sweep) and task.checkpoint.path:
            self.unfinished = task.checkpoint.path
            self._result.resume_button.show()
        if isinstance(found, Survey | Standings):
            self._draw(found)
        elif isinstance(found, Simulation) and isinstance(task.study.model, BlackBox):
            self._document.responses = dict.fromkeys(found.estimates, BlackBox.response_meaning)
        elif isinstance(task, Run):
            is_cut_short = isinstance(found, Result) and found.stopped in ("user", "error")
            self.unfinished = task.journal
            self._result.resume_button.setVisible(is_cut_short and task.journal is not None)
            note(task.journal, is_open=is_cut_short and bool(task.answers))
            self._views.past_runs.refresh()

    def _show(self, subject: Subject) -> None:
        self.subject = subject
        found = subject.found
        self._result.show_result(found, subject.study, *(notice.text for notice in subject.notices))
        self._caption.setText(sentence(found, subject.study))
        if isinstance(found, Result):
            self.answer = None if found.rules else found.design
            self._result.check_button.setVisible(found.check is None and found.stopped != "error")
            self._result.start_button.setVisible(found.solution != found.start)
            self._progress.show_rules(found.rules)
            self._progress.finish()

    def show_past(self, subject: Subject) -> None:
        self._progress.begin(subject.study)
        self._progress.add(subject.events)
        self._show(subject)
        self._views.bring(self._progress.view, self._result)
        self.changed.emit()

    def overlay(self, runs: Overlaid) -> None:
        self._views.overlay.content.show_runs(runs)
        self._views.bring(self._views.overlay)
