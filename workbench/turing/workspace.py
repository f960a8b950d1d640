"""The Turing test workspace: can anyone tell the generated series from the real ones?"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QTabWidget

from engines import InputError
from engines.scenarios.turing.answers import MOST_HANDS, Answer, AnswerFile, answers_folder
from engines.scenarios.turing.sheets import MODEL, PANELS, Origin, Sheet, draw_sheet
from engines.scenarios.turing.statistics import score_by
from engines.tables.export import csv_bytes, xlsx_bytes
from workbench.background import Jobs
from workbench.text.table import EXPORTS
from workbench.turing import printing, summaries
from workbench.turing.setup import TestSetup
from workbench.turing.viewer import SheetViewer
from workbench.widgets.basics import (
    Workspace,
    action,
    button,
    column,
    frame,
    label,
    row,
    show_text,
    spin_box,
    toolbar,
    tooltip,
)
from workbench.widgets.dialogs import ask_path, complain, save_as, write_or_complain
from workbench.widgets.table import TableView

_WELCOME = (
    "Four of the five series on a sheet are real, and one is generated. Press Start, and try to pick it."
)
_GROUPINGS = {"Overall": (), "By person": ("participant",), "By sheet": ("sheet",)}


@dataclass(frozen=True)
class _Turn:
    participant: str | None
    origin: Origin
    number: int
    of: int


class TuringWorkspace(Workspace):
    model_judged = Signal(str)
    """How people have done on the days of a log, in a sentence."""

    def __init__(self) -> None:
        super().__init__()
        self.file = AnswerFile()
        self.sheet: Sheet | None = None
        """The one that is waiting for an answer."""
        self._turns: list[_Turn] = []
        self._drawing, self._printing = Jobs(self), Jobs(self)
        self._drawing.done.connect(self._show_sheet)
        self._printing.done.connect(self._print)

        self.setup, self.viewer = TestSetup(), SheetViewer()
        self.start_action = action(
            self, "Start", self.start, picture="play", hint="Deal sheets to the participants"
        )
        self.print_action = action(
            self, "Questionnaire…", self.print, picture="file", hint="A PDF, with a separate key"
        )
        self.export_action = action(self, "Export answers…", self.export, picture="save")
        saved = [
            action(self, "New test", self.new, picture="add"),
            action(self, "Open answers…", self.browse, picture="folder"),
        ]
        toolbar(
            self,
            [self.start_action, self.print_action],
            [*saved, self.export_action],
            primary=self.start_action,
        )

        self.prompt, self.verdict = label(_WELCOME, "sentence"), label()
        self.stacked = QCheckBox("Stack them")
        self.next_button = button("Next sheet", self._advance, "primary")
        self.reveal_button = button("Reveal", self._count_hands, "primary")
        self.hands = [
            spin_box(0, MOST_HANDS, 0, f"Hands for {position}") for position in range(1, PANELS + 1)
        ]
        for position, box in enumerate(self.hands, 1):
            box.setPrefix(f"Hands for {position}: ")
        self._hands_row = frame(row(*self.hands))
        self.tables = {name: TableView(name) for name in _GROUPINGS}
        self._tabs = QTabWidget()
        for name, table in self.tables.items():
            self._tabs.addTab(table, name)
        self._tabs.setFixedHeight(self.fontMetrics().height() * 10)
        self._saved_in = label("", "muted", wrap=False)
        self._tabs.setCornerWidget(self._saved_in)
        heading = row(self.prompt, self.stacked, self.reveal_button, self.next_button, spacing=12)
        heading.setStretch(0, 1)
        heading.addStrut(2 * self.prompt.fontMetrics().height() + 14)
        middle = column(heading, self.viewer, self._hands_row, self.verdict, self._tabs, margin=10)
        middle.setStretch(1, 1)
        self.setCentralWidget(frame(row(self.setup, frame(middle), spacing=0)))

        self.stacked.toggled.connect(self.viewer.stack)
        self.viewer.picked.connect(self._pick)
        self.setup.changed.connect(self._update_controls)
        self.setup.generator.activated.connect(self._redraw)
        self._show_results()

    @property
    def busy(self) -> bool:
        return self._drawing.busy or self._printing.busy

    def start(self) -> None:
        """Answers given so far are kept, so that a class can try one generator after another."""
        origins = self.setup.origins()
        self._turns = [
            _Turn(participant, origin, number, len(origins))
            for participant in self.setup.participants()
            for number, origin in enumerate(origins, 1)
        ]
        self._draw()

    def test_days(self) -> None:
        self.setup.only_days()
        self.start()

    def _advance(self) -> None:
        if self._turns and not self.sheet and not self._drawing.busy:
            self._draw()

    def _redraw(self) -> None:
        if self.sheet or self._drawing.busy:
            self._draw()

    def _draw(self) -> None:
        origin, self.sheet = self._turns[0].origin, None
        settings = self.setup.settings_for(origin)
        self.viewer.show_sheet(None)
        self.prompt.setText("Drawing a sheet…")
        self._drawing.submit(lambda _: draw_sheet(origin, np.random.default_rng(), **settings))
        self._update_controls()

    def _show_sheet(self, outcome: object) -> None:
        if isinstance(outcome, Sheet):
            self.sheet, turn = outcome, self._turns[0]
            self.viewer.show_sheet(outcome.panels)
            self.viewer.setFocus()
            place = f"sheet {turn.number} of {turn.of}"
            place += ", of the jobs present through a day" * (outcome.generator == MODEL)
            if turn.participant is None:
                self.prompt.setText(f"{place.capitalize()}: which is generated? Count the hands.")
            else:
                self.prompt.setText(
                    f"{turn.participant}, {place}: which is generated? Click it, or press 1 to 5."
                )
            for box in self.hands:
                box.setValue(0)
        else:
            self._stop(f"The test cannot go on: {outcome}")
        self._update_controls()

    def _pick(self, position: int) -> None:
        if self.sheet and self._turns[0].participant is None:
            self.hands[position - 1].stepUp()
        elif self.sheet:
            self._answer([int(each == position) for each in range(1, PANELS + 1)], position)

    def _count_hands(self) -> None:
        if self.sheet:
            self._answer([box.value() for box in self.hands])

    def _answer(self, votes: list[int], chosen: int = 0) -> None:
        assert self.sheet
        sheet, self.sheet, turn = self.sheet, None, self._turns.pop(0)
        answer = Answer.to(sheet, votes, turn.participant)
        try:
            if answer.total:
                self.file.add(answer)
        except OSError as error:
            complain(
                self,
                "The answer could not be saved.",
                f"{error.strerror}. It is kept here: export the answers.",
            )
        self.viewer.reveal(sheet.position, chosen)
        verdict = (
            f"{answer.right} of {answer.total} were right."
            if not chosen
            else "Right."
            if answer.right
            else "Wrong."
        )
        following = self._turns[0].participant if self._turns else None
        after = (
            " That was the last sheet."
            if not self._turns
            else f" Next is {following}." * (following != turn.participant)
        )
        self.prompt.setText(f"{verdict} Series {sheet.position} was generated, from {sheet.origin}.{after}")
        self._show_results()
        self.viewer.setFocus()
        own = [each for each in self.file.answers if (each.generator, each.origin) == (MODEL, sheet.origin)]
        if own and sheet.generator == MODEL:
            self.model_judged.emit(
                f"People were asked to pick the simulated day. {score_by(own)[MODEL,].sentence()}"
            )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            super().keyPressEvent(event)
        elif self.reveal_button.isVisible():
            self._count_hands()
        else:
            self._advance()

    def _stop(self, prompt: str) -> None:
        self._drawing.cancel()
        self._turns, self.sheet = [], None
        self.viewer.show_sheet(None)
        self.prompt.setText(prompt)

    def _update_controls(self) -> None:
        counting = bool(self.sheet and self._turns[0].participant is None)
        self._hands_row.setVisible(counting)
        self.reveal_button.setVisible(counting)
        self.next_button.setVisible(bool(self._turns) and not self.sheet and not self._drawing.busy)
        for each in (self.start_action, self.print_action):
            each.setEnabled(bool(self.setup.origins()))
        self.export_action.setEnabled(bool(self.file.answers))

    def _show_results(self) -> None:
        answers = self.file.answers
        for name, by in _GROUPINGS.items():
            self.tables[name].show_table(
                summaries.score_table(score_by(answers, *by), [f.capitalize() for f in by])
            )
        latest = answers and score_by(answers).get((answers[-1].generator,))
        show_text(self.verdict, f"Generator: {answers[-1].generator}. {latest.sentence()}" if latest else "")
        self._saved_in.setText(f"Saved in {self.file.path.name}" if self.file.path.exists() else "")
        self._saved_in.setToolTip(tooltip(str(self.file.path)))
        self._saved_in.adjustSize()
        self._update_controls()

    def new(self) -> None:
        self._use(AnswerFile())

    def browse(self) -> None:
        if path := ask_path(self, "Open saved answers", "Turing answers (*.jsonl)", folder=answers_folder()):
            try:
                self._use(AnswerFile(path))
            except InputError as error:
                complain(self, f"Could not open {path.name}.", str(error))

    def _use(self, file: AnswerFile) -> None:
        self.file = file
        self._stop(_WELCOME)
        self._show_results()

    def export(self) -> None:
        def content(suffix: str) -> bytes:
            return (
                csv_bytes(self.file.rows()) if suffix == ".csv" else xlsx_bytes({"Answers": self.file.rows()})
            )

        save_as(self, "answers", EXPORTS, content)

    def print(self) -> None:
        """A copy for each participant, each with sheets of its own."""
        orders = [(origin, self.setup.settings_for(origin)) for origin in self.setup.origins()]
        count = len(self.setup.participants())
        if path := ask_path(self, "Save the questionnaire", "PDF (*.pdf)", "questionnaire.pdf"):

            def draw(checkpoint: Callable[[], None]) -> tuple[Path, printing.Copies]:
                rng = np.random.default_rng()
                copies = []
                for _ in range(count):
                    checkpoint()
                    copies.append([draw_sheet(origin, rng, **settings) for origin, settings in orders])
                return path, copies

            self._printing.submit(draw)

    def _print(self, outcome: object) -> None:
        if not isinstance(outcome, tuple):
            complain(self, "Could not make the questionnaire.", str(outcome))
            return
        path, copies = outcome
        if not write_or_complain(self, path, lambda: printing.questionnaire(copies)):
            return
        key = printing.key_path(path)
        if write_or_complain(self, key, lambda: printing.answer_key(copies)):
            self.statusBar().showMessage(f"Wrote {path.name}, and its key in {key.name}.")
