"""The editors of the designs that `select-best` chooses from: a list, or a grid."""

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.choices import Spelled, with_texts
from engines.core.errors import Key
from engines.core.lists import lengths
from engines.methods.integer.select_best import SelectBest
from engines.study.drafts import draft_options
from engines.study.validation import draft_variables
from workbench.editing.document import Document
from workbench.editing.edits import is_choice
from workbench.editors.buttons import remover
from workbench.editors.entries import by_variable
from workbench.widgets.basics import column, row
from workbench.widgets.fields import Message, TextField, list_of_numbers, number_or_text
from workbench.widgets.forms import Rows, help_of, nth

_DESIGNS, _GRID = ("method", "designs"), ("method", "grid")


def designs_editor(document: Document) -> QWidget:
    def entries() -> list[object]:
        return document.entries(_DESIGNS)

    def start() -> Spelled:
        x = {name: document.start[name] for name in draft_variables(document.data)}
        return with_texts(
            {name: int(v) if v % 1 == 0 else v for name, v in x.items()}, draft_options(document.data)
        )

    def read(text: str) -> object:
        """Either "a = 1, b = 2", or the values alone in the variables' order. Anything else stays text."""
        parts = [part.rpartition("=") for part in text.replace(";", ",").split(",") if part.strip()]
        names = list(start()) if lengths(document.start) else document.names(("variables",))
        typed = {name.strip() or nth(names, i): value.strip() for i, (name, _, value) in enumerate(parts)}
        design = {
            name: value if is_choice(document.get(("variables", name))) else number_or_text(value)
            for name, value in typed.items()
        }
        return design if len(design) == len(parts) and "" not in design else text

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return (*_DESIGNS, position)

        field = TextField(document, place, help_of(SelectBest, "designs"), read, empty={})
        field.setAccessibleName("Design")
        return column(
            row(field, remover(document, place, "design"), spacing=4), Message(document, place), spacing=2
        )

    def add() -> None:
        document.set(_DESIGNS, [*entries(), (entries() or [start()])[-1]])

    return Rows(document, lambda: len(entries()), make_row, "Add design", add)


def grid_editor(document: Document) -> QWidget:
    sample = "all, or such as 1, 2, 5"
    return by_variable(document, _GRID, "Grid values", sample, help_of(SelectBest, "grid"), list_of_numbers)


EDITORS = {"designs": designs_editor, "grid": grid_editor}
