"""Reading a file, and keeping only as much of it as a preview shows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Mistake, shorten
from engines.tables.clocks import holds_stamps
from engines.tables.kinds import Kind
from engines.tables.options import Ambiguous, ReadOptions
from engines.tables.records import Record, RecordReader, Source

_FIRST_ROWS, _LAST_ROWS = 150, 30
_PLOTTED = 1000


class Part(Enum):
    """What a row was taken for."""

    HEADER = "header"
    DATA = ""
    SKIPPED = "skipped"
    GAP = "⋮"


@dataclass(frozen=True)
class Row:
    number: int
    part: Part
    cells: list[str]


@dataclass
class Reading:
    """What came of one try: a record or a mistake, and whatever was understood on the way."""

    record: Record | None = None
    mistake: Mistake | None = None
    answers: tuple[str, ...] = ()
    """If the mistake is a question, the values of its option that would settle it."""
    rows: list[Row] = field(default_factory=list)
    time_columns: tuple[int, ...] = ()
    sources: dict[int, str] = field(default_factory=dict)
    """The columns that the values come from, each with a word for its part."""
    columns: list[str] = field(default_factory=list)
    """The value of the option that would choose each column."""
    stamps: list[str] = field(default_factory=list)
    """Those of the columns that evidently hold time stamps."""
    choices: dict[str, list[str]] = field(default_factory=dict)
    detected: dict[str, str] = field(default_factory=dict)
    outline: tuple[Floats, Floats] | None = None
    span: str = ""


def read(source: Source, options: ReadOptions, checkpoint: Callable[[], None]) -> Reading:
    reader, reading = RecordReader(source, options, checkpoint), Reading()
    try:
        reading.record = reader.read()
    except Ambiguous as doubt:
        reading.mistake, reading.answers = Mistake((doubt.option,), doubt.question), doubt.choices
    except InputError as error:
        reading.mistake = error.mistakes[0]
    _describe(reader, reading)
    return reading


def _describe(reader: RecordReader, reading: Reading) -> None:
    sheet, table, record = reader.sheet, reader.table, reading.record
    reading.time_columns = reader.time_columns
    reading.sources = {} if reader.column is None else {reader.column: "values"}
    stamped = reader.stamp_columns
    reading.sources |= dict(zip(stamped, ("from", "to") if len(stamped) > 1 else ("stamps",), strict=False))
    reading.choices["sheet"] = reader.sheet_names
    reading.rows = _rows(reader)
    detected = {"decimal": reader.decimal}
    if sheet:
        detected |= {"sheet": sheet.name, "separator": sheet.separator}
        detected["encoding"] = reader.guessed_encoding or (sheet.separator and "Unicode")
    if table:
        reading.columns = [table.choice(i) for i in range(len(table.names))]
        reading.choices["column"] = [reading.columns[i] for i in table.columns(Kind.NUMBER, Kind.TIME)]
        stamps = [i for i in table.columns(Kind.TIME) if holds_stamps(table, i)]
        reading.stamps = [reading.columns[i] for i in stamps if ":" in "".join(table.sample(i))]
        others = [reading.columns[i] for i in (*table.columns(Kind.TIME), *table.columns(Kind.NUMBER))]
        reading.choices |= dict.fromkeys(("gaps", "start", "end", "tally", "date"), others)
        detected["date"] = None if reader.date_column is None else table.names[reader.date_column]
        reading.choices["time"] = [reading.columns[i] for i in table.columns(Kind.TIME, Kind.NUMBER)]
        detected["header"] = str(table.header[0] + 1) if table.header else "none"
        detected["column"] = None if reader.column is None else table.names[reader.column]
        detected["time"] = ", ".join(table.names[i] for i in reader.time_columns) or "none" * bool(record)
    if reader.stack:
        reading.choices["where"] = list(reader.stack.conditions)
    reading.detected = {option: found for option, found in detected.items() if found}
    if record:
        reading.outline = _outline(record.values)
        reading.span = "" if record.times is None else f"{record.time_text(0)} to {record.time_text(-1)}"


def _rows(reader: RecordReader) -> list[Row]:
    """The top and the bottom of the sheet, and of its data."""
    if reader.sheet is None:
        return []
    cells, table = reader.sheet.cells, reader.table
    body = table.body if table else np.arange(0)
    header = table.header if table else ()
    ends = [part for rows in (range(len(cells)), body) for part in (rows[:_FIRST_ROWS], rows[-_LAST_ROWS:])]
    shown = sorted({*header, *(int(row) for part in ends for row in part)})
    data = set(np.array(shown)[np.isin(shown, body)].tolist())
    rows: list[Row] = []
    for i in shown:
        if rows and rows[-1].number < i:
            rows.append(Row(0, Part.GAP, [""] * cells.shape[1]))
        part = Part.HEADER if i in header else Part.DATA if i in data or not table else Part.SKIPPED
        rows.append(Row(i + 1, part, [cell and shorten(cell, 100) for cell in cells[i]]))
    return rows


def _outline(values: Floats) -> tuple[Floats, Floats]:
    """A long series by the lowest and highest value of each stretch, which draws the same picture."""
    places = np.arange(len(values))
    if len(values) > _PLOTTED:
        stretches = np.array_split(places, _PLOTTED // 2)
        places = np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])
    return places.astype(np.float64) + 1, values[places]
