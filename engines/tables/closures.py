"""When a system was closed, by what the user says or by where its stamps never fall."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.tables.conditions import parse_hours, parse_weekdays, weekday_of
from engines.tables.moments import DAY
from engines.tables.options import ReadOptions

_SHORTEST_NIGHT = 2 * 3600.0
_NIGHT_EXCESS = 1.5
"""A night is this much longer than any other empty time of day, unlike the spaces between rounded stamps."""
_BY_CHANCE = 0.01
_BUSY_DAY = 10
"""With this many stamps on a usual day, a day with none is no accident."""


@dataclass(frozen=True, eq=False)
class Opening:
    """Days are numbered from the clock's zero, and each runs from one opening to the next."""

    opens: float
    """The second after midnight."""
    length: float
    """In seconds. A whole day if there is no night."""
    days: Floats
    """Those on which it was open, rising."""
    is_stated: bool = False

    def day_of(self, wall: Floats) -> Floats:
        return (wall - self.opens) // DAY

    def spans_closure(self, wall: Floats) -> Bools:
        """For each gap between rising stamps."""
        days = self.day_of(wall)
        passed = np.diff(days)
        return np.asarray(passed > (0 if self.length < DAY else np.diff(np.searchsorted(self.days, days))))

    @property
    def night(self) -> str:
        ends = (int(second // 60) for second in (self.opens + self.length, self.opens))
        return " to ".join(f"{minutes // 60 % 24:02}:{minutes % 60:02}" for minutes in ends)


def find_opening(wall: Floats, options: ReadOptions) -> Opening:
    """From stamps that the options have already chosen, in seconds by the clock on the wall."""
    opens, closes = parse_hours(options.hours) if options.hours else _usual_hours(wall)
    used, counts = np.unique((wall - opens) // DAY, return_counts=True)
    days = used if np.median(counts) >= _BUSY_DAY else np.arange(used[0], used[-1] + 1)
    weekdays = weekday_of(days * DAY)
    if options.weekdays:
        days = days[np.isin(weekdays, parse_weekdays(options.weekdays)) | np.isin(days, used)]
    elif len(days) > len(used):  # a weekday that would have had a busy day's worth by now
        would_have = np.bincount(weekdays.astype(int))[weekdays.astype(int)] * counts.sum() / len(days)
        days = days[np.isin(weekdays, weekday_of(used * DAY)) | (would_have < _BUSY_DAY)]
    return Opening(opens, closes - opens, days, options.hours is not None)


def _usual_hours(wall: Floats) -> tuple[float, float]:
    """The longest time of day with no stamp is a night, if chance would not leave one so long.

    Among n points on a circle, some space exceeds a share s with probability at most n (1 - s)^(n - 1).
    """
    times = np.unique(wall % DAY)
    spaces = np.diff(times, append=times[0] + DAY)
    at, count = int(spaces.argmax()), len(times)
    opens, night = float(times[(at + 1) % count]), float(spaces[at])
    is_night = (
        count > 1
        and night >= max(_SHORTEST_NIGHT, _NIGHT_EXCESS * np.delete(spaces, at).max())
        and len(wall) * (1 - night / DAY) ** (len(wall) - 1) < _BY_CHANCE
        and 2 * len(np.unique((wall - opens + night / 2) // DAY)) <= len(wall)  # not one event a day
    )
    # The margin keeps the first stamp on its own day despite rounding.
    return (opens - 1e-3 * (opens % 1 > 0), opens + DAY - night) if is_night else (0.0, DAY)
