"""Forms built from the declarations of a study's tables."""

import itertools
from collections.abc import Callable, Iterable
from typing import Literal, Self, get_args, get_origin

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtWidgets import QApplication, QFormLayout, QLayout, QLineEdit, QScrollArea, QWidget

from engines.core.errors import Key
from engines.core.fields import Automatic, Table, Unset, Usual
from engines.models.own.code import Name
from workbench.editing.draft import Draft
from workbench.widgets.basics import button, column, discard, frame, label, row, tooltip
from workbench.widgets.fields import (
    CheckField,
    ChoiceField,
    Message,
    NameField,
    Place,
    TextField,
    list_of_numbers,
    number_or_text,
)
from workbench.widgets.grid import Grid

LABEL_WIDTH = 94
_NESTING = 10
_CAPTIONS = {"iid": "IID", "ocba": "OCBA", "kim-nelson": "Kim-Nelson"}
Editor = TextField | ChoiceField | CheckField


def title_of(table: type[Table], name: str) -> str:
    return table.model_fields[name].title or name.replace("_", " ").capitalize()


def help_of(table: type[Table], name: str) -> str:
    return table.model_fields[name].description or ""


def captioned(values: Iterable[str]) -> list[tuple[str, str]]:
    return [(_CAPTIONS.get(value) or value.replace(",", ", ").capitalize(), value) for value in values]


def editor(document: Draft, table: type[Table], name: str, within: Place) -> Editor:
    """The widget that suits a declared setting."""
    declared = table.model_fields[name]

    def place() -> Key:
        return (*within(), name)

    widget: Editor
    marks = {type(mark): mark for mark in declared.metadata}
    kinds = (declared.annotation, *get_args(declared.annotation))
    literals = [kind for kind in kinds if get_origin(kind) is Literal and kind != Automatic]
    if declared.annotation is bool:
        widget = CheckField(document, place, help_of(table, name))
    elif literals or Usual in marks:
        options: list[tuple[str, str | None]] = [
            *captioned(marks[Usual].values if Usual in marks else get_args(literals[0]))
        ]
        if declared.default is None and Unset in marks:
            options.insert(0, (marks[Unset].meaning.capitalize(), None))
        widget = ChoiceField(
            document,
            place,
            lambda: options,
            help_of(table, name),
            current=lambda: document.get(place()) or declared.default,
        )
    else:
        is_list = tuple in map(get_origin, (declared.annotation, *get_args(declared.annotation)))
        is_text = declared.annotation is str or Name in get_args(declared.annotation)
        read = str if is_text else list_of_numbers if is_list else number_or_text
        widget = TextField(document, place, help_of(table, name), read)
        if not declared.is_required():
            unset = marks[Unset].meaning if Unset in marks else "none"
            widget.setPlaceholderText(unset if declared.default is None else str(declared.default))
    widget.setAccessibleName(title_of(table, name))
    return widget


class Form(QWidget):
    """Labelled rows, each with room below it for its mistake."""

    def __init__(self, document: Draft, label_width: int = LABEL_WIDTH, nested: bool = False) -> None:
        """The labels of a `nested` form are set in, as they belong to the row above it."""
        super().__init__()
        self.document, self._label_width, self._nested = document, label_width, nested
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setVerticalSpacing(5)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    @property
    def indent(self) -> int:
        """Where the fields begin."""
        return self._label_width + self.rows.horizontalSpacing()

    def add(
        self, title: str, widget: QWidget, message: Message | None = None, help_text: str = ""
    ) -> QWidget:
        """Returns the row's right side, by which `rows` can show or hide it."""
        name = label(title, wrap=False)
        name.setMinimumWidth(self._label_width)
        name.setContentsMargins(_NESTING * self._nested, 0, 0, 0)
        name.setToolTip(tooltip(help_text))
        side = frame(column(widget, *([message] if message else []), spacing=2))
        self.rows.addRow(name, side)
        if message:
            message.refresh()
        return side

    def add_setting(self, table: type[Table], name: str, within: Place) -> Editor:
        widget = editor(self.document, table, name, within)
        self.add(title_of(table, name), widget, Message(self.document, widget.place), help_of(table, name))
        return widget

    def add_settings(self, table: type[Table], names: Iterable[str], within: Place) -> Self:
        for name in names:
            self.add_setting(table, name, within)
        return self

    def show_row(self, widget: QWidget, visible: bool) -> None:
        side = widget.parentWidget()
        assert side is not None
        self.rows.setRowVisible(side, visible)


