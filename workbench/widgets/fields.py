"""Editors that are each tied to one key of the document, and mark themselves when it holds a mistake.

A key is given as a function, so that a renamed station or variable keeps its widgets and the focus.
"""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QLocale, QRect, QSignalBlocker, Qt
from PySide6.QtGui import QHelpEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QSpinBox,
    QStyle,
    QStyleOptionFrame,
    QTableView,
    QToolTip,
    QWidget,
)

from engines.core.errors import Key, shorten
from workbench.editing.draft import Draft
from workbench.editing.pasting import is_list, pasted_columns
from workbench.widgets.basics import set_role, show_text, tooltip

Place = Callable[[], Key]

_TEXT_MARGIN, _ACTION_WIDTH = 2, 28  # the pixels that QLineEdit leaves beside its text, and for a button
_LONGEST_TOOLTIP = 600
_NOWHERE: Key = (-1,)
"""A key that no study has."""


def number_or_text(text: str) -> object:
    """What was typed, as the file should hold it. Text that is no number is kept for the engines to judge."""
    typed = text.strip()
    if re.fullmatch(r"[-+]?[0-9]{1,18}", typed):
        return int(typed)
    if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", typed) and math.isfinite(
        float(typed)
    ):
        return float(typed)
    return typed


def list_of_numbers(text: str) -> object:
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character in ",;" and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [number_or_text(part) for part in parts if part.strip()]


def number_or_list(text: str) -> object:
    """A list may be typed, or pasted from a row or a column of a spreadsheet."""
    is_pasted = re.search(r"[\t\r\n;]", text.strip())
    if is_pasted and len(columns := pasted_columns(text, usual_mark=usual_mark()).columns) == 1:
        return columns[0] if len(columns[0]) > 1 else columns[0][0]
    if re.search(r"[\t\r\n]", text.strip()):  # a block of several columns is no list
        return " ".join(text.split())
    return list_of_numbers(text) if is_list(text) else number_or_text(text)


def usual_mark() -> str:
    """The decimal mark of this computer's spreadsheets."""
    return "comma" if QLocale.system().decimalPoint() == "," else "point"


def spelled(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} = {spelled(item)}" for name, item in value.items())
    return ", ".join(map(spelled, value)) if isinstance(value, list) else "" if value is None else str(value)


def mark(widget: QWidget, message: str | None, help_text: str) -> None:
    set_role(widget, bool(message), "invalid")
    if widget.accessibleDescription() != (text := message or help_text):  # every field is marked at every key
        widget.setToolTip(tooltip(text))
        widget.setAccessibleDescription(text)


class _Line(QLineEdit):
    """Undo belongs to the whole study, unless the field holds typing that the study has not taken yet."""

    def holds_typing(self) -> bool:
        return False

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            undoing = any(map(event.matches, (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)))
            if undoing and not self.holds_typing():
                return False
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self._is_cut():
            whole = tooltip(
                f"{shorten(self.text(), _LONGEST_TOOLTIP)}\n\n{self.accessibleDescription()}".strip()
            )
            QToolTip.showText(event.globalPos(), whole, self)
            return True
        return super().event(event)

    def _frame(self) -> QStyleOptionFrame:
        self.initStyleOption(option := QStyleOptionFrame())
        return option

    def _text_area(self) -> QRect:
        area = self.style().subElementRect(QStyle.SubElement.SE_LineEditContents, self._frame(), self)
        buttons = _ACTION_WIDTH * sum(each.isVisible() for each in self.actions())
        return area.adjusted(_TEXT_MARGIN, 0, -buttons, 0)

    def _is_cut(self) -> bool:
        return (
            self.fontMetrics().horizontalAdvance(self.text()[:_LONGEST_TOOLTIP]) > self._text_area().width()
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        """Text that does not fit ends in an ellipsis, or a cut 150 would read as 15."""
        if self.hasFocus() or not self._is_cut():
            super().paintEvent(event)
            return
        area, text = self._text_area(), self.text()[:_LONGEST_TOOLTIP]
        with QPainter(self) as painter:
            self.style().drawPrimitive(QStyle.PrimitiveElement.PE_PanelLineEdit, self._frame(), painter, self)
            painter.setPen(self.palette().color(QPalette.ColorRole.Text))
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, area.width())
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)


