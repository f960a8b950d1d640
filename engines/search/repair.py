"""Feasible designs near one that breaks a curve, when some or all of the variables are integers.

No method is sure to find one in a fair time, so these are our own heuristics. They simulate nothing, and so
can afford to test thousands of points at once:

    window       the integer points around a centre, each with its continuous variables restored
    relaxation   a point is restored as if its integers were continuous, and then rounded in several ways

A small region is gone through whole. If all its variables are integers, the answer is then exact.
"""

import itertools
from functools import cached_property

import numpy as np

from engines.core.arrays import Floats
from engines.search.curves import Flags
from engines.search.null_space import integer_axes
from engines.search.region import Region

_WINDOW, _WHOLE_REGION = 3000, 40_000
"""The most points in a window, and in a region that is gone through whole. They take a few milliseconds."""
_COST_OF_RESTORING = 15
"""A point with continuous variables takes about so many times as long, so there are as many times fewer."""
_LONGEST_LINE = 64
"""Steps along one axis, in a window."""
_WIDEST_PAIR = 4
"""Steps along each of two axes, in the window of so many axes that a box would be too narrow."""
_CENTRES = 6
"""The nearest points of the relaxation whose windows are searched, if no rounding of them is feasible."""
_IMPROVEMENTS = 12
"""Windows, each around the best point of the last. They seldom go on improving for longer."""
_SHARES_OF_THE_WAY = np.linspace(0, 1, 17)[1:-1]
"""From the best point back to the one that was wanted, where windows alone would take many rounds."""
_SEED = 0
"""What is sampled is a property of the region, and the same in every run."""


