"""Writing tables that a spreadsheet will open."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

Cell = str | float | None
_FORMULA = re.compile(r"\s*[=+\-@\t\r＝＋－＠]")
_NUMBER = r"[-+]?[\d.,]+(?:e[-+]?\d+)?"
_FIGURE = re.compile(rf"{_NUMBER}(?: (?:±|to) {_NUMBER}| \({_NUMBER} to {_NUMBER}\))?")


def as_text(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return (
        f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _FIGURE.fullmatch(cell) else cell
    )


def delimited(rows: Iterable[Sequence[Cell]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    return text.getvalue()


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    text = delimited(rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def xlsx_bytes(sheets: Mapping[str, Iterable[Sequence[Cell]]]) -> bytes:
    """Each sheet's first row is its header."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", name)[:31])
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if not number:
                        sheet.set_column(column, column, min(max(12, len(str(cell)) + 2), 50))
                    if isinstance(cell, str):  # never `write`, which would take "=…" for a formula
                        sheet.write_string(number, column, cell, None if number else bold)
                    elif cell is not None:
                        sheet.write_number(number, column, cell)
    return file.getvalue()
