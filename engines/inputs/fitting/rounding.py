"""Finding the step to which times were rounded."""

import numpy as np

from engines.core.arrays import Floats

_MOST_STEPS_IN_GAP = 60
"""The smallest gap between two values is taken to be at most so many steps."""
_NEAR = 20
"""Only gaps of up to so many times the smallest are used, as the error in a trial step grows with the gap."""
_MOST_GAPS = 2000
_TOLERANCE = 0.02
"""Of a step. It lets whole seconds be written as minutes with four decimals."""
_LEAST_SHARE_ON_GRID = 0.98
_FEWEST_GAPS_WITHOUT_TIES = 10
"""With no ties, a few gaps could lie on a fine grid by chance."""


def resolution(distinct: Floats, has_ties: bool) -> float:
    """The largest step of which the gaps between these rising values are multiples; 0 if there is none."""
    gaps = np.diff(distinct)
    if len(gaps) < (1 if has_ties else _FEWEST_GAPS_WITHOUT_TIES):
        return 0.0
    smallest = float(gaps.min())
    near = gaps[gaps <= _NEAR * smallest]
    if len(near) < _FEWEST_GAPS_WITHOUT_TIES:
        near = gaps
    near = near[:: len(near) // _MOST_GAPS + 1]
    for steps in range(1, _MOST_STEPS_IN_GAP + 1):
        multiples = np.rint(near / smallest * steps)
        step = float(near.sum() / multiples.sum())
        is_on_grid = np.abs(near - multiples * step) <= _TOLERANCE * step
        if is_on_grid.mean() >= _LEAST_SHARE_ON_GRID:
            return step
    return 0.0
