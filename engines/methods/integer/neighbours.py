"""The neighbours that the default walk tries from a design, in their order. The scheme is our own.

1. Pattern moves, as in Hooke and Jeeves (1961): onward the way that the last moves have led.
2. A stride each way along each axis, as in compass search. Where a curve blocks one, the other variables
   may give way.
3. Every other option of each choice.
4. Some mixtures of the axes, such as two nurses for a doctor. These follow the edge of a target or of a
   constraint, where every move along an axis fails.

Within 2 to 4 the order is that of the `metamodel`. Neighbours are made lazily, so each group is ranked on
all that has been simulated before it.
"""

from collections.abc import Callable, Iterator, Sequence, Set

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.goals import GROSS_VIOLATION
from engines.methods.integer.metamodel import by_predicted_rank
from engines.methods.integer.store import RankedStore
from engines.search.lattice import Point

_PATTERN_MOVES = 2
"""The moves that a pattern sums. Two that zigzag across a valley add up to a move along it."""
_LEAST_AXES_FOR_JOINT_MOVE = 3
"""With fewer, the mixtures are few, and soon come to the move of all axes at once."""
_LAST_MIXTURES_PER_AXIS = 2
"""At a stride of 1. If they all fail the descent ends, so it tries more than the usual one per axis."""
_LAST_EXTRA_MIXTURES = 4
"""So that a problem with few axes also tries a fair number."""


def worth_trying(store: RankedStore, points: Sequence[Point], here: Point) -> list[Point]:
    """Without those that have failed; nor, once `here` meets the targets, those known to cost no less."""
    points = [point for point in points if point not in store.failed]
    costs = store.goals.exact_costs(np.array([here, *points])) if store.meets(here) else None
    if costs is None:
        return points
    return [point for point, cost in zip(points, costs[1:], strict=True) if cost < costs[0]]


class Neighbours:
    def __init__(self, store: RankedStore, rng: np.random.Generator, can_go_on: Callable[[], bool]) -> None:
        """`can_go_on` tells whether the walk has budget left."""
        self._store = store
        self._lattice = store.evaluator.problem.lattice
        self._rng = rng
        self._can_go_on = can_go_on

    def of(self, trail: Sequence[Point], stride: int, tried: Set[Point], may_switch: bool) -> Iterator[Point]:
        """Of the last design of a descent's `trail`. The caller may add to `tried` as it goes."""
        lattice = self._lattice
        here = trail[-1]
        # The stride is that of the longest axis. One with a shorter range has a shorter one.
        axes, spans = lattice.axes[lattice.is_ordered], lattice.spans_at(here)[lattice.is_ordered]
        lengths = np.maximum(np.round(stride * spans / spans.max(initial=1)), 1)
        axis_moves = axes * lengths[:, None]
        unit = np.maximum(np.abs(axis_moves).max(axis=0, initial=0), lattice.steps)

        for point in worth_trying(self._store, self._patterns(trail, axis_moves), here):
            if point not in tried:
                yield point

        along_axes = [
            lattice.moved(here, way * axis, int(length))
            for axis, length in zip(axes, lengths, strict=True)
            for way in (1, -1)
        ]
        for axis, length in zip(axes, lengths, strict=True) if lattice.region.curves else ():
            along_axes += [
                point for way in (1, -1) for point in lattice.slides(here, way * axis, int(length))
            ]
        yield from self._most_promising(along_axes, here, tried, unit, len(along_axes))

        if may_switch and lattice.region.choices:
            switches = lattice.switches(here)
            yield from self._most_promising(switches, here, tried, unit, len(switches))

        if count := len(axes):
            mixtures = lattice.around(here, lattice.wide_moves * int(lengths.min()))
            most = _LAST_MIXTURES_PER_AXIS * count + _LAST_EXTRA_MIXTURES if stride == 1 else count
            yield from self._most_promising(mixtures, here, tried, unit, most)

    def _patterns(self, trail: Sequence[Point], axis_moves: Floats) -> list[Point]:
        lattice = self._lattice
        here = trail[-1]
        if len(trail) > _PATTERN_MOVES and (earlier := trail[-1 - _PATTERN_MOVES]) != here:
            move = np.where(lattice.region.is_choice, 0.0, np.subtract(here, earlier))
            return [lattice.moved(here, move)] if move.any() else []
        # In a line of overloaded stations, relieving one only moves the queue; so begin with all at once.
        is_overloaded = here in self._store.summaries and self._store.rank(here).violation > GROSS_VIOLATION
        if len(trail) == 1 and is_overloaded and len(axis_moves) >= _LEAST_AXES_FOR_JOINT_MOVE:
            return lattice.around(here, np.outer([1, -1], axis_moves.sum(axis=0)))
        return []

    def _most_promising(
        self, points: Sequence[Point], here: Point, tried: Set[Point], unit: Floats, most: int
    ) -> Iterator[Point]:
        """Until `most` have cost replications or failed. Ties in the prediction are broken at random."""
        store = self._store
        points = worth_trying(store, [point for point in dict.fromkeys(points) if point not in tried], here)
        shuffled = [points[i] for i in self._rng.permutation(len(points))]
        counted = 0
        for point in by_predicted_rank(store, shuffled, here, unit):
            if counted >= most or not self._can_go_on():
                return
            spent = store.evaluator.spent
            yield point
            if store.evaluator.spent > spent or point in store.failed:
                counted += 1