class TextField(_Line):
    def __init__(
        self,
        document: Draft,
        place: Place,
        help_text: str = "",
        read: Callable[[str], object] = number_or_text,
        empty: object = None,
    ) -> None:
        """`empty` is stored when nothing is typed; None removes the key."""
        super().__init__()
        self.place = place
        self._document, self._help, self._read, self._empty = document, help_text, read, empty
        self.setMinimumWidth(44)
        self.setMaxLength(1_000_000)
        self.textEdited.connect(self.commit)
        document.changed.connect(self.refresh)
        self.refresh()

    def _value(self) -> object:
        return self._read(self.text()) if self.text().strip() else self._empty

    def spell(self, value: object) -> str:
        return spelled(value)

    def commit(self) -> None:
        self._document.set(self.place(), self._value(), typing=True)

    def refresh(self) -> None:
        value = self._document.get(self.place())
        if repr(value) != repr(self._value()):
            self.setText(self.spell(value))
            if not self.hasFocus():
                self.setCursorPosition(0)
        mistake = self._document.mistake_at(self.place())
        mark(self, mistake.message if mistake else None, self._help)


class ListField(TextField):
    """Cells that are pasted from a spreadsheet are shown as the list that they were taken for."""

    def commit(self) -> None:
        super().commit()
        if re.search(r"[\t\r\n]", self.text()):
            self.setText(self.spell(self._value()))


class NameField(_Line):
    """The last part of a key. It is renamed when typing ends, so that no half-typed name captures others."""

    shows_mistakes = True
    """Those at its key, besides what is wrong with a name that is being typed."""

    def __init__(
        self,
        document: Draft,
        place: Place,
        fault: Callable[[str], str | None],
        rename: Callable[[str], object],
    ) -> None:
        super().__init__()
        self.place = place
        self.message = Message(document, place if self.shows_mistakes else lambda: _NOWHERE, self._fault)
        self._document, self._name_fault, self._rename, self._shown = document, fault, rename, ""
        self.setMinimumWidth(60)
        self.setAccessibleName("Name")
        self.textEdited.connect(self.refresh)
        self.editingFinished.connect(self.commit)
        document.changed.connect(self.refresh)
        self.refresh()

    def holds_typing(self) -> bool:
        return self.isModified() and self.text().strip() != self.place()[-1]

    def _fault(self) -> str | None:
        if not self.holds_typing():
            return None
        name = self.text().strip()
        taken = name in self._document.names(self.place()[:-1])
        return "this name is already taken" if taken else self._name_fault(name)

    def commit(self) -> None:
        if self.holds_typing() and not self._fault():
            self._rename(self.text().strip())

    def refresh(self) -> None:
        if self._shown != self.place()[-1]:
            self._shown = str(self.place()[-1])
            self.setText(self._shown)
            self.setCursorPosition(0)
        mistake = self._document.mistake_at(self.place() if self.shows_mistakes else _NOWHERE, below=False)
        mark(
            self, self._fault() or (mistake.message if mistake else None), "Renaming also changes every use."
        )
        self.message.refresh()


