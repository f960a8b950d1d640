"""The gamma distribution of mean m and standard deviation s: shape k = m²/s², and scale θ = s²/m.

Score: S = (x/θ - k, log(x/θ) - ψ(k)), where ψ is the digamma function, and c = (θ'/θ, k').
"""

import math

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs.blocks import CompiledDraw, summer
from engines.inputs.distribution import (
    PREVIEW_SDS,
    Law,
    Shape,
    relative_rate,
)
from engines.inputs.families.moments import ByMoments
from engines.inputs.fitted import Errors
from engines.inputs.state import DRAWN, SourceState, Tables
from engines.inputs.variates import standard_normal, ziggurat_normal
from engines.sampling.bits import following, uniform
from engines.sampling.compiling import compiled, inlined

_SQUEEZE = 0.0331  # Marsaglia and Tsang's quick test, which spares most draws two logarithms
_TINY = 1e-300  # a draw of a small shape can round to 0, which has no logarithm


@inlined
def _is_accepted(u: float, z: float, v: float, d: float) -> bool:
    return v > 0 and (u < 1 - _SQUEEZE * z**4 or math.log(u) < z * z / 2 + d * (1 - v + math.log(v)))


@compiled
def standard_gamma(word: int, shape: float) -> float:
    """Marsaglia and Tsang's method (2000) at shape k + 1, times U^(1/k).

    That is one formula for every shape, so common random numbers do not jump at k = 1.
    """
    d = shape + 2 / 3
    shrink = uniform(word) ** (1 / shape)
    while True:
        word = following(word)
        z = standard_normal(word)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        word = following(word)
        if _is_accepted(uniform(word), z, v, d):
            return float(d * v * shrink)


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    return source["parameters"][1] * standard_gamma(word, source["parameters"][0])


@inlined
def _quick_draw(word: int, source: SourceState, tables: Tables) -> float:
    """The same method at the shape k itself, where k ≥ 1, and on ziggurat normals: several times as fast.

    With w = z / sqrt(9 d), the logarithm of the chance to accept is 3 d (log(1 + w) - w + w²/2 - w³/3), which
    is at least -3 d w⁴ / (4 min(1 + w, 1)). That makes a closer squeeze than theirs.
    """
    shape, scale, spread = source["parameters"][0], source["parameters"][1], source["parameters"][2]
    d = shape - 1 / 3
    if shape < 1:
        d, scale, word = d + 1, scale * uniform(word) ** (1 / shape), following(word)
    while True:
        z = ziggurat_normal(word)
        w = spread * z
        v = (1 + w) ** 3
        word = following(~word)
        u = uniform(word)
        if 4 * (1 - u) * min(1 + w, 1.0) > 3 * d * w**4 or _is_accepted(u, z, v, d):
            return scale * d * v
        word = following(word)


@inlined
def _statistics(x: float, shape: float, scale: float) -> tuple[float, float]:
    """The second still lacks its - ψ(k)."""
    return x / scale - shape, math.log(max(x / scale, _TINY))


class Gamma(ByMoments):
    compiled_draw = CompiledDraw(_draw, summer(_statistics), quick_draw=_quick_draw)

    @classmethod
    def law_of(cls, mean: float, sd: float) -> Law:
        """The third parameter is the 1 / sqrt(9 d) of the quick draw."""
        shape = (mean / sd) ** 2
        d = shape - 1 / 3 if shape >= 1 else shape + 2 / 3
        return Law(Gamma, mean, (shape, sd * (sd / mean), 1 / math.sqrt(9 * d)))

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """m and k are orthogonal: Var(log m) = 1 / kn, and Var(log k) = 1 / (k (k ψ'(k) - 1) n)."""
        from scipy.special import polygamma

        shape = law.parameters[0]
        # The information about log k is from 1/2 to 1. At a large k, the difference is lost in rounding.
        information = min(max(shape * (shape * float(polygamma(1, shape)) - 1), 0.5), 1.0)
        mean = law.mean * math.exp(errors.level / math.sqrt(shape))
        shape *= math.exp(-errors.spread / math.sqrt(information))
        return cls.law_of(mean, mean / math.sqrt(shape))

    @classmethod
    def preview(cls, law: Law) -> Shape:
        shape, scale, _ = law.parameters
        low, high = (scale * (shape + way * PREVIEW_SDS * math.sqrt(shape)) for way in (-1, 1))
        return Shape.of_density(
            lambda x: (shape - 1) * np.log(x / law.mean) - (x - law.mean) / scale, low, high, law.mean
        )

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats:
        shape = law.parameters[0]
        mean_rate, sd_rate = relative_rate(self.mean, x, variable), relative_rate(self.sd, x, variable)
        return np.array([2 * sd_rate - mean_rate, 2 * shape * (mean_rate - sd_rate)])

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        from scipy.special import polygamma

        shape = law.parameters[0]
        return np.array([[shape, 1], [1, float(polygamma(1, shape))]])

    @classmethod
    def statistics(cls, law: Law, tallies: Floats, outcomes: Floats) -> Floats:
        from scipy.special import digamma

        sums = super().statistics(law, tallies, outcomes)
        sums[:, 1] -= tallies[:, DRAWN] * digamma(law.parameters[0])
        return sums
