"""Cutting a record of counts into days and weeks, to suit a model's clock. Lengths here are in intervals."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.inputs.clock import SECONDS_IN, Clock
from engines.scenarios.seasons import find_period
from engines.scenarios.stamps import DAY, Calendar, stamped_days
from engines.scenarios.transforms import SHORTEST
from engines.scenarios.weeks import WEEKS, days_in_season, weekdays_differ, whole_weeks
from engines.tables.records import Record

_ROUNDING = 1e-6  # of an interval, which may have been typed as 0.0833333 hours
_NEAR_MISS = 0.05
"""A short record may show a season that is this share longer or shorter than its true day."""
_MOST_PEAKS = 4
"""A day with like peaks, such as a morning's and an afternoon's, shows a season of only a part of itself."""
_FEWEST_DAYS = 3
"""For the model's day to be preferred to such a part."""


@dataclass(frozen=True)
class Frame:
    """A model's clock, in a record's intervals. A length is 0 if it is not known, or not a whole number."""

    opens: int | None
    """In seconds after midnight."""
    per_24_hours: int = 0
    cycle: int = 0
    duration: int = 0
    closing: int = 0
    reach: int = 0
    """The intervals that a replication touches."""

    @classmethod
    def of(cls, clock: Clock, interval: float | None) -> "Frame":
        if not interval:
            return cls(clock.opening_second)

        def whole(time: float | None) -> int:
            count = (time or 0) / interval
            is_whole = 0 < count < 2**53 and abs(count - round(count)) <= _ROUNDING * count
            return round(count) if is_whole else 0

        closing = clock.duration + (clock.warmup_time or 0) if clock.duration else 0
        return cls(
            opens=clock.opening_second,
            per_24_hours=whole(DAY / SECONDS_IN[clock.unit]) if clock.unit else 0,
            cycle=whole(clock.cycle),
            duration=whole(clock.duration),
            closing=whole(closing),
            reach=whole(closing) or math.ceil(min(closing / interval, 2**53)),
        )

    def own_day(self, size: int) -> int:
        """The model's day, if a record of this size is a whole number of them; otherwise 0."""
        lengths = (
            self.cycle,
            self.per_24_hours * (self.per_24_hours <= self.reach),
            self.duration * (self.duration > 0 and self.closing % self.duration == 0),
            self.closing,
        )
        return next((length for length in lengths if length and size % length == 0), 0)

    def repeats_after(self, length: int) -> bool:
        """Whether the model's timetable, or else its duration, is a whole number of these."""
        own = self.cycle or self.duration
        return own > 0 and own % length == 0


@dataclass(frozen=True, eq=False)
class Days:
    counts: Floats
    """By week, day and interval. If the weekdays are not told apart, each week has one day."""
    calendar: Calendar | None = None
    notices: list[Notice] = field(default_factory=list)


def season_of(values: Floats, period: int | None) -> int:
    """As it is given, or else found; 0 if there is none."""
    return period or (find_period(values) if len(values) >= SHORTEST and np.ptp(values) else 0)


def find_days(record: Record, period: int | None, frame: Frame, is_trace: bool) -> Days | None:
    """By the time stamps; or else by the season, given or found; or else by the model's own day."""
    if period and period > len(record.values):
        raise InputError.at(
            ("period",), f"is longer than the record, which has {len(record.values):,} values"
        )
    stamped = stamped_days(record.values, record.stamps, record.missing > record.filled)
    if stamped and (period or 0) % stamped[0].shape[1] == 0:
        (counts, calendar, notices), week = stamped, (period or 0) // stamped[0].shape[1]
    else:
        season = season_of(record.values, period)
        day, week = _day_and_week(record.values, season, bool(period), frame)
        if not day:
            return None
        whole_days, rest = divmod(len(record.values), day)
        counts, calendar = record.values[: whole_days * day].reshape(-1, day), None
        text = f"The last {rest:,} values are only part of a day of {day:,}, and are left out."
        notices = [Notice("part-day", text)] * (rest > 0)
        is_confirmed = period or (season and day == frame.own_day(whole_days * day))
        if not is_confirmed or (frame.opens is not None and frame.reach < day):
            by = "its season" if season else "the model's own length, as it shows no season"
            text = (
                f"The record was cut into days of {day:,} values by {by}, and time 0 is a day's first value. "
                "If that is wrong, give the series a period, or time stamps."
            )
            notices.append(Notice("days", text))
    days = _in_weeks(Days(counts[:, None], calendar, notices), week, frame, is_trace)
    if not days.counts.any():
        raise InputError.at((), "nobody arrives on any of the record's whole days")
    return days


def _day_and_week(values: Floats, season: int, is_given: bool, frame: Frame) -> tuple[int, int]:
    """The values in a day, and the days in the season, for a record whose stamps do not say."""
    own_day = frame.own_day(len(values))
    if not season:
        return own_day, 1
    is_near_miss = len(values) % season and abs(season - own_day) <= _NEAR_MISS * own_day
    is_peak = (
        own_day % season == 0
        and season < own_day <= min(_MOST_PEAKS * season, frame.per_24_hours or own_day)
        and _FEWEST_DAYS * own_day <= len(values)
    )
    if not is_given and (is_near_miss or is_peak):
        return own_day, 1
    week = days_in_season(values, season)
    if week == 1 and frame.per_24_hours and season % frame.per_24_hours == 0:
        week = season // frame.per_24_hours
    elif week == 1 and season == 7 * (frame.cycle or frame.duration) and season > frame.per_24_hours:
        week = 7  # days with no shape of their own
    return season // week, week


def _in_weeks(days: Days, week: int, frame: Frame, is_trace: bool) -> Days:
    """Only whole weeks are kept. `week` is the days in one, if a season has shown that.

    So a week is not made where it would cost days for little gain: in a trace that need not begin on one
    weekday, and for a model of one day if holidays break the record's weeks.
    """
    counts, calendar = days.counts[:, 0], days.calendar
    (size, day), totals = counts.shape, counts.sum(axis=1)
    dates = calendar.dates if calendar else None
    if dates is not None and week in (0, 1, *WEEKS):
        choices = [whole_weeks(dates)]
    else:
        lengths = [week] if week > 1 else WEEKS
        choices = [np.arange(size - size % length).reshape(-1, length) for length in lengths]
    is_calendar_week = calendar and dates is not None and frame.repeats_after(7 * calendar.per_24_hours)
    for rows in (rows for rows in choices if rows.size):
        is_model_week = is_calendar_week or frame.repeats_after(rows.shape[1] * day)
        is_unbroken = size - rows.size < rows.shape[1]
        is_wanted = is_model_week or (not is_trace and (is_unbroken or week > 1 or frame.reach > day))
        if is_wanted and (week > 1 or (is_calendar_week and frame.cycle) or weekdays_differ(totals[rows])):
            text = f"Only whole weeks are used: {rows.size:,} of the record's {size:,} days."
            if calendar and dates is not None:
                calendar = replace(calendar, dates=dates[rows.ravel()])
            return Days(
                counts[rows], calendar, days.notices + [Notice("part-week", text)] * (rows.size < size)
            )
    return days
