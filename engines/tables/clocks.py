"""Telling readings of a clock from durations, which may be spelt alike."""

import numpy as np

from engines.core.arrays import Floats
from engines.tables import words
from engines.tables.dates import is_clock, is_time
from engines.tables.durations import Durations, is_duration, is_like_clock
from engines.tables.kinds import Kind
from engines.tables.table import DataTable

_HOUR, _DAY = 3600, 86_400
_FEWEST_RISING = 5
"""Fewer values are too often in order by chance."""
_MOSTLY = 0.8
_LOOKED_AT = 2000


def is_running(values: Floats) -> bool:
    """Whether values rise as a clock's readings do: a few may be out of order, or begin another day."""
    steps = np.diff(values[~np.isnan(values)])
    steps = steps[steps != 0]
    if len(steps) + 1 < _FEWEST_RISING:
        return False
    # With no order, the share that rises is 1/2 with a variance of 1/(12 n).
    return bool((steps > 0).all() or (steps > 0).mean() >= max(_MOSTLY, 0.5 + 4 / np.sqrt(12 * len(steps))))


def holds_stamps(table: DataTable, column: int) -> bool:
    """Whether a column says when things happened, and not how long they took."""
    if table.kinds[column] is not Kind.TIME:
        return False
    cells = [cell for cell in table.sample(column) if is_time(cell) or is_duration(cell)]
    if 2 * sum(map(is_duration, cells)) < len(cells):
        return True
    name, seconds = table.names[column], _first_seconds(table, column)
    if words.names_duration(name) or not spells_times_of_day(table, column) or not len(seconds):
        return False
    in_order = is_running(seconds) or is_running(seconds[::-1])
    later = seconds[seconds > 0]
    if words.names_stamp(name):  # but a column called "arrival" may hold the minutes since the last
        return in_order or bool(
            (np.diff(seconds) > 0).all()
            or (len(later) and np.median(later) >= _HOUR and not _is_short(cells))
        )
    in_order |= words.names_time(name) and len(seconds) > 2 and bool((np.diff(seconds) > 0).all())
    return in_order and bool(later.min() >= _HOUR) and not _is_short(cells)


def spells_times_of_day(table: DataTable, column: int) -> bool:
    cells = [cell for cell in table.sample(column) if is_time(cell) or is_duration(cell)]
    is_spelt = all(is_clock(cell) and (is_like_clock(cell) or not is_duration(cell)) for cell in cells)
    return bool(cells) and is_spelt and not (_first_seconds(table, column) > _DAY).any()


def _is_short(cells: list[str]) -> bool:
    """Such as 2:25, which is more likely minutes than the small hours."""
    return all(cell.count(":") == 1 for cell in cells) and any(
        cell[1] == ":" and cell[0] < "6" for cell in cells
    )


def _first_seconds(table: DataTable, column: int) -> Floats:
    seconds = Durations(table.sheet.cells[table.body[:_LOOKED_AT], column]).seconds("h:mm")
    return seconds[~np.isnan(seconds)]
