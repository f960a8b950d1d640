"""The Model setup dock: the forms of the model, and of a replication."""

from PySide6.QtWidgets import QWidget

from engines import Study
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.models.registry import MODELS
from engines.study.validation import model_kind
from workbench.editing.document import Document
from workbench.kinds.base import Kind
from workbench.kinds.forms import Forms
from workbench.kinds.registry import Kinds
from workbench.optimize.setup.templates import with_kind
from workbench.widgets.basics import column, frame
from workbench.widgets.fields import ChoiceField, Message
from workbench.widgets.forms import Form, FormArea, help_of, section
from workbench.widgets.title import WrappingField

_SPACING = 7


class SetupPanel(FormArea):
    def __init__(self, document: Document, kinds: Kinds) -> None:
        super().__init__()
        self._document, self._kinds = document, kinds
        title = WrappingField(document, ("title",), help_of(Study, "title"))
        title.setAccessibleName("Title")
        title.setPlaceholderText("What question does this study answer?")
        choice = ChoiceField(
            document,
            lambda: ("model", "kind"),
            lambda: [(model.label, name) for name, model in MODELS.items()],
            help_of(Study, "model"),
            current=lambda: model_kind(document.data),
            choose=self._choose_kind,
        )
        choice.setAccessibleName("Kind of model")
        kind = Form(document)
        kind.add("Model", choice, help_text=help_of(Study, "model"))

        self._forms: dict[Kind, Forms] = {}
        self._model_place, self._replication_place = column(), column()
        self._replication = _ruled(section("Each replication", self._replication_place))
        content = (title, kind, frame(self._model_place), self._replication)
        self.setWidget(frame(column(*content, None, margin=10, spacing=_SPACING)))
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
        current = self._kinds.current
        if current not in self._forms:
            self._add_forms(current)
        self._replication.setVisible(self._forms[current].replication is not None)
        for kind, forms in self._forms.items():
            for form in filter(None, forms):
                form.setVisible(kind is current)

    def _add_forms(self, kind: Kind) -> None:
        forms = self._forms[kind] = kind.make_forms()
        for place, form in ((self._model_place, forms.model), (self._replication_place, forms.replication)):
            if form:
                place.addWidget(form)
                for message in form.findChildren(Message):
                    message.refresh()

    def reveal(self, key: Key) -> None:
        self._kinds.current.reveal(key)
        super().reveal(key)

    def start_afresh(self) -> None:
        self._kinds.current.start_afresh()
        self.verticalScrollBar().setValue(0)


def _ruled(part: QWidget) -> QWidget:
    """With a line above it."""
    return frame(column(frame(role="rule"), part, spacing=_SPACING))
