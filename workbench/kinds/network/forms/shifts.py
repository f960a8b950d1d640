"""The table of a station's or a pool's shifts."""

import math

from PySide6.QtWidgets import QLabel, QLayout, QWidget

from engines.core.arrays import Design
from engines.core.drafts import Data, value_at, with_value
from engines.core.errors import Key
from engines.inputs.clock import SECONDS_IN
from engines.models.network.resources import Shift, is_infinite
from engines.study.drafts import draft_number
from workbench.editing.document import Document
from workbench.editing.edits import can_vary
from workbench.editing.pasting import plain_number
from workbench.editors.buttons import VaryAction, remover
from workbench.kinds.network.forms.periods import DURATION, UNIT, Clock, day_length, period_count
from workbench.widgets.basics import column, label, row
from workbench.widgets.fields import Message, Place, TextField, number_or_text
from workbench.widgets.forms import LABEL_WIDTH, Rows, help_of

_TITLES = {"start": "Start", "length": "Length", "count": "Servers"}
_TIME_WIDTH = 58  # for the seconds of a day
_DAY = SECONDS_IN["days"]


def first_shifts(data: Data, servers: object, x: Design) -> list[Data]:
    """One, for the whole day, so that the model still behaves as it did."""
    cycle, warmup = (draft_number(value_at(data, ("model", name)), x) for name in ("cycle", "warmup_time"))
    unit = SECONDS_IN.get(str(value_at(data, UNIT)), _DAY)
    if period_count(data, x):
        cycle = cycle or day_length(with_value(data, DURATION, None), x)
    cycle = cycle or (_DAY / unit if unit < _DAY else math.inf)
    length = cycle if value_at(data, DURATION) is None else min(cycle, day_length(data, x) + (warmup or 0))
    length = length if math.isfinite(length) else day_length(data, x)
    return [{"start": 0, "length": plain_number(length), "count": 1 if is_infinite(servers) else servers}]


def shifts_editor(document: Document, within: Place) -> QWidget:
    def read_start(text: str) -> object:
        time = Clock.of(document.data).time_at(text)
        return number_or_text(text) if time is None else time

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return (*within(), position)

        def field(name: str) -> TextField:
            help_text = help_of(Shift, name) + " Or type a time of day, such as 09:30." * (name == "start")
            read = read_start if name == "start" else number_or_text
            made = TextField(document, lambda: (*place(), name), help_text, read)
            made.setAccessibleName(f"Shift {_TITLES[name].lower()}")
            if name == "count":
                VaryAction(document, made, whole=True, bounds={"lower": 0})
            else:
                made.setFixedWidth(_TIME_WIDTH)
            return made

        line = row(
            _Hours(document, place), *map(field, _TITLES), remover(document, place, "shift"), spacing=4
        )
        return column(line, Message(document, place), spacing=2)

    def add() -> None:
        """After the last one, if the day has room; otherwise beside it."""
        shifts = document.entries(within())
        last = shifts[-1] if shifts and isinstance(shifts[-1], dict) else {}
        new = first_shifts(document.data, 1, document.start)[0]
        if can_vary([last.get("start"), last.get("length")]):
            end = last["start"] + last["length"]
            times = (end, min(last["length"], new["length"] - end))
            new["start"], new["length"] = times if end < new["length"] else (last["start"], last["length"])
        document.edit(with_value(document.data, within(), [*shifts, new]))

    titles = [label(title, "muted", wrap=False) for title in ("Shift", *_TITLES.values())]
    titles[0].setFixedWidth(LABEL_WIDTH + 2)
    for title in titles[1:3]:
        title.setFixedWidth(_TIME_WIDTH)
    header = row(*titles, spacing=4)
    return Rows(document, lambda: len(document.entries(within())), make_row, "Add shift", add, header)


class _Hours(QLabel):
    """From when to when a shift is, at the starting design."""

    def __init__(self, document: Document, place: Place) -> None:
        super().__init__()
        self._document, self._place = document, place
        self.setFixedWidth(LABEL_WIDTH + 2)
        self.setProperty("role", "muted")
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        document = self._document
        start, length = (
            draft_number(document.get((*self._place(), name)), document.start) for name in ("start", "length")
        )
        is_known = start is not None and length is not None
        self.setText(Clock.of(document.data).span(start or 0, (start or 0) + (length or 0)) * is_known)
