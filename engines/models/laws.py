"""A distribution with numbers for its parameters, in the form that the compiled kernels draw from."""

from dataclasses import dataclass

CONSTANT, EXPONENTIAL, NORMAL, LOGNORMAL, GAMMA, WEIBULL, UNIFORM, TRIANGULAR, DISCRETE = range(9)

TALLIES = ("drawn", "negative", "total", "first", "second")
"""Sums over a source's draws in one replication. `first` and `second` are described in `scores.py`."""
DRAWN, NEGATIVE, TOTAL, FIRST, SECOND = range(len(TALLIES))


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

    @classmethod
    def constant(cls, value: float) -> "Law":
        return cls(CONSTANT, value, value)
