"""The model beside the log.

A figure **agrees** if the two are within 15% of each other, or if the difference is too small to matter. If
it does not, it **differs** where chance cannot explain that, and is otherwise **unclear**.

Chance is the log's own variation. With the standard deviation s of a block's figure, by the delta method, the
difference between H blocks and a model built from B others has the standard error s √(1/H + 1/B). A model
that was built from the same blocks is allowed s / √H. The limit is Student's 95% point, and is not raised for
the number of figures, except in the verdict on them all (Bonferroni).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engines.core.arrays import Bools
from engines.core.drafts import Data
from engines.core.intervals import interval
from engines.core.statistics import TAIL
from engines.discovery.account import figure
from engines.discovery.measures import Measures
from engines.models.ratios import Ratio
from engines.study.origin import Agreement

TOLERANCE = 0.15
_THROUGHPUT_TOLERANCE = 0.1
"""It is little more than the arrivals, which are an input."""
_NEGLIGIBLE_SHARE = 0.005
"""Of the jobs."""
_FEWEST_BLOCKS = 3
"""With fewer, the model's own variation from one replication to the next stands for the log's."""


class Compared(NamedTuple):
    observed: float
    simulated: float
    error: float
    """The standard error of their difference."""
    freedom: int
    allowance: float
    """The difference that is near enough."""

    def chance(self, figures: int = 1) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.freedom, 1 - TAIL / figures)) * self.error

    def verdict(self, figures: int = 1) -> Agreement:
        difference = abs(self.simulated - self.observed)
        return (
            "agrees"
            if difference <= self.allowance
            else "differs"
            if difference > self.chance(figures)
            else "unclear"
        )


@dataclass(frozen=True, eq=False)
class Validation:
    observed: Measures
    simulated: Measures
    is_judged: Bools
    """By block."""
    blocks_each: float
    """That a replication measures."""

    def overall(self) -> dict[str, Compared]:
        return {
            name: self._compared(*name.rpartition(".")[::2], self.observed.overall[name], simulated)
            for name, simulated in self.simulated.overall.items()
            if self.observed.overall[name].weights[self.is_judged].any()
        }

    def comparisons(self) -> list[Data]:
        """As a study's `[log]` table has them."""
        rows = []
        for name, each in self.overall().items():
            estimate = interval(self.simulated.overall[name].linearized())
            figures = (each.observed, each.simulated, estimate.low, estimate.high, each.chance())
            named = zip(("observed", "simulated", "low", "high", "chance"), map(figure, figures), strict=True)
            rows.append({"response": name, **dict(named), "verdict": each.verdict()})
        return rows

    def profiles(self) -> list[Data]:
        found = []
        for (station, measure), simulated in self.simulated.by_period.items():
            pairs = enumerate(zip(self.observed.by_period[station, measure], simulated, strict=True), 1)
            compared = {
                p: self._compared(station, measure, *pair)
                for p, pair in pairs
                if pair[0].weights[self.is_judged].any()
            }
            found.append({
                "station": station,
                "measure": measure,
                "periods": list(compared),
                "observed": [figure(each.observed, 3) for each in compared.values()],
                "chance": [figure(each.chance(), 2) for each in compared.values()],
                "simulated": [figure(each.simulated, 3) for each in compared.values()],
                "differing": [p for p, each in compared.items() if each.verdict(len(compared)) == "differs"],
            })  # fmt: skip
        return found

    def _compared(self, station: str, part: str, observed: Ratio, simulated: Ratio) -> Compared:
        """The log's variation is at least the model's, as a few blocks may be alike by chance."""
        judged, others = int(self.is_judged.sum()), int((~self.is_judged).sum())
        value = float(observed.totals[self.is_judged].sum() / observed.weights[self.is_judged].sum())
        values = simulated.linearized()
        variance, freedom = float(values.var(ddof=1)) * self.blocks_each, len(values) - 1
        own, own_freedom = _within_variance(observed, self.is_judged)
        if own_freedom >= _FEWEST_BLOCKS - 1 and own > variance:
            variance, freedom = own, own_freedom
        error = math.sqrt(
            variance * (1 / judged + (1 / others if others else 0)) + values.var(ddof=1) / len(values)
        )
        negligible = (
            self.observed.negligible[station]
            if part.startswith("wait")
            else _NEGLIGIBLE_SHARE * (part == "abandon")
        )
        share = _THROUGHPUT_TOLERANCE if part == "throughput" else TOLERANCE
        return Compared(value, float(values.mean()), error, freedom, max(share * value, float(negligible)))


def _within_variance(observed: Ratio, is_judged: Bools) -> tuple[float, int]:
    """Of a block's figure, with its degrees of freedom. A change between the two groups is not counted in."""
    groups = [
        Ratio(observed.totals[each], observed.weights[each]) for each in (is_judged, ~is_judged) if each.any()
    ]
    freedom = len(is_judged) - len(groups)
    return sum(float(each.linearized().var()) * len(each.totals) for each in groups) / max(
        freedom, 1
    ), freedom


def worst(verdicts: Sequence[Agreement]) -> Agreement:
    return "differs" if "differs" in verdicts else "unclear" if "unclear" in verdicts else "agrees"
