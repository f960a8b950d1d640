"""A convex quadratic of the cost, fitted to the recent noisy gradients. The method is our own.

Everything is measured for each radius of each variable, so the study's units do not matter. If measurement k
lies at the offset uₖ from the present design, its gradient is taken to be

    gₖ = g + Huₖ + error.

Row i of that is a Bayesian regression, with the intercept gᵢ and the slopes Hᵢ. The variance of its error is

    measured variance / forgetting^age + (0.3 × distance × the slope's real change)²,

so that noisy, old and distant measurements count for less. H is then made symmetric and positive
semi-definite. It does the work of a quasi-Newton update, which noise in a single gradient would ruin.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.estimators import Measurement
from engines.methods.shared.regression import bayesian_slopes

_FORGETTING = 0.8
"""The weight that a gradient keeps from one step to the next. More would pool more noise away, and lag."""
_NONLINEARITY = 0.3
"""The share of a change in the gradient that a quadratic is expected to miss, for each radius of distance."""
_LATEST_FOR_VARIANCE = 5
_LATEST_FOR_CHANGE = 4
"""How many measurements give a median: enough to pass over a wild one, and all still near the design."""
_GRADIENT_IN_SIZE = 0.1
"""The share of a slope's square in its squared size, so that a noiseless first step has a prior to go by."""
_PRIOR_MEAN = 0.5
_PRIOR_SD = 2
"""Of H's diagonal, in sizes. The prior leans toward a convex cost, and is wide enough to be overruled."""
_LEAST_OF_MEDIAN_VARIANCE = 0.01
"""Added to each slope's variance, so that one which looks noiseless does not decide a multiplier alone."""
_LEAST_RELATIVE_VARIANCE = 1e-8
_TINY = 1e-9
"""These two keep the weights of noiseless gradients finite."""


@dataclass(frozen=True)
class PooledQuadratic:
    """In a unit of cost of its own, which does not affect where its minimum lies."""

    gradient: Floats
    """g, pooled over the recent measurements."""
    hessian: Floats
    """H."""
    own_gradient: Floats
    """Of the measurement at the design alone."""
    errors: Floats
    """The standard errors of `own_gradient`."""


def fit_quadratic(
    recent: Sequence[Measurement], here: Measurement, radius: Floats, free: Floats
) -> PooledQuadratic:
    """Around `here`, which is one of `recent`. `free` spans the steps that keep the equalities."""
    gradients, variances = _reduced_gradients(recent, here, radius, free)
    # A variance from a few replications is itself noisy; leaning on it would favour the lucky batches.
    variances = (variances + np.median(variances[-_LATEST_FOR_VARIANCE:], axis=0)) / 2
    at = next(i for i, measured in enumerate(recent) if measured is here)
    own_gradient, own_variances = gradients[at], variances[at]

    # The squared change of each slope since each measurement, less what their noise explains.
    squared_changes = ((gradients - own_gradient) ** 2 - variances - own_variances).clip(0)
    sizes = _sizes(own_gradient, own_variances, squared_changes)
    offsets = np.array([(measured.x - here.x) / radius for measured in recent])
    distances = np.abs(offsets).max(axis=1, keepdims=True)
    ages = np.arange(len(recent))[::-1, None]
    aged_variances = (variances + _LEAST_RELATIVE_VARIANCE * sizes**2) / _FORGETTING**ages
    precisions = 1 / (aged_variances + (_NONLINEARITY * distances) ** 2 * squared_changes)

    gradient, hessian = _regress_slopes(offsets, gradients, precisions, sizes)
    return PooledQuadratic(gradient, hessian, own_gradient, np.sqrt(own_variances))


def _reduced_gradients(
    recent: Sequence[Measurement], here: Measurement, radius: Floats, free: Floats
) -> tuple[Floats, Floats]:
    """A row for each measurement: its slopes, and their variances. They are scaled to be of order 1 here."""
    steepest = np.abs(here.gradient * radius).max()
    noisiest = np.sqrt(np.diag(here.covariance) * radius**2).max()
    unit = (steepest + noisiest) or 1.0
    transform = _projection(np.diag(here.covariance) * (radius / unit) ** 2, free) * radius / unit
    gradients = np.array([transform @ measured.gradient for measured in recent])
    variances = np.array([((transform @ measured.covariance) * transform).sum(axis=1) for measured in recent])
    return gradients, variances.clip(0)


def _projection(variances: Floats, free: Floats) -> Floats:
    """The matrix that takes from a gradient the part which the equalities balance.

    That is g − Aᵀλ, for the equalities' rows A, with their multipliers λ fitted by weighted least squares. So
    the precise slopes decide λ. With D = diag(sds), it is DQQᵀD⁻¹, for an orthonormal basis Q of D `free`.
    """
    sds = np.sqrt(variances + _LEAST_OF_MEDIAN_VARIANCE * np.median(variances) + _TINY**2)
    basis = np.linalg.qr(free * sds[:, None])[0]
    return np.asarray(sds[:, None] * basis @ basis.T / sds)


def _sizes(gradient: Floats, variances: Floats, squared_changes: Floats) -> Floats:
    """By variable: about how much its slope may change in one step. It scales the prior of H."""
    usual_squared_change = np.median(squared_changes[-_LATEST_FOR_CHANGE:], axis=0)
    # Capped at the median, as one slope may be steep for ever: at a bound, for example.
    squared_slopes = np.minimum(gradient**2, np.median(gradient**2))
    return np.asarray(np.sqrt(variances + usual_squared_change + _GRADIENT_IN_SIZE * squared_slopes) + _TINY)


def _regress_slopes(
    offsets: Floats, gradients: Floats, precisions: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    """g and H. The prior expects a slope to change mostly with its own variable."""
    count = len(sizes)
    prior_means = np.diag(_PRIOR_MEAN * sizes)
    # All the other variables together are allowed about as much effect as its own.
    prior_sds = _PRIOR_SD * np.sqrt(np.outer(sizes, sizes) / max(count - 1, 1))
    np.fill_diagonal(prior_sds, _PRIOR_SD * sizes)

    rows = [
        bayesian_slopes(offsets, gradients[:, i], precisions[:, i], prior_means[i], prior_sds[i])
        for i in range(count)
    ]
    gradient = np.array([row.intercept for row in rows])
    hessian = np.array([row.slopes for row in rows])
    variances = prior_sds**2 * np.array([row.variance_shares for row in rows]).clip(_TINY)
    return gradient, _positive_part(_symmetric(hessian, variances))


def _symmetric(hessian: Floats, variances: Floats) -> Floats:
    """Hᵢⱼ and Hⱼᵢ estimate the same thing. This is their mean, weighted by their precisions."""
    return np.asarray((hessian * variances.T + hessian.T * variances) / (variances + variances.T))


def _positive_part(matrix: Floats) -> Floats:
    """With its negative eigenvalues set to 0: the nearest positive semi-definite matrix."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    return np.asarray((eigenvectors * eigenvalues.clip(0)) @ eigenvectors.T)
