"""The forms of what a study asks: variables, constraints, targets and objectives."""

from PySide6.QtWidgets import QLayout, QWidget

from engines import Study
from engines.core.errors import Key
from engines.core.fields import name_fault
from engines.search.variables import Objective, Variable, variable_name_fault
from engines.study.drafts import draft_meanings
from engines.study.validation import model_kind
from workbench.editing import edits, renaming
from workbench.editing.document import Document
from workbench.editors.buttons import inserter, remover
from workbench.kinds.registry import kind_class
from workbench.optimize.setup.templates import main_response
from workbench.widgets.basics import column, label, row
from workbench.widgets.fields import CheckField, ChoiceField, Message, NameField, TextField
from workbench.widgets.forms import Rows, editor, help_of, nth, title_of

_BOUNDS = ("lower", "start", "upper")
_WHOLE_WIDTH, _STEP_WIDTH = 44, 34


def _spread(*cells: QWidget) -> QLayout:
    line = row(*cells, spacing=4)
    for i, share in enumerate((9, 4, 4, 4)):
        line.setStretch(i, share)
    return line


class _StepField(TextField):
    """Only a whole-number variable has a step."""

    def refresh(self) -> None:
        super().refresh()
        is_whole = self._document.get((*self.place()[:-1], "integer")) is True
        self.setEnabled(is_whole or bool(self.text()))
        self.setPlaceholderText("1" * is_whole)


def variables_editor(document: Document) -> Rows:
    def names() -> list[str]:
        return document.names(("variables",))

    def fault(name: str) -> str | None:
        taken = name in draft_meanings(document.data)
        return "this is already the name of a response" if taken else variable_name_fault(name)

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return ("variables", nth(names(), position))

        def rename(new: str) -> None:
            kind = kind_class(model_kind(document.data))
            document.edit(kind.rename_variable(document.data, str(place()[-1]), new))

        name = NameField(document, place, fault, rename)
        whole = CheckField(document, lambda: (*place(), "integer"), help_of(Variable, "integer"))
        whole.setAccessibleName("Whole numbers only")
        whole.setFixedWidth(_WHOLE_WIDTH - 22)
        bounds = [editor(document, Variable, bound, place) for bound in _BOUNDS]
        step = _StepField(document, lambda: (*place(), "step"), help_of(Variable, "step"))
        step.setAccessibleName("Step")
        step.setFixedWidth(_STEP_WIDTH)
        line = _spread(name, *bounds, step, whole, remover(document, place, "variable"))
        return column(line, name.message, spacing=2)

    titles = [
        label(title, "muted", wrap=False)
        for title in ("Name", *(title_of(Variable, n) for n in _BOUNDS), "Step", "Whole")
    ]
    titles[-2].setFixedWidth(_STEP_WIDTH)
    titles[-1].setFixedWidth(_WHOLE_WIDTH + 10)
    return Rows(
        document,
        lambda: len(names()),
        make_row,
        "Add variable",
        lambda: document.edit(edits.add_variable(document.data, edits.unused_name("x", names()))),
        _spread(*titles),
    )


def relations_editor(document: Document, key: str, sample: str) -> Rows:
    """For `constraints` or `targets`."""
    what = key.removesuffix("s")

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return (key, position)

        text = TextField(document, place, help_of(Study, key), str, empty="")
        text.setPlaceholderText(sample)
        text.setAccessibleName(what.capitalize())
        return column(
            row(text, inserter(document, text, key == "targets"), remover(document, place, what), spacing=4),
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
