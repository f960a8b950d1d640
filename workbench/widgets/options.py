"""The parts of a form that take no room until they are used, and the menu that adds them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QMenu, QWidget, QWidgetAction

from engines.core.drafts import Data, with_value
from engines.core.errors import Key
from workbench.editing.draft import Draft
from workbench.widgets.basics import action, button, column, frame, icon_button, label, row, tooltip
from workbench.widgets.fields import Message, Place, finish_typing

Start = Callable[[Data, Key], Data]
"""Gives an option its first value, at its key."""


def starting_as(value: object) -> Start:
    return lambda data, key: with_value(data, key, value)


@dataclass(frozen=True)
class Part:
    """One setting of a table."""

    name: str
    make: Callable[[], QWidget]
    """Called when it is first needed."""
    start: Start | None = None
    """Without one, the part is not in the menu and has no button to remove it."""
    text: str = ""
    group: str = ""
    help_text: str = ""
    is_needed: Callable[[], bool] = lambda: False
    """Whether it shows even while it is not set."""
    is_offered: Callable[[], bool] = lambda: True
    is_removable: Callable[[], bool] = lambda: True
    """False while it has buttons of its own that remove it."""


def always(name: str, widget: QWidget) -> Part:
    return Part(name, lambda: widget, is_needed=lambda: True)


class Options(QWidget):
    """A part shows while its key is set, or holds a mistake."""

    def __init__(
        self, document: Draft, within: Place, parts: Sequence[Part], name: str, spacing: int = 8
    ) -> None:
        """`name` is the caption of the button that opens the menu."""
        super().__init__()
        self._document, self.within, self._parts = document, within, parts
        self._rows: dict[str, QWidget] = {}
        self._removers: dict[str, QWidget] = {}
        self._list = column(spacing=spacing)
        self.add_button = button(f"{name}…", None, "link", "add")
        self.add_button.setAccessibleName(name)
        self.menu = QMenu(self.add_button, toolTipsVisible=True)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.add_button.setMenu(self.menu)
        self.setLayout(column(self._list, row(self.add_button, None), spacing=3))
        document.changed.connect(self.refresh)
        self.refresh()

    def _key(self, part: Part) -> Key:
        return (*self.within(), part.name)

    def _is_set(self, part: Part) -> bool:
        return self._document.get(self._key(part)) is not None

    def _addable(self) -> list[Part]:
        return [
            part
            for part in self._parts
            if part.start and not (self._is_set(part) or part.is_needed()) and part.is_offered()
        ]

    def refresh(self) -> None:
        for part in self._parts:
            shows = self._is_set(part) or part.is_needed() or bool(self._document.mistake_at(self._key(part)))
            if shows and part.name not in self._rows:
                self._build(part)
            if line := self._rows.get(part.name):
                if not shows and line.isAncestorOf(self.window().focusWidget() or self):
                    self.add_button.show()
                    self.add_button.setFocus()
                line.setVisible(shows)
            if remover := self._removers.get(part.name):
                remover.setVisible(part.is_removable())
        self.add_button.setVisible(bool(self._addable()))

    def _build(self, part: Part) -> None:
        layout = row(part.make(), spacing=2)
        if part.start:
            remove = icon_button("close", f"Remove: {part.text}", lambda: self._remove(part))
            layout.addWidget(remove, alignment=Qt.AlignmentFlag.AlignTop)
            self._removers[part.name] = remove
        above = sum(each.name in self._rows for each in self._parts[: self._parts.index(part)])
        line = self._rows[part.name] = frame(layout)
        self._list.insertWidget(above, line)
        for message in line.findChildren(Message):
            message.refresh()

    def _fill_menu(self) -> None:
        self.menu.clear()
        addable = self._addable()
        for group in dict.fromkeys(part.group for part in addable):
            if group:
                heading = QWidgetAction(self.menu)
                heading.setDefaultWidget(words := label(group, "muted", wrap=False))
                heading.setEnabled(False)
                words.setContentsMargins(8, 5, 8, 1)
                self.menu.addAction(heading)
            for part in (part for part in addable if part.group == group):
                entry = action(self.menu, part.text, partial(self._add, part))
                entry.setToolTip(tooltip(part.help_text))
                self.menu.addAction(entry)

    def _add(self, part: Part) -> None:
        assert part.start
        finish_typing()
        self._document.edit(part.start(self._document.data, self._key(part)))
        if line := self._rows.get(part.name):
            focus_first_field(line)

    def _remove(self, part: Part) -> None:
        self._document.set(self._key(part), None)


def focus_first_field(parent: QWidget) -> None:
    fields = [*parent.findChildren(QLineEdit), *parent.findChildren(QComboBox)]
    if field := next((each for each in fields if each.isVisibleTo(parent)), None):
        field.setFocus(Qt.FocusReason.TabFocusReason)  # which selects its text
