"""What replications say of one design, and of two that were simulated on common random numbers.

Evidence is a normal score: the z whose tail probability is that of Student's t for the same data. So one
threshold serves a design with 2 replications and a design with 200. Misses, violations and shortfalls are
defined in `goals`.

The paired t statistic and the control variate are standard. Where Student's interval does not hold, as for a
yes or a no, the standard error is the one that would give the end of the sound interval (`core.intervals`).
The thresholds, and the way that targets and cost are combined, are our own heuristics: they steer a search,
and carry no guarantee.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.intervals import are_equal, chance_unseen, interval
from engines.core.statistics import Estimate
from engines.methods.integer.goals import Goals, Rank
from engines.methods.shared.estimates import UnseenSpan, is_two_valued, output_estimates

CLEAR = 3.5
"""Evidence that settles a question. It is high because a search looks at the same evidence many times."""
LIKELY = 2.0
"""Evidence enough to act on, or to tell the user of: about the end of a 95% interval."""
CONFIRMED = 1.645
"""Evidence that a design meets its targets, enough to answer with it: a one-sided 95% bound."""

_NEGLIGIBLE_ERROR = 1e-9
"""A standard error below this share of its difference is rounding: the replications agree exactly."""
_AGREEMENT_SCORE = 1.5
"""n replications that agree exactly score this times √n, if nothing rare can be hidden. Six are `CLEAR`."""
_LONE_SCORE = 0.1
"""One replication has no standard error. It gives a sign, and almost no evidence."""
_TIE = 1e-12
"""A difference and its error below this share of the values are rounding, and the designs tie."""
_LEAST_PAIRS_FOR_SLOPE = 8
"""With fewer, an estimated control coefficient could add more variance than it removes."""
_LEAST_PAIRS_FOR_SHAPE = 20
"""With fewer, the differences say too little of their skewness, and Student's interval is kept."""
_RARE_SDS = 4
"""A replication so far from the mean is a rare event, which a shorter sample may not have met."""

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

    @property
    def is_agreement(self) -> bool:
        """Whether every replication gave the same difference."""
        return self.error <= _NEGLIGIBLE_ERROR * abs(self.mean)


def normal_score(difference: float, error: float, count: int, agreement: float = 0.0) -> float:
    """z = Φ⁻¹(F(`difference` / `error`)), with F Student's distribution on `count` − 1 degrees of freedom.

    Replications that agree exactly have no standard error, and say nothing of what is rare. They score
    `agreement` × √`count`. An exact tie counts as a positive difference, so that a rival which only equals
    the leader does not take its place.
    """
    from scipy.special import ndtri, stdtr

    if error > _NEGLIGIBLE_ERROR * abs(difference):
        # By the lower tail, where a tiny probability keeps its precision.
        score = -float(ndtri(stdtr(count - 1, -abs(difference) / error)))
    elif count > 1:
        score = max(agreement * count**0.5, _LONE_SCORE)
    else:
        score = _LONE_SCORE
    return math.copysign(score, difference)


def _error_for(side: float, count: int) -> float:
    """The standard error at which Student's interval would reach so far from the mean."""
    return side / Estimate.around(0.0, 1.0, count).high


def miss_score(miss: float, side: float, values: Floats) -> float:
    """The evidence that a target is missed. Its interval reaches `side` from the mean toward the limit.

    If the values are all equal, the side shrinks as 1 / n and not as 1 / √n, so z = 2 √(|miss| / side).
    Another value is then taken to lie at least as far off as the limit, unless the output is exact.
    """
    if side <= 0:
        return math.copysign(math.inf, miss)
    if not are_equal(values):
        return normal_score(miss, _error_for(side, len(values)), len(values))
    return math.copysign(LIKELY * math.sqrt(min(abs(miss) / side, 1 / chance_unseen(len(values)))), miss)


