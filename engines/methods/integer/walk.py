"""Andradóttir's random walk over whole-number designs: as published, and our default."""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.ledger import CLEAR, Ledger
from engines.methods.integer.promise import by_promise
from engines.methods.integer.single_run import GROSS
from engines.sampling.streams import Streams
from engines.search.events import Event
from engines.search.lattice import Point

PHASE = "random walk"
Walking = Generator[Event, Any, Point]

_FIRST_SAMPLE = 2
_SHARE_OF_WALK, _SHARE_OF_FIRST_PASS, _SHARE_OF_RESTARTS = 0.75, 0.9, 0.25
_SHORT_TRAIL = 4


def published_walk(ledger: Ledger, here: Point, anywhere: bool, replications: int) -> Walking:
    """Compare with a random neighbour on fresh replications, move if it looks better, and count visits."""
    evaluator = ledger.evaluator
    lattice, rng = evaluator.problem.lattice, Streams(evaluator.problem.seed, "method").generator()
    visits, best, idle = Counter([here]), here, 0
    while evaluator.remaining >= 2 * replications and idle < 1000 and len(lattice.near_moves):
        if anywhere:  # on an open range, ever farther, so that every design is reached in the end
            found = [lattice.random(here, rng, math.sqrt(1 + visits.total() / 10))]
        else:  # a move that leaves the region is a stay, so that a design at an edge is not favoured
            found = lattice.around(here, rng.choice(lattice.near_moves, 1))
        action, idle = "stayed at the edge", idle + 1
        if found and found[0] != here and found[0] not in ledger.failed:
            pair, idle = (here, found[0]), 0
            ledger.add(dict.fromkeys(pair, replications), evaluator.fresh(replications))
            ours, theirs = (_latest_rank(ledger, point, replications) for point in pair)
            here, action = (found[0], "moved") if theirs < ours else (here, f"turned down {_text(found[0])}")
        elif anywhere or here not in ledger.entries:
            continue
        visits[here] += 1
        if here in ledger.entries:
            best = here if visits[here] > visits[best] or best in ledger.failed else best
            yield ledger.step(here, best, action, PHASE)
    return best


def _latest_rank(ledger: Ledger, point: Point, count: int) -> tuple[float, float]:
    entry = ledger.entries.get(point)
    return ledger.goals.rank(entry.rows[:, -count:].mean(axis=1)) if entry else (math.inf, math.inf)


def _text(point: Point) -> str:
    return ", ".join(f"{value:.15g}" for value in point[:6]) + ", …" * (len(point) > 6)


