"""A list of values with probabilities p.

Score: S has the number of times that each outcome came up, and c = p'/p. The counts need no centring, as the
coefficients have mean zero.
"""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.drafts import Data
from engines.core.errors import InputError, Key
from engines.core.fields import Number, error_at
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import NOT_NEGATIVE, Law, Multiples, Shape
from engines.inputs.fitted import Errors, Fittable
from engines.inputs.state import SourceState, Tables
from engines.sampling.bits import uniform
from engines.sampling.compiling import compiled, inlined, select
from engines.sampling.records import unsigned

_NO_VARIATION = 1e-12  # a polynomial of too high a degree for so few values is only rounding
_RARE = 1e-3  # an outcome rarer than this is seen too seldom for its score to be averaged


@inlined
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    """By inversion, with a binary search that has no branch to mispredict."""
    u, pick, outcomes = uniform(word), source["first_outcome"], tables.outcomes
    left = source["end_of_outcomes"] - pick
    while left > 1:
        half = left >> unsigned(1)
        pick = select(u >= outcomes[pick + half]["below"], pick + half, pick)
        left -= half
    source["picks"][source["used"]] = pick
    return outcomes[pick]["value"]


@compiled
def _add_up(source: SourceState, tables: Tables) -> None:
    total = 0.0
    for i in range(np.int64(source["used"])):
        total += source["block"][i]
        tables.outcomes[source["picks"][i]]["count"] += 1
    source["total"] += total


class Discrete(Fittable):
    compiled_draw = CompiledDraw(_draw, _add_up)
    has_atoms = True
    has_two_statistics = False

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

    def stated_law(self, x: Design, key: Key) -> Law:
        values = [NOT_NEGATIVE.value(each, x, (*key, "values", i)) for i, each in enumerate(self.values)]
        weights = [
            NOT_NEGATIVE.value(each, x, (*key, "weights", i)) for i, each in enumerate(self.weights or ())
        ]
        chances: Floats = np.array(weights or [1.0] * len(values))
        if chances.sum() == 0:
            raise InputError.at((*key, "weights"), "cannot all be 0")
        chances /= chances.sum()
        return Law(Discrete, float(chances @ values), values=tuple(values), chances=tuple(chances))

    @classmethod
    def refitted_law(cls, law: Law, errors: Errors) -> Law:
        """The values stay, and each chance is multiplied by g(ε1 u1 + ε2 u2).

        u1 and u2 are the law's orthonormal polynomials of degrees 1 and 2. To first order, that gives the
        mean and the variance the errors of a multinomial sample. g(t) = t + √(1 + t²) is 1 + t near 0, and
        positive.
        """
        values, chances = np.array(law.values), np.array(law.chances)
        tilt, polynomials = np.zeros(len(values)), [np.ones(len(values))]
        centred = (values - law.mean) / (np.ptp(values) or 1.0)
        for degree, error in enumerate(errors, 1):
            polynomial = centred**degree
            for lower in polynomials:
                polynomial = polynomial - (chances @ (polynomial * lower)) * lower
            if (norm := math.sqrt(chances @ polynomial**2)) > _NO_VARIATION:
                polynomials.append(polynomial / norm)
                tilt += error * polynomials[-1]
        chances = chances * np.exp(np.arcsinh(tilt))
        chances /= chances.sum()
        return Law(Discrete, float(chances @ values), values=law.values, chances=tuple(chances))

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        return {"values": [times(0.5), times(1), times(1.5)]}

    @classmethod
    def preview(cls, law: Law) -> Shape:
        chances = np.array(law.chances)
        return Shape(np.array(law.values), chances / chances.max(), True, law.mean)

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats | None:
        """With p = w / Σw, p' = (w' - p Σw') / Σw."""
        if any(variable in value.names for value in self.values):
            return None
        weights = self.weights or ()
        rates = np.array([weight.derivative(x, variable) for weight in weights], dtype=float)
        rates = (rates - np.array(law.chances) * rates.sum()) / sum(weight.at(x) for weight in weights)
        return chance_coefficients(law.chances, rates.tolist())

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        """Without its term -p pᵀ, which vanishes against coefficients of mean zero."""
        return np.diag(law.chances)

    @classmethod
    def statistics(cls, law: Law, tallies: Floats, outcomes: Floats) -> Floats:
        return outcomes

    @classmethod
    def score_fault(cls, law: Law, coefficients: Floats | None, name: str) -> str | None:
        if coefficients is None or not np.isfinite(coefficients).all():
            return None
        is_rare = any(c and p < _RARE for c, p in zip(coefficients, law.chances, strict=True))
        return f"it moves a probability near 0 in {name}" if is_rare else None


def chance_coefficients(chances: Sequence[float], rates: Sequence[float]) -> Floats | None:
    """p'/p, for probabilities that change at the given rates. None if one of them leaves 0."""
    if any(rate and not chance for chance, rate in zip(chances, rates, strict=True)):
        return None
    return np.array([rate / chance if rate else 0.0 for chance, rate in zip(chances, rates, strict=True)])
