"""The form of the network's stations, one station at a time."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engines.core.drafts import Data, with_value
from engines.core.errors import Key
from engines.models.network.station import Station
from workbench.editing.document import Document
from workbench.editing.edits import unused_name
from workbench.editors.distribution import DistributionEditor
from workbench.kinds.network.edits import (
    CLASSES,
    POOLS,
    STATIONS,
    copy_station,
    remove_station,
    rename_station,
    station_name_fault,
)
from workbench.kinds.network.forms.arrivals import ArrivalsEditor
from workbench.kinds.network.forms.options import station_parts
from workbench.kinds.network.forms.parts import Settings, ShowTable
from workbench.widgets.basics import button, column, frame, icon_button, row
from workbench.widgets.fields import Choice, Message, NameField, finish_typing
from workbench.widgets.forms import Form, nth
from workbench.widgets.options import Options


class StationsEditor(QWidget):
    selected = Signal(str)

    def __init__(self, document: Document, show_table: ShowTable) -> None:
        super().__init__()
        self._document, self._position = document, 0
        self.picker = Choice()
        self.picker.setAccessibleName("Station")
        self.picker.activated.connect(self._pick)
        self.add_button = button("Add station", self._add, picture="add")
        self.remove_button = icon_button("trash", "Remove this station", self._remove)
        self._copy_button = icon_button("copy", "Copy this station", self._copy)
        top = row(self.picker, self.add_button, self._copy_button, self.remove_button, spacing=4)
        top.setStretch(0, 1)

        form = Form(document)
        self.name = NameField(
            document, self._key, lambda name: station_name_fault(document.data, name), self._rename
        )
        self.name.message.below = False
        form.add("Name", self.name, self.name.message)
        station = Settings(document, Station, self._key)
        self.arrivals = ArrivalsEditor(station, show_table)
        self.service = DistributionEditor(document, Station, "service", self._key, self._without_service)
        parts = station_parts(station, self.arrivals, self.service, show_table)
        self._details = frame(
            column(form, Options(document, self._key, parts, "Add to this station"), spacing=8)
        )
        self.setLayout(
            column(top, Message(document, lambda: STATIONS, below=False), self._details, spacing=8)
        )
        document.changed.connect(self.refresh)

    @property
    def current(self) -> str:
        names = self._document.names(STATIONS)
        return nth(names, min(self._position, len(names) - 1))

    def select(self, name: str) -> None:
        if name in self._document.names(STATIONS) and name != self.current:
            self._pick(self._document.names(STATIONS).index(name))

    def refresh(self) -> None:
        document, names = self._document, self._document.names(STATIONS)
        options = [(name + "  ⚠" * bool(document.mistake_at((*STATIONS, name))), name) for name in names]
        self.picker.offer(options, self.current)
        self._details.setVisible(bool(names))
        self._copy_button.setEnabled(bool(names))
        self.remove_button.setEnabled(len(names) > 1)
        self.selected.emit(self.current)

    def _key(self) -> Key:
        return (*STATIONS, self.current)

    def _without_service(self) -> str | None:
        if self._document.names(CLASSES):
            return "By class"
        return None if self._document.get((*self._key(), "service")) else "None"

    def _pick(self, position: int) -> None:
        finish_typing()
        self._position = position
        self._document.changed.emit()  # the fields now stand for other keys

    def _add(self) -> None:
        finish_typing()
        station = {"servers": 1, "service": {"dist": "exponential", "mean": 0.5}}
        taken = [*self._document.names(STATIONS), *self._document.names(POOLS)]
        self._turn_to_new(
            with_value(self._document.data, (*STATIONS, unused_name("station", taken)), station)
        )

    def _copy(self) -> None:
        finish_typing()
        self._turn_to_new(copy_station(self._document.data, self.current))

    def _turn_to_new(self, data: Data) -> None:
        self._position = len(self._document.names(STATIONS))
        self._document.edit(data)
        self.name.setFocus()
        self.name.selectAll()

    def _remove(self) -> None:
        self._document.edit(remove_station(self._document.data, self.current))

    def _rename(self, name: str) -> None:
        self._document.edit(rename_station(self._document.data, self.current, name))
