"""The level that one target needs, from the rounds so far.

With κ the slope of its score z against its level u (`slopes`), a round that was near the limit gives the root

    r = u − z / κ,        with the variance        (error of z / κ)² + (a share of r − u)² + drift²,

and these are pooled by their precisions. Far from the limit z is flat, and the search is a bisection.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.roster.misses import NEAR, scores

_CURVATURE = 0.2
"""The error of a root, as a share of the distance over which it was extrapolated."""
_DRIFT = 0.2
"""Other periods act on this one through their backlog, by about this share of how far they have moved."""
_CLEAR_ERRORS = 2.0
"""Standard errors, for a round to bracket the requirement."""
_SURE_ERRORS = 4.0
"""For a round to overrule the requirements, which rest on all of them."""
_RECENT_ROUNDS = 4
"""An older round brackets it only if it was large, as the other periods have changed since."""
_LARGE_ROUND = 20
_GROWTH = 1.6
"""Of the reach, while it holds back steps in one direction. It halves when they turn round."""
_MOST_GROWTH = 16
"""In all, or a target that cannot be met would be given staff without end."""


class Round(NamedTuple):
    """A roster's replications. Arrays are by target."""

    v: Floats
    replications: int
    misses: Floats
    errors: Floats
    """From intervals that hold for skewed and rare outcomes too."""
    variances: Floats
    """Of one replication."""
    richer: Floats
    """A roster with a little more for every target, which had some of the same replications."""
    pairs: int
    paired_misses: Floats
    """On those: a row for `v`, and one for `richer`."""
    paired_variances: Floats
    """Of the difference between the two, in one replication."""

    @property
    def is_short(self) -> NDArray[np.bool_]:
        """Whether each target is clearly missed."""
        return self.misses > _CLEAR_ERRORS * self.errors

    @property
    def is_surely_met(self) -> bool:
        return bool((self.misses <= -_SURE_ERRORS * self.errors).all())


def refutation(rounds: Sequence[Round], target: int, coverage: Floats, room: float) -> Round | None:
    """The latest round that did surely better than the last, which was far short, at no higher a level."""
    last = rounds[-1]
    if not (last.is_short[target] and scores(last.misses[target], room) < -NEAR and coverage.any()):
        return None
    for each in reversed(rounds[:-1]):
        gain = last.misses[target] - each.misses[target]
        is_better = gain > _SURE_ERRORS * math.hypot(last.errors[target], each.errors[target])
        if is_better and coverage @ each.v <= coverage @ last.v:
            return each
    return None


class Requirement(NamedTuple):
    level: float
    error: float = 0.0
    """Of that level."""
    noise: float = 0.0
    """The standard deviation of one replication, as a change of level."""


class Root:
    """The search for one target's requirement."""

    def __init__(self, target: int, reach: float) -> None:
        self._target = target
        self.first_reach = self._reach = max(reach, 1.0)
        """The most that a round may ask the level to change, unless the slope is known."""
        self._asked = 0.0

    def requirement(
        self, rounds: Sequence[Round], coverage: Floats, room: float, slope: float, is_last: bool
    ) -> Requirement:
        """After the last round nothing more is simulated, so it stays with what is known to be enough."""
        t = self._target
        levels = np.array([each.v @ coverage for each in rounds])
        level, is_short = float(levels[-1]), rounds[-1].is_short[t]
        short, enough = self._bracket(rounds, levels)
        found = self._pooled(rounds, levels, room, slope)
        is_near = abs(scores(rounds[-1].misses[t], room)) <= NEAR
        if found and (is_near or short < found.level <= enough):
            wanted = max(found.level, level + 0.01 if is_short else short + 0.01)
            reach = max(self._reach, min(1 / slope, self.first_reach))
            wanted = min(max(wanted, level - reach) if is_near else wanted, level + reach)
            return found._replace(level=wanted)
        if rounds[-1].misses[t] > 0:
            if not level < enough < math.inf:
                return Requirement(level + self._reach)
            return Requirement(enough if is_last else min(level + self._reach, (level + enough) / 2))
        if is_last:
            return Requirement(level)
        return Requirement(max(min(level, enough) - self._reach, (short + min(level, enough)) / 2))

    def adapt(self, asked: float, moved: float) -> None:
        """To the change of level that was `asked` for, and the one that the program made."""
        if abs(moved) < 0.5:
            return
        if moved * self._asked < 0:
            self._reach = max(self._reach / 2, 1.0)
        elif min(abs(asked), abs(moved) + 1) >= 0.99 * self._reach:
            self._reach = min(_GROWTH * self._reach, _MOST_GROWTH * self.first_reach)
        self._asked = moved

    def _bracket(self, rounds: Sequence[Round], levels: Floats) -> tuple[float, float]:
        """The highest level that clearly missed, and the lowest that clearly did not.

        A miss at a level that was enough in another round came from some other period's backlog. So may an
        earlier one that followed a worse miss in the period before.
        """
        t, short, enough = self._target, [], []
        for age, (each, level) in enumerate(zip(reversed(rounds), levels[::-1].tolist(), strict=True)):
            if age < _RECENT_ROUNDS or each.replications >= _LARGE_ROUND:
                is_backlog = (
                    age > 0 and t > 0 and each.is_short[t - 1] and each.misses[t - 1] > each.misses[t]
                )
                short += [level] * bool(each.is_short[t] and not is_backlog)
                enough += [level] * bool(each.misses[t] <= -_CLEAR_ERRORS * each.errors[t])
        lowest = min(enough, default=math.inf)
        return max((level for level in short if level < lowest), default=-math.inf), lowest

    def _pooled(
        self, rounds: Sequence[Round], levels: Floats, room: float, slope: float
    ) -> Requirement | None:
        """The variance of a replication is taken to grow in proportion to L + m, as that of a count does."""
        t = self._target
        near = [k for k, each in enumerate(rounds) if abs(scores(each.misses[t], room)) <= NEAR]
        if not slope or not near:
            return None
        misses, variances, counts = np.array([(r.misses[t], r.variances[t], r.replications) for r in rounds])[
            near
        ].T
        noise = math.sqrt(counts @ variances / (counts @ (room + misses)) / room) / slope
        distances = -scores(misses, room) / slope
        drifts = _DRIFT * np.array([np.abs(rounds[k].v - rounds[-1].v).mean() for k in near])
        weights = 1 / (noise**2 / counts + (_CURVATURE * distances) ** 2 + drifts**2 + 1e-12)
        level = np.average(levels[near] + distances, weights=weights)
        return Requirement(float(level), float(weights.sum() ** -0.5), noise)
