"""The best step by the models, within the radii, the constraints and the targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.fit import Quadratic
from engines.methods.trust.stencil import Space
from engines.search.region import least_distance

_STRICTNESS = 1e6
"""The weight of a squared miss of a target, against an objective of about 1."""
_MOST_PRICE = 30.0
_DAMPING = 1.0


@dataclass(frozen=True)
class Move:
    step: Floats
    """In radii."""
    prices: Floats
    """By target: what the objective pays for each unit that it is kept down; negative if kept up."""
    misses: Floats
    """By target: how far even the best step leaves it from its aim."""


class Subproblem:
    def __init__(
        self, space: Space, x: Floats, radius: Floats, room: Floats, models: Sequence[Quadratic]
    ) -> None:
        """`room` has the lowest step of each variable, and then the highest."""
        a, b, fixed, _ = space.region.walls
        self._walls = np.vstack([a * radius, np.eye(len(x)), -np.eye(len(x))])
        self._room = np.concatenate([np.maximum(b - a @ x, 0), room[1], -room[0]])
        self._fixed, self._grid = fixed * radius, space.steps / radius
        self._fixed /= np.linalg.norm(self._fixed, axis=1, keepdims=True)
        self._free = space.region.directions(radius)
        self._goal, *self._targets = models
        self._unit = self._goal.size or 1.0
        self._units = np.array([each.size or 1.0 for each in self._targets])

    def solve(self, aims: Floats) -> Move:
        """`aims` has the lowest value wanted of each target, and then the highest."""
        size, count = len(self._grid), len(self._targets)
        step, prices, misses = np.zeros(size), np.zeros(count), np.zeros(count)
        for _ in range(3 if count else 1):  # each round takes the targets as straight where the last one led
            self._prepare(step, prices, aims)
            if (found := self._relaxed({})) is not None:
                step, misses = found[1:]
                prices = (_STRICTNESS * misses).clip(-_MOST_PRICE, _MOST_PRICE)
        if self._grid.any() and (found := self._whole(step)) is not None:
            step, misses = found[1:]
        real = np.abs(misses) > 10 * _MOST_PRICE / _STRICTNESS
        return Move(step, prices * self._unit / self._units, np.abs(misses) * real * self._units)

    def _prepare(self, near: Floats, prices: Floats, aims: Floats) -> None:
        """The curvature is the Lagrangian's, and a slope that is in doubt is damped."""
        goal, targets = self._goal, self._targets
        weights = np.append(1 / self._unit, prices / self._units)
        curvature = np.tensordot(weights, [each.curvature for each in (goal, *targets)], 1)
        doubt = np.tensordot(weights**2, [each.doubt for each in (goal, *targets)], 1)
        damping = _DAMPING * self._positive(doubt, 0.5) + 1e-4 * np.eye(len(near))
        self._curvature = self._positive(curvature, 1) + damping
        # The targets' own bend is in their tangents, so here it only holds the step near the last.
        self._slope = (goal.gradient + goal.curvature @ near) / self._unit - curvature @ near
        tangents = np.reshape([t.gradient + t.curvature @ near for t in targets], (-1, len(near)))
        levels = np.array([t.level + t.change(near) for t in targets]) - tangents @ near
        self._tangents, self._bands = tangents / self._units[:, None], (aims - levels) / self._units

    def _positive(self, matrix: Floats, power: float) -> Floats:
        """A power of its positive part, along the moves that keep the equalities."""
        values, axes = np.linalg.eigh(self._free.T @ matrix @ self._free)
        return np.asarray(self._free @ axes * values.clip(0) ** power @ (self._free @ axes).T)

    def _relaxed(self, held: dict[int, float]) -> tuple[float, Floats, Floats] | None:
        """The value, the step and the targets' misses, with some variables held. None if none is feasible."""
        from scipy.linalg import block_diag, null_space

        size, count = len(self._grid), len(self._targets)
        rows = np.vstack([self._fixed, np.eye(size)[list(held)]])
        ends = np.concatenate([np.zeros(len(self._fixed)), list(held.values())])
        origin = np.linalg.lstsq(rows, ends)[0] if held else np.zeros(size)
        basis = null_space(rows, 1e-10) if len(rows) else np.eye(size)
        sizes, axes = np.linalg.eigh(basis.T @ self._curvature @ basis)
        # In these coordinates the quadratic, with the misses, is a distance from its free minimum.
        whiten = basis @ axes / np.sqrt(np.maximum(sizes, 1e-7 * sizes.max(initial=0)))
        free = np.append(
            origin - whiten @ (whiten.T @ (self._slope + self._curvature @ origin)), np.zeros(count)
        )
        whiten = block_diag(whiten, np.eye(count) / _STRICTNESS**0.5)
        tangents = np.hstack([self._tangents, -np.eye(count)])
        walls = np.vstack([np.pad(self._walls, ((0, 0), (0, count))), tangents, -tangents])
        room = np.concatenate([self._room, self._bands[1], -self._bands[0]])
        walls, room = walls[np.isfinite(room)], room[np.isfinite(room)]
        if (shift := least_distance(walls @ whiten, room - walls @ free)) is None:
            return None
        step, misses = np.split(free + whiten @ shift, [size])
        tolerance = 1e-6 * np.linalg.norm(self._walls, axis=1)
        if (self._walls @ step > self._room + tolerance).any() or not np.allclose(
            rows @ step, ends, atol=1e-7
        ):
            return None
        return (
            self._slope @ step + (step @ self._curvature @ step + _STRICTNESS * misses @ misses) / 2,
            step,
            misses,
        )

    def _whole(self, step: Floats) -> tuple[float, Floats, Floats] | None:
        """Round one variable at a time, whichever way is better, and let the others make up for it."""
        grid, held = self._grid, dict[int, float]()
        whole = np.flatnonzero(grid).tolist()
        stay = found = self._relaxed(dict.fromkeys(whole, 0.0))
        for i in sorted(whole, key=lambda i: -abs(step[i] / grid[i])):
            ways = {np.floor(step[i] / grid[i] + 1e-6), np.ceil(step[i] / grid[i] - 1e-6)}
            tried = [(each, k) for k in sorted(ways) if (each := self._relaxed(held | {i: k * grid[i]}))]
            if not tried:
                return stay
            found, k = min(tried, key=lambda pair: pair[0][0])
            step, held[i] = found[1], k * grid[i]
        return min(filter(None, [stay, found]), key=lambda each: each[0])
