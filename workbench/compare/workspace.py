"""The Compare workspace: several methods on the open study, with equal budgets and many seeds."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QCheckBox

from engines import InputError, Ranking
from engines.core import limits
from engines.core.control import Cancelled
from engines.methods.base import Method
from engines.methods.registry import METHODS
from engines.runs.checkpoints import Checkpoint, Unfinished, unfinished_of
from engines.runs.contest import REPEATS, Contest, contest_misfit, contestants
from workbench.background import Preparation
from workbench.editing.document import Document
from workbench.editing.reads import reads
from workbench.plots.ranking import RankingPlots
from workbench.report import Subject
from workbench.running.controls import RunControls
from workbench.running.result_panel import ResultPanel
from workbench.running.runner import Runner
from workbench.running.where import Where
from workbench.widgets.basics import (
    Split,
    Workspace,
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
from workbench.widgets.forms import Form, FormArea, section

_NO_RESULT = "Tick the methods, and press Run. Each gets the same budget and the same seeds."


class CompareWorkspace(Workspace):
    def __init__(
        self,
        document: Document,
        preparation: Preparation,
        where: Where,
        tools: Sequence[QAction],
        report: QAction,
    ) -> None:
        super().__init__()
        self._document, self._where = document, where
        self._resume_button = button("Continue", self._carry_on, "primary")
        self.runner, self.plots = Runner(preparation, self), RankingPlots()
        self.result = ResultPanel(self._resume_button)
        self._unfinished: Path | None = None
        self.subject: Subject | None = None
        self._contest: Contest | None = None
        self._so_far: Ranking | None = None
        self._ticked: set[str] | None = None
        """None until the user has chosen."""
        self.controls = controls = RunControls(self.runner, self.run, "Run every ticked method on every seed")
        self.run_actions = [controls.run, controls.pause, controls.stop]
        toolbar(self, tools, self.run_actions, [report], primary=controls.run).addWidget(controls)
        split = Split(Qt.Orientation.Vertical)
        split.fill([self.plots, self.result], [6500, 3500])
        self._settings = self._make_settings()
        self.setCentralWidget(frame(row(self._settings, split, spacing=0)))
        document.changed.connect(self.refresh)
        document.replaced.connect(self._start_afresh)
        self.runner.state_changed.connect(self._update_controls)
        self.runner.happened.connect(lambda events: self._draw(events[-1]))
        self.runner.ended.connect(self._show_outcome)
        self._start_afresh()

    def _make_settings(self) -> FormArea:
        self._title, self._reason = label("", "strong"), label("", "warning")
        self.choices: dict[str, QCheckBox] = {}
        self._list = column(spacing=5)
        self.repeats = spin_box(2, limits.REPEATS, REPEATS, "Seeds")
        form = Form(self._document, 76)
        form.add("Seeds", self.repeats, help_text="The runs of each method, from the study's seed on.")
        form.add_settings(Method, ("budget", "check"), lambda: ("method",))
        note = label("The study's own method keeps its settings. Workers are set in Optimizer.", "muted")
        parts = (
            section("Study", self._title, self._reason),
            section("Methods", self._list),
            section("Each", form, note),
        )
        area = FormArea()
        area.setWidget(frame(column(*parts, None, margin=10, spacing=12)))
        area.setFixedWidth(self.fontMetrics().averageCharWidth() * 36)
        return area

    def present(self, is_on: bool) -> None:
        self._settings.setVisible(not is_on)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        """Only while in view, as it tries every method on the study."""
        if not self.isVisible():
            return
        document, study = self._document, self._document.study
        reason = contest_misfit(study) if study else f"the study has a mistake: {document.mistakes[0]}"
        self._title.setText(str(document.get(("title",)) or document.name))
        show_text(self._reason, f"Nothing can be compared: {reason}." if reason else "")
        offered = contestants(study) if study and not reason else []
        usual = [text for text in offered if text != "auto" and not text.endswith(":published")]
        usual = [text for text in offered if text != "auto"] if len(usual) < 2 else usual
        for text in offered:
            if text not in self.choices:
                self.choices[text] = choice = QCheckBox(text)
                choice.setToolTip(tooltip(METHODS[text.partition(":")[0]].does))
                choice.clicked.connect(lambda: self.tick(self._methods()))
            self._list.addWidget(self.choices[text])
        for text, choice in self.choices.items():
            choice.setVisible(text in offered)
            choice.setChecked(text in offered and text in (usual if self._ticked is None else self._ticked))
        self._update_controls()

    def tick(self, methods: Collection[str]) -> None:
        self._ticked = set(methods)
        self.refresh()

    def _methods(self) -> list[str]:
        ticked = [choice for choice in self.choices.values() if choice.isChecked()]
        return [choice.text() for choice in sorted(ticked, key=self._list.indexOf)]

    def run(self) -> None:
        if self.runner.task:
            self.runner.resume()
        elif study := self._document.study:
            checkpoint = Checkpoint("contest", self._document.homes[0])
            self._start(
                lambda: Contest(
                    study, self._methods(), self.repeats.value(), self._where.workers(study), checkpoint
                )
            )

    def _carry_on(self) -> None:
        def resumed(path: Path) -> Contest:
            earlier = reads().settled(lambda: Unfinished.read(path, "contest"))
            return Contest.resumed(earlier, self._where.workers(earlier.study))

        if self._unfinished and not self.runner.task:
            self._start(partial(resumed, self._unfinished))

    def _start(self, make: Callable[[], Contest]) -> None:
        try:
            self._contest = make()
        except InputError as error:
            self.result.show_message(f"Nothing was run: {error}.", "error")
            return
        self.subject = None
        self._draw(None)
        self.result.show_message("Comparing…")
        self.runner.start(self._contest)

    def _offer(self, unfinished: Path | None) -> None:
        self._unfinished = unfinished
        self._resume_button.setVisible(bool(unfinished))

    def _start_afresh(self) -> None:
        self.runner.abandon()
        self.subject = self._ticked = None
        self._draw(None)
        study, homes = self._document.study, self._document.homes
        left = unfinished_of(study, homes[0], "contest") if study else None
        self.result.show_message("You left a contest on this study unfinished." if left else _NO_RESULT)
        self._offer(left)
        self.refresh()

    def _update_controls(self) -> None:
        self.controls.refresh(bool(self._methods()))
        self.result.outdated.setVisible(bool(self.subject and not self._document.holds(self.subject.study)))

    def _draw(self, ranking: Ranking | None) -> None:
        self._so_far = ranking
        self.plots.show_ranking(ranking)

    def _show_outcome(self, outcome: object) -> None:
        found = self._so_far if isinstance(outcome, Cancelled) else outcome
        if isinstance(found, Ranking) and self._contest:
            self.subject = Subject(self._contest.study, found)
            self._draw(found)
            self.result.show_result(found, self._contest.study)
        elif found is None:
            self.result.show_message("Stopped before every method had run once.")
        else:
            self.result.show_error(found)
        self._offer(self._contest.checkpoint.path if self._contest else None)
        self._update_controls()
