"""The result: a sentence first, then the tables."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QScrollArea

from engines import Result, Simulation
from workbench import summaries
from workbench.widgets.basics import button, column, frame, label, row, set_role, show_text
from workbench.widgets.table import TableView

_MOST_ROWS = 7


class ResultPanel(QScrollArea):
    check_wanted = Signal()
    start_wanted = Signal()
    resume_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.result: Result | Simulation | None = None
        self.sentence, self.account, self.warnings = label(), label("", "muted"), label("", "warning")
        self.outdated = label("The study has changed since this result.", "warning")
        for text in (self.sentence, self.account, self.warnings):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.check_button = button("Check it now", self.check_wanted.emit, "primary")
        self.start_button = button("Use as start", self.start_wanted.emit)
        self.start_button.setToolTip("Make this answer the study's starting design")
        self.resume_button = button("Carry on", self.resume_wanted.emit, "primary")
        self.tables = {
            name: TableView(name.capitalize()) for name in ("variables", "objectives", "targets", "finalists")
        }
        self.responses = TableView("Responses")
        headline = row(
            self.sentence,
            column(row(self.resume_button, self.check_button, self.start_button), None),
            spacing=12,
        )
        headline.setStretch(0, 1)
        variables, objectives, targets, alternatives = (column(table, None) for table in self.tables.values())
        tables = row(variables, column(objectives, targets, None), None, spacing=10)
        content = column(
            headline, self.outdated, self.warnings, alternatives, tables, self.account, None, margin=12
        )
        self.setWidgetResizable(True)
        self.setWidget(frame(content, "surface"))
        self.show_message("")

    def show_message(self, text: str, role: str = "muted") -> None:
        self.result = None
        self.sentence.setText(text)
        set_role(self.sentence, role)
        for widget in (
            self.account,
            self.warnings,
            self.outdated,
            self.resume_button,
            self.check_button,
            self.start_button,
        ):
            widget.hide()
        self._show_tables({})

    def show_result(self, result: Result | Simulation) -> None:
        self.show_message(result.sentence().replace(" ± ", "\u00a0±\u00a0"), "sentence")
        self.result = result
        reason = result.reason if isinstance(result, Result) else ""
        show_text(self.account, f"{summaries.account(result)} {reason}")
        notices = [f"⚠ {notice.text}" for notice in result.notices]
        show_text(
            self.warnings, "\n".join(notices[:8] + [f"… and {len(notices) - 8} more."] * (len(notices) > 8))
        )
        if isinstance(result, Result):
            self.check_button.setVisible(result.check is None)
            self.start_button.setVisible(result.solution != result.start)
        tables = summaries.tables(result)
        if "estimates" in tables:
            tables["objectives"] = tables["responses"] = tables["estimates"]
        if len(result.estimates) < 2:  # with one objective, the finalists have a tab of their own
            tables.pop("finalists", None)
        self._show_tables(tables)

    def _show_tables(self, tables: dict[str, summaries.TextTable]) -> None:
        empty = summaries.TextTable([], [])
        self.responses.show_table(tables.get("responses", empty))
        for name, view in self.tables.items():
            view.show_table(tables.get(name, empty))
            view.setVisible(name in tables)
            rows = len(view.table.rows)
            height = view.horizontalHeader().sizeHint().height() + min(rows, _MOST_ROWS) * view.rowHeight(0)
            view.setFixedSize(view.natural_width - 12 * (rows <= _MOST_ROWS), height + 4)
