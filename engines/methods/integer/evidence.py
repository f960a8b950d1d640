"""What replications say of one design, and of two that were simulated on common random numbers.

Evidence is a normal score: the z whose tail probability is that of Student's t for the same data. So one
threshold serves a design with 2 replications and a design with 200. Misses, violations and shortfalls are
defined in `goals`.

The paired t statistic and the control variate are standard. The thresholds, and the way that targets and cost
are combined, are our own heuristics: they steer a search, and carry no guarantee.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.goals import Goals, Rank

CLEAR = 3.5
"""Evidence that settles a question. It is high because a search looks at the same evidence many times."""
LIKELY = 2.0
"""Evidence enough to act on, or to tell the user of: about the end of a 95% interval."""

_NEGLIGIBLE_ERROR = 1e-9
"""A standard error below this share of its difference is rounding: the replications agree exactly."""
_AGREEMENT_SCORE = 1.5
"""n replications that agree exactly score this times √n. A few may agree by luck; six are `CLEAR`."""
_LONE_SCORE = 0.1
"""One replication has no standard error. It gives a sign, and almost no evidence."""
_TIE = 1e-12
"""A difference and its error below this share of the values are rounding, and the designs tie."""
_LEAST_PAIRS_FOR_SLOPE = 8
"""With fewer, an estimated control coefficient could add more variance than it removes."""

_HOPELESS_SDS = 10
"""In the leader's standard deviations: so many that even a heavy tail is unlikely to explain the gap."""
_HOPELESS_SHORTFALL = 2
"""A hopeless miss is also large in itself, in case the leader's spread is small by luck."""
_HOPELESS_COST_SHARE = 0.2
"""The same for a hopeless cost, as a share of the leader's."""
_LEAST_RIVAL_COUNT = 2
"""One bad replication may be an outlier."""
_LEAST_LEADER_COUNT = 4
"""With fewer, the leader's standard deviation is too rough to measure a rival by."""


class Difference(NamedTuple):
    """An estimate of the difference between two means."""

    mean: float
    error: float
    replications: int
    """Those that the standard error rests on."""


def normal_score(difference: float, error: float, count: int) -> float:
    """z = Φ⁻¹(F(`difference` / `error`)), with F Student's distribution on `count` − 1 degrees of freedom.

    An exact tie counts as a positive difference, so that a rival which only equals the leader is dropped.
    """
    from scipy.special import ndtri, stdtr

    if error > _NEGLIGIBLE_ERROR * abs(difference):
        # By the lower tail, where a tiny probability keeps its precision.
        score = -float(ndtri(stdtr(count - 1, -abs(difference) / error)))
    elif count > 1:
        score = _AGREEMENT_SCORE * count**0.5
    else:
        score = _LONE_SCORE
    return math.copysign(score, difference)


def paired_difference(values: Floats, others: Floats) -> Difference:
    """The mean of `values` less that of `others`, where replications in the same place are paired.

    Let X be the shorter sample, of n, and Y the longer, of m; Ȳₙ is the mean of Y's first n. The luck of
    those n replications, Ȳₙ − Ȳₘ, is a control variate for X̄:

        D = X̄ − Ȳₘ − β (Ȳₙ − Ȳₘ),        Var D ≈ Var(X − βY) / n + (1 − β)² Var(Y) / m.

    β is the slope of X on Y, kept from 0 to 1. At 1, D is the plain paired difference, which is also used if
    n = m or n is small. At 0, it is the difference of two independent means.
    """
    is_swapped = len(others) < len(values)
    short, long = (others, values) if is_swapped else (values, others)
    pairs = len(short)
    short_deviations = short - short.mean()
    long_deviations = long[:pairs] - long[:pairs].mean()

    slope = 1.0
    if _LEAST_PAIRS_FOR_SLOPE <= pairs < len(long) and long_deviations.any():
        slope = float(short_deviations @ long_deviations / (long_deviations @ long_deviations))
        slope = min(max(slope, 0.0), 1.0)
    difference = float(short.mean() - long.mean() - slope * (long[:pairs].mean() - long.mean()))
    residuals = short_deviations - slope * long_deviations
    residual_variance = residuals @ residuals / max(pairs - 1, 1)
    error = math.sqrt(residual_variance / pairs + (1 - slope) ** 2 * long.var() / len(long))

    size = abs(long.mean()) + np.abs(long_deviations).max()
    if error + abs(difference) <= _TIE * size:
        return Difference(0.0, 0.0, pairs)
    return Difference(-difference if is_swapped else difference, error, pairs)


