"""An MDP in the window: its transitions and base policy, beside a diagram of its states or its code."""

from typing import ClassVar

from PySide6.QtWidgets import QStackedWidget

from engines.core.drafts import Data
from workbench.editing.document import Document
from workbench.kinds.base import Kind
from workbench.kinds.forms import MODEL, Forms
from workbench.kinds.mdp.diagram import MOST_STATES, StateDiagram, draft_table
from workbench.kinds.mdp.forms import ProcessForm
from workbench.kinds.own.code import CodePicture
from workbench.kinds.pictures import ModelPicture
from workbench.text.summaries import Finding
from workbench.widgets.basics import column
from workbench.widgets.forms import section
from workbench.widgets.snapshots import Snapshot, diagram_snapshot

_HELP_LINE = "An object has actions(state), and step(state, action, rng), which returns (next state, reward)."


class MdpKind(Kind):
    starting_model: ClassVar[Data] = {
        "discount": 0.9,
        "transitions": [
            ["working", "run", "working", 0.8, 10],
            ["working", "run", "broken", 0.2, 0],
            ["broken", "wait", "broken", 1, 0],
            ["broken", "repair", "working", 1, -20],
        ],
    }

    def make_forms(self) -> Forms:
        return Forms(section("Decision process", ProcessForm(self.document)))

    def make_picture(self) -> ModelPicture:
        return ProcessPicture(self.document)


class ProcessPicture(ModelPicture):
    """The states of a table, or the code of an object."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.states = StateDiagram(document)
        self.code = CodePicture(document, _HELP_LINE, lambda: [document.get((*MODEL, "file"))])
        self._stack = QStackedWidget()
        self._stack.addWidget(self.states)
        self._stack.addWidget(self.code)
        self.setLayout(column(self._stack))

    def refresh(self) -> None:
        self.code.refresh()
        self._stack.setCurrentWidget(self.code if "file" in self.document.names(MODEL) else self.states)

    def show_answer(self, found: Finding | None) -> None:
        self.states.show_answer(found)

    def snapshot(self, when: str) -> Snapshot | None:
        table = draft_table(self.document)
        if not table or len(table.states) > MOST_STATES:
            return None
        diagram = StateDiagram(self.document)
        diagram.changes = self.states.changes
        return diagram_snapshot(diagram, "The states")
