"""Rows that sum up others, among the rows of data."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import Notice, shorten
from engines.tables import words
from engines.tables.cells import CHUNK, Cells
from engines.tables.dates import is_time
from engines.tables.durations import is_duration
from engines.tables.kinds import Kind
from engines.tables.table import DataTable
from engines.tables.timeline import rough_numbers

_MOST_COLUMNS = 4
"""Of labels, and of numbers, that are looked at."""
_ROUNDING = 1e-3
_MOSTLY = 2 / 3
"""If fewer of the marked rows add up, those do so by chance."""


def without_totals(table: DataTable, chosen: Collection[int]) -> tuple[DataTable, list[Notice]]:
    """In the `chosen` columns the user has picked the labels, and may have picked Total."""
    labels = dict.fromkeys(
        [*table.columns(*set(Kind) - {Kind.EMPTY})[:1], *table.columns(Kind.TIME, Kind.TEXT)]
    )
    is_total = np.zeros(len(table.body), bool)
    for column in [i for i in labels if i not in chosen][:_MOST_COLUMNS]:
        cells = table.cells(column)
        is_marked = _marked(cells)
        if table.kinds[column] is Kind.TEXT and is_marked.any():  # where Max may be a clerk, and Total a firm
            is_plain = np.array([words.names_sum(cell) for cell in cells[is_marked]])
            is_marked[is_marked] = _adds_up(table, is_marked | is_total)[is_marked] | (
                is_plain & _lacks_times(table)[is_marked]
            )
        elif column == 0 and table.kinds[column] is Kind.TIME and (is_odd := _are_no_times(cells)).any():
            is_marked |= is_odd & _adds_up(table, is_odd | is_marked)[is_odd].all()
        is_total |= is_marked
    if is_total.all() or not is_total.any():
        return table, []
    rows = table.body[is_total]
    example = shorten(" ".join(filter(None, table.sheet.cells[rows[0]])), 30)
    text = f"Row {rows[0] + 1:,} ('{example}') sums up other rows, and was left out"
    text += f", as were {len(rows) - 1:,} more." if len(rows) > 1 else "."
    return replace(table, body=table.body[~is_total]), [Notice("total", text)]


def _marked(cells: Cells) -> Bools:
    found = np.zeros(len(cells), bool)
    for top in range(0, len(cells), CHUNK):
        texts = cells[top : top + CHUNK].tolist()
        if words.may_hold_total("".join(texts)):
            totals = set(filter(words.mentions_total, set(texts)))
            found[top : top + CHUNK] = [text in totals for text in texts]
    return found


def _are_no_times(cells: Cells) -> Bools:
    """A total may have no label, or one in any language. A long table is a program's, and has neither."""
    if len(cells) > CHUNK:
        return np.zeros(len(cells), bool)
    return np.array([not is_time(cell) and not is_duration(cell) for cell in cells])


def _lacks_times(table: DataTable) -> Bools:
    lacks = np.zeros(len(table.body), bool)
    for column in table.columns(Kind.TIME):
        lacks |= table.cells(column) == ""
    return lacks


def _adds_up(table: DataTable, is_marked: Bools) -> Bools:
    """Which marked rows have, in some column, the sum or the mean of the rows above, below or all round."""
    found = np.zeros(len(is_marked), bool)
    for column in table.columns(Kind.NUMBER)[-_MOST_COLUMNS:]:
        values = rough_numbers(table.cells(column))
        if len(np.unique(values[:CHUNK])) > 1:
            found[is_marked] |= _sums_up(values, is_marked)
    return found if found.sum() >= _MOSTLY * is_marked.sum() else np.zeros_like(found)


def _sums_up(values: Floats, is_marked: Bools) -> Bools:
    is_datum, blocks, own = ~is_marked & ~np.isnan(values), np.cumsum(is_marked), values[is_marked]
    sums, sizes = (np.bincount(blocks, each) for each in (np.where(is_datum, values, 0), is_datum))
    above = np.maximum.accumulate(np.where(sizes > 0, np.arange(len(sizes)), 0))[:-1]  # past a mean's row
    candidates = (sums[above], sums[1:], sums.sum(), sums[above] / np.maximum(sizes[above], 1))
    return np.asarray(np.any([np.isclose(own, each, rtol=_ROUNDING, atol=0) for each in candidates], axis=0))
