"""A quadratic surrogate of each output, fitted to the recent contrasts by Bayesian regression.

With u a design's offset from the centre, in radii, so that the study's units do not matter:

    m(u) = c + gᵀu + uᵀHu / 2.

A contrast of m is linear in (c, g, H), so each measured contrast is one row of a regression. Its error has
two parts, and both grow with distance from the centre:

    variance = sampling noise + (κ × the output's nonlinearity × Taylor remainder)².

The remainder is what a cubic term could add to that contrast. κ is chosen for each output, from a short list,
by the marginal likelihood. The coefficients have independent normal priors around zero, whose sizes come from
the latest differences (empirical Bayes). The error model and the priors are our own heuristics.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.shared import regression
from engines.methods.trust.stencil import (
    CONTRAST_WEIGHTS,
    FIRST_DIFFERENCE,
    LEVEL,
    NO_VARIABLE,
    SECOND_DIFFERENCE,
    STEP_CHANGE,
    Contrasts,
)

_MOST_CROSSED = 24
"""With more variables than this, products of two are left out: a fit's time grows as the sixth power."""

# The error model.
_REMAINDER_SCALES = (0.003, 0.03, 0.15, 0.6)
"""The choices of κ: from an output that is quadratic everywhere to one that is so only near the centre."""
_LEVEL_REMAINDER_DIVISOR = 3
"""A gradient's error that grows as distance² adds up to distance³ / 3 in the level."""
_WIDTH_REMAINDER_DIVISOR = 10
"""A first difference is biased by its own width too, but much less than by the same distance."""
_SLOPE_IN_NONLINEARITY = 0.2
"""A steep output may be far from quadratic, though its second difference happens to be small."""
_PLAUSIBLE_SDS = 3
"""A contrast may exceed its expected size by this many standard errors before it counts as an outlier."""
_LEAST_VARIANCE = 1e-12
_RELATIVE_ERROR = 1e-5
"""These two keep the weights of noiseless contrasts finite, and within what a factorization can bear."""
_IGNORED_VARIANCE = 1e12
"""So large that a row counts for almost nothing."""

# The priors' standard deviations. They are wide, so that they decide only what the contrasts leave open.
_LEVEL_PRIOR = 100
_LEVEL_PRIOR_PER_ERROR = 10
"""For c: so many typical changes, and so many standard errors of the latest level."""
_GRADIENT_PRIOR = 5
"""For g: so many times the measured sizes."""
_CURVATURE_PRIOR = 3
_SLOPE_IN_CURVATURE_PRIOR = 0.3
"""For H's diagonal: so many times the measured curvature, and a share of the slope, in case that is 0."""
_SLOPE_IN_PRODUCT_PRIOR = 0.1
"""The same share for the rest of H. It is tighter, as no one round measures a product."""
_LEAST_SIZE = 1e-6
"""Of a typical change. A prior of no width would hold a coefficient at 0 whatever was measured."""


@dataclass(frozen=True)
class QuadraticSurrogate:
    level: float
    """c."""
    gradient: Floats
    """g."""
    hessian: Floats
    """H."""
    covariance_root: Floats
    """R, where RᵀR is the posterior covariance of the coefficients, in the order of `_terms`."""
    typical_change: float
    """Of the output, over one radius of one variable."""

    def change(self, step: Floats) -> float:
        """m(step) − m(0)."""
        return float(self.gradient @ step + step @ self.hessian @ step / 2)

    def change_error(self, step: Floats) -> float:
        """The standard error of `change`: ‖Rt‖, where t holds the step's terms without the constant."""
        terms = _terms(step)
        terms[0] = 0
        return float(np.linalg.norm(self.covariance_root @ terms))

    @property
    def level_error(self) -> float:
        """The standard error of c."""
        return float(np.linalg.norm(self.covariance_root @ _terms(np.zeros(len(self.gradient)))))

    @property
    def gradient_covariance(self) -> Floats:
        columns = self.covariance_root[:, 1 : len(self.gradient) + 1]
        return np.asarray(columns.T @ columns)


