"""The main window. It holds the parts together, and nothing else imports it but the application.

It fills the `Shell` that was opened before it, or else stands alone.
"""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QSettings, QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QToolBar

from engines.core.drafts import Data
from engines.study.storage import StudyFile
from workbench.background import Jobs, Preparation
from workbench.editing.document import Document
from workbench.help.browser import Manual
from workbench.logs.workspace import LogWorkspace
from workbench.optimize.setup.templates import blank_study
from workbench.report import REPORTS, Subject
from workbench.running.runner import Runner
from workbench.text import summaries
from workbench.theme import magnify
from workbench.widgets.basics import action, column, frame
from workbench.widgets.dialogs import complain, save_as
from workbench.widgets.table import export_tables
from workbench.window.actions import Actions
from workbench.window.files import StudyFiles
from workbench.window.menus import add_menus
from workbench.window.recovery import Recovery
from workbench.window.shell import RAIL_WIDTH, Shell
from workbench.window.start_page import StartPage
from workbench.window.tutor import Tutor
from workbench.window.workspaces import Workspaces

_Keys = QKeySequence.StandardKey


class MainWindow(QMainWindow):
    def __init__(self, shell: Shell | None = None) -> None:
        super().__init__(shell)
        if shell:
            self.setWindowFlags(Qt.WindowType.Widget)
        self.document = Document(self)
        self.preparation = Preparation(self)
        self.recovery = Recovery(self.document)
        self.files = StudyFiles(self, self.document, self.recovery)
        self.commands = self._make_actions()
        # Each large part is made in its place: Qt styles a widget again whenever it gets another parent.
        parts = column(self.recovery, spacing=0)
        centre = frame(parts)
        self.setCentralWidget(centre)
        start_page = shell.start_page if shell else StartPage()
        self.workspaces = Workspaces(centre, start_page, self.document, self.preparation, self.commands)
        parts.addWidget(self.workspaces)
        self.optimize = self.workspaces.optimize
        self._rail = self._make_rail()
        add_menus(
            (shell or self).menuBar(), self.commands, self.files, self.workspaces, self.read, self.teach
        )
        self._leave_action = action(self, "Leave the presentation", self.commands.present.trigger, "Esc")
        self._leave_action.setEnabled(False)
        self.addAction(self._leave_action)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)
        self._connect()
        self.document.open(StudyFile(blank_study(), ""), None, "untitled")
        self.workspaces.show_page(self.workspaces.start_page)
        self.recovery.offer()

    def _make_actions(self) -> Actions:
        hint = "Write an HTML or PDF report"
        actions = Actions(
            new=action(self, "&New", self.files.new, _Keys.New, "file", "New study"),
            open=action(self, "&Open…", self.files.browse, _Keys.Open, "folder"),
            save=action(self, "&Save", self.files.save, _Keys.Save, "save"),
            undo=action(self, "&Undo", lambda: self.workspaces.history.undo(), _Keys.Undo, "undo"),
            redo=action(self, "&Redo", lambda: self.workspaces.history.redo(), _Keys.Redo, "redo"),
            report=action(self, "Re&port…", self._write_report, "Ctrl+R", "report", hint),
            export=action(self, "Export &Tables…", self._export_tables, "Ctrl+E"),
            events=action(self, "Export E&vents…", lambda: self.optimize.launcher.export_events(self)),
            present=action(self, "&Presentation", self._present, "F11"),
        )
        actions.present.setCheckable(True)
        for each in actions.tools:
            each.setPriority(QAction.Priority.LowPriority)  # an icon alone
        return actions

    def _make_rail(self) -> QToolBar:
        rail = QToolBar("Workspaces", self, movable=False, iconSize=QSize(24, 24))
        rail.setObjectName("rail")
        rail.setMinimumWidth(RAIL_WIDTH)
        rail.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        rail.addActions(self.workspaces.page_actions.actions())
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, rail)
        return rail

    def _connect(self) -> None:
        files = self.files
        self.workspaces.start_page.wished.connect(self._grant)
        self.workspaces.run_chosen.connect(files.carry_on)
        files.opened.connect(self.workspaces.show_optimize)
        files.resume_wanted.connect(self.optimize.launcher.carry_on)
        self.workspaces.study_wanted.connect(self._open_built)
        self.document.changed.connect(self._update_title)
        self.document.history.cleanChanged.connect(self._update_title)
        self.workspaces.changed.connect(self._update_title)

    def _grant(self, wish: str, which: Any) -> None:
        """Of the start page."""
        files = self.files
        ways: dict[str, Callable[[], object]] = {
            "new": files.new,
            "draw": files.new,
            "own": partial(files.new, "python"),
            "log": self.workspaces.show_logs,
            "browse": files.browse,
            "example": partial(files.open_example, which),
            "study": partial(files.open, which),
            "lesson": partial(self.teach, which),
        }
        ways[wish]()

    def _open_built(self, data: Data, name: str, runs: bool) -> None:
        if self.files.open_unsaved(data, name) and runs:
            self.optimize.launcher.run()

    # These are made when first wanted, so that the window opens sooner.
    @cached_property
    def manual(self) -> Manual:
        return Manual(self)

    @cached_property
    def tutor(self) -> Tutor:
        tutor = Tutor(self, self.commands, self.files, self.workspaces, self.read)
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, tutor)
        return tutor

    def read(self, page: str = "") -> None:
        """By default, the page of the manual that is about the workspace in view."""
        self.manual.open(page or self.workspaces.manual_page)

    def teach(self, lesson: str) -> None:
        self.tutor.open(lesson)

    def _present(self) -> None:
        is_on = self.commands.present.isChecked()
        magnify(1.5 if is_on else 1)
        self._leave_action.setEnabled(is_on)
        self._rail.setVisible(not is_on)
        self.workspaces.present(is_on)
        state, whole = self.window().windowState(), Qt.WindowState.WindowFullScreen
        self.window().setWindowState(state | whole if is_on else state & ~whole)

    def _subject(self) -> Subject | None:
        if not (subject := self.workspaces.running.subject):
            complain(self, "There is no result yet.", "Press Run, or show one of the past runs.")
        return subject

    def _write_report(self) -> None:
        from workbench.report.files import report

        if isinstance(page := self.workspaces.currentWidget(), LogWorkspace) and page.discovery:
            page.write_report()
        elif subject := self._subject():
            save_as(self, self.document.name, REPORTS, lambda suffix: report(subject, suffix))

    def _export_tables(self) -> None:
        if subject := self._subject():
            export_tables(
                self, f"{self.document.name}-result", summaries.tables(subject.found, subject.study)
            )

    def _update_title(self) -> None:
        name = self.document.path.name if self.document.path else self.document.name
        self.window().setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – Simwright")
        self.window().setWindowModified(self.document.modified)
        self.commands.undo.setEnabled(self.workspaces.history.canUndo())
        self.commands.redo.setEnabled(self.workspaces.history.canRedo())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowActivate:
            self._look_again()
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
            self.files.open(path)
        else:
            self.workspaces.open_data(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        self.recovery.forget()
        if self.commands.present.isChecked():
            self.commands.present.trigger()
        QSettings().setValue("geometry", self.window().saveGeometry())
        self.window().hide()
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
