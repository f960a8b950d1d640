"""A percentile of all the jobs in several replications, from each one's histogram.

The mean of each replication's own percentile is too low, as a short run seldom meets the worst congestion. So
the histograms are added up, and q is the percentile of the sum. Replication r has N_r jobs, of which E_r are
beyond q, and s = ΣE / ΣN. By Bahadur's representation, its part in the error of q is

    (E_r - s N_r) / (mean(N) f),

where f is the density at q. As in Woodruff's interval, 1 / f is the slope of the pooled quantile function
between the ends of the interval for s. The replications are independent, though their jobs are not.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints

_RANK_ROUNDING = 1e-9  # so that 10% of 100 jobs is not 9.999...
_SLOPE_ERRORS = 2.0
"""The slope is taken over so many standard errors of s on each side."""
_MOST_STEP = 0.9
"""But over at most this share of the way to the longest or the shortest job."""


class Percentile(NamedTuple):
    """The occupied bins of each replication, one replication after another. Jobs in no bin count as 0."""

    level: float
    """From 0 to 1."""
    jobs: Floats
    sizes: Ints
    """By replication: its jobs, and its occupied bins."""
    bins: Ints
    counts: Floats
    totals: Floats

    @classmethod
    def of_one(cls, level: float, jobs: float, counts: Floats, totals: Floats) -> "Percentile":
        bins = np.flatnonzero(counts)
        return cls(level, np.array([jobs], float), np.array([len(bins)]), bins, counts[bins], totals[bins])

    @classmethod
    def join(cls, parts: Sequence["Percentile"]) -> "Percentile":
        _, *columns = zip(*parts, strict=True)
        return cls(parts[0].level, *(np.concatenate(column) for column in columns))

    def linearized(self) -> Floats:
        """For each replication, q plus its part in the error. Their mean is q, and their error is q's."""
        pooled, jobs, count = _Pooled(self), self.jobs.sum(), len(self.jobs)
        beyond = 1 - self.level
        value, held_in = pooled.exceeded_by(beyond * jobs)
        if count == 1 or not jobs:
            return np.full(count, value)
        owners = np.repeat(np.arange(count), self.sizes)
        is_beyond = (self.bins > held_in) & (self.totals > 0)
        longer = np.bincount(owners, self.counts * is_beyond, count)
        surplus = (longer - longer.sum() / jobs * self.jobs) / self.jobs.mean()
        error = surplus.std(ddof=1) / math.sqrt(count)
        step = min(_SLOPE_ERRORS * error, _MOST_STEP * min(beyond, self.level))
        if not step > 0:
            return np.full(count, value)
        higher, lower = (pooled.exceeded_by((beyond + way * step) * jobs)[0] for way in (-1, 1))
        return np.asarray(value + surplus * (higher - lower) / (2 * step))


class _Pooled:
    def __init__(self, percentile: Percentile) -> None:
        self._counts = np.bincount(percentile.bins, percentile.counts)
        self._means = np.bincount(percentile.bins, percentile.totals) / np.maximum(self._counts, 1)
        self._from_the_top = np.cumsum(self._counts[::-1])

    def exceeded_by(self, jobs: float) -> tuple[float, int]:
        """The value, and its bin. That is the bin's mean, unless its neighbours show a density around it."""
        place = int(np.searchsorted(self._from_the_top, jobs + _RANK_ROUNDING, side="right"))
        if place == len(self._counts):
            return 0.0, -1
        at = len(self._counts) - 1 - place
        value = float(self._means[at])
        if 0 < at < len(self._counts) - 1 and self._counts[at - 1] and self._counts[at + 1]:
            share_below = (self._from_the_top[place] - jobs) / self._counts[at]
            evenness = min(1.0, (self._counts[at - 1] + self._counts[at + 1]) / (2 * self._counts[at]))
            value += evenness * (share_below - 0.5) * (self._means[at + 1] - self._means[at - 1]) / 2
        return value, at
