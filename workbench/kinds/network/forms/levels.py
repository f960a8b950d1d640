"""The editor of a rate, or of servers: one number, a list by period, shifts or a pool."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from engines.core.drafts import Data, table_at, with_value
from engines.core.errors import Key
from workbench.editors.buttons import VaryAction
from workbench.kinds.network.edits import POOLS, serve_from_pool
from workbench.kinds.network.forms import periods
from workbench.kinds.network.forms.parts import Settings, ShowTable
from workbench.kinds.network.forms.shifts import first_shifts, shifts_editor
from workbench.widgets.basics import Deferred, button, column, frame, row
from workbench.widgets.fields import ChoiceField, ListField, Message, finish_typing, number_or_list
from workbench.widgets.forms import Form, help_of, title_of

CONSTANT, BY_PERIOD, BY_SHIFTS, FROM_A_POOL = "Constant", "By period", "By shifts", "From a pool"
_MODE_LETTERS = 7


class LevelEditor(QWidget):
    def __init__(self, settings: Settings, name: str, modes: Sequence[str], show_table: ShowTable) -> None:
        super().__init__()
        self._settings, self._name, self._show_table = settings, name, show_table
        self._document = document = settings.document
        self._place = place = settings.place(name)
        title, help_text = title_of(settings.table, name), help_of(settings.table, name)
        self.field = ListField(document, place, help_text, number_or_list)
        self.field.setAccessibleName(title)
        self.field.setPlaceholderText("1" if name == "servers" else "")
        VaryAction(document, self.field, whole=name == "servers", lists=True)
        self.mode = ChoiceField(
            document,
            settings.place("shifts"),
            lambda: [(mode, mode) for mode in modes],
            "Whether it changes with the time.",
            current=self._mode,
            choose=self._choose,
        )
        self.mode.setAccessibleName(f"{title} given")
        self.mode.setMinimumContentsLength(_MODE_LETTERS)
        self._pool = Deferred(self._pool_field)
        self._shifts = Deferred(lambda: shifts_editor(document, settings.place("shifts")))
        self._table = button("", lambda: show_table(place()), "link", "wave")
        self._link = frame(row(self._table, None))
        line = row(self.field, self._pool, self.mode, spacing=4)
        line.setStretch(0, 1)
        line.setStretch(1, 1)
        messages = [Message(document, settings.place(each), below=False) for each in ("pool", "shifts")]
        form = Form(document, nested=name == "rate")
        form.add(
            title,
            frame(column(line, *messages, spacing=2)),
            Message(document, place, entry="period"),
            help_text,
        )
        self.setLayout(column(form, self._shifts, self._link, spacing=3))
        self._link.setContentsMargins(form.indent, 0, 0, 0)
        document.changed.connect(self.refresh)
        self.refresh()

    def _pool_field(self) -> QWidget:
        document = self._document
        field = ChoiceField(
            document,
            self._settings.place("pool"),
            lambda: [(name, name) for name in document.names(POOLS)],
            "The pool that serves here.",
        )
        field.setAccessibleName("Pool")
        return field

    def _mode(self) -> str:
        if self._settings.get("pool") is not None:
            return FROM_A_POOL
        if self._settings.get("shifts") is not None:
            return BY_SHIFTS
        is_listed = periods.Column(self._place(), "").is_listed(self._document.data, self._document.start)
        return BY_PERIOD if is_listed else CONSTANT

    def refresh(self) -> None:
        """What should not be there shows too, so that it can be taken away."""
        mode = self._mode()
        self.field.setVisible(mode in (CONSTANT, BY_PERIOD) or self._settings.get(self._name) is not None)
        self._pool.setVisible(mode == FROM_A_POOL)
        self._shifts.setVisible(self._settings.get("shifts") is not None)
        self._link.setVisible(mode in (BY_PERIOD, BY_SHIFTS))
        self._table.setText("Table and chart…" if mode == BY_PERIOD else "Demand and capacity…")

    def _choose(self, mode: str) -> None:
        finish_typing()
        if mode != self._mode():
            self._document.edit(self._in_mode(mode, self._settings.within()))
            if mode == BY_PERIOD:
                self._show_table(self._place())

    def _in_mode(self, mode: str, owner: Key) -> Data:
        data, key, x = self._document.data, self._place(), self._document.start
        if mode == FROM_A_POOL:
            return serve_from_pool(data, owner)
        if self._mode() == BY_PERIOD:
            data = periods.constant(data, key, x)
        table = {k: v for k, v in table_at(data, owner).items() if k not in ("pool", "shifts")}
        if mode == BY_SHIFTS:
            shifts = first_shifts(data, table.pop("servers", 1), x)
            return with_value(data, owner, {"shifts": shifts} | table)
        data = with_value(data, owner, table if self._name in table else {self._name: 1} | table)
        return periods.by_period(data, key, x) if mode == BY_PERIOD else data
