"""The descent's radius for each variable, and the width of its differences. The rules are our own.

They are in the spirit of Kesten (1958), who shortens the steps of stochastic approximation when their sign
changes. Here the signs are weighed by their z-scores. The trend of a variable is a moving average of those,

    trend ← 0.7 × trend + 0.71 × z,

whose variance is about 1 if they are all noise. After each step a radius

    grows       if the trend is clear, and the step went well along it;
    shrinks     if the last two z-scores were large and of opposite signs;
    decays      slowly otherwise, as the gain of a stochastic approximation does.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.quadratic import PooledQuadratic
from engines.methods.gradient.steps import MOST_Z
from engines.search.region import Region

_FIRST_RADIUS = 0.15
"""Of a variable's scale. A few steps cross the range, and a first step does little harm."""
_LEAST_RADIUS = 1e-12
_MOST_RADIUS = 1e12
"""Of the scale. They keep a radius from vanishing, and from overflowing."""

_TREND_MEMORY = 0.7
"""The trend remembers about three steps."""
_TREND_GAIN = 0.71
"""About √(1 − 0.7²), which gives the trend a variance of 1."""
_CLEAR_TREND = 1.5
"""Noise alone passes this about one time in seven, which the decay makes up for."""
_USED_RADIUS = 0.25
"""A shorter step is not being held back by its radius, so that need not grow."""
_OVERSHOOT = -3
"""A product of two z-scores below this is seldom noise."""
_GROWTH = 1.4
_SHRINKAGE = 0.6
"""Their product is below 1, so a radius that grows and overshoots in turn ends smaller."""
_DECAY = 0.97
"""Over the 30 or so steps of a search, this leaves about 40% of a radius."""
_AT_STANDSTILL = 0.25
"""To look closer: wide differences can hide a better design just inside a bound."""

_STRIDE_TREND = 2
_STRIDE_STEP = 0.3
"""A step is a stride if some variable has such a trend, the highest z-score, and this step × z-score."""
_STRIDES_IN_A_ROW = 3
"""So many say that the best design is still far away."""
_AT_EDGE = 0.95
_STRIDING_GROWTH = 2.0
"""Then a radius that a step has filled doubles, to cross orders of magnitude in a few steps."""

_FIRST_CUT = 0.5
_LATER_CUT = 0.7
"""The share of a radius that is cut after a refused step, and after further ones in a row."""

_FIRST_WIDTH = 0.25
"""Of a radius, until noise and curvature have been measured."""
_WIDTH_PER_NOISE = 0.7
"""After that, of the distance over which curvature changes a slope by one standard error. Narrower
differences may be noisier, and wider ones biased."""
_LEAST_WIDTH = 0.04
_MOST_WIDTH = 0.8
"""Of a radius: not lost in jumps or rounding, and within the region."""
_LEAST_CURVATURE = 1e-12
"""Avoids dividing by zero."""
_MOST_RELATIVE_WIDTH = 0.08
"""Of a variable's value, since a cost such as 1 / x curves on that scale."""
_MAGNITUDE_FROM_ZERO = 0.05
_MAGNITUDE_IF_SIGNED = 0.5
"""Of the scale: what stands in for a value near 0, if 0 is the lower bound, and if it is inside the range."""
_NARROWING_AT_START = 10
_LEAST_WIDTH_AT_START = 1e-3
"""If the first differences fail, they are made so many times narrower, down to this share of a radius."""


class Adaptation(NamedTuple):
    """Whether each happened to any variable."""

    has_grown: bool
    has_overshot: bool


class Radii:
    def __init__(self, region: Region) -> None:
        self._region = region
        self.radius = _FIRST_RADIUS * region.scale
        self._width_shares = np.full(len(region.scale), _FIRST_WIDTH)
        self._forget_trend()

    def _forget_trend(self) -> None:
        self._trend = np.zeros(len(self.radius))
        self._last_z_scores = np.zeros(len(self.radius))
        self._strides = 0

    @property
    def is_striding(self) -> bool:
        """Whether the last few steps all went on down a clear slope."""
        return self._strides >= _STRIDES_IN_A_ROW

    def after_step(self, step: Floats, z_scores: Floats, is_standstill: bool) -> Adaptation:
        trend = self._trend = _TREND_MEMORY * self._trend + _TREND_GAIN * z_scores
        grows = (np.abs(trend) > _CLEAR_TREND) & (step * trend > 0) & (np.abs(step) > _USED_RADIUS)
        has_overshot = z_scores * self._last_z_scores < _OVERSHOOT
        self._last_z_scores = z_scores

        is_certain = (np.abs(trend) > _STRIDE_TREND) & (np.abs(z_scores) == MOST_Z)
        is_stride = (is_certain & (step * z_scores > _STRIDE_STEP)).any()
        self._strides = self._strides + 1 if is_stride else 0

        factors = np.full(len(step), _AT_STANDSTILL if is_standstill else _DECAY)
        factors[has_overshot] = _SHRINKAGE
        factors[grows] = _GROWTH
        if self.is_striding:
            factors[grows & (np.abs(step) > _AT_EDGE)] = _STRIDING_GROWTH
        self._rescale(factors)
        return Adaptation(bool(grows.any()), bool(has_overshot.any()))

    def after_refusal(self, move: Floats, is_repeated: bool) -> None:
        """Shrink each radius in proportion to its variable's part in the move."""
        lengths = np.abs(move) / self.radius
        blame = lengths / lengths.max() if lengths.any() else np.ones(len(lengths))
        self._rescale(1 - (_LATER_CUT if is_repeated else _FIRST_CUT) * blame)
        self._forget_trend()

    def _rescale(self, factors: Floats) -> None:
        region = self._region
        radius = np.minimum(self.radius * factors, (region.upper - region.lower) / 2)
        self.radius = radius.clip(_LEAST_RADIUS * region.scale, _MOST_RADIUS * region.scale)

    def width_at(self, x: Floats) -> Floats:
        region = self._region
        least_magnitudes = region.scale * np.select(
            [region.lower > 0, region.lower == 0], [0.0, _MAGNITUDE_FROM_ZERO], default=_MAGNITUDE_IF_SIGNED
        )
        widest = _MOST_RELATIVE_WIDTH * np.maximum(least_magnitudes, np.abs(x))
        return np.asarray(np.minimum(self._width_shares * self.radius, widest))

    def suit_widths(self, quadratic: PooledQuadratic) -> None:
        curvatures = np.diag(quadratic.hessian) + _LEAST_CURVATURE
        shares = _WIDTH_PER_NOISE * quadratic.errors / curvatures
        self._width_shares = np.clip(shares, _LEAST_WIDTH, _MOST_WIDTH)

    def narrow_first_widths(self) -> bool:
        """False if they have become too narrow to be of use."""
        self._width_shares = self._width_shares / _NARROWING_AT_START
        return bool(self._width_shares.max() > _LEAST_WIDTH_AT_START)
