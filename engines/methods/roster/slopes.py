"""How fast each target's score rises with its level, from pairs of rosters on common random numbers.

With b = L + m, the slope is κ = −b′ / b, taken as totals over totals across the pairs.

Where whole days are busy or quiet, a few of them decide a slope, and it is very rough. By the square-root
rule κ √load is about the same in every period, so each is drawn toward the mean of those: with the relative
variance s² from noise, and τ² between periods, it keeps the share τ² / (τ² + s²) of its own difference.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.roster.misses import NEAR, scores
from engines.methods.roster.requirements import Round

_BETWEEN_PERIODS = 0.2
"""τ."""
_LEAST_TO_POOL = 5
"""Targets. The mean of fewer slopes is hardly better than each."""


def slopes(rounds: Sequence[Round], coverage: Floats, rooms: Floats, scales: Floats) -> Floats:
    """By target; 0 if nothing shows one. `scales` are √load, or else in proportion to the level."""
    falls, sizes, variances = np.zeros((3, len(rooms)))
    for each in rounds:
        lean, rich = np.maximum(rooms + each.paired_misses, 0)
        steps, middles = coverage @ (each.richer - each.v), (lean + rich) / 2
        pairs = each.pairs * ((steps > 0) & (scores(middles - rooms, rooms) >= -NEAR))
        falls += pairs * (lean - rich)
        sizes += pairs * steps * middles
        variances += pairs * each.paired_variances
    found = np.divide(falls, sizes, out=np.zeros(len(rooms)), where=sizes > 0)
    is_seen = found > 0
    if is_seen.sum() < _LEAST_TO_POOL:
        return found.clip(0)
    noise = np.median(variances[is_seen] / falls[is_seen] ** 2)
    typical = np.mean((found * scales)[sizes > 0]) / scales
    kept = _BETWEEN_PERIODS**2 / (_BETWEEN_PERIODS**2 + noise)
    return np.where(sizes > 0, typical + kept * (found - typical), 0).clip(0)
