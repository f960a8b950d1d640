"""The dialog that ranks the families for a record, and lets the user take one, or the record itself."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QProgressBar, QTableView, QWidget

from engines.core.drafts import Data
from engines.core.errors import InputError, shorten
from engines.inputs.clock import SECONDS_IN
from engines.inputs.fitting.observed import Observed, Units
from workbench.background import Jobs
from workbench.editors.fitting.plots import FitPlots
from workbench.editors.fitting.work import Fitted, Target, fit
from workbench.text.fitting import facts_text, ranking_table, tabulated_row
from workbench.text.table import EMPTY
from workbench.widgets.basics import button, column, frame, label, row, set_role, tooltip
from workbench.widgets.table import TableView

_ROWS_IN_VIEW = 6
_ITSELF = "Draw from the recorded values, through the threshold bootstrap, which keeps their bursts."
_TABULATED = "Draw from a table of the recorded values, by Kaplan-Meier if they are censored."
_GAVE_UP = (
    "The rows of those who gave up, as COLUMN=VALUE. The values are then waits, and the patience of the "
    "others is known only to be longer."
)
_COLUMNS = (
    "Criterion: lack of fit plus a cost for each parameter, less the best family's. Under 2 "
    "is as good as the best, and over 10 clearly worse.\n"
    "Distance: the most by which the share below a time differs from the record's.\n"
    "p-value: of a chi-squared test, which a family passes at 0.05 or more."
)
_ALL_GAVE_UP = " Every value is taken as a whole patience. If they are waits, say which rows gave up."
_COUNTS = "These values count events in each interval, and are not times. Only the record itself can be used."


class FitDialog(QDialog):
    """Once accepted, `table` is the distribution that was chosen."""

    def __init__(self, parent: QWidget | None, path: Path, observed: Observed, target: Target) -> None:
        super().__init__(parent)
        self.table: Data | None = None
        self.fitted: Fitted | None = None
        self._path, self._observed, self._target = path, observed, target
        self._asked: tuple[str, Units] | None = None
        self._is_closed = False
        self._jobs = Jobs(self)
        self._jobs.done.connect(self._finish)
        self.setWindowTitle(f"Fit {target.title.lower()} to {shorten(path.name)}")
        self._build()
        self._fit()

    def _build(self) -> None:
        self._sentence = label(role="strong")
        self._banner = frame(row(self._sentence, margin=8), "note")
        self._facts = label(role="muted")
        self._unit, self._gave_up = self._unit_box(), QLineEdit(placeholderText="outcome=abandoned")
        self._gave_up.setAccessibleName("Gave up where")
        self._gave_up.setToolTip(tooltip(_GAVE_UP))
        self._gave_up.setFixedWidth(200)
        self._gave_up.editingFinished.connect(self._fit)
        settings = row(self._facts, spacing=8)
        settings.setStretch(0, 1)
        for box, applies in ((self._gave_up, self._is_patience), (self._unit, self._unit.count() > 0)):
            if applies:
                settings.addWidget(label(box.accessibleName(), wrap=False))
                settings.addWidget(box)

        self.plots, self.ranking = FitPlots(), TableView("Families")
        self.ranking.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.ranking.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.ranking.horizontalHeader().setStretchLastSection(True)
        self.ranking.horizontalHeader().setToolTip(tooltip(_COLUMNS))
        self.ranking.setFixedHeight(
            round((_ROWS_IN_VIEW + 1.7) * self.ranking.verticalHeader().defaultSectionSize())
        )
        self.ranking.selectionModel().currentRowChanged.connect(self._show_chosen)
        self.ranking.doubleClicked.connect(self._use_chosen)
        self._busy = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self._busy.setFixedWidth(160)
        self._itself = button("Use the record itself", self._use_itself)
        self._use = button("Use this", self._use_chosen, "primary")
        hint = label("Choose a row to see its fit.", "muted", wrap=False)
        buttons = row(
            hint, None, self._busy, button("Cancel", self.reject), self._itself, self._use, spacing=8
        )
        layout = column(self._banner, settings, self.plots, self.ranking, buttons, margin=12, spacing=10)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        room = self.screen().availableSize()
        self.resize(min(1000, max(room.width() - 40, 800)), min(640, room.height() - 60))

    def _unit_box(self) -> QComboBox:
        """It asks for the record's unit or the model's, if just one is unknown. Otherwise it is empty."""
        box, has_unit = QComboBox(), self._observed.record.in_seconds
        box.setAccessibleName("The model is in" if has_unit else "The values are in")
        if self._target.is_time and has_unit == (self._target.unit is None) and not self._are_counts:
            box.addItems(list(SECONDS_IN))
            box.setCurrentText(self._target.unit or "minutes")
        box.activated.connect(self._fit)
        return box

    @property
    def _units(self) -> Units:
        chosen = self._unit.currentText() or None
        if self._observed.record.in_seconds:
            return Units("seconds", chosen or self._target.unit)
        return Units(chosen, chosen and self._target.unit)

    @property
    def _is_patience(self) -> bool:
        return self._target.setting == "patience"

    @property
    def _are_counts(self) -> bool:
        """Where a time is wanted."""
        return self._target.is_time and self._observed.record.interval is not None

    @property
    def is_fitting(self) -> bool:
        return self._jobs.busy and not self._is_closed

    def _fit(self) -> None:
        asked = self._gave_up.text().strip(), self._units
        if asked != self._asked and not self._is_closed:
            self._asked = asked
            self._show_nothing("Fitting…", "note")
            self._busy.show()
            self._jobs.submit(partial(fit, self._path, self._observed, *asked, self._target))

    def _show_nothing(self, why: str, role: str) -> None:
        self.fitted = None
        self._sentence.setText(why)
        set_role(self._banner, role)
        self._facts.setText(shorten(self._observed.record.name))
        self.ranking.show_table(EMPTY)
        self.plots.clear()
        self._use.setEnabled(False)
        self._itself.setEnabled(False)

    def _finish(self, outcome: object) -> None:
        self._busy.hide()
        mistake = outcome.mistakes[0] if isinstance(outcome, InputError) else None
        is_of_condition = bool(mistake and mistake.key == ("abandoned",))
        set_role(self._gave_up, is_of_condition, "invalid")
        if isinstance(outcome, Fitted):
            self._show(outcome)
        elif mistake:
            subject = "Gave up where" if is_of_condition else "These values cannot be fitted"
            self._show_nothing(f"{subject}: {mistake.message}", "error")
        else:
            self._show_nothing(f"Something went wrong inside Simwright: {outcome!r}", "error")

    def _show(self, fitted: Fitted) -> None:
        self.fitted, fitting = fitted, fitted.fitting
        lacks_marks = self._is_patience and not self._gave_up.text().strip()
        is_family_advised = fitting.is_close and not fitting.is_autocorrelated and not self._are_counts
        self._sentence.setText(_COUNTS if self._are_counts else fitting.sentence + _ALL_GAVE_UP * lacks_marks)
        set_role(self._banner, "note" if is_family_advised and not lacks_marks else "warning")
        self._facts.setText(facts_text(self._observed.record.name, fitting, self._units.wanted))
        table = ranking_table(fitting)
        self.ranking.show_table(replace(table, rows=[*table.rows, tabulated_row(fitting.empirical)]))
        is_whole = not self._target.is_time and not np.any(self._observed.record.values % 1)
        self.ranking.selectRow(len(table.rows) if is_whole else 0)  # only a table gives integers
        self._itself.setToolTip(tooltip(_ITSELF if fitted.itself["dist"] == "series" else _TABULATED))
        self._use.setEnabled(not self._are_counts)
        self._itself.setEnabled(True)
        advised = self._use if is_family_advised or is_whole else self._itself
        for each in (self._use, self._itself):
            set_role(each, "primary" if each is advised else "")
        advised.setDefault(True)

    def _show_chosen(self) -> None:
        if self.fitted and (place := self.ranking.currentIndex().row()) >= 0:
            name = self.ranking.table.rows[place][0]
            self.plots.show_fit(self.fitted.picture, self.fitted.comparisons[place], name, self._units.wanted)

    def _use_chosen(self) -> None:
        if self.fitted and self._use.isEnabled():
            self.table = self.fitted.tables[self.ranking.currentIndex().row()]
            self.accept()

    def _use_itself(self) -> None:
        if self.fitted:
            self.table = self.fitted.itself
            self.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter in the condition's box applies it; it should not also close the dialog.
        if not (self._gave_up.hasFocus() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._is_closed = True
        self._jobs.cancel()
        self._jobs.wait()
        super().done(result)
