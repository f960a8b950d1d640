"""The main window: its workspaces, and opening and saving studies."""

import contextlib
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QByteArray, QEvent, QSettings, QSize, Qt
from PySide6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
    QUndoStack,
)
from PySide6.QtWidgets import QMainWindow, QMessageBox, QStackedWidget, QToolBar, QWidget

from engines import InputError
from engines.core.errors import shorten
from engines.models.registry import MODELS
from engines.runs.history import PastRun
from engines.study.storage import StudyFile, moved, parse_text, read_file, with_changes
from engines.study.validation import model_kind, parse_study
from workbench.background import Jobs, Preparation, right_of_way
from workbench.compare.workspace import CompareWorkspace
from workbench.editing.document import Document
from workbench.examples import EXAMPLES, FOLDER
from workbench.help.browser import Manual
from workbench.optimize.setup.templates import blank_study
from workbench.optimize.workspace import OptimizeWorkspace
from workbench.report import REPORTS, Subject
from workbench.running.runner import Runner
from workbench.scenarios.workspace import ScenariosWorkspace
from workbench.text import summaries
from workbench.theme import magnify
from workbench.turing.workspace import TuringWorkspace
from workbench.widgets.basics import action, ask_path, column, complain, frame, message_box, save_as
from workbench.widgets.fields import finish_typing
from workbench.widgets.forms import FormArea
from workbench.widgets.table import export_tables
from workbench.window.menus import add_menus
from workbench.window.recovery import Recovery, Unsaved
from workbench.window.start_page import StartPage, remember
from workbench.window.tutor import Tutor

