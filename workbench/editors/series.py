"""The form of a `series` distribution."""

from pathlib import Path

from engines.core.drafts import table_at
from engines.inputs.families.series import Series
from engines.study.drafts import draft_shape
from engines.study.storage import path_from
from engines.tables.options import ReadOptions
from workbench.background import Jobs
from workbench.editing.document import Document
from workbench.importing.dialog import FILE_KINDS, ImportDialog
from workbench.widgets.basics import button
from workbench.widgets.dialogs import ask_path
from workbench.widgets.fields import Place
from workbench.widgets.forms import Form

_ALWAYS = ("file", "resample", "interval", "counts", "scale")
_SHAPING = ("transform", "period", "threshold", "chunk")


class SeriesForm(Form):
    def __init__(self, document: Document, within: Place, counts: bool) -> None:
        """`counts` says whether the values may count arrivals."""
        super().__init__(document)
        self._study, self._within, self._counts = document, within, counts
        self._choose = button("Choose a file…", self.choose, picture="folder")
        self.add("", self._choose)
        names = (*_ALWAYS, *_SHAPING, *ReadOptions.model_fields)
        self._fields = {name: self.add_setting(Series, name, within) for name in names}
        self._loading = Jobs(document)  # it may outlive this form
        self._loading.done.connect(self._loaded)
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """How the file is read is the import dialog's business, and shows here only where it is set."""
        given = table_at(self.document.data, self._within())
        usual = [name for name in _ALWAYS if self._counts or name not in ("interval", "counts")]
        usual += [
            name
            for name in _SHAPING
            if Series.applies(name, given) and given.get("resample", "threshold") == "threshold"
        ]
        for name, field in self._fields.items():
            needed = name in given or self.document.mistake_at((*self._within(), name)) is not None
            self.show_row(field, name in usual or needed)

    def choose(self) -> None:
        if path := ask_path(self, "Choose a recorded series", FILE_KINDS):
            dialog = ImportDialog(self, path)
            if dialog.exec():
                self._load(path, dialog.options)
            dialog.deleteLater()

    def _load(self, path: Path, options: ReadOptions) -> None:
        key, folder, start = self._within(), self._study.folder, self._study.start
        kept = {
            k: v for k, v in table_at(self.document.data, key).items() if k not in ReadOptions.model_fields
        }
        table = kept | {"file": path_from(folder, path)} | options.as_table()
        self._choose.setEnabled(False)
        # Fitting the bootstrap here leaves it in the cache for when the window validates the study.
        self._loading.submit(lambda _: (key, table, draft_shape(table, start, folder)))

    def _loaded(self, outcome: object) -> None:
        self._choose.setEnabled(True)
        if isinstance(outcome, tuple):
            self.document.set(outcome[0], outcome[1])
