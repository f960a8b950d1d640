"""The What-if tab: which variables to sweep, and what came of it."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QLineEdit

from engines import InputError, Study
from engines.core import limits
from engines.core.choices import Spelled
from engines.core.errors import shorten
from engines.core.lists import lengths, part_name
from engines.runs.sweep import REPLICATIONS, Axis, Survey
from workbench.editing.document import Document
from workbench.editing.edits import is_choice
from workbench.plots.survey import SurveyPlots
from workbench.text.summaries import survey_names
from workbench.widgets.basics import button, column, label, row, spin_box
from workbench.widgets.fields import Choice, number_or_text


class WhatIf(QFrame):
    def __init__(self, document: Document, sweep: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self._document = document
        self.plots, self.shown = SurveyPlots(), Choice()
        self.variables = [Choice(), Choice()]
        self.ends = [
            [QLineEdit(placeholderText=text) for text in ("lowest", "highest")] for _ in self.variables
        ]
        self.replications = spin_box(2, limits.REPLICATIONS, REPLICATIONS, "Replications of each design")
        self.replications.setSuffix(" replications")
        self.sweep_button = button("Sweep", sweep, "primary")
        self._drawn: tuple[Study, Survey, Spelled | None] | None = None
        rows = []
        for choice, ends, word in zip(self.variables, self.ends, ("Vary", "and"), strict=True):
            choice.setAccessibleName("Vary" if word == "Vary" else "Also vary")
            choice.setMinimumContentsLength(12)
            choice.offer([], None)
            for field in ends:
                choice.activated.connect(field.clear)
                field.setAccessibleName(f"{choice.accessibleName()}: {field.placeholderText()}")
                field.setFixedWidth(68)
            choice.activated.connect(self._enable_ends)
            words = [label(text, "muted", wrap=False) for text in (word, "from", "to")]
            words[0].setFixedWidth(self.fontMetrics().horizontalAdvance("Vary  "))
            rows.append(row(words[0], choice, words[1], ends[0], words[2], ends[1], None))
        self.shown.setAccessibleName("Quantity shown")
        self.shown.setMinimumContentsLength(18)
        self.shown.offer([], "")
        self.shown.activated.connect(self._draw)
        for widget in (self.replications, self.sweep_button):
            rows[0].addWidget(widget)
        for each in (label("Show", "muted", wrap=False), self.shown):
            rows[1].addWidget(each)
        layout = column(column(*rows, margin=6, spacing=3), self.plots, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        document.changed.connect(self.refresh)
        document.replaced.connect(self._start_afresh)
        self.refresh()

    def refresh(self) -> None:
        options: list[tuple[str, str | None]] = [(name, name) for name in self._names()]
        for choice, offered in zip(
            self.variables, (options, [("nothing else", None), *options]), strict=True
        ):
            values = [value for _, value in offered] or [None]
            choice.offer(offered, choice.value if choice.value in values else values[0])
        self._enable_ends()

    def _enable_ends(self) -> None:
        """A choice has no range: all its options are swept."""
        for choice, fields in zip(self.variables, self.ends, strict=True):
            has_range = not is_choice(self._document.get(("variables", choice.value)))
            for field in fields:
                field.setEnabled(has_range)
                if not has_range:
                    field.clear()

    def _names(self) -> list[str]:
        """A list is there as its parts."""
        sizes = lengths(self._document.start)
        return [
            part
            for name in self._document.names(("variables",))
            for part in [part_name(name, number + 1) for number in range(sizes.get(name, 0))] or [name]
        ]

    def _start_afresh(self) -> None:
        self._drawn = None
        self.plots.clear()
        self.shown.offer([], "")
        self.variables[1].setCurrentIndex(0)
        self._enable_ends()
        for field in (*self.ends[0], *self.ends[1]):
            field.clear()

    def axes(self) -> list[Axis]:
        """Raises `InputError`."""
        found = []
        for choice, fields in zip(self.variables, self.ends, strict=True):
            typed = [number_or_text(field.text()) for field in fields]
            for text in (each for each in typed if isinstance(each, str) and each and choice.value):
                raise InputError.at((), f"'{shorten(text)}' is not a number")
            low, high = (each if isinstance(each, int | float) else None for each in typed)
            found += [Axis(choice.value, low, high)] if choice.value else []
        return found

    def show_survey(self, study: Study, survey: Survey, answer: Spelled | None) -> None:
        if names := survey_names(survey, study):
            self.shown.offer_names(names)
            self._drawn = study, survey, answer
            self._draw()

    def _draw(self) -> None:
        if self._drawn:
            self.plots.show_survey(*self._drawn[:2], self.shown.value, self._drawn[2])