def paired_difference(values: Floats, others: Floats) -> Difference:
    """The mean of `values` less that of `others`, where replications in the same place are paired.

    Let X be the shorter sample, of n, and Y the longer, of m; Ȳₙ is the mean of Y's first n. The luck of
    those n replications, Ȳₙ − Ȳₘ, is a control variate for X̄:

        D = X̄ − Ȳₘ − β (Ȳₙ − Ȳₘ),        Var D ≈ Var(X − βY) / n + (1 − β)² Var(Y) / m.

    β is the slope of X on Y, kept from 0 to 1. At 1, D is the plain paired difference, which is also used if
    n = m or n is small. At 0, it is the difference of two independent means.

    A rare event among Y's other replications is Y's own: nothing shows that X would share it. So it is left
    out of the control variate, and its whole effect on Ȳₘ is added to the error.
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
    rare = _unpaired_rare_part(long, pairs)
    difference = float(short.mean() - long.mean() - slope * (long[:pairs].mean() - long.mean() + rare))
    residuals = short_deviations - slope * long_deviations
    residual_variance = residuals @ residuals / max(pairs - 1, 1)
    if pairs >= _LEAST_PAIRS_FOR_SHAPE and residual_variance > (_NEGLIGIBLE_ERROR * difference) ** 2:
        sound = interval(residuals)
        toward_zero = sound.mean - sound.low if difference > 0 else sound.high - sound.mean
        residual_variance = max(residual_variance, pairs * _error_for(toward_zero, pairs) ** 2)
    unshared_variance = (1 - slope) ** 2 * long.var() / len(long) + (slope * rare) ** 2
    error = math.sqrt(residual_variance / pairs + unshared_variance)

    size = abs(long.mean()) + np.abs(long_deviations).max()
    if error + abs(difference) <= _TIE * size:
        return Difference(0.0, 0.0, pairs)
    return Difference(-difference if is_swapped else difference, error, pairs)


def _unpaired_rare_part(values: Floats, pairs: int) -> float:
    """What rare events add to the mean, by lying beyond the range of the first `pairs` values."""
    beyond = values - values.clip(values[:pairs].min(), values[:pairs].max())
    return float(beyond[np.abs(beyond) > _RARE_SDS * values.std()].sum() / len(values))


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
    goals: Goals
    unseen: UnseenSpan

    @classmethod
    def of(cls, outputs: Floats, goals: Goals, unseen: UnseenSpan) -> "Summary":
        means = outputs.mean(axis=1)
        shortfalls = np.zeros(outputs.shape[1])
        if goals.targets:
            misses = goals.misses(means)
            miss_deviations = (outputs - means[:, None])[1:] * (goals.sides(means) / goals.scale)[:, None]
            # The shortfall is made of the targets that are missed, or else of the one with the least margin.
            counted = misses > 0
            counted[misses.argmax()] = True
            shortfalls = goals.shortfall(means) + miss_deviations[counted].sum(axis=0)
        return cls(outputs, means, goals.rank(means), shortfalls, goals, unseen)

    @cached_property
    def estimates(self) -> list[Estimate]:
        """By output."""
        return output_estimates(self.outputs, self.unseen)

    @cached_property
    def miss_scores(self) -> Floats:
        """By target: the evidence that it is missed, from this design's replications alone."""
        goals, scores = self.goals, []
        misses, sides = goals.misses(self.means), goals.sides(self.means)
        for target, estimate in enumerate(self.estimates[1:]):
            end = estimate.low if misses[target] * sides[target] > 0 else estimate.high
            side = abs(end - estimate.mean) / goals.scale[target]
            scores.append(miss_score(misses[target], side, self.outputs[1 + target]))
        return np.array(scores)

    @cached_property
    def miss_evidence(self) -> float:
        """That some target is missed: the largest of the scores. Negative if all seem to be met."""
        return float(self.miss_scores.max(initial=-math.inf)) if self.goals.targets else -math.inf

    @cached_property
    def may_hide_cost(self) -> bool:
        """Whether its cost could hold a rare event that no replication has shown."""
        low, high = self.unseen(0)
        return low < high

    @cached_property
    def has_rare_gain(self) -> bool:
        """Whether some replication cost far less than the others."""
        return bool(self.costs.min() < self.means[0] - _RARE_SDS * self.costs.std())

    @cached_property
    def has_sparse_target(self) -> bool:
        """Whether a random target has one value in most replications, so that its mean rests on the rest."""
        return any(
            estimate.half_width > 0 and 2 * np.count_nonzero(values == np.median(values)) > len(values)
            for values, estimate in zip(self.outputs[1:], self.estimates[1:], strict=True)
        )

    @cached_property
    def has_coarse_miss(self) -> bool:
        """Whether a missed target is random and two-valued, so that unlike designs often tie on it."""
        missed = 1 + np.flatnonzero(self.goals.misses(self.means) > 0)
        return any(is_two_valued(self.outputs[i]) and self.estimates[i].half_width > 0 for i in missed)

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


def evidence_against(rival: Summary, leader: Summary, goals: Goals, patience: float) -> float:
    """The evidence that `rival` is no better than `leader`; negative if it looks better.

    If a rare cost may be hidden, costs that differ alike in every replication are `CLEAR` only after
    `patience` replications.
    """
    if _is_hopeless(rival, leader):
        return math.inf
    if not (leader.meets and goals.objective):
        return _evidence_by_targets(rival, leader, goals, patience)
    # To beat a leader that meets the targets, a rival must both cost less and meet them.
    return max(evidence_by_cost(rival, leader, goals, patience), rival.miss_evidence)


def evidence_by_cost(rival: Summary, leader: Summary, goals: Goals, patience: float) -> float:
    """That `rival` costs no less."""
    if goals.is_exact[0]:
        return math.inf if rival.means[0] >= leader.means[0] else -math.inf
    agreement = (
        min(CLEAR / math.sqrt(patience), _AGREEMENT_SCORE) if leader.may_hide_cost else _AGREEMENT_SCORE
    )
    return normal_score(*paired_difference(rival.costs, leader.costs), agreement)


def _evidence_by_targets(rival: Summary, leader: Summary, goals: Goals, patience: float) -> float:
    """When the leader misses a target, or there is no objective, the smaller shortfall is better."""
    difference = paired_difference(rival.shortfalls, leader.shortfalls)
    is_coarse = leader.has_coarse_miss
    if goals.objective and difference.mean == difference.error == 0 and not is_coarse:
        return evidence_by_cost(rival, leader, goals, patience)  # they miss alike
    score = normal_score(*difference, 0.0 if is_coarse else _AGREEMENT_SCORE)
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
