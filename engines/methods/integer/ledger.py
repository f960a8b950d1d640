"""Everything that a search has simulated, by design, and the evidence that it gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.core.statistics import Estimate
from engines.methods.base import failure_notices
from engines.methods.integer.goals import Goals
from engines.search.evaluator import Evaluator
from engines.search.events import Finalist, Step
from engines.search.lattice import Point

CLEAR = 3.5
"""In standard errors. It is high because a search looks at the same evidence many times."""


@dataclass(frozen=True)
class Entry:
    """The replications of one design."""

    rows: Floats
    means: Floats
    rank: tuple[float, float]
    shortfalls: Floats
    """By replication, so that their mean is the design's shortfall."""
    missing: float
    """The evidence that a target is missed, in standard errors; negative if all seem to be met."""

    @classmethod
    def of(cls, rows: Floats, goals: Goals) -> "Entry":
        means, count = rows.mean(axis=1), rows.shape[1]
        misses = goals.misses(means)
        if not len(misses):
            return cls(rows, means, goals.rank(means), np.zeros(count), -math.inf)
        noise = (rows - means[:, None])[1:] * (goals.sides(means) / goals.scale)[:, None]
        counted = misses > 0 if misses.max() > 0 else np.arange(len(misses)) == misses.argmax()
        errors = np.sqrt((noise**2).mean(axis=1) / max(count - 1, 1))
        missing = max(
            math.copysign(math.inf, miss) if exact else evidence(miss, error, count)
            for miss, error, exact in zip(misses, errors, goals.exact[1:], strict=True)
        )
        return cls(
            rows, means, goals.rank(means), goals.shortfall(means) + noise[counted].sum(axis=0), missing
        )

    @property
    def meets(self) -> bool:
        return self.rank[0] == 0


def evidence(difference: float, error: float, count: int) -> float:
    """Student's t as a normal score. A few replications that agree exactly may be luck, and prove little."""
    from scipy.special import ndtri, stdtr

    score = 1.5 * count**0.5 if count > 1 else 0.1
    if error > 1e-9 * abs(difference):
        score = -float(ndtri(stdtr(count - 1, -abs(difference) / error)))
    return math.copysign(score, difference)


def _difference(values: Floats, others: Floats) -> tuple[float, float, int]:
    """Of two means on common random numbers, with its standard error and the pairs that it rests on.

    The longer sample's extra replications count as far as the two are not correlated.
    """
    count = min(len(values), len(others))
    sign, short, long = (1, values, others) if len(values) == count else (-1, others, values)
    a, b = short - short.mean(), long[:count] - long[:count].mean()
    slope = min(max(float(a @ b / (b @ b)), 0.0), 1.0) if 8 <= count < len(long) and b.any() else 1.0
    difference = short.mean() - long.mean() - slope * (long[:count].mean() - long.mean())
    rest = a - slope * b
    variance = rest @ rest / max(count - 1, 1) / count + (1 - slope) ** 2 * long.var() / len(long)
    is_tie = math.sqrt(variance) + abs(difference) <= 1e-12 * (abs(long.mean()) + np.abs(b).max())
    return (0.0, 0.0, count) if is_tie else (sign * float(difference), math.sqrt(variance), count)


def _is_hopeless(rival: Entry, leader: Entry) -> bool:
    """Two replications prove little by their own spread. But one near the leader would vary as it does."""
    if rival.rows.shape[1] < 2 or leader.rows.shape[1] < 4 or not leader.meets:
        return False
    misses, costs = rival.shortfalls, rival.rows[0] - leader.means[0]
    return bool(
        misses.min() > max(2, 10 * leader.shortfalls.std())
        or costs.min() > max(0.2 * abs(leader.means[0]), 10 * leader.rows[0].std() or math.inf)
    )


