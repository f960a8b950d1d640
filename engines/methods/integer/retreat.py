"""Moves from a design whose targets are in doubt toward safer ones. The scheme is our own.

Each target's direction comes from central differences along the axes, on common random numbers. They are
wide, and widen until they show an effect, since one step seldom changes a yes or a no. The direction has the
axes with the largest effects. A target that stays in doubt moves twice as far each time. Each choice
keeps its option, as no option lies in a direction; the final selection tries the others.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.store import RankedStore
from engines.search.lattice import Lattice, Point

_DIFFERENCES = ((1 / 6, 8), (1 / 3, 16), (2 / 3, 32))
"""In the order in which they are tried: the width as a share of each axis's span, and the replications."""
_MOST_SHARE = 0.4
"""Of what is left, for one set of differences. Their replications are cut to fit."""
_VISIBLE_ERRORS = 1.5
"""Standard errors. It is low, since a test follows, and with it two changes of a yes to a no are visible."""
_LEAST_EFFECT = 0.4
"""Of the largest. An axis with less would add more cost than safety."""
_FIRST_MOVE = 1 / 4
"""Of the width that showed the effect, which is far more than a near miss needs."""
_MOST_BETWEEN = 255
"""Designs on a line. No budget could tell more apart."""


def _moved(lattice: Lattice, point: Point, moves: Floats) -> Point:
    """So many moves along each axis, or as many as are feasible."""
    for axis in np.flatnonzero(moves):
        point = lattice.moved(point, np.sign(moves[axis]) * lattice.axes[axis], int(abs(moves[axis])))
    return point


def designs_between(lattice: Lattice, first: Point, last: Point) -> list[Point]:
    """Those nearest to the straight line, in order, without its ends. They have the options of `last`."""
    first = tuple(np.where(lattice.region.is_choice, last, first).tolist())
    if not lattice.allows(np.array(first)):
        return []
    whole_move = np.round(np.linalg.lstsq(lattice.axes.T, np.subtract(last, first))[0])
    shares = np.linspace(0, 1, int(min(np.abs(whole_move).max(), _MOST_BETWEEN)) + 1)
    points = dict.fromkeys(_moved(lattice, first, np.round(share * whole_move)) for share in shares)
    return [point for point in points if point not in (first, last)]


class Retreat:
    def __init__(self, store: RankedStore, origin: Point) -> None:
        self._store = store
        self._lattice = store.evaluator.problem.lattice
        self._origin = origin
        self._sides = store.goals.sides(store.summaries[origin].means)
        self._moves: dict[int, Floats] = {}
        """By target: its moves along each axis, from the origin."""

    def further(self, targets: Sequence[int]) -> Point:
        """The next design, when these targets are in doubt at the last."""
        for target in targets:
            self._moves[target] = 2 * self._moves[target] if target in self._moves else self._first(target)
        moves = np.array(list(self._moves.values()))
        return self._at(moves.max(axis=0, initial=0) + moves.min(axis=0, initial=0))

    def _at(self, moves: Floats) -> Point:
        return _moved(self._lattice, self._origin, moves)

    def _first(self, target: int) -> Floats:
        """All 0 if no axis is seen to help."""
        spans = self._lattice.spans_at(self._origin)
        for share, count in _DIFFERENCES:
            widths = np.maximum(np.floor(share * spans), 1) * self._lattice.is_ordered
            effects = self._effects(target, widths, count)
            if effects.any():
                is_large = np.abs(effects) >= _LEAST_EFFECT * np.abs(effects).max()
                return np.asarray(-np.sign(effects) * is_large * np.ceil(_FIRST_MOVE * widths))
        return np.zeros(len(spans))

    def _effects(self, target: int, widths: Floats, count: int) -> Floats:
        """By axis: the rise in the target's miss across its central difference; 0 if unclear."""
        store = self._store
        ends = [(self._at(-move), self._at(move)) for move in np.diag(widths)]
        affordable = int(_MOST_SHARE * store.evaluator.remaining) // (2 * len(ends))
        store.fill_all([point for pair in ends for point in pair], min(count, affordable))
        effects = np.zeros(len(ends))
        for axis, pair in enumerate(ends):
            low, high = (point if point in store.summaries else self._origin for point in pair)
            pairs = min(store.count(low), store.count(high))
            if pairs > 1:
                rises = store.outputs[high][:pairs, 1 + target] - store.outputs[low][:pairs, 1 + target]
                if abs(rises.mean()) > _VISIBLE_ERRORS * rises.std(ddof=1) / pairs**0.5:
                    effects[axis] = self._sides[target] * rises.mean()
        return effects
