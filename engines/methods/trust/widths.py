"""How wide each variable's differences should be. The rule is our own.

Narrow differences are less biased by curvature. Wide ones are less noisy, unless each replication is a smooth
function of the design. Which case holds shows in a variable's roughness,

    ρ = sd(second difference) / sd(first difference),

of the Lagrangian. It is near 0 for smooth replications, and √6 / √2 if designs share no random numbers.
After each accepted step, a variable's width is

    tripled     if neither difference of any output differs from 0;
    narrowed    if the second difference stands out from the noise, or the first is very precise;
    widened     if both are lost in the noise.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.evidence import Evidence
from engines.methods.trust.stencil import FIRST_DIFFERENCE, SECOND_DIFFERENCE

_MOST_ROUGHNESS = 1.7
"""About √3, which independent noise gives. More than that is chance."""
_NEGLIGIBLE_NOISE = 1e-9
"""Of a first difference. Less noise than this is rounding."""

_SMOOTH_TOLERANCE = 0.15
_ROUGH_TOLERANCE = 2
_MOST_ROUGH_TOLERANCE = 8
"""The second difference that is tolerated is 0.15 + min(2ρ³, 8) standard errors of the first. It is small
where narrowing costs no precision, and large where it does."""
_NARROW_ABOVE = 1.5
_WIDEN_BELOW = 0.5
"""Multiples of that tolerance. The gap between them keeps a width from changing at every step."""
_PRECISE_ERRORS = 20
"""A first difference of this many standard errors has precision to spare."""
_VISIBLE_ERRORS = 3
"""One of fewer than this is lost in the noise."""

_NARROWING = 0.6
_WIDENING = 1.2
_WIDENING_PER_ROUGHNESS = 0.2
"""Widening is slower than narrowing, as a bias does not average out and noise does."""
_WIDEST = 0.25
"""Of a variable's scale or value. Beyond this a difference is no longer local."""
_FLAT_WIDENING = 3
_FLAT_WIDEST = 30
"""A flat stretch may lie between two jumps. It is searched fast, and this many times as far as usual."""
_FLOOR_DECAY = 0.9
"""The width that left a flat stretch stays as a floor, which fades by this factor at each step."""


class WidthRule:
    def __init__(self, scale: Floats, ranges: Floats) -> None:
        self._scale = scale
        self._ranges = ranges
        self._floors = np.zeros(len(scale))
        self.roughness = np.ones(len(scale))
        """ρ by variable, as a running average. Until it is measured, the noise is taken to be rough."""
        self.is_searching_flat = False
        """Whether some variable has shown no effect yet, and can still be varied more widely."""

    def adapt(self, x: Floats, widths: Floats, evidence: Evidence, weights: Floats) -> Floats:
        """The next widths. `weights` make the Lagrangian from the outputs."""
        contrasts = evidence.contrasts
        sizes = np.abs(contrasts.means @ weights)
        errors = np.sqrt(evidence.variances @ weights**2 / contrasts.counts)
        widest = _WIDEST * np.maximum(self._scale, np.abs(x))
        widths = widths.copy()
        self._floors = _FLOOR_DECAY * self._floors
        self.is_searching_flat = False

        for i in evidence.fully_varied:
            first = contrasts.rows_of(FIRST_DIFFERENCE, i)[-1]
            second = contrasts.rows_of(SECOND_DIFFERENCE, i)[-1]
            has_changed = (contrasts.means[[first, second]] != 0).any(axis=0)
            has_noise = (contrasts.variances[[first, second]] != 0).any(axis=0)
            if errors[first] > _NEGLIGIBLE_NOISE * sizes[first]:
                roughness = min(errors[second] / errors[first], _MOST_ROUGHNESS)
            else:
                # A target that nothing has moved, such as a chance of 0, may jump farther out.
                roughness = 0.0 if (has_changed | has_noise)[1:].all() else 1.0
            self.roughness[i] = (self.roughness[i] + roughness) / 2

            if has_changed.any():
                may_widen = bool(widths[i] < widest[i])
                widths[i] *= _width_factor(sizes[first], errors[first], sizes[second], roughness, may_widen)
            else:
                farthest = min(self._ranges[i] / 2, _FLAT_WIDEST * widest[i])
                if widths[i] < farthest:
                    self.is_searching_flat = True
                widths[i] = min(_FLAT_WIDENING * widths[i], farthest)
                self._floors[i] = widths[i]
        return np.maximum(widths, self._floors)


def _width_factor(first: float, error: float, second: float, roughness: float, may_widen: bool) -> float:
    """From the sizes of the two differences, and the standard error of the first."""
    tolerance = error * (_SMOOTH_TOLERANCE + min(_ROUGH_TOLERANCE * roughness**3, _MOST_ROUGH_TOLERANCE))
    if second >= _NARROW_ABOVE * tolerance or first > _PRECISE_ERRORS * error:
        return _NARROWING
    if second < _WIDEN_BELOW * tolerance and first < _VISIBLE_ERRORS * error and may_widen:
        return _WIDENING + _WIDENING_PER_ROUGHNESS * roughness
    return 1.0
