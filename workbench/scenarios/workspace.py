"""The Scenarios workspace: one recorded series in, many that behave like it out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from engines import InputError
from engines.core.files import write_atomically
from engines.core.messages import validated
from engines.scenarios.batch import Batch, Order
from engines.tables.options import ReadOptions
from engines.tables.records import Pasted, Record, Source, read_record, source_name
from workbench.background import Jobs
from workbench.editing.draft import Draft
from workbench.examples import EXAMPLE_SERIES
from workbench.importing.dialog import FILE_KINDS, ImportDialog
from workbench.scenarios import summaries
from workbench.scenarios.plots import ScenarioPlots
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
from workbench.widgets.dialogs import ask_path, complain
from workbench.widgets.forms import Form, FormArea, section
from workbench.widgets.table import TableView

_SECTIONS = {
    "Trend and season": ("transform", "period"),
    "Resampling": ("resample", "threshold", "chunk", "unit", "chunks"),
    "Output": ("count", "length", "seed", "statistics"),
}
_KINDS = {"csv": "CSV (*.csv)", "xlsx": "Excel workbook (*.xlsx)"}


class OrderDraft(Draft):
    order: Order | None = None

    def check(self) -> None:
        self.order = None
        self.order = validated(Order, self.data)


class ScenariosWorkspace(Workspace):
    batch_changed = Signal()
    test_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.record: Record | None = None
        self.batch: Batch | None = None
        self.draft = OrderDraft(self)
        self._source: tuple[Source, ReadOptions | None] | None = None
        self._making, self._exporting = Jobs(self), Jobs(self)
        self._making.done.connect(self._show_outcome)
        self._exporting.done.connect(self._exported)
        self._pause = QTimer(self, interval=250, singleShot=True)  # until typing rests
        self._pause.timeout.connect(self._make)
        self._asked: object = None

        self.export_actions = [
            action(self, f"Export {k.upper()}…", partial(self.export, k), picture="save") for k in _KINDS
        ]
        self.test_action = action(
            self, "Turing test", self.test_wanted.emit, picture="eye", hint="Test this series"
        )
        opening = [
            action(self, "Open data…", self.browse, picture="folder"),
            action(self, "Paste", self.paste, "Ctrl+Shift+V", "paste", "Read the cells on the clipboard"),
        ]
        bar = toolbar(self, opening, [*self.export_actions, self.test_action])
        self.status = label("", "muted", wrap=False)
        bar.addWidget(frame(row(None, self.status, margin=4)))
        self._pages = QStackedWidget()
        self._pages.addWidget(self._welcome())
        body = row(self._settings(), self._results(), spacing=0)
        body.setStretch(1, 1)
        self._pages.addWidget(frame(body))
        self.setCentralWidget(self._pages)
        self.draft.changed.connect(self._settings_changed)
        self.draft.show({})

    def _welcome(self) -> QWidget:
        words = (
            label("Make many series that behave like the one you recorded", "sentence"),
            label("Open a CSV file or a workbook, paste cells, or drop a file on this window.", "muted"),
        )
        for text in words:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = (
            button("Open a file…", self.browse, "primary", "folder"),
            button("Try generated data", self.open_example),
        )
        return frame(column(None, *words, row(None, *buttons, None), None, spacing=14))

    def _settings(self) -> QWidget:
        self.about, self.reading = label("", "strong"), label("", "muted")
        data = section(
            "Record",
            self.about,
            self.reading,
            row(button("Change how it is read…", self.reimport, "link"), None),
        )
        self._fields: dict[str, tuple[Form, QWidget]] = {}
        sections = [data]
        for title, names in _SECTIONS.items():
            form = Form(self.draft, 70)
            for name in names:
                field = form.add_setting(Order, name, lambda: ())
                self._fields[name] = form, field
            sections.append(section(title, form))
        area = FormArea()
        area.setWidget(frame(column(*sections, None, margin=10, spacing=10)))
        area.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        return area

    def _results(self) -> QWidget:
        self.verdict, self.how, self.warnings = label("", "strong"), label(), label("", "warning")
        self._strip = frame(column(self.verdict, self.how, self.warnings, margin=8, spacing=2), "note")
        self.plots = ScenarioPlots()
        self.quality, self.statistics = TableView("Fidelity and variety"), TableView("Statistics")
        tables = row(self.quality, self.statistics, spacing=0)
        for table in (self.quality, self.statistics):
            table.setFixedHeight(6 * table.verticalHeader().defaultSectionSize() + 8)
        results = column(self._strip, self.plots, tables, spacing=0)
        results.setStretch(1, 1)
        return frame(results)

    @property
    def busy(self) -> bool:
        return self._making.busy or self._exporting.busy or self._pause.isActive()

    def browse(self) -> None:
        if path := ask_path(self, "Open a recorded series", FILE_KINDS):
            self.read(path)

    def paste(self) -> None:
        self.read(Pasted(QApplication.clipboard().text()))

    def open_example(self) -> None:
        self.use(read_record(EXAMPLE_SERIES), EXAMPLE_SERIES, None)

    def reimport(self) -> None:
        if self._source:
            self.read(*self._source)

    def read(self, source: Source, options: ReadOptions | None = None) -> None:
        dialog = ImportDialog(self, source, options)
        if dialog.exec() and dialog.record:
            self.use(dialog.record, dialog.source, dialog.options)
        dialog.deleteLater()

    def use(self, record: Record, source: Source, options: ReadOptions | None) -> None:
        self.record, self._source, self._asked = record, (source, options), None
        self.about.setText(f"{record.name}, {len(record.values):,} values")
        origin = (
            "Generated data, not a recording." if source == EXAMPLE_SERIES else f"From {source_name(source)}."
        )
        self.reading.setText("\n".join([origin, *(notice.text for notice in record.notices)]))
        self._say("note", "Making scenarios…", "", [])
        self.quality.hide()
        self.statistics.hide()
        self.plots.show_record(record.values)
        self._pages.setCurrentIndex(1)
        # These were chosen for the last record, in its units.
        self.draft.show(
            {
                k: v
                for k, v in self.draft.data.items()
                if k not in ("transform", "period", "threshold", "chunk")
            }
        )

    def _settings_changed(self) -> None:
        for name, (form, field) in self._fields.items():
            form.show_row(field, Order.applies(name, self.draft.data) or bool(self.draft.mistake_at((name,))))
        if self.draft.data != self._asked:
            self._asked = self.draft.data
            self._making.cancel()
            self._set_batch(None)
            self._pause.start()
            self.status.setText("Working…" if self.record else "")

    def _make(self) -> None:
        record, order = self.record, self.draft.order
        if record and order:
            self._making.submit(lambda checkpoint: (batch := Batch(record.values, order), batch.preview()))
        elif record:
            self._show_outcome(InputError(*self.draft.mistakes))

    def _set_batch(self, batch: Batch | None) -> None:
        self.batch = batch
        for each in (*self.export_actions, self.test_action):
            each.setEnabled(batch is not None)
        self.batch_changed.emit()

    def _show_outcome(self, outcome: object) -> None:
        assert self.record
        self.status.clear()
        for table in (self.quality, self.statistics):
            table.setVisible(isinstance(outcome, tuple))
        if isinstance(outcome, tuple):
            batch, preview = outcome
            good = batch.quality.faithful and batch.quality.varied
            notices = [f"⚠ {notice.text}" for notice in summaries.scenario_notices(self.record, batch)]
            self._say(
                "note" if good else "warning", batch.quality.verdict, batch.bootstrap.describe(), notices
            )
            self.plots.show_batch(batch, preview)
            self.quality.show_table(summaries.quality_table(batch.quality))
            self.quality.setFixedWidth(self.quality.natural_width - 10)
            self.statistics.show_table(summaries.statistics_table(batch.statistics))
            self._set_batch(batch)
            return
        reason = str(outcome) if isinstance(outcome, InputError) else repr(outcome)
        self._say("error", "No scenarios can be made.", reason[:1].upper() + reason[1:], [])
        self.plots.show_record(self.record.values)
        if isinstance(outcome, InputError):
            self.draft.flag(outcome.mistakes)

    def _say(self, role: str, verdict: str, how: str, warnings: list[str]) -> None:
        set_role(self._strip, role)
        self.verdict.setText(verdict)
        self.how.setText(how)
        show_text(self.warnings, "\n".join(warnings))

    def export(self, kind: str) -> None:
        batch, record = self.batch, self.record
        if self._exporting.busy:
            complain(self, "An export is still under way.", "")
        elif (
            batch
            and record
            and (path := ask_path(self, "Export scenarios", _KINDS[kind], f"scenarios.{kind}"))
        ):

            def write(checkpoint: Callable[[], None]) -> Path:
                write_atomically(path, batch.export(record.name, kind, checkpoint))
                return path

            self.status.setText("Exporting…")
            self._exporting.submit(write)

    def _exported(self, outcome: object) -> None:
        self.status.setText(f"Wrote {outcome.name}" if isinstance(outcome, Path) else "")
        if not isinstance(outcome, Path):
            complain(self, "Could not export the scenarios.", str(outcome))
