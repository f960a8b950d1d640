"""A record cut into nearly independent pieces, for measuring its own luck.

A scenario has only to look like the record. To tell how another record would differ, the pieces must also
give the record's mean its full variance, and there a bootstrap falls short in four ways. With p pieces:

    p / (p - 1)    the pieces vary round their own mean, not the true one
    R              the joins lose dependence. R is the long-run variance of a fitted autoregression over that
                   of the pieces, if that is above 1
    (t / z)²       the variance is itself estimated. t is Student's 97.5% point, with the degrees of freedom
                   2 p / (κ - 1) for pieces of kurtosis κ (Satterthwaite's approximation), and z the normal's
    (1 + γ / 2√p)² with the skewness γ, a record whose mean is too low also has too low a variance. By
                   Edgeworth's expansion, a percentile interval is short there by about γ / √p standard errors

Their product is the `shortfall`. A resample of p / shortfall pieces varies as much as an interval must allow.
"""

import math
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.statistics import TAIL
from engines.scenarios.cycles import Cycles, automatic_chunk
from engines.scenarios.measures import block_length, memory, yule_walker_autoregression
from engines.scenarios.transforms import SHORTEST

_MOST_PIECES = 1000
"""A long record gets longer pieces, which only keep its dependence better."""
_FEWEST_CYCLES = 4
"""With fewer, single values are the pieces, and R stands for all the dependence."""
_MOST_VALUES_FOR_CHUNK = 20_000
"""The size of a chunk is chosen on the record's first so many values, to bound the time."""
_BLOCKS_IN_CHUNK = 3
"""A chunk is at most so many of Politis and White's blocks, for the values or for their swings. A scenario's
chunk also keeps the chance patterns of an independent record, which would leave too few pieces here."""
_NORMAL_KURTOSIS = 3
_FREEDOM_OF_CHUNK = 0.5
"""Chunks differ in length, and the dependence in them is known only from a few long ones. Chosen on queues
with correlated service times."""


@dataclass(frozen=True, eq=False)
class Pieces:
    """Stretches of a record that is joined into a ring. They may overlap."""

    values: Floats
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, values: Floats) -> "Pieces":
        """The threshold bootstrap's overlapping chunks, round the mean."""
        size, cycles = len(values), Cycles.of(values, float(values.mean()))
        if size < SHORTEST or cycles.effective_count < _FEWEST_CYCLES:
            length = math.ceil(size / _MOST_PIECES)
            return cls(values, np.arange(size), np.full(size, length))
        chunk = max(math.ceil(cycles.count / _MOST_PIECES), _chunk(values[:_MOST_VALUES_FOR_CHUNK]))
        laps, ends = np.divmod(np.arange(cycles.count) + chunk, cycles.count)
        return cls(values, cycles.starts, cycles.starts[ends] + laps * size - cycles.starts)

    @property
    def count(self) -> float:
        """That make up one record."""
        return len(self.values) / float(self.lengths.mean())

    def sums(self, power: int) -> Floats:
        """Of each piece's deviations from the record's mean, raised to this power."""
        running = np.append(0, np.cumsum(np.tile((self.values - self.values.mean()) ** power, 2)))
        return np.asarray(running[self.starts + self.lengths] - running[self.starts])

    def joined(self, picks: Ints) -> Floats:
        lengths = self.lengths[picks]
        places = np.repeat(self.starts[picks] - (np.cumsum(lengths) - lengths), lengths)
        return np.asarray(self.values[(places + np.arange(len(places))) % len(self.values)])

    def shortfall(self) -> float:
        sums = self.sums(1)
        return shortfall(
            self.values, sums, self.count, float((sums**2).mean() / self.lengths.mean()), _FREEDOM_OF_CHUNK
        )


def _chunk(values: Floats) -> int:
    """In cycles. One is enough if neither the values nor their swings show any autocorrelation."""
    cycles = Cycles.of(values, float(values.mean()))
    dependent = [each for each in (values, np.abs(values - values.mean())) if memory(each) > 1]
    if not dependent or cycles.count < _FEWEST_CYCLES:
        return 1
    block = max(block_length(each, False) for each in dependent)
    return min(automatic_chunk(values, cycles), math.ceil(_BLOCKS_IN_CHUNK * block / cycles.lengths.mean()))


def shortfall(values: Floats, sums: Floats, count: float, variance: float, each: float = 1.0) -> float:
    """`sums` are the pieces' deviations, and `variance` is n times that of a resample's mean.

    `each` is the degrees of freedom that a piece counts for.
    """
    count = max(count, 2)
    factor, freedom = count / (count - 1), count - 1
    if sums.any():
        squares = (sums / np.abs(sums).max()) ** 2
        kurtosis = float((squares**2).mean() / squares.mean() ** 2)
        freedom = min(freedom, 2 * count / (max(kurtosis, _NORMAL_KURTOSIS) - 1))
        skewness = abs(float((squares * sums).mean() / np.abs(sums).max() / squares.mean() ** 1.5))
        factor = (
            max(factor, _long_run_variance(values) / variance) * (1 + skewness / 2 / math.sqrt(count)) ** 2
        )
    return factor * student_factor(each * freedom) ** 2


def student_factor(freedom: float) -> float:
    """t / z."""
    from scipy.special import ndtri, stdtrit

    return float(stdtrit(max(freedom, 1), TAIL) / ndtri(TAIL))


def _long_run_variance(values: Floats) -> float:
    """Var(e) / (1 - Σ φ)², with Σ φ raised by its bias of (1 + 3 Σ φ) / n, as for an order of 1."""
    size = len(values)
    phi, unexplained = yule_walker_autoregression(values)
    total = float(phi.sum())
    total = min(total + bool(len(phi)) * (1 + 3 * total) / size, 1 - 2 / size)
    return float(unexplained * values.var() / (1 - total) ** 2)
