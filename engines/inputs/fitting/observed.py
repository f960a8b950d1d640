"""Times to be fitted, as a user's file has them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from engines.core.arrays import Bools, Floats
from engines.core.drafts import Data
from engines.core.errors import InputError, Notice
from engines.inputs.clock import SECONDS_IN
from engines.tables.conditions import matching
from engines.tables.filters import checked_condition
from engines.tables.options import ReadOptions
from engines.tables.records import Record, RecordReader, Source
from engines.tables.values import IN_SECONDS


@dataclass(frozen=True)
class Units:
    """Each is a key of `SECONDS_IN`. If either is None, the values are taken as they are."""

    recorded: str | None = None
    wanted: str | None = None

    @property
    def ratio(self) -> tuple[int, int]:
        """What a value is multiplied by, and divided by. One of them is 1."""
        if not (self.recorded and self.wanted):
            return 1, 1
        recorded, wanted = SECONDS_IN[self.recorded], SECONDS_IN[self.wanted]
        return max(recorded // wanted, 1), max(wanted // recorded, 1)

    def converted(self, values: Floats) -> Floats:
        return values * self.ratio[0] / self.ratio[1]


@dataclass(frozen=True, eq=False)
class Observed:
    options: ReadOptions
    record: Record
    is_censored: Bools | None = None

    @classmethod
    def read(
        cls,
        source: Source,
        options: ReadOptions,
        abandoned: Sequence[str] = (),
        checkpoint: Callable[[], object] = bool,
    ) -> "Observed":
        """With conditions for who `abandoned`, the values are waits, and those of the others are censored."""
        for condition in abandoned:
            try:
                checked_condition(condition)
            except ValueError:
                raise InputError.at(("abandoned",), "must be COLUMN=VALUE, such as outcome=HANG") from None
        reader = RecordReader(source, options, checkpoint)
        record = reader.read()
        if not abandoned:
            return cls(options, record)
        if record.places is None or reader.table is None:
            raise InputError.at(("abandoned",), "needs a wait in each row: a column, or a start and an end")
        gave_up = matching(reader.table, abandoned, "abandoned")[record.places]
        if not gave_up.any():
            raise InputError.at(("abandoned",), "holds for no row that has a wait, so nobody gave up")
        return cls(options, record, ~gave_up)

    @property
    def notices(self) -> list[Notice]:
        """But for the one that the values are in seconds, since they are converted."""
        return [notice for notice in self.record.notices if not notice.text.endswith(IN_SECONDS)]

    def series_table(self, file: str, units: Units, has_clock: bool) -> Data:
        """The record itself, through the threshold bootstrap.

        A model that `has_clock`, with a unit of time, converts by itself the values that have a unit.
        """
        times, over = (1, 1) if has_clock and self.record.in_seconds else units.ratio
        scale = {"scale": times if over == 1 else f"1 / {over}"} if times != over else {}
        return {"dist": "series", "file": file, **self.options.as_table(), **scale}
