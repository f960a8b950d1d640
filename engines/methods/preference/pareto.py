"""Pareto dominance among rows of gains.

The rows are sorted so that none can dominate an earlier one, and each row that survives then removes the
later rows that it dominates. This is the sort-filter-skyline algorithm of Chomicki, Godfrey, Gryz and Liang
(2003), here applied to a block of rows at a time.
"""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats

FIRST_BLOCK = 16
"""Rows. The first few remove most of the others, so blocks start small, and grow with the front."""


def non_dominated(gains: Floats) -> NDArray[np.intp]:
    """The positions of the rows that no other matches or beats in every column; of equal rows, the first."""
    alive = _strongest_first(gains)
    columns = gains[alive].T
    settled = 0  # so many of the first rows that are alive are known to be on the front
    while settled < len(alive):
        block = slice(settled, 2 * settled + FIRST_BLOCK)
        ranks = np.arange(len(alive))
        is_dominated_by = ranks > ranks[block, None]
        for column in columns:
            is_dominated_by &= column <= column[block, None]
        survives = ~np.asarray(is_dominated_by.any(axis=0))
        settled += int(survives[block].sum())
        alive = alive[survives]
        columns = columns[:, survives]
    return np.sort(alive)


def _strongest_first(gains: Floats) -> NDArray[np.intp]:
    """The rows by the sum of their scaled gains. The gains themselves settle ties from rounding."""
    spans = np.ptp(gains, axis=0)
    sums = ((gains - gains.min(axis=0)) / np.where(spans > 0, spans, 1)).sum(axis=1)
    return np.lexsort((*(-gains.T), -sums))
