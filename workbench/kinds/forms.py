"""What a kind's forms must be, and the parts to build them from."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from engines.core.errors import Key
from engines.core.expressions import Expression
from engines.inputs.registry import DISTRIBUTIONS
from engines.models.base import Model
from workbench.editing.declarations import declared_classes, table_among
from workbench.editing.document import Document
from workbench.editors.buttons import VaryAction
from workbench.editors.distribution import DistributionEditor
from workbench.widgets.basics import column, frame, label
from workbench.widgets.fields import Message, TextField
from workbench.widgets.forms import Form, help_of, section, title_of

MODEL: Key = ("model",)


class Forms(NamedTuple):
    model: QWidget
    """What the model is made of. It stands above the study's question."""
    replication: QWidget | None = None
    """How long a replication is, and the like. It stands below, under "Each replication"."""


def in_model() -> Key:
    """The place of a setting of the model itself."""
    return MODEL


def settings(document: Document, model: type[Model], *names: str) -> Form:
    return Form(document).add_settings(model, names, in_model)


def declared_forms(document: Document, model: type[Model], counts: Collection[str] = ()) -> Forms:
    """A field for each declared setting, in order. A variable made from one of `counts` is an integer."""
    names = [name for name in model.model_fields if name != "kind"]
    if not names:
        return Forms(frame())
    rows = [_declared_row(document, model, name, name in counts) for name in names]
    return Forms(section(model.label, column(*rows, spacing=5)))


def _declared_row(document: Document, model: type[Model], name: str, is_count: bool) -> QWidget:
    classes = declared_classes(model, name)
    table, form = table_among(classes), Form(document)
    is_collection = Mapping in classes or tuple in classes
    if table and not is_collection and all(issubclass(each, table) for each in DISTRIBUTIONS.values()):
        return DistributionEditor(document, model, name, in_model)
    if table or Mapping in classes:  # no line of text can hold it
        words = label("Edit this in the study's file.", "muted")
        form.add(
            title_of(model, name), words, Message(document, lambda: (*MODEL, name)), help_of(model, name)
        )
        return form
    field = form.add_setting(model, name, in_model)
    if Expression in classes and isinstance(field, TextField):
        VaryAction(document, field, whole=is_count)
    return form
