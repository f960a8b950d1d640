"""The kernel: a random quadratic trend, plus a Matérn 5/2 departure from it.

With u = x / ℓ, for a length ℓ of each variable, the inner product p = u·u′ and the distance r = √5 |u − u′|:

    k(x, x′) = c + a p + b p² + s (1 + r + r²/3) exp(−r)

c is fixed. a, b and s are the linear, quadratic and Matérn variances. The trend carries the fit into places
with few points, where a Matérn kernel alone would fall back to a constant.

Source: Rasmussen and Williams (2006), sections 4.2.1 (Matérn) and 4.2.2 (dot product).
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats

CONSTANT_VARIANCE = 10.0
"""c. It is large beside the data's variance of 1, so that the data alone decide the level."""


@dataclass(frozen=True)
class Hyperparameters:
    """θ, or anything else with one number for each part of θ: a gradient, a bound or a prior variance."""

    log_linear_variance: float
    log_quadratic_variance: float
    log_matern_variance: float
    log_noise_variance: float
    log_lengths: Floats
    log_shared_variance: float | None = None
    """None unless the points come in blocks on common random numbers."""

    @classmethod
    def from_vector(cls, vector: Floats, has_blocks: bool = False) -> "Hyperparameters":
        linear, quadratic, matern, noise, *lengths = vector.tolist()
        shared = lengths.pop() if has_blocks else None
        return cls(linear, quadratic, matern, noise, np.array(lengths), shared)

    def vector(self) -> Floats:
        """As an optimizer takes them."""
        return np.array(
            [
                self.log_linear_variance,
                self.log_quadratic_variance,
                self.log_matern_variance,
                self.log_noise_variance,
                *self.log_lengths,
                *([] if self.log_shared_variance is None else [self.log_shared_variance]),
            ]
        )

    @property
    def linear_variance(self) -> float:
        return float(np.exp(self.log_linear_variance))

    @property
    def quadratic_variance(self) -> float:
        return float(np.exp(self.log_quadratic_variance))

    @property
    def matern_variance(self) -> float:
        return float(np.exp(self.log_matern_variance))

    @property
    def noise_variance(self) -> float:
        return float(np.exp(self.log_noise_variance))

    @property
    def shared_variance(self) -> float:
        return 0.0 if self.log_shared_variance is None else float(np.exp(self.log_shared_variance))

    @property
    def lengths(self) -> Floats:
        return np.exp(self.log_lengths)


class Kernel:
    """k between each row of `left` and each row of `right`, with the parts that its derivatives reuse."""

    def __init__(self, left: Floats, right: Floats, theta: Hyperparameters) -> None:
        self._theta = theta
        self._left = left / theta.lengths
        right = right / theta.lengths
        self._inner = self._left @ right.T
        squared = (self._left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * self._inner
        self._distance = 5**0.5 * np.sqrt(np.maximum(squared, 0))
        self._decay = theta.matern_variance * np.exp(-self._distance)

    def matrix(self) -> Floats:
        return np.asarray(_trend(self._inner, self._theta) + self._decay * self._matern_polynomial())

    def _matern_polynomial(self) -> Floats:
        """1 + r + r²/3."""
        return np.asarray(1 + self._distance * (1 + self._distance / 3))

    def variance_derivatives(self, sensitivity: Floats) -> tuple[float, float, float]:
        """Of a function L of K by log a, log b and log s, from its `sensitivity` G = ∂L/∂K.

        Each is Σᵢⱼ Gᵢⱼ ∂Kᵢⱼ, and the derivative of k by the logarithm of a variance is that variance's term.
        """
        linear = self._theta.linear_variance * (sensitivity * self._inner).sum()
        quadratic = self._theta.quadratic_variance * (sensitivity * self._inner**2).sum()
        matern = (sensitivity * self._decay * self._matern_polynomial()).sum()
        return float(linear), float(quadratic), float(matern)

    def length_derivatives(self, sensitivity: Floats) -> Floats:
        """The same by each log ℓ, for a symmetric G and the same points on both sides.

        With q = |u − u′|², k depends on the length of variable v through p and q:

            ∂k/∂p = a + 2 b p                       ∂p/∂log ℓᵥ = −2 uᵥ u′ᵥ
            ∂k/∂q = −(5/6) s (1 + r) exp(−r)        ∂q/∂log ℓᵥ = −2 (uᵥ − u′ᵥ)²

        Let P = G ∘ ∂k/∂p and Q = G ∘ ∂k/∂q. With the square multiplied out, no m × m × d array is needed:

            ∂L/∂log ℓᵥ = −2 Σᵢⱼ (Pᵢⱼ − 2 Qᵢⱼ) uᵢᵥ uⱼᵥ − 4 Σᵢⱼ Qᵢⱼ uᵢᵥ²
        """
        theta = self._theta
        scaled = self._left
        by_inner = sensitivity * (theta.linear_variance + 2 * theta.quadratic_variance * self._inner)
        by_squared_distance = sensitivity * self._decay * (1 + self._distance) * (-5 / 6)
        products = (scaled * ((by_inner - 2 * by_squared_distance) @ scaled)).sum(axis=0)
        return np.asarray(-2 * products - 4 * by_squared_distance.sum(axis=1) @ scaled**2)


def kernel_diagonal(points: Floats, theta: Hyperparameters) -> Floats:
    """k(x, x) = c + a |u|² + b |u|⁴ + s at each point."""
    inner = ((points / theta.lengths) ** 2).sum(axis=1)
    return _trend(inner, theta) + theta.matern_variance


def _trend(inner: Floats, theta: Hyperparameters) -> Floats:
    """c + a p + b p²."""
    return CONSTANT_VARIANCE + inner * (theta.linear_variance + theta.quadratic_variance * inner)
