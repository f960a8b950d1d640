"""The Model tab: whichever picture suits the kind of model."""

import contextlib
from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QStackedWidget, QWidget

from engines import InputError
from engines.core.files import decode, read_bytes
from engines.study.validation import model_kind
from workbench.editing.document import Document
from workbench.examples import FOLDER
from workbench.kinds.mdp.diagram import StateDiagram
from workbench.kinds.network.diagram import Diagram
from workbench.optimize.preview import Preview
from workbench.widgets.basics import Deferred, column, label, scrolling

_MOST_BYTES = 200_000
_CONTRACTS = {
    "python": "A function takes the variables as x, and a numpy rng. It returns a dict of responses.",
    "command": 'A program reads {"x": {…}, "seed": N} on its input, and prints a JSON object of responses.',
    "mdp": "An object has actions(state), and step(state, action, rng), which returns (next state, reward).",
}


def source_of(document: Document) -> tuple[Path, str] | None:
    """The text of the model's own file, if it has one. Reading it runs none of it."""
    words = document.get(("model", "argv"))
    for name in words if isinstance(words, list) else [document.get(("model", "file"))]:
        with contextlib.suppress(InputError, ValueError, TypeError, OSError):
            if (path := document.folder / name).is_file():
                return path, decode(read_bytes(path, _MOST_BYTES))[0]
    return None


class CodeView(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setProperty("role", "surface")
        self.about, self.code = label("", "muted"), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.code.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.code.setAccessibleName("Code of the model")
        self.setLayout(column(self.about, self.code, margin=8))
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        if contract := _CONTRACTS.get(model_kind(self._document.data)):
            path, text = source_of(self._document) or (None, "")
            if path and path.resolve().parent == FOLDER.resolve():
                contract = "Save the study, and you have a copy of this file to edit."
            elif path:
                contract = f"Edit {path.resolve()} in your own editor; each run reads it afresh."
            self.about.setText(contract)
            if text != self.code.toPlainText():
                self.code.setPlainText(text)


class ModelView(QStackedWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.diagram = document, Diagram(document)
        self.preview, self.code = Deferred(lambda: Preview(document)), Deferred(lambda: CodeView(document))
        self.states, self._network = StateDiagram(document), scrolling(self.diagram)
        for picture in (self._network, self.preview, self.states, self.code):
            self.addWidget(picture)
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        kind = model_kind(self._document.data)
        is_table = kind == "mdp" and "file" not in self._document.names(("model",))
        others: QWidget = self.code if kind in _CONTRACTS else self.preview
        self.setCurrentWidget(self._network if kind == "network" else self.states if is_table else others)
