"""Figures that were read as values but may not be, and rows that were not read."""

import re

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice, shorten
from engines.tables import words
from engines.tables.kinds import Kind
from engines.tables.numbers import is_number
from engines.tables.table import DataTable

_USUAL_MARK = re.compile(
    r"-(?:9{2,}8?|9(?=\.))(?:\.9+)?|9{3,}8?(?:\.9+)?|-?(?:8{4,}|7{4,}|3276[78]|65535|214748364[78]|[\d.]+e\+[23]\d)"
)
"""Nines, the ends of the integer types, and the fill values of scientific formats."""
_FEWEST_OTHERS = 3
_ALL_LABELS = 20_000


def suspicions(table: DataTable, column: int, values: Floats) -> list[Notice]:
    """Figures that were read as values, but may not be."""
    notices = []
    for extreme in sorted({values.min(), values.max()}):
        if _is_mark(extreme, values):
            text = f"{extreme:g} was read as a value; if it stands for none, name it as the missing mark."
            notices.append(Notice("sentinel", text))
    if len(values) > 4 and np.count_nonzero(values) > 3 and np.isclose(values[:-1].sum(), values[-1], atol=0):
        notices.append(Notice("total", "The last value is the sum of the others; check that it is no total."))
    for i in [i for i in table.columns(Kind.TEXT) if i < column][:1]:
        labels = dict.fromkeys(table.sample(i) if len(table.body) > _ALL_LABELS else table.cells(i))
        if len(labels) > 1 and (total := next(filter(words.names_total, labels), None)):
            notices.append(
                Notice("total", f"The rows marked '{total}' in {table.title(i)} were read as values.")
            )
    if not table.header and len(values) > 9 and values[0] % 1 == 0 and (values[1:] % 1 != 0).all():
        notices.append(
            Notice("header", f"The first row, {values[0]:g}, was read as a value, not as a header.")
        )
    return notices + skipped_rows(table, column)


def _is_mark(extreme: float, values: Floats) -> bool:
    """Whether the least or the greatest value may stand for none: it is set apart, and round or repeated."""
    rest = values[values != extreme]
    if not len(rest) or not extreme:
        return False
    is_far, is_repeated = abs(rest - extreme).min() > np.ptp(rest), len(values) - len(rest) > 1
    if _USUAL_MARK.fullmatch(f"{extreme:.12g}") and is_far:
        return True
    if len(rest) < _FEWEST_OTHERS or len(np.unique(rest[:1000])) < _FEWEST_OTHERS:
        return False
    is_only_negative = extreme < 0 <= rest.min() and (extreme % 1 == 0 or "99" in f"{extreme:g}")
    return bool((is_far and is_repeated) or (is_only_negative and (is_far or is_repeated or extreme <= -99)))


def skipped_rows(table: DataTable, column: int) -> list[Notice]:
    notices, cells = [], table.sheet.cells
    # Where no time marks the rows of data, a slip in the first of them looks like one more header row.
    timed = bool(table.columns(Kind.TIME))
    figures = [
        r
        for r in table.header[1:]
        if (is_number(cells[r, column]) if timed else re.search(r"\d", cells[r, column]))
        or (not timed and r > table.header[0] and cells[r, column] and not words.is_unit(cells[r, column]))
    ]
    left_out = [r for r in table.skipped if r > table.body[0] or re.search(r"\d", cells[r, column])]
    if rows := sorted(left_out + figures):
        shown = [f"{r + 1:,} ('{shorten(' '.join(filter(None, cells[r])), 30)}')" for r in rows[:3]]
        more = f" and {len(rows) - 3:,} more" * (len(rows) > 3)
        notices.append(Notice("skipped", f"Not read as data: row {', row '.join(shown)}{more}."))
    return notices
