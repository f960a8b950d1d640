"""The sample store of the integer methods, which keeps within the budget and ranks what it holds."""

import math
from collections.abc import Iterable, Mapping

from engines.core.errors import InputError
from engines.methods.integer.evidence import CONFIRMED, Summary, evidence_against, evidence_by_cost
from engines.methods.integer.goals import Goals, Rank
from engines.methods.shared.estimates import unseen_spans
from engines.methods.shared.samples import SampleStore
from engines.models.capabilities import RunsCode
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point

_LEAST_TO_CONFIRM = 10
"""With fewer replications, a skewed outcome can look safe by luck."""
_LEAST_CONFIRMABLE = 20
"""On a small budget fewer must do, so that it could confirm so many designs."""
_USUAL_RIVALS = 10
"""About so many designs of a search are compared closely."""


class RankedStore(SampleStore):
    def __init__(self, evaluator: Evaluator, common_random_numbers: bool = True) -> None:
        """With `common_random_numbers`, every design gets the replications 0, 1, 2, …, in that order."""
        super().__init__(evaluator)
        self.goals = Goals(evaluator)
        self.common_random_numbers = common_random_numbers
        self.summaries: dict[Point, Summary] = {}
        """Of the same designs as `outputs`."""
        self.least_to_confirm = max(min(_LEAST_TO_CONFIRM, evaluator.budget.search // _LEAST_CONFIRMABLE), 2)
        self.patience = evaluator.budget.search / _USUAL_RIVALS
        """One design's equal share of the budget: how long to wait for a rare cost to show."""

    def simulate_within_budget(self, replications: Mapping[Point, range]) -> None:
        """Run these replications, leaving out each design whose share the budget does not reach.

        Designs that already have replications come first. A new one that the model refuses is struck out
        at no cost.
        """
        known_first = sorted(replications, key=lambda point: point not in self.outputs)
        batch = {}
        left = self.evaluator.remaining
        for point in known_first:
            if self._is_allowed(point) and len(replications[point]) <= left:
                batch[point] = replications[point]
                left -= len(replications[point])
        for point in self.simulate(batch):
            sample, outputs = self._samples[point][0], self.by_output(point)
            unseen = unseen_spans(self.evaluator, self.design(point), sample, outputs[:, 0])
            self.summaries[point] = Summary.of(outputs, self.goals, unseen)

    def _is_allowed(self, point: Point) -> bool:
        if point not in self.outputs and point not in self.failed:
            try:
                self.evaluator.problem.model.check(self.design(point))
            except InputError as error:
                self.strike_out(point, error)
        return point not in self.failed

    def strike_out(self, point: Point, error: InputError) -> None:
        super().strike_out(point, error)
        self.summaries.pop(point, None)

    def add(self, extra: Mapping[Point, int]) -> None:
        """Simulate so many more replications of each design, as far as the budget reaches."""
        replications = {}
        for point, count in extra.items():
            if count == 0 or point in self.failed:
                continue
            if self.common_random_numbers:
                replications[point] = range(self.count(point), self.count(point) + count)
            else:
                replications[point] = self.evaluator.fresh(count)
        self.simulate_within_budget(replications)

    def fill(self, point: Point, count: int) -> bool:
        """Bring a design up to `count` replications. False if it fails, or the budget does not reach."""
        count = max(count, self.evaluator.problem.least_sample)
        needed = count - self.count(point)
        if 0 < needed <= self.evaluator.remaining:
            self.add({point: needed})
        return self.count(point) >= count

    def fill_all(self, points: Iterable[Point], count: int) -> None:
        """The same for several designs, in one batch."""
        count = max(count, self.evaluator.problem.least_sample)
        self.add({point: max(count - self.count(point), 0) for point in points})

    def rank(self, point: Point) -> Rank:
        return self.summaries[point].rank

    def meets(self, point: Point) -> bool:
        """Whether a design has been simulated, and its means meet every target."""
        return point in self.summaries and self.summaries[point].meets

    def is_confirmed(self, point: Point) -> bool:
        """Whether its own replications show that a design meets every target."""
        if not self.meets(point):
            return False
        evidence = -self.summaries[point].miss_evidence
        return evidence == math.inf or (evidence >= CONFIRMED and self.has_enough(point))

    def has_enough(self, point: Point) -> bool:
        """Replications to judge its targets by."""
        return self.count(point) >= self.least_to_confirm and not self.may_hide_miss(point)

    def may_hide_miss(self, point: Point) -> bool:
        """In a user's model, a sparse target needs many replications, as its rare values may be large."""
        is_short = self.count(point) < self.evaluator.budget.search / _USUAL_RIVALS
        is_users = isinstance(self.evaluator.problem.model, RunsCode)
        return is_users and is_short and self.summaries[point].has_sparse_target

    def best_confirmed(self) -> Point | None:
        return min(filter(self.is_confirmed, self.summaries), key=self.rank, default=None)

    def best_first(self, points: Iterable[Point]) -> list[Point]:
        """Those of `points` that have replications, by rank. If all have failed, raise the first cause."""
        points = list(points)
        ranked = sorted((point for point in points if point in self.summaries), key=self.rank)
        if not ranked:
            raise next(self.failed[point] for point in points if point in self.failed)
        return ranked

    def costs_more(self, rival: Point, leader: Point) -> float:
        """The evidence for that, whatever the targets."""
        return evidence_by_cost(self.summaries[rival], self.summaries[leader], self.goals, self.patience)

    def against(self, rival: Point, leader: Point) -> float:
        """The evidence that `rival` is no better than `leader`. One with no replications is the worst."""
        if rival not in self.summaries:
            return math.inf
        if leader not in self.summaries:
            return -math.inf
        return evidence_against(self.summaries[rival], self.summaries[leader], self.goals, self.patience)
