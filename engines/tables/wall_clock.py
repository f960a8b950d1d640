"""When each value of a record happened by the clock on the wall, the one that a timetable follows."""

from dataclasses import dataclass

import numpy as np

from engines.tables.dates import Times
from engines.tables.timeline import Timeline

_HOUR, _DAY = np.timedelta64(1, "h"), np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Stamps:
    """As they were written: a change to summer time moves none of them."""

    times: Times
    is_dated: bool = True
    """If not, the file has only times of day, and each fall is taken to begin the next day."""


def wall_stamps(line: Timeline, rows: np.ndarray) -> Stamps | None:
    """Of the rows that were kept, in their order. None if the table has no usable ones."""
    times = line.keys if line.wall is None else line.wall
    if times is None or times.dtype.kind != "M":
        return None
    times = times[rows].astype("datetime64[us]")
    if len(times) < 2 or np.isnat(times).any():
        return None
    steps = np.diff(times)
    if line.is_dated:
        return Stamps(times) if steps.min() >= -_HOUR else None  # the clocks go back by an hour
    steps %= _DAY
    is_even = 2 * np.unique(steps, return_counts=True)[1].max() > len(steps)  # unlike a column of durations
    hours = (times - np.datetime64(0, "us")) // _HOUR
    lacks_am_and_pm = ((hours[:-1] == 12) & (hours[1:] == 1)).any()
    if not is_even or lacks_am_and_pm:
        return None
    return Stamps(np.append(times[0], times[0] + steps.cumsum()), is_dated=False)


def usual_step(stamps: Stamps | None) -> float | None:
    """The commonest number of seconds from one stamp to the next. None if most rows repeat their stamp."""
    if stamps is None:
        return None
    steps = np.diff(stamps.times) / np.timedelta64(1, "s")
    if 2 * (steps > 0).sum() <= len(steps):
        return None
    steps, counts = np.unique(np.where(steps < 10, steps, steps.round())[steps > 0], return_counts=True)
    return float(steps[counts.argmax()])
