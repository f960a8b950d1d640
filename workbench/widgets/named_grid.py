"""A grid with a row for each named entry of a table. It trades cells with a spreadsheet."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QHeaderView

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import InputError, Key, shorten
from workbench.editing.document import Document
from workbench.editing.pasting import MOST_CHARACTERS, pasted_rows, with_points
from workbench.widgets.basics import action, column, label, row, set_role
from workbench.widgets.fields import number_or_list, number_or_text, spelled, usual_mark
from workbench.widgets.grid import Grid
from workbench.widgets.number_grid import as_text

_NAME = 0
_WIDEST, _ROWS_MEASURED = 34, 20
"""Letters, of a column; and the rows that say how wide one must be."""
_Row = Mapping[int, str]
"""By column."""


def _plain(text: str, before: object) -> object:
    return number_or_list(text)


@dataclass(frozen=True)
class Column:
    title: str
    key: str
    spell: Callable[[object], str] = spelled
    read: Callable[[str, object], object] = _plain
    """Given a text that is not blank, and the value that it replaces. It may raise `InputError`."""
    is_wide: bool = False


class NamedGrid(Grid):
    """The first column has the names. The last row is blank, for a new entry."""

    most_in_view = None
    most_rows = 0
    hint = noun = ""
    """How to use it; and what an entry is called, which a header may have for Name."""
    said = Signal(str, bool)
    """What an edit did; and whether it was refused."""

    def __init__(self, document: Document, key: Key, columns: Sequence[Column], name: str) -> None:
        super().__init__(document, key, ["Name", *(each.title for each in columns)], name)
        self._columns = dict(enumerate(columns, 1))
        self.setEditTriggers(self.editTriggers() | Grid.EditTrigger.AnyKeyPressed)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addActions(
            [
                action(self, "Copy", self.copy),
                action(self, "Paste", self.paste),
                action(self, "Remove these rows", self.remove_rows),
            ]
        )
        header = self.horizontalHeader()
        for position in (_NAME, *(place for place, each in self._columns.items() if not each.is_wide)):
            header.setSectionResizeMode(position, QHeaderView.ResizeMode.ResizeToContents)
        header.setMaximumSectionSize(_WIDEST * self.fontMetrics().averageCharWidth())
        header.setResizeContentsPrecision(_ROWS_MEASURED)

    def name_fault(self, data: Data, name: str) -> str | None:
        raise NotImplementedError

    def added(self, data: Data, name: str) -> Data:
        raise NotImplementedError

    def renamed(self, data: Data, old: str, new: str) -> Data:
        raise NotImplementedError

    def removed(self, data: Data, name: str) -> Data:
        raise NotImplementedError

    def read(self) -> list[list[str]]:
        data, key = self.document.data, self.place()
        rows = [
            [name, *(each.spell(value_at(data, (*key, name, each.key))) for each in self._columns.values())]
            for name in self.document.names(key)
        ]
        return [*rows, [""] * len(self.header)]

    def refresh(self) -> None:
        if self.isVisible():
            at = self.currentIndex().row(), self.currentIndex().column()
            super().refresh()
            if not self.currentIndex().isValid():  # a row has come or gone
                self.setCurrentIndex(self.model().index(*at))

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def row_name(self, row: int) -> str:
        return "+" if row == len(self.rows) - 1 else super().row_name(row)

    def mistake(self, row: int, column: int) -> str | None:
        key = (*self.place(), self.rows[row][_NAME])
        if column == _NAME:  # it stands for the settings that have no column
            shown = [(each.key,) for each in self._columns.values()]
            found = next(
                (
                    m
                    for m in self.document.mistakes
                    if m.key[: len(key)] == key and m.key[len(key) :][:1] not in shown
                ),
                None,
            )
            return str(found) if found else None
        found = self.document.mistake_at((*key, self._columns[column].key))
        return found.message if found else None

    def write(self, row: int, column: int, text: str) -> None:
        had_focus = self.isAncestorOf(QApplication.focusWidget() or self.window())
        self._apply({row: {column: text.strip()}}, "")
        if had_focus and not self.isAncestorOf(QApplication.focusWidget() or self.window()):
            self.setFocus()  # a new row has closed the editor

    def _apply(self, rows: Mapping[int, _Row], done: str, by_name: bool = False) -> None:
        """All of it as one step of the history, or none of it."""
        try:
            data, names = self._with_names(rows, by_name)
            for position, cells in rows.items():
                data = self._with_cells(data, names[position], cells)
        except InputError as error:
            self.said.emit(f"Nothing was changed: {error}.", True)
            return
        self.document.edit(data)
        self.said.emit(done, False)

    def _with_names(self, rows: Mapping[int, _Row], by_name: bool) -> tuple[Data, dict[int, str]]:
        """The draft with an entry for each row, and its name. `by_name`, a known name finds its own entry."""
        data, present = self.document.data, self.document.names(self.place())
        given = [cells[_NAME] for cells in rows.values() if _NAME in cells]
        names: dict[int, str] = {}
        for position, cells in rows.items():
            old = present[position] if position < len(present) else ""
            name = names[position] = cells.get(_NAME, old)
            if not name:
                raise InputError.at((), f"row {position + 1} needs a name")
            if given.count(name) > 1 or (name != old and name in present and not by_name):
                raise InputError.at((), f"the name '{shorten(name)}' is there twice")
            if name in present:
                continue
            if fault := self.name_fault(data, name):
                raise InputError.at((), f"'{shorten(name)}': {fault}")
            data = self.renamed(data, old, name) if old and old not in given else self.added(data, name)
            if len(table_at(data, self.place())) > self.most_rows:
                raise InputError.at((), f"that would make more rows than the limit of {self.most_rows:,}")
        return data, names

    def _with_cells(self, data: Data, name: str, cells: _Row) -> Data:
        """A cell that says what it did before is left alone, with whatever it does not show."""
        for position, text in cells.items():
            if setting := self._columns.get(position):
                key = (*self.place(), name, setting.key)
                before = value_at(data, key)
                if number_or_text(text) != number_or_text(setting.spell(before)):
                    try:
                        data = with_value(data, key, setting.read(text, before) if text else None)
                    except InputError as error:
                        raise InputError.at((), f"{setting.title} of '{shorten(name)}': {error}") from None
        return data

    def _chosen(self) -> list[tuple[int, int]]:
        return [(index.row(), index.column()) for index in self.selectedIndexes()]

    def copy(self) -> None:
        """The whole table goes with its header."""
        rows, columns = (sorted({cell[i] for cell in self._chosen()}) for i in (0, 1))
        lines = [[as_text(self.rows[i][j]) for j in columns] for i in rows if self.rows[i][_NAME]]
        is_whole = len(lines) == len(self.rows) - 1 and len(columns) == len(self.header)
        QApplication.clipboard().setText(
            "".join("\t".join(line) + "\n" for line in [self.header] * is_whole + lines)
        )

    def paste(self) -> None:
        """From the first chosen cell; or, below a header, into the columns that it names."""
        try:
            rows, remark = self._pasted(QApplication.clipboard().text())
        except (InputError, csv.Error) as error:
            self.said.emit(f"Nothing was pasted: {error}.", True)
            return
        self._apply(rows, f"Pasted {len(rows):,} row{'s' * (len(rows) > 1)}. {remark}".strip(), by_name=True)

    def _pasted(self, text: str) -> tuple[dict[int, _Row], str]:
        """With what should be said of it."""
        if len(text) > MOST_CHARACTERS:
            raise InputError.at((), f"it is over the limit of {MOST_CHARACTERS:,} characters")
        lines, (top, left) = pasted_rows(text), min(chosen := self._chosen(), default=(0, 0))
        places, remark = self._take_header(lines) or (
            list(range(left, left + len(lines[0]) if lines else 0)),
            "",
        )
        if any(place is not None and place >= len(self.header) for place in places):
            raise InputError.at(
                (), f"there are {len(places):,} columns, and room for {len(self.header) - left}"
            )
        if _NAME in places:  # without names, a blank row is that of an entry with nothing in those cells
            lines = [line for line in lines if any(line)]
        if not any(map(any, lines)):
            raise InputError.at((), "the clipboard holds no rows")
        if len(lines) > self.most_rows:
            raise InputError.at((), f"there are more rows than the limit of {self.most_rows:,}")
        if places == [_NAME] and all(re.search("[,;]", line[0]) for line in lines):
            raise InputError.at(
                (), "its cells are not parted by tabs; open the file in a spreadsheet, and copy from there"
            )
        cells = [
            (i, j, cell)
            for i, line in enumerate(lines, top)
            for j, cell in zip(places, line, strict=True)
            if j is not None
        ]
        texts, doubt = with_points([cell * (j != _NAME) for _, j, cell in cells], usual_mark())
        if len(cells) == 1 < len(chosen) and places != [_NAME]:
            return self._filled(texts[0]), doubt
        rows: dict[int, _Row] = {}
        for (i, j, cell), value in zip(cells, texts, strict=True):
            rows[i] = {**rows.get(i, {}), j: cell if j == _NAME else value}
        return rows, f"{remark} {doubt}".strip()

    def _take_header(self, lines: list[list[str]]) -> tuple[list[int | None], str] | None:
        """If the first line is one: the column of each title, and a remark on those that have none."""
        known = {title.casefold(): position for position, title in enumerate(self.header)}
        known |= {each.key: position for position, each in self._columns.items()} | {self.noun: _NAME}
        places = [known.get(title.casefold()) for title in lines[0]] if len(lines) > 1 else []
        if 2 * sum(place is not None for place in places) <= len(places) and places[:1] != [_NAME]:
            return None
        unknown = ", ".join(title for title in lines.pop(0) if title and title.casefold() not in known)
        return places, f"There is no column for {shorten(unknown)}." * bool(unknown)

    def _filled(self, text: str) -> dict[int, _Row]:
        """Every chosen cell but the names."""
        rows: dict[int, _Row] = {}
        for i, j in self._chosen():
            if j != _NAME and self.rows[i][_NAME]:
                rows[i] = {**rows.get(i, {}), j: text}
        return rows

    def remove_rows(self) -> None:
        data = self.document.data
        for name in filter(None, (self.rows[i][_NAME] for i in sorted(self.chosen_rows()))):
            data = self.removed(data, name)
        self.document.edit(data)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif not event.matches(QKeySequence.StandardKey.Delete):
            super().keyPressEvent(event)
        elif any(j == _NAME for _, j in self._chosen()):
            self.remove_rows()
        else:
            self._apply(self._filled(""), "")


class NamedTable(QFrame):
    """A grid, above a line that says how to use it or what it has just done."""

    def __init__(self, grid: NamedGrid) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self.grid, self.note = grid, label(grid.hint, "muted")
        self.setLayout(column(grid, row(self.note, margin=4), spacing=0))
        grid.said.connect(self._say)
        grid.document.changed.connect(lambda: self._say("", False))

    def _say(self, text: str, is_refusal: bool) -> None:
        self.note.setText(text or self.grid.hint)
        set_role(self.note, "error" if is_refusal else "muted")
