"""Which calendar a log keeps. The first rule that holds decides.

no pattern in the arrivals or the staffing, and no closing      steady: a model of the long run
hardly a job is left from one day to the next                   days: a replication is one day
any other                                                       a cycle: of a week if the weekdays differ
"""

import math
from dataclasses import replace

import numpy as np

from engines.core import limits
from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError
from engines.discovery.account import Account
from engines.discovery.calendar import Calendar, Form
from engines.discovery.opening import open_periods, usual_days
from engines.discovery.options import LogOptions
from engines.discovery.patterns import do_groups_differ, gaps_cv2, is_flat
from engines.discovery.pools import pools_of
from engines.discovery.staffing import has_steady_level
from engines.discovery.visits import Log
from engines.tables.conditions import in_hours, on_weekdays, parse_hours, weekday_of
from engines.tables.moments import DAY

_HALF_HOUR, _HOUR = 1800.0, 3600.0
_FEWEST_IN_A_PERIOD = 20
"""Arrivals in the whole log, on average. With fewer, half hours give way to hours."""
_PERIODS_IN_A_RUN = 20
"""At most, where no clock suggests a length."""
_ROUND = (1, 1.5, 2, 3, 5, 6, 10)
_SLICES = 20
"""Of a steady log. They serve as the batches of the method of batch means."""
_MOST_OVERNIGHT = 0.02
"""Of the jobs, for each day to be simulated by itself."""
_MONDAY = 4 * DAY
_BUSY_DAY = 10
"""Arrivals. In a log with so many a day, a day with none was closed, or not recorded."""


def choose_calendar(log: Log, options: LogOptions, account: Account) -> tuple[Log, Calendar]:
    """And the log without the jobs that fall outside it."""
    log = _filtered(log, options, account)
    entries, day = log.visits.entries, log.scale.day
    if not np.ptp(entries):
        raise InputError.at(("arrival",), "all the jobs arrive at one time, so there is no rate to tell")
    if day is None:
        is_steady = not options.period and _is_steady(log, _one_run(log, None))
        return log, _steady(log) if is_steady else _one_run(log, options)
    is_weekly = _differs_by_weekday(log)
    if log.scale.has_clock and log.scale.resolution >= DAY:  # dates alone
        return log, _cycle(log, 7 * DAY, _MONDAY, DAY) if is_weekly else _steady(log)
    is_told = options.hours or options.weekdays or options.period
    if (
        day == DAY < np.ptp(entries)
        and not (is_told or is_weekly)
        and _is_steady(log, _cycle(log, DAY, 0, _HOUR))
    ):
        return log, _steady(log)
    days = _days(log, options)
    overnight = np.mean(days.block_of(log.visits.exits) > days.block_of(entries))
    if options.hours or day != DAY or overnight < _MOST_OVERNIGHT:
        is_inside = days.offset_of(entries) < days.length
        log = _with_jobs(log, is_inside, f"outside the opening hours, {opening_hours(log, days)}", account)
        return usual_days(log, _with_open_days(log, days), bool(options.weekdays), account)
    stride, origin = (7 * DAY, _MONDAY) if is_weekly else (DAY, 0.0)
    return log, _cycle(log, stride, origin, _period_of_cycle(log, options, stride))


def _with_open_days(log: Log, days: Calendar) -> Calendar:
    """In a sparse log, a day with no arrival was open too, if its weekday ever is."""
    entries = log.visits.entries
    blocks, counts = np.unique(days.block_of(entries), return_counts=True)
    if np.median(counts) < _BUSY_DAY and np.ptp(blocks) < _BUSY_DAY * len(blocks):
        every = np.arange(blocks[0], blocks[-1] + 1)
        blocks = every[np.isin(every % 7, blocks % 7)]
    # A log that is kept round the clock begins and ends in the middle of a day.
    is_always_open = days.length >= days.stride
    return replace(days, blocks=blocks, span=(entries.min(), entries.max()) if is_always_open else days.span)


