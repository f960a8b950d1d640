"""Who answers when objectives conflict: the person, or the study's script."""

from PySide6.QtWidgets import QCheckBox, QWidget

from engines.core.drafts import Data, table_at
from engines.core.grammar import quote
from engines.study.schema import DecisionMaker
from workbench.editing.document import Document
from workbench.widgets.basics import button, column, label, row, tooltip
from workbench.widgets.forms import Form, section

_SCRIPT = ("decision_maker",)


class Answerer(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.script_answers = QCheckBox("Let the script answer")
        self.script_answers.setToolTip(
            tooltip("For a demo. The method sees its answers, and never its utility.")
        )
        self.script_answers.toggled.connect(self.refresh)
        self._add = button("Add a script", self._add_script, "link", "add")
        self._remove = button("Remove it", lambda: document.set(_SCRIPT, None), "link")
        self._note = label("You will be asked to compare outcomes.", "muted")
        self._form = Form(document).add_settings(DecisionMaker, DecisionMaker.model_fields, lambda: _SCRIPT)
        switch = row(self.script_answers, self._add, None, self._remove)
        self.setLayout(column(section("Who answers", self._note, switch, self._form)))
        document.changed.connect(self.refresh)
        document.replaced.connect(lambda: self.script_answers.setChecked(False))

    def _add_script(self) -> None:
        self._document.set(_SCRIPT, {"utility": _plain_utility(self._document.data)})
        self.script_answers.setChecked(True)

    def refresh(self) -> None:
        document = self._document
        has_script = document.get(_SCRIPT) is not None
        if not has_script:
            self.script_answers.setChecked(False)
        is_shown = has_script and (self.script_answers.isChecked() or bool(document.mistake_at(_SCRIPT)))
        self.setVisible(has_script or len(document.names(("objectives",))) > 1)
        self.script_answers.setVisible(has_script)
        self._add.setVisible(not has_script)
        self._note.setVisible(not self.script_answers.isChecked())
        for widget in (self._form, self._remove):
            widget.setVisible(is_shown)


def _plain_utility(data: Data) -> str:
    """Every objective, with equal weights."""
    objectives = table_at(data, ("objectives",))
    signs = {name: "+" if "maximize" in table_at(data, ("objectives", name)) else "-" for name in objectives}
    return " ".join(f"{sign} {quote(name)}" for name, sign in signs.items()).removeprefix("+ ")
