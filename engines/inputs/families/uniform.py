"""The uniform distribution. Its parameters move its ends, so it has no score."""

import math

import numpy as np
from pydantic import Field

from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import Law, Multiples, Shape, Time
from engines.inputs.families.constant import constant_law
from engines.inputs.fitted import Errors, Fittable, moved_points
from engines.inputs.state import SourceState, Tables
from engines.sampling.bits import uniform
from engines.sampling.compiling import inlined


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    low, high = source["parameters"][0], source["parameters"][1]
    return low + (high - low) * uniform(word)


class Uniform(Fittable):
    compiled_draw = CompiledDraw(_draw)
    rising = ("low", "high")

    low: Time = Field(description="The shortest time.")
    high: Time = Field(description="The longest time.")

    def stated_law(self, x: Design, key: Key) -> Law:
        low, high = self.rising_values(x, key)
        return Law(Uniform, (low + high) / 2, (low, high)) if high > low else constant_law(low)

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        low, high = law.parameters
        low, high = moved_points(law.parameters, law.mean, (high - low) / math.sqrt(12), errors)
        return Law(Uniform, (low + high) / 2, (low, high))

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"low": times(0.5), "high": times(1.5)}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        return Shape(np.repeat(law.parameters, 2), np.array([0.0, 1, 1, 0]), False, law.mean)
