"""The forms of an MDP: its transitions, and its base policy."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QApplication, QHeaderView, QWidget

from engines import InputError
from engines.core.drafts import table_at
from engines.models.markov.transitions import Transitions
from engines.models.mdp.model import Mdp
from engines.models.mdp.reading import COLUMNS, label, read_transitions
from engines.study.storage import path_from
from engines.tables.options import Dialect
from engines.tables.records import Pasted
from workbench.editing.document import Document
from workbench.editing.edits import unused_name
from workbench.editing.renaming import rename_key
from workbench.importing.dialog import FILE_KINDS
from workbench.kinds.forms import MODEL, in_model, settings
from workbench.kinds.mdp.diagram import draft_table
from workbench.kinds.own.code import PYTHON_FILES
from workbench.widgets.basics import button, column, frame, row
from workbench.widgets.dialogs import ask_path, complain
from workbench.widgets.fields import ChoiceField, Message, number_or_text, spelled
from workbench.widgets.forms import Form, help_of, section
from workbench.widgets.grid import Grid

_ROWS, _POLICY = ("model", "transitions"), ("model", "policy")
_SOURCES = {"transitions": "Typed here", "table": "A table in a file", "file": "A Python object"}
_SOURCE_KEYS = (*_SOURCES, "object", *Dialect.model_fields)
_MOST_TYPED, _MOST_LISTED = 5000, 5000


class TransitionGrid(Grid):
    def __init__(self, document: Document) -> None:
        super().__init__(document, _ROWS, ["State", "Action", "Next", "Prob.", "Reward"], "Transitions")
        for i, sample in ((3, "Prob."), (4, "Reward")):
            self.horizontalHeader().setSectionResizeMode(i, QHeaderView.ResizeMode.Fixed)
            self.setColumnWidth(i, self.fontMetrics().horizontalAdvance(sample) + 12)

    def entries(self) -> list[list[Any]]:
        rows = [each if isinstance(each, list) else [each] for each in self.document.entries(_ROWS)]
        return [[*each, *[""] * (len(COLUMNS) - len(each))] for each in rows]

    def read(self) -> list[list[str]]:
        return [list(map(spelled, each)) for each in self.entries()]

    def write(self, row: int, column: int, text: str) -> None:
        rows = self.entries()
        rows[row][column] = number_or_text(text) if column > 2 else text.strip()
        self.document.set(_ROWS, rows)

    def add_row(self) -> None:
        """Below the row in hand, and for the same state and action."""
        rows = self.entries()
        at = max(self.chosen_rows(), default=len(rows) - 1)
        rows.insert(at + 1, [*rows[at][:2], "", "", 0] if rows else ["", "", "", 1, 0])
        self.document.set(_ROWS, rows)
        self.setCurrentIndex(self.model().index(at + 1, 0))
        self.setFocus()

    def remove_rows(self) -> None:
        rows = self.entries()
        chosen = self.chosen_rows() or {len(rows) - 1}
        self.document.set(_ROWS, [each for i, each in enumerate(rows) if i not in chosen])


class PolicyGrid(Grid):
    """With a table, every state is listed. Otherwise the states that have a rule are."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, _POLICY, ["State", "Action"], "Base policy")
        self.verticalHeader().hide()
        self.table: Transitions | None = None

    def read(self) -> list[list[str]]:
        self.table = table = draft_table(self.document)
        given = {state: spelled(action) for state, action in table_at(self.document.data, _POLICY).items()}
        listed = zip(table.states[:_MOST_LISTED], table.actions, strict=False) if table else ()
        return [
            list(each)
            for each in ({state: actions[0] for state, actions in listed if actions} | given).items()
        ]

    def is_editable(self, column: int) -> bool:
        return bool(column or not self.table)

    def options(self, row: int, column: int) -> Sequence[str]:
        place = self.table.places.get(label(self.rows[row][0])) if self.table else None
        return () if place is None or not self.table else self.table.actions[place]

    def write(self, row: int, column: int, text: str) -> None:
        key = (*_POLICY, self.rows[row][0])
        if column:
            self.document.set(key, text.strip())
        elif text.strip() not in self.document.names(_POLICY):
            self.document.edit(rename_key(self.document.data, key, text.strip()))

    def add_row(self) -> None:
        self.document.set((*_POLICY, unused_name("state", self.document.names(_POLICY))), "action")

    def remove_rows(self) -> None:
        """Those that are chosen, or else all: a state with no rule takes its first action."""
        chosen = {self.rows[i][0] for i in self.chosen_rows()}
        kept = {s: a for s, a in table_at(self.document.data, _POLICY).items() if chosen and s not in chosen}
        self.document.set(_POLICY, kept or None)


