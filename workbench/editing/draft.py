"""Tables being edited in a form: they may be invalid, and they have a history."""

import sys
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import InputError, Key, Mistake


class Draft(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self.data: Data = {}
        self.mistakes: tuple[Mistake, ...] = ()

    def check(self) -> None:
        """Make what can be made of `data`, or raise `InputError`."""

    def get(self, key: Key) -> Any:
        return value_at(self.data, key)

    def names(self, key: Key) -> list[str]:
        return list(table_at(self.data, key))

    def entries(self, key: Key) -> list[Any]:
        """The list at a key; empty if there is none, or something else."""
        found = self.get(key)
        return found if isinstance(found, list) else []

    def set(self, key: Key, value: object, typing: bool = False) -> None:
        """None removes the key. Successive `typing` at one key is undone in one step."""
        self.edit(with_value(self.data, key, value), key if typing else None)

    def edit(self, data: Data, typing_at: Key | None = None) -> None:
        if repr(data) != repr(self.data):  # repr, because order matters and 1 is not 1.0 in the file
            self.history.push(_Edit(self, data, typing_at))

    def show(self, data: Data) -> None:
        """Take `data` without a step in the history."""
        self.data = data
        try:
            self.check()
        except InputError as error:
            self.flag(error.mistakes)
        else:
            self.flag(())

    def flag(self, mistakes: tuple[Mistake, ...]) -> None:
        """Mark mistakes until the next edit; also those that only a run could find."""
        self.mistakes = mistakes
        self.changed.emit()

    def mistake_at(self, key: Key, below: bool = True) -> Mistake | None:
        return next((m for m in self.mistakes if (m.key[: len(key)] if below else m.key) == key), None)


class _Edit(QUndoCommand):
    def __init__(self, draft: Draft, data: Data, typing_at: Key | None) -> None:
        super().__init__()
        self._draft, self._before, self._after, self._typing_at = draft, draft.data, data, typing_at

    def id(self) -> int:
        return -1 if self._typing_at is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._typing_at != self._typing_at:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._show(self._before)

    def _show(self, data: Data) -> None:
        try:
            self._draft.show(data)
        except Exception as error:  # if it passed through the undo stack, PySide would crash
            sys.excepthook(type(error), error, error.__traceback__)
