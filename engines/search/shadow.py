"""A region with curves, in the plane of two variables. It may have holes and several parts."""

import numpy as np

from engines.core.arrays import Floats
from engines.search.curves import Flags
from engines.search.region import Region

_CELLS, _FEWER_CELLS = 120, 56
"""Along each side: fine enough to look smooth. Fewer must do if other variables are restored in each."""
_ITERATIONS = 10
"""Of a restoration. Most of the cells that are not reached by then are outside, and a user is waiting."""
_MOST_OPTIONS = 6
"""Combinations of options that are tried in each cell."""


def shadow_cells(region: Region, first: int, second: int) -> tuple[Floats, Floats, Flags]:
    """A grid over a bounded region: its values along each variable, and the cells that hold a feasible point.

    As in `Region.shadow`, the other variables may have any values, and integers are taken as continuous.
    """
    plane = [first, second]
    unit = np.where(region.is_choice | (region.upper == region.lower), 0.0, region.scale)
    others = np.where(np.isin(np.arange(len(unit)), plane), 0.0, unit)
    count = _FEWER_CELLS if others.any() else _CELLS
    across, up = (np.linspace(region.lower[i], region.upper[i], count) for i in plane)
    places = np.stack(np.meshgrid(across, up, indexing="ij"), axis=-1).reshape(-1, 2)

    is_inside = np.zeros(len(places), dtype=bool)
    bases = {sample[region.is_choice].tobytes(): sample for sample in region.samples}
    for base in list(bases.values())[:_MOST_OPTIONS]:
        left = np.flatnonzero(~is_inside)
        points = np.tile(base, (len(left), 1))
        points[:, plane] = places[left]
        is_inside[left] = region.restored(points, others, _ITERATIONS)[1]
        if region.equalities.any():  # no cell's centre lies exactly on a line
            found, is_feasible = region.restored(points, unit, _ITERATIONS)
            shares = (found[is_feasible][:, plane] - places[0]) / np.maximum(places[-1] - places[0], 1e-300)
            is_inside[np.rint(shares * (count - 1)).astype(int) @ [count, 1]] = True
    return across, up, is_inside.reshape(count, count)
