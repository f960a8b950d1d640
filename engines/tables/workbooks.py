"""Workbooks into cells."""

import contextlib
import datetime
import io
import re
from collections.abc import Callable, Iterator

import numpy as np

from engines.core.control import Cancelled
from engines.core.errors import InputError
from engines.tables.archives import check_archive
from engines.tables.cells import Cells, Exact, Sheet, check_size

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_EARLY = re.compile(r"(?:1899-12-31|1900-(?:0[1-9]|1[0-2])-\d\d)(?: \d\d:\d\d:\d\d(?:\.\d{6})?)?")
_DAY_ZERO = datetime.datetime(1899, 12, 31)


class Workbook:
    """Its sheets are loaded only when asked for."""

    def __init__(self, content: bytes, checkpoint: Callable[[], object]) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _refusing_damage():
            if content.startswith(ZIP):
                check_archive(content, checkpoint)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def sheet(self, name: str, checkpoint: Callable[[], object]) -> Sheet:
        with _refusing_damage():
            loaded = self._book.get_sheet_by_name(name)
            height, width = (last + 1 for last in loaded.end or (-1, -1))
            check_size(height, width)
            rows = loaded.to_python(skip_empty_area=False)
        cells = np.full((height, width), "", object)
        for i, row in enumerate(rows):
            checkpoint()
            cells[i, : len(row)] = np.fromiter(map(_text, row), object, len(row))
        for column in cells.T:
            checkpoint()
            _mend_long_durations(column)
        return Sheet(cells, name)


def _mend_long_durations(column: Cells) -> None:
    """Under a format such as h:mm, a cell of 26 hours comes as a date in January 1900."""
    places = [i for i, cell in enumerate(column) if cell[:4] in ("1899", "1900") and _EARLY.fullmatch(cell)]
    if not places or any(re.match(r"(?!1899|1900)\d{4}-\d\d-", cell) for cell in column):
        return
    if any(":" in cell for cell in column):  # or else they are dates after all
        for i in places:
            try:
                moment = datetime.datetime.fromisoformat(column[i])
            except ValueError:  # typed text
                continue
            # A spreadsheet counts a 29 February 1900, which there never was.
            leap_day = datetime.timedelta(days=moment >= datetime.datetime(1900, 3, 1))
            column[i] = _text(moment - _DAY_ZERO + leap_day)


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\0", "").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        hours, rest = divmod(abs(value), datetime.timedelta(hours=1))
        return "-" * (value.days < 0) + str(hours) + str(rest)[1:]
    return value.isoformat().replace("T", " ") if isinstance(value, datetime.date) else str(value)


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, Cancelled, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in calamine's Rust is no Exception
        message = "this is not a workbook that can be read: it is damaged, has a password, or is an archive"
        raise InputError.at((), message) from None
