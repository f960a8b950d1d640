"""What each centre's own replications say of it, whatever the surrogates do. The rules are our own.

A surrogate can be wrong about a cliff, and the last step is never simulated. So the answer is

1. the start, if that is confirmed to meet the targets, and clearly costs less than the last centre; or else
2. the latest centre that was confirmed, if the last one clearly missed a target; or else
3. the design to which the surrogates led.
"""

from collections.abc import Sequence
from typing import NamedTuple

from engines.core.arrays import Floats
from engines.core.statistics import Estimate
from engines.search.targets import Target, Verdict


class Centre(NamedTuple):
    point: Floats
    cost: Estimate
    levels: Sequence[Estimate]
    """By target."""


class Centres:
    def __init__(self, targets: Sequence[Target]) -> None:
        self._targets = targets
        self.latest: Centre | None = None
        self.start: Centre | None = None
        self._confirmed: Centre | None = None

    def note(self, centre: Centre) -> None:
        if self.start is None or (centre.point == self.start.point).all():
            self.start = centre
        if self._is_confirmed(centre):
            self._confirmed = centre
        self.latest = centre

    def _verdicts(self, centre: Centre) -> set[Verdict]:
        return {target.verdict(level) for target, level in zip(self._targets, centre.levels, strict=True)}

    def _is_confirmed(self, centre: Centre) -> bool:
        return self._verdicts(centre) <= {"met"}

    @property
    def is_in_doubt(self) -> bool:
        """Whether the last centre's replications leave some target undecided."""
        return self.latest is not None and "too close to call" in self._verdicts(self.latest)

    @property
    def start_may_be_better(self) -> bool:
        """Whether it clearly cost less than the last centre, and did not clearly miss a target."""
        start, latest = self.start, self.latest
        if start is None or latest is None or not self._targets:
            return False
        return start.cost.high < latest.cost.low and "missed" not in self._verdicts(start)

    def overruling(self) -> Floats | None:
        """The design to answer with by rule 1 or 2, if any."""
        if self.start and self.start_may_be_better and self._is_confirmed(self.start):
            return self.start.point
        if self.latest and self._confirmed and "missed" in self._verdicts(self.latest):
            return self._confirmed.point
        return None
