"""The Question tab: what may be chosen, beside what is wanted."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from engines import Study
from workbench.editing.document import Document
from workbench.optimize.setup.question import objectives_editor, relations_editor
from workbench.optimize.setup.variables import variables_editor
from workbench.text.summaries import cost
from workbench.widgets.basics import column, frame, label, row, show_text
from workbench.widgets.forms import FormArea, help_of, section

_ABREAST = 98
"""Letters. In less width than this, one side stands above the other."""


class QuestionPanel(FormArea):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.variables = variables_editor(document)
        self.constraints = relations_editor(document, "constraints", "a + b <= 3")
        self.objectives = objectives_editor(document)
        self.targets = relations_editor(document, "targets", "desk.wait <= 10")
        self._cost = label("", "muted")
        self.halves = [
            frame(column(self._section("variables"), self._section("constraints"), None)),
            frame(column(self._section("objectives"), self._section("targets"), None)),
        ]
        self._sides = row(*self.halves, spacing=16)
        self._sides.setStretch(0, 7)
        self._sides.setStretch(1, 5)
        self.setWidget(frame(column(self._sides, self._cost, None, margin=10)))
        document.changed.connect(self._tell_cost)

    def _section(self, name: str) -> QWidget:
        return section(name.capitalize(), getattr(self, name), help_text=help_of(Study, name))

    def _tell_cost(self) -> None:
        study = self._document.study
        show_text(self._cost, cost(study) if study and self._document.can_run else "")

    def groups(self) -> list[QWidget]:
        return [*self.halves]

    def resizeEvent(self, event: QResizeEvent) -> None:
        fits = self.width() >= _ABREAST * self.fontMetrics().averageCharWidth()
        self._sides.setDirection(
            QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
        )
        super().resizeEvent(event)
