"""When each row of a table happened."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice, shorten
from engines.tables import words
from engines.tables.cells import Cells
from engines.tables.clocks import holds_stamps, spells_times_of_day
from engines.tables.dates import Dates, Times, after_1970, assemble, is_clock, is_time, month_number
from engines.tables.durations import Durations
from engines.tables.hours import find_hours
from engines.tables.kinds import Kind
from engines.tables.numbers import Numbers
from engines.tables.options import Ambiguous, ReadOptions
from engines.tables.table import DataTable

Keys = NDArray[Any]
_MORNING = 4 * 3600
_UNITS = {"hour": "timedelta64[h]", "minute": "timedelta64[m]"}


@dataclass(frozen=True, eq=False)
class Timeline:
    columns: tuple[int, ...] = ()
    keys: Keys | None = None
    """What the rows are ordered by: dates, or plain numbers such as seconds since the start."""
    notices: tuple[Notice, ...] = ()
    wall: Times | None = None
    """The times as they were written, where the keys are not: with several zones, or with no dates."""
    is_dated: bool = True


def rough_numbers(cells: Cells) -> Floats:
    """Good enough to see a column's order. NaN where a cell is no number."""
    numbers = Numbers(cells)
    return numbers.values(numbers.mark or "point")[0]


def in_order(keys: Keys) -> bool:
    """Rising or falling throughout."""
    return bool((keys[1:] >= keys[:-1]).all() or (keys[1:] <= keys[:-1]).all())


def find_timeline(table: DataTable, options: ReadOptions, value: int | None) -> Timeline:
    """`value` is the column of values, if that is known already."""
    if options.is_untimed:
        return Timeline()
    others = [i for i in table.columns(Kind.NUMBER, Kind.TIME, Kind.TEXT) if i != value]
    parts = {words.date_part(table.names[i]): i for i in reversed(others) if table.kinds[i] is not Kind.TIME}
    timed = [i for i in others if table.kinds[i] is Kind.TIME]
    firsts = {i: next(filter(is_time, table.sample(i)), "") for i in timed}
    dated = [i for i in timed if firsts[i] and not is_clock(firsts[i])]
    clocks = [i for i in timed if i not in dated and _may_tell_time(table, i)]
    clocks.sort(key=lambda i: not (words.names_stamp(table.names[i]) or words.names_time(table.names[i])))
    numeric = [i for i in others if table.kinds[i] is Kind.NUMBER]
    if value is None and len(numeric) == 1:
        numeric, parts = [], {}  # whatever it is called, it holds the values

    option = "date" if options.time is None else "time"
    if (named := getattr(options, option)) is not None:
        chosen = table.find(named, option)
        if table.kinds[chosen] not in (Kind.NUMBER, Kind.TIME):
            raise InputError.at((option,), f"{table.title(chosen)} holds no dates or numbers")
        dated, numeric = [i for i in dated if i == chosen], [chosen] * (table.kinds[chosen] is Kind.NUMBER)
        clocks = [chosen] if chosen in timed and not dated else clocks
        if parts.get("year") != chosen:
            parts.pop("year", None)

    line = _written(table, dated[0], options) if dated else _from_parts(table, parts)
    for column in numeric:
        line = line or _from_numbers(table, column, named is not None)
    if line is None:
        return _undated(table, clocks, others, options)
    if len(dated) > 1:
        notice = Notice("time-column", f"Of the columns of dates, {table.title(dated[0])} orders the rows.")
        line = replace(line, notices=(*line.notices, notice))
    line = _with_time_of_day(table, line, clocks, parts)
    spare = [i for i in others if i not in line.columns and i not in dated]
    if value is None and len(left := [i for i in spare if table.kinds[i] is Kind.NUMBER]) == 1:
        spare.remove(left[0])
    return _with_hours(table, line, spare)


