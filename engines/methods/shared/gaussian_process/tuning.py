"""The hyperparameters' prior, and the search for their posterior mode (maximum a posteriori).

The parts of θ are independent and normal, with means μ and variances v. L-BFGS-B (Byrd, Lu, Nocedal and Zhu,
1995) minimizes, within bounds,

    −log p(z | θ) + ½ Σ (θ − μ)² / v

The priors and bounds are our own choices, for points in [−1, 1] and values of variance 1.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.methods.shared.gaussian_process.kernel import Hyperparameters
from engines.methods.shared.gaussian_process.posterior import Observations, Posterior

LOG_LENGTH_IN_ONE_VARIABLE = 0.3
"""A length of 1.35, or two thirds of the range: a response is expected to turn once or twice at most."""
LENGTH_GROWTH = 0.3
"""The expected length grows as d to this power, because points lie farther apart among more variables."""
RELATIVE_TOLERANCE = 1e-4
"""The search stops when an iteration gains less than this share. Predictions hardly depend on the rest."""
SPARE_EVALUATIONS = 4
"""For line searches, beyond one evaluation an iteration. Each evaluation costs a Cholesky factorization."""


def _extensions(shared: float, variance: float, length: float, is_extended: bool) -> dict[str, Any]:
    found = {"log_shared_variance": shared, "log_additive_variance": variance, "log_additive_length": length}
    return found if is_extended else {}


def prior_means(dimension: int, is_extended: bool = False) -> Hyperparameters:
    """μ. Before any data, a response is mostly linear, and its noise is a small part of its variance."""
    log_length = LOG_LENGTH_IN_ONE_VARIABLE + LENGTH_GROWTH * np.log(dimension)
    return Hyperparameters(
        log_linear_variance=-1.0,
        log_quadratic_variance=-3.0,
        log_matern_variance=-2.0,
        log_noise_variance=-4.0,
        log_lengths=np.full(dimension, log_length),
        **_extensions(-5.0, -2.0, -1.0, is_extended),
    )


def prior_variances(dimension: int, is_extended: bool = False) -> Hyperparameters:
    """v. Only the lengths are held with any force, because few points say little about them."""
    return Hyperparameters(
        log_linear_variance=16.0,
        log_quadratic_variance=16.0,
        log_matern_variance=16.0,
        log_noise_variance=25.0,
        log_lengths=np.full(dimension, 2.0),
        **_extensions(9.0, 9.0, 2.0, is_extended),
    )


def lower_bounds(dimension: int, is_extended: bool = False) -> Hyperparameters:
    """A variance can all but vanish. A length is at least 4% of the range, or it could pass for noise."""
    return Hyperparameters(
        log_linear_variance=-14.0,
        log_quadratic_variance=-14.0,
        log_matern_variance=-14.0,
        log_noise_variance=-14.0,
        log_lengths=np.full(dimension, -2.5),
        **_extensions(-14.0, -14.0, -4.0, is_extended),
    )


def upper_bounds(dimension: int, is_extended: bool = False) -> Hyperparameters:
    """The noise cannot be far above the data's whole variance. The longest length turns a variable off."""
    return Hyperparameters(
        log_linear_variance=5.0,
        log_quadratic_variance=5.0,
        log_matern_variance=5.0,
        log_noise_variance=1.0,
        log_lengths=np.full(dimension, 5.0),
        **_extensions(1.0, 5.0, 1.5, is_extended),
    )


def negative_log_posterior(vector: Floats, observations: Observations) -> tuple[float, Floats]:
    """The function that is minimized, and its gradient, at θ as a vector."""
    shape = observations.points.shape[1], observations.blocks is not None
    posterior = Posterior(observations, Hyperparameters.from_vector(vector, shape[1]))
    deviations = vector - prior_means(*shape).vector()
    prior_gradient = deviations / prior_variances(*shape).vector()
    value = posterior.negative_log_likelihood() + prior_gradient @ deviations / 2
    return float(value), posterior.likelihood_gradient().vector() + prior_gradient


def tune(
    observations: Observations, start: Hyperparameters, iterations: int, least_noise: float = 0.0
) -> tuple[Hyperparameters, float]:
    """θ after at most so many iterations from `start`, and the negative log posterior there.

    σ² is kept to at least `least_noise`.
    """
    from scipy.optimize import Bounds, minimize

    shape = observations.points.shape[1], observations.blocks is not None
    lower = lower_bounds(*shape)
    if least_noise:
        lower = replace(lower, log_noise_variance=float(np.log(least_noise)))
    found = minimize(
        negative_log_posterior,
        np.maximum(start.vector(), lower.vector()),
        args=(observations,),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(lower.vector(), upper_bounds(*shape).vector()),
        options={"maxiter": iterations, "maxfun": iterations + SPARE_EVALUATIONS, "ftol": RELATIVE_TOLERANCE},
    )
    return Hyperparameters.from_vector(found.x, shape[1]), float(found.fun)
