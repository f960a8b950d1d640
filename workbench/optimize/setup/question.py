"""The forms of what a study asks: constraints, targets and objectives."""

from PySide6.QtWidgets import QLayout

from engines import Study
from engines.core.errors import Key
from engines.core.fields import name_fault
from engines.search.variables import Objective
from engines.study.drafts import draft_meanings
from workbench.editing import edits, renaming
from workbench.editing.document import Document
from workbench.editors.buttons import inserter, remover
from workbench.optimize.setup.templates import main_response
from workbench.widgets.basics import column, row
from workbench.widgets.fields import ChoiceField, Message, NameField, TextField
from workbench.widgets.forms import Rows, editor, help_of, nth


def relations_editor(document: Document, key: str, sample: str) -> Rows:
    """For `constraints` or `targets`."""
    what = key.removesuffix("s")

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return (key, position)

        text = TextField(document, place, help_of(Study, key), str, empty="")
        text.setPlaceholderText(sample)
        text.setAccessibleName(what.capitalize())
        names = inserter(document, text, whole_lists=True)
        return column(
            row(text, names, remover(document, place, what), spacing=4),
            Message(document, place),
            spacing=2,
        )

    return Rows(
        document,
        lambda: len(document.entries((key,))),
        make_row,
        f"Add {what}",
        lambda: document.set((key,), [*document.entries((key,)), ""]),
    )


def objectives_editor(document: Document) -> Rows:
    def names() -> list[str]:
        return document.names(("objectives",))

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return ("objectives", nth(names(), position))

        def sense() -> str:
            return "maximize" if "maximize" in document.names(place()) else "minimize"

        def rename(key: Key, new: str) -> None:
            document.edit(renaming.rename_key(document.data, key, new))

        name = NameField(
            document,
            place,
            name_fault,
            lambda new: document.edit(renaming.rename_objective(document.data, str(place()[-1]), new)),
        )
        direction = ChoiceField(
            document,
            place,
            lambda: [(each.capitalize(), each) for each in ("minimize", "maximize")],
            "Whether lower or higher is better.",
            current=sense,
            choose=lambda new: rename((*place(), sense()), new),
        )
        direction.setAccessibleName("Direction")
        direction.setMinimumContentsLength(8)
        expression = TextField(
            document, lambda: (*place(), sense()), help_of(Objective, "minimize"), str, empty=""
        )
        expression.setPlaceholderText("4 / x + time_in_system")
        expression.setAccessibleName("Objective")
        unit = editor(document, Objective, "unit", place)
        assert isinstance(unit, TextField)
        unit.setPlaceholderText("unit")
        unit.setFixedWidth(64)
        return column(
            row(direction, name, unit, remover(document, place, "objective"), spacing=4),
            row(expression, inserter(document, expression), spacing=4),
            name.message,
            spacing=3,
        )

    def add() -> None:
        document.set(
            ("objectives", edits.unused_name("cost", [*names(), *draft_meanings(document.data)])),
            {"minimize": main_response(document.data)},
        )

    return Rows(document, lambda: len(names()), make_row, "Add objective", add)
