"""The statistics that an expression can take across replications: mean, sd, quantile and cvar.

There are n independent values a, with the quantile function Q. The level is p, and `tail` is the chance that
an interval is wrong on one side. The area under Q beyond u is the mean of

    Aᵢ(u) = (1 − u) t + max(aᵢ − t, 0),    with t = Q(u),

and no other t gives less (Rockafellar and Uryasev, 2000).

| | linearized value of replication i | interval |
|---|---|---|
| mean | aᵢ | That of `intervals`. |
| sd | s + (dᵢ − s²) / 2s, with dᵢ the squared deviation | That of the mean of d, or Bonett's if wider. |
| quantile | (Aᵢ(p − h) − Aᵢ(p + h)) / 2h | Two order statistics: exact, for any distribution. |
| cvar | Aᵢ(p) / (1 − p) | That of the mean of those. |

A linearized value is the statistic plus the replication's influence on it. So a method can treat these as it
treats any response: their mean is the statistic, and their standard error is its standard error. A search
pools many small samples, which removes their noise and not their bias. So the linearized values are corrected
for the bias of order 1 / n. What is reported is the plain statistic of the sample.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.intervals import Span, are_equal, chance_unseen, interval
from engines.core.statistics import Estimate

_LEAST_SAMPLE = 20
"""Replications of a design in a search. With 10, a search on a ratio of skewed means ends on the wrong side
of its target about twice as often."""
_LEAST_BEYOND = 2
"""Replications beyond a quantile in a search's sample. With one, nothing tells how the tail falls off."""
_SOUND_BEYOND = 5
"""The same for the interval of their mean. With so many, it covers a lognormal's 95% of the time."""
_SEARCHED_ERRORS = 10
"""Ranks further than so many standard errors from a quantile's own are never an end of its interval."""


@dataclass(frozen=True)
class Functional(ABC):
    level: float
    """0 for a mean or an sd."""

    @property
    def least_sample(self) -> int:
        """The fewest replications of a design from which a search can use it."""
        share = min(self.level, 1 - self.level)
        return max(_LEAST_SAMPLE, math.ceil(round(_LEAST_BEYOND / share, 9)) if share else 0)

    def needed(self, tail: float) -> tuple[int, int]:
        """The replications from which each end of the interval is sound, the lower first."""
        return 2, 2

    @abstractmethod
    def linearized(self, values: Floats) -> Floats: ...

    @abstractmethod
    def estimate(self, values: Floats, tail: float, unseen: Span | None) -> Estimate:
        """If the values are all equal, `unseen` is where another might lie."""


class Mean(Functional):
    def linearized(self, values: Floats) -> Floats:
        return values

    def estimate(self, values: Floats, tail: float, unseen: Span | None) -> Estimate:
        return interval(values, tail, unseen)


class StandardDeviation(Functional):
    def linearized(self, values: Floats) -> Floats:
        """A square root is concave, so s is too low by about Var(s) / 2s."""
        if are_equal(values):
            return np.zeros(len(values))
        sd, squares = _standardized_squares(values)
        influence = (squares - 1) / 2
        return np.asarray(sd * (1 + influence + influence.var(ddof=1) / (2 * len(values))))

    def estimate(self, values: Floats, tail: float, unseen: Span | None) -> Estimate:
        """Bonett's (2006) interval is log s² ± z √((κ − (n − 3) / n) / (n − 1)), for the kurtosis κ.

        It is good for small samples that are near normal. That of the mean of d allows for a long tail.
        """
        from scipy.special import ndtri

        count = len(values)
        if are_equal(values):
            chance = min(chance_unseen(count, tail), 1 / 2)
            reach = max(abs(end - float(values[0])) for end in unseen) if unseen else 0.0
            return Estimate(0.0, 0.0, reach * math.sqrt(chance * (1 - chance)))
        sd, squares = _standardized_squares(values)
        z = -float(ndtri(tail))
        kurtosis = float(np.mean(squares**2))
        spread = z * math.sqrt((kurtosis - (count - 3) / count) / (count - 1))
        small_sample_factor = count / max(count - z, 1)
        of_squares = interval(squares, tail)
        low = min(small_sample_factor * math.exp(-spread), max(of_squares.low, 0), 1)
        high = max(small_sample_factor * math.exp(spread), of_squares.high)
        return Estimate(sd, sd * math.sqrt(low), sd * math.sqrt(high))


class Quantile(Functional):
    def needed(self, tail: float) -> tuple[int, int]:
        return _needed_to_pass(1 - self.level, tail), _needed_to_pass(self.level, tail)

    def linearized(self, values: Floats) -> Floats:
        """Of the mean of Q from p − h to p + h, which needs no density, and moves smoothly with a design."""
        below, above = _window(self.level, len(values))
        centre = _order_statistic(values, self.level)
        areas = _areas(values - centre, below) - _areas(values - centre, above)
        return centre + areas / (above - below)

    def estimate(self, values: Floats, tail: float, unseen: Span | None) -> Estimate:
        """Hazen's rank, np + 1/2, is nearly unbiased for normal and for exponential tails."""
        value = float(np.quantile(values, self.level, method="hazen"))
        low = -_upper_bound(-values, 1 - self.level, tail, -unseen.low if unseen else None)
        high = _upper_bound(values, self.level, tail, unseen.high if unseen else None)
        return Estimate(value, min(low, value) + 0.0, max(high, value))


