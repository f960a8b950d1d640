"""What a sheet's columns hold, and how well a row agrees with them."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from engines.tables.cells import Cells, Rows, is_missing
from engines.tables.dates import is_time
from engines.tables.durations import is_duration
from engines.tables.numbers import is_number

_SAMPLE = 120


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    TIME = "time"
    TEXT = "text"


def kind_of(cell: str, missing_mark: str | None = None) -> Kind:
    if is_missing(cell, missing_mark):
        return Kind.EMPTY
    if is_number(cell) or cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return Kind.NUMBER
    return Kind.TIME if is_time(cell) or is_duration(cell) else Kind.TEXT


def spread(rows: Rows) -> Rows:
    return rows[:: len(rows) // _SAMPLE + 1]


def column_kind(cells: Iterable[str], missing_mark: str | None) -> Kind:
    """A few stray words do not make a column text: they are reported when it is read."""
    counts = Counter(kind_of(cell, missing_mark) for cell in cells)
    datum = Kind.TIME if counts[Kind.TIME] >= counts[Kind.NUMBER] else Kind.NUMBER
    if counts[datum] and counts[datum] >= counts[Kind.TEXT]:
        return datum
    return Kind.TEXT if counts[Kind.TEXT] else Kind.EMPTY


class Fit(NamedTuple):
    matches: int
    """Numbers and dates where they belong."""
    clashes: int
    """Anything else in their columns, missing values apart."""
    timed: bool | None
    """Whether the row has a time, in a table that has times."""

    @property
    def clean(self) -> bool:
        return self.matches > 0 and not self.clashes and self.timed is not False

    @property
    def heading(self) -> bool:
        return self.clashes > 0 and not self.matches


class Profile:
    def __init__(self, cells: Cells, rows: Rows, missing_mark: str | None) -> None:
        self._cells, self._mark = cells, missing_mark
        data = (Kind.NUMBER, Kind.TIME)
        sample = [i for i in spread(rows) if any(kind_of(cell, missing_mark) in data for cell in cells[i])]
        sample = sample[len(sample) // 3 :]  # past the details that exports put first
        self.kinds = [column_kind(column, missing_mark) for column in cells[sample].T]
        self.typed = [i for i, kind in enumerate(self.kinds) if kind in data]
        # A column with only the odd date in it does not say which rows are data.
        self._times = [
            i
            for i in self.typed
            if self.kinds[i] is Kind.TIME and sum(map(is_time, cells[sample, i])) * 2 > len(sample)
        ]

    def fit(self, row: int) -> Fit:
        kinds = {i: kind_of(self._cells[row, i], self._mark) for i in self.typed}
        matches = sum(kind is self.kinds[i] for i, kind in kinds.items())
        clashes = sum(kind is not Kind.EMPTY for kind in kinds.values()) - matches
        return Fit(matches, clashes, any(kinds[i] is Kind.TIME for i in self._times) if self._times else None)
