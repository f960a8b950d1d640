"""Dominance among rows of gains: objectives with the signs that make more better."""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats


def non_dominated(gains: Floats) -> NDArray[np.intp]:
    """The positions of the rows that no other matches everywhere; of equal rows, the first."""
    spans = np.ptp(gains, axis=0)
    sums = ((gains - gains.min(axis=0)) / np.where(spans > 0, spans, 1)).sum(axis=1)
    left = np.lexsort((*(-gains.T), -sums))  # a row comes after any that dominates it, and strong rows first
    columns = gains[left].T
    strong = 0
    while strong < len(left):  # block by block, as a few strong rows knock out most of the others
        block = slice(strong, strong + 16 + strong)
        beaten = np.arange(len(left)) > np.arange(len(left))[block, None]
        for column in columns:
            beaten &= column <= column[block, None]
        alive = ~np.asarray(beaten.any(axis=0))
        strong += int(alive[block].sum())
        left, columns = left[alive], columns[:, alive]
    return np.sort(left)