def linear_surrogate(coefficients: Floats, covariance_root: Floats) -> QuadraticSurrogate:
    """From c and g, and the root of their covariance."""
    level, gradient = float(coefficients[0]), coefficients[1:]
    root = np.pad(covariance_root, ((0, 0), (0, len(_terms(gradient)) - len(coefficients))))
    typical_change = float(np.mean(np.hypot(gradient, np.linalg.norm(covariance_root[:, 1:], axis=0))))
    return QuadraticSurrogate(level, gradient, np.zeros((len(gradient),) * 2), root, typical_change)


def _pairs(size: int) -> tuple[NDArray[np.intp], ...]:
    """The indices (i, j), with i < j, of the products that are fitted."""
    return np.triu_indices(size if size <= _MOST_CROSSED else 0, 1)


def _terms(offsets: Floats) -> Floats:
    return regression.taylor_terms(offsets, _pairs(offsets.shape[-1]))


class _Geometry(NamedTuple):
    """Where each contrast lies. Lengths are in radii, by the largest coordinate."""

    terms: Floats
    """The contrast of each term of the quadratic."""
    half_spans: Floats
    """h: half the distance between its ends."""
    distances: Floats
    """d: from the centre to its middle design; for a step, to its farther end."""
    remainders: Floats


def _geometry(contrasts: Contrasts, x: Floats, radius: Floats) -> _Geometry:
    offsets = (contrasts.points - x) / radius
    terms = np.einsum("cd,cdt->ct", CONTRAST_WEIGHTS[contrasts.kinds], _terms(offsets))
    by_design = np.abs(offsets).max(axis=2)
    distances = np.where(contrasts.kinds == STEP_CHANGE, by_design.max(axis=1), by_design[:, 1])
    half_spans = np.abs(offsets[:, 2] - offsets[:, 0]).max(axis=1) / 2
    # The same contrast of a cubic has the order d³, hd² + h³, h²d or hd².
    by_kind = {
        LEVEL: distances**3 / _LEVEL_REMAINDER_DIVISOR,
        FIRST_DIFFERENCE: half_spans * (distances**2 + half_spans**2 / _WIDTH_REMAINDER_DIVISOR),
        SECOND_DIFFERENCE: half_spans**2 * distances,
        STEP_CHANGE: half_spans * distances**2,
    }
    remainders = np.select([contrasts.kinds == kind for kind in by_kind], list(by_kind.values()))
    return _Geometry(terms, half_spans, distances, remainders)


def fit_surrogates(
    contrasts: Contrasts, variances: Floats, x: Floats, radius: Floats
) -> list[QuadraticSurrogate]:
    """One for each output, around `x`. `variances` are those of one replication."""
    geometry = _geometry(contrasts, x, radius)
    # The variance of a mean, raised by (1 + d²)² so that near contrasts count for more whatever κ is.
    noises = variances * ((1 + geometry.distances**2) ** 2 / contrasts.counts)[:, None]
    return [
        _fit_output(contrasts, geometry, means, noise, is_cost=output == 0)
        for output, (means, noise) in enumerate(zip(contrasts.means.T, noises.T, strict=True))
    ]


def _fit_output(
    contrasts: Contrasts, geometry: _Geometry, means: Floats, noise: Floats, is_cost: bool
) -> QuadraticSurrogate:
    """The Bayesian quadratic fit of one output, with the remainder's scale chosen by marginal likelihood."""
    is_level = contrasts.kinds == LEVEL
    slopes, curvatures = _derivative_sizes(contrasts, geometry, np.sqrt(means**2 + noise))
    typical_change = float(np.mean(slopes + curvatures))

    # From here on the output is measured from its latest level, in units of a typical change.
    level = float(means[is_level][-1])
    centred = np.where(is_level, means - level, means)
    unit = typical_change or np.abs(centred).max() or abs(level) or 1.0
    values = centred / unit
    noise = noise / unit**2
    slopes = slopes / unit + _LEAST_SIZE
    curvatures = curvatures / unit + _LEAST_SIZE

    prior_sds = _prior_sds(slopes, curvatures, level_error=noise[is_level][-1] ** 0.5)
    terms = geometry.terms * prior_sds
    if is_cost:  # only its changes matter, and its noisy levels would spoil their fit
        noise = np.where(is_level, _IGNORED_VARIANCE, noise)
    noise = _with_outliers_discounted(noise, values, terms, geometry.distances)

    by_variable = curvatures + _SLOPE_IN_NONLINEARITY * slopes
    nonlinearity = np.where(
        contrasts.variables == NO_VARIABLE, np.mean(by_variable), by_variable[contrasts.variables]
    )
    posteriors = (
        regression.bayesian(terms, values, np.sqrt(noise + (scale * nonlinearity * geometry.remainders) ** 2))
        for scale in _REMAINDER_SCALES
    )
    posterior = max(posteriors, key=lambda each: each.log_marginal_likelihood)

    constant, gradient, hessian = _unpacked(unit * prior_sds * posterior.mean, len(slopes))
    root = posterior.covariance_root(unit * prior_sds)
    if not typical_change and not values.any():  # nothing has ever changed this output
        root = np.zeros_like(root)
    return QuadraticSurrogate(level + constant, gradient, hessian, root, typical_change)


