"""The pages of the window, of which one is in view."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QActionGroup, QUndoStack
from PySide6.QtWidgets import QStackedWidget, QWidget

from engines.core.errors import shorten
from workbench.background import Jobs, Preparation
from workbench.compare.workspace import CompareWorkspace
from workbench.editing.document import Document
from workbench.logs.opening import holds_log
from workbench.logs.workspace import LogWorkspace
from workbench.optimize.workspace import OptimizeWorkspace
from workbench.running.unfinished import note, unfinished_runs
from workbench.scenarios.workspace import ScenariosWorkspace
from workbench.turing.workspace import TuringWorkspace
from workbench.widgets.basics import action
from workbench.widgets.forms import FormArea
from workbench.window.actions import Actions
from workbench.window.start_page import StartPage, Unfinished

Page = TypeVar("Page", bound=QWidget)
_MOST_UNFINISHED = 3


class Workspaces(QStackedWidget):
    changed = Signal()
    """Another page is in view, or there is something else to undo."""
    study_wanted = Signal(object, str, bool)
    """From a log: its tables, its name, and whether to run it."""
    run_chosen = Signal(object)
    """On the start page: one to carry on."""

    def __init__(
        self,
        parent: QWidget,
        start_page: StartPage,
        document: Document,
        preparation: Preparation,
        actions: Actions,
    ) -> None:
        super().__init__(parent)
        self._document, self._preparation, self._actions = document, preparation, actions
        self.setMinimumSize(760, 480)  # or a page out of sight, in large type, would grow the window
        self.optimize = self._add(
            OptimizeWorkspace(self, document, preparation, actions.tools, actions.report), "Optimize"
        )
        self.start_page = self._add(start_page, "Start")
        self.page_actions = QActionGroup(self)
        self._offer(lambda: self.start_page, "Start", "home", "index")
        self._offer(lambda: self.optimize, "Optimize", "optimize", "window")
        self._offer(lambda: self.scenarios, "Scenarios", "wave", "scenarios")
        self._offer(lambda: self.turing, "Turing test", "eye", "turing-test")
        self._offer(lambda: self.compare, "Compare", "scales", "compare")
        self._offer(lambda: self.logs, "Log", "list", "logs")
        self._sniffing = Jobs(self)
        self._sniffing.done.connect(self._take_data)
        self.optimize.runner.state_changed.connect(self._show_run)
        document.history.indexChanged.connect(self.changed)

    # These are made when first wanted, so that the window opens sooner.
    @cached_property
    def scenarios(self) -> ScenariosWorkspace:
        space = self._add(ScenariosWorkspace(), "Scenarios")
        space.batch_changed.connect(self._offer_record)
        space.draft.history.indexChanged.connect(self.changed)
        space.test_wanted.connect(self.test_record)
        return space

    @cached_property
    def logs(self) -> LogWorkspace:
        space = self._add(LogWorkspace(self._preparation), "Log")
        space.study_wanted.connect(self.study_wanted)
        space.discovery_changed.connect(self._offer_days)
        space.draft.history.indexChanged.connect(self.changed)
        space.test_wanted.connect(self.test_model)
        return space

    @cached_property
    def turing(self) -> TuringWorkspace:
        space = self._add(TuringWorkspace(self._preparation), "Turing test")
        space.model_judged.connect(self._keep_judgement)
        return space

    @cached_property
    def compare(self) -> CompareWorkspace:
        where, actions = self.optimize.optimizer.where, self._actions
        space = CompareWorkspace(self._document, self._preparation, where, actions.tools, actions.report)
        space.present(actions.present.isChecked())
        return self._add(space, "Compare")

    def _add(self, page: Page, title: str) -> Page:
        page.setAccessibleName(f"{title} page")
        self.addWidget(page)
        return page

    def _offer(self, page: Callable[[], QWidget], title: str, picture: str, manual_page: str) -> None:
        keys = f"Ctrl+{len(self.page_actions.actions()) + 1}"
        entry = action(self, title, lambda: self.show_page(page()), keys, picture)
        entry.setCheckable(True)
        entry.setData(manual_page)
        self.page_actions.addAction(entry)

    @property
    def manual_page(self) -> str:
        """The page of the manual that is about the one in view."""
        return str(self.page_actions.checkedAction().data())

    @property
    def running(self) -> OptimizeWorkspace | CompareWorkspace:
        """The one that Run and Report are for."""
        page = self.currentWidget()
        return page if isinstance(page, CompareWorkspace) else self.optimize

    @property
    def history(self) -> QUndoStack:
        """Undo works on what is in view."""
        page = self.currentWidget()
        return (
            page.draft.history
            if isinstance(page, ScenariosWorkspace | LogWorkspace)
            else self._document.history
        )

    def show_page(self, page: QWidget) -> None:
        if page is self.start_page:
            self.start_page.list_recent()
            self._list_unfinished()
        self.setCurrentWidget(page)
        for entry in self.page_actions.actions():
            entry.setChecked(f"{entry.text()} page" == page.accessibleName())
        self.changed.emit()

    def _list_unfinished(self) -> None:
        def dismiss(journal: Path) -> None:
            note(journal, is_open=False)
            self._list_unfinished()

        self.start_page.list_unfinished(
            [
                Unfinished(
                    f"{shorten(run.title, 70)} (left on {run.when})",
                    partial(self.run_chosen.emit, run),
                    partial(dismiss, run.journal),
                )
                for run in unfinished_runs()[:_MOST_UNFINISHED]
            ]
        )

    def show_optimize(self) -> None:
        self.show_page(self.optimize)

    def show_logs(self) -> None:
        self.show_page(self.logs)

    def open_data(self, path: Path) -> None:
        """In the workspace in view, if that reads data; otherwise as a log or a series, by what it holds."""
        if isinstance(page := self.currentWidget(), ScenariosWorkspace | LogWorkspace):
            page.read(path)
        else:
            self._sniffing.submit(lambda checkpoint: (path, holds_log(path, checkpoint)))

    def _take_data(self, outcome: object) -> None:
        if isinstance(outcome, tuple):
            page = self.logs if outcome[1] else self.scenarios
            self.show_page(page)
            page.read(outcome[0])

    def show_panel(self, panel: FormArea) -> None:
        self.show_optimize()
        self.optimize.show_panel(panel)
        panel.focusNextChild()

    def show_question(self) -> None:
        self.show_optimize()
        self.optimize.reveal(("variables",))

    def _show_run(self) -> None:
        if self.optimize.runner.task and self.currentWidget() is self.start_page:
            self.show_optimize()

    def present(self, is_on: bool) -> None:
        self.optimize.present(is_on)
        for space in self.findChildren(CompareWorkspace):
            space.present(is_on)

    def _offer_record(self) -> None:
        if record := self.scenarios.record:
            self.turing.setup.offer_record(record.name, self.scenarios.batch)

    def test_record(self) -> None:
        """Go from the scenarios to a Turing test of them."""
        if self.scenarios.batch:
            self.turing.setup.only_own()
        self.show_page(self.turing)

    def _offer_days(self) -> None:
        found = self.logs.discovery
        if found or "turing" in vars(self):
            self.turing.setup.offer_days(found.days if found else None)

    def test_model(self) -> None:
        """Go from a log to a Turing test of its model."""
        self.show_page(self.turing)
        if self.logs.discovery and self.logs.discovery.days:
            self.turing.test_days()

    def _keep_judgement(self, sentence: str) -> None:
        """For the reports: of the log, and of the study if that has its model."""
        self.logs.add_turing_result(sentence)
        found = self.logs.discovery
        if found and self._document.get(("log", "model")) == found.origin.model:
            self._document.set(("log", "turing"), list(found.origin.turing), typing=True)