class TailMean(Functional):
    """The conditional value at risk: the mean above the quantile, or below it if the level is under 1/2."""

    def needed(self, tail: float) -> tuple[int, int]:
        share = min(self.level, 1 - self.level)
        count = max(_needed_to_pass(1 - share, tail), math.ceil(round(_SOUND_BEYOND / share, 9)))
        return (count, 2) if self.level < 1 / 2 else (2, count)

    def linearized(self, values: Floats) -> Floats:
        """The sample's own t gives the least area, which is too low by about p Q'(p) / 2n."""
        if self.level < 1 / 2:
            return -TailMean(1 - self.level).linearized(-values)
        below, above = _window(self.level, len(values))
        slope = (_order_statistic(values, above) - _order_statistic(values, below)) / (above - below)
        bias = self.level * slope / (2 * len(values))
        return self._beyond(values, _order_statistic(values, self.level)) + bias

    def estimate(self, values: Floats, tail: float, unseen: Span | None) -> Estimate:
        """Any t gives an upper bound. A lower one needs the true t, so it tries the least that t may be."""
        if self.level < 1 / 2:
            mirrored = Span(-unseen.high, -unseen.low) if unseen else None
            found = TailMean(1 - self.level).estimate(-values, tail, mirrored)
            return Estimate(0.0 - found.mean, 0.0 - found.high, 0.0 - found.low)
        threshold, largest = _order_statistic(values, self.level), float(values.max())
        reach = unseen.high - largest if unseen else _step_beyond(values)
        own = interval(
            self._beyond(values, threshold), tail, Span(largest, largest + reach / (1 - self.level))
        )
        quantile = Quantile(self.level).estimate(values, tail, unseen)
        low = min(own.low, interval(self._beyond(values, quantile.low), tail).low)
        return Estimate(own.mean, max(low, quantile.low), max(own.high, quantile.high))

    def _beyond(self, values: Floats, threshold: float) -> Floats:
        return threshold + np.maximum(values - threshold, 0) / (1 - self.level)


FUNCTIONALS: dict[str, type[Functional]] = {
    "mean": Mean,
    "sd": StandardDeviation,
    "quantile": Quantile,
    "cvar": TailMean,
}


def _standardized_squares(values: Floats) -> tuple[float, Floats]:
    """s, and each d / s². With the factor n / (n − 1) in d, their mean is 1."""
    size = float(np.ptp(values))  # keeps the squares finite
    squares = ((values - values.mean()) / size) ** 2
    return size * math.sqrt(squares.sum() / (len(values) - 1)), squares / squares.mean()


def _order_statistic(values: Floats, level: float) -> float:
    """Q of the sample: the least value that at least this share of them do not exceed."""
    rank = max(math.ceil(round(level * len(values), 9)), 1)
    return float(np.partition(values, rank - 1)[rank - 1])


def _areas(values: Floats, level: float) -> Floats:
    threshold = _order_statistic(values, level)
    return (1 - level) * threshold + np.maximum(values - threshold, 0)


def _window(level: float, count: int) -> Span:
    """p ± h. With h the standard error of a share, the bias of smoothing is only of order 1 / n.

    It goes at most half way to the end of the sample, where Q bends sharply.
    """
    half = min(math.sqrt(level * (1 - level) / count), level / 2, (1 - level) / 2)
    return Span(level - half, level + half)


def _needed_to_pass(level: float, tail: float) -> int:
    """So many that the largest is below the quantile with a chance of at most `tail`: pⁿ ≤ tail."""
    return math.ceil(math.log(tail) / math.log(level))


def _upper_bound(values: Floats, level: float, tail: float, unseen: float | None) -> float:
    """The order statistic of the least rank r with P(Binomial(n, p) < r) ≥ 1 − tail.

    If there are too few values to have one, it is extrapolated from the largest, along an exponential tail.
    """
    from scipy.special import bdtr

    count, largest = len(values), float(values.max())
    if count >= _needed_to_pass(level, tail):
        reach = _SEARCHED_ERRORS * (1 + math.sqrt(count * level * (1 - level)))
        places = np.arange(max(int(count * level - reach), 0), min(int(count * level + reach), count))
        place = places[min(int(np.searchsorted(bdtr(places, count, level), 1 - tail)), len(places) - 1)]
        return float(np.partition(values, place)[place])
    if unseen is not None:
        return max(unseen, largest)
    excesses = values - np.median(values)
    scale = float(excesses[excesses > 0].mean()) if (excesses > 0).any() else _step_beyond(values)
    return largest + scale * math.log(chance_unseen(count, tail) / (1 - level))


def _step_beyond(values: Floats) -> float:
    """When the largest values tie: a larger one may be as far above them as the next is below.

    A share that has reached 1, and a shortfall that has reached 0, are taken to be at their end.
    """
    largest = values.max()
    if are_equal(values) or largest == 0 or (largest == 1 and values.min() >= 0):
        return 0.0
    return float(largest - values[values < largest].max())