def _may_tell_time(table: DataTable, column: int) -> bool:
    """Ordering the rows by a column of durations would destroy the series."""
    name = table.names[column]
    if holds_stamps(table, column):
        return True
    if words.names_duration(name) or not spells_times_of_day(table, column):
        return False
    seconds = Durations(table.sample(column)).seconds("h:mm")
    # Durations crowd towards 0 and have odd seconds; a timetable's times are round, or spread over hours.
    is_round = not (seconds % 60 > 0).any() and (not (seconds % 300 > 0).any() or words.names_time(name))
    return bool(is_round or in_order(seconds) or np.nanmedian(seconds) >= _MORNING)


def _written(table: DataTable, column: int, options: ReadOptions) -> Timeline:
    dates = Dates(table.cells(column))
    readings = {order: dates.times(order) for order in ([options.dates] if options.dates else dates.orders)}
    fewest = min(np.isnat(times).sum() for times in readings.values())
    readings = {order: times for order, times in readings.items() if np.isnat(times).sum() == fewest}
    known = {order: times[~np.isnat(times)] for order, times in readings.items()}
    if len(known) > 1 and "year-first" in known and not in_order(known["year-first"]):
        rising = {order: int((times[1:] >= times[:-1]).sum()) for order, times in known.items()}
        if abs(2 * rising["year-first"] - len(table.body)) < max(
            abs(2 * n - len(table.body)) for n in rising.values()
        ):
            del known["year-first"]
    order, notices = next(iter(known)), []
    if any(not np.array_equal(known[order], times) for times in known.values()):
        ranks, sample = np.argsort(known[order], kind="stable"), shorten(dates.doubtful)
        if any(not np.array_equal(np.argsort(t, kind="stable"), ranks) for t in known.values()):
            question = (
                f"dates such as '{sample}' can be read in several ways, which order the rows differently"
            )
            raise Ambiguous("dates", question, list(known))
        order = min(known, key=lambda order: _unevenness(known[order]))
        text = f"Dates such as '{sample}' were read {order}; the order of the rows is the same either way."
        notices.append(Notice("dates", text))
    wall = dates.times(order, as_written=True) if dates.has_several_zones else None
    return Timeline((column,), readings[order], tuple(notices), wall)


def _unevenness(times: Times) -> tuple[int, float]:
    gaps = np.diff(np.sort(times)).astype(float)
    gaps = gaps[gaps > 0]
    return (round(gaps.max() / np.median(gaps)), gaps.sum()) if len(gaps) else (0, 0)


def _whole(table: DataTable, column: int, low: int, high: int) -> NDArray[np.int64] | None:
    cells = table.cells(column)
    named = table.kinds[column] is Kind.TEXT
    values = np.array([month_number(cell) or np.nan for cell in cells]) if named else rough_numbers(cells)
    fitting = ((values >= low) & (values <= high) & (values == np.round(values))).all()
    return values.astype(np.int64) if fitting else None


def _from_parts(table: DataTable, parts: dict[str | None, int]) -> Timeline | None:
    ranges = {"year": (1000, 9999), "quarter": (1, 4), "month": (1, 12), "day": (1, 31)}
    read = {part: _whole(table, parts[part], *ranges[part]) for part in ranges if part in parts}
    found = {part: values for part, values in read.items() if values is not None}
    if "year" not in found:
        return None
    if "month" not in found:
        found.pop("day", None)
    ones = np.ones(len(table.body), np.int64)
    month = found.get("month", found.get("quarter", ones) * 3 - 2)
    return Timeline(
        tuple(parts[part] for part in found), assemble(found["year"], month, found.get("day", ones))
    )


