"""Choosing a table's rows, and putting them in time order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engines.core.errors import InputError, Notice, shorten
from engines.tables.cells import Rows, is_missing
from engines.tables.conditions import in_timetable, labelled, matching, parse_condition
from engines.tables.dates import seconds_since_1970
from engines.tables.kinds import Kind
from engines.tables.options import ReadOptions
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


def keep_rows(table: DataTable, conditions: Sequence[str]) -> tuple[DataTable, list[int]]:
    """The table with only the rows that meet the conditions, and the columns that those set to a value."""
    is_kept = matching(table, conditions, "where")
    if not is_kept.any():
        raise InputError.at(("where",), "no row meets " + shorten(" and ".join(conditions), 100))
    parsed = [parse_condition(table, text, "where") for text in conditions]
    return replace(table, body=table.body[is_kept]), [each.column for each in parsed if each.sign == "="]


def keep_times(table: DataTable, line: Timeline, options: ReadOptions) -> tuple[DataTable, Timeline]:
    """With only the rows on the options' weekdays and in their hours."""
    times = line.keys if line.wall is None else line.wall
    is_timed = times is not None and times.dtype.kind == "M"
    wall = seconds_since_1970(times) if times is not None and is_timed else np.zeros(len(table.body))
    is_kept, notices = in_timetable(
        wall, options, bool((wall % 86_400 > 0).any()), is_timed and line.is_dated
    )
    keys, written = (None if each is None else each[is_kept] for each in (line.keys, line.wall))
    line = replace(line, keys=keys, wall=written, notices=(*line.notices, *notices))
    return replace(table, body=table.body[is_kept]), line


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
        sample = table.sample(column)
        if table.kinds[column] is Kind.NUMBER and not all(cell.isdecimal() for cell in sample):
            continue
        labels, codes = labelled(table.cells(column))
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
