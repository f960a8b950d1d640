"""The Weibull distribution, of shape k and scale λ: e = (x/λ)^k is a standard exponential.

Score: S = (e - 1, 1 + (1 - e) log e), and c = (k λ'/λ, k'/k).
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core.arrays import Design, Floats
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.core.fields import Number, Range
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

_LEAST_SHAPE = 0.05  # below it, the mean lies in draws that never come
_TINY = 1e-300  # e can round to 0, which has no logarithm
_PREVIEW_ENDS = (0.001, 7)  # of e: all but 0.1% at each end


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    shape, scale = source["parameters"][0], source["parameters"][1]
    return float(scale * standard_exponential(word) ** (1 / shape))


@inlined
def _statistics(x: float, shape: float, scale: float) -> tuple[float, float]:
    e = max((x / scale) ** shape, _TINY)
    return e - 1, 1 + (1 - e) * math.log(e)


class Weibull(Fittable):
    compiled_draw = CompiledDraw(_draw, summer(_statistics))

    shape: Annotated[Number, Range(low=_LEAST_SHAPE)] = Field(
        description="1 is exponential; a larger shape makes the times more alike."
    )
    scale: Time = Field(description="63% of the times are below this.")

    def stated_law(self, x: Design, key: Key) -> Law:
        shape, scale = self.number("shape", x, key), self.number("scale", x, key)
        return Law(Weibull, scale * math.gamma(1 + 1 / shape), (shape, scale)) if scale else constant_law(0)

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """Var(log k) = 6 / π²n. The quantile at log e = 1 - γ is orthogonal to k, and its log has 1 / k²n."""
        shape, scale = law.parameters
        pivot = 1 - np.euler_gamma
        new_shape = max(shape * math.exp(-errors.spread * math.sqrt(6) / math.pi), _LEAST_SHAPE)
        scale *= math.exp((pivot + errors.level) / shape - pivot / new_shape)
        return Law(Weibull, scale * math.gamma(1 + 1 / new_shape), (new_shape, scale))

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"shape": 2, "scale": times(1.128)}  # 1 / Γ(1.5)

    @classmethod
    def preview(cls, law: Law) -> Shape:
        shape, scale = law.parameters
        low, high = (scale * e ** (1 / shape) for e in _PREVIEW_ENDS)
        return Shape.of_density(
            lambda x: (shape - 1) * np.log(x / scale) - (x / scale) ** shape,
            low,
            min(high, PREVIEW_MEANS * law.mean),
            law.mean,
        )

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats:
        shape, _ = law.parameters
        return np.array(
            [shape * relative_rate(self.scale, x, variable), relative_rate(self.shape, x, variable)]
        )

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        shared = np.euler_gamma - 1
        return np.array([[1, shared], [shared, math.pi**2 / 6 + shared**2]])