class Ledger:
    def __init__(self, evaluator: Evaluator, common: bool = True) -> None:
        """With `common`, the n-th replication of every design has the same random numbers."""
        self.evaluator, self.goals, self._common = evaluator, Goals(evaluator), common
        self.names = tuple(evaluator.problem.variables)
        self.entries: dict[Point, Entry] = {}
        self.failed: dict[Point, InputError] = {}

    def design(self, point: Point) -> dict[str, float]:
        return dict(zip(self.names, point, strict=True))

    def count(self, point: Point) -> int:
        return self.entries[point].rows.shape[1] if point in self.entries else 0

    def fill(self, point: Point, count: int) -> bool:
        """Bring a design up to `count` replications. False if it fails, or the budget does not reach."""
        needed = count - self.count(point)
        if 0 < needed <= self.evaluator.remaining:
            self.add({point: needed})
        return self.count(point) >= count

    def add(self, extra: Mapping[Point, int], shared: range | None = None) -> None:
        """Simulate more replications; with `shared`, those. A design that fails is struck out."""
        evaluator, wanted = self.evaluator, {}
        for point, count in extra.items():
            if count and point not in self.failed:
                first = self.count(point)
                wanted[point] = shared or (
                    range(first, first + count) if self._common else evaluator.fresh(count)
                )
        self._simulate(wanted)

    def _simulate(self, wanted: Mapping[Point, range]) -> None:
        evaluator, batch, left = self.evaluator, {}, self.evaluator.remaining
        for point, replications in sorted(wanted.items(), key=lambda item: item[0] not in self.entries):
            try:
                if point not in self.entries:
                    evaluator.problem.model.check(self.design(point))  # costs no budget
            except InputError as error:
                self.failed[point] = error
                continue
            if len(replications) <= left:
                batch[point], left = replications, left - len(replications)
        samples = evaluator.attempt(list(map(self.design, batch)), list(batch.values())) if batch else []
        for point, sample in zip(batch, samples, strict=True):
            earlier = [self.entries[point].rows] if point in self.entries else []
            try:
                if isinstance(sample, InputError):
                    raise sample
                rows = self.goals.rows(self.design(point), sample)
                self.entries[point] = Entry.of(np.hstack([*earlier, rows]), self.goals)
            except InputError as error:
                self.failed[point] = error
                self.entries.pop(point, None)

    def against(self, rival: Point, leader: Point) -> float:
        """The evidence that `rival` is no better, in standard errors; negative if it looks better."""
        if rival not in self.entries or leader not in self.entries:
            return -math.inf if rival in self.entries else math.inf
        one, other = self.entries[rival], self.entries[leader]
        if _is_hopeless(one, other):
            return math.inf
        if not other.meets or not self.goals.objective:
            gap, error, count = _difference(one.shortfalls, other.shortfalls)
            if gap or error or not self.goals.objective:
                margin = evidence(gap, error, count)
                return min(margin, one.missing) if one.meets and not other.meets else margin
            return evidence(*_difference(one.rows[0], other.rows[0]))  # they miss alike, so the cost decides
        if self.goals.exact[0]:
            return math.inf if one.means[0] >= other.means[0] else one.missing
        return max(evidence(*_difference(one.rows[0], other.rows[0])), one.missing)

    def _estimates(self, point: Point) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        return self.goals.named([Estimate.of(row) for row in self.entries[point].rows])

    def step(self, point: Point, best: Point, action: str, phase: str) -> Step:
        estimates, targets = self._estimates(point)
        design, spent = self.design(point), self.evaluator.spent
        return Step(design, estimates, self.design(best), spent, action=action, targets=targets, phase=phase)

    def finalist(self, point: Point, leader: Point) -> Finalist:
        estimates, targets = self._estimates(point)
        verdicts = {target.text: target.verdict(targets[target.text]) for target in self.goals.targets}
        ours, theirs = (self.entries[each].rows[0] for each in (point, leader))
        if self._common:
            difference = _difference(ours, theirs)
        else:
            error = math.sqrt(sum(values.var(ddof=1) / len(values) for values in (ours, theirs)))
            difference = (
                float(ours.mean() - theirs.mean()),
                error * (point != leader),
                min(len(ours), len(theirs)),
            )
        differences = self.goals.named([Estimate.around(*difference), *targets.values()])[0]
        design = self.evaluator.problem.spelled(self.design(point))
        return Finalist(design, self.count(point), estimates, differences, targets, verdicts)

    def failures(self) -> list[Notice]:
        """To be told at the end. If nothing at all could be simulated, the first cause is raised."""
        errors = list(self.failed.values())
        if errors and not self.entries:
            raise errors[0]
        return failure_notices(errors)
