"""The exponential distribution, of mean m.

Score: S1 = x/m - 1, and c1 = d log m / dv.
"""

import math

import numpy as np
from pydantic import Field

from engines.core.arrays import Design, Floats
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.inputs.blocks import CompiledDraw, summer
from engines.inputs.distribution import (
    PREVIEW_MEANS,
    Law,
    Multiples,
    Shape,
    Time,
    relative_rate,
)
from engines.inputs.families.constant import constant_law
from engines.inputs.fitted import Errors, Fittable
from engines.inputs.state import SourceState, Tables
from engines.inputs.variates import standard_exponential
from engines.sampling.compiling import inlined


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    mean = source["parameters"][0]
    return mean * standard_exponential(word)


@inlined
def _statistics(x: float, mean: float, _: float) -> tuple[float, float]:
    return x / mean - 1, 0.0


class Exponential(Fittable):
    compiled_draw = CompiledDraw(_draw, summer(_statistics))
    mean_is_sufficient = True
    has_two_statistics = False

    mean: Time = Field(description="The average time: one over the rate.")

    def stated_law(self, x: Design, key: Key) -> Law:
        mean = self.number("mean", x, key)
        return Law(Exponential, mean, (mean,)) if mean else constant_law(0)

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """Var(log m) = 1 / n."""
        mean = law.mean * math.exp(errors.level)
        return Law(Exponential, mean, (mean,))

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"mean": times(1)}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        return Shape.of_density(lambda x: -x / law.mean, 0.0, PREVIEW_MEANS * law.mean, law.mean)

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats:
        return np.array([relative_rate(self.mean, x, variable), 0.0])

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        """The second statistic is always 0, and so is its coefficient; any variance will do for it."""
        return np.diag([1.0, 2.0])
