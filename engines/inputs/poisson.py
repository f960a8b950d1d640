"""Poisson arrivals, at a rate that may change by period and by replication.

At one rate λ the gaps are exponential, of mean 1/λ. With rates by period, a kernel draws gaps of mean 1 and
stretches them by the inverse of the cumulative rate (Çinlar, 1975). A factor makes it a doubly stochastic
process, as in Avramidis, Deslauriers and L'Ecuyer (2004).

Score: the exponential's, with c1 = -d log λ / dv. That holds if v changes all the rates in one proportion.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Key
from engines.core.expressions import Expression
from engines.core.fields import ByPeriod, Number, Range, Unset
from engines.core.limits import MAGNITUDE
from engines.inputs.distribution import Distribution, Law, Shape, relative_rate
from engines.inputs.families.exponential import Exponential
from engines.inputs.times import Size

_SAME_PROPORTION = 1e-9  # relative rates that differ only by rounding


class Poisson(Distribution):
    compiled_draw = Exponential.compiled_draw
    has_two_statistics = False

    rate: Annotated[ByPeriod, Range(0)] = Field(
        description="The mean number of arrivals; or one for each period."
    )
    per: Annotated[Number, Range(0, above=True)] = Field(
        1, validate_default=True, description="The length of time that a rate is for, such as 60 minutes."
    )
    factor: Annotated[Size | None, Unset("none")] = Field(
        None, description="Drawn once in a replication, it multiplies every rate: some days are busier."
    )

    def rates(self, x: Design, key: Key) -> list[float]:
        """In arrivals per unit of time, without the factor."""
        per = self.number("per", x, key)
        return [rate / per for rate in self.numbers("rate", x, key)]

    def law(self, x: Design, key: Key) -> Law:
        """The gaps at the mean of the rates, without the factor."""
        rate = float(np.mean(self.rates(x, key)))
        if not rate * MAGNITUDE > 1:
            raise InputError.at((*key, "rate"), "is 0 at all times, so nobody arrives")
        return Law(Poisson, 1 / rate, (1 / rate,))

    @classmethod
    def preview(cls, law: Law) -> Shape:
        return Exponential.preview(law)

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats | None:
        rates = self.rate if isinstance(self.rate, tuple) else (self.rate,)
        if any(not rate.at(x) and rate.derivative(x, variable) for rate in rates):
            return None
        first, *others = [relative_rate(rate, x, variable) for rate in rates if rate.at(x)] or [0.0]
        if not all(math.isclose(first, other, rel_tol=_SAME_PROPORTION) for other in others):
            return None
        return np.array([relative_rate(self.per, x, variable) - first, 0.0])

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        return Exponential.statistics_covariance(law)

    @classmethod
    def score_fault(cls, law: Law, coefficients: Floats | None, name: str) -> str | None:
        return f"it changes the rates of {name} in different proportions" if coefficients is None else None

    def own_expressions(self) -> list[Expression]:
        """The factor is a source of its own."""
        return [expression for key, expression in self.expressions() if key[0] != "factor"]
