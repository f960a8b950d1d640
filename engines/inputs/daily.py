"""Counts for a model with a duration: each replication begins with a day of the record."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.inputs.days import Days, Frame
from engines.inputs.feed import Feed, Route
from engines.scenarios.busyness import fresh_days
from engines.scenarios.measures import block_length
from engines.scenarios.stamps import DAY
from engines.scenarios.transforms import SHORTEST

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_NOTABLE_RATIO = 1.25
"""Of two standard deviations of daily totals. A record of a few weeks cannot show a smaller difference."""


def daily_feed(
    values: Floats, days: Days, frame: Frame, resample: str, settings: dict[str, Any]
) -> tuple[Feed, list[Notice]]:
    """`settings` are the threshold bootstrap's. Raises `InputError`."""
    counts, placing = days.counts, _Placing(days, frame)
    weeks, week, day = placing.shape
    stride = week * day if frame.repeats_after(week * day) else day
    starts, notices = weeks * week * day // stride, days.notices + placing.notices
    if week > 1 and stride > day and days.calendar and days.calendar.dates is not None:
        text = f"Time 0 is on a {_WEEKDAYS[days.calendar.dates[0] % 7]}, as the record's first week begins."
        notices.append(Notice("weekday", text))
    fresh = None
    if resample == "trace":
        route = Route(starts, stride, in_turn=True)
        notices.append(trace_notice(starts, "days" if stride == day else "weeks"))
    elif weeks * week == 1:
        route = Route()
        text = (
            "The record is one day, so every replication has the same counts, and only the times within an "
            "interval differ. For counts that vary, use them as the rates of Poisson arrivals."
        )
        notices.append(Notice("few-days", text))
    elif resample == "iid":
        route = Route(starts, stride, stretch=1, jump=1.0, season=week * day)
        between = counts.sum(axis=2).mean(axis=0).var()
        sd = math.sqrt(between + counts.var(axis=0).sum(axis=1).mean())
        notices += _spread_notices(
            sd, counts, " Iid draws each interval by itself; threshold keeps busy days."
        )
    else:
        route = Route(starts, stride, stretch=day, jump=1 / _days_together(counts), season=week * day)
        if made := fresh_days(counts, **settings):
            fresh = placing.lay_out(made.levels), placing.lay_out(made.spreads), made.plan
            notices += _spread_notices(made.sd, counts, "")
        else:
            text = (
                f"The record has too few days ({counts[..., 0].size:,}), or too little chance in them, to "
                "make new ones. Its own are drawn whole."
            )
            notices.append(Notice("few-days", text))
    used = placing.lay_out(counts)
    feed = Feed.along(values, used, route, fresh)
    return replace(feed, days=used.reshape(placing.shape), is_by_day=True), notices


def trace_notice(count: int, what: str) -> Notice:
    if count == 1:
        text = "Every replication replays the one record, so only the wider intervals allow for another."
    else:
        text = (
            f"The replications replay the record's {count:,} {what} in turn, so fewer than {count:,} miss "
            "the last ones. Only the wider intervals allow for another record."
        )
    return Notice("trace", text)


def _days_together(counts: Floats) -> float:
    """The mean run of consecutive days, for a stationary bootstrap that keeps busy spells and trends."""
    totals = counts.sum(axis=2)
    surplus = (totals - totals.mean(axis=0)).ravel()
    return max(block_length(surplus, True), 1.0) if len(surplus) >= SHORTEST and np.ptp(surplus) else 1.0


def _spread_notices(sd: float, counts: Floats, why: str) -> list[Notice]:
    own = float(counts.sum(axis=2).std())
    if max(sd, own) <= _NOTABLE_RATIO * min(sd, own):
        return []
    text = (
        f"Daily totals vary {'less' if sd < own else 'more'} than the record's: their standard deviation is "
        f"{_figure(sd)}, against {_figure(own)}."
    )
    return [Notice("daily-totals", text + why * (sd < own))]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


class _Placing:
    """Where the record's intervals fall on the model's clock, by their time stamps.

    A model that tells the time of day, by `opens` or by a timetable of whole days, gets the nights and the
    weekends that the record has no rows for. Unless its timetable is just the record's day, or week.
    """

    def __init__(self, days: Days, frame: Frame) -> None:
        weeks, week, day = self.shape = days.counts.shape
        self.notices: list[Notice] = []
        self._shift, self._weekdays = 0, np.arange(week)
        if (calendar := days.calendar) is None:
            return
        per = calendar.per_24_hours
        if frame.opens is not None:
            place = (frame.opens - calendar.begins) % DAY * per / DAY
            self._shift = round(place) % per
            if abs(place - round(place)) * DAY / per >= 60:
                text = (
                    "model.opens falls inside one of the record's intervals, so time 0 is the record's "
                    f"{calendar.time_text(self._shift)}."
                )
                self.notices.append(Notice("opens", text))
        is_own_day = self._shift == 0 and frame.cycle in (day, week * day)
        tells_time = frame.opens is not None or (frame.cycle > 0 and frame.cycle % per == 0)
        if tells_time and not is_own_day:
            self._shift -= per * (self._shift >= day)  # it opens before the record's day does
            if week > 1 and calendar.dates is not None and frame.repeats_after(7 * per):
                self._weekdays, week = calendar.dates[:week] - calendar.dates[0], 7
            self.shape = weeks, week, per
        if math.prod(self.shape) > limits.SCENARIO_VALUES:
            message = f"with its nights, the record is past the limit of {limits.SCENARIO_VALUES:,} intervals"
            raise InputError.at((), message)
        if day < per and not is_own_day and (self._shift < 0 or self._shift + frame.reach > day):
            night = f"The record has no counts from {calendar.time_text(day)} to {calendar.time_text(0)}"
            joined = ", so its days follow one another at once. To keep the nights, give model.opens."
            self.notices.append(
                Notice("nights", night + (", so nobody arrives then." if tells_time else joined))
            )

    def lay_out(self, table: Floats) -> Floats:
        """By week, day and interval; in one row, from time 0 of the first day."""
        placed = np.zeros(self.shape)
        placed[:, self._weekdays, : table.shape[2]] = table
        return np.roll(placed.ravel(), -self._shift)
