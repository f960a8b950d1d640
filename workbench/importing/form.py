"""A box for each of the reader's options, which shows what was detected until the user overrules it."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from engines.core.errors import shorten
from engines.tables.dates import ORDERS
from engines.tables.filters import join_conditions
from engines.tables.options import ALL, SEPARATORS, ReadOptions
from workbench.importing.reading import Reading
from workbench.widgets.basics import button, label, set_role, tooltip

TAKE = "take"
"""No option of the reader's: it says which of the `SOURCES` is on offer."""
_USUAL = {
    "sheet": "Sheet",
    TAKE: "Take",
    "column": "Values",
    "gaps": "Time stamps",
    "start": "From",
    "end": "To",
    "tally": "Time stamps",
    "every": "Interval",
    "date": "Date column",
    "durations": "2:25 is",
    "absent": "Absent intervals",
    "where": "Only rows where",
}
_FURTHER = {
    "weekdays": "Weekdays",
    "hours": "Hours",
    "time": "Time column",
    "missing": "Missing values",
    "missing_mark": "Also missing",
    "header": "Header row",
    "decimal": "Decimal mark",
    "dates": "Dates",
    "separator": "Separator",
    "encoding": "Encoding",
}
TITLES = _USUAL | _FURTHER
TAKES = {"column": ("column",), "gaps": ("gaps",), "start": ("start", "end"), "tally": ("tally", "every")}
"""The options that each way of taking values needs."""
_FIXED = {
    "every": ["5 min", "15 min", "30 min", "1 h", "1 day"],
    "weekdays": ["mon-fri", "mon-sat", "sun-thu", "sat,sun"],
    "hours": ["08:00-18:00", "09:00-17:00", "07:00-24:00", "22:00-06:00"],
    "durations": ["m:ss", "h:mm"],
    "absent": ["skip", "zero"],
    "time": ["none"],
    "missing": ["interpolate", "carry"],
    "missing_mark": ["-999", "-9999", "-99.99"],
    "header": [str(row) for row in range(11)],
    "decimal": ["point", "comma"],
    "dates": list(ORDERS),
    "separator": list(SEPARATORS),
    "encoding": [
        "utf-8",
        "utf-16",
        "cp1252",
        "cp1250",
        "cp1251",
        "koi8-r",
        "cp949",
        "cp932",
        "gb18030",
        "cp950",
    ],
}
_WORDS = {
    (TAKE, "column"): "A column's values",
    (TAKE, "gaps"): "Gaps between stamps",
    (TAKE, "start"): "Time between two stamps",
    (TAKE, "tally"): "Counts per interval",
    ("durations", "m:ss"): "Minutes and seconds",
    ("durations", "h:mm"): "Hours and minutes",
    ("absent", "skip"): "Skip",
    ("absent", "zero"): "Count as 0",
    ("column", ALL): "All, along each row",
    ("time", "none"): "None: the file's order",
    ("missing", "omit"): "Leave out",
    ("missing", "interpolate"): "Interpolate",
    ("missing", "carry"): "Carry the last value",
    ("decimal", "point"): "Point: 1,234.5",
    ("decimal", "comma"): "Comma: 1.234,5",
    ("dates", "day-first"): "Day first: 31/01/24",
    ("dates", "month-first"): "Month first: 01/31/24",
    ("dates", "year-first"): "Year first: 24/01/31",
}
_UNSET = {
    "where": "All rows",
    "weekdays": "Every day",
    "hours": "All day",
    "missing": "Leave out",
    "missing_mark": "Only the usual marks",
    "every": "Such as 30 min",
    **dict.fromkeys(("gaps", "start", "end", "tally"), "Choose…"),
}
_TYPED = ("every", "where", "weekdays", "hours", "missing_mark", "header", "separator", "encoding")
_CALLED_FOR = {
    "sentinel": "missing_mark",
    "encoding": "encoding",
    "dates": "dates",
    "decimal": "decimal",
}
"""The option that overrules each kind of notice."""
_HELP = {
    TAKE: "The values as they stand in a column, or a series that is worked out from a log's time stamps.",
    "where": "COLUMN=VALUE, or with !=, < or >. Put semicolons between several conditions.",
}


def wording(option: str, value: str) -> str:
    return _WORDS.get((option, value)) or shorten(value)


