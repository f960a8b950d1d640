"""Reading one recorded series from a user's file."""

from dataclasses import replace

import numpy as np

from engines.core.errors import Notice, shorten
from engines.tables.clocks import holds_stamps
from engines.tables.events import Events
from engines.tables.kinds import Kind
from engines.tables.layout import find_table
from engines.tables.options import SOURCES, Ambiguous, ReadOptions
from engines.tables.ordering import Stack, find_stack, keep_rows, keep_times, time_order
from engines.tables.reader import TableReader
from engines.tables.record import Record
from engines.tables.sources import Pasted, Source, source_name
from engines.tables.table import DataTable
from engines.tables.timeline import Timeline, find_timeline
from engines.tables.values import (
    choose_column,
    holds_durations,
    missing_notice,
    read_values,
    skipped_rows,
    treat_missing,
)
from engines.tables.wall_clock import wall_stamps

__all__ = ["Pasted", "Record", "RecordReader", "Source", "read_record", "source_name"]
_DETECT = ReadOptions()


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
        taken: list[int] = []
        if options.conditions:
            table, taken = keep_rows(table, options.conditions)
            self.table = table
        for option in SOURCES[1:]:
            if (name := getattr(options, option)) is not None:
                return self._from_stamps(table, table.find(name, option), option)
        if self.column is not None and not options.is_untimed and holds_stamps(table, self.column):
            text = (
                f"{table.title(self.column)} holds time stamps, so the gaps between them were read. For "
                "counts give tally and every, and for durations start and end."
            )
            text += " If it holds durations itself, set time to none." * holds_durations(table, self.column)
            self.notices.append(Notice("stamps", text))
            return self._from_stamps(table, self.column, "column")
        return self._from_values(table, taken)

    def _from_stamps(self, table: DataTable, column: int, option: str) -> Record:
        self.column, self.time_columns = None, (column,)
        end = None if self.options.end is None else table.find(self.options.end, "end")
        events = Events(table, column, option, self.options)
        self.time_columns = tuple(i for i in (events.date_column, column, end) if i is not None)
        self.checkpoint()
        record = (
            events.counts() if option == "tally" else events.gaps() if end is None else events.durations(end)
        )
        return replace(record, notices=(*self.notices, *record.notices, *skipped_rows(table, column)))

    def _from_values(self, table: DataTable, taken: list[int]) -> Record:
        options = self.options
        line = find_timeline(table, options, self.column)
        if options.hours or options.weekdays:
            table, line = keep_times(table, line, options)
            self.table = table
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
            if options.column is None and not options.conditions and line.keys is not None:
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
