"""A time that is always the same."""

import numpy as np
from pydantic import Field

from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import Law, Multiples, Shape, Time
from engines.inputs.fitted import Errors, Fittable
from engines.inputs.state import SourceState, Tables
from engines.sampling.compiling import inlined


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    return source["parameters"][0]


class Constant(Fittable):
    compiled_draw = CompiledDraw(_draw, takes_words=False)
    has_atoms = True
    is_constant = True

    value: Time = Field(description="The time, which is always the same.")

    def stated_law(self, x: Design, key: Key) -> Law:
        return constant_law(self.number("value", x, key))

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        return law

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"value": times(1)}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        return Shape(np.array([law.mean]), np.ones(1), True, law.mean)


def constant_law(value: float) -> Law:
    return Law(Constant, value, (value,))
