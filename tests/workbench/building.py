"""Builds a network from a blank study as a person would: with the menus, buttons and fields in view."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit

from workbench.kinds.network.edits import CLASSES, POOLS, STATIONS
from workbench.kinds.network.forms.shares import SharesEditor
from workbench.widgets.fields import ChoiceField, TextField, spelled
from workbench.widgets.options import Options

MENU_ENTRIES = {
    "time_unit": "The unit of time",
    "opens": "The time of opening",
    "period": "Periods",
    "cycle": "A cycle",
    "home": "A home station",
    "factor": "A random factor for the day",
    "batch": "Batches",
    "mix": "A mix of classes",
    "jobs": "Jobs at the start",
    "take": "Take one of a pool",
    "give_back": "Give back one of a pool",
    "shift_end": "Interrupting at a shift's end",
    "preempt": "Pre-emption",
    "failures": "Failures or breaks",
    "capacity": "Capacity",
    "waiting_room": "Waiting room",
    "when_full": "Leaving or overflow when full",
    "patience": "Patience",
    "balk": "Balking",
    "choose": "The shortest line",
    "late_after": "Late after a wait",
    "percentile": "A percentile of the wait",
    "classes": "Something different for a class",
    "arrivals": "Arrivals of its own",
    "service": "Service",
    "next": "Routes",
    "becomes": "A change of class",
}
DEFAULTS = [("servers", 1), ("per", 1), ("ending", "drain"), ("shift_end", "finish")]


def without_defaults(table):
    if not isinstance(table, dict):
        return table
    return {key: without_defaults(value) for key, value in table.items() if (key, value) not in DEFAULTS}


class Builder:
    def __init__(self, user, way_in="New study"):
        self.user, self.document = user, user.window.document
        user.click(way_in)
        self.panel, self.kind = user.window.optimize.setup, user.window.optimize.kinds.current

    def build(self, model):
        for i, name in enumerate(model["stations"]):
            if i:
                self._click("Add station")
            self._rename(self.kind.stations.name, name)
        self.fill_in(model, lambda name: self._choose(self.kind.stations.picker, name))

    def fill_in(self, model, select, skipped=()):
        """All but the stations' names, and their `skipped` keys. `select` turns the form to a station."""
        model = without_defaults(model)
        self._declare(model)
        if "duration" in model:
            self._choose(self._named("Length", QComboBox)[0], True)
        named = ("kind", "stations", "classes", "pools")
        self._fill(("model",), {key: value for key, value in model.items() if key not in named})
        for key in (CLASSES, POOLS):
            for name, table in model.get(key[-1], {}).items():
                self._fill((*key, name), table)
        for name, table in model["stations"].items():
            select(name)
            for setting in {"arrivals", "service"} - set(table):
                self._choose(self._field((*STATIONS, name, setting, "dist")), None)
            self._fill((*STATIONS, name), {key: table[key] for key in table if key not in skipped})

    def _declare(self, model):
        for what, key in (("class", "classes"), ("pool", "pools")):
            for name in model.get(key, ()):
                self._click(f"Add {what}")
                self._rename(self._named(f"{what.capitalize()} name", QLineEdit)[-1], name)

    def _fill(self, key, table):
        for name, value in table.items():
            if name not in ("servers", "shifts", "pool") and not self._is_in_view((*key, name)):
                self._add_option(key, name)
            self._set((*key, name), value)

    def _set(self, key, value):
        name = key[-1]
        if name in ("next", "mix", "becomes"):
            self._shares(key, value)
        elif name == "classes":
            self._classes(key, value)
        elif name == "shifts":
            self._shifts(key, value)
        elif name == "pool":
            self._choose(self._field((*key[:-1], "shifts")), "From a pool")
            self._choose(self._field(key), value)
        elif name in ("rate", "servers") and isinstance(value, list):
            self._paste(key, value)
        elif isinstance(value, dict):
            self._fill(key, value)
        elif isinstance(field := self._field(key), QComboBox):
            self._choose(field, value)
        else:
            self._type(field, spelled(value))

    def _shares(self, key, shares):
        editor = self._shares_editor(key)
        while len(editor.rows.items) > len(shares):
            editor.rows.items[-1].findChildren(QAbstractButton)[-1].click()
        while len(editor.rows.items) < len(shares):
            editor.rows.add_button.click()
        missing = [name for name in shares if name not in self._names(key)]
        for item, name in zip(editor.rows.items, self._names(key), strict=True):
            if name not in shares:
                self._choose(item.findChild(QComboBox), missing.pop(0))
        for name, chance in shares.items() if isinstance(shares, dict) else ():
            self._type(editor.rows.items[self._names(key).index(name)].findChild(TextField), str(chance))

    def _names(self, key):
        return list(self.document.get(key) or ())

    def _shares_editor(self, key):
        return next((each for each in self._visible(SharesEditor) if each.place() == key), None)

    def _classes(self, key, tables):
        for i, (name, table) in enumerate(tables.items()):
            if i:
                self._click("Add another class at this station")
            self._choose(self._named("For class", QComboBox)[i], name)
            self._fill((*key, name), table)

    def _shifts(self, key, shifts):
        self._choose(self._field(key), "By shifts")
        for i, shift in enumerate(shifts):
            if i:
                self._click("Add shift")
            self._fill((*key, i), shift)

    def _paste(self, key, values):
        """As a column from a spreadsheet on Windows, into the table that opens."""
        self._choose(self._field((*key[:-1], "shifts")), "By period")
        table = self.kind.period_table
        QApplication.clipboard().setText("".join(f"{cell}\r\n" for cell in [key[-1], *values]))
        table.activateWindow()
        self.user.wait_until(table.isActiveWindow)
        self.user.qtbot.keySequence(table.grid, "Ctrl+V")
        table.close()
        self.user.window.activateWindow()

    def _add_option(self, key, name):
        button = next(each for each in self._visible(Options) if each.within() == key).add_button
        button.menu().aboutToShow.emit()
        {entry.text(): entry for entry in button.menu().actions()}[MENU_ENTRIES[name]].trigger()

    def _visible(self, kind):
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as the event loop would
        return [each for each in self.panel.findChildren(kind) if each.isVisible()]

    def _named(self, name, kind):
        return [each for each in self._visible(kind) if each.accessibleName() == name]

    def _fields(self):
        return [*self._visible(TextField), *self._visible(ChoiceField)]

    def _field(self, key):
        return next(each for each in self._fields() if each.place() == key)

    def _is_in_view(self, key):
        return self._shares_editor(key) or any(each.place()[: len(key)] == key for each in self._fields())

    def _click(self, text):
        next(each for each in self._visible(QAbstractButton) if each.text() == text).click()

    def _rename(self, field, name):
        self._type(field, name)
        self.user.qtbot.keySequence(field, "Return")

    @staticmethod
    def _type(field, text):
        """In one stroke, as typing it key by key would take several times as long."""
        if field.text() != text:
            field.selectAll()
            field.insert(text)

    @staticmethod
    def _choose(box, value):
        if box.value != value:
            box.setCurrentIndex(box.values.index(value))
            box.activated.emit(box.currentIndex())
