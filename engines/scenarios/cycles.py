"""Runs, cycles and chunks: the pieces that the threshold bootstrap draws."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.scenarios.measures import LAGS, memory, sister_distance

_FEWEST_CHUNKS = 8
_TOLERANCE = 0.15
"""The share of the distance between two independent series that the joins may add to a scenario's."""
_MOST_LAGS = 100
_MOST_JOINS = 5000


@dataclass(frozen=True, eq=False)
class Cycles:
    """A series split into runs above its threshold and runs at or below it. Two runs make a cycle."""

    threshold: float
    edges: NDArray[np.int64]
    """Where each run begins, and then the series' length. An odd last run joins the one before."""

    @classmethod
    def of(cls, values: Floats, threshold: float) -> "Cycles":
        high = values > threshold
        starts = np.concatenate([[0], np.flatnonzero(high[1:] != high[:-1]) + 1])
        return cls(threshold, np.append(starts[: len(starts) // 2 * 2], len(values)))

    @property
    def count(self) -> int:
        return len(self.edges) // 2

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.edges[::2])

    @property
    def effective_count(self) -> float:
        """The count of equal cycles that would give as much variety; a few long ones make it small."""
        return float(self.edges[-1] ** 2 / (self.lengths**2).sum()) if self.count else 0.0


def decks(values: Floats, cycles: Cycles, chunk: int) -> NDArray[np.int64]:
    """Each way to cut the record, as a ring, into chunks: their (start, length), lowest sum first."""
    count = cycles.count // chunk
    laps, places = np.divmod(
        np.arange(chunk)[:, None] + np.arange(count + 1) * cycles.count // count, cycles.count
    )
    cuts = cycles.edges[2 * places] + laps * len(values)
    excess = np.concatenate([[0], np.cumsum(values - values.mean())])
    order = np.argsort(np.diff(excess[cuts % len(values)]), axis=1)
    return np.take_along_axis(np.stack([cuts[:, :-1], np.diff(cuts)], axis=-1), order[..., None], axis=1)


def automatic_chunk(values: Floats, cycles: Cycles) -> int:
    """The fewest cycles to a chunk that keep the series' dependence, in its level and in its swings."""
    needs = [
        _loss_at_joins(series, cycles, lags) / (_TOLERANCE * sister_distance(series, lags))
        for series in (values - values.mean(), np.abs(values - values.mean()))
        if np.ptp(series) > 1e-12 * np.abs(series).max()
        for lags in {LAGS, min(max(LAGS, memory(series)), _MOST_LAGS)}
    ]
    return max(1, min(math.ceil(max(needs)), cycles.count // _FEWEST_CHUNKS))


def _loss_at_joins(values: Floats, cycles: Cycles, lags: int) -> float:
    """The autocorrelation's mean error with one cycle to a chunk. With c cycles, it is 1/c of this.

    A join makes the values before it independent of those after, so their covariance is what is lost.
    """
    starts = cycles.edges[:-1:2][:: -(-cycles.count // _MOST_JOINS), None]
    before, after = (
        values.take(starts + offsets, mode="wrap") for offsets in (-1 - np.arange(lags), np.arange(lags))
    )
    covariances = (before - before.mean(axis=0)).T @ (after - after.mean(axis=0)) / len(starts)
    lost = np.bincount(np.add.outer(np.arange(lags), np.arange(lags)).ravel(), covariances.ravel())[:lags]
    return float(np.abs(lost).mean() * cycles.count / len(values) / values.var())
