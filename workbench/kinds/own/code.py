"""The picture of a model that is code: the code itself."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit

from engines import InputError
from engines.core.files import decode, read_bytes
from workbench.catalogue import FOLDER
from workbench.editing.document import Document
from workbench.kinds.pictures import ModelPicture
from workbench.widgets.basics import column, label

PYTHON_FILES = "Python files (*.py);;All files (*)"
_MOST_BYTES = 200_000
"""A larger file is not shown, as it is read again at each edit."""


class CodePicture(ModelPicture):
    def __init__(self, document: Document, help_line: str, names: Callable[[], Sequence[Any]]) -> None:
        """It shows the first of `names` that is a file. Until one is, `help_line` says what to write."""
        super().__init__(document)
        self._help_line, self._names = help_line, names
        self.setProperty("role", "surface")
        self.about, self.code = label("", "muted"), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.code.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.code.setAccessibleName("Code of the model")
        self.code.setPlaceholderText(
            "Its code is shown here. At the side, choose your file, or press Template for one to start from."
        )
        self.setLayout(column(self.about, self.code, margin=8))

    def refresh(self) -> None:
        path, text = self._source()
        if not path:
            self.about.setText(self._help_line)
        elif path.resolve().parent == FOLDER.resolve():
            self.about.setText("Save the study, and you have a copy of this file to edit.")
        else:
            self.about.setText(f"Edit {path.resolve()} in your own editor; each run reads it again.")
        if text != self.code.toPlainText():
            self.code.setPlainText(text)

    def _source(self) -> tuple[Path | None, str]:
        """Reading it runs none of it."""
        for name in self._names():
            with contextlib.suppress(InputError, ValueError, TypeError, OSError):
                if (path := self.document.folder / name).is_file():
                    return path, decode(read_bytes(path, _MOST_BYTES))[0]
        return None, ""
