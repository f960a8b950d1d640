"""The triangular distribution. It is given no score, as its parameters mostly move its ends."""

import math

import numpy as np
from pydantic import Field

from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import (
    Law,
    Multiples,
    Shape,
    Time,
)
from engines.inputs.families.constant import constant_law
from engines.inputs.fitted import Errors, Fittable, moved_points
from engines.inputs.state import SourceState, Tables
from engines.sampling.bits import uniform
from engines.sampling.compiling import inlined


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    """By inversion. The distribution function is a parabola on each side of the mode."""
    low, mode, high = source["parameters"][0], source["parameters"][1], source["parameters"][2]
    u = uniform(word)
    if u * (high - low) < mode - low:
        return low + math.sqrt(u * (high - low) * (mode - low))
    return high - math.sqrt((1 - u) * (high - low) * (high - mode))


class Triangular(Fittable):
    compiled_draw = CompiledDraw(_draw)
    rising = ("low", "mode", "high")

    low: Time = Field(description="The shortest time.")
    mode: Time = Field(description="The most likely time.")
    high: Time = Field(description="The longest time.")

    def stated_law(self, x: Design, key: Key) -> Law:
        low, mode, high = self.rising_values(x, key)
        return (
            Law(Triangular, (low + mode + high) / 3, (low, mode, high)) if high > low else constant_law(low)
        )

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        sd = math.sqrt(sum((point - law.mean) ** 2 for point in law.parameters) / 12)
        points = moved_points(law.parameters, law.mean, sd, errors)
        return Law(Triangular, sum(points) / 3, points)

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"low": times(0.5), "mode": times(1), "high": times(1.5)}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        low, mode, high = law.parameters
        return Shape(np.array([low, mode, mode, high]), np.array([0.0, 1, 1, 0]), False, law.mean)
