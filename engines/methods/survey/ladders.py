"""Where a survey's box ends, if a bound is missing or is loose. The rule is our own.

A box out to 1e9 would put no design anywhere near a best value of 30. So each such side is probed by a ladder
of designs, ever farther from the start, on common random numbers. The box ends at the first rung that is
clearly worse than the best so far.
"""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.methods.survey.box import Box
from engines.methods.survey.trials import Trials
from engines.methods.trust.space import Space

_LOOSE = 300
"""A bound that is so many times the start's size away is loose. A start of 0 has the size 1."""
_RUNG = 4
"""Each rung is so many times as far as the last. The first is twice the start's size away."""
_OPEN_RUNGS = 3
"""Toward no bound at all, a ladder ends after so many unless it is still going down: nothing says that the
model can cope out there."""
_MOST_RUNGS = 20
_USUAL_RUNGS = 3
"""If a ladder of so many for each side would take more than the allowance, the sides climb together."""
_CLEAR_SDS = 3


def surveyed_box(trials: Trials, space: Space, start: Floats, allowance: int) -> Box:
    """The ladders spend no more than the `allowance` of replications."""
    ends = _implied_bounds(space)
    sizes = np.maximum(np.where(start != 0, np.abs(start), 1.0), space.spacings)
    is_loose = (np.abs(ends - start) > _LOOSE * sizes) & ~space.region.is_choice
    if not is_loose.any():
        return Box(space, start, *ends)

    signs, each = np.array([[-1.0], [1.0]]), trials.evaluator.problem.least_sample
    sides = [np.outer(np.eye(2)[side], np.eye(len(start))[i]) > 0 for side, i in np.argwhere(is_loose)]
    if _USUAL_RUNGS * each * len(sides) > allowance:
        sides = [mask for side in np.eye(2) if (mask := is_loose & (side[:, None] > 0)).any()]
    climber = _Climber(trials, space, start, ends, trials.evaluator.spent + allowance)
    distances = np.abs(ends - start)
    for mask in sides:
        reach = climber.reach((signs * mask * 2 * sizes).sum(axis=0), bool(np.isinf(ends[mask]).any()))
        distances = np.where(mask, np.minimum(2 * sizes * reach, distances), distances)
    lower, upper = start + signs * distances
    scale = np.where(is_loose.any(axis=0), np.maximum((upper - lower) / _RUNG, 2 * sizes), space.region.scale)
    return Box(Space(replace(space.region, scale=scale), space.spacings), start, lower, upper)


def _implied_bounds(space: Space) -> Floats:
    """The lower and the upper, as far in as the linear constraints put them."""
    region = space.region
    ends = np.array([region.lower, region.upper])
    for i in np.flatnonzero(region.rows.any(axis=0)):
        for side, sign in enumerate((-1, 1)):
            if (end := region.farthest(sign * np.eye(len(region.names))[i])) is not None:
                ends[side, i] = np.clip(end[i], region.lower[i], region.upper[i])
    return ends


class _Climber:
    def __init__(self, trials: Trials, space: Space, start: Floats, ends: Floats, last: int) -> None:
        """It stops once `last` replications have been spent."""
        self._trials, self._space, self._start, self._ends, self._last = trials, space, start, ends, last
        self._block = trials.new_block(1)
        first, again = (
            trials.merit(trials.run([start], block)[0]) for block in (self._block, trials.new_block(1))
        )
        self._at_start = first
        is_known = np.isfinite([*first, *again]).all()
        self._noise = _CLEAR_SDS * np.abs(np.subtract(first, again)) if is_known else np.zeros(2)

    def reach(self, move: Floats, is_open: bool) -> float:
        """How many times `move` the box should reach."""
        trials, best, previous = self._trials, self._at_start, self._start
        best_rung = -1
        for rung in range(_MOST_RUNGS):
            reach = float(_RUNG**rung)
            point = self._space.moved(
                self._start, np.clip(self._start + reach * move, *self._ends) - self._start
            )
            if np.allclose(point, previous) or trials.evaluator.spent + len(self._block) > self._last:
                break
            merit, previous = trials.merit(trials.run([point], self._block)[0]), point
            if merit < best:
                best, best_rung = merit, rung
            elif (np.subtract(merit, best) > self._noise).any() if np.isfinite(best).all() else False:
                break
            if is_open and rung + 1 >= _OPEN_RUNGS and best_rung < rung:
                return float(_RUNG ** (best_rung + 1))
        return reach
