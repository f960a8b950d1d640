"""How far each variable may move in a step, its radius; and how far apart its designs stand, its width."""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.fit import Evidence
from engines.methods.trust.stencil import BEND, SLOPE, Space

# The numbers here are pure, and were settled on the problems of tests/benchmarks/answers.py.
_FIRST_RADIUS = 0.15
_MOST_OF_A_SIZE = 0.45


class Reach:
    def __init__(self, space: Space, start: Floats) -> None:
        self._steps, self._scale, region = space.steps, space.region.scale, space.region
        self._ranges = np.where(region.upper > region.lower, region.upper - region.lower, np.inf)
        self._is_size = (region.lower > 0) & (space.steps == 0)
        """A variable that is kept from 0 may well blow up there, so it moves by a share at a time."""
        self.roughness = np.ones(len(start))
        """The noise of a bend over that of a slope: near 0 if replications are smooth, else 1 or more."""
        self.is_widening = False
        self._least = space.steps
        self._narrowest, self._last_move = 0 * start, 0 * start
        radius = np.maximum(_FIRST_RADIUS * region.scale, space.steps)
        self.resize(start, radius, np.minimum(radius / 2, np.where(region.lower > 0, 0.3 * start, np.inf)))

    def resize(self, x: Floats, radius: Floats, width: Floats) -> None:
        most = np.minimum(1e12 * self._scale, self._ranges)
        radius = np.where(self._is_size, np.minimum(radius, np.maximum(_MOST_OF_A_SIZE * x, width)), radius)
        self.radius: Floats = np.maximum(radius.clip(1e-9 * self._scale, most), self._least)
        least = (0.05 + 0.25 * self.roughness.clip(max=1) ** 2) * self.radius
        self.width: Floats = width.clip(least, np.minimum(most / 2, 4 * self.radius))

    def allow(self, moves: Floats) -> None:
        """A step in a whole number may take others with it, by the constraints. They must have the room."""
        self._least = np.maximum(
            self._steps, (self._steps == 0) * 1.001 * np.abs(moves).max(axis=0, initial=0)
        )
        self.radius = np.maximum(self.radius, self._least)

    @property
    def whole_widths(self) -> Floats:
        steps = self._steps
        return np.where(
            steps > 0, np.maximum(np.round(self.width / (steps + (steps == 0))), 1) * steps, self.width
        )

    def narrow(self, x: Floats, step: Floats) -> None:
        """After a step that did not hold. The variables that moved the most take the blame."""
        blame = np.abs(step) / np.abs(step).max()
        shorter = self.radius * (1 - blame * (1 - 0.45 * np.abs(step).max()))
        shorter = np.maximum(shorter, np.minimum(self.radius, self.width) * (1 - 0.4 * blame))
        self.resize(x, shorter, np.minimum(self.width, np.maximum(shorter, self.width / 2)))

    def follow(self, x: Floats, point: Floats, widths: Floats, may_grow: bool, may_overshoot: bool) -> bool:
        """After a step from `x` that held. True if it went on the same way to the edge, which then widens."""
        move = point - x
        sizes, has_turned = np.abs(move / self.radius), move * self._last_move < 0
        grows = (sizes > 0.7) & ~has_turned & may_grow
        factors = np.where(has_turned & may_overshoot, 0.75, (0.75 + 0.6 * sizes).clip(max=1))
        widths = widths * np.divide(point, x, out=np.ones(len(x)), where=self._is_size).clip(max=1)
        self.resize(point, np.maximum(self.radius * np.where(grows, 2, factors), widths), widths)
        self._last_move = move
        return bool(grows.any())

    def suited_widths(self, x: Floats, evidence: Evidence, weights: Floats) -> Floats:
        """Narrow, so that curvature does not bias a slope; but wide where narrowing raises the noise."""
        rows, widths = evidence.rows, self.width.copy()
        sds, signals = np.sqrt(evidence.variances @ weights**2 / rows.counts), np.abs(rows.means @ weights)
        widest = 0.25 * np.maximum(self._scale, np.abs(x))
        self._narrowest, self.is_widening = 0.9 * self._narrowest, False
        for i in evidence.last_bent:
            slope, bend = (
                np.flatnonzero((rows.variables == i) & (rows.kinds == k))[-1] for k in (SLOPE, BEND)
            )
            has_flat_target = not np.all((np.abs(rows.means) + rows.variances)[[slope, bend], 1:].sum(axis=0))
            is_noisy = sds[slope] > 1e-9 * signals[slope]
            roughness = min(sds[bend] / sds[slope], 1.7) if is_noisy else has_flat_target
            self.roughness[i] = (self.roughness[i] + roughness) / 2
            enough = sds[slope] * (0.15 + min(2 * roughness**3, 8))
            if not np.abs(rows.means[[slope, bend]]).any():  # between two jumps, perhaps
                farthest = min(self._ranges[i] / 2, 30 * widest[i])
                self.is_widening |= bool(widths[i] < farthest)
                widths[i] = self._narrowest[i] = min(3 * widths[i], farthest)
            elif signals[bend] >= 1.5 * enough or signals[slope] > 20 * sds[slope]:
                widths[i] *= 0.6
            elif signals[bend] < 0.5 * enough and signals[slope] < 3 * sds[slope] and widths[i] < widest[i]:
                widths[i] *= 1.2 + 0.2 * roughness
        return np.maximum(widths, self._narrowest)
