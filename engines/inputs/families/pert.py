"""The PERT distribution: the beta from low to high with a given mode and the mean (low + 4 mode + high) / 6.

With m = (mode - low) / (high - low), its shapes are α = 1 + 4 m and β = 1 + 4 (1 - m). It has no score.
"""

from pydantic import Field

from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.inputs.distribution import Law, Multiples, Shape, Time
from engines.inputs.families.beta import Beta, beta_law
from engines.inputs.families.constant import constant_law
from engines.inputs.fitted import Errors, Fittable

_WEIGHT_OF_MODE = 4


class Pert(Fittable):
    compiled_draw = Beta.compiled_draw
    rising = ("low", "mode", "high")

    low: Time = Field(description="The shortest time.")
    mode: Time = Field(description="The most likely time.")
    high: Time = Field(description="The longest time.")

    def stated_law(self, x: Design, key: Key) -> Law:
        low, mode, high = self.rising_values(x, key)
        return beta_law(Pert, low, high, *pert_shapes(low, mode, high)) if high > low else constant_law(low)

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        return Beta.refitted_law(law, errors)

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"low": times(0.5), "mode": times(1), "high": times(1.5)}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        return Beta.preview(law)


def pert_shapes(low: float, mode: float, high: float) -> tuple[float, float]:
    share = (mode - low) / (high - low)
    return 1 + _WEIGHT_OF_MODE * share, 1 + _WEIGHT_OF_MODE * (1 - share)
