"""Linear regression: ordinary, weighted, ridge and Bayesian.

Notation: y = Xβ + ε. X (`terms`) has a row for each of n observations and a column for each of p terms.
W is the diagonal matrix of the observations' weights, Λ that of the terms' ridge penalties, and
e = y − Xβ̂ are the residuals. Every fit here is a case of

    β̂ = argmin (y − Xβ)ᵀW(y − Xβ) + βᵀΛβ = (XᵀWX + Λ)⁻¹XᵀWy.

If W holds the precisions of the errors, and Λ those of a normal prior around zero, then β̂ is the posterior
mean, and (XᵀWX + Λ)⁻¹ the posterior covariance. The hat matrix H takes y to Xβ̂; its diagonal h holds the
leverages.

The functions differ in what they give beside β̂, and in the numerical route that suits it:

    least_squares           SVD               σ̂²
    nested_residual_sums    QR                the fit of the first k terms, for every k at once
    robust_least_squares    pseudo-inverse    standard errors under unequal variances; repeated terms are safe
    ridge                   pseudo-inverse    standard errors; accurate even when Λ is tiny or partly zero
    ridge_coefficients      normal equations  nothing more; cheap, but squares the condition number
    bayesian                Cholesky          the whole posterior and the marginal likelihood; for n above p
    bayesian_slopes         SVD               posterior variances, with a free intercept; cheap for n below p

Sources: Hoerl and Kennard (1970) for ridge regression; MacKinnon and White (1985) for HC2; Bishop (2006),
chapter 3, for the posterior and the marginal likelihood.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats

RANK_TOLERANCE = 1e-9
"""A singular value below this share of the largest is taken for rounding error, and its direction dropped."""
_LEAST_RESIDUAL_SHARE = 1e-3
"""A floor on 1 − h. An observation that the fit must pass through would otherwise give 0 / 0."""
_LEAST_FREEDOM = 0.5
"""A floor on the residual degrees of freedom, so that a fit which interpolates has a finite σ̂."""
_JITTER = 1e-13
"""The share added to the diagonal of XᵀWX. Where that is huge, the prior is lost in rounding, and the sum
might not be positive definite."""


def quadratic_terms(points: Floats) -> Floats:
    """For each row x of `points`: 1, each xᵢ, and each xᵢxⱼ with i ≤ j, in the order of `np.triu_indices`."""
    first, second = np.triu_indices(points.shape[1])
    return np.column_stack([np.ones(len(points)), points, points[:, first] * points[:, second]])


def taylor_terms(points: Floats, pairs: tuple[NDArray[np.intp], ...]) -> Floats:
    """For each x along the last axis: 1, each xᵢ, each xᵢ² / 2, and xᵢxⱼ for the given indices (i, j).

    Unlike those of `quadratic_terms`, their coefficients are the value, the gradient and the entries of the
    Hessian at zero, and products can be left out.
    """
    first, second = pairs
    constant = np.ones_like(points[..., :1])
    products = points[..., first] * points[..., second]
    return np.concatenate([constant, points, points * points / 2, products], axis=-1)


def least_squares(terms: Floats, response: Floats) -> tuple[Floats, float]:
    """Ordinary least squares: β̂, and the errors' variance σ̂² = eᵀe / (n − p), with n − p at least 1."""
    coefficients = np.asarray(np.linalg.lstsq(terms, response)[0], dtype=float)
    residuals = response - terms @ coefficients
    count, size = terms.shape
    return coefficients, float(np.sum(residuals**2)) / max(count - size, 1)


def nested_residual_sums(terms: Floats, response: Floats) -> Floats:
    """eᵀe of ordinary least squares on the first term, on the first two, and so on. It needs n > p.

    With [X y] = QR, the last column of R holds y in an orthonormal basis whose first k vectors span the first
    k terms. What those terms leave unexplained is the sum of the squares of its other entries.
    """
    triangle = np.asarray(np.linalg.qr(np.column_stack([terms, response]), mode="r"))
    sums_from_each_entry = np.cumsum(triangle[::-1, -1] ** 2)[::-1]
    return sums_from_each_entry[1:]


@dataclass(frozen=True)
class RobustRegression:
    slopes: Floats
    covariance: Floats


def robust_least_squares(columns: Floats, response: Floats) -> RobustRegression:
    """Ordinary least squares on `columns` and an intercept, with the HC2 covariance of the slopes.

    With X centred and X⁺ its pseudo-inverse, β̂ = X⁺y and Cov β̂ = X⁺ diag(e² / (1 − h)) X⁺ᵀ, which holds
    though the observations differ in variance. Columns that are constant or repeated do no harm.
    """
    # Standardized, so that a column's units do not decide whether it counts as a repeat of others.
    sds = columns.std(axis=0)
    sds[sds == 0] = 1
    standardized = (columns - columns.mean(axis=0)) / sds
    inverse = np.linalg.pinv(standardized, rtol=RANK_TOLERANCE)
    slopes = inverse @ (response - response.mean())
    residuals = response - response.mean() - standardized @ slopes

    intercept_leverage = 1 / len(response)
    slope_leverages = np.einsum("ij,ji->i", standardized, inverse)
    variances = residuals**2 / np.maximum(1 - intercept_leverage - slope_leverages, _LEAST_RESIDUAL_SHARE)
    inverse /= sds[:, None]
    return RobustRegression(slopes / sds, (inverse * variances) @ inverse.T)