def _derivative_sizes(contrasts: Contrasts, geometry: _Geometry, magnitudes: Floats) -> tuple[Floats, Floats]:
    """By variable: about how large its first and second derivatives are, from its latest differences.

    `magnitudes` include the noise, so that a difference which is near 0 by chance is not taken as small.
    """

    def latest(kind: int, divisors: Floats, default: float) -> Floats:
        sizes = np.full(contrasts.points.shape[2], np.nan)
        rows = contrasts.kinds == kind
        # Where a variable has several rows, the last one is written last.
        sizes[contrasts.variables[rows]] = magnitudes[rows] / divisors[rows]
        sizes[np.isnan(sizes)] = np.nanmean(sizes) if rows.any() else default
        return sizes

    slopes = latest(FIRST_DIFFERENCE, 2 * geometry.half_spans, default=0.0)
    curvatures = latest(SECOND_DIFFERENCE, geometry.half_spans**2, default=np.nan_to_num(slopes).mean())
    return slopes, curvatures


def _prior_sds(slopes: Floats, curvatures: Floats, level_error: float) -> Floats:
    """In the order of `_terms`."""
    constant = _LEVEL_PRIOR + _LEVEL_PRIOR_PER_ERROR * level_error
    # With the median, so that a variable which is flat here may be steep after the next step.
    gradient = _GRADIENT_PRIOR * (slopes + curvatures + np.median(slopes))
    diagonal = _CURVATURE_PRIOR * curvatures + _SLOPE_IN_CURVATURE_PRIOR * slopes
    # Shared among the other variables, so that a variable's products together weigh about as its square.
    sizes = curvatures + _SLOPE_IN_PRODUCT_PRIOR * slopes
    first, second = _pairs(len(slopes))
    products = np.sqrt(sizes[first] * sizes[second] / max(len(slopes) - 1, 1))
    return np.concatenate([[constant], gradient, diagonal, products])


def _with_outliers_discounted(noise: Floats, values: Floats, terms: Floats, distances: Floats) -> Floats:
    """A contrast far larger than the latest comes from where the output is another kind of function.

    An overloaded queue is an example. The excess counts as noise, in full from one radius away. `terms` have
    been multiplied by their priors' standard deviations.
    """
    expected = np.abs(terms[:, 1:]).sum(axis=1) / _GRADIENT_PRIOR
    excess = (np.abs(values) - expected - _PLAUSIBLE_SDS * noise**0.5).clip(0)
    outlying = (excess * distances.clip(max=1)) ** 2
    return np.asarray(noise + outlying + _LEAST_VARIANCE + (_RELATIVE_ERROR * values) ** 2)


def _unpacked(coefficients: Floats, size: int) -> tuple[float, Floats, Floats]:
    """c, g and H, from coefficients in the order of `_terms`."""
    gradient, diagonal, products = np.split(coefficients[1:], [size, 2 * size])
    hessian = np.diag(diagonal)
    first, second = _pairs(size)
    hessian[first, second] = products
    hessian[second, first] = products
    return coefficients[0], gradient, hessian
