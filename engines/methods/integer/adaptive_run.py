"""The default single run. It keeps the paper's checks (see `single_run`); the rest is our own heuristic.

- While targets are missed, the axes with known directions all move at once, by the sum of the votes.
- Any other move is a trial of one axis alone, which the next check keeps or takes back. Once the targets are
  met, the objective proposes the trials.
- Each axis has a stride, which doubles while it goes one way and halves when it turns.
- Δt starts short, and doubles whenever the run stays or turns back: far from the answer, a rough estimate is
  enough. The run can settle only at the longest Δt.
- The readings of a design are pooled, and the answer is the design with the best one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.integer.goals import GROSS_VIOLATION
from engines.methods.integer.single_run import Reading, Rules, SingleRun
from engines.methods.integer.votes import ballots
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point

_BATCHES = 32
"""Few, so that their means are little correlated, but enough to fit a low order. Also the first Δt."""
_WINDOW_PER_AXIS = 4
"""K is at least this for each axis: a trial each way, and a check back at the design after each."""
_WINDOWS_ALLOWED = 4
"""At the longest Δt, the allowance lasts for so many times K checks, in which to settle."""
_CHECKS_PER_AXIS = 8
"""It also lasts for so many checks for each axis, in which to find that axis's value."""

_FIRST_STRIDES_IN_RANGE = 10
"""The first stride is this part of the range: long enough for its effect to show in a short record."""
_STRIDES_TO_BOUND = 4
"""A stride is at most this part of the way to a bound. A leap to one server would overload the run."""
_LONGEST_STRIDE = 1e12
"""On an open range. It keeps the values far below 2⁵³, where floats stop being exact integers."""
_MOVES_BEFORE_DOUBLING = 2
"""After a turn the answer is near, so the stride doubles again only after so many moves one way."""

_SIGNIFICANT = 1
"""In standard errors. It is low, since the run takes a wrong move back at little cost."""
_DRAINING = 0.97
"""A gross violation that falls below this share of the last one is a backlog that drains. To wait for that
needs no more precision, so Δt stays."""
_TRUSTED_SHARE = 0.25
"""Of the longest record. A design with a shorter one may look best by luck, and cannot be the answer."""


