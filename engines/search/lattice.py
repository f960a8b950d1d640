"""The feasible designs of whole-number variables, and the moves between them."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from engines.core.arrays import Floats
from engines.search.region import Region

Point = tuple[float, ...]
"""A value for each variable, in the study's order."""

_LARGEST = 1e15  # whole numbers stay exact in a float
_MOST_MOVES = 2000


def nearest_whole(region: Region, x: Floats, steps: Floats) -> Floats | None:
    """The nearest feasible design that is whole `steps` from `x`. A step of 0 marks a continuous one."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    unit = np.where(steps > 0, steps, region.scale)
    rows, room = region.rows * unit, region.limits - region.rows @ x
    # Each move is a part up less a part down, so that its size is linear.
    found = milp(
        np.tile(unit / region.scale, 2),
        integrality=np.tile(steps > 0, 2).astype(np.int64),
        bounds=Bounds(0, np.concatenate([region.upper - x, x - region.lower]) / np.tile(unit, 2)),
        constraints=LinearConstraint(np.hstack([rows, -rows]), np.where(region.equal, room, -np.inf), room),
        options={"time_limit": 2},
    )
    if found.x is None:
        return None
    move = found.x[: len(x)] - found.x[len(x) :]
    return np.asarray(x + unit * np.where(steps > 0, np.round(move), move))


class Lattice:
    """The designs in a region that are whole steps from a feasible `origin`."""

    def __init__(self, region: Region, origin: Floats, steps: Floats) -> None:
        self.region, self.steps = region, steps
        self.origin: Point = tuple(origin.tolist())
        self.lower = origin + steps * np.ceil((np.maximum(region.lower, -_LARGEST) - origin) / steps - 1e-9)
        self.upper = origin + steps * np.floor((np.minimum(region.upper, _LARGEST) - origin) / steps + 1e-9)
        self.bounded = np.isfinite(region.upper - region.lower)

    def design(self, point: Point) -> dict[str, float]:
        return dict(zip(self.region.names, point, strict=True))

    def allows(self, points: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        inside = (np.maximum(self.lower - points, points - self.upper) < self.steps / 2).all(axis=-1)
        return np.asarray(inside & ~self.region.breaks(points).any(axis=-1))

    def around(self, point: Point, moves: Floats) -> list[Point]:
        """Where the feasible ones among `moves` lead."""
        points = np.add(point, moves)
        return list(map(tuple, points[self.allows(points)].tolist()))

    def reach(self, point: Point, move: Floats) -> int:
        """How many times a move can be repeated."""
        return int(self.reaches(np.array([point]), move)[0])

    def reaches(self, points: Floats, move: Floats) -> Floats:
        rows, ends = self.region.rows[~self.region.equal], self.region.limits[~self.region.equal]
        rates = np.concatenate([move, -move, rows @ move])
        room = np.hstack([self.upper - points, points - self.lower, ends - points @ rows.T])
        rising = rates > 1e-12 * np.abs(rates).max()
        return np.asarray(np.maximum(np.floor((room[:, rising] / rates[rising]).min(axis=1) + 1e-9), 0))

    def moved(self, point: Point, move: Floats, times: int = 1) -> Point:
        """After so many moves, or as many as are feasible."""
        return tuple((point + min(times, self.reach(point, move)) * move).tolist())

    @cached_property
    def axes(self) -> Floats:
        """The moves from which all others are made: a step in each variable, unless equalities bind them."""
        free = np.eye(len(self.steps), dtype=int)[self.upper > self.lower].tolist()
        for row in self.region.rows[self.region.equal] * self.steps:
            free = _along(_whole(row), free)
        return np.asarray(np.reshape(free, (-1, len(self.steps))) * self.steps, dtype=float)

    @cached_property
    def spans(self) -> Floats:
        """For each axis, how many moves make a large change."""
        return self.spans_at(self.origin)

    def spans_at(self, point: Point) -> Floats:
        """On an open range, a large change grows with the value."""
        size = np.where(self.bounded, self.upper - self.lower, np.maximum(2 * np.abs(point), 8 * self.steps))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(
                np.fmin.reduce(np.where(self.axes != 0, size / np.abs(self.axes), np.inf), axis=1)
            )

    @cached_property
    def near_moves(self) -> Floats:
        """Along each axis, and along each constraint, where the axes alone could get stuck."""
        moves = [self.axes]
        rng = np.random.default_rng(0)
        for row in self.region.rows * self.steps:
            weights = _whole(row)
            pairs = list(itertools.combinations(np.flatnonzero(row), 2))
            for k in rng.permutation(len(pairs))[: _MOST_MOVES // len(self.region.rows)]:
                (i, j), move = pairs[k], np.zeros((1, len(row)))
                move[0, [i, j]] = np.array([weights[j], -weights[i]], dtype=float) / math.gcd(
                    weights[i], weights[j]
                )
                moves.append(move * self.steps)
        return self._both_ways(np.vstack(moves))

    @cached_property
    def wide_moves(self) -> Floats:
        """The near moves, and small mixtures of the axes: one more here for two fewer there, say."""
        count, rng = len(self.axes), np.random.default_rng(0)
        radius = {1: 3, 2: 3, 3: 3, 4: 2}.get(count, 1)
        if count <= 6:
            mixes = np.array(list(itertools.product(range(-radius, radius + 1), repeat=count)), dtype=float)
        else:
            mixes = np.vstack([np.zeros((_MOST_MOVES, count)), np.ones(count)])
            for _ in range(3):
                mixes[np.arange(_MOST_MOVES), rng.integers(count, size=_MOST_MOVES)] += rng.choice(
                    [-1, 1], _MOST_MOVES
                )
        pairs = np.array(list(itertools.combinations(range(count), 2)), dtype=int).reshape(-1, 2)
        first, second = self.axes[pairs[rng.permutation(len(pairs))[: _MOST_MOVES // 2]].T]
        uneven = [first - 2 * second, 2 * first - second] * (count <= 12)
        return self._both_ways(
            np.vstack([self.near_moves, mixes @ self.axes, first - second, first + second, *uneven])
        )

    def _both_ways(self, moves: Floats) -> Floats:
        rows = self.region.rows[self.region.equal]
        keeps = (np.abs(moves @ rows.T) <= 1e-9 * (np.abs(moves) @ np.abs(rows.T))).all(axis=1)
        moves = moves[keeps & moves.any(axis=1)]
        return np.unique(np.vstack([moves, -moves]) + 0.0, axis=0)

    def random(self, point: Point, rng: np.random.Generator, spread: float = 1.0) -> Point:
        """Any design: uniformly within bounds, and nearly so under constraints.

        Along an open range it is at most `spread` large changes from `point`.
        """
        is_open = ~(self.bounded & (self.axes != 0)).any(axis=1)
        farthest = np.where(is_open, np.ceil(spread * self.spans), np.inf)
        return tuple(self.scatter(np.array([point]), rng, farthest)[0].tolist())

    def scatter(self, points: Floats, rng: np.random.Generator, farthest: Floats) -> Floats:
        """Move each point at random along every axis in turn, by at most `farthest` moves of each."""
        for _ in range(3 if len(self.region.rows) else 1):
            for i in rng.permutation(len(self.axes)):
                back, on = (
                    np.minimum(self.reaches(points, way * self.axes[i]), farthest[i]) for way in (-1, 1)
                )
                points = (
                    points
                    + (np.floor(rng.random(len(points)) * (back + on + 1)) - back)[:, None] * self.axes[i]
                )
        return points


def _whole(row: Floats) -> list[int]:
    """Whole numbers in the same proportions."""
    size = np.abs(row[row != 0]).min(initial=math.inf)
    parts = [Fraction(float(value / size)).limit_denominator(10_000) for value in row]
    common = math.lcm(*(part.denominator for part in parts))
    return [int(part * common) for part in parts]


def _along(row: Sequence[int], moves: list[list[int]]) -> list[list[int]]:
    """A basis of the whole mixtures of `moves` that leave `row` unchanged, by Euclid's algorithm."""
    effects = [(sum(a * b for a, b in zip(row, move, strict=True)), move) for move in moves]
    while len(active := sorted((pair for pair in effects if pair[0]), key=lambda pair: abs(pair[0]))) > 1:
        (least, pivot), *others = active
        effects = [pair for pair in effects if not pair[0]] + [active[0]]
        for effect, move in others:
            times = round(effect / least)
            effects.append(
                (effect - times * least, [a - times * b for a, b in zip(move, pivot, strict=True)])
            )
    return [move for effect, move in effects if not effect]
