"""Where a survey's box ends, if a bound is missing or is loose. The rule is our own.

A box out to 1e9 would put no design anywhere near a best value of 30. So each such side is probed by a ladder
of designs, ever farther from the start, on common random numbers. The box ends at the first rung that is
clearly worse than the best so far. The ladders climb in turn, so that each gets its share of the allowance.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.survey.box import TOWARD_ZERO, WIDENING, Box
from engines.methods.survey.trials import FAILED, Merit, Trials
from engines.methods.trust.space import Space

_LOOSE = 3000
"""A bound that is so many times the start's size away is loose. A start of 0 has the size 1."""
_OPEN_RUNGS = 3
"""Toward no bound at all, a ladder ends after so many unless it is still going down: nothing says that the
model can cope out there."""
_MOST_RUNGS = 20
_USUAL_RUNGS = 3
"""If a ladder of so many for each side would take more than the allowance, the sides climb together."""
_CLEAR_SDS = 3
_LEAST_RELIEF = 0.05
"""A rung that lessens a miss by a smaller share has done what its variables can for the targets."""


def surveyed_box(trials: Trials, space: Space, start: Floats, allowance: int) -> Box:
    """The ladders spend about the `allowance` of replications, at most."""
    ends, evaluator = _implied_bounds(space), trials.evaluator
    sizes = np.maximum(np.where(start != 0, np.abs(start), 1.0), space.spacings)
    is_loose = (np.abs(ends - start) > _LOOSE * sizes) & ~space.region.is_choice
    if not is_loose.any():
        return Box(space, start, ends)

    last, climber = evaluator.spent + allowance, _Climber(trials, space, start, ends, sizes)
    sides = [(side, np.arange(len(start)) == i) for side, i in np.argwhere(is_loose).tolist()]
    if _USUAL_RUNGS * len(climber.block) * len(sides) > allowance:
        sides = [(side, mask) for side, mask in enumerate(is_loose) if mask.any()]
    ladders = [(side, mask, climber.rungs(side, mask)) for side, mask in sides]
    walls = ends.copy()
    while ladders:
        climbed = [(ladder, next(ladder[2], None)) for ladder in ladders]
        ladders = [ladder for ladder, wall in climbed if wall is not None]
        for (side, mask, _), wall in climbed:
            if wall is not None:
                walls[side, mask] = wall[mask]
        if evaluator.spent + len(ladders) * len(climber.block) > last:
            break
    scale = np.maximum(np.ptp(walls, axis=0) / WIDENING, 2 * sizes)
    region = replace(space.region, scale=np.where(is_loose.any(axis=0), scale, space.region.scale))
    return Box(Space(region, space.spacings), start, walls, ends)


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
    def __init__(self, trials: Trials, space: Space, start: Floats, ends: Floats, sizes: Floats) -> None:
        self._trials, self._space, self._start, self._ends, self._sizes = trials, space, start, ends, sizes
        self.block = trials.new_block(1)
        first, again = (
            trials.merit(trials.run([start], block)[0]) for block in (self.block, trials.new_block(1))
        )
        self._at_start = first
        is_known = np.isfinite([*first, *again]).all()
        self._noise = _CLEAR_SDS * np.abs(np.subtract(first, again)) if is_known else np.zeros(2)

    def rungs(self, side: int, is_moved: NDArray[np.bool_]) -> Iterator[Floats]:
        """Where the box would end if the ladder went no further. Each is simulated before the next."""
        trials, start, best = self._trials, self._start, self._at_start
        is_open, previous = np.isinf(self._ends[side, is_moved]).any(), start
        past_best: Floats | None = None
        for number, place in enumerate(self._places(side, is_moved), 1):
            yield place
            point = self._space.moved(start, place - start)
            if np.allclose(point, previous):
                return
            merit = trials.merit(trials.run([point], self.block, as_probes=True)[0])
            if merit == FAILED and best != FAILED:
                yield (previous + place) / 2 if number > 1 else place
                return
            if self._has_ended(merit, best):
                return
            if merit < best:
                best, past_best = merit, None
            elif past_best is None:
                past_best = place
            if is_open and number >= _OPEN_RUNGS and past_best is not None:
                yield past_best
                return
            previous = point

    def _places(self, side: int, is_moved: NDArray[np.bool_]) -> Iterator[Floats]:
        """Twice the start's size away, and then ever farther. A model may not be defined past 0, so a ladder
        that would cross it first stops short of it."""
        start, sign = self._start, 2 * side - 1
        if (is_inward := is_moved & (sign * start < 0)).any():
            yield np.where(is_inward, start * TOWARD_ZERO, start + sign * is_moved * self._sizes)
        for rung in range(_MOST_RUNGS):
            yield np.clip(start + sign * is_moved * 2 * self._sizes * float(WIDENING**rung), *self._ends)

    def _has_ended(self, merit: Merit, best: Merit) -> bool:
        if best == FAILED:
            return False
        if 0 < merit.violation < best.violation:
            return merit.violation > (1 - _LEAST_RELIEF) * best.violation
        return merit > best and bool((np.subtract(merit, best) > self._noise).any())
