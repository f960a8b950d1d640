"""The lognormal distribution, given by its own mean m and standard deviation s.

Its logarithm is normal, with variance σ² = log(1 + s²/m²) and mean μ = log m - σ²/2.
Score: that of the logarithm, with c = (μ'/σ, (σ²)'/(2σ²)) and (σ²)' = 2 (1 - exp(-σ²)) (s'/s - m'/m).
"""

import math

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs.blocks import CompiledDraw, summer
from engines.inputs.distribution import (
    PREVIEW_MEANS,
    PREVIEW_SDS,
    Law,
    Shape,
    relative_rate,
)
from engines.inputs.families.moments import ByMoments
from engines.inputs.families.normal import Normal, normal_statistics
from engines.inputs.fitted import Errors
from engines.inputs.state import SourceState, Tables
from engines.inputs.variates import standard_normal
from engines.sampling.compiling import inlined

_MOST_SIGMA = 10  # of a refit, so that its mean stays finite; a study's own is below 4.3
_PREVIEW_SDS_ABOVE = 3  # fewer than below, where the curve is short


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    mu, sigma = source["parameters"][0], source["parameters"][1]
    return math.exp(mu + sigma * standard_normal(word))


@inlined
def _statistics(x: float, mu: float, sigma: float) -> tuple[float, float]:
    return normal_statistics(math.log(x), mu, sigma)


class Lognormal(ByMoments):
    compiled_draw = CompiledDraw(_draw, summer(_statistics))

    @classmethod
    def law_of(cls, mean: float, sd: float) -> Law:
        variance = math.log1p((sd / mean) ** 2)
        return Law(Lognormal, mean, (math.log(mean) - variance / 2, math.sqrt(variance)))

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """Var(μ) = σ² / n and Var(log σ) = 1 / 2n. They are turned so that the level's error alone moves m.

        To first order, log m = μ + σ²/2 has the error σ ε1 + σ² ε2 / √2, whose variance is σ² (1 + σ²/2) / n.
        """
        mu, sigma = law.parameters
        angle = math.atan(sigma / math.sqrt(2))
        of_mu = math.cos(angle) * errors.level - math.sin(angle) * errors.spread
        of_sigma = math.sin(angle) * errors.level + math.cos(angle) * errors.spread
        mu, sigma = mu + sigma * of_mu, min(sigma * math.exp(of_sigma / math.sqrt(2)), _MOST_SIGMA)
        return Law(Lognormal, math.exp(mu + sigma**2 / 2), (mu, sigma))

    @classmethod
    def preview(cls, law: Law) -> Shape:
        mu, sigma = law.parameters
        low = math.exp(mu - PREVIEW_SDS * sigma)
        high = min(math.exp(mu + _PREVIEW_SDS_ABOVE * sigma), PREVIEW_MEANS * law.mean)
        return Shape.of_density(
            lambda x: -(((np.log(x) - mu) / sigma) ** 2) / 2 - np.log(x), low, high, law.mean
        )

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats:
        _, sigma = law.parameters
        mean_rate, sd_rate = relative_rate(self.mean, x, variable), relative_rate(self.sd, x, variable)
        variance_rate = -2 * math.expm1(-(sigma**2)) * (sd_rate - mean_rate)
        return np.array([(mean_rate - variance_rate / 2) / sigma, variance_rate / (2 * sigma**2)])

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        return Normal.statistics_covariance(law)
