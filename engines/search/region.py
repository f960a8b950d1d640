"""The feasible region: bounds and linear constraints, and the geometry that methods need of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engines.core.arrays import Design, Floats

_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Region:
    """The points with ``lower <= x <= upper`` and ``rows @ x <= limits`` (``==`` where `equal`)."""

    names: tuple[str, ...]
    lower: Floats
    upper: Floats
    scale: Floats
    """A typical size for each variable, so that no tolerance depends on the user's units."""
    rows: Floats
    limits: Floats
    equal: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]

    def vector(self, design: Design) -> Floats:
        return np.array([design[name] for name in self.names], dtype=float)

    def design(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.names, np.clip(x, self.lower, self.upper).tolist(), strict=True))

    def breaks(self, x: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        """Whether each row is broken by a point, or by each of several."""
        excess = x @ self.rows.T - self.limits
        size = (np.abs(x) + self.scale) @ np.abs(self.rows.T)
        return np.asarray(np.where(self.equal, abs(excess), excess) > _TOLERANCE * size)

    def broken_rows(self, x: Floats) -> list[int]:
        return [int(i) for i in np.flatnonzero(self.breaks(x))]

    def with_rows(self, kept: Sequence[int]) -> "Region":
        at = list(kept)
        return Region(
            self.names, self.lower, self.upper, self.scale, self.rows[at], self.limits[at], self.equal[at]
        )

    def farthest(self, direction: Floats) -> Floats | None:
        """The feasible point that lies farthest in a direction; None if there is no end, or no point."""
        from scipy.optimize import linprog

        a, b = self._halves
        slope = -direction * self.scale
        found = linprog(slope / (np.abs(slope).max() or 1), A_ub=a * self.scale, b_ub=b, bounds=(None, None))
        return None if found.x is None else np.asarray(found.x * self.scale)

    def cut(self, row: Floats, limit: float) -> "Region":
        """With ``row @ x <= limit`` too."""
        rows, limits = np.vstack([self.rows, row]), np.append(self.limits, limit)
        return replace(self, rows=rows, limits=limits, equal=np.append(self.equal, False))

    @cached_property
    def boxed(self) -> "Region":
        """The same, with a bound at every open end that the constraints close."""
        ends = np.array([self.lower, self.upper])
        for side, i in np.argwhere(np.isinf(ends)):
            if (found := self.farthest((2 * side - 1) * np.eye(len(self.names))[i])) is not None:
                ends[side, i] = found[i]
        return replace(self, lower=ends[0], upper=ends[1])

    def shadow(self, first: int, second: int) -> Floats:
        """The corners, in order, of what two variables can be together."""

        def corner(angle: float) -> tuple[float, ...]:
            direction = np.zeros(len(self.names))
            direction[[first, second]] = np.array([np.cos(angle), np.sin(angle)]) / size
            found = self.farthest(direction)
            return () if found is None else tuple(found[[first, second]] / size)

        size = self.scale[[first, second]]
        corners = list(dict.fromkeys(filter(None, map(corner, np.arange(4) * np.pi / 2 + 0.1))))
        i = 0
        while i < len(corners) < 40 and len(corners) > 1:  # push each edge outward until it is a true one
            start, edge = corners[i], np.subtract(corners[(i + 1) % len(corners)], corners[i])
            outward = np.array([edge[1], -edge[0]])
            beyond = corner(np.arctan2(outward[1], outward[0]))
            if beyond and outward @ np.subtract(beyond, start) > 1e-7:
                corners.insert(i + 1, beyond)
            else:
                i += 1
        return np.asarray(np.reshape(corners, (-1, 2)) * size)

    def is_empty(self) -> bool:
        return self._slack is None

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        """Everything as ``a @ x <= b``, with rows of length 1 in the variables' own scales."""
        unit = np.eye(len(self.names))
        a = np.vstack([self.rows, -self.rows[self.equal], unit, -unit])
        b = np.concatenate([self.limits, -self.limits[self.equal], self.upper, -self.lower])
        a, b = a[np.isfinite(b)], b[np.isfinite(b)]
        length = np.linalg.norm(a * self.scale, axis=1)
        length[length == 0] = 1
        return a / length[:, None], b / length

    @cached_property
    def _slack(self) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]] | None:
        """Which half-spaces leave any room; the others are equalities, declared or not."""
        a, b = self._halves
        if not len(self.rows):
            return np.asarray(np.abs(a) @ (self.upper > self.lower) > 0)
        from scipy.optimize import linprog

        count, size = a.shape
        slack = np.zeros(count, dtype=bool)
        while True:
            found = linprog(
                np.concatenate([np.zeros(size), -1.0 * ~slack]),
                A_ub=np.hstack([a * self.scale, np.eye(count)]),
                b_ub=b,
                bounds=[(None, None)] * size + [(0, 1e-3)] * count,
                options={"primal_feasibility_tolerance": _TOLERANCE},
            )
            if found.x is None:
                return None
            fresh = (found.x[size:] > 10 * _TOLERANCE) & ~slack
            if not fresh.any():
                return slack
            slack |= fresh

    @cached_property
    def walls(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The inequalities (a, b), then the equalities."""
        a, b = self._halves
        assert self._slack is not None, "an empty region has no walls"
        return a[self._slack], b[self._slack], a[~self._slack], b[~self._slack]

    @property
    def dimension(self) -> int:
        return int(self.directions(self.scale).shape[1])

    def directions(self, unit: Floats) -> Floats:
        """Orthonormal columns that span the moves which keep the equalities, measured in `unit`."""
        fixed = self.walls[2] * unit
        if not len(fixed):
            return np.eye(len(unit))
        fixed /= np.maximum(np.linalg.norm(fixed, axis=1, keepdims=True), 1e-300)
        _, sizes, axes = np.linalg.svd(fixed)
        return np.asarray(axes[np.count_nonzero(sizes > 1e-10) :].T)

    def nearest(self, x: Floats) -> Floats:
        """The feasible point nearest to `x`."""
        _, _, a, b = self.walls
        if len(a):
            x = x + self.scale * np.linalg.lstsq(a * self.scale, b - a @ x)[0]
        found = self.inside(x, self.scale, np.zeros((1, len(x))))
        assert found is not None, "the region is not empty"
        return found

    def inside(self, x: Floats, unit: Floats, moves: Floats) -> Floats | None:
        """The point nearest to `x` from which each row of `moves` stays feasible, forward and back."""
        a, b, _, _ = self.walls
        basis = unit[:, None] * self.directions(unit)
        shift = least_distance(a @ basis, b - a @ x - np.abs(a @ moves.T).max(axis=1))
        return None if shift is None else np.clip(x + basis @ shift, self.lower, self.upper)

    def quadratic_step(self, x: Floats, slope: Floats, curvature: Floats, radius: Floats) -> Floats:
        """The feasible minimum of a convex quadratic, within `radius` of the feasible point `x`.

        `slope` and `curvature` are per `radius` of each variable, as is the step that is returned.
        """
        a, b, _, _ = self.walls
        basis = self.directions(radius)
        sizes, axes = np.linalg.eigh(basis.T @ curvature @ basis)
        size = max(sizes.max(), float(np.linalg.norm(basis.T @ slope)))
        if size == 0:
            return np.zeros_like(x)
        # In these coordinates the quadratic is a distance from its free minimum.
        whiten = basis @ axes / np.sqrt(np.maximum(sizes / size, 1e-4))
        free = -whiten @ (whiten.T @ slope) / size
        rows = np.vstack([a * radius, np.eye(len(x)), -np.eye(len(x))])
        room = np.concatenate([np.maximum(b - a @ x, 0), np.ones(2 * len(x))])
        shift = least_distance(rows @ whiten, room - rows @ free)
        if shift is None:
            return np.zeros_like(x)
        step = free + whiten @ shift
        # Rounding must not carry the step through a wall.
        used = rows @ step
        over = used > room + _TOLERANCE * np.linalg.norm(rows, axis=1)
        return np.asarray(step * np.min(room[over] / used[over], initial=1.0))


def least_distance(a: Floats, b: Floats) -> Floats | None:
    """The shortest z with ``a @ z <= b``, by Lawson and Hanson's reduction to non-negative least squares."""
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        return None  # nnls would crash the process
    length = np.linalg.norm(a, axis=1)
    matters = length > 1e-12 * length.max(initial=0)
    a, b = a[matters] / length[matters, None], b[matters] / length[matters]
    size = -b.min(initial=0)
    if size <= 0:
        return np.zeros(a.shape[1])
    from scipy.optimize import nnls

    near = b < 1e12 * size
    system = -np.vstack([a[near].T, b[near] / size])
    goal = np.eye(len(system))[-1]
    residual = system @ nnls(system, goal, maxiter=50 * system.shape[1])[0] - goal
    return None if residual[-1] > -1e-11 else np.asarray(-size * residual[:-1] / residual[-1])
