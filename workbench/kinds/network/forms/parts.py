"""The plain parts of the network's forms, made from the declarations of its tables."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QLabel, QWidget

from engines.core.drafts import Data
from engines.core.errors import Key
from engines.core.fields import Table
from engines.inputs.clock import SECONDS_IN
from workbench.editing.document import Document
from workbench.editors.buttons import VaryAction
from workbench.editors.distribution import DistributionEditor
from workbench.kinds.network.edits import shares_at
from workbench.kinds.network.forms.periods import UNIT
from workbench.widgets.basics import frame, row, show_text
from workbench.widgets.fields import ChoiceField, Message, Place, TextField
from workbench.widgets.forms import Form, help_of, title_of
from workbench.widgets.options import Part, Start, starting_as

PROBABILITY: Data = {"lower": 0, "upper": 1}
"""The bounds of a variable that is made for one."""

_TIMES = ("duration", "period", "cycle", "late_after")

ShowTable = Callable[[Key], object]
"""Opens the table by period, at the station or the pool that a key is in."""


def exponential(mean: float) -> Data:
    return {"dist": "exponential", "mean": mean}


class _Unit(QLabel):
    def __init__(self, document: Document, unstated: str) -> None:
        super().__init__()
        self._document, self._unstated = document, unstated
        self.setProperty("role", "muted")
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        unit = str(self._document.get(UNIT))
        show_text(self, unit if unit in SECONDS_IN else self._unstated)


def with_unit(document: Document, field: QWidget, unstated: str = "") -> QWidget:
    """A field for a time, followed by the model's unit."""
    line = frame(row(field, unit := _Unit(document, unstated)))
    unit.refresh()
    return line


class Settings:
    """Makes the parts for one table of the draft."""

    def __init__(self, document: Document, table: type[Table], within: Place) -> None:
        self.document, self.table, self.within = document, table, within

    def get(self, name: str) -> Any:
        return self.document.get((*self.within(), name))

    def place(self, name: str) -> Place:
        return lambda: (*self.within(), name)

    def is_empty(self, name: str) -> Callable[[], bool]:
        """Whether a table of names has no entry, with whose button it could be removed."""
        return lambda: not shares_at(self.document.data, self.place(name)())

    def option(
        self, name: str, group: str, text: str, first: object, make: Callable[[], QWidget], **more: Any
    ) -> Part:
        """`first` is its first value, or a `Start`."""
        start: Start = first if callable(first) else starting_as(first)
        return Part(name, make, start, text, group, help_of(self.table, name), **more)

    def row(self, name: str, widget: QWidget, title: str = "", below: bool = True) -> Form:
        form, title = Form(self.document), title or title_of(self.table, name)
        if not widget.findChild(TextField):
            widget.setAccessibleName(widget.accessibleName() or title)
        form.add(
            title, widget, Message(self.document, self.place(name), below=below), help_of(self.table, name)
        )
        return form

    def number(self, name: str, whole: bool = False, bounds: Data | None = None) -> Callable[[], QWidget]:
        """A field that stays when it is emptied, so that it does not vanish under the hand."""

        def make() -> QWidget:
            field = TextField(self.document, self.place(name), help_of(self.table, name), empty="")
            VaryAction(self.document, field, whole, bounds)
            field.setAccessibleName(title_of(self.table, name))
            return self.row(name, with_unit(self.document, field) if name in _TIMES else field)

        return make

    def choice(
        self, name: str, options: Callable[[], Sequence[tuple[str, Any]]], title: str = ""
    ) -> Callable[[], QWidget]:
        def make() -> QWidget:
            def current() -> object:
                return self.get(name) or self.table.model_fields[name].default

            help_text = help_of(self.table, name)
            field = ChoiceField(self.document, self.place(name), options, help_text, current=current)
            return self.row(name, field, title)

        return make

    def names(self, name: str, among: Key, title: str = "") -> Callable[[], QWidget]:
        return self.choice(name, lambda: [(each, each) for each in self.document.names(among)], title)

    def distribution(self, name: str) -> Callable[[], QWidget]:
        return lambda: DistributionEditor(self.document, self.table, name, self.within, unset=lambda: None)
