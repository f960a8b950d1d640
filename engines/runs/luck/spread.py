"""From the replications of the resamples to the two sides of an interval. The procedure is our own.

B resamples have r replications each. Their means vary with the record, and with noise, which must not count.

1. If a replication goes with the one on the same streams in the design's own sample, that is a control
   variate. So a response that no record touches gets sides of 0.
2. The means are taken to be g(c Z + √(1 - c²) ε), where Z is the record's luck, ε is noise, both are standard
   normal, and g is increasing: a Gaussian copula. So g is their quantile function, however skewed. c² is
   1 - MSW / MSB in a one-way analysis of variance of the normal scores, taken a little high for its error.
3. The true mean with the luck z is then h(z) = E g(c z + √(1 - c²) ε), a weighted mean of the sorted means.
   The sides are h(0) - h(-z) and h(z) - h(0): a percentile interval with no noise in it.
4. If the resamples magnify the variance k times, the sides are divided by √k. So is their difference from
   z sd(h), as the skewness of a mean falls with the root of its size.
5. No resample has a longer value, or a worse burst, than the record. So for a quantity θ that cannot be
   negative, the upper end is at least as far as the lower in logarithms: high / θ ≥ θ / low.
"""

import math
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.intervals import are_equal

_REACH = 1.96
"""z, for 95%."""
_MOST_LOPSIDED = 3
"""Of step 5. Without a limit, a lower end near 0 would send the upper one to infinity."""
_LEAST_CORRELATION = 0.5
"""For a control variate. A weaker one removes under a quarter of the noise, and blurs the skew."""
_MARGIN = 0.5
"""In standard errors of c². It is also the least c², as an interval too narrow is the worse mistake."""
_LEAST_BLUR = 0.15
"""Of √(1 - c²), so that an end always rests on a few of the sorted means."""


class Sides(NamedTuple):
    below: float
    above: float


def controlled(values: Floats, own: Floats) -> Floats:
    """Step 1. Both are by resample and replication; the slope is fitted within the resamples."""
    scale = np.abs(own).max() or 1.0  # keeps the squares finite
    y, x = ((each - each.mean(axis=1, keepdims=True)) / scale for each in (values, own))
    product, squares = float((x * y).sum()), float((x * x).sum())
    if product <= _LEAST_CORRELATION * math.sqrt(squares * float((y * y).sum())):
        return values
    return np.asarray(values - min(product / squares, 1.0) * (own - own.mean()))


def normal_scores(values: Floats) -> Floats:
    """Values that tie share the mean of their scores."""
    from scipy.special import ndtri

    _, groups, counts = np.unique(values, return_inverse=True, return_counts=True)
    scores = ndtri((np.arange(values.size) + 0.5) / values.size)
    return np.asarray(np.add.reduceat(scores, np.cumsum(counts) - counts) / counts)[groups].reshape(
        values.shape
    )


def sides(values: Floats, magnification: float) -> Sides:
    """Steps 2 to 4, from values by resample and replication."""
    from scipy.special import ndtr, ndtri

    if are_equal(values):
        return Sides(0.0, 0.0)
    count, signal = len(values), _signal(values)
    means, edges = np.sort(values.mean(axis=1)), ndtri(np.arange(count + 1) / count)
    lucks = np.append([-_REACH, 0, _REACH], ndtri((np.arange(count) + 0.5) / count))
    blur = max(math.sqrt(1 - signal), _LEAST_BLUR)
    h = np.diff(ndtr((edges - math.sqrt(signal) * lucks[:, None]) / blur), axis=1) @ (means - means[0])
    even, root = _REACH * float(h[3:].std()), math.sqrt(magnification)
    skewed = min(1 / root, 1.0)
    return Sides(*((even + skewed * (side - even)) / root for side in np.diff(h[:3]).tolist()))


def mirrored(found: Sides, mean: float) -> Sides:
    """Step 5."""
    if mean <= 0:
        return found
    ratio = mean / max(mean - found.below, mean / _MOST_LOPSIDED)
    return Sides(found.below, max(found.above, ratio * found.below))


def _signal(values: Floats) -> float:
    """c². Ties shrink the scores' variance, and to first order their correlation by as much."""
    (count, each), scores = values.shape, normal_scores(values)
    between = each * float(scores.mean(axis=1).var(ddof=1))
    within = float(scores.var(axis=1, ddof=1).mean())
    noise = min(within / between, 1.0) if between else 1.0
    error = noise * math.sqrt(2 / (count - 1) + 2 / (count * (each - 1)))
    return min((1 - noise + _MARGIN * error) / float(scores.var()), 1.0)