class CountField(QSpinBox):
    """The length of some lists. It is taken when typing ends, or 28 would cut them to 2 on its way."""

    def __init__(
        self, document: Draft, most: int, current: Callable[[], int], choose: Callable[[int], object]
    ) -> None:
        super().__init__(minimum=1, maximum=most)
        self._current = current
        self.setKeyboardTracking(False)
        self.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.refresh()
        self.valueChanged.connect(choose)
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        with QSignalBlocker(self):
            self.setValue(min(self._current(), self.maximum()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class PendingField(QLineEdit):
    """What is typed in it is taken only when typing ends."""

    def commit(self) -> None:
        raise NotImplementedError


def finish_typing() -> None:
    """A name is taken when its field loses the focus, which a shortcut or a toolbar button does not cause."""
    if isinstance(field := QApplication.focusWidget(), NameField | PendingField):
        field.commit()
    elif isinstance(field, CountField):
        field.interpretText()
    elif field and isinstance(grid := (field.parentWidget() or field).parentWidget(), QTableView):
        grid.setFocus()  # which ends the editing of a cell


class Choice(QComboBox):
    """A list that the wheel scrolls past, as it sits in a scrolling form."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(16)

    def offer(self, options: Sequence[tuple[str, Any]], current: object) -> None:
        """Show (text, value) pairs. A current value that is not among them is shown too, as it stands."""
        if current not in [value for _, value in options]:
            options = [*options, (spelled(current), current)]
        if [text for text, _ in options] != [self.itemText(i) for i in range(self.count())]:
            self.clear()
            self.addItems([text for text, _ in options])
        self.values = [value for _, value in options]
        self.setCurrentIndex(self.values.index(current))

    def offer_names(self, names: Sequence[str]) -> None:
        """The choice stays as it is, if it is among them."""
        current = self.value if self.count() and self.value in names else next(iter(names), "")
        self.offer([(name, name) for name in names], current)

    @property
    def value(self) -> Any:
        return self.values[self.currentIndex()]

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ChoiceField(Choice):
    def __init__(
        self,
        document: Draft,
        place: Place,
        options: Callable[[], Sequence[tuple[str, Any]]],
        help_text: str = "",
        *,
        current: Callable[[], object] | None = None,
        choose: Callable[[Any], object] | None = None,
    ) -> None:
        """By default the choice is the value at `place`; `current` and `choose` make it something else."""
        super().__init__()
        self.place = place
        self._document, self._options, self._help = document, options, help_text
        self._current, self._choose = current, choose
        self.activated.connect(self.commit)
        document.changed.connect(self.refresh)
        self.refresh()

    def commit(self) -> None:
        if self._choose:
            self._choose(self.value)
        else:
            self._document.set(self.place(), self.value)

    def refresh(self) -> None:
        self.offer(self._options(), self._current() if self._current else self._document.get(self.place()))
        mistake = self._document.mistake_at(self.place(), below=False)
        mark(self, mistake.message if mistake else None, self._help)


class CheckField(QCheckBox):
    def __init__(self, document: Draft, place: Place, help_text: str = "") -> None:
        super().__init__()
        self.place, self._document = place, document
        self.setToolTip(tooltip(help_text))
        self.clicked.connect(self.commit)
        document.changed.connect(self.refresh)
        self.refresh()

    def commit(self) -> None:
        self._document.set(self.place(), self.isChecked() or None)

    def refresh(self) -> None:
        self.setChecked(self._document.get(self.place()) is True)


class Message(QLabel):
    """The mistake at or below a key, in view only while there is one."""

    def __init__(
        self,
        document: Draft,
        place: Place,
        own: Callable[[], str | None] | None = None,
        below: bool = True,
        entry: str = "",
    ) -> None:
        """`entry` is what the entries of a list there are called, if a mistake should say which one it is."""
        super().__init__()
        self._entry = entry
        self._document, self._place, self._own, self.below = document, place, own, below
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", "error")
        self.setWordWrap(True)
        self.setMinimumWidth(40)
        self.hide()
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        key = self._place()
        mistake = self._document.mistake_at(key, self.below)
        inner = [
            part if isinstance(part, str) else f"{self._entry} {part + 1}"
            for part in (mistake.key[len(key) :] if mistake else ())
            if isinstance(part, str) or self._entry
        ]
        text = (self._own and self._own()) or (mistake and ": ".join([*inner, mistake.message])) or ""
        if self.parent():  # or it would open as a window of its own
            show_text(self, text[:1].upper() + text[1:])
