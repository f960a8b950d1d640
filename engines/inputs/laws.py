"""A distribution with numbers for its parameters, in the form that the compiled kernels draw from."""

from dataclasses import dataclass

from engines.core.arrays import Floats
from engines.scenarios.plan import Plan

CONSTANT, EXPONENTIAL, NORMAL, LOGNORMAL, GAMMA, WEIBULL, UNIFORM, TRIANGULAR, DISCRETE, SERIES = range(10)

TALLIES = ("drawn", "negative", "total", "first", "second")
"""Sums over a source's draws in one replication. `first` and `second` are described in `scores.py`."""
DRAWN, NEGATIVE, TOTAL, FIRST, SECOND = range(len(TALLIES))


@dataclass(frozen=True, eq=False)
class Feed:
    """A recorded series, ready for the kernels to draw endless scenarios from."""

    values: Floats
    """As recorded."""
    mean: float
    plan: Plan
    """Its pool ends with `cycle` levels and as many spreads, which restore a trend or a season."""
    cycle: int = 0
    log: bool = False
    whole: bool = False


@dataclass(frozen=True)
class Law:
    family: int
    mean: float
    """Of the draws as used: after a negative one has been counted as 0."""
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0
    """(mean, sd) of a normal or of a lognormal's logarithm, (shape, scale), (low, high, mode)."""
    values: tuple[float, ...] = ()
    chances: tuple[float, ...] = ()
    feed: Feed | None = None
    """Of a series, whose `a` is its scale and `b` its interval, or 0 if its values are times."""

    @classmethod
    def constant(cls, value: float) -> "Law":
        return cls(CONSTANT, value, value)
