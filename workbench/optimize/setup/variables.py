"""The form of a study's variables. A list variable is one row, with a table of its parts on request."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QBoxLayout, QLayout, QWidget

from engines.core import limits
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.search.variables import ChoiceVariable, ListVariable, Variable
from engines.study.validation import model_kind
from workbench.editing import choices, edits
from workbench.editing.document import Document
from workbench.editing.edits import BY_PART
from workbench.kinds.base import Kind
from workbench.kinds.registry import kind_class
from workbench.optimize.setup.choices import OptionsEditor, start_field
from workbench.optimize.setup.variables_table import name_fault
from workbench.widgets.basics import Deferred, button, column, icon_button, label, row, show_text, tooltip
from workbench.widgets.fields import (
    CheckField,
    CountField,
    ListField,
    NameField,
    Place,
    TextField,
    number_or_list,
    number_or_text,
)
from workbench.widgets.forms import Rows, help_of, nth, title_of
from workbench.widgets.number_grid import NumberGrid
from workbench.widgets.options import focus_first_field

_WHOLE_WIDTH, _STEP_WIDTH, _SIZE_WIDTH = 44, 34, 44
_SHARES = (9, 5, 5, 5)
"""Of a row's width: for the name, and then each bound and the start."""
_FIRST_SIZE = 3


def _kind(document: Document) -> type[Kind]:
    return kind_class(model_kind(document.data))


def _spread(*cells: QWidget) -> QBoxLayout:
    line = row(*cells, spacing=4)
    for i, share in enumerate(_SHARES):
        line.setStretch(i, share)
    return line


class _StepField(TextField):
    """Only a whole-number variable has a step."""

    def refresh(self) -> None:
        super().refresh()
        is_whole = self._document.get((*self.place()[:-1], "integer")) is True
        self.setEnabled(is_whole or bool(self.text()))
        self.setPlaceholderText("1" * is_whole)


def _bound_field(document: Document, place: Place, name: str) -> TextField:
    def read(text: str) -> object:
        return (number_or_list if edits.list_size(document.get(place())) else number_or_text)(text)

    field = ListField(document, lambda: (*place(), name), help_of(Variable, name), read)
    field.setAccessibleName(title_of(Variable, name))
    field.setPlaceholderText("none")
    return field


def variables_editor(document: Document) -> Rows:
    def names() -> list[str]:
        return document.names(("variables",))

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return ("variables", nth(names(), position))

        def rename(new: str) -> None:
            document.edit(_kind(document).rename_variable(document.data, str(place()[-1]), new))

        def remove() -> None:
            document.edit(_kind(document).remove_variable(document.data, str(place()[-1])))

        name = NameField(document, place, lambda new: name_fault(document.data, new), rename)
        whole = CheckField(document, lambda: (*place(), "integer"), help_of(Variable, "integer"))
        whole.setAccessibleName("Integer")
        whole.setFixedWidth(_WHOLE_WIDTH - 22)
        bounds = [_bound_field(document, place, bound) for bound in BY_PART]
        step = _StepField(document, lambda: (*place(), "step"), help_of(Variable, "step"))
        step.setAccessibleName("Step")
        step.setFixedWidth(_STEP_WIDTH)
        line = _spread(name, *bounds, step, whole, icon_button("close", "Remove this variable", remove))
        choice = _ChoiceParts(document, place, bounds, [step, whole])
        line.insertWidget(1 + len(bounds), choice.start, sum(_SHARES[1:]))
        return column(line, _ListLine(document, place), choice, name.message, spacing=2)

    def add_choice() -> None:
        document.edit(choices.add_choice(document.data, edits.unused_name("choice", names())))
        focus_first_field(rows.items[-1])

    def add_list() -> None:
        """As long as the last one, since lists are used together."""
        sizes = [_FIRST_SIZE, *(edits.list_size(document.get(("variables", name))) for name in names())]
        start = [1.0] * min([size for size in sizes if size][-1], limits.VARIABLES)
        document.edit(edits.add_list_variable(document.data, edits.unused_name("x", names()), start))
        focus_first_field(rows.items[-1])

    titles = [
        label(title, "muted", wrap=False)
        for title in ("Name", *(title_of(Variable, n) for n in BY_PART), "Step", "Integer")
    ]
    titles[-2].setFixedWidth(_STEP_WIDTH)
    titles[-1].setFixedWidth(_WHOLE_WIDTH + 10)
    rows = Rows(
        document,
        lambda: len(names()),
        make_row,
        "Add variable",
        lambda: document.edit(edits.add_variable(document.data, edits.unused_name("x", names()))),
        _spread(*titles),
    )
    list_button = button("Add list", add_list, "link", "add")
    list_button.setToolTip(tooltip(ListVariable.__doc__ or ""))
    rows.footer.insertWidget(1, list_button)
    choice_button = button("Add choice", add_choice, "link", "add")
    choice_button.setToolTip(tooltip(ChoiceVariable.__doc__ or ""))
    rows.footer.insertWidget(2, choice_button)
    return rows


