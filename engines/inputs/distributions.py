"""The families of distributions with a formula."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Key, Notice
from engines.core.fields import Number, Range, Table, error_at, when
from engines.inputs import laws
from engines.inputs.laws import Law

_NOT_NEGATIVE = Range(low=0)
_Time = Annotated[Number, _NOT_NEGATIVE]


class Distribution(Table):
    dist: str = Field(title="Distribution", description="The family of the distribution.")

    @abstractmethod
    def law(self, x: Design, key: Key) -> Law:
        """The distribution at a design. Raises `InputError` if its parameters make no sense there."""

    def notices(self) -> list[Notice]:
        return []


class Constant(Distribution):
    value: _Time = Field(description="The time, which is always the same.")

    def law(self, x: Design, key: Key) -> Law:
        return Law.constant(self.number("value", x, key))


class Exponential(Distribution):
    mean: _Time = Field(description="The average time: one over the rate.")

    def law(self, x: Design, key: Key) -> Law:
        mean = self.number("mean", x, key)
        return Law(laws.EXPONENTIAL, mean, mean) if mean else Law.constant(0)


class _MeanAndSd(Distribution):
    mean: _Time = Field(description="The average time.")
    sd: _Time = Field(title="Std. dev.", description="The standard deviation of the time.")

    def law(self, x: Design, key: Key) -> Law:
        mean, sd = self.number("mean", x, key), self.number("sd", x, key)
        if sd <= 1e-12 * mean:
            return Law.constant(mean)
        if not isinstance(self, Normal) and sd > 1e4 * mean:
            name, fault = (
                ("sd", "is past the limit of 10,000 times the mean") if mean else ("mean", "must be above 0")
            )
            raise InputError.at((*key, name), fault)
        return self._law(mean, sd)

    @abstractmethod
    def _law(self, mean: float, sd: float) -> Law: ...


class Normal(_MeanAndSd):
    """A negative draw counts as 0."""

    def _law(self, mean: float, sd: float) -> Law:
        z = mean / sd
        clipped = mean * math.erfc(-z / math.sqrt(2)) / 2 + sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return Law(laws.NORMAL, clipped, mean, sd)


class Lognormal(_MeanAndSd):
    def _law(self, mean: float, sd: float) -> Law:
        variance = math.log1p((sd / mean) ** 2)
        return Law(laws.LOGNORMAL, mean, math.log(mean) - variance / 2, math.sqrt(variance))


class Gamma(_MeanAndSd):
    def _law(self, mean: float, sd: float) -> Law:
        return Law(laws.GAMMA, mean, (mean / sd) ** 2, sd * (sd / mean))


class Weibull(Distribution):
    shape: Annotated[Number, Range(low=0.05)] = Field(
        description="1 is exponential; a larger shape makes the times more alike."
    )
    scale: _Time = Field(description="63% of the times are below this.")

    def law(self, x: Design, key: Key) -> Law:
        shape, scale = self.number("shape", x, key), self.number("scale", x, key)
        return (
            Law(laws.WEIBULL, scale * math.gamma(1 + 1 / shape), shape, scale) if scale else Law.constant(0)
        )


class Uniform(Distribution):
    low: _Time = Field(description="The shortest time.")
    high: _Time = Field(description="The longest time.")

    def law(self, x: Design, key: Key) -> Law:
        low, high = _in_order(self, ("low", "high"), x, key)
        return Law(laws.UNIFORM, (low + high) / 2, low, high) if high > low else Law.constant(low)


class Triangular(Distribution):
    low: _Time = Field(description="The shortest time.")
    mode: _Time = Field(description="The most likely time.")
    high: _Time = Field(description="The longest time.")

    def law(self, x: Design, key: Key) -> Law:
        low, mode, high = _in_order(self, ("low", "mode", "high"), x, key)
        return (
            Law(laws.TRIANGULAR, (low + mode + high) / 3, low, high, mode)
            if high > low
            else Law.constant(low)
        )


def _in_order(table: Table, names: tuple[str, ...], x: Design, key: Key) -> list[float]:
    values = [table.number(name, x, key) for name in names]
    for i in range(1, len(names)):
        if values[i] < values[i - 1]:
            message = f"must not be below {names[i - 1]} ({values[i - 1]:g}), but is {values[i]:g}"
            raise InputError.at((*key, names[i]), message)
    return values


class Discrete(Distribution):
    values: tuple[Number, ...] = Field(
        min_length=1, max_length=limits.DISCRETE_VALUES, description="The possible times."
    )
    weights: tuple[Number, ...] | None = Field(
        None,
        max_length=limits.DISCRETE_VALUES,
        description="How likely each value is, on any scale; equal if left out.",
    )

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise error_at("weights", f"has {len(self.weights)} entries for {len(self.values)} values")
        return self

    def law(self, x: Design, key: Key) -> Law:
        values, weights = (
            [
                _NOT_NEGATIVE.value(item, x, (*key, name, i))
                for i, item in enumerate(getattr(self, name) or ())
            ]
            for name in ("values", "weights")
        )
        chances: Floats = np.array(weights or [1.0] * len(values))
        if chances.sum() == 0:
            raise InputError.at((*key, "weights"), "cannot all be 0")
        chances /= chances.sum()
        return Law(laws.DISCRETE, float(chances @ values), values=tuple(values), chances=tuple(chances))


def arrival_law(distribution: Distribution, x: Design, key: Key) -> Law:
    law = distribution.law(x, key)
    if law.mean == 0:
        place, expression = next(distribution.expressions(key))
        message = "the time between arrivals is zero, so they would come without end"
        raise InputError.at(place, message + when(expression.names, x))
    return law


def draw_notices(sources: Mapping[str, Distribution], counts: Mapping[str, int]) -> list[Notice]:
    """What the distributions have to say, and how often their draws were negative."""
    notices = [Notice(n.code, f"{name}: {n.text}") for name, each in sources.items() for n in each.notices()]
    shares = [
        f"{100 * negative / counts[f'{name}.drawn']:.2g}% in {name}"
        for name in sources
        if (negative := counts.get(f"{name}.negative"))
    ]
    if shares:
        notices.append(Notice("negative-draws", f"Negative normal draws counted as 0: {', '.join(shares)}."))
    return notices
