"""Rows that repeat another in every cell. Where times are coarse, two real jobs may do so by chance."""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Bools, Floats
from engines.discovery.account import Account
from engines.discovery.options import DURATIONS, STAMPS, LogOptions
from engines.discovery.visits import Visits
from engines.tables.table import DataTable

_BY_CHANCE = 0.2
"""Of the repeats. If chance would give so many, none can be called a duplicate."""
_ROWS_LOOKED_AT = 1000
_NEARLY_ALL = 0.95


def duplicates(
    visits: Visits, table: DataTable, options: LogOptions, resolution: float, account: Account
) -> Bools:
    """Chance gives about as many rows with the same times as with times that are all one resolution later."""
    times = np.column_stack([visits.arrival, visits.start, visits.end])
    keys = _keys(times, resolution)
    distinct, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    is_repeat, seen = np.zeros(len(visits), bool), set[tuple[str, ...]]()
    places = np.flatnonzero((sizes[groups] > 1) & (visits.job >= 0) & (visits.step >= 0))
    for place, cells in zip(places.tolist(), map(tuple, table.sheet.cells[visits.row[places]]), strict=True):
        is_repeat[place] = cells in seen
        seen.add(cells)
    if is_repeat.any() and not _has_identifier(table, options):
        by_chance = np.isin(_keys(times + resolution, resolution), distinct).sum() / 2
        if by_chance >= _BY_CHANCE * is_repeat.sum():
            account.assumed.append(
                f"Rows that repeat another were kept ({is_repeat.sum():,}), as the times are too coarse to "
                "tell two jobs apart."
            )
            return np.zeros(len(visits), bool)
    account.leave_out(visits.row[is_repeat], "a duplicate of an earlier row")
    return is_repeat


def _keys(times: Floats, resolution: float) -> NDArray[np.uint64]:
    """A hash of each row's times."""
    ticks = np.nan_to_num(np.round(times / resolution)).clip(0, 2.0**62).astype(np.uint64)
    return np.asarray(ticks @ np.array([1, 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64))


def _has_identifier(table: DataTable, options: LogOptions) -> bool:
    """A case, a resource, or a column besides the times that differs in nearly all the different rows."""
    if options.case is not None or options.resource is not None:
        return True
    timed = [
        table.find(each, role)
        for role in (*STAMPS, *DURATIONS)
        if (each := getattr(options, role)) is not None
    ]
    rows = {tuple(cells) for cells in table.sheet.cells[table.body[:_ROWS_LOOKED_AT]]}
    columns = enumerate(zip(*rows, strict=True))
    return any(len(set(cells)) > _NEARLY_ALL * len(rows) for i, cells in columns if i not in timed)
