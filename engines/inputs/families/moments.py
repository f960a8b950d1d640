"""What the families that are given by a mean and a standard deviation share."""

from abc import abstractmethod

from pydantic import Field

from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import InputError, Key
from engines.inputs.distribution import Law, Multiples, Time
from engines.inputs.families.constant import constant_law
from engines.inputs.fitted import Fittable

_NO_SPREAD = 1e-12  # of the mean: less is lost in rounding
_MOST_SPREAD = 10_000  # times the mean: beyond it, a positive law's mean lies in draws that never come


class ByMoments(Fittable):
    mean: Time = Field(description="The average time.")
    sd: Time = Field(title="Std. dev.", description="The standard deviation of the time.")

    def stated_law(self, x: Design, key: Key) -> Law:
        mean, sd = self.number("mean", x, key), self.number("sd", x, key)
        if sd <= _NO_SPREAD * mean:
            return constant_law(mean)
        if not self.may_be_negative and not mean:
            raise InputError.at((*key, "mean"), "must be above 0")
        if not self.may_be_negative and sd > _MOST_SPREAD * mean:
            raise InputError.at((*key, "sd"), f"is past the limit of {_MOST_SPREAD:,} times the mean")
        return self.law_of(mean, sd)

    @classmethod
    @abstractmethod
    def law_of(cls, mean: float, sd: float) -> Law: ...

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"mean": times(1), "sd": times(0.5)}
