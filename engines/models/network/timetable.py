"""A network's clock at one design: when it measures, and how many servers it has at each time."""

import math
from dataclasses import dataclass

import numpy as np

from engines.core import limits
from engines.core.arrays import Design, Floats, Ints
from engines.core.errors import InputError, Key, key_text
from engines.core.fields import when
from engines.models.network.resources import LEVEL, Shift, Staffed
from engines.models.network.settings import ROUNDING, NetworkSettings

UNLIMITED = 2**62
TIE = 1e-11
"""Times that differ by less than this share are the same. It allows for the rounding of 100,000 sums."""
_MODEL = ("model",)


@dataclass(frozen=True)
class Length:
    """Of a replication: by completions, or by the clock."""

    warmup: int = 0
    completions: int = 0
    measured_from: float = 0.0
    closing: float = math.inf
    drains: bool = False

    @property
    def is_clocked(self) -> bool:
        return math.isfinite(self.closing)

    @classmethod
    def of(cls, network: NetworkSettings, x: Design) -> "Length":
        warmup_time = network.number("warmup_time", x, _MODEL)
        if network.duration is not None:
            closing = warmup_time + network.number("duration", x, _MODEL)
            if not closing > warmup_time * (1 + ROUNDING):
                raise InputError.at((*_MODEL, "duration"), "is lost in rounding beside the warm-up time")
            return cls(measured_from=warmup_time, closing=closing, drains=network.ending == "drain")
        if warmup_time:
            message = "goes with a duration; give one, or count the warm-up in jobs with warmup"
            raise InputError.at((*_MODEL, "warmup_time"), message)
        warmup, completions = network.counted_lengths(x)
        return cls(int(warmup), int(completions))


