"""A look around before a search stops early.

At a saddle or in a flat corner no one variable leads to a better design, so the stencil cannot see one. Some
designs at random, near and far, are compared with the centre on common random numbers. The rule is our own.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.trust.sample_size import least_replications
from engines.methods.trust.space import Space
from engines.methods.trust.stencil import simulate_points
from engines.search.evaluator import Evaluator

_PROBES = 24
"""Enough to leave a saddle in a few variables. This is no global search."""
_NEAREST = 0.03
"""Of the variables' scales. The probes' spreads rise geometrically from this to the whole scale."""
_MOST_REPLICATIONS = 10
"""Of a probe. A search settles only where there is little noise, so a few will do."""
_ROUNDING = 1e-9
"""Of the cost. A noiseless gain smaller than this is rounding."""


def better_start(evaluator: Evaluator, space: Space, x: Floats, rng: np.random.Generator) -> Floats | None:
    """The probe that meets the targets and most clearly beats `x`, if any does."""
    # About half of what is left is kept for the search from there.
    least = least_replications(evaluator.problem)
    count = min(max(_MOST_REPLICATIONS, least), evaluator.remaining // (2 * _PROBES))
    if count < least:
        return None
    spreads = np.geomspace(_NEAREST, 1, _PROBES)[:, None]
    moves = rng.standard_normal((_PROBES, len(x))) * spreads * space.region.scale
    points = [space.moved(x, move) for move in moves]
    at_centre, *at_probes = simulate_points(evaluator, [x, *points], evaluator.fresh(count))
    if isinstance(at_centre, InputError):
        return None
    gains = np.array([_sure_gain(evaluator, at_centre, outputs) for outputs in at_probes])
    return points[int(gains.argmax())] if gains.max() > 0 else None


def _sure_gain(evaluator: Evaluator, at_centre: Floats, at_probe: Floats | InputError) -> float:
    """The low end of the 95% interval of the cost that a probe saves; 0 if it fails or misses a target."""
    if isinstance(at_probe, InputError):
        return 0.0
    levels = zip(evaluator.problem.bands, at_probe.mean(axis=0)[1:], strict=True)
    if any(target.miss(level) > 0 for target, level in levels):
        return 0.0
    savings = at_centre[:, 0] - at_probe[:, 0]
    return float(Estimate.of(savings).low - _ROUNDING * np.abs(at_centre[:, 0]).mean())
