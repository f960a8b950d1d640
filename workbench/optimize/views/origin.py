"""The Log tab of a study that was built from one: the evidence for its model, and what was assumed."""

from PySide6.QtWidgets import QFrame, QTabWidget

from engines import InputError
from engines.core.drafts import table_at
from engines.core.messages import validated
from engines.study.origin import Origin
from workbench.editing.document import Document
from workbench.plots.evidence import Assumptions, Comparisons
from workbench.text.origin import edit_warning
from workbench.widgets.basics import column, label, show_text


class OriginView(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._origin: Origin | None = None
        self.verdict, self.warning = label(), label("", "warning")
        self.comparisons, self.assumptions, tabs = Comparisons(), Assumptions(), QTabWidget()
        tabs.addTab(self.assumptions, "Assumed and left out")
        tabs.addTab(self.comparisons, "Model against log")
        self.setLayout(layout := column(column(self.verdict, self.warning, margin=8), tabs, spacing=0))
        layout.setStretch(1, 1)
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        model = table_at(self._document.data, ("model",))
        try:
            origin = validated(Origin, table_at(self._document.data, ("log",)))
        except InputError:  # the study's own check tells of it
            origin = Origin()
        if origin != self._origin:
            self._origin = origin
            self.verdict.setText(origin.sentence)
            self.comparisons.show_origin(origin, model)
            self.assumptions.show_origin(origin)
        show_text(self.warning, edit_warning(origin, model))
