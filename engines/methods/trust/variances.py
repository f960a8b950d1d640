"""The variance of each contrast, pooled with that of others like it. The rules are our own.

A variance from a few replications is itself noisy, and weighing by it would favour the lucky rounds. So:

1. Each sample variance is divided by a length factor, span^1.5, so that wide and narrow differences can be
   compared. The span is the distance between the contrast's ends, in radii.
2. The latest of each kind and variable are averaged, by their degrees of freedom and their age.
3. That average is drawn up, never down, toward the mean of all the variables.
4. A tried step has no others like it, and is given a large variance.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.stencil import (
    FIRST_DIFFERENCE,
    LEVEL,
    NO_VARIABLE,
    SECOND_DIFFERENCE,
    STEP_CHANGE,
    Contrasts,
)

_SPAN_POWER = 1.5
"""A difference's variance goes as span² if a replication is smooth, and as the span if it jumps."""
_LEAST_SPAN = 1e-12
"""Avoids dividing by zero."""
_POOLED_ROUNDS = 6
"""More would steady the estimate, but come from designs farther away."""
_FORGETTING = 0.7
"""The weight that a sample variance keeps from one round to the next."""
_MOST_OVER_USUAL = 10
"""An old variance is cut to this multiple of the usual one, as it was probably measured in a wilder place."""
_FREEDOM_OF_OTHERS = 20
"""The degrees of freedom that the other variables count for. A variable that seldom matters can look free of
noise until it has had about so many replications."""
_LEAST_OF_OWN = 0.02
"""The share of its own variance that a contrast always keeps, so that a wild one cannot pass for precise."""
_ROUNDS_FOR_STEPS = 2
"""A step's noise is judged by the first differences of about this many rounds."""
_LEAST_OF_DIFFERENCES = 0.3
"""However short a step, it has this share of their variance: there may be jumps, or no common numbers."""
_STEP_INFLATION = 30
"""A step was chosen on the same replications that then measure it. That flatters it, so it counts less."""


class _Pooled(NamedTuple):
    variances: Floats
    """By output."""
    freedom: float


def pooled_variances(contrasts: Contrasts, radius: Floats) -> Floats:
    """The variance of one replication, by contrast and output."""
    spans = np.abs((contrasts.points[:, 2] - contrasts.points[:, 0]) / radius).max(axis=1)
    length_factors = np.where(contrasts.kinds == LEVEL, 1, spans.clip(_LEAST_SPAN) ** _SPAN_POWER)[:, None]
    own = contrasts.variances / length_factors
    variances = contrasts.variances.copy()
    for kind in (LEVEL, FIRST_DIFFERENCE, SECOND_DIFFERENCE):
        groups = [contrasts.rows_of(kind, variable) for variable in (NO_VARIABLE, *range(len(radius)))]
        groups = [rows for rows in groups if len(rows)]
        if not groups:
            continue
        latest = [rows[-_POOLED_ROUNDS:] for rows in groups]
        pools = [_pool(own[rows], contrasts.counts[rows]) for rows in latest]
        overall = np.mean([pool.variances for pool in pools], axis=0)
        for rows, pool in zip(groups, pools, strict=True):
            usual = _drawn_up(pool, overall)
            variances[rows] = length_factors[rows] * np.maximum(usual, _LEAST_OF_OWN * own[rows])
    return _with_steps_discounted(contrasts, variances, length_factors)


def _pool(variances: Floats, counts: Floats) -> _Pooled:
    """Σ w s² / Σ w, with w = (n − 1) × forgetting^age, after cutting down the outliers."""
    ages = np.arange(len(counts))[::-1]
    weights = (counts - 1) * _FORGETTING**ages
    usual = np.maximum(np.median(variances, axis=0), variances[-1])
    kept = np.where(usual > 0, np.minimum(variances, _MOST_OVER_USUAL * usual), variances)
    return _Pooled(weights @ kept / weights.sum(), weights.sum())


def _drawn_up(pool: _Pooled, overall: Floats) -> Floats:
    """The mean of the two by their degrees of freedom, where that is more than the pool's own."""
    total = pool.freedom * pool.variances + _FREEDOM_OF_OTHERS * overall
    return np.maximum(pool.variances, total / (pool.freedom + _FREEDOM_OF_OTHERS))


def _with_steps_discounted(contrasts: Contrasts, variances: Floats, length_factors: Floats) -> Floats:
    size = contrasts.points.shape[2]
    latest = np.flatnonzero(contrasts.kinds == FIRST_DIFFERENCE)[-_ROUNDS_FOR_STEPS * size :]
    if not latest.size:
        return variances
    per_length = (variances / length_factors)[latest].mean(axis=0)
    as_difference = np.maximum(length_factors, length_factors[latest].mean()) * per_length
    inflated = _STEP_INFLATION * np.maximum(variances, _LEAST_OF_DIFFERENCES * as_difference)
    return np.where((contrasts.kinds == STEP_CHANGE)[:, None], inflated, variances)
