"""The kernel: a random quadratic trend, plus a Matérn 5/2 departure from it.

With u = x / ℓ, for a length ℓ of each variable, the inner product p = u·u′ and the distance r = √5 |u − u′|:

    k(x, x′) = c + a p + b p² + s (1 + r + r²/3) exp(−r)

c is fixed. a, b and s are the linear, quadratic and Matérn variances. The trend carries the fit into places
with few points, where a Matérn kernel alone would fall back to a constant.

Source: Rasmussen and Williams (2006), sections 4.2.1 (Matérn) and 4.2.2 (dot product).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engines.core.arrays import Floats
from engines.methods.shared.gaussian_process.additive import column_variances, cosines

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
    log_additive_variance: float | None = None
    log_additive_length: float | None = None
    """These three are None unless the process is extended, with blocks and with the `additive` term."""

    @classmethod
    def from_vector(cls, vector: Floats, is_extended: bool = False) -> "Hyperparameters":
        linear, quadratic, matern, noise, *rest = vector.tolist()
        end = len(rest) - 3 * is_extended
        return cls(linear, quadratic, matern, noise, np.array(rest[:end]), *rest[end:])

    def vector(self) -> Floats:
        """As an optimizer takes them."""
        extensions = (self.log_shared_variance, self.log_additive_variance, self.log_additive_length)
        return np.array(
            [
                self.log_linear_variance,
                self.log_quadratic_variance,
                self.log_matern_variance,
                self.log_noise_variance,
                *self.log_lengths,
                *(each for each in extensions if each is not None),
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

    @cached_property
    def additive_columns(self) -> tuple[Floats, Floats] | None:
        if self.log_additive_variance is None or self.log_additive_length is None:
            return None
        return column_variances(
            len(self.log_lengths), *np.exp([self.log_additive_variance, self.log_additive_length])
        )

    @property
    def lengths(self) -> Floats:
        return np.exp(self.log_lengths)


class Kernel:
    """k between each row of `left` and each row of `right`, with the parts that its derivatives reuse."""

    def __init__(self, left: Floats, right: Floats, theta: Hyperparameters) -> None:
        self._theta = theta
        self._additive: Floats | None = None
        if theta.additive_columns:
            self._cosines = cosines(left)
            others = self._cosines if right is left else cosines(right)
            self._additive = self._cosines @ (others * theta.additive_columns[0]).T
        self._left = left / theta.lengths
        right = right / theta.lengths
        self._inner = self._left @ right.T
        squared = (self._left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * self._inner
        self._distance = 5**0.5 * np.sqrt(np.maximum(squared, 0))
        self._decay = theta.matern_variance * np.exp(-self._distance)

    def matrix(self) -> Floats:
        found = _trend(self._inner, self._theta) + self._decay * self._matern_polynomial()
        return np.asarray(found if self._additive is None else found + self._additive)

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

    def additive_derivatives(self, sensitivity: Floats) -> tuple[float, float]:
        """The same by log v and log λ. A column φ of variance w adds w φᵀGφ to the first."""
        assert self._theta.additive_columns
        variances, rates = self._theta.additive_columns
        by_column = variances * (self._cosines * (sensitivity @ self._cosines)).sum(axis=0)
        return float(by_column.sum()), float(by_column @ rates)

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
    additive = cosines(points) ** 2 @ theta.additive_columns[0] if theta.additive_columns else 0.0
    return np.asarray(_trend(inner, theta) + theta.matern_variance + additive)


def _trend(inner: Floats, theta: Hyperparameters) -> Floats:
    """c + a p + b p²."""
    return CONSTANT_VARIANCE + inner * (theta.linear_variance + theta.quadratic_variance * inner)
