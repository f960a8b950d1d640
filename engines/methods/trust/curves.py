"""The constraints that are not linear, as the subproblem takes them: as targets that are known exactly.

Each has its Taylor quadratic at the centre for a surrogate. So a step keeps to its tangent plane, and its
curvature enters the Lagrangian's Hessian. Without that, a search would overshoot along a curved boundary.
What the quadratic misses is of the third order, and `Space.moved` restores it.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.surrogate import QuadraticSurrogate
from engines.search.curves import Curve
from engines.search.region import Region

_DIFFERENCE = 1e-4
"""Of a radius, for the Hessian from exact gradients. It is short, so as seldom to reach over a kink."""
_REACH = 4
"""A curve whose tangent is so many times farther than the longest step is left out, which saves time."""


def curves_in_reach(region: Region, x: Floats, radius: Floats) -> dict[Curve, QuadraticSurrogate]:
    """Each is its excess, per radius of each variable. `x` is feasible."""
    radius = radius * (region.upper > region.lower)
    found = {}
    for curve in region.curves:
        here = curve.tangents(x[None])
        level = 0.0 if curve.equal else min(float(here.excess[0, 0]), 0.0)
        gradient = here.gradients[0, 0] * radius
        if not gradient.any() or -level > _REACH * np.abs(gradient).sum():
            continue
        ways = np.where(x + _DIFFERENCE * radius <= region.upper, _DIFFERENCE, -_DIFFERENCE)
        beside = curve.tangents(x + np.diag(ways * radius))
        changes = np.where(np.isfinite(beside.excess), beside.gradients[:, 0] * radius - gradient, 0.0)
        hessian = changes / ways[:, None]
        certain = np.zeros((1, len(x) + 1))
        size = float(np.linalg.norm(gradient))
        found[curve] = QuadraticSurrogate(level, gradient, (hessian + hessian.T) / 2, certain, size)
    return found
