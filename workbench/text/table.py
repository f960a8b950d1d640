"""A table as people read it, and as a file for a spreadsheet."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from engines import Estimate
from engines.tables.export import Cell, csv_bytes, xlsx_bytes

EXPORTS = (".csv", ".xlsx")
_FIGURE = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"
_FIGURES = re.compile(rf"({_FIGURE})(?: (±|to) ({_FIGURE}))?")
_LOPSIDED = re.compile(rf"({_FIGURE}) \(({_FIGURE}) to ({_FIGURE})\)")


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]
    words: Collection[int] = (0,)
    """The columns that hold no figures."""
    marked: Collection[int] = ()
    """The rows that should stand out."""

    def folded(self, columns: int) -> list["TextTable"]:
        """In pieces of about the same width and at most so many columns, each with the first column."""
        others = len(self.header) - 1
        size = math.ceil(others / math.ceil(others / (columns - 1)))
        cuts = [slice(first, first + size) for first in range(1, others + 1, size)]
        return [
            TextTable([self.header[0], *self.header[cut]], [[row[0], *row[cut]] for row in self.rows])
            for cut in cuts
        ]

    def cells(self) -> list[list[Cell]]:
        """Figures become numbers, and an estimate or an interval becomes two columns.

        If an estimate is lopsided, its ± is the longer side, and two more columns have the ends.
        """
        columns: list[list[Cell]] = []
        for i, (title, *texts) in enumerate(zip(self.header, *self.rows, strict=True)):
            if i in self.words:
                columns.append([title, *(text or None for text in texts)])
                continue
            ends = [_LOPSIDED.fullmatch(text) for text in texts]
            columns += _figures(
                title, [_evened(each) if each else t for each, t in zip(ends, texts, strict=True)]
            )
            for word, group in (("from", 2), ("to", 3)) if any(ends) else ():
                columns.append([f"{title} {word}", *(_end(text, group) for text in texts)])
        return [list(row) for row in zip(*columns, strict=True)]


EMPTY = TextTable([], [])


def _figures(title: str, texts: list[str]) -> list[list[Cell]]:
    found = [_FIGURES.fullmatch(text) for text in texts]
    joint = next((each[2] for each in found if each and each[2]), None)
    firsts = [_parsed(each[1]) if each else text or None for each, text in zip(found, texts, strict=True)]
    seconds = [each and _parsed(each[3] or "0") for each in found]
    return [
        [title + " from" * (joint == "to"), *firsts],
        *([[f"{title} {joint}", *seconds]] if joint else []),
    ]


def _evened(lopsided: re.Match[str]) -> str:
    mean, low, high = map(_parsed, lopsided.groups())
    return f"{lopsided[1]} ± {max(mean - low, high - mean):.12g}"


def _end(text: str, group: int) -> float | None:
    """Of an estimate's interval: group 2 is its lower end, and 3 its upper."""
    if lopsided := _LOPSIDED.fullmatch(text):
        return _parsed(lopsided[group])
    if even := _FIGURES.fullmatch(text):
        return _parsed(f"{_parsed(even[1]) + (1 if group == 3 else -1) * _parsed(even[3] or '0'):.12g}")
    return None


def _parsed(figure: str) -> float:
    value = float(figure.replace(",", ""))
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def exported(tables: Mapping[str, TextTable], suffix: str) -> bytes:
    """A workbook with a sheet for each table, or a CSV file with an empty row between them."""
    if suffix.lower() == ".xlsx":
        return xlsx_bytes({name.capitalize(): table.cells() for name, table in tables.items()})
    return csv_bytes([row for table in tables.values() for row in [[], *table.cells()]][1:])


def number(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value + 0.0:.0f}" if value % 1 == 0 and abs(value) < 1e15 else f"{value:.5g}"


def interval(estimate: Estimate) -> str:
    return f"{estimate.rounded(estimate.low)} to {estimate.rounded(estimate.high)}"