class Walk:
    """The default. It remembers what it has simulated, on common random numbers, and goes in passes.

    A pass moves until no neighbour looks better, with ever shorter strides. The next has twice the sample.
    """

    def __init__(self, ledger: Ledger, anywhere: bool) -> None:
        self._ledger, self._evaluator, self._anywhere = ledger, ledger.evaluator, anywhere
        self._lattice = ledger.evaluator.problem.lattice
        self._rng = Streams(ledger.evaluator.problem.seed, "method").generator()
        self._sample = _FIRST_SAMPLE
        self._best: Point = ()
        self._reserve = 0.0
        self._doubted = False
        self.finished = False
        """Whether a pass has come to its end, rather than to the end of the budget."""

    def search(self, start: Point, is_near: bool) -> Walking:
        """From a start that `is_near` the answer, the first strides are short and the first sample larger."""
        budget, self._best = self._evaluator.remaining, start
        self._reserve = (1 - _SHARE_OF_FIRST_PASS) * budget
        self._sample = max(min(_FIRST_SAMPLE * (1 + is_near), budget // 8), 1)
        if self._ledger.fill(start, self._sample):
            yield self._ledger.step(start, start, "starts", PHASE)
        elif start in self._ledger.failed:  # its neighbours are likely to fail as well
            yield from self._explore(_SHARE_OF_RESTARTS * budget)
            is_near = False
        yield from self._pass(self._best, 1 if is_near else self._longest(self._best), may_grow=is_near)
        self._reserve, explored = (1 - _SHARE_OF_WALK) * budget, False
        while self._can_go_on(self._sample) and not self._is_done():
            if not explored and (self._sample >= 4 or not self._meets(self._best)):
                yield from self._explore(_SHARE_OF_RESTARTS * budget)
                explored = True
            self._sample, self._doubted, before = 2 * self._sample, False, self._best
            longest, had_met = self._longest(before), self._meets(before)
            self._ledger.fill(before, self._sample)
            if had_met and not self._meets(before):  # a near miss, which a long stride would overshoot
                yield from self._pass(before, min(longest, 2), may_grow=True)
            else:
                yield from self._pass(before, longest if self._sample <= 8 else min(longest, 2))
            if self._sample >= 8 and self._best == before and not self._doubted:
                break
        return self._best

    def _longest(self, point: Point) -> int:
        return 1 << max(0, int(np.log2(self._lattice.spans_at(point).max(initial=1) / 6)))

    def _meets(self, point: Point) -> bool:
        return point in self._ledger.entries and self._ledger.entries[point].meets

    def _is_done(self) -> bool:
        """With no objective, any design that clearly meets the targets will do."""
        entry = self._ledger.entries.get(self._best)
        return not self._ledger.goals.objective and entry is not None and entry.missing <= -CLEAR

    def _can_go_on(self, cost: int = 1) -> bool:
        # While there is nothing to choose from, there is nothing to keep a reserve for.
        return self._evaluator.remaining - cost >= self._reserve * self._meets(self._best)

    def _pass(self, here: Point, stride: int, aside: bool = False, may_grow: bool = False) -> Walking:
        """An `aside` is a descent from elsewhere, which leaves the best design as it is."""
        ledger, tried = self._ledger, {here}
        if not ledger.fill(here, self._sample) and here not in ledger.failed:
            return here
        trail = [here]
        while stride and self._can_go_on():
            if not ledger.goals.objective and self._meets(here):
                stride = 0
                break
            if may_grow and len(trail) > _SHORT_TRAIL:  # the start was not near after all
                stride, may_grow = self._longest(here), False
            for point in self._neighbours(trail, stride, tried):
                move, times, origin = np.subtract(point, here), 1, here
                # A move that helps is repeated, ever longer; so is one across a plateau of misses.
                while point not in tried and self._can_go_on():
                    tried.add(point)
                    spent, better = self._evaluator.spent, self._beats(point, here)
                    if better:
                        here = point
                        self._best = self._best if aside else here
                    if here in ledger.entries and (better or self._evaluator.spent > spent):
                        action = "moved" if better else f"turned down {_text(point)}"
                        yield ledger.step(here, self._best, action, PHASE)
                    if not better and not self._is_level(point, here):
                        break
                    times *= 2
                    point = self._lattice.moved(point, move, times)
                    if not self._worth_trying([point], here):
                        break
                if here != origin:
                    trail.append(here)
                    break
            else:
                stride //= 2 if self._can_go_on() else 1
        self.finished |= not stride and not aside
        if here in ledger.entries:
            self._doubted |= ledger.entries[here].missing > -CLEAR and self._meets(here)
        return here

    def _is_level(self, point: Point, here: Point) -> bool:
        one, other = (self._ledger.entries.get(each) for each in (point, here))
        if one is None or other is None:
            return one is other and self._sample == _FIRST_SAMPLE
        return not other.meets and abs(one.rank[0] - other.rank[0]) <= 1e-3 * other.rank[0]

    def _beats(self, point: Point, here: Point) -> bool:
        """A race: the rival gets more replications, up to the present sample, only while it has a chance."""
        ledger, count = self._ledger, max(self._ledger.count(point), min(_FIRST_SAMPLE, self._sample))
        enough = min(0.5 + 0.5 * math.log2(self._sample), CLEAR)
        while ledger.fill(point, count):
            doubt = ledger.against(point, here)
            if count >= self._sample or doubt >= enough:
                self._doubted |= doubt < CLEAR
                return doubt < 0 and count >= self._sample
            count = min(2 * count, self._sample)
        return False

    def _worth_trying(self, points: list[Point], here: Point) -> list[Point]:
        """Once the targets are met, a design that is known to cost more need not be simulated."""
        points = [point for point in points if point not in self._ledger.failed]
        costs = self._ledger.goals.exact_costs(np.array([here, *points])) if self._meets(here) else None
        return (
            points
            if costs is None
            else [p for p, cost in zip(points, costs[1:], strict=True) if cost < costs[0]]
        )

    def _neighbours(self, trail: list[Point], stride: int, tried: set[Point]) -> Iterator[Point]:
        """Each step along an axis, then the most promising mixtures. Ties in promise fall at random."""
        lattice, here = self._lattice, trail[-1]
        # An axis with a short range has a short stride.
        spans = lattice.spans_at(here)
        lengths = np.maximum(np.round(stride * spans / spans.max(initial=1)), 1)
        strides = lattice.axes * lengths[:, None]
        steps = [
            lattice.moved(here, way * axis, int(length))
            for axis, length in zip(lattice.axes, lengths, strict=True)
            for way in (1, -1)
        ]
        # Where the last few moves have led together is the way along a valley.
        onward = (
            [lattice.moved(here, np.subtract(here, trail[-3]))]
            if len(trail) > 2 and trail[-3] != here
            else []
        )
        # In a line of overloaded stations, relieving one only moves the queue; so try all at once.
        entry = self._ledger.entries.get(here)
        if len(lattice.axes) > 2 and len(trail) == 1 and entry and entry.rank[0] > GROSS:
            onward += lattice.around(here, np.outer([1, -1], strides.sum(axis=0)))
        yield from (point for point in self._worth_trying(onward, here) if point not in tried)
        unit = np.maximum(np.abs(strides).max(axis=0, initial=0), lattice.steps)
        yield from self._ranked(steps, here, tried, unit, len(steps))
        if len(lattice.axes):
            mixtures = lattice.around(here, lattice.wide_moves * int(lengths.min()))
            patience = len(lattice.axes) * (2 if stride == 1 else 1) + (4 if stride == 1 else 0)
            yield from self._ranked(mixtures, here, tried, unit, patience)

    def _ranked(
        self, points: list[Point], here: Point, tried: set[Point], unit: Floats, patience: int
    ) -> Iterator[Point]:
        points = self._worth_trying([point for point in dict.fromkeys(points) if point not in tried], here)
        points = [points[i] for i in self._rng.permutation(len(points))]
        for point in by_promise(self._ledger, points, here, unit):
            spent = self._evaluator.spent
            if patience <= 0 or not self._can_go_on():
                return
            yield point
            patience -= self._evaluator.spent > spent or point in self._ledger.failed

    def _explore(self, allowance: float) -> Generator[Event, Any, None]:
        """Look for a better valley: descend from the best of some designs drawn from anywhere."""
        ledger, lattice = self._ledger, self._lattice
        sample, reserve, fruitless = self._sample, self._reserve, 0
        self._sample, limit = _FIRST_SAMPLE, self._evaluator.spent + allowance
        while fruitless < 12 and (self._anywhere or not self._meets(self._best)) and not self._is_done():
            self._reserve = max(reserve, self._evaluator.budget.search - limit)
            drawn = [
                lattice.random(self._best, self._rng, 2.0**fruitless)
                for _ in range(2 * len(lattice.axes) + 4)
            ]
            probes = [p for p in self._worth_trying(drawn, self._best) if p not in ledger.entries]
            probes = [p for p in probes if self._evaluator.spent < limit and ledger.fill(p, _FIRST_SAMPLE)]
            if self._evaluator.spent >= limit and not probes:
                break
            fruitless += 1 if probes or not self._meets(self._best) else 4
            if not probes:
                continue
            start = min(probes, key=lambda point: ledger.entries[point].rank)
            yield ledger.step(start, self._best, "tries a fresh start", PHASE)
            found = yield from self._pass(start, self._longest(start), aside=True)
            self._sample = sample
            distance = np.abs(np.subtract(found, self._best)) / lattice.region.scale
            if found != self._best and self._beats(found, self._best):
                self._best, fruitless = found, 0
            if distance.max() < 0.1:  # the same valley again
                fruitless += 5
            self._sample = _FIRST_SAMPLE
        self._sample, self._reserve = sample, reserve