def opening_hours(log: Log, calendar: Calendar) -> str:
    ends = (calendar.origin % calendar.stride, calendar.origin % calendar.stride + calendar.length)
    if log.scale.has_clock:
        return " to ".join(map(clock_text, ends))
    return f"{ends[0] / log.scale.size:g} to {log.scale.said(ends[1])}"


def clock_text(seconds: float) -> str:
    minutes = round((seconds if seconds <= DAY else seconds % DAY) / 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _with_jobs(log: Log, is_kept: Bools, reason: str, account: Account) -> Log:
    if is_kept.all():
        return log
    account.leave_out(log.visits.row[~is_kept[log.visits.job_places]], reason)
    return log.of_jobs(is_kept)


def _filtered(log: Log, options: LogOptions, account: Account) -> Log:
    if options.hours and not log.scale.has_clock:
        raise InputError.at(("hours",), "the log has no times of day")
    if options.weekdays and not log.scale.is_dated:
        raise InputError.at(("weekdays",), "the log has no dates")
    opens = parse_hours(options.hours)[0] if options.hours else 0.0
    for name, text in (("weekdays", options.weekdays), ("hours", options.hours)):
        if text:
            entries = log.visits.entries
            is_kept = in_hours(entries, text) if name == "hours" else on_weekdays(entries, text, opens)
            if not is_kept.any():
                raise InputError.at((name,), "no job came then")
            log = _with_jobs(log, is_kept, f"outside {text}", account)
    return log


def _round_up(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length))
    return next(each * power for each in _ROUND if each * power >= length * (1 - 1e-9))


def _periods_in(length: float, period: float, log: Log) -> int:
    periods = max(math.ceil(length / period - 1e-9), 1)
    if periods > (most := _most_periods(log)):
        raise InputError.at(
            ("period",), f"gives {periods:,} periods, past the limit of {most:,} for this log"
        )
    return periods


