"""The feasible region: bounds and constraints, and the geometry that methods need of it.

The region is a polyhedron, less what its `curves` rule out. Only `breaks`, `is_empty`, `restored` and the
projections know those. For the polyhedron's geometry, each bound and row is written as a half-space a·x <= b,
and an equality as two. Distances are measured in the variables' own scales, in which each a has length 1, so
that b - a·x is the distance of x from that wall.

Linear programs go to HiGHS. Projections and quadratic steps are reduced to least-distance programs, and those
to non-negative least squares (Lawson and Hanson, 1974, chapter 23).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Design, Floats
from engines.search.curves import ITERATIONS, Curve, Flags, Tangents, restore

_TOLERANCE = 1e-9
"""A constraint may be exceeded by this share of the size of its terms, which allows for rounding."""
_LEAST_SLACK = 10 * _TOLERANCE
"""A half-space must leave more room than the solver's own tolerance could explain, or it is an equality."""
_SLACK_SOUGHT = 1e-3
"""A small cap on each slack, so that one linear program shares the room among many half-spaces."""
_RANK_TOLERANCE = 1e-10
"""A smaller singular value, of rows of length 1, means that an equality repeats the others."""
_LEAST_CURVATURE = 1e-4
"""Of the largest curvature or slope. A flat direction gets this much, so that the quadratic has a minimum."""
_NEARLY_ZERO = 1e-300
"""Stands in for a divisor of 0."""

_MOST_SAMPLES, _FEWEST_SAMPLES = 200, 6
"""Points from all over, that are restored in search of the parts of a region with curves."""
_SAMPLED_SLOPES = 40_000
"""Points times constraints times variables. A large region has fewer samples, as a user may be typing."""
_SAMPLE_SPREADS = (1e-3, 1e4)
"""In scales, for the half of them that are drawn around 0, as a range may be open or far too wide."""
_SAMPLE_SEED = 0
"""They are a property of the region, and the same in every run."""
_PROJECTION_STARTS = 3
"""The nearest feasible points from which a projection is sought, as each may lead to a local one."""
_PROJECTION_STEPS = 30
_STEP_SHARES = 0.5 ** np.arange(6)
"""Of the way to the projection on the tangents. On a strongly curved boundary, all the way is too far."""
_LEAST_GAIN = 1e-10
"""Of the distance. A projection that gains less has converged."""

_OUT_OF_REACH = 3
"""Times the feasible range. Differences on a larger scale would find no room on either side."""

_FIRST_ANGLE = 0.1
"""Radians. A direction off the axes leads to a corner of a box, and not to any point of its side."""
_MOST_CORNERS = 40
"""Each costs two linear programs, and a picture needs no more."""
_CORNER_TOLERANCE = 1e-7
"""A point that adds less area than this, in the variables' scales, lies on an edge."""

_NEGLIGIBLE_ROW = 1e-12
"""Of the longest. A shorter row is what rounding left of a row of zeros."""
_DISTANT_WALL = 1e12
"""Times the worst violation. A wall so far off cannot bind, and would spoil the least squares' scaling."""
_ITERATIONS_PER_ROW = 50
"""For non-negative least squares. It is generous, as walls that meet in one point can take many."""
_INFEASIBLE_RESIDUAL = 1e-11
"""A smaller squared residual counts as 0, which means that no point satisfies all the rows."""


class Walls(NamedTuple):
    """The region as ``rows @ x <= limits`` and ``equal_rows @ x == equal_limits``, bounds included."""

    rows: Floats
    limits: Floats
    equal_rows: Floats
    equal_limits: Floats