def _from_numbers(table: DataTable, column: int, chosen: bool) -> Timeline | None:
    """A column called "time" may as well hold durations, so its name alone is not enough."""
    name, title, cells = table.names[column], table.title(column), table.cells(column)
    leading = column == min(table.columns(Kind.NUMBER, Kind.TIME, Kind.TEXT))
    if not (chosen or leading or words.names_time(name) or name == "t"):
        return None
    called = chosen or words.names_time(name) or name == "t"
    if not (called or (cells[0].isdecimal() and len(cells[0]) in (4, 8))):
        return None
    values = rough_numbers(cells)
    known = values[np.isfinite(values)]
    steady = len(known) > 1 and in_order(known) and known[0] != known[-1]
    if not len(known) or not (chosen or steady or words.names_date(name)):
        return None
    low, high = known.min(), known.max()
    if low >= 180_001 and (words.names_date(name) or low >= 18_000_101):
        times = Dates(cells, compact=True).times("year-first")
        if np.isnat(times).sum() == len(values) - len(known) and str(int(high))[:4] < "2200":
            return Timeline((column,), times)
    if not called:
        years = low > 1500 and high < 2200 and len(known) > 4 and (abs(np.diff(known)) == 1).all()
        notice = Notice("time-column", f"{title} was taken for years.")
        return Timeline((column,), values, (notice,)) if years else None
    for per_second in (1, 1e3, 1e6, 1e9):
        if low >= 3e8 * per_second and high < 4e9 * per_second:
            return Timeline((column,), after_1970(values / per_second))
    if words.names_date(name) and low >= 10_000 and high < 80_000:
        notice = Notice("dates", f"The numbers in {title} were read as a spreadsheet's dates.")
        return Timeline((column,), after_1970(np.round((values - 25_569) * 86_400, 3)), (notice,))
    if chosen or name == "t" or words.names_date(name) or (abs(np.diff(known)) == 1).all():
        return Timeline((column,), values) if chosen or steady else None
    return Timeline((column,), values, (Notice("time-column", f"{title} was taken for the time."),))


def _with_time_of_day(
    table: DataTable, line: Timeline, clocks: list[int], parts: dict[str | None, int]
) -> Timeline:
    if line.keys is None or line.keys.dtype.kind != "M":
        return line
    times, columns = line.keys.astype("datetime64[us]"), line.columns
    if not (clocks or parts.keys() & _UNITS) or (times > times.astype("datetime64[D]")).any():
        return line
    if clocks:
        since_midnight = Dates(table.cells(clocks[0])).times("day-first") - np.datetime64(0, "us")
        ticks = times + since_midnight
        # Where each date comes once, a column such as 00:03:25 is more likely a duration.
        if np.isnat(since_midnight).any() and np.diff(np.sort(times)).all():
            return line
        return Timeline((*columns, clocks[0]), ticks, line.notices)
    for part, highest in (("hour", 24), ("minute", 59)):
        if part not in parts or (values := _whole(table, parts[part], 0, highest)) is None:
            break
        times, columns = times + values.astype(_UNITS[part]), (*columns, parts[part])
    return Timeline(columns, times, line.notices)


def _with_hours(table: DataTable, line: Timeline, columns: list[int]) -> Timeline:
    times = line.keys
    if (
        not columns
        or times is None
        or times.dtype.kind != "M"
        or (times > times.astype("datetime64[D]")).any()
    ):
        return line
    if (found := find_hours(table, times, columns)) is None:
        return line
    column, seconds = found
    notice = Notice("time-column", f"{table.title(column)} was taken for the time of day.")
    times = times.astype("datetime64[us]") + seconds.astype("timedelta64[s]")
    return Timeline((*line.columns, column), times, (*line.notices, notice))


def _undated(table: DataTable, clocks: list[int], others: list[int], options: ReadOptions) -> Timeline:
    if clocks:
        keys = Dates(table.cells(clocks[0])).times("day-first")
        seconds = (keys - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        if options.time is not None or in_order(seconds):
            return Timeline((clocks[0],), seconds, wall=keys, is_dated=False)
        text = f"{table.title(clocks[0])} has times of day but no dates, so the rows keep the file's order."
        return Timeline(notices=(Notice("file-order", text),), wall=keys, is_dated=False)
    for column in others:
        if table.kinds[column] is Kind.TEXT and words.names_time(table.names[column]):
            text = f"{table.title(column)} was not understood as dates, so the rows keep the file's order."
            return Timeline(notices=(Notice("file-order", text),))
    return Timeline()
