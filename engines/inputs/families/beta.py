"""The beta distribution of shapes α and β, stretched from low to high.

It is given no score, as its parameters mostly move its ends.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.core.fields import Number, Range
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import Distribution, Law, Multiples, Shape, Time
from engines.inputs.families.constant import constant_law
from engines.inputs.families.gamma import standard_gamma
from engines.inputs.fitted import Errors, Fittable, moved_points
from engines.inputs.state import SourceState, Tables
from engines.sampling.bits import following
from engines.sampling.compiling import compiled

LEAST_SHAPE = 0.1
"""A gamma variate is a multiple of U^(1 / shape). Much below this, both could round to 0."""
MOST_SHAPE = 1_000_000
_PREVIEW_MARGIN = 0.005  # of the width, left out at each end, where the density may be infinite
_PREVIEW_SDS = 6  # so that a narrow peak between far ends still has enough points

_Shape = Annotated[Number, Range(LEAST_SHAPE, MOST_SHAPE)]


@compiled
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    """G(α) / (G(α) + G(β)), for independent standard gamma variates G."""
    low, high = source["parameters"][0], source["parameters"][1]
    first = standard_gamma(word, source["parameters"][2])
    second = standard_gamma(following(~word), source["parameters"][3])
    return low + (high - low) * (first / (first + second))


class Beta(Fittable):
    compiled_draw = CompiledDraw(_draw)
    rising = ("low", "high")

    low: Time = Field(description="The shortest time.")
    high: Time = Field(description="The longest time.")
    alpha: _Shape = Field(description="The first shape. A larger one moves the times towards high.")
    beta: _Shape = Field(description="The second shape. A larger one moves the times towards low.")

    def stated_law(self, x: Design, key: Key) -> Law:
        low, high = self.rising_values(x, key)
        return beta_law(Beta, low, high, self.number("alpha", x, key), self.number("beta", x, key))

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        alpha, beta = law.parameters[2:]
        low, high = moved_points(law.parameters[:2], law.mean, _sd(law), errors)
        return beta_law(law.family, low, high, alpha, beta)

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"low": times(0.5), "high": times(2), "alpha": 2, "beta": 4}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        low, high, alpha, beta = law.parameters
        margin, reach = _PREVIEW_MARGIN * min(high - low, _PREVIEW_SDS * _sd(law)), _PREVIEW_SDS * _sd(law)
        x = np.linspace(max(low + margin, law.mean - reach), min(high - margin, law.mean + reach), 200)
        share = np.clip((x - low) / (high - low), np.finfo(float).tiny, 1 - np.finfo(float).eps)
        logarithm = (alpha - 1) * np.log(share) + (beta - 1) * np.log1p(-share)
        return Shape(x, np.exp(logarithm - logarithm.max()), False, law.mean)


def beta_law(family: type[Distribution], low: float, high: float, alpha: float, beta: float) -> Law:
    if high == low:
        return constant_law(low)
    return Law(family, low + (high - low) * alpha / (alpha + beta), (low, high, alpha, beta))


def _sd(law: Law) -> float:
    low, high, alpha, beta = law.parameters
    return (high - low) / (alpha + beta) * math.sqrt(alpha * beta / (alpha + beta + 1))
