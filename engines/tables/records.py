"""One recorded series, read from a user's file."""

from dataclasses import dataclass, replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice, shorten
from engines.tables.dates import Times
from engines.tables.kinds import Kind
from engines.tables.layout import find_table
from engines.tables.options import Ambiguous, ReadOptions
from engines.tables.ordering import Stack, find_stack, keep_rows, time_order
from engines.tables.reader import TableReader
from engines.tables.sources import Pasted, Source, source_name
from engines.tables.timeline import Timeline, find_timeline
from engines.tables.values import choose_column, holds_durations, missing_notice, read_values, treat_missing
from engines.tables.wall_clock import Stamps, wall_stamps

__all__ = ["Pasted", "Record", "RecordReader", "Source", "read_record", "source_name"]
_DETECT = ReadOptions()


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
    """Whether the values were written as durations, such as 00:02:25, and so have a unit."""
    stamps: Stamps | None = None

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


class RecordReader(TableReader):
    column: int | None = None
    time_columns: tuple[int, ...] = ()
    decimal: str | None = None
    stack: Stack | None = None

    def read(self) -> Record:
        options, table = self.options, self.read_table()
        if options.column is not None:
            self.column = table.find(options.column, "column")
        elif len(table.body) == 1 and not table.header and len(table.columns(Kind.NUMBER)) > 2:
            self.sheet = replace(table.sheet, cells=table.sheet.cells[table.body].T, widths=None)
            self.table = table = find_table(self.sheet, options)
            self.notices.append(Notice("one-row", "The only row of numbers was read from left to right."))
        taken = []
        if options.where is not None:
            table, label = keep_rows(table, options.where)
            self.table, taken = table, [label]
        line = find_timeline(table, options, self.column)
        self.time_columns = line.columns
        self.checkpoint()
        self.stack = stack = find_stack(table, line, self.column)
        if self.column is None:
            taken += [*line.columns, *([stack.column] if stack else [])]
            self.column, assumed = choose_column(table, taken)
            self.notices += assumed
        if stack:
            count, example = len(stack.conditions), shorten(stack.conditions[0])
            said = f"{count:,} series are stacked in this table, told apart by {table.title(stack.column)}"
            if options.column is None and options.where is None and line.keys is not None:
                raise Ambiguous("where", said, stack.conditions)
            text = f"{said}. All were read, in the file's order; for one, keep the rows where {example}."
            line = Timeline(notices=(Notice("stacked", text),))

        values, self.decimal, assumed = read_values(table, self.column, options)
        self.checkpoint()
        places, reordered = time_order(table, line)
        treated, done = treat_missing(values if places is None else values[places], options.missing)
        kept, missing = ~np.isnan(treated), int(np.isnan(values).sum())
        times = None
        if places is not None and line.keys is not None and line.keys.dtype.kind == "M":
            times = line.keys[places][kept].astype("datetime64[us]")
        notices = [missing_notice(table, self.column, values, done)] if missing else []
        notices += [*line.notices, *reordered, *assumed, *self.notices]
        filled = missing - int((~kept).sum())
        name, in_seconds = table.names[self.column], holds_durations(table, self.column)
        stamps = wall_stamps(line, np.flatnonzero(kept) if places is None else places[kept])
        return Record(name, treated[kept], times, missing, tuple(notices), filled, in_seconds, stamps)


def read_record(source: Source, options: ReadOptions = _DETECT) -> Record:
    """Raises InputError, or its subclass Ambiguous where one more option would settle the matter."""
    return RecordReader(source, options).read()
