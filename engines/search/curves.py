"""Constraints that are not linear, and the way back to them from a point that breaks some.

Notation: a constraint is g(x) <= 0 or g(x) = 0, where g is its smaller side less its larger.

Restoration is Newton's method for an underdetermined system (Ben-Israel, 1966), on many points at once. With
J the gradients of the constraints in hand, a point takes the shortest step that keeps their tangents:

    s = −Jᵀ (J Jᵀ + λ I)⁻¹ g.

In hand are the equalities, and the inequalities that the point breaks or has just broken. That rule, and
holding a variable that is pushed against its bound, are our own. It is local: it converges quadratically
from near a smooth boundary, and may fail from far off.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.core.expressions import Expression

Flags = NDArray[np.bool_]

_TOLERANCE = 1e-10
"""A curve may be exceeded by this share of the size of its terms, which allows for rounding."""
_MARGIN = 0.1
"""Of the tolerance: how far inside an inequality to aim, as a model may take the root of what is left."""
_DAMPING = 1e-9
"""λ, beside rows of length 1. It keeps the step finite where two tangents are parallel."""
_NEGLIGIBLE = 1e-14
"""Of a variable's unit. A smaller value is taken for 0, and a smaller step for none."""
_HOLDING_PASSES = 3
"""Holding some variables at their bounds may push others against theirs."""
ITERATIONS = 40
"""A step may double a value, so these reach a boundary a million scales away, and leave some to converge."""


class Tangents(NamedTuple):
    """Of some constraints at some points: by point, by constraint, and then by variable."""

    excess: Floats
    """g. It is NaN or infinite where a constraint has no value."""
    gradients: Floats
    tolerances: Floats

    def breaks(self, equal: Flags | bool) -> Flags:
        excess = np.where(equal, np.abs(self.excess), self.excess)
        return np.asarray(~(excess <= self.tolerances) | ~np.isfinite(excess))


@dataclass(frozen=True, eq=False)
class Curve:
    """One comparison. A design at which a side is not a finite number breaks it."""

    smaller: Expression
    larger: Expression
    equal: bool
    names: tuple[str, ...]
    """Of all the variables, in the order of a point's values."""

    def tangents(self, points: Floats) -> Tangents:
        """At a row for each point. A slope that is not finite, as of sqrt at 0, is given as 0."""
        values = dict(zip(self.names, points.T, strict=True))
        excess, size, gradients = np.zeros(len(points)), np.zeros(len(points)), np.zeros(points.shape)
        with np.errstate(all="ignore"):
            for side, sign in ((self.smaller, 1), (self.larger, -1)):
                value, slopes = side.gradient(values)
                excess, size = excess + sign * value, size + np.abs(value)
                for name, slope in slopes.items():
                    gradients[:, self.names.index(name)] += sign * slope
            gradients[~np.isfinite(gradients)] = 0
            size += np.abs(gradients * points).sum(axis=1)
        return Tangents(excess[:, None], gradients[:, None], _TOLERANCE * size[:, None])

    def breaks(self, points: Floats) -> Flags:
        """For a row for each point. The tolerance takes the gradient, so it is worked out only if needed."""
        values = dict(zip(self.names, points.T, strict=True))
        with np.errstate(all="ignore"):
            excess = self.smaller.evaluate(values) - self.larger.evaluate(values)
        broken = ~((excess == 0) if self.equal else (excess <= 0) & np.isfinite(excess))
        if broken.any():
            broken[broken] = self.tangents(points[broken]).breaks(self.equal)[:, 0]
        return np.asarray(broken)


def restore(
    points: Floats,
    tangents: Callable[[Floats], Tangents],
    equal: Flags,
    bounds: tuple[Floats, Floats],
    unit: Floats,
    iterations: int = ITERATIONS,
) -> Floats:
    """The points after Newton's steps. The caller must test them, as some may not have arrived.

    Steps are measured in `unit`, and a variable with a unit of 0 is held.
    """
    points, before = points.copy(), points.copy()
    going = np.arange(len(points))
    was_broken = np.zeros((len(points), len(equal)), dtype=bool)
    for _ in range(iterations):
        here = tangents(points[going])
        broken = here.breaks(equal) | (~equal & (here.excess > 0))
        is_lost = np.asarray(~np.isfinite(here.excess).all(axis=1))
        in_hand = (equal | broken | was_broken[going]) & (broken.any(axis=1) & ~is_lost)[:, None]
        was_broken[going] = broken

        x = points[going]
        aims = np.where(equal, 0.0, -_MARGIN * here.tolerances)
        with np.errstate(all="ignore"):
            moves = _newton_moves(
                x, np.where(in_hand, here.excess - aims, 0.0), here.gradients, in_hand, bounds, unit
            )
        moves[is_lost] = (before[going] - x)[is_lost] / 2  # the last step left a function's domain
        before[going[~is_lost]] = x[~is_lost]
        moved = np.clip(x + moves, *bounds)
        moved[np.abs(moved) < _NEGLIGIBLE * unit] = 0
        points[going] = np.where(moves != 0, np.clip(moved, *bounds), x)
        going = going[(points[going] != x).any(axis=1)]
        if not len(going):
            break
    return points


def _newton_moves(
    x: Floats, excess: Floats, gradients: Floats, in_hand: Flags, bounds: tuple[Floats, Floats], unit: Floats
) -> Floats:
    """No variable moves by more than its unit or its own size, as a tangent holds only nearby."""
    used = in_hand.any(axis=0)
    excess, rows = excess[:, used], gradients[:, used] * in_hand[:, used, None] * unit
    for _ in range(_HOLDING_PASSES):
        lengths = np.linalg.norm(rows, axis=2)
        lengths[~(lengths > 0)] = np.inf
        normals = np.nan_to_num(rows / lengths[..., None])
        products = normals @ normals.transpose(0, 2, 1) + _DAMPING * np.eye(used.sum())
        weights = np.linalg.solve(products, np.nan_to_num(excess / lengths)[..., None])
        moves = np.nan_to_num(-(weights * normals).sum(axis=1) * unit)
        is_blocked = ((x <= bounds[0]) & (moves < 0)) | ((x >= bounds[1]) & (moves > 0))
        if not is_blocked.any():
            break
        rows = rows * ~is_blocked[:, None]
    longest = (np.abs(moves) / np.maximum(np.where(unit > 0, unit, 1), np.abs(x))).max(axis=1, keepdims=True)
    return np.asarray(moves / np.maximum(longest, 1))
