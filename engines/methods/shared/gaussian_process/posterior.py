"""The posterior of the latent function f, and the marginal likelihood, at fixed hyperparameters.

Replications enter through their sufficient statistics: each point's mean z̄ᵢ, whose noise variance is σ²/nᵢ,
and the sum of squares W = Σᵢⱼ (zᵢⱼ − z̄ᵢ)². The cost is then m³, however many replications there are.

    C = K + diag(σ²/nᵢ) = L Lᵀ      the covariance of z̄, and its Cholesky factor
    α = C⁻¹ z̄

Points in one block have the same replications, and so share a part of their noise, of variance τ². That adds
τ²/nᵢ to Cᵢⱼ within a block, and W then measures σ² + τ² (Pearce, Poloczek and Branke, 2022).

Sources: Rasmussen and Williams (2006), algorithm 2.1 and equation 5.9; for the replications, Binois, Gramacy
and Ludkovski (2018), "Practical heteroscedastic Gaussian process modeling for large simulation experiments".
"""

from dataclasses import dataclass
from functools import cached_property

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
    blocks: Ints | None = None
    """By point: the number of its block."""

    @classmethod
    def of(cls, points: Floats, counts: Ints, values: Floats, blocks: Ints | None = None) -> "Observations":
        """`values` has the `counts[0]` replications of the first point, then those of the next, and so on."""
        point_of_value = np.repeat(np.arange(len(points)), counts)
        means = np.bincount(point_of_value, values) / counts
        return cls(points, counts, means, float(((values - means[point_of_value]) ** 2).sum()), blocks)

    @cached_property
    def sharing(self) -> Floats:
        """∂C/∂τ²: 1/nᵢ for two points of one block, and 0 for others."""
        assert self.blocks is not None
        return np.asarray((self.blocks[:, None] == self.blocks) / np.sqrt(np.outer(self.counts, self.counts)))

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
        if observations.blocks is not None:
            covariance += theta.shared_variance * observations.sharing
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

    def joint(self, points: Floats) -> "JointPosterior":
        cross = self._cross_covariances(points)
        return JointPosterior(points, self.theta, cross @ self._alpha, cross @ self._inverse_factor.T)

    def _cross_covariances(self, points: Floats) -> Floats:
        return Kernel(points, self.observations.points, self.theta).matrix()

    def negative_log_likelihood(self) -> float:
        """−log p(z | θ) of all N replications, without its constant ½ N log 2π + ½ Σ log nᵢ:

        ½ log |C| + ½ (z̄ᵀα + (N − m) log σ² + W/σ²)
        """
        data, within = self.observations, self.theta.noise_variance + self.theta.shared_variance
        log_within = self.theta.log_noise_variance if data.blocks is None else np.log(within)
        twice_the_rest = data.means @ self._alpha + data.repeats * log_within + data.within_squares / within
        return float(self._half_log_determinant + twice_the_rest / 2)

    def likelihood_gradient(self) -> Hyperparameters:
        """The gradient of `negative_log_likelihood` by θ, with the jitter held constant.

        Its derivative by C is G = ½ (C⁻¹ − ααᵀ), which the kernel carries on to its own hyperparameters.
        That by log σ² is σ² Σ Gᵢᵢ/nᵢ + ½ (N − m − W/σ²). With blocks, σ² and τ² each get their share of
        the second term.
        """
        data = self.observations
        noise = self.theta.noise_variance
        precision = self._inverse_factor.T @ self._inverse_factor
        sensitivity = (precision - np.outer(self._alpha, self._alpha)) / 2
        linear, quadratic, matern = self._kernel.variance_derivatives(sensitivity)
        noise_in_means = noise * (sensitivity.diagonal() / data.counts).sum()
        shared = self.theta.shared_variance
        in_repeats = (data.repeats - data.within_squares / (noise + shared)) / 2
        own_share = noise / (noise + shared)
        extensions: tuple[float, ...] = ()
        if data.blocks is not None:
            by_shared = shared * float((sensitivity * data.sharing).sum()) + in_repeats * (1 - own_share)
            extensions = (by_shared, *self._kernel.additive_derivatives(sensitivity))
        by_noise = noise_in_means + in_repeats * own_share
        return Hyperparameters(
            linear, quadratic, matern, by_noise, self._kernel.length_derivatives(sensitivity), *extensions
        )


class JointPosterior:
    """f at some points, whose variances can be brought up to date as if one of them had been simulated."""

    def __init__(self, points: Floats, theta: Hyperparameters, means: Floats, explained: Floats) -> None:
        """A row of `explained` is L⁻¹ k(x), so that Cov(f(x), f(x′)) is k(x, x′) less a product of rows."""
        self._points, self._theta, self._explained = points, theta, explained
        self.means = means
        self.variances = np.maximum(kernel_diagonal(points, theta) - (explained**2).sum(axis=1), 0)

    def suppose_simulated(self, i: int, count: int) -> None:
        """With the result that is expected, so the means stay: the kriging believer of Ginsbourger (2010)."""
        prior = Kernel(self._points, self._points[i : i + 1], self._theta).matrix()[:, 0]
        covariances = prior - self._explained @ self._explained[i]
        column = covariances / np.sqrt(self.variances[i] + self._theta.noise_variance / count + JITTER)
        self._explained = np.column_stack([self._explained, column])
        self.variances = np.maximum(self.variances - column**2, 0)
