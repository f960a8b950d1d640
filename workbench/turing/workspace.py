"""The Turing test workspace: can anyone tell the generated series from the real ones?"""

import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QTabWidget

from engines import InputError
from engines.scenarios.turing import published
from engines.scenarios.turing.answers import MOST_HANDS, Answer, AnswerFile, answers_folder
from engines.scenarios.turing.sheets import FAMILIES, MODEL, PANELS, Sheet, SheetKind, draw_copies
from engines.scenarios.turing.statistics import score_by
from engines.tables.export import csv_bytes, xlsx_bytes
from workbench.background import Jobs, Preparation
from workbench.text.table import EXPORTS
from workbench.turing import printing, summaries
from workbench.turing.setup import TestSetup
from workbench.turing.turns import Turn, turns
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
    "Four of these five series are real, and one is generated. Try this practice sheet, or press Start "
    "for a test that counts."
)
_PRACTICE = FAMILIES["ar1"]
"""Its slow swings are the easiest for a newcomer to judge."""
_POINTING = "Point to enlarge"
_GROUPINGS = {"Overall": (), "By person": ("participant",), "By sheet": ("sheet",)}


class TuringWorkspace(Workspace):
    model_judged = Signal(str)
    """How people have done on the days of a log, in a sentence."""

    def __init__(self, preparation: Preparation) -> None:
        super().__init__()
        self._preparation = preparation
        self.file = AnswerFile()
        self.sheet: Sheet | None = None
        """The one that is waiting for an answer."""
        self._turns: list[Turn] = []
        self._practice: Sheet | None = None
        """The one that is in view before a test. Its answer is not kept."""
        self._passed_on: Sheet | None = None
        """A shared sheet that is between two of its viewers."""
        self._shared_as: str | None = None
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
        self._tabs.setFixedHeight(self.fontMetrics().height() * 9)
        self._saved_in = label("", "muted", wrap=False)
        self._tabs.setCornerWidget(self._saved_in)
        self._pointing = label(_POINTING, "muted", wrap=False)
        looking = row(self.viewer.zoom, self._pointing, self.stacked, spacing=18)
        looking.setStretch(0, 1)
        heading = row(self.prompt, self.reveal_button, self.next_button, spacing=12)
        heading.setStretch(0, 1)
        heading.addStrut(2 * self.prompt.fontMetrics().height() + 14)
        middle = column(heading, self.viewer, looking, self._hands_row, self.verdict, self._tabs, margin=10)
        middle.setStretch(1, 1)
        self.setCentralWidget(frame(row(self.setup, frame(middle), spacing=0)))

        self.stacked.toggled.connect(self.viewer.stack)
        self.stacked.toggled.connect(self._pointing.setHidden)
        self.stacked.clicked.connect(lambda: self.viewer.setFocus())
        self.viewer.picked.connect(self._pick)
        self.setup.changed.connect(self._update_controls)
        self.setup.generator.activated.connect(self._redraw)
        self._show_results()

    @property
    def busy(self) -> bool:
        return self._drawing.busy or self._printing.busy

    def showEvent(self, event: QShowEvent) -> None:
        if self.viewer.panels is None and not self._turns and not self._drawing.busy:
            self._practise()

    def _practise(self) -> None:
        self.prompt.setText(_WELCOME)
        self._order(self.setup.kind_of(_PRACTICE))

    def _order(self, kind: SheetKind) -> None:
        preparation = self._preparation

        def draw(checkpoint: Callable[[], None]) -> Sheet:
            # numba cannot start up in two threads at once. Compiling is done in other processes.
            while preparation.isRunning() and not (preparation.compiling or preparation.ready.wait(0.02)):
                checkpoint()
            return kind.draw(np.random.default_rng())

        self._drawing.submit(draw)

    def start(self) -> None:
        """Answers given so far are kept, so that a class can try one generator after another."""
        self._turns = turns(self.setup.kinds(), self.setup.participants(), self.setup.shared.isChecked())
        self._draw()

    def test_days(self) -> None:
        self.setup.only_days()
        self.start()

    def test_as_published(self) -> None:
        self.setup.only_paper()
        self.start()

    def _advance(self) -> None:
        if self._passed_on:
            self._show_sheet(self._passed_on)
        elif self._turns and not self.sheet and not self._drawing.busy:
            self._draw()

    def _redraw(self) -> None:
        """With another generator."""
        is_waiting = self.sheet or self._drawing.busy
        if self._turns and is_waiting:
            self._draw()
        elif self._practice or is_waiting:
            self._practise()

    def _draw(self) -> None:
        kind = self._turns[0].kind
        if not kind.generator:  # the paper's sheets keep theirs; others follow the form
            kind = self.setup.kind_of(kind.origin)
        self.sheet = self._practice = self._passed_on = None
        self._shared_as = uuid.uuid4().hex[:8] if self._turns[0].is_passed_on else None
        self.viewer.show_sheet(None)
        self.prompt.setText("Drawing a sheet…")
        self._order(kind)
        self._update_controls()

    def _show_sheet(self, outcome: object) -> None:
        if not isinstance(outcome, Sheet):
            self._stop(f"The test cannot go on: {outcome}")
        elif self._turns:
            self.sheet, self._passed_on = outcome, None
            self.viewer.show_sheet(outcome.panels)
            self.viewer.setFocus()
            self.prompt.setText(self._turns[0].question(outcome))
            for box in self.hands:
                box.setValue(0)
        else:
            self._practice = outcome
            self.viewer.show_sheet(outcome.panels)
            if not (self.setup.generator.hasFocus() or self.setup.names.hasFocus()):
                self.viewer.setFocus()
        self._update_controls()

    def _pick(self, position: int) -> None:
        if self.sheet and self._turns[0].participant is None:
            self.hands[position - 1].stepUp()
        elif self.sheet:
            self._answer([int(each == position) for each in range(1, PANELS + 1)], position)
        elif self._practice:
            generated, self._practice = self._practice.position, None
            self.viewer.reveal(generated, position)
            verdict = "Right." if position == generated else "Wrong."
            self.prompt.setText(
                f"{verdict} Series {generated} was generated. Press Start for a test that counts."
            )

    def _count_hands(self) -> None:
        if self.sheet:
            self._answer([box.value() for box in self.hands])

    def _answer(self, votes: list[int], chosen: int = 0) -> None:
        assert self.sheet
        sheet, self.sheet, turn = self.sheet, None, self._turns.pop(0)
        answer = Answer.to(sheet, votes, turn.participant, self._shared_as)
        try:
            if answer.total:
                self.file.add(answer)
        except OSError as error:
            complain(
                self,
                "The answer could not be saved.",
                f"{error.strerror}. It is kept here: export the answers.",
            )
        if turn.is_passed_on:  # neither the pick nor the score may be shown to those still to answer
            self._passed_on = sheet
            self.viewer.show_sheet(sheet.panels)
            self.prompt.setText(f"{turn.participant} has answered. Next is {self._turns[0].participant}.")
            self._update_controls()
        else:
            self._reveal(sheet, turn, answer, 0 if answer.sheet else chosen)

    def _reveal(self, sheet: Sheet, turn: Turn, answer: Answer, chosen: int) -> None:
        self.viewer.reveal(sheet.position, chosen)
        if chosen:
            verdict = "Right." if answer.right else "Wrong."
        else:
            given = [each for each in self.file.answers if each.sheet and each.sheet == answer.sheet] or [
                answer
            ]
            verdict = (
                f"{sum(each.right for each in given)} of {sum(each.total for each in given)} were right."
            )
        if not self._turns:
            after = " That was the last sheet."
        else:
            following = self._turns[0].participant
            after = f" Next is {following}." * (following != turn.participant)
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
        self._turns = []
        self.sheet = self._practice = self._passed_on = None
        self.viewer.show_sheet(None)
        self.prompt.setText(prompt)

    def _update_controls(self) -> None:
        counting = bool(self.sheet and self._turns[0].participant is None)
        self._hands_row.setVisible(counting)
        self.reveal_button.setVisible(counting)
        self.next_button.setText("Next person" if self._passed_on else "Next sheet")
        self.next_button.setVisible(bool(self._turns) and not self.sheet and not self._drawing.busy)
        for each in (self.start_action, self.print_action):
            each.setEnabled(bool(self.setup.kinds()))
        self.export_action.setEnabled(bool(self.file.answers))

    def _show_results(self) -> None:
        answers = self.file.answers
        for name, by in _GROUPINGS.items():
            self.tables[name].show_table(
                summaries.score_table(score_by(answers, *by), [f.capitalize() for f in by])
            )
        latest = answers and score_by(answers).get((answers[-1].generator,))
        verdict = f"Generator: {answers[-1].generator}. {latest.sentence()}" if latest else ""
        if latest and answers[-1].generator == published.GENERATOR:
            verdict += f" {published.FINDING}"
        show_text(self.verdict, verdict)
        self._tabs.setVisible(bool(answers))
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
        self._practise()
        self._show_results()

    def export(self) -> None:
        def content(suffix: str) -> bytes:
            return (
                csv_bytes(self.file.rows()) if suffix == ".csv" else xlsx_bytes({"Answers": self.file.rows()})
            )

        save_as(self, "answers", EXPORTS, content)

    def print(self) -> None:
        """A copy for each participant, with sheets of its own unless they are shared."""
        kinds, is_shared = self.setup.kinds(), self.setup.shared.isChecked()
        count = len(self.setup.participants())
        if path := ask_path(self, "Save the questionnaire", "PDF (*.pdf)", "questionnaire.pdf"):

            def draw(checkpoint: Callable[[], None]) -> tuple[Path, printing.Copies]:
                return path, draw_copies(kinds, count, is_shared, np.random.default_rng(), checkpoint)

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
