"""The default single run."""

import math

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.single_run import GROSS, Reading, Rules, SingleRun
from engines.methods.integer.votes import ballots
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point


class AdaptiveRun(SingleRun):
    """The default. The objective votes once the targets are met, and strides and Δt adapt.

    Δt starts short, and doubles whenever the run stays or turns back: far away, a rough estimate is enough.
    """

    _windows, _running_averages = 32, False

    def __init__(self, evaluator: Evaluator, rules: Rules, allowance: float) -> None:
        super().__init__(evaluator, rules, allowance)
        axes = len(self._lattice.axes)
        self._window = max(rules.window, 4 * axes)
        self._strides = np.maximum(np.floor(self._lattice.spans / 10), 1)
        self._ways = np.zeros(axes)
        """The way that each axis last went."""
        self._cautious = np.zeros(axes)
        self._turn = 0
        self._trial: int | None = None
        """The axis that has just been tried by itself."""
        self._tainted: set[Point] = set()

    @property
    def _longest(self) -> int:
        even = self._allowance * self._length / (4 * self._rules.window + 8 * len(self._lattice.axes))
        return self._rules.interval or int(max(1, min(even, max(self._length, 200))))

    def _first_interval(self) -> int:
        return min(32, self._longest)

    def _pooled(self, reading: Reading) -> Reading:
        """Readings of a design add up, except for shorter ones, and those taken while a backlog drained."""
        here, earlier = self.here, self.readings.get(self.here)
        is_draining = bool(self.path) and self._shortfalls[-1] > GROSS
        if earlier and earlier.count >= reading.count and here not in self._tainted:
            return earlier if is_draining else earlier.joined(reading)
        is_tainted = is_draining and self._goals.rank(reading.means)[0] > 0
        self._tainted = self._tainted | {here} if is_tainted else self._tainted - {here}
        return reading

    def _verdict(self) -> str:
        return super()._verdict() if self.interval >= self._longest else ""

    def _decide(self, reading: Reading) -> tuple[Point, str]:
        trial, self._trial = self._trial, None
        doubt = -math.inf if trial is None else self._against(self.here, self.path[-2])
        if trial is not None and doubt >= 0:
            point, self._turn, onward = self.path[-2], trial + 1, False
            if doubt > 1:
                self._shorten(trial)
            else:  # the effect was lost in the noise, and a shorter stride would show still less
                self._strides[trial] *= 1 + (self.interval >= self._longest)
                self._ways[trial] = 0
        else:
            point, onward = self._follow_votes(self.readings[self.here].means)
            onward |= len(self.path) > 1 and GROSS < self._shortfalls[-1] < 0.97 * self._shortfalls[-2]
        if not onward:
            self.interval = min(2 * self.interval, self._longest)
        return point, self._words(point)

    def _follow_votes(self, means: Floats) -> tuple[Point, bool]:
        """Also gives whether the run is going on the way that it went."""
        goals, count = self._goals, len(self._ways)
        directions, missed = self._directions(self._wishes(means)), goals.misses(means) > 0
        ways = np.sign(ballots(goals, means, directions).sum(axis=0)) if missed.any() else -directions[0]
        known = ~np.isnan(self._known[1:][missed] if missed.any() else self._known[:1]).any(axis=0)
        point, onward = self.here, True
        for axis in np.flatnonzero(known & (ways != 0) & missed.any()).tolist():
            onward &= ways[axis] != -self._ways[axis]
            point = self._stride(point, axis, ways[axis])
        if point != self.here:
            return point, bool(onward)
        # One variable at a time, so that the next check tells whether it helped.
        for axis in ((self._turn + np.arange(count)) % count).tolist():
            for way in [ways[axis], -ways[axis]][: 2 - known[axis]] if ways[axis] else ():
                while (
                    self._is_refuted(point := self._stride(self.here, axis, way)) and self._strides[axis] > 1
                ):
                    self._shorten(axis)
                if point != self.here and not self._is_refuted(point):
                    self._trial = self._turn = axis
                    return point, True
                self._ways[axis] = 0
        return self.here, False

    def _stride(self, origin: Point, axis: int, way: float) -> Point:
        """Half as long after a turn. It doubles on going on, but after a turn only once that has lasted."""
        going_on = way == self._ways[axis]
        if way == -self._ways[axis]:
            self._shorten(axis)
        self._cautious[axis] -= going_on
        self._strides[axis] *= 2 if going_on and self._cautious[axis] < 0 else 1
        self._ways[axis] = way
        # At most part of the way to a bound: a leap to one server would bury the run under its queue.
        room = self._lattice.reach(origin, way * self._lattice.axes[axis])
        self._strides[axis] = min(self._strides[axis], max(room // 4, 1), 1e12)
        return self._go(origin, axis, way * self._strides[axis])

    def _shorten(self, axis: int) -> None:
        self._strides[axis], self._ways[axis], self._cautious[axis] = max(self._strides[axis] // 2, 1), 0, 2

    def _is_refuted(self, point: Point) -> bool:
        """Whether a record as long as the present Δt has already shown it to be worse."""
        if point not in self.readings or point in self._tainted or point == self.here:
            return False
        margin = 0 if self._meets(self.here) else 1
        return (
            self.readings[point].count >= math.prod(self._shape())
            and self._against(point, self.here) >= margin
        )

    def _against(self, rival: Point, leader: Point) -> float:
        """How much worse a design has looked than another, in standard errors."""
        one, other = self.readings[rival], self.readings[leader]
        (missed, cost), (other_missed, other_cost) = (self._goals.rank(each.means) for each in (one, other))
        errors = np.hypot(one.errors, other.errors) / [1, *self._goals.scale]
        if missed and not other_missed:
            return math.inf
        difference, error = (
            (missed - other_missed, errors[1:].max()) if other_missed else (cost - other_cost, errors[0])
        )
        return float(difference / error) if error else math.copysign(math.inf, difference)

    def answer(self) -> Point:
        """The best among the designs that have had a fairly long record."""
        longest = max((reading.count for reading in self.readings.values()), default=0)
        trusted = [point for point, reading in self.readings.items() if 4 * reading.count >= longest]
        return min(trusted, key=lambda point: self._goals.rank(self.readings[point].means), default=self.here)
