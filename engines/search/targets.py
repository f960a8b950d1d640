"""A target in the one form that methods, verdicts and plots all use: an expression, and its band."""

import math
from dataclasses import dataclass
from typing import Literal

from engines.core.errors import Key
from engines.core.expressions import Expression, Relation
from engines.core.statistics import Estimate

Verdict = Literal["met", "missed", "too close to call"]


@dataclass(frozen=True)
class Target:
    """The expected value of `expression` should be from `low` to `high`; one of them may be infinite."""

    text: str
    expression: Expression
    low: float
    high: float
    key: Key

    @property
    def scale(self) -> float:
        """What a miss is measured against, so that targets in different units can be weighed together."""
        return max(abs(end) for end in (self.low, self.high) if math.isfinite(end)) or 1.0

    def miss(self, value: float) -> float:
        return max(self.low - value, value - self.high) / self.scale

    def verdict(self, estimate: Estimate) -> Verdict:
        low, high = self.low - ROUNDING * self.scale, self.high + ROUNDING * self.scale
        if estimate.high < low or estimate.low > high or low > high:
            return "missed"
        return "met" if low <= estimate.low and estimate.high <= high else "too close to call"


ROUNDING = 1e-12


def targets_of(relation: Relation, key: Key) -> list[Target]:
    """One target; or two, for a band whose ends are not both numbers."""
    sides = relation.sides[::-1] if relation.signs[0] == ">=" else relation.sides
    if len(sides) == 3 and not sides[0].names and not sides[2].names:
        return [Target(relation.text, sides[1], sides[0].at({}), sides[2].at({}), key)]
    found = []
    for smaller, larger, equal in relation.comparisons():
        text = relation.text if len(sides) == 2 else f"{smaller.text} <= {larger.text}"
        if not smaller.names:
            end = smaller.at({})
            found.append(Target(text, larger, end, end if equal else math.inf, key))
        else:
            subject, end = (smaller.minus(larger), 0.0) if larger.names else (smaller, larger.at({}))
            found.append(Target(text, subject, end if equal else -math.inf, end, key))
    return found
