"""A target in the one form that methods, verdicts and plots all use: an expression, and its band."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from engines.core.errors import Key
from engines.core.expressions import Expression, Relation
from engines.core.statistics import Estimate
from engines.search.variables import Variable

Verdict = Literal["met", "missed", "too close to call"]
WORST_FIRST: tuple[Verdict, ...] = ("missed", "too close to call", "met")

_EXACT_TOLERANCE = 0.001
"""Of its size, for an equality on the variables alone. A search comes far nearer than this."""
_RANDOM_TOLERANCE = 0.01
"""For one on responses: 1,000 replications can confirm it, if their spread is a tenth of their mean."""


@dataclass(frozen=True)
class Target:
    """The expected value of `expression` should be from `low` to `high`; one of them may be infinite."""

    text: str
    expression: Expression
    low: float
    high: float
    key: Key
    tolerance: float | None = None
    """Of an equality, whose band reaches so far on each side of its value."""

    @property
    def scale(self) -> float:
        """What a miss is measured against, so that targets in different units can be weighed together."""
        if self.tolerance is not None:
            return abs(self.low + self.high) / 2 or 1.0
        return max(abs(end) for end in (self.low, self.high) if math.isfinite(end)) or 1.0

    def miss(self, value: float) -> float:
        return max(self.low - value, value - self.high) / self.scale

    def verdict(self, estimate: Estimate) -> Verdict:
        low, high = self.low - ROUNDING * self.scale, self.high + ROUNDING * self.scale
        if estimate.high < low or estimate.low > high or low > high:
            return "missed"
        return "met" if low <= estimate.low and estimate.high <= high else "too close to call"


ROUNDING = 1e-12


def tolerance_of(equality: Relation, variables: Mapping[str, Variable]) -> float:
    """The stated one, or else a share of the side that is a number; of 1, if that is 0 or there is none.

    No search lands on a real number exactly, and no interval is a point. Integers alone can be exact.
    """
    if equality.tolerance is not None:
        return equality.tolerance
    if any(name not in variables for name in equality.names):
        return _RANDOM_TOLERANCE * (equality.size or 1.0)
    if all(variables[name].integer for name in equality.names):
        return 0.0
    return _EXACT_TOLERANCE * (equality.size or 1.0)


def targets_of(relation: Relation, key: Key, variables: Mapping[str, Variable]) -> list[Target]:
    """One target; or two, for a band whose ends are not both numbers."""
    sides = relation.sides[::-1] if relation.signs[0] == ">=" else relation.sides
    if len(sides) == 3 and not sides[0].names and not sides[2].names:
        return [Target(relation.text, sides[1], sides[0].at({}), sides[2].at({}), key)]
    found = []
    for smaller, larger, equal in relation.comparisons():
        text = relation.text if len(sides) == 2 else f"{smaller.text} <= {larger.text}"
        if not smaller.names:
            subject, end = larger, smaller.at({})
            low, high = end, math.inf
        else:
            subject, end = (smaller.minus(larger), 0.0) if larger.names else (smaller, larger.at({}))
            low, high = -math.inf, end
        tolerance = tolerance_of(relation, variables) if equal else None
        if tolerance is not None:
            low, high = end - tolerance, end + tolerance
        found.append(Target(text, subject, low, high, key, tolerance))
    return found
