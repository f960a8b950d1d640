"""The form of a `series` distribution."""

import contextlib
from pathlib import Path

from engines.core.drafts import table_at
from engines.core.errors import InputError
from engines.core.messages import validated
from engines.inputs.families.series import Series
from engines.study.storage import path_from
from engines.tables.filters import join_conditions, split_conditions
from engines.tables.options import SOURCES, ReadOptions
from workbench.editing.document import Document
from workbench.importing.dialog import FILE_KINDS, ImportDialog
from workbench.widgets.basics import button, column, frame, row
from workbench.widgets.dialogs import ask_path
from workbench.widgets.fields import Message, Place, TextField
from workbench.widgets.forms import Editor, Form, help_of, title_of

_ALWAYS = ("file", "resample", "interval", "counts", "scale")
_SHAPING = ("transform", "period", "threshold", "chunk")


class _ConditionsField(TextField):
    def spell(self, value: object) -> str:
        return "" if value is None else join_conditions(value)


class SeriesForm(Form):
    def __init__(self, document: Document, within: Place, counts: bool) -> None:
        """`counts` says whether the values may count arrivals."""
        super().__init__(document)
        self._study, self._within, self._counts = document, within, counts
        self._choose = button("Choose a file…", self.choose, picture="folder")
        self._reread = button("How it is read…", self.reread, "link")
        self._reread.setToolTip("Choose the column, gaps or counts from time stamps, and which rows to keep")
        self.add("", frame(column(self._choose, row(self._reread, None), spacing=2)))
        self._fields = {name: self._add_field(name) for name in (*_ALWAYS, *_SHAPING)}
        document.changed.connect(self.refresh)
        self.refresh()

    def _add_field(self, name: str) -> Editor:
        if name != "where":
            return self.add_setting(Series, name, self._within)
        hint = help_of(Series, name) + " Put semicolons between them."
        field = _ConditionsField(self.document, lambda: (*self._within(), name), hint, split_conditions)
        field.setAccessibleName(title_of(Series, name))
        self.add(title_of(Series, name), field, Message(self.document, field.place), hint)
        return field

    def refresh(self) -> None:
        """How the file is read is the import dialog's business, and shows here only where it is set."""
        given = table_at(self.document.data, self._within())
        self._reread.setVisible(bool(given.get("file")))
        may_count = self._counts and given.keys().isdisjoint(SOURCES[1:])
        usual = [name for name in _ALWAYS if may_count or name not in ("interval", "counts")]
        usual += [
            name
            for name in _SHAPING
            if Series.applies(name, given) and given.get("resample", "threshold") == "threshold"
        ]
        for name in (*_ALWAYS, *_SHAPING, *ReadOptions.model_fields):
            needed = name in given or self.document.mistake_at((*self._within(), name)) is not None
            if needed and name not in self._fields:  # few of them ever are
                self._fields[name] = self._add_field(name)
            if name in self._fields:
                self.show_row(self._fields[name], name in usual or needed)

    def choose(self) -> None:
        if path := ask_path(self, "Choose a recorded series", FILE_KINDS):
            self._import(path, None)

    def reread(self) -> None:
        given, options = table_at(self.document.data, self._within()), None
        with contextlib.suppress(InputError):
            options = validated(
                ReadOptions, {k: v for k, v in given.items() if k in ReadOptions.model_fields}
            )
        self._import(self._study.folder / str(given.get("file")), options)

    def _import(self, path: Path, options: ReadOptions | None) -> None:
        dialog = ImportDialog(self, path, options)
        if dialog.exec():
            self._load(path, dialog.options)
        dialog.deleteLater()

    def _load(self, path: Path, options: ReadOptions) -> None:
        key = self._within()
        kept = {
            k: v for k, v in table_at(self.document.data, key).items() if k not in ReadOptions.model_fields
        }
        if options.has_source and options.column is None:  # the stamps say what the values are
            kept = {k: v for k, v in kept.items() if k not in ("interval", "counts")}
        self.document.set(key, kept | {"file": path_from(self._study.folder, path)} | options.as_table())
