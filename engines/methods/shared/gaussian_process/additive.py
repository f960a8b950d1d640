"""An additive term for the kernel: a rough function of each variable by itself, summed over the variables.

Where the variables act mostly apart, a trial then tells of all the designs that share any one of its values
(Duvenaud, Nickisch and Rasmussen, 2011). Each function is a cosine series on [−1, 1], whose variances follow
the spectrum of a Matérn 3/2 kernel of length λ (Solin and Särkkä, 2020):

    k(x, x′) = (2 v / d) Σⱼ Σₙ wₙ cos ωₙ(xⱼ + 1) cos ωₙ(x′ⱼ + 1),    ωₙ = nπ / 2,    wₙ ∝ (3 + ωₙ² λ²)⁻²

The weights add up to 1, so v is the term's variance, on average over the box.
"""

import numpy as np

from engines.core.arrays import Floats

_TERMS = 24
"""Of each series. The last has 12 waves across the range, as fine as a few hundred points can tell."""
_MOST_COLUMNS = 300
"""For all the variables together. With many, each has fewer terms."""
_LEAST_TERMS = 3


def _frequencies(dimension: int) -> Floats:
    return np.arange(1, max(min(_TERMS, _MOST_COLUMNS // dimension), _LEAST_TERMS) + 1) * np.pi / 2


def cosines(points: Floats) -> Floats:
    """A row for each point, and a column for each variable and then frequency."""
    return np.cos((points[:, :, None] + 1) * _frequencies(points.shape[1])).reshape(len(points), -1)


def column_variances(dimension: int, variance: float, length: float) -> tuple[Floats, Floats]:
    """2 v wₙ / d for each column of `cosines`, and the derivative of its logarithm by log λ."""
    squares = (_frequencies(dimension) * length) ** 2
    weights = (3 + squares) ** -2.0
    weights /= weights.sum()
    rates = -4 * squares / (3 + squares)
    return np.tile(2 * variance / dimension * weights, dimension), np.tile(rates - weights @ rates, dimension)
