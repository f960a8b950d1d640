"""Series that are not laid out down a column: along rows, or in a grid of days by hours."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engines.core.errors import Notice
from engines.tables import words
from engines.tables.cells import Cells, Sheet, check_size, folded
from engines.tables.clocks import holds_stamps, spells_times_of_day
from engines.tables.dates import is_clock, is_time, month_number
from engines.tables.filters import WEEKDAYS
from engines.tables.hours import seconds_of_labels
from engines.tables.kinds import Kind, kind_of, spread
from engines.tables.layout import comments
from engines.tables.table import DataTable
from engines.tables.timeline import in_order, rough_numbers

_FEWEST_ACROSS = 3
_FEWEST_PLAIN = 4
"""Of columns that are called by plain numbers."""
_FEWEST_ROWS_TO_COMPARE = 6
_FEWEST_UNNAMED = 8
_TITLE_ROWS = 20


class Reshaped(NamedTuple):
    sheet: Sheet
    notice: Notice
    has_header: bool = True
    has_values_last: bool = False


def in_reading_order(sheet: Sheet, is_asked: bool) -> Reshaped | None:
    """Numbers that run on from line to line. Unless it is asked for, only a short last line shows that."""
    cells = sheet.cells
    if cells.shape[1] < 2 or not (is_asked or _is_numbers(cells[-1:])):
        return None
    if not is_asked and (sheet.widths is None or not _is_numbers(cells[spread(np.arange(len(cells)))][-2:])):
        return None
    rows = np.flatnonzero((cells != "").any(axis=1) & ~comments(cells))
    titles = next((i for i, row in enumerate(rows[:_TITLE_ROWS]) if _is_numbers(cells[[row]])), 0)
    block = cells[rows[titles:]]
    if not is_asked:
        assert sheet.widths is not None
        widths, is_named = sheet.widths[rows[titles:]], (cells[rows[:titles]] != "").sum(axis=1)
        if len(block) < 2 or (is_named >= widths.max()).any() or not _runs_on(block, widths):
            return None
    values = block[block != ""]
    check_size(len(values), 1)
    notice = Notice("in-rows", f"The {len(values):,} values were read along each row in turn.")
    return Reshaped(Sheet(values[:, None], sheet.name, sheet.separator), notice, has_header=False)


def _is_numbers(cells: Cells) -> bool:
    kinds = set(map(kind_of, cells.ravel()[:1000]))
    return Kind.NUMBER in kinds and kinds <= {Kind.NUMBER, Kind.EMPTY}


def _runs_on(block: Cells, widths: np.ndarray) -> bool:
    """A table that was cut short has a short last line too, but its columns are not alike."""
    width = int(widths.max())
    if (
        width < _FEWEST_ACROSS
        or widths.min() == width
        or not _is_numbers(block[spread(np.arange(len(block)))])
    ):
        return False
    if 1 < (widths == width).sum() < len(widths) - 1 and 2 * (widths == width).sum() > len(widths):
        return False  # a few cells were lost from a table
    if widths[-1] == width and (widths == width).sum() > 1:
        return False
    full = block[spread(np.flatnonzero(widths == width)), :width]
    if len(full) < _FEWEST_ROWS_TO_COMPARE:
        return True
    columns = np.array([rough_numbers(column) for column in full.T])
    return not any(map(in_order, columns)) and bool(columns.min(axis=1).max() <= columns.max(axis=1).min())


def hidden_header(table: DataTable) -> int | None:
    """A first row of hours or of dates, which looks like data. Counted from 1."""
    cells, first = table.sheet.cells, int(table.body[0])
    labels = [cell for cell in cells[first, 1:] if cell and not words.names_total(cell)]
    is_named = table.header and sum(map(bool, cells[table.header[0]])) > len(labels) / 2
    if is_named or first + 1 >= len(cells) or len(labels) < _FEWEST_ACROSS:
        return None
    if all(map(is_time, labels)):
        return first + 1 if _is_numbers(cells[first + 1 : first + 3, 1:]) else None
    if len(labels) < _FEWEST_PLAIN or not all(map(str.isdecimal, labels)):
        return None
    steps = set(np.diff([float(label) for label in labels]))
    is_counting = steps == {1} or (steps <= {15, 30, 55, 70, 100} and seconds_of_labels(labels) is not None)
    has_labels = table.kinds[0] is not Kind.NUMBER or kind_of(cells[first, 0]) is not Kind.NUMBER
    return first + 1 if is_counting and has_labels else None


def from_grid(table: DataTable) -> Reshaped | None:
    """Days by hours, either way round; or years by months, or weeks by weekdays."""
    across = [
        i
        for i in table.columns(Kind.NUMBER, Kind.EMPTY)
        if table.header and table.sheet.cells[table.header[0], i]
    ]
    for name, fits in (("time", _is_hour), ("month", _is_month), ("day", _is_day)):
        columns = [i for i in across if fits(table.names[i])]
        labels = [table.names[i] for i in columns]
        keys = [i for i in table.columns(Kind.NUMBER, Kind.TIME, Kind.TEXT) if columns and i < columns[0]]
        if len(columns) < 2 or not keys:
            continue
        if name == "day" and (hours := _hours_down(table, keys[-1])) is not None:
            return _stacked(table, keys, columns, name, labels, hours)
        if len(columns) < _FEWEST_ACROSS:
            continue
        if name == "time" and (times := _hours_across(labels)):
            return _stacked(table, keys, columns, name, times)
        if name == "month" or (name == "day" and all(map(_is_weekday, labels))):
            return _stacked(table, keys, columns, name, labels)
    return None


def _is_hour(name: str) -> bool:
    return seconds_of_labels([name]) is not None or (name.isdecimal() and len(name) < 4)


def _is_month(name: str) -> bool:
    return name.isalpha() and month_number(name) > 0


def _is_weekday(name: str) -> bool:
    return len(name) > 1 and any(day.lower().startswith(folded(name).rstrip(".")) for day in WEEKDAYS)


def _is_day(name: str) -> bool:
    is_date = is_time(name) and not is_clock(name)
    return is_date or _is_weekday(name) or re.fullmatch(r"day[ _]?\d+", folded(name)) is not None


def _hours_across(labels: list[str]) -> list[str] | None:
    """As times of day. Columns that are only numbered from 1 may be anything, unless they fill a day."""
    seconds = seconds_of_labels(labels)
    if seconds is None or (np.diff(seconds) <= 0).sum() > 1:
        return None
    is_numbered = all(map(str.isdecimal, labels)) and seconds[0] <= 3600 and seconds[-1] < 23 * 3600
    return (
        None if is_numbered else _clock_texts(seconds + 86_400 * np.cumsum(np.diff(seconds, prepend=-1) <= 0))
    )


def _hours_down(table: DataTable, column: int) -> list[str] | None:
    if not (
        words.names_hour(table.names[column])
        or words.names_time(table.names[column])
        or holds_stamps(table, column)
        or spells_times_of_day(table, column)
    ):
        return None
    seconds = seconds_of_labels(table.cells(column).tolist()) if len(table.body) <= 86_400 else None
    return None if seconds is None else _clock_texts(seconds)


def _clock_texts(seconds: np.ndarray) -> list[str]:
    wholes = [int(each if each == 86_400 else each % 86_400) for each in seconds]
    return [f"{s // 3600:02}:{s // 60 % 60:02}" + f":{s % 60:02}" * bool(s % 60) for s in wholes]


def _stacked(
    table: DataTable,
    keys: list[int],
    columns: list[int],
    name: str,
    labels: list[str],
    down: list[str] | None = None,
) -> Reshaped:
    """A row for each cell. With the hours `down` the last key, it goes column by column."""
    height, width = len(table.body), len(columns)
    check_size(height * width, len(keys) + 2)
    body, names = table.sheet.cells[table.body], [table.names[i] for i in keys]
    cells = np.empty((height, width, len(keys) + 2), object)
    cells[:, :, :-2], cells[:, :, -2], cells[:, :, -1] = body[:, None, keys], labels, body[:, columns]
    if down:
        cells[:, :, -3], names[-1] = np.array(down, object)[:, None], "time"
        cells = cells.transpose(1, 0, 2)
    elif name == "month" and table.kinds[keys[-1]] is Kind.NUMBER:
        names[-1] = "year"
    rows = np.vstack([np.array([*names, name, "value"], object), cells.reshape(height * width, -1)])
    way = "down each column" if down else "along each row"
    text = f"The table is a grid of {height:,} rows by {width:,} columns, and was read {way} in turn."
    return Reshaped(
        Sheet(rows, table.sheet.name, table.sheet.separator), Notice("grid", text), has_values_last=True
    )


def turned(table: DataTable) -> Reshaped | None:
    """A series in each row: under dates or years, or after its name in a table far wider than it is long."""
    numeric, labels, height = table.columns(Kind.NUMBER), table.columns(Kind.TEXT)[:1], len(table.body)
    if height == 1 and not table.header and len(numeric) > 2:
        sheet = replace(table.sheet, cells=table.sheet.cells[table.body].T, widths=None)
        return Reshaped(
            sheet, Notice("one-row", "The only row of numbers was read from left to right."), False
        )
    is_dated = [
        is_time(table.names[i]) or bool(re.fullmatch(r"(?:1[89]|2[01])\d\d", table.names[i])) for i in numeric
    ]
    if table.header and all(is_dated) and len(numeric) >= (_FEWEST_ACROSS if height == 1 else _FEWEST_PLAIN):
        rows = [table.header[0], *table.body]
    elif labels and not table.header and len(numeric) >= max(_FEWEST_UNNAMED, 2 * height):
        rows = list(table.body)
    elif (
        height == 1
        and table.header
        and len(numeric) >= _FEWEST_PLAIN
        and all(table.names[i].isdecimal() for i in numeric)
    ):
        rows = [table.header[0], *table.body]
    else:
        return None
    if (height > 1 and not labels) or (labels and labels[0] > numeric[0]):
        return None
    check_size(len(numeric), len(rows))
    cells = table.sheet.cells[rows].T
    names = cells[labels[0]].copy() if labels else np.array(["", "value"], object)
    if table.header:
        names[0] = "date" if all(is_dated) else "index"
    sheet = Sheet(
        np.vstack([names, cells[numeric[0] : numeric[-1] + 1]]), table.sheet.name, table.sheet.separator
    )
    return Reshaped(
        sheet, Notice("one-row", "Each row of the file was read as a series, from left to right.")
    )
