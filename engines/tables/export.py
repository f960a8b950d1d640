"""Writing tables that a spreadsheet will open."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

Cell = str | float | None
_FORMULA = re.compile(r"\s*[=+\-@\t\r＝＋－＠]")
_FIGURE = re.compile(r"[-+]?[\d.,]+(?:e[-+]?\d+)?(?: (?:±|to) [-+]?[\d.,]+(?:e[-+]?\d+)?)?")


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
