"""The line below a distribution: Fit from data, and what it was last fitted to."""

from PySide6.QtWidgets import QWidget

from engines.core.drafts import Data, table_at
from engines.inputs.clock import SECONDS_IN
from engines.inputs.fitting.observed import Observed
from workbench.editing.document import Document
from workbench.editors.fitting.dialog import FitDialog
from workbench.editors.fitting.work import Target
from workbench.importing.dialog import FILE_KINDS, ImportDialog
from workbench.text.fitting import fitted_text
from workbench.widgets.basics import button, column, icon_button, label, row, tooltip
from workbench.widgets.dialogs import ask_path
from workbench.widgets.fields import Message, Place

_REMEMBERS = "Results get a second, wider interval, which allows for the input uncertainty of so few values."


class FitLine(QWidget):
    def __init__(self, document: Document, within: Place, title: str) -> None:
        super().__init__()
        self._document, self._within, self._title = document, within, title
        fit = button("Fit from data", self._fit, "link", "wave")
        fit.setToolTip(tooltip("Choose a file of recorded values, and see which distributions fit them."))
        self._note = label(role="muted", wrap=False)
        self._note.setMinimumWidth(40)  # or a long count would widen the form
        self._note.setToolTip(tooltip(_REMEMBERS))
        self._forget = icon_button("close", "Forget the record", self._forget_record)
        message = Message(document, lambda: (*within(), "fitted"))
        self.setLayout(column(row(fit, None, self._note, self._forget, spacing=2), message, spacing=0))
        document.changed.connect(self.refresh)
        message.refresh()
        self.refresh()

    def refresh(self) -> None:
        distribution = table_at(self._document.data, self._within())
        self._note.setText(fitted_text(distribution))
        for widget in (self._note, self._forget):
            widget.setVisible("fitted" in distribution)

    def _forget_record(self) -> None:
        self._document.set((*self._within(), "fitted"), None)

    def _fit(self) -> None:
        key = self._within()
        if table := self._ask(str(key[-1])):
            self._document.set(key, table)

    def _ask(self, setting: str) -> Data | None:
        if not (path := ask_path(self, "Choose recorded values", FILE_KINDS)):
            return None
        importing = ImportDialog(self, path)
        record, options = importing.record if importing.exec() else None, importing.options
        importing.deleteLater()
        if record is None:
            return None
        unit = str(self._document.get(("model", "time_unit")))
        target = Target(self._title, setting, unit if unit in SECONDS_IN else None, self._document.folder)
        dialog = FitDialog(self, path, Observed(options, record), target)
        dialog.exec()
        dialog.deleteLater()
        return dialog.table
