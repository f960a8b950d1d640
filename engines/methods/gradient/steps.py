"""One step of the descent: a damped Newton step, within the radii, the bounds and the constraints.

With the pooled gradient g and Hessian H, it minimizes gᵀs + sᵀ(H + D)s / 2. The diagonal damping D plays the
part that it has in Levenberg and Marquardt's method. Its size is our own rule:

    Dᵢ = 1.5 × the standard error of slope i + 0.3 × min(|gᵢ|, median |g|).

So even with no curvature, a slope of one standard error moves its variable by only about half a radius.
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.quadratic import PooledQuadratic
from engines.search.region import Region

MOST_Z = 3
"""The z-scores of a step are cut off here, so that one measurement cannot outweigh those that follow."""

_NOISE_DAMPING = 1.5
"""More would waste less on noise near the best design, and be slower to follow a faint slope."""
_SLOPE_DAMPING = 0.3
"""Without it, every noiseless slope, however slight, would move its variable by a whole radius."""
_LEAST_DAMPING = 1e-6
"""Of the largest entry, so that the matrix can be inverted."""
_NEGLIGIBLE_MOVE = 1e-5
_LEAST_MAGNITUDE = 1e-3
"""A move is negligible beside the variable's value; near 0, beside this share of its scale."""
_STANDSTILL_ERRORS = 3
"""A standstill must hold though all the slopes were higher, or lower, by this many standard errors."""
_LINEAR_SHRINKAGE = 100
"""A gradient is divided by this, and its step multiplied, so that the radii do not cut that step short."""
_LEAST_STEP_ERROR = 1e-6
"""In radii. It keeps a noiseless z-score finite, and small if the step is only rounding."""


@dataclass(frozen=True)
class NewtonStep:
    step: Floats
    z_scores: Floats
    """By variable: the step that the design's own gradient asks for, over its standard error."""
    is_standstill: bool
    """Whether the step is negligible, beyond what noise could change."""


def newton_step(region: Region, x: Floats, radius: Floats, quadratic: PooledQuadratic) -> NewtonStep:
    hessian = _damped_hessian(quadratic)

    def step_for(gradient: Floats) -> Floats:
        return region.quadratic_step(x, gradient, hessian, radius)

    step = step_for(quadratic.gradient)

    magnitudes = np.minimum(region.scale, np.abs(x) + _LEAST_MAGNITUDE * region.scale)
    negligible = _NEGLIGIBLE_MOVE * magnitudes / radius
    shifts = (sign * _STANDSTILL_ERRORS * quadratic.errors for sign in (1, -1))
    is_standstill = bool((np.abs(step) <= negligible).all()) and all(
        (np.abs(step_for(quadratic.gradient + shift)) <= negligible).all() for shift in shifts
    )

    # The pooled gradient shares its noise with earlier steps, so only the design's own is fresh evidence.
    own_step = _LINEAR_SHRINKAGE * step_for(quadratic.own_gradient / _LINEAR_SHRINKAGE)
    errors = _step_errors(hessian, region.directions(radius), quadratic.errors)
    return NewtonStep(step, np.clip(own_step / errors, -MOST_Z, MOST_Z), is_standstill)


def _damped_hessian(quadratic: PooledQuadratic) -> Floats:
    """H + D."""
    slopes = np.abs(quadratic.gradient)
    damping = _NOISE_DAMPING * quadratic.errors + _SLOPE_DAMPING * np.minimum(slopes, np.median(slopes))
    hessian = quadratic.hessian + np.diag(damping)
    return np.asarray(hessian + np.eye(len(slopes)) * (_LEAST_DAMPING * hessian.max() or 1.0))


def _step_errors(hessian: Floats, free: Floats, slope_errors: Floats) -> Floats:
    """The standard errors of the step −F(FᵀHF)⁻¹Fᵀg along the directions F, if the slopes are independent."""
    sensitivity = free @ np.linalg.solve(free.T @ hessian @ free, free.T)
    return np.asarray(np.sqrt(sensitivity**2 @ slope_errors**2) + _LEAST_STEP_ERROR)
