"""A kind whose whole model is the user's code."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.drafts import Data, table_at
from engines.core.errors import Key
from workbench.editing.edits import remove_entry
from workbench.editing.renaming import rename_key
from workbench.editors.entries import by_variable
from workbench.kinds.base import Kind
from workbench.kinds.forms import MODEL, Forms, settings
from workbench.kinds.own.code import PYTHON_FILES, CodePicture
from workbench.kinds.own.words import add_words
from workbench.kinds.pictures import ModelPicture
from workbench.widgets.basics import button, column, frame, label, row
from workbench.widgets.dialogs import ask_path, write_or_complain
from workbench.widgets.forms import Form, help_of, section

_CONTROLS: Key = (*MODEL, "controls")


class OwnKind(Kind, ABC):
    heading: ClassVar[str]
    help_line: ClassVar[str]
    """What the code is given, and what it must give back."""
    file_filter: ClassVar[str]
    template: ClassVar[str]
    """Python that runs as it is, once an expression is put in for `{cost}`."""

    @abstractmethod
    def code_form(self) -> Form:
        """The settings that name the code."""

    @abstractmethod
    def code_names(self) -> Sequence[Any]:
        """What the draft holds that may be the name of the code's file."""

    @abstractmethod
    def use_file(self, path: Path) -> None:
        """Make the draft name this file."""

    def make_forms(self) -> Forms:
        form = self.code_form()
        trial = row(button("Try one replication", self.document.trial_wanted.emit, picture="dice"), None)
        return Forms(section(self.heading, self._file_buttons(form), form, trial), self._replication_form())

    def make_picture(self) -> ModelPicture:
        return CodePicture(self.document, self.help_line, self.code_names)

    @classmethod
    def rename_variable(cls, data: Data, old: str, new: str) -> Data:
        return rename_key(super().rename_variable(data, old, new), (*_CONTROLS, old), new)

    @classmethod
    def remove_variable(cls, data: Data, name: str) -> Data:
        data = super().remove_variable(data, name)
        return remove_entry(data, (*_CONTROLS, name)) if name in table_at(data, _CONTROLS) else data

    def _replication_form(self) -> QWidget:
        limits = settings(self.document, self.model, "timeout")
        add_words(limits, self.model, "files", "none")
        sample, help_text = "the response with its realised mean", help_of(self.model, "controls")
        controls = by_variable(self.document, _CONTROLS, "Control", sample, help_text, str)
        return frame(column(limits, label("Controls, for the gradient method only", "muted"), controls))

    def _file_buttons(self, parent: QWidget) -> QLayout:
        def choose() -> None:
            if path := ask_path(parent, "Choose the model", self.file_filter):
                self.use_file(path)

        def create() -> None:
            folder = self.document.path and self.document.path.parent
            path = ask_path(parent, "Save the new model", PYTHON_FILES, "model.py", folder)
            if path and write_or_complain(parent, path, lambda: self._starter_code().encode()):
                self.use_file(path)

        return row(
            button("Choose a file…", choose, picture="folder"),
            button("Template…", create, picture="add"),
            None,
        )

    def _starter_code(self) -> str:
        """The template, with the study's own variables in it."""
        names = self.document.names(("variables",))
        terms = [f"(x[{json.dumps(name, ensure_ascii=False)}] - 1) ** 2" for name in names]
        return self.template.format(cost=" + ".join([*terms, "noise"]))
