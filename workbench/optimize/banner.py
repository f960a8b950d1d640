"""The strip that says why Run is disabled, and offers a way out."""

from PySide6.QtWidgets import QFrame

from engines.core.errors import Mistake
from engines.study.validation import model_kind
from workbench.editing import edits
from workbench.editing.document import Document
from workbench.kinds.registry import kind_class
from workbench.widgets.basics import button, caption, label, row, set_role


class Banner(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.text = label()
        self.fix_button = button("", self._fix)
        self.show_button = button("Show me", self._show)
        layout = row(self.text, self.fix_button, self.show_button)
        layout.setContentsMargins(12, 6, 8, 6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        document.changed.connect(self.refresh)

    @property
    def _mistake(self) -> Mistake | None:
        return next(iter(self._document.mistakes), None)

    def refresh(self) -> None:
        document, mistake = self._document, self._mistake
        misfit = document.misfit
        if mistake:
            self._say("error", f"Cannot run. {mistake}", len(document.mistakes))
        elif document.notices and not misfit:
            self._say("warning", document.notices[0].text, len(document.notices))
        elif misfit:
            warning = f"\n⚠ {document.notices[0].text}" if document.notices else ""
            self._say(
                "warning" if warning else "note", f"Simulate is ready, but not Run: {misfit}.{warning}", 1
            )
        else:
            self.hide()
        fix = ""
        if mistake and mistake.unknown_key:
            fix = "Remove this key"
        elif mistake and mistake.unknown_name:
            fix = f"Add variable {mistake.unknown_name[:20]}"
        self.fix_button.setText(caption(fix))
        self.fix_button.setVisible(bool(fix))
        self.show_button.setVisible(bool(mistake and not mistake.unknown_key))

    def _say(self, role: str, text: str, count: int) -> None:
        self.text.setText(text + (f" (and {count - 1} more)" if count > 1 else ""))
        set_role(self, role)
        self.show()

    def _show(self) -> None:
        if self._mistake:
            self._document.reveal_wanted.emit(self._mistake.key)

    def _fix(self) -> None:
        mistake = self._mistake
        if mistake and mistake.unknown_name:
            data = self._document.data
            is_count = mistake.key[-1] in kind_class(model_kind(data)).counts
            self._document.edit(edits.add_variable(data, mistake.unknown_name, 1, is_count))
            self._document.reveal_wanted.emit(("variables", mistake.unknown_name, "lower"))
        elif mistake:
            self._document.set(mistake.key, None)
