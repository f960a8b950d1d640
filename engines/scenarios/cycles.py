"""Runs, cycles and chunks: the pieces that the threshold bootstrap draws (Kim, Kim and Ko).

The paper chooses the chunk's size by a test of which it gives no details, so the rule here is our own. A join
makes the values before it independent of those after it. With one cycle to a chunk, that costs the
autocorrelation an error L which can be estimated from the record; with c cycles, it costs L / c. We take the
least c that makes this small beside the difference between two sisters.
"""

import math
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.scenarios.measures import LAGS, memory, sister_distance
from engines.scenarios.plan import Decks

_FEWEST_CHUNKS = 8
"""In the record. With fewer, scenarios would be near copies, however faithful."""
_TOLERANCE = 0.15
"""The share of the distance between two sisters that the joins may add. Less means longer copied pieces."""
_MOST_LAGS = 100
"""The work of estimating L grows with the square of the lags."""
_MOST_JOINS = 5000
"""A sample of so many is enough to estimate L."""
_ROUNDING = 1e-12
"""A series that varies by less than this share of its size is constant."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """A series split into runs above its threshold and runs at or below it. Two runs make a cycle."""

    threshold: float
    edges: Ints
    """Where each run begins, and then the series' length. An odd last run joins the one before."""

    @classmethod
    def of(cls, values: Floats, threshold: float) -> "Cycles":
        is_high = values > threshold
        starts = np.concatenate([[0], np.flatnonzero(is_high[1:] != is_high[:-1]) + 1])
        cycles = len(starts) // 2
        return cls(threshold, np.append(starts[: 2 * cycles], len(values)))

    @property
    def count(self) -> int:
        return len(self.edges) // 2

    @property
    def starts(self) -> Ints:
        return self.edges[:-1:2]

    @property
    def lengths(self) -> Ints:
        return np.diff(self.edges[::2])

    @property
    def effective_count(self) -> float:
        """(Σ length)² / Σ length²: the count of equal cycles with as much variety. It is at most `count`."""
        return float(self.edges[-1] ** 2 / (self.lengths**2).sum()) if self.count else 0.0


def cut_into_decks(values: Floats, cycles: Cycles, chunk: int) -> Decks:
    """The record as a ring, cut into chunks of about `chunk` cycles. Deck d has its first cut at cycle d."""
    chunks = cycles.count // chunk
    cuts_in_cycles = np.arange(chunk)[:, None] + np.arange(chunks + 1) * cycles.count // chunks
    laps, places = np.divmod(cuts_in_cycles, cycles.count)
    cuts = cycles.starts[places] + laps * len(values)
    # The deviations of a whole lap add up to 0, so their running sum needs no count of laps.
    running_sums = np.concatenate([[0], np.cumsum(values - values.mean())])
    order = np.argsort(np.diff(running_sums[cuts % len(values)]), axis=1)
    return Decks(
        starts=np.take_along_axis(cuts[:, :-1], order, axis=1),
        lengths=np.take_along_axis(np.diff(cuts), order, axis=1),
    )


def automatic_chunk(values: Floats, cycles: Cycles) -> int:
    """The fewest cycles to a chunk that keep the series' dependence.

    It must be kept in the level and in the size of the swings, at the first lags and over the whole memory.
    """
    deviations = values - values.mean()
    needs = []
    for series in (deviations, np.abs(deviations)):
        if np.ptp(series) <= _ROUNDING * np.abs(series).max():
            continue
        whole_memory = min(max(LAGS, memory(series)), _MOST_LAGS)
        for lags in {LAGS, whole_memory}:
            needs.append(_loss_at_joins(series, cycles, lags) / (_TOLERANCE * sister_distance(series, lags)))
    return max(1, min(math.ceil(max(needs)), cycles.count // _FEWEST_CHUNKS))


def _loss_at_joins(values: Floats, cycles: Cycles, lags: int) -> float:
    """L: the mean over the lags k of |cycles / n × Σ Cov(x_u-i, x_u+k-i) / Var(x)|, for i from 1 to k.

    u is the start of a cycle, so the sum is over the pairs of values, k apart, that a join there would part.
    """
    starts = cycles.starts[:: math.ceil(cycles.count / _MOST_JOINS), None]
    offsets = np.arange(lags)
    before = values.take(starts - 1 - offsets, mode="wrap")
    after = values.take(starts + offsets, mode="wrap")
    covariances = (before - before.mean(axis=0)).T @ (after - after.mean(axis=0)) / len(starts)
    # Element (i, j) is of two values that are i + j + 1 apart.
    lost_by_lag = np.bincount(np.add.outer(offsets, offsets).ravel(), covariances.ravel())[:lags]
    return float(np.abs(lost_by_lag).mean() * cycles.count / len(values) / values.var())
