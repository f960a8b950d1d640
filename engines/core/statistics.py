"""Estimates of a mean, with their 95% confidence intervals.

From n independent values with the mean x̄ and the sample standard deviation s, Student's interval is
x̄ ± t s / √n, where t is the 97.5% point of the t distribution with n - 1 degrees of freedom.
What is reported to the user comes from `intervals`, which also copes with outcomes that are far from normal.
"""

import math
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats

TAIL = 0.025
"""The chance that a 95% interval misses on one given side."""
MIDDLE_95 = (TAIL, 1 - TAIL)

_ROUNDING = 1e-9
"""An interval narrower than this share of its mean comes from rounding, and the mean is shown as exact."""
_EXACT_DIGITS = 6
_LEADING_DIGIT_OF_ONE_PLACE = 3
"""A half-width is shown to two digits if it starts with 1 or 2, where one digit would be too coarse."""
# Past these, a number is easier to read with an exponent.
_MOST_DECIMAL_PLACES = 7
_LARGEST_PLAIN = 1e12
_LOPSIDED = 1.5
"""An interval with one side this many times the other is shown by its ends. Otherwise ± is the longer."""


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats, tail: float = TAIL) -> "Estimate":
        """Student's interval from independent replications."""
        if (values == values[0]).all():
            return cls.around(float(values[0]), 0.0, len(values))
        size = np.abs(values).max()  # keeps the squares finite
        error = float(np.std(values / size, ddof=1) * size) / math.sqrt(len(values))
        return cls.around(float(values.mean()), error, len(values), tail)

    @classmethod
    def around(cls, mean: float, error: float, count: int, tail: float = TAIL) -> "Estimate":
        """Student's interval from a standard error that rests on `count` replications."""
        from scipy.special import stdtrit

        freedom = max(count - 1, 1)
        half_width = float(stdtrit(freedom, 1 - tail)) * error
        return cls(mean, mean - half_width, mean + half_width)

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def rounded(self, value: float) -> str:
        """A value to the precision that this interval supports. Adding 0 below turns -0 into 0."""
        half_width = self.half_width
        size = max(abs(self.mean), half_width)
        if half_width <= _ROUNDING * size:
            return f"{value + 0.0:.{_EXACT_DIGITS}g}"
        places = -math.floor(math.log10(half_width / _LEADING_DIGIT_OF_ONE_PLACE))
        if places > _MOST_DECIMAL_PLACES or size >= _LARGEST_PLAIN:
            exponent = math.floor(math.log10(max(abs(value), half_width)))
            digits = max(1, exponent + 1 + places)
            return f"{value:.{digits}g}"
        return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"

    def __str__(self) -> str:
        if self.half_width <= _ROUNDING * abs(self.mean):
            return self.rounded(self.mean)
        shorter, longer = sorted((self.mean - self.low, self.high - self.mean))
        if longer > _LOPSIDED * shorter:
            return f"{self.rounded(self.mean)} ({self.rounded(self.low)} to {self.rounded(self.high)})"
        return f"{self.rounded(self.mean)} ± {self.rounded(longer)}"
