"""Intervals for a mean that also hold for yes-or-no, rare and skewed outcomes.

There are n independent values. `tail` is the chance of being wrong on one side, 0.025 for a 95% interval.

| the values | the interval |
|---|---|
| all equal | The exact bound on the chance of any other, times how far off that could be. |
| of two kinds | Clopper and Pearson's exact interval for a share. |
| clearly skewed | The Dirichlet bound, below. |
| any others | Student's. |

Student's upper limit is too low for a long right tail, since a sample that lacks the large values has both a
low mean and a low variance. The Dirichlet bound, after Gaffke, adds one value b that has not been seen, and
takes the 1 - tail quantile of Σ D_i x_i, where the n + 1 weights D are uniform on the simplex. With b at the
end of the range it is Clopper and Pearson's for values of two kinds. Here the range is not known, so b is
extrapolated from the largest value. That makes it an approximation: docs/performance.md has its coverage.
"""

import math
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.statistics import TAIL, Estimate

_LEAST_FOR_TWO_KINDS = 5
"""Fewer values than this may be of two kinds by chance, unless those are 0 and 1."""
_CLEAR_SKEWNESS = 2.0
"""In standard errors of a normal sample's skewness. So 95% of normal samples keep Student's interval."""
_LIGHT_TAIL, _HEAVY_TAIL, _FURTHEST = 0.1, 0.3, 3.0
"""Skewness / √n is that of the mean, and nears 1 if one value rules the variance. Up to the first of these, b
is the largest value. From there it moves out, until it is beyond that value by `_FURTHEST` times its distance
from the mean. They were chosen on gamma, lognormal, Pareto and Weibull samples."""
_ROUNDING = 1e-13
"""Values that differ by less than this share of their size are equal."""


class Span(NamedTuple):
    low: float
    high: float


def are_equal(values: Floats) -> bool:
    low, high = float(values.min()), float(values.max())
    return high - low <= _ROUNDING * max(abs(low), abs(high))


def chance_unseen(count: int, tail: float = TAIL) -> float:
    """The highest chance that an event may have, if `count` trials did not show it: (1 - p)^n = tail."""
    return -math.expm1(math.log(tail) / count)


def share_bounds(hits: int, count: int, tail: float = TAIL) -> Span:
    """Clopper and Pearson's interval."""
    from scipy.special import betaincinv

    low = betaincinv(hits, count - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1.0
    return Span(float(low), float(high))


def interval(values: Floats, tail: float = TAIL, unseen: Span | None = None) -> Estimate:
    """If the values are all equal, `unseen` is where another might lie. With none, they are exact."""
    count, low, high = len(values), float(values.min()), float(values.max())
    if are_equal(values):
        mean, chance = float(values[0]), chance_unseen(count, tail)
        least, most = unseen or (mean, mean)
        return Estimate(mean, mean - chance * max(mean - least, 0), mean + chance * max(most - mean, 0))
    mean, hits = float(values.mean()), int((values == high).sum())
    if hits + (values == low).sum() == count and (count >= _LEAST_FOR_TWO_KINDS or (low, high) == (0, 1)):
        return Estimate(mean, *(low + (high - low) * end for end in share_bounds(hits, count, tail)))

    student = Estimate.of(values, tail)
    deviations = (values - mean) / (high - low)  # the scale keeps their powers finite
    skewness = float(np.mean(deviations**3) / np.mean(deviations**2) ** 1.5)
    if count < 3 or abs(skewness) <= _CLEAR_SKEWNESS * _error_of_skewness(count):
        return student
    toward_tail = math.copysign(1, skewness)
    beyond = float(np.interp(abs(skewness) / math.sqrt(count), (_LIGHT_TAIL, _HEAVY_TAIL), (0, _FURTHEST)))
    beyond *= math.log(tail) / math.log(TAIL)  # a surer bound must allow for a rarer value
    long = (high - low) * _dirichlet_bound(toward_tail * deviations, beyond, tail)
    short = (high - low) * _dirichlet_bound(-toward_tail * deviations, 0, tail)
    long = max(long, student.half_width)
    return (
        Estimate(mean, mean - short, mean + long)
        if skewness > 0
        else Estimate(mean, mean - long, mean + short)
    )


def _error_of_skewness(count: int) -> float:
    return math.sqrt(6 * (count - 2) / ((count + 1) * (count + 3)))


def _dirichlet_bound(deviations: Floats, beyond: float, tail: float) -> float:
    """Σ D_i x_i has the mean of the n + 1 values, and their variance over n + 2.

    Its quantile is taken from the beta distribution on their range that has the same two moments.
    """
    from scipy.special import betaincinv

    least, unseen = deviations.min(), deviations.max() * (1 + beyond)
    places = (np.append(deviations, unseen) - least) / (unseen - least)
    mean, variance = places.mean(), places.var() / (len(places) + 1)
    size = mean * (1 - mean) / variance - 1
    return float(least + (unseen - least) * betaincinv(mean * size, (1 - mean) * size, 1 - tail))
