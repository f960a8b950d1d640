"""The study being edited: a draft that may be invalid, with its history and its mistakes."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engines import InputError, Study, parse_study
from engines.arrays import Design
from engines.errors import Key, Mistake, Notice
from engines.runs.check import start_notices
from engines.study.drafts import draft_start, table_at, value_at
from engines.study.storage import StudyFile, write_file
from engines.study.validation import Data, with_value


class Document(QObject):
    changed = Signal()
    replaced = Signal()
    """Another study has been opened."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self.data: Data = {}
        self.path: Path | None = None
        self.name = "untitled"
        self.study: Study | None = None
        self.start: Design = {}
        self.mistakes: tuple[Mistake, ...] = ()
        self.misfit: str | None = None
        """Why the method cannot work on a study that is sound, and so can still be simulated."""
        self.notices: list[Notice] = []
        self._file = StudyFile({}, "")

    def open(self, file: StudyFile, path: Path | None, name: str) -> None:
        self._file, self.path, self.name = file, path, name
        self.history.clear()
        self._show(file.data)
        self.replaced.emit()

    def save(self, path: Path) -> None:
        """Mistakes are saved too, so that nothing typed is lost. Raises OSError."""
        self._file = StudyFile(self.data, write_file(path, self.data, self._file.text))
        self.path, self.name = path, path.stem
        self.history.setClean()
        self._show(self.data)

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    @property
    def can_run(self) -> bool:
        return not self.mistakes and not self.misfit

    def get(self, key: Key) -> Any:
        return value_at(self.data, key)

    def names(self, key: Key) -> list[str]:
        return list(table_at(self.data, key))

    def set(self, key: Key, value: object, typing: bool = False) -> None:
        """None removes the key. Successive `typing` at one key is undone in one step."""
        self.edit(with_value(self.data, key, value), key if typing else None)

    def edit(self, data: Data, typing_at: Key | None = None) -> None:
        if repr(data) != repr(self.data):  # repr, because order matters and 1 is not 1.0 in the file
            self.history.push(_Edit(self, data, typing_at))

    def flag(self, mistakes: tuple[Mistake, ...]) -> None:
        """Mark mistakes that only a run could find, until the next edit."""
        self.mistakes = mistakes
        self.changed.emit()

    def mistake_at(self, key: Key, below: bool = True) -> Mistake | None:
        return next((m for m in self.mistakes if (m.key[: len(key)] if below else m.key) == key), None)

    def _show(self, data: Data) -> None:
        self.data, self.study, self.mistakes, self.notices = data, None, (), list(self._file.notices)
        self.misfit = None
        try:
            study = self.study = parse_study(data)
            self.notices += start_notices(study) + study.model.notices(study.start)
            self.misfit = study.method.misfit(study)
            if not self.misfit:
                study.method.validate_for(study)
        except InputError as error:
            self.mistakes = error.mistakes
        self.start = self.study.start if self.study else draft_start(data)
        self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, data: Data, typing_at: Key | None) -> None:
        super().__init__()
        self._document, self._before, self._after, self._typing_at = document, document.data, data, typing_at

    def id(self) -> int:
        return -1 if self._typing_at is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._typing_at != self._typing_at:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)
