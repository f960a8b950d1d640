"""Opening and saving studies, without losing the user's work."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from engines import InputError
from engines.core.drafts import Data
from engines.core.errors import shorten
from engines.models.registry import MODELS
from engines.runs.history import PastRun
from engines.study.storage import StudyFile, moved, parse_text, read_file, with_changes
from engines.study.validation import model_kind, parse_study
from workbench.catalogue import EXAMPLES, FOLDER
from workbench.editing.document import Document
from workbench.optimize.setup.templates import blank_study, with_kind
from workbench.running.runner import Runner
from workbench.settings import remember_study
from workbench.widgets.dialogs import Reply, ask, ask_path, complain
from workbench.widgets.fields import finish_typing
from workbench.window.recovery import Recovery, Unsaved

_STUDIES = "Simwright studies (*.toml);;All files (*)"


class StudyFiles(QObject):
    opened = Signal()
    resume_wanted = Signal(object)
    """The journal of a run, whose study has just been opened."""

    def __init__(self, window: QWidget, document: Document, recovery: Recovery) -> None:
        """`window` is the parent of its dialogs, and of any run that opening a study would stop."""
        super().__init__(window)
        self._window, self._document, self._recovery = window, document, recovery
        recovery.wanted.connect(self._recover)

    def new(self, kind: str = "") -> None:
        data = with_kind(blank_study(), kind, {}) if kind else blank_study()
        self._replace(StudyFile(data, ""), None, "untitled")

    def open_example(self, name: str, changes: Mapping[str, object] | None = None) -> bool:
        text = EXAMPLES[name].text
        return self._replace(StudyFile(with_changes(parse_text(text, name), changes or {}), text), None, name)

    def open_unsaved(self, data: Data, name: str) -> bool:
        """A study that has been made here, and can be made again."""
        return self._replace(StudyFile(data, ""), None, name)

    def browse(self) -> None:
        if path := ask_path(self._window, "Open a study", _STUDIES):
            self.open(path)

    def open(self, path: Path) -> None:
        """A study with mistakes opens with them marked, unless its kind of model is not known."""
        try:
            file = read_file(path)
            if model_kind(file.data) not in MODELS:
                parse_study(file.data)
        except InputError as error:
            complain(self._window, f"Could not open {path.name}.", "\n".join(map(str, error.mistakes[:8])))
            return
        if self._replace(file, path.absolute(), path.stem):
            remember_study(path)

    def carry_on(self, run: PastRun) -> None:
        """Open the study as it was run: its file if that still says the same, or else a copy."""
        path = run.journal.parent.with_suffix(".toml")
        file, home = StudyFile(moved(run.data, run.folder, FOLDER), ""), None
        with contextlib.suppress(InputError):
            if (saved := read_file(path)).data == run.data:
                file, home = saved, path
        if self._replace(file, home, path.stem):
            self.resume_wanted.emit(run.journal)

    def _recover(self, unsaved: Unsaved) -> None:
        if self._replace(unsaved.file, unsaved.path, unsaved.name):
            self._document.stamp = unsaved.stamp
            self._document.history.resetClean()
            if self._recovery.keep():  # the old copy goes only once there is a new one
                self._recovery.withdraw()

    def _replace(self, file: StudyFile, path: Path | None, name: str) -> bool:
        if not self._may_stop() or not self.may_discard():
            return False
        self._document.open(file, path, name)
        self.opened.emit()
        return True

    def save(self) -> bool:
        if not (path := self._document.path):
            return self.save_as()
        if self._document.is_changed_elsewhere:
            detail = "Another window or program has saved it since it was opened here. Save As keeps both."
            replies = {Reply.Yes: "Save &As…", Reply.No: "&Replace it"}
            reply = ask(self._window, QMessageBox.Icon.Warning, f"{path.name} has changed.", detail, replies)
            if reply != Reply.No:
                return reply == Reply.Yes and self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        suggested = str(self._document.path or f"{self._document.name}.toml")
        path = ask_path(self._window, "Save the study", _STUDIES, suggested)
        return path is not None and self._save_to(path)

    def _save_to(self, path: Path) -> bool:
        finish_typing()
        try:
            self._document.save(path)
        except OSError as error:
            detail = f"{error.strerror}. Your work is still here: try Save As."
            complain(self._window, f"Could not save {path.name}.", detail)
            return False
        remember_study(path)
        return True

    def _may_stop(self) -> bool:
        if not any(runner.task for runner in self._window.findChildren(Runner)):
            return True
        question = "Stop the run that is under way?"
        return ask(self._window, QMessageBox.Icon.Question, question, "", {Reply.Yes: ""}) == Reply.Yes

    def may_discard(self) -> bool:
        """Whether the study can go. If it has changes, the user is asked to save them."""
        finish_typing()
        if not self._document.modified:
            return True
        question = f"Save the changes to {shorten(self._document.name)}?"
        detail, replies = "If you do not, they will be lost.", {Reply.Save: "", Reply.Discard: ""}
        reply = ask(self._window, QMessageBox.Icon.Question, question, detail, replies)
        return self.save() if reply == Reply.Save else reply == Reply.Discard
