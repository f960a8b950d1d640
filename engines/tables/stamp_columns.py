"""Columns of stamps, each put on its day, so that a log's rows can be compared."""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError, Notice
from engines.tables import words
from engines.tables.dates import is_clock, is_time
from engines.tables.durations import Durations, is_duration, is_like_clock
from engines.tables.kinds import Kind
from engines.tables.moments import DAY, Moments, nearest, read_days, read_moments, unrolled, with_common_order
from engines.tables.options import Ambiguous, ReadOptions
from engines.tables.table import DataTable
from engines.tables.values import holds_durations

_HOUR = 3600.0
_FAR_FROM_MIDNIGHT = 2 * _HOUR
_MARK_EXCESS = 1.5
"""A real midnight is not this much more frequent than the commonest other stamp."""
_STRAY = 0.001
"""So few times past 24:00 are slips."""
_EARLY_END = 4 * _HOUR
"""An end by the clock that is less than this before its start is a mistake, and not on the next day."""
_SHUFFLED_FALLS, _SHUFFLED_SIZE = 1 / 3, 1 / 8
"""In shuffled rows, half of the steps fall, typically by 0.3 of the range. These are safely below that."""


def did_not_happen(clock: Floats) -> Bools:
    """Which times of day are a program's 0:00:00: too many, or too far from the rest, to be midnight."""
    is_zero, others = clock == 0, clock[clock > 0]
    if not is_zero.any() or not len(others):
        return np.asarray(is_zero)
    is_alone = min(others.min(), DAY - others.max()) > _FAR_FROM_MIDNIGHT
    is_frequent = is_zero.sum() > _MARK_EXCESS * np.unique(others, return_counts=True)[1].max()
    return np.asarray(is_zero & (is_alone or is_frequent))


