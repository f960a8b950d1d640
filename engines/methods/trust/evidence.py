"""What the recent rounds say about the outputs near the centre: their surrogates, and their noise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.stencil import FIRST_DIFFERENCE, LEVEL, SECOND_DIFFERENCE, Contrasts
from engines.methods.trust.surrogate import QuadraticSurrogate, fit_surrogates
from engines.methods.trust.variances import pooled_variances

_BLOCKS_FOR_EXACTNESS = 2
"""The latest blocks that must show no noise. One may be only a step, which says little."""


class ChangeNoise(NamedTuple):
    """By output: the standard deviation of its change over a move."""

    smooth: Floats
    """If the noise shrinks with the move, as it does when each replication is a smooth function."""
    rough: Floats
    """Allowing for the noise that does not shrink."""


class Evidence:
    """A block is the contrasts of one stencil, which start with its level, or of one step."""

    def __init__(self, blocks: Sequence[Contrasts], x: Floats, radius: Floats) -> None:
        self.contrasts = Contrasts.join(blocks)
        self.variances = pooled_variances(self.contrasts, radius)
        self.surrogates = fit_surrogates(self.contrasts, self.variances, x, radius)
        self.cost, *self.targets = self.surrogates

        stencil = next(block for block in reversed(blocks) if block.kinds[0] == LEVEL)
        self.fully_varied = np.unique(stencil.variables[stencil.kinds == SECOND_DIFFERENCE])
        """The variables that had both their designs in the last round."""
        self.measured_cost = float(stencil.means[0, 0])
        """At the centre, in the last round."""
        self.target_sds = np.sqrt(self.variances[self.contrasts.kinds == LEVEL][-1, 1:])
        """Of one replication at the centre."""
        latest_rows = sum(len(block) for block in blocks[-_BLOCKS_FOR_EXACTNESS:])
        self.is_exact = not self.variances[-latest_rows:].any()

    def use_log_odds(self, surrogates: Mapping[int, QuadraticSurrogate], sds: Floats) -> None:
        """For some targets. These are linear, and would let a step slide along a curved target and leave it.

        So the cost keeps only the part of its gradient that is across the targets.
        """
        for target, surrogate in surrogates.items():
            self.targets[target] = surrogate
            self.target_sds[target] = sds[target]
        normals = np.array([target.gradient for target in self.targets]).T
        across = normals @ np.linalg.lstsq(normals, self.cost.gradient)[0]
        self.cost = replace(self.cost, gradient=across)
        self.surrogates = [self.cost, *self.targets]

    @property
    def target_levels(self) -> Floats:
        return np.array([target.level for target in self.targets])

    @property
    def target_errors(self) -> Floats:
        """The standard errors of `target_levels`."""
        return np.array([target.level_error for target in self.targets])

    @property
    def target_changes(self) -> Floats:
        """The typical change of each target over one radius."""
        return np.array([target.typical_change for target in self.targets])

    def change_noise(self, move: Floats, roughness: Floats, replications: int) -> ChangeNoise:
        """Of the mean of some replications, judged by each variable's latest first difference.

        If that has the variance vᵢ over the span sᵢ, a smooth change has Σ (moveᵢ / sᵢ)² vᵢ.
        In a rough one, no factor is below roughnessᵢ² over the number of variables.
        """
        contrasts = self.contrasts
        rows = np.flatnonzero(contrasts.kinds == FIRST_DIFFERENCE)
        latest = list({contrasts.variables[row]: row for row in rows}.values())
        varied = contrasts.variables[latest]
        spans = contrasts.points[latest, 2, varied] - contrasts.points[latest, 0, varied]
        smooth = (move[varied] / np.where(spans != 0, spans, np.inf)) ** 2
        rough = np.maximum(smooth, roughness[varied].clip(max=1) ** 2 / len(varied))
        sds = np.sqrt(np.array([smooth, rough]) @ self.variances[latest])
        return ChangeNoise(*(sds / replications**0.5))
