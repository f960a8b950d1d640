"""The feasible designs of integer variables, and the moves between them.

A design is the origin plus an integer number of steps in each variable. A move is the difference between two
designs. The axes are a basis of the moves that keep the equalities: every such move is an integer combination
of them. They come from `null_space`. Curves have no part in them: a move that would break one is cut short,
or leads to a design nearby that `repair` finds.

A choice has an axis too, but no order along it. A switch to any other option is one near move, and it is
never repeated or combined as the moves of ordered variables are.

The sets of near and wide moves are our own heuristics, and so is the way to draw a design under constraints,
which is a few sweeps of coordinate hit-and-run.
"""

import itertools
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.search.null_space import as_integers, integer_axes
from engines.search.region import Region
from engines.search.repair import Repair

Point = tuple[float, ...]
"""A value for each variable, in the study's order."""

_LARGEST = 1e15
"""An open range ends here, as integers up to it are exact in a float."""
_ROUNDING = 1e-9
"""Of a step, or of the terms of an equality: what rounding may have added or lost."""
_NEGLIGIBLE_RATE = 1e-12
"""Of the largest. A move that nears a wall more slowly runs along it."""
_MILP_SECONDS = 2
"""A user is waiting. The best design found by then is taken."""

_SHORTER_MOVES = 64
"""The lengths that are tried for a move that a curve may block. They cost no simulation."""
_SLIDES = 2
"""For a move that a curve blocks. On an equality, one may lie on each side of it."""
_LONGEST_SLIDE = 250
"""The further steps that are looked through for one."""

_LEAST_OPEN_SPAN = 8
"""Steps. A large change on an open range is twice the value, or this if the value is near 0."""
_CONSTRAINED_SWEEPS = 3
"""Within bounds alone, one sweep gives a uniform draw. Under constraints more come nearer, and cost more."""

# The sets of moves are limited, as a search looks through all of them at each step.
_MOST_MOVES = 2000
"""Of one kind. Where there would be more, they are sampled."""
_COMBINATION_RADII = {1: 3, 2: 3, 3: 3, 4: 2, 5: 1, 6: 1}
"""By the number of axes n: every combination with coefficients up to r is a move, (2r + 1)^n in all."""
_AXES_IN_A_SAMPLED_MOVE = 3
"""With more axes than that, so many are combined at random. Pairs are listed apart."""
_MOST_AXES_FOR_UNEVEN_PAIRS = 12
_MOVES_SEED = 0
"""The sampled moves are a property of the lattice, and the same in every run."""


def nearest_whole(region: Region, x: Floats, steps: Floats) -> Floats | None:
    """The nearest feasible design that is an integer number of `steps` from `x`, or None if none is found.

    A step of 0 marks a continuous variable. With curves, it is the nearest that `Repair` finds.
    """
    if not region.curves:
        return _nearest_in_polyhedron(region, x, steps)
    is_inside = ((region.lower <= x) & (x <= region.upper)).all() and not region.polyhedron.broken_rows(x)
    found = x.copy() if is_inside else _nearest_in_polyhedron(region, x, steps)
    if found is None or not region.broken_rows(found):
        return found
    return Repair(region, found, steps).nearest(x)


