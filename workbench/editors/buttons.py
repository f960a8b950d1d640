"""The small buttons that stand beside a field, or inside it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit, QMenu, QToolButton

from engines.core.choices import attribute_name
from engines.core.drafts import Data, table_at
from engines.core.grammar import quote
from engines.core.lists import part_name, split_index
from engines.study.drafts import draft_responses
from workbench.editing import edits
from workbench.editing.document import Document
from workbench.theme import icon
from workbench.widgets.basics import action, caption, icon_button, menu_button, tooltip
from workbench.widgets.fields import Place, TextField
from workbench.widgets.forms import Editor

_STATISTICS = {
    "mean(…)": "The mean over the replications. A rate is a ratio of two: mean(sold) / mean(demand).",
    "sd(…)": "The standard deviation from one replication to the next.",
    "quantile(…, 0.95)": "The value that 95% of the replications keep within.",
    "cvar(…, 0.95)": "The mean of the highest 5% of the replications. With 0.05, that of the lowest 5%.",
}


def remover(document: Document, place: Place, what: str) -> QToolButton:
    return icon_button(
        "close", f"Remove this {what}", lambda: document.edit(edits.remove_entry(document.data, place()))
    )


def inserter(
    document: Document, field: TextField, responses: bool = True, whole_lists: bool = False
) -> QToolButton:
    """A menu of the names that an expression can use. With `whole_lists`, it holds for each part of one."""
    opener = menu_button("list", "Insert a response or a variable" if responses else "Insert a variable")
    menu = opener.menu()
    menu.setToolTipsVisible(True)

    def insert(text: str) -> None:
        field.insert(text)
        field.setFocus()

    def fill() -> None:
        menu.clear()
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        groups: dict[tuple[str, ...], QMenu] = {(): menu}
        choices = [
            *(_responses(document, whole_lists) if responses else ()),
            *_variables(document, whole_lists),
        ]
        for path, text, meaning in choices:
            for depth in range(1, len(path) + 1):
                if path[:depth] not in groups:
                    groups[path[:depth]] = groups[path[: depth - 1]].addMenu(caption(path[depth - 1]))
                    groups[path[:depth]].setToolTipsVisible(True)
            entry = action(groups[path], caption(text.replace("`", "")), partial(insert, text))
            entry.setToolTip(tooltip(meaning))
            groups[path].addAction(entry)
        if responses:
            _add_statistics(menu.addMenu("Across replications"), field)

    menu.aboutToShow.connect(fill)
    return opener


def _add_statistics(menu: QMenu, field: TextField) -> None:
    def wrap(opening: str, closing: str) -> None:
        """Round what is selected. If nothing is, the cursor is left inside."""
        selected = field.selectedText()
        field.setFocus()
        field.insert(opening + selected + closing)
        field.cursorBackward(False, 0 if selected else len(closing))

    menu.setToolTipsVisible(True)
    for text, meaning in _STATISTICS.items():
        entry = action(menu, text, partial(wrap, *text.split("…")))
        entry.setToolTip(tooltip(meaning))
        menu.addAction(entry)


class _Choice(NamedTuple):
    path: tuple[str, ...]
    """Of the menus that lead to it."""
    text: str
    meaning: str


def _responses(document: Document, whole_lists: bool) -> Iterator[_Choice]:
    for name, meaning in (draft_responses(document.data, document.folder) or document.responses).items():
        whole, index = split_index(name)
        path = tuple(filter(None, whole.rsplit(".", 2)[:-1]))
        if index != "*":
            yield _Choice(path, quote(name), meaning)
        elif whole_lists:
            yield _Choice((*path, "In every period"), quote(name), f"{meaning}. It must hold in each period.")
        else:
            first = quote(part_name(whole, 1))
            yield _Choice((*path, "In one period"), first, f"{meaning}. The number is the period's.")


def _variables(document: Document, whole_lists: bool) -> Iterator[_Choice]:
    for name, table in table_at(document.data, ("variables",)).items():
        uses = {quote(name): "A variable"}
        if edits.is_choice(table):
            names = (attribute_name(name, each) for each in edits.attribute_names(table))
            uses = dict.fromkeys(map(quote, names), "An attribute of the option that is chosen")
        elif edits.list_size(table):
            uses = {quote(name): "Each part of the list"} if whole_lists else {}
            uses |= {f"sum({quote(name)})": "The sum of its parts", quote(part_name(name, 1)): "One part"}
        yield from (_Choice(("Variables",), text, meaning) for text, meaning in uses.items())


class VaryAction(QAction):
    """A button inside a field that turns the field's number into a variable."""

    def __init__(
        self,
        document: Document,
        field: Editor,
        whole: bool = False,
        bounds: Data | None = None,
        lists: bool = False,
    ) -> None:
        """With `lists`, a list of numbers becomes a list variable."""
        super().__init__(icon("vary"), "Let the optimizer choose this value", field)
        assert isinstance(field, TextField)
        self._document, self._place = document, field.place
        self._whole, self._bounds, self._lists = whole, bounds, lists
        field.addAction(self, QLineEdit.ActionPosition.TrailingPosition)
        self.triggered.connect(self._vary)
        document.changed.connect(self.refresh)
        self.refresh()

    def _vary(self) -> None:
        self._document.edit(
            edits.make_variable(self._document.data, self._place(), self._whole, self._bounds)
        )

    def refresh(self) -> None:
        value = self._document.get(self._place())
        is_list = isinstance(value, list)
        self.setVisible(edits.can_vary(value) and (self._lists or not is_list))
        self.setText(f"Let the optimizer choose {'these values' if is_list else 'this value'}")