class StampColumns:
    """Times of day keep the form `clock` only if no column dates them, and then count from day 0."""

    def __init__(self, table: DataTable, options: ReadOptions) -> None:
        pair = [
            table.find(name, key) for key in ("start", "end") if (name := getattr(options, key)) is not None
        ]
        self._table, self._end = table, pair[-1] if pair else None
        self._options, self.notices = with_common_order(table, pair, options)
        self.date_column: int | None = None

    def read(self, column: int, option: str) -> Moments:
        if (elapsed := self._elapsed(column)) is not None:
            return (
                Moments(elapsed, "clock")
                if self._find_date() is None
                else self._on_days(Moments(elapsed, "clock"), column)
            )
        found = self._moments(column, option)
        if found.form == "clock":
            return self._on_days(found, column)
        if self._options.date is not None:
            raise InputError.at(
                ("date",), f"goes with times of day, which {self._table.title(column)} does not hold"
            )
        return found

    def read_after(self, start: Moments, column: int, option: str) -> Moments:
        """An end by the clock is on the day of its start, or else on the next."""
        if (elapsed := self._elapsed(column)) is not None and start.form == "clock":
            return Moments(elapsed, "clock")
        found = self._moments(column, option) if elapsed is None else Moments(elapsed % DAY, "clock")
        if (found.form == "running") != (start.form == "running"):
            raise InputError.at(
                (option,), "one of the start and the end has times, and the other plain numbers"
            )
        if found.form == "clock":
            values = nearest(found.values, start.values + start.to_wall, _EARLY_END) - start.to_wall
            return replace(found, values=values)
        if start.form == "clock":
            days = nearest(start.values % DAY, found.values, DAY - _EARLY_END) - start.values
            return replace(found, values=found.values - days)
        return found

    def _elapsed(self, column: int) -> Floats | None:
        """The seconds on a clock that runs on past midnight, such as 26:00:00 or 1 days 02:00:00."""
        table, short = self._table, self._options.durations
        if not holds_durations(table, column):
            return None
        found = Durations(table.cells(column))
        seconds = found.seconds(short or "h:mm")
        is_clocks = all(map(is_like_clock, filter(is_duration, table.sample(column))))
        if is_clocks and short != "m:ss" and (seconds > DAY).sum() <= _STRAY * len(seconds):
            return None
        return found.seconds() if not short and (seconds[found.is_short] > 2 * DAY).any() else seconds

    def _moments(self, column: int, option: str) -> Moments:
        try:
            found = read_moments(self._table, column, self._options)
        except InputError as error:
            if error.mistakes[0].key in ((), ("column",)):
                raise InputError.at((option,), error.mistakes[0].message) from None
            raise
        if found.form == "clock" and (is_mark := did_not_happen(found.values)).any():
            return replace(found, values=np.where(is_mark, np.nan, found.values))
        return found

    def _on_days(self, clock: Moments, column: int) -> Moments:
        title = self._table.title(column)
        self.date_column = self._find_date()
        if self.date_column is None:
            values = _without_dates(clock.values)
            days = np.nanmax(values, initial=0) // DAY + 1
            text = (
                f"{title} has times of day but no dates; they were taken to fall on {days:,.0f} days in turn."
            )
            return Moments(values, "clock", (Notice("midnight", text),) * bool(days > 1))
        try:
            dates = read_days(self._table, self.date_column, self._options)
        except InputError as error:
            raise InputError.at(("date",), error.mistakes[0].message) from None
        notices, date_title = list(dates.notices), self._table.title(self.date_column)
        if self._options.date is None:
            notices.append(Notice("time-column", f"The times in {title} were dated by {date_title}."))
            if self._table.kinds[self.date_column] is Kind.TIME:
                other = self._moments(self.date_column, "date")
                if ((wall := other.values + other.to_wall) % DAY > 0).any():  # another stamp of the same row
                    return Moments(nearest(clock.values, wall), "dated", tuple(notices))
        plain = dates.values + clock.values
        values = _past_midnight(dates.values, self._after_first_stamp(clock.values, column))
        if moved := int((values > plain).sum()):
            text = f"{moved:,} times in {title} are past midnight, on the day after their {date_title}."
            notices.append(Notice("midnight", text))
        return Moments(values, "dated" if dates.form == "dated" else "clock", tuple(notices))

    def _find_date(self) -> int | None:
        table = self._table
        if self._options.date is not None:
            return table.find(self._options.date, "date")
        firsts = {i: next(filter(is_time, table.sample(i)), None) for i in table.columns(Kind.TIME)}
        dated = [i for i, cell in firsts.items() if cell and not is_clock(cell) and i != self._end]
        named = [i for i in table.columns(Kind.NUMBER) if words.names_day(table.names[i])]
        if len(found := dated or named) > 1:
            raise Ambiguous("date", "several columns could date the times", [table.choice(i) for i in found])
        return found[0] if found else None

    def _after_first_stamp(self, clock: Floats, column: int) -> Floats:
        """A row's date is that of its first stamp, and midnight may come before this one."""
        table = self._table
        for earlier in (i for i in table.columns(Kind.TIME) if i < column):
            if any(map(is_clock, table.sample(earlier))):
                first = self._moments(earlier, "date").values
                lags = (clock - first) % DAY
                is_soon = lags < _EARLY_END
                if 2 * is_soon.sum() > np.isfinite(lags).sum():
                    return np.where(is_soon & (clock < first), clock + DAY, clock)
        return clock


def _without_dates(clock: Floats) -> Floats:
    """In the file's order, or its reverse, a large fall begins a day. Shuffled rows are of one day."""
    known = clock[~np.isnan(clock)]
    steps = np.diff(known)
    falls, rises = -steps[steps < 0], steps[steps > 0]
    if not len(falls):
        return clock
    fewer = min(falls, rises, key=len)
    if len(fewer) >= _SHUFFLED_FALLS * len(steps) and np.median(fewer) > _SHUFFLED_SIZE * np.ptp(known):
        times = np.unique(known)
        opens = times[(np.diff(times, append=times[0] + DAY).argmax() + 1) % len(times)]
        return np.where(clock < opens, clock + DAY, clock)
    is_reversed = len(falls) > len(rises) and len(steps) > 1
    values = unrolled(clock[::-1])[::-1] if is_reversed else unrolled(clock)
    return np.asarray(values - np.nanmin(values) // DAY * DAY)


def _past_midnight(dates: Floats, clock: Floats) -> Floats:
    """A night shift may keep the date on which it began. That is believed if it puts the rows in order."""
    values = dates + clock
    known = np.flatnonzero(~np.isnan(values))
    is_new_date = np.diff(dates[known], prepend=np.nan) != 0
    falls = np.cumsum((np.diff(clock[known], prepend=np.nan) < -DAY / 2) & ~is_new_date)
    later = values[known] + DAY * (falls - np.maximum.accumulate(falls * is_new_date))
    if (np.diff(later) > -_HOUR).all():
        values[known] = later
    return values
