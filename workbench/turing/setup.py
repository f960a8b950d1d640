"""The form that says who takes a Turing test, and on what."""

from typing import Any, get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QRadioButton

from engines import InputError
from engines.core.errors import shorten
from engines.scenarios.batch import Batch
from engines.scenarios.settings import Resampler
from engines.scenarios.turing.published import published_kinds
from engines.scenarios.turing.sheets import FAMILIES, Days, Origin, SheetKind, Stretches
from workbench.widgets.basics import caption, column, frame, label, row, show_text, spin_box
from workbench.widgets.fields import Choice
from workbench.widgets.forms import FormArea, captioned, section

_SHEETS_OF_DAYS = 5


class TestSetup(FormArea):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._own: Stretches | None = None
        self._own_settings: dict[str, Any] = {}
        self.own, self._own_note = QCheckBox(), label("", "muted")
        self.paper, self._paper_note = QCheckBox("The paper's six sheets"), label("", "muted")
        self._days: Days | None = None
        self.days = QCheckBox()
        self.families = {key: QCheckBox(family.name) for key, family in FAMILIES.items()}
        self.generator = Choice()
        self.generator.setAccessibleName("Generator")
        self.generator.offer(captioned(get_args(Resampler)), "threshold")
        self.in_turn = QRadioButton("Each person has fresh sheets")
        self.shared = QRadioButton("All see the same sheets")
        self.hands = QRadioButton("One sheet, show of hands")
        self.names = QPlainTextEdit(tabChangesFocus=True, placeholderText="Participants, one on each line")
        self.names.setAccessibleName("Participants")
        self.names.setFixedHeight(self.fontMetrics().height() * 5)
        self.rounds = spin_box(1, 20, 1, "Sheets of each kind")
        self._family_boxes = frame(column(*self.families.values()))
        self._generator_section = section("Generator", self.generator)
        content = column(
            section(
                "Series",
                self.paper,
                self._paper_note,
                self.days,
                self.own,
                self._own_note,
                self._family_boxes,
            ),
            self._generator_section,
            section("Who answers", self.in_turn, self.shared, self.hands, self.names),
            row(label("Sheets of each kind", wrap=False), self.rounds),
            None,
            margin=10,
            spacing=12,
        )
        self.setWidget(frame(content))
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * 36)
        for choice in (self.in_turn, *self.families.values()):
            choice.setChecked(True)
        self.hands.toggled.connect(self.names.setDisabled)
        self.paper.toggled.connect(self._switch_paper)
        self.changed.connect(self._show_paper)
        for box in (self.paper, self.days, self.own, *self.families.values()):
            box.toggled.connect(self.changed)
        self.offer_record("", None)
        self.offer_days(None)

    def _switch_paper(self, is_on: bool) -> None:
        """Its viewers all saw the same sheets, as a show of hands also does."""
        if is_on and self.in_turn.isChecked():
            self.shared.setChecked(True)

    def _show_paper(self) -> None:
        """The paper's sheets take the place of the choices that they settle."""
        is_on = self.paper.isChecked()
        self._family_boxes.setHidden(is_on)
        self._generator_section.setHidden(is_on)
        self.days.setHidden(is_on or self._days is None)
        lines = [
            f"{shorten(kind.origin.name, 20)} – chunk {kind.settings['chunk']}"
            for kind in published_kinds(self._ticked_record())
        ]
        lines.append("Kim, Kim and Ko had the yen first. Your own series can take its place.")
        show_text(self._paper_note, "\n".join(lines) * is_on)

    def offer_days(self, days: Days | None) -> None:
        """Those of the log that is open, with its model."""
        self._days = days
        self.days.setText(caption(f"Days of {shorten(days.name, 20)}") if days else "")
        self.days.setChecked(False)
        self._show_paper()

    def only_days(self) -> None:
        for box in (self.paper, self.days, self.own, *self.families.values()):
            box.setChecked(box is self.days)
        self.rounds.setValue(max(self.rounds.value(), _SHEETS_OF_DAYS))

    def offer_record(self, name: str, batch: Batch | None) -> None:
        """The series that is open in Scenarios, with its settings there."""
        self._own, note = None, "Open one in Scenarios to test it."
        if batch:
            try:
                self._own, note = Stretches(name, batch.bootstrap.residuals), ""
                self._own_settings = batch.order.bootstrap_settings()
            except InputError as error:
                note = f"{str(error).capitalize()}."
        self.own.setText(caption(shorten(name, 26)) if batch else "Your own series")
        self.own.setEnabled(self._own is not None)
        self.own.setChecked(self._own is not None)
        show_text(self._own_note, note)
        self._show_paper()

    def only_own(self) -> None:
        for box in (self.paper, self.days, *self.families.values()) if self._own else ():
            box.setChecked(False)

    def only_paper(self) -> None:
        self.own.setChecked(False)
        self.paper.setChecked(True)

    def _ticked_record(self) -> Stretches | None:
        return self._own if self.own.isChecked() else None

    def kinds(self) -> list[SheetKind]:
        """Of the sheets that each participant sees."""
        if self.paper.isChecked():
            return published_kinds(self._ticked_record()) * self.rounds.value()
        origins: list[Origin | None] = [self._ticked_record(), self._days if self.days.isChecked() else None]
        origins += [FAMILIES[key] for key, box in self.families.items() if box.isChecked()]
        return [self.kind_of(origin) for origin in origins if origin] * self.rounds.value()

    def kind_of(self, origin: Origin) -> SheetKind:
        """The user's own series keeps its settings, unless they were made for another generator."""
        same = origin is self._own and self._own_settings.get("resample", "threshold") == self.generator.value
        return SheetKind(origin, (self._own_settings if same else {}) | {"resample": self.generator.value})

    def participants(self) -> list[str | None]:
        """None stands for the whole room."""
        names = dict.fromkeys(
            shorten(line.strip()) for line in self.names.toPlainText().splitlines() if line.strip()
        )
        return [None] if self.hands.isChecked() else [*names] or ["You"]
