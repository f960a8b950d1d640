"""The expected improvement, and the search for the designs where it is highest.

With μ and s the posterior mean and standard deviation of the cost, μ* the incumbent's mean, z = (μ* − μ) / s,
and σ the noise of one trial:

    AEI = s (z Φ(z) + φ(z)) · (1 − σ / √(s² + σ²)) · P(every target is met)

The middle factor discounts a trial that noise would make useless. While no design is likely to meet the
targets, the last factor is used alone. All of it is done in logarithms, as it is tiny in most places.

The region may have integers, choices and constraints, so the search is among random feasible candidates,
which are drawn again around the best.
"""

from collections.abc import Callable

import numpy as np

from engines.core.arrays import Floats
from engines.methods.bayesian.beliefs import Beliefs
from engines.methods.survey.box import Box

_ANYWHERE, _NEARBY, _REFINING = 250, 450, 150
"""Candidates: from the whole box, around the good designs, and in each refinement."""
_REFINEMENTS = 2
_PARENTS = 5
_SPREADS = (0.005, 0.4)
"""Of the candidates around a design, as shares of the box. They are spread evenly in their logarithm."""
_REFINING_SPREAD = 0.08
_WELL_KNOWN = 0.5
"""A posterior standard deviation of this share of the noise: as if it had had four trials."""
_FAR_BELOW = -5.0
"""For a lower z the improvement is φ(z) / z², since the exact form would cancel to nothing."""
_TINY = 1e-12


def log_improvement(gaps: Floats, sds: Floats) -> Floats:
    """log E max(gap + sd · Z, 0), for a standard normal Z."""
    from scipy.special import ndtr

    sds = np.maximum(sds, _TINY * np.maximum(np.abs(gaps), 1))
    z = gaps / sds
    log_density = -(z**2) / 2 - np.log(2 * np.pi) / 2
    near = np.maximum(z, _FAR_BELOW)
    exact = np.log(near * ndtr(near) + np.exp(-(near**2) / 2) / np.sqrt(2 * np.pi))
    return np.asarray(np.log(sds) + np.where(z > _FAR_BELOW, exact, log_density - np.log(z**2 + 3)))


class Acquisition:
    """At some candidates, for trials of `count` replications. `incumbent` is μ*, or None if there is none."""

    def __init__(self, beliefs: Beliefs, points: Floats, incumbent: float | None, count: int) -> None:
        self._beliefs, self._incumbent, self._count = beliefs, incumbent, count
        self._cost, self._targets = beliefs.cost.at(points), [each.at(points) for each in beliefs.targets]

    def logarithms(self) -> Floats:
        beliefs, sds = self._beliefs, np.sqrt(self._cost.variances)
        chances = beliefs.log_chances(self._targets) + np.zeros(len(sds))
        if self._incumbent is None:
            return np.asarray(chances)
        found = log_improvement(self._incumbent - self._cost.means, sds) + chances
        if noise := beliefs.cost.noise(self._count):
            found += np.log(np.maximum(1 - noise / np.hypot(sds, noise), _TINY))
        return np.asarray(found)

    def batch(self, size: int) -> list[tuple[int, bool]]:
        """Different candidates, each the best once those before it are supposed to have been simulated.

        With each, whether all its outputs are known far better than one trial could tell.
        """
        chosen: dict[int, bool] = {}
        outputs = list(
            zip([self._beliefs.cost, *self._beliefs.targets], [self._cost, *self._targets], strict=True)
        )
        for _ in range(min(size, len(self._cost.means))):
            values = self.logarithms()
            values[list(chosen)] = -np.inf
            i = int(values.argmax())
            chosen[i] = all(
                found.variances[i] <= (_WELL_KNOWN * each.noise(self._count)) ** 2 for each, found in outputs
            )
            for _, found in outputs:
                found.suppose_simulated(i, self._count)
        return list(chosen.items())


def candidates(box: Box, good: Floats, value: Callable[[Floats], Floats], rng: np.random.Generator) -> Floats:
    """Distinct designs, among which are some of a high `value`. The `good` ones so far are among them."""
    points = np.vstack(
        [good, box.spread_out(_ANYWHERE, rng), _children(box, good, _NEARBY, _SPREADS[1], rng)]
    )
    values = value(points)
    for _ in range(_REFINEMENTS):
        more = _children(box, points[np.argsort(-values)[:_PARENTS]], _REFINING, _REFINING_SPREAD, rng)
        points, values = np.vstack([points, more]), np.append(values, value(more))
    return np.unique(points[np.argsort(-values)[: _ANYWHERE + _NEARBY // 2]], axis=0)


def _children(box: Box, parents: Floats, count: int, widest: float, rng: np.random.Generator) -> Floats:
    spreads = np.exp(rng.uniform(np.log(_SPREADS[0]), np.log(widest), count))
    return box.around(parents[rng.integers(len(parents), size=count)], spreads, rng)
