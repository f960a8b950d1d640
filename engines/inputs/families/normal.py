"""The normal distribution, of mean m and standard deviation s. A negative draw counts as 0.

Score, of the draw before it is clipped, with z = (x - m)/s: S = (z, z² - 1), and c = (m'/s, s'/s).
"""

import math

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.drafts import Data
from engines.inputs.blocks import CompiledDraw, summer
from engines.inputs.distribution import (
    PREVIEW_SDS,
    Law,
    Multiples,
    Shape,
    relative_rate,
)
from engines.inputs.families.moments import ByMoments
from engines.inputs.fitted import Errors
from engines.inputs.state import SourceState, Tables
from engines.inputs.variates import standard_normal
from engines.sampling.compiling import inlined


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    mean, sd = source["parameters"][0], source["parameters"][1]
    return mean + sd * standard_normal(word)


@inlined
def normal_statistics(x: float, mean: float, sd: float) -> tuple[float, float]:
    z = (x - mean) / sd
    return z, z * z - 1


class Normal(ByMoments):
    """A negative draw counts as 0."""

    compiled_draw = CompiledDraw(_draw, summer(normal_statistics))
    has_atoms = True  # at 0
    may_be_negative = True
    mean_is_sufficient = True

    @classmethod
    def law_of(cls, mean: float, sd: float) -> Law:
        """E max(X, 0) = m Φ(m/s) + s φ(m/s)."""
        z = mean / sd
        clipped = mean * math.erfc(-z / math.sqrt(2)) / 2 + sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return Law(Normal, clipped, (mean, sd))

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """Var(m) = s² / n, and Var(log s) = 1 / 2n."""
        mean, sd = law.parameters
        return cls.law_of(max(mean + sd * errors.level, 0.0), sd * math.exp(errors.spread / math.sqrt(2)))

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"mean": times(1), "sd": times(0.25)}  # so that hardly a draw is negative

    @classmethod
    def preview(cls, law: Law) -> Shape:
        mean, sd = law.parameters
        ends = mean - PREVIEW_SDS * sd, mean + PREVIEW_SDS * sd
        return Shape.of_density(lambda x: -(((x - mean) / sd) ** 2) / 2, *ends, law.mean)

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats:
        _, sd = law.parameters
        return np.array([self.mean.derivative(x, variable) / sd, relative_rate(self.sd, x, variable)])

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        return np.diag([1.0, 2.0])

    @classmethod
    def unclipped_mean(cls, law: Law) -> float:
        return law.parameters[0]
