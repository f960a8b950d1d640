"""The editor of a table of probabilities by name: routes, a mix of classes, or changes of class."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.models.network.settings import ROUNDING
from engines.study.drafts import draft_number
from workbench.editing.document import Document
from workbench.editors.buttons import VaryAction
from workbench.kinds.network.edits import (
    CLASSES,
    HOME,
    STATIONS,
    remove_share,
    rename_share,
    share,
    shares_at,
)
from workbench.kinds.network.forms.parts import PROBABILITY, Settings
from workbench.widgets.basics import button, column, icon_button, label, row, tooltip
from workbench.widgets.fields import ChoiceField, Message, Place, TextField
from workbench.widgets.forms import Rows, nth


class Wording(NamedTuple):
    among: Key
    """The table of the names."""
    entry: str
    name: str
    chance: str
    rest: str
    """What becomes of the rest of the probability."""


ROUTES = Wording(STATIONS, "route", "Next station", "Probability", "leave")
MIX = Wording(CLASSES, "share", "Class in the mix", "Share", "missing")
CHANGES = Wording(CLASSES, "change", "New class", "Chance of the change", "stay")


class _ChanceField(TextField):
    """While the shares are a list of names, it is empty; typing gives each its number."""

    def commit(self) -> None:
        key, data = self.place(), self._document.data
        data = with_value(data, key[:-1], shares_at(data, key[:-1]))
        self._document.edit(with_value(data, key, self._value()), key)

    def refresh(self) -> None:
        super().refresh()
        is_listed = isinstance(self._document.get(self.place()[:-1]), list)
        self.setPlaceholderText("equal" if is_listed else "probability")


class SharesEditor(QWidget):
    def __init__(self, document: Document, place: Place, wording: Wording) -> None:
        super().__init__()
        self._document, self.place, self._wording = document, place, wording
        self.rows = Rows(document, lambda: len(self._shares()), self._row, f"Add {wording.entry}", self._add)
        self._equal = button("Equalize", self._share_equally, "link")
        self._equal.setAccessibleName(f"Make the {wording.entry}s equal")
        self._equal.setToolTip(tooltip("Give each the same share."))
        self._left_over = label("", "muted", wrap=False)
        self._left_over.setMinimumWidth(1)  # it gives way before the form is widened
        self.rows.footer.insertWidget(1, self._equal)
        self.rows.footer.addWidget(self._left_over)
        self.setLayout(column(self.rows))
        document.changed.connect(self.refresh)
        self.refresh()

    def _shares(self) -> Data:
        return shares_at(self._document.data, self.place())

    def _rest(self) -> float | None:
        chances = [draft_number(each, self._document.start) for each in self._shares().values()]
        return None if None in chances else 1 - sum(chance or 0 for chance in chances)

    def _unused(self) -> list[str]:
        """Stations from the one after this, which is the likeliest to be wanted."""
        names, key = self._document.names(self._wording.among), self.place()
        own = key[len(STATIONS)] if self._wording is ROUTES else key[-2]
        after = names.index(own) + 1 if own in names and self._wording is not MIX else 0
        shares = self._shares()
        return [name for name in names[after:] + names[:after] if name not in shares]

    def refresh(self) -> None:
        self.rows.add_button.setEnabled(bool(self._unused()))
        shares, rest = self._shares(), self._rest()
        is_equal = len(set(map(repr, shares.values()))) == 1 and abs(rest or 0) < ROUNDING
        self._equal.setVisible(len(shares) > 2 and not is_equal)
        has_rest = rest is not None and ROUNDING < rest <= 1
        words = f"{100 * (rest or 0):.4g}% {self._wording.rest}" if has_rest else ""
        self._left_over.setText("by class" if not shares and self._has_class_routes() else words)

    def _has_class_routes(self) -> bool:
        """Then it would mislead to say that all the station's jobs leave."""
        classes = table_at(self._document.data, (*self.place()[:-1], "classes"))
        return self._wording is ROUTES and any(value_at(classes, (name, "next")) for name in classes)

    def _share_equally(self) -> None:
        names = list(self._shares())
        equal = names if self._wording is ROUTES else dict.fromkeys(names, share(1 / len(names)))
        self._document.set(self.place(), equal)

    def _add(self) -> None:
        document, key, name = self._document, self.place(), self._unused()[0]
        station, shares = key[: len(STATIONS) + 1], self._shares()
        rest = round(max(self._rest() or 0, 0), 9)
        if self._wording is ROUTES:
            by_length = value_at(document.data, (*station, "choose")) == "shortest"
            if isinstance(document.get(key), list) or (by_length and not (shares and rest)):
                document.set(key, [*shares, name])
                return
            names = document.names(STATIONS)
            if names.index(name) <= names.index(str(station[-1])) and not document.get(HOME):
                rest /= 10  # all of the rest going back would leave no way out
        document.set(key, shares | {name: share(rest)})

    def _row(self, position: int) -> QLayout:
        document, wording = self._document, self._wording

        def place() -> Key:
            return (*self.place(), nth(list(self._shares()), position))

        def options() -> list[tuple[str, str]]:
            others = set(self._shares()) - {place()[-1]}
            return [(name, name) for name in document.names(wording.among) if name not in others]

        to = ChoiceField(
            document,
            place,
            options,
            current=lambda: place()[-1],
            choose=lambda name: document.edit(rename_share(document.data, place(), name)),
        )
        to.setAccessibleName(wording.name)
        chance = _ChanceField(document, place, "A probability, from 0 to 1.", empty="")
        chance.setAccessibleName(wording.chance)
        VaryAction(document, chance, bounds=PROBABILITY)
        remove = icon_button(
            "close",
            f"Remove this {wording.entry}",
            lambda: document.edit(remove_share(document.data, place())),
        )
        line = row(to, chance, remove, spacing=4)
        line.setStretch(0, 4)
        line.setStretch(1, 3)
        return column(line, Message(document, place), spacing=2)


def shares_row(settings: Settings, name: str, wording: Wording, title: str) -> Callable[[], QWidget]:
    def make() -> QWidget:
        return settings.row(
            name, SharesEditor(settings.document, settings.place(name), wording), title, False
        )

    return make