def _most_periods(log: Log) -> int:
    places = len(log.steps) * (1 + len(log.classes)) + len(log.steps) // 2
    return min(limits.PERIODS, limits.STEPS_BY_PERIODS // places)


def _free_period(log: Log, length: float) -> float:
    """A round length in the model's unit; half an hour or an hour, where those suit."""
    periods = min(
        _PERIODS_IN_A_RUN, max(len(log.visits.entries) // _FEWEST_IN_A_PERIOD, 1), _most_periods(log)
    )
    if log.scale.unit and _HALF_HOUR / 2 < length / periods <= _HOUR:
        return _HALF_HOUR if length / periods <= _HALF_HOUR else _HOUR
    return _round_up(length / periods / log.scale.size) * log.scale.size


def _one_run(log: Log, options: LogOptions | None) -> Calendar:
    first, last = float(log.visits.entries.min()), float(log.visits.entries.max())
    period = (
        options.period * log.scale.size if options and options.period else _free_period(log, last - first)
    )
    origin = first // period * period
    periods = _periods_in(np.nextafter(last, np.inf) - origin + period * 1e-6, period, log)
    stride = 2 * max(float(log.visits.end.max()) - origin, period * periods)
    return Calendar("days", origin, stride, period, periods, np.zeros(1, np.int64), (origin, last))


def _spanning(form: Form, log: Log, origin: float, stride: float, periods: int) -> Calendar:
    entries = log.visits.entries
    span = float(entries.min()), float(entries.max())
    numbers = ((entries - origin) // stride).astype(np.int64)
    used, counts = np.unique(numbers, return_counts=True)
    is_busy = form == "cycle" and np.median(counts) >= _BUSY_DAY
    blocks = used if is_busy else np.arange(used[0], used[-1] + 1)
    return Calendar(form, origin, stride, stride / periods, periods, blocks, span)


def _steady(log: Log) -> Calendar:
    entries = log.visits.entries
    slices = min(_SLICES, max(len(entries) // _FEWEST_IN_A_PERIOD, 1))
    return _spanning("steady", log, float(entries.min()), float(np.ptp(entries)) * (1 + 1e-9) / slices, 1)


def _cycle(log: Log, stride: float, origin: float, period: float) -> Calendar:
    return _spanning("cycle", log, origin, stride, round(stride / period))


def _period_of_cycle(log: Log, options: LogOptions, stride: float) -> float:
    if options.period:
        period = options.period * log.scale.size
        if not math.isclose(stride / period, _periods_in(stride, period, log)):
            raise InputError.at(("period",), f"must divide the {'day' if stride == DAY else 'week'} evenly")
        return period
    lengths = (_HOUR * hours for hours in (1, 2, 4, 8, 12, 24))
    return next((length for length in lengths if stride / length <= _most_periods(log)), stride)


def _is_steady(log: Log, calendar: Calendar) -> bool:
    entries = log.visits.entries
    if len(calendar.blocks) <= np.ptp(calendar.blocks):
        return False
    if not is_flat(calendar.totals(entries), calendar.exposure, gaps_cv2(entries, log.scale.resolution)):
        return False
    return all(has_steady_level(pool.visits, calendar, log.scale) for pool in pools_of(log))


def _differs_by_weekday(log: Log) -> bool:
    """In its arrivals, or in the work begun. It takes two weeks to tell, unless a weekday is closed."""

    def differs(times: Floats) -> bool:
        days = (times // DAY).astype(np.int64)
        totals = np.bincount(days - days.min())[1:-1].astype(float)  # the first and the last may be parts
        weekdays = weekday_of((days.min() + 1 + np.arange(len(totals))) * DAY)
        is_closed = np.isin(weekdays, weekdays[totals > 0], invert=True)
        if len(totals) >= 7 and is_closed.any() and np.median(totals) >= _BUSY_DAY:
            return True
        return len(totals) >= 12 and do_groups_differ(totals, weekdays)

    return log.scale.is_dated and (differs(log.visits.entries) or differs(log.visits.start))


def _days(log: Log, options: LogOptions) -> Calendar:
    assert log.scale.day
    day, entries, scale = log.scale.day, log.visits.entries, log.scale
    offsets, stated = entries % day, options.period and options.period * scale.size
    if options.hours:
        opens, closes = parse_hours(options.hours)
    elif day == DAY and (scale.has_clock or np.ptp(offsets) > DAY / 4):
        first, count = open_periods(
            np.bincount((offsets // _HALF_HOUR).astype(int), minlength=48).astype(float)
        )
        opens, closes = first * _HALF_HOUR, (first + count) * _HALF_HOUR
        closes += _HALF_HOUR * (scale.resolution == _HOUR and count % 2)  # the last stamp stands for its hour
    else:
        stated = stated or _free_period(log, float(np.ptp(offsets)))
        opens, closes = offsets.min() // stated * stated, float(offsets.max()) + stated * 1e-6
    period = stated or _period_of_day(log, closes - opens)
    periods = _periods_in(closes - opens, period, log)
    if periods * period > day * (1 + 1e-9):
        raise InputError.at(("period",), "must divide the day evenly")
    return Calendar("days", opens, day, period, periods, np.unique((entries - opens) // day).astype(np.int64))


def _period_of_day(log: Log, length: float) -> float:
    """The shortest usual one that divides the opening hours, and has arrivals enough."""
    lengths = [each for each in (_HALF_HOUR, _HOUR, 2 * _HOUR, length) if length % each == 0]
    if length % _HALF_HOUR:
        lengths.insert(0, length / math.ceil(length / _HALF_HOUR))
    lengths = [each for each in lengths if length / each <= _most_periods(log)]
    is_sparse = len(log.visits.entries) * lengths[0] / length < _FEWEST_IN_A_PERIOD
    is_sparse |= log.scale.resolution >= _HOUR
    return _HOUR if is_sparse and _HOUR in lengths else lengths[0]