@dataclass(frozen=True, eq=False)
class Region:
    """The points with ``lower <= x <= upper`` and ``rows @ x <= limits`` (``==`` where `equal`).

    They must also keep its `curves`.
    """

    names: tuple[str, ...]
    lower: Floats
    upper: Floats
    scale: Floats
    """A typical size for each variable, so that no tolerance depends on the user's units."""
    rows: Floats
    limits: Floats
    equal: NDArray[np.bool_]
    choices: tuple[int, ...] = ()
    """The positions of the variables whose values are the numbers of unordered options. No row has one."""
    curves: tuple[Curve, ...] = ()
    """The comparisons that are not linear."""

    @cached_property
    def equalities(self) -> Flags:
        """For each row, and then each curve: whether it is one."""
        return np.array([*self.equal, *(curve.equal for curve in self.curves)], dtype=bool)

    @cached_property
    def polyhedron(self) -> "Region":
        return replace(self, curves=()) if self.curves else self

    def with_scale_in_reach(self) -> "Region":
        """No scale is far beyond the range that a constraint, with the other variables' bounds, leaves."""
        rows = np.vstack([self.rows, -self.rows[self.equal]])
        limits = np.append(self.limits, -self.limits[self.equal])
        with np.errstate(invalid="ignore", divide="ignore"):
            least_terms = np.where(rows != 0, np.minimum(rows * self.lower, rows * self.upper), 0.0)
            ranges = (limits - least_terms.sum(axis=1))[:, None] / np.abs(rows)
        ranges = np.where(ranges > 0, ranges, np.inf).min(axis=0, initial=np.inf)
        return replace(self, scale=np.where(self.scale > _OUT_OF_REACH * ranges, ranges, self.scale))

    def holding(self, is_held: Flags, x: Floats) -> "Region":
        """The part in which some variables are as in `x`."""
        return replace(self, lower=np.where(is_held, x, self.lower), upper=np.where(is_held, x, self.upper))

    @cached_property
    def is_choice(self) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(self.names)), self.choices)

    def gaps(self, points: Floats, x: Floats) -> Floats:
        """From `x` to each point, by variable and in its scale. Any two options are 1 apart."""
        return np.where(self.is_choice, points != x, np.abs(points - x) / self.scale)

    def vector(self, design: Design) -> Floats:
        return np.array([design[name] for name in self.names], dtype=float)

    def design(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.names, np.clip(x, self.lower, self.upper).tolist(), strict=True))

    def breaks(self, x: Floats) -> NDArray[np.bool_]:
        """Whether each row, and then each curve, is broken by a point, or by each of several."""
        excess = x @ self.rows.T - self.limits
        broken = np.asarray(np.where(self.equal, abs(excess), excess) > self._tolerances(x))
        if not self.curves:
            return broken
        curves = [
            curve.breaks(x.reshape(-1, len(self.names))).reshape(*x.shape[:-1], 1) for curve in self.curves
        ]
        return np.concatenate([broken, *curves], axis=-1)

    def _tolerances(self, x: Floats) -> Floats:
        return np.asarray(_TOLERANCE * ((np.abs(x) + self.scale) @ np.abs(self.rows.T)))

    def _tangents(self, points: Floats) -> Tangents:
        """Of each row, and then each curve."""
        gradients = np.broadcast_to(self.rows, (len(points), *self.rows.shape))
        excess, tolerances = points @ self.rows.T - self.limits, self._tolerances(points)
        is_rounding = ~self.equal & (excess <= tolerances)  # two rows may leave no room between them
        rows = Tangents(np.where(is_rounding, np.minimum(excess, 0), excess), gradients, tolerances)
        parts = zip(rows, *(curve.tangents(points) for curve in self.curves), strict=True)
        return Tangents(*(np.concatenate(each, axis=1) for each in parts))

    def restored(
        self, points: Floats, unit: Floats | None = None, iterations: int = ITERATIONS
    ) -> tuple[Floats, Flags]:
        """For many points: a feasible one near each, and whether it was found. Steps are not kept.

        Nearness is in `unit`, by default the scale. A variable with a unit of 0 is held, and so is a choice.
        """
        unit = np.where(
            self.is_choice | (self.upper == self.lower), 0.0, self.scale if unit is None else unit
        )
        points = np.clip(points, self.lower, self.upper)
        broken = np.asarray(self.breaks(points).any(axis=1))
        if broken.any() and unit.any():
            bounds = self.lower, self.upper
            points[broken] = restore(
                points[broken], self._tangents, self.equalities, bounds, unit, iterations
            )
            broken[broken] = self.breaks(points[broken]).any(axis=1)
        return points, ~broken

    @cached_property
    def samples(self) -> Floats:
        """Feasible points from all over, with any options, and with steps not kept. None may be found."""
        affordable = _SAMPLED_SLOPES // max(len(self.equalities) * len(self.names), 1)
        count = min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES)
        rng, shape = np.random.default_rng(_SAMPLE_SEED), (count, len(self.names))
        spreads = np.geomspace(*_SAMPLE_SPREADS, num=count)[:, None] * self.scale
        centre, offsets = np.clip(0, self.lower, self.upper), spreads * rng.standard_normal(shape)
        points = (
            np.where((centre + offsets < self.lower) | (centre + offsets > self.upper), -1, 1) * offsets
            + centre
        )
        is_bounded = np.isfinite(self.upper - self.lower)
        widths = np.where(is_bounded, self.upper - self.lower + self.is_choice, 0.0)
        uniform = np.where(is_bounded, self.lower, 0.0) + widths * rng.random(shape)
        points[::2] = np.where(is_bounded, uniform, points)[::2]
        points, is_feasible = self.restored(np.where(self.is_choice, np.floor(uniform), points))
        return points[is_feasible]

    def broken_rows(self, x: Floats) -> list[int]:
        return [int(i) for i in np.flatnonzero(self.breaks(x))]

    def with_rows(self, kept: Sequence[int]) -> "Region":
        at = list(kept)
        return replace(self, rows=self.rows[at], limits=self.limits[at], equal=self.equal[at])

    def cut(self, row: Floats, limit: float) -> "Region":
        """With ``row @ x <= limit`` too."""
        rows, limits = np.vstack([self.rows, row]), np.append(self.limits, limit)
        return replace(self, rows=rows, limits=limits, equal=np.append(self.equal, False))

    def is_empty(self) -> bool:
        """With curves that is not proved: it says that no point was found."""
        return self._has_slack is None or bool(self.curves and not len(self.samples))

    @cached_property
    def walls(self) -> Walls:
        """Inequalities that leave no room, as in x + y <= 1 with x + y >= 1, count as equalities."""
        a, b = self._half_spaces
        has_slack = self._has_slack
        assert has_slack is not None, "an empty region has no walls"
        return Walls(a[has_slack], b[has_slack], a[~has_slack], b[~has_slack])

    @cached_property
    def dimension(self) -> int:
        return int(self.directions(self.scale).shape[1])

    def directions(self, unit: Floats) -> Floats:
        """Orthonormal columns that span the moves which keep the equalities, measured in `unit`.

        They are the null space of the equalities' rows, from a singular value decomposition.
        """
        rows = self.walls.equal_rows * unit
        if not len(rows):
            return np.eye(len(unit))
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), _NEARLY_ZERO)
        _, singular_values, vectors = np.linalg.svd(rows)
        rank = np.count_nonzero(singular_values > _RANK_TOLERANCE)
        return np.asarray(vectors[rank:].T)

    def farthest(self, direction: Floats) -> Floats | None:
        """The feasible point that maximizes direction·x; None if there is no end, or no point."""
        from scipy.optimize import linprog

        a, b = self._half_spaces
        costs = -direction * self.scale
        found = linprog(costs / (np.abs(costs).max() or 1), A_ub=a * self.scale, b_ub=b, bounds=(None, None))
        return None if found.x is None else np.asarray(found.x * self.scale)

    @cached_property
    def boxed(self) -> "Region":
        """The same, with a bound at every open end that the constraints close."""
        lower, upper = self.lower.copy(), self.upper.copy()
        axes = np.eye(len(self.names))
        for sign, bounds in ((-1, lower), (1, upper)):
            for i in np.flatnonzero(np.isinf(bounds)):
                if (end := self.farthest(sign * axes[i])) is not None:
                    bounds[i] = end[i]
        return replace(self, lower=lower, upper=upper)

    def shadow(self, first: int, second: int) -> Floats:
        """The corners, anticlockwise, of the region's projection on two variables.

        It begins with the farthest points in four directions, and pushes each edge outward until no point
        lies beyond it.
        """
        plane = [first, second]
        scale = self.scale[plane]

        def corner_toward(angle: float) -> tuple[float, ...] | None:
            direction = np.zeros(len(self.names))
            direction[plane] = np.array([np.cos(angle), np.sin(angle)]) / scale
            found = self.farthest(direction)
            return None if found is None else tuple(found[plane] / scale)

        angles = np.arange(4) * np.pi / 2 + _FIRST_ANGLE
        corners = list(dict.fromkeys(filter(None, map(corner_toward, angles))))
        i = 0
        while i < len(corners) and 1 < len(corners) < _MOST_CORNERS:
            edge = np.subtract(corners[(i + 1) % len(corners)], corners[i])
            outward = np.array([edge[1], -edge[0]])
            beyond = corner_toward(np.arctan2(outward[1], outward[0]))
            if beyond and outward @ np.subtract(beyond, corners[i]) > _CORNER_TOLERANCE:
                corners.insert(i + 1, beyond)
            else:
                i += 1
        return np.asarray(np.reshape(corners, (-1, 2)) * scale)

    def nearest(self, x: Floats) -> Floats:
        """The feasible point nearest to `x`, in a region that is not empty."""
        found = self.projection(x)
        assert found is not None, "the region is not empty"
        return found

    def projection(self, x: Floats) -> Floats | None:
        """The same, or None if no point is found. With curves, it is the best of a few local ones."""
        if self._has_slack is None:
            return None
        point = self._on_polyhedron(x)
        if not self.curves or not self.broken_rows(point):
            return point
        restored, is_feasible = self.restored(point[None])
        starts = np.vstack([restored[is_feasible], self.samples])
        nearest = starts[np.argsort(self._distances(starts, x), kind="stable")[:_PROJECTION_STARTS]]
        ends = [self.nearer(start, x) for start in nearest]
        return min(ends, key=lambda end: float(self._distances(end, x)), default=None)

    def _distances(self, points: Floats, x: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.gaps(points, x), axis=-1))

    def nearer(self, point: Floats, x: Floats) -> Floats:
        """From a feasible point, with its options, along the boundary to where `x` is locally nearest.

        Each step projects `x` on the tangents, goes some of the way there, and restores the curves. It is the
        gradient projection method of Rosen (1961).
        """
        a, b = self._half_spaces
        x, unit = np.where(self.is_choice, point, x), self.scale * ~self.is_choice
        is_equal = self.equalities[len(self.rows) :]
        for _ in range(_PROJECTION_STEPS):
            excess, gradients, tolerances = (
                each[0, len(self.rows) :] for each in self._tangents(point[None])
            )
            rows = np.vstack([a, gradients, -gradients[is_equal]])
            room = np.concatenate(
                [b - a @ point + _TOLERANCE, tolerances - excess, (tolerances + excess)[is_equal]]
            )
            shift = least_distance(rows * unit, room - rows @ (x - point))
            if shift is None:
                break
            tried, is_feasible = self.restored(point + np.outer(_STEP_SHARES, x + shift * unit - point))
            distances = np.where(is_feasible, self._distances(tried, x), np.inf)
            if distances.min() >= (1 - _LEAST_GAIN) * self._distances(point, x):
                break
            point = tried[distances.argmin()]
        return point

    def _on_polyhedron(self, x: Floats) -> Floats:
        """The projection on the equalities, and then within them."""
        _, _, a, b = self.walls
        if len(a):
            x = x + self.scale * np.linalg.lstsq(a * self.scale, b - a @ x)[0]
        found = self.inside(x, self.scale, np.zeros((1, len(x))))
        assert found is not None, "the polyhedron is not empty"
        return found

    def inside(self, x: Floats, unit: Floats, moves: Floats) -> Floats | None:
        """The point nearest to `x` from which each row of `moves` stays feasible, forward and back.

        Each wall is moved in by the largest |a·move|. `x` must keep the equalities. Distance is in `unit`.
        """
        a, b, _, _ = self.walls
        basis = unit[:, None] * self.directions(unit)
        margins = np.abs(a @ moves.T).max(axis=1)
        shift = least_distance(a @ basis, b - a @ x - margins)
        return None if shift is None else np.clip(x + basis @ shift, self.lower, self.upper)

    def quadratic_step(self, x: Floats, slope: Floats, curvature: Floats, radius: Floats) -> Floats:
        """The feasible step s from the feasible `x` that minimizes g·s + s·H s / 2, with every |s_i| <= 1.

        The slope g, the convex curvature H and the step are all per `radius` of each variable.
        With W'H W = I and the free minimum s*, the quadratic at s = s* + W z is |z|² / 2 plus a constant,
        so the problem is one of least distance.
        """
        a, b, _, _ = self.walls
        basis = self.directions(radius)
        eigenvalues, eigenvectors = np.linalg.eigh(basis.T @ curvature @ basis)
        size = max(eigenvalues.max(), float(np.linalg.norm(basis.T @ slope)))
        if size == 0:
            return np.zeros_like(x)
        whitening = basis @ eigenvectors / np.sqrt(np.maximum(eigenvalues / size, _LEAST_CURVATURE))
        free_minimum = -whitening @ (whitening.T @ slope) / size

        rows = np.vstack([a * radius, np.eye(len(x)), -np.eye(len(x))])
        room = np.concatenate([np.maximum(b - a @ x, 0), np.ones(2 * len(x))])
        z = least_distance(rows @ whitening, room - rows @ free_minimum)
        if z is None:
            return np.zeros_like(x)
        step = free_minimum + whitening @ z

        # Rounding must not carry the step through a wall.
        used = rows @ step
        is_through = used > room + _TOLERANCE * np.linalg.norm(rows, axis=1)
        return np.asarray(step * np.min(room[is_through] / used[is_through], initial=1.0))

    @cached_property
    def _half_spaces(self) -> tuple[Floats, Floats]:
        """Everything as ``a @ x <= b``, with rows of length 1 in the variables' own scales."""
        axes = np.eye(len(self.names))
        a = np.vstack([self.rows, -self.rows[self.equal], axes, -axes])
        b = np.concatenate([self.limits, -self.limits[self.equal], self.upper, -self.lower])
        is_finite = np.isfinite(b)
        a, b = a[is_finite], b[is_finite]
        lengths = np.linalg.norm(a * self.scale, axis=1)
        lengths[lengths == 0] = 1
        return a / lengths[:, None], b / lengths

    @cached_property
    def _has_slack(self) -> NDArray[np.bool_] | None:
        """For each half-space, whether some feasible point is strictly inside it. None if none is feasible.

        It maximizes the sum of the slacks t in a·x + t <= b, over the half-spaces not yet known to have any,
        until no more are found.
        """
        a, b = self._half_spaces
        if not len(self.rows):
            return np.asarray(np.abs(a) @ (self.upper > self.lower) > 0)
        from scipy.optimize import linprog

        count, variables = a.shape
        has_slack = np.zeros(count, dtype=bool)
        while True:
            found = linprog(
                np.concatenate([np.zeros(variables), np.where(has_slack, 0.0, -1.0)]),
                A_ub=np.hstack([a * self.scale, np.eye(count)]),
                b_ub=b,
                bounds=[(None, None)] * variables + [(0, _SLACK_SOUGHT)] * count,
                options={"primal_feasibility_tolerance": _TOLERANCE},
            )
            if found.x is None:
                return None
            is_new = (found.x[variables:] > _LEAST_SLACK) & ~has_slack
            if not is_new.any():
                return has_slack
            has_slack |= is_new


