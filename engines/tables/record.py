"""A recorded series."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice
from engines.tables.cells import Rows
from engines.tables.dates import Times
from engines.tables.wall_clock import Stamps


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    values: Floats
    """In time order, and all finite."""
    times: Times | None = None
    """One for each value, never falling; None if no dates order the rows."""
    missing: int = 0
    notices: tuple[Notice, ...] = ()
    filled: int = 0
    """How many of the missing values were filled in, and so are among `values`."""
    in_seconds: bool = False
    """Whether the values have a unit: they were written as durations, or come from times of day."""
    stamps: Stamps | None = None
    is_from_stamps: bool = False
    """Whether the values are gaps, durations or counts that were worked out from a log."""
    interval: float | None = None
    """If stamps were counted, the length that each count covers: in seconds, if the record has `stamps`."""
    places: Rows | None = None
    """Of each value's row, in the body of the reader's table; None if a value comes from several rows."""

    @property
    def count(self) -> int:
        """How many values the file itself holds."""
        return len(self.values) - self.filled

    def time_text(self, place: int) -> str | None:
        """The time of a value, no more exact than the record needs."""
        if self.times is None:
            return None
        ticks = self.times.astype("datetime64[us]").astype(np.int64)
        unit = "D" if not (ticks % 86_400_000_000).any() else "s" if not (ticks % 1_000_000).any() else "us"
        return str(self.times[place].astype(f"datetime64[{unit}]")).replace("T", " ")