class ProcessForm(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._set_aside: dict[str, dict[str, Any]] = {}
        options = [(text, key) for key, text in _SOURCES.items()]
        source = ChoiceField(
            document, lambda: (*MODEL, "source"), lambda: options, current=self._source, choose=self._switch
        )
        source.setAccessibleName("Transitions from")
        self._form = form = Form(document)
        form.add("Transitions", source)
        self._choose = button("Choose a file…", self._browse, picture="folder")
        form.add("", self._choose)
        self._fields = {name: form.add_setting(Mdp, name, in_model) for name in _SOURCE_KEYS[1:]}
        self.transitions, self.policy = TransitionGrid(document), PolicyGrid(document)
        buttons = row(
            button("Add row", self.transitions.add_row, "link", "add"),
            button("Remove", self.transitions.remove_rows, "link", "close"),
            button("Paste a table", self._paste, "link", "paste"),
            None,
        )
        self._typed = frame(column(self.transitions, Message(document, lambda: _ROWS), buttons, spacing=3))
        rest = settings(document, Mdp, "start", "discount", "horizon")
        self._add_rule = button("Add rule", self.policy.add_row, "link", "add")
        rules = row(self._add_rule, button("Reset", self.policy.remove_rows, "link", "close"), None)
        policy = section(
            "Base policy",
            self.policy,
            Message(document, lambda: _POLICY),
            rules,
            help_text=help_of(Mdp, "policy"),
        )
        self.setLayout(column(form, self._typed, rest, policy, spacing=8))
        document.changed.connect(self.refresh)
        document.replaced.connect(self._set_aside.clear)
        for part in (self, self.transitions, self.policy):
            part.refresh()

    def _source(self) -> str:
        return next((key for key in ("file", "table") if key in self._document.names(MODEL)), "transitions")

    def _switch(self, source: str) -> None:
        """A small table from a file can be taken over, to be edited here."""
        model, table = table_at(self._document.data, MODEL), self.policy.table
        self._set_aside[self._source()] = {key: model[key] for key in _SOURCE_KEYS if key in model}
        blank: dict[str, Any] = {source: [] if source == "transitions" else ""}
        given = self._set_aside.get(source, blank)
        if source == "transitions" and table and len(table.nexts) <= _MOST_TYPED:
            given = {source: _typed(table)}
        self._document.set(
            MODEL, {key: value for key, value in model.items() if key not in _SOURCE_KEYS} | given
        )

    def _browse(self) -> None:
        source = self._source()
        if path := ask_path(self, "Choose the process", FILE_KINDS if source == "table" else PYTHON_FILES):
            self._document.set((*MODEL, source), path_from(self._document.folder, path))

    def _paste(self) -> None:
        try:
            table = read_transitions(Pasted(QApplication.clipboard().text()), Dialect())
            if len(table.nexts) > _MOST_TYPED:
                raise InputError.at(
                    (), f"it has more than {_MOST_TYPED:,} rows; save it as a file, and choose that"
                )
        except InputError as error:
            return complain(self, "Could not paste the table.", str(error))
        return self._document.set(_ROWS, _typed(table))

    def refresh(self) -> None:
        source, document = self._source(), self._document
        wanted = {"table": ("table",), "file": ("file", "object")}.get(source, ())
        is_misread = source == "table" and any(document.mistake_at((*MODEL, key)) for key in _SOURCE_KEYS)
        for name, field in self._fields.items():
            is_dialect = is_misread and name in Dialect.model_fields and bool(document.get((*MODEL, "table")))
            self._form.show_row(field, name in wanted or name in document.names(MODEL) or is_dialect)
        self._form.show_row(self._choose, bool(wanted))
        self._typed.setVisible(not wanted)
        self._add_rule.setVisible(source == "file")


def _typed(table: Transitions) -> list[list[Any]]:
    return [[*each[:3], *(number_or_text(f"{figure:.15g}") for figure in each[3:])] for each in table.rows()]