def independent_difference(values: Floats, others: Floats) -> Difference:
    """X̄ − Ȳ with Welch's standard error √(Var X / n + Var Y / m), and cautiously min(n, m) for its count."""
    error = math.sqrt(sum(sample.var(ddof=1) / len(sample) for sample in (values, others)))
    return Difference(float(values.mean() - others.mean()), error, min(len(values), len(others)))


@dataclass(frozen=True)
class Summary:
    """The replications of one design, and what they say of it."""

    outputs: Floats
    """A row for each output, and a column for each replication."""
    means: Floats
    rank: Rank
    shortfalls: Floats
    """By replication: the shortfall, linearized at the means. Their mean is the design's shortfall."""
    miss_evidence: float
    """That some target is missed: the largest of the targets' scores. Negative if all seem to be met."""

    @classmethod
    def of(cls, outputs: Floats, goals: Goals) -> "Summary":
        means = outputs.mean(axis=1)
        count = outputs.shape[1]
        if not goals.targets:
            return cls(outputs, means, goals.rank(means), np.zeros(count), -math.inf)

        misses = goals.misses(means)
        miss_slopes = goals.sides(means) / goals.scale
        miss_deviations = (outputs - means[:, None])[1:] * miss_slopes[:, None]
        errors = np.sqrt((miss_deviations**2).mean(axis=1) / max(count - 1, 1))
        scores = [
            math.copysign(math.inf, miss) if is_exact else normal_score(miss, error, count)
            for miss, error, is_exact in zip(misses, errors, goals.is_exact[1:], strict=True)
        ]
        # The shortfall is made of the targets that are missed, or else of the one with the least margin.
        counted = misses > 0
        counted[misses.argmax()] = True
        shortfalls = goals.shortfall(means) + miss_deviations[counted].sum(axis=0)
        return cls(outputs, means, goals.rank(means), shortfalls, max(scores))

    @property
    def count(self) -> int:
        return int(self.outputs.shape[1])

    @property
    def costs(self) -> Floats:
        """By replication."""
        return np.asarray(self.outputs[0])

    @property
    def meets(self) -> bool:
        """Whether the means meet every target."""
        return self.rank.violation == 0


def evidence_against(rival: Summary, leader: Summary, goals: Goals) -> float:
    """The evidence that `rival` is no better than `leader`; negative if it looks better."""
    if _is_hopeless(rival, leader):
        return math.inf
    if not (leader.meets and goals.objective):
        return _evidence_by_targets(rival, leader, goals)
    # To beat a leader that meets the targets, a rival must both cost less and meet them.
    if goals.is_exact[0]:
        return math.inf if rival.means[0] >= leader.means[0] else rival.miss_evidence
    return max(normal_score(*paired_difference(rival.costs, leader.costs)), rival.miss_evidence)


def _evidence_by_targets(rival: Summary, leader: Summary, goals: Goals) -> float:
    """When the leader misses a target, or there is no objective, the smaller shortfall is better."""
    difference = paired_difference(rival.shortfalls, leader.shortfalls)
    if goals.objective and difference.mean == difference.error == 0:  # they miss alike, so the cost decides
        return normal_score(*paired_difference(rival.costs, leader.costs))
    score = normal_score(*difference)
    if rival.meets and not leader.meets:  # then to meet the targets is by itself enough to win
        return min(score, rival.miss_evidence)
    return score


def _is_hopeless(rival: Summary, leader: Summary) -> bool:
    """Whether even the rival's best replication is far outside the spread of a leader that meets the targets.

    Two replications prove little by their own spread, which is huge in an overloaded system. But a design
    that was nearly as good as the leader would vary about as the leader does.
    """
    if rival.count < _LEAST_RIVAL_COUNT or leader.count < _LEAST_LEADER_COUNT or not leader.meets:
        return False
    if rival.shortfalls.min() > max(_HOPELESS_SHORTFALL, _HOPELESS_SDS * leader.shortfalls.std()):
        return True
    cost_spread = _HOPELESS_SDS * leader.costs.std()
    if cost_spread == 0:  # nothing to measure by
        return False
    least_excess = (rival.costs - leader.means[0]).min()
    return bool(least_excess > max(_HOPELESS_COST_SHARE * abs(leader.means[0]), cost_spread))