Page = TypeVar("Page", bound=QWidget)
_STUDIES = "Simwright studies (*.toml);;All files (*)"
_PAGES_OF_THE_MANUAL = {
    "Optimize": "window",
    "Scenarios": "scenarios",
    "Turing test": "turing-test",
    "Compare": "compare",
}
_Keys = QKeySequence.StandardKey
_Answer = QMessageBox.StandardButton


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document, self.preparation = Document(self), Preparation(self)
        self._make_actions()
        self.start_page, self.recovery = StartPage(self.new, self.browse), Recovery(self.document)
        self.optimize = OptimizeWorkspace(self.document, self.preparation, self._tools, self.report_action)
        self.pages = QStackedWidget()
        self.pages.setMinimumSize(760, 480)  # or a page out of sight, in large type, would grow the window
        self.setCentralWidget(frame(column(self.recovery, self.pages, spacing=0)))
        self._rail = QToolBar("Workspaces", self, movable=False, iconSize=QSize(24, 24))
        self._rail.setObjectName("rail")
        self._rail.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self._rail)
        self._named(self.start_page, "Start")
        self._named(self.optimize, "Optimize")
        self.page_actions = QActionGroup(self)
        self._add_page(lambda: self.start_page, "Start", "home")
        self._add_page(lambda: self.optimize, "Optimize", "optimize")
        self._add_page(lambda: self.scenarios, "Scenarios", "wave")
        self._add_page(lambda: self.turing, "Turing test", "eye")
        self._add_page(lambda: self.compare, "Compare", "scales")
        self._run_menu = add_menus(self)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)

        self.start_page.example_chosen.connect(self.open_example)
        self.start_page.path_chosen.connect(self.open)
        self.start_page.run_chosen.connect(self.carry_on)
        self.start_page.lesson_chosen.connect(self.teach)
        self.recovery.wanted.connect(self._recover)
        self.document.changed.connect(self._update_title)
        self.document.history.indexChanged.connect(self._update_title)
        self.optimize.runner.state_changed.connect(self._show_run)
        self.document.open(StudyFile(blank_study(), ""), None, "untitled")
        self.show_page(self.start_page)
        self.recovery.offer()
        title_bar = QSize(8, 40)  # its size is not yet known
        self.resize(QSize(1440, 900).boundedTo(self.screen().availableSize() - title_bar))
        if isinstance(geometry := QSettings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

    def _make_actions(self) -> None:
        self.new_action = action(self, "&New", self.new, _Keys.New, "file", "New study")
        self.open_action = action(self, "&Open…", self.browse, _Keys.Open, "folder")
        self.save_action = action(self, "&Save", self.save, _Keys.Save, "save")
        self.undo_action = action(self, "&Undo", lambda: self._history().undo(), _Keys.Undo, "undo")
        self.redo_action = action(self, "&Redo", lambda: self._history().redo(), _Keys.Redo, "redo")
        self._tools = [
            self.new_action,
            self.open_action,
            self.save_action,
            self.undo_action,
            self.redo_action,
        ]
        for each in self._tools:
            each.setPriority(QAction.Priority.LowPriority)  # an icon alone
        self.report_action = action(
            self, "Re&port…", self.write_report, "Ctrl+R", "report", "Write an HTML or PDF report"
        )
        self.export_action = action(self, "Export &Tables…", self.export_tables, "Ctrl+E")
        self.present_action = action(self, "&Presentation", self._present, "F11")
        self.present_action.setCheckable(True)
        self._leave_action = action(self, "Leave the presentation", self.present_action.trigger, "Esc")
        self._leave_action.setEnabled(False)
        self.addAction(self._leave_action)

    # These are made when first wanted, so that the window opens sooner.
    @cached_property
    def scenarios(self) -> ScenariosWorkspace:
        space = self._named(ScenariosWorkspace(), "Scenarios")
        space.batch_changed.connect(self._offer_record)
        space.draft.history.indexChanged.connect(self._update_title)
        space.test_wanted.connect(self.test_record)
        return space

    @cached_property
    def turing(self) -> TuringWorkspace:
        return self._named(TuringWorkspace(), "Turing test")

    @cached_property
    def compare(self) -> CompareWorkspace:
        where = self.optimize.optimizer.where
        space = CompareWorkspace(self.document, self.preparation, where, self._tools, self.report_action)
        space.present(self.present_action.isChecked())
        return self._named(space, "Compare")

    @cached_property
    def manual(self) -> Manual:
        return Manual(self)

    @cached_property
    def tutor(self) -> Tutor:
        tutor = Tutor(self)
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, tutor)
        return tutor

    def read(self, page: str = "") -> None:
        """By default, the page of the manual that is about the workspace in view."""
        shown = self.page_actions.checkedAction().text()
        self.manual.open(page or _PAGES_OF_THE_MANUAL.get(shown, "index"))

    def teach(self, lesson: str) -> None:
        self.tutor.open(lesson)

    def _offer_record(self) -> None:
        if record := self.scenarios.record:
            self.turing.setup.offer_record(record.name, self.scenarios.batch)

    def test_record(self) -> None:
        if self.scenarios.batch:
            self.turing.setup.only_own()
        self.show_page(self.turing)

    def _named(self, page: Page, title: str) -> Page:
        page.setAccessibleName(f"{title} page")
        self.pages.addWidget(page)
        return page

    def _add_page(self, page: Callable[[], QWidget], title: str, picture: str) -> None:
        keys = f"Ctrl+{len(self.page_actions.actions()) + 1}"
        entry = action(self, title, lambda: self.show_page(page()), keys, picture)
        entry.setCheckable(True)
        self.page_actions.addAction(entry)
        self._rail.addAction(entry)

    @property
    def _workspace(self) -> OptimizeWorkspace | CompareWorkspace:
        """The one that Run and Report are for."""
        page = self.pages.currentWidget()
        return page if isinstance(page, CompareWorkspace) else self.optimize

    def show_page(self, page: QWidget) -> None:
        if page is self.start_page:
            self.start_page.refresh()
        self.pages.setCurrentWidget(page)
        for entry in self.page_actions.actions():
            entry.setChecked(f"{entry.text()} page" == page.accessibleName())
        self._run_menu.clear()
        self._run_menu.addActions(self._workspace.run_actions)
        self._update_title()

    def show_panel(self, panel: FormArea) -> None:
        self.show_page(self.optimize)
        self.optimize.show_panel(panel)
        panel.focusNextChild()

    def _show_run(self) -> None:
        if self.optimize.runner.task and self.pages.currentWidget() is self.start_page:
            self.show_page(self.optimize)

    def _present(self) -> None:
        is_on = self.present_action.isChecked()
        magnify(1.5 if is_on else 1)
        self._leave_action.setEnabled(is_on)
        self._rail.setVisible(not is_on)
        self.optimize.present(is_on)
        for space in self.findChildren(CompareWorkspace):
            space.present(is_on)
        state, whole = self.windowState(), Qt.WindowState.WindowFullScreen
        self.setWindowState(state | whole if is_on else state & ~whole)

    def _subject(self) -> Subject | None:
        if not (subject := self._workspace.subject):
            complain(self, "There is no result yet.", "Press Run, or show one of the past runs.")
        return subject

    def write_report(self) -> None:
        from workbench.report.files import report

        if subject := self._subject():
            save_as(self, self.document.name, REPORTS, lambda suffix: report(subject, suffix))

    def export_tables(self) -> None:
        if subject := self._subject():
            export_tables(self, f"{self.document.name}-result", summaries.tables(subject.found))

    def _history(self) -> QUndoStack:
        """Undo works on what is in view."""
        page = self.pages.currentWidget()
        return page.draft.history if isinstance(page, ScenariosWorkspace) else self.document.history

    def _update_title(self) -> None:
        name = self.document.path.name if self.document.path else self.document.name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – Simwright")
        self.setWindowModified(self.document.modified)
        self.undo_action.setEnabled(self._history().canUndo())
        self.redo_action.setEnabled(self._history().canRedo())

    def new(self) -> None:
        self._replace(StudyFile(blank_study(), ""), None, "untitled")

    def open_example(self, name: str, changes: Mapping[str, object] | None = None) -> bool:
        text = EXAMPLES[name].text
        return self._replace(StudyFile(with_changes(parse_text(text, name), changes or {}), text), None, name)

    def carry_on(self, run: PastRun) -> None:
        """Open the study as it was run: its file if that still says the same, or else a copy."""
        path = run.journal.parent.with_suffix(".toml")
        file, home = StudyFile(moved(run.data, run.folder, FOLDER), ""), None
        with contextlib.suppress(InputError):
            if (saved := read_file(path)).data == run.data:
                file, home = saved, path
        if self._replace(file, home, path.stem):
            self.optimize.carry_on(run.journal)

    def _recover(self, unsaved: Unsaved) -> None:
        if self._replace(unsaved.file, unsaved.path, unsaved.name):
            self.document.stamp = unsaved.stamp
            self.document.history.resetClean()
            self._update_title()
            if self.recovery.keep():  # the old copy goes only once there is a new one
                self.recovery.withdraw()

    def browse(self) -> None:
        if path := ask_path(self, "Open a study", _STUDIES):
            self.open(path)

    def open(self, path: Path) -> None:
        """A study with mistakes opens with them marked, unless there are no forms for its kind of model."""
        try:
            file = read_file(path)
            if model_kind(file.data) not in MODELS:
                parse_study(file.data)
        except InputError as error:
            complain(self, f"Could not open {path.name}.", "\n".join(map(str, error.mistakes[:8])))
            return
        if self._replace(file, path.absolute(), path.stem):
            remember(path)

    def _replace(self, file: StudyFile, path: Path | None, name: str) -> bool:
        if not self._may_stop() or not self._may_discard():
            return False
        self.document.open(file, path, name)
        self.show_page(self.optimize)
        return True

    def save(self) -> bool:
        if not (path := self.document.path):
            return self.save_as()
        if self.document.is_changed_elsewhere:
            detail = "Another window or program has saved it since it was opened here. Save As keeps both."
            box = message_box(self, QMessageBox.Icon.Warning, f"{path.name} has changed.", detail)
            box.setStandardButtons(_Answer.Yes | _Answer.No | _Answer.Cancel)
            box.button(_Answer.Yes).setText("Save &As…")
            box.button(_Answer.No).setText("&Replace it")
            if (answer := box.exec()) != _Answer.No:
                return answer == _Answer.Yes and self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        path = ask_path(
            self, "Save the study", _STUDIES, str(self.document.path or f"{self.document.name}.toml")
        )
        return path is not None and self._save_to(path)

    def _save_to(self, path: Path) -> bool:
        finish_typing()
        try:
            self.document.save(path)
        except OSError as error:
            complain(
                self,
                f"Could not save {path.name}.",
                f"{error.strerror}. Your work is still here: try Save As.",
            )
            return False
        remember(path)
        return True

    def _may_stop(self) -> bool:
        if not any(runner.task for runner in self.findChildren(Runner)):
            return True
        box = message_box(self, QMessageBox.Icon.Question, "Stop the run that is under way?", "")
        box.setStandardButtons(_Answer.Yes | _Answer.Cancel)
        return box.exec() == _Answer.Yes

    def _may_discard(self) -> bool:
        finish_typing()
        if not self.document.modified:
            return True
        question = f"Save the changes to {shorten(self.document.name)}?"
        box = message_box(self, QMessageBox.Icon.Question, question, "If you do not, they will be lost.")
        box.setStandardButtons(_Answer.Save | _Answer.Discard | _Answer.Cancel)
        answer = box.exec()
        return self.save() if answer == _Answer.Save else answer == _Answer.Discard

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowActivate:
            self._look_again()
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        with right_of_way():
            return super().event(event)

    def _look_again(self) -> None:
        """The user may have been editing the model's files, or running the study elsewhere."""
        if self.isVisible() and not self.optimize.runner.task:
            self.document.reread()
            self.optimize.views.past_runs.refresh()

    def prepare(self) -> None:
        """Get the engines ready in the background, unless the window has been closed already."""
        if self.isVisible():
            self.preparation.start()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        if path.suffix.lower() == ".toml":
            self.open(path)
        else:
            self.show_page(self.scenarios)
            self.scenarios.read(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_discard():
            event.ignore()
            return
        self.recovery.forget()
        if self.present_action.isChecked():
            self.present_action.trigger()
        QSettings().setValue("geometry", self.saveGeometry())
        self.hide()
        self.preparation.requestInterruption()
        for runner in self.findChildren(Runner):
            runner.abandon()
        for manual in self.findChildren(Manual):
            manual.close()
        for jobs in self.findChildren(Jobs):
            jobs.cancel()
            jobs.wait()
        self.preparation.wait()
        event.accept()
