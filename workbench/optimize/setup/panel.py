"""The Model setup dock: every form that builds a study, in the order in which an analyst needs them."""

from PySide6.QtWidgets import QWidget

from engines import Study
from engines.core.drafts import Data
from engines.models.network.model import Network
from engines.models.registry import MODELS
from engines.study.validation import model_kind
from workbench.editing.document import Document
from workbench.kinds.network.stations import StationsEditor
from workbench.optimize.setup.models import FORMS, network_length
from workbench.optimize.setup.question import objectives_editor, relations_editor, variables_editor
from workbench.optimize.setup.templates import with_kind
from workbench.widgets.basics import column, frame
from workbench.widgets.fields import ChoiceField, Message, TextField
from workbench.widgets.forms import Form, FormArea, editor, help_of, section


class SetupPanel(FormArea):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        title = editor(document, Study, "title", lambda: ())
        assert isinstance(title, TextField)
        title.setPlaceholderText("What question does this study answer?")
        kinds = ChoiceField(
            document,
            lambda: ("model", "kind"),
            lambda: [(model.label, name) for name, model in MODELS.items()],
            help_of(Study, "model"),
            current=lambda: model_kind(document.data),
            choose=self._choose_kind,
        )
        kinds.setAccessibleName("Kind of model")
        kind = Form(document)
        kind.add("Model", kinds, help_text=help_of(Study, "model"))
        self.stations = StationsEditor(document)
        self.variables = variables_editor(document)
        self.constraints = relations_editor(document, "constraints", "a + b <= 3")
        self.objectives = objectives_editor(document)
        self.targets = relations_editor(document, "targets", "desk.wait <= 10")

        network = section("Stations", self.stations, help_text=help_of(Network, "stations"))
        self._forms: dict[str, tuple[QWidget, QWidget]] = {"network": (network, network_length(document))}
        self._places = [column(form) for form in self._forms["network"]]
        sections = [
            frame(self._places[0]),
            *(
                section(name.capitalize(), getattr(self, name), help_text=help_of(Study, name))
                for name in ("variables", "objectives", "targets", "constraints")
            ),
            section("Each replication", self._places[1]),
        ]
        ruled = [part for each in sections[1:] for part in (frame(role="rule"), each)]
        self._question = frame(column(*ruled, spacing=7))
        self.setWidget(frame(column(title, kind, sections[0], self._question, None, margin=10, spacing=7)))
        self._set_aside: dict[str, Data] = {}
        """The study as it was with each kind of model, for when that is chosen again."""
        document.changed.connect(self.refresh)
        document.replaced.connect(lambda: self._set_aside.clear())

    def _choose_kind(self, kind: str) -> None:
        data = self._document.data
        if kind != model_kind(data):
            self._set_aside.pop(model_kind(data), None)
            self._set_aside[model_kind(data)] = data
            self._document.edit(with_kind(data, kind, self._set_aside))

    def refresh(self) -> None:
        kind = model_kind(self._document.data)
        if kind in FORMS and kind not in self._forms:
            self._forms[kind] = FORMS[kind](self._document)
            for place, form in zip(self._places, self._forms[kind], strict=True):
                place.addWidget(form)
                for message in form.findChildren(Message):
                    message.refresh()
        self._question.setVisible(kind != "mdp")
        for name, forms in self._forms.items():
            for form in forms:
                form.setVisible(name == kind)
