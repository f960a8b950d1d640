"""Choosing a table's rows, and putting them in time order."""

from dataclasses import dataclass, replace

import numpy as np

from engines.core.errors import InputError, Notice, shorten, suggestion
from engines.tables.cells import Cells, Rows, folded, is_missing
from engines.tables.kinds import Kind, spread
from engines.tables.table import DataTable
from engines.tables.timeline import Timeline, in_order

_MOST_STACKED = 10_000
_REPEATED = 0.2
"""The share of repeated times from which a table is taken to hold several series."""


@dataclass(frozen=True)
class Stack:
    """Several series in one column, told apart by another."""

    column: int
    conditions: tuple[str, ...]


def keep_rows(table: DataTable, condition: str) -> tuple[DataTable, int]:
    """The table with only the rows where COLUMN=VALUE, and that column."""
    cuts = [i for i, character in enumerate(condition) if character == "="]
    cut = next((i for i in cuts if table.called(condition[:i].strip())), cuts[0])
    column, wanted = table.find(condition[:cut], "where"), condition[cut + 1 :].strip()
    cells = table.cells(column)
    distinct = dict.fromkeys(cells)
    same = {wanted} & distinct.keys() or {cell for cell in distinct if _label(cell) == _label(wanted)}
    if not same:
        known = [shorten(cell) for cell in list(distinct)[:_MOST_STACKED]]
        message = f"no row has '{shorten(wanted)}' in {table.title(column)}" + suggestion(wanted, known)
        raise InputError.at(("where",), message)
    return replace(table, body=table.body[[cell in same for cell in cells]]), column


def _label(cell: str) -> str:
    return folded(cell).removesuffix(".0")


def _codes(cells: Cells) -> tuple[list[str], Rows]:
    labels = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    return list(labels), np.fromiter(map(labels.__getitem__, cells), np.intp, len(cells))


def find_stack(table: DataTable, line: Timeline, value: int | None) -> Stack | None:
    """Labels that tell apart the rows that share a time; with no times, labels that come in blocks."""
    count, numeric = len(table.body), [i for i in table.columns(Kind.NUMBER) if i not in line.columns]
    columns = [i for i in table.columns(Kind.TEXT, Kind.NUMBER) if i not in (value, *line.columns)]
    columns = [i for i in columns if [i] != numeric]
    if line.keys is None:
        columns = [i for i in columns if table.kinds[i] is Kind.TEXT]
    elif columns:
        _, moments, repeats = np.unique(line.keys, return_inverse=True, return_counts=True)
        if len(repeats) > count * (1 - _REPEATED):
            return None
    for column in columns:
        sample = table.sheet.cells[spread(table.body), column]
        if table.kinds[column] is Kind.NUMBER and not all(cell.isdecimal() for cell in sample):
            continue
        labels, codes = _codes(table.cells(column))
        if not 2 <= len(labels) <= min(_MOST_STACKED, count / 2) or "" in labels:
            continue
        if line.keys is None:
            stacked = np.count_nonzero(np.diff(codes)) == len(labels) - 1 and np.bincount(codes).min() > 2
        else:
            pairs = np.count_nonzero(np.diff(np.sort(moments * len(labels) + codes))) + 1
            stacked = pairs > 0.98 * count and len(labels) <= 1.5 * repeats.max()
        if stacked:
            return Stack(column, tuple(f"{table.choice(column)}={label}" for label in labels))
    return None


def time_order(table: DataTable, line: Timeline) -> tuple[Rows | None, list[Notice]]:
    """The places in the body from first to last, or None if the times cannot order them."""
    keys, places = line.keys, np.arange(len(table.body))
    if keys is None:
        return None, []
    title, unknown = table.title(line.columns[0]), np.flatnonzero(np.isnan(keys))
    if len(unknown):
        for place in unknown.tolist():
            cells = table.sheet.cells[table.body[place], list(line.columns)]
            if not any(map(is_missing, cells)):
                message = f"{table.quote(place, line.columns[0])} is not a valid time"
                raise InputError.at(
                    ("time",), message + "; correct it, or choose none to keep the file's order"
                )
        known, row = np.delete(keys, unknown), table.body[unknown[0]] + 1
        if (known[1:] < known[:-1]).any():
            message = (
                f"row {row:,} has no time in {title}; fill it in, or choose none to keep the file's order"
            )
            raise InputError.at(("time",), message)
        return None, [Notice("file-order", f"Row {row:,} has no time, so the rows keep the file's order.")]

    notices, falls = [], keys[1:] < keys[:-1]
    if falls.any() and in_order(keys):
        places = places[::-1]
        notices.append(Notice("reversed", "The newest row came first, so the order was reversed."))
    elif falls.any():
        places = np.argsort(keys, kind="stable")
        notices.append(Notice("sorted", f"The rows were out of order, and were sorted by {title}."))
    repeated = int((keys[places][1:] == keys[places][:-1]).sum())
    if repeated and not in_order(keys):
        # Sorting would shuffle two series together, or the hour that comes twice when the clocks go back.
        steps = np.diff(keys)[falls]
        clocks_back = keys.dtype.kind == "M" and (steps >= np.timedelta64(-1, "h")).all()
        if clocks_back or repeated >= _REPEATED * len(keys):
            text = f"{title} goes back and repeats itself, so the rows keep the file's order."
            return None, [Notice("file-order", text)]
    if repeated:
        text = f"{repeated:,} of the rows repeat an earlier time in {title}; all were kept."
        notices.append(Notice("repeated-times", text))
    return places, notices
