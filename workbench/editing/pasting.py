"""Numbers as a spreadsheet puts them on the clipboard."""

import csv
import io
import math
import re
from itertools import dropwhile
from typing import NamedTuple

from engines.tables.cells import shape_of
from engines.tables.numbers import first_shown_mark, is_number, shown_mark, spelling

MOST_CHARACTERS = 200_000
"""Of one paste: ample for the most periods, and few enough to read without a pause."""

Cell = int | float | str
"""What is no number stays text, for the engines to judge."""


class Pasted(NamedTuple):
    columns: list[list[Cell]]
    doubt: str = ""
    """How a cell such as 1,250 was read, if nothing showed what its mark means."""


def pasted_columns(text: str, width: int = 1, usual_mark: str = "point") -> Pasted:
    """Without headers, labels, and blank cells at the ends.

    A block is taken to lie on its side if it is wider than it is tall, and than the `width` of the table.
    """
    rows = _without_labels(_block(text))
    if not rows:
        return Pasted([])
    lines = rows if len(rows[0]) > max(len(rows), width) else _transposed(rows)
    cells = [cell for line in lines for cell in line]
    shown = first_shown_mark(cells)
    mark = shown or usual_mark
    doubtful = [cell for cell in cells if is_number(cell) and re.search("[.,]", cell) and not shown]
    doubt = f"{doubtful[0]} was read as {_value(doubtful[0], mark)}." if doubtful else ""
    return Pasted([[_value(cell, mark) for cell in _trimmed(line)] for line in lines], doubt)


def pasted_rows(text: str) -> list[list[str]]:
    """Of a table that has words too, so only tabs part its cells. All the rows are equally long."""
    lines = csv.reader(io.StringIO(text, newline=None), delimiter="\t")
    rows = [[" ".join(cell.split()).removeprefix("'") for cell in line] for line in lines]
    width = max([1, *map(len, rows)])
    if width * len(rows) > MOST_CHARACTERS:
        raise csv.Error("its rows are of very different lengths")
    return [[*row, *[""] * (width - len(row))] for row in rows]


def with_points(cells: list[str], usual_mark: str = "point") -> tuple[list[str], str]:
    """Numbers as they would be typed, and the rest as it is; with the `doubt` of `Pasted`."""
    numbers = [cell for cell in cells if is_number(cell)]
    shown = first_shown_mark(numbers)
    doubtful = [cell for cell in numbers if re.search("[.,]", cell) and not shown]
    doubt = f"{doubtful[0]} was read as {_value(doubtful[0], usual_mark)}." if doubtful else ""
    return [str(_value(cell, shown or usual_mark)) for cell in cells], doubt


def is_list(text: str) -> bool:
    """Whether a line lists several things. 1,5 does not: it is a number with a decimal comma."""
    bare = text
    while (shorter := re.sub(r"\([^()]*\)", "", bare)) != bare:
        bare = shorter
    has_marks = re.search(r"[;\t\n]|,\s|,$", bare.strip()) or bare.count(",") > 1
    return bool(has_marks) and "(" not in bare


def _separator(text: str) -> str | None:
    """A spreadsheet gives tabs. Text from elsewhere may have semicolons, commas or, on one line, spaces."""
    if found := next((each for each in "\t;" if each in text), None):
        return found
    first, *rest = [line.strip() for line in text.splitlines() if line.strip()] or [""]
    if rest:  # the first may be a header, whose commas say nothing
        return "," if any("," in line and not is_number(line) for line in rest) else "\t"
    if is_list(first):
        return ","
    words = first.split()
    return None if all(map(is_number, words)) and (len(words) > 2 or not is_number(first)) else "\t"


def _block(text: str) -> list[list[str]]:
    lines, separator = text.splitlines(), _separator(text)
    rows = [[cell.strip().strip('"') for cell in line.split(separator)] for line in lines]
    width = max(map(len, rows), default=0)
    if width * len(rows) > MOST_CHARACTERS:  # no table, but one long line among many short ones
        return []
    return [[*row, *[""] * (width - len(row))] for row in rows]


def _transposed(rows: list[list[str]]) -> list[list[str]]:
    return [list(line) for line in zip(*rows, strict=True)]


def _without_labels(rows: list[list[str]]) -> list[list[str]]:
    """Rows at the top, and columns at the left, that have no number; and blank ones at the other ends."""
    for _ in ("rows", "columns"):
        rows = list(dropwhile(lambda row: not any(map(is_number, row)), rows))
        while rows and not any(rows[-1]):
            rows.pop()
        rows = _transposed(rows)
    return rows


def _trimmed(line: list[str]) -> list[str]:
    return line[: max((i + 1 for i, cell in enumerate(line) if cell), default=0)]


def _value(cell: str, mark: str) -> Cell:
    spelled = spelling(shape_of(cell))
    if spelled is None or spelled.unit or shown_mark(cell) not in (None, mark):
        return cell
    digits = re.sub(r"[,\s']" if mark == "point" else r"[.\s']", "", cell[spelled.digits])
    try:
        value = float(digits.replace(",", ".")) * (-1 if spelled.negative else 1)
    except ValueError:
        return cell
    return plain_number(value) if math.isfinite(value) else cell


def plain_number(value: float) -> int | float:
    """A whole number is written without a point."""
    return int(value) if value % 1 == 0 and abs(value) < 2**53 else value
