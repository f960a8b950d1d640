"""The single run as its paper has it, with our reading where the paper is silent."""

from collections import Counter

import numpy as np

from engines.methods.integer.single_run import Reading, Rules, SingleRun
from engines.methods.integer.votes import ballots, plurality
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point


class PublishedRun(SingleRun):
    """Every variable moves one step, the way that most targets vote. A met target votes to stay.

    When all are met the objective votes, but never again for a design where it led to a miss.
    """

    _windows, _running_averages = 500, True

    def __init__(self, evaluator: Evaluator, rules: Rules, allowance: float) -> None:
        super().__init__(evaluator, rules, allowance)
        self._saving = False
        self._barred: set[Point] = set()
        self._retried: Counter[Point] = Counter()

    def _first_interval(self) -> int:
        """As long as lets the run cross its range twice and settle, up to the length of a replication."""
        checks = 2 * self._lattice.spans.max(initial=0) + 4 * self._window
        return int(max(1, min(self._allowance * self._length / checks, max(self._length, 200))))

    def _decide(self, reading: Reading) -> tuple[Point, str]:
        directions = self._directions(self._wishes(reading.means))
        met = self._goals.misses(reading.means) <= 0
        ways = plurality(
            ballots(self._goals, reading.means, directions),
            (met[:, None] * (directions[1:] != 0)).sum(axis=0),
        )
        if met.all():
            ways = -np.nan_to_num(self._known[0])
        elif self._saving:
            self._barred.add(self.here)
        point, self._saving = self.here, bool(met.all())
        for _ in range(2):  # twice, as a constraint may hold one variable back until another has moved
            for axis in np.flatnonzero(ways):
                moved = self._go(point, int(axis), ways[axis])
                if moved != point and not (self._saving and moved in self._barred):
                    point, ways[axis] = moved, 0
        # At a bound, a wrong direction can be put right only by trying the other way; twice is enough.
        self._retried[point] += bool(ways.any())
        if self._retried[point] <= 2:
            self._learned[:, ways != 0] = -directions[:, ways != 0]
        return point, self._words(point)

    def answer(self) -> Point:
        recent = self.path[: -self._window - 1 : -1]
        return Counter(recent).most_common(1)[0][0] if recent else self.here
