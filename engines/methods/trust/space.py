"""The feasible designs of a search: within the bounds and constraints, and on the grid of its integers."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.search.lattice import nearest_whole
from engines.search.region import Region

_SNAP_TO_BOUND = 1e-9
"""Of a move's length. A design this near to a bound has missed it only by rounding."""
_GRID_ROUNDING = 1e-12
"""So that rounding does not turn 3 spacings into 2.999…, which would be cut down to 2."""
_LEAST_CLIPPED_SHARE = 0.3
"""A move that a bound cuts to less than this share is given up: so short a difference is mostly noise."""
_LEAST_PROJECTED_SHARE = 0.1
"""The same for a move that is projected on the constraints. It is lower, as several variables share it."""
_SHORTER_MOVES = np.array([1, 1 / 2, 1 / 4, 1 / 10])
"""Of a move, in turn, until the curves can be restored from its end."""
_FARTHEST_ARM = 3
"""In widths. A design that is restored to farther off than this says little of the centre's slope."""
_SEVERAL_SPACINGS = 1.5
"""Tells a move of two or more spacings from a move of one, whatever the rounding."""


class Space:
    """Where a search may go. `spacings` are those of the integer variables, and 0 for the continuous."""

    def __init__(self, region: Region, spacings: Floats) -> None:
        self.region = region
        self.spacings = spacings
        self.is_integer = spacings > 0
        self._last_pinned: tuple[bytes, Region] | None = None

    def pinned(self, x: Floats) -> "Space":
        """With the integer variables held as they are in `x`."""
        if not self.is_integer.any():
            return self
        # A new region solves linear programs to find its walls, so the last one is kept.
        key = x[self.is_integer].tobytes()
        if self._last_pinned is None or self._last_pinned[0] != key:
            self._last_pinned = key, self.region.holding(self.is_integer, x)
        return Space(self._last_pinned[1], np.zeros(len(x)))

    def in_spacings(self, lengths: Floats) -> Floats:
        """The nearest number of spacings to each length. It has no meaning for a continuous variable."""
        return np.asarray(np.round(lengths / np.where(self.is_integer, self.spacings, 1.0)))

    def moved(self, x: Floats, move: Floats) -> Floats:
        """A feasible design near `x + move`, or the feasible `x` itself if none is found."""
        if not self.region.curves:
            return self._in_polyhedron(x, move)
        for share in _SHORTER_MOVES:  # part of the way to an option would be another option
            point = self._in_polyhedron(x, np.where(self.region.is_choice, move, share * move))
            if (found := self._restored(point, self.region.scale)) is not None:
                return found
        return x

    def _restored(self, point: Floats, unit: Floats) -> Floats | None:
        """Onto the curves, with its integers as they are."""
        (found,), (is_feasible,) = self.region.restored(point[None], unit * ~self.is_integer)
        return found if is_feasible else None

    def _in_polyhedron(self, x: Floats, move: Floats) -> Floats:
        region = self.region.polyhedron
        rounded = np.where(self.is_integer, self.in_spacings(move) * self.spacings, move)
        point = np.clip(x + rounded, region.lower, region.upper)
        for bound in (region.lower, region.upper):
            point = np.where(np.abs(point - bound) < _SNAP_TO_BOUND * np.abs(move), bound, point)
        if not region.broken_rows(point):
            return point
        continuous = self.pinned(point).region.polyhedron
        return x if continuous.is_empty() else continuous.nearest(point)

    def nudged(self, x: Floats, variable: int, move: float, widths: Floats) -> Floats | None:
        """A feasible design with one variable moved, and others too if the constraints need that.

        None if there is too little room on that side.
        """
        point = x.copy()
        point[variable] = np.clip(
            x[variable] + move, self.region.lower[variable], self.region.upper[variable]
        )
        if self.is_integer[variable]:
            return self._nudged_integer(x, point, variable, move, widths)
        if abs(point[variable] - x[variable]) < _LEAST_CLIPPED_SHARE * abs(move):
            return None
        return self._projected(x, point, widths) if self.region.broken_rows(point) else point

    def _nudged_integer(
        self, x: Floats, point: Floats, variable: int, move: float, widths: Floats
    ) -> Floats | None:
        spacing = self.spacings[variable]
        count = np.trunc((point[variable] - x[variable]) / spacing * (1 + _GRID_ROUNDING))
        point[variable] = x[variable] + spacing * count
        if abs(point[variable] - x[variable]) < spacing / 2:
            return None
        if not self.region.broken_rows(point):
            return point
        is_varied = np.arange(len(x)) == variable
        found = nearest_whole(self.region.holding(is_varied, point), point, self.spacings)
        if found is None and self.region.equalities[len(self.region.rows) :].any():
            found = nearest_whole(_beyond(self.region, is_varied, point, move), point, self.spacings)
        if found is None and abs(move) > _SEVERAL_SPACINGS * spacing:
            return self.nudged(x, variable, np.sign(move) * spacing, widths)
        return found

    def _projected(self, x: Floats, point: Floats, widths: Floats) -> Floats | None:
        """The feasible design nearest to `point`, measured in widths, that has the integers of `x`."""
        continuous = self.pinned(x).region
        if not continuous.dimension:
            return None
        shift = continuous.quadratic_step(x, (x - point) / widths, np.eye(len(x)), widths)
        found = np.clip(x + shift * widths, continuous.lower, continuous.upper)
        if continuous.curves:
            if (restored := self._restored(found, widths)) is None:
                return None
            found, shift = restored, (restored - x) / widths
        return found if _LEAST_PROJECTED_SHARE < abs(shift).max() < _FARTHEST_ARM else None

    def arms(self, x: Floats, variable: int, widths: Floats) -> list[Floats]:
        """Up to two designs that vary a variable: one on each side, or else both on the side with room."""
        sides = [self.nudged(x, variable, sign * widths[variable], widths) for sign in (-1, 1)]
        found = [point for point in sides if point is not None]
        if len(found) != 1:
            return found
        (point,) = found
        if not self.is_integer[variable]:
            middle = self._restored((x + point) / 2, widths) if self.region.curves else (x + point) / 2
            return [point] if middle is None else [middle, point]
        beyond = self.nudged(x, variable, 2 * (point[variable] - x[variable]), widths)
        if beyond is None or beyond[variable] == point[variable]:
            return [point]
        return [point, beyond]


def _beyond(region: Region, is_varied: NDArray[np.bool_], x: Floats, move: float) -> Region:
    """Where a variable has moved as far as in `x`, or farther. On n * m == 12, n goes from 4 to 6."""
    if move > 0:
        return replace(region, lower=np.where(is_varied, x, region.lower))
    return replace(region, upper=np.where(is_varied, x, region.upper))
