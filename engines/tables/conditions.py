"""Keeping some of a table's rows: by what their cells say, by weekday and by the time of day."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError, Notice, shorten, suggestion
from engines.tables.cells import folded, labelled
from engines.tables.clocks import holds_stamps
from engines.tables.dates import Dates, is_clock, is_time, seconds_since_1970
from engines.tables.durations import Durations, is_duration, seconds_of
from engines.tables.filters import (
    SIGN,
    WEEKDAYS,
    checked_condition,
    checked_hours,
    checked_weekdays,
    parse_hours,
    parse_weekdays,
)
from engines.tables.numbers import Numbers
from engines.tables.options import ReadOptions
from engines.tables.table import DataTable

__all__ = [
    "WEEKDAYS",
    "Condition",
    "checked_condition",
    "checked_hours",
    "checked_weekdays",
    "in_hours",
    "in_timetable",
    "labelled",
    "matching",
    "on_weekdays",
    "parse_condition",
    "parse_hours",
    "parse_weekdays",
    "weekday_of",
]
_DAY = 86_400
_THURSDAY = 3
"""The weekday of 1 January 1970."""
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_SUGGESTED = 10_000


class Condition(NamedTuple):
    column: int
    sign: str
    value: str


def parse_condition(table: DataTable, text: str, option: str) -> Condition:
    """A column's name may have a sign in it. `option` is blamed for a mistake."""
    signs = list(SIGN.finditer(text))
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
    is_same = np.array([each == condition.value for each in labels])
    if not is_same.any():
        is_same = np.array([_label(each) == wanted for each in labels])
    if not is_same.any() and (condition.value or condition.sign == "="):
        message = f"no row has '{shorten(condition.value)}' in {table.title(condition.column)}"
        known = map(shorten, labels[:_MOST_SUGGESTED])
        raise InputError.at((option,), message + suggestion(condition.value, known))
    return np.asarray(is_same[codes])


def _compared(table: DataTable, condition: Condition, option: str) -> Bools:
    """A row with nothing to compare is not kept."""
    values, bound = _on_one_scale(table, condition)
    if np.isnan(bound):
        message = f"{condition.sign} needs a number or a time, which '{shorten(condition.value)}' is not"
        raise InputError.at((option,), message)
    if np.isnan(values).all():
        message = f"'{shorten(condition.value)}' cannot be compared with {table.quote(0, condition.column)}"
        raise InputError.at((option,), message)
    return np.asarray(_COMPARISONS[condition.sign](values, bound))


def _on_one_scale(table: DataTable, condition: Condition) -> tuple[Floats, float]:
    cells, text = table.cells(condition.column), condition.value
    limit, sample = np.array([text], object), table.sample(condition.column)
    is_of_durations = any(map(is_duration, sample))
    if is_time(text) and (holds_stamps(table, condition.column) or not is_of_durations):
        dates = Dates(np.append(cells, limit), compact=True)
        readings = [seconds_since_1970(dates.times(order, as_written=True)) for order in dates.orders]
        # Of the orders that read the most dates, the one that keeps them closest together.
        times = min(readings, key=lambda each: (np.isnan(each).sum(), np.ptp(np.nan_to_num(each))))
        if is_clock(text):
            times %= _DAY
        elif times[-1] % _DAY == 0 and ":" not in text:  # a date alone stands for its whole day
            times -= times % _DAY
        return times[:-1], float(times[-1])
    numbers, bound = Numbers(cells), Numbers(limit)
    number = float(bound.values(bound.mark or "point")[0][0])
    if is_of_durations or is_duration(text):
        return Durations(cells).seconds(), seconds_of(text) if is_duration(text) else number
    return numbers.values(numbers.mark or "point")[0], number


def weekday_of(seconds: Floats) -> Floats:
    """Of seconds since 1970, from Monday as 0."""
    return (seconds // _DAY + _THURSDAY) % 7


def in_hours(seconds: Floats, hours: str) -> Bools:
    start, end = parse_hours(hours)
    return (seconds - start) % _DAY < end - start


def on_weekdays(seconds: Floats, weekdays: str, day_begins: float = 0.0) -> Bools:
    """The hours before `day_begins` belong to the day before, as those of a night shift do."""
    return np.isin(weekday_of(seconds - day_begins), parse_weekdays(weekdays))


def in_timetable(
    wall: Floats, options: ReadOptions, has_hours: bool, has_dates: bool
) -> tuple[Bools, list[Notice]]:
    """The rows on the options' weekdays and in their hours, by their seconds on the wall clock."""
    is_kept, notices = np.ones(len(wall), bool), []
    for option, is_possible, lacking in (
        ("hours", has_hours, "times of day"),
        ("weekdays", has_dates, "dates"),
    ):
        if (text := getattr(options, option)) is None:
            continue
        if not is_possible:
            raise InputError.at((option,), f"needs {lacking}, and none were found for the rows")
        opens, closes = parse_hours(options.hours or "0-24")
        is_kept &= (
            in_hours(wall, text) if option == "hours" else on_weekdays(wall, text, opens * (closes > _DAY))
        )
        if not is_kept.any():
            raise InputError.at((option,), f"no row is within {shorten(text)}")
    if options.hours or options.weekdays:
        chosen = shorten(", ".join(filter(None, (options.weekdays, options.hours))))
        notices.append(Notice("kept", f"{is_kept.sum():,} of {len(wall):,} rows are within {chosen}."))
    return is_kept, notices
