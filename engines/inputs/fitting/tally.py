"""A record of times, as the number of events and of censored times at each distinct value."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engines.core import limits
from engines.core.arrays import Bools, Floats, Ints
from engines.core.errors import InputError
from engines.inputs.fitting.kaplan_meier import KaplanMeier, kaplan_meier
from engines.inputs.fitting.rounding import resolution

_SAME = 1e-9
"""Of a typical value. Gaps between time stamps that should be equal may differ in their last bits."""
_MOST_TIMES, _EXTREMES = 50_000, 1000
"""Of more distinct values, neighbours are merged at their mean, for speed; but not so many at each end."""
_DIGITS = 4
"""Significant ones, of a parameter. A million values tell a mean to about one part in a thousand."""


@dataclass(frozen=True, eq=False)
class Tally:
    times: Floats
    """Distinct and rising."""
    events: Floats
    censored: Floats
    resolution: float
    """0 if the times do not seem to be rounded."""

    @classmethod
    def of(cls, values: Floats, is_censored: Bools | None = None) -> "Tally":
        """Raises `InputError`. A time censored at 0 says nothing, and is left out."""
        _check(values, is_censored)
        kept = values if is_censored is None else values[~is_censored | (values > 0)]
        ordered = np.sort(kept)
        is_new = np.diff(ordered) > _SAME * np.maximum(ordered[1:], ordered[len(ordered) // 2])
        starts = np.flatnonzero(np.append(True, is_new))
        times, counts = ordered[starts], np.diff(starts, append=len(ordered)).astype(float)
        events = counts
        if is_censored is not None:
            before = np.searchsorted(np.sort(values[~is_censored]), times)
            events = np.diff(before, append=np.count_nonzero(~is_censored)).astype(float)
        step = resolution(times, len(times) < len(ordered))
        if len(times) > _MOST_TIMES:
            starts = _merged_starts(len(times))
            sums, counts, events = (
                np.add.reduceat(each, starts) for each in (times * counts, counts, events)
            )
            times = sums / counts
        return cls(times, events, counts - events, step)

    @cached_property
    def event_count(self) -> int:
        return int(self.events.sum())

    @cached_property
    def is_censored(self) -> bool:
        return bool(self.censored.any())

    @cached_property
    def curve(self) -> KaplanMeier:
        return kaplan_meier(self.times, self.events, self.censored, self.resolution > 0)

    @cached_property
    def mean(self) -> float:
        """The total time for each event: with censoring, the mean if the times are exponential."""
        return float(self.times @ (self.events + self.censored)) / self.event_count

    @cached_property
    def sd(self) -> float:
        """With censoring, it too is the exponential's."""
        if self.is_censored:
            return self.mean
        return math.sqrt(float(self.events @ (self.times - self.mean) ** 2) / self.event_count)

    def written(self, value: float) -> float:
        """As a study has it. Times that differ little from one another need more digits."""
        more = max(math.floor(math.log10(self.mean / self.sd)), 0) if self.sd else _DIGITS
        rounded = float(f"{value:.{_DIGITS + more}g}")
        return int(rounded) if rounded.is_integer() else rounded


def _merged_starts(count: int) -> Ints:
    middle = np.arange(_EXTREMES, count - _EXTREMES, math.ceil(count / _MOST_TIMES))
    return np.concatenate([np.arange(_EXTREMES), middle, np.arange(count - _EXTREMES, count)])


def _check(values: Floats, is_censored: Bools | None) -> None:
    if not len(values):
        raise InputError.at((), "there are no values to fit")
    if wrong := np.count_nonzero(~np.isfinite(values)):
        raise InputError.at((), f"{wrong:,} of the {len(values):,} values are not finite numbers")
    if wrong := np.count_nonzero(values < 0):
        message = f"a time cannot be negative, but {wrong:,} of the {len(values):,} values are below 0"
        raise InputError.at((), f"{message}, down to {values.min():g}")
    if values.max() > limits.MAGNITUDE:
        raise InputError.at((), f"the value {values.max():g} is past the limit of {limits.MAGNITUDE:g}")
    if is_censored is not None and is_censored.shape != values.shape:
        raise ValueError(f"there are {len(is_censored):,} marks of censoring for {len(values):,} values")
    if is_censored is not None and is_censored.all():
        raise InputError.at((), "every value is censored, so nothing says how long the times are")
