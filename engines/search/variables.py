"""The variables and the objectives of a problem."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, model_validator

from engines.core import limits
from engines.core.expressions import Expression
from engines.core.fields import Number, Real, Table, Whole, error_at

Bounded = Annotated[Real, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]


class Variable(Table):
    lower: Bounded | None = Field(None, description="The smallest value allowed; none if left out.")
    upper: Bounded | None = Field(None, description="The largest value allowed; none if left out.")
    start: Bounded | None = Field(None, description="Where the search begins; midway if left out.")
    integer: StrictBool = Field(False, title="Whole", description="Only whole numbers are allowed.")
    step: Whole = Field(1, ge=1, le=10**15, description="The spacing of an integer variable's values.")

    @model_validator(mode="before")
    @classmethod
    def _open_ends(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        ends = {"lower": -math.inf, "upper": math.inf}
        return {key: value for key, value in data.items() if key not in ends or value != ends[key]}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low, high = self.bounds
        if low > high:
            raise error_at("upper", f"must not be below the lower bound {low:g}, but is {high:g}")
        if self.start is None and not math.isfinite(high - low):
            raise error_at("start", "is required unless both bounds are given")
        if self.start is not None and not low <= self.start <= high:
            raise error_at("start", f"{self.start:.12g} is outside the bounds {low:.12g} to {high:.12g}")
        if self.step != 1 and not self.integer:
            raise error_at("step", "is only for integer variables")
        for name in ("lower", "upper", "start") if self.integer else ():
            if (getattr(self, name) or 0) % 1:
                raise error_at(name, "must be a whole number, as the variable is an integer")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
        )

    def fault(self, value: float) -> str | None:
        """Why the variable cannot have a value, if it cannot."""
        low, high = self.bounds
        if not (math.isfinite(value) and low <= value <= high):
            return f"{value:.12g} is outside the bounds {low:.12g} to {high:.12g}"
        return f"must be a whole number, but is {value:g}" if self.integer and value % 1 else None

    @property
    def initial(self) -> float:
        if self.start is not None:
            return self.start
        low, high = self.bounds
        return low + (high - low) // (2 * self.step) * self.step if self.integer else (low + high) / 2

    @property
    def scale(self) -> float:
        """The size of a large change: the range, unless that dwarfs the starting value."""
        low, high = self.bounds
        span, size = high - low, 2 * abs(self.initial)
        if not 0 < span < math.inf:
            return size or 1.0
        # A start near 0 says little about the size of a variable that may pass through 0.
        return min(span, max(size, span / 10 * (low < 0 < high), math.sqrt(size * span) / 10)) or span


class Objective(Table):
    minimize: Number | None = Field(None, description="An expression whose expected value should be low.")
    maximize: Number | None = Field(None, description="An expression whose expected value should be high.")
    unit: str = Field("", max_length=30, description="Shown beside the values when a person compares them.")

    @model_validator(mode="after")
    def _one_sense(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            raise ValueError("needs either minimize or maximize, with an expression")
        return self

    @property
    def sense(self) -> str:
        return "maximize" if self.minimize is None else "minimize"

    @property
    def sign(self) -> float:
        """The factor that turns this objective into one to minimize."""
        return -1.0 if self.minimize is None else 1.0

    @property
    def expression(self) -> Expression:
        expression: Expression = getattr(self, self.sense)
        return expression
