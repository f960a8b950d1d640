"""The form of a formula's responses."""

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.errors import Key
from engines.core.fields import name_fault
from engines.models.formula.model import Formula, Response
from workbench.editing.document import Document
from workbench.editing.edits import unused_name
from workbench.editing.renaming import rename_entry
from workbench.editors.buttons import inserter, remover
from workbench.widgets.basics import column, label, row
from workbench.widgets.fields import Message, NameField, TextField
from workbench.widgets.forms import LABEL_WIDTH, Rows, editor, help_of, nth, section, title_of

RESPONSES: Key = ("model", "responses")
NEW_RESPONSE = {"mean": 0, "sd": 1}


def responses_section(document: Document) -> QWidget:
    def names() -> list[str]:
        return document.names(RESPONSES)

    def fault(name: str) -> str | None:
        return (
            "this is already the name of a variable"
            if name in document.names(("variables",))
            else name_fault(name)
        )

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return (*RESPONSES, nth(names(), position))

        name = NameField(
            document, place, fault, lambda new: document.edit(rename_entry(document.data, place(), new))
        )
        mean, *noise = (editor(document, Response, field, place) for field in Response.model_fields)
        assert isinstance(mean, TextField)
        mean.setPlaceholderText("its mean, such as (x - 3)^2")
        sd, correlation = (
            label(title_of(Response, field), "muted", wrap=False) for field in ("sd", "correlation")
        )
        name.setFixedWidth(LABEL_WIDTH)
        sd.setFixedWidth(LABEL_WIDTH)
        noise[1].setFixedWidth(50)
        first = row(name, mean, inserter(document, mean, responses=False), spacing=4)
        second = row(sd, noise[0], correlation, noise[1], remover(document, place, "response"), spacing=4)
        return column(first, second, name.message, spacing=3)

    def add() -> None:
        taken = names() + document.names(("variables",))
        document.set((*RESPONSES, unused_name("y", taken)), dict(NEW_RESPONSE))

    rows = Rows(document, lambda: len(names()), make_row, "Add response", add)
    message = Message(document, lambda: RESPONSES, below=False)
    return section("Responses", rows, message, help_text=help_of(Formula, "responses"))
