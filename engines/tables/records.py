"""Reading one recorded series from a user's file."""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Mistake, Notice, shorten
from engines.tables.absent import Intervals
from engines.tables.cells import Sheet, folded
from engines.tables.clocks import holds_stamps
from engines.tables.events import Events
from engines.tables.layout import find_table
from engines.tables.options import ALL, SOURCES, Ambiguous, ReadOptions
from engines.tables.ordering import Stack, find_stack, keep_rows, keep_times, time_order
from engines.tables.reader import TableReader
from engines.tables.record import Record
from engines.tables.reshaping import Reshaped, from_grid, hidden_header, in_reading_order, turned
from engines.tables.sources import Pasted, Source, source_name
from engines.tables.suspicions import skipped_rows
from engines.tables.table import DataTable
from engines.tables.timeline import Timeline, find_timeline
from engines.tables.totals import without_totals
from engines.tables.values import (
    choose_column,
    holds_durations,
    missing_notice,
    read_values,
    treat_missing,
)
from engines.tables.wall_clock import wall_stamps

__all__ = ["Pasted", "Record", "RecordReader", "Source", "read_record", "source_name"]
_DETECT = ReadOptions()
_HEADER_ROWS = 20


class RecordReader(TableReader):
    column: int | None = None
    time_columns: tuple[int, ...] = ()
    stamp_columns: tuple[int, ...] = ()
    date_column: int | None = None
    decimal: str | None = None
    stack: Stack | None = None

    _is_flattened = False

    def read(self) -> Record:
        try:
            return self._read()
        except InputError as error:
            if isinstance(error, Ambiguous) or not self.guessed_encoding or str(error).isascii():
                raise
            text = f"was guessed to be {self.guessed_encoding}; if the words look wrong, name another"
            raise InputError(*error.mistakes, Mistake(("encoding",), text)) from None

    def table_in(self, sheet: Sheet) -> DataTable:
        options = self.options
        is_asked = options.column == ALL and ALL not in map(folded, sheet.cells[:_HEADER_ROWS].ravel())
        if (is_asked or not options.has_source) and (found := in_reading_order(sheet, is_asked)):
            self._is_flattened = True
            return self._reshaped(found)
        return super().table_in(sheet)

    def _reshaped(self, found: Reshaped) -> DataTable:
        self.sheet = found.sheet
        self.notices.append(found.notice)
        self.table = find_table(found.sheet, self.options.changed(header=1 if found.has_header else None))
        self.column = len(self.table.names) - 1 if found.has_values_last else None
        return self.table

    def _in_columns(self, table: DataTable) -> DataTable:
        """With the series down a column, unless the user has named one that the file has."""
        options, name = self.options, str(self.options.column or "")
        if self._is_flattened or (
            options.has_source and (not name or name.isdecimal() or table.called(name))
        ):
            return table
        headed = table
        if options.header is None and (row := hidden_header(table)):
            headed = find_table(table.sheet, options.changed(header=row))
        if not name and (found := from_grid(headed)):
            self.notices += skipped_rows(headed, len(headed.names) - 1)
            return self._reshaped(found)
        found = turned(table if headed.header == table.header else headed)
        return self._reshaped(found) if found else table

    def _read(self) -> Record:
        options, table = self.options, self._in_columns(self.read_table())
        if options.column is not None and not self._is_flattened:
            self.column = table.find(options.column, "column")
        taken: list[int] = []
        if options.conditions:
            table, taken = keep_rows(table, options.conditions)
        table, totals = without_totals(table, taken)
        self.table = table
        self.notices += totals
        self.checkpoint()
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
        end = None if self.options.end is None else table.find(self.options.end, "end")
        self.column, self.stamp_columns = None, (column,) if end is None else (column, end)
        events = Events(table, column, option, self.options)
        self.date_column = events.date_column
        self.time_columns = () if events.date_column is None else (events.date_column,)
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
        rows = np.arange(len(values)) if places is None else places
        times = None
        if places is not None and line.keys is not None and line.keys.dtype.kind == "M":
            times = line.keys[places].astype("datetime64[us]")
        ordered, stamps = values[rows], wall_stamps(line, rows)
        intervals = Intervals.of(stamps)
        absences = _absent_notices(intervals, ordered, options.absent)
        is_padded = bool(options.absent == "zero" and intervals and intervals.absent)
        if is_padded and intervals and stamps:
            ordered, stamps = intervals.with_zeros(ordered), replace(stamps, times=intervals.times)
            times = None if times is None else stamps.times
        treated, done = treat_missing(ordered, options.missing)
        kept, blanks = ~np.isnan(treated), int(np.isnan(values).sum())
        if not kept.all():
            stamps = (
                replace(stamps, times=stamps.times[kept])
                if is_padded and stamps
                else wall_stamps(line, rows[kept])
            )
        notices = [missing_notice(table, self.column, values, done)] if blanks else []
        missing = blanks + len(ordered) - len(values)
        return Record(
            name=table.names[self.column],
            values=treated[kept],
            times=None if times is None else times[kept],
            missing=missing,
            notices=(*notices, *line.notices, *reordered, *absences, *assumed, *self.notices),
            filled=missing - int((~kept).sum()),
            in_seconds=holds_durations(table, self.column),
            stamps=stamps,
            places=None if is_padded else rows[kept],
        )


def _absent_notices(intervals: Intervals | None, values: Floats, treatment: str | None) -> list[Notice]:
    """Unasked, only for counts, and not for nights and weekends."""
    if treatment == "zero" and intervals is None:
        raise InputError.at(("absent",), "needs rows with evenly spaced times, to tell which are absent")
    if intervals is None or not intervals.absent:
        return []
    if treatment:
        return [
            Notice("absent", f"{intervals.summary}: {'counted as 0' if treatment == 'zero' else 'skipped'}.")
        ]
    if (values % 1 > 0).any() or (values < 0).any() or intervals.follows_timetable:
        return []
    return [Notice("absent", f"{intervals.summary}: skipped. If they had a count of 0, set absent to zero.")]


def read_record(source: Source, options: ReadOptions = _DETECT) -> Record:
    """Raises InputError, or its subclass Ambiguous where one more option would settle the matter."""
    return RecordReader(source, options).read()
