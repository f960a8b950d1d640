"""The screening rule of Kim and Nelson's (2001) fully sequential procedure, for the lowest mean.

Notation: there are k alternatives. Xᵢⱼ is replication j of alternative i, and each has n₀ in a first stage.
S²ᵢₗ is the sample variance of Xᵢⱼ − Xₗⱼ in that stage, so common random numbers are allowed, and help.
δ is the indifference, and 1 − α the confidence. With the paper's recommended constant c = 1,

    η = ½ [(2α / (k − 1))^(−2 / (n₀ − 1)) − 1],        h² = 2η (n₀ − 1).

After r replications of each survivor, i is eliminated if for some survivor l

    Σⱼ (Xᵢⱼ − Xₗⱼ) > max(0, h² S²ᵢₗ / (2δ) − rδ / 2).

The right side is the edge of a triangular continuation region; it is r times the paper's Wᵢₗ(r). If the
replications are normal, and the best mean leads all others by δ or more, then the best is the last survivor
with probability 1 − α or more. That also holds if the rule is applied at only some values of r.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats


def eta(confidence: float, alternatives: int, first_count: int) -> float:
    """η, at which each of the k − 1 rivals eliminates the best with probability at most α / (k − 1)."""
    rivals = max(alternatives - 1, 1)
    return float(((2 * (1 - confidence) / rivals) ** (-2 / (first_count - 1)) - 1) / 2)


def difference_variances(first_stage: Floats) -> Floats:
    """S²ᵢₗ = Var Xᵢ + Var Xₗ − 2 Cov(Xᵢ, Xₗ), from a row of replications for each alternative."""
    covariance = np.atleast_2d(np.cov(first_stage))
    variances = np.diag(covariance)
    return np.asarray(np.maximum(variances[:, None] + variances - 2 * covariance, 0))


class ContinuationRegion:
    """Alternatives are known by their rows in the first stage. `count` is r."""

    def __init__(self, first_stage: Floats, confidence: float, indifference: float) -> None:
        alternatives, first_count = first_stage.shape
        half_h_squared = eta(confidence, alternatives, first_count) * (first_count - 1)
        self._intercepts = half_h_squared * difference_variances(first_stage) / indifference
        self._indifference = indifference

    def boundary(self, survivors: Sequence[int], count: int) -> Floats:
        """For each pair of survivors, how far their sums may differ before the higher is eliminated."""
        intercepts = self._intercepts[np.ix_(survivors, survivors)]
        return np.asarray(np.maximum(intercepts - count * self._indifference / 2, 0))

    def eliminated(self, survivors: Sequence[int], sums: Floats, count: int) -> NDArray[np.bool_]:
        """Which survivors are eliminated, given the sum of each one's replications."""
        return np.asarray((sums[:, None] - sums > self.boundary(survivors, count)).any(axis=1))

    def is_closed(self, survivors: Sequence[int], count: int) -> bool:
        """Whether the procedure is over: one survivor is left, or several tie at their triangles' tips."""
        return len(survivors) == 1 or not self.boundary(survivors, count).any()
