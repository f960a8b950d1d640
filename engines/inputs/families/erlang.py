"""The Erlang distribution: the sum of k exponential phases. It is the gamma distribution of a whole shape k.

Score: the gamma's, with c = (m'/m, 0). A variable that changes k has none.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core.arrays import Design, Floats
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.core.fields import Number, Range
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import Law, Multiples, Shape, Time, relative_rate
from engines.inputs.families.constant import constant_law
from engines.inputs.families.gamma import Gamma
from engines.inputs.fitted import Errors, Fittable
from engines.inputs.state import SourceState, Tables
from engines.inputs.variates import standard_exponential
from engines.sampling.bits import following
from engines.sampling.compiling import inlined

MOST_PHASES = 100  # a draw takes time in proportion; beyond this, a gamma is the same and quicker


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    total = standard_exponential(word)
    for _ in range(int(source["parameters"][0]) - 1):
        word = following(~word)
        total += standard_exponential(word)
    return source["parameters"][1] * total


class Erlang(Fittable):
    compiled_draw = CompiledDraw(_draw, Gamma.compiled_draw.add_up)

    mean: Time = Field(description="The average time, of all the phases together.")
    shape: Annotated[Number, Range(1, MOST_PHASES, whole=True)] = Field(
        description="The number of phases. 1 is exponential; more make the times more alike."
    )

    def stated_law(self, x: Design, key: Key) -> Law:
        mean, shape = self.number("mean", x, key), self.number("shape", x, key)
        return Law(Erlang, mean, (shape, mean / shape, 0.0)) if mean else constant_law(0)

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """Var(log m) = 1 / kn."""
        shape = law.parameters[0]
        mean = law.mean * math.exp(errors.level / math.sqrt(shape))
        return Law(Erlang, mean, (shape, mean / shape, 0.0))

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"mean": times(1), "shape": 2}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        return Gamma.preview(law)

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats | None:
        return (
            None if variable in self.shape.names else np.array([relative_rate(self.mean, x, variable), 0.0])
        )

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        return Gamma.statistics_covariance(law)

    @classmethod
    def statistics(cls, law: Law, tallies: Floats, outcomes: Floats) -> Floats:
        return Gamma.statistics(law, tallies, outcomes)
