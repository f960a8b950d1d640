"""The posterior of the latent function f, and the marginal likelihood, at fixed hyperparameters.

Replications enter through their sufficient statistics: each point's mean z̄ᵢ, whose noise variance is σ²/nᵢ,
and the sum of squares W = Σᵢⱼ (zᵢⱼ − z̄ᵢ)². The cost is then m³, however many replications there are.

    C = K + diag(σ²/nᵢ) = L Lᵀ      the covariance of z̄, and its Cholesky factor
    α = C⁻¹ z̄

Sources: Rasmussen and Williams (2006), algorithm 2.1 and equation 5.9; for the replications, Binois, Gramacy
and Ludkovski (2018), "Practical heteroscedastic Gaussian process modeling for large simulation experiments".
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.shared.gaussian_process.kernel import Hyperparameters, Kernel, kernel_diagonal

JITTER = 1e-10
"""Of K's largest entry. It is added to the diagonal, so that C has a Cholesky factor in spite of rounding."""


@dataclass(frozen=True)
class Observations:
    """The sufficient statistics of the replications."""

    points: Floats
    counts: Ints
    means: Floats
    within_squares: float
    """W."""

    @classmethod
    def of(cls, points: Floats, counts: Ints, values: Floats) -> "Observations":
        """`values` has the `counts[0]` replications of the first point, then those of the next, and so on."""
        point_of_value = np.repeat(np.arange(len(points)), counts)
        means = np.bincount(point_of_value, values) / counts
        return cls(points, counts, means, float(((values - means[point_of_value]) ** 2).sum()))

    @property
    def repeats(self) -> int:
        """N − m, the degrees of freedom of W."""
        return int(self.counts.sum()) - len(self.counts)


class Posterior:
    def __init__(self, observations: Observations, theta: Hyperparameters) -> None:
        from scipy.linalg import lapack

        self.observations = observations
        self.theta = theta
        self._kernel = Kernel(observations.points, observations.points, theta)
        covariance = self._kernel.matrix()
        noise = theta.noise_variance / observations.counts
        covariance[np.diag_indices_from(covariance)] += noise + JITTER * covariance.max()
        factor = np.linalg.cholesky(covariance)
        self._half_log_determinant = float(np.log(factor.diagonal()).sum())
        self._inverse_factor: Floats = lapack.dtrtri(factor, lower=True)[0]
        self._alpha = self._inverse_factor.T @ (self._inverse_factor @ observations.means)

    def means(self, points: Floats) -> Floats:
        """E f(x) = k(x)ᵀ α at each point, where k(x) holds k(x, xᵢ) for every i."""
        return np.asarray(self._cross_covariances(points) @ self._alpha)

    def variances(self, points: Floats) -> Floats:
        """Var f(x) = k(x, x) − |L⁻¹ k(x)|² at each point. The noise of a new replication is no part of it."""
        explained = ((self._cross_covariances(points) @ self._inverse_factor.T) ** 2).sum(axis=1)
        return np.asarray(np.maximum(kernel_diagonal(points, self.theta) - explained, 0))

    def _cross_covariances(self, points: Floats) -> Floats:
        return Kernel(points, self.observations.points, self.theta).matrix()

    def negative_log_likelihood(self) -> float:
        """−log p(z | θ) of all N replications, without its constant ½ N log 2π + ½ Σ log nᵢ:

        ½ log |C| + ½ (z̄ᵀα + (N − m) log σ² + W/σ²)
        """
        data = self.observations
        twice_the_rest = (
            data.means @ self._alpha
            + data.repeats * self.theta.log_noise_variance
            + data.within_squares / self.theta.noise_variance
        )
        return float(self._half_log_determinant + twice_the_rest / 2)

    def likelihood_gradient(self) -> Hyperparameters:
        """The gradient of `negative_log_likelihood` by θ, with the jitter held constant.

        Its derivative by C is G = ½ (C⁻¹ − ααᵀ), which the kernel carries on to its own hyperparameters.
        That by log σ² is σ² Σ Gᵢᵢ/nᵢ + ½ (N − m − W/σ²).
        """
        data = self.observations
        noise = self.theta.noise_variance
        precision = self._inverse_factor.T @ self._inverse_factor
        sensitivity = (precision - np.outer(self._alpha, self._alpha)) / 2
        linear, quadratic, matern = self._kernel.variance_derivatives(sensitivity)
        noise_in_means = noise * (sensitivity.diagonal() / data.counts).sum()
        noise_in_repeats = (data.repeats - data.within_squares / noise) / 2
        return Hyperparameters(
            log_linear_variance=linear,
            log_quadratic_variance=quadratic,
            log_matern_variance=matern,
            log_noise_variance=noise_in_means + noise_in_repeats,
            log_lengths=self._kernel.length_derivatives(sensitivity),
        )