class Rows(QWidget):
    """One row for each entry of a table or list. Rows go by position, so only the last comes or goes."""

    def __init__(
        self,
        document: Draft,
        count: Callable[[], int],
        make_row: Callable[[int], QLayout],
        add_text: str,
        add: Callable[[], object],
        header: QLayout | None = None,
    ) -> None:
        super().__init__()
        self._count, self._make_row, self._add = count, make_row, add
        self.items: list[QWidget] = []
        self._list = column(spacing=4)
        self._header = frame(header)
        self.add_button = button(add_text, self._append, "link", "add")
        self.footer = row(self.add_button, None)
        self.setLayout(column(self._header, self._list, self.footer, spacing=3))
        self._has_header = header is not None
        document.changed.connect(self.refresh)
        self.refresh()

    def _append(self) -> None:
        self._add()
        if self.items and (field := self.items[-1].findChild(QLineEdit)):
            field.setFocus()
            field.selectAll()

    def refresh(self) -> None:
        count = self._count()
        while len(self.items) > count:
            if self.items[-1].isAncestorOf(self.window().focusWidget() or self):
                self.add_button.setFocus()
            discard(self.items.pop())
        while len(self.items) < count:
            self.items.append(frame(self._make_row(len(self.items))))
            self._list.addWidget(self.items[-1])
            self.items[-1].show()
            for message in self.items[-1].findChildren(Message):
                message.refresh()
        self._header.setVisible(self._has_header and count > 0)


class FormArea(QScrollArea):
    """A scrolling form in which Tab follows the reading order; Qt's own order is that of creation."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def reveal(self, key: Key) -> None:
        """Bring the field that is nearest to a key into view, and give it the focus."""

        def closeness(field: TextField | ChoiceField | NameField | Grid) -> tuple[int, int]:
            place = field.place()
            differing = (i for i, (a, b) in enumerate(zip(place, key, strict=False)) if a != b)
            return next(differing, min(len(place), len(key))), -len(place)

        kinds = TextField | ChoiceField | NameField | Grid
        fields = [w for w in self.findChildren(QWidget) if isinstance(w, kinds) and w.isVisibleTo(self)]
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # a new row has no place yet
        if field := max(fields, key=closeness, default=None):
            self.ensureWidgetVisible(field, 0, 90)
            field.setFocus(Qt.FocusReason.TabFocusReason)  # which selects its text
        else:
            self.focusNextChild()

    def groups(self) -> list[QWidget]:
        """Tab goes through all of one before the next."""
        return [self]

    def focusNextPrevChild(self, next: bool) -> bool:
        ordered = [widget for group in self.groups() for widget in _in_reading_order(group)]
        for first, second in itertools.pairwise(ordered):
            QWidget.setTabOrder(first, second)
        return super().focusNextPrevChild(next)


def _in_reading_order(group: QWidget) -> list[QWidget]:
    """By position, not by walking the layouts: PySide's wrappers of layout items outlive them and crash."""
    lines: list[list[tuple[QPoint, QWidget]]] = []
    stops = [w for w in group.findChildren(QWidget) if w.focusPolicy() & Qt.FocusPolicy.TabFocus]
    places = [(w.mapTo(group, w.rect().center()), w) for w in stops if w.isVisible() and not w.focusProxy()]
    for place in sorted(places, key=lambda place: place[0].y()):
        if not lines or place[0].y() > lines[-1][0][0].y() + 8:
            lines.append([])
        lines[-1].append(place)
    return [widget for line in lines for _, widget in sorted(line, key=lambda place: place[0].x())]


def section(title: str, *content: QWidget | QLayout, help_text: str = "") -> QWidget:
    heading = label(title, "heading")
    heading.setToolTip(tooltip(help_text))
    return frame(column(heading, *content))


def nth(names: list[str], position: int) -> str:
    """The name that a row stands for; none for a row that is on its way out."""
    return names[position] if 0 <= position < len(names) else ""
