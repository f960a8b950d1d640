"""The Log workspace: say what the columns are, build the model, and see it beside the log."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QStackedWidget, QTabWidget, QWidget

from engines import InputError
from engines.core.drafts import with_value
from engines.core.errors import shorten
from engines.discovery.account import counted
from engines.discovery.discover import Discovery, discover
from engines.discovery.options import LogOptions
from engines.discovery.question import with_staffing_question
from workbench.background import Jobs, Preparation
from workbench.examples import EXAMPLE_LOG
from workbench.importing.dialog import FILE_KINDS
from workbench.logs.form import LogDraft, LogForm
from workbench.logs.opening import Opened, open_log
from workbench.logs.target import TargetRow
from workbench.plots.evidence import Assumptions, Comparisons
from workbench.report import REPORTS
from workbench.text.table import EMPTY
from workbench.widgets.basics import (
    Workspace,
    action,
    button,
    column,
    frame,
    label,
    row,
    set_role,
    show_text,
    toolbar,
)
from workbench.widgets.dialogs import ask_path, complain, save_as
from workbench.widgets.forms import title_of
from workbench.widgets.table import TableView

_ROLES_OF_STRIP = {"agrees": "note", "unclear": "warning", "differs": "error"}


class LogWorkspace(Workspace):
    study_wanted = Signal(object, str, bool)
    """A study's tables, its name, and whether to run it."""
    discovery_changed = Signal()
    test_wanted = Signal()

    def __init__(self, preparation: Preparation) -> None:
        super().__init__()
        self.draft = LogDraft(self)
        self.opened: Opened | None = None
        self.discovery: Discovery | None = None
        self._path, self._preparation = Path(), preparation
        self._built_with: LogOptions | None = None
        self._tried: object = None
        """The way of reading the file that was tried last."""
        self._builds_when_read = False
        self._doing = "", 0.0
        """Set by the worker, and shown on a timer."""
        self._reading, self._building = Jobs(self), Jobs(self)
        self._reading.done.connect(self._show_opened)
        self._building.done.connect(self._show_discovery)
        self._ticks = QTimer(self, interval=100)
        self._ticks.timeout.connect(self._show_progress)
        self._pause = QTimer(self, interval=400, singleShot=True)  # until typing rests
        self._pause.timeout.connect(self._read)

        self._make_toolbar()
        self.form = LogForm(self.draft)
        body = row(self.form, self._results(), spacing=0)
        body.setStretch(1, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._welcome())
        self._pages.addWidget(frame(body))
        self.setCentralWidget(self._pages)
        self.draft.changed.connect(self._settings_changed)
        self._update_controls()

    def _make_toolbar(self) -> None:
        self.build_action = action(
            self, "Build", self.build, hint="Build the model, and compare it with the log"
        )
        self.stop_action = action(self, "Stop", self.stop, picture="stop")
        self.open_action = action(
            self, "Open the model", self.open_model, picture="optimize", hint="Edit it as a study"
        )
        self.test_action = action(
            self,
            "Turing test",
            self.test_wanted.emit,
            picture="eye",
            hint="Pick the simulated day from among real ones",
        )
        self.report_action = action(self, "Report…", self.write_report, picture="report")
        toolbar(
            self,
            [action(self, "Open a log…", self.browse, picture="folder")],
            [self.build_action, self.stop_action],
            [self.open_action, self.test_action, self.report_action],
            primary=self.build_action,
        )

    def _welcome(self) -> QWidget:
        words = (
            label("Turn a log of your system into a model that is checked against it", "sentence"),
            label(
                "A log has a row for each customer or step, with its times. You can also drop one on this "
                "window.",
                "muted",
            ),
        )
        for text in words:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = (
            button("Open a log…", self.browse, "primary", "folder"),
            button("Try a generated log", self.open_example),
        )
        return frame(column(None, *words, row(None, *buttons, None), None, spacing=14))

    def _results(self) -> QWidget:
        self.verdict, self.about = label("", "strong"), label()
        self.bar = QProgressBar(maximum=100, textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.target = TargetRow(self.find_roster)
        self._strip = frame(column(self.verdict, self.about, self.bar, margin=10, spacing=4), "note")
        self.rows, self.comparisons, self.assumptions = TableView("Rows"), Comparisons(), Assumptions()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.rows, "Rows")
        self.tabs.addTab(self.comparisons, "Model against log")
        self.tabs.addTab(self.assumptions, "Assumed and left out")
        results = column(self._strip, self.tabs, self.target, spacing=0)
        results.setStretch(1, 1)
        return frame(results)

    @property
    def busy(self) -> bool:
        return self._reading.busy or self._building.busy or self._pause.isActive()

    def browse(self) -> None:
        if path := ask_path(self, "Open a log", FILE_KINDS):
            self.read(path)

    def open_example(self, builds: bool = False) -> None:
        self.read(EXAMPLE_LOG)
        self._builds_when_read = builds

    def read(self, path: Path) -> None:
        self.stop()
        self._path, self.opened, self._tried = path, None, None
        self._set_discovery(None)
        self._pages.setCurrentIndex(1)
        self.draft.history.clear()
        self.draft.show({})
        self._read()

    def _read(self) -> None:
        self._pause.stop()
        if options := self.draft.options:
            self._tried = options.reading
            self._reading.submit(partial(open_log, self._path, options.reading))
            self._begin(f"reading {shorten(self._path.name)}")

    def _show_opened(self, outcome: object) -> None:
        self._ticks.stop()
        self.opened = opened = outcome if isinstance(outcome, Opened) else None
        self.form.show_log(opened, shorten(self._path.name), self._path == EXAMPLE_LOG)
        kept = {key: value for key, value in self.draft.data.items() if opened and opened.keeps(key, value)}
        self.draft.show(opened.suggested | kept if opened else self.draft.data)
        self.tabs.setCurrentWidget(self.rows)
        if not opened:
            self._fail("The log cannot be read.", outcome)
        elif self._builds_when_read:
            self._builds_when_read = False
            self.build()

    def _settings_changed(self) -> None:
        options = self.draft.options
        self.rows.show_table(self.opened.rows(self.draft.data) if self.opened else EMPTY)
        if options and self._tried not in (None, options.reading):
            self._pause.start()
        elif self.opened and not self._ticks.isActive() and not self.draft.mistakes:
            self._say_what_is_next()
        self._update_controls()

    def _say_what_is_next(self) -> None:
        if self.discovery and self.draft.options == self._built_with:
            origin = self.discovery.origin
            headline, _, figures = origin.sentence.partition(". ")
            self._say(_ROLES_OF_STRIP[origin.verdict], f"{headline}.", figures + _cautions(self.discovery))
        elif self.discovery:
            self._say("warning", "The settings have changed.", "Press Build for a model that has them.")
        else:
            self._say(
                "note", "Check the role of each column, and then press Build.", "The roles are suggestions."
            )

    def build(self) -> None:
        opened, options = self.opened, self.draft.options
        if not (opened and options):
            return

        def work(checkpoint: Callable[[], None]) -> tuple[Discovery, LogOptions]:
            def progress(doing: str, done: float) -> None:
                self._doing = doing, done
                checkpoint()

            while self._preparation.isRunning() and not self._preparation.ready.wait(0.02):
                progress("compiling (first run only)" if self._preparation.compiling else "getting ready", 0)
            return discover(opened.table, opened.path.name, options, progress), options

        self._building.submit(work)
        self._begin("reading the rows")

    def _begin(self, doing: str) -> None:
        self._doing = doing, 0.0
        self._ticks.start()
        self._show_progress()
        self._update_controls()

    def _show_progress(self) -> None:
        doing, done = self._doing
        self._say("note", f"{doing[0].upper()}{doing[1:]}…", "")
        self.bar.setMaximum(100 if self._building.busy else 0)  # with none, it only shows that work goes on
        self.bar.setValue(round(100 * done))

    def stop(self) -> None:
        for jobs in (self._reading, self._building):
            jobs.cancel()
        self._ticks.stop()
        self._builds_when_read = False
        self._say("note", "Stopped.", "Press Build to start again." if self.opened else "")
        self._update_controls()

    def _show_discovery(self, outcome: object) -> None:
        self._ticks.stop()
        if isinstance(outcome, tuple):
            self._built_with = outcome[1]
            self._set_discovery(outcome[0])
            self.tabs.setCurrentWidget(self.comparisons)
            self._say_what_is_next()
        else:
            self._fail("No model can be built.", outcome)

    def _fail(self, headline: str, error: object) -> None:
        reason = repr(error)
        if isinstance(error, InputError):
            self.draft.flag(error.mistakes)
            key, message = error.mistakes[0].key, error.mistakes[0].message
            if is_ours := bool(key and key[0] in LogOptions.model_fields):
                self.form.reveal(key)
            reason = f"{title_of(LogOptions, str(key[0]))}: {message}." if is_ours else str(error)
        self._say("error", headline, reason[:1].upper() + reason[1:])
        self._update_controls()

    def _set_discovery(self, found: Discovery | None) -> None:
        self.discovery = found
        if found:
            self.comparisons.show_origin(found.origin, found.study["model"])
            self.assumptions.show_origin(found.origin)
            self.target.show_service(found.service, found.study["model"].get("time_unit", ""))
        self._update_controls()
        self.discovery_changed.emit()

    def _say(self, role: str, verdict: str, about: str) -> None:
        set_role(self._strip, role)
        self.verdict.setText(verdict)
        show_text(self.about, about)

    def _update_controls(self) -> None:
        is_working, found = self._ticks.isActive(), self.discovery
        self.bar.setVisible(is_working)
        self.stop_action.setEnabled(is_working)
        self.build_action.setEnabled(bool(self.opened and self.draft.options) and not is_working)
        for each in (self.open_action, self.report_action):
            each.setEnabled(found is not None)
        self.test_action.setEnabled(bool(found and found.days))
        self.target.setVisible(found is not None)
        for tab in (1, 2):
            self.tabs.setTabVisible(tab, found is not None)

    def add_turing_result(self, sentence: str) -> None:
        """People's answers so far. They stand after the automatic judge's."""
        if found := self.discovery:
            lines = (*found.origin.turing[:1], sentence)
            study = with_value(found.study, ("log", "turing"), list(lines))
            self.discovery = replace(found, study=study, origin=found.origin.changed(turing=lines))
            self.assumptions.show_origin(self.discovery.origin)

    def open_model(self) -> None:
        if self.discovery:
            self.study_wanted.emit(self.discovery.study, self._path.stem, False)

    def find_roster(self) -> None:
        if not self.discovery:
            return
        try:
            study = with_staffing_question(self.discovery.study, self.target.service)
        except InputError as error:
            complain(self, "There is no roster to find.", f"{str(error).capitalize()}.")
        else:
            self.study_wanted.emit(study, self._path.stem, True)

    def write_report(self) -> None:
        from workbench.report.files import log_report

        if found := self.discovery:
            save_as(self, f"{self._path.stem}-model", REPORTS, partial(log_report, found))


def _cautions(found: Discovery) -> str:
    lacking, rows = len(found.origin.not_captured), found.rows_left_out
    parts = [f"{counted(rows, 'row')} left out"] * bool(rows) + [
        f"{counted(lacking, 'thing')} not captured"
    ] * bool(lacking)
    return f" See the last tab for {' and '.join(parts)}." if parts else ""