@dataclass(frozen=True)
class RidgeRegression:
    """Several responses, each fitted to the same terms. S = (XᵀWX + Λ)⁻¹XᵀW takes a response to its β̂."""

    coefficients: Floats
    """β̂, a column for each response."""
    unit_covariance: Floats
    """SSᵀ: the covariance of β̂ if every observation has variance 1."""
    residual_covariance: Floats
    """Between the responses: eᵀWe / Σw, with no correction for degrees of freedom."""
    residual_sds: Floats
    """By response: σ̂ = √(eᵀWe / Σw(1 − h))."""

    def standard_errors(self, terms: Floats) -> Floats:
        """Of the prediction xᵀβ̂ at each row x of `terms`, a column for each response: σ̂ √(xᵀSSᵀx)."""
        unit_variances = np.maximum(((terms @ self.unit_covariance) * terms).sum(axis=1), 0)
        return np.asarray(np.sqrt(unit_variances)[:, None] * self.residual_sds)


def ridge(terms: Floats, responses: Floats, weights: Floats, penalties: Floats) -> RidgeRegression:
    """Weighted ridge regression of each column of `responses`, as least squares on the rows [√W X; √Λ].

    The first term must be the constant 1, with no penalty. The weights say how much an observation matters,
    not how precise it is: the standard errors take all observations to have the same variance.
    """
    roots = np.sqrt(weights)[:, None]
    augmented = np.vstack([terms * roots, np.diag(np.sqrt(penalties))])
    solver = np.linalg.pinv(augmented)[:, : len(terms)] * roots.T
    # Centred, so that a large mean does not leak into the slopes by rounding.
    means = responses.mean(axis=0)
    coefficients = solver @ (responses - means)
    residuals = (responses - means - terms @ coefficients) * roots
    coefficients[0] += means

    leverages = np.einsum("ij,ji->i", terms, solver)
    freedom = max(weights @ (1 - leverages), _LEAST_FREEDOM)
    return RidgeRegression(
        coefficients,
        unit_covariance=solver @ solver.T,
        residual_covariance=residuals.T @ residuals / weights.sum(),
        residual_sds=np.sqrt((residuals**2).sum(axis=0) / freedom),
    )


def ridge_coefficients(terms: Floats, responses: Floats, root_weights: Floats, penalties: Floats) -> Floats:
    """β̂ alone, a column for each column of `responses`. `root_weights` is the diagonal of √W."""
    weighted = terms * root_weights[:, None]
    normal_matrix = weighted.T @ weighted + np.diag(penalties)
    # Beside a very large term the penalty is lost in rounding, and the equations may be singular.
    solution = np.linalg.lstsq(normal_matrix, weighted.T @ (responses * root_weights[:, None]))[0]
    return np.asarray(solution, dtype=float)


@dataclass(frozen=True)
class Posterior:
    """The normal posterior of coefficients whose prior is N(0, I)."""

    mean: Floats
    precision_factor: Floats
    """L, lower triangular, with LLᵀ = XᵀWX + I."""
    log_marginal_likelihood: float
    """log p(y), without the constant −(n / 2) log 2π."""

    def covariance_root(self, scales: Floats) -> Floats:
        """R = L⁻¹ diag(`scales`), so that RᵀR is the covariance of `scales` × β."""
        from scipy.linalg import solve_triangular

        return np.asarray(solve_triangular(self.precision_factor, np.diag(scales), lower=True))


def bayesian(terms: Floats, response: Floats, noise_sds: Floats) -> Posterior:
    """Bayesian regression with known errors' standard deviations σ, so W = diag(1 / σ²), and Λ = I.

    For another prior, multiply each term by its coefficient's prior standard deviation, and the result too.

        −log p(y) = (eᵀWe + β̂ᵀβ̂) / 2 + log det L + Σ log σ + constant
    """
    from scipy.linalg import cho_solve

    weighted_terms = terms / noise_sds[:, None]
    weighted_response = response / noise_sds
    gram = weighted_terms.T @ weighted_terms
    factor = np.linalg.cholesky(gram + np.diag(1 + _JITTER * np.diag(gram)))
    mean = cho_solve((factor, True), weighted_terms.T @ weighted_response, check_finite=False)

    squares = ((weighted_response - weighted_terms @ mean) ** 2).sum() + mean @ mean
    loss = squares / 2 + np.log(np.diag(factor)).sum() + np.log(noise_sds).sum()
    return Posterior(mean, np.asarray(factor, dtype=float), -float(loss))


@dataclass(frozen=True)
class SlopePosterior:
    intercept: float
    slopes: Floats
    variance_shares: Floats
    """By slope: its posterior variance over its prior variance."""


def bayesian_slopes(
    columns: Floats, response: Floats, precisions: Floats, prior_means: Floats, prior_sds: Floats
) -> SlopePosterior:
    """Bayesian regression on `columns`, with independent normal priors on the slopes and a flat intercept.

    Centring X and y on their weighted means removes the intercept. With the prior's means m, its standard
    deviations D, and the singular value decomposition √W X D = U diag(s) Vᵀ,

        β̂ = m + D V diag(s / (1 + s²)) Uᵀ √W (y − Xm),    Cov β̂ = D (I − V diag(s² / (1 + s²)) Vᵀ) D.
    """
    shares = precisions / precisions.sum()
    roots = np.sqrt(precisions)
    column_means = shares @ columns
    response_mean = shares @ response
    centred = columns - column_means
    left, singular, right = np.linalg.svd(centred * prior_sds * roots[:, None], full_matrices=False)

    prior_residuals = (response - response_mean - centred @ prior_means) * roots
    update = right.T @ (singular / (1 + singular**2) * (left.T @ prior_residuals))
    slopes = prior_means + prior_sds * update
    variance_shares = 1 - (singular**2 / (1 + singular**2)) @ right**2
    return SlopePosterior(float(response_mean - slopes @ column_means), slopes, variance_shares)
