"""The window of all the lists by period, beside the chart of demand against capacity."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QKeySequence, QShowEvent
from PySide6.QtWidgets import QDialog, QMenu, QWidget

from engines.core import limits
from engines.core.drafts import Data, with_value
from engines.core.errors import Key, shorten
from engines.models.network.model import Network
from engines.study.drafts import draft_number
from engines.study.validation import model_class
from workbench.editing import edits
from workbench.editing.document import Document
from workbench.kinds.forms import MODEL, in_model
from workbench.kinds.network.edits import STATIONS
from workbench.kinds.network.forms import periods
from workbench.kinds.network.forms.clock import opens_field
from workbench.kinds.network.forms.demand import DemandChart
from workbench.widgets.basics import Split, action, button, caption, column, frame, label, row
from workbench.widgets.fields import CountField
from workbench.widgets.forms import editor
from workbench.widgets.number_grid import NumberGrid

_HINT = f"Type, or paste rows or columns from a spreadsheet: up to {limits.PERIODS:,} periods."
_FIELD_WIDTH, _HEADER_MARGIN = 72, 12


class PeriodGrid(NumberGrid):
    """A column that is a list variable shows, and edits, where the search starts."""

    most_rows = limits.PERIODS
    most_in_view = None

    def __init__(self, document: Document) -> None:
        self.columns: list[periods.Column] = []
        super().__init__(document, periods.PERIOD, [], "Table by period")

    def refresh(self) -> None:
        self.columns = periods.listed_columns(self.document.data, self.document.start)
        self.header = [self._title(each) for each in self.columns]
        lines = [line for title in self.header for line in title.splitlines()]
        widest = max(map(self.fontMetrics().horizontalAdvance, lines), default=0)
        self.horizontalHeader().setMinimumSectionSize(widest + _HEADER_MARGIN)
        super().refresh()

    def _title(self, each: periods.Column) -> str:
        owner, _, what = each.title.rpartition(": ")
        given, per = self.document.get(each.key), self.document.get((*each.key[:-1], "per"))
        if each.variable(self.document.data):
            what = f"start of {shorten(given, 20)}"
        elif isinstance(given, str):
            what = f"= {shorten(given, 20)}"
        elif each.key[-1] == "rate":
            what = f"arrivals per {periods.Clock.of(self.document.data).length(per or 1)}"
        return f"{shorten(owner, 24)}\n{what}"

    def lists(self) -> list[list[object]]:
        return [each.values(self.document.data, self.document.start) for each in self.columns]

    def is_editable(self, column: int) -> bool:
        each = self.columns[column]
        return isinstance(self.document.get(each.key), list) or bool(each.variable(self.document.data))

    def with_lists(self, data: Data, lists: Mapping[int, list[object]]) -> Data:
        for each, values in [(self.columns[position], values) for position, values in lists.items()]:
            name = each.variable(data)
            data = (
                edits.with_parts(data, name, "start", values) if name else with_value(data, each.key, values)
            )
        return data

    def resized(self, data: Data, rows: int) -> Data:
        return periods.resized(data, rows)

    def row_name(self, row: int) -> str:
        period = draft_number(self.document.get(periods.PERIOD), self.document.start)
        if not period:
            return str(row + 1)
        clock = periods.Clock.of(self.document.data)
        hours = clock.span(row * period, (row + 1) * period, clock.passes_a_day(len(self.rows) * period))
        return f"{row + 1:\u2007>{len(str(len(self.rows)))}}   {hours}"

    def mistake(self, row: int, column: int) -> str | None:
        document, each = self.document, self.columns[column]
        if name := each.variable(document.data):
            return edits.part_mistake(document.mistakes, ("variables", name, "start"), row)
        found = document.mistake_at((*each.key, row))
        if not found and not self.rows[row][column]:  # its list is shorter than another
            return "needs a value"
        return found.message if found else None


class PeriodTable(QDialog):
    """It edits the study as any form does, so it has no OK and no Cancel, and may stay open."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self._document = document
        self.setWindowTitle("By period")
        self.resize(990, 580)
        self.grid, self.chart = PeriodGrid(document), DemandChart(document)
        self.note, self._mistake = label(_HINT, "muted"), label("", "error")
        self.grid.said.connect(self.note.setText)
        self._adder = button("Add column", None, "link", "add")
        self._adder.setMenu(menu := QMenu(self._adder))
        menu.aboutToShow.connect(self._offer_columns)
        self._vary = button("Optimize this column", self._vary_column, "link", "vary")
        self._vary.setToolTip("Make it a list variable, which starts from these values")
        self.grid.selectionModel().currentChanged.connect(self._follow_cell)
        close = button("Close", self.close)
        for each in (self._adder, self._vary, close):
            each.setAutoDefault(False)  # Enter belongs to the table
        self._table = frame(column(row(self._adder, self._vary, None), self.grid, self.note))
        self._table.setContentsMargins(0, 0, 8, 0)
        self.chart.setContentsMargins(8, 0, 0, 0)
        (split := Split()).fill([self._table, self.chart], [450, 510])
        foot = row(self._mistake, close)
        foot.setStretch(0, 1)
        self.setLayout(layout := column(self._settings(), split, foot, margin=12, spacing=10))
        layout.setStretch(1, 1)
        keys, history = QKeySequence.StandardKey, document.history
        self.addActions(
            [action(self, "Undo", history.undo, keys.Undo), action(self, "Redo", history.redo, keys.Redo)]
        )
        document.changed.connect(self.refresh)
        document.replaced.connect(self.close)

    def _settings(self) -> QWidget:
        document = self._document
        self._count = CountField(
            document,
            limits.PERIODS,
            lambda: periods.period_count(document.data, document.start),
            lambda count: document.edit(periods.resized(document.data, count)),
        )
        self._count.setAccessibleName("Periods")
        length, unit = (editor(document, Network, name, in_model) for name in ("period", "time_unit"))
        unit.setMinimumWidth(_FIELD_WIDTH + 40)
        line = row()
        fields = {"Periods": self._count, "each of": length, "Unit": unit, "Opens at": opens_field(document)}
        for title, field in fields.items():
            if field is not unit:
                field.setFixedWidth(_FIELD_WIDTH)
            line.addWidget(label(title, wrap=False))
            line.addWidget(field)
            line.addSpacing(8)
        line.addStretch()
        return frame(line)

    def show_at(self, key: Key) -> None:
        """At a column, or at a station or a pool."""
        self.show()
        self.raise_()
        self.activateWindow()
        keys = [each.key for each in self.grid.columns]
        if key in keys:
            self.grid.setCurrentIndex(self.grid.model().index(0, keys.index(key)))
        self.grid.setFocus()
        self._chart(key)

    def _chart(self, key: Key) -> None:
        owner = key[: len(STATIONS) + 1]
        self.chart.select(str(self._document.get((*owner, "pool")) or owner[-1]))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        document = self._document
        if model_class(document.data) is not Network:
            self.close()
        elif self.isVisible():
            self.grid.refresh()
            self.chart.refresh()
            self.note.setText(_HINT)
            mistake = document.mistake_at(MODEL) or document.mistake_at(("variables",))
            self._mistake.setText(str(mistake or ""))
            self._count.setEnabled(bool(self.grid.columns))
            self._adder.setEnabled(len(periods.columns(document.data)) > len(self.grid.columns))
            self._enable_vary()

    def _column(self) -> periods.Column | None:
        position = self.grid.currentIndex().column()
        return self.grid.columns[position] if 0 <= position < len(self.grid.columns) else None

    def _enable_vary(self) -> None:
        chosen = self._column()
        self._vary.setEnabled(bool(chosen and edits.can_vary(self._document.get(chosen.key))))

    def _follow_cell(self) -> None:
        self._enable_vary()
        if (chosen := self._column()) and chosen.key[-1] == "servers":
            self._chart(chosen.key)

    def _vary_column(self) -> None:
        if chosen := self._column():
            self._document.edit(
                edits.make_variable(self._document.data, chosen.key, chosen.key[-1] == "servers")
            )
            self.show_at(chosen.key)

    def _offer_columns(self) -> None:
        menu = self._adder.menu()
        menu.clear()
        for each in periods.columns(self._document.data):
            if each not in self.grid.columns:
                menu.addAction(action(menu, caption(each.title), partial(self._add_column, each.key)))

    def _add_column(self, key: Key) -> None:
        self._document.edit(periods.by_period(self._document.data, key, self._document.start))
        self.show_at(key)
