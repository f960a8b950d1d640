"""From a roster's replications to each target's miss m, and to its score z.

With L the distance from the limit to the best that the target's values can be, such as 0.2 for a service
level of 80%, the score z = −log(1 + m / L) is 0 at the limit, and more is better. A queue's tail falls about
exponentially with its servers, so near the limit z is nearly linear in the level.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.core.statistics import Estimate
from engines.search.targets import Target

NEAR = 1.4
"""A score within this of 0 is on the slope: the value is from L / 4 to 4 L from its best."""
FLOOR = 0.02
"""Of L, so that a replication with no late call at all has a logarithm."""
_ROUNDING = 1e-9


def scores(misses: Floats, room: Floats | float) -> Floats:
    """z, for L = `room`."""
    return np.asarray(np.log((1 + FLOOR) / (np.maximum(1 + misses / room, 0) + FLOOR)))


class Misses:
    """Of targets that are each a floor or a ceiling."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self._is_ceiling: NDArray[np.bool_] = np.isfinite([each.high for each in targets])
        self._limits = np.where(self._is_ceiling, [t.high for t in targets], [t.low for t in targets])
        self._lowest = self._highest = self._limits

    def of(self, outputs: Floats) -> Floats:
        """Of the means of some replications, which are noted for `rooms`."""
        means = outputs[:, 1:].mean(axis=0)
        self._lowest, self._highest = np.minimum(self._lowest, means), np.maximum(self._highest, means)
        misses: Floats = np.where(self._is_ceiling, means - self._limits, self._limits - means)
        return misses

    def errors(self, estimates: Sequence[Estimate]) -> Floats:
        """Standard errors, as half the side of each interval on which its target would be missed."""
        sides = np.array([(each.high - each.mean, each.mean - each.low) for each in estimates])
        return np.where(self._is_ceiling, sides[:, 0], sides[:, 1]) / 2

    @property
    def rooms(self) -> Floats:
        """L: down to 0 for a wait, up to 1 for a share, and otherwise twice the best that has been seen."""
        lowest, highest, limits = self._lowest, self._highest, self._limits
        seen = np.where(self._is_ceiling, limits - lowest, highest - limits)
        has_end = (lowest >= -_ROUNDING) & (self._is_ceiling | (highest <= 1 + _ROUNDING))
        rooms = np.where(has_end, np.where(self._is_ceiling, limits, 1 - limits), 2 * seen)
        return np.where(rooms > 0, rooms, np.maximum(highest - lowest, _ROUNDING))
