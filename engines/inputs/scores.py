"""The score of a source's draws: the derivative of their log-likelihood by a variable.

It is c · S, where S are statistics that the kernel sums over a replication's draws, and c are coefficients.
Each family's module gives both. With V the covariance of S for one draw and n draws in a replication,
Fisher's information about two variables is n c₁ᵀ V c₂.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs.distribution import Distribution, Law
from engines.inputs.state import DRAWN, TOTAL

_NEARLY_CONSTANT = 36.0
"""Information per draw about a relative change. It is 1/cv² for a mean, so this is a cv of 1/6."""
_LEAST_LEVEL_SHARE = 0.1
"""Of a score's variance, the part that goes with the first statistic: the level of the draws."""
_ORTHOGONAL = 1e-9  # a cosine that is only rounding


@dataclass(frozen=True)
class Source:
    """A source of randomness at one design."""

    name: str
    law: Law
    coefficients: Mapping[str, Floats | None]
    """By each variable that moves the law: c, or None if it has no score."""

    @classmethod
    def of(cls, name: str, distribution: Distribution, law: Law, x: Design) -> "Source":
        moving = [v for expression in distribution.own_expressions() for v in expression.names]
        if not isinstance(distribution, law.family):  # it has no spread here
            return cls(name, law, dict.fromkeys(moving))
        return cls(name, law, {v: distribution.score_coefficients(law, x, v) for v in dict.fromkeys(moving)})

    @cached_property
    def covariance(self) -> Floats:
        """V."""
        return self.law.family.statistics_covariance(self.law)

    def score(self, variable: str, tallies: Floats, outcomes: Floats) -> Floats:
        """For each replication, given its tallies and its counts of this source's outcomes."""
        coefficients = self.coefficients[variable]
        assert coefficients is not None
        return self._combine(coefficients, tallies, outcomes)

    def remainder(self, variables: Sequence[str], tallies: Floats) -> Floats | None:
        """The noise in S that is uncorrelated with the variables' scores, if they leave any.

        That is d · S, for the d with dᵀ V c = 0 for each variable's c.
        """
        if not self.law.family.has_two_statistics:
            return None
        first, *others = (self.covariance @ np.asarray(self.coefficients[variable]) for variable in variables)
        across = np.array([first[1], -first[0]])
        if any(abs(across @ other) > _ORTHOGONAL * np.abs(across * other).sum() for other in others):
            return None
        return self._combine(across, tallies, tallies)

    def _combine(self, coefficients: Floats, tallies: Floats, outcomes: Floats) -> Floats:
        return np.asarray(
            (self.law.family.statistics(self.law, tallies, outcomes) * coefficients).sum(axis=1)
        )

    def noise(self, tallies: Floats) -> Floats:
        """How far the draws' total ran above its expectation: zero on average, by Wald's identity."""
        return tallies[:, TOTAL] - self.law.family.unclipped_mean(self.law) * tallies[:, DRAWN]

    def fault(self, variable: str, x: Design) -> str | None:
        """Why the score cannot be relied on for a variable."""
        coefficients = self.coefficients[variable]
        if fault := self.law.family.score_fault(self.law, coefficients, self.name):
            return fault
        if coefficients is None or not np.isfinite(coefficients).all():
            return f"it changes which values {self.name} can take"
        if self.law.chances:  # outcomes have no level or spread
            return None
        with_statistics = self.covariance @ coefficients
        variance = with_statistics @ coefficients
        if x[variable] ** 2 * variance > _NEARLY_CONSTANT:
            return f"the draws of {self.name} vary too little to show its effect"
        if with_statistics[0] ** 2 < _LEAST_LEVEL_SHARE * self.covariance[0, 0] * variance:
            return f"it moves mainly the spread of {self.name}, which the regression measures poorly"
        return None


def information(sources: Sequence[Source], draws: Sequence[float], variables: Sequence[str]) -> Floats:
    """Fisher's information, given the mean number of draws from each source. Sources are independent."""
    matrix = np.zeros((len(variables), len(variables)))
    for source, count in zip(sources, draws, strict=True):
        moved = [i for i, variable in enumerate(variables) if variable in source.coefficients]
        if moved:
            coefficients = np.array([source.coefficients[variables[i]] for i in moved])
            matrix[np.ix_(moved, moved)] += count * coefficients @ source.covariance @ coefficients.T
    return matrix
