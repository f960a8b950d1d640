"""The best step by the surrogates, within the radii, the constraints and the targets.

It is a few iterations of sequential quadratic programming (Nocedal and Wright, 2006, chapter 18). Each takes
the targets as linear at the last iteration's step, and solves for the step s and the misses v:

    minimize    gᵀs + sᵀBs / 2 + μ vᵀv / 2
    subject to  the bounds, the linear constraints and the radii,
                low ≤ a + Js − v ≤ high, for the targets' aims and their tangents a + Js.

The penalty μ on the misses gives the problem a solution even when the aims are out of reach, and μv estimates
the multipliers. B is the positive part of the Lagrangian's Hessian, plus the square root of its gradient's
covariance. That damping is our own: it keeps a step short along a slope that is mostly noise. Each output is
in units of its typical change. Integer variables are rounded afterwards, greedily. The constraints that
are not linear come after the targets, as further ones (`curves`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.curves import curves_in_reach
from engines.methods.trust.margins import Bands
from engines.methods.trust.space import Space
from engines.methods.trust.surrogate import QuadraticSurrogate
from engines.search.region import least_distance

_ITERATIONS = 3
"""Enough to follow a curved target. The surrogates are too rough to be worth solving exactly."""
_PENALTY = 1e6
"""μ. An aim that can be reached is missed by only its multiplier over μ."""
_MOST_MULTIPLIER = 30.0
"""Where an aim is out of reach μv is huge, and the target's curvature would swamp the cost's."""
_LEAST_REAL_MISS = 10 * _MOST_MULTIPLIER / _PENALTY
"""Well above the miss that the penalty leaves of an aim that can be reached."""
_LEAST_CURVATURE = 1e-4
"""Added to B, so that even a linear, noiseless cost has one best step."""

# Tolerances for rounding. Steps are in radii, so these are absolute.
_RANK_TOLERANCE = 1e-10
_LEAST_EIGENVALUE_SHARE = 1e-7
_INEQUALITY_TOLERANCE = 1e-6
_EQUALITY_TOLERANCE = 1e-7
_GRID_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Proposal:
    step: Floats
    multipliers: Floats
    """By target: what the cost pays for each unit that it is kept down; negative if it is kept up."""
    misses: Floats
    """By target: how far even this step leaves it from its aim."""


@dataclass(frozen=True)
class _Program:
    """One iteration's quadratic program."""

    gradient: Floats
    """g."""
    hessian: Floats
    """B."""
    jacobian: Floats
    """J."""
    bands: Bands
    """The aims less a."""


@dataclass(frozen=True)
class _Optimum:
    value: float
    step: Floats
    misses: Floats


