"""Intervals that have no row, in a record whose stamps are otherwise evenly spaced."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.tables import limits
from engines.tables.dates import Times, seconds_since_1970
from engines.tables.wall_clock import Stamps, usual_step

_DAY = 86_400
_OFF_STEP = 0.1
"""Of a step. Stamps that are further from the grid are of single events, or of months."""
_NEAR_ZERO = 2
"""Counts that come down to this would have had some zeros too."""


@dataclass(frozen=True, eq=False)
class Intervals:
    first: np.datetime64
    step: float
    """In seconds."""
    places: Ints
    """Of the rows, among all the intervals from the first row's to the last's."""

    @classmethod
    def of(cls, stamps: Stamps | None) -> Self | None:
        if stamps is None or (step := usual_step(stamps)) is None:
            return None
        steps = (stamps.times - stamps.times[0]) / np.timedelta64(1, "s") / step
        places = np.rint(steps).astype(np.int64)
        if abs(steps - places).max() > _OFF_STEP or np.diff(places).min() < 1 or places[-1] >= limits.ROWS:
            return None
        return cls(stamps.times[0], step, places)

    @property
    def absent(self) -> int:
        return int(self.places[-1]) + 1 - len(self.places)

    @property
    def times(self) -> Times:
        since = (np.arange(self.places[-1] + 1) * self.step * 1e6).astype("timedelta64[us]")
        return np.asarray(self.first + since)

    @property
    def follows_timetable(self) -> bool:
        """Whether each time of the week has a row always or never, as nights and weekends have."""
        if _DAY % self.step:
            return False
        seconds = seconds_since_1970(self.times)
        is_present = np.zeros(len(seconds), bool)
        is_present[self.places] = True
        is_open = (
            np.isin(seconds // _DAY, seconds[is_present] // _DAY) if self.step < _DAY else is_present | True
        )
        # Within a week or two, a time of the week comes too seldom to show anything.
        cycle = _DAY if self.step < _DAY and np.ptp(seconds) < 21 * _DAY else 7 * _DAY
        return not np.isin(seconds[~is_present & is_open] % cycle, seconds[is_present] % cycle).any()

    def leave_out_zeros(self, values: Floats) -> bool:
        """Whether the counts are as a query that groups events gives them: with no row for none."""
        return bool(self.absent and 0 < values.min() <= _NEAR_ZERO and not self.follows_timetable)

    def with_zeros(self, values: Floats) -> Floats:
        filled = np.zeros(self.places[-1] + 1)
        filled[self.places] = values
        return filled

    def in_whole_days(self, values: Floats) -> tuple[Times, Floats]:
        """With zeros, also out to midnight at either end if the record has as long a run of them inside."""
        per_day, longest = max(int(_DAY // self.step), 1), int(np.diff(self.places).max()) - 1
        before = int(seconds_since_1970(self.times[:1])[0] % _DAY // self.step)
        after = -(before + int(self.places[-1]) + 1) % per_day
        before, after = (each * (each <= longest) for each in (before, after))
        filled = np.pad(self.with_zeros(values), (before, after))
        since = ((np.arange(len(filled)) - before) * self.step * 1e6).astype("timedelta64[us]")
        return np.asarray(self.first + since), filled

    @property
    def summary(self) -> str:
        verb = "has" if self.absent == 1 else "have"
        return f"{self.absent:,} of the {self.places[-1] + 1:,} intervals {verb} no row"
