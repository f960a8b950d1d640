"""A column of time stamps, as numbers that can be subtracted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice, shorten
from engines.tables import words
from engines.tables.cells import Cells, is_missing
from engines.tables.dates import Dates, assemble, full_year, is_clock, is_time, seconds_since_1970
from engines.tables.kinds import Kind
from engines.tables.numbers import Numbers
from engines.tables.options import ReadOptions
from engines.tables.table import DataTable
from engines.tables.values import read_values

DAY = 86_400.0
_SPREADSHEET_1970 = 25_569
_SPREADSHEET_DATES = (20_000, 80_000)
"""Its numbers for the years 1954 to 2119."""
_UNIX_SECONDS = (3e8, 4e9)
"""The years 1979 to 2096."""

Form = Literal["dated", "clock", "running"]


@dataclass(frozen=True, eq=False)
class Moments:
    values: Floats
    """By the form: seconds since 1970, seconds since midnight, or the file's own numbers. NaN for none."""
    form: Form
    notices: tuple[Notice, ...] = ()
    to_wall: Floats | float = 0.0
    """Added to the values, it gives the times as written. They differ if the column names a zone."""


def read_moments(table: DataTable, column: int, options: ReadOptions) -> Moments:
    """A cell that is no time counts as missing. Raises `InputError` if none is."""
    if table.kinds[column] is Kind.NUMBER:
        found = _from_numbers(table, column, options)
    else:
        found = _from_text(table, column, options)
    if np.isnan(found.values).all():
        raise InputError.at((), f"{table.title(column)} holds no times: {table.quote(0, column)} is none")
    return found


