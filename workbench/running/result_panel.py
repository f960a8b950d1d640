"""What was found: a sentence first, then the tables."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QPushButton, QScrollArea

from engines import InputError, RunError, Study
from workbench.text import summaries
from workbench.text.luck import luck_of
from workbench.text.table import EMPTY, TextTable
from workbench.widgets.basics import column, frame, label, row, set_role, show_text
from workbench.widgets.table import TableView

_MOST_ROWS = 7
_MARGINS = 36
"""In pixels, on both sides together and with a scroll bar."""
_PLACES = {
    "variables": ("variables", "changes"),
    "objectives": ("objectives", "estimates"),
    "targets": ("targets", "exact"),
    "finalists": ("finalists", "methods", "sweep", "experiment"),
    "lists": ("lists",),
}
"""The tables that can stand in each place."""
_WIDE = ("finalists", "lists")
"""The places that have the whole width, and scroll sideways if that is too little."""


class ResultPanel(QScrollArea):
    def __init__(self, *buttons: QPushButton) -> None:
        """Each new message hides the `buttons`."""
        super().__init__()
        self.result: summaries.Finding | None = None
        self.sentence, self.account, self.warnings = label(), label("", "muted"), label("", "warning")
        self.failure, self._buttons = label("", "error"), buttons
        self.outdated = label("The study has changed since this result.", "warning")
        self.luck = label()
        for text in (self.sentence, self.luck, self.account, self.warnings, self.failure):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.tables = {name: TableView(name.capitalize()) for name in _PLACES}
        self.responses = TableView("Responses")
        headline = row(self.sentence, column(row(*buttons), None), spacing=12)
        headline.setStretch(0, 1)
        variables, objectives, targets, wide, lists = (column(table, None) for table in self.tables.values())
        self._beside = row(variables, column(objectives, targets, None), None, spacing=10)
        content = column(
            self.failure,
            headline,
            self.luck,
            self.outdated,
            self.warnings,
            wide,
            lists,
            self._beside,
            self.account,
            None,
            margin=12,
        )
        self.setWidgetResizable(True)
        self.setWidget(frame(content, "surface"))
        self.show_message("")

    def show_message(self, text: str, role: str = "muted") -> None:
        self.result = None
        self.sentence.setText(text)
        set_role(self.sentence, role)
        for widget in (self.luck, self.account, self.warnings, self.outdated, self.failure, *self._buttons):
            widget.hide()
        self._show_tables({})

    def show_error(self, error: object, study: Study | None = None) -> None:
        if isinstance(error, RunError) and error.result:
            self.show_result(error.result, study)
            show_text(self.failure, str(error))
        elif isinstance(error, InputError):
            self.show_message(f"The study cannot be run as it is.\n{error}", "error")
        else:
            self.show_message(
                str(error) if isinstance(error, RunError) else f"The run failed: {error!r}", "error"
            )

    def show_result(self, result: summaries.Finding, study: Study | None, *warnings: str) -> None:
        self.show_message(summaries.headline(result, study), "sentence")
        self.result = result
        if luck := luck_of(result):
            set_role(self.luck, "warning" if luck.survives is False else "")
            show_text(self.luck, luck.sentence)
        show_text(self.account, summaries.account(result))
        lines = [f"⚠ {text}" for text in (*warnings, *(notice.text for notice in summaries.notices(result)))]
        show_text(self.warnings, "\n".join(lines[:8] + [f"… and {len(lines) - 8} more."] * (len(lines) > 8)))
        tables = summaries.main_tables(result, study)
        if len(tables.get("objectives", EMPTY).rows) < 2:  # with one, the finalists have a tab of their own
            tables.pop("finalists", None)
        self._show_tables(tables)

    def _show_tables(self, tables: dict[str, TextTable]) -> None:
        self.responses.show_table(tables.get("responses") or tables.get("estimates") or EMPTY)
        for place, view in self.tables.items():
            view.show_table(next((tables[name] for name in _PLACES[place] if name in tables), EMPTY))
            rows = len(view.table.rows)
            view.setVisible(bool(rows))
            height = view.horizontalHeader().sizeHint().height() + min(rows, _MOST_ROWS) * view.rowHeight(0)
            width = view.natural_width - 12 * (rows <= _MOST_ROWS)
            is_too_wide = place in _WIDE and width > self.width() - _MARGINS
            view.setMinimumWidth(0 if is_too_wide else width)
            view.setMaximumWidth(width)
            view.setFixedHeight(height + 4 + 12 * is_too_wide)
            if view.table.marked:
                view.scrollTo(view.model().index(min(view.table.marked), 0), view.ScrollHint.PositionAtCenter)
                view.horizontalScrollBar().setValue(0)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _arrange(self) -> None:
        """The variables stand above the objectives and targets, if there is no room beside them."""
        first, *others = (
            0 if self.tables[place].isHidden() else self.tables[place].minimumWidth()
            for place in ("variables", "objectives", "targets")
        )
        fits = first + self._beside.spacing() + max(others) <= self.width() - _MARGINS
        self._beside.setDirection(
            QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
        )
