"""The servers that were really available in each period.

A job that has had to wait begins when a server comes free, and then all that are available are busy. So the
number in service just after such a start is a reading of the level. Where the readings of each period agree,
the servers have been counted. Where they do not, as when people have breaks and other duties that the log
does not show, their mean is only a first estimate, for `calibration`.

A head count of those who took a job in the period would be far too high for the same reason.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engines.core.arrays import Bools, Floats, Ints
from engines.discovery.calendar import Calendar
from engines.discovery.opening import runs
from engines.discovery.patterns import do_groups_differ
from engines.discovery.visits import Scale, Visits, present_at
from engines.tables.moments import DAY

_AGREEMENT = 0.8
"""Of the readings, with the commonest of their period, for a count. Rounded times spoil some."""
_SAME_THROUGHOUT = 0.97
"""Of all the readings, with the commonest, for one level to hold at all times."""
_MOST_ABOVE = 0.03
"""Of all the starts, at which more are in service than that. Jobs wait mostly on the days with few staff."""
_FEWEST_READINGS = 3
"""For a period's mean to be used."""
_READINGS_OF_A_DAY = 10
_HIGH = 0.9
"""In its place, this quantile of the numbers in service at all the period's starts."""
_CLEARLY_ABSENT = 7
"""Starts. Where so many were due and there are none, while there was work, nobody was on duty."""
_PUT_ASIDE = 0.7
"""Of the services that last well into a closed time, that end only after it. The others are overtime."""

Basis = Literal["counted", "estimated", "never full"]


@dataclass(frozen=True, eq=False)
class Staffing:
    levels: Floats
    """By period. They are integers unless they were estimated."""
    basis: Basis
    unread: int
    """The periods in which nobody waited, so that the level is only the most that were seen at work."""
    interrupts: bool
    """Whether a service is put aside while nobody is on duty."""

    def rounded(self, offset: float = 0.0) -> Ints:
        return np.where(self.levels > 0, np.floor(self.levels + offset + 0.5).clip(1), 0).astype(np.int64)


def staffing_of(visits: Visits, calendar: Calendar, scale: Scale) -> Staffing:
    served = visits.served
    if not len(served):
        return Staffing(np.ones(calendar.periods), "never full", calendar.periods, False)
    periods, readings, is_reading = _readings(visits, calendar, scale)
    is_closed = _closed(visits, calendar)
    groups = [periods == period for period in range(calendar.periods)]
    own = [readings[group & is_reading] for group in groups]
    modes = np.array([np.bincount(each).argmax() if len(each) else 0 for each in own])
    peaks = np.array([readings[group].max(initial=0) for group in groups])
    unread = int(np.count_nonzero((modes == 0) & ~is_closed))
    has_more = bool(np.mean((readings > modes[periods]) & (modes[periods] > 0)) > _MOST_ABOVE)
    basis: Basis = "counted" if is_reading.any() else "never full"
    if not is_reading.any():
        levels = np.full(calendar.periods, peaks.max())
    elif _agree(readings[is_reading], periods[is_reading], modes) and not has_more:
        levels = _counted(modes, peaks, readings[is_reading])
        unread *= bool(np.ptp(levels))
    else:
        basis, unread = "estimated", 0
        levels = np.array([_estimate(each, readings[group]) for each, group in zip(own, groups, strict=True)])
    levels = np.where(is_closed, 0, _filled(levels.astype(float)))
    return Staffing(levels, basis, unread, _interrupts(served, calendar, is_closed))


def has_steady_level(visits: Visits, calendar: Calendar, scale: Scale) -> bool:
    """Whether the level is the same in every period. Each block gives one mean for each."""
    if not len(visits.served):
        return True
    if _closed(visits, calendar).any():
        return False
    periods, readings, is_reading = _readings(visits, calendar, scale)
    if not is_reading.any() or np.bincount(readings[is_reading]).max() >= _SAME_THROUGHOUT * is_reading.sum():
        return True
    times = np.sort(visits.served.start)[is_reading]
    counts, sums = calendar.totals(times), calendar.totals(times, readings[is_reading].astype(float))
    if len(counts) == 1:
        return not do_groups_differ(readings[is_reading].astype(float), periods[is_reading].astype(float))
    return not do_groups_differ((sums / counts.clip(1))[counts > 0], np.nonzero(counts)[1].astype(float))


def varies_by_block(visits: Visits, calendar: Calendar, scale: Scale) -> bool:
    """Whether some days have a server or more than others, at the same time of day."""
    periods, readings, is_reading = _readings(visits, calendar, scale)
    periods, levels = periods[is_reading], readings[is_reading].astype(float)
    places = calendar.place_of(np.sort(visits.served.start)[is_reading])
    surplus = levels - (np.bincount(periods, levels) / np.bincount(periods).clip(1))[periods]
    means = (np.bincount(places, surplus) / np.bincount(places).clip(1))[
        np.bincount(places) >= _READINGS_OF_A_DAY
    ]
    return len(means) > 1 and bool(np.ptp(means) >= 1)


