"""A box for each of the reader's options, which shows what was detected until the user overrules it."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from engines.core.errors import shorten
from engines.tables.dates import ORDERS
from engines.tables.options import SEPARATORS, ReadOptions
from workbench.importing.reading import Reading
from workbench.widgets.basics import label, set_role, tooltip

TITLES = {
    "sheet": "Sheet",
    "column": "Values",
    "where": "Only rows where",
    "time": "Time column",
    "missing": "Missing values",
    "missing_mark": "Also missing",
    "header": "Header row",
    "decimal": "Decimal mark",
    "dates": "Dates",
    "separator": "Separator",
    "encoding": "Encoding",
}
_FIXED = {
    "time": ["none"],
    "missing": ["interpolate", "carry"],
    "missing_mark": ["-999", "-9999", "-99.99"],
    "header": [str(row) for row in range(11)],
    "decimal": ["point", "comma"],
    "dates": list(ORDERS),
    "separator": list(SEPARATORS),
    "encoding": ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp949", "cp932", "gbk", "big5"],
}
_WORDS = {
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
_UNSET = {"where": "All rows", "missing": "Leave out", "missing_mark": "Only the usual marks"}
_TYPED = ("where", "missing_mark", "header", "separator", "encoding")


def wording(option: str, value: str) -> str:
    return _WORDS.get((option, value)) or shorten(value)


def choice_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(18)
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
        for option, title in TITLES.items():
            self._boxes[option] = box = choice_box(title)
            box.setToolTip(tooltip(ReadOptions.model_fields[option].description or ""))
            box.setEditable(option in _TYPED)
            box.activated.connect(partial(self._commit, option))
            if editor := box.lineEdit():
                box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
                box.setCompleter(None)  # type: ignore[arg-type]
                editor.editingFinished.connect(partial(self._commit, option))
            self._layout.addRow(label(title, wrap=False), box)

    def _commit(self, option: str, _index: int = 0) -> None:
        box = self._boxes[option]
        self.changed.emit(option, (box.currentText() or None) if box.isEditable() else box.currentData())

    def show_reading(self, given: dict[str, object], reading: Reading) -> None:
        # Once one group of rows is chosen the others are out of sight, but they should stay on offer.
        groups = self._choices.get("where", []) if given.get("where") else []
        self._choices = {"where": groups} | reading.choices
        for option, box in self._boxes.items():
            set_role(box, bool(reading.mistake and reading.mistake.key == (option,)), "invalid")
            editor = box.lineEdit()
            typing = editor.text() if editor and box.hasFocus() and editor.isModified() else None
            found = None if given.get(option) is not None else reading.detected.get(option)
            unset = _UNSET.get(option) or (f"Detected: {shorten(found, 30)}" if found else "Detect")
            value = "" if given.get(option) is None else str(given[option])
            values = dict.fromkeys([*_FIXED.get(option, ()), *self._choices.get(option, ()), value])
            with QSignalBlocker(box):
                box.clear()
                box.addItem("" if editor else unset, None)
                for each in filter(None, values):
                    box.addItem(each if editor else wording(option, each), each)
                box.setCurrentIndex(max(0, box.findData(value)))
                if editor:
                    editor.setPlaceholderText(unset)
                    if typing is not None and typing != value:
                        editor.setText(typing)
                        editor.setModified(True)
        workbook = bool(reading.choices.get("sheet"))
        for option, applies in (("sheet", workbook), ("separator", not workbook), ("encoding", not workbook)):
            self._layout.setRowVisible(self._boxes[option], applies or given.get(option) is not None)
