"""A table whose columns have known names, such as a transition table."""

import contextlib
import re
from collections.abc import Iterator, Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice, shorten
from engines.tables.cells import Exact, Sheet, are_filled, chunks, folded
from engines.tables.delimited import split
from engines.tables.kinds import Kind
from engines.tables.layout import aligned, comments
from engines.tables.numbers import is_number
from engines.tables.options import SEPARATORS
from engines.tables.reader import TableReader, sheet_name
from engines.tables.sources import Text
from engines.tables.table import DataTable
from engines.tables.values import read_values

_REACH = 200
"""The most rows above the header."""
_HEAD = 100_000
_RULE = re.compile(r":?[-=]{3,}:?")
_FRACTION = re.compile(r"(-?\d{1,15}) ?/ ?([1-9]\d{0,14})")


def read_columns(reader: TableReader, names: Sequence[str], numeric: int) -> DataTable:
    """Just those columns, in that order. The last `numeric` of them hold numbers."""
    for sheet in _sheets(reader, names):
        if found := _header(sheet, names):
            return _table(reader, sheet, *found, names, numeric)
    sheet = next(_sheets(reader, ()))
    rows = sheet.cells[(sheet.cells != "").any(axis=1) & ~comments(sheet.cells)][:_REACH]
    used = np.flatnonzero((rows != "").any(axis=0)).tolist()
    if len(used) == len(names) and all(map(is_number, rows[0, used[-numeric:]])):
        reader.notices.append(
            Notice("header", f"The table has no header, and was read as {', '.join(names)}.")
        )
        return _table(reader, sheet, -1, used, names, numeric)
    best: Sequence[str] = max(
        rows, key=lambda row: len({*map(_plain, row)} & {*map(_plain, names)}), default=[]
    )
    lacking = [name for name in names if _plain(name) not in map(_plain, best)]
    shown = shorten(", ".join(filter(None, best)), 100)
    raise InputError.at((), f"it has no column '{lacking[0]}': it needs {', '.join(names)}, and has {shown}")


def _sheets(reader: TableReader, names: Sequence[str]) -> Iterator[Sheet]:
    """In text, the separator is the one that parts the `names`."""
    opened, options = reader.open(), reader.options
    if not isinstance(opened, Text):
        for name in (
            [sheet_name(opened.names, options.sheet)] if options.sheet else opened.visible or opened.names
        ):
            yield opened.sheet(name, reader.checkpoint)
    elif options.separator or not names:
        yield split(opened.text, options.separator, reader.checkpoint)
    else:
        for separator in SEPARATORS:
            head = None
            with contextlib.suppress(InputError):
                head = split(opened.text[:_HEAD], separator, reader.checkpoint)
            if head and _header(head, names):
                yield split(opened.text, separator, reader.checkpoint)


def _plain(name: str) -> str:
    """Without its case, its spaces, or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", folded(name[:100]))


def _header(sheet: Sheet, names: Sequence[str]) -> tuple[int, list[int]] | None:
    wanted = list(map(_plain, names))
    for number, row in enumerate(sheet.cells[:_REACH]):
        found = list(map(_plain, row))
        if set(wanted) <= set(found):
            for name in (name for name in names if found.count(_plain(name)) > 1):
                raise InputError.at((), f"it has two columns called '{name}'")
            return number, list(map(found.index, wanted))
    return None


def _table(
    reader: TableReader, sheet: Sheet, header: int, columns: list[int], names: Sequence[str], numeric: int
) -> DataTable:
    cells = np.empty((len(sheet.cells), len(columns)), object)
    for own, source in zip(chunks(cells), chunks(sheet.cells), strict=True):
        own[:] = source[:, columns]
    filled = are_filled(cells)
    # A label may start with #, so only a row that is short of cells can be a comment.
    is_data = filled.any(axis=1) & ~(comments(sheet.cells) & ~filled.all(axis=1))
    again = np.flatnonzero(cells[:, -1] == cells[header, -1]) if header >= 0 else np.arange(0)
    is_data[again[(cells[again] == cells[header]).all(axis=1)]] = False
    is_data &= [not (("--" in cell or "==" in cell) and _RULE.fullmatch(cell)) for cell in cells[:, -1]]
    is_data[: header + 1] = False
    body = np.flatnonzero(is_data)
    whole = np.flatnonzero(filled[body].sum(axis=1) > numeric + 1)
    if not len(whole):
        raise InputError.at((), "there are no rows of data")
    outside = np.concatenate([body[: whole[0]], body[whole[-1] + 1 :]])
    notes = outside[~filled[outside, 1 : len(names) - numeric].any(axis=1)]  # units, totals and footers
    body = body[~np.isin(body, notes)]
    if len(notes):
        shown = ", ".join(f"{r + 1:,} ('{shorten(' '.join(filter(None, cells[r])), 30)}')" for r in notes[:3])
        reader.notices.append(Notice("skipped", f"Not read as data: row {shown}."))
    aligned(sheet, [header] * (header >= 0), body)
    kinds = (Kind.TEXT,) * (len(names) - numeric) + (Kind.NUMBER,) * numeric
    return DataTable(
        Sheet(cells, sheet.name, sheet.separator), (max(header, 0),), body, (), tuple(names), kinds
    )


def read_numbers(reader: TableReader, table: DataTable, column: int) -> Floats:
    """With NaN for the missing. 1/3 is a fraction, and 25% is 0.25."""
    cells, joined = table.sheet.cells, "".join(table.cells(column))
    for row in table.body if "/" in joined else ():
        if found := _FRACTION.fullmatch(cells[row, column]):
            cells[row, column] = Exact(int(found[1]) / int(found[2]))
    try:
        values, _, notices = read_values(table, column, reader.options)
    except InputError as error:
        if error.mistakes[0].key == ("decimal",):
            raise
        raise InputError.at((), error.mistakes[0].message.partition("; correct it")[0]) from None
    reader.notices += [notice for notice in notices if notice.code == "decimal"]
    return values / [100 if "%" in cell else 1 for cell in table.cells(column)] if "%" in joined else values
