"""The main window: its menus, its workspaces, and opening and saving studies."""

import contextlib
import itertools
from collections.abc import Callable
from functools import cached_property, partial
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
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QScrollArea, QStackedWidget, QToolBar, QWidget

from engines import InputError, __version__
from engines.errors import shorten
from engines.models.registry import MODELS
from engines.study.storage import StudyFile, moved, parse_text, read_file
from engines.study.validation import model_kind, parse_study
from workbench.background import Jobs, Preparation, right_of_way
from workbench.document import Document
from workbench.examples import EXAMPLES, FOLDER
from workbench.optimize.templates import blank_study
from workbench.optimize.unfinished import Unfinished
from workbench.optimize.workspace import OptimizeWorkspace, finish_typing
from workbench.scenarios.workspace import ScenariosWorkspace
from workbench.start_page import StartPage, recent_studies, remember
from workbench.theme import CHOICES, apply_theme, chosen_theme
from workbench.turing.workspace import TuringWorkspace
from workbench.widgets.basics import action, ask_path, caption, complain, message_box

Page = TypeVar("Page", bound=QWidget)
_STUDIES = "Simwright studies (*.toml);;All files (*)"
_Keys = QKeySequence.StandardKey
_Answer = QMessageBox.StandardButton


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.preparation = Preparation(self)
        history = self.document.history
        self.new_action = action(self, "&New", self.new, _Keys.New, "file", "New study")
        self.open_action = action(self, "&Open…", self.browse, _Keys.Open, "folder")
        self.save_action = action(self, "&Save", self.save, _Keys.Save, "save")
        self.save_as_action = action(self, "Save &As…", self.save_as, "Ctrl+Shift+S")
        self.undo_action = action(self, "&Undo", lambda: self._history().undo(), _Keys.Undo, "undo")
        self.redo_action = action(self, "&Redo", lambda: self._history().redo(), _Keys.Redo, "redo")
        tools = [self.new_action, self.open_action, self.save_action, self.undo_action, self.redo_action]
        self.start_page = StartPage(self.new, self.browse)
        self.optimize = OptimizeWorkspace(self.document, self.preparation, tools)
        self.start_page.example_chosen.connect(self.open_example)
        self.start_page.path_chosen.connect(self.open)
        self.start_page.run_chosen.connect(self.carry_on)

        self.pages = QStackedWidget()
        self.setCentralWidget(self.pages)
        self._rail = QToolBar("Workspaces", self, movable=False, iconSize=QSize(24, 24))
        self._rail.setObjectName("rail")
        self._rail.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self._rail)
        self._named(self.start_page, "Start")
        self._named(self.optimize, "Optimize")
        self._page_actions = QActionGroup(self)
        self._add_page(lambda: self.start_page, "Start", "home")
        self._add_page(lambda: self.optimize, "Optimize", "optimize")
        self._add_page(lambda: self.scenarios, "Scenarios", "wave")
        self._add_page(lambda: self.turing, "Turing test", "eye")
        self._add_menus()
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)

        self.document.changed.connect(self._update_title)
        history.indexChanged.connect(self._update_title)
        self.optimize.runner.state_changed.connect(self._show_run)
        self.document.open(StudyFile(blank_study(), ""), None, "untitled")
        self.show_page(self.start_page)
        frame = QSize(8, 40)  # the title bar is not yet known
        self.resize(QSize(1440, 900).boundedTo(self.screen().availableSize() - frame))
        if isinstance(geometry := QSettings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

    # These two are made when first wanted, so that the window opens sooner.
    @cached_property
    def scenarios(self) -> ScenariosWorkspace:
        space = self._named(ScenariosWorkspace(), "Scenarios")
        space.batch_changed.connect(self._offer_record)
        space.draft.history.indexChanged.connect(self._update_title)
        space.test_wanted.connect(self._test_record)
        return space

    @cached_property
    def turing(self) -> TuringWorkspace:
        return self._named(TuringWorkspace(), "Turing test")

    def _offer_record(self) -> None:
        if record := self.scenarios.record:
            self.turing.setup.offer_record(record.name, self.scenarios.batch)

    def _test_record(self) -> None:
        self.turing.setup.only_own()
        self.show_page(self.turing)

    def _named(self, page: Page, title: str) -> Page:
        page.setAccessibleName(f"{title} page")
        self.pages.addWidget(page)
        return page

    def _add_page(self, page: Callable[[], QWidget], title: str, picture: str) -> None:
        keys = f"Ctrl+{len(self._page_actions.actions()) + 1}"
        entry = action(self, title, lambda: self.show_page(page()), keys, picture)
        entry.setCheckable(True)
        self._page_actions.addAction(entry)
        self._rail.addAction(entry)

    def _add_menus(self) -> None:
        file = self.menuBar().addMenu("&File")
        file.addActions([self.new_action, self.open_action])
        self._recent_menu = file.addMenu("Open &Recent")
        self._recent_menu.aboutToShow.connect(self._list_recent)
        examples = file.addMenu("Open &Example")
        for _, members in itertools.groupby(EXAMPLES.values(), lambda example: example.group):
            examples.addSeparator()
            examples.addActions(
                [action(self, caption(e.title), partial(self.open_example, e.name)) for e in members]
            )
        file.addSeparator()
        file.addActions([self.save_action, self.save_as_action])
        file.addSeparator()
        file.addAction(action(self, "&Quit", self.close, "Ctrl+Q"))
        self.menuBar().addMenu("&Edit").addActions([self.undo_action, self.redo_action])

        view = self.menuBar().addMenu("&View")
        view.addActions(self._page_actions.actions())
        view.addSeparator()
        for (panel, dock), keys in zip(self.optimize.docks.items(), ("F2", "F3"), strict=True):
            view.addAction(action(self, dock.windowTitle(), partial(self._show_panel, panel), keys))
        view.addSeparator()
        self._add_themes(view.addMenu("&Theme"))
        self.menuBar().addMenu("&Run").addActions(self.optimize.run_actions)
        self.menuBar().addMenu("&Help").addAction(action(self, "&About Simwright", self._about))

    def _add_themes(self, menu: QMenu) -> None:
        def choose(theme: str) -> None:
            QSettings().setValue("theme", theme)
            apply_theme(theme)

        group = QActionGroup(self)
        for theme in CHOICES:
            entry: QAction = action(self, theme.capitalize(), partial(choose, theme))
            entry.setCheckable(True)
            entry.setChecked(theme == chosen_theme())
            group.addAction(entry)
        menu.addActions(group.actions())

    def _list_recent(self) -> None:
        menu = self._recent_menu
        menu.clear()
        menu.addActions(
            [action(menu, caption(str(path)), partial(self.open, path)) for path in recent_studies()]
        )
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _about(self) -> None:
        text = "A workbench for simulation optimization. It works offline.\nThe manual is in the docs folder."
        message_box(self, QMessageBox.Icon.Information, f"Simwright {__version__}", text).open()

    def show_page(self, page: QWidget) -> None:
        if page is self.start_page:
            self.start_page.refresh()
        self.pages.setCurrentWidget(page)
        for entry in self._page_actions.actions():
            entry.setChecked(f"{entry.text()} page" == page.accessibleName())
        self._update_title()

    def _show_panel(self, panel: QScrollArea) -> None:
        self.show_page(self.optimize)
        self.optimize.show_panel(panel)
        panel.focusNextChild()

    def _show_run(self) -> None:
        if self.optimize.runner.task and self.pages.currentWidget() is self.start_page:
            self.show_page(self.optimize)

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

    def open_example(self, name: str) -> None:
        text = EXAMPLES[name].text
        self._replace(StudyFile(parse_text(text, name), text), None, name)

    def carry_on(self, run: Unfinished) -> None:
        """Open the study as it was run: its file if that still says the same, or else a copy."""
        path = run.journal.parent.with_suffix(".toml")
        file, home = StudyFile(moved(run.study, run.folder, FOLDER), ""), None
        with contextlib.suppress(InputError):
            if (saved := read_file(path)).data == run.study:
                file, home = saved, path
        if self._replace(file, home, path.stem):
            self.optimize.carry_on(run.journal)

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
        return self._save_to(self.document.path) if self.document.path else self.save_as()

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
        if not self.optimize.runner.task:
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
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        with right_of_way():
            return super().event(event)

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
        QSettings().setValue("geometry", self.saveGeometry())
        self.hide()
        self.preparation.requestInterruption()
        self.optimize.runner.abandon()
        for jobs in self.findChildren(Jobs):
            jobs.cancel()
            jobs.wait()
        self.preparation.wait()
        event.accept()
