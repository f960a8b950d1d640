"""A field for a list of words."""

import contextlib
import shlex

from engines.core.errors import Key
from engines.models.base import Model
from workbench.editing.draft import Draft
from workbench.kinds.forms import MODEL
from workbench.widgets.fields import Message, TextField, spelled
from workbench.widgets.forms import Form, help_of, title_of


class WordsField(TextField):
    """A list typed as at a prompt: parted by spaces, with quotes around a word that has one."""

    def __init__(self, document: Draft, key: Key, help_text: str) -> None:
        super().__init__(document, lambda: key, help_text, _words)

    def spell(self, value: object) -> str:
        return shlex.join(map(str, value)) if isinstance(value, list) else spelled(value)


def _words(text: str) -> object:
    reader = shlex.shlex(text, posix=True)
    reader.whitespace_split = True
    reader.commenters = ""
    reader.escape = ""  # a backslash parts Windows' folders
    with contextlib.suppress(ValueError):
        return list(reader)
    return text  # a quote is still open


def add_words(form: Form, model: type[Model], name: str, sample: str) -> None:
    field = WordsField(form.document, (*MODEL, name), help_of(model, name))
    field.setAccessibleName(title_of(model, name))
    field.setPlaceholderText(sample)
    form.add(title_of(model, name), field, Message(form.document, field.place), help_of(model, name))