def _nearest_in_polyhedron(region: Region, x: Floats, steps: Floats) -> Floats | None:
    """A mixed-integer program minimizes Σ |move| / scale. Each move is a part up less a part down."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    is_integer = steps > 0
    unit = np.where(is_integer, steps, region.scale)
    rows = region.rows * unit
    room = region.limits - region.rows @ x
    found = milp(
        np.tile(unit / region.scale, 2),
        integrality=np.tile(is_integer, 2).astype(np.int64),
        bounds=Bounds(0, np.concatenate([region.upper - x, x - region.lower]) / np.tile(unit, 2)),
        constraints=LinearConstraint(np.hstack([rows, -rows]), np.where(region.equal, room, -np.inf), room),
        options={"time_limit": _MILP_SECONDS},
    )
    if found.x is None:
        return None
    up, down = np.split(found.x, 2)
    return np.asarray(x + unit * np.where(is_integer, np.round(up - down), up - down))


class Lattice:
    """The designs in a region that are an integer number of steps from a feasible `origin`."""

    def __init__(
        self, region: Region, origin: Floats, steps: Floats, is_fine: NDArray[np.bool_] | None = None
    ) -> None:
        """A variable that `is_fine` is in truth continuous, and may leave its steps to keep a curve."""
        self.region = region
        self._repair = Repair(region, origin, steps if is_fine is None else np.where(is_fine, 0.0, steps))
        self.steps = steps
        self.origin: Point = tuple(origin.tolist())
        lowest_step = np.ceil((np.maximum(region.lower, -_LARGEST) - origin) / steps - _ROUNDING)
        highest_step = np.floor((np.minimum(region.upper, _LARGEST) - origin) / steps + _ROUNDING)
        self.lower = origin + steps * lowest_step
        self.upper = origin + steps * highest_step
        self.bounded = np.isfinite(region.upper - region.lower)

    def design(self, point: Point) -> dict[str, float]:
        return dict(zip(self.region.names, point, strict=True))

    def allows(self, points: Floats) -> NDArray[np.bool_]:
        """Whether each of some points of the lattice is feasible."""
        excess = np.maximum(self.lower - points, points - self.upper)
        within_bounds = (excess < self.steps / 2).all(axis=-1)  # less than half a step is rounding
        return np.asarray(within_bounds & ~self.region.breaks(points).any(axis=-1))

    def around(self, point: Point, moves: Floats) -> list[Point]:
        """Where the feasible ones among `moves` lead."""
        points = np.add(point, moves)
        return list(map(tuple, points[self.allows(points)].tolist()))

    def reach(self, point: Point, move: Floats) -> int:
        """How many times a move can be repeated within the polyhedron."""
        return int(self.reaches(np.array([point]), move)[0])

    def reaches(self, points: Floats, move: Floats) -> Floats:
        """The same from each of several points, by the ratio test: the least room / rate over the walls."""
        is_inequality = ~self.region.equal
        rows, limits = self.region.rows[is_inequality], self.region.limits[is_inequality]
        rates = np.concatenate([move, -move, rows @ move])
        room = np.hstack([self.upper - points, points - self.lower, limits - points @ rows.T])
        is_nearing = rates > _NEGLIGIBLE_RATE * np.abs(rates).max()
        times = (room[:, is_nearing] / rates[is_nearing]).min(axis=1)
        return np.asarray(np.maximum(np.floor(times + _ROUNDING), 0))

    def moved(self, point: Point, move: Floats, times: int = 1) -> Point:
        """After so many moves, or as many as are feasible. It may leap over what a curve rules out."""
        times = min(times, self.reach(point, move))
        if self.region.curves and times > 0:
            counts = np.ceil(np.linspace(times, 0, _SHORTER_MOVES, endpoint=False))
            times = int(counts[self.allows(point + np.outer(counts, move))].max(initial=0))
        return tuple((point + times * move).tolist())

    def slides(self, point: Point, move: Floats, times: int) -> list[Point]:
        """If a curve blocks so many moves: the nearest designs that get as far, while others give way."""
        reach = self.reach(point, move)
        goal = point + min(times, reach) * move
        if self.allows(goal):
            return []
        near = self._repair.near(goal)
        if not len(near := near[(near - goal) @ move >= 0]):  # on an equality, the next design may be far off
            onward = goal + np.outer(np.arange(min(max(reach - times, 0), _LONGEST_SLIDE) + 1), move)
            found, is_feasible = self._repair.each(onward, is_held=move != 0)
            near = found[is_feasible]
        return list(map(tuple, near[:_SLIDES].tolist()))

    def repaired(self, points: Floats, otherwise: Floats) -> Floats:
        """For points that may break a curve: a feasible design near each, or else its row of `otherwise`."""
        if not self.region.curves:
            return points
        found, is_feasible = self._repair.each(points)
        return np.where(is_feasible[:, None], found, otherwise)

    @cached_property
    def axes(self) -> Floats:
        """The moves from which all others are made: a step in each variable, unless equalities bind them."""
        return integer_axes(self.region.rows[self.region.equal], self.steps, self.upper > self.lower)

    @cached_property
    def is_ordered(self) -> NDArray[np.bool_]:
        """For each axis: false if it is that of a choice."""
        return np.asarray(~self.axes[:, self.region.is_choice].any(axis=1))

    def switches(self, point: Point) -> list[Point]:
        """The feasible designs that differ from `point` in the option of one choice.

        Where a curve rules one out, the ordered variables give way as little as they can.
        """
        points = np.add(point, self._switch_moves)
        points = points[
            ((points >= self.lower) & (points <= self.upper))[:, self.region.is_choice].all(axis=1)
        ]
        for i in np.flatnonzero(~self.allows(points)):
            near = self._repair.near(points[i])
            points[i] = near[0] if len(near) else self.repaired(points[[i]], points[[i]])[0]
        return list(map(tuple, points[self.allows(points)].tolist()))

    @cached_property
    def _switch_moves(self) -> Floats:
        """From any option to any other. Those that lead past the last option are not feasible."""
        counts = self.upper - self.lower
        moves = [
            times * axis for axis in self.axes[~self.is_ordered] for times in range(1, int(counts @ axis) + 1)
        ]
        return self._both_ways(np.reshape(moves, (-1, len(self.steps))))

    @cached_property
    def spans(self) -> Floats:
        """For each axis, how many moves make a large change."""
        return self.spans_at(self.origin)

    def spans_at(self, point: Point) -> Floats:
        """A large change is a variable's whole range. On an open range, it grows with the value."""
        open_changes = np.maximum(2 * np.abs(point), _LEAST_OPEN_SPAN * self.steps)
        large_changes = np.where(self.bounded, self.upper - self.lower, open_changes)
        large_changes[self.region.is_choice] = 1
        with np.errstate(divide="ignore", invalid="ignore"):
            by_variable = np.where(self.axes != 0, large_changes / np.abs(self.axes), np.inf)
        return np.asarray(np.fmin.reduce(by_variable, axis=1))

    @cached_property
    def near_moves(self) -> Floats:
        """The ordered moves, and the switches."""
        return np.vstack([self.ordered_moves, self._switch_moves])

    @cached_property
    def ordered_moves(self) -> Floats:
        """Along each ordered axis; and along each constraint, where the axes alone could get stuck.

        For two variables with the coefficients u and v, the shortest such move is (v, -u) / gcd(u, v).
        """
        moves = list(self.axes[self.is_ordered])
        rng = np.random.default_rng(_MOVES_SEED)
        for row in self.region.rows * self.steps:
            weights = as_integers(row)
            pairs = list(itertools.combinations(np.flatnonzero(row), 2))
            for sampled in rng.permutation(len(pairs))[: _MOST_MOVES // len(self.region.rows)]:
                i, j = pairs[sampled]
                move = np.zeros(len(row))
                move[i], move[j] = weights[j], -weights[i]
                moves.append(move / math.gcd(weights[i], weights[j]) * self.steps)
        return self._both_ways(np.reshape(moves, (-1, len(self.steps))))

    @cached_property
    def wide_moves(self) -> Floats:
        """The ordered moves, and small combinations of their axes: one more here for two fewer there, say."""
        axes = self.axes[self.is_ordered]
        count = len(axes)
        rng = np.random.default_rng(_MOVES_SEED)
        moves = [self.ordered_moves, _small_combinations(count, rng) @ axes]
        pairs = np.array(list(itertools.combinations(range(count), 2)), dtype=int).reshape(-1, 2)
        pairs = pairs[rng.permutation(len(pairs))[: _MOST_MOVES // 2]]
        first, second = axes[pairs[:, 0]], axes[pairs[:, 1]]
        moves += [first - second, first + second]
        if count <= _MOST_AXES_FOR_UNEVEN_PAIRS:
            moves += [first - 2 * second, 2 * first - second]
        return self._both_ways(np.vstack(moves))

    def _both_ways(self, moves: Floats) -> Floats:
        """Those of the moves that keep the equalities, and their opposites, once each."""
        rows = self.region.rows[self.region.equal]
        keeps_equalities = (np.abs(moves @ rows.T) <= _ROUNDING * (np.abs(moves) @ np.abs(rows.T))).all(
            axis=1
        )
        moves = moves[keeps_equalities & moves.any(axis=1)]
        return np.unique(np.vstack([moves, -moves]) + 0.0, axis=0)  # adding 0 turns -0 into 0

    def random(self, point: Point, rng: np.random.Generator, spread: float = 1.0) -> Point:
        """Any design: uniformly within bounds, nearly so under rows, and more often on the edge of a curve.

        Along an open range it is at most `spread` large changes from `point`.
        """
        is_open = ~(self.bounded & (self.axes != 0)).any(axis=1)
        farthest = np.where(is_open, np.ceil(spread * self.spans), np.inf)
        here = np.array([point])
        return tuple(self.repaired(self.scatter(here, rng, farthest), here)[0].tolist())

    def scatter(self, points: Floats, rng: np.random.Generator, farthest: Floats) -> Floats:
        """Along every axis in turn, move each point at most `farthest` moves, within the polyhedron."""
        for _ in range(_CONSTRAINED_SWEEPS if len(self.region.rows) else 1):
            for i in rng.permutation(len(self.axes)):
                axis = self.axes[i]
                back = np.minimum(self.reaches(points, -axis), farthest[i])
                forward = np.minimum(self.reaches(points, axis), farthest[i])
                times = np.floor(rng.random(len(points)) * (back + forward + 1)) - back
                points = points + times[:, None] * axis
        return points


def _small_combinations(axes: int, rng: np.random.Generator) -> Floats:
    """Rows of small integer coefficients: all of them for a few axes, else a sample and one of all ones."""
    if axes <= max(_COMBINATION_RADII):
        radius = _COMBINATION_RADII.get(axes, 0)
        return np.array(list(itertools.product(range(-radius, radius + 1), repeat=axes)), dtype=float)
    sample = np.zeros((_MOST_MOVES, axes))
    for _ in range(_AXES_IN_A_SAMPLED_MOVE):
        columns = rng.integers(axes, size=_MOST_MOVES)
        sample[np.arange(_MOST_MOVES), columns] += rng.choice([-1, 1], _MOST_MOVES)
    return np.vstack([sample, np.ones(axes)])
