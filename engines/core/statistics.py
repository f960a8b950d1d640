"""Estimates of a mean, with their 95% confidence intervals."""

import math
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> "Estimate":
        """Student's interval from independent replications."""
        if (values == values[0]).all():
            return cls.around(float(values[0]), 0.0, len(values))
        size = np.abs(values).max()  # keeps the squares finite
        error = float(np.std(values / size, ddof=1) * size) / math.sqrt(len(values))
        return cls.around(float(values.mean()), error, len(values))

    @classmethod
    def around(cls, mean: float, error: float, count: int) -> "Estimate":
        """From a standard error that rests on `count` replications."""
        from scipy.special import stdtrit

        half = float(stdtrit(max(count - 1, 1), 0.975)) * error
        return cls(mean, mean - half, mean + half)

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def rounded(self, value: float) -> str:
        """A value to the precision that this interval supports."""
        half, size = self.half_width, max(abs(self.mean), self.half_width)
        if half <= 1e-9 * size:
            return f"{value + 0.0:.6g}"
        # Two digits of the half-width if it starts with 1 or 2, else one.
        places = -math.floor(math.log10(half / 3))
        if places > 7 or size >= 1e12:
            return f"{value:.{max(1, places + 1 + math.floor(math.log10(max(abs(value), half))))}g}"
        return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"

    def __str__(self) -> str:
        exact = self.half_width <= 1e-9 * abs(self.mean)
        return self.rounded(self.mean) + ("" if exact else f" ± {self.rounded(self.half_width)}")