class _ChoiceParts(Deferred[OptionsEditor]):
    """While its row is that of a choice, it is in view, and its `start` takes the place of the bounds."""

    def __init__(
        self, document: Document, place: Place, bounds: Sequence[QWidget], rest: Sequence[QWidget]
    ) -> None:
        super().__init__(lambda: OptionsEditor(document, place))
        self._document, self._place, self._numeric = document, place, [*bounds, *rest]
        self.start = Deferred(lambda: start_field(document, place))
        for widget in rest:  # so that the names stay in one column
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            widget.setSizePolicy(policy)
        for widget in self._unwanted():
            widget.hide()
        document.changed.connect(self.refresh)

    def _unwanted(self) -> list[QWidget]:
        return self._numeric if edits.is_choice(self._document.get(self._place())) else [self, self.start]

    def refresh(self) -> None:
        unwanted = self._unwanted()
        for widget in (*self._numeric, self, self.start):
            widget.setVisible(widget not in unwanted)


class _ListLine(QWidget):
    """What only a list variable has."""

    def __init__(self, document: Document, place: Place) -> None:
        super().__init__()
        self._document, self._place = document, place
        size = CountField(document, limits.VARIABLES, self._size, self._resize)
        size.setAccessibleName("Size")
        size.setToolTip(tooltip(help_of(ListVariable, "size")))
        size.setFixedWidth(_SIZE_WIDTH)
        self._toggle = button("Each part", self._turn, "link", "list")
        self._toggle.setToolTip(tooltip("Show or hide the bounds and the start of each part."))
        self._note = label("", "muted")
        self._parts = Deferred(self._make_grid)
        words = [label(text, "muted", wrap=False) for text in ("A list of", "parts")]
        line = row(words[0], size, words[1], self._toggle, None, spacing=4)
        self.setLayout(column(line, self._parts, self._note, spacing=2))
        self._parts.hide()
        self._note.hide()
        if not self._size():
            self.hide()
        document.changed.connect(self.refresh)

    def _size(self) -> int:
        return edits.list_size(self._document.get(self._place()))

    def _resize(self, size: int) -> None:
        document = self._document
        document.edit(_kind(document).resize_variable(document.data, str(self._place()[-1]), size))

    def _make_grid(self) -> "_PartsGrid":
        grid = _PartsGrid(self._document, self._place)
        grid.said.connect(lambda text: show_text(self._note, text))
        return grid

    def _turn(self) -> None:
        self._parts.setVisible(self._parts.isHidden())

    def refresh(self) -> None:
        self._note.hide()
        self.setVisible(bool(self._size()))


class _PartsGrid(NumberGrid):
    most_rows = limits.VARIABLES

    def __init__(self, document: Document, place: Place) -> None:
        super().__init__(document, (), [title_of(Variable, name) for name in BY_PART], "Parts")
        self.place = place
        self.refresh()

    def lists(self) -> list[list[object]]:
        size = min(edits.list_size(self.document.get(self.place())), self.most_rows)
        given = [self.document.get((*self.place(), name)) for name in BY_PART]
        return [each if isinstance(each, list) else ["" if each is None else each] * size for each in given]

    def with_lists(self, data: Data, lists: Mapping[int, list[object]]) -> Data:
        for position, values in lists.items():
            data = edits.with_parts(data, str(self.place()[-1]), BY_PART[position], values)
        return data

    def resized(self, data: Data, rows: int) -> Data:
        return _kind(self.document).resize_variable(data, str(self.place()[-1]), rows)

    def mistake(self, row: int, column: int) -> str | None:
        return edits.part_mistake(self.document.mistakes, (*self.place(), BY_PART[column]), row)