@dataclass(frozen=True, eq=False)
class Timetable:
    """One cycle, cut into spans in which neither the period nor any level of servers changes."""

    cycle: float
    """Infinite if nothing ever changes."""
    period: float
    """Infinite if there are no periods."""
    ends: Floats
    periods: Ints
    """By span: the period that its results go to, from 0."""
    levels: dict[str, Ints]
    """By station or pool, then by span."""

    @classmethod
    def of(cls, network: NetworkSettings, length: Length, x: Design) -> "Timetable":
        """Each span is judged at its middle, so that rounding at its ends decides nothing."""
        period = network.optional_number("period", x, _MODEL) or math.inf
        listed = _common_length(network)
        shifts = {
            name: [_Hours.of(shift, x, (*key, "shifts", i)) for i, shift in enumerate(each.shifts)]
            for name, (key, each) in network.staffed.items()
            if each.shifts
        }
        every_shift = [hours for each in shifts.values() for hours in each]
        cycle = _cycle(network, length, listed * period if listed > 1 else None, every_shift, x)
        for hours in every_shift:
            hours.check(cycle, length.closing, x)

        count = math.ceil(min(cycle / period - ROUNDING, limits.MAGNITUDE)) if math.isfinite(cycle) else 0
        if max(count, network.periods) > limits.PERIODS:
            message = f"makes more periods than the limit of {limits.PERIODS:,}; lengthen it, or give a cycle"
            raise InputError.at((*_MODEL, "period"), message)
        ends = _span_ends(cycle, [period * k for k in range(1, count)], every_shift)
        middles = (np.append(0, ends[:-1]) + ends) / 2 if math.isfinite(cycle) else np.zeros(1)
        periods = (middles // period).astype(np.int64)
        levels = {}
        for name, (key, each) in network.staffed.items():
            if name in shifts:
                levels[name] = sum((hours.level(middles, cycle) for hours in shifts[name]), 0 * periods)
            else:
                levels[name] = _listed_levels(each, x, key, periods)
        return cls(cycle, period, ends, np.minimum(periods, max(network.periods - 1, 0)), levels)

    def mean_level(self, name: str) -> float:
        levels = self.levels[name]
        if levels[0] == UNLIMITED:
            return math.inf
        return float(levels[0] if len(levels) == 1 else np.diff(self.ends, prepend=0) @ levels / self.cycle)

    def last_span(self, closing: float) -> int:
        """The one whose servers stay for a drain."""
        if len(self.ends) == 1:
            return 0
        return int(np.searchsorted(self.ends, closing * (1 - ROUNDING) % self.cycle))


@dataclass(frozen=True)
class _Hours:
    """A shift at a design."""

    key: Key
    shift: Shift
    start: float
    length: float
    count: int

    @classmethod
    def of(cls, shift: Shift, x: Design, key: Key) -> "_Hours":
        start, length, count = (shift.number(name, x, key) for name in ("start", "length", "count"))
        return cls(key, shift, start, length, int(count))

    def check(self, cycle: float, closing: float, x: Design) -> None:
        """A shift may pass the end of the cycle, as a night shift does, if the run does too."""
        names = (*self.shift.start.names, *self.shift.length.names)
        day, at = (
            min(cycle, closing),
            when(names, x, {**self.shift.start.options, **self.shift.length.options}),
        )
        if self.start >= day:
            message = f"is outside the day, which runs from 0 to {day:g}: the shift starts at {self.start:g}"
            raise InputError.at((*self.key, "start"), message + at)
        if self.length > cycle * (1 + ROUNDING):
            message = f"is longer than the day, which runs from 0 to {cycle:g}"
            raise InputError.at((*self.key, "length"), message + at)
        if closing <= cycle and self.start + self.length > closing * (1 + ROUNDING):
            message = f"takes the shift outside the day: it ends at {self.start + self.length:g}{at}"
            cure = "shorten it, or write what passes midnight as a second shift from 0"
            raise InputError.at((*self.key, "length"), f"{message}, and the day at {closing:g}; {cure}")

    def level(self, times: Floats, cycle: float) -> Ints:
        return np.where((times - self.start) % cycle < self.length, self.count, 0)


def _common_length(network: NetworkSettings) -> int:
    """Of the lists by period; 0 if there are none."""
    if not network.lists:
        return 0
    (first, length), *others = network.lists.items()
    for key, other in others:
        if other != length:
            message = (
                f"has {other} periods, and {key_text(first)} has {length}; lists by period must be as long"
            )
            raise InputError.at(key, message + " as one another")
    if network.period is None and length > 1:
        raise InputError.at(first, "is a list by period, so model.period must say how long a period is")
    return length


def _cycle(
    network: NetworkSettings, length: Length, of_lists: float | None, shifts: list[_Hours], x: Design
) -> float:
    """As it is given; else as long as the lists; else 24 hours for shifts; else the whole run."""
    given = network.optional_number("cycle", x, _MODEL)
    if given and of_lists and abs(given / of_lists - max(round(given / of_lists), 1)) > ROUNDING:
        message = f"must be a whole number of times the lists by period, which last {of_lists:g}"
        raise InputError.at((*_MODEL, "cycle"), message)
    if cycle := given or of_lists or network.day:
        return cycle
    if length.is_clocked and (shifts or network.periods > 1):
        return length.closing
    return max((hours.start + hours.length for hours in shifts), default=math.inf)


def _span_ends(cycle: float, period_ends: list[float], shifts: list[_Hours]) -> Floats:
    edges = [time % cycle for hours in shifts for time in (hours.start, hours.start + hours.length)]
    ends = [0.0]
    for time in sorted([*period_ends, *edges]):
        if min(time - ends[-1], cycle - time) > ROUNDING * time:
            ends.append(time)
    return np.array([*ends[1:], cycle])


def _listed_levels(staffed: Staffed, x: Design, key: Key, periods: Ints) -> Ints:
    if staffed.servers is None:
        levels = [UNLIMITED]
    elif isinstance(staffed.servers, tuple):
        levels = [int(LEVEL.value(each, x, (*key, "servers", i))) for i, each in enumerate(staffed.servers)]
    else:
        levels = [int(staffed.number("servers", x, key))]
    return np.array(levels)[periods % len(levels)]
