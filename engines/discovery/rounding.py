"""To what a column's times were rounded."""

import numpy as np

from engines.core.arrays import Floats
from engines.tables.moments import DAY

_RESOLUTIONS = (DAY, 3600, 900, 300, 60, 10, 1, 0.1, 0.01, 0.001)
EXACT = 1e-5
"""Of a second, or of a running number. Seconds since 1970 are good to a little under a microsecond."""


def resolution_of(values: Floats) -> float:
    """The coarsest usual step of which all are multiples."""
    known = values[~np.isnan(values)]
    known = known[:: len(known) // 5000 + 1]
    steps = (step for step in _RESOLUTIONS if (np.abs(known - np.round(known / step) * step) < EXACT).all())
    return next(steps, EXACT) if known.any() else EXACT
