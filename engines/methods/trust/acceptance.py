"""Whether a step did as the surrogates predicted, as far as the noise lets one tell.

The usual test of a trust region accepts a step if its actual decrease is at least a share η of the predicted
one. Here each comparison has a slack for the noise, and the targets come first:

1. If a target has clearly moved away from its aim, the step is refused.
2. If it was meant to pay for nearing a target, and has clearly neared one, it is accepted.
3. Otherwise the usual test on the cost decides.

The slack and the rules for targets are our own.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.evidence import ChangeNoise, Evidence
from engines.methods.trust.margins import TWO_SIDED_95, Bands

_LEAST_DECREASE_SHARE = 0.1
"""η, at a usual value. It is low because a refusal wastes a step that did some good."""
_MOST_INCREASE_RATIO = 2
"""A step that was predicted to raise the cost may raise it by this many times as much."""
_SLACK_ERRORS = 2.5
"""Standard errors. With fewer, noise alone would often refuse a step and shrink the radii."""
_LEAST_NOISE_RATIO = 0.7
_MOST_NOISE_RATIO = 2
"""A step's own standard error is kept within these multiples of what the stencil suggests. It may be small by
luck, and a step into chaos must not be excused by its own noise."""
_CURVED_TARGET_SHARE = 0.5
"""A step along a curved target leaves it a little. So a target that was near its aim may drift by this share
of Σ|gᵢ stepᵢ|, the most that its gradient could change it."""
_CLEAR_ERRORS = 3
"""A predicted change of this many standard errors shows that the sample is large enough."""
_NEAR_EDGE = 0.9
"""Of a radius. The error of so long a step says little about the short ones near the answer."""
_ROUNDING = 1e-12
"""Of the cost. A noiseless rise smaller than this is rounding."""


class Trial(NamedTuple):
    is_accepted: bool
    is_above_noise: bool
    """Whether the predicted change of the Lagrangian was large enough for this sample to see."""
    unexplained: Floats
    """By target: how far its change was from the prediction, beyond the slack."""


def lagrangian_weights(multipliers: Floats) -> Floats:
    """By output."""
    return np.append(1, multipliers)


def judge_step(
    evidence: Evidence, step: Floats, changes: Floats, noise: ChangeNoise, aims: Bands, multipliers: Floats
) -> Trial:
    """`changes` are the outputs after the step less those at the centre, a row for each replication."""
    actual = changes.mean(axis=0)
    predicted = np.array([each.change(step) for each in evidence.surrogates])
    errors = changes.std(axis=0, ddof=1) / len(changes) ** 0.5
    slack = _SLACK_ERRORS * np.clip(errors, _LEAST_NOISE_RATIO * noise.rough, _MOST_NOISE_RATIO * noise.rough)

    weights = lagrangian_weights(multipliers)
    is_above_noise = abs(predicted @ weights) > _CLEAR_ERRORS * np.linalg.norm(noise.smooth * weights)
    unexplained = np.zeros(len(multipliers))
    if np.abs(step).max() < _NEAR_EDGE:
        unexplained = (np.abs(actual - predicted) - slack)[1:].clip(0)
    is_accepted = _is_accepted(evidence, step, aims, actual, predicted[0], slack)
    return Trial(is_accepted, bool(is_above_noise), unexplained)


def _is_accepted(
    evidence: Evidence, step: Floats, aims: Bands, actual: Floats, predicted_cost: float, slack: Floats
) -> bool:
    """`actual` and `slack` are by output. The first and `predicted_cost` are changes."""
    levels = evidence.target_levels
    miss_before = aims.excess(levels).clip(0)
    miss_after = aims.excess(levels + actual[1:]).clip(0)
    drift = _CURVED_TARGET_SHARE * np.array([np.abs(t.gradient) @ np.abs(step) for t in evidence.targets])
    allowed_drift = np.where(miss_before <= drift, drift, 0.0)
    if (miss_after > miss_before + slack[1:] + allowed_drift).any():
        return False
    if (miss_before > miss_after + slack[1:]).any() and predicted_cost >= 0:
        return True

    ratio = _LEAST_DECREASE_SHARE if predicted_cost < 0 else _MOST_INCREASE_RATIO
    rounding = _ROUNDING * (evidence.cost.typical_change + abs(evidence.measured_cost))
    return bool(actual[0] <= ratio * predicted_cost + slack[0] + rounding)


def is_sure_descent(evidence: Evidence, step: Floats, multipliers: Floats) -> bool:
    """Whether the surrogates' 95% interval for the Lagrangian's change lies below zero."""
    weights = lagrangian_weights(multipliers)
    changes = np.array([each.change(step) for each in evidence.surrogates]) * weights
    errors = np.array([each.change_error(step) for each in evidence.surrogates]) * weights
    return bool(-changes.sum() > TWO_SIDED_95 * np.linalg.norm(errors))
