"""The forms of a model that the user has written: a Python function, or a program."""

import contextlib
import shlex
import shutil
from pathlib import Path

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.errors import Key
from engines.core.files import write_atomically
from engines.models.command.model import Command
from engines.models.python.model import Python
from engines.study.storage import path_from
from engines.study.validation import model_kind
from workbench.editing.document import Document
from workbench.editors.entries import by_variable
from workbench.optimize.setup.templates import starter_code
from workbench.widgets.basics import ask_path, button, column, complain, frame, label, row
from workbench.widgets.fields import Message, TextField, spelled
from workbench.widgets.forms import Form, help_of, section, title_of

PYTHON_FILES = "Python files (*.py);;All files (*)"
_MODEL = ("model",)


class WordsField(TextField):
    """A list typed as at a prompt: parted by spaces, with quotes around a word that has one."""

    def __init__(self, document: Document, key: Key, help_text: str) -> None:
        super().__init__(document, lambda: key, help_text, _words)

    def spell(self, value: object) -> str:
        return shlex.join(map(str, value)) if isinstance(value, list) else spelled(value)


def _words(text: str) -> object:
    reader = shlex.shlex(text, posix=True)
    reader.whitespace_split, reader.commenters, reader.escape = (
        True,
        "",
        "",
    )  # a backslash parts Windows' folders
    with contextlib.suppress(ValueError):
        return list(reader)
    return text  # a quote is still open


def _add_words(form: Form, document: Document, name: str, sample: str) -> None:
    field = WordsField(document, (*_MODEL, name), help_of(Command, name))
    field.setAccessibleName(title_of(Command, name))
    field.setPlaceholderText(sample)
    form.add(title_of(Command, name), field, Message(document, field.place), help_of(Command, name))


def _use(document: Document, path: Path) -> None:
    name = path_from(document.folder, path)
    if model_kind(document.data) == "python":
        document.set((*_MODEL, "file"), name)
    elif path.suffix == ".py":
        document.set((*_MODEL, "argv"), ["python3" if shutil.which("python3") else "python", name])
    else:
        document.set((*_MODEL, "argv"), [name if "/" in name else f"./{name}"])


def _buttons(document: Document, parent: QWidget, kinds: str) -> QLayout:
    def choose() -> None:
        if path := ask_path(parent, "Choose the model", kinds):
            _use(document, path)

    def create() -> None:
        folder = document.path and document.path.parent
        if path := ask_path(parent, "Save the new model", PYTHON_FILES, "model.py", folder):
            try:
                write_atomically(path, starter_code(document.data).encode())
            except OSError as error:
                return complain(parent, f"Could not write {path.name}.", str(error.strerror))
            _use(document, path)
        return None

    return row(
        button("Choose a file…", choose, picture="folder"),
        button("Template…", create, picture="add"),
        None,
    )


def own_forms(document: Document) -> tuple[QWidget, QWidget]:
    form, is_python = Form(document), model_kind(document.data) == "python"
    if is_python:
        for name in ("file", "function"):
            form.add_setting(Python, name, lambda: _MODEL)
    else:
        _add_words(form, document, "argv", "./simulator --quiet")
    buttons = _buttons(document, form, PYTHON_FILES if is_python else "All files (*)")
    trial = row(button("Try one replication", document.trial_wanted.emit, picture="dice"), None)
    limits = Form(document)
    limits.add_setting(Python, "timeout", lambda: _MODEL)
    _add_words(limits, document, "files", "none")
    sample, help_text = "the response with its realised mean", help_of(Python, "controls")
    controls = by_variable(document, (*_MODEL, "controls"), "Control", sample, help_text, str)
    length = column(limits, label("Controls, for the gradient method only", "muted"), controls)
    return section("Your function" if is_python else "Your program", buttons, form, trial), frame(length)