class Subproblem:
    def __init__(
        self,
        space: Space,
        x: Floats,
        radius: Floats,
        step_limits: Floats,
        surrogates: Sequence[QuadraticSurrogate],
    ) -> None:
        """`step_limits` has a row with the lowest step of each variable, and a row with the highest."""
        rows, limits, equalities, _ = space.region.walls
        lowest, highest = step_limits
        self._size = len(x)
        self._inequalities = np.vstack([rows * radius, np.eye(len(x)), -np.eye(len(x))])
        self._limits = np.concatenate([np.maximum(limits - rows @ x, 0), highest, -lowest])
        self._equalities = equalities * radius
        self._equalities /= np.linalg.norm(self._equalities, axis=1, keepdims=True)
        self._free_directions = space.region.directions(radius)
        self._spacings = space.spacings / radius

        curves = curves_in_reach(space.region, x, radius)
        self._curve_floors = np.array([0.0 if curve.equal else -np.inf for curve in curves])
        if normals := [each.gradient / each.typical_change for curve, each in curves.items() if curve.equal]:
            from scipy.linalg import null_space

            self._free_directions = null_space(np.vstack([self._equalities, *normals]), _RANK_TOLERANCE)

        self._surrogates = [*surrogates, *curves.values()]
        self._cost, *self._targets = self._surrogates
        self._cost_unit = self._cost.typical_change or 1.0
        self._target_units = np.array([each.typical_change or 1.0 for each in self._targets])

    def solve(self, aims: Bands) -> Proposal:
        own = slice(len(aims.low))
        aims = Bands(np.append(aims.low, self._curve_floors), np.pad(aims.high, (0, len(self._curve_floors))))
        step = np.zeros(self._size)
        multipliers = np.zeros(len(self._targets))
        misses = np.zeros(len(self._targets))
        for _ in range(_ITERATIONS if self._targets else 1):
            program = self._linearized(step, multipliers, aims)
            if optimum := self._continuous_optimum(program, held={}):
                step, misses = optimum.step, optimum.misses
                multipliers = (_PENALTY * misses).clip(-_MOST_MULTIPLIER, _MOST_MULTIPLIER)
        if self._spacings.any() and (optimum := self._rounded_optimum(program, step)):
            step, misses = optimum.step, optimum.misses
        real_misses = np.where(np.abs(misses) > _LEAST_REAL_MISS, np.abs(misses), 0.0)
        units = self._target_units
        return Proposal(step, (multipliers * self._cost_unit / units)[own], (real_misses * units)[own])

    def _linearized(self, near: Floats, multipliers: Floats, aims: Bands) -> _Program:
        """The program that agrees with the surrogates at the step `near`."""
        cost, targets, units = self._cost, self._targets, self._target_units
        weights = np.append(1 / self._cost_unit, multipliers / units)
        hessian = np.tensordot(weights, [each.hessian for each in self._surrogates], 1)
        covariance = np.tensordot(weights**2, [each.gradient_covariance for each in self._surrogates], 1)
        damping = self._positive_power(covariance, 0.5) + _LEAST_CURVATURE * np.eye(self._size)
        # The Lagrangian's Hessian acts on s − near, and the damping on all of s.
        gradient = (cost.gradient + cost.hessian @ near) / self._cost_unit - hessian @ near

        jacobian = np.reshape([each.gradient + each.hessian @ near for each in targets], (-1, self._size))
        intercepts = np.array([each.level + each.change(near) for each in targets]) - jacobian @ near
        bands = Bands((aims.low - intercepts) / units, (aims.high - intercepts) / units)
        return _Program(
            gradient, self._positive_power(hessian, 1) + damping, jacobian / units[:, None], bands
        )

    def _positive_power(self, matrix: Floats, power: float) -> Floats:
        """V max(Λ, 0)^power Vᵀ, by its eigenvectors V among the steps that keep the equalities."""
        free = self._free_directions
        eigenvalues, eigenvectors = np.linalg.eigh(free.T @ matrix @ free)
        axes = free @ eigenvectors
        return np.asarray((axes * eigenvalues.clip(0) ** power) @ axes.T)

    def _continuous_optimum(self, program: _Program, held: Mapping[int, float]) -> _Optimum | None:
        """With the steps of some variables held at given values. None if no such step is feasible.

        The unknowns are written (s, v) = free minimum + Tz, with T such that the objective is ‖z‖² / 2 plus
        a constant. What is left is to find the shortest z that keeps the inequalities.
        """
        equalities = np.vstack([self._equalities, np.eye(self._size)[list(held)]])
        values = np.concatenate([np.zeros(len(self._equalities)), list(held.values())])
        origin = np.linalg.lstsq(equalities, values)[0] if held else np.zeros(self._size)
        free_minimum, transform = self._whitened(program, equalities, origin)
        rows, limits = self._inequalities_with_targets(program)
        shift = least_distance(rows @ transform, limits - rows @ free_minimum)
        if shift is None:
            return None
        step, misses = np.split(free_minimum + transform @ shift, [self._size])

        tolerances = _INEQUALITY_TOLERANCE * np.linalg.norm(self._inequalities, axis=1)
        if (self._inequalities @ step > self._limits + tolerances).any():
            return None
        if not np.allclose(equalities @ step, values, atol=_EQUALITY_TOLERANCE):
            return None
        squares = step @ program.hessian @ step + (_PENALTY * misses) @ misses
        return _Optimum(float(program.gradient @ step + squares / 2), step, misses)

    def _whitened(self, program: _Program, equalities: Floats, origin: Floats) -> tuple[Floats, Floats]:
        """The minimum (s, v) under the equalities alone, and T. `origin` is a step that keeps them."""
        from scipy.linalg import block_diag, null_space

        basis = null_space(equalities, _RANK_TOLERANCE) if len(equalities) else np.eye(self._size)
        eigenvalues, eigenvectors = np.linalg.eigh(basis.T @ program.hessian @ basis)
        eigenvalues = np.maximum(eigenvalues, _LEAST_EIGENVALUE_SHARE * eigenvalues.max(initial=0))
        transform = basis @ eigenvectors / np.sqrt(eigenvalues)
        newton_step = origin - transform @ (transform.T @ (program.gradient + program.hessian @ origin))
        count = len(self._targets)
        return np.append(newton_step, np.zeros(count)), block_diag(transform, np.eye(count) / _PENALTY**0.5)

    def _inequalities_with_targets(self, program: _Program) -> tuple[Floats, Floats]:
        """All of them, as rows @ (s, v) ≤ limits."""
        count = len(self._targets)
        constraints = np.pad(self._inequalities, ((0, 0), (0, count)))
        tangents = np.hstack([program.jacobian, -np.eye(count)])
        rows = np.vstack([constraints, tangents, -tangents])
        limits = np.concatenate([self._limits, program.bands.high, -program.bands.low])
        is_finite = np.isfinite(limits)
        return rows[is_finite], limits[is_finite]

    def _rounded_optimum(self, program: _Program, step: Floats) -> _Optimum | None:
        """Round one integer at a time, whichever way is better, and let the others make up for it.

        Those that move the farthest go first. If it is better to change no integer, none is changed.
        """
        spacings = self._spacings
        integers = np.flatnonzero(spacings).tolist()
        unchanged = self._continuous_optimum(program, dict.fromkeys(integers, 0.0))
        held: dict[int, float] = {}
        for i in sorted(integers, key=lambda i: -abs(step[i] / spacings[i])):
            count = step[i] / spacings[i]
            options: dict[float, _Optimum] = {}
            for rounded in sorted({np.floor(count + _GRID_TOLERANCE), np.ceil(count - _GRID_TOLERANCE)}):
                if optimum := self._continuous_optimum(program, held | {i: rounded * spacings[i]}):
                    options[rounded * spacings[i]] = optimum
            if not options:
                return unchanged
            held[i], best = min(options.items(), key=lambda option: option[1].value)
            step = best.step
        return best if unchanged is None or best.value < unchanged.value else unchanged
