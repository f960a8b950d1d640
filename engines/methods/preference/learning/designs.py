"""Feasible designs to try: at random, space-filling, or mutated from others. These are our own heuristics."""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.trials import as_points
from engines.search.lattice import Lattice, Point
from engines.search.problem import Problem

FACE_CHANCE = 0.12
"""For each axis and direction, that a random design is pushed to the boundary, where the best often are."""
CANDIDATES_PER_DESIGN = 20
"""A space-filling set is chosen among so many times as many random designs."""
TOURNAMENT = 12
"""Each next design is the farthest of so many. The farthest of all would crowd the corners."""
MOST_MOVES = 60
"""The directions that one round of mutation may use. Constraints can give thousands, each with its cost."""
MOVES_PER_MUTATION = 1.8
"""On average. One move alone is slow to follow a ridge, and many would lose what was good in the parent."""
STEP_DECIMALS = 6
"""A count of steps is rounded to so many decimals, which keeps a start that lies between round values."""


def coordinates(problem: Problem) -> int:
    """How many a design has when it is `scaled`."""
    return int(np.maximum(problem.option_counts, 1).sum())


def scaled(lattice: Lattice, points: Floats) -> Floats:
    """With each variable's range as [−1, 1].

    A choice is one-hot instead, with a coordinate for each option. That is √2, so that any two options are
    as far apart as the ends of a range.
    """
    region = lattice.region
    positions = np.asarray(2 * (points - region.lower) / region.scale - 1)
    if not region.choices:
        return positions
    options = [2**0.5 * (points[:, [i]] == np.arange(region.upper[i] + 1)) for i in region.choices]
    return np.hstack([positions[:, ~region.is_choice], *options])


def snapped(lattice: Lattice, points: Floats) -> Floats:
    """The nearest lattice points, without the rounding error of fine steps: a design has one spelling."""
    steps = lattice.steps
    nearest = lattice.origin + np.round((points - lattice.origin) / steps) * steps
    # 3 / 10 is the float that a person writes as 0.3, while 3 * 0.1 is not.
    steps_per_unit = np.round(1 / np.minimum(steps, 1))
    tidy = np.where(steps < 1, np.round(nearest / steps, STEP_DECIMALS) / steps_per_unit, nearest)
    return np.asarray(np.clip(tidy, lattice.region.lower, lattice.region.upper) + 0.0)


def _feasible(lattice: Lattice, points: Floats, otherwise: Floats) -> Floats:
    """From points of the polyhedron. One that is moved to keep a curve has round values only if those do."""
    points = snapped(lattice, points)
    if not lattice.region.curves:
        return points
    points = lattice.repaired(points, otherwise)
    tidy = snapped(lattice, points)
    return np.where(lattice.allows(tidy)[:, None], tidy, points)


def random_designs(lattice: Lattice, count: int, rng: np.random.Generator) -> Floats:
    """From all over the region, and many on its faces."""
    no_limit = np.full(len(lattice.axes), np.inf)
    points = lattice.scatter(np.tile(lattice.origin, (count, 1)), rng, no_limit)
    axes = lattice.axes[lattice.is_ordered]
    for axis in axes[rng.permutation(len(axes))]:
        for direction in (-axis, axis):
            pushed = rng.random(count) < FACE_CHANCE
            points[pushed] += lattice.reaches(points[pushed], direction)[:, None] * direction
    return _feasible(lattice, points, np.array(lattice.origin))


def space_filling(lattice: Lattice, count: int, rng: np.random.Generator) -> list[Point]:
    """A greedy maximin design: the start, and then each time a design that is far from all those chosen.

    If the region has too few designs, they are repeated in turn.
    """
    candidates = np.vstack([lattice.origin, random_designs(lattice, CANDIDATES_PER_DESIGN * count, rng)])
    positions = scaled(lattice, candidates)
    chosen = [0]
    gaps = np.full(len(candidates), np.inf)  # the squared distance to the nearest that is chosen
    while len(chosen) < count:
        gaps = np.minimum(gaps, ((positions - positions[chosen[-1]]) ** 2).sum(axis=1))
        if not gaps.any():
            break
        entrants = rng.integers(len(candidates), size=TOURNAMENT)
        if gaps[entrants].any():
            chosen.append(int(entrants[gaps[entrants].argmax()]))
        else:
            chosen.append(int(gaps.argmax()))
    return as_points(candidates[np.resize(chosen, count)])


def mutated(lattice: Lattice, parents: Floats, rng: np.random.Generator) -> Floats:
    """Each parent after a few random moves, along axes or constraints, or to any option of a choice.

    With room for R steps, a move takes min(⌊(2R + 1)ᵘ⌋, R) of them, for a uniform u. That is log-uniform, so
    no scale has to be chosen, and the excess over R lands on the boundary.
    """
    points = parents.copy()
    moves = lattice.ordered_moves[rng.permutation(len(lattice.ordered_moves))[:MOST_MOVES]]
    choices = lattice.region.choices
    chance = MOVES_PER_MUTATION / (len(moves) + 2 * len(choices))  # an axis has two moves, and so a choice
    for move in moves:
        moving = np.flatnonzero(rng.random(len(points)) < chance)
        room = lattice.reaches(points[moving], move)
        lengths = np.minimum(np.floor((2 * room + 1) ** rng.random(len(moving))), room)
        points[moving] += lengths[:, None] * move
    for i in choices:
        moving = np.flatnonzero(rng.random(len(points)) < 2 * chance)
        points[moving, i] = rng.integers(lattice.upper[i] + 1, size=len(moving))
    return _feasible(lattice, points, parents)
