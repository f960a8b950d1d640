"""One descent of the default walk: a pattern search on the lattice, with a race for each comparison.

Notation: n is the sample size, the replications that a design needs before the descent moves to it. All
designs get the same replications, so at one n the descent minimizes one sample average.

1. Try the `neighbours` at the present stride, and move to the first that wins its race.
2. Repeat a move that helped at twice the length, for as long as it helps.
3. If no neighbour wins, halve the stride. After a stride of 1, stop.

In a race the rival's replications are doubled up to n, and it drops out as soon as the evidence against it
is strong enough. The details are our own heuristics.
"""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from engines.methods.integer import reports
from engines.methods.integer.evidence import CLEAR
from engines.methods.integer.neighbours import Neighbours, worth_trying
from engines.methods.integer.store import RankedStore
from engines.search.events import Event
from engines.search.lattice import Point

Walking = Generator[Event, Any, Point]
"""Gives the design where it ends."""

FIRST_SAMPLE_SIZE = 2
"""The fewest replications that give a standard error."""

_STRIDES_IN_RANGE = 6
"""The longest stride is at most this part of the range: it crosses in a few moves, and yet sees the shape."""
_SHORT_TRAIL = 4
"""A descent that has visited more designs than this did not begin near its end."""
_FIRST_DROP_SCORE = 0.5
"""The evidence at which a rival leaves a race, at n = 1. It is low, as a later descent can mend a mistake."""
_DROP_SCORE_PER_DOUBLING = 0.5
"""Its growth with each doubling of n, up to `CLEAR`, as fewer descents are left to mend one."""
_PLATEAU = 1e-3
"""Violations that differ by less than this share are level, as when nearly every caller is late in both."""


class Descender:
    """Makes descents, and keeps the best design that they have found. Its owner sets n and the reserve."""

    def __init__(self, store: RankedStore, start: Point, rng: np.random.Generator) -> None:
        self._store = store
        self._evaluator = store.evaluator
        self._lattice = store.evaluator.problem.lattice
        self._neighbours = Neighbours(store, rng, self.can_go_on)
        self.best = start
        self.sample_size = FIRST_SAMPLE_SIZE
        self.reserve = 0.0
        """The replications to leave unspent."""
        self.had_close_call = False
        """Set whenever a comparison, or the targets where a descent ends, are not clear."""
        self.came_to_rest = False
        """Whether a descent from the best design has come to its end, rather than to that of the budget."""
        self._has_met = False

    def can_go_on(self, cost: int = 1) -> bool:
        # Until some design has met the targets, there is no selection to keep a reserve for.
        self._has_met = self._has_met or self._store.meets(self.best)
        summary = self._store.summaries.get(self.best)
        reserve = self.reserve if self._has_met and summary and summary.miss_evidence < CLEAR else 0
        return self._evaluator.remaining - cost >= reserve

    def longest_stride(self, point: Point) -> int:
        """A power of 2, so that halving it comes to 1."""
        widest = self._lattice.spans_at(point).max(initial=1)
        return 1 << max(0, int(np.log2(widest / _STRIDES_IN_RANGE)))

    def descend(
        self,
        here: Point,
        stride: int,
        is_restart: bool = False,
        may_grow: bool = False,
        may_switch: bool = True,
    ) -> Walking:
        """A restart leaves the best design as it is. With `may_grow`, the stride is only a first guess.

        Without `may_switch`, each choice keeps its option.
        """
        store = self._store
        if not store.fill(here, self.sample_size) and here not in store.failed:
            return here
        trail = [here]
        tried = {here}
        while stride and self.can_go_on():
            if store.meets(here) and not store.goals.objective:  # nothing more is asked for
                stride = 0
                break
            if may_grow and len(trail) > _SHORT_TRAIL:
                stride = self.longest_stride(here)
                may_grow = False
            for neighbour in self._neighbours.of(trail, stride, tried, may_switch):
                here = yield from self._line_search(here, neighbour, tried, is_restart)
                if here != trail[-1]:
                    trail.append(here)
                    break
            else:
                if self.can_go_on():  # so the neighbours ran out, and not the budget
                    stride //= 2

        if not stride and not is_restart:
            self.came_to_rest = True
        if store.meets(here) and store.summaries[here].miss_evidence > -CLEAR:
            self.had_close_call = True
        return here

    def _line_search(self, here: Point, point: Point, tried: set[Point], is_restart: bool) -> Walking:
        """Try `point`, and go on past it by ever longer moves, while they help or cross a plateau."""
        store = self._store
        move = np.subtract(point, here)
        times = 1
        while point not in tried and self.can_go_on():
            tried.add(point)
            spent = self._evaluator.spent
            if self.wins_race(point, here):
                here = point
                if not is_restart:
                    self.best = here
                yield reports.step(store, here, self.best, "moved", reports.WALK_PHASE)
            else:
                if here in store.summaries and self._evaluator.spent > spent:
                    action = reports.turned_down(store, point)
                    yield reports.step(store, here, self.best, action, reports.WALK_PHASE)
                if not self._is_plateau(point, here):
                    break
            if move[self._lattice.region.is_choice].any():  # nothing lies beyond an option
                break
            times *= 2
            point = self._lattice.moved(point, move, times)
            if not worth_trying(store, [point], here):
                break
        return here

    def wins_race(self, rival: Point, leader: Point) -> bool:
        """Whether the rival lasts to n replications, and then looks better."""
        store = self._store
        drop_score = min(_FIRST_DROP_SCORE + _DROP_SCORE_PER_DOUBLING * math.log2(self.sample_size), CLEAR)
        count = max(store.count(rival), min(FIRST_SAMPLE_SIZE, self.sample_size))
        while store.fill(rival, count):
            score = store.against(rival, leader)
            has_lasted = count >= self.sample_size
            if has_lasted or score >= drop_score:
                if score < CLEAR:
                    self.had_close_call = True
                return has_lasted and score < 0
            count = min(2 * count, self.sample_size)
        return False

    def _is_plateau(self, point: Point, here: Point) -> bool:
        """Whether two designs miss the targets alike; or, in a first descent, both cannot be simulated."""
        there, present = self._store.summaries.get(point), self._store.summaries.get(here)
        if there is None and present is None:
            return self.sample_size == FIRST_SAMPLE_SIZE
        if there is None or present is None or present.meets:
            return False
        return abs(there.rank.violation - present.rank.violation) <= _PLATEAU * present.rank.violation