class _Strides:
    """The length of each axis's next move, in steps."""

    def __init__(self, spans: Floats) -> None:
        self.lengths = np.maximum(np.floor(spans / _FIRST_STRIDES_IN_RANGE), 1)
        self.last_ways = np.zeros(len(spans))
        """1 or -1; or 0 if the next move counts neither as going on nor as a turn."""
        self._moves_to_wait = np.zeros(len(spans))
        """Before the stride may double."""

    def take(self, axis: int, way: float, room: int) -> float:
        """The signed length of a move along an axis, with `room` steps left that way."""
        if way == -self.last_ways[axis]:
            self.shorten(axis)
        elif way == self.last_ways[axis]:
            self._moves_to_wait[axis] -= 1
            if self._moves_to_wait[axis] < 0:
                self.lengths[axis] *= 2
        self.last_ways[axis] = way
        self.lengths[axis] = min(self.lengths[axis], max(room // _STRIDES_TO_BOUND, 1), _LONGEST_STRIDE)
        return float(way * self.lengths[axis])

    def shorten(self, axis: int) -> None:
        self.lengths[axis] = max(self.lengths[axis] // 2, 1)
        self.last_ways[axis] = 0
        self._moves_to_wait[axis] = _MOVES_BEFORE_DOUBLING


class AdaptiveRun(SingleRun):
    _batches = _BATCHES
    _fits_running_averages = False

    def __init__(self, evaluator: Evaluator, rules: Rules, allowance: float) -> None:
        super().__init__(evaluator, rules, allowance)
        self._window = max(rules.window, _WINDOW_PER_AXIS * len(self._lattice.axes))
        self._strides = _Strides(self._lattice.spans)
        self._next_axis = 0
        """The first to be considered for a trial."""
        self._trial_axis: int | None = None
        """The axis of the latest move, if that was a trial."""
        self._backlogged: set[Point] = set()
        """Designs whose reading missed a target while an earlier design's backlog drained."""

    @property
    def _longest_interval(self) -> int:
        checks = _WINDOWS_ALLOWED * self._rules.window + _CHECKS_PER_AXIS * len(self._lattice.axes)
        return self._rules.interval or self._interval_for(checks)

    def _first_interval(self) -> int:
        return min(_BATCHES, self._longest_interval)

    def _pooled(self, reading: Reading) -> Reading:
        """Readings of a design add up. But a longer one starts afresh, and one with a backlog is not kept."""
        here = self.here
        earlier = self.readings.get(here)
        has_backlog = bool(self.path) and self._violations[-1] > GROSS_VIOLATION
        if earlier and earlier.count >= reading.count and here not in self._backlogged:
            return earlier if has_backlog else earlier.joined(reading)
        if has_backlog and self._goals.rank(reading.means).violation > 0:
            self._backlogged.add(here)
        else:
            self._backlogged.discard(here)
        return reading

    def _stop_reason(self) -> str | None:
        return super()._stop_reason() if self.interval >= self._longest_interval else None

    def _decide(self, reading: Reading) -> Point:
        trial_axis = self._trial_axis
        self._trial_axis = None
        if trial_axis is not None and (score := self._against(self.here, self.path[-2])) >= 0:
            self._after_failed_trial(trial_axis, score)
            self._lengthen_interval()
            return self.path[-2]
        point, is_going_on = self._follow_votes(self.readings[self.here].means)
        if not is_going_on and not self._is_draining():
            self._lengthen_interval()
        return point

    def _lengthen_interval(self) -> None:
        self.interval = min(2 * self.interval, self._longest_interval)

    def _is_draining(self) -> bool:
        violations = self._violations
        return len(violations) > 1 and GROSS_VIOLATION < violations[-1] < _DRAINING * violations[-2]

    def _after_failed_trial(self, axis: int, score: float) -> None:
        self._next_axis = axis + 1
        if score > _SIGNIFICANT:
            self._strides.shorten(axis)
            return
        # The effect was lost in the noise. If Δt can grow no more, only a longer stride can show it.
        if self.interval >= self._longest_interval:
            self._strides.lengths[axis] *= 2
        self._strides.last_ways[axis] = 0

    def _follow_votes(self, means: Floats) -> tuple[Point, bool]:
        """Where to go, and whether that is going on: neither a stay nor a turn of an axis with known way."""
        directions = self._directions(means)
        is_missed = self._goals.misses(means) > 0
        if not is_missed.any():
            return self._trial(-directions[0], ~np.isnan(self._known[0]))

        ways = np.sign(ballots(self._goals, means, directions).sum(axis=0))
        is_known = ~np.isnan(self._known[1:][is_missed]).any(axis=0)
        point = self.here
        has_turned = False
        for axis in np.flatnonzero(is_known & (ways != 0)).tolist():
            if ways[axis] == -self._strides.last_ways[axis]:
                has_turned = True
            point = self._stride_from(point, axis, ways[axis])
        if point != self.here:
            return point, not has_turned
        return self._trial(ways, is_known)

    def _trial(self, ways: Floats, is_known: NDArray[np.bool_]) -> tuple[Point, bool]:
        """A move of the next axis that has one worth trying, and whether there is any."""
        for turn in range(len(ways)):
            axis = (self._next_axis + turn) % len(ways)
            if not ways[axis]:
                continue
            # A direction that is only learned may be wrong, so the other way is also worth a trial.
            for way in [ways[axis]] if is_known[axis] else [ways[axis], -ways[axis]]:
                point = self._unrefuted_stride(axis, way)
                if point != self.here:
                    self._trial_axis = self._next_axis = axis
                    return point, True
                self._strides.last_ways[axis] = 0
        return self.here, False

    def _unrefuted_stride(self, axis: int, way: float) -> Point:
        """Shorten the stride until it leads to a design that is not known to be worse. If none does, stay."""
        while self._is_refuted(point := self._stride_from(self.here, axis, way)):
            if self._strides.lengths[axis] <= 1:
                return self.here
            self._strides.shorten(axis)
        return point

    def _stride_from(self, origin: Point, axis: int, way: float) -> Point:
        room = self._lattice.reach(origin, way * self._lattice.axes[axis])
        return self._moved(origin, axis, self._strides.take(axis, way, room))

    def _is_refuted(self, point: Point) -> bool:
        """Whether a record as long as the present Δt has already shown it to be worse."""
        if point not in self.readings or point in self._backlogged or point == self.here:
            return False
        # From a design that misses a target, a move is worth another try unless it was plainly worse.
        needed = 0 if self._meets(self.here) else _SIGNIFICANT
        return (
            self.readings[point].count >= self._check_length() and self._against(point, self.here) >= needed
        )

    def _against(self, rival: Point, leader: Point) -> float:
        """How much worse a design has looked than another, in standard errors of independent readings.

        If the leader misses a target, the violations are compared, with the largest error of any miss.
        """
        rival_rank = self._goals.rank(self.readings[rival].means)
        leader_rank = self._goals.rank(self.readings[leader].means)
        errors = np.hypot(self.readings[rival].errors, self.readings[leader].errors)
        if leader_rank.violation:
            difference = rival_rank.violation - leader_rank.violation
            error = (errors[1:] / self._goals.scale).max()
        elif rival_rank.violation:
            return math.inf
        else:
            difference = rival_rank.cost - leader_rank.cost
            error = errors[0]
        return float(difference / error) if error else math.copysign(math.inf, difference)

    def answer(self) -> Point:
        """The best among the designs that have had a fairly long record."""
        longest = max((reading.count for reading in self.readings.values()), default=0)
        trusted = [point for point, each in self.readings.items() if each.count >= _TRUSTED_SHARE * longest]
        return min(trusted, key=lambda point: self._goals.rank(self.readings[point].means), default=self.here)