def _readings(visits: Visits, calendar: Calendar, scale: Scale) -> tuple[Ints, Ints, Bools]:
    """For each start, in order: its period, the number then in service, and whether that is the level."""
    served, slack = visits.served, scale.slack
    order = np.argsort(served.start, kind="stable")
    starts, ends = served.start[order], np.sort(served.end)
    busy, later = (present_at(starts, ends, starts + lag) for lag in (slack / 100, slack))
    has_queue = present_at(np.sort(visits.arrival), np.sort(visits.start), starts + slack) > 0
    follows_an_end = np.searchsorted(ends, starts + slack / 100) > np.searchsorted(ends, starts - slack)
    # By rounding, the service that made room may seem to end just after this one begins.
    readings = np.where(has_queue, later, busy - ((busy > later) & ~follows_an_end)).clip(1)
    # At a change of shift, more may come on duty than there are jobs for.
    is_at_change = (calendar.offset_of(starts) % calendar.period <= slack) & ~has_queue
    is_reading = (served.wait[order] > slack) & served.is_timed[order] & ~is_at_change
    return calendar.period_of(starts), readings, is_reading


def _agree(readings: Ints, periods: Ints, modes: Ints) -> bool:
    """A period's first reading agrees with itself, and does not count."""
    free = np.count_nonzero(modes)
    return bool(np.count_nonzero(readings == modes[periods]) - free >= _AGREEMENT * (len(readings) - free))


def _counted(modes: Ints, peaks: Ints, readings: Ints) -> Ints:
    """One level throughout, if nothing speaks against it."""
    counts = np.bincount(readings)
    usual = int(counts.argmax())
    is_constant = (modes[modes > 0] == usual).all() or counts[usual] >= _SAME_THROUGHOUT * len(readings)
    if is_constant and (peaks[modes == 0] <= usual).all():
        return np.full(len(modes), usual)
    return np.where(modes > 0, modes, peaks)


def _estimate(readings: Ints, at_starts: Ints) -> float:
    """Of one period; 0 if nothing started in it."""
    if len(readings) >= _FEWEST_READINGS:
        return float(readings.mean())
    return float(np.quantile(at_starts, _HIGH)) if len(at_starts) else 0.0


def _filled(levels: Floats) -> Floats:
    """A period in which nothing started has the level of those around it."""
    known = np.flatnonzero(levels)
    between = np.interp(np.arange(len(levels)), known, levels[known])
    return np.where(levels > 0, levels, np.round(between).clip(1))


def _closed(visits: Visits, calendar: Calendar) -> Bools:
    """By period: whether there was work, and yet nothing ever started. A stay of days is never paused."""
    served, is_closed = visits.served, np.zeros(calendar.periods, bool)
    if np.median(served.end - served.start) >= DAY and calendar.form == "cycle":
        return is_closed
    starts = np.bincount(calendar.period_of(served.start), minlength=calendar.periods)
    middles = calendar.origin + calendar.blocks[:, None] * calendar.stride
    middles = middles + (np.arange(calendar.periods) + 0.5) * calendar.period
    leaving = visits.end if calendar.form == "cycle" else visits.start  # work that is put aside waits too
    work = present_at(np.sort(visits.arrival), np.sort(leaving), middles).sum(axis=0)
    for run in runs(starts == 0):
        is_closed[run] = work[run].any() and len(run) * starts.mean() >= _CLEARLY_ABSENT
    is_closed[-1] &= calendar.form == "cycle"  # the last period's servers finish the day's work
    return is_closed


def _interrupts(served: Visits, calendar: Calendar, is_closed: Bools) -> bool:
    if not is_closed.any():
        return False
    is_spanning = time_open(served, calendar, ~is_closed) < served.end - served.start - calendar.period / 2
    is_put_aside = ~is_closed[calendar.period_of(served.end[is_spanning])]
    return bool(is_spanning.any() and is_put_aside.mean() >= _PUT_ASIDE)


def time_open(served: Visits, calendar: Calendar, is_open: Bools) -> Floats:
    """Of each service, in the periods that are open."""
    edges = np.append(np.arange(calendar.periods + 1) * calendar.period, calendar.stride * (1 + 1e-12))
    passed = np.append(0, np.cumsum(np.append(is_open, is_open[-1]) * np.diff(edges)))

    def until(times: Floats) -> Floats:
        within = np.interp(calendar.offset_of(times), edges, passed)
        return np.asarray(calendar.block_of(times) * passed[-1] + within)

    return np.asarray(np.maximum(until(served.end) - until(served.start), 0))
