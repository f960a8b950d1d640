"""The finite part of the region that a survey looks at, and many feasible designs in it at a time.

Designs are drawn in the box, and then made feasible all together by cyclic projection on the constraints
(Kaczmarz, 1937; Agmon, 1954). Then Newton's method takes the continuous variables onto any curves. Integers
under linear constraints are drawn by the lattice's hit-and-run.
"""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.space import Space
from engines.search.lattice import Lattice

WIDENING = 4
"""A box that is too small grows by this factor."""
TOWARD_ZERO = 1 / 8
"""Or, on the side of 0, its wall comes to this share of its value."""
_AT_WALL = 0.03
"""Of the box's width."""
_INSET = 1e-4
"""Of its range: a continuous variable is tried no nearer to a bound of 0, as models often divide by it."""
_SWEEPS = 40
"""Of cyclic projection. A design that is still outside then is dropped."""
_SLOW_REPAIRS = 12
"""If too few are left, so many are projected one at a time. That is exact, but takes milliseconds."""
_LEAST_PULL = 0.3
"""A projected draw is pulled toward the middle, to no less than this share, or all would lie on the walls."""


class Box:
    def __init__(self, space: Space, start: Floats, walls: Floats, bounds: Floats | None = None) -> None:
        """`start` is feasible, and sets the grid of the integers.

        `walls` are the box's lower and upper ends, and `bounds` the study's, if those are farther out.
        """
        self.space, self.start = space, start
        self._walls, self._bounds = walls, walls if bounds is None else bounds
        lower, upper = walls
        self._is_inset = (lower == 0) & ~space.is_integer & ~space.region.rows.any(axis=0)
        lower = np.where(self._is_inset, _INSET * upper, lower)
        region = space.region
        self.is_choice = region.is_choice
        self._grid = np.where(space.is_integer, space.spacings, 1.0)
        inward = start + self._grid * np.trunc(
            (np.array([lower, upper]) - start) / self._grid + np.array([[-1e-9], [1e-9]])
        )
        self.lower, self.upper = np.where(space.is_integer, inward, [lower, upper])
        self.widths = self.upper - self.lower
        self.is_free = self.widths > 0

    def loose_walls_at(self, x: Floats) -> Floats:
        """By variable: −1 or 1 if `x` is at its lower or upper wall, and that is no bound; else 0."""
        is_near = np.abs(np.array([self.lower, self.upper]) - x) <= _AT_WALL * self.widths
        at_lower, at_upper = is_near & (self._walls != self._bounds)
        return np.asarray(1.0 * at_upper - at_lower)

    def widened(self, sides: Floats) -> "Box":
        """On the sides that are given as `loose_walls_at` gives them."""
        signs = np.array([[-1.0], [1.0]])
        farther = self._walls + signs * (WIDENING - 1) * self.widths
        is_toward_zero = signs * self._walls < -_AT_WALL * self.widths
        farther = np.where(is_toward_zero & (farther * self._walls < 0), TOWARD_ZERO * self._walls, farther)
        walls = np.where(sides == signs, farther.clip(*self._bounds), self._walls)
        return Box(self.space, self.start, walls, self._bounds)

    def on_bounds(self, x: Floats) -> Floats:
        """With each variable that stands at its inset put at 0."""
        snapped = np.where(self._is_inset & (x <= self.lower), 0.0, x)
        return x if self.space.region.broken_rows(snapped) else snapped

    def features(self, points: Floats) -> Floats:
        """For a Gaussian process: each number on [−1, 1], and then a column for each option."""
        numbers = self.is_free & ~self.is_choice
        columns = [2 * (points[:, numbers] - self.lower[numbers]) / self.widths[numbers] - 1]
        for i in np.flatnonzero(self.is_free & self.is_choice):
            columns.append(points[:, [i]] == np.arange(self.lower[i], self.upper[i] + 1))
        return np.hstack(columns)

    def spread_out(self, count: int, rng: np.random.Generator) -> Floats:
        """At most so many designs, from a Latin hypercube. Constraints make it less even."""
        region = self.space.region
        if self.space.is_integer.all() and len(region.rows):
            lattice = Lattice(replace(region, lower=self.lower, upper=self.upper), self.start, self._grid)
            points = np.tile(self.start, (count, 1))
            scattered = lattice.scatter(points, rng, np.full(len(lattice.axes), np.inf))
            options = np.floor(rng.random(points.shape) * (self.widths + 1))
            return self.repaired(np.where(self.is_choice, options, scattered), points)
        shares = (
            rng.permuted(np.tile(np.arange(count), (len(self.start), 1)), axis=1).T
            + rng.random((count, len(self.start)))
        ) / count
        rim = self.space.spacings / 2  # so that an integer's ends are as likely as its other values
        points = self.lower - rim + shares * (self.widths + 2 * rim)
        is_outside = np.asarray(region.breaks(self._on_grid(points)).any(axis=1))
        if is_outside.any() and len(region.rows):
            on_walls = self._projected(points.clip(self.lower, self.upper))
            middle = on_walls.mean(axis=0)
            pulled = middle + rng.uniform(_LEAST_PULL, 1, (count, 1)) * (on_walls - middle)
            points = np.where(is_outside[:, None] & ~self.is_choice, pulled, points)
        return self.repaired(points, np.tile(self.start, (count, 1)))

    def around(self, centres: Floats, spreads: Floats, rng: np.random.Generator) -> Floats:
        """A design near each centre, by normal moves with its spread, as a share of the box.

        Each moves its own share of the variables, as among many a move of them all is seldom a gain.
        """
        count, variables = centres.shape
        chances = np.exp(rng.uniform(-np.log(variables), 0, (count, 1)))
        is_moved = rng.random(centres.shape) < chances
        is_moved[np.arange(count), rng.choice(np.flatnonzero(self.is_free), count)] = True
        sds = np.maximum(spreads[:, None] * self.widths, self.space.spacings)
        moved = centres + sds * rng.standard_normal(centres.shape)
        options = self.lower + np.floor(rng.random(centres.shape) * (self.widths + 1))
        return self.repaired(np.where(is_moved, np.where(self.is_choice, options, moved), centres), centres)

    def repaired(self, points: Floats, anchors: Floats) -> Floats:
        """Feasible designs near some of the points. Each point has a feasible anchor to fall back toward."""
        space, region = self.space, self.space.region
        near = points.clip(self.lower, self.upper)
        if len(region.rows):
            near = self._projected(near)
        near = self._on_grid(near)
        if len(region.equalities) and not space.is_integer.all():
            near = region.restored(near, self.widths * ~space.is_integer)[0]
        kept = self._kept(near)
        if len(kept) >= min(_SLOW_REPAIRS, len(points)):
            return kept
        outside = np.flatnonzero(region.breaks(near).any(axis=1))[: _SLOW_REPAIRS - len(kept)]
        return np.vstack([kept, *(space.moved(anchors[i], near[i] - anchors[i]) for i in outside)])

    def _kept(self, points: Floats) -> Floats:
        return np.asarray(points[~self.space.region.breaks(points).any(axis=1)])

    def _on_grid(self, points: Floats) -> Floats:
        rounded = self.start + self._grid * np.round((points - self.start) / self._grid)
        return np.where(self.space.is_integer, rounded, points).clip(self.lower, self.upper)

    def _projected(self, points: Floats) -> Floats:
        """On each row in turn, in the box's scale, and by the variables that are not held by a bound."""
        region = self.space.region
        for _ in range(_SWEEPS):
            has_moved = False
            for row, limit, is_equality in zip(region.rows, region.limits, region.equal, strict=True):
                excess = points @ row - limit
                excess = excess if is_equality else excess.clip(0)
                if np.abs(excess).max(initial=0) <= 1e-12 * (np.abs(row) @ region.scale):
                    continue
                has_room = np.where(np.outer(excess, row) > 0, points > self.lower, points < self.upper)
                directions = row * self.widths**2 * has_room
                rates = directions @ row
                lengths = np.divide(excess, rates, out=np.zeros(len(rates)), where=rates > 0)
                points = (points - lengths[:, None] * directions).clip(self.lower, self.upper)
                has_moved = True
            if not has_moved:
                break
        return points
