"""Keeping some of a table's rows: by what their cells say, by weekday and by the time of day."""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError, shorten, suggestion
from engines.tables.cells import Cells, Rows, folded
from engines.tables.dates import Dates, is_time
from engines.tables.numbers import Numbers
from engines.tables.table import DataTable

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = 86_400
_THURSDAY = 3
"""The weekday of 1 January 1970."""
_SIGN = re.compile(r"!=|<=|>=|==|[=<>]")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d))?"
_HOURS = re.compile(rf"{_CLOCK} ?(?:-|–|to) ?{_CLOCK}")
_MOST_SUGGESTED = 10_000


class Condition(NamedTuple):
    column: int
    sign: str
    value: str


def labelled(cells: Cells) -> tuple[list[str], Rows]:
    """The different cells in the order in which they first come, and each cell's place among those."""
    labels = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    return list(labels), np.fromiter(map(labels.__getitem__, cells), np.intp, len(cells))


def checked_condition(text: str) -> str:
    """For a declared field."""
    found = _SIGN.search(text)
    if not found or not text[: found.start()].strip():
        raise ValueError("must be COLUMN=VALUE, such as station=108; or have !=, < or > in place of =")
    return text


def parse_condition(table: DataTable, text: str, option: str) -> Condition:
    """A column's name may have a sign in it. `option` is blamed for a mistake."""
    signs = list(_SIGN.finditer(text))
    sign = next((each for each in signs if table.called(text[: each.start()].strip())), signs[0])
    column = table.find(text[: sign.start()], option)
    return Condition(column, "=" if sign[0] == "==" else sign[0], text[sign.end() :].strip())


def matching(table: DataTable, texts: Sequence[str], option: str) -> Bools:
    """The rows that keep every condition. Several with = on one column are alternatives."""
    is_kept, alternatives = np.ones(len(table.body), bool), dict[int, Bools]()
    for condition in (parse_condition(table, text, option) for text in texts):
        if condition.sign == "=":
            found = _equal(table, condition, option)
            alternatives[condition.column] = found | alternatives.get(condition.column, False)
        elif condition.sign == "!=":
            is_kept &= ~_equal(table, condition, option)
        else:
            is_kept &= _compared(table, condition, option)
    for found in alternatives.values():
        is_kept &= found
    return is_kept


def _label(cell: str) -> str:
    return folded(cell).removesuffix(".0")


def _equal(table: DataTable, condition: Condition, option: str) -> Bools:
    """A value that no row has is refused, as it is likely to be misspelt. A blank is not."""
    labels, codes = labelled(table.cells(condition.column))
    wanted = _label(condition.value)
    is_same = np.array([_label(each) == wanted for each in labels])
    if not is_same.any() and (condition.value or condition.sign == "="):
        message = f"no row has '{shorten(condition.value)}' in {table.title(condition.column)}"
        known = map(shorten, labels[:_MOST_SUGGESTED])
        raise InputError.at((option,), message + suggestion(condition.value, known))
    return np.asarray(is_same[codes])


def _compared(table: DataTable, condition: Condition, option: str) -> Bools:
    cells, limit = table.cells(condition.column), np.array([condition.value], object)
    compare = _COMPARISONS[condition.sign]
    if is_time(condition.value):
        dates = Dates(np.append(cells, limit))
        times = min(map(dates.times, dates.orders), key=lambda each: int(np.isnat(each).sum()))
        return np.asarray(compare(times[:-1], times[-1]))
    numbers, bound = Numbers(cells), Numbers(limit)
    if np.isnan(value := bound.values(bound.mark or "point")[0][0]):
        message = f"{condition.sign} needs a number or a time, which '{shorten(condition.value)}' is not"
        raise InputError.at((option,), message)
    return np.asarray(compare(numbers.values(numbers.mark or "point")[0], value))


def parse_weekdays(text: str) -> list[int]:
    """From Monday as 0. Such as "mon-fri", "sun-thu" or "sat, sun"."""

    def number(word: str) -> int:
        found = [i for i, name in enumerate(WEEKDAYS) if len(word) > 1 and name.lower().startswith(word)]
        if not found:
            raise ValueError(f"'{shorten(word)}' is no weekday; write, for example, mon-fri or sat,sun")
        return found[0]

    days: set[int] = set()
    for part in re.split(r"[,; ]+", re.sub(r" ?[-–] ?| to ", "-", text.strip().lower())):
        first, _, last = part.partition("-")
        start = number(first)
        days.update((start + i) % 7 for i in range((number(last or first) - start) % 7 + 1))
    return sorted(days)


def parse_hours(text: str) -> tuple[float, float]:
    """Seconds after midnight, from such as "07:00-24:00". The end of "22-6" is on the next day."""
    found = _HOURS.fullmatch(text.strip())
    parts = [int(each or 0) for each in found.groups()] if found else []
    if (
        not parts
        or max(parts[1::2]) > 59
        or max(60 * parts[0] + parts[1], 60 * parts[2] + parts[3]) > 24 * 60
    ):
        raise ValueError("must be two times of day, such as 07:00-18:30")
    start, end = (3600.0 * hour + 60 * minute for hour, minute in (parts[:2], parts[2:]))
    start %= _DAY
    return start, end + _DAY * (end <= start)


def checked_weekdays(text: str) -> str:
    parse_weekdays(text)
    return text


def checked_hours(text: str) -> str:
    parse_hours(text)
    return text


def weekday_of(seconds: Floats) -> Floats:
    """Of seconds since 1970, from Monday as 0."""
    return (seconds // _DAY + _THURSDAY) % 7


def in_hours(seconds: Floats, hours: str) -> Bools:
    start, end = parse_hours(hours)
    return (seconds - start) % _DAY < end - start


def on_weekdays(seconds: Floats, weekdays: str, day_begins: float = 0.0) -> Bools:
    """The hours before `day_begins` belong to the day before, as those of a night shift do."""
    return np.isin(weekday_of(seconds - day_begins), parse_weekdays(weekdays))
