"""A sheet of cells, before anything is known about what they mean."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engines.core.errors import InputError
from engines.tables import limits

Cells = NDArray[np.object_]
"""Text without spaces at its ends."""
Rows = NDArray[np.intp]
Letters = NDArray[np.unsignedinteger]
"""Character codes, a row for each cell."""

CHUNK = 20_000
"""Cells handled by one call into C, so that a window on another thread never waits long for the GIL."""

MISSING = frozenset(
    [
        *("", ".", "..", "...", "…", "-", "--", "---", "–", "—", "−", "?", ":", "*", "**", "***", "\\n"),
        *("na", "n/a", "n.a.", "n.a", "<na>", "nd", "n/d", "n.d.", "nan", "-nan", "nat", "null", "none"),
        *("missing", "no data", "k.a.", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!"),
        *("#name?", "#null!", "#wert!", "#zahl!"),
        *(
            "----",
            "-----",
            "-.-",
            "--.-",
            "--:--",
            "--:--:--",
            "??",
            "???",
            "n/a.",
            "n.v.",
            "n/v",
            "k.a",
            "s/d",
        ),
        *("nil", "(null)", "<null>", "[null]", "(blank)", "(empty)", "(na)", "undefined", "#missing", "#n/d"),
        *("not available", "not recorded", "no value", "nodata", "#spill!", "#calc!", "#bezug!", "#valeur!"),
        *(
            "#н/д",
            "н/д",
            "нет данных",
            "欠測",
            "欠損",
            "缺失",
            "缺测",
            "결측",
            "－",
            "×",
            "///",
            "####",
            "#####",
        ),
    ]
)
_ZEROS = str.maketrans("123456789", "0" * 9)


class Exact(str):
    """A number that a workbook stored as a number, so no decimal mark is in doubt."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows and columns keep the places that a spreadsheet would show them in."""

    cells: Cells
    name: str | None = None
    separator: str | None = None
    """The name of what parted the cells. A workbook has none."""
    widths: Rows | None = None
    """How many cells each row of a text file had."""


def check_size(rows: int, columns: int) -> None:
    for size, limit, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    ):
        if size > limit:
            raise InputError.at((), f"the table has more {what} than the limit of {limit:,}")


def plain(text: str) -> str:
    """Full-width digits, hard spaces and typographic dashes as their ASCII kin."""
    if text.isascii():
        return text
    # NFKC would turn a footnote's superscript into one more digit.
    text = "".join(c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c) for c in text)
    return text.translate({0x2212: "-", 0x2013: "-", 0x2019: "'", 0x200B: None, 0x200E: None, 0xFEFF: None})


def folded(text: str) -> str:
    """A name as it is compared: case, spacing and the way that accents are stored make no difference."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_missing(cell: str, mark: str | None = None) -> bool:
    return cell.lower() in MISSING or (mark is not None and cell.lower() == mark.strip().lower())


def shape_of(cell: str) -> str:
    return plain(cell).translate(_ZEROS)


def by_shape(column: Cells) -> Iterator[tuple[str, Rows, Letters]]:
    """Cells in groups that differ only in their digits: the shape, their places and their letters.

    A million numbers or dates have a handful of shapes, so a pattern is matched once for each shape,
    and the digits are picked out by position.
    """
    for top in range(0, len(column), CHUNK):
        texts = column[top : top + CHUNK].tolist()
        joined = "\0".join(texts)
        if not joined.isascii():
            joined = "\0".join(map(plain, texts))
        encoding, letter = ("ascii", "u1") if joined.isascii() else ("utf-32-le", "<u4")
        letters = np.frombuffer(f"{joined}\0".encode(encoding), letter)
        ends = np.flatnonzero(letters == 0)
        lengths = np.diff(ends, prepend=-1) - 1
        for length in np.flatnonzero(np.bincount(lengths)).tolist():
            places = np.flatnonzero(lengths == length)
            rows = sliding_window_view(letters, length + 1)[ends[places] - length]
            shapes = np.where(rows - 48 < 10, 48, rows).astype(letter)
            for group in _equal_rows(shapes):
                yield shapes[group[0], :-1].tobytes().decode(encoding), top + places[group], rows[group, :-1]


def _equal_rows(rows: Letters) -> list[Rows]:
    if (rows == rows[0]).all():
        return [np.arange(len(rows))]
    _, kinds = np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)
    return np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])


def chunks(cells: Cells) -> Iterator[Cells]:
    return (cells[top : top + CHUNK] for top in range(0, max(len(cells), 1), CHUNK))


def are_filled(cells: Cells) -> NDArray[np.bool_]:
    return np.concatenate([chunk.astype(bool) for chunk in chunks(cells)])


def labelled(cells: Cells) -> tuple[list[str], Rows]:
    """The different cells in the order in which they first come, and each cell's place among those."""
    labels: defaultdict[str, int] = defaultdict(count().__next__)
    places = [np.fromiter(map(labels.__getitem__, chunk), np.intp, len(chunk)) for chunk in chunks(cells)]
    return list(labels), np.concatenate(places)
