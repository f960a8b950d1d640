"""A system's opening hours, and which of its days are usual ones."""

import math

import numpy as np

from engines.core.arrays import Bools, Floats, Ints
from engines.discovery.account import Account
from engines.discovery.calendar import Calendar
from engines.discovery.visits import Log
from engines.search.questions import listed
from engines.tables.conditions import WEEKDAYS, weekday_of

_QUIET = 0.1
"""Of a typical period's arrivals. The longest run of periods with fewer is taken to be the night."""
_MOST_AT_NIGHT = 0.01
"""Of all the arrivals."""
_OTHER_DAY = 0.6
"""A weekday with less than this share of the usual arrivals, or a single day with less than half of it, is
another kind of day. One factor on all the rates could not stand for both kinds."""
_CLEAR_ERRORS = 3.5
"""Standard deviations of a Poisson count, by which it must also be less."""
_CLEARLY_ABSENT = 7
"""Arrivals. Where so many were due, there are none by chance once in a thousand times."""


def open_periods(counts: Floats) -> tuple[int, int]:
    """The first period of the day's work, and how many there are. `counts` go round the clock."""
    size, typical = len(counts), counts @ counts / counts.sum()
    first, length = longest_run(counts <= _QUIET * typical)
    night = [(first + i) % size for i in range(length)]
    while counts[night].sum() > _MOST_AT_NIGHT * counts.sum():
        night.pop(0 if counts[night[0]] > counts[night[-1]] else -1)
    if night:
        return (night[-1] + 1) % size, size - len(night)
    around = counts + np.roll(counts, 1)
    is_midnight_quiet = around[0] <= around.min() + 2 * _CLEAR_ERRORS * math.sqrt(around.min())
    return 0 if is_midnight_quiet else int(around.argmin()), size


def runs(is_on: Bools) -> list[Ints]:
    """The places of each unbroken run, round a circle."""
    shift = int(np.argmin(is_on))
    places = np.flatnonzero(np.roll(is_on, -shift))
    return [
        (run + shift) % len(is_on)
        for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        if len(run)
    ]


def longest_run(is_on: Bools) -> tuple[int, int]:
    run = max(runs(is_on), key=len, default=np.zeros(0, np.int64))
    return int(run[0]) if len(run) else 0, len(run)


def usual_days(log: Log, calendar: Calendar, keeps_weekdays: bool, account: Account) -> tuple[Log, Calendar]:
    """Without weekends, holidays, and days of which the log has only a part."""
    counts = calendar.totals(log.visits.entries)
    totals, is_usual = counts.sum(axis=1), np.ones(len(counts), bool)
    if totals.mean() < 1:
        return log, calendar
    typical = float(np.median(np.repeat(totals, np.ceil(100 * totals / totals.max()).astype(int))))
    places = calendar.place_of(log.visits.entries)[log.visits.job_places]

    def leave_out(is_odd: Bools, reason: str) -> None:
        account.leave_out(log.visits.row[(is_odd & is_usual)[places]], reason)
        is_usual[is_odd] = False

    def is_clearly_below(values: Floats, share: float) -> Bools:
        return values < min(share * typical, typical - _CLEAR_ERRORS * math.sqrt(typical))

    if log.scale.is_dated and not keeps_weekdays and len(totals) >= len(WEEKDAYS) - 1:
        weekdays = weekday_of(
            calendar.origin
            + calendar.blocks * calendar.stride
            + (calendar.length / 2) * (calendar.length >= calendar.stride)
        ).astype(int)
        highest = np.array([totals[weekdays == day].max(initial=0) for day in weekdays])
        if (is_quiet := is_clearly_below(highest, _OTHER_DAY)).any():
            names = listed([f"{WEEKDAYS[day]}s" for day in np.unique(weekdays[is_quiet])])
            share = totals[is_quiet].mean() / typical
            leave_out(
                is_quiet,
                f"on {names}, which have {share:.0%} of the usual arrivals; name the weekdays to model them",
            )
    if len(totals) > 2:
        leave_out(_partial(counts, is_usual), "on a first or last day of which the log has only a part")
        leave_out(
            is_clearly_below(totals, _OTHER_DAY / 2), "on a day with very few arrivals, such as a holiday"
        )
    kept = log.of_jobs(is_usual[calendar.place_of(log.visits.entries)])
    return kept, calendar.with_blocks(calendar.blocks[is_usual])


def _partial(counts: Floats, is_usual: Bools) -> Bools:
    is_partial = np.zeros(len(counts), bool)
    if is_usual[1:-1].any():
        profile = np.median(counts[1:-1][is_usual[1:-1]], axis=0)
        for end, step in ((0, 1), (-1, -1)):
            is_partial[end] = profile[::step][: np.argmax(counts[end, ::step] > 0)].sum() > _CLEARLY_ABSENT
    return is_partial
