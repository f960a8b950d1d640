"""The dialog that shows how a file was understood, and lets the user overrule it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QDialog, QProgressBar, QWidget

from engines.core.errors import InputError, Mistake, shorten
from engines.core.messages import validated
from engines.tables.filters import join_conditions, split_conditions
from engines.tables.options import ReadOptions
from engines.tables.records import Record, Source, source_name
from workbench.background import Jobs
from workbench.importing.form import TAKE, TAKES, TITLES, OptionsForm, choice_box, wording
from workbench.importing.preview import Preview
from workbench.importing.reading import Reading, read
from workbench.widgets.basics import button, column, frame, label, row, scrolling, set_role
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot

FILE_KINDS = "Tables (*.csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xlsb *.xls *.ods);;All files (*)"
_PER_SHEET = ("column", "gaps", "start", "end", "tally", "date", "where", "time", "header")
_FIRST_INTERVAL = "1 h"
_HINTS = {
    "column": "Click a column to take its values.",
    "start": "Click the column of starts, and then that of ends.",
}


class ImportDialog(QDialog):
    """Once accepted, `record` is what `source` gives when it is read with `options`."""

    def __init__(self, parent: QWidget | None, source: Source, options: ReadOptions | None = None) -> None:
        super().__init__(parent)
        self.source = source
        self.record: Record | None = None
        self._given: dict[str, object] = {n: getattr(options, n, None) for n in ReadOptions.model_fields}
        self.options = ReadOptions.model_validate(self._given)
        self._take = next((take for take in TAKES if self._given[take] is not None), "column")
        self._reading = Reading()
        self._jobs = Jobs(self)
        self._jobs.done.connect(self._finish)
        self._closed = False
        self.setWindowTitle(f"Import {shorten(source_name(source))}")
        self._build()
        self._form.show_reading(self._given, self._reading, self._take)
        self._read()

    def _build(self) -> None:
        self._form, self._preview = OptionsForm(), Preview()
        self._form.changed.connect(self._set_option)
        self._preview.column_picked.connect(self._pick_column)
        self._headline, self._answer = label(role="strong"), choice_box("Answer")
        self._answer.activated.connect(self._take_answer)
        self._answer.hide()
        line = row(self._headline, self._answer, margin=8, spacing=12)
        line.setStretch(0, 1)
        self._banner = frame(line, "note")
        self._headline.setMinimumHeight(self._answer.sizeHint().height())
        self._notices = label(role="warning")
        self._notices.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._notices.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._plot = Plot("Series", "Observation", "Value")
        self._plot.setFixedHeight(190)
        self._busy = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self._busy.setFixedWidth(160)
        self._ok = button("OK", self.accept, "primary")
        self._ok.setDefault(True)

        side = scrolling(frame(column(self._form, self._notices, None, spacing=12)))
        side.setFixedWidth(self._form.sizeHint().width() + side.verticalScrollBar().sizeHint().width() + 10)
        self._hint = label("", "muted", wrap=False)
        self.setLayout(
            column(
                self._banner,
                row(side, column(self._preview, self._plot, spacing=8), spacing=14),
                row(self._hint, None, self._busy, button("Cancel", self.reject), self._ok, spacing=8),
                margin=12,
                spacing=10,
            )
        )
        room = self.screen().availableSize()
        self.resize(min(1100, max(room.width() - 40, 800)), min(640, room.height() - 60))

    @property
    def is_reading(self) -> bool:
        return self._jobs.busy and not self._closed

    def _set_option(self, option: str, value: object) -> None:
        if self._closed or join_conditions(value) == join_conditions(self._given.get(option, self._take)):
            return
        if option == "column" and value in self._reading.stamps:
            self._switch("gaps", value)
        elif option == TAKE:
            self._switch(str(value), None if self._take == "column" else self._given[self._take])
        else:
            self._given[option] = split_conditions(str(value)) if option == "where" and value else value
        if option == "sheet":
            self._given |= dict.fromkeys((*_PER_SHEET, "every"))
            self._take = "column"
        self._read()

    def _switch(self, take: str, stamp: object) -> None:
        """With the likeliest columns filled in, so that there is something to see at once."""
        self._take, stamps = take, self._reading.stamps
        self._given |= {option: None for options in TAKES.values() for option in options}
        if take == "column":
            self._given["date"] = None
        elif take == "start":
            self._given |= dict(zip(TAKES[take], stamps[-2:], strict=False))
        else:
            self._given[take] = stamp or next(iter(stamps), None)
            self._given["every"] = _FIRST_INTERVAL if take == "tally" else None

    def _pick_column(self, position: int) -> None:
        """For a duration, one click gives its start and the next its end."""
        if position < len(self._reading.columns):
            option = self._take
            if option == "start" and self._given["start"] is not None:
                if self._given["end"] is None:
                    option = "end"
                else:
                    self._given |= {"start": None, "end": None}
            self._set_option(option, self._reading.columns[position])

    def _take_answer(self) -> None:
        if self._reading.mistake and self._answer.currentData() is not None:
            self._set_option(str(self._reading.mistake.key[0]), self._answer.currentData())

    def _read(self) -> None:
        self.record = None
        self._ok.setEnabled(False)
        try:
            for option in TAKES[self._take] if self._take != "column" else ():
                if self._given[option] is None:
                    raise InputError.at(
                        (option,), "choose an interval" if option == "every" else "choose a column"
                    )
            self.options = validated(ReadOptions, self._given)
        except InputError as error:
            self._jobs.cancel()
            self._show(replace(self._reading, record=None, mistake=error.mistakes[0], answers=(), sources={}))
            return
        self._jobs.submit(partial(read, self.source, self.options))
        self._busy.show()
        self._answer.setEnabled(False)
        self._headline.setText(f"Reading {shorten(source_name(self.source))}…")

    def _finish(self, outcome: object) -> None:
        if not isinstance(outcome, Reading):
            outcome = Reading(mistake=Mistake((), f"something went wrong inside Simwright: {outcome!r}"))
        self._show(outcome)

    def _show(self, reading: Reading) -> None:
        self._reading, self.record = reading, reading.record
        record, mistake = reading.record, reading.mistake
        self._busy.hide()
        self._hint.setText(_HINTS.get(self._take, "Click a column to take its time stamps."))
        self._ok.setEnabled(record is not None)
        self._form.show_reading(self._given, reading, self._take)
        self._preview.show_reading(reading)
        self._headline.setText(_headline(reading))
        set_role(self._banner, "note" if record else "warning" if reading.answers else "error")
        self._notices.setText("\n\n".join(notice.text for notice in record.notices) if record else "")
        self._plot.y_title = (
            "Count" if record and record.interval else "Seconds" if record and record.in_seconds else "Value"
        )
        self._plot.show_series([Series(record.name, *reading.outline)] if record and reading.outline else [])
        self._plot.expect(None)
        self._plot.setVisible(record is not None)

        self._answer.clear()
        self._answer.setEnabled(True)
        self._answer.setVisible(bool(reading.answers))
        if mistake and reading.answers:
            self._answer.addItem("Choose…", None)
            for answer in reading.answers:
                self._answer.addItem(wording(str(mistake.key[0]), answer), answer)
            self._answer.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter in a box that is typed in applies the option; it should not also close the dialog.
        focus = self.focusWidget()
        typed = isinstance(focus, QComboBox) and focus.isEditable()
        if not (typed and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    def accept(self) -> None:
        if self.record is not None:
            super().accept()

    def done(self, result: int) -> None:
        self._closed = True
        self._jobs.cancel()
        self._jobs.wait()
        super().done(result)


def _headline(reading: Reading) -> str:
    record, mistake = reading.record, reading.mistake
    if record:
        first, last, mean = record.values[0], record.values[-1], record.values.mean()
        facts = f"{record.count:,} value{'s' * (record.count != 1)}, {record.missing:,} missing"
        text = f"{shorten(record.name)}: {facts}. First {first:.8g}, last {last:.8g}, mean {mean:.6g}"
        text += " seconds." if record.in_seconds else "."
        return f"{text} From {reading.span}." if reading.span else text
    if mistake is None:
        return ""
    title = TITLES.get(str(mistake.key[0])) if mistake.key and not reading.answers else None
    text = f"{title}: {mistake.message}" if title else mistake.message
    # A file's name keeps its case.
    text = text if "." in text.split()[0] else text[0].upper() + text[1:]
    return text + (". Which is meant?" if reading.answers else "" if text.endswith(("?", "…")) else ".")
