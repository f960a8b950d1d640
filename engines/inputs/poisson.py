"""Poisson arrivals, at a rate that may change by period and by replication.

At one rate λ the gaps are exponential, of mean 1/λ. With rates by period, a kernel draws gaps of mean 1 and
stretches them by the inverse of the cumulative rate (Çinlar, 1975). A factor makes it a doubly stochastic
process, as in Avramidis, Deslauriers and L'Ecuyer (2004).

Score: the exponential's, with c1 = -d log λ / dv. That holds if v changes all the rates in one proportion.

Rates that were fitted to N arrivals in D days have two errors. The logarithm of their total has the variance
1 / N + cv² / D, where cv is the factor's. Their shares by period are those of a multinomial sample of N, here
from the Dirichlet distribution, so that none becomes 0. The factor's spread is that of a sample of D.
"""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr

from engines.core.arrays import Design, Floats, Ints
from engines.core.errors import InputError, Key
from engines.core.expressions import Expression
from engines.core.fields import ByPeriod, Number, Range, Real, Remembered, Table, Unset
from engines.core.limits import MAGNITUDE
from engines.inputs.distribution import Distribution, Law, Shape, relative_rate
from engines.inputs.families.exponential import Exponential
from engines.inputs.fitted import Count, Errors, Fittable, FittedBasis
from engines.inputs.times import Size

_MOST_SPREAD_ERROR = 2.0
"""Of the factor. A resample may stand for less than a day, which would say nothing of its spread."""
_SAME_PROPORTION = 1e-9  # relative rates that differ only by rounding


class FittedToArrivals(Table):
    count: Count = Field(description="The number of arrivals that the rates were fitted to.")
    days: Annotated[Real, Field(gt=0)] = Field(
        1, description="The number of days, or cycles of the list of rates, in which those came."
    )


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
    fitted: Annotated[FittedToArrivals | None, Remembered()] = Field(
        None,
        description="The size of the record that it was fitted to. Results allow for its input uncertainty.",
    )

    _picks: tuple[int, ...] = PrivateAttr(())
    """Of a resampled record."""

    def rates(self, x: Design, key: Key) -> list[float]:
        """In arrivals per unit of time, without the factor."""
        per = self.number("per", x, key)
        rates = [rate / per for rate in self.numbers("rate", x, key)]
        return self._refitted_rates(np.array(rates), x, key) if self._picks and any(rates) else rates

    @property
    def is_fitted(self) -> bool:
        return self.fitted is not None

    def basis(self) -> FittedBasis | None:
        """A piece is one arrival, with its share of a day."""
        if not self.fitted:
            return None
        count, days = self.fitted.count, self.fitted.days
        size = f"{count:,} arrival{'s' * (count > 1)}" + f" in {days:,g} days" * (days > 1)
        freedom = days - 1 if self._shares_record and days > 1 else count
        return FittedBasis.of(size, count, freedom, len(self.rate) if isinstance(self.rate, tuple) else 1)

    def refitted(self, picks: Ints) -> Self:
        basis, copy = self.basis(), self.model_copy()
        assert basis
        if self._shares_record and isinstance(self.factor, Fittable):
            spread = basis.errors(picks).spread * math.sqrt(self._arrivals_in_day)
            spread = min(max(spread, -_MOST_SPREAD_ERROR), _MOST_SPREAD_ERROR)
            copy = self.changed(factor=self.factor.with_errors(Errors(0.0, spread)))
        copy._picks = tuple(picks.tolist())
        return copy

    @property
    def _shares_record(self) -> bool:
        """Whether there is a factor that was fitted to the same days, as it has no record of its own."""
        return isinstance(self.factor, Fittable) and not self.factor.is_fitted

    @property
    def _arrivals_in_day(self) -> float:
        assert self.fitted
        return self.fitted.count / max(self.fitted.days, 1)

    def _refitted_rates(self, rates: Floats, x: Design, key: Key) -> list[float]:
        basis, picks, variance = self.basis(), np.array(self._picks), 1.0  # of log total, for one arrival
        assert basis
        if self._shares_record and isinstance(self.factor, Fittable):
            variance += self.factor.variation(x, (*key, "factor")) ** 2 * self._arrivals_in_day
        total = rates.sum() * math.exp(math.sqrt(variance) * basis.errors(picks).level)
        shares, is_open = np.zeros(len(rates)), rates > 0
        expected = basis.pieces(picks) * rates[is_open] / rates.sum()
        shares[is_open] = np.random.default_rng(self._picks).dirichlet(expected)
        return [float(rate) for rate in total * shares]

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