def read_days(table: DataTable, column: int, options: ReadOptions) -> Moments:
    """The midnights of a column of dates. Plain numbers count days, and give the running form in seconds."""
    if table.kinds[column] is not Kind.NUMBER:
        found = read_moments(table, column, options)
        if found.form == "clock":
            raise InputError.at((), f"{table.title(column)} holds times of day, not dates")
        return Moments((found.values + found.to_wall) // DAY * DAY, "dated", found.notices)
    numbers = Numbers(table.cells(column), options.missing_mark).values(options.decimal or "point")[0]
    if (days := _packed_days(table, column, numbers, options)) is not None:
        return days
    if _within(numbers, *_SPREADSHEET_DATES):
        return Moments((np.floor(numbers) - _SPREADSHEET_1970) * DAY, "dated")
    return Moments(np.floor(numbers) * DAY, "running")


def with_common_order(
    table: DataTable, columns: Sequence[int], options: ReadOptions
) -> tuple[ReadOptions, list[Notice]]:
    """Options under which several columns agree on whether the day or the month comes first."""
    if options.dates or not any(Dates(table.sample(i)).doubtful for i in columns):
        return options, []
    dates = Dates(np.concatenate([table.cells(i) for i in columns]))
    order, _, notices = _likeliest(dates, dates.orders)
    return options.changed(dates=order), notices


def nearest(clock: Floats, reference: Floats, before: float = DAY / 2) -> Floats:
    """Times of day, each on the day that puts it within a day from `before` its reference.

    So 00:05 after 23:50 is on the next day, while an end a little before its start stays before it.
    """
    return reference - before + (clock - reference + before) % DAY


def unrolled(clock: Floats) -> Floats:
    """Times of day in the order in which they happened. A fall of over two hours begins the next day."""
    known = np.flatnonzero(~np.isnan(clock))
    steps = np.diff(clock[known])
    # A rise of over 22 hours is a row from just before midnight, a little out of order.
    days = np.cumsum((steps < -DAY / 12).astype(int) - (steps > DAY * 11 / 12))
    values = clock.copy()
    values[known[1:]] += DAY * days
    return values


def _within(values: Floats, low: float, high: float) -> bool:
    known = values[~np.isnan(values)]
    return bool(len(known) and low <= known.min() and known.max() < high)


def _shortest(readings: dict[str, Floats]) -> str:
    """Of the orders that read the most dates. A log's days lie close together, and misread ones do not."""

    def rank(order: str) -> tuple[int, float]:
        known = readings[order][~np.isnan(readings[order])]
        return -len(known), float(np.ptp(known)) if len(known) else 0.0

    return min(readings, key=rank)


def _likeliest(dates: Dates, orders: Sequence[str]) -> tuple[str, Floats, list[Notice]]:
    readings = {each: seconds_since_1970(dates.times(each)) for each in orders}
    order = _shortest(readings)
    values = readings[order]
    as_many = [each for each in readings.values() if np.isnan(each).sum() == np.isnan(values).sum()]
    is_doubtful = any(not np.array_equal(each, values, equal_nan=True) for each in as_many)
    return (
        order,
        values,
        [Notice("dates", f"Dates such as '{shorten(dates.doubtful)}' were read {order}.")] * is_doubtful,
    )


def _is_dated(cells: Cells) -> bool:
    times = [cell for cell in cells if is_time(cell)]
    return 2 * sum(map(is_clock, times)) <= len(times)


def _from_text(table: DataTable, column: int, options: ReadOptions) -> Moments:
    cells, sample = table.cells(column), table.sample(column)
    dates = Dates(cells)
    order, values, notices = _likeliest(dates, [options.dates] if options.dates else dates.orders)
    if not _is_dated(sample if not all(map(is_missing, sample)) else cells[~np.isnan(values)][:1]):
        return Moments(np.where(values < 2 * DAY, values, np.nan), "clock")
    values[(values >= 0) & (values < DAY)] = np.nan  # a time with no date, or a program's zero
    to_wall = (
        seconds_since_1970(dates.times(order, as_written=True)) - values if dates.has_several_zones else 0.0
    )
    return Moments(values - dates.only_zone, "dated", tuple(notices), to_wall + dates.only_zone)


def _from_numbers(table: DataTable, column: int, options: ReadOptions) -> Moments:
    values, _, notices = read_values(table, column, options)
    said = tuple(each for each in notices if each.code == "decimal")
    title, (low, high) = table.title(column), _UNIX_SECONDS
    if _within(values, 1.9e13, 2.2e13):  # 20240131083000
        return Moments(
            seconds_since_1970(Dates(table.cells(column), compact=True).times("year-first")), "dated"
        )
    for per_second in (1, 1e3, 1e6, 1e9):
        if _within(values / per_second, low, high):
            notice = Notice("dates", f"The numbers in {title} were read as Unix times, which are in UTC.")
            return Moments(values / per_second, "dated", (*said, notice))
    if _within(values, *_SPREADSHEET_DATES) and (words.names_date(table.names[column]) or _are_days(values)):
        notice = Notice("dates", f"The numbers in {title} were read as a spreadsheet's dates.")
        return Moments(np.round((values - _SPREADSHEET_1970) * DAY, 3), "dated", (*said, notice))
    return Moments(values, "running", said)


def _are_days(values: Floats) -> bool:
    """Whether numbers have long fractions that are whole seconds of a day, as a spreadsheet's times do."""
    known = values[~np.isnan(values)]
    has_long_fractions = (abs(known - known.round(3)) > 1e-6).mean() > 0.5
    return bool(has_long_fractions and abs(known * DAY - np.round(known * DAY)).max() < 0.05)


def _packed_days(table: DataTable, column: int, numbers: Floats, options: ReadOptions) -> Moments | None:
    """From digits alone, such as 990201 or 19990201."""
    is_known = ~np.isnan(numbers)
    digits = np.where(is_known, numbers, 0).astype(np.int64)
    width = max(map(len, table.sample(column)))
    if width not in (6, 8) or (numbers[is_known] != digits[is_known]).any():
        return None
    size = 10 ** (width - 4)
    first, second, last = digits // (100 * size), digits // size % 100, digits % size
    parts = {
        "year-first": (digits // 10_000, digits // 100 % 100, digits % 100),
        "day-first": (last, second, first),
        "month-first": (last, first, second),
    }
    readings = {
        order: seconds_since_1970(assemble(full_year(year), month, day))
        for order, (year, month, day) in parts.items()
        if options.dates in (None, order)
    }
    order = _shortest(readings)
    if 2 * np.isnan(readings[order][is_known]).sum() > is_known.sum():
        return None
    example = table.cells(column)[is_known.argmax()]
    notices = [Notice("dates", f"Dates such as '{shorten(example)}' were read {order}.")] * (width == 6)
    return Moments(readings[order], "dated", tuple(notices))