def choice_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(20)
    box.setMaxVisibleItems(16)
    return box


class OptionsForm(QWidget):
    changed = Signal(str, object)
    """The option's name, and its text or None."""

    def __init__(self) -> None:
        super().__init__()
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setVerticalSpacing(8)
        self._boxes: dict[str, QComboBox] = {}
        self._choices: dict[str, list[str]] = {}
        self._wanted: dict[str, bool] = {}
        """The rows that are shown or hidden whether or not more options are."""
        self._is_open = False
        self.more = button("More options", self._toggle, "link")
        for option, title in TITLES.items():
            self._boxes[option] = box = choice_box(title)
            box.setToolTip(tooltip(_HELP.get(option) or ReadOptions.model_fields[option].description or ""))
            box.setEditable(option in _TYPED)
            box.activated.connect(partial(self._commit, option))
            if editor := box.lineEdit():
                box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
                box.setCompleter(None)  # type: ignore[arg-type]
                editor.editingFinished.connect(partial(self._commit, option))
            name = label(title, wrap=False)
            name.setMinimumWidth(max(map(name.fontMetrics().horizontalAdvance, TITLES.values())))
            self._layout.addRow(name, box)
        self._layout.addRow(label(""), self.more)

    def _toggle(self) -> None:
        self._is_open = not self._is_open
        self._show_rows()

    def _show_rows(self) -> None:
        self.more.setText("Fewer options" if self._is_open else "More options")
        for option, box in self._boxes.items():
            self._layout.setRowVisible(box, self._wanted.get(option, self._is_open))

    def _commit(self, option: str, _index: int = 0) -> None:
        box = self._boxes[option]
        self.changed.emit(option, (box.currentText() or None) if box.isEditable() else box.currentData())

    def show_reading(self, given: dict[str, object], reading: Reading, take: str) -> None:
        given = given | {TAKE: take}
        # Once one group of rows is chosen the others are out of sight, but they should stay on offer.
        groups = self._choices.get("where", []) if given.get("where") else []
        self._choices = {"where": groups, TAKE: list(TAKES)} | reading.choices
        for option, box in self._boxes.items():
            set_role(box, bool(reading.mistake and reading.mistake.key == (option,)), "invalid")
            editor = box.lineEdit()
            typing = editor.text() if editor and box.hasFocus() and editor.isModified() else None
            found = None if given.get(option) is not None else reading.detected.get(option)
            unset = _UNSET.get(option) or (f"Detected: {shorten(found, 30)}" if found else "Detect")
            value = "" if given.get(option) is None else join_conditions(given[option])
            values = dict.fromkeys([*_FIXED.get(option, ()), *self._choices.get(option, ()), value])
            with QSignalBlocker(box):
                box.clear()
                if option != TAKE:
                    box.addItem("" if editor else unset, None)
                for each in filter(None, values):
                    box.addItem(each if editor else wording(option, each), each)
                box.setCurrentIndex(max(0, box.findData(value)))
                if editor:
                    editor.setPlaceholderText(unset)
                    if typing is not None and typing != value:
                        editor.setText(typing)
                        editor.setModified(True)
        self._wanted = _wanted_rows(given, reading, take)
        self._show_rows()


def _wanted_rows(given: dict[str, object], reading: Reading, take: str) -> dict[str, bool]:
    """An option takes no room until the file gives a reason for it, or it is set, or it is at fault."""
    is_workbook, is_log = bool(reading.choices.get("sheet")), take != "column"
    codes = {notice.code for notice in reading.record.notices} if reading.record else set()
    wanted = dict.fromkeys(_USUAL, False) | dict.fromkeys((TAKE, *TAKES[take], "where"), True)
    wanted |= {"sheet": is_workbook, "date": "date" in reading.detected}
    wanted |= {option: option in codes for option in ("durations", "absent")}
    wanted |= dict.fromkeys(("separator", "encoding") * is_workbook + ("time",) * is_log, False)
    wanted |= dict.fromkeys(("weekdays", "hours") * is_log, True)
    wanted |= {option: True for code, option in _CALLED_FOR.items() if code in codes}
    wanted["missing"] = take in ("column", "start")  # a stamp cannot be filled in
    wanted |= {option: True for option, value in given.items() if value is not None}
    return wanted | ({str(reading.mistake.key[0]): True} if reading.mistake and reading.mistake.key else {})
