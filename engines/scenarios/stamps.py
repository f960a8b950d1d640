"""A record of counts, laid out in days by its time stamps. A stamp is taken for the start of its interval."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.errors import Notice
from engines.tables.wall_clock import Stamps, usual_step

DAY = 86_400
"""In seconds."""
_UNEVENNESS = 0.01
"""A step that divides a day to within this share does divide it: a logger's clock may wander."""
_MOST_CELLS_PER_VALUE = 50
"""With more, the stamps are of single events, and not of intervals."""
_OFTEN_CLOSED = 0.1
"""A time of day with no row on more than this share of the days, and two or more, is closed on those."""
_QUIET = 10
"""Above this mean, a count is hardly ever 0, even if it varies several times as much as a Poisson one."""
_THURSDAY = 3
"""The weekday of 1 January 1970, counted from Monday."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """When the rows and the columns of a table of days were."""

    dates: Ints | None
    """Of each day, counted from a Monday. None if the stamps are only times of day."""
    begins: float
    """The second after midnight at which a day's first interval does."""
    per_24_hours: int
    """Intervals. A day of the record has fewer if it has no rows for the night."""

    def time_text(self, interval: int) -> str:
        minutes = round((self.begins + interval * DAY / self.per_24_hours) / 60)
        return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def stamped_days(
    values: Floats, stamps: Stamps | None, has_blanks: bool
) -> tuple[Floats, Calendar, list[Notice]] | None:
    """A row for each whole day, and what was assumed. None if the stamps do not cut days into intervals."""
    step = usual_step(stamps)
    if stamps is None or step is None:
        return None
    times, per = stamps.times, round(DAY / step)
    if per < 2 or abs(per * step / DAY - 1) > _UNEVENNESS:
        return None
    step, midnight = DAY / per, times[0].astype("datetime64[D]")
    seconds = (times - midnight) / np.timedelta64(1, "s")
    origin = seconds[0] % step
    slots = np.rint((seconds - origin) / step).astype(np.int64)
    first, length = _opening_hours(slots, per)
    dates, rows = np.unique((slots - first) // per, return_inverse=True)
    if len(dates) * length > _MOST_CELLS_PER_VALUE * len(values):
        return None
    cells, shape = rows * length + (slots - first) % per, (len(dates), length)
    counts: Floats = np.bincount(cells, values, len(dates) * length).astype(float).reshape(shape)
    is_known = np.bincount(cells, minlength=counts.size).reshape(shape) > 0

    is_whole = _are_whole(is_known)
    if not is_whole.any():
        return None
    counts, notices = _filled(counts[is_whole], is_known[is_whole], has_blanks)
    if not is_whole.all():
        ends = " and ".join(word for word, at in (("first", 0), ("last", -1)) if not is_whole[at])
        notices.append(Notice("part-day", f"The record has only part of its {ends} day, which is left out."))
    dates = dates[is_whole] + midnight.astype(np.int64) + _THURSDAY
    return counts, Calendar(dates if stamps.is_dated else None, origin + first * step, per), notices


def _opening_hours(slots: Ints, per: int) -> tuple[int, int]:
    """The first interval of a day, counted from midnight, and how many it has.

    A day begins after the longest break. With none, it begins at midnight, unless the record is whole days
    from its first stamp, or too short to spare a part.
    """
    used = np.unique(slots % per)
    breaks = np.diff(used, append=used[0] + per) - 1
    if breaks.any():
        return int(used[(breaks.argmax() + 1) % len(used)]), per - int(breaks.max())
    span = slots[-1] - slots[0] + 1
    return int(slots[0] % per) if span % per == 0 or span < 2 * per else 0, per


def _are_whole(is_known: np.ndarray) -> np.ndarray:
    """The first day is not if it begins later than every other, nor the last if it ends earlier."""
    is_whole = np.ones(len(is_known), bool)
    if len(is_known) > 1:
        late, early = is_known.argmax(axis=1), is_known[:, ::-1].argmax(axis=1)
        is_whole[0], is_whole[-1] = late[0] <= late[1:].max(), early[-1] <= early[:-1].max()
    return is_whole


def _filled(counts: Floats, is_known: np.ndarray, has_blanks: bool) -> tuple[Floats, list[Notice]]:
    """An interval with no row is closed, or its 0 was left out, or else its count was lost.

    One that no day has, such as a lunch break, is closed, and needs no remark.
    """
    days_known = is_known.sum(axis=0)
    is_gap = ~is_known & (days_known > 0)
    means = counts.sum(axis=0) / np.maximum(days_known, 1)
    is_closed = is_gap.sum(axis=0) > max(_OFTEN_CLOSED * len(counts), 1)
    leaves_out_zeros = counts[is_known].all()
    is_zero = is_gap & (is_closed | (leaves_out_zeros & (means <= _QUIET))) & (not has_blanks)
    is_lost = is_gap & ~is_zero
    cures = ((is_zero, "Nobody arrives in those."), (is_lost, "Each gets the mean of its time of day."))
    texts = [
        f"The time stamps show no count for {gaps.sum():,} of the intervals. {cure}"
        for gaps, cure in cures
        if gaps.any()
    ]
    return np.where(is_lost, np.rint(means), counts), [Notice("gaps", " ".join(texts))] * bool(texts)
