"""Hours of the day that are written as labels or plain numbers, and not as times."""

import re
from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.tables import words
from engines.tables.cells import folded, labelled
from engines.tables.dates import Dates, Times, is_clock, seconds_since_1970
from engines.tables.kinds import Kind
from engines.tables.table import DataTable

_HOUR, _DAY = 3600.0, 86_400.0
_WORD = r"(?:h|hr|hrs|he|hour|uhr|時|时|点|시|ч)"
_LABEL = re.compile(
    rf"(?:{_WORD}[ _.]?)?(?P<hour>\d\d?)(?:[h.]?(?P<minute>[0-5]\d))?(?:\.0)? ?{_WORD}?"
    rf"(?: ?(?:-|–|~|to) ?\d\d?(?:[h.]?\d\d)? ?{_WORD}?)?"
)
_PERIODS_IN_A_DAY = (48, 96, 144, 288)
_FEWEST_UNNAMED = 4
_EARLIEST_OPENING = 5
"""Numbers from 1 may be those of stations. Numbers from 0, or from here, are more likely hours."""
_SPARE = 1.5
"""The hours of all days are at most this many times those of the fullest, unlike a column of values."""


def seconds_of_labels(labels: Sequence[str]) -> Floats | None:
    """After midnight, for such as 9, 0930, 9am, H09, 09-10 or 09:30. None unless all are."""
    if len(labels) in _PERIODS_IN_A_DAY and all(label.isdecimal() for label in labels):
        numbers = np.array([float(label) for label in labels])
        if numbers.min() <= 1 and np.ptp(numbers) == len(labels) - 1:
            return np.asarray((numbers - numbers.min()) * _DAY / len(labels))
    if all(map(is_clock, labels)):
        seconds = seconds_since_1970(Dates(np.array(labels, object)).times("day-first"))
    else:
        found = [match for label in labels if (match := _LABEL.fullmatch(folded(label)))]
        if len(found) < len(labels):
            return None
        seconds = np.array([int(each["hour"]) * _HOUR + int(each["minute"] or 0) * 60 for each in found])
        if all(label.isdecimal() for label in labels) and max(map(int, labels)) >= 100:  # so 30 is 00:30
            seconds = np.array([int(label) // 100 * _HOUR + int(label) % 100 * 60 for label in labels])
    return seconds if (seconds <= _DAY).all() else None


def find_hours(table: DataTable, dates: Times, columns: Sequence[int]) -> tuple[int, Floats] | None:
    """The one of some columns that tells apart the rows of each date as hours would, and its seconds."""
    _, days, sizes = np.unique(dates, return_inverse=True, return_counts=True)
    for column in columns if sizes.max() > 1 else ():
        name = table.names[column]
        is_named = words.names_hour(name)
        if not is_named and (words.names_label(name) or words.names_place(name)):
            continue
        if (
            seconds_of_labels(list(dict.fromkeys(table.sample(column)))) is None
            and not table.sample(column)[0].isdecimal()
        ):
            continue
        labels, codes = labelled(table.cells(column))
        if not 1 < len(labels) <= (_DAY / 60 if is_named else _SPARE * sizes.max()):
            continue
        if (seconds := seconds_of_labels(labels)) is None:
            continue
        is_once = np.diff(np.sort(days * len(labels) + codes)).all()
        is_spelt, is_timetable = table.kinds[column] is not Kind.NUMBER, _is_timetable(seconds)
        steps = np.diff(seconds[codes])[np.diff(days) == 0]
        # On a day or two, a few measurements may look like shuffled hours.
        is_sure = (steps > 0).all() or (steps < 0).all() or len(sizes) > 2
        is_likely = is_spelt or is_timetable or (words.names_time(name) and bool((steps > 0).all()))
        if (is_named and (is_once or is_timetable)) or (is_once and is_sure and is_likely):
            return column, seconds[codes]
    return None


def _is_timetable(seconds: Floats) -> bool:
    steps = np.diff(np.sort(seconds))
    is_even = len(seconds) >= _FEWEST_UNNAMED and 4 * (steps == steps.min()).sum() >= 3 * len(steps)
    is_from_one = _HOUR <= seconds.min() < _EARLIEST_OPENING * _HOUR and seconds.max() < _DAY - _HOUR
    return bool(is_even and not is_from_one and not (seconds % 300).any())
