"""A recorded series, read once, and the feeds that it gives to models."""

from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.core.deferring import give_way, unless_slow
from engines.core.errors import InputError, Notice
from engines.inputs.daily import daily_feed, trace_notice
from engines.inputs.days import Frame, find_days, season_of
from engines.inputs.feed import Feed, Route
from engines.scenarios import plan
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.plan import Plan
from engines.tables import words
from engines.tables.absent import Intervals
from engines.tables.clocks import is_running
from engines.tables.options import ReadOptions
from engines.tables.records import Record, RecordReader
from engines.tables.wall_clock import usual_step

_MOST_IN_AN_INTERVAL = 10**9
_FEEDS_KEPT = 4
_QUICKLY_FITTED = 30_000
"""Values whose bootstrap is fitted in about a twentieth of a second."""

Fed = tuple[Feed, list[Notice]]


# The window validates at every keystroke, so a file is read again only when it has changed.
@lru_cache(maxsize=16)
def read_series(
    path: Path,
    stamp: object,
    options: ReadOptions,
    resample: str,
    shaping: tuple[tuple[str, object], ...],
    counts: bool,
) -> "Recorded | InputError":
    try:
        record = _record(path, stamp, options)
        _check(record.values, counts)
    except InputError as error:
        return error.with_traceback(None)
    found = Recorded(record, resample, dict(shaping), counts, options.absent)
    _ = found.step, found.looks_counted, found.looks_like_clock  # now, while this is off the window's thread
    return found


@lru_cache(maxsize=4)
def _record(path: Path, stamp: object, options: ReadOptions) -> Record:
    return RecordReader(path, options, give_way).read()


def _check(values: Floats, counts: bool) -> None:
    if values.min() < 0:
        raise InputError.at((), f"times and counts cannot be negative, but the series has {values.min():g}")
    if counts and ((values % 1).any() or not 0 < values.max() <= _MOST_IN_AN_INTERVAL):
        message = f"needs whole counts, not all 0 and within the limit of {_MOST_IN_AN_INTERVAL:,}"
        raise InputError.at(("interval",), message + "; leave it out if the values are times")