def least_distance(a: Floats, b: Floats) -> Floats | None:
    """The shortest z with ``a @ z <= b``, or None if there is none. It is Lawson and Hanson's algorithm LDP.

    With E = -[a, b]' and f = (0, ..., 0, 1), find the u >= 0 that minimizes the residual r = E u - f.
    If r = 0 the rows contradict one another, and otherwise z = -r[:-1] / r[-1].
    """
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        return None  # nnls would crash the process
    lengths = np.linalg.norm(a, axis=1)
    matters = lengths > _NEGLIGIBLE_ROW * lengths.max(initial=0)
    a = a[matters] / lengths[matters, None]
    b = b[matters] / lengths[matters]
    worst_violation = -b.min(initial=0)
    if worst_violation <= 0:
        return np.zeros(a.shape[1])
    from scipy.optimize import nnls

    is_near = b < _DISTANT_WALL * worst_violation
    e = -np.vstack([a[is_near].T, b[is_near] / worst_violation])
    f = np.eye(len(e))[-1]
    u, _ = nnls(e, f, maxiter=_ITERATIONS_PER_ROW * e.shape[1])
    residual = e @ u - f
    if residual[-1] > -_INFEASIBLE_RESIDUAL:  # at the minimum, r[-1] = -|r|²
        return None
    return np.asarray(-worst_violation * residual[:-1] / residual[-1])