class Repair:
    def __init__(self, region: Region, origin: Floats, steps: Floats) -> None:
        """`origin` is on the grid of `steps`, and keeps the linear equalities. A step of 0 is continuous."""
        self._region, self._origin, self._steps = region, origin, steps
        self._is_integer = steps > 0
        self._is_free = region.upper > region.lower
        self._unit = np.where(self._is_free & ~self._is_integer, region.scale, 0.0)
        self._cost = _COST_OF_RESTORING if self._unit.any() else 1

    @cached_property
    def _axes(self) -> Floats:
        """Of the ordered integers. An equality with a continuous variable in it is left to that to keep."""
        region = self._region
        rows = region.rows[region.equal & ~region.rows[:, self._unit > 0].any(axis=1)]
        return integer_axes(rows, self._steps, self._is_free & self._is_integer & ~region.is_choice)

    @cached_property
    def _window(self) -> Floats:
        return _window(len(self._axes), _WINDOW // self._cost) @ self._axes

    def _completed(self, points: Floats) -> tuple[Floats, Flags]:
        """With their continuous variables restored; and which of them are then feasible."""
        region, points = self._region, points.copy()
        is_within = (points >= region.lower) & (points <= region.upper)
        is_inside = np.asarray(is_within[:, self._is_integer].all(axis=1))
        points[is_inside], is_inside[is_inside] = region.restored(points[is_inside], self._unit)
        return points, is_inside

    def _feasible(self, points: Floats, x: Floats) -> Floats:
        """Those that can be completed, the nearest to `x` first."""
        points, is_feasible = self._completed(points)
        points = points[is_feasible]
        return points[np.argsort(self._region.gaps(points, x).sum(axis=1), kind="stable")]

    def near(self, point: Floats) -> Floats:
        """The feasible designs in the window of a point of the grid, the nearest first, with its options."""
        return self._feasible(point + self._window, point)

    def _roundings(self, points: Floats, relaxed: Floats) -> list[Floats]:
        """Onto the grid of `points`: to the nearest; onward from them, which is inward; and at random."""
        counts = (relaxed - points) @ np.linalg.pinv(self._axes)
        chances = np.random.default_rng(_SEED).random(counts.shape)
        ways = (np.round(counts), np.sign(counts) * np.ceil(np.abs(counts)), np.floor(counts + chances))
        return [np.where(self._is_integer, points + each @ self._axes, relaxed) for each in ways]

    def each(self, points: Floats, is_held: Flags | bool = False) -> tuple[Floats, Flags]:
        """For many points of the grid: a design near each with its options, and whether that is feasible.

        The relaxation does not move the variables that are held.
        """
        found, is_feasible = self._completed(points)
        if len(self._axes) and len(left := np.flatnonzero(~is_feasible)):
            relaxed, _ = self._region.restored(points[left], np.where(is_held, 0.0, self._region.scale))
            for rounded in self._roundings(points[left], relaxed):
                is_open = ~is_feasible[left]
                found[left[is_open]], is_feasible[left[is_open]] = self._completed(rounded[is_open])
        return found, is_feasible

    def nearest(self, x: Floats) -> Floats | None:
        """By the sum of `Region.gaps`, as far as it can be found."""
        if (every := self._whole_region()) is not None:
            found = self._feasible(every, x)
        else:
            found = self._improved(self._first(x), x)
        if not len(found):
            return None
        if not self._unit.any():
            return np.asarray(found[0])
        held = self._region.holding(self._is_integer, found[0])
        return held.nearer(found[0], np.clip(x, held.lower, held.upper))

    def _whole_region(self) -> Floats | None:
        region, integers = self._region, np.flatnonzero(self._is_integer)
        origin, steps = self._origin[integers], self._steps[integers]
        firsts = np.ceil((region.lower[integers] - origin) / steps)
        lasts = np.floor((region.upper[integers] - origin) / steps)
        if np.log(lasts - firsts + 1).sum() > np.log(_WHOLE_REGION / self._cost):
            return None
        counts = np.array(list(itertools.product(*map(np.arange, firsts, lasts + 1))))
        points = np.tile(self._origin, (len(counts), 1))
        points[:, integers] = origin + counts * steps
        return points

    def _first(self, x: Floats) -> Floats:
        """Some feasible designs, the nearest first."""
        region = self._region
        relaxed = np.vstack([region.restored(self._origin[None])[0], region.samples])
        relaxed = relaxed[np.argsort(region.gaps(relaxed, x).sum(axis=1), kind="stable")]
        roundings = self._roundings(np.where(region.is_choice, relaxed, self._origin), relaxed)
        found = self._feasible(np.vstack([self._origin + self._window, *roundings]), x)
        for centre in roundings[0][:_CENTRES]:
            found = found if len(found) else self._feasible(centre + self._window, x)
        return found

    def _improved(self, found: Floats, x: Floats) -> Floats:
        region = self._region
        for _ in range(_IMPROVEMENTS if len(found) else 0):
            best = found[:1]
            on_the_way, *_ = self._roundings(best, best + np.outer(_SHARES_OF_THE_WAY, x - best[0]))
            switched_back = np.where(np.diag(region.is_choice)[region.is_choice], x, best)
            found = self._feasible(np.vstack([best, best + self._window, on_the_way, switched_back]), x)
            if (found[0] == best[0])[self._is_integer].all():
                break
        return found


def _window(axes: int, most: int) -> Floats:
    """About `most` rows of integer coefficients: a box, a longer line along each axis, and some pairs."""
    if not axes:
        return np.zeros((1, 0))
    radius = int((most ** (1 / axes) - 1) / 2)
    box = np.array(list(itertools.product(range(-radius, radius + 1), repeat=axes)), dtype=float)
    length = min(_LONGEST_LINE, max(most // (4 * axes), 1))
    lines = np.kron(np.arange(-length, length + 1.0)[:, None], np.eye(axes))
    pairs, rng = np.zeros((most // 2 * (radius < _WIDEST_PAIR), axes)), np.random.default_rng(_SEED)
    for _ in range(2):
        columns = rng.integers(axes, size=len(pairs))
        pairs[np.arange(len(pairs)), columns] = rng.integers(-_WIDEST_PAIR, _WIDEST_PAIR + 1, len(pairs))
    return np.unique(np.vstack([box, lines, pairs]) + 0.0, axis=0)