class Recorded:
    def __init__(
        self, record: Record, resample: str, shaping: dict[str, Any], counts: bool, absent: str | None = None
    ) -> None:
        self._absent = absent
        self.record, self._resample, self._shaping, self._counts = record, resample, shaping, counts
        self._is_plain = shaping.get("transform") == "none" and resample != "trace"
        self._feeds: dict[Frame | None, Fed | InputError] = {}

    @cached_property
    def step(self) -> float | None:
        """The seconds from one time stamp to the next."""
        return self.record.interval or usual_step(self.record.stamps)

    @cached_property
    def looks_counted(self) -> bool:
        """Whether the values are integers, and most of their stamps are one step apart."""
        if self.record.stamps is None or (self.record.values % 1).any():
            return False
        steps = np.diff(self.record.stamps.times) / np.timedelta64(1, "s")
        return bool(2 * (steps == self.step).sum() > len(steps))

    @cached_property
    def is_rising(self) -> bool:
        return not (self._counts or self.record.is_from_stamps) and is_running(self.record.values)

    @cached_property
    def looks_like_clock(self) -> bool:
        """Whether the values seem to say when things happened. Sorted gaps rise too, but are called gaps."""
        name, steps = self.record.name, np.diff(self.record.values)
        if self._counts or self.record.is_from_stamps or words.names_duration(name):
            return False
        if words.names_stamp(name):  # which may have too few rows to be sure of otherwise
            return (
                self.is_rising
                or is_running(self.record.values[::-1])
                or bool(len(steps) > 1 and steps.min() > 0)
            )
        return self.is_rising and (words.names_time(name) or bool(np.ptp(steps)))

    @cached_property
    def _unbroken(self) -> tuple[Floats, list[Notice]]:
        """The values for a model that does not go by the day, and so takes one interval after another."""
        record = self.record
        intervals = Intervals.of(record.stamps) if self._counts else None
        if intervals is None or not intervals.absent or record.missing > record.filled:
            return record.values, [notice for notice in record.notices if notice.code == "absent"]
        if not self._absent and not record.is_from_stamps and intervals.leave_out_zeros(record.values):
            text = (
                f"{intervals.summary}, and no count is 0, so nobody is taken to arrive in those. "
                'If the system was closed then, set absent = "skip".'
            )
            return intervals.with_zeros(record.values), [Notice("absent", text)]
        text = f"{intervals.summary}, and the others follow one another at once."
        text += ' To count those as 0, set absent = "zero".' * (not self._absent)
        return record.values, [Notice("absent", text)] * (not record.is_from_stamps)

    @cached_property
    def season(self) -> int:
        """The values in one, by their places alone; 0 if there is none, or it is not to be heeded.

        Among times, it is looked for only on request: short and long in turn is what iid shuffles away.
        """
        values, period = self._unbroken[0], self._shaping.get("period")
        is_wanted = self._counts or period or "season" in self._shaping.get("transform", "")
        season = season_of(values, period) if is_wanted and not self._is_plain else 0
        return season if 2 * season <= len(values) else 0

    def feed(self, frame: Frame | None) -> Fed | InputError:
        """For counts in a model with a duration, give its frame."""
        is_slow = len(self.record.values) > _QUICKLY_FITTED and frame not in self._feeds
        return unless_slow(lambda: self._feed(frame), (self, frame), is_slow)

    def _feed(self, frame: Frame | None) -> Fed | InputError:
        if (found := self._feeds.get(frame)) is None:
            try:
                found = self._endless() if frame is None or self._is_plain else self._by_day(frame)
            except InputError as error:
                found = error.with_traceback(None)
            self._feeds = dict([*self._feeds.items(), (frame, found)][-_FEEDS_KEPT:])
        return found

    def _by_day(self, frame: Frame) -> Fed:
        values, is_trace = self.record.values, self._resample == "trace"
        if days := find_days(self.record, self._shaping.get("period"), frame, is_trace):
            settings = {name: each for name, each in self._shaping.items() if name in ("threshold", "chunk")}
            return daily_feed(values, days, frame, self._resample, settings)
        if is_trace:
            starts = max(len(values) // (frame.reach or len(values)), 1)
            route = Route(starts, min(frame.reach, len(values)), in_turn=True)
            feed, notices = Feed.along(values, values, route), [trace_notice(starts, "stretches")]
        else:
            feed, notices = self._endless()
            feed = replace(feed, route=Route(max(feed.cycle, 1), 1))  # anywhere along a trend
        text = (
            "No day was found in the counts, so they keep no time of day. If they have one, give its period."
        )
        return feed, [*notices, Notice("no-day", text)]

    def _endless(self) -> Fed:
        values, notices = self._unbroken
        feed, of_feed = self._resampled(values)
        if len(values) > len(self.record.values) and feed.bootstrap and feed.cycle:
            feed, of_feed = self._sparse_days() or (feed, of_feed)
        return feed, [*notices, *of_feed]

    def _sparse_days(self) -> Fed | None:
        """A season put back on counts near 0 is cut off there, which raises the mean. Days keep it."""
        intervals, stamps = Intervals.of(self.record.stamps), self.record.stamps
        if not (intervals and stamps) or self._shaping.keys() & {"transform", "period"}:
            return None
        times, values = intervals.in_whole_days(self.record.values)
        record, frame = replace(self.record, values=values, stamps=replace(stamps, times=times)), Frame(None)
        days = find_days(record, None, frame, False) if 86_400 % intervals.step == 0 else None
        return (
            daily_feed(values, days, frame, self._resample, self._shaping) if days and days.calendar else None
        )

    def _resampled(self, values: Floats) -> Fed:
        mean, size = float(values.mean()), len(values)
        if self._resample == "trace":
            return Feed(values, mean, Plan(plan.TRACE, 1, size, 0, values.copy())), [trace_notice(1, "")]
        if self._resample == "threshold":
            return _bootstrapped(values, self._shaping)
        if (season := self.season) and (used := values[: size - size % season]).any():
            route = Route(size // season, season, stretch=1, jump=1.0, season=season)
            return replace(Feed.along(values, used, route), days=used.reshape(-1, 1, season)), []
        return Feed(values, mean, Plan(plan.MOVING_BLOCK, 1, size, 0, values.copy())), []


def _bootstrapped(values: Floats, shaping: dict[str, Any]) -> Fed:
    bootstrap, mean = Bootstrap(values, **shaping), float(values.mean())
    if steady := bootstrap.steady_alternative:
        bootstrap = Bootstrap(values, **shaping | steady.settings)
    transform, recipe, notices = bootstrap.transform, bootstrap.transform.recipe, bootstrap.notices
    if steady:
        text = "A random walk could not be ruled out, but the series is taken to keep to a steady level."
        notices.append(Notice("doubtful-walk", text))
    if recipe.difference:
        raise InputError.at(
            ("transform",),
            "the series wanders with no steady level, and an endless scenario of it would drift anywhere; "
            'set transform = "none" to resample it as it is, or resample = "trace"',
        )
    if not recipe.steps:
        return Feed(values, mean, bootstrap.plan, bootstrap=bootstrap), notices
    period = recipe.period or 1
    cycle = len(values) // period * period if recipe.detrend else period
    if recipe.detrend:
        notices.append(
            Notice("trend", "The series has a trend, which starts again after the length of the record.")
        )
    pool = np.concatenate([bootstrap.plan.pool, *transform.baseline(cycle)])
    feed = Feed(values, mean, replace(bootstrap.plan, pool=pool), cycle, recipe.log, transform.whole)
    return replace(feed, bootstrap=bootstrap), notices
