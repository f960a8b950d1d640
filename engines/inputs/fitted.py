"""What a fitted distribution remembers of its record, and how another record would have changed it.

The record itself is gone, so this is a parametric bootstrap, in its normal approximation: estimates from n
independent values are about θ + I^(-1/2) ε, where I is Fisher's information in one value, and ε = z / √n for
standard normal z. Two errors are drawn, one of the level and one of the spread. Each family's `refitted_law`
applies them, in logarithms where a parameter must stay positive.

They are applied to the law at a design. So a parameter that was edited, or made an expression, keeps the
uncertainty that so many values would leave in it.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from engines.core.arrays import Design, Floats, Ints
from engines.core.errors import Key
from engines.core.fields import Real, Remembered, Table, Whole, error_at
from engines.inputs.basis import Basis
from engines.inputs.distribution import Distribution, Law
from engines.scenarios.pieces import student_factor

_MOST_VALUES = 10**12
_FEWEST_PIECES = 30
"""Of a resample of a longer record. With fewer, its errors would be too large to be scaled back linearly."""
_LEAST_FREEDOM = 3
"""Of Student's t. Below this its tails would give times that no model can be run with."""
_SMALL_ERROR = 1e-4
"""The step of a finite difference."""
_LEVELS = 2**52
"""A pick is an integer below this, which stands for a quantile of the normal distribution."""
_PIECES, _LEVEL, _SPREAD = range(3)
"""The columns of the picks."""

Count = Annotated[Whole, Field(ge=1, le=_MOST_VALUES)]


class FittedTo(Table):
    count: Count = Field(description="The number of values that it was fitted to.")
    effective: Annotated[Real, Field(ge=1)] | None = Field(
        None,
        description="The number of independent, complete values that those are worth, if it is smaller: "
        "they were censored, or autocorrelated.",
    )

    @model_validator(mode="after")
    def _within_count(self) -> Self:
        if self.effective and self.effective > self.count:
            raise error_at("effective", f"must not be above count ({self.count:,})")
        return self


class Errors(NamedTuple):
    """ε, for one resampled record."""

    level: float
    spread: float


@dataclass(frozen=True, eq=False)
class FittedBasis(Basis):
    """A piece is one independent value. A resample is not its values, but their number and two quantiles."""

    freedom: float
    """Of the estimated variance. The errors are widened from the normal's 97.5% point to Student's."""

    @classmethod
    def of(cls, size: str, worth: float, freedom: float, groups: int = 1) -> "FittedBasis":
        """`groups` share the pieces, and each has an estimate of its own.

        Nothing says that two fitted inputs came from one record, so each has an identity of its own.
        """
        return cls(size, object(), worth, min(math.floor(worth), groups * _FEWEST_PIECES), 1.0, freedom)

    def picks(self, rng: np.random.Generator, records: int, pieces: int) -> Ints:
        return np.column_stack([np.full(records, pieces), rng.integers(_LEVELS, size=(records, 2))])

    def features(self, picks: Ints) -> Floats:
        from scipy.special import ndtri

        widening = student_factor(max(self.freedom, _LEAST_FREEDOM))
        normals = ndtri((picks[:, [_LEVEL, _SPREAD]] + 0.5) / _LEVELS)
        return np.asarray(widening * normals / np.sqrt(picks[:, [_PIECES]]))

    def errors(self, picks: Ints) -> Errors:
        """Of one row."""
        return Errors(*self.features(picks[None])[0].tolist())

    @staticmethod
    def pieces(picks: Ints) -> int:
        return int(picks[_PIECES])


class Fittable(Distribution):
    """A family that may have been fitted to a record."""

    fitted: Annotated[FittedTo | None, Remembered()] = Field(
        None,
        description="The size of the record that it was fitted to. Results allow for its input uncertainty.",
    )

    _errors: Errors | None = PrivateAttr(None)

    @abstractmethod
    def stated_law(self, x: Design, key: Key) -> Law:
        """With the parameters as the study has them."""

    @classmethod
    @abstractmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """A law of this family, as it would be with these errors in its estimates."""

    def law(self, x: Design, key: Key) -> Law:
        law, errors = self.stated_law(x, key), self._errors
        return self.refitted_law(law, errors) if errors and law.is_random else law

    @property
    def is_fitted(self) -> bool:
        return self.fitted is not None

    def basis(self) -> FittedBasis | None:
        if not self.fitted or self.is_constant:
            return None
        count, worth = self.fitted.count, self.fitted.effective or self.fitted.count
        return FittedBasis.of(f"{count:,} value{'s' * (count > 1)}", worth, worth - 1)

    def refitted(self, picks: Ints) -> Self:
        basis = self.basis()
        assert basis
        return self.with_errors(basis.errors(picks))

    def with_errors(self, errors: Errors) -> Self:
        copy = self.model_copy()
        copy._errors = errors
        return copy

    def variation(self, x: Design, key: Key) -> float:
        """√n times the standard error of log mean: the coefficient of variation, or a little less."""
        law = self.stated_law(x, key)
        if not (law.is_random and law.mean):
            return 0.0
        return math.log(self.refitted_law(law, Errors(_SMALL_ERROR, 0.0)).mean / law.mean) / _SMALL_ERROR


def moved_points(points: tuple[float, ...], mean: float, sd: float, errors: Errors) -> tuple[float, ...]:
    """For a family with two ends: those and its mode, lowest first, stretched about a mean that has moved.

    The errors are those of a sample's moments: Var(log mean) = (sd / mean)² / n, and Var(log sd) = 1 / 2n as
    for the normal distribution, which few laws with two ends exceed. The stretch stops where a time is 0.
    """
    new_mean = mean * math.exp(sd / mean * errors.level)
    stretch = math.exp(errors.spread / math.sqrt(2))
    if stretch * (mean - points[0]) > new_mean:
        stretch = new_mean / (mean - points[0])
    return tuple(max(new_mean + stretch * (point - mean), 0.0) for point in points)
