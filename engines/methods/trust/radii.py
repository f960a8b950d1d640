"""The trust region's radius, one for each variable, and the widths that are kept in proportion to it.

As in any trust region, a radius doubles after a good step to the edge, and shrinks after a refused step. The
rest is our own: each variable's radius follows its own share of the step, and also shrinks when the variable
turns round or uses little of it. `widths` proposes the widths, and `Radii.resize` has the last word on both.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.space import Space
from engines.methods.trust.widths import WidthRule

_FIRST_RADIUS = 0.15
"""Of a variable's scale. A few doublings cross the range, and a first step does little harm."""
_LEAST_RADIUS = 1e-9
_MOST_RADIUS = 1e12
"""Of the scale. They keep a radius from vanishing in rounding, and from overflowing."""
_MOST_POSITIVE_RADIUS = 0.45
_FIRST_POSITIVE_WIDTH = 0.3
"""Of the value of a variable with a positive lower bound. A cost such as 1 / x may blow up near that bound,
so it is approached by a share at a time."""

_LEAST_WIDTH = 0.05
_LEAST_WIDTH_IF_ROUGH = 0.25
"""A width is at least 0.05 + 0.25ρ² radii, for a roughness ρ up to 1: a step multiplies the noise of a
difference by the radius over the width."""
_MOST_WIDTH = 4
"""In radii. Noise may call for differences wider than a step, but they must still describe the region."""
_ROOM_FOR_ROUNDING = 1.001
"""So that a move which must fit in a radius is not shut out by rounding."""

_REFUSED_SHARE = 0.45
"""After a refused step, the radius of the variable that moved the most is this share of its move."""
_MOST_CUT_BELOW_WIDTH = 0.4
"""Within the width, where designs were measured, a refusal may be noise, and cuts at most this share."""
_AT_EDGE = 0.7
"""Of a radius. A damped step seldom reaches the very edge, so one this long counts as held back by it."""
_GROWTH = 2
"""The usual factor."""
_SHRINKAGE = 0.75
"""For a variable that has turned round, or has not moved. It is mild, as noise can cause either."""
_KEPT_PER_STEP = 0.6
"""Added to that factor for each radius moved, up to 1. A variable that uses 42% of its radius keeps it."""


class Radii:
    radius: Floats
    width: Floats

    def __init__(self, space: Space, start: Floats) -> None:
        region = space.region
        self._space = space
        self._ranges = np.where(region.upper > region.lower, region.upper - region.lower, np.inf)
        self._is_positive = (region.lower > 0) & ~space.is_integer
        self._least_radius = space.spacings
        self._last_move = np.zeros(len(start))
        self.width_rule = WidthRule(region.scale, self._ranges)

        radius = np.maximum(_FIRST_RADIUS * region.scale, space.spacings)
        most_width = np.where(region.lower > 0, _FIRST_POSITIVE_WIDTH * start, np.inf)
        self.resize(start, radius, np.minimum(radius / 2, most_width))

    def resize(self, x: Floats, radius: Floats, width: Floats) -> None:
        """Take new radii and widths for the centre `x`, as far as the limits on them allow."""
        scale = self._space.region.scale
        most_if_positive = np.maximum(_MOST_POSITIVE_RADIUS * x, width)
        radius = np.where(self._is_positive, np.minimum(radius, most_if_positive), radius)
        most_radius = np.minimum(_MOST_RADIUS * scale, self._ranges)
        self.radius = np.maximum(radius.clip(_LEAST_RADIUS * scale, most_radius), self._least_radius)

        roughness = self.width_rule.roughness.clip(max=1)
        least_width = (_LEAST_WIDTH + _LEAST_WIDTH_IF_ROUGH * roughness**2) * self.radius
        most_width = np.minimum(most_radius / 2, _MOST_WIDTH * self.radius)
        self.width = width.clip(least_width, most_width)

    def rescale(self, x: Floats, radius_factor: float, width_factor: float = 1.0) -> None:
        self.resize(x, radius_factor * self.radius, width_factor * self.width)

    def halve_width(self, variable: int) -> None:
        self.width[variable] /= 2

    def make_room_for(self, moves: Floats) -> None:
        """Constraints may tie continuous variables to the integer that each row moves. They need the room."""
        space = self._space
        farthest = _ROOM_FOR_ROUNDING * np.abs(moves).max(axis=0)
        self._least_radius = np.where(space.is_integer, space.spacings, farthest)
        self.radius = np.maximum(self.radius, self._least_radius)

    @property
    def grid_widths(self) -> Floats:
        """The widths, with those of integer variables rounded to one or more spacings."""
        space = self._space
        rounded = np.maximum(space.in_spacings(self.width), 1) * space.spacings
        return np.where(space.is_integer, rounded, self.width)

    def after_refusal(self, x: Floats, step: Floats) -> None:
        """Shrink each radius in proportion to its variable's part in the step."""
        length = np.abs(step).max()
        blame = np.abs(step) / length
        radius = self.radius * (1 - blame * (1 - _REFUSED_SHARE * length))
        least_radius = np.minimum(self.radius, self.width) * (1 - _MOST_CUT_BELOW_WIDTH * blame)
        radius = np.maximum(radius, least_radius)
        # A width follows its radius down, but is at most halved.
        width = np.minimum(self.width, np.maximum(radius, self.width / 2))
        self.resize(x, radius, width)

    def after_acceptance(
        self, x: Floats, point: Floats, widths: Floats, may_grow: bool, turn_is_overshoot: bool
    ) -> bool:
        """Follow a step from `x` to `point`, and take the proposed `widths`. True if a radius was to grow."""
        move = point - x
        lengths = np.abs(move / self.radius)
        has_turned = move * self._last_move < 0
        self._last_move = move

        factors = (_SHRINKAGE + _KEPT_PER_STEP * lengths).clip(max=1)
        if turn_is_overshoot:
            factors[has_turned] = _SHRINKAGE
        grows = (lengths > _AT_EDGE) & ~has_turned & may_grow
        factors[grows] = _GROWTH

        # The width of a positive variable shrinks with its value.
        value_ratios = np.divide(point, x, out=np.ones(len(x)), where=self._is_positive)
        widths = widths * value_ratios.clip(max=1)
        self.resize(point, np.maximum(self.radius * factors, widths), widths)
        return bool(grows.any())
