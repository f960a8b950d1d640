"""The score of a source's draws: the derivative of their log-likelihood by a variable.

For each family the kernel sums up to two statistics of the draws, and the score is linear in them:

    exponential          x/mean - 1
    normal, lognormal    z and z² - 1, of the draw before clipping, or of its logarithm
    gamma                x/scale - shape, and log(x/scale)
    weibull              e - 1 and 1 + (1 - e) log e, where e = (x/scale)^shape
    discrete             how often each outcome came up
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs import laws
from engines.inputs.distributions import Discrete, Distribution
from engines.inputs.laws import Law

# Information per draw about a relative change. It is 1/cv² for a mean, so this is a cv of 1/6.
_NEARLY_CONSTANT = 36.0
_RARE = 1e-3
_LEAST_LEVEL_SHARE = 0.1
"""Of a score's variance, the part that goes with the first statistic: the level of the draws."""


@dataclass(frozen=True)
class Source:
    """A source of randomness at one design."""

    name: str
    law: Law
    slopes: Mapping[str, Floats | None]
    """By each variable that moves the law: its score's coefficients on the statistics, if it has a score."""

    @classmethod
    def of(cls, name: str, distribution: Distribution, law: Law, x: Design) -> "Source":
        moving = dict.fromkeys(v for _, expression in distribution.expressions() for v in expression.names)
        return cls(name, law, {v: _coefficients(distribution, law, x, v) for v in moving})

    @cached_property
    def covariance(self) -> Floats:
        """Of the statistics of one draw."""
        law = self.law
        if law.family == laws.DISCRETE:
            return np.diag(law.chances)  # enough, as the coefficients have mean zero
        if law.family == laws.GAMMA:
            from scipy.special import polygamma

            return np.array([[law.a, 1], [1, float(polygamma(1, law.a))]])
        if law.family == laws.WEIBULL:
            shared = np.euler_gamma - 1
            return np.array([[1, shared], [shared, math.pi**2 / 6 + shared**2]])
        return np.diag([1.0, 2.0])

    def score(self, variable: str, tallies: Floats, outcomes: Floats) -> Floats:
        """For each replication, given its tallies and its counts of this source's outcomes."""
        coefficients = self.slopes[variable]
        assert coefficients is not None
        return self._combine(coefficients, tallies, outcomes)

    def remainder(self, variables: Sequence[str], tallies: Floats) -> Floats | None:
        """The noise in the statistics that is uncorrelated with the variables' scores, if they leave any."""
        if self.law.family in (laws.EXPONENTIAL, laws.DISCRETE):
            return None
        first, *others = (self.covariance @ np.asarray(self.slopes[variable]) for variable in variables)
        across = np.array([first[1], -first[0]])
        if any(abs(across @ other) > 1e-9 * np.abs(across * other).sum() for other in others):
            return None
        return self._combine(across, tallies, tallies)

    def _combine(self, coefficients: Floats, tallies: Floats, outcomes: Floats) -> Floats:
        statistics = outcomes if self.law.family == laws.DISCRETE else tallies[:, laws.FIRST :].copy()
        if self.law.family == laws.GAMMA:
            from scipy.special import digamma

            statistics[:, 1] -= tallies[:, laws.DRAWN] * digamma(self.law.a)
        return np.asarray((statistics * coefficients).sum(axis=1))

    def noise(self, tallies: Floats) -> Floats:
        """How far the draws' total ran above its expectation: zero on average, by Wald's identity."""
        mean = self.law.a if self.law.family == laws.NORMAL else self.law.mean
        return tallies[:, laws.TOTAL] - mean * tallies[:, laws.DRAWN]

    def fault(self, variable: str, x: Design) -> str | None:
        """Why the score cannot be relied on for a variable."""
        coefficients = self.slopes[variable]
        if self.law.family == laws.SERIES:
            return f"{self.name} is a recorded series"
        if coefficients is None or not np.isfinite(coefficients).all():
            return f"it changes which values {self.name} can take"
        if self.law.family == laws.DISCRETE:
            rare = any(c and p < _RARE for c, p in zip(coefficients, self.law.chances, strict=True))
            return f"it moves a probability near 0 in {self.name}" if rare else None
        shared = self.covariance @ coefficients
        if x[variable] ** 2 * (shared @ coefficients) > _NEARLY_CONSTANT:
            return f"the draws of {self.name} vary too little to show its effect"
        if shared[0] ** 2 < _LEAST_LEVEL_SHARE * self.covariance[0, 0] * (shared @ coefficients):
            return f"it moves mainly the spread of {self.name}, which the regression measures poorly"
        return None


def chance_coefficients(chances: Sequence[float], slopes: Sequence[float]) -> Floats | None:
    """For outcomes whose probabilities change at the given rates."""
    if any(slope and not chance for chance, slope in zip(chances, slopes, strict=True)):
        return None
    return np.array([slope / chance if slope else 0.0 for chance, slope in zip(chances, slopes, strict=True)])


def _coefficients(distribution: Distribution, law: Law, x: Design, variable: str) -> Floats | None:
    def relative(name: str) -> float:
        expression = getattr(distribution, name)
        return float(expression.derivative(x, variable)) / float(expression.at(x))

    if isinstance(distribution, Discrete):
        if any(variable in value.names for value in distribution.values):
            return None
        weights = distribution.weights or ()
        rates = np.array([weight.derivative(x, variable) for weight in weights], dtype=float)
        rates = (rates - np.array(law.chances) * rates.sum()) / sum(weight.at(x) for weight in weights)
        return chance_coefficients(law.chances, rates.tolist())
    if law.family == laws.EXPONENTIAL:
        return np.array([relative("mean"), 0.0])
    if law.family == laws.NORMAL:
        return np.array([dict(distribution)["mean"].derivative(x, variable) / law.b, relative("sd")])
    if law.family == laws.LOGNORMAL:
        variance_rate = -2 * math.expm1(-(law.b**2)) * (relative("sd") - relative("mean"))
        return np.array([(relative("mean") - variance_rate / 2) / law.b, variance_rate / (2 * law.b**2)])
    if law.family == laws.GAMMA:
        return np.array(
            [2 * relative("sd") - relative("mean"), 2 * law.a * (relative("mean") - relative("sd"))]
        )
    if law.family == laws.WEIBULL:
        return np.array([law.a * relative("scale"), relative("shape")])
    return None


def information(sources: Sequence[Source], draws: Sequence[float], variables: Sequence[str]) -> Floats:
    """The covariance of the variables' scores, given the mean number of draws from each source."""
    matrix = np.zeros((len(variables), len(variables)))
    for source, count in zip(sources, draws, strict=True):
        moved = [i for i, variable in enumerate(variables) if variable in source.slopes]
        if moved:
            slopes = np.array([source.slopes[variables[i]] for i in moved])
            matrix[np.ix_(moved, moved)] += count * slopes @ source.covariance @ slopes.T
    return matrix
