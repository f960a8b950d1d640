"""The form of the network's stations, one station at a time."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QWidget

from engines.core.drafts import table_at, with_value
from engines.core.errors import Key
from engines.core.fields import name_fault
from engines.models.network.station import Station
from engines.study.drafts import draft_number
from workbench.editing.document import Document
from workbench.editing.edits import unused_name
from workbench.editing.renaming import rename_key
from workbench.editors.buttons import VaryAction, remover
from workbench.editors.distribution import DistributionEditor
from workbench.kinds.network.edits import HOME, STATIONS, remove_station, rename_station
from workbench.widgets.basics import button, column, frame, icon_button, label, row
from workbench.widgets.fields import Choice, ChoiceField, Message, NameField, TextField
from workbench.widgets.forms import Form, Rows, help_of, nth

COUNTS = ("servers", "capacity", "jobs")


class StationsEditor(QWidget):
    selected = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._position = document, 0
        self.picker = Choice()
        self.picker.setAccessibleName("Station")
        self.picker.activated.connect(self._pick)
        self.add_button = button("Add station", self._add, picture="add")
        self.remove_button = icon_button("trash", "Remove this station", self._remove)
        top = row(self.picker, self.add_button, self.remove_button)
        top.setStretch(0, 1)

        form = Form(document)
        self.name = NameField(document, self._key, name_fault, self._rename)
        self.name.message.below = False
        form.add("Name", self.name, self.name.message)
        for setting in COUNTS:
            VaryAction(document, form.add_setting(Station, setting, self._key), whole=True)
        levels = Form(document).add_settings(Station, ("late_after", "percentile"), self._key)
        self.arrivals = DistributionEditor(document, Station, "arrivals", self._key)
        self.service = DistributionEditor(document, Station, "service", self._key)
        self.routes = Rows(
            document, lambda: len(self._destinations()), self._route_row, "Add route", self._add_route
        )
        self._leaving = label("", "muted", wrap=False)
        self.routes.footer.addWidget(self._leaving)
        routing = Form(document)
        routing.add(
            "Then to", self.routes, Message(document, self._next, below=False), help_of(Station, "next")
        )
        self._details = frame(column(form, self.arrivals, self.service, routing, levels, spacing=8))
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
        self.remove_button.setEnabled(len(names) > 1)
        self.routes.add_button.setEnabled(len(self._destinations()) < len(names))
        rest = self._rest()
        self._leaving.setText(f"{100 * rest:.4g}% leave" if rest is not None and 1e-9 < rest <= 1 else "")
        self.selected.emit(self.current)

    def _key(self) -> Key:
        return (*STATIONS, self.current)

    def _next(self) -> Key:
        return (*self._key(), "next")

    def _destinations(self) -> list[str]:
        return self._document.names(self._next())

    def _rest(self) -> float | None:
        chances = [
            draft_number(c, self._document.start)
            for c in table_at(self._document.data, self._next()).values()
        ]
        return None if None in chances else 1 - sum(chance or 0 for chance in chances)

    def _pick(self, position: int) -> None:
        self.name.commit()
        self._position = position
        self._document.changed.emit()  # the fields now stand for other keys

    def _add(self) -> None:
        names = self._document.names(STATIONS)
        self.name.commit()
        self._position = len(names)
        station = {"servers": 1, "service": {"dist": "exponential", "mean": 0.5}}
        self._document.set((*STATIONS, unused_name("station", self._document.names(STATIONS))), station)
        self.name.setFocus()
        self.name.selectAll()

    def _remove(self) -> None:
        self._document.edit(remove_station(self._document.data, self.current))

    def _rename(self, name: str) -> None:
        self._document.edit(rename_station(self._document.data, self.current, name))

    def _add_route(self) -> None:
        names = self._document.names(STATIONS)
        after = names.index(self.current) + 1
        to = next(name for name in names[after:] + names[:after] if name not in self._destinations())
        rest = round(max(self._rest() or 0, 0), 9)
        # All of the rest going back would leave no way out.
        share = rest if names.index(to) >= after or self._document.get(HOME) else rest / 10
        self._document.edit(
            with_value(self._document.data, (*self._next(), to), int(share) if share == 1 else share)
        )

    def _route_row(self, position: int) -> QLayout:
        document = self._document

        def place() -> Key:
            return (*self._next(), nth(self._destinations(), position))

        def options() -> list[tuple[str, str]]:
            others = set(self._destinations()) - {place()[-1]}
            return [(name, name) for name in document.names(STATIONS) if name not in others]

        to = ChoiceField(
            document,
            place,
            options,
            "Where jobs go next.",
            current=lambda: place()[-1],
            choose=lambda name: document.edit(rename_key(document.data, place(), name)),
        )
        to.setAccessibleName("Next station")
        chance = TextField(document, place, "The probability of going there.", empty="")
        chance.setPlaceholderText("probability")
        chance.setAccessibleName("Probability")
        line = row(to, chance, remover(document, place, "route"), spacing=4)
        line.setStretch(0, 3)
        line.setStretch(1, 2)
        return column(line, Message(document, place), spacing=2)
