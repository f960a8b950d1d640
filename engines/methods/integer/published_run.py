"""The single run as its paper has it (see `single_run`), with our reading where the paper is silent.

Δt is fixed. At each check every axis moves one step, the way that most targets vote. A target that is met
votes to stay, on the axes that affect it. Two rules are ours:

- When all targets are met, the objective votes, on the axes where its direction is known. It does not vote
  again for a design where its move was followed at once by a miss. Without that, the run would go to and fro
  across the target, and never stop at η = 0.
- At a bound, a learned direction is reversed, since no move could show it to be wrong.
"""

from collections import Counter

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.single_run import Reading, Rules, SingleRun
from engines.methods.integer.votes import ballots, plurality
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point

_CROSSINGS = 2
"""An automatic Δt leaves enough checks to cross the widest range so often: out, and back again."""
_SETTLING_WINDOWS = 4
"""And then so many times K checks, for a backlog to drain and the run to settle."""
_LEAD_IN_INTERVAL = 200
"""The paper's Δt for the run that leads into the walk (its section 5.2). A longer one costs more than the
walk would need to get as near."""
_SWEEPS = 2
"""Over the axes, in one move. A constraint may hold one variable back until another has moved."""
_MOST_REVERSALS = 2
"""At one design. By then both ways have been tried, and more would keep the run from settling."""


class PublishedRun(SingleRun):
    _batches = 500  # up to this Δt the record is the observations themselves, as in the paper
    _fits_running_averages = True

    def __init__(self, evaluator: Evaluator, rules: Rules, allowance: float) -> None:
        super().__init__(evaluator, rules, allowance)
        self._objective_moved = False
        """Whether its vote brought the run to the present design at the latest check."""
        self._barred: set[Point] = set()
        """The designs that the objective may not vote for."""
        self._times_blocked: Counter[Point] = Counter()

    def _first_interval(self) -> int:
        widest = self._lattice.spans.max(initial=0)
        interval = self._interval_for(_CROSSINGS * widest + _SETTLING_WINDOWS * self._window)
        return min(interval, _LEAD_IN_INTERVAL) if self._rules.is_lead_in else interval

    def _decide(self, reading: Reading) -> Point:
        directions = self._directions(reading.means)
        is_met = self._goals.misses(reading.means) <= 0
        if is_met.all():
            ways = -np.nan_to_num(self._known[0])
        else:
            stays = (directions[1:][is_met] != 0).sum(axis=0)
            ways = plurality(ballots(self._goals, reading.means, directions), stays)
            if self._objective_moved:
                self._barred.add(self.here)

        point, blocked = self._one_step_each(ways, self._barred if is_met.all() else set())
        self._objective_moved = bool(is_met.all()) and point != self.here
        if blocked and not is_met.all():  # a barred design says nothing against the targets' directions
            self._times_blocked[point] += 1
            if self._times_blocked[point] <= _MOST_REVERSALS:
                self._learned[:, blocked] = -directions[:, blocked]
        return point

    def _one_step_each(self, ways: Floats, barred: set[Point]) -> tuple[Point, list[int]]:
        """Where a step along each axis leads, and the axes that could not go their way."""
        point = self.here
        waiting = np.flatnonzero(ways).tolist()
        for _ in range(_SWEEPS):
            for axis in waiting.copy():
                moved = self._moved(point, axis, ways[axis])
                if moved != point and moved not in barred:
                    point = moved
                    waiting.remove(axis)
        return point, waiting

    def answer(self) -> Point:
        return self._recent_mode() if self.path else self.here
